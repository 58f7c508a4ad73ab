//! `audit --fix`: a copy with the tightest logic, no unused symbols and a last `(exit)`.
//!
//! The copy is the author's text with a few commands cut, replaced or added, so comments, names and layout stay,
//! and a clean file keeps its bytes. The script is printed anew only where that mends a fault inside a command,
//! such as an unused `let`, or where the edited text would not read. Even then its comments stay.

use std::ops::Range;

use super::unused::used_in_text;
use crate::check::{Checked, check};
use smelt_core::analysis::Session;
use smelt_core::error::{Code, ErrorKind, Result};
use smelt_core::format::smtlib::Dialect;
use smelt_core::format::smtlib::lexer::{Lexer, Token};
use smelt_core::format::{Source, characters_of};
use smelt_core::script::Command;

/// One repair can make room for another. Two or three rounds settle a file; the limit only rules out a cycle.
const MAX_ROUNDS: usize = 8;

/// The repaired text of `source`, which must read without errors.
pub fn repaired(source: &Source) -> Result<String> {
    let mut text = characters_of(&source.bytes).into_owned();
    for _ in 0..MAX_ROUNDS {
        let next = repaired_once(&source.name, &text)?;
        if next == text {
            break;
        }
        text = next;
    }
    Ok(text)
}

fn repaired_once(name: &str, text: &str) -> Result<String> {
    let file = File::read(name, text)?;
    if file.has_unused_beside_labels() {
        return reprinted(name, text);
    }
    let mut faults = file.inner_faults();
    let edited = file.edited();
    if edited != text {
        match File::read(name, &edited) {
            Ok(copy) => faults = copy.inner_faults(),
            // For example, a wider logic may reserve a name that the script declares.
            Err(_) => return reprinted(name, text),
        }
    }
    // Printing costs the author's layout and `let` names, so it has to mend something.
    if faults > 0
        && let Ok(printed) = reprinted(name, text)
        && File::read(name, &printed).is_ok_and(|copy| copy.inner_faults() < faults)
    {
        return Ok(printed);
    }
    Ok(edited)
}

/// `script` with each raw CR in a term's string escaped, so that it survives when line ends become LF.
/// The strings of `set-info`, `set-option` and `echo` know no escapes, and stay as they are.
fn with_escaped_returns(script: &str) -> String {
    let mut text = String::with_capacity(script.len());
    let mut lexer = Lexer::new(script.as_bytes(), 0);
    let (mut depth, mut copied, mut is_prose) = (0_usize, 0, false);
    loop {
        match lexer.next_token() {
            Token::End => return text + &script[copied..],
            Token::Open if depth == 0 => {
                let mut verb = lexer.clone();
                verb.next_token();
                is_prose = matches!(verb.bytes(), b"set-info" | b"set-option" | b"echo");
                depth = 1;
            }
            Token::Open => depth += 1,
            Token::Close => depth = depth.saturating_sub(1),
            Token::String if !is_prose => {
                text += &script[copied..lexer.start];
                text += &script[lexer.span()].replace('\r', "\\u{d}");
                copied = lexer.end;
            }
            _ => {}
        }
    }
}

/// The repaired script, printed anew. Each comment stands above the command that it was in or before.
fn reprinted(name: &str, text: &str) -> Result<String> {
    let file = File::read(name, &with_escaped_returns(text))?;
    let Checked {
        mut script, places, ..
    } = file.checked;
    let mut comments = comments(&file.text).into_iter().peekable();
    let commands = std::mem::take(&mut script.commands);
    for (at, command) in commands.into_iter().enumerate() {
        // The reader keeps smelt's own comments as commands, but they are among `comments` too.
        if matches!(command, Command::Comment(_)) {
            continue;
        }
        while let Some(comment) = comments.next_if(|comment| comment.start < places[at].end) {
            // Unlike a `Comment`, this is printed as it is.
            let line = script.terms.names.intern(&file.text[comment]);
            script.commands.push(Command::Inert(line));
        }
        if file.used[at] {
            script.commands.push(command);
        }
    }
    // The printer renames what the logic reserves, so it must see the new one.
    for session in Session::all_of(&mut script) {
        if let Some(logic) = session.advice.change()
            && let Some((at, _)) = script.set_logic_in(session.commands)
        {
            script.commands[at] = Command::SetLogic(script.terms.names.intern(&logic.to_string()));
        }
    }
    let mut lexer = Lexer::new(text.as_bytes(), 0);
    lexer.next_token();
    let heading = &text[..lexer.start];
    let mut printed = format!("{heading}{}", script.to_smtlib()?);
    for comment in comments {
        printed += &file.text[comment];
        printed += "\n";
    }
    Ok(File::read(name, &printed)?.edited())
}

/// The places of the comments after the first token, without their line ends.
fn comments(text: &str) -> Vec<Range<usize>> {
    let mut comments = Vec::new();
    let mut lexer = Lexer::new(text.as_bytes(), 0);
    let mut token = lexer.next_token();
    while token != Token::End {
        let mut at = lexer.end;
        token = lexer.next_token();
        for line in text[at..lexer.start].split_inclusive('\n') {
            if let Some(start) = line.find(';') {
                comments.push(at + start..at + line.trim_end().len());
            }
            at += line.len();
        }
    }
    comments
}

struct File {
    text: String,
    checked: Checked,
    used: Vec<bool>,
}

struct Edit {
    place: Range<usize>,
    text: String,
}

impl File {
    fn read(name: &str, text: &str) -> Result<Self> {
        let source = Source::new(name, text)?;
        let checked = check(&source, Dialect::Audit);
        let mut problems = checked.problems.iter();
        if let Some(error) = problems.find(|problem| problem.kind() != ErrorKind::Warning) {
            return Err(source.locate(error.clone()));
        }
        Ok(Self {
            used: used_in_text(&checked, &source.bytes),
            text: String::from_utf8(source.bytes).expect("the text was a string"),
            checked,
        })
    }

    /// How many findings no edit of whole commands can mend.
    fn inner_faults(&self) -> usize {
        let causes = self.checked.problems.iter().map(|problem| problem.cause());
        causes
            .filter(|&cause| cause == Code::UnusedLet || cause == Code::Extension)
            .count()
    }

    /// Whether an unused symbol shares its command's text with a named term, so that neither can be cut without the
    /// other.
    fn has_unused_beside_labels(&self) -> bool {
        let mut commands = self.checked.script.commands.iter();
        self.used.contains(&false) && commands.any(|command| matches!(command, Command::Label(_)))
    }

    fn edited(mut self) -> String {
        let mut edits = self.cut_unused();
        edits.extend(self.set_logics());
        edits.sort_by_key(|edit| (edit.place.start, edit.place.end));
        let mut copy = String::new();
        let mut copied = 0;
        for Edit { place, text } in edits {
            copy += &self.text[copied..place.start.max(copied)];
            copy += &text;
            copied = place.end.max(copied);
        }
        copy += &self.text[copied..];
        if !self.checked.script.commands.contains(&Command::Exit) {
            if !copy.is_empty() && !copy.ends_with('\n') {
                copy += "\n";
            }
            copy += "(exit)\n";
        }
        copy
    }

    /// Drops the unused commands from the script, and gives the edits that drop them from the text.
    fn cut_unused(&mut self) -> Vec<Edit> {
        let mut edits = Vec::new();
        let mut kept_places = Vec::new();
        for (at, place) in std::mem::take(&mut self.checked.places)
            .into_iter()
            .enumerate()
        {
            if self.used[at] {
                kept_places.push(place);
            } else if !matches!(self.checked.script.commands[at], Command::Label(_)) {
                edits.push(Edit {
                    place: with_its_line(&self.text, place),
                    text: String::new(),
                });
            }
        }
        self.checked.script.retain(&self.used);
        self.checked.places = kept_places;
        edits
    }

    fn set_logics(&mut self) -> Vec<Edit> {
        let Checked { script, places, .. } = &mut self.checked;
        let mut edits = Vec::new();
        for Session {
            commands, advice, ..
        } in Session::all_of(script)
        {
            let (Some(start), Some(logic)) =
                (script.start_of_problem(commands.clone()), advice.change())
            else {
                continue;
            };
            edits.push(match script.set_logic_in(commands) {
                Some((old, _)) => Edit {
                    place: places[old].clone(),
                    text: format!("(set-logic {logic})"),
                },
                None => Edit {
                    place: places[start].start..places[start].start,
                    text: format!("(set-logic {logic})\n"),
                },
            });
        }
        edits
    }
}

/// `place`, and the rest of its line if nothing else stands there.
fn with_its_line(text: &str, place: Range<usize>) -> Range<usize> {
    let before = text[..place.start].trim_end_matches([' ', '\t']);
    let after = text[place.end..].trim_start_matches([' ', '\t', '\r']);
    match after.strip_prefix('\n') {
        Some(rest) if before.is_empty() || before.ends_with('\n') => {
            before.len()..text.len() - rest.len()
        }
        _ => place,
    }
}
