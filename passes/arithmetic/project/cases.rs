//! Moves an existential quantifier through `and` and `or`, down to conjunctions of constraints.

use rustc_hash::{FxHashMap, FxHashSet};

use super::system::{Elimination, System};
use smelt_core::analysis::{Constraint, Signed, junction_of, operands, take_common};
use smelt_core::pipeline::Context;
use smelt_core::term::{Has, Memo, Op, Rewriter, Sort, Symbol, Term, Terms, Walk};
use smelt_core::toolkit::{Fuel, Simplifier};

/// How many disjunctions a quantifier is moved through below its home. This bounds the recursion.
const MAX_DEPTH: usize = 6;
/// How many operands of sums are looked at for one constraint.
const SUMMANDS: usize = 2000;
/// A case of more conjuncts than this is long. Shorter ones cost little if each is written out.
const LONG_CASE: usize = 64;
/// Cases are compared pairwise only up to this many.
const COMPARED_CASES: usize = 1000;

#[derive(Clone, Copy, Default)]
pub struct Settings {
    pub fill: usize,
    /// How many constraints a Fourier-Motzkin step may add. With `None`, there are no such steps.
    pub growth: Option<usize>,
    /// Whether a solved variable is also replaced in the other parts of its conjunction.
    pub substitutes: bool,
}

#[derive(Default)]
pub struct Projector {
    settings: Settings,
    /// Whether `steps` is wanted.
    records: bool,

    pub fuel: Fuel,
    pub simplifier: Simplifier,
    /// New values for symbols, to be replayed from the last to the first.
    pub steps: Vec<(Symbol, Term)>,
    pub solved: usize,
    pub projected: usize,
    /// The variables that have gone from at least one case.
    pub touched: FxHashSet<Term>,
    /// Each elimination's variable, in order.
    eliminated: Vec<Term>,
    walk: Walk,
    constraints: FxHashMap<Signed, Option<Constraint>>,
}

/// How far a projector had got, for going back.
struct Progress {
    steps: usize,
    eliminated: usize,
    solved: usize,
    projected: usize,
}

/// A conjunction, sorted by how its parts hold the quantified variables.
#[derive(Default)]
struct Conjunction {
    constraints: Vec<Constraint>,
    /// The conjuncts that `constraints` were read from. They are kept only for `certify`.
    originals: Vec<Term>,
    /// The other conjuncts, each with the variables in it.
    others: Vec<(Signed, Vec<Term>)>,
    /// How many of `others` have each variable. A variable under a non-linear term of a constraint counts as two more
    /// uses, so that it never seems to be local to one conjunct.
    uses: FxHashMap<Term, usize>,
}

impl Projector {
    pub fn new(context: &Context<'_>, settings: Settings, fuel: Fuel) -> Self {
        Self {
            settings,
            records: context.keeps_values(),

            fuel,
            ..Self::default()
        }
    }

    /// Conjuncts that are equivalent to `parts` once `variables` are existentially quantified in
    /// both, or `None` if no variable could be eliminated.
    pub fn project(
        &mut self,
        terms: &mut Terms,
        parts: &[Signed],
        variables: &[Term],
    ) -> Option<Vec<Term>> {
        if variables.is_empty() || self.fuel.is_empty() {
            return None;
        }
        let conjuncts = self.conjunction(terms, parts, Vec::new(), variables, 0);
        let changed = !self.eliminated.is_empty() || conjuncts == [Term::FALSE];
        self.touched.extend(self.eliminated.drain(..));
        changed.then_some(conjuncts)
    }

    fn conjunction(
        &mut self,
        terms: &mut Terms,
        parts: &[Signed],
        inherited: Vec<Constraint>,
        variables: &[Term],
        depth: usize,
    ) -> Vec<Term> {
        let mut all = self.sort_out(terms, parts, inherited, variables);
        let unshared: Vec<_> = variables
            .iter()
            .copied()
            .filter(|variable| all.uses[variable] == 0)
            .collect();
        if !self
            .eliminate(terms, &mut all, unshared, self.settings.growth)
            .1
            || (self.settings.substitutes && !self.substitute(terms, &mut all, variables))
        {
            return vec![Term::FALSE];
        }
        let is_noted = depth == 0 && terms.takes_notes() && !self.settings.substitutes;
        if is_noted {
            let after = formulas_of(terms, &all.constraints);
            terms.note_follows(&all.originals, &after, "projected");
        }
        let mut rows_with = FxHashMap::<Term, Vec<usize>>::default();
        if all.others.iter().any(|(_, inside)| !inside.is_empty()) {
            for (at, constraint) in all.constraints.iter().enumerate() {
                for (atom, _) in constraint.form.monomials.iter() {
                    rows_with.entry(*atom).or_default().push(at);
                }
            }
        }
        let mut conjuncts = Vec::new();
        let mut moved = vec![false; all.constraints.len()];
        for (signed, inside) in &all.others {
            let rows = |variable: &Term| rows_with.get(variable).into_iter().flatten().copied();
            // A variable whose constraint has gone into another disjunction is no longer local to this one.
            let own: Vec<_> = inside
                .iter()
                .copied()
                .filter(|variable| all.uses[variable] == 1 && !rows(variable).any(|at| moved[at]))
                .collect();
            let mut taken: Vec<_> = own.iter().flat_map(rows).collect();
            taken.sort_unstable();
            taken.dedup();
            let can_split =
                !own.is_empty() && depth < MAX_DEPTH && junction_of(terms, *signed) == Some(Op::Or);
            let bounds: Vec<_> = taken
                .iter()
                .filter(|_| can_split)
                .map(|&at| all.constraints[at].clone())
                .collect();
            match can_split
                .then(|| self.disjunction(terms, *signed, &bounds, &own, depth + 1))
                .flatten()
            {
                Some(projected) => {
                    for &at in taken.iter() {
                        moved[at] = true;
                    }
                    if is_noted {
                        let mut premises = formulas_of(terms, &bounds);
                        premises.push(terms.signed(signed.0, signed.1));
                        terms.note_follows(&premises, &projected, "projected-by-cases");
                    }
                    conjuncts.extend(projected);
                }
                None => conjuncts.push(terms.signed(signed.0, signed.1)),
            }
        }
        let kept = all
            .constraints
            .iter_mut()
            .zip(moved)
            .filter(|(_, moved)| !moved);
        let mut conjuncts = [
            kept.map(|(constraint, _)| constraint.take_term(terms))
                .collect(),
            conjuncts,
        ]
        .concat();
        if !self.simplifier.mark_redundant(terms, &mut conjuncts, true) {
            return vec![Term::FALSE];
        }
        conjuncts.retain(|&conjunct| conjunct != Term::TRUE);
        conjuncts
    }

    fn sort_out(
        &mut self,
        terms: &mut Terms,
        parts: &[Signed],
        constraints: Vec<Constraint>,
        variables: &[Term],
    ) -> Conjunction {
        let mut all = Conjunction {
            constraints,
            uses: variables.iter().map(|&variable| (variable, 0)).collect(),
            ..Conjunction::default()
        };
        for signed in operands(terms, Op::And, parts.iter().copied()) {
            let constraint = self
                .constraints
                .entry(signed)
                .or_insert_with(|| Constraint::of(terms, signed.0, signed.1, &mut { SUMMANDS }));
            match constraint.as_ref().filter(|constraint| {
                constraint
                    .form
                    .monomials
                    .iter()
                    .any(|(atom, _)| all.uses.contains_key(atom))
            }) {
                Some(constraint) => {
                    all.constraints.push(constraint.clone());
                    if terms.takes_notes() {
                        all.originals.push(terms.signed(signed.0, signed.1));
                    }
                }
                None => {
                    let inside = self.variables_in(terms, [signed.0], &all);
                    for variable in inside.iter() {
                        *all.uses.entry(*variable).or_default() += 1;
                    }
                    all.others.push((signed, inside));
                }
            }
        }
        let atoms = all
            .constraints
            .iter()
            .flat_map(|constraint| &constraint.form.monomials)
            .map(|&(atom, _)| atom);
        let hidden = self.variables_in(
            terms,
            atoms.filter(|&atom| !terms.args(atom).is_empty()),
            &all,
        );
        for variable in hidden.iter() {
            *all.uses.entry(*variable).or_default() += 2;
        }
        if self.fuel.is_empty() {
            for uses in all.uses.values_mut() {
                *uses = usize::MAX;
            }
        }
        all
    }

    /// The quantified variables under `roots`. The answer is void once the fuel is spent.
    fn variables_in(
        &mut self,
        terms: &Terms,
        roots: impl IntoIterator<Item = Term>,
        all: &Conjunction,
    ) -> Vec<Term> {
        self.walk.clear();
        for root in roots.into_iter().filter(|_| !self.fuel.is_empty()) {
            self.walk
                .reach_where(terms, root, |term| terms.has(term, Has::Symbol));
        }
        let reached = self.walk.order();
        self.fuel.spend(reached.len());
        reached
            .iter()
            .copied()
            .filter(|&term| terms.args(term).is_empty() && all.uses.contains_key(&term))
            .collect()
    }

    /// Eliminates what it can of `variables` from the constraints. Says too whether these are feasible.
    fn eliminate(
        &mut self,
        terms: &mut Terms,
        all: &mut Conjunction,
        variables: Vec<Term>,
        growth: Option<usize>,
    ) -> (Vec<Elimination>, bool) {
        let mut system = System::new(variables, std::mem::take(&mut all.constraints));
        let done = system.eliminate(self.settings.fill, growth, &self.fuel);
        self.fuel.spend(system.work);
        for elimination in &done {
            if elimination.is_equation() {
                self.solved += 1;
            } else {
                self.projected += 1;
            }
            self.eliminated.push(elimination.variable);
            // Where the variable stays in another case, its old value serves.
            terms.note_witness(elimination.variable, elimination.variable);
            if self.records {
                self.steps.push((
                    terms.head(elimination.variable).symbol(),
                    elimination.value(terms),
                ));
            }
        }
        let feasible = !system.infeasible;
        all.constraints = system.into_constraints();
        (done, feasible)
    }

    /// Solves for variables that the other conjuncts have too, and replaces them there.
    fn substitute(&mut self, terms: &mut Terms, all: &mut Conjunction, variables: &[Term]) -> bool {
        let atoms = all
            .constraints
            .iter()
            .flat_map(|constraint| &constraint.form.monomials)
            .map(|&(atom, _)| atom);
        let hidden: FxHashSet<_> = self
            .variables_in(
                terms,
                atoms.filter(|&atom| !terms.args(atom).is_empty()),
                all,
            )
            .into_iter()
            .collect();
        let shared = variables.iter().copied().filter(|variable| {
            !self.fuel.is_empty() && all.uses[variable] > 0 && !hidden.contains(variable)
        });
        let (solved, feasible) = self.eliminate(terms, all, shared.collect(), None);
        if solved.is_empty() || !feasible {
            return feasible;
        }
        let mut values = Memo::default();
        let mut rewriter = Rewriter::default();
        let mut replace = |terms: &mut Terms, values: &Memo, root| {
            rewriter.map(
                terms,
                root,
                |terms, term| !terms.op(term).is_attribute(),
                |terms, term, args| {
                    values
                        .get(term)
                        .unwrap_or_else(|| self.simplifier.rebuild(terms, term, args))
                },
            )
        };
        // A solution mentions only variables that were solved for after it.
        for elimination in solved.iter().rev() {
            let value = elimination.value(terms);
            let value = replace(terms, &values, value);
            values.insert(elimination.variable, value);
        }
        let others: Vec<_> = all
            .others
            .iter()
            .map(|&((term, positive), _)| (replace(terms, &values, term), positive))
            .collect();
        *all = self.sort_out(
            terms,
            &others,
            std::mem::take(&mut all.constraints),
            variables,
        );
        true
    }

    /// Projects each case together with `bounds`. Gives `None`, and changes nothing, if that does not pay.
    fn disjunction(
        &mut self,
        terms: &mut Terms,
        disjunction: Signed,
        bounds: &[Constraint],
        variables: &[Term],
        depth: usize,
    ) -> Option<Vec<Term>> {
        let cases = operands(terms, Op::Or, [disjunction].into_iter());
        self.fuel
            .try_spend(cases.len() * (variables.len() + bounds.len()))?;
        let before = Progress {
            steps: self.steps.len(),
            eliminated: self.eliminated.len(),
            solved: self.solved,
            projected: self.projected,
        };
        let mut projected = Vec::new();
        let mut ends = Vec::new();
        let mut size = bounds.len();
        let mut counted = FxHashSet::default();
        for case in cases {
            if self.fuel.is_empty() {
                self.go_back(&before);
                return None;
            }
            let parts = operands(terms, Op::And, [case].into_iter());
            self.fuel.spend(parts.len());
            size += added_size(&parts, &mut counted);
            projected.push(self.conjunction(terms, &[case], bounds.to_vec(), variables, depth));
            ends.push(self.steps.len());
        }
        self.guard_steps(terms, &projected, before.steps, &ends);
        projected.retain(|case| case[..] != [Term::FALSE]);
        drop_subsumed(&mut projected, &mut self.fuel);
        let mut conjuncts = take_common(&mut projected);
        let allowed = (2 * size).saturating_add(
            self.settings
                .growth
                .unwrap_or(0)
                .saturating_mul(self.eliminated.len() - before.eliminated),
        );
        if self.eliminated.len() == before.eliminated
            || conjuncts.len() + projected.iter().map(Vec::len).sum::<usize>() > allowed
        {
            self.go_back(&before);
            return None;
        }
        let cases: Vec<_> = projected.iter().map(|case| terms.and(case)).collect();
        conjuncts.push(self.simplifier.formula(terms, Op::Or, &cases));
        Some(conjuncts)
    }

    fn go_back(&mut self, progress: &Progress) {
        self.steps.truncate(progress.steps);
        self.eliminated.truncate(progress.eliminated);
        self.solved = progress.solved;
        self.projected = progress.projected;
    }

    /// Makes the steps of each case, which end at `ends`, apply only if it is the first that holds.
    fn guard_steps(
        &mut self,
        terms: &mut Terms,
        cases: &[Vec<Term>],
        mut start: usize,
        ends: &[usize],
    ) {
        if self.steps.len() == start {
            return;
        }
        let selector = terms.model_symbol("case", &[], Sort::INT);
        let chosen = terms.constant(selector);
        for (number, &end) in (0..).zip(ends) {
            let number = terms.int(number);
            let is_chosen = terms.eq(chosen, number);
            for (symbol, value) in &mut self.steps[start..end] {
                let unchanged = terms.constant(*symbol);
                *value = terms.ite(is_chosen, *value, unchanged);
            }
            start = end;
        }
        let choice = cases
            .iter()
            .enumerate()
            .rfold(terms.int(-1), |later, (number, case)| {
                let holds = terms.and(case);
                let number = terms.int(number as i64);
                terms.ite(holds, number, later)
            });
        self.steps.push((selector, choice));
    }
}

/// What a case with these `parts` adds to the size of its disjunction. A long case mostly has its parts from a shared
/// conjunction, which the DAG has only once, and which the projection would write out for each case.
fn added_size(parts: &[Signed], counted: &mut FxHashSet<Signed>) -> usize {
    if parts.len() <= LONG_CASE {
        return parts.len();
    }
    let new = parts.iter().filter(|&&part| counted.insert(part)).count();
    new.max(LONG_CASE)
}

fn formulas_of(terms: &mut Terms, constraints: &[Constraint]) -> Vec<Term> {
    constraints
        .iter()
        .map(|constraint| constraint.clone().take_term(terms))
        .collect()
}

/// Drops each case that has all the conjuncts of another, as far as the `fuel` lasts.
fn drop_subsumed(cases: &mut Vec<Vec<Term>>, fuel: &mut Fuel) {
    if cases.len() > COMPARED_CASES {
        return;
    }
    for case in cases.iter_mut() {
        case.sort_unstable();
    }
    let mut covers = |general: &[Term], special: &[Term]| {
        if general.len() > special.len() || fuel.is_empty() {
            return false;
        }
        let is_shared = |conjunct: &&Term| special.binary_search(conjunct).is_ok();
        let shared = general.iter().take_while(is_shared).count();
        fuel.spend(shared);
        shared == general.len()
    };
    let mut kept: Vec<Vec<Term>> = Vec::new();
    for case in cases.drain(..) {
        if !kept.iter().any(|general| covers(general, &case)) {
            kept.retain(|special| !covers(&case, special));
            kept.push(case);
        }
    }
    *cases = kept;
}
