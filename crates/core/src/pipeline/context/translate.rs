//! The driver of translations, which put other symbols and operators in the place of a theory's.
//!
//! A translation says what stands for each symbol and each term, which lemmas make the new symbols
//! behave as the old ones did, and how the old ones get their values back. The driver does the rest:
//! it keeps frozen symbols, rewrites the open assertions, moves declarations and writes the log.

use rustc_hash::FxHashMap;

use super::Context;
use super::blocks::body_len;
use crate::error::Result;
use crate::pipeline::Reach;
use crate::script::Command;
use crate::term::{Symbol, SymbolKind, Term, Terms};

/// What [`Context::translate`] needs to know of a translation. It calls the methods in this order.
pub trait Translation {
    /// `Some` if a declared symbol goes, with the symbols to declare in its place. Fresh symbols that are
    /// made later on are declared where they are used. Frozen symbols are not offered.
    fn symbol(&mut self, terms: &mut Terms, symbol: Symbol) -> Option<Vec<Symbol>>;

    /// The image of `term`, given those of its operands. The image of a formula is a formula.
    fn term(&mut self, terms: &mut Terms, term: Term, operands: &[Term]) -> Term;

    /// Formulas to assert, each with the number of its block. `None` gives up, and leaves the script alone.
    fn lemmas(&mut self, _terms: &mut Terms) -> Option<Vec<(usize, Term)>> {
        Some(Vec::new())
    }

    /// An `Op::Definition` of each symbol that has gone, in terms of the new ones. That of a selector gives its results on
    /// the values of other constructors.
    fn values(&mut self, terms: &mut Terms) -> Vec<Term>;
}

impl Context<'_> {
    /// Translates the declarations and the open assertions.
    ///
    /// # Errors
    /// The translation gives a value to a frozen symbol, or makes a term that is no formula of an assertion.
    pub fn translate(&mut self, translation: &mut impl Translation) -> Result<()> {
        let frozen = self.frozen();
        let mut roots = self.roots(Reach::Open);
        let mut rewriter = self.rewriter();
        let keeps_values = self.keeps_values();
        let terms = &mut self.script.terms;

        let mut successors = FxHashMap::default();
        for &command in &self.script.commands {
            if let Command::Declare(symbol) = command
                && !frozen.holds(symbol)
                && let Some(symbols) = translation.symbol(terms, symbol)
            {
                successors.insert(symbol, symbols);
            }
        }
        for root in &mut roots.terms {
            let is_term = |terms: &Terms, term| !terms.op(term).is_attribute();
            *root = rewriter.map(terms, *root, is_term, |terms, term, args| {
                translation.term(terms, term, args)
            });
        }
        self.environment.cancel.check()?;
        let Some(lemmas) = translation.lemmas(terms) else {
            return Ok(());
        };
        if keeps_values {
            for definition in translation.values(terms) {
                let symbol = self.terms().defined(definition);
                if symbol < self.first_symbol
                    && self.terms().info(symbol).kind != SymbolKind::Selector
                {
                    self.check_not_frozen(symbol)?;
                }
                self.environment.log.assigned(definition);
            }
        }

        for &(_, lemma) in &lemmas {
            self.check_formula(lemma)?;
        }
        self.set_roots(&roots)?;
        self.start_moving()?;
        self.assert_at_block_ends(lemmas);
        for command in std::mem::take(&mut self.script.commands) {
            match command {
                Command::Declare(symbol) if successors.contains_key(&symbol) => {
                    self.script
                        .commands
                        .extend(successors[&symbol].iter().map(|&new| Command::Declare(new)));
                }
                _ => self.script.commands.push(command),
            }
        }
        // A later translation of the same pass may take the fresh symbols away in turn.
        self.script
            .declare_fresh(self.first_symbol, self.first_term);
        self.settle()
    }

    fn assert_at_block_ends(&mut self, lemmas: Vec<(usize, Term)>) {
        let commands = &self.script.commands;
        let ends: Vec<_> = self
            .script
            .blocks()
            .into_iter()
            .map(|block| block.start + body_len(&commands[block]))
            .collect();
        let useful = lemmas.into_iter().filter(|&(_, lemma)| lemma != Term::TRUE);
        self.script.insert_all(
            useful
                .map(|(block, lemma)| (ends[block], Command::assert(lemma)))
                .collect(),
        );
        self.is_unsettled = true;
    }
}
