//! Finds the commands that a file does not need, both for the findings and for the repair.

use rustc_hash::FxHashMap;

use crate::check::Checked;
use smelt_core::analysis::{Asked, used_commands};
use smelt_core::format::smtlib::lexer::{Lexer, Token, unquoted};
use smelt_core::format::text_of;
use smelt_core::script::Command;
use smelt_core::term::Has;

/// For each command, whether the file needs it. `text` is what `checked` was read from.
pub fn used_in_text(checked: &Checked, text: &[u8]) -> Vec<bool> {
    let script = &checked.script;
    let shows_model = Asked::of(script).model;
    let is_polymorphic = script
        .assertions()
        .any(|formula| script.terms.has(formula, Has::Parameter));
    let stays = |command| match command {
        Command::Declare(_) => shows_model,
        // A polymorphic assertion speaks of every sort there is.
        Command::DeclareSort(_) | Command::DeclareDatatypes { .. } => is_polymorphic,
        Command::Define(definition) => script.terms.is_axiom(definition),
        _ => false,
    };
    let mut used = used_commands(script, stays);
    add_mentioned_sorts(checked, text, &mut used);
    used
}

/// Marks the sorts that only the text mentions. The reader expands a `define-sort`, so the terms do not show its uses.
fn add_mentioned_sorts(checked: &Checked, text: &[u8], used: &mut [bool]) {
    let script = &checked.script;
    let name_of = |sort| script.text(script.terms.sort_info(sort).name);
    // For each sort that no term has, this records whether a later command that stays mentions its name.
    let mut mentioned = FxHashMap::default();
    for (command, _) in script
        .commands
        .iter()
        .zip(&*used)
        .filter(|(_, used)| !**used)
    {
        for sort in command.sorts() {
            mentioned.insert(name_of(sort), false);
        }
    }
    if mentioned.is_empty() {
        return;
    }
    let mut last_scanned = None;
    for (at, command) in script.commands.iter().enumerate().rev() {
        let own_names: Vec<_> = command.sorts().map(name_of).collect();
        used[at] |= own_names
            .iter()
            .any(|name| mentioned.get(name) == Some(&true));
        let place = &checked.places[at];
        // Named terms share the place of their command, and a comment that of the next one.
        let is_comment = matches!(command, Command::Comment(_));
        if used[at] && !is_comment && last_scanned != Some(place) {
            last_scanned = Some(place);
            let mut lexer = Lexer::new(&text[place.clone()], 0);
            while lexer.next_token() != Token::End {
                if let Some(is_mentioned) = mentioned.get_mut(unquoted(&text_of(lexer.bytes()))) {
                    *is_mentioned = true;
                }
            }
        }
        // An earlier sort of the same name, which has been popped, is another sort.
        for name in own_names {
            if let Some(is_mentioned) = mentioned.get_mut(name) {
                *is_mentioned = false;
            }
        }
    }
}
