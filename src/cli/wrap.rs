//! `smelt wrap`, and the hidden `smelt stand-in` that its wrappers run.

use std::ffi::OsString;
use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};

use super::client::Replies;
use super::invocation::own_program;
use super::options::{PipelineOptions, RaceOptions};
use super::{Verdict, signals, stats, terminal};
use smelt_core::backend;
use smelt_core::error::{Error, ErrorKind, Result};
use smelt_core::format::output::{create_folder, write_text};
use smelt_core::format::{FilePlan, resolved};
use smelt_core::pipeline::Registry;
use smelt_solve::solve::log::{Log, Summary};
use smelt_solve::solve::{Frontend, Settings, converse, converse_alone};
use smelt_solve::solver::CommandLine;
use smelt_solve::wrap::{self, Call};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  smelt wrap z3 -o bin\n  PATH=$PWD/bin:$PATH boogie program.bpl\n  smelt wrap z3 -o bin --log queries.jsonl\n  smelt wrap --report queries.jsonl"
)]
pub struct Arguments {
    /// The solver: a name on PATH or a path, with any flags that it should always get
    #[arg(required_unless_present = "report")]
    solver: Option<CommandLine>,
    /// The folder for the wrapper, to go first on PATH
    #[arg(short, long, value_name = "DIR", required_unless_present = "report")]
    output: Option<PathBuf>,
    /// Let this solver answer in the place of the named one, which then need not be installed
    #[arg(long, value_name = "CMD")]
    using: Option<CommandLine>,
    /// Have the wrapper add to this file what ran and won on each slow query
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// Sum up a file that `--log` has written
    #[arg(long, value_name = "FILE", exclusive = true)]
    report: Option<PathBuf>,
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
        match (&self.report, &self.solver, &self.output) {
            (Some(log), ..) => terminal::print(stats::render_log(&Summary::of(log)?))?,
            (None, Some(solver), Some(folder)) => self.write_wrapper(solver, folder, registry)?,
            _ => unreachable!("clap requires them"),
        }
        Ok(true)
    }

    fn write_wrapper(
        &self,
        command: &CommandLine,
        folder: &Path,
        registry: &mut Registry,
    ) -> Result<()> {
        let pipeline = self.pipeline.resolve(registry, "strategy")?;
        if command.takes_file() {
            let message = format!("`{command}` has a `{{}}`, but the client names the file");
            return Err(Error::usage(message));
        }
        let solver = match wrap::find_solver(&command.words()[0], &search_path()) {
            Err(_) if self.using.is_some() => PathBuf::from(&command.words()[0]),
            found => found?,
        };
        let name = solver.file_name().unwrap_or_default();
        let target = folder.join(name);
        let existing = resolved(folder).join(name);
        if existing.symlink_metadata().is_ok() && !wrap::is_wrapper(&existing) {
            let error = Error::usage(format!(
                "{} is there already, and is not a wrapper",
                target.display()
            ));
            return Err(error.with_hint("give -o a folder of its own"));
        }
        let mut plan = FilePlan::default();
        plan.output("the wrapper", &target);
        if let Some(log) = &self.log {
            plan.output("the log", log);
        }
        pipeline.plan_files(&mut plan, 1);
        plan.check()?;
        let smelt = own_program()?;
        let mut words = vec![text(&smelt)?, "stand-in".into()];
        words.extend(self.pipeline.flags()?);
        words.extend(self.race.flags());
        if let Some(other) = &self.using {
            other.check_reads_input()?;
            let program = text(&wrap::find_solver(&other.words()[0], &search_path())?)?;
            words.extend(
                [&program]
                    .into_iter()
                    .chain(&other.words()[1..])
                    .map(|word| format!("--using={word}")),
            );
        }
        create_folder(folder)?;
        if let Some(log) = &self.log {
            words.push(format!("--log={}", text(&prepared_log(log)?)?));
        }
        words.extend(["--".into(), text(&solver)?]);
        words.extend_from_slice(&command.words()[1..]);

        write_text(&target, &wrap::script(&words)?)?;
        let executable = std::fs::set_permissions(&target, Permissions::from_mode(0o755));
        executable
            .map_err(|error| Error::io(format!("make {} executable", target.display()), &error))
    }
}

/// The full path of a log that wrappers can add to. A file that holds anything else is refused.
fn prepared_log(path: &Path) -> Result<PathBuf> {
    if path == Path::new("-") || (path.exists() && !path.is_file()) {
        return Err(Error::usage(format!(
            "the log has to be a plain file, and {} is not",
            path.display()
        )));
    }
    if path.is_file() {
        Summary::of(path).map_err(|error| error.with_kind(ErrorKind::Usage))?;
    }
    Log::open(path)?;
    std::path::absolute(path).map_err(|error| Error::io(format!("find {}", path.display()), &error))
}

/// The wrappers that users have already generated call this command, so its flags have to stay.
#[derive(clap::Args)]
pub struct StandIn {
    #[command(flatten)]
    pipeline: PipelineOptions,
    #[command(flatten)]
    race: RaceOptions,
    #[arg(long)]
    log: Option<PathBuf>,
    /// The words of the command that answers in the solver's place
    #[arg(long)]
    using: Vec<String>,
    /// The solver's path, and the arguments that the client gave
    #[arg(last = true, required = true)]
    command: Vec<OsString>,
}

impl StandIn {
    pub fn run(&self, registry: &mut Registry) -> Verdict {
        terminal::silence_warnings();
        let runner = self
            .pipeline
            .runner(self.pipeline.resolve(registry, "strategy")?);
        let program = Path::new(&self.command[0]);
        // A bare name is that of a solver that was not installed, and is looked for past the wrappers.
        if program.is_absolute() && wrap::is_wrapper(program) {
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
            return self.hand_over(program, path);
        };

        signals::clean_up_at_the_end();
        let solver = match self.using.is_empty() {
            true => call.solver.clone(),
            false => CommandLine::from_words(self.using.clone()),
        };
        let mut settings = Settings::new(vec![solver.with_path(path)]);
        self.race.apply(&mut settings, true);
        let mut client = Replies::default();
        client.log = self.log.as_deref().and_then(|path| Log::open(path).ok());
        let report = terminal::arrivals(call.file.as_deref()).and_then(|arrivals| {
            if self.using.is_empty() {
                converse(arrivals, runner, Frontend::Wrapper, &settings, &mut client)
            } else {
                converse_alone(
                    arrivals,
                    Some(&call.solver),
                    &runner,
                    &settings,
                    &mut client,
                )
            }
        });
        let report = report.inspect_err(|error| client.say_why_it_ends(error))?;
        if let Some(failure) = report
            .failure
            .filter(|it| !self.using.is_empty() && it.kind() == ErrorKind::Failed)
        {
            terminal::report(&failure);
        }
        std::process::exit(report.exit_code.unwrap_or(0))
    }

    /// Leaves a call that is no SMT-LIB session to the solver itself. If that is not installed, its row gives its version.
    fn hand_over(&self, program: &Path, path: OsString) -> Verdict {
        let error = std::process::Command::new(program)
            .args(&self.command[1..])
            .env("PATH", path)
            .exec();
        let asks_for_version = matches!(&self.command[1..], [flag] if flag.to_string_lossy().trim_start_matches('-') == "version");
        let version = backend::of_program(program).and_then(|row| row.info.get("version"));
        match version.filter(|_| asks_for_version && !self.using.is_empty()) {
            Some(version) => terminal::print(format!("{version}\n")).map(|()| true),
            None => Err(Error::failed(format!(
                "cannot start the solver {}: {error}",
                program.display()
            ))),
        }
    }
}
