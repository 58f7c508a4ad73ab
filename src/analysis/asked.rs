//! What a script asks of its solver, beyond the answers.

use crate::script::{Command, Request, Script};

#[derive(Clone, Copy, Debug, Default)]
pub struct Asked {
    pub model: bool,
    /// Cores, proofs or assignments, which speak of named terms.
    pub names: bool,
    /// A command that smelt does not know, which may ask for anything.
    pub unknown: bool,
    pub query: bool,
}

impl Asked {
    pub fn of(script: &Script) -> Self {
        let mut asked = Self::default();
        for &command in &script.commands {
            asked.follow(script, command);
        }
        asked
    }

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
            Command::SetOption(key, value) if script.text(value) == "true" => {
                match script.text(key) {
                    ":produce-unsat-cores"
                    | ":produce-proofs"
                    | ":produce-assignments"
                    | ":produce-interpolants"
                    | ":dump-unsat-cores"
                    | ":dump-proofs" => {
                        self.names = true;
                    }
                    ":dump-models" | ":dump_models" => self.model = true,
                    _ => {}
                }
            }
            _ => self.query |= command.is_query(),
        }
    }

    /// Whether text that smelt does not see may use any symbol. An unknown command can include a
    /// file, and a script with no query is a fragment, to which the rest will be added.
    pub fn is_open_ended(self) -> bool {
        self.unknown || !self.query
    }
}
