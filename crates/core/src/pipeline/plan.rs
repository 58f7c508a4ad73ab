//! A pipeline with every name resolved, and its text form.

use std::fmt::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexSet;

use super::probe::{Condition, Count};
use super::race::Race;
use super::registry::Registered;
use super::{Guarantee, Options, Value};
use crate::backend::Backend;
use crate::format::Format;

#[derive(Clone)]
pub enum Step {
    Pass(Arc<Registered>, Vec<Value>),
    /// A named pipeline.
    Group(String, Arc<[Step]>),
    Fix {
        steps: Vec<Step>,
        limit: u64,
    },
    If {
        condition: Condition,
        then: Vec<Step>,
        otherwise: Vec<Step>,
    },
    Try {
        steps: Vec<Step>,
        otherwise: Vec<Step>,
    },
    /// Undoes each pass, or each `try`, that reaches a limit or makes the script several times longer.
    Guard(Vec<Step>),
    /// Gives each pass a budget of at most `units`, and skips all on a script that is too large for that.
    Fuel {
        units: u64,
        steps: Vec<Step>,
    },
    /// Keeps the result only if the count has fallen.
    Improve {
        count: Count,
        steps: Vec<Step>,
    },
    /// Writes a copy of the script, after the lowering that the format needs.
    Write {
        path: PathBuf,
        format: Format,
        lowering: Vec<Step>,
    },
    /// Runs the steps that lower a script, and refuses a result that the back end does not read.
    Lower {
        backend: &'static Backend,
        steps: Vec<Step>,
    },
    /// No step follows it.
    Race(Arc<Race>),
}

/// A checked sequence of passes, ready to run on any number of scripts.
#[derive(Clone, Default)]
pub struct Pipeline {
    pub(super) steps: Vec<Step>,
    /// The files that it was made from, and those that its passes read.
    pub(super) resources: Vec<PathBuf>,
}

impl Step {
    /// The steps inside this one that can change the script.
    pub fn parts(&self) -> Vec<&[Step]> {
        match self {
            Self::Pass(..) | Self::Write { .. } => Vec::new(),
            Self::Group(_, steps) => vec![steps],
            Self::Fix { steps, .. }
            | Self::Improve { steps, .. }
            | Self::Fuel { steps, .. }
            | Self::Lower { steps, .. }
            | Self::Guard(steps) => vec![steps],
            Self::If {
                then: steps,
                otherwise,
                ..
            }
            | Self::Try { steps, otherwise } => vec![steps, otherwise],
            Self::Race(race) => race.parts(),
        }
    }

    /// The same step, with `change` made to each run of steps inside it. A race stays as it is.
    fn map_parts(&self, mut change: impl FnMut(&[Step]) -> Vec<Step>) -> Self {
        let mut step = self.clone();
        match &mut step {
            Self::Pass(..) | Self::Write { .. } | Self::Race(_) => {}
            Self::Group(_, steps) => *steps = change(steps).into(),
            Self::Fix { steps, .. }
            | Self::Improve { steps, .. }
            | Self::Fuel { steps, .. }
            | Self::Lower { steps, .. }
            | Self::Guard(steps) => *steps = change(steps),
            Self::If {
                then: steps,
                otherwise,
                ..
            }
            | Self::Try { steps, otherwise } => {
                *steps = change(steps);
                *otherwise = change(otherwise);
            }
        }
        step
    }

    pub fn has_race(&self) -> bool {
        matches!(self, Self::Race(_)) || self.parts().into_iter().flatten().any(Self::has_race)
    }
}

/// Visits the steps that a pipe can run: of a race, those of its lead.
pub fn each_step<'a>(steps: &'a [Step], visit: &mut impl FnMut(&'a Step)) {
    for step in steps {
        visit(step);
        let mut parts = step.parts();
        if matches!(step, Step::Race(_)) {
            parts.truncate(1);
        }
        for part in parts {
            each_step(part, visit);
        }
    }
}

/// `steps` with its lead in the place of each race.
fn leads(steps: &[Step]) -> Vec<Step> {
    let mut kept = Vec::new();
    for step in steps {
        match step {
            Step::Race(race) => kept.extend(leads(race.lead_steps())),
            _ => kept.push(step.map_parts(leads)),
        }
    }
    kept
}

/// Those of `steps` that can run on one command at a time. The names of the others go to `skipped`.
fn streaming(steps: &[Step], skipped: &mut IndexSet<String>) -> Vec<Step> {
    let mut kept = Vec::new();
    for step in steps {
        match step {
            Step::Pass(pass, _) if pass.info.streams() => kept.push(step.clone()),
            Step::Group(..) | Step::Fix { .. } => {
                kept.push(step.map_parts(|steps| streaming(steps, skipped)))
            }
            Step::Try { steps, .. } | Step::Fuel { steps, .. } | Step::Guard(steps) => {
                kept.extend(streaming(steps, skipped))
            }
            Step::Race(race) => kept.extend(streaming(race.lead_steps(), skipped)),
            Step::Pass(pass, _) => _ = skipped.insert(pass.info.name.to_string()),
            Step::If { .. } => _ = skipped.insert("if".into()),
            Step::Improve { .. } => _ = skipped.insert("improve".into()),
            Step::Write { .. } => _ = skipped.insert("write".into()),
            Step::Lower { .. } => _ = skipped.insert("lower".into()),
        }
    }
    kept
}

impl Pipeline {
    /// The guarantee that holds whichever branches are taken.
    pub fn guarantee(&self) -> Guarantee {
        let mut guarantee = Guarantee::Equivalent;
        each_step(&self.steps, &mut |step| {
            if let Step::Pass(pass, values) = step {
                guarantee = guarantee.then(pass.info.guarantee_under(values));
            }
        });
        guarantee
    }

    #[doc(hidden)]
    pub fn passes(&self) -> Vec<&Registered> {
        let mut passes = Vec::new();
        each_step(&self.steps, &mut |step| {
            if let Step::Pass(pass, _) = step {
                passes.push(&**pass);
            }
        });
        passes
    }

    /// Whether a pass tells the solver to give operators other meanings than the standard's.
    #[doc(hidden)]
    pub fn changes_meanings(&self) -> bool {
        let mut changes = false;
        each_step(&self.steps, &mut |step| {
            if let Step::Pass(pass, values) = step {
                let info = &pass.info;
                changes |= (info.changes_meanings)(Options { info, values });
            }
        });
        changes
    }

    /// Whether it has a `lower` step.
    #[doc(hidden)]
    pub fn lowers(&self) -> bool {
        let mut lowers = false;
        each_step(&self.steps, &mut |step| {
            lowers |= matches!(step, Step::Lower { .. })
        });
        lowers
    }

    /// The formats of its `write` steps.
    #[doc(hidden)]
    pub fn written_formats(&self) -> Vec<Format> {
        let mut formats = Vec::new();
        each_step(&self.steps, &mut |step| {
            if let Step::Write { format, .. } = step {
                formats.push(*format);
            }
        });
        formats
    }

    /// The names of the passes and named pipelines in this one.
    #[doc(hidden)]
    pub fn names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        each_step(&self.steps, &mut |step| match step {
            Step::Pass(pass, _) => names.push(&*pass.info.name),
            Step::Group(name, _) => names.push(name),
            _ => {}
        });
        names
    }

    /// This pipeline as a pipe runs it: with its lead in the place of each race.
    #[doc(hidden)]
    pub fn as_pipe(&self) -> Self {
        Self {
            steps: leads(&self.steps),
            resources: self.resources.clone(),
        }
    }

    /// The part of this pipeline that can run on one command at a time, and the names of the steps that cannot.
    #[doc(hidden)]
    pub fn for_stream(&self) -> (Self, IndexSet<String>) {
        let mut skipped = IndexSet::new();
        let part = Self {
            steps: streaming(&self.steps, &mut skipped),
            resources: self.resources.clone(),
        };
        (part, skipped)
    }

    /// This pipeline, then `next`.
    pub(crate) fn then(mut self, next: Pipeline) -> Self {
        self.steps.extend(next.steps);
        self.resources.extend(next.resources);
        self
    }
}

/// Writes the pipeline in its language, with named pipelines spelled out and all options given.
impl fmt::Display for Pipeline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&lines(&self.steps)?)
    }
}

impl fmt::Debug for Pipeline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

pub(super) fn indented(text: &str) -> String {
    text.lines().flat_map(|line| ["    ", line, "\n"]).collect()
}

fn block(steps: &[Step]) -> Result<String, fmt::Error> {
    Ok(indented(&lines(steps)?))
}

fn lines(steps: &[Step]) -> Result<String, fmt::Error> {
    let mut text = String::new();
    let alternative = |steps: &[Step]| {
        Ok(if steps.is_empty() {
            String::new()
        } else {
            format!(" else {{\n{}}}", block(steps)?)
        })
    };
    for step in steps {
        match step {
            Step::Pass(pass, values) if values.is_empty() => writeln!(text, "{}", pass.info.name),
            Step::Pass(pass, values) => {
                let options = pass
                    .info
                    .options
                    .iter()
                    .zip(values)
                    .map(|(option, value)| format!("{}={value}", option.name));
                writeln!(
                    text,
                    "{}({})",
                    pass.info.name,
                    options.collect::<Vec<_>>().join(", ")
                )
            }
            Step::Group(name, steps) => write!(text, "# {name}\n{}", lines(steps)?),
            Step::Fix { steps, limit } => {
                writeln!(text, "fix(\n{}    limit={limit}\n)", block(steps)?)
            }
            Step::If {
                condition,
                then,
                otherwise,
            } => {
                writeln!(
                    text,
                    "if {condition} {{\n{}}}{}",
                    block(then)?,
                    alternative(otherwise)?
                )
            }
            Step::Try { steps, otherwise } => {
                writeln!(
                    text,
                    "try {{\n{}}}{}",
                    block(steps)?,
                    alternative(otherwise)?
                )
            }
            Step::Improve { count, steps } => {
                writeln!(text, "improve {} {{\n{}}}", count.name(), block(steps)?)
            }
            Step::Guard(steps) => writeln!(text, "guard {{\n{}}}", block(steps)?),
            Step::Fuel { units, steps } => writeln!(text, "fuel {units} {{\n{}}}", block(steps)?),
            Step::Lower { backend, .. } => {
                writeln!(text, "lower(for={})", Value::Text(backend.name.clone()))
            }
            Step::Race(race) => writeln!(text, "{race}"),
            Step::Write { path, format, .. } => {
                writeln!(
                    text,
                    "write({}, format={})",
                    Value::Text(path.display().to_string()),
                    format.name()
                )
            }
        }?;
    }
    Ok(text)
}
