//! Rules for the Core theory.

use rustc_hash::FxHashSet;

use super::{Role, Simplifier};
use crate::term::{Op, Sort, SymbolKind, Term, Terms};

/// A shared `and` or `or` is copied into a parent of its kind only if it has this few operands.
const COPIED_OPERANDS: usize = 4;

impl Simplifier {
    #[inline]
    pub(super) fn boolean(&mut self, terms: &mut Terms, op: Op, args: &mut Vec<Term>) -> Option<Term> {
        match (op, &args[..]) {
            (Op::Not, &[inner]) => self.by("double-negation", terms.matches::<1>(inner, Op::Not)?[0]),
            (Op::And | Op::Or, _) => self.junction(terms, op, args),
            (Op::Implies, [premises @ .., conclusion]) => {
                let clause: Vec<_> = premises.iter().map(|&premise| terms.not(premise)).chain([*conclusion]).collect();
                let clause = self.formula(terms, Op::Or, &clause);
                self.by("implies", clause)
            }
            (Op::Xor, _) => self.xor(terms, args),
            (Op::Ite, &[condition, then, otherwise]) => self.ite(terms, condition, then, otherwise),
            (Op::Eq, &[left, right]) => self.equality(terms, left, right).or_else(|| {
                args.sort_unstable_by_key(|&arg| (terms.is_literal(arg), terms.args(arg).is_empty(), arg));
                None
            }),
            (Op::Eq, _) => self.chain(terms, op, args),
            (Op::Distinct, &[left, right]) => {
                let equal = self.formula(terms, Op::Eq, &[left, right]);
                self.by("distinct-pair", terms.not(equal))
            }
            (Op::Distinct, _) => {
                let different: FxHashSet<_> = args.iter().collect();
                let too_many = terms.sort(args[0]) == Sort::BOOL;
                (different.len() < args.len() || too_many).then(|| self.by("distinct-repeat", Term::FALSE))?
            }
            _ => None,
        }
    }

    pub(super) fn chain(&mut self, terms: &mut Terms, op: Op, args: &[Term]) -> Option<Term> {
        let links: Vec<_> = args.windows(2).map(|pair| self.formula(terms, op, pair)).collect();
        let all = self.formula(terms, Op::And, &links);
        self.by("chain", all)
    }

    /// The images of the operands of an `and`, `or` or `=>`, through those that it absorbs.
    #[inline]
    pub(super) fn gather_operands(&mut self, terms: &mut Terms, root: Term, operands: &mut Vec<Term>) {
        let mut next = Some((root, true));
        while let Some((term, positive)) = next {
            if term == root || self.roles.get(term) == Role::Absorbed {
                let args = terms.args(term);
                let implies = terms.op(term) == Op::Implies;
                self.pending.extend(args.iter().rev().enumerate().map(|(back, &arg)| (arg, back == 0 || !implies)));
                if implies || term != root {
                    self.rules.fired(if implies { "implies" } else { "flatten" });
                }
            } else {
                operands.push(terms.signed(self.images.get(term), positive));
            }
            next = self.pending.pop();
        }
    }

    /// The operands keep their order, which solvers take as a hint for their search.
    fn junction(&mut self, terms: &mut Terms, op: Op, args: &mut Vec<Term>) -> Option<Term> {
        let is_small = |terms: &Terms, arg| terms.op(arg) == op && terms.args(arg).len() <= COPIED_OPERANDS;
        if args.iter().any(|&arg| is_small(terms, arg)) {
            self.rules.fired("flatten");
            *args = args
                .iter()
                .flat_map(|arg| if is_small(terms, *arg) { terms.args(*arg) } else { std::slice::from_ref(arg) })
                .copied()
                .collect();
        }
        let neutral = Term::from(op == Op::And);
        if args.contains(&neutral) {
            self.rules.fired("neutral");
        }
        if !self.mark_redundant(terms, args, op == Op::And) {
            return Some((op == Op::Or).into());
        }
        args.retain(|&arg| arg != neutral);
        (args.len() < 2).then(|| args.first().copied().unwrap_or(neutral))
    }

    /// Puts the neutral element in place of each operand of a conjunction, or else a disjunction,
    /// that adds nothing. Returns false if the operands contradict, or dually complete, each other.
    pub fn mark_redundant(&mut self, terms: &Terms, args: &mut [Term], conjunction: bool) -> bool {
        let neutral = Term::from(conjunction);
        let mut consistent = true;
        if args.contains(&(!conjunction).into()) {
            self.rules.fired("absorbing");
            return false;
        }
        for arg in args.iter_mut().filter(|arg| **arg != neutral) {
            let (atom, positive) = terms.unsigned(*arg);
            let seen = self.signs.at(atom);
            let sign = 1 << u8::from(positive);
            if *seen & sign != 0 {
                self.rules.fired("duplicate");
                *arg = neutral;
            }
            *seen |= sign;
            consistent &= *seen != 0b11;
        }
        for &arg in args.iter() {
            self.signs.set(terms.unsigned(arg).0, 0);
        }
        if !consistent {
            self.rules.fired("complement");
        }
        consistent && self.mark_subsumed(terms, args, conjunction)
    }

    fn xor(&mut self, terms: &mut Terms, args: &[Term]) -> Option<Term> {
        let mut signed: Vec<_> = args
            .iter()
            .map(|&arg| if arg == Term::TRUE { (Term::FALSE, false) } else { terms.unsigned(arg) })
            .collect();
        let even = signed.iter().filter(|(_, positive)| !positive).count() % 2 == 0;
        signed.sort_unstable();
        let odd_runs = signed.chunk_by(|a, b| a.0 == b.0).filter(|run| run.len() % 2 == 1 && run[0].0 != Term::FALSE);
        let atoms: Vec<_> = odd_runs.map(|run| run[0].0).collect();
        let sum = match atoms[..] {
            _ if atoms.len() == args.len() => return None,
            [] => Term::FALSE,
            [only] => only,
            _ => terms.make(Op::Xor, &atoms),
        };
        self.by("xor-cancel", terms.signed(sum, even))
    }

    fn ite(&mut self, terms: &mut Terms, condition: Term, then: Term, otherwise: Term) -> Option<Term> {
        let (atom, positive) = terms.unsigned(condition);
        let branch = |term, position: usize| {
            terms.matches::<3>(term, Op::Ite).filter(|inner| inner[0] == atom).map_or(term, |inner| inner[position])
        };
        let (yes, no) = if positive { (then, otherwise) } else { (otherwise, then) };
        let yes = branch(yes, 1);
        let no = branch(no, 2);
        if let Some(value) = atom.as_bool() {
            return self.by("ite-condition", if value { yes } else { no });
        }
        if yes == no {
            return self.by("ite-same", yes);
        }
        let known = |branch: Term, value: bool| if branch == atom { Some(value) } else { branch.as_bool() };
        let (op, guard, rest) = match (known(yes, true), known(no, false)) {
            (Some(true), _) => (Op::Or, true, no),
            (Some(false), _) => (Op::And, false, no),
            (_, Some(true)) => (Op::Or, false, yes),
            (_, Some(false)) => (Op::And, true, yes),
            _ if positive && (yes, no) == (then, otherwise) => return None,
            _ => return self.by(if positive { "ite-nested" } else { "ite-negated" }, terms.ite(atom, yes, no)),
        };
        let guard = terms.signed(atom, guard);
        let junction = self.formula(terms, op, &[guard, rest]);
        self.by("ite-boolean", junction)
    }

    fn equality(&mut self, terms: &mut Terms, left: Term, right: Term) -> Option<Term> {
        let constructor = |term| terms.applied(term, SymbolKind::Constructor);
        if left == right {
            return self.by("reflexive", Term::TRUE);
        }
        if constructor(left).zip(constructor(right)).is_some_and(|(a, b)| a != b) {
            return self.by("constructor-clash", Term::FALSE);
        }
        match (terms.sort(left), left.as_bool(), right.as_bool()) {
            (_, Some(value), _) => self.by("equal-constant", terms.signed(right, value)),
            (_, _, Some(value)) => self.by("equal-constant", terms.signed(left, value)),
            (Sort::BOOL, ..) if terms.unsigned(left).0 == terms.unsigned(right).0 => self.by("complement", Term::FALSE),
            (sort, ..) if sort.is_numeric() => self.comparison(terms, Op::Eq, left, right),
            _ => None,
        }
    }
}
