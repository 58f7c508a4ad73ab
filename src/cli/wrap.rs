//! `smelt wrap`, and the hidden `smelt stand-in` that its wrappers run.

use std::ffi::OsString;
use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};

use super::client::Replies;
use super::invocation::own_program;
use super::options::{PipelineOptions, RaceOptions};
use super::{Verdict, signals, terminal};
use smelt_core::error::{Error, Result};
use smelt_core::format::output::{create_folder, write_text};
use smelt_core::format::{FilePlan, resolved};
use smelt_core::pipeline::Registry;
use smelt_solve::solve::{Frontend, Settings, converse};
use smelt_solve::solver::CommandLine;
use smelt_solve::wrap::{self, Call};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  smelt wrap z3 -o bin\n  PATH=$PWD/bin:$PATH boogie program.bpl"
)]
pub struct Arguments {
    /// The solver: a name on PATH or a path, with any flags that it should always get
    solver: CommandLine,
    /// The folder for the wrapper, to go first on PATH
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    pipeline: PipelineOptions,
    #[command(flatten)]
    race: RaceOptions,
}

fn search_path() -> OsString {
    std::env::var_os("PATH").unwrap_or_default()
}

fn text(path: &Path) -> Result<String> {
    let text = path
        .to_str()
        .ok_or_else(|| Error::usage(format!("the path {} is not UTF-8", path.display())))?;
    Ok(text.into())
}

impl Arguments {
    pub fn run(&self, registry: &mut Registry) -> Verdict {
        let pipeline = self.pipeline.resolve(registry, "strategy")?;
        if self.solver.takes_file() {
            let message = format!(
                "`{}` has a `{{}}`, but the client names the file",
                self.solver
            );
            return Err(Error::usage(message));
        }
        let solver = wrap::find_solver(&self.solver.words()[0], &search_path())?;
        let name = solver.file_name().unwrap_or_default();
        let target = self.output.join(name);
        let existing = resolved(&self.output).join(name);
        if existing.symlink_metadata().is_ok() && !wrap::is_wrapper(&existing) {
            let error = Error::usage(format!(
                "{} is there already, and is not a wrapper",
                target.display()
            ));
            return Err(error.with_hint("give -o a folder of its own"));
        }
        let mut plan = FilePlan::default();
        plan.output("the wrapper", &target);
        pipeline.plan_files(&mut plan, 1);
        plan.check()?;
        let smelt = own_program()?;
        let mut words = vec![text(&smelt)?, "stand-in".into()];
        words.extend(self.pipeline.flags()?);
        words.extend(self.race.flags());
        words.extend(["--".into(), text(&solver)?]);
        words.extend_from_slice(&self.solver.words()[1..]);

        create_folder(&self.output)?;
        write_text(&target, &wrap::script(&words)?)?;
        let executable = std::fs::set_permissions(&target, Permissions::from_mode(0o755));
        executable
            .map_err(|error| Error::io(format!("make {} executable", target.display()), &error))?;
        Ok(true)
    }
}

/// The wrappers that users have already generated call this command, so its flags have to stay.
#[derive(clap::Args)]
pub struct StandIn {
    #[command(flatten)]
    pipeline: PipelineOptions,
    #[command(flatten)]
    race: RaceOptions,
    /// The solver's path, and the arguments that the client gave
    #[arg(last = true, required = true)]
    command: Vec<OsString>,
}

impl StandIn {
    pub fn run(&self, registry: &mut Registry) -> Verdict {
        terminal::silence_warnings();
        let program = Path::new(&self.command[0]);
        if wrap::is_wrapper(program) {
            return Err(Error::failed(format!(
                "{} is a wrapper, and not a solver",
                program.display()
            )));
        }
        let path = wrap::path_without_wrappers(
            Path::new(program.file_name().unwrap_or_default()),
            &search_path(),
        );
        let words: Option<Vec<_>> = self
            .command
            .iter()
            .map(|word| word.to_str().map(String::from))
            .collect();
        let Some(call) = words.and_then(|words| Call::of(&CommandLine::from_words(words))) else {
            let error = std::process::Command::new(program)
                .args(&self.command[1..])
                .env("PATH", path)
                .exec();
            return Err(Error::failed(format!(
                "cannot start the solver {}: {error}",
                program.display()
            )));
        };

        signals::clean_up_at_the_end();
        let runner = self
            .pipeline
            .runner(self.pipeline.resolve(registry, "strategy")?);
        let mut settings = Settings::new(vec![call.solver.with_path(path)]);
        self.race.apply(&mut settings, true);
        let mut client = Replies::default();
        let arrivals = terminal::arrivals(call.file.as_deref());
        let report = arrivals.and_then(|arrivals| {
            converse(arrivals, runner, Frontend::Wrapper, &settings, &mut client)
        });
        let report = report.inspect_err(|error| client.say_why_it_ends(error))?;
        std::process::exit(report.exit_code.unwrap_or(0))
    }
}
