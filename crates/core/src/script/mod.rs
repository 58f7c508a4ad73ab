//! A script as a list of commands, with its logic, its options and its assertion stack.

mod command;
mod frames;
mod fresh;
mod logic;
mod settings;
mod stack;

mod visible;

use std::ops::Range;

pub use command::{Answer, Command, Request, datatype_group};
pub use fresh::{Extent, symbol_extents};
pub use logic::Logic;
pub use settings::{Effect, OTHER_MEANINGS, Setting};
pub use stack::{InForce, Levels, global_declarations, needs_incremental_solver};

pub(crate) use frames::Frames;
pub(crate) use visible::Visible;

use crate::error::{Error, Result};
use crate::limits;
use crate::term::{Name, Rewriter, Separator, Sort, SortMeaning, Symbol, SymbolKind, Term, Terms};

/// A sequence of commands over one store of terms.
#[derive(Clone, Debug, Default)]
pub struct Script {
    /// The store of all terms, sorts and symbols that the commands refer to.
    pub terms: Terms,
    /// The commands, in the order in which a solver gets them.
    pub commands: Vec<Command>,
}

impl Script {
    /// The store that holds the script's terms.
    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    /// The store, for building terms.
    pub fn terms_mut(&mut self) -> &mut Terms {
        &mut self.terms
    }

    /// The asserted formulas of all scopes, in order.
    pub fn assertions(&self) -> impl Iterator<Item = Term> + '_ {
        self.commands
            .iter()
            .filter_map(|command| command.asserted())
    }

    /// Appends a declaration. The name must differ from those of the other symbols in scope.
    ///
    /// # Errors
    /// The name contains `|` or `\`, which SMT-LIB cannot write.
    pub fn declare(&mut self, name: &str, params: &[Sort], sort: Sort) -> Result<Symbol> {
        if name.contains(['|', '\\']) {
            return Err(Error::input(
                "syntax",
                format!("`{name}` cannot be a symbol: it contains | or \\"),
            ));
        }
        let name = self.terms.names.intern(name);
        let symbol = self
            .terms
            .new_symbol(name, SymbolKind::Declared, params, sort);
        self.commands.push(Command::Declare(symbol));
        Ok(symbol)
    }

    /// Appends an assertion.
    ///
    /// # Errors
    /// The term is not a formula.
    pub fn assert(&mut self, formula: Term) -> Result<()> {
        if self.terms.sort(formula) != Sort::BOOL {
            let found = self.terms.sort_text(self.terms.sort(formula));
            return Err(Error::input(
                "sort",
                format!("an assertion: expected Bool, found {found}"),
            ));
        }
        self.commands.push(Command::assert(formula));
        Ok(())
    }

    /// Appends `(check-sat)`.
    pub fn check_sat(&mut self) {
        self.commands.push(Command::CheckSat);
    }

    /// Rewrites assertions and definitions bottom-up. `rule` sees each distinct term once, with its
    /// operands already rewritten, and returns a term of the same sort. Patterns stay as they are.
    pub fn rewrite(&mut self, mut rule: impl FnMut(&mut Terms, Term) -> Term) {
        let mut rewriter = Rewriter::default();
        for root in self.commands.iter_mut().filter_map(Command::rewritable_mut) {
            *root = rewriter.rewrite(&mut self.terms, *root, |terms, term| {
                if terms.op(term).is_structural() {
                    term
                } else {
                    rule(terms, term)
                }
            });
        }
    }

    /// The term of each command that has one, in order. Every term that the script uses is under one of these.
    pub fn roots(&self) -> impl Iterator<Item = Term> + '_ {
        self.commands.iter().filter_map(|command| command.root())
    }

    /// The text of a name, such as the key or the value of an option.
    pub fn text(&self, name: Name) -> &str {
        self.terms.names.text(name)
    }

    /// The string that `command` prints, if it is an `echo`.
    #[doc(hidden)]
    pub fn echoed(&self, command: Command) -> Option<&str> {
        let Command::Inert(text) = command else {
            return None;
        };
        self.text(text).strip_prefix("(echo ")?.strip_suffix(')')
    }

    /// What `command` sets `:print-success` to, if it does.
    #[doc(hidden)]
    pub fn print_success(&self, command: Command) -> Option<bool> {
        let Command::SetOption(key, value) = command else {
            return None;
        };
        let is_on = self.text(value) == "true";
        match self.text(key) {
            ":print-success" => Some(is_on),
            // z3 turns it on with the rest of the standard.
            ":smtlib2_compliant" | ":smtlib2-compliant" if is_on => Some(true),
            _ => None,
        }
    }

    /// The name in the first `set-logic`.
    pub fn logic_name(&self) -> Option<&str> {
        self.commands.iter().find_map(|command| match command {
            Command::SetLogic(name) => Some(self.text(*name)),
            _ => None,
        })
    }

    /// Whether the script is a set of Horn clauses, whose solvers insist on their form.
    pub fn is_horn(&self) -> bool {
        self.commands
            .iter()
            .any(|&command| matches!(command, Command::SetLogic(name) if self.text(name) == "HORN"))
    }

    /// The position and meaning of the first `set-logic` among some commands.
    pub(crate) fn declared_logic(&self, mut commands: Range<usize>) -> Option<(usize, Logic)> {
        commands.find_map(|position| match self.commands[position] {
            Command::SetLogic(name) => Some((position, Logic::from_name(self.text(name))?)),
            _ => None,
        })
    }

    /// The position and name of the first `set-logic` among some commands, known or not.
    pub fn set_logic_in(&self, mut commands: Range<usize>) -> Option<(usize, &str)> {
        commands.find_map(|position| match self.commands[position] {
            Command::SetLogic(name) => Some((position, self.text(name))),
            _ => None,
        })
    }

    /// Where a `set-logic` has to stand in `session`, or `None` if the session has only settings.
    pub fn start_of_problem(&self, mut session: Range<usize>) -> Option<usize> {
        use Command::*;
        let is_setting = |command| {
            matches!(
                command,
                SetOption(..) | SetInfo(..) | Status(_) | Inert(_) | Comment(_)
            )
        };
        let start = session.find(|&position| !is_setting(self.commands[position]))?;
        Some(start).filter(|&start| !matches!(self.commands[start], Reset | Exit))
    }

    /// What every `set-logic` of the script declares.
    pub fn declared_logics(&self) -> impl Iterator<Item = Logic> + '_ {
        self.commands.iter().filter_map(|command| match command {
            Command::SetLogic(name) => Logic::from_name(self.text(*name)),
            _ => None,
        })
    }

    /// The runs of commands that each end with one that `ends` accepts, or with the script.
    pub fn runs(&self, ends: impl Fn(Command) -> bool) -> Vec<Range<usize>> {
        let mut start = 0;
        let runs = self.commands.split_inclusive(|&command| ends(command));
        runs.map(|run| {
            start += run.len();
            start - run.len()..start
        })
        .collect()
    }

    /// The runs of commands whose assertions are in force together at every query.
    pub fn blocks(&self) -> Vec<Range<usize>> {
        self.runs(Command::ends_block)
    }

    /// The runs of commands between resets, each of which has its own logic.
    pub fn sessions(&self) -> Vec<Range<usize>> {
        self.runs(|command| command == Command::Reset)
    }

    /// Puts each command before the one that is now at its position. Ties keep their order.
    #[doc(hidden)]
    pub fn insert_all(&mut self, mut additions: Vec<(usize, Command)>) {
        if additions.is_empty() {
            return;
        }
        additions.sort_by_key(|&(at, _)| at);
        let old = std::mem::take(&mut self.commands);
        let mut copied = 0;
        for (at, command) in additions {
            self.commands.extend(&old[copied..at]);
            self.commands.push(command);
            copied = at;
        }
        self.commands.extend(&old[copied..]);
    }

    /// Sets an option at the start and after each reset, and nowhere else.
    #[doc(hidden)]
    pub fn set_option(&mut self, key: Name, value: Name) {
        self.commands
            .retain(|command| !matches!(command, Command::SetOption(other, _) if *other == key));
        self.insert_all(
            self.sessions()
                .into_iter()
                .map(|range| (range.start, Command::SetOption(key, value)))
                .collect(),
        );
    }

    /// Keeps the commands whose entry in `kept` is true.
    #[doc(hidden)]
    pub fn retain(&mut self, kept: &[bool]) {
        let mut kept = kept.iter();
        self.commands.retain(|_| kept.next() != Some(&false));
    }

    /// Drops each unnamed `(assert true)`.
    pub(crate) fn drop_trivial_assertions(&mut self) {
        self.commands
            .retain(|&command| command != Command::assert(Term::TRUE));
    }

    /// Each query's position, with the `:status` given since the one before.
    pub fn queries(&self) -> Vec<(usize, Option<Answer>)> {
        let mut queries = Vec::new();
        let mut status = None;
        for (at, command) in self.commands.iter().enumerate() {
            match command {
                Command::Status(answer) => status = Some(*answer),
                command if command.is_query() => queries.push((at, status.take())),
                _ => {}
            }
        }
        queries
    }

    /// Whether the script has several queries.
    pub fn is_incremental(&self) -> bool {
        self.commands
            .iter()
            .filter(|command| command.is_query())
            .nth(1)
            .is_some()
    }

    /// Whether no term may be rewritten: Horn solvers insist on the form of a clause, the passes know only the
    /// standard's operators, and a proof or a list of assertions has to be of the input's formulas.
    pub(crate) fn is_sealed(&self) -> bool {
        let shows_formulas = |command: &Command| {
            matches!(command, Command::Get(Request::Proof | Request::Assertions))
        };
        self.is_horn() || self.changes_meanings() || self.commands.iter().any(shows_formulas)
    }

    /// Whether an option, from wherever it comes, gives operators other meanings than the standard's.
    pub fn changes_meanings(&self) -> bool {
        self.terms.solver_mode.changes_meanings
    }

    /// Whether the script declares a sort parameter.
    pub fn is_polymorphic(&self) -> bool {
        let is_parameter =
            |sort| matches!(self.terms.sort_info(sort).meaning, SortMeaning::Parameter);
        self.commands
            .iter()
            .any(|&command| matches!(command, Command::DeclareSort(sort) if is_parameter(sort)))
    }

    /// Restores the rule that each variable has one binder, after binders were copied.
    pub(crate) fn separate_binders(&mut self, separator: &mut Separator) -> Result<()> {
        if separator.are_separate(&self.terms, self.roots()) {
            return Ok(());
        }
        let roots = self.commands.iter_mut().filter_map(Command::root_mut);
        separate(separator, &mut self.terms, roots)
    }
}

/// Gives each binder under `roots` its own variables, within the limit on copies.
fn separate<'a>(
    separator: &mut Separator,
    terms: &mut Terms,
    roots: impl Iterator<Item = &'a mut Term>,
) -> Result<()> {
    if separator.separate(terms, roots, limits::COPIED_TERMS) {
        return Ok(());
    }
    Err(Error::limit(format!(
        "copies of nested quantifiers would take over {} terms",
        limits::COPIED_TERMS
    )))
}
