//! Replies to a script's commands when no SMT solver has been given the script.
//!
//! The [`Answerer`] keeps to the standard's dialogue: it acknowledges commands, echoes, follows the output channel,
//! and knows how long a model lasts. It leaves the queries and their models to an [`Engine`].

use super::{Client, NO_MODEL, gets_reply, refusal};
use smelt_core::error::Result;
use smelt_core::format::smtlib::lexer::string_value;
use smelt_core::script::{Answer, Command, Request, Script};
use smelt_core::term::Term;

/// Decides queries for an [`Answerer`]. It is asked for a model or for values only while its last `sat` is still valid.
pub trait Engine {
    /// The script whose store has the terms of the commands.
    fn script(&self) -> &Script;

    /// Takes note of each command, before any other method is called for that command.
    fn follow(&mut self, command: Command);

    fn answer(&mut self, query: Command, client: &mut dyn Client) -> Result<Answer>;

    /// The reply to `get-model`.
    fn model(&mut self, client: &mut dyn Client) -> Result<String>;

    /// The reply to `get-value`, for the terms of `list`.
    fn values(&mut self, list: Term, client: &mut dyn Client) -> Result<String>;
}

pub struct Answerer<'a, E> {
    pub engine: E,
    pub client: &'a mut dyn Client,
    /// The last answer is `sat`, and the assertions have not changed since.
    has_model: bool,
    prints_success: bool,
}

impl<'a, E: Engine> Answerer<'a, E> {
    pub fn new(engine: E, client: &'a mut dyn Client) -> Self {
        Self {
            engine,
            client,
            has_model: false,
            prints_success: false,
        }
    }

    /// Gives the client the reply to each of `commands` that has one.
    pub fn reply_to(&mut self, commands: &[Command]) -> Result<()> {
        for &command in commands {
            self.follow(command)?;
            if let Some(reply) = self.reply(command)? {
                self.client.reply(&reply)?;
            }
            // A `reset` is still acknowledged.
            self.prints_success &= command != Command::Reset;
        }
        Ok(())
    }

    fn follow(&mut self, command: Command) -> Result<()> {
        self.engine.follow(command);
        let script = self.engine.script();
        self.prints_success = script.print_success(command).unwrap_or(self.prints_success);
        match command {
            Command::Assert { .. }
            | Command::Push(_)
            | Command::Pop(_)
            | Command::Reset
            | Command::ResetAssertions => self.has_model = false,
            Command::SetOption(key, value) if script.text(key) == ":regular-output-channel" => {
                self.client.redirect(&string_value(script.text(value)))?;
            }
            _ => {}
        }
        Ok(())
    }

    fn reply(&mut self, command: Command) -> Result<Option<String>> {
        if let Some(text) = self.engine.script().echoed(command) {
            return Ok(Some(text.into()));
        }
        let reply = match command {
            Command::Label(_) | Command::Comment(_) => return Ok(None),
            _ if command.is_query() => {
                let answer = self.engine.answer(command, self.client)?;
                self.has_model = answer == Answer::Sat;
                answer.to_string()
            }
            Command::Get(Request::Model) | Command::GetValue(_) if !self.has_model => {
                refusal(NO_MODEL)
            }
            Command::Get(Request::Model) => self.engine.model(self.client)?,
            Command::GetValue(list) => self.engine.values(list, self.client)?,
            _ if gets_reply(command) => "unsupported".into(),
            _ if self.prints_success => "success".into(),
            _ => return Ok(None),
        };
        Ok(Some(reply))
    }
}
