//! What a reduction has to keep, and the test for it.

use std::os::unix::process::ExitStatusExt;
use std::time::{Duration, Instant};

use regex_lite::Regex;

use smelt_core::error::{Error, Result};
use smelt_core::format::Format;
use smelt_core::pipeline::{Guarantee, Manager, Pipeline};
use smelt_core::script::{Answer, Script};
use smelt_solve::solver::{CommandLine, Fault, Limits, Solver};

/// The conditions that a candidate must all meet. If none is given, `exit_code` and `output` come from the first run.
pub struct Symptom {
    pub command: CommandLine,
    /// The exit code to keep. A signal counts as 128 plus its number, as in a shell.
    pub exit_code: Option<i32>,
    pub output: Option<String>,
    /// A pattern that must match in standard output or standard error.
    pub pattern: Option<Regex>,
    /// A solver that must contradict the first.
    pub reference: Option<CommandLine>,
    pub slower_than: Option<Duration>,
    /// A pipeline that must change an answer.
    pub pipeline: Option<Pipeline>,
    pub seed: u64,
    pub timeout: Option<Duration>,
}

#[derive(Default)]
struct Observed {
    /// The exit code, or `None` for a run that was stopped.
    code: Option<i32>,
    output: String,
    errors: String,
    time: Duration,
}

impl Observed {
    fn answers(&self) -> impl Iterator<Item = Answer> + '_ {
        self.output
            .lines()
            .filter_map(|line| Answer::from_name(line.trim()))
    }

    /// Whether an answer in `other`, for a problem related by `guarantee`, contradicts an answer of this run.
    fn contradicts(&self, other: &Self, guarantee: Guarantee) -> bool {
        self.answers()
            .zip(other.answers())
            .any(|(own, other)| own.contradicts(guarantee.backward(other)))
    }
}

impl Symptom {
    /// Whether some condition needs a run to go to its end. A test for slowness does not.
    fn needs_end(&self) -> bool {
        self.exit_code.is_some()
            || self.pattern.is_some()
            || self.reference.is_some()
            || self.pipeline.is_some()
    }

    fn observe(&self, command: &CommandLine, text: &str) -> Result<Observed> {
        let limit = if self.needs_end() {
            self.timeout
        } else {
            self.slower_than.or(self.timeout)
        };
        let start = Instant::now();
        let mut solver = Solver::start_on_text(
            command,
            text.as_bytes(),
            Format::SmtLib,
            Limits::time(limit),
        )?;
        let mut observed = Observed::default();
        match solver.finish() {
            Ok((output, ending)) => {
                if let Some(status) = ending.status {
                    observed.code = status.code().or(status.signal().map(|signal| 128 + signal));
                }
                observed.output = output;
                observed.errors = ending.errors;
            }
            Err(Fault::TimedOut) => observed.output = solver.take_output(),
            Err(_) => {}
        }
        observed.time = start.elapsed();
        Ok(observed)
    }

    /// Checks that the original shows the symptom, and fills in what was left open.
    pub fn calibrate(&mut self, text: &str) -> Result<()> {
        let start = Instant::now();
        if !self.needs_end() && self.slower_than.is_none() {
            let first = self.observe(&self.command, text)?;
            self.exit_code = Some(
                first
                    .code
                    .ok_or_else(|| Fault::TimedOut.explain(&self.command))?,
            );
            self.output = Some(first.output);
        }
        if !self.shows(text)? {
            return Err(Error::input(
                "not-reproduced",
                "the input, as smelt prints it, does not show what is to be kept",
            ));
        }
        // This limit leaves room for noise, without a long wait for each candidate that hangs.
        self.timeout
            .get_or_insert(3 * start.elapsed() + Duration::from_secs(1));
        Ok(())
    }

    pub fn shows(&self, text: &str) -> Result<bool> {
        let own = self.observe(&self.command, text)?;
        let is_kept = self.exit_code.is_none_or(|code| own.code == Some(code))
            && self
                .output
                .as_ref()
                .is_none_or(|output| own.output == *output)
            && self.slower_than.is_none_or(|least| own.time >= least);
        if !is_kept {
            return Ok(false);
        }
        if let Some(pattern) = &self.pattern
            && !pattern.is_match(&own.output)
            && !pattern.is_match(&own.errors)
        {
            return Ok(false);
        }
        // The remaining conditions need further runs, so they come last.
        if let Some(reference) = &self.reference
            && !own.contradicts(&self.observe(reference, text)?, Guarantee::Equivalent)
        {
            return Ok(false);
        }
        Ok(self.pipeline.is_none() || self.first_change(text, &own, true)?.is_some())
    }

    /// The first pass of the pipeline after which an answer is different.
    pub fn culprit(&self, text: &str) -> Result<Option<String>> {
        self.first_change(text, &self.observe(&self.command, text)?, false)
    }

    fn first_change(
        &self,
        text: &str,
        before: &Observed,
        only_last: bool,
    ) -> Result<Option<String>> {
        let Some(pipeline) = &self.pipeline else {
            return Ok(None);
        };
        let mut script = Script::parse(text)?;
        self.command.note_meanings(&mut script);
        let mut stages = Vec::new();
        let mut manager = Manager::seeded(self.seed);
        manager.observer = Some(Box::new(|pass, script| {
            if !only_last {
                stages.push((pass.to_owned(), script.to_smtlib()?));
            }
            Ok(())
        }));
        if manager.run(pipeline, &mut script).is_err() {
            return Ok(None);
        }
        drop(manager);
        stages.push(("the last".into(), script.to_smtlib()?));
        for (pass, text) in stages {
            if before.contradicts(&self.observe(&self.command, &text)?, pipeline.guarantee()) {
                return Ok(Some(pass));
            }
        }
        Ok(None)
    }
}
