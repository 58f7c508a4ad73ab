//! Building terms from SMT-LIB text, with a script's names in scope.
//!
//! The editor keeps a reader beside the script, so each call costs only what its own text does.

use super::Context;

use crate::error::{Error, Result};
use crate::format::smtlib::{Dialect, Reader};
use crate::script::{Command, InForce, Script, Visible};
use crate::term::{Separator, Sort, Term, Terms};

/// A script that is open for additions to its last query.
pub struct Editor {
    /// The script of this reader has the commands before the last query.
    reader: Reader,
    /// The last query, and what follows it.
    rest: Vec<Command>,
    visible: Visible,
    has_new_assertions: bool,
}

impl Editor {
    /// Opens `script`, with the names in scope that its last query sees.
    pub fn new(mut script: Script) -> Self {
        let in_force = InForce::at_last_query(&mut script.terms, &script.commands);
        let commands = &mut script.commands;
        let last_query = commands.iter().rposition(|command| command.is_query());
        let exit = commands
            .iter()
            .position(|&command| command == Command::Exit);
        let rest = commands.split_off(last_query.or(exit).unwrap_or(commands.len()));
        Self {
            rest,
            ..Self::over(script, &in_force.commands)
        }
    }

    /// Takes the terms out of a pass's context, with all of the script's names in scope. Swap
    /// [`Editor::terms_mut`] with the context's before you use the context again, and before the pass ends.
    // Only for the Python package, which cannot lend a context to its callers.
    #[doc(hidden)]
    pub fn for_pass(context: &mut Context<'_>) -> Self {
        let script = Script {
            terms: std::mem::take(context.terms_mut()),
            commands: Vec::new(),
        };
        Self::over(script, &context.view().commands)
    }

    fn over(script: Script, declarations: &[Command]) -> Self {
        let mut reader = Reader::over(script, Dialect::Lenient);
        let mut visible = Visible::default();
        for &command in declarations {
            reader.expose_command(command);
            visible.add(reader.script.terms(), command);
        }
        Self {
            reader,
            rest: Vec::new(),
            visible,
            has_new_assertions: false,
        }
    }

    /// The store that holds the terms.
    pub fn terms(&self) -> &Terms {
        self.reader.script.terms()
    }

    /// The store, for building terms.
    pub fn terms_mut(&mut self) -> &mut Terms {
        self.reader.script.terms_mut()
    }

    /// Reads a term in which `?0`, `?1`, ... stand for `args`.
    ///
    /// # Errors
    /// The text is not a well-sorted term.
    pub fn term(&mut self, text: &str, args: &[Term]) -> Result<Term> {
        // A name cannot be taken back, so what it may stand for is checked first.
        if text.contains(":named") {
            for &arg in args {
                self.visible
                    .check_symbols(self.reader.script.terms(), arg)?;
            }
        }
        let known = self.reader.script.commands.len();
        let term = self.reader.template(text, args);
        // The text may have named some of its terms.
        let script = &self.reader.script;
        for &label in &script.commands[known..] {
            self.visible.add(&script.terms, label);
        }
        term.map_err(|error| error.locate("<term>", text.as_bytes()))
    }

    /// Reads a sort.
    ///
    /// # Errors
    /// The text is not a sort.
    pub fn sort(&mut self, text: &str) -> Result<Sort> {
        let sort = self.reader.sort(text);
        sort.map_err(|error| error.locate("<sort>", text.as_bytes()))
    }

    /// Declares a symbol before the last query.
    ///
    /// # Errors
    /// The name is in scope already, or SMT-LIB cannot write it.
    pub fn declare(&mut self, name: &str, params: &[Sort], sort: Sort) -> Result<()> {
        if self.reader.symbol(name).is_some() {
            let message = format!("`{name}` is declared already");
            return Err(Error::input("redeclared", message));
        }
        let symbol = self.reader.script.declare(name, params, sort)?;
        self.reader.expose(symbol);
        self.visible
            .add(self.reader.script.terms(), Command::Declare(symbol));
        Ok(())
    }

    /// Asserts `formula` before the last query, which loses its `:status`.
    ///
    /// # Errors
    /// The term is not a formula, has a variable outside its binder, or has a symbol or sort that is not in scope
    /// there. The script is then as it was.
    pub fn assert(&mut self, formula: Term) -> Result<()> {
        let script = &mut self.reader.script;
        self.visible.check(&mut script.terms, formula)?;
        script.assert(formula)?;
        if !self.has_new_assertions {
            let earlier = script
                .commands
                .iter()
                .rposition(|command| command.is_query());
            let mut last = script.commands.split_off(earlier.unwrap_or(0));
            last.retain(|command| !matches!(command, Command::Status(_)));
            script.commands.append(&mut last);
        }
        self.has_new_assertions = true;
        Ok(())
    }

    /// The asserted formulas of all scopes, in order.
    pub fn assertions(&self) -> impl Iterator<Item = Term> + '_ {
        let late = self.rest.iter().filter_map(|command| command.asserted());
        self.reader.script.assertions().chain(late)
    }

    /// A copy of the script, with all additions.
    ///
    /// # Errors
    /// The new assertions have copies of nested quantifiers that are too large to tell apart.
    pub fn script(&self) -> Result<Script> {
        let mut script = self.reader.script.clone();
        script.commands.extend(&self.rest);
        if self.has_new_assertions {
            script.separate_binders(&mut Separator::default())?;
        }
        Ok(script)
    }
}
