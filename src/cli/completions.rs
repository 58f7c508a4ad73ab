//! `smelt completions` and `smelt man`

use clap::CommandFactory;

use super::{Arguments, Verdict, terminal};
use crate::format::output::write_error;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  smelt completions bash > ~/.local/share/bash-completion/completions/smelt")]
pub struct Completions {
    shell: clap_complete::Shell,
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  smelt man | man -l -")]
pub struct Man {}

impl Completions {
    pub fn run(&self) -> Verdict {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Arguments::command(), "smelt", &mut script);
        terminal::print(String::from_utf8_lossy(&script)).map(|()| true)
    }
}

impl Man {
    pub fn run(&self) -> Verdict {
        terminal::output(None, |sink| clap_mangen::Man::new(Arguments::command()).render(sink).map_err(write_error))
            .map(|()| true)
    }
}
