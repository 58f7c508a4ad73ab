//! What a command does to a solver, as far as its first words tell. This needs no declaration and
//! cannot fail, so it serves for commands that smelt could not read.

use smelt_core::format::smtlib::lexer::{Lexer, Token};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    SetOption,
    SetLogic,
    SetInfo,
    Push(u32),
    Pop(u32),
    Reset,
    ResetAssertions,
    Declare,
    Assert,
    Query,
    /// It asks for something, and changes nothing.
    Request,
    Exit,
    /// It may do anything.
    Other,
}

/// The name of the command in `text`, and its first argument if that is one token.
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
    pub fn of(text: &[u8]) -> Self {
        let (name, argument) = first_words(text);
        let count = || {
            if argument == b")" {
                Some(1)
            } else {
                std::str::from_utf8(argument).ok()?.parse().ok()
            }
        };
        match name {
            b"assert" => Self::Assert,
            b"push" => count().map_or(Self::Other, Self::Push),
            b"pop" => count().map_or(Self::Other, Self::Pop),
            b"check-sat" | b"check-sat-assuming" | b"check-sat-using" => Self::Query,
            b"set-option" => Self::SetOption,
            b"set-logic" => Self::SetLogic,
            b"set-info" => Self::SetInfo,
            b"reset" => Self::Reset,
            b"reset-assertions" => Self::ResetAssertions,
            b"exit" => Self::Exit,
            b"echo" | b"eval" | b"labels" | b"simplify" | b"display" | b"help" | b"help-tactic"
            | b"apply" => Self::Request,
            _ if name.starts_with(b"get-") => Self::Request,
            _ if name.starts_with(b"declare-") || name.starts_with(b"define-") => Self::Declare,
            _ => Self::Other,
        }
    }

    /// Whether it builds the problem. Such commands have no reply but `success`, unless something is wrong.
    pub fn builds(self) -> bool {
        matches!(
            self,
            Self::Push(_) | Self::Pop(_) | Self::Declare | Self::Assert
        )
    }

    /// Whether the model or core of the last query is gone after it.
    pub fn ends_answer(self) -> bool {
        matches!(
            self,
            Self::Push(_)
                | Self::Pop(_)
                | Self::Reset
                | Self::ResetAssertions
                | Self::Assert
                | Self::Query
        )
    }
}
