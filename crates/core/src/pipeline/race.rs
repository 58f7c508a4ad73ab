//! The `race` step: several ways on from one script, which `solve` tries side by side.
//!
//! A pipe has one output, so there the first alternative, the *lead*, is the only one that runs.

use std::fmt::{self, Write};
use std::sync::Arc;

use super::Pipeline;
use super::findings::Findings;
use super::plan::{Step, indented};
use super::probe::Condition;
use crate::script::Script;

pub struct Race {
    /// The first alternative, which has no condition and one round, and goes to the best solver.
    pub lead: Arc<Alternative>,
    pub rest: Vec<Entry>,
}

pub enum Entry {
    Alternative(Arc<Alternative>),
    If {
        condition: Condition,
        then: Vec<Entry>,
        otherwise: Vec<Entry>,
    },
}

pub struct Alternative {
    pub name: String,
    pub target: Target,
    /// The share of the time that it gets, against the shares of all others that are running.
    pub share: u64,
    /// Its steps, once for each value of the options that are lists. A round starts when the one before has proved nothing.
    pub rounds: Vec<Pipeline>,
}

/// The solver that gets the result of an alternative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// The user's solver that suits the result best.
    Best,
    /// Each of the user's other solvers that reads it.
    Others,
    /// The embedded SAT solver.
    Sat,
    /// The solver with this name, if the user has it.
    Named(&'static str),
}

impl Target {
    /// The targets that a pipeline can name.
    pub fn all() -> Vec<Self> {
        let programs = crate::backend::all().filter(|row| row.programs.first().is_some());
        [Self::Best, Self::Others, Self::Sat]
            .into_iter()
            .chain(programs.map(|row| Self::Named(&row.name)))
            .collect()
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Best => "best",
            Self::Others => "others",
            Self::Sat => "sat",
            Self::Named(name) => name,
        }
    }
}

impl Alternative {
    /// An alternative with one round.
    pub fn new(name: &str, target: Target, share: u64, steps: Pipeline) -> Arc<Self> {
        Arc::new(Self {
            name: name.into(),
            target,
            share,
            rounds: vec![steps],
        })
    }

    /// Whether it gives the script, as it is at the race, to the best solver.
    pub fn is_plain(&self) -> bool {
        self.target == Target::Best && self.rounds[0].is_empty()
    }

    /// Whether it may end in a race of its own, whose alternatives then name the solvers.
    pub fn forks(&self) -> bool {
        self.rounds[0].has_race()
    }
}

impl Race {
    /// The alternatives whose conditions hold for `script`, with the lead first.
    pub fn applicable(&self, script: &mut Script) -> Vec<Arc<Alternative>> {
        let findings = Findings::default();
        let mut found = vec![self.lead.clone()];
        let mut pending: Vec<&Entry> = self.rest.iter().rev().collect();
        while let Some(entry) = pending.pop() {
            match entry {
                Entry::Alternative(alternative) => found.push(alternative.clone()),
                Entry::If {
                    condition,
                    then,
                    otherwise,
                } => {
                    let holds = condition.holds(script, &findings);
                    pending.extend(if holds { then } else { otherwise }.iter().rev());
                }
            }
        }
        found
    }

    /// The steps that a pipe runs in the place of this race.
    pub(super) fn lead_steps(&self) -> &[Step] {
        &self.lead.rounds[0].steps
    }

    /// The steps of every round of every alternative, with the lead's first.
    pub(super) fn parts(&self) -> Vec<&[Step]> {
        let rounds = self
            .alternatives()
            .into_iter()
            .flat_map(|alternative| &alternative.rounds);
        rounds.map(|round| &round.steps[..]).collect()
    }

    /// All alternatives, whatever their conditions, with the lead first.
    fn alternatives(&self) -> Vec<&Alternative> {
        let mut alternatives = vec![&*self.lead];
        let mut pending: Vec<&Entry> = self.rest.iter().collect();
        while let Some(entry) = pending.pop() {
            match entry {
                Entry::Alternative(alternative) => alternatives.push(alternative),
                Entry::If {
                    then, otherwise, ..
                } => pending.extend(then.iter().chain(otherwise)),
            }
        }
        alternatives
    }
}

impl Pipeline {
    /// Whether some branch of it ends in a race.
    #[doc(hidden)]
    pub fn has_race(&self) -> bool {
        self.steps.iter().any(Step::has_race)
    }

    /// Whether some alternative of its races goes to the embedded SAT solver.
    #[doc(hidden)]
    pub fn has_sat_alternative(&self) -> bool {
        self.has_alternative(|alternative| alternative.target == Target::Sat)
    }

    /// Whether some alternative of its races [is plain](Alternative::is_plain).
    #[doc(hidden)]
    pub fn has_plain_alternative(&self) -> bool {
        self.has_alternative(Alternative::is_plain)
    }

    fn has_alternative(&self, is_wanted: fn(&Alternative) -> bool) -> bool {
        let mut pending: Vec<&Step> = self.steps.iter().collect();
        while let Some(step) = pending.pop() {
            if matches!(step, Step::Race(race) if race.alternatives().into_iter().any(is_wanted)) {
                return true;
            }
            pending.extend(step.parts().into_iter().flatten());
        }
        false
    }

    /// The race of `lead` and `rest`, as a whole pipeline.
    #[doc(hidden)]
    pub fn race(lead: Arc<Alternative>, rest: Vec<Arc<Alternative>>) -> Self {
        let rest = rest.into_iter().map(Entry::Alternative).collect();
        Self {
            steps: vec![Step::Race(Arc::new(Race { lead, rest }))],
            resources: Vec::new(),
        }
    }

    /// Whether it has no pass at all.
    #[doc(hidden)]
    pub fn is_empty(&self) -> bool {
        self.passes().is_empty() && !self.has_race()
    }
}

impl fmt::Display for Race {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let body = format!("{}{}", self.lead, lines(&self.rest)?);
        write!(f, "race {{\n{}}}", indented(&body))
    }
}

/// Later rounds are shown as comments, since the lists of values that they came from are gone.
impl fmt::Display for Alternative {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let solver = self.target.name();
        writeln!(f, "{}(solver={solver}, share={}) {{", self.name, self.share)?;
        f.write_str(&indented(&self.rounds[0].to_string()))?;
        for (number, round) in (1..).zip(&self.rounds).skip(1) {
            writeln!(f, "    # round {number}:")?;
            for line in round.to_string().lines() {
                writeln!(f, "    #   {line}")?;
            }
        }
        writeln!(f, "}}")
    }
}

fn lines(entries: &[Entry]) -> Result<String, fmt::Error> {
    let mut text = String::new();
    for entry in entries {
        match entry {
            Entry::Alternative(alternative) => write!(text, "{alternative}")?,
            Entry::If {
                condition,
                then,
                otherwise,
            } => {
                write!(text, "if {condition} {{\n{}}}", indented(&lines(then)?))?;
                if !otherwise.is_empty() {
                    write!(text, " else {{\n{}}}", indented(&lines(otherwise)?))?;
                }
                text.push('\n');
            }
        }
    }
    Ok(text)
}
