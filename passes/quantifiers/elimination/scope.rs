//! One existential quantifier over a conjunction: the loop over the rules, and miniscoping.
//!
//! | formula | becomes |
//! |---|---|
//! | `exists x. p and q(x)` | `p and exists x. q(x)` |
//! | `exists x y. p(x) and q(y)` | `(exists x. p(x)) and exists y. q(y)` |
//! | `exists x. p(x) or q(x)` | `(exists x. p(x)) or exists x. q(x)` |

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::survey::Survey;
use super::{Eliminator, Replacements};
use smelt_core::analysis::{conjuncts, disjuncts};
use smelt_core::term::{Op, Sort, Term, Terms};

/// How deep cases may nest. This bounds the recursion.
const MAX_DEPTH: usize = 12;

/// `exists variables. conjuncts`.
#[derive(Clone, Default)]
pub struct Scope {
    pub variables: Vec<Term>,
    pub conjuncts: Vec<Term>,
}

impl Scope {
    pub fn fresh(&mut self, terms: &mut Terms, sort: Sort) -> Term {
        let variable = terms.variable("v", sort);
        self.variables.push(variable);
        variable
    }
}

/// A rule changes the scope into an equivalent one and gives its own name, or leaves it.
type Rule = fn(&mut Eliminator, &mut Terms, &mut Scope, &Survey) -> Option<&'static str>;

/// All rules. The cheap ones, which copy nothing, come first.
const RULES: [Rule; 11] = [
    Eliminator::resolve_equation,
    Eliminator::solve_through_stores,
    Eliminator::compare_cells,
    Eliminator::name_element,
    Eliminator::fix_pure_variables,
    Eliminator::free_terms,
    Eliminator::free_comparison,
    Eliminator::name_set,
    Eliminator::lift_choice,
    Eliminator::test_points,
    Eliminator::expand_range,
];
/// The rules for a quantifier that a solver will match. The others would take apart, or copy, the terms that a solver makes patterns of.
const MATCHED_RULES: [Rule; 2] = [Eliminator::resolve_equation, Eliminator::expand_range];

impl Eliminator {
    /// A formula that is equivalent to `quantifier`. It is no better if `rules` stays empty.
    pub(super) fn quantifier(&mut self, terms: &mut Terms, quantifier: Term) -> Term {
        let (variables, body) = terms.binder(quantifier);
        let variables = variables.to_vec();
        self.is_universal = terms.op(quantifier) == Op::Forall;
        self.is_matched = self.applies_function(terms, body);
        self.reads.splits = true;
        let mut scope = Scope {
            variables,
            conjuncts: vec![terms.signed(body, !self.is_universal)],
        };
        if !self.is_matched {
            let read = self.replaced(terms, &scope.conjuncts, &Replacements::default());
            if read != scope.conjuncts {
                self.rules.push("read-through");
                scope.conjuncts = read;
            }
        }
        let result = self.eliminate(terms, scope, 0);
        if !self.is_universal {
            return result;
        }
        let cases = disjuncts(terms, result);
        self.spend(cases.len());
        let clauses: Vec<_> = cases
            .into_iter()
            .map(|case| self.negation(terms, case))
            .collect();
        self.formula(terms, Op::And, &clauses)
    }

    /// A formula that is equivalent to `scope`.
    pub(super) fn eliminate(&mut self, terms: &mut Terms, mut scope: Scope, depth: usize) -> Term {
        let rules: &[Rule] = if self.is_matched {
            &MATCHED_RULES
        } else {
            &RULES
        };
        let mut outside = Vec::new();
        let survey = loop {
            self.flatten(terms, &mut scope);
            let survey = self.survey(terms, &scope);
            let size = scope.variables.len() + scope.conjuncts.len();
            scope.variables.retain(|&variable| survey.has(variable));
            outside.extend(
                scope
                    .conjuncts
                    .extract_if(.., |conjunct| !survey.has(*conjunct)),
            );
            if !self.is_matched && scope.variables.len() + scope.conjuncts.len() < size {
                self.rules.push("miniscope");
            }
            if !self.has_fuel() {
                break survey;
            }
            match rules
                .iter()
                .find_map(|rule| rule(self, terms, &mut scope, &survey))
            {
                Some(rule) => self.rules.push(rule),
                None => break survey,
            }
        };
        // No survey has paid for the ground conjuncts, which many quantifiers may share.
        self.spend(outside.len());
        if self.is_matched {
            outside.push(self.bind(terms, &scope));
            return self.formula(terms, Op::And, &outside);
        }
        let parts = independent_parts(terms, &scope, &survey);
        if parts.len() > 1 {
            self.rules.push("miniscope");
        }
        for part in parts {
            let cases = if depth < MAX_DEPTH && self.has_fuel() {
                self.by_cases(terms, &part, depth)
            } else {
                None
            };
            outside.push(cases.unwrap_or_else(|| self.bind(terms, &part)));
        }
        self.formula(terms, Op::And, &outside)
    }

    /// Takes conjunctions apart, and makes the variables of existential conjuncts those of the scope.
    fn flatten(&mut self, terms: &mut Terms, scope: &mut Scope) {
        let mut has_merged = true;
        while std::mem::take(&mut has_merged) {
            let mut parts = conjuncts(terms, &scope.conjuncts);
            self.reads.simplifier.reduce_conjunction(terms, &mut parts);
            parts.retain(|&part| part != Term::TRUE);
            for part in &mut parts {
                let (atom, positive) = terms.unsigned(*part);
                let is_existential =
                    terms.op(atom) == if positive { Op::Exists } else { Op::Forall };
                if !is_existential || self.is_matched || !self.has_fuel() {
                    continue;
                }
                // The same quantifier may stand elsewhere in the scope, and keeps its variables there.
                let (variables, body) = terms.binder(atom);
                let variables = variables.to_vec();
                let mut renaming = Replacements::default();
                for variable in variables {
                    let copy = terms.copy_variable(variable);
                    renaming.insert(variable, copy);
                    scope.variables.push(copy);
                }
                let body = self.replaced(terms, &[body], &renaming)[0];
                *part = terms.signed(body, positive);
                has_merged = true;
            }
            scope.conjuncts = parts;
        }
    }

    /// Puts `new` in the place of `old` throughout the scope.
    pub(super) fn put(&mut self, terms: &mut Terms, scope: &mut Scope, old: Term, new: Term) {
        scope.conjuncts = self.replaced(
            terms,
            &scope.conjuncts,
            &Replacements::from_iter([(old, new)]),
        );
    }

    fn bind(&mut self, terms: &mut Terms, scope: &Scope) -> Term {
        let body = self.formula(terms, Op::And, &scope.conjuncts);
        if body.as_bool().is_some() {
            return body;
        }
        if !self.is_universal {
            return terms.quantify(false, &scope.variables, body);
        }
        let body = self.negation(terms, body);
        let universal = terms.quantify(true, &scope.variables, body);
        terms.not(universal)
    }

    /// The negation of a conjunction, as a disjunction.
    fn negation(&mut self, terms: &mut Terms, formula: Term) -> Term {
        let negated: Vec<_> = conjuncts(terms, &[formula])
            .into_iter()
            .map(|part| terms.not(part))
            .collect();
        self.formula(terms, Op::Or, &negated)
    }
}

/// Scopes that share no variable, and whose conjunction is `scope`.
fn independent_parts(terms: &Terms, scope: &Scope, survey: &Survey) -> Vec<Scope> {
    let numbers: FxHashMap<_, _> = survey.order.iter().copied().zip(0..).collect();
    let mut classes = UnionFind::<usize>::new(numbers.len());
    for &term in &survey.order {
        for arg in terms.args(term).iter().filter_map(|arg| numbers.get(arg)) {
            classes.union(numbers[&term], *arg);
        }
    }
    let mut parts = IndexMap::<usize, Scope, FxBuildHasher>::default();
    for &conjunct in &scope.conjuncts {
        parts
            .entry(classes.find_mut(numbers[&conjunct]))
            .or_default()
            .conjuncts
            .push(conjunct);
    }
    for &variable in &scope.variables {
        parts
            .entry(classes.find_mut(numbers[&variable]))
            .or_default()
            .variables
            .push(variable);
    }
    parts.into_values().collect()
}
