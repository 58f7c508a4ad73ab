//! What a reduction has to keep, and the test for it.

use std::time::{Duration, Instant};

use regex_lite::Regex;

use crate::error::{Error, Result};
use crate::format::Format;
use crate::pipeline::{Guarantee, Manager, Pipeline};
use crate::script::{Answer, Script};
use crate::solver::{CommandLine, Fault, Limits, Solver};

/// All that is given must hold. With nothing given, `exit_code` and `output` come from the first run.
pub struct Symptom {
    pub command: CommandLine,
    /// A signal counts as 128 plus its number, as in a shell.
    pub exit_code: Option<i32>,
    pub output: Option<String>,
    /// To be found in standard output or standard error.
    pub pattern: Option<Regex>,
    /// A solver that must contradict the first.
    pub rival: Option<CommandLine>,
    pub slower_than: Option<Duration>,
    /// A pipeline that must change an answer, and its seed.
    pub pipeline: Option<(Pipeline, u64)>,
    pub timeout: Option<Duration>,
}

struct Observed {
    /// `None` for a run that was stopped.
    code: Option<i32>,
    output: String,
    errors: String,
    time: Duration,
}

impl Observed {
    fn answers(&self) -> impl Iterator<Item = Answer> + '_ {
        self.output.lines().filter_map(|line| Answer::from_name(line.trim()))
    }

    /// Whether an answer in `other`, for a problem related by `guarantee`, contradicts one of these.
    fn contradicts(&self, other: &Self, guarantee: Guarantee) -> bool {
        self.answers().zip(other.answers()).any(|(own, other)| own.contradicts(guarantee.backward(other)))
    }
}

impl Symptom {
    fn observe(&self, command: &CommandLine, text: &str) -> Result<Observed> {
        use std::os::unix::process::ExitStatusExt;
        // Where only slowness counts, there is no need to wait for the end.
        let needs_end =
            self.exit_code.is_some() || self.pattern.is_some() || self.rival.is_some() || self.pipeline.is_some();
        let limit = self.slower_than.filter(|_| !needs_end).or(self.timeout);
        let start = Instant::now();
        let mut solver = Solver::start_on_text(command, text.as_bytes(), Format::SmtLib, Limits::time(limit))?;
        let (code, output, errors) = match solver.finish() {
            Ok((output, ending)) => (
                ending.status.and_then(|status| status.code().or(status.signal().map(|signal| 128 + signal))),
                output,
                ending.errors,
            ),
            Err(Fault::TimedOut) => (None, solver.take_output(), String::new()),
            Err(_) => (None, String::new(), String::new()),
        };
        Ok(Observed { code, output, errors, time: start.elapsed() })
    }

    /// Checks that the original shows the symptom, and fills in what was left open.
    pub fn calibrate(&mut self, text: &str) -> Result<()> {
        let start = Instant::now();
        if self.exit_code.is_none()
            && self.pattern.is_none()
            && self.rival.is_none()
            && self.slower_than.is_none()
            && self.pipeline.is_none()
        {
            let first = self.observe(&self.command, text)?;
            self.exit_code = Some(first.code.ok_or_else(|| Fault::TimedOut.explain(&self.command))?);
            self.output = Some(first.output);
        }
        if !self.shows(text)? {
            return Err(Error::input(
                "not-reproduced",
                "the input, as smelt prints it, does not show what is to be kept",
            ));
        }
        self.timeout.get_or_insert(3 * start.elapsed() + Duration::from_secs(1));
        Ok(())
    }

    pub fn shows(&self, text: &str) -> Result<bool> {
        let own = self.observe(&self.command, text)?;
        Ok(self.exit_code.is_none_or(|code| own.code == Some(code))
            && self.output.as_ref().is_none_or(|output| own.output == *output)
            && self
                .pattern
                .as_ref()
                .is_none_or(|pattern| pattern.is_match(&own.output) || pattern.is_match(&own.errors))
            && self.slower_than.is_none_or(|least| own.time >= least)
            && self.rival.as_ref().map_or(Ok(true), |rival| {
                self.observe(rival, text).map(|other| own.contradicts(&other, Guarantee::Equivalent))
            })?
            && self
                .pipeline
                .as_ref()
                .map_or(Ok(true), |_| self.first_change(text, &own, true).map(|pass| pass.is_some()))?)
    }

    /// The first pass of the pipeline after which an answer is different.
    pub fn culprit(&self, text: &str) -> Result<Option<String>> {
        self.first_change(text, &self.observe(&self.command, text)?, false)
    }

    fn first_change(&self, text: &str, before: &Observed, only_last: bool) -> Result<Option<String>> {
        let Some((pipeline, seed)) = &self.pipeline else { return Ok(None) };
        let mut script = Script::parse(text)?;
        let mut stages = Vec::new();
        let mut manager = Manager::seeded(*seed);
        manager.observer = Some(Box::new(|pass, script| {
            stages.extend((!only_last).then(|| script.to_smtlib()).transpose()?.map(|text| (pass.to_owned(), text)));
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
