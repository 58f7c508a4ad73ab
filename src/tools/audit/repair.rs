//! `audit --fix`: a copy with the tightest logic, no unused symbols and a last `(exit)`.
//!
//! The copy is the author's text with a few commands cut, replaced or added, so comments, names and layout stay,
//! and a clean file keeps its bytes. Only a fault inside a command, such as an unused `let`, has the script
//! printed anew.

use std::ops::Range;

use super::unused::used_in_text;
use crate::analysis::Session;
use crate::error::{Code, ErrorKind, Result};
use crate::format::smtlib::Dialect;
use crate::format::{Source, text_of};
use crate::script::Command;
use crate::tools::check::{Checked, check};

/// `source` must read without errors.
pub fn repaired(source: &Source) -> Result<String> {
    let text = match std::str::from_utf8(&source.bytes) {
        Ok(text) => text.into(),
        Err(_) => text_of(&source.bytes).into_owned(),
    };
    let mut file = File::read(&source.name, text)?;
    if file.needs_printing() {
        let mut script = file.checked.script;
        script.retain(&file.used);
        file = File::read(&source.name, script.to_smtlib()?)?;
    }
    Ok(file.edited())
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
    fn read(name: &str, text: String) -> Result<Self> {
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

    /// Whether there is something to mend that is not a whole command.
    fn needs_printing(&self) -> bool {
        let is_inside = |cause| cause == Code::UnusedLet || cause == Code::Extension;
        let commands = &self.checked.script.commands;
        let has_labels = commands
            .iter()
            .any(|command| matches!(command, Command::Label(_)));
        self.checked
            .problems
            .iter()
            .any(|problem| is_inside(problem.cause()))
            || (has_labels && self.used.contains(&false))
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
