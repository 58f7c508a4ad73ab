//! Goes through the steps of a pipeline, and does for each pass what none should have to repeat:
//! verifying, timing, and keeping the logic and the `:status` true.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use rustc_hash::FxHashMap;

use super::context::Memory;
use super::names::NamedTerms;
use super::plan::Step;
use super::{
    Alternative, Context, Environment, Guarantee, Options, Pass, PassInfo, Pipeline, Trail, finish,
    log, verify,
};
use crate::analysis::{Asked, Size};
use crate::error::{Error, ErrorKind, Result};
use crate::format::{Format, Style, output};
use crate::script::{Command, Script};
use crate::term::{SavedNames, Symbol};

/// What one run of one pass did.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct PassStats {
    /// The name of the pass.
    pub pass: String,
    /// The time that it took.
    pub seconds: f64,
    /// The size of the script before it.
    pub before: Size,
    /// The size of the script after it.
    pub after: Size,
    /// How often each of its rules applied.
    pub rules: BTreeMap<Cow<'static, str>, u64>,
}

/// Is shown the script after each pass, with the pass's name.
pub type Observer<'a> = Box<dyn FnMut(&str, &Script) -> Result<()> + 'a>;

/// Runs pipelines over one script.
#[derive(Default)]
pub struct Manager<'a> {
    pub environment: Environment,
    pub verify: bool,
    /// `Some` to keep a model map.
    pub trail: Option<Trail>,
    /// `Some` to collect statistics.
    pub stats: Option<Vec<PassStats>>,
    pub observer: Option<Observer<'a>>,
    /// The guarantee of the passes that have run.
    pub guarantee: Guarantee,
    /// The files of `write` steps, which take their names when the whole run has succeeded.
    pub staged: Vec<output::Staged>,
    /// `Some` to stop at a race and leave its alternatives here, rather than run its lead. `write` steps are
    /// then passed over, since the run is one of many.
    pub alternatives: Option<Vec<Arc<Alternative>>>,
    history: History,
    /// What the last pass has guaranteed of its run.
    last_guarantee: Guarantee,
    named_terms: NamedTerms,
    /// For each pass of a stream, by the address of its step, what it remembers.
    memories: FxHashMap<*const Step, Memory>,
}

/// What the writers need to know of the run.
#[derive(Clone, Copy, Default)]
struct History {
    lost_models: bool,
    /// The input had no free constant, and started with a universal quantifier.
    was_universal: bool,
    conceals_answers: bool,
}

/// All that a step can change, other than by adding terms.
struct Snapshot {
    commands: Vec<Command>,
    names: SavedNames,
    logged: usize,
    guarantee: Guarantee,
    history: History,
}

/// Runs one built-in pass with its default options, for a tool that needs no more.
pub fn apply(pass: &dyn Pass, script: &mut Script) -> Result<()> {
    let info = pass.info();
    let values: Vec<_> = info
        .options
        .iter()
        .map(|option| option.default.clone())
        .collect();
    let mut environment = Environment::default();
    let mut context = Context::open(
        script,
        &mut environment,
        Options {
            info: &info,
            values: &values,
        },
    );
    pass.run(&mut context)?;
    context.complete()
}

impl Manager<'_> {
    pub fn seeded(seed: u64) -> Self {
        let mut manager = Self::default();
        manager.environment.seed = seed;
        manager
    }

    /// Prepares for a run on `script` whose result is written in `format`.
    pub fn set_target(&mut self, format: Format, script: &Script) {
        self.environment.counts_models |= matches!(format, Format::Dimacs | Format::Asp);
        self.environment.has_boolean_output |= format != Format::SmtLib;
        self.history.was_universal |= format == Format::Asp && finish::is_universal(script);
    }

    pub fn run(&mut self, pipeline: &Pipeline, script: &mut Script) -> Result<()> {
        if pipeline
            .steps
            .iter()
            .all(|step| matches!(step, Step::Group(_, steps) if steps.is_empty()))
        {
            return Ok(());
        }
        if pipeline.written_formats().contains(&Format::Asp) {
            self.history.was_universal = finish::is_universal(script);
        }
        self.environment.counts_models |= script.is_counted();
        self.environment.findings = Default::default();
        self.environment.log.keeps_counts = self.stats.is_some();
        self.environment.log.keeps_values = self.trail.is_some();
        self.environment.lifts_models = self.trail.as_ref().is_some_and(|trail| trail.is_replayed);
        let input = Asked::of(script).names.then(|| script.commands.clone());
        let was_open = finish::is_open(script);

        self.steps(&pipeline.steps, script)?;

        if was_open && !self.history.conceals_answers {
            finish::note_decided(script, self.guarantee);
        }
        if let Some(input) = input {
            NamedTerms::default().keep_apart(script, &input);
        }
        if let Some(trail) = &mut self.trail {
            self.environment.log.drain_into(trail);
        }
        Ok(())
    }

    /// Runs a pipeline from [`Pipeline::for_stream`] on the commands that have just arrived.
    pub fn run_streaming(&mut self, pipeline: &Pipeline, script: &mut Script) -> Result<()> {
        let stream = self.environment.stream.get_or_insert_default();
        for &command in &script.commands {
            stream.follow(script, command);
        }
        let input = stream.asked.names.then(|| script.commands.clone());
        self.environment.findings = Default::default();
        self.steps(&pipeline.steps, script)?;
        if let Some(input) = input {
            self.named_terms.keep_apart(script, &input);
        }
        Ok(())
    }

    /// Gives the files of `write` steps their names.
    pub fn commit(&mut self) -> Result<()> {
        for file in self.staged.drain(..) {
            file.commit()?;
        }
        Ok(())
    }

    /// Commits, for a caller that goes on with `script` alone. Nothing else will remember that the run has changed
    /// its models, so it must not keep the lines for a model counter then.
    pub fn hand_over(&mut self, script: &mut Script) -> Result<()> {
        if self.history.lost_models {
            script.leave_out_counting();
        }
        self.commit()
    }

    /// What a writer needs to know of the run.
    pub fn style(&self) -> Style {
        let keeps_models = self.environment.counts_models && !self.history.lost_models;
        let notes = vec![format!("guarantee: {}", self.guarantee)];
        Style {
            notes,
            keeps_models,
            is_universal: self.history.was_universal,
            ..Style::default()
        }
    }

    fn steps(&mut self, steps: &[Step], script: &mut Script) -> Result<()> {
        for step in steps {
            self.environment.cancel.check()?;
            self.step(step, script)?;
        }
        Ok(())
    }

    fn step(&mut self, step: &Step, script: &mut Script) -> Result<()> {
        match step {
            Step::Pass(registered, values) => {
                let options = Options {
                    info: &registered.info,
                    values,
                };
                let first_symbol = Symbol(script.terms.symbols.len() as u32);
                script.terms.notes = self.environment.log.keeps_steps.then(Vec::new);
                self.measure(&*registered.pass, options, step, script)?;
                if let Some(notes) = script.terms.notes.take() {
                    self.environment.log.ran(log::Step {
                        pass: registered.info.name.clone(),
                        guarantee: self.last_guarantee,
                        commands: script.commands.clone(),
                        notes,
                        first_symbol,
                    });
                }
                self.observe(&registered.info.name, script)
            }
            Step::Group(name, steps) => {
                self.steps(steps, script)?;
                self.observe(name, script)
            }
            Step::Fix { steps, limit } => {
                for _ in 0..*limit {
                    let before = script.commands.clone();
                    self.steps(steps, script)?;
                    if script.commands == before {
                        break;
                    }
                }
                Ok(())
            }
            Step::If {
                condition,
                then,
                otherwise,
            } => {
                let chosen = if condition.holds(script, &self.environment.findings) {
                    then
                } else {
                    otherwise
                };
                self.steps(chosen, script)
            }
            Step::Try { steps, otherwise } => {
                let snapshot = self.snapshot(script);
                match self.steps(steps, script) {
                    Err(error) if matches!(error.kind(), ErrorKind::Input | ErrorKind::Limit) => {
                        self.restore(snapshot, script);
                        self.steps(otherwise, script)
                    }
                    result => result,
                }
            }
            Step::Improve { count, steps } => {
                let snapshot = self.snapshot(script);
                let before = count.of(script, &self.environment.findings);
                self.steps(steps, script)?;
                if count.of(script, &self.environment.findings) >= before {
                    self.restore(snapshot, script);
                }
                Ok(())
            }
            Step::Write { .. } if self.alternatives.is_some() => Ok(()),
            Step::Write {
                path,
                format,
                lowering,
            } => self.write(path, *format, lowering, script),
            Step::Race(race) => match &mut self.alternatives {
                Some(alternatives) => {
                    *alternatives = race.applicable(script);
                    Ok(())
                }
                None => self.steps(&race.lead.rounds[0].steps, script),
            },
        }
    }

    fn write(
        &mut self,
        path: &Path,
        format: Format,
        lowering: &[Step],
        script: &mut Script,
    ) -> Result<()> {
        let snapshot = self.snapshot(script);
        self.steps(lowering, script)?;
        let style = self.style();
        self.staged.push(output::Staged::write(path, |file| {
            script.write_styled(format, &style, file)
        })?);
        self.restore(snapshot, script);
        Ok(())
    }

    fn snapshot(&self, script: &Script) -> Snapshot {
        Snapshot {
            commands: script.commands.clone(),
            names: script.terms.save_names(),
            logged: self.environment.log.len(),
            guarantee: self.guarantee,
            history: self.history,
        }
    }

    fn restore(&mut self, snapshot: Snapshot, script: &mut Script) {
        script.commands = snapshot.commands;
        script.terms.restore_names(&snapshot.names);
        self.environment.log.truncate(snapshot.logged);
        self.guarantee = snapshot.guarantee;
        self.history = snapshot.history;
    }

    /// Runs a pass, with statistics if they are wanted.
    fn measure(
        &mut self,
        pass: &dyn Pass,
        options: Options<'_>,
        step: &Step,
        script: &mut Script,
    ) -> Result<()> {
        if self.stats.is_none() {
            return self.pass(pass, options, step, script);
        }
        let before = Size::of(script);
        let logged = self.environment.log.len();
        let start = Instant::now();
        self.pass(pass, options, step, script)?;
        let stats = PassStats {
            pass: options.info.name.to_string(),
            seconds: start.elapsed().as_secs_f64(),
            before,
            after: Size::of(script),
            rules: self.environment.log.counts(logged),
        };
        self.stats.get_or_insert_default().push(stats);
        Ok(())
    }

    fn pass(
        &mut self,
        pass: &dyn Pass,
        options: Options<'_>,
        step: &Step,
        script: &mut Script,
    ) -> Result<()> {
        let info = options.info;
        let is_watched = info.guarantee != Guarantee::Equivalent || !info.keeps_logic;
        let before = is_watched.then(|| script.commands.clone());
        let logged = self.environment.log.len();

        let memory = self.memories.entry(step).or_default();
        let mut context =
            Context::open(script, &mut self.environment, options).remembering(memory.take());
        let closed = pass
            .run(&mut context)
            .and_then(|()| context.close())
            .map_err(|error| blame(info, error))?;
        *memory = closed.memory;
        self.last_guarantee = closed.guarantee;
        self.history.conceals_answers |= info.conceals_answers;

        if self.verify || !info.trusted {
            let checked = if self.environment.stream.is_some() {
                verify::terms(script)
            } else {
                verify::script(script)
            };
            checked.map_err(|error| {
                error
                    .within(format!("pass `{}` broke the script", info.name))
                    .with_kind(ErrorKind::Failed)
            })?;
        }
        let Some(before) = before.filter(|before| *before != script.commands) else {
            return Ok(());
        };
        if !info.keeps_logic {
            let findings = &self.environment.findings;
            let widening =
                finish::Widening::using(script, &before, info.keeps_linear_logic, findings);
            // Solvers have much faster procedures for difference logic, so no built-in pass is worth leaving it.
            if info.trusted && info.needs_evaluation && widening.leaves_differences() {
                script.commands = before;
                self.environment.log.truncate(logged);
                return Ok(());
            }
            widening.apply(script);
        }
        if closed.guarantee != Guarantee::Equivalent {
            self.environment.log.reinterpreted(logged);
        }
        finish::adjust_statuses(script, closed.guarantee);
        self.guarantee = self.guarantee.then(closed.guarantee);
        self.history.lost_models |= closed.guarantee != Guarantee::Equivalent && !info.keeps_models;
        Ok(())
    }

    fn observe(&mut self, name: &str, script: &Script) -> Result<()> {
        match &mut self.observer {
            Some(observer) => observer(name, script),
            None => Ok(()),
        }
    }
}

/// The input is well-sorted, so an ill-sorted term is the fault of the pass, and no refusal that `try` may catch.
fn blame(info: &PassInfo, error: Error) -> Error {
    let kind = if error.is_sort_error() {
        ErrorKind::Failed
    } else {
        error.kind()
    };
    error
        .within(format!("pass `{}`", info.name))
        .with_kind(kind)
}
