//! What stands behind a `smelt_context`: the script, and checked access to it by raw ids.

use std::ffi::CString;

use crate::analysis::Frozen;
use crate::error::{Error, Result};
use crate::format::smtlib::{Dialect, Reader};
use crate::pipeline::{Guarantee, Rules, Trail};
use crate::script::{Command, Script};
use crate::term::{Op, Rational, Sort, Symbol, SymbolKind, Term, Terms};

pub struct State {
    pub reader: Reader,
    pub guarantee: Guarantee,
    pub frozen: Frozen,
    /// The position and block of each assertion.
    assertions: Vec<(usize, usize)>,
    additions: Vec<(usize, Command)>,
    /// Whether the reader knows the script's names, which only `parse_term` and `parse_sort` need.
    pub knows_names: bool,
    pub steps: Vec<Term>,
    pub options: Vec<(String, String)>,
    pub seed: u64,
    pub findings: Vec<Error>,
    pub rules: Rules,
    /// The first failure of a host function, and what the plugin says of its own.
    pub error: Option<Error>,
    pub reason: Option<String>,
    pub returned_text: CString,
    /// What an embedding program keeps between runs.
    #[cfg_attr(not(feature = "capi"), expect(dead_code))]
    pub trail: Option<Trail>,
}

pub fn invalid(what: &str, id: impl std::fmt::Display) -> Error {
    Error::failed(format!("{id} is not a valid {what}"))
}

impl State {
    pub fn new(script: Script, guarantee: Guarantee, has_map: bool) -> Self {
        let frozen = Frozen::of(&script, has_map);
        let (assertions, additions, steps, options, findings, rules, returned_text) = Default::default();
        let mut state = Self {
            reader: Reader::over(script, Dialect::Lenient),
            guarantee,
            frozen,
            assertions,
            additions,
            steps,
            options,
            findings,
            rules,
            returned_text,
            knows_names: false,
            seed: 0,
            error: None,
            reason: None,
            trail: None,
        };
        state.number_assertions();
        state
    }

    pub fn number_assertions(&mut self) {
        let script = &self.reader.script;
        let positions =
            script.blocks().into_iter().enumerate().flat_map(|(block, range)| range.map(move |at| (at, block)));
        self.assertions = positions.filter(|&(at, _)| matches!(script.commands[at], Command::Assert { .. })).collect();
    }

    /// Puts the added assertions in their places, and drops those that are `true`.
    pub fn settle(&mut self) {
        self.reader.script.insert_all(std::mem::take(&mut self.additions));
        self.reader.script.drop_trivial_assertions();
    }

    pub fn terms(&mut self) -> &mut Terms {
        &mut self.reader.script.terms
    }

    /// Any node that a plugin can reach.
    pub fn node(&self, id: u32) -> Result<Term> {
        let terms = &self.reader.script.terms;
        let is_valid =
            id > 0 && (id as usize) < terms.len() && !(Op::Definition..=Op::Element).contains(&terms.op(Term(id)));
        if is_valid { Ok(Term(id)) } else { Err(invalid("term", id)) }
    }

    /// A node that is a term in its own right, as a pattern or a case is not.
    pub fn term(&self, id: u32) -> Result<Term> {
        let op = self.reader.script.terms.op(self.node(id)?);
        if op.is_attribute() || op == Op::Case { Err(invalid("term", id)) } else { Ok(Term(id)) }
    }

    pub fn term_list(&self, ids: &[u32]) -> Result<Vec<Term>> {
        ids.iter().map(|&id| self.term(id)).collect()
    }

    pub fn formula(&self, id: u32) -> Result<Term> {
        self.of_sort(id, Sort::BOOL, "an assertion")
    }

    pub fn of_sort(&self, id: u32, sort: Sort, what: &str) -> Result<Term> {
        let (terms, term) = (&self.reader.script.terms, self.term(id)?);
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
            .filter(|&index| (index as usize) < self.reader.script.terms.sorts.len())
            .map(Sort)
            .ok_or_else(|| invalid("sort", id))
    }

    pub fn symbol(&self, id: u32) -> Result<Symbol> {
        id.checked_sub(1)
            .filter(|&index| (index as usize) < self.reader.script.terms.symbols.len())
            .map(Symbol)
            .ok_or_else(|| invalid("symbol", id))
    }

    pub fn op(id: u32) -> Result<Op> {
        id.checked_sub(1).and_then(|index| Op::ALL.get(index as usize)).copied().ok_or_else(|| invalid("operator", id))
    }

    pub fn assertion_count(&self) -> usize {
        self.assertions.len()
    }

    /// The command and the block of an assertion.
    pub fn assertion(&self, number: usize) -> Result<(Command, usize)> {
        let &(at, block) = self.assertions.get(number).ok_or_else(|| invalid("number of an assertion", number))?;
        Ok((self.reader.script.commands[at], block))
    }

    pub fn may_change(&self, command: Command) -> bool {
        self.guarantee == Guarantee::Equivalent || self.frozen.open_assertion(command).is_some()
    }

    pub fn replace_assertion(&mut self, number: usize, id: u32) -> Result<()> {
        let (formula, (command, _)) = (self.formula(id)?, self.assertion(number)?);
        if !self.may_change(command) {
            return Err(Error::failed("only an equivalent pass may replace an assertion that is not open"));
        }
        self.reader.script.commands[self.assertions[number].0].root_mut().into_iter().for_each(|root| *root = formula);
        Ok(())
    }

    pub fn add_assertion(&mut self, number: usize, id: u32) -> Result<()> {
        let (formula, commands) = (self.formula(id)?, &self.reader.script.commands);
        let place = if number == self.assertions.len() {
            commands
                .iter()
                .position(|command| command.is_query() || *command == Command::Exit)
                .unwrap_or(commands.len())
        } else {
            self.assertion(number).map(|_| self.assertions[number].0 + 1)?
        };
        self.additions.push((place, Command::assert(formula)));
        Ok(())
    }

    pub fn call(&mut self, symbol: u32, ids: &[u32]) -> Result<Term> {
        let (symbol, args) = (self.symbol(symbol)?, self.term_list(ids)?);
        if self.terms().info(symbol).kind == SymbolKind::Variable {
            return Err(Error::failed("a variable cannot be called"));
        }
        self.terms().call(symbol, &args)
    }

    /// Patterns and cases may only stand where the original has them.
    pub fn rebuild(&mut self, id: u32, ids: &[u32]) -> Result<Term> {
        let original = self.node(id)?;
        let terms = &self.reader.script.terms;
        let (head, sort, old) = (terms.head(original), terms.sort(original), terms.args(original));
        let operand = |(position, &id): (usize, &u32)| match head.op {
            Op::Annotated if position > 0 => {
                self.node(id).ok().filter(|&node| terms.op(node).is_attribute()).ok_or_else(|| invalid("attribute", id))
            }
            Op::Match if position > 0 => {
                let same_pattern = |&case: &Term| {
                    old.get(position).is_some_and(|&old| {
                        terms.head(old) == terms.head(case) && terms.args(old).len() == terms.args(case).len()
                    })
                };
                self.node(id).ok().filter(same_pattern).ok_or_else(|| invalid("case here", id))
            }
            _ => self.term(id),
        };
        let args: Vec<_> = ids.iter().enumerate().map(operand).collect::<Result<_>>()?;
        let keeps_sorts = args.iter().map(|&arg| terms.sort(arg)).eq(old.iter().map(|&arg| terms.sort(arg)));
        if matches!(head.op, Op::Match | Op::Case | Op::NoPattern) && !keeps_sorts {
            return Err(Error::failed(format!("the operands of a {} must keep their sorts", head.op.name())));
        }
        let terms = self.terms();
        terms.try_make(head, &args, keeps_sorts.then_some(sort)).map_err(|error| terms.explain(head, &args, error))
    }

    pub fn literal(&mut self, text: &str, sort: u32) -> Result<Term> {
        let sort = self.sort(sort)?;
        let (magnitude, terms) = (text.strip_prefix('-').unwrap_or(text), self.terms());
        let (numer, denom) = magnitude.split_once('/').unwrap_or((magnitude, "1"));
        let parts = Rational::from_decimal(numer.as_bytes())
            .zip(Rational::from_decimal(denom.as_bytes()).filter(|denom| !denom.is_zero()));
        let value = parts.map(|(numer, denom)| if magnitude == text { &numer / &denom } else { -&(&numer / &denom) });
        match (value, terms.sorts.width(sort)) {
            (Some(value), Some(width))
                if value.is_integer() && !value.is_negative() && value.bits() <= width.into() =>
            {
                Ok(terms.bits(value, width))
            }
            (Some(value), None) if sort == Sort::REAL || (sort == Sort::INT && value.is_integer()) => {
                Ok(terms.number(value, sort))
            }
            _ => Err(Error::failed(format!("`{text}` is not a literal of sort {}", terms.sort_text(sort)))),
        }
    }

    /// The reader, with every name of the script in scope. Of two with one name, the later counts.
    pub fn informed_reader(&mut self) -> &mut Reader {
        if !std::mem::replace(&mut self.knows_names, true) {
            for command in self.reader.script.commands.clone() {
                self.reader.expose_command(command);
            }
        }
        &mut self.reader
    }

    pub fn record(&mut self, symbol: u32, id: u32) -> Result<()> {
        let (symbol, value) = (self.symbol(symbol)?, self.term(id)?);
        let terms = self.terms();
        let params = terms.params(symbol).to_vec();
        let (variables, body) =
            if terms.op(value) == Op::Lambda && !params.is_empty() { terms.binder(value) } else { (&[][..], value) };
        let (variables, info) = (variables.to_vec(), *terms.info(symbol));
        let fits = info.kind == SymbolKind::Declared
            && terms.sort(body) == info.sort
            && variables.iter().map(|&variable| terms.sort(variable)).eq(params);
        if !fits || !terms.free_variables(value, &mut Default::default()).is_empty() {
            return Err(Error::failed(format!(
                "{} cannot be the value of `{}`",
                terms.excerpt(value),
                terms.name(symbol)
            )));
        }
        let step = terms.definition(symbol, &variables, body);
        self.steps.push(step);
        Ok(())
    }
}
