//! `smelt lazy`

use std::path::PathBuf;

use super::core::OracleOptions;
use super::{Verdict, terminal};
use smelt_core::format::output::create_folder;
use smelt_core::pipeline::{Pipeline, Registry};
use smelt_core::script::{Command, Script};
use smelt_lab::lazy::{Mode, decide};
use smelt_lab::split::split;
use smelt_lab::subsets::Settings;
use smelt_solve::solve::{Valuation, refusal};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  smelt lazy problem.smt2 --solver 'z3 -in' --incremental --online --trace"
)]
pub struct Arguments {
    /// The script; standard input if absent or `-`
    file: Option<PathBuf>,
    #[command(flatten)]
    oracle: OracleOptions,
    /// Check partial assignments and backjump, as DPLL(T) does
    #[arg(long)]
    online: bool,
    /// With --online, also assign the literals that the theory implies
    #[arg(long, requires = "online")]
    propagate: bool,
    /// Show the steps on standard error
    #[arg(long)]
    trace: bool,
    /// Keep each theory problem in this folder, as a benchmark
    #[arg(long, value_name = "DIR")]
    log: Option<PathBuf>,
}

impl Arguments {
    pub fn run(&self, registry: &mut Registry) -> Verdict {
        let preparation = Pipeline::parse("one-query, inline, ite(name=true), prune", registry)?;
        let script = terminal::script(self.file.as_deref(), None)?;
        let settings = Settings {
            log: self.log.clone(),
            ..self.oracle.settings()
        };
        let mode = if self.online {
            Mode::Online {
                propagates: self.propagate,
            }
        } else {
            Mode::Offline
        };
        let mut trace = |step: String| {
            if self.trace {
                terminal::note(step)
            }
        };
        if let Some(folder) = &self.log {
            create_folder(folder)?;
        }
        split(script, |piece| {
            let mut query = Script::parse(&piece)?;
            settings.solver.note_meanings(&mut query);
            let mut requests = query.commands.clone();
            requests.retain(|command| command.is_request());
            let input = query.clone();
            let mut map = None;
            if !requests.iter().any(|request| request.reads_model()) {
                preparation.run(&mut query)?;
            } else {
                map = Some(preparation.run_with_map(&mut query)?);
            }
            let decision = decide(&mut query, mode, map.is_some(), &settings, &mut trace)?;
            trace(format!("solver calls: {}", decision.theory_calls));
            let answer = decision.answer;
            terminal::print(format!("{answer}\n"))?;
            let model = match (map, decision.model) {
                (Some(map), Some(model)) => map.model(&format!("{answer}\n{model}"))?,
                _ => None,
            };
            let model = model.map(|model| model.to_string());
            let mut valuation = None;
            for request in requests {
                let reply = match (&model, request) {
                    _ if !request.reads_model() => {
                        input.echoed(request).unwrap_or("unsupported").into()
                    }
                    (None, _) => refusal(&format!("there is no model: the answer is {answer}")),
                    (Some(model), Command::GetValue(list)) => {
                        let known = match valuation.take() {
                            Some(known) => known,
                            None => Valuation::new(model, input.terms.clone(), &input.commands)?,
                        };
                        valuation.insert(known).text(list)?
                    }
                    (Some(model), _) => model.clone(),
                };
                terminal::print(reply + "\n")?;
            }
            Ok(())
        })?;
        Ok(true)
    }
}
