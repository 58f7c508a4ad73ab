//! The table of command names, and what each command does to a solver.
//!
//! A command is classified by its first words. That needs no declaration and cannot fail, so it also serves for
//! commands that smelt cannot read.

use super::lexer::{Lexer, Token};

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

/// The name of the command in `text`, and the token after that name.
pub fn first_words(text: &[u8]) -> (&[u8], &[u8]) {
    let mut lexer = Lexer::new(text, 0);
    if lexer.next_token() != Token::Open || lexer.next_token() != Token::Word {
        return (b"", b"");
    }
    let name = lexer.bytes();
    lexer.next_token();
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
            (_, b":assertion-stack-levels") if name == b"get-info" => {
                Self::Request(Topic::Assertions)
            }
            (verb, _) => verb,
        }
    }

    /// Classifies a command by its name alone. A `push` or `pop` gets the count 1.
    pub fn named(name: &[u8]) -> Self {
        match name {
            b"assert" => Self::Assert,
            b"check-sat" | b"check-sat-assuming" | b"check-sat-using" => Self::Query,
            b"push" => Self::Push(1),
            b"pop" => Self::Pop(1),
            b"reset" => Self::Reset,
            b"reset-assertions" => Self::ResetAssertions,
            b"set-info" => Self::SetInfo,
            b"set-logic" => Self::SetLogic,
            b"set-option" => Self::SetOption,
            b"exit" => Self::Exit,
            b"get-model" | b"get-assignment" | b"labels" => Self::Request(Topic::Model),
            b"get-value" | b"eval" => Self::Request(Topic::Values),
            b"get-unsat-core" | b"get-unsat-assumptions" => Self::Request(Topic::Core),
            b"get-assertions" | b"apply" | b"display" | b"simplify" => {
                Self::Request(Topic::Assertions)
            }
            b"echo" | b"get-info" | b"get-option" | b"help" | b"help-tactic" => {
                Self::Request(Topic::Solver)
            }
            _ if name.starts_with(b"get-") => Self::Request(Topic::Other),
            _ if name.starts_with(b"declare-") || name.starts_with(b"define-") => Self::Declare,
            _ => Self::Other,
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
