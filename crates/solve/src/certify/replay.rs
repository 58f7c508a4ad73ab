//! Goes through the notes of one step at one query, and says what a solver has to prove.
//!
//! A note gives a *lemma*. Once that is proved, [`Facts`] takes it in; if not, it is passed over. What the output
//! asserts is *demanded*: each conjunct that the facts do not have by then is an obligation of its own. A claim that is
//! new is taken on trust, to find those that would follow it, and such a replay decides nothing.

use std::borrow::Cow;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::facts::Facts;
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

/// What a claim is to a step.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// It may help, and may be false.
    Hint,
    /// It may help, and the pass is wrong if it is false.
    Vouched,
    /// The step is not proved without it.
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
    ledger: &'a mut Ledger<'b>,
    uses: &'a mut Uses,
    definitions: usize,
    /// What the input asserts, and the pool of its conjuncts.
    assertions: &'a [Term],
    pool: Option<Pool>,
    /// The terms that have been rewritten, and so are poor premises.
    outdated: FxHashSet<Term>,
    /// For a conjunct, the assertion that it has replaced.
    origins: FxHashMap<Term, Origin>,
    /// The role of a lemma that the pass has stated as it is claimed.
    stated: Role,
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
        assertions: &'a [Term],
    ) -> Self {
        let mut facts = Facts::default();
        for &fact in ledger.definitions[definitions].values().chain(assertions) {
            facts.assume(terms, fact);
        }
        Self {
            terms,
            facts,
            ledger,
            uses,
            definitions,
            assertions,
            pool: None,
            outdated: FxHashSet::default(),
            origins: FxHashMap::default(),
            stated: Role::Vouched,
        }
    }

    pub fn is_late(&self) -> bool {
        self.ledger.solvers.setting.is_late()
    }

    /// Takes a note that speaks of terms. In the `converse` of a step, the output is what is given.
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
                    let rule = rule.clone();
                    self.origins.insert(conjunct, Origin { assertion, rule });
                }
            }
            _ => {}
        }
    }

    /// Goes from the output of a pass that changes the models back to its input. The pass has said nothing of this
    /// direction, so each note is only a hint.
    pub fn retrace(&mut self, notes: &[Note], lifting: &Lifting) {
        self.stated = Role::Hint;
        let mut pending: Vec<_> = notes.iter().collect();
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

    /// Follows a note in the converse of its step. Says whether there is no more to be had from it.
    fn take_back(&mut self, note: &Note) -> bool {
        self.follow(note, true);
        match *note {
            Note::Rewrite {
                before, rebuilt, ..
            } => self.facts.are_equal(before, rebuilt),
            _ => true,
        }
    }

    /// Once `conclusion` holds, tries to get its `premises` from it and the recorded values. Says whether that is done.
    fn conclude_back(&mut self, premises: &[Term], conclusion: Term, lifting: &Lifting) -> bool {
        let whole = self.terms.and(premises);
        let missing = self.missing(whole);
        if missing.is_empty() {
            return true;
        }
        if !self.facts.holds(self.terms, conclusion) {
            return false;
        }
        let mut staying = Walk::default();
        staying.reach(self.terms, conclusion);
        let stays = |constant| staying.has_seen(constant);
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

    /// Says whether `before` is now known to equal `after`.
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
        let pool = self.pool.get_or_insert_with(|| {
            let mut pool = Pool::default();
            for conjunct in conjuncts(self.terms, self.assertions) {
                pool.add(self.terms, conjunct, false);
            }
            pool
        });
        pool.for_rewrite(self.terms, term)
    }

    /// A pass notes what it finds in any scope, so only those `premises` count that hold here.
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

    /// Demands that `goals` follow from the `assertions`, which must be all that the facts rest on.
    pub fn demand_all(&mut self, goals: &[Term], assertions: &[Term], rule: &'static str) {
        let mut missing = Vec::new();
        for &goal in goals {
            missing.extend(self.missing(goal));
        }
        if missing.is_empty() {
            return;
        }
        let stay: FxHashSet<_> = conjuncts(self.terms, goals).into_iter().collect();
        let mut pool = Pool::default();
        for &(atom, positive) in &self.facts.known {
            let is_abbreviation =
                self.terms.op(atom) == Op::Definition && !assertions.contains(&atom);
            if !is_abbreviation && !self.outdated.contains(&atom) {
                let fact = self.terms.signed(atom, positive);
                pool.add(self.terms, fact, !stay.contains(&fact));
            }
        }
        let formulas: Vec<_> = assertions
            .iter()
            .map(|&fact| formula_of(self.terms, fact))
            .collect();
        let everything = self.terms.list(&formulas);
        for goal in missing {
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
                pool.for_goal(self.terms, goal, origin, everything)
            };
            self.demand(goal, attempts, rule);
        }
    }

    pub fn demand(&mut self, goal: Term, attempts: Vec<Attempt>, rule: Rule) {
        let used = Use {
            role: Role::Demanded,
            rule,
            is_rewrite: false,
        };
        self.claim(goal, Term::TRUE, attempts, used);
    }

    /// Says whether to go on as if the claim held. A false one that refutes the step is not blamed twice.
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
