//! The values in a reply to `get-value`, in smelt's own form.

use super::notation::standardized;
use crate::format::smtlib::{Dialect, Printer, Reader};
use crate::term::Evaluator;

/// Reads values that mention no symbol. It has a store of its own, so a value costs the same in any script.
pub struct Literals {
    reader: Reader,
    evaluator: Evaluator,
    printer: Printer,
}

impl Default for Literals {
    fn default() -> Self {
        Self {
            reader: Reader::new(Dialect::Reply),
            evaluator: Evaluator::default(),
            printer: Printer::verbatim(),
        }
    }
}

impl Literals {
    /// The literal that a solver has written as `value`, or `None` if that is no literal of `sort`.
    pub fn plain(&mut self, value: &str, sort: &str) -> Option<String> {
        let text = standardized(value, &mut self.reader, &mut self.evaluator);
        let sort = self.reader.sort(sort).ok()?;
        let term = self.reader.term(&text, Some(sort)).ok()?;
        let terms = &mut self.reader.script.terms;
        let literal = self.evaluator.evaluate(terms, term).ok()?.value()?;
        terms
            .is_literal(literal)
            .then(|| self.printer.term(terms, literal))
    }
}
