//! What a script asks of its solver, beyond the answers.

use crate::script::{Command, Request, Script, Setting};
use crate::term::SolverMode;

/// The kinds of requests that a script makes, by its commands and its options.
#[derive(Clone, Copy, Debug, Default)]
pub struct Asked {
    /// Whether it asks for a model.
    pub model: bool,
    /// Whether it asks for a core, a proof or an assignment, which speak of named terms.
    pub names: bool,
    /// Whether it has a command that smelt does not know, which may ask for anything.
    pub unknown: bool,
    /// Whether it has a query.
    pub query: bool,
}

impl Asked {
    /// What the whole of `script` asks.
    pub fn of(script: &Script) -> Self {
        let mut asked = Self::default();
        asked.heed(script.terms.solver_mode);
        for &command in &script.commands {
            asked.follow(script, command);
        }
        asked
    }

    /// Adds what one more `command` asks.
    #[inline]
    pub fn follow(&mut self, script: &Script, command: Command) {
        match command {
            Command::Get(Request::Model) => self.model = true,
            Command::Get(Request::Assignment | Request::Proof | Request::UnsatCore) => {
                self.names = true
            }
            Command::Unknown { .. } => {
                self.names = true;
                self.unknown = true;
            }
            Command::SetOption(..) => {
                let setting = Setting::of(&script.terms, command);
                self.heed(setting.map_or_else(SolverMode::default, |it| it.effect().into()));
            }
            _ => self.query |= command.is_query(),
        }
    }

    fn heed(&mut self, mode: SolverMode) {
        self.model |= mode.shows_models;
        self.names |= mode.shows_names;
    }

    /// Whether text that smelt does not see may use any symbol. An unknown command can include a
    /// file, and a script with no query is a fragment, to which the rest will be added.
    pub fn is_open_ended(self) -> bool {
        self.unknown || !self.query
    }
}
