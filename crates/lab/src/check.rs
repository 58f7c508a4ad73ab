//! `smelt check`: reads a script and reports what is wrong with it.

use std::ops::Range;

use smelt_core::analysis::{Needs, Session};
use smelt_core::error::Error;
use smelt_core::format::Source;
use smelt_core::format::smtlib::{Dialect, Reader};
use smelt_core::script::{Command, Logic, Script};

/// Reading stops at this many errors, since later ones mostly follow from earlier ones.
const MAX_ERRORS: usize = 20;

/// A script as far as it could be read, with its errors and warnings, which have no excerpts yet.
pub struct Checked {
    pub script: Script,
    pub problems: Vec<Error>,
    /// Where each command stands in the source. The list is empty in the lenient dialect.
    pub places: Vec<Range<usize>>,
}

/// A `set-logic` whose name is known.
pub struct DeclaredLogic<'a> {
    /// The position of the command.
    pub at: usize,
    pub name: &'a str,
    pub logic: Logic,
}

pub fn check(source: &Source, dialect: Dialect) -> Checked {
    let mut reader = Reader::new(dialect);
    let mut places = Vec::new();
    let mut problems = reader.read_on(&source.bytes, MAX_ERRORS, |place, commands| {
        if dialect != Dialect::Lenient {
            places.resize(commands, place);
        }
    });
    problems.extend(reader.take_warnings());
    if dialect != Dialect::Lenient {
        places.resize(reader.script.commands.len(), 0..0);
    }
    let mut checked = Checked {
        script: reader.script,
        problems,
        places,
    };
    if dialect == Dialect::Strict {
        for session in Session::all_of(&mut checked.script) {
            checked.problems.extend(checked.narrow_logic(&session));
        }
    }
    checked.problems.sort_by_key(Error::offset);
    checked
}

/// The tightest logic by what the terms mean, whatever their wording.
pub fn logic_by_meaning(sessions: &[Session]) -> String {
    let mut all = Needs::default();
    for session in sessions {
        all.logic |= session.needs.logic;
    }
    all.tightest().to_string()
}

impl Checked {
    /// The logic that the commands in `session` declare.
    pub fn declared_logic(&self, session: Range<usize>) -> Option<DeclaredLogic<'_>> {
        for at in session {
            let Command::SetLogic(name) = self.script.commands[at] else {
                continue;
            };
            let name = self.script.text(name);
            if let Some(logic) = Logic::from_name(name) {
                return Some(DeclaredLogic { at, name, logic });
            }
        }
        None
    }

    /// An error for each theory that `session` uses outside its logic, or a warning where it only
    /// goes past the logic's letter.
    pub fn narrow_logic(&self, session: &Session) -> Vec<Error> {
        let needs = &session.needs;
        let Some(DeclaredLogic {
            name,
            logic: declared,
            ..
        }) = self.declared_logic(session.commands.clone())
        else {
            return Vec::new();
        };
        let missing = needs.missing_from(declared);
        let mut lacking = needs.logic.without(declared);
        let advice = session.advice.change();
        if advice.is_none() {
            lacking = lacking.without(Logic::EXTENSIONS);
        }
        if missing.has_any(Logic::NONLINEAR | Logic::INTS | Logic::REALS)
            || !declared.is_difference()
        {
            lacking = lacking.without(Logic::LINEAR);
        }
        let mut problems = Vec::new();
        for &(feature, _, description) in Logic::FEATURES.iter() {
            if !lacking.has(feature) {
                continue;
            }
            let Some(witness) = needs.witness(feature) else {
                continue;
            };
            let shown = witness.term.map_or(String::new(), |term| {
                format!(", as in {}", self.script.terms.excerpt(term))
            });
            let message = format!("the logic {name} does not have {description}{shown}");
            let problem = if feature == Logic::QUANTIFIERS {
                Error::input("quantifier-in-qf-logic", message)
            } else if missing.has(feature) {
                Error::input("logic-too-narrow", message)
            } else {
                Error::warning("past-logic-letter", message)
            };
            let problem = problem.at(self.places[witness.command].clone());
            problems.push(match advice {
                Some(logic) => problem.with_hint(format!("the tightest logic is {logic}")),
                None => problem,
            });
        }
        problems
    }
}
