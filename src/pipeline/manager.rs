//! Runs a pipeline, and keeps the rules that no pass should have to repeat.

use std::any::Any;
use std::time::Instant;

use rustc_hash::FxHashMap;

use super::context::Rules;
use super::plan::Step;
use super::registry::Registered;
use super::{Context, Guarantee, Options, Pipeline, Trail, Value, finish, verify};
use crate::analysis::Size;
use crate::error::{Error, ErrorKind, Result};
use crate::format::{Format, Style, output};
use crate::script::{Command, Script};
use crate::term::{SavedNames, Symbol, Term};

/// What one run of one pass did.
#[derive(Clone, Debug, serde::Serialize)]
pub struct PassStats {
    pub pass: String,
    pub seconds: f64,
    pub before: Size,
    pub after: Size,
    pub rules: std::collections::BTreeMap<super::pass::Text, u64>,
}

/// Is shown the script after each pass, with the pass's name.
pub type Observer<'a> = Box<dyn FnMut(&str, &Script) -> Result<()> + 'a>;

/// Runs pipelines over one script.
#[derive(Default)]
pub struct Manager<'a> {
    pub seed: u64,
    pub verify: bool,
    /// `Some` to keep a model map.
    pub trail: Option<Trail>,
    /// `Some` to collect statistics.
    pub stats: Option<Vec<PassStats>>,
    pub observer: Option<Observer<'a>>,
    /// What passes have to tell the user.
    pub findings: Vec<Error>,
    /// The guarantee of the passes that have run.
    pub guarantee: Guarantee,
    /// The files of `write` steps, which take their names when the whole run has succeeded.
    pub staged: Vec<output::Staged>,
    history: History,
    streaming: bool,
    /// For each pass of a stream, by the address of its step, what it remembers.
    memories: FxHashMap<*const Step, Option<Box<dyn Any>>>,
}

/// What the Boolean writers need to know of the run.
#[derive(Clone, Copy, Default)]
struct History {
    counts_models: bool,
    lost_models: bool,
    is_universal: bool,
}

/// All that a step can change, other than by adding terms.
struct Snapshot {
    commands: Vec<Command>,
    names: SavedNames,
    trail: Option<Trail>,
    guarantee: Guarantee,
    history: History,
}

impl Pipeline {
    /// Runs the passes on `script`.
    ///
    /// # Errors
    /// A pass fails or does not apply, outside `try`. The script is then in an unspecified state.
    pub fn run(&self, script: &mut Script) -> Result<()> {
        let mut manager = Manager::default();
        manager.run(self, script)?;
        manager.commit()
    }
}

impl Manager<'_> {
    pub fn seeded(seed: u64) -> Self {
        Self { seed, ..Self::default() }
    }

    pub fn run(&mut self, pipeline: &Pipeline, script: &mut Script) -> Result<()> {
        if pipeline.steps.iter().all(|step| matches!(step, Step::Group(_, steps) if steps.is_empty())) {
            return Ok(());
        }
        if pipeline.written_formats().contains(&Format::Asp) {
            self.history.is_universal = finish::is_universal(script);
        }
        let was_open = finish::is_open(script);
        self.steps(&pipeline.steps, script)?;
        if was_open {
            finish::note_decided(script, self.guarantee);
        }
        Ok(())
    }

    /// Gives the files of `write` steps their names.
    pub fn commit(&mut self) -> Result<()> {
        self.staged.drain(..).try_for_each(output::Staged::commit)
    }

    /// Runs a pipeline from [`Pipeline::for_stream`] on the commands that have just arrived.
    pub fn run_streaming(&mut self, pipeline: &Pipeline, script: &mut Script) -> Result<()> {
        self.streaming = true;
        self.steps(&pipeline.steps, script)
    }

    fn steps(&mut self, steps: &[Step], script: &mut Script) -> Result<()> {
        steps.iter().try_for_each(|step| self.step(step, script))
    }

    fn step(&mut self, step: &Step, script: &mut Script) -> Result<()> {
        match step {
            Step::Pass(pass, options) => self.pass(pass, options, step, script),
            Step::Group(name, steps) => self.steps(steps, script).and_then(|()| self.observe(name, script)),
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
            Step::If { condition, then, otherwise } => {
                let chosen = if condition.holds(script, &mut None) { then } else { otherwise };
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
                let (snapshot, before) = (self.snapshot(script), count.of(script));
                self.steps(steps, script)?;
                if count.of(script) >= before {
                    self.restore(snapshot, script);
                }
                Ok(())
            }
            Step::Write { path, format, lowering } => self.write(path, *format, lowering, script),
        }
    }

    fn write(&mut self, path: &std::path::Path, format: Format, lowering: &[Step], script: &mut Script) -> Result<()> {
        let snapshot = self.snapshot(script);
        let staged = self
            .steps(lowering, script)
            .and_then(|()| output::Staged::write(path, |file| script.write_styled(format, &self.style(), file)));
        self.restore(snapshot, script);
        staged.map(|staged| self.staged.push(staged))
    }

    /// Prepares for a run on `script` whose result is written in `format`.
    pub fn aim(&mut self, format: Format, script: &Script) {
        self.history.counts_models |= matches!(format, Format::Dimacs | Format::Asp);
        self.history.is_universal |= format == Format::Asp && finish::is_universal(script);
    }

    /// What a writer needs to know of the run.
    pub fn style(&self) -> Style {
        let History { counts_models, lost_models, is_universal } = self.history;
        let keeps_models = counts_models && !lost_models;
        let notes = vec![format!("guarantee: {}", self.guarantee)];
        Style { notes, keeps_models, is_universal, ..Style::default() }
    }

    fn snapshot(&self, script: &Script) -> Snapshot {
        Snapshot {
            commands: script.commands.clone(),
            names: script.terms.save_names(),
            trail: self.trail.clone(),
            guarantee: self.guarantee,
            history: self.history,
        }
    }

    fn restore(&mut self, snapshot: Snapshot, script: &mut Script) {
        script.terms.restore_names(&snapshot.names);
        self.history = snapshot.history;
        (script.commands, self.trail, self.guarantee) = (snapshot.commands, snapshot.trail, snapshot.guarantee);
    }

    fn pass(&mut self, pass: &Registered, options: &[Value], step: &Step, script: &mut Script) -> Result<()> {
        let info = &pass.info;
        let before = self.stats.is_some().then(|| Size::of(script));
        let (start, first_new) = (Instant::now(), Term(script.terms.len() as u32));
        let first_symbol = Symbol(script.terms.symbols.len() as u32);
        let is_watched = info.guarantee != Guarantee::Equivalent || !info.keeps_logic;
        let commands = is_watched.then(|| script.commands.clone());
        let mut context = Context {
            script,
            seed: self.seed,
            guarantee: info.guarantee,
            rules: Rules(self.stats.is_some().then(Default::default)),
            trail: self.trail.as_mut(),
            streaming: self.streaming,
            counts_models: self.history.counts_models,
            findings: &mut self.findings,
            options: Options { info, values: options },
            memory: self.memories.entry(step).or_default(),
        };
        pass.pass.run(&mut context).map_err(|error| error.within(format!("pass `{}`", info.name)))?;
        let (rules, claimed) = (context.rules.0.unwrap_or_default(), context.guarantee);
        let is_untouched = commands.as_ref() == Some(&script.commands);
        let guarantee = if is_untouched { Guarantee::Equivalent } else { claimed };
        script.declare_fresh(first_symbol, first_new);
        if script.terms.has_binder_from(first_new) {
            script.separate_binders()?;
        }
        if (self.verify || !info.trusted) && !self.streaming {
            let broke = |error: Error| {
                error.within(format!("pass `{}` broke the script", info.name)).with_kind(ErrorKind::Failed)
            };
            verify::verify(script).map_err(broke)?;
        }
        if let Some(before) = commands.filter(|_| !info.keeps_logic && !is_untouched) {
            finish::widen_logics(script, before);
        }
        finish::adjust_statuses(script, guarantee);
        self.guarantee = self.guarantee.then(guarantee);
        self.history.lost_models |= guarantee != Guarantee::Equivalent && !info.keeps_models;
        if let (Some(stats), Some(before)) = (&mut self.stats, before) {
            let seconds = start.elapsed().as_secs_f64();
            stats.push(PassStats { pass: info.name.to_string(), seconds, before, after: Size::of(script), rules });
        }
        self.observe(&info.name, script)
    }

    fn observe(&mut self, name: &str, script: &Script) -> Result<()> {
        self.observer.as_mut().map_or(Ok(()), |observer| observer(name, script))
    }
}
