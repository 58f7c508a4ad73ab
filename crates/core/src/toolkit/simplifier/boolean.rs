//! Rules for the Core operators that take any number of operands. The others are in `core.rules`.

use rustc_hash::FxHashSet;

use super::{Role, Signed, Simplifier};
use crate::term::{Op, Sort, Term, Terms};

/// A shared `and` or `or` is copied into a parent of its kind only if it has this few operands.
const COPIED_OPERANDS: usize = 4;
/// An atom has a bit for each sign with which it has been seen.
const BOTH_SIGNS: u8 = 0b11;

impl Simplifier {
    #[inline]
    pub(super) fn boolean(
        &mut self,
        terms: &mut Terms,
        op: Op,
        args: &mut Vec<Term>,
    ) -> Option<Term> {
        match (op, &args[..]) {
            (Op::And | Op::Or, _) => self.junction(terms, op, args),
            (Op::Implies, [premises @ .., conclusion]) if self.is_on("implies") => {
                let mut clause: Vec<_> =
                    premises.iter().map(|&premise| terms.not(premise)).collect();
                clause.push(*conclusion);
                let clause = self.formula(terms, Op::Or, &clause);
                self.by("implies", clause)
            }
            (Op::Xor, _) => self.xor(terms, args),
            (Op::Eq, &[left, right]) => {
                let result = if terms.sort(left).is_numeric() {
                    self.comparison(terms, Op::Eq, left, right)
                } else {
                    self.constructor_clash(terms, left, right)
                };
                // One order for both ways to write an equation: applications, constants, literals.
                args.sort_unstable_by_key(|&arg| {
                    (terms.is_literal(arg), terms.args(arg).is_empty(), arg)
                });
                result
            }
            (Op::Eq, _) => self.chain(terms, op, args),
            (Op::Distinct, _) => self.distinct(terms, args),
            _ => None,
        }
    }

    pub(super) fn chain(&mut self, terms: &mut Terms, op: Op, args: &[Term]) -> Option<Term> {
        if !self.is_on("chain") {
            return None;
        }
        let links: Vec<_> = args
            .windows(2)
            .map(|pair| self.formula(terms, op, pair))
            .collect();
        let all = self.formula(terms, Op::And, &links);
        self.by("chain", all)
    }

    fn distinct(&mut self, terms: &Terms, args: &[Term]) -> Option<Term> {
        let has_repeat = args.iter().collect::<FxHashSet<_>>().len() < args.len();
        let lacks_values = terms.sort(args[0]) == Sort::BOOL && args.len() > 2;
        if has_repeat || lacks_values {
            self.by("distinct-repeat", Term::FALSE)
        } else {
            None
        }
    }

    /// The images of the operands of an `and`, `or` or `=>`, through those that it absorbs.
    #[inline]
    pub(super) fn gather_operands(
        &mut self,
        terms: &mut Terms,
        root: Term,
        operands: &mut Vec<Term>,
    ) {
        debug_assert!(self.pending.is_empty());
        self.push_operands(terms, root);
        while let Some(Signed { term, positive }) = self.pending.pop() {
            if self.roles.get(term) != Role::Absorbed {
                operands.push(terms.signed(self.images.get(term), positive));
                continue;
            }
            debug_assert!(positive, "a premise is never absorbed");
            if terms.op(term) != Op::Implies {
                self.rules.fired("flatten");
            }
            self.push_operands(terms, term);
        }
    }

    /// The last comes first, so that they leave the stack in their order.
    #[inline]
    fn push_operands(&mut self, terms: &Terms, junction: Term) {
        let is_implication = terms.op(junction) == Op::Implies;
        if is_implication {
            self.rules.fired("implies");
        }
        for (from_end, &term) in terms.args(junction).iter().rev().enumerate() {
            self.pending.push(Signed {
                term,
                positive: from_end == 0 || !is_implication,
            });
        }
    }

    /// The operands keep their order, which solvers take as a hint for their search.
    fn junction(&mut self, terms: &mut Terms, op: Op, args: &mut Vec<Term>) -> Option<Term> {
        let is_small = |arg| terms.op(arg) == op && terms.args(arg).len() <= COPIED_OPERANDS;
        if args.iter().any(|&arg| is_small(arg)) && self.is_on("flatten") {
            self.rules.fired("flatten");
            let mut flat = self.buffers.pop().unwrap_or_default();
            for &arg in args.iter() {
                if is_small(arg) {
                    flat.extend_from_slice(terms.args(arg));
                } else {
                    flat.push(arg);
                }
            }
            self.recycle(std::mem::replace(args, flat));
        }
        let neutral = Term::from(op == Op::And);
        if args.contains(&neutral) {
            self.rules.fired("neutral");
        }
        if !self.mark_redundant(terms, args, op == Op::And) {
            return Some((op == Op::Or).into());
        }
        args.retain(|&arg| arg != neutral);
        match args[..] {
            [] => Some(neutral),
            [only] => Some(only),
            _ => None,
        }
    }

    /// Puts the neutral element in place of each operand of a conjunction, or else a disjunction,
    /// that adds nothing. Returns false if the operands contradict, or dually complete, each other.
    pub fn mark_redundant(&mut self, terms: &Terms, args: &mut [Term], conjunction: bool) -> bool {
        if args.contains(&(!conjunction).into()) && self.is_on("absorbing") {
            self.rules.fired("absorbing");
            return false;
        }
        let neutral = Term::from(conjunction);
        let drops_duplicates = self.is_on("duplicate");
        let mut has_complement = false;
        for arg in args.iter_mut() {
            if *arg == neutral {
                continue;
            }
            let (atom, positive) = terms.unsigned(*arg);
            let seen = self.signs.at(atom);
            let sign = 1 << u8::from(positive);
            if *seen & sign != 0 && drops_duplicates {
                self.rules.fired("duplicate");
                *arg = neutral;
            }
            *seen |= sign;
            has_complement |= *seen == BOTH_SIGNS;
        }
        for &arg in args.iter() {
            let (atom, _) = terms.unsigned(arg);
            self.signs.set(atom, 0);
        }
        if has_complement && self.is_on("complement") {
            self.rules.fired("complement");
            return false;
        }
        self.mark_subsumed(terms, args, conjunction)
    }

    /// Keeps the atoms that occur an odd number of times, under one sign for all negations and constants.
    fn xor(&mut self, terms: &mut Terms, args: &[Term]) -> Option<Term> {
        let mut positive = true;
        let mut atoms = Vec::new();
        for &arg in args {
            let (atom, is_plain) = terms.unsigned(arg);
            positive ^= !is_plain;
            match atom.as_bool() {
                Some(value) => positive ^= value,
                None => atoms.push(atom),
            }
        }
        atoms.sort_unstable();
        let odd_runs = atoms
            .chunk_by(|a, b| a == b)
            .filter(|run| run.len() % 2 == 1);
        let kept: Vec<_> = odd_runs.map(|run| run[0]).collect();
        if kept.len() == args.len() {
            return None;
        }
        let sum = match kept[..] {
            [] => Term::FALSE,
            [only] => only,
            _ => terms.make(Op::Xor, &kept),
        };
        self.by("xor-cancel", terms.signed(sum, positive))
    }
}
