//! What stands behind a `smelt_context`: a pass's [`Context`], reached through raw ids that are checked.

use std::ffi::CString;

use crate::error::{Error, Result};
use crate::format::smtlib::{Dialect, Reader};
use crate::pipeline::{Assertion, Context};
use crate::script::{Command, Script};
use crate::term::{Op, Rational, Sort, Symbol, SymbolKind, Term, Terms};

pub struct State<'s, 'a> {
    pub context: &'s mut Context<'a>,
    /// The ABI knows an assertion by its position here.
    pub assertions: Vec<Assertion>,
    /// A reader that knows the script's names, and borrows the terms while it reads. It is made on first use.
    reader: Option<Reader>,
    /// The first failure of a host function. `reason` is the first failure that the plugin itself reports.
    pub error: Option<Error>,
    pub reason: Option<String>,
    pub returned_text: CString,
}

pub fn invalid(what: &str, id: impl std::fmt::Display) -> Error {
    Error::failed(format!("{id} is not a valid {what}"))
}

impl<'s, 'a> State<'s, 'a> {
    pub fn new(context: &'s mut Context<'a>) -> Self {
        let assertions = context.assertions();
        Self {
            context,
            assertions,
            reader: None,
            error: None,
            reason: None,
            returned_text: CString::default(),
        }
    }

    pub fn terms(&mut self) -> &mut Terms {
        self.context.terms_mut()
    }

    /// The node with this id, if it is one that a plugin can reach.
    pub fn node(&self, id: u32) -> Result<Term> {
        let terms = self.context.terms();
        let is_valid = id > 0
            && (id as usize) < terms.len()
            && !(Op::Definition..=Op::Element).contains(&terms.op(Term(id)));
        if is_valid {
            Ok(Term(id))
        } else {
            Err(invalid("term", id))
        }
    }

    /// The node with this id, if it is a term in its own right, as a pattern or a case is not.
    pub fn term(&self, id: u32) -> Result<Term> {
        let op = self.context.terms().op(self.node(id)?);
        if op.is_attribute() || op == Op::Case {
            Err(invalid("term", id))
        } else {
            Ok(Term(id))
        }
    }

    pub fn term_list(&self, ids: &[u32]) -> Result<Vec<Term>> {
        ids.iter().map(|&id| self.term(id)).collect()
    }

    pub fn formula(&self, id: u32) -> Result<Term> {
        self.of_sort(id, Sort::BOOL, "an assertion")
    }

    pub fn of_sort(&self, id: u32, sort: Sort, what: &str) -> Result<Term> {
        let terms = self.context.terms();
        let term = self.term(id)?;
        if terms.sort(term) != sort {
            return Err(Error::failed(format!(
                "{what}: expected sort {}, found {}",
                terms.sort_text(sort),
                terms.sort_text(terms.sort(term))
            )));
        }
        Ok(term)
    }

    pub fn sort(&self, id: u32) -> Result<Sort> {
        id.checked_sub(1)
            .filter(|&index| (index as usize) < self.context.terms().sorts.len())
            .map(Sort)
            .ok_or_else(|| invalid("sort", id))
    }

    pub fn symbol(&self, id: u32) -> Result<Symbol> {
        id.checked_sub(1)
            .filter(|&index| (index as usize) < self.context.terms().symbols.len())
            .map(Symbol)
            .ok_or_else(|| invalid("symbol", id))
    }

    pub fn op(id: u32) -> Result<Op> {
        id.checked_sub(1)
            .and_then(|index| Op::ALL.get(index as usize))
            .copied()
            .ok_or_else(|| invalid("operator", id))
    }

    pub fn assertion(&self, number: usize) -> Result<Assertion> {
        self.assertions
            .get(number)
            .copied()
            .ok_or_else(|| invalid("number of an assertion", number))
    }

    pub fn replace_assertion(&mut self, number: usize, id: u32) -> Result<()> {
        let formula = self.formula(id)?;
        self.context.set_formula(self.assertion(number)?, formula)
    }

    pub fn add_assertion(&mut self, number: usize, id: u32) -> Result<()> {
        let formula = self.formula(id)?;
        let beside = if number == self.assertions.len() {
            None
        } else {
            Some(self.assertion(number)?)
        };
        self.context.add_formula(beside, formula)
    }

    pub fn call(&mut self, symbol: u32, ids: &[u32]) -> Result<Term> {
        let symbol = self.symbol(symbol)?;
        let args = self.term_list(ids)?;
        if self.terms().info(symbol).kind == SymbolKind::Variable {
            return Err(Error::failed("a variable cannot be called"));
        }
        self.terms().call(symbol, &args)
    }

    /// The node `id` with other operands. Patterns and cases may stand only where the original has them.
    pub fn rebuild(&mut self, id: u32, ids: &[u32]) -> Result<Term> {
        let original = self.node(id)?;
        let terms = self.context.terms();
        let head = terms.head(original);
        let sort = terms.sort(original);
        let old = terms.args(original);
        let operand = |(position, &id): (usize, &u32)| match head.op {
            Op::Annotated if position > 0 => self
                .node(id)
                .ok()
                .filter(|&node| terms.op(node).is_attribute())
                .ok_or_else(|| invalid("attribute", id)),
            Op::Match if position > 0 => {
                let same_pattern = |&case: &Term| {
                    old.get(position).is_some_and(|&old| {
                        terms.head(old) == terms.head(case)
                            && terms.args(old).len() == terms.args(case).len()
                    })
                };
                self.node(id)
                    .ok()
                    .filter(same_pattern)
                    .ok_or_else(|| invalid("case here", id))
            }
            _ => self.term(id),
        };
        let args: Vec<_> = ids.iter().enumerate().map(operand).collect::<Result<_>>()?;
        let keeps_sorts = args
            .iter()
            .map(|&arg| terms.sort(arg))
            .eq(old.iter().map(|&arg| terms.sort(arg)));
        if matches!(head.op, Op::Match | Op::Case | Op::NoPattern) && !keeps_sorts {
            return Err(Error::failed(format!(
                "the operands of a {} must keep their sorts",
                head.op.name()
            )));
        }
        let terms = self.terms();
        terms
            .try_make(head, &args, keeps_sorts.then_some(sort))
            .map_err(|error| terms.explain(head, &args, error))
    }

    pub fn literal(&mut self, text: &str, sort: u32) -> Result<Term> {
        let sort = self.sort(sort)?;
        let magnitude = text.strip_prefix('-').unwrap_or(text);
        let terms = self.terms();
        let (numer, denom) = magnitude.split_once('/').unwrap_or((magnitude, "1"));
        let parts = Rational::from_decimal(numer.as_bytes())
            .zip(Rational::from_decimal(denom.as_bytes()).filter(|denom| !denom.is_zero()));
        let value = parts.map(|(numer, denom)| {
            if magnitude == text {
                &numer / &denom
            } else {
                -&(&numer / &denom)
            }
        });
        match (value, terms.sorts.width(sort)) {
            (Some(value), Some(width))
                if value.is_integer() && !value.is_negative() && value.bits() <= width.into() =>
            {
                Ok(terms.bits(value, width))
            }
            (Some(value), None)
                if sort == Sort::REAL || (sort == Sort::INT && value.is_integer()) =>
            {
                Ok(terms.number(value, sort))
            }
            _ => Err(Error::failed(format!(
                "`{text}` is not a literal of sort {}",
                terms.sort_text(sort)
            ))),
        }
    }

    /// Runs `work` with a reader that has every name of the script in scope. Of two with one name, the later
    /// counts. Gives the commands that were read, too.
    pub fn read<T>(&mut self, work: impl FnOnce(&mut Reader) -> T) -> (T, Vec<Command>) {
        let terms = std::mem::take(self.context.terms_mut());
        let reader = match &mut self.reader {
            Some(reader) => {
                reader.script.terms = terms;
                reader
            }
            None => {
                let reader = self.reader.insert(Reader::over(
                    Script {
                        terms,
                        commands: Vec::new(),
                    },
                    Dialect::Lenient,
                ));
                for &command in &self.context.view().commands {
                    reader.expose_command(command);
                }
                reader
            }
        };
        let result = work(reader);
        std::mem::swap(self.context.terms_mut(), &mut reader.script.terms);
        (result, std::mem::take(&mut reader.script.commands))
    }

    pub fn record(&mut self, symbol: u32, id: u32) -> Result<()> {
        self.context
            .record_value(self.symbol(symbol)?, self.term(id)?)
    }
}
