//! Functions as values.
//!
//! The value of a definition or a lambda is a copy that depends on nothing outside it: each part
//! without variables is replaced by its value, and each other function that it calls by that
//! function's own value. Only the script's recursive functions stay, as calls. With `c` = 2 and
//! `g` = `(lambda ((y Int)) (* y y))`,
//!
//! ```text
//! (lambda ((x Int)) (+ (g x) (g c)))    becomes    (lambda ((x Int)) (+ (* x x) 4))
//! ```
//!
//! A part such as `(div c 0)` may have no value in the model. A function that has one is copied *whole*: only its
//! constants are replaced, which leaves `(div 2 0)`. That is right whatever the part stands for.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Evaluator, FUEL, Identity, Meaning, Outcome, Unknown};
use crate::term::{Has, Op, Reason, SortKind, Symbol, SymbolKind, Term, Terms};

impl Evaluator {
    /// The terms that must have been evaluated before [`Self::close`].
    pub(super) fn closure_needs(&mut self, terms: &mut Terms, function: Term) -> Vec<Term> {
        if terms.op(function) == Op::Definition && terms.args(function).len() == 1 {
            return terms.args(function).to_vec();
        }
        let mut needs = Vec::new();
        for part in self.open_parts(terms, function) {
            needs.extend(
                operands(terms, part)
                    .iter()
                    .filter(|&&arg| !self.is_open(terms, function, arg)),
            );
            if let Some(callee) = self.inlined_callee(terms, part) {
                needs.extend(self.definition_of(terms, callee).ok());
            }
        }
        needs
    }

    pub(super) fn close(&mut self, terms: &mut Terms, function: Term) -> Result<Outcome, Unknown> {
        let is_constant = terms.op(function) == Op::Definition && terms.args(function).len() == 1;
        let parts = if is_constant {
            vec![function]
        } else {
            self.open_parts(terms, function)
        };
        let mut own_variables = FxHashSet::default();
        for &binder in parts.iter().filter(|&&part| terms.op(part).binds()) {
            own_variables.extend(terms.binder(binder).0.iter().copied());
        }
        let mut images = FxHashMap::default();
        let mut values = Vec::new();
        let mut take = |outcome| match outcome {
            Outcome::Value(value) => {
                values.push(value);
                Ok(value)
            }
            Outcome::Unknown(unknown) => Err(unknown),
        };
        for part in parts {
            let mut args = Vec::new();
            for &arg in operands(terms, part) {
                args.push(match images.get(&arg) {
                    Some(&image) => image,
                    None => take(self.outcome(terms, arg))?,
                });
            }
            let image = match (terms.op(part), self.inlined_callee(terms, part)) {
                (Op::Variable, _) if !own_variables.contains(&part) => take(
                    self.known(terms, part)
                        .unwrap_or(Outcome::unknown(Reason::Unspecified, part)),
                )?,
                (Op::Annotated, _) => args[0],
                (op, None) if op.mentions_function() => {
                    return Err(Unknown {
                        reason: Reason::Unsupported,
                        term: part,
                    });
                }
                (op, Some(callee)) => {
                    let definition = self.definition_of(terms, callee)?;
                    let closed = take(self.outcome(terms, definition))?;
                    if op == Op::AsArray {
                        let lambda = terms.args(closed).to_vec();
                        terms.intern(Op::Lambda.into(), terms.sort(part), &lambda)
                    } else {
                        self.inline(terms, closed, &args).ok_or(Unknown {
                            reason: Reason::TooLarge,
                            term: part,
                        })?
                    }
                }
                _ => terms.rebuild(part, &args),
            };
            images.insert(part, image);
        }
        let mut closed = images[&function];
        // A value or an inlined body may be a copy of a binder that stands around it.
        let may_nest = values.iter().any(|&value| terms.has(value, Has::Binder)) && !is_constant;
        if may_nest
            && !self
                .separator
                .separate(terms, [&mut closed].into_iter(), FUEL)
        {
            return Err(Unknown {
                reason: Reason::TooLarge,
                term: function,
            });
        }
        let value = self.as_stores(terms, closed).unwrap_or(closed);
        Ok(self.built(terms, value, Identity::Shared, &values))
    }

    fn inline(&mut self, terms: &mut Terms, definition: Term, args: &[Term]) -> Option<Term> {
        if self.spent > FUEL {
            return None;
        }
        let body = self.substituter.instantiate(terms, definition, args);
        self.spent += self.substituter.work();
        Some(body)
    }

    /// Whether `term` is copied into the closure of `function`, rather than evaluated.
    fn is_open(&self, terms: &Terms, function: Term, term: Term) -> bool {
        let may_be_copied = terms.has(term, Has::Variable)
            || (!terms.args(term).is_empty() && self.copied_whole.contains(&function));
        (may_be_copied && self.identity(terms, term).is_none()) || terms.op(term) == Op::Case
    }

    /// Whether to close `function` once more, as a whole copy, since it has failed for this `reason`.
    pub(super) fn retries_whole(&mut self, terms: &Terms, function: Term, reason: Reason) -> bool {
        let has_parameters = terms.op(function) == Op::Definition && terms.args(function).len() > 1;
        has_parameters && reason == Reason::Unspecified && self.copied_whole.insert(function)
    }

    /// `function` and its open parts, operands first.
    fn open_parts(&mut self, terms: &Terms, function: Term) -> Vec<Term> {
        let mut walk = std::mem::take(&mut self.walk);
        let enter = |term| {
            term == function
                || (self.is_open(terms, function, term) && !terms.op(term).is_attribute())
        };
        let parts = walk.reach_where(terms, function, enter).to_vec();
        walk.clear();
        self.walk = walk;
        if super::is_local(terms, function) {
            self.spent += parts.len();
        }
        parts
    }

    /// The function whose value takes the place of `term`, a call or an `as-array`.
    fn inlined_callee(&self, terms: &Terms, term: Term) -> Option<Symbol> {
        if terms.op(term) == Op::AsArray {
            return terms.symbol(term);
        }
        let callee = terms
            .applied(term, SymbolKind::Declared)
            .or(terms.applied(term, SymbolKind::Defined))?;
        if matches!(self.meanings.get(callee), Meaning::Recursive(_)) {
            None
        } else {
            Some(callee)
        }
    }

    /// A lambda that is an array and a table, in the form that every solver reads.
    fn as_stores(&mut self, terms: &mut Terms, lambda: Term) -> Option<Term> {
        let sort = terms.sort(lambda);
        if terms.op(lambda) != Op::Lambda || terms.sorts.kind(sort) != SortKind::Array {
            return None;
        }
        let (variables, body) = terms.binder(lambda);
        let (rows, default) = match self.read_table(terms, body) {
            Some(table) if table.variables == variables => (table.rows, table.otherwise),
            _ => (Default::default(), body),
        };
        if !rows
            .values()
            .chain([&default])
            .all(|&element| self.identity(terms, element).is_some())
        {
            return None;
        }
        let mut array = terms.intern(Op::ConstArray.into(), sort, &[default]);
        self.built(terms, array, Identity::Shared, &[default]);
        for (indices, element) in rows.into_iter().rev() {
            let args = [&[array], &indices[..], &[element]].concat();
            array = terms.make(Op::Store, &args);
            self.built(terms, array, Identity::Shared, &args);
        }
        Some(array)
    }
}

/// The operands of `term`, without attributes.
fn operands(terms: &Terms, term: Term) -> &[Term] {
    let args = terms.args(term);
    if terms.op(term) == Op::Annotated {
        &args[..1]
    } else {
        args
    }
}
