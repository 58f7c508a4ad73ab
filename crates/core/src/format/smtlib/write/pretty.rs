//! Indentation for people, applied to a command that is already written on one line.

use crate::format::smtlib::lexer::{Lexer, Token};

const WIDTH: usize = 100;
/// Indentation stops growing here, which keeps the output of a deep term linear.
const MAX_INDENT: usize = 60;

/// A list that is too long for its line.
struct Broken {
    indent: usize,
    /// How many more items stay on the first line.
    inline: usize,
    /// Whether the list is a `let`. Its body is not indented, since chains of them are long.
    is_let: bool,
}

pub fn indent(flat: &[u8], out: &mut Vec<u8>) {
    let (mut lexer, mut open) = (Lexer::new(flat, 0), Vec::<Broken>::new());
    let (mut line_start, mut after_keyword, mut is_first) = (out.len(), false, true);
    loop {
        let token = lexer.next_token();
        match (token, open.last_mut()) {
            (Token::End, _) => return,
            (Token::Close, _) => _ = open.pop(),
            (_, Some(list)) if after_keyword || list.inline > 0 => {
                list.inline = list.inline.saturating_sub(1);
                out.extend((!is_first).then_some(b' '));
            }
            (_, Some(list)) => {
                out.push(b'\n');
                line_start = out.len();
                out.resize(
                    line_start + list.indent - if list.is_let { 2 } else { 0 },
                    b' ',
                );
            }
            (_, None) => {}
        }
        (after_keyword, is_first) = (token == Token::Keyword, false);
        let (start, column) = (lexer.start, out.len() - line_start);
        if token == Token::Open {
            let room = WIDTH.saturating_sub(column).max(WIDTH - MAX_INDENT);
            match Lexer::new(&flat[..flat.len().min(start + room)], start).skip() {
                Some(whole) => lexer.end = whole.end,
                None => {
                    open.push(broken(lexer.clone(), column.min(MAX_INDENT)));
                    is_first = true;
                }
            }
        }
        out.extend_from_slice(&flat[start..lexer.end]);
    }
}

fn broken(mut ahead: Lexer, column: usize) -> Broken {
    let starts_with_list = ahead.next_token() == Token::Open;
    let inline = match ahead.bytes() {
        b"define-fun" | b"define-fun-rec" => 4,
        b"let" | b"forall" | b"exists" | b"lambda" | b"match" | b"declare-fun" | b"set-info" => 2,
        word if word.starts_with(b"?") => 2,
        _ => 1,
    };
    Broken {
        indent: column + if starts_with_list { 1 } else { 2 },
        inline,
        is_let: ahead.bytes() == b"let",
    }
}
