//! Rules that make a disjunction of a quantifier.

use rustc_hash::FxHashSet;

use super::scope::Scope;
use super::sets::{literal, word};
use super::survey::Survey;
use super::{Eliminator, Replacements};
use smelt_core::analysis::disjuncts;
use smelt_core::term::{Has, Op, Rational, Sort, Term, Terms};
use smelt_core::toolkit::{Fuel, Intervals, integer_constraint};

/// A scope is copied for at most this many values or cases.
const MAX_CASES: usize = 8;
/// The copies may have this many terms together. Each further variable multiplies them again.
const MAX_COPIED: usize = 1000;
/// Splitting into cases is tried with this much fuel. Where it succeeds, it mostly takes far less.
const TRIAL_FUEL: usize = 15_000;
/// After failed trials have spent this much, no more are made.
const MAX_WASTED: usize = 2 * TRIAL_FUEL;
/// A variable may be in this many equations, and still differ from them all if it has `WIDE_ENOUGH` bits.
const MAX_EQUATIONS: usize = 255;
const WIDE_ENOUGH: u32 = 8;

impl Eliminator {
    /// A variable that occurs only in equations `x = t` is one of these `t`, or makes them all false.
    pub(super) fn test_points(
        &mut self,
        terms: &mut Terms,
        scope: &mut Scope,
        survey: &Survey,
    ) -> Option<&'static str> {
        for variable in scope.variables.clone() {
            let sort = terms.sort(variable);
            let is_large = sort.is_numeric()
                || terms
                    .sorts
                    .width(sort)
                    .is_some_and(|width| width >= WIDE_ENOUGH);
            if !is_large || !self.has_fuel() {
                continue;
            }
            self.spend(survey.order.len());
            let mut falsified = Replacements::default();
            let mut points = Vec::new();
            // The terms that still have the variable once those equations are false.
            let mut tainted = FxHashSet::from_iter([variable]);
            for &term in &survey.order {
                if !terms.args(term).iter().any(|arg| tainted.contains(arg)) {
                    continue;
                }
                let sides = terms
                    .matches(term, Op::Eq)
                    .filter(|_| !survey.of(term).is_inner);
                let solution =
                    sides.and_then(|sides| self.solve(terms, survey, sides, Some(variable)));
                let Some(solution) = solution.filter(|solution| solution.is_exact) else {
                    tainted.insert(term);
                    continue;
                };
                falsified.insert(term, Term::FALSE);
                if survey.of(term).is_positive {
                    points.push(solution.value);
                }
            }
            if scope
                .conjuncts
                .iter()
                .any(|conjunct| tainted.contains(conjunct))
                || falsified.len() > MAX_EQUATIONS
                || !may_copy(survey, points.len())
            {
                continue;
            }
            let mut cases = instances(variable, &points);
            cases.push(falsified);
            self.expand(terms, scope, &cases);
            return Some("test-points");
        }
        None
    }

    /// A variable with few values takes each in turn.
    pub(super) fn expand_range(
        &mut self,
        terms: &mut Terms,
        scope: &mut Scope,
        survey: &Survey,
    ) -> Option<&'static str> {
        // With more variables, each copy might keep a quantifier. `by_cases` tries those.
        let &[variable] = &scope.variables[..] else {
            return None;
        };
        let values =
            few_values(terms, scope, variable).filter(|values| may_copy(survey, values.len()))?;
        self.expand(terms, scope, &instances(variable, &values));
        Some("finite-range")
    }

    /// `(= (ite c x s) t)` becomes `(ite c (= x t) (= s t))`, where other rules can reach the variable.
    pub(super) fn lift_choice(
        &mut self,
        terms: &mut Terms,
        scope: &mut Scope,
        survey: &Survey,
    ) -> Option<&'static str> {
        if !may_copy(survey, 1) {
            return None;
        }
        // The trees of `ite` that have a variable for a leaf.
        let mut trees = FxHashSet::default();
        for &term in &survey.order {
            if let Some([_, then, otherwise]) = terms.matches(term, Op::Ite) {
                let is_scalar =
                    terms.sort(term).is_numeric() || terms.sorts.width(terms.sort(term)).is_some();
                let leads_to_variable =
                    |branch| survey.is_variable(branch) || trees.contains(&branch);
                if is_scalar && (leads_to_variable(then) || leads_to_variable(otherwise)) {
                    trees.insert(term);
                }
            }
            let Some([left, right]) = terms.matches(term, Op::Eq) else {
                continue;
            };
            let (tree, other) = if trees.contains(&left) {
                (left, right)
            } else {
                (right, left)
            };
            // Two trees would multiply.
            if !trees.contains(&tree) || trees.contains(&other) {
                continue;
            }
            let [condition, then, otherwise] = terms.matches(tree, Op::Ite)?;
            let [then, otherwise] =
                [then, otherwise].map(|branch| self.equal(terms, branch, other));
            let lifted = self.formula(terms, Op::Ite, &[condition, then, otherwise]);
            if lifted != term {
                self.put(terms, scope, term, lifted);
                return Some("lifted-ite");
            }
        }
        None
    }

    fn expand(&mut self, terms: &mut Terms, scope: &mut Scope, cases: &[Replacements]) {
        let mut copies = Vec::new();
        for case in cases {
            let conjuncts = self.replaced(terms, &scope.conjuncts, case);
            copies.push(self.formula(terms, Op::And, &conjuncts));
        }
        scope.conjuncts = vec![self.formula(terms, Op::Or, &copies)];
    }

    /// Takes the quantifier into the cases of the scope, where that copies nothing or gets rid of something.
    pub(super) fn by_cases(
        &mut self,
        terms: &mut Terms,
        scope: &Scope,
        depth: usize,
    ) -> Option<Term> {
        let cases = if let &[only] = &scope.conjuncts[..] {
            disjuncts(terms, only)
        } else {
            Vec::new()
        };
        if cases.len() > 1 {
            self.rules.push("miniscope");
            let mut results = Vec::new();
            for case in cases {
                if !self.has_fuel() {
                    return None;
                }
                results.push(self.eliminate_case(terms, scope, vec![case], depth));
            }
            return Some(self.formula(terms, Op::Or, &results));
        }
        if self.is_trying {
            return self.try_cases(terms, scope, depth);
        }
        let allowance = TRIAL_FUEL.min(MAX_WASTED.saturating_sub(self.wasted));
        let trial = self.reads.fuel.split_off(allowance);
        let given = trial.left();
        if given == 0 {
            return None;
        }
        let withheld = std::mem::replace(&mut self.reads.fuel, trial);
        self.is_trying = true;
        let result = self.try_cases(terms, scope, depth);
        self.is_trying = false;
        if result.is_none() {
            self.wasted += given - self.reads.fuel.left();
        }
        self.reads.fuel.merge(withheld);
        result
    }

    fn eliminate_case(
        &mut self,
        terms: &mut Terms,
        scope: &Scope,
        conjuncts: Vec<Term>,
        depth: usize,
    ) -> Term {
        self.spend(scope.variables.len());
        self.eliminate(
            terms,
            Scope {
                variables: scope.variables.clone(),
                conjuncts,
            },
            depth + 1,
        )
    }

    /// Copies the scope for each case. That pays only if all its variables go, or else its arrays.
    fn try_cases(&mut self, terms: &mut Terms, scope: &Scope, depth: usize) -> Option<Term> {
        let has_array = scope
            .variables
            .iter()
            .any(|&variable| terms.sorts.array(terms.sort(variable)).is_some());
        let applied = self.rules.len();
        let mut results = Vec::new();
        for conjuncts in self.cases(terms, scope, has_array)? {
            let result = self.eliminate_case(terms, scope, conjuncts, depth);
            let is_better = !terms.has(result, Has::Quantifier)
                || (has_array && !self.binds_array(terms, result));
            if !is_better || !self.has_fuel() {
                self.rules.truncate(applied);
                return None;
            }
            results.push(result);
        }
        self.rules.push("cases");
        Some(self.formula(terms, Op::Or, &results))
    }

    /// Conjunctions whose disjunction is the scope's.
    fn cases(
        &mut self,
        terms: &mut Terms,
        scope: &Scope,
        has_array: bool,
    ) -> Option<Vec<Vec<Term>>> {
        let survey = self.survey(terms, scope);
        if !may_copy(&survey, 1) {
            return None;
        }
        for &variable in scope.variables.iter().filter(|_| !has_array) {
            self.spend(scope.conjuncts.len());
            if let Some(values) = few_values(terms, scope, variable) {
                let cases = instances(variable, &values);
                return Some(
                    cases
                        .iter()
                        .map(|case| self.replaced(terms, &scope.conjuncts, case))
                        .collect(),
                );
            }
        }
        let mut condition = None;
        for &term in &survey.order {
            let Some([test, _, _]) = terms.matches(term, Op::Ite) else {
                continue;
            };
            if survey.of(term).is_inner {
                continue;
            }
            if has_array && terms.sorts.array(terms.sort(term)).is_some() {
                condition = Some(test);
                break;
            }
            condition = condition.or(Some(test));
        }
        if let Some(condition) = condition {
            let mut cases = Vec::new();
            for holds in [true, false] {
                let known = Replacements::from_iter([(condition, holds.into())]);
                let mut case = self.replaced(terms, &scope.conjuncts, &known);
                case.push(terms.signed(condition, holds));
                cases.push(case);
            }
            return Some(cases);
        }
        for (position, &conjunct) in scope.conjuncts.iter().enumerate() {
            let alternatives = disjuncts(terms, conjunct);
            if (2..=MAX_CASES).contains(&alternatives.len()) {
                let mut cases = vec![scope.conjuncts.clone(); alternatives.len()];
                for (case, alternative) in cases.iter_mut().zip(alternatives) {
                    case[position] = alternative;
                }
                return Some(cases);
            }
        }
        None
    }

    fn binds_array(&mut self, terms: &Terms, formula: Term) -> bool {
        let binders = self
            .open_terms(terms, &[formula])
            .into_iter()
            .filter(|&term| terms.op(term).binds());
        let mut variables = binders.flat_map(|binder| terms.binder(binder).0);
        variables.any(|&variable| terms.sorts.array(terms.sort(variable)).is_some())
    }
}

fn may_copy(survey: &Survey, copies: usize) -> bool {
    copies <= MAX_CASES && copies * survey.order.len() <= MAX_COPIED
}

fn instances(variable: Term, values: &[Term]) -> Vec<Replacements> {
    values
        .iter()
        .map(|&value| Replacements::from_iter([(variable, value)]))
        .collect()
}

/// All values that the sort of `variable`, or its bounds among the conjuncts, allow, if they are few.
fn few_values(terms: &mut Terms, scope: &Scope, variable: Term) -> Option<Vec<Term>> {
    match terms.sort(variable) {
        Sort::BOOL => Some(vec![Term::TRUE, Term::FALSE]),
        Sort::INT => few_integers(terms, scope, variable),
        sort => {
            let width = terms
                .sorts
                .width(sort)
                .filter(|&width| width <= u128::BITS)?;
            let bounds = scope
                .conjuncts
                .iter()
                .filter_map(|&conjunct| greatest_word(terms, conjunct, variable));
            // Three bits would give eight copies for a variable that solvers find easy.
            let greatest = if width <= 2 {
                (1 << width) - 1
            } else {
                bounds.min()?
            };
            if greatest >= MAX_CASES as u128 {
                return None;
            }
            Some(
                (0..=greatest)
                    .map(|value| literal(terms, value, width))
                    .collect(),
            )
        }
    }
}

/// A literal that `variable` does not exceed if `conjunct` holds.
fn greatest_word(terms: &Terms, conjunct: Term, variable: Term) -> Option<u128> {
    let (atom, positive) = terms.unsigned(conjunct);
    let (lower, upper) = match (terms.op(atom), terms.args(atom)) {
        (Op::BvUlt | Op::BvUle, &[lower, upper]) | (Op::BvUgt | Op::BvUge, &[upper, lower]) => {
            (lower, upper)
        }
        _ => return None,
    };
    let (lower, upper) = if positive {
        (lower, upper)
    } else {
        (upper, lower)
    };
    let is_strict = matches!(terms.op(atom), Op::BvUlt | Op::BvUgt) == positive;
    let bound = word(terms, upper).filter(|_| lower == variable)?;
    Some(bound.saturating_sub(is_strict.into()))
}

fn few_integers(terms: &mut Terms, scope: &Scope, variable: Term) -> Option<Vec<Term>> {
    let mut bounds = Vec::new();
    for &conjunct in &scope.conjuncts {
        let constraint = integer_constraint(terms, conjunct, &mut Fuel::default());
        bounds.extend(
            constraint
                .filter(|it| matches!(it.form.monomials[..], [(only, _)] if only == variable)),
        );
    }
    let range = Intervals::under(terms, &bounds, &[]).of(variable);
    let (low, high) = range.ends()?;
    let span = (high - low)
        .to_i64()
        .filter(|&span| span < MAX_CASES as i64)?;
    Some(
        (0..=span)
            .map(|step| terms.number(low + &Rational::from(step), Sort::INT))
            .collect(),
    )
}
