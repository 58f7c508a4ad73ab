//! The dialogue with the solver: what is sent for each command, and what its replies become.

use super::model::model_text;
use super::validate::validate;
use super::{Client, Settings};
use crate::error::{Error, ErrorKind, Result, abridged};
use crate::format::smtlib::{Printer, strings};
use crate::pipeline::{Guarantee, Lifted, Lifter};
use crate::script::{Answer, Command, InForce, Request};
use crate::solver::{Fault, Limits, Solver, error_message};

/// Echoed after a command whose number of replies is not known.
const MARK: &str = "smelt:done";

/// Standard options, which a solver takes or calls `unsupported`.
const SILENT_OPTIONS: &[&str] = &[
    ":global-declarations",
    ":random-seed",
    ":produce-models",
    ":produce-assertions",
    ":produce-assignments",
    ":produce-proofs",
    ":produce-unsat-assumptions",
    ":produce-unsat-cores",
];

/// What to read from the solver, in the order in which it was asked for.
enum Due {
    /// Nothing, but the replies from here on come after this command of the output.
    Sent(Command),
    /// Whatever it says about an option, up to the mark.
    Remarks,
    /// The reply to the next command of the input that gets one.
    Reply,
}

pub struct Session<'a> {
    pub lifter: Lifter,
    pub client: &'a mut dyn Client,
    pub in_order: bool,
    /// The rest of the script is sent at once, without waiting for replies.
    pub is_last: bool,
    settings: &'a Settings,
    guarantee: Guarantee,
    solver: Solver,
    printer: Printer,
    due: std::collections::VecDeque<Due>,
    input: InForce,
    needs_models: bool,
    print_success: bool,
    last_answer: Option<Answer>,
    last_query: Command,
}

/// Whether the solver has to be asked for the reply to `command`.
pub fn gets_reply(command: Command) -> bool {
    command.is_query()
        || matches!(command, Command::Get(_) | Command::GetValue(_) | Command::Inert(_) | Command::Unknown { .. })
}

impl<'a> Session<'a> {
    pub fn start(
        lifter: Lifter,
        printer: Printer,
        guarantee: Guarantee,
        settings: &'a Settings,
        needs_models: bool,
        client: &'a mut dyn Client,
    ) -> Result<Self> {
        let solver = Solver::start(&settings.solver, Limits::default())?;
        let (due, input) = Default::default();
        let mut session = Self {
            lifter,
            client,
            settings,
            guarantee,
            solver,
            printer,
            due,
            input,
            needs_models,
            in_order: true,
            is_last: false,
            print_success: false,
            last_answer: None,
            last_query: Command::CheckSat,
        };
        session.enable_models();
        Ok(session)
    }

    fn enable_models(&mut self) {
        self.solver.send(if self.needs_models { "(set-option :produce-models true)\n" } else { "" });
    }

    /// Sends the commands of the output that stand for the input up to `command`.
    pub fn send(&mut self, command: Command, output: &[Command]) -> Result<()> {
        for (at, &sent) in output.iter().enumerate() {
            let is_twin = at + 1 == output.len() && gets_reply(command);
            let option = if let Command::SetOption(key, _) = sent { self.lifter.reader.script.text(key) } else { "" };
            let is_ours = matches!(option, ":print-success" | ":regular-output-channel" | ":diagnostic-output-channel")
                || (option == ":produce-models" && self.needs_models);
            let has_remarks = !option.is_empty() && !SILENT_OPTIONS.contains(&option);
            if is_ours
                || (gets_reply(sent) && !is_twin)
                || self.lifter.reader.script.echoed(sent).is_some()
                || matches!(sent, Command::Status(_) | Command::SetInfo(..) | Command::Comment(_) | Command::Exit)
            {
                continue;
            }
            self.solver.send(self.printer.line(self.lifter.terms(), sent)?);
            self.due.push_back(Due::Sent(sent));
            if sent == Command::Reset {
                self.enable_models();
            }
            if has_remarks || matches!(sent, Command::Unknown { .. } | Command::Get(Request::Model)) {
                self.send_mark();
            }
            // Once the input is closed, it is too late to ask.
            if sent.is_query() && self.is_last && self.settings.validate {
                self.request_model();
            }
            self.due.extend(has_remarks.then_some(Due::Remarks));
            self.due.extend(is_twin.then_some(Due::Reply));
        }
        Ok(())
    }

    fn send_mark(&mut self) {
        self.solver.send(format!("(echo \"{MARK}\")\n"));
    }

    fn request_model(&mut self) {
        self.solver.send("(get-model)\n");
        self.send_mark();
    }

    pub fn close(&mut self) {
        self.solver.close_input();
    }

    pub fn follow(&mut self, command: Command) {
        self.input.follow(self.lifter.terms(), command);
    }

    /// Gives the client the reply to a command of the input.
    pub fn receive(&mut self, command: Command) -> Result<()> {
        self.follow(command);
        // The solver may now refuse to give the model that it had.
        if matches!(command, Command::Assert { .. } | Command::Push(_) | Command::Pop(_)) {
            self.last_answer =
                self.last_answer.map(|answer| if answer == Answer::Sat { Answer::Unknown } else { answer });
        }
        let script = &self.lifter.reader.script;
        self.print_success = script.print_success(command).unwrap_or(self.print_success);
        if matches!(command, Command::Label(_) | Command::Comment(_)) {
            return Ok(());
        }
        if let Some(text) = script.echoed(command) {
            return self.client.reply(text);
        }
        if matches!(command, Command::Inert(text) if script.text(text) == "(get-option :print-success)") {
            self.ask(command)?;
            return self.client.reply(&self.print_success.to_string());
        }
        let reply = if gets_reply(command) { self.ask(command)? } else { String::new() };
        let acknowledges = self.print_success;
        self.print_success &= command != Command::Reset;
        match reply.is_empty() {
            true if acknowledges => self.client.reply("success"),
            true => Ok(()),
            false => self.client.reply(&reply),
        }
    }

    fn ask(&mut self, command: Command) -> Result<String> {
        self.solver.renew_time(self.settings.timeout);
        let reply = self.exchange(command);
        if let (Err(Failure::Solver(Fault::TimedOut)), true) = (&reply, command.is_query()) {
            self.client.reply("unknown")?;
        }
        reply.map_err(|failure| match failure {
            Failure::Solver(fault) => fault.explain(&self.settings.solver),
            Failure::Other(error) => error,
        })
    }

    fn exchange(&mut self, command: Command) -> Result<String, Failure> {
        loop {
            match self.due.pop_front() {
                Some(Due::Reply) => break,
                Some(Due::Sent(sent)) => self.lifter.follow_output(sent, &self.printer),
                Some(Due::Remarks) => {
                    for remark in self.until_mark()? {
                        let said = abridged(error_message(&remark).unwrap_or(&remark));
                        self.client
                            .remark(&Error::warning("option", format!("the solver did not take an option: {said}")));
                    }
                }
                None => return Ok(refusal("the pipeline has removed this command")),
            }
        }
        match command {
            _ if command.is_query() => self.answer(command),
            Command::Unknown { .. } => Ok(self.until_mark()?.join("\n")),
            Command::Get(Request::Model) => {
                let model = self.model_reply();
                if self.last_answer.is_none_or(|answer| answer == Answer::Unsat)
                    || self.guarantee.backward(Answer::Sat) != Answer::Sat
                {
                    return Ok(refusal("there is no model"));
                }
                let model = model?;
                if error_message(&model).is_some() {
                    return if self.last_answer == Some(Answer::Sat) {
                        Err(Fault::Unexpected(model).into())
                    } else {
                        Ok(model)
                    };
                }
                let mut lifted = self.lift(&model)?;
                Ok(model_text(&mut self.lifter, &mut lifted, &self.input, self.last_query, self.settings, self.client)?)
            }
            Command::Get(Request::Assertions) => {
                let reply = self.solver.reply()?;
                let is_list = reply.starts_with('(') && error_message(&reply).is_none();
                Ok(if is_list { self.lifter.assertions_text(&self.input.commands) } else { reply })
            }
            _ => {
                let reply = self.solver.reply()?;
                Ok(self.lifter.renamed(&reply))
            }
        }
    }

    fn until_mark(&mut self) -> Result<Vec<String>, Fault> {
        let mut replies = Vec::new();
        loop {
            match self.solver.reply()? {
                reply if reply.trim_matches('"') == MARK => return Ok(replies),
                reply => replies.extend((reply != "success").then_some(reply)),
            }
        }
    }

    /// Yices gives a model as many expressions, or none, so only a mark or the end shows where it stops.
    fn model_reply(&mut self) -> Result<String, Fault> {
        let mut replies = Vec::new();
        loop {
            match self.solver.substantial_reply() {
                Ok(reply) if reply.trim_matches('"') == MARK => return Ok(replies.join("\n")),
                Ok(reply) => replies.push(reply),
                Err(Fault::Ended(_)) if !replies.is_empty() => return Ok(replies.join("\n")),
                Err(fault) => return Err(fault),
            }
        }
    }

    fn lift(&mut self, model: &str) -> Result<Lifted, Failure> {
        let lifted = self.lifter.lift(model, &self.input);
        lifted.map_err(|error| {
            Error::failed(format!(
                "the solver `{}` gave a model that cannot be read: {}",
                self.settings.solver,
                error.message()
            ))
            .into()
        })
    }

    fn answer(&mut self, query: Command) -> Result<String, Failure> {
        let given = self.solver.answer()?;
        let answer = self.guarantee.backward(given);
        self.last_answer = Some(given);
        self.last_query = query;
        if self.settings.validate && (answer == Answer::Sat || self.is_last) {
            if !self.is_last {
                self.request_model();
            }
            let model = self.model_reply();
            if answer == Answer::Sat {
                let mut lifted = self.lift(&model?)?;
                if let Some(problem) = validate(&mut self.lifter, &mut lifted, &self.input, query)? {
                    self.in_order &= problem.kind() == ErrorKind::Warning;
                    self.client.remark(&problem);
                }
            }
        }
        Ok(answer.to_string())
    }
}

fn refusal(reason: &str) -> String {
    format!("(error {})", strings::literal(reason))
}

enum Failure {
    Solver(Fault),
    Other(Error),
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        Self::Solver(fault)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}
