//! The engine that decides each query by itself, and answers the requests about it.

use std::time::Duration;

use super::Engine;
use super::alone::{Verdict, race};
use super::direct::Direct;
use crate::solve::decide::{Record, Solved};
use crate::solve::model::Valuation;
use crate::solve::{Client, NO_MODEL, Report, Settings, refusal};
use crate::solver::CommandLine;
use smelt_core::backend::Trait;
use smelt_core::error::{Error, ErrorKind, Result};
use smelt_core::format::smtlib::lexer::{items, string_value};
use smelt_core::format::smtlib::{Dialect, Printer, Reader, Verb, strings};
use smelt_core::pipeline::Runner;
use smelt_core::script::{Answer, Command, InForce, Request, Script};
use smelt_core::term::{Term, quoted};

pub struct Races<'a> {
    runner: &'a Runner,
    settings: &'a Settings,
    /// The reader holds the terms. In a conversation, it also reads the commands.
    pub reader: Reader,
    /// The commands that the client has sent so far.
    commands: Vec<Command>,
    /// The call of the solver that the client takes smelt for, and the time limit that the client has given it.
    role: Option<&'a CommandLine>,
    time_limit: Option<Duration>,
    /// The solver that has answered all queries so far, if one has.
    direct: Option<Direct>,
    last_answer: Option<Answer>,
    /// Why the last answer is `unknown`.
    reason: String,
    /// The winner of the race on the last query.
    winner: Option<Box<Solved>>,
    /// The last model, which is kept from one `get-value` to the next.
    valuation: Option<Valuation>,
    pub report: Report,
}

impl<'a> Races<'a> {
    pub fn new(script: Script, runner: &'a Runner, settings: &'a Settings) -> Self {
        Self {
            runner,
            settings,
            reader: Reader::over(script, Dialect::Lenient),
            commands: Vec::new(),
            role: None,
            time_limit: None,
            direct: None,
            last_answer: None,
            reason: String::new(),
            winner: None,
            valuation: None,
            report: Report::default(),
        }
    }

    /// Has the first solver stand in for the one that `role` calls.
    pub fn play(&mut self, role: &'a CommandLine) -> Result<()> {
        self.role = Some(role);
        self.time_limit = role.time_limit();
        role.note_meanings(&mut self.reader.script);
        self.direct = Direct::start(&self.settings.solvers[0])?;
        Ok(())
    }

    fn decide(&mut self, client: &mut dyn Client) -> Result<Answer> {
        let settings = Settings {
            timeout: self
                .settings
                .timeout
                .into_iter()
                .chain(self.time_limit)
                .min(),
            ..self.settings.clone()
        };
        if let Some(direct) = &mut self.direct {
            match direct.answer(&mut self.reader.script, &self.commands, settings.deadline())? {
                Some(answer) => return Ok(answer),
                None => self.direct = None,
            }
        }
        let mut record = Record::new(self.report.records.len() + 1);
        let verdict = race(
            self.script(),
            &self.commands,
            self.runner,
            &settings,
            &mut record,
        )?;
        client.note(&record);
        self.report.records.push(record);
        Ok(self.settle(verdict, client))
    }

    /// Keeps the winner, or reports why there is none. Returns the answer for the client.
    fn settle(&mut self, verdict: Verdict, client: &mut dyn Client) -> Answer {
        let failure = match verdict {
            Verdict::Won(mut winner) => {
                // After `unsat`, the winner's process may be asked for a core.
                if winner.answer == Answer::Sat {
                    winner.conclude(self.settings, client);
                }
                return self.winner.insert(winner).answer;
            }
            Verdict::Undecided(why)
                if why.kind() == ErrorKind::Warning && self.settings.solvers.is_empty() =>
            {
                client.remark(&why);
                return Answer::Unknown;
            }
            Verdict::Undecided(why) => {
                self.reason = why.message().into();
                why.with_kind(ErrorKind::Failed)
            }
            Verdict::TimedOut => Error::limit("the query ran out of time"),
        };
        self.report.failure.get_or_insert(failure);
        Answer::Unknown
    }

    /// The reply to a request for a core, or for the assumptions in one.
    fn core(&mut self, request: Request) -> Result<String> {
        if self.last_answer != Some(Answer::Unsat) {
            return Ok(refusal("there is no unsat core"));
        }
        let text = format!("({})", request.name());
        let found = match (&mut self.direct, &mut self.winner) {
            (Some(direct), _) => direct.ask(&text)?,
            (_, Some(winner)) => winner
                .ask(text.as_bytes())?
                .filter(|it| !it.has_error())
                .map(|it| it.text),
            _ => None,
        };
        Ok(found.map_or_else(|| self.whole_core(request), |core| core.trim().into()))
    }

    /// All names or assumptions that the last query has, which are a core too.
    fn whole_core(&mut self, request: Request) -> String {
        let terms = &mut self.reader.script.terms;
        let mut members = Vec::new();
        if request == Request::UnsatCore {
            for command in InForce::at_last_query(terms, &self.commands).commands {
                if let Command::Assert {
                    name: Some(name), ..
                } = command
                {
                    members.push(quoted(terms.name(name)).into_owned());
                }
            }
        }
        let query = self.commands.iter().rfind(|command| command.is_query());
        let mut printer = Printer::verbatim();
        for &assumption in query
            .and_then(|query| query.root())
            .iter()
            .flat_map(|&list| terms.args(list))
        {
            members.push(printer.key_text(terms, assumption));
        }
        format!("({})", members.join(" "))
    }

    /// The reply to `get-info` or `echo`, where that is not the answerer's own.
    fn inert_reply(&self, text: &str) -> Option<String> {
        let backend = self.role.and_then(CommandLine::backend);
        match items(text)[..] {
            ["get-info", ":reason-unknown"] => Some(format!(
                "(:reason-unknown {})",
                strings::literal(&self.reason)
            )),
            ["get-info", key] => Some(format!("({key} {})", backend?.info.get(key)?)),
            ["echo", literal] if backend?.has(Trait::BareStrings) => Some(string_value(literal)),
            _ => None,
        }
    }

    /// The last model, in a store that has the terms of all commands so far.
    fn new_valuation(&mut self, client: &mut dyn Client) -> Result<Valuation> {
        let text = match (&mut self.direct, &mut self.winner) {
            (Some(direct), _) => direct
                .ask("(get-model)")?
                .ok_or_else(|| Error::failed(NO_MODEL))?,
            (_, winner) => winner
                .as_mut()
                .expect("`sat` comes from a winner")
                .model_text(None, client)?,
        };
        Valuation::new(&text, self.script().terms.clone(), &self.commands)
    }
}

impl Engine for Races<'_> {
    fn script(&self) -> &Script {
        &self.reader.script
    }

    fn follow(&mut self, command: Command, _: &mut dyn Client) -> Result<Option<String>> {
        if !matches!(command, Command::GetValue(_)) {
            self.valuation = None;
        }
        // A request that smelt does not know changes nothing, so it need not stand in the way of later queries.
        if let Command::Unknown { text, .. } = command
            && matches!(
                Verb::of(self.script().text(text).as_bytes()),
                Verb::Request(_)
            )
        {
            return Ok(None);
        }
        self.commands.push(command);
        let script = &self.reader.script;
        match (command, self.role) {
            (Command::Get(request @ (Request::UnsatCore | Request::UnsatAssumptions)), _) => {
                return self.core(request).map(Some);
            }
            (Command::Inert(text), _) => return Ok(self.inert_reply(script.text(text))),
            (Command::SetOption(key, value), Some(role)) => {
                let option = format!("(set-option {} {})", script.text(key), script.text(value));
                self.time_limit = role.time_limit_after(option.as_bytes(), self.time_limit);
            }
            (
                Command::Assert { .. }
                | Command::Push(_)
                | Command::Pop(_)
                | Command::Reset
                | Command::ResetAssertions,
                _,
            ) => self.last_answer = None,
            _ => {}
        }
        Ok(None)
    }

    fn answer(&mut self, _: Command, client: &mut dyn Client) -> Result<(Answer, String)> {
        self.winner = None;
        self.reason = "timeout".into();
        let answer = self.decide(client)?;
        self.last_answer = Some(answer);
        Ok((answer, answer.to_string()))
    }

    fn model(&mut self, client: &mut dyn Client) -> Result<String> {
        match &mut self.winner {
            Some(winner) => winner.model_text(None, client),
            None => self.new_valuation(client)?.model_text(client),
        }
    }

    /// The terms of `list` may be newer than the winner's store, so the model is read into a copy of the present one.
    fn values(&mut self, list: Term, client: &mut dyn Client) -> Result<String> {
        let valuation = match self.valuation.take() {
            Some(valuation) if valuation.knows(list) => valuation,
            _ => self.new_valuation(client)?,
        };
        self.valuation.insert(valuation).text(list)
    }
}
