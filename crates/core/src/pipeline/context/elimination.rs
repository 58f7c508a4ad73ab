//! Symbols that go, and the values that a lifted model gives them.

use super::{Assertion, Context};
use crate::error::{Error, Result};
use crate::term::{Note, Op, Symbol, SymbolKind, Term};

impl Context<'_> {
    /// Whether a pass may replace `symbol` everywhere on the strength of `assertion`: the script does not
    /// ask about the symbol, and has it only in open assertions, while this one is in force.
    pub fn can_eliminate(&self, symbol: Symbol, assertion: Assertion) -> bool {
        let info = self.terms().info(symbol);
        info.kind == SymbolKind::Declared
            && !info.generic
            && assertion.is_open()
            && self.check_current(assertion).is_ok()
            && !self.frozen().holds(symbol)
            && self.lifetimes().covers(assertion.block(), symbol)
    }

    /// The symbol of `term`, if that is a constant which a pass may replace everywhere on the strength of the open
    /// assertions of the block with this number.
    pub fn local_constant(&self, term: Term, block: usize) -> Option<Symbol> {
        self.frozen()
            .loose_constant(self.terms(), term)
            .filter(|&symbol| self.lifetimes().covers(block, symbol))
    }

    /// Records that a model of the input gives `symbol` the value that `value` has in a model of the
    /// output. For a function, `value` is a lambda. The pass itself takes the symbol out of the assertions
    /// of all blocks, unless it reuses the symbol with a new meaning, which `value` then has.
    ///
    /// Records are replayed from the last to the first, so `value` may have symbols that are eliminated later.
    ///
    /// # Errors
    /// The symbol is frozen, or `value` has another sort or a free variable.
    pub fn eliminate(&mut self, symbol: Symbol, value: Term) -> Result<()> {
        self.check_not_frozen(symbol)?;
        self.record_value(symbol, value)?;
        self.eliminated.push((symbol, value));
        Ok(())
    }

    /// Calls [`Self::eliminate`] on each symbol and its value, in order.
    ///
    /// # Errors
    /// One of these calls fails.
    pub fn eliminate_all(
        &mut self,
        values: impl IntoIterator<Item = (Symbol, Term)>,
    ) -> Result<()> {
        for (symbol, value) in values {
            self.eliminate(symbol, value)?;
        }
        Ok(())
    }

    /// Tells `certify` how a model of the input gives one of the output: `constant`, which is fresh or has a new
    /// meaning, takes the value that `value` has in the former. `value` may have fresh constants whose witnesses
    /// have been given. In any other run this does nothing.
    pub fn witness(&mut self, constant: Term, value: Term) {
        self.script.terms.note_witness(constant, value);
    }

    /// Horn clauses are closed, which freezes their predicates, but a pass that has taken them all may change these.
    pub(super) fn check_not_frozen(&self, symbol: Symbol) -> Result<()> {
        if !self.has_horn_clauses.get() && self.frozen().holds(symbol) {
            let name = self.terms().name(symbol);
            return Err(Error::failed(format!(
                "`{name}` is frozen, and cannot be eliminated"
            )));
        }
        Ok(())
    }

    /// Records a value after checking its sort. Plugins come in here, since their ABI leaves frozen symbols to them.
    pub(crate) fn record_value(&mut self, symbol: Symbol, value: Term) -> Result<()> {
        let keeps_values = self.keeps_values();
        let terms = &mut self.script.terms;
        let info = *terms.info(symbol);
        let params = terms.params(symbol);
        let is_function = terms.op(value) == Op::Lambda && !params.is_empty();
        let (variables, body) = if is_function {
            terms.binder(value)
        } else {
            (&[][..], value)
        };
        let variable_sorts = variables.iter().map(|&variable| terms.sort(variable));
        let fits = info.kind == SymbolKind::Declared
            && terms.sort(body) == info.sort
            && variable_sorts.eq(params.iter().copied());
        let is_closed =
            terms.is_ground(value) || terms.free_variables(value, &mut self.walk).is_empty();
        if !fits || !is_closed {
            let message = format!(
                "{} cannot be the value of `{}`",
                terms.excerpt(value),
                terms.name(symbol)
            );
            return Err(Error::failed(message));
        }

        if keeps_values {
            let variables = variables.to_vec();
            terms.note(|| Note::Reassigned(symbol));
            let definition = terms.definition(symbol, &variables, body);
            self.environment.log.assigned(definition);
        }
        Ok(())
    }
}
