//! Has a solver prove one run of a pipeline, step by step.
//!
//! The proof shows that answers carry back: at each query, each model of the input gives one of the output, and each
//! model of the output gives one of the input. For a weaker pass, only the first half is shown.

// A run leaves a step for each pass: the commands after it, and its notes.
//
// | file | job | trusted |
// |---|---|---|
// | `text`, `model` | tie the input's text, the output's text and a model to the steps | yes |
// | `implication`, `layers`, `definitions`, `witness`, `lifting` | what is to be shown of a step | yes |
// | `replay`, `facts` | turn notes into lemmas, and put proved ones together | yes |
// | `skolem`, `symmetry` | the rules of two passes | yes |
// | `abstraction`, `query` | make a claim small, and write it | yes |
// | `chain`, `ends`, `ledger`, `solvers` | ask the solver, and keep count | unless the files are checked again |
// | `premises`, `relevance` | guess which premises a claim needs, and which notes a layer needs | no |
mod abstraction;
mod certificate;
mod chain;
mod definitions;
mod ends;
mod facts;
mod implication;
mod layers;
mod ledger;
mod lifting;
mod model;
mod premises;
mod query;
mod relevance;
mod replay;
mod skolem;
mod solvers;
mod symmetry;
#[cfg(test)]
mod tests;
mod text;
mod witness;

use std::time::{Duration, Instant};

#[doc(hidden)]
pub use certificate::check_is_empty;
pub use certificate::{Certificate, Counts, Finding, Verdict};
use ends::End;
use ledger::Ledger;
use query::Writer;
use solvers::{Setting, Solvers};

use crate::solver::CommandLine;
use smelt_core::cancel::CancelToken;
use smelt_core::error::{Error, Result, abridged};
use smelt_core::format::smtlib::Printer;
use smelt_core::format::{Format, Source, Style};
use smelt_core::pipeline::{Guarantee, Pipeline, Registry, Runner, Step};
use smelt_core::script::{Command, OTHER_MEANINGS, Script};

// These names stand for the links of the chain that are not passes.
const READER: &str = "(reader)";
const MANAGER: &str = "(manager)";
const PRINTER: &str = "(printer)";
const MODEL: &str = "(model)";

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);
/// This is about thirty years, and can still be added to an `Instant` without overflow.
const LONGEST_TIMEOUT: Duration = Duration::from_secs(1_000_000_000);
/// The checks of the two texts get this fraction of the time before the steps are proved.
const TEXT_DIVISOR: u32 = 8;

/// A pipeline, and a solver to prove its runs.
#[derive(Clone, Debug)]
pub struct Certifier {
    command: CommandLine,
    runner: Runner,
    timeout: Duration,
    jobs: usize,
    finds_models: bool,
    cancel: CancelToken,
}

impl Certifier {
    /// Certifies the default pipeline in a minute, on all cores. `command` is split into words as a shell would.
    ///
    /// # Errors
    /// The command is empty, or has a quote that is not closed.
    pub fn new(command: &str) -> Result<Self> {
        Ok(Self {
            command: command.parse()?,
            runner: Runner::new(Pipeline::parse("default", &mut Registry::default())?),
            timeout: DEFAULT_TIMEOUT,
            jobs: std::thread::available_parallelism().map_or(1, usize::from),
            finds_models: false,
            cancel: CancelToken::new(),
        })
    }

    /// Takes the pipeline, the seed, `verify` and `map` from `runner`.
    #[must_use]
    pub fn runner(self, runner: Runner) -> Self {
        let runner = runner.format(Format::SmtLib);
        Self { runner, ..self }
    }

    /// Limits the solver's time for all obligations together.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Self {
        let timeout = timeout.min(LONGEST_TIMEOUT);
        Self { timeout, ..self }
    }

    /// Limits how many solver processes run at once.
    #[must_use]
    pub fn jobs(self, jobs: usize) -> Self {
        Self { jobs, ..self }
    }

    /// Sets whether to solve each query in the time that is left, and check its lifted model. Otherwise a model is
    /// checked only where the passes leave nothing to solve.
    #[must_use]
    pub fn models(self, finds_models: bool) -> Self {
        Self {
            finds_models,
            ..self
        }
    }

    /// Lets `cancel` stop the passes and the solver.
    #[must_use]
    pub fn cancel(self, cancel: CancelToken) -> Self {
        Self { cancel, ..self }
    }

    /// Runs the pipeline on an SMT-LIB text, and has the solver prove each step.
    ///
    /// # Errors
    /// The text is not an SMT-LIB script, a pass fails, the solver cannot be started, or the call is cancelled.
    pub fn certify(&self, source: &Source) -> Result<Certificate> {
        self.certify_with_progress(source, &|_, _| ())
    }

    /// Certifies as [`Certifier::certify`] does, and tells `progress` how many queries have been answered and asked.
    #[doc(hidden)]
    pub fn certify_with_progress(
        &self,
        source: &Source,
        progress: &(dyn Fn(usize, usize) + Sync),
    ) -> Result<Certificate> {
        if Format::of(source) != Format::SmtLib {
            return Err(Error::input(
                "inexpressible",
                "only a run on SMT-LIB text can be certified",
            ));
        }
        let (mut script, pieces, mut warnings) = text::read(source)?;
        self.command.note_meanings(&mut script);
        script.terms.solver_mode.changes_meanings |= self.runner.pipeline().changes_meanings();
        let (input, input_names) = (script.commands.clone(), script.terms.save_names());
        let obstacle = obstacle(&script);

        let runner = self.runner.clone().cancel(self.cancel.clone());
        let mut manager = runner.manager();
        manager.environment.log.keeps_steps = true;
        let mut outcome = runner.run_with(&mut manager, script, Style::default())?;
        manager.commit()?;
        warnings.append(&mut outcome.warnings);
        let mut certificate = Certificate {
            output: outcome.text()?,
            counts: Vec::new(),
            findings: Vec::new(),
            warnings,
            preamble: String::new(),
            groups: Vec::new(),
            models: Vec::new(),
            work: 0,
        };
        if let Some(reason) = obstacle {
            certificate.count(READER, Verdict::Open, 1);
            certificate
                .findings
                .push(Finding::new(Verdict::Open, READER, Some(reason)));
            return Ok(certificate);
        }
        let mut script = outcome.script;
        script.terms.notes = None;
        let mut steps = manager.environment.log.take_steps();
        steps.push(last_step(&script));

        let printed = text::printed_pieces(&script, &certificate.output);
        let printer = Printer::for_script(&script);
        let last = End::new(
            PRINTER,
            text::comparison(&mut script.terms, printer, true, &printed),
        );
        script.terms.restore_names(&input_names);
        let first = End::new(
            READER,
            text::comparison(&mut script.terms, Printer::verbatim(), false, &pieces),
        );

        let terms = &mut script.terms;
        let writer = Writer::new(
            terms,
            input
                .iter()
                .chain(steps.iter().flat_map(|step| &step.commands)),
        )?;
        certificate.preamble.clone_from(&writer.preamble);
        let setting = Setting {
            command: &self.command,
            preamble: writer.preamble.clone(),
            deadline: Instant::now() + self.timeout,
            cancel: &self.cancel,
            progress,
        };
        let mut ledger = Ledger::new(Solvers::new(setting, self.jobs), writer);
        let mut ends = [first, last];
        ends::check(&mut ends, &mut ledger.solvers, self.timeout / TEXT_DIVISOR)?;
        let mut links = chain::links(terms, &mut ledger, &input, &steps);
        chain::prove(terms, &mut ledger, &mut links)?;
        ends::check(&mut ends, &mut ledger.solvers, self.timeout)?;

        certificate.work = ledger.work;
        let [first, last] = ends;
        first.report(0, &mut certificate);
        for (number, link) in (1..).zip(&links) {
            link.report(terms, &mut ledger, number, &mut certificate)?;
        }
        last.report(links.len() + 1, &mut certificate);
        let output = model::Output {
            script,
            pieces: printed,
            guarantee: outcome.guarantee,
        };
        self.check_models(source, output, &mut ledger.solvers, &mut certificate)?;
        Ok(certificate)
    }
}

/// The reason why the script cannot be certified, if there is one.
fn obstacle(script: &Script) -> Option<String> {
    if script.is_polymorphic() {
        return Some("SMT-LIB cannot state that a polymorphic assertion fails".into());
    }
    if script.changes_meanings() {
        return Some(OTHER_MEANINGS.into());
    }
    script.commands.iter().find_map(|&command| match command {
        Command::Unknown { text, .. } => Some(format!(
            "smelt does not know what {} does",
            abridged(script.text(text))
        )),
        _ => None,
    })
}

/// The step for the changes that the manager makes after the last pass.
fn last_step(script: &Script) -> Step {
    Step {
        pass: MANAGER.into(),
        guarantee: Guarantee::Equisatisfiable,
        commands: script.commands.clone(),
        notes: Vec::new(),
        values: Vec::new(),
        first_symbol: script.terms.next_symbol(),
    }
}
