//! One process for a whole conversation, for as long as the solver reads the client's commands without a lowering.
//!
//! A race starts each query from nothing. Here the solver keeps its state, and a query costs only what has changed.

use std::time::Instant;

use crate::solve::compiled::PRODUCE_MODELS;
use crate::solve::gets_reply;
use crate::solver::{CommandLine, Reply, Role, Session};
use smelt_core::backend::Backend;
use smelt_core::error::Result;
use smelt_core::format::smtlib::{Printer, Verb};
use smelt_core::script::{Answer, Command, Script, Setting};

pub struct Direct {
    session: Session,
    backend: &'static Backend,
    /// The names stay the client's, so the solver's replies need no lifting.
    printer: Printer,
    /// How many of the client's commands have been dealt with.
    sent: usize,
    has_logic: bool,
}

impl Direct {
    /// `None` if smelt does not know what `solver` reads.
    pub fn start(solver: &CommandLine) -> Result<Option<Self>> {
        let Some(backend) = solver.backend() else {
            return Ok(None);
        };
        let mut session = Session::start(solver.incremental().with_readable_models(), false)?;
        session.send(PRODUCE_MODELS, Role::Silent)?;
        Ok(Some(Self {
            session,
            backend,
            printer: Printer::verbatim(),
            sent: 0,
            has_logic: false,
        }))
    }

    /// Answers the query at the end of `commands`, whose terms `script` has. `None` says that the solver cannot, and is of no
    /// further use.
    pub fn answer(
        &mut self,
        script: &mut Script,
        commands: &[Command],
        deadline: Option<Instant>,
    ) -> Result<Option<Answer>> {
        let mut pending = commands[self.sent..].to_vec();
        self.sent = commands.len();
        pending.retain(|&command| self.is_for_solver(script, command));
        for command in &mut pending {
            if matches!(command, Command::CheckSatUsing(_)) {
                *command = Command::CheckSat;
            }
        }
        std::mem::swap(&mut script.commands, &mut pending);
        let is_read = self.backend.obstacles(script).is_empty() && !script.changes_meanings();
        std::mem::swap(&mut script.commands, &mut pending);
        if !is_read {
            return Ok(None);
        }
        for command in pending {
            self.send(script, command)?;
        }
        while let Some(reply) = self.session.reply(deadline)? {
            match reply.verb {
                _ if reply.ending.is_some() => return Ok(None),
                Verb::SetOption => {}
                Verb::Query => return Ok(reply.bare_answer()),
                _ if reply.is_quiet() => {}
                _ => return Ok(None),
            }
        }
        self.session.stop();
        Ok(Some(Answer::Unknown))
    }

    /// The solver's reply to a request about its last answer, unless that is an error.
    pub fn ask(&mut self, request: &str) -> Result<Option<String>> {
        self.session.send(request.as_bytes(), Role::Transient)?;
        let is_good = |reply: &Reply| reply.ending.is_none() && !reply.has_error();
        Ok(self
            .session
            .reply(None)?
            .filter(is_good)
            .map(|reply| reply.text))
    }

    fn is_for_solver(&self, script: &Script, command: Command) -> bool {
        match Setting::of(&script.terms, command) {
            _ if super::is_answered_locally(script, command) => false,
            Some(setting) => {
                setting.name != "produce-models" && self.backend.takes_option(&setting.name)
            }
            None => {
                !gets_reply(command)
                    || command.is_query()
                    || matches!(command, Command::Unknown { .. })
            }
        }
    }

    fn send(&mut self, script: &Script, command: Command) -> Result<()> {
        let is_known_logic = matches!(command, Command::SetLogic(name) if self.backend.knows_logic(script.text(name)));
        if !matches!(command, Command::SetOption(..))
            && !std::mem::replace(&mut self.has_logic, true)
            && !is_known_logic
        {
            self.session.send(b"(set-logic ALL)", Role::Relayed)?;
        }
        if matches!(command, Command::SetLogic(_)) && !is_known_logic {
            return Ok(());
        }
        let line = self.printer.line(&script.terms, command)?;
        self.session.send(line.as_bytes(), Role::Relayed)?;
        if command == Command::Reset {
            self.has_logic = false;
            self.session.send(PRODUCE_MODELS, Role::Silent)?;
        }
        Ok(())
    }
}
