//! `abstract`: the Boolean abstraction, in which each atom is a fresh constant.

use crate::error::Result;
use crate::format::boolean::is_connective;
use crate::format::smtlib::Printer;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo};
use crate::script::{Command, Script};
use crate::term::{Memo, Op, Rewriter, Sort, Term, Terms};

/// The table spells out atoms up to this weight in all, since they may share much.
const TABLE_WEIGHT: u64 = 20_000_000;

pub struct Abstract;

impl Pass for Abstract {
    fn info(&self) -> PassInfo {
        PassInfo::new("abstract", "replace each atom by a fresh constant, and list them in comments", Guarantee::Weaker)
            .keeping_logic()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let (frozen, Script { terms, commands }) = (context.frozen(), &mut *context.script);
        let mut rewriter = Rewriter::default();
        let mut constants = Memo::default();
        let mut table = Vec::new();
        for (at, command) in commands.iter_mut().enumerate() {
            if matches!(command, Command::Reset | Command::ResetAssertions) {
                rewriter.clear();
                constants.clear();
            }
            let (Some(_), Some(root)) = (frozen.open_assertion(*command), command.root_mut()) else { continue };
            let mut replace = |terms: &mut Terms, atom: Term| {
                if terms.free_constant(atom).is_none() && !is_connective(terms, atom) && constants.get(atom).is_none() {
                    constants.insert(atom, terms.fresh_constant("atom", Sort::BOOL));
                    table.push((at, atom, constants.image(atom)));
                }
                constants.image(atom)
            };
            let skeleton = rewriter.map(terms, *root, is_connective, |terms, term, args| {
                let proper = if terms.op(term) == Op::Annotated { &args[..1] } else { args };
                let args: Vec<_> = proper.iter().map(|&arg| replace(terms, arg)).collect();
                if terms.op(term) == Op::Annotated { args[0] } else { terms.rebuild(term, &args) }
            });
            *root = replace(terms, skeleton);
        }
        context.rules.add("atom", table.len());
        let (mut printer, mut weight) = (Printer::new(terms), 0);
        let lines = table.into_iter().map(|(at, atom, constant)| {
            weight += u64::from(terms.weight(atom));
            let meaning = if weight <= TABLE_WEIGHT {
                printer.term(terms, atom)
            } else {
                format!("({} ...)", terms.op(atom).name())
            };
            let line = format!("{} = {meaning}", printer.term(terms, constant)).replace(['\n', '\r'], " ");
            (at, Command::Comment(terms.names.intern(&line)))
        });
        let lines = lines.collect();
        context.script.insert_all(lines);
        Ok(())
    }
}
