//! `sample-path`: a random conjunction of theory literals that implies the formula.
//!
//! This is Hard Reality, after Korovin and Voronkov, "GoRRiLA and Hard Reality".
//!
//! ```text
//! (assert (or (< x 0) (and (> x 5) (< y x))))   =>   (assert (> x 5)) (assert (< y x))
//! ```
//!
//! The path takes all parts of each conjunction and one of each disjunction, so its models are the
//! input's, and `sat` carries back.

mod guide;
mod refutation;
mod shape;

use guide::Guide;
use refutation::Refuter;
use rustc_hash::FxHashSet;
use shape::{Shape, plain};

use crate::lower::one_query::OneQuery;
use crate::simplify::inline::inline;
use smelt_core::analysis::Signed;
use smelt_core::error::{Code, Error, ErrorKind, Result};
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, PassOption};
use smelt_core::random::Random;
use smelt_core::script::{Command, Request};
use smelt_core::term::{Memo, Op, Sort, Term, Terms, on_demand};

const ALGORITHM: PassOption<String> = PassOption::choice(
    "algorithm",
    &["improved", "naive", "sat"],
    "how the path is chosen",
);
const RESTARTS: PassOption<usize> = PassOption::count(
    "restarts",
    1000,
    "give up after this many paths with a literal and its complement",
);

const UNREFUTED: PassOption<bool> =
    PassOption::flag("unrefuted", false, "take no path that simplify refutes");

/// For this many rounds, the SAT solver is also told of literals that become false by themselves.
const PICKY_ROUNDS: usize = 20;

pub struct SamplePath;

impl Pass for SamplePath {
    fn info(&self) -> PassInfo {
        let help = "keep one random conjunction of literals that implies the formula; see --seed";
        PassInfo::new("sample-path", help, Guarantee::Stronger)
            .with(&ALGORITHM)
            .with(&RESTARTS)
            .with(&UNREFUTED)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let asks_for_model = context
            .view()
            .commands
            .contains(&Command::Get(Request::Model));
        OneQuery.run(context)?;
        inline(context, true)?;

        let algorithm = ALGORITHM.get(context.options());
        let restarts = RESTARTS.get(context.options());
        let roots: Vec<_> = context.view().assertions().collect();
        let random = Random::new(context.seed());
        let mut sampler = Sampler {
            random,
            is_naive: algorithm == "naive",
            ..Sampler::default()
        };
        if UNREFUTED.get(context.options()) && !context.view().changes_meanings() {
            sampler.refuter = Some(Refuter::default());
        }
        if algorithm == "sat" {
            sampler.guide = Some(Guide::new(context.terms_mut(), &roots, &mut sampler.random));
        }
        let path = sampler.search(context, &roots, restarts)?;

        let mut commands = context.view().commands.clone();
        commands.retain(|command| !matches!(command, Command::Assert { .. } | Command::CheckSat));
        commands.extend(path.into_iter().map(Command::assert));
        commands.push(Command::CheckSat);
        if asks_for_model {
            commands.push(Command::Get(Request::Model));
        }
        context.set_commands(commands)?;
        context.drop_unused(|command| matches!(command, Command::Define(_)));
        Ok(())
    }
}

#[derive(Default)]
struct Sampler {
    random: Random,
    is_naive: bool,
    guide: Option<Guide>,
    refuter: Option<Refuter>,
    is_picky: bool,
    /// The paper's set L: the formulas taken as false, and as true.
    taken: [Memo; 2],
    pending: Vec<Signed>,
    /// Terms with each `ite` replaced by the branch that its condition selects.
    resolved: Memo,
    /// The literals of the path, as false and as true, each with the atom that it comes from.
    origins: [Memo; 2],
    path: Vec<Term>,
    /// For each literal of the path, the one of the formula that it comes from.
    sources: Vec<Signed>,
    /// Sets of literals of the formula that cannot all be on a path, given the conditions inside them.
    clashes: Vec<Vec<Signed>>,
}

impl Sampler {
    fn search(
        &mut self,
        context: &mut Context<'_>,
        roots: &[Term],
        restarts: usize,
    ) -> Result<Vec<Term>> {
        for round in 0..=restarts {
            context.check_cancelled()?;
            if let Some(guide) = &mut self.guide
                && !guide.solve(&context.cancel_token())?
            {
                return Err(Error::coded(
                    ErrorKind::Limit,
                    Code::NoPath,
                    "there is no path: the formula is unsatisfiable",
                ));
            }
            let terms = context.terms_mut();
            self.is_picky = self.guide.is_some() && round < PICKY_ROUNDS.min(restarts);
            let is_whole = self.attempt(terms, roots).is_some();
            if is_whole && let Some(refuter) = &mut self.refuter {
                for conflict in refuter.conflicts(terms, &self.path) {
                    self.clashes.push(
                        conflict
                            .into_iter()
                            .map(|position| self.sources[position])
                            .collect(),
                    );
                }
            }
            if is_whole && self.clashes.is_empty() {
                return Ok(std::mem::take(&mut self.path));
            }
            self.learn(terms);
        }
        Err(
            Error::limit(format!("no path was found in {restarts} restarts"))
                .with_hint("algorithm=sat finds one where there is one"),
        )
    }

    fn attempt(&mut self, terms: &mut Terms, roots: &[Term]) -> Option<()> {
        for memo in self.taken.iter_mut().chain(&mut self.origins) {
            memo.clear();
        }
        self.resolved.clear();
        self.path.clear();
        self.sources.clear();
        self.pending.clear();
        self.take_all(terms, roots.iter().map(|&root| (root, true)))?;
        while let Some(signed) = self.pending.pop() {
            match Shape::of(terms, signed) {
                Shape::All(parts) => self.take_all(terms, parts.into_iter())?,
                Shape::Any(parts)
                    if !self.is_naive && parts.iter().any(|&part| self.has(terms, part)) => {}
                Shape::Any(mut parts) => {
                    parts.retain(|&part| self.allows(terms, part));
                    let chosen = *parts.get(self.random.index(parts.len().max(1)))?;
                    self.take_all(terms, [chosen].into_iter())?;
                }
                Shape::Choice(condition, then, otherwise) => {
                    let holds = self.choose(
                        terms,
                        condition,
                        [otherwise, then].map(|branch| self.allows(terms, branch)),
                    );
                    self.take_all(
                        terms,
                        [(condition, holds), if holds { then } else { otherwise }].into_iter(),
                    )?;
                }
                Shape::Literal => self.add_literal(terms, signed)?,
            }
        }
        Some(())
    }

    fn has(&self, terms: &Terms, signed: Signed) -> bool {
        let (term, positive) = plain(terms, signed);
        self.taken[usize::from(positive)].get(term).is_some()
    }

    fn allows(&self, terms: &Terms, (term, positive): Signed) -> bool {
        match &self.guide {
            Some(guide) => guide.holds(plain(terms, (term, positive))),
            None => {
                term != Term::from(!positive)
                    && (self.is_naive || !self.has(terms, (term, !positive)))
            }
        }
    }

    /// The value for a condition, given which of its values leave a branch that can be taken.
    fn choose(&mut self, terms: &Terms, condition: Term, branches: [bool; 2]) -> bool {
        match [false, true]
            .map(|value| self.allows(terms, (condition, value)) && branches[usize::from(value)])
        {
            [true, true] => self.random.coin(),
            [_, can_hold] => can_hold,
        }
    }

    fn take_all(
        &mut self,
        terms: &Terms,
        parts: impl DoubleEndedIterator<Item = Signed>,
    ) -> Option<()> {
        for (term, positive) in parts.rev().map(|part| plain(terms, part)) {
            if !self.allows(terms, (term, positive)) {
                return None;
            }
            if !self.has(terms, (term, positive)) {
                self.taken[usize::from(positive)].insert(term, term);
                self.pending.push((term, positive));
            }
        }
        Some(())
    }

    fn add_literal(&mut self, terms: &mut Terms, (atom, positive): Signed) -> Option<()> {
        let resolved = self.resolve(terms, atom);
        let head = terms.head(resolved);
        let args = terms.args(resolved).to_vec();
        if let Some(other) = self.origins[usize::from(!positive)].get(resolved) {
            self.clashes
                .push(vec![(atom, positive), (other, !positive)]);
            return self.guide.as_ref().map(drop);
        } else if self.is_picky && terms.fold(head, Sort::BOOL, &args) == Some((!positive).into()) {
            self.clashes.push(vec![(atom, positive)]);
        } else if self.origins[usize::from(positive)].get(resolved).is_none() {
            self.origins[usize::from(positive)].insert(resolved, atom);
            self.path.push(terms.signed(resolved, positive));
            self.sources.push((atom, positive));
        }
        Some(())
    }

    /// `atom` with the branches that the path takes. A condition that is still open is decided here.
    fn resolve(&mut self, terms: &mut Terms, atom: Term) -> Term {
        on_demand(atom, |term, needs| {
            if self.resolved.get(term).is_some() {
                return;
            }
            let parts = match terms.matches(term, Op::Ite) {
                Some([condition, then, otherwise]) => {
                    let known = [true, false]
                        .into_iter()
                        .find(|&value| self.has(terms, (condition, value)));
                    let holds = known.unwrap_or_else(|| self.choose(terms, condition, [true; 2]));
                    self.take_all(terms, [(condition, holds)].into_iter());
                    vec![if holds { then } else { otherwise }]
                }
                None if terms.op(term).binds() => return self.resolved.insert(term, term),
                None => terms.args(term).to_vec(),
            };
            match parts
                .iter()
                .map(|&part| self.resolved.get(part))
                .collect::<Option<Vec<_>>>()
            {
                Some(images) => self.resolved.insert(
                    term,
                    if terms.op(term) == Op::Ite {
                        images[0]
                    } else {
                        terms.rebuild(term, &images)
                    },
                ),
                None => needs.extend(parts),
            }
        });
        self.resolved.image(atom)
    }

    /// Forbids each clash, together with the conditions that led to it.
    fn learn(&mut self, terms: &Terms) {
        let (clashes, Some(guide)) = (std::mem::take(&mut self.clashes), &mut self.guide) else {
            return;
        };
        let clauses = clashes.into_iter().map(|mut clash| {
            let mut open: Vec<_> = clash.iter().map(|&(atom, _)| atom).collect();
            let mut seen = FxHashSet::default();
            while let Some(term) = open.pop() {
                match terms.matches(term, Op::Ite) {
                    _ if !seen.insert(term) || terms.op(term).binds() => {}
                    Some([condition, then, otherwise]) => {
                        let holds = guide.holds(plain(terms, (condition, true)));
                        clash.push((condition, holds));
                        open.push(if holds { then } else { otherwise });
                    }
                    None => open.extend(terms.args(term)),
                }
            }
            clash
                .into_iter()
                .map(|(term, positive)| (term, !positive))
                .collect::<Vec<_>>()
        });
        for clause in clauses.collect::<Vec<_>>().iter() {
            guide.clause(terms, clause);
        }
    }
}
