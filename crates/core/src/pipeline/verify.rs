//! Checks that a script is well-sorted and well-scoped, as the reader would, and that a pass has kept its promises.

use rustc_hash::FxHashSet;

use super::Preserves;
use super::context::Closed;
use crate::analysis::Needs;
use crate::error::{Error, Result};
use crate::script::{Command, Levels, Script, global_declarations};
use crate::term::{Op, Sort, Symbol, SymbolKind, Table, Term, Terms, Walk};

pub fn script(script: &mut Script) -> Result<()> {
    terms(script)?;
    declarations(script)
}

/// Checks what a pass has promised to preserve of the commands `before`.
pub fn promises(
    script: &mut Script,
    before: &[Command],
    preserves: Preserves,
    closed: &Closed,
) -> Result<()> {
    if preserves.contains(Preserves::MODELS) {
        let eliminated: FxHashSet<_> = closed.eliminated.iter().map(|(symbol, _)| symbol).collect();
        for command in &script.commands {
            if let Command::Declare(symbol) = command
                && eliminated.contains(symbol)
            {
                let name = script.terms.name(*symbol);
                return Err(Error::failed(format!(
                    "it is to preserve the models, and has eliminated `{name}`, which is still declared"
                )));
            }
        }
    }
    if preserves.contains(Preserves::LOGIC) {
        let logic = |script: &mut Script| Needs::of(script, 0..script.commands.len()).logic;
        let present = std::mem::replace(&mut script.commands, before.to_vec());
        let old = logic(script);
        script.commands = present;
        let new = logic(script);
        if !old.has(new) {
            return Err(Error::failed(format!(
                "it is to preserve the logic {old}, and its output needs {new}"
            )));
        }
    }
    Ok(())
}

/// Fails if the script still has a symbol that the pass has eliminated, since a lifted model would ignore its value.
/// A symbol that some value has may have been reused with a new meaning.
pub fn eliminations(script: &Script, closed: &Closed) -> Result<()> {
    let terms = &script.terms;
    let mut walk = Walk::default();
    let mut gone: FxHashSet<_> = closed
        .eliminated
        .iter()
        .map(|&(symbol, _)| symbol)
        .collect();
    for &(_, value) in &closed.eliminated {
        walk.reach(terms, value);
    }
    for symbol in walk.order().iter().filter_map(|&term| terms.symbol(term)) {
        gone.remove(&symbol);
    }
    for formula in script.assertions() {
        let mut symbols = walk
            .reach(terms, formula)
            .iter()
            .filter_map(|&term| terms.symbol(term));
        if let Some(symbol) = symbols.find(|symbol| gone.contains(symbol)) {
            let name = terms.name(symbol);
            return Err(Error::failed(format!(
                "it has eliminated `{name}`, which an assertion still has"
            )));
        }
    }
    Ok(())
}

/// The checks that need no earlier command, and so serve a stream too.
pub fn terms(script: &mut Script) -> Result<()> {
    let mut walk = Walk::default();
    for root in script.roots() {
        walk.reach(&script.terms, root);
    }
    for &term in walk.order() {
        check_sort(&mut script.terms, term)?;
    }
    let terms = &script.terms;
    if let Some(formula) = script
        .assertions()
        .find(|&formula| terms.sort(formula) != Sort::BOOL)
    {
        return Err(Error::failed(format!(
            "an assertion has sort {}",
            terms.sort_text(terms.sort(formula))
        )));
    }
    if let Some(variable) = terms.escaped_variable(script.roots(), &mut Walk::default()) {
        return Err(Error::failed(format!(
            "the variable `{}` is used outside its binder",
            terms.excerpt(variable)
        )));
    }
    Ok(())
}

fn check_sort(terms: &mut Terms, term: Term) -> Result<()> {
    let head = terms.head(term);
    let args = terms.args(term).to_vec();
    match terms.check(head, &args, Some(terms.sort(term))) {
        Ok(_) => Ok(()),
        Err(error) => Err(terms.explain(head, &args, error)),
    }
}

/// The symbols in scope, and the terms that are known to have no others.
#[derive(Default)]
struct Scope {
    is_declared: Table<Symbol, bool>,
    symbols: Vec<Symbol>,
    checked: Walk,
}

impl Scope {
    fn declare(&mut self, terms: &Terms, command: Command) {
        for symbol in command.introduces(terms) {
            self.is_declared.set(symbol, true);
            self.symbols.push(symbol);
        }
    }

    fn check(&mut self, terms: &Terms, root: Term) -> Result<()> {
        for &term in self.checked.reach(terms, root) {
            if let Some(symbol) = terms.symbol(term)
                && terms.op(term) != Op::Definition
                && matches!(
                    terms.info(symbol).kind,
                    SymbolKind::Declared | SymbolKind::Defined
                )
                && !self.is_declared.get(symbol)
            {
                return Err(Error::failed(format!(
                    "`{}` is used where it is not declared",
                    terms.name(symbol)
                )));
            }
        }
        Ok(())
    }
}

fn declarations(script: &Script) -> Result<()> {
    let terms = &script.terms;
    let mut scope = Scope::default();
    let mut levels = Levels::default();
    let mut are_global = false;
    for &command in &script.commands {
        are_global = global_declarations(terms, command).unwrap_or(are_global);
        if let Some((symbols, checked)) =
            levels.follow(command, (scope.symbols.len(), scope.checked.order().len()))
            && !are_global
            && command != Command::ResetAssertions
        {
            for symbol in scope.symbols.drain(symbols..) {
                scope.is_declared.set(symbol, false);
            }
            scope.checked.truncate(checked);
        }
        let is_recursive = command.is_recursive();
        if is_recursive {
            scope.declare(terms, command);
        }
        if let Some(root) = command.root() {
            scope.check(terms, root)?;
        }
        if !is_recursive {
            scope.declare(terms, command);
        }
    }
    Ok(())
}
