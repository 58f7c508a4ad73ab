//! The operators that need all their operands.

use super::arrays::Selected;
use super::{Evaluator, Identity, Outcome, Partial, is_local};
use crate::error::Result;
use crate::term::value::Limits;
use crate::term::{Extension, Op, Reason, Sort, SortKind, Symbol, SymbolKind, Term, Terms};

impl Evaluator {
    /// Gives `term` the outcome of its operator on `args`, now or by a call.
    pub(super) fn apply(&mut self, terms: &mut Terms, term: Term, args: &[Outcome]) -> Result<()> {
        let op = terms.op(term);
        let function = terms
            .applied(term, SymbolKind::Declared)
            .or(terms.applied(term, SymbolKind::Defined));
        if let Some(function) = function {
            return self.call_symbol(terms, term, function, args);
        }
        if let Some(&unknown) = args.iter().find(|arg| arg.value().is_none()) {
            self.record(terms, term, unknown);
            return Ok(());
        }
        let values: Vec<_> = args.iter().filter_map(|arg| arg.value()).collect();
        let result = match op {
            Op::Select => match self.select(terms, values[0], &values[1..]) {
                Ok(Selected::Value(value)) => Ok(Outcome::Value(value)),
                Ok(Selected::Call(lambda)) => return self.call(terms, term, lambda, &args[1..]),
                Err(reason) => Err(reason),
            },
            Op::At if terms.op(values[0]) == Op::Lambda => {
                return self.apply_map(terms, term, &values);
            }
            _ => self.operate(terms, term, &values),
        };
        // The model gives the open results of a division for two operands.
        if result == Err(Reason::Unspecified)
            && let (Op::Div | Op::Divide, [first, rest @ ..]) = (op, &values[..])
            && rest.len() > 1
        {
            let divide = |left, &right| terms.make(op, &[left, right]);
            let nested = rest.iter().fold(*first, divide);
            self.forward(term, nested);
            return Ok(());
        }
        if result == Err(Reason::Unspecified)
            && let Some(function) = self.completion(terms, term)
        {
            return self.call_symbol(terms, term, function, args);
        }
        if is_local(terms, term) {
            // Long literals take long to compute with.
            let literals = values.iter().filter(|&&value| terms.args(value).is_empty());
            self.spent += literals
                .map(|&literal| terms.weight(literal) as usize - 1)
                .sum::<usize>();
        }
        self.record(
            terms,
            term,
            result.unwrap_or_else(|reason| Outcome::unknown(reason, term)),
        );
        Ok(())
    }

    /// Applies a lambda to as many operands as it has variables, or to fewer or more.
    fn apply_map(&mut self, terms: &mut Terms, term: Term, values: &[Term]) -> Result<()> {
        let (variables, body) = terms.binder(values[0]);
        let (variables, operands) = (variables.to_vec(), &values[1..]);
        if variables.len() == operands.len() {
            let args: Vec<_> = operands
                .iter()
                .map(|&operand| Outcome::Value(operand))
                .collect();
            return self.call(terms, term, values[0], &args);
        }
        let given = variables.len().min(operands.len());
        let body =
            self.substituter
                .substitute(terms, body, &variables[..given], &operands[..given]);
        self.spent += self.substituter.work();
        let source = if given < variables.len() {
            terms.intern(
                Op::Lambda.into(),
                terms.sort(term),
                &[&variables[given..], &[body]].concat(),
            )
        } else {
            terms.make(Op::At, &[&[body], &operands[given..]].concat())
        };
        self.forward(term, source);
        Ok(())
    }

    /// The function of the model that gives the open results of the operator of `term`.
    fn completion(&self, terms: &Terms, term: Term) -> Option<Symbol> {
        let partial = match terms.applied(term, SymbolKind::Selector) {
            Some(selector) => Partial::Selector(selector),
            None => Partial::Operator(terms.op(term)),
        };
        let signature = terms
            .args(term)
            .iter()
            .chain([&term])
            .map(|&part| terms.sort(part))
            .collect();
        self.partials.get(&(partial, signature)).copied()
    }

    fn operate(
        &mut self,
        terms: &mut Terms,
        term: Term,
        values: &[Term],
    ) -> Result<Outcome, Reason> {
        let (head, sort) = (terms.head(term), terms.sort(term));
        match head.op {
            Op::Eq => self
                .all_equal(terms, values)
                .map(|holds| Outcome::Value(holds.into())),
            Op::Distinct => self
                .all_distinct(terms, values)
                .map(|holds| Outcome::Value(holds.into())),
            Op::Apply if terms.info(head.symbol()).kind == SymbolKind::Constructor => {
                let value = terms.rebuild(term, values);
                Ok(self.built(terms, value, Identity::Unique, values))
            }
            Op::Apply | Op::Is | Op::IsOld | Op::UpdateField => {
                self.take_apart(terms, term, values)
            }
            Op::ConstArray | Op::Store => {
                let array = terms.rebuild(term, values);
                Ok(self.built(terms, array, Identity::Shared, values))
            }
            _ if is_cast(terms, term) => {
                if is_cast(terms, values[0]) && terms.sort(terms.args(values[0])[0]) == sort {
                    return Ok(Outcome::Value(terms.args(values[0])[0]));
                }
                let value = terms.rebuild(term, values);
                Ok(self.built(terms, value, Identity::Shared, values))
            }
            // z3 writes strings in its models with `str.power`.
            _ if terms
                .extension(head)
                .is_some_and(|(extension, _)| extension.name() == "str.power") =>
            {
                terms
                    .repeat_string(values, Limits::EVALUATION)
                    .map(Outcome::Value)
            }
            op if op.mentions_function() => Err(Reason::Unsupported),
            // What cannot be computed with can still be copied.
            op if op == Op::Text
                || sort == Sort::REG_LAN
                || (!op.is_computed() && terms.is_opaque(sort)) =>
            {
                let value = terms.rebuild(term, values);
                Ok(self.built(terms, value, Identity::Shared, values))
            }
            _ => {
                if let Some(&value) = values.iter().find(|&&value| !self.is_operand(terms, value)) {
                    return Err(doubt(terms, value));
                }
                if values.is_empty() {
                    return Err(Reason::Unsupported);
                }
                terms
                    .compute(head, sort, values, Limits::EVALUATION)
                    .map(Outcome::Value)
            }
        }
    }

    fn is_operand(&self, terms: &Terms, value: Term) -> bool {
        terms.is_literal(value) || terms.sort(value) == Sort::REG_LAN
    }

    /// Evaluates a selector, a tester or the update of a field.
    fn take_apart(
        &mut self,
        terms: &mut Terms,
        term: Term,
        values: &[Term],
    ) -> Result<Outcome, Reason> {
        let (op, symbol) = (terms.op(term), terms.head(term).symbol());
        let constructor = terms
            .applied(values[0], SymbolKind::Constructor)
            .ok_or(Reason::Unsupported)?;
        if matches!(op, Op::Is | Op::IsOld) {
            return Ok(Outcome::Value((constructor == symbol).into()));
        }
        let (owner, position) = terms.field(symbol);
        match op {
            Op::Apply if owner == constructor => {
                Ok(Outcome::Value(terms.args(values[0])[position]))
            }
            Op::Apply => Err(Reason::Unspecified),
            _ if owner == constructor => {
                let mut fields = terms.args(values[0]).to_vec();
                fields[position] = values[1];
                let updated = terms.rebuild(values[0], &fields);
                Ok(self.built(terms, updated, Identity::Unique, &fields))
            }
            _ => Ok(Outcome::Value(values[0])),
        }
    }
}

/// Whether `term` is its operand at another sort that z3 takes for the same.
fn is_cast(terms: &Terms, term: Term) -> bool {
    terms
        .extension(terms.head(term))
        .is_some_and(|(extension, _)| extension == Extension::CAST)
}

/// Why nothing can be computed with a value that is no literal.
pub fn doubt(terms: &Terms, value: Term) -> Reason {
    if terms.sort(value) == Sort::REAL {
        Reason::Inexact
    } else {
        Reason::Unsupported
    }
}

impl Terms {
    /// Whether the evaluator only copies the values of `sort`, as a solver writes them.
    pub(crate) fn is_opaque(&self, sort: Sort) -> bool {
        use SortKind::*;
        let kind = self.sorts.kind(sort);
        !matches!(
            kind,
            Bool | Int | Real | String | RoundingMode | BitVec(_) | Float(..) | Array | User(_)
        )
    }
}
