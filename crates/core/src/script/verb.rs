//! The table of command names, and what each command does to a solver.
//!
//! A command is classified by its first words. That needs no declaration and cannot fail, so it also serves for
//! commands that smelt cannot read.

use super::Request;
use crate::format::smtlib::lexer::{Lexer, Token};

/// What a command does to a solver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    SetOption,
    SetLogic,
    SetInfo,
    Push(u32),
    Pop(u32),
    Reset,
    ResetAssertions,
    /// The command declares or defines something.
    Declare,
    Assert,
    /// The command is a form of `check-sat`.
    Query,
    /// The command asks for something, and changes nothing.
    Request(Topic),
    Exit,
    /// The command is not in the table, so it may do anything.
    Other,
}

/// What a request asks about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    /// The model, or the truth of named terms in it.
    Model,
    /// The values of the terms that the request lists.
    Values,
    /// The unsat core, of assertions or of assumptions.
    Core,
    /// The search that found the last answer.
    Search,
    /// The assertions, whatever the answer was.
    Assertions,
    /// The solver and its options.
    Solver,
    /// Anything else, such as a proof.
    Other,
}

/// The commands of SMT-LIB, whose names are reserved words.
pub const STANDARD_COMMANDS: [(&str, Verb); 32] = [
    ("assert", Verb::Assert),
    ("check-sat", Verb::Query),
    ("check-sat-assuming", Verb::Query),
    ("declare-const", Verb::Declare),
    ("declare-datatype", Verb::Declare),
    ("declare-datatypes", Verb::Declare),
    ("declare-fun", Verb::Declare),
    ("declare-sort", Verb::Declare),
    ("declare-sort-parameter", Verb::Declare),
    ("define-const", Verb::Declare),
    ("define-fun", Verb::Declare),
    ("define-fun-rec", Verb::Declare),
    ("define-funs-rec", Verb::Declare),
    ("define-sort", Verb::Declare),
    ("echo", Verb::Request(Topic::Solver)),
    ("exit", Verb::Exit),
    (Request::Assertions.name(), Verb::Request(Topic::Assertions)),
    (Request::Assignment.name(), Verb::Request(Topic::Model)),
    ("get-info", Verb::Request(Topic::Solver)),
    (Request::Model.name(), Verb::Request(Topic::Model)),
    ("get-option", Verb::Request(Topic::Solver)),
    (Request::Proof.name(), Verb::Request(Topic::Other)),
    (Request::UnsatAssumptions.name(), Verb::Request(Topic::Core)),
    (Request::UnsatCore.name(), Verb::Request(Topic::Core)),
    ("get-value", Verb::Request(Topic::Values)),
    ("pop", Verb::Pop(1)),
    ("push", Verb::Push(1)),
    ("reset", Verb::Reset),
    ("reset-assertions", Verb::ResetAssertions),
    ("set-info", Verb::SetInfo),
    ("set-logic", Verb::SetLogic),
    ("set-option", Verb::SetOption),
];

/// The commands of particular solvers whose effect is known.
const SOLVER_COMMANDS: [(&str, Verb); 8] = [
    ("apply", Verb::Request(Topic::Assertions)),
    ("check-sat-using", Verb::Query),
    ("display", Verb::Request(Topic::Assertions)),
    ("eval", Verb::Request(Topic::Values)),
    ("help", Verb::Request(Topic::Solver)),
    ("help-tactic", Verb::Request(Topic::Solver)),
    ("labels", Verb::Request(Topic::Model)),
    ("simplify", Verb::Request(Topic::Assertions)),
];

/// The name of the command in `text`, and the token after that name.
pub fn first_words(text: &[u8]) -> (&[u8], &[u8]) {
    let mut lexer = Lexer::new(text, 0);
    if lexer.next() != Token::Open || lexer.next() != Token::Word {
        return (b"", b"");
    }
    let name = lexer.bytes();
    lexer.next();
    (name, lexer.bytes())
}

impl Verb {
    /// Classifies the command in `text`.
    pub fn of(text: &[u8]) -> Self {
        let (name, argument) = first_words(text);
        let count = || std::str::from_utf8(argument).ok()?.parse().ok();
        match (Self::named(name), argument) {
            (verb, b")") => verb,
            (Self::Push(_), _) => count().map_or(Self::Other, Self::Push),
            (Self::Pop(_), _) => count().map_or(Self::Other, Self::Pop),
            (_, b":all-statistics" | b":rlimit" | b":reason-unknown") if name == b"get-info" => {
                Self::Request(Topic::Search)
            }
            (verb, _) => verb,
        }
    }

    /// Classifies a command by its name alone. A `push` or `pop` gets the count 1.
    pub fn named(name: &[u8]) -> Self {
        let mut known = STANDARD_COMMANDS.iter().chain(&SOLVER_COMMANDS);
        match known.find(|(known, _)| known.as_bytes() == name) {
            Some(&(_, verb)) => verb,
            None if name.starts_with(b"get-") => Self::Request(Topic::Other),
            None if name.starts_with(b"declare-") || name.starts_with(b"define-") => Self::Declare,
            None => Self::Other,
        }
    }

    /// Whether the command builds the problem. Its only reply is `success`, unless something is wrong.
    pub fn builds(self) -> bool {
        matches!(
            self,
            Self::Push(_) | Self::Pop(_) | Self::Declare | Self::Assert
        )
    }

    /// Whether the command opens or closes scopes.
    pub fn changes_scopes(self) -> bool {
        matches!(
            self,
            Self::Push(_) | Self::Pop(_) | Self::Reset | Self::ResetAssertions
        )
    }

    /// Whether the command discards the model or core of the last query.
    pub fn ends_answer(self) -> bool {
        self.changes_scopes() || matches!(self, Self::Assert | Self::Query)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_is_classified_by_its_name_and_first_argument() {
        let commands = [
            ("; (pop)\n(push)", Verb::Push(1)),
            ("(pop 3)", Verb::Pop(3)),
            ("(pop many)", Verb::Other),
            ("(get-info :name)", Verb::Request(Topic::Solver)),
            ("(get-info :rlimit)", Verb::Request(Topic::Search)),
            ("(get-option :rlimit)", Verb::Request(Topic::Solver)),
            ("(get-interpolant I p)", Verb::Request(Topic::Other)),
            ("(declare-rel r ())", Verb::Declare),
            ("(assert-soft p)", Verb::Other),
            ("assert", Verb::Other),
        ];
        for (text, verb) in commands {
            assert_eq!(Verb::of(text.as_bytes()), verb, "{text}");
        }
    }
}
