//! Goes through the notes of one step, layer by layer, and says what a solver has to prove.
//!
//! A note gives a *lemma*. Once the lemma is proved, [`Facts`] takes it in; otherwise it is ignored. What the output
//! asserts is *demanded*: each conjunct that the facts do not have by then is an obligation of its own. A new claim is
//! assumed to hold, in order to find the claims that would follow it, so a replay with new claims decides nothing.

use std::borrow::Cow;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::facts::{self, Facts};
use super::ledger::{Attempt, Claim, ClaimId, Ledger, Status};
use super::lifting::Lifting;
use super::premises::{Pool, for_conclusion, for_identity};
use super::query::formula_of;
use smelt_core::analysis::conjuncts;
use smelt_core::term::{Basis, Note, Op, Term, Terms, Walk};

pub type Rule = Cow<'static, str>;

/// The rule of the obligations that lead from the output of a pass to its input.
pub const CONVERSE: &str = "converse";

/// A rewrite may rest on a formula that only a later round of the pass ties to the output. Few passes have more rounds.
const MAX_SWEEPS: usize = 16;

/// What a claim means for its step.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// The claim may help, and may be false.
    Hint,
    /// The pass has stated the claim, so the pass is wrong if the claim is false.
    Stated,
    /// The step is not proved without the claim.
    Demanded,
}

pub struct Use {
    pub role: Role,
    pub rule: Rule,
    /// The claim is that a term keeps its value, and not that a formula holds.
    pub is_rewrite: bool,
}

/// The claims that a step has used.
pub type Uses = IndexMap<ClaimId, Use, FxBuildHasher>;

pub struct Replay<'a, 'b> {
    pub terms: &'a mut Terms,
    pub facts: Facts,
    pub ledger: &'a mut Ledger<'b>,
    uses: &'a mut Uses,
    definitions: usize,
    /// Where each layer on the stack starts.
    layers: Vec<Mark>,
    /// The formulas that the layers give, which are all that the facts rest on.
    pub assertions: IndexSet<Term, FxBuildHasher>,
    /// The formulas that the layers want.
    goals: Vec<Term>,
    // The next three are filled only when a claim needs them, a layer at a time.
    /// The conjuncts of the assertions, as premises for rewrites.
    asserted: Pool,
    /// The facts, as premises for goals.
    derived: Pool,
    /// For each layer, the conjunction of its assertions and those of the layers below it.
    conjunctions: Vec<Term>,
    /// The terms that have been rewritten, and so are poor premises.
    outdated: IndexSet<Term, FxBuildHasher>,
    /// For a conjunct, the assertion that it has replaced.
    origins: FxHashMap<Term, Origin>,
    /// The role of a lemma that is claimed exactly as the pass has stated it.
    stated: Role,
    walk: Walk,
}

/// The state of a replay where a layer starts.
#[derive(Clone, Copy)]
struct Mark {
    facts: facts::Mark,
    assertions: usize,
    goals: usize,
    outdated: usize,
}

struct Origin {
    assertion: Term,
    rule: Rule,
}

impl<'a, 'b> Replay<'a, 'b> {
    pub fn new(
        terms: &'a mut Terms,
        ledger: &'a mut Ledger<'b>,
        uses: &'a mut Uses,
        definitions: usize,
    ) -> Self {
        let mut facts = Facts::default();
        for &definition in ledger.definitions[definitions].values() {
            facts.assume(terms, definition);
        }
        Self {
            terms,
            facts,
            ledger,
            uses,
            definitions,
            layers: Vec::new(),
            assertions: IndexSet::default(),
            goals: Vec::new(),
            asserted: Pool::default(),
            derived: Pool::default(),
            conjunctions: Vec::new(),
            outdated: IndexSet::default(),
            origins: FxHashMap::default(),
            stated: Role::Stated,
            walk: Walk::default(),
        }
    }

    fn mark(&self) -> Mark {
        Mark {
            facts: self.facts.mark(),
            assertions: self.assertions.len(),
            goals: self.goals.len(),
            outdated: self.outdated.len(),
        }
    }

    /// Forgets all but the first `depth` layers, and starts a new one on them.
    pub fn start_layer(&mut self, depth: usize) {
        if let Some(&mark) = self.layers.get(depth) {
            self.facts.restore(mark.facts);
            self.assertions.truncate(mark.assertions);
            self.goals.truncate(mark.goals);
            self.outdated.truncate(mark.outdated);
        }
        self.asserted.keep_layers(depth);
        self.derived.keep_layers(depth);
        self.conjunctions.truncate(depth);
        self.layers.truncate(depth);
        self.layers.push(self.mark());
    }

    /// The marks at which the layer at `depth` starts and ends.
    fn bounds(&self, depth: usize) -> (Mark, Mark) {
        let end = self.layers.get(depth + 1).copied();
        (self.layers[depth], end.unwrap_or_else(|| self.mark()))
    }

    fn assertions_of(&self, depth: usize) -> Vec<Term> {
        let (start, end) = self.bounds(depth);
        self.assertions[start.assertions..end.assertions]
            .iter()
            .copied()
            .collect()
    }

    /// Adds an assertion to the top layer.
    pub fn assert(&mut self, formula: Term) {
        self.facts.assume(self.terms, formula);
        self.assertions.insert(formula);
    }

    pub fn is_late(&self) -> bool {
        self.ledger.solvers.setting.is_late()
    }

    /// Draws the facts from a note about terms. With `is_converse`, the step's output is given and its input is wanted.
    pub fn follow(&mut self, note: &Note, is_converse: bool) {
        match note {
            &Note::Rewrite {
                before,
                rebuilt,
                after,
                ref rule,
                basis,
            } => {
                if !self.rewrite(before, rebuilt, after, rule, basis) {
                    return;
                }
                let (old, new) = if is_converse {
                    (after, before)
                } else {
                    (before, after)
                };
                self.outdated
                    .extend([old, rebuilt].into_iter().filter(|&term| term != new));
            }
            Note::Follows {
                premises,
                conclusion,
                rule,
            } => self.conclude(premises, *conclusion, rule),
            &Note::Replaced {
                before,
                after,
                ref rule,
            } => {
                let (assertion, new) = if is_converse {
                    (after, before)
                } else {
                    (before, after)
                };
                for conjunct in conjuncts(self.terms, &[new]) {
                    // Several scopes may have the same conjunct, and only an origin that holds here is of use.
                    let holds = |assertion| self.facts.holds(self.terms, assertion);
                    let earlier = self.origins.get(&conjunct);
                    if earlier.is_none_or(|earlier| holds(assertion) || !holds(earlier.assertion)) {
                        let rule = rule.clone();
                        self.origins.insert(conjunct, Origin { assertion, rule });
                    }
                }
            }
            _ => {}
        }
    }

    /// Goes from the output of a pass that changes the models back to its input. The pass has said nothing of this
    /// direction, so each note is only a hint.
    pub fn retrace(&mut self, notes: &[&Note], lifting: &Lifting) {
        self.stated = Role::Hint;
        let mut pending: Vec<_> = notes.to_vec();
        for _ in 0..MAX_SWEEPS {
            let count = pending.len();
            // Rewrites go from operands to their parents, and conclusions from the last to the first.
            pending.retain(|note| matches!(note, Note::Follows { .. }) || !self.take_back(note));
            pending.reverse();
            pending.retain(|note| match note {
                Note::Follows {
                    premises,
                    conclusion,
                    ..
                } => !self.conclude_back(premises, *conclusion, lifting),
                _ => true,
            });
            pending.reverse();
            if pending.len() == count || self.is_late() {
                break;
            }
        }
    }

    /// Follows a note in the converse of its step. Returns whether the note has nothing more to give.
    fn take_back(&mut self, note: &Note) -> bool {
        self.follow(note, true);
        match *note {
            Note::Rewrite {
                before, rebuilt, ..
            } => self.facts.are_equal(before, rebuilt),
            _ => true,
        }
    }

    /// Once `conclusion` holds, tries to derive its `premises` from it and the recorded values. Returns whether the
    /// note has nothing more to give.
    fn conclude_back(&mut self, premises: &[Term], conclusion: Term, lifting: &Lifting) -> bool {
        let whole = self.terms.and(premises);
        let missing = self.missing(whole);
        if missing.is_empty() {
            return true;
        }
        if !self.facts.holds(self.terms, conclusion) {
            return false;
        }
        self.walk.clear();
        self.walk.reach(self.terms, conclusion);
        let stays = |constant| self.walk.has_seen(constant);
        let mut known = lifting.equations_until(self.terms, &missing, stays);
        known.retain(|&equation| self.facts.holds(self.terms, equation));
        known.push(conclusion);
        known.extend(
            premises
                .iter()
                .filter(|&&it| self.facts.holds(self.terms, it)),
        );
        let lemma = self.terms.and(&missing);
        self.conclude(&known, lemma, CONVERSE);
        true
    }

    /// Follows one rewrite, and returns whether `before` is now known to equal `after`.
    pub fn rewrite(
        &mut self,
        before: Term,
        rebuilt: Term,
        after: Term,
        rule: &Rule,
        basis: Basis,
    ) -> bool {
        if self.facts.are_equal(before, after) {
            return true;
        }
        if !self.facts.by_congruence(self.terms, before, rebuilt) {
            return false;
        }
        if self.facts.are_equal(rebuilt, after) {
            return true;
        }
        let is_term = |term| {
            let op = self.terms.op(term);
            !op.is_attribute() && !matches!(op, Op::Case | Op::Definition | Op::List)
        };
        if !is_term(rebuilt)
            || !is_term(after)
            || self.terms.sort(rebuilt) != self.terms.sort(after)
        {
            return false;
        }
        let (attempts, role) = match basis {
            Basis::Identity => (for_identity(self.terms), self.stated),
            Basis::Assertions => (self.attempts_in_context(rebuilt), Role::Hint),
        };
        let used = Use {
            role,
            rule: rule.clone(),
            is_rewrite: true,
        };
        let holds = self.claim(rebuilt, after, attempts, used);
        if holds {
            self.facts.equate(self.terms, rebuilt, after);
        }
        holds
    }

    fn attempts_in_context(&mut self, term: Term) -> Vec<Attempt> {
        for depth in self.asserted.layer_count()..self.layers.len() {
            self.asserted.start_layer();
            let assertions = self.assertions_of(depth);
            for conjunct in conjuncts(self.terms, &assertions) {
                self.asserted.add(self.terms, conjunct, false);
            }
        }
        self.asserted.for_rewrite(self.terms, term)
    }

    /// Claims `conclusion` from those `premises` that hold here, since the pass may have found it in another scope.
    fn conclude(&mut self, premises: &[Term], conclusion: Term, rule: &'static str) {
        let mut known = premises.to_vec();
        known.retain(|&premise| self.facts.holds(self.terms, premise));
        if known.is_empty() && !premises.is_empty() {
            return;
        }
        let missing = self.missing(conclusion);
        if missing.is_empty() {
            return;
        }
        let role = if known.len() == premises.len() {
            self.stated
        } else {
            Role::Hint
        };
        let lemma = self.terms.and(&missing);
        let attempts = for_conclusion(self.terms, &known);
        let used = Use {
            role,
            rule: rule.into(),
            is_rewrite: false,
        };
        if self.claim(lemma, Term::TRUE, attempts, used) {
            self.facts.assume(self.terms, lemma);
        }
    }

    fn missing(&mut self, formula: Term) -> Vec<Term> {
        let missing = self.facts.missing(self.terms, formula).into_iter();
        missing
            .map(|(atom, positive)| self.terms.signed(atom, positive))
            .collect()
    }

    /// Claims that `goals` follow from the assertions, with `role`. Gives their conjuncts that are not shown.
    pub fn claim_goals(&mut self, goals: &[Term], role: Role, rule: &'static str) -> Vec<Term> {
        self.goals.extend(goals);
        let mut missing = Vec::new();
        for &goal in goals {
            missing.extend(self.missing(goal));
        }
        if missing.is_empty() {
            return missing;
        }
        self.pool_facts();
        let everything = self.all_premises();
        let (shown, open): (Vec<_>, _) = missing
            .into_iter()
            .partition(|&goal| self.claim_goal(goal, everything, role, rule));
        for goal in shown {
            self.facts.assume(self.terms, goal);
        }
        open
    }

    /// Demands `goals` that are not part of the output, and so say nothing about which facts the pass has kept.
    pub fn demand_conditions(&mut self, goals: &[Term], rule: &'static str) {
        let mark = self.mark();
        self.claim_goals(goals, Role::Demanded, rule);
        self.facts.restore(mark.facts);
        self.goals.truncate(mark.goals);
        self.derived.keep_layers(self.layers.len() - 1);
    }

    fn claim_goal(&mut self, goal: Term, everything: Term, role: Role, rule: &'static str) -> bool {
        let origin = self.origins.get(&goal);
        let origin = origin.filter(|origin| self.facts.holds(self.terms, origin.assertion));
        let rule = origin.map_or(rule.into(), |origin| origin.rule.clone());
        let origin = origin.map(|origin| origin.assertion);
        let goal = formula_of(self.terms, goal);
        let attempts = if self.is_late() {
            vec![Attempt {
                premises: everything,
                depths: None,
            }]
        } else {
            self.derived.for_goal(self.terms, goal, origin, everything)
        };
        self.claim(
            goal,
            Term::TRUE,
            attempts,
            Use {
                role,
                rule,
                is_rewrite: false,
            },
        )
    }

    /// Adds the facts of each layer that is not in the pool yet.
    fn pool_facts(&mut self) {
        for depth in self.derived.layer_count()..self.layers.len() {
            self.derived.start_layer();
            let (start, end) = self.bounds(depth);
            let kept =
                FxHashSet::from_iter(conjuncts(self.terms, &self.goals[start.goals..end.goals]));
            // The definitions are known before the first layer starts.
            let first = if depth == 0 { 0 } else { start.facts.known };
            for &(atom, positive) in &self.facts.known[first..end.facts.known] {
                let is_abbreviation =
                    self.terms.op(atom) == Op::Definition && !self.assertions.contains(&atom);
                if !is_abbreviation && !self.outdated.contains(&atom) {
                    let fact = self.terms.signed(atom, positive);
                    self.derived.add(self.terms, fact, !kept.contains(&fact));
                }
            }
        }
    }

    /// An `Op::List` of all assertions. Those of the lower layers are one conjunction, which many queries share.
    fn all_premises(&mut self) -> Term {
        let top = self.layers.len() - 1;
        for depth in self.conjunctions.len()..top {
            let premises = self.premises_up_to(depth);
            self.conjunctions.push(self.terms.and(&premises));
        }
        let premises = self.premises_up_to(top);
        self.terms.list(&premises)
    }

    /// The assertions of the layer at `depth`, and the conjunction of those below it, which must be the latest one.
    fn premises_up_to(&mut self, depth: usize) -> Vec<Term> {
        debug_assert_eq!(self.conjunctions.len(), depth);
        let mut premises = self.assertions_of(depth);
        for premise in &mut premises {
            *premise = formula_of(self.terms, *premise);
        }
        premises.extend(
            self.conjunctions
                .last()
                .filter(|&&below| below != Term::TRUE),
        );
        premises
    }

    pub fn demand(&mut self, goal: Term, attempts: Vec<Attempt>, rule: Rule) {
        let used = Use {
            role: Role::Demanded,
            rule,
            is_rewrite: false,
        };
        self.claim(goal, Term::TRUE, attempts, used);
    }

    /// Enters a claim, and returns whether to go on as if it held. A false claim that refutes the step counts as
    /// holding, so that its consequences are not reported too.
    fn claim(&mut self, left: Term, right: Term, attempts: Vec<Attempt>, used: Use) -> bool {
        let id = self.ledger.enter(Claim {
            left,
            right,
            attempts,
            definitions: self.definitions,
        });
        let role = used.role;
        let used = self.uses.entry(id).or_insert(used);
        used.role = used.role.max(role);
        match self.ledger.status(id) {
            Status::New | Status::Proved(_) => true,
            Status::False => role != Role::Hint,
            Status::Open => false,
        }
    }
}
