//! Replies to a script's commands in smelt's own words.
//!
//! The [`Answerer`] keeps to the standard's dialogue: it acknowledges commands, echoes, follows the output channel,
//! and knows how long a model lasts. It leaves the queries and their models to an [`Engine`]:
//!
//! | module | the queries go to |
//! |---|---|
//! | `scripted` | an SMT solver that is given the whole script, and the routes that race it |
//! | `alone`, `races`, `direct` | routes alone, where no SMT solver can be given the script |
//! | `boolean` | a SAT, QBF or ASP solver |

pub mod alone;
pub mod boolean;
mod direct;
mod races;
pub mod scripted;

use super::{Client, NO_MODEL, gets_reply, refusal};
use smelt_core::error::Result;
use smelt_core::format::smtlib::lexer::string_value;
use smelt_core::script::{Answer, Command, Request, Script};
use smelt_core::term::Term;

/// Decides queries for an [`Answerer`]. It is asked for a model or for values only while its last `sat` is still valid.
pub trait Engine {
    /// The script whose store has the terms of the commands.
    fn script(&self) -> &Script;

    /// Takes each command, before any other method is called for it. Gives the reply, if a solver has made one. That is
    /// empty for a command which is only acknowledged.
    fn follow(&mut self, command: Command, client: &mut dyn Client) -> Result<Option<String>>;

    /// Decides a query, and gives the answer with the text of the reply.
    fn answer(&mut self, query: Command, client: &mut dyn Client) -> Result<(Answer, String)>;

    /// The reply to `get-model`.
    fn model(&mut self, client: &mut dyn Client) -> Result<String>;

    /// The reply to `get-value`, for the terms of `list`.
    fn values(&mut self, list: Term, client: &mut dyn Client) -> Result<String>;
}

pub struct Answerer<E> {
    pub engine: E,
    /// The last answer is `sat`, and the assertions have not changed since.
    has_model: bool,
    prints_success: bool,
}

impl<E: Engine> Answerer<E> {
    pub fn new(engine: E) -> Self {
        Self {
            engine,
            has_model: false,
            prints_success: false,
        }
    }

    /// Gives the client the reply to each of `commands` that has one.
    pub fn reply_to(&mut self, commands: &[Command], client: &mut dyn Client) -> Result<()> {
        for &command in commands {
            let relayed = self.engine.follow(command, client)?;
            self.follow(command, client)?;
            let reply = match relayed {
                Some(reply) => reply,
                None => self.reply(command, client)?,
            };
            if !reply.is_empty() {
                client.reply(&reply)?;
            } else if self.prints_success
                && !matches!(command, Command::Label(_) | Command::Comment(_))
            {
                client.reply("success")?;
            }
            // A `reset` is still acknowledged.
            self.prints_success &= command != Command::Reset;
        }
        Ok(())
    }

    fn follow(&mut self, command: Command, client: &mut dyn Client) -> Result<()> {
        let script = self.engine.script();
        self.prints_success = script.print_success(command).unwrap_or(self.prints_success);
        match command {
            Command::Assert { .. }
            | Command::Push(_)
            | Command::Pop(_)
            | Command::Reset
            | Command::ResetAssertions => self.has_model = false,
            Command::SetOption(key, value) if script.text(key) == ":regular-output-channel" => {
                client.redirect(&string_value(script.text(value)))?;
            }
            _ => {}
        }
        Ok(())
    }

    /// The reply to `command`, which is empty if that is only acknowledged.
    fn reply(&mut self, command: Command, client: &mut dyn Client) -> Result<String> {
        let script = self.engine.script();
        if let Some(text) = script.echoed(command) {
            return Ok(text.into());
        }
        Ok(match command {
            _ if command.is_query() => {
                let (answer, text) = self.engine.answer(command, client)?;
                self.has_model = answer == Answer::Sat;
                text
            }
            Command::Get(Request::Model) | Command::GetValue(_) if !self.has_model => {
                refusal(NO_MODEL)
            }
            Command::Get(Request::Model) => self.engine.model(client)?,
            Command::GetValue(list) => self.engine.values(list, client)?,
            _ if is_answered_locally(script, command) && gets_reply(command) => {
                self.prints_success.to_string()
            }
            _ if gets_reply(command) => "unsupported".into(),
            _ => String::new(),
        })
    }
}

/// Whether the answerer deals with `command` itself, and keeps it from the solver.
fn is_answered_locally(script: &Script, command: Command) -> bool {
    match command {
        Command::SetOption(key, _) => {
            matches!(
                script.text(key),
                ":print-success" | ":regular-output-channel" | ":diagnostic-output-channel"
            )
        }
        Command::Inert(text) => {
            script.echoed(command).is_some() || script.text(text) == "(get-option :print-success)"
        }
        _ => matches!(
            command,
            Command::Status(_) | Command::SetInfo(..) | Command::Comment(_) | Command::Exit
        ),
    }
}
