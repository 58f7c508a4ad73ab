//! Goes through the steps of a pipeline, and does for each pass what none should have to repeat: it verifies, times
//! and undoes, and keeps the logic and the `:status` true.

mod lowering;
mod passes;

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::context::Memory;
use super::growth::Baseline;
use super::names::NamedTerms;
use super::plan::{Step, each_step};
use super::{
    Alternative, Context, Environment, Guarantee, Options, Pass, PassStats, Pipeline,
    Reconstruction, StopReason, Widening, finish,
};
use crate::analysis::{Asked, Size};
use crate::error::{Error, ErrorKind, Result};
use crate::format::{Format, Style, output};
use crate::script::{Command, Script};

/// A pass analyses the whole script before it changes anything. `fuel` counts that as this much work for each term.
const FUEL_PER_TERM: usize = 32;

/// A function that is shown the script after each pass, with the name of the pass.
pub type Observer<'a> = Box<dyn FnMut(&str, &Script) -> Result<()> + 'a>;

/// Runs pipelines over one script.
#[derive(Default)]
pub struct Manager<'a> {
    pub environment: Environment,
    pub verify: bool,
    /// `Some` to keep a model map.
    pub reconstruction: Option<Reconstruction>,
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
    /// `Some` inside a `guard`.
    baseline: Option<Rc<Baseline>>,
    /// Whether the present step is inside a `try`, and that inside the innermost `guard`.
    is_trying: bool,
    named_terms: NamedTerms,
    /// The commands before the changes that `set-logic` has not been checked against, if there are such.
    before_unchecked: Option<Rc<[Command]>>,
    /// A command of the stream has been rewritten since the last reset.
    has_rewritten: bool,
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
    renamings: usize,
    logged: usize,
    before_unchecked: Option<Rc<[Command]>>,
    guarantee: Guarantee,
    history: History,
    baseline: Option<Rc<Baseline>>,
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
        script.terms.solver_mode.is_lifted |= self.reconstruction.is_some();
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
        script.terms.solver_mode.changes_meanings |= pipeline.changes_meanings();
        self.environment.counts_models |= script.is_counted();
        self.environment.findings = Default::default();
        self.environment.log.keeps_counts = self.stats.is_some();
        self.environment.log.has_map = self.reconstruction.is_some();
        self.environment.lifts_models = self
            .reconstruction
            .as_ref()
            .is_some_and(|reconstruction| reconstruction.is_replayed);
        let input = Asked::of(script).names.then(|| script.commands.clone());
        let was_open = finish::is_open(script);

        self.steps(&pipeline.steps, script)?;

        self.fit_logic(script);
        if was_open && !self.history.conceals_answers {
            finish::note_decided(script, self.guarantee);
        }
        if let Some(input) = input {
            NamedTerms::default().keep_apart(script, &input);
        }
        if let Some(reconstruction) = &mut self.reconstruction {
            self.environment.log.drain_into(reconstruction);
        }
        Ok(())
    }

    /// Runs a pipeline from [`Pipeline::for_stream`] on the commands that have just arrived.
    pub fn run_streaming(&mut self, pipeline: &Pipeline, script: &mut Script) -> Result<()> {
        let stream = self.environment.stream.get_or_insert_default();
        for &command in &script.commands {
            stream.follow(script, command);
        }
        let keeps_names = stream.asked.names;
        self.has_rewritten &= !script.commands.contains(&Command::Reset);
        if self.has_rewritten && script.changes_meanings() {
            let message =
                "this changes what operators mean, after commands that have been rewritten";
            let error = Error::input("inexpressible", message);
            return Err(error.with_hint("set the option first, or leave out --stream"));
        }
        let input = script.commands.clone();
        self.environment.findings = Default::default();
        self.steps(&pipeline.steps, script)?;
        let has_changed = self.before_unchecked.take().is_some();
        self.has_rewritten |= has_changed && !script.changes_meanings();
        if keeps_names {
            self.named_terms.keep_apart(script, &input);
        }
        Ok(())
    }

    /// Widens `set-logic` for what the passes have made since this was last done. That takes a walk over all terms, so
    /// it waits until something depends on it.
    fn fit_logic(&mut self, script: &mut Script) {
        if self.environment.stream.is_none()
            && let Some(before) = self.before_unchecked.take()
        {
            Widening::using(script, &before, &self.environment.findings).apply(script);
        }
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
            Step::Pass(pass, values) => self.run_pass(pass, values, step, script),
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
                if condition.reads_declared_logic() {
                    self.fit_logic(script);
                }
                let chosen = if condition.holds(script, &self.environment.findings) {
                    then
                } else {
                    otherwise
                };
                self.steps(chosen, script)
            }
            Step::Try { steps, otherwise } => {
                if self.attempt(steps, script)? {
                    Ok(())
                } else {
                    self.steps(otherwise, script)
                }
            }
            Step::Guard(steps) => self.guard(steps, script),
            Step::Lower { backend, steps } => self.lower(backend, steps, script),
            Step::Fuel { units, steps } => self.with_fuel(*units, steps, script),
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
            Step::Race(race) if self.alternatives.is_some() => {
                self.fit_logic(script);
                self.alternatives = Some(race.applicable(script));
                Ok(())
            }
            Step::Race(race) => self.steps(&race.lead.rounds[0].steps, script),
        }
    }

    /// Runs the steps of a `try`, and gives whether their result was kept.
    fn attempt(&mut self, steps: &[Step], script: &mut Script) -> Result<bool> {
        let snapshot = self.snapshot(script);
        let reported = self.stats.as_ref().map_or(0, Vec::len);
        let was_trying = std::mem::replace(&mut self.is_trying, true);
        let result = self.steps(steps, script);
        self.is_trying = was_trying;
        match result {
            Ok(()) if was_trying || !self.has_grown(script, &snapshot.commands) => return Ok(true),
            Ok(()) => {
                for stats in self.stats.iter_mut().flatten().skip(reported) {
                    stats.stopped = Some(StopReason::Growth);
                }
            }
            Err(error) if matches!(error.kind(), ErrorKind::Input | ErrorKind::Limit) => {}
            Err(error) => return Err(error),
        }
        self.restore(snapshot, script);
        Ok(false)
    }

    /// Growth is measured from the start of the outermost `guard`, so that nested ones do not multiply it.
    fn guard(&mut self, steps: &[Step], script: &mut Script) -> Result<()> {
        let is_outermost = self.baseline.is_none();
        if is_outermost {
            self.baseline = Some(Rc::new(Baseline::of(script)));
        }
        let was_trying = std::mem::take(&mut self.is_trying);
        let result = self.steps(steps, script);
        self.is_trying = was_trying;
        if is_outermost {
            self.baseline = None;
        }
        result
    }

    /// Runs `steps` with at most `units` as the budget of each pass, unless that does not pay for reading the script.
    fn with_fuel(&mut self, units: u64, steps: &[Step], script: &mut Script) -> Result<()> {
        let outer = self.environment.fuel;
        let units = usize::try_from(units).unwrap_or(usize::MAX);
        let size = self.size(script);
        if size.nodes > units / FUEL_PER_TERM {
            self.report_skipped(steps, size);
            return Ok(());
        }
        self.environment.fuel = Some(units.min(outer.unwrap_or(usize::MAX)));
        let result = self.steps(steps, script);
        self.environment.fuel = outer;
        result
    }

    fn report_skipped(&mut self, steps: &[Step], size: Size) {
        let Some(stats) = &mut self.stats else { return };
        each_step(steps, &mut |step| {
            if let Step::Pass(pass, _) = step {
                stats.push(PassStats {
                    pass: pass.info.name.to_string(),
                    seconds: 0.0,
                    before: size,
                    after: size,
                    rules: Default::default(),
                    stopped: Some(StopReason::Skipped),
                });
            }
        });
    }

    fn write(
        &mut self,
        path: &Path,
        format: Format,
        lowering: &[Step],
        script: &mut Script,
    ) -> Result<()> {
        let snapshot = self.snapshot(script);
        // The format needs the lowering, whatever it costs.
        self.baseline = None;
        let fuel = self.environment.fuel.take();
        let lowered = self.steps(lowering, script);
        self.environment.fuel = fuel;
        lowered?;
        self.fit_logic(script);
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
            renamings: self.environment.former_names.len(),
            logged: self.environment.log.len(),
            before_unchecked: self.before_unchecked.clone(),
            guarantee: self.guarantee,
            history: self.history,
            baseline: self.baseline.clone(),
        }
    }

    fn restore(&mut self, snapshot: Snapshot, script: &mut Script) {
        script.commands = snapshot.commands;
        for names in self
            .environment
            .former_names
            .drain(snapshot.renamings..)
            .rev()
        {
            script.terms.restore_names(&names);
        }
        self.environment.log.truncate(snapshot.logged);
        self.before_unchecked = snapshot.before_unchecked;
        self.guarantee = snapshot.guarantee;
        self.history = snapshot.history;
        self.baseline = snapshot.baseline;
    }

    fn observe(&mut self, name: &str, script: &mut Script) -> Result<()> {
        let Some(observer) = &mut self.observer else {
            return Ok(());
        };
        // The observer sees the logic that the script would have if the run ended here, and the run goes on without it.
        let commands = script.commands.clone();
        if let Some(before) = &self.before_unchecked {
            Widening::using(script, before, &self.environment.findings).apply(script);
        }
        let result = observer(name, script);
        script.commands = commands;
        result
    }
}
