//! The `set-logic` that a back end accepts for a script.

use std::ops::Range;

use super::{Backend, Trait};
use crate::analysis::{Advice, Needs};
use crate::error::{Error, Result};
use crate::script::{Command, Logic, Script};

impl Backend {
    /// What the logic called `name` allows with this back end, or `None` if the back end does not know it.
    fn meaning_of(&self, name: &str) -> Option<Logic> {
        let is_known = match self.logics.first() {
            _ if name == "HORN" => self.has(Trait::Horn),
            _ if name.starts_with("HO_") => self.has(Trait::HigherOrderLogics),
            Some(_) => self.logics.lists(name),
            None => self.has_operator("**") || !name.ends_with("EIA"),
        };
        let name = self
            .all
            .as_deref()
            .filter(|_| name == "ALL")
            .unwrap_or(name);
        Logic::from_name(name).filter(|_| is_known)
    }

    /// Whether `set-logic` may give this name.
    pub fn knows_logic(&self, name: &str) -> bool {
        self.meaning_of(name).is_some()
    }

    /// Whether each session declares a logic under which the back end reads it, or needs none.
    pub(super) fn accepts_logics(&self, script: &mut Script) -> bool {
        let sessions = script.sessions();
        let accepts = |session: Range<usize>| {
            if self.has(Trait::AnyLogic) || script.start_of_problem(session.clone()).is_none() {
                return true;
            }
            let Some((_, name)) = script.set_logic_in(session.clone()) else {
                return false;
            };
            // Any other logic is the script's own claim, and to check it would take as long as reading does.
            let may_be_too_narrow = name == "ALL" && self.all.is_some();
            self.meaning_of(name).is_some_and(|allowed| {
                !may_be_too_narrow || allowed.has(self.features(&Needs::of(script, session)))
            })
        };
        sessions.into_iter().all(accepts)
    }

    /// The features that a logic must have, so that the back end reads what has these `needs`.
    fn features(&self, needs: &Needs) -> Logic {
        let mut features = needs.by_letter;
        let is_linear = !needs.logic.has(Logic::NONLINEAR) && !needs.looks_nonlinear;
        if is_linear && self.has(Trait::LinearDivision) {
            features = features.without(Logic::NONLINEAR);
        }
        if self.logics.first().is_none() {
            return features;
        }
        // A back end with a list of logics has its own operators under all of them.
        features & (self.theories | Logic::NONLINEAR)
    }

    /// Gives each session a logic that the back end accepts. One that is declared and fits is kept, unless it is `ALL`.
    pub(crate) fn fit_logics(&self, script: &mut Script) -> Result<()> {
        let mut additions = Vec::new();
        for session in script.sessions() {
            let Some(start) = script.start_of_problem(session.clone()) else {
                continue;
            };
            let Some(name) = self.logic_for(script, session.clone())? else {
                continue;
            };
            let command = Command::SetLogic(script.terms.names.intern(&name));
            match script.set_logic_in(session) {
                Some((position, _)) => script.commands[position] = command,
                None => additions.push((start, command)),
            }
        }
        script.insert_all(additions);
        Ok(())
    }

    /// Declares `ALL` in each session that has no logic, if the back end needs one.
    pub fn give_missing_logics(&self, script: &mut Script) {
        let all = Command::SetLogic(script.terms.names.intern("ALL"));
        let lacks_one = |session: &Range<usize>| {
            !self.has(Trait::AnyLogic) && script.set_logic_in(session.clone()).is_none()
        };
        let starts = script
            .sessions()
            .into_iter()
            .filter(lacks_one)
            .filter_map(|session| script.start_of_problem(session));
        let additions = starts.map(|start| (start, all)).collect();
        script.insert_all(additions);
    }

    /// The name to declare for `session`, unless it is to stay as it is.
    fn logic_for(&self, script: &mut Script, session: Range<usize>) -> Result<Option<String>> {
        let needs = Needs::of(script, session.clone());
        let declared = script.set_logic_in(session.clone()).map(|(_, name)| name);
        let allowed = declared.and_then(|name| self.meaning_of(name));
        let is_unknown = allowed.is_none() && declared.and_then(Logic::from_name).is_some();
        if self.has(Trait::AnyLogic) {
            return Ok(match Advice::of(script, session, &needs) {
                Advice::Set(_) if allowed.is_none() => Some(Logic::ALL.to_string()),
                Advice::Set(logic) => Some(logic.to_string()),
                _ if is_unknown => Some(Logic::ALL.to_string()),
                Advice::Keep | Advice::Tighten(_) => None,
            });
        }

        let features = self.features(&needs);
        let is_higher_order =
            declared.is_some_and(|name| name.starts_with("HO_")) && allowed.is_some();
        let fits = allowed.is_some_and(|allowed| allowed != Logic::ALL && allowed.has(features));
        if is_higher_order || (fits && declared != Some("ALL")) {
            return Ok(None);
        }
        let commands = &script.commands[session];
        if self.logics.first().is_none() {
            let is_open_ended = commands
                .iter()
                .any(|it| matches!(it, Command::Unknown { .. }));
            let logic = match features.known_to_solvers() {
                _ if is_open_ended => Logic::ALL,
                logic if commands.iter().any(|it| it.is_recursive()) => logic.fit_for_recursion(),
                logic => logic,
            };
            return Ok(Some(logic.to_string()));
        }

        let fitting = self.logics.iter().filter_map(|name| {
            let allowed = self
                .meaning_of(name)
                .filter(|allowed| allowed.has(features))?;
            Some((allowed.feature_count(), name))
        });
        match fitting.min_by_key(|&(count, _)| count) {
            Some((_, name)) => Ok(Some(name.into())),
            None => {
                let message = format!("{} has no logic that includes {features}", self.name);
                Err(Error::input("inexpressible", message))
            }
        }
    }
}
