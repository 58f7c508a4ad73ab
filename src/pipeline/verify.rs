//! Checks that a script is well-sorted and well-scoped, as the reader would.

use crate::error::{Error, Result};
use crate::script::{Command, Levels, Script, global_declarations};
use crate::term::{Op, Sort, Symbol, SymbolKind, Table, Term, Terms, Walk};

pub fn verify(script: &mut Script) -> Result<()> {
    let Script { terms, commands } = script;
    let mut walk = Walk::default();
    let mut declared = Table::<Symbol, bool>::default();
    let mut order = Vec::new();
    let mut levels = Levels::default();
    let mut global = false;
    for &command in commands.iter() {
        global = global_declarations(terms, command).unwrap_or(global);
        if let Some((symbols, reached)) = levels.follow(command, (order.len(), walk.order().len()))
            && !global
            && command != Command::ResetAssertions
        {
            order.drain(symbols..).for_each(|symbol| declared.set(symbol, false));
            walk.truncate(reached);
        }
        let introduced = command.introduces(terms);
        let mut declare = |declared: &mut Table<Symbol, bool>| {
            introduced.iter().for_each(|&symbol| declared.set(symbol, true));
            order.extend(&introduced);
        };
        if matches!(command, Command::DefineRec(_)) {
            declare(&mut declared);
        }
        if let Some(root) = command.root() {
            for term in walk.reach(terms, root).to_vec() {
                check_term(terms, term, &declared)?;
            }
            if matches!(command, Command::Assert { .. }) && terms.sort(root) != Sort::BOOL {
                return Err(Error::failed(format!("an assertion has sort {}", terms.sort_text(terms.sort(root)))));
            }
        }
        declare(&mut declared);
    }
    match terms.escaped_variable(commands.iter().filter_map(|command| command.root())) {
        Some(variable) => {
            Err(Error::failed(format!("the variable `{}` is used outside its binder", terms.excerpt(variable))))
        }
        None => Ok(()),
    }
}

fn check_term(terms: &mut Terms, term: Term, declared: &Table<Symbol, bool>) -> Result<()> {
    let (head, args, sort) = (terms.head(term), terms.args(term).to_vec(), terms.sort(term));
    terms.check(head, &args, Some(sort)).map_err(|error| terms.explain(head, &args, error))?;
    match terms.symbol(term).filter(|_| head.op == Op::Apply) {
        Some(symbol)
            if matches!(terms.info(symbol).kind, SymbolKind::Declared | SymbolKind::Defined)
                && !declared.get(symbol) =>
        {
            Err(Error::failed(format!("`{}` is used where it is not declared", terms.name(symbol))))
        }
        _ => Ok(()),
    }
}
