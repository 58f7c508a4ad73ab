//! One query of the client: the incumbent gets it as it came, and routes may race it on the commands in force.

use std::sync::{Arc, PoisonError};
use std::time::{Duration, Instant};

use super::Proxy;
use super::requests::LastAnswer;
use crate::solve::Frontend;
use crate::solve::compiled::can_be_raced;
use crate::solve::decide::{
    Contestants, Decider, Decision, Demand, Goal, Holding, Incumbent, Outcome, Profile, Task,
};
use crate::solver::{CommandLine, Fault, Interruptible, Line, Reply, Role, Session, gives_name};
use smelt_core::error::{Error, Result};
use smelt_core::format::smtlib::settings_in;
use smelt_core::format::text_of;
use smelt_core::script::{Answer, Command, Effect, Script};

/// The proxy while it waits for the answer to a query.
struct Asking<'q, 'a> {
    proxy: &'q mut Proxy<'a>,
    query: &'q [u8],
    /// `Some` if `SIGINT` is to end only the query.
    interruptible: Option<Interruptible>,
    has_replied: bool,
}

impl Proxy<'_> {
    pub(super) fn query(&mut self, text: &[u8], decider: &mut Decider) -> Result<()> {
        decider.charge(std::mem::take(&mut self.time_for_requests));
        self.queries += 1;
        let deadline = self.deadline(Duration::ZERO);
        // z3 takes `SIGINT` for the end of a query, and other solvers for the end of the session.
        let takes_interrupts =
            self.frontend == Frontend::Wrapper && self.incumbent.is_interruptible();

        let mut asking = Asking {
            proxy: self,
            query: text,
            interruptible: takes_interrupts.then(Interruptible::default),
            has_replied: false,
        };
        let (decision, record) = decider.decide(Contestants::Incumbent(&mut asking), deadline)?;
        let has_replied = asking.has_replied;
        drop(asking);

        let answer = record.answer;
        match decision {
            Decision::Incumbent if has_replied || self.is_over => {}
            // The user has interrupted the query before the incumbent was asked.
            Decision::Incumbent => self.client.reply(answer.name())?,
            Decision::Won(winner) => {
                self.client.reply(answer.name())?;
                self.last = LastAnswer::Won {
                    winner,
                    query: text.into(),
                    restored_in: None,
                };
            }
            Decision::TimedOut | Decision::Undecided(_) => {
                self.client.reply(Answer::Unknown.name())?;
                self.incumbent.stop();
                self.last = LastAnswer::TimedOut;
                let failure = Fault::TimedOut.explain(&self.settings.solvers[0]);
                self.report.failure.get_or_insert(failure);
            }
        }
        if record.is_slow() {
            self.client.note(&record);
        }
        if self.frontend == Frontend::Solve && (record.is_slow() || record.alternatives.len() > 1) {
            self.report.records.push(record);
        }
        if answer == Answer::Sat && self.settings.validate {
            self.validate(text)?;
        }
        Ok(())
    }

    /// Whether smelt knows the effect of every flag and option, so that each route would answer the same query.
    fn knows_all_options(&self) -> bool {
        let flags = self.settings.solvers.iter().flat_map(CommandLine::effects);
        let options = self.incumbent.history.options().flat_map(effects_of);
        let is_known = |effect| !matches!(effect, Effect::Unknown | Effect::ChangesMeanings);
        flags.chain(options).all(is_known)
    }

    /// Whether the client is likely to ask for a model. For Horn clauses an option is not sign enough: the solver that a
    /// route has overtaken would find the model in the end.
    fn expects_models(&self) -> bool {
        self.has_asked_for_model || (self.has_announced_models && !self.is_horn)
    }

    /// A function that gives the commands of `problem` and `query` as a script. Only what is new is read.
    pub(super) fn loader(
        &self,
        problem: &[Line],
        query: &[u8],
    ) -> impl FnOnce() -> Result<Script> + use<> {
        let (mirror, problem, query) = (Arc::clone(&self.mirror), problem.to_vec(), query.to_vec());
        move || {
            let mut mirror = mirror.lock().unwrap_or_else(PoisonError::into_inner);
            let (_, query) = mirror.update(&problem, &query)?;
            let mut script = mirror.script().clone();
            script.commands.push(query);
            Ok(script)
        }
    }
}

impl Incumbent for Asking<'_, '_> {
    fn session(&mut self) -> &mut Session {
        &mut self.proxy.incumbent
    }

    fn profile(&self) -> Profile {
        Profile {
            solver: self.proxy.settings.solvers[0].clone(),
            holding: Holding::Input,
            is_fresh: self.proxy.queries == 1 && !self.proxy.has_pushed,
            time_limit: self.proxy.time_limit,
        }
    }

    fn query(&self) -> &[u8] {
        self.query
    }

    fn catch_up(&mut self, _: Instant) -> Result<bool> {
        // The client has to get these replies before the answer, however long they take.
        self.proxy.relay_all_replies()?;
        Ok(!self.proxy.is_over)
    }

    fn ask(&mut self) -> Result<Option<Outcome>> {
        if !self.proxy.is_over {
            self.proxy.incumbent.send(self.query, Role::Awaited)?;
        }
        while self.proxy.incumbent.outstanding() > 1 {
            let Some(reply) = self.proxy.next_reply()? else {
                break;
            };
            if let outcome @ Some(_) = self.hear(reply)? {
                return Ok(outcome);
            }
        }
        if let Some(interruptible) = &self.interruptible {
            self.proxy.incumbent.take_interrupts(interruptible);
        }
        Ok(self
            .proxy
            .is_over
            .then_some(Outcome::Answered(Answer::Unknown)))
    }

    fn hear(&mut self, reply: Reply) -> Result<Option<Outcome>> {
        self.proxy.relay(&reply)?;
        self.has_replied |= reply.is_awaited;
        let answer = reply.answer().unwrap_or(Answer::Unknown);
        Ok((reply.is_awaited || self.proxy.is_over).then_some(Outcome::Answered(answer)))
    }

    fn is_interrupted(&self) -> bool {
        self.interruptible
            .as_ref()
            .is_some_and(Interruptible::has_come)
    }

    fn problem(&mut self) -> Option<Task> {
        let proxy = &*self.proxy;
        if !proxy.knows_all_options() || gives_name(self.query) {
            return None;
        }
        let load = proxy.loader(proxy.incumbent.problem()?, self.query);
        let load = move || {
            let mut script = load()?;
            // The client has yet to say what it wants to know of the answer, so it may ask about any name.
            let is_named = |command: &Command| {
                matches!(
                    command,
                    Command::Assert { name: Some(_), .. } | Command::Label(_)
                )
            };
            script.terms.solver_mode.shows_names = script.commands.iter().any(is_named);
            if !can_be_raced(&script, &script.commands) {
                return Err(Error::input(
                    "inexpressible",
                    "only the first process can answer this query",
                ));
            }
            Ok(script)
        };
        let sets_form = |option: &&[u8]| effects_of(option).contains(&Effect::FormOfModels);
        let preamble = proxy
            .incumbent
            .history
            .preamble()
            .filter(|option| !sets_form(option));
        let solver = proxy.settings.solvers[0].clone();
        let goal = Goal {
            demand: if proxy.expects_models() {
                Demand::Pins
            } else {
                Demand::Nothing
            },
            preamble: Some((solver, preamble.map(Vec::from).collect())),
            ..Goal::default()
        };
        Some(Task {
            load: Box::new(load),
            goal,
        })
    }
}

/// Whether the client's `set-option` shows that it will ask for models.
pub fn announces_models(command: &[u8]) -> bool {
    let text = text_of(command);
    settings_in(&text).any(|setting| setting.name.contains("model") && setting.value != "false")
}

fn effects_of(command: &[u8]) -> Vec<Effect> {
    let text = text_of(command);
    settings_in(&text).map(|it| it.effect()).collect()
}
