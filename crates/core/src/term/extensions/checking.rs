//! Sort checking of the operators of [`Theory::Extensions`].

use super::matching::Matcher;
use super::{Extension, Indices};
use crate::term::typing::{Checked, arity, at_least, wrong_kind};
use crate::term::{Expected, Head, Op, Sort, SortError, SortKind, Term, Terms, Theory};

/// How far a signature got before it failed. Of several, the one that got furthest is reported.
fn progress(error: SortError) -> usize {
    match error {
        SortError::Arity { .. } => 0,
        SortError::Operand { position, .. } => 1 + position,
        _ => usize::MAX,
    }
}

impl Terms {
    pub(in crate::term) fn extension_sort(
        &mut self,
        head: Head,
        args: &[Term],
        given: Option<Sort>,
    ) -> Checked {
        let symbol = head.symbol();
        match head.op {
            Op::FunctionValue => {
                arity(args, 0)?;
                if self.params(symbol).is_empty() || self.info(symbol).generic {
                    return Err(SortError::Indices(
                        "a function with parameters, of fixed sorts",
                    ));
                }
                let parts = [self.params(symbol), &[self.info(symbol).sort]].concat();
                self.function_sort(&parts, given)
            }
            Op::ArrayMap => self.mapped(symbol.into(), args),
            Op::Closure => {
                arity(args, 2)?;
                if !matches!(self.params(symbol), [from, to] if from == to)
                    || self.info(symbol).sort != Sort::BOOL
                {
                    return Err(SortError::Indices("a binary relation on one sort"));
                }
                self.check(symbol.into(), args, None)
            }
            Op::Update => self.check(Head::new(Op::UpdateField, head.data), args, None),
            Op::Choice => {
                arity(args, 2)?;
                self.check(Op::Exists.into(), args, None)?;
                Ok(self.sort(args[0]))
            }
            _ => self.tabled_sort(head, args, given),
        }
    }

    fn tabled_sort(&mut self, head: Head, args: &[Term], given: Option<Sort>) -> Checked {
        let (extension, indices) = self
            .extension(head)
            .ok_or(SortError::Indices("the number of an operator"))?;
        let indices = indices.to_vec();
        match extension {
            Extension::CAST => {
                arity(args, 1)?;
                let sort = given.ok_or(SortError::Ambiguous)?;
                if self.sorts.are_alike(self.sort(args[0]), sort) {
                    Ok(sort)
                } else {
                    Err(SortError::Ascription)
                }
            }
            Extension::FIELD_LITERAL => {
                arity(args, 0)?;
                let sort = given
                    .filter(|_| !indices.is_empty())
                    .ok_or(SortError::Ambiguous)?;
                let is_field = matches!(self.sorts.kind(sort), SortKind::FiniteField(_));
                if is_field {
                    Ok(sort)
                } else {
                    Err(SortError::Ascription)
                }
            }
            Extension::MAP => {
                let op = indices
                    .first()
                    .and_then(|&position| Op::ALL.get(position as usize).copied());
                let op =
                    op.filter(|op| !matches!(op.theory(), Theory::Syntax | Theory::Extensions));
                let function =
                    self.indexed(op.ok_or(SortError::Indices("a function"))?, &indices[1..]);
                self.mapped(function, args)
            }
            Extension::LIFT => self.lifted(args),
            _ => self.sort_by_signature(extension, &indices, args, given),
        }
    }

    fn sort_by_signature(
        &mut self,
        extension: Extension,
        indices: &[u32],
        args: &[Term],
        given: Option<Sort>,
    ) -> Checked {
        match extension.indices() {
            Indices::Signed if indices.len() == 2 * (1 + args.len()) => {}
            Indices::Signed => {
                return Err(SortError::Indices("a bound, and a weight for each operand"));
            }
            Indices::Encoded
                if extension == Extension::algebraic_number() && indices.len() == 1 => {}
            _ if extension.takes(indices.len()) => {}
            _ => return Err(SortError::Indices("another number of indices")),
        }
        let operands: Vec<_> = args.iter().map(|&arg| self.sort(arg)).collect();
        let mut signatures: Vec<_> = extension.signatures().iter().collect();
        // `(set.singleton 1)` is a `Set` to cvc5 and a `FiniteSet` to z3. The script shows whose it is.
        if self.notation.has_finite_sets {
            signatures.sort_by_key(|signature| !signature.result.text.starts_with("(FiniteSet"));
        }
        let mut furthest = None;
        for signature in signatures {
            match Matcher::new(self, indices, &operands).check(
                signature,
                extension.indices(),
                given,
            ) {
                Ok(sort) => return Ok(sort),
                Err(error) if furthest.is_none_or(|known| progress(error) > progress(known)) => {
                    furthest = Some(error)
                }
                Err(_) => {}
            }
        }
        Err(furthest.expect("each operator has a signature"))
    }

    /// The sort of the array that `function` makes of `arrays`, element by element.
    fn mapped(&mut self, function: Head, arrays: &[Term]) -> Checked {
        at_least(arrays, 1)?;
        let domain = self
            .sorts
            .array(self.sort(arrays[0]))
            .ok_or(wrong_kind(0, "an array"))?
            .0
            .to_vec();
        let array_of = |terms: &mut Terms, element| {
            terms
                .sorts
                .make(SortKind::Array, &[&domain[..], &[element]].concat())
        };
        // Checking needs terms, so a leaf of its sort stands in for each element.
        let mut elements = Vec::new();
        for (position, &array) in arrays.iter().enumerate() {
            let (indices, element) = self
                .sorts
                .array(self.sort(array))
                .ok_or(wrong_kind(position, "an array"))?;
            if indices != domain {
                return Err(SortError::Operand {
                    position,
                    expected: Expected::Sort(array_of(self, element)),
                });
            }
            elements.push(self.text_leaf(Op::Element, "", element));
        }
        match self.check(function, &elements, None) {
            Ok(element) => {
                let sort = array_of(self, element);
                self.sorts.check_limits(sort).map(|()| sort)
            }
            Err(SortError::Operand {
                position,
                expected: Expected::Sort(element),
            }) => Err(SortError::Operand {
                position,
                expected: Expected::Sort(array_of(self, element)),
            }),
            Err(error) => Err(error),
        }
    }

    /// The sort of `(nullable.lift function operand...)`.
    fn lifted(&mut self, args: &[Term]) -> Checked {
        at_least(args, 2)?;
        let parts = self
            .sorts
            .function_parts(self.sort(args[0]), args.len() - 1);
        let parts = parts.ok_or(wrong_kind(0, "a function of the other operands"))?;
        let nullable: Vec<_> = parts
            .iter()
            .map(|&part| self.sorts.make(SortKind::Nullable, &[part]))
            .collect();
        let (&result, operands) = nullable.split_last().expect("a function has a result");
        self.expect_all(args, 1, operands)?;
        Ok(result)
    }
}
