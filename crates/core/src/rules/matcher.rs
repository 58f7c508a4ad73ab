//! Finds the first rule that fits a term.
//!
//! The operands of a commutative operator are tried in every order. At the top of a left side, an
//! associative operator may have more operands than the rule names: `(bvand ?x ?x) => ?x` turns
//! `(bvand a b a)` into `(bvand a b)`. If it is not commutative, those that match must be neighbours.
//!
//! The search backtracks. Each step takes a continuation, `then`, that matches the rest of the rule and at
//! last tests the condition, so a condition that fails sends the search on to the next order. The recursion
//! follows the rule, never the term.

use super::evaluate::{Binding, Bindings, Evaluator, Host, decimal, numeral, wrapped};
use super::rule::{Echo, Function, Kind, MAX_OPERANDS, Pattern, REPEAT, Rule, RuleSet, feature};
use crate::format::smtlib::strings::canonical;
use crate::term::{Head, Op, Sort, Term, Terms};

/// One rule may compare this many parts with one term, and [`STEPS_PER_OPERAND`] more for each of its operands.
/// That is enough for all pairs among 64 operands, and keeps the cost of a wider term linear.
const STEPS: usize = 4096;
const STEPS_PER_OPERAND: usize = 8;

pub struct Fired<'r> {
    pub rule: &'r Rule,
    pub result: Term,
}

impl RuleSet {
    /// What the first rule that fits makes of `head` applied to `args`, which has `sort`.
    #[inline]
    pub fn apply(
        &self,
        terms: &mut Terms,
        host: &mut dyn Host,
        head: Head,
        sort: Sort,
        args: &[Term],
    ) -> Option<Fired<'_>> {
        let entries = &self.index[head.op as usize];
        if entries.is_empty() {
            return None;
        }
        let features = features(terms, args);
        for entry in entries.iter() {
            if entry.needs & !features != 0 {
                continue;
            }
            if entry.echo.is_some_and(|echo| !echo.is_in(terms, args)) {
                continue;
            }
            let rule = &self.rules[entry.rule];
            if let Some(result) = rule.apply(terms, host, head, sort, args) {
                return Some(Fired { rule, result });
            }
        }
        None
    }
}

#[inline]
fn features(terms: &Terms, args: &[Term]) -> u64 {
    let may_repeat = match *args {
        [] | [_] => false,
        [a, b] => a == b,
        [a, b, c] => a == b || a == c || b == c,
        _ => true,
    };
    let mut features = if may_repeat { REPEAT } else { 0 };
    for &arg in args {
        features |= feature(terms.op(arg));
    }
    features
}

impl Echo {
    #[inline]
    fn is_in(self, terms: &Terms, args: &[Term]) -> bool {
        let Some(&outer) = args.get(usize::from(self.outer)) else {
            return false;
        };
        terms.args(outer).get(usize::from(self.inner)) == args.get(usize::from(self.operand))
    }
}

impl Rule {
    // This is kept out of line, so that the loop over the index stays small.
    #[inline(never)]
    fn apply(
        &self,
        terms: &mut Terms,
        host: &mut dyn Host,
        head: Head,
        sort: Sort,
        args: &[Term],
    ) -> Option<Term> {
        let patterns = &self.left.operands[..];
        let is_partial =
            patterns.len() < args.len() && patterns.len() > 1 && head.op.is_associative();
        if (patterns.len() != args.len() && !is_partial) || !host.is_on(&self.name) {
            return None;
        }
        let steps = STEPS + STEPS_PER_OPERAND * args.len();
        let mut search = Search {
            terms,
            host,
            bindings: Bindings::default(),
            steps,
        };
        if !search.indices(&self.left, head) {
            return None;
        }
        let mut result = None;
        let operands = Operands {
            source: Source::Given(args),
            count: args.len(),
            op: head.op,
        };
        search.operands(
            patterns,
            operands,
            Picks::default(),
            &mut |search, picks| {
                result = if is_partial {
                    search.finish_part(self, head, sort, args, picks)
                } else {
                    search.finish(self, sort)
                };
                result.is_some()
            },
        );
        result
    }
}

#[derive(Clone, Copy)]
enum Source<'a> {
    /// The operands of the term at the top, which is not built yet.
    Given(&'a [Term]),
    Inside(Term),
}

#[derive(Clone, Copy)]
struct Operands<'a> {
    source: Source<'a>,
    count: usize,
    op: Op,
}

/// The positions of the operands that have been matched.
#[derive(Clone, Copy, Default)]
struct Picks {
    positions: [u32; MAX_OPERANDS],
    len: usize,
}

impl Picks {
    fn all(&self) -> &[u32] {
        &self.positions[..self.len]
    }

    fn with(mut self, position: u32) -> Self {
        self.positions[self.len] = position;
        self.len += 1;
        self
    }
}

struct Search<'a> {
    terms: &'a mut Terms,
    host: &'a mut dyn Host,
    bindings: Bindings,
    steps: usize,
}

impl Search<'_> {
    /// Whether `pattern` matches `term` in a way that `then` accepts. If not, the bindings are as before.
    fn term(
        &mut self,
        pattern: &Pattern,
        term: Term,
        then: &mut dyn FnMut(&mut Self) -> bool,
    ) -> bool {
        let op = self.terms.op(term);
        match pattern.kind {
            Kind::Variable(slot) => {
                let before = self.bindings[slot];
                if self.bind(slot, Binding::Term(term)) && then(self) {
                    return true;
                }
                self.bindings[slot] = before;
                false
            }
            Kind::Numeral(value) => self.is_numeral(term, value) && then(self),
            Kind::Decimal {
                numerator,
                denominator,
            } => {
                self.terms.sort(term) == Sort::REAL
                    && self.terms.as_number(term) == Some(decimal(numerator, denominator))
                    && then(self)
            }
            Kind::Text(ref text) => {
                op == Op::Text
                    && self.terms.leaf_text(term) == canonical(text.as_bytes())
                    && then(self)
            }
            Kind::Function(function) => {
                debug_assert_eq!(
                    function,
                    Function::Bits,
                    "no other function is allowed on a left side"
                );
                let Kind::Numeral(value) = pattern.indices[0].kind else {
                    return false;
                };
                if op != Op::Bits || !self.is_numeral(term, value) {
                    return false;
                }
                let before = self.bindings;
                if self.index(&pattern.indices[1], self.terms.width(term)) && then(self) {
                    return true;
                }
                self.bindings = before;
                false
            }
            Kind::Operator(wanted) => {
                let count = self.terms.args(term).len();
                if op != wanted || count != pattern.operands.len() {
                    return false;
                }
                let before = self.bindings;
                let operands = Operands {
                    source: Source::Inside(term),
                    count,
                    op,
                };
                if self.indices(pattern, self.terms.head(term))
                    && self.operands(
                        &pattern.operands,
                        operands,
                        Picks::default(),
                        &mut |search, _| then(search),
                    )
                {
                    return true;
                }
                self.bindings = before;
                false
            }
        }
    }

    /// Matches each of `patterns` with an operand that is not among `picks`.
    fn operands(
        &mut self,
        patterns: &[Pattern],
        operands: Operands<'_>,
        picks: Picks,
        then: &mut dyn FnMut(&mut Self, Picks) -> bool,
    ) -> bool {
        let Some((pattern, later)) = patterns.split_first() else {
            return then(self, picks);
        };
        let candidates = match picks.all().last() {
            _ if operands.op.is_commutative() => 0..operands.count as u32,
            Some(&last) => last + 1..last + 2,
            None => 0..(operands.count - later.len()) as u32,
        };
        for position in candidates {
            if self.steps == 0 {
                return false;
            }
            self.steps -= 1;
            if picks.all().contains(&position) {
                continue;
            }
            let term = match operands.source {
                Source::Given(args) => args[position as usize],
                Source::Inside(parent) => self.terms.args(parent)[position as usize],
            };
            if self.term(pattern, term, &mut |search| {
                search.operands(later, operands, picks.with(position), then)
            }) {
                return true;
            }
        }
        false
    }

    fn indices(&mut self, pattern: &Pattern, head: Head) -> bool {
        if pattern.indices.len() != self.terms.indices(head).len() {
            return false;
        }
        for (position, index) in pattern.indices.iter().enumerate() {
            if !self.index(index, self.terms.indices(head)[position]) {
                return false;
            }
        }
        true
    }

    fn index(&mut self, pattern: &Pattern, index: u32) -> bool {
        match pattern.kind {
            Kind::Variable(slot) => self.bind(slot, Binding::Index(index)),
            Kind::Numeral(value) => value == i128::from(index),
            _ => false,
        }
    }

    fn bind(&mut self, slot: usize, value: Binding) -> bool {
        if self.bindings[slot] == Binding::Free {
            self.bindings[slot] = value;
        }
        self.bindings[slot] == value
    }

    fn is_numeral(&self, term: Term, value: i128) -> bool {
        match self.terms.op(term) {
            Op::Number => self.terms.as_number(term) == Some(numeral(value)),
            Op::Bits => self.terms.as_bits(term) == wrapped(numeral(value), self.terms.width(term)),
            _ => false,
        }
    }

    /// The right side, if the condition holds.
    fn finish(&mut self, rule: &Rule, sort: Sort) -> Option<Term> {
        let mut evaluator = Evaluator::new(self.terms, self.host, &self.bindings);
        if let Some(condition) = &rule.condition
            && evaluator.condition(condition).ok()? != Term::TRUE
        {
            return None;
        }
        evaluator.term(&rule.right, sort).ok()
    }

    /// The application with the right side in the place of the first picked operand, and without the others.
    fn finish_part(
        &mut self,
        rule: &Rule,
        head: Head,
        sort: Sort,
        args: &[Term],
        picks: Picks,
    ) -> Option<Term> {
        let picked = picks.positions.map(|position| args[position as usize]);
        let part_sort = self.terms.check(head, &picked[..picks.len], None).ok()?;
        let mut part = Some(self.finish(rule, part_sort)?);
        let mut rest = Vec::with_capacity(args.len());
        for (position, &arg) in (0..).zip(args) {
            if !picks.all().contains(&position) {
                rest.push(arg);
            } else if let Some(part) = part.take() {
                rest.push(part);
            }
        }
        Some(self.host.build(self.terms, head, sort, &rest))
    }
}

#[cfg(test)]
mod tests {
    use super::super::compile::compile;
    use super::super::{Plain, RuleSet};
    use crate::script::Script;

    /// The left operand of `(= TERM TERM)` after one step of `rule`, or "-" if the rule does not fit.
    fn step(rule: &str, term: &str) -> String {
        let rules = RuleSet::new(compile(&format!("version 1 rule {rule}")).unwrap());
        let mut text =
            String::from("(declare-const i Int)(declare-const r Real)(declare-const s String)");
        for name in ["a", "b", "c"] {
            text += &format!("(declare-const {name} (_ BitVec 8))");
        }
        let mut script = Script::parse(&format!("{text}(assert (= {term} {term}))")).unwrap();
        let equation = script.assertions().next().unwrap();
        let terms = script.terms_mut();
        let term = terms.args(equation)[0];
        let (head, sort, args) = (
            terms.head(term),
            terms.sort(term),
            terms.args(term).to_vec(),
        );
        rules
            .apply(terms, &mut Plain, head, sort, &args)
            .map_or("-".into(), |fired| terms.text(fired.result))
    }

    #[test]
    fn only_commutative_operands_change_places() {
        assert_eq!(step("(bvadd ?x 0) => ?x", "(bvadd #x00 a)"), "a");
        assert_eq!(step("(bvsub ?x 0) => ?x", "(bvsub #x00 a)"), "-");
    }

    #[test]
    fn a_later_operand_or_the_condition_sends_the_search_back() {
        assert_eq!(
            step("(bvsub (bvadd ?x ?y) ?x) => ?y", "(bvsub (bvadd a b) b)"),
            "a"
        );
        assert_eq!(
            step("(bvsub (bvadd ?x ?y) ?x) => ?y", "(bvsub (bvadd a b) c)"),
            "-"
        );
        let rule = "(bvmul ?x ?c) => (bvshl ?x (log2 ?c)) if (power-of-two ?c)";
        assert_eq!(step(rule, "(bvmul #x08 a)"), "(bvshl a #x03)");
        assert_eq!(step(rule, "(bvmul #x09 a)"), "-");
    }

    #[test]
    fn the_index_lets_through_an_operand_that_comes_again_inside() {
        let rule = "(bvudiv (bvurem ?x ?y) ?y) => 0";
        assert_eq!(step(rule, "(bvudiv (bvurem a b) b)"), "#x00");
        assert_eq!(step(rule, "(bvudiv (bvurem b a) b)"), "-");
    }

    #[test]
    fn an_associative_operator_may_have_more_operands() {
        assert_eq!(
            step("(bvxor ?x (bvnot ?x)) => -1", "(bvxor (bvnot a) b a)"),
            "(bvxor #xff b)"
        );
        let rule = "(concat ?x ?x) => ((_ repeat 2) ?x)";
        assert_eq!(step(rule, "(concat b a a)"), "(concat b ((_ repeat 2) a))");
        assert_eq!(step(rule, "(concat a b a)"), "-");
        assert_eq!(step("(bvsub ?x ?x) => 0", "(bvsub b a a)"), "-");
        assert_eq!(
            step("(str.++ ?x \"\") => ?x", "(str.++ \"a\" s \"\")"),
            "(str.++ \"a\" s)"
        );
    }

    #[test]
    fn indices_are_bound_compared_and_computed() {
        let rule = "(concat ((_ extract ?h ?m) ?x) ((_ extract ?n ?l) ?x)) => ((_ extract ?h ?l) ?x) if (= ?m (+ ?n 1))";
        assert_eq!(
            step(rule, "(concat ((_ extract 6 4) a) ((_ extract 3 1) a))"),
            "((_ extract 6 1) a)"
        );
        assert_eq!(
            step(rule, "(concat ((_ extract 6 4) a) ((_ extract 2 1) a))"),
            "-"
        );
        assert_eq!(
            step(
                "(concat (zero ?n) ?x) => ((_ zero_extend ?n) ?x)",
                "(concat #b000 a)"
            ),
            "((_ zero_extend 3) a)"
        );
    }

    #[test]
    fn a_numeral_takes_the_sort_of_its_place() {
        assert_eq!(step("(- ?x ?x) => 0", "(- i i)"), "0");
        assert_eq!(step("(- ?x ?x) => 0", "(- r r)"), "0.0");
    }

    #[test]
    fn what_is_unknown_or_ill_sorted_does_not_fire() {
        assert_eq!(
            step("(bvurem ?x ?y) => ?x if (not (= ?x ?y))", "(bvurem a b)"),
            "-"
        );
        assert_eq!(step("(bvnot ?x) => (concat ?x ?x)", "(bvnot a)"), "-");
        assert_eq!(step("(bvnot ?x) => ((_ extract 9 2) ?x)", "(bvnot a)"), "-");
    }
}
