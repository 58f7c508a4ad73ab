//! `smelt completions` and `smelt man`

use std::path::{Path, PathBuf};

use clap::CommandFactory;

use super::{Arguments, Verdict, terminal};
use smelt_core::error::{Error, Result};
use smelt_core::format::output::{create_folder, write_error};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  smelt completions bash > ~/.local/share/bash-completion/completions/smelt"
)]
pub struct Completions {
    /// The shell that will load them
    shell: clap_complete::Shell,
}

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  smelt man solve | man -l -\n  smelt man -o ~/.local/share/man/man1"
)]
pub struct Man {
    /// The subcommand whose page to print, such as `solve` or `gen sat`
    subcommand: Vec<String>,
    /// Write the pages of smelt and of all subcommands to this folder
    #[arg(short, long, value_name = "DIR", conflicts_with = "subcommand")]
    output: Option<PathBuf>,
}

impl Completions {
    pub fn run(&self) -> Verdict {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Arguments::command(), "smelt", &mut script);
        terminal::print(String::from_utf8_lossy(&script))?;
        Ok(true)
    }
}

impl Man {
    pub fn run(&self) -> Verdict {
        let mut smelt = Arguments::command().disable_help_subcommand(true);
        smelt.build();
        let Some(folder) = &self.output else {
            let mut command = &smelt;
            for name in &self.subcommand {
                let unknown = || Error::usage(format!("there is no subcommand `{name}`"));
                command = command.find_subcommand(name).ok_or_else(unknown)?;
            }
            write_page(None, &clap_mangen::Man::new(command.clone()))?;
            return Ok(true);
        };
        create_folder(folder)?;
        let mut commands = vec![smelt];
        while let Some(command) = commands.pop() {
            commands.extend(command.get_subcommands().cloned());
            let page = clap_mangen::Man::new(command);
            write_page(Some(&folder.join(page.get_filename())), &page)?;
        }
        Ok(true)
    }
}

fn write_page(path: Option<&Path>, page: &clap_mangen::Man) -> Result<()> {
    terminal::output(path, |sink| page.render(sink).map_err(write_error))
}
