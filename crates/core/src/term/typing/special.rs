//! The operators whose sorts depend on indices, declarations or binders, and so have no rule in the table.

use super::{Checked, Expected, SortError, arity, at_least, wrong_kind};
use crate::term::op::Slot;
use crate::term::{Head, Instantiation, Op, Sort, SortKind, SymbolKind, Term, Terms};

impl Terms {
    pub(super) fn special(&mut self, head: Head, args: &[Term], given: Option<Sort>) -> Checked {
        use Op::*;
        match head.op {
            Select | Store => {
                at_least(args, 2)?;
                let array = self.sort(args[0]);
                let (indices, element) =
                    self.sorts.array(array).ok_or(wrong_kind(0, "an array"))?;
                let operands = if head.op == Select {
                    indices
                } else {
                    self.sorts.args(array)
                };
                arity(args, 1 + operands.len())?;
                self.expect_all(args, 1, operands)?;
                Ok(if head.op == Select { element } else { array })
            }
            ConstArray => {
                arity(args, 1)?;
                let array = given.ok_or(SortError::Ambiguous)?;
                let (_, element) = self.sorts.array(array).ok_or(SortError::Ascription)?;
                self.expect(args, 0, element).map(|()| array)
            }
            AsArray => {
                arity(args, 0)?;
                let function = head.symbol();
                let parts = [self.params(function), &[self.info(function).sort]].concat();
                if parts.len() < 2 {
                    return Err(SortError::Indices("a function with parameters"));
                }
                Ok(self.sorts.make(SortKind::Array, &parts))
            }
            SeqEmpty => {
                arity(args, 0)?;
                let sort = given.ok_or(SortError::Ambiguous)?;
                if self.sorts.kind(sort) == SortKind::Seq {
                    Ok(sort)
                } else {
                    Err(SortError::Ascription)
                }
            }
            SeqUnit => {
                arity(args, 1)?;
                let sort = self.sorts.make(SortKind::Seq, &[self.sort(args[0])]);
                self.bounded(sort)
            }
            At => {
                at_least(args, 2)?;
                (1..args.len()).try_fold(self.sort(args[0]), |map, position| {
                    match self.sorts.args(map) {
                        &[domain, range] if self.sorts.kind(map) == SortKind::Map => {
                            self.expect(args, position, domain).map(|()| range)
                        }
                        _ if position == 1 => Err(wrong_kind(0, "a map")),
                        _ => Err(SortError::Arity {
                            expected: position,
                            or_more: false,
                        }),
                    }
                })
            }
            AtMost | AtLeast | PbLe | PbGe | PbEq => {
                at_least(args, 1)?;
                let weights = if matches!(head.op, AtMost | AtLeast) {
                    0
                } else {
                    args.len()
                };
                if self.indices(head).len() != 1 + weights {
                    return Err(SortError::Indices(
                        "a bound and, if weighted, a weight for each operand",
                    ));
                }
                for position in 0..args.len() {
                    self.expect(args, position, Sort::BOOL)?;
                }
                Ok(Sort::BOOL)
            }
            Is | IsOld | UpdateField | Match => self.datatype_operation(head, args),
            Forall | Exists | Lambda | Case | Definition => self.binding(head, args, given),
            Annotated => at_least(args, 2).map(|()| self.sort(args[0])),
            Pattern | NoPattern | List => Ok(Sort::BOOL),
            Variable | Number | Bits | Text | Attribute | Mention | SortMention | Element => {
                arity(args, 0).and(given.ok_or(SortError::Ambiguous))
            }
            Concat | Extract | Repeat | ZeroExtend | SignExtend | IntToBv | Int2Bv => {
                self.resizing(head, args)
            }
            _ => self.float_operation(head, args),
        }
    }

    fn datatype_operation(&mut self, head: Head, args: &[Term]) -> Checked {
        if head.op == Op::Match {
            at_least(args, 2)?;
            if self.constructors(self.sort(args[0])).is_empty() {
                return Err(wrong_kind(0, "a datatype"));
            }
            let sort = self.sort(args[1]);
            for position in 2..args.len() {
                self.expect(args, position, sort)?;
            }
            return Ok(sort);
        }
        let symbol = head.symbol();
        if head.op == Op::UpdateField {
            arity(args, 2)?;
            if self.info(symbol).kind != SymbolKind::Selector {
                return Err(SortError::Indices("a selector"));
            }
            let field = self.application(symbol, &args[..1], None)?;
            return self.expect(args, 1, field).map(|()| self.sort(args[0]));
        }
        arity(args, 1)?;
        if self.info(symbol).kind != SymbolKind::Constructor {
            return Err(SortError::Indices("a constructor"));
        }
        let datatype = self.info(symbol).sort;
        if self
            .sorts
            .unify(datatype, self.sort(args[0]), &mut Instantiation::new())
        {
            return Ok(Sort::BOOL);
        }
        Err(SortError::Operand {
            position: 0,
            expected: Expected::Sort(datatype),
        })
    }

    fn binding(&mut self, head: Head, args: &[Term], given: Option<Sort>) -> Checked {
        at_least(
            args,
            if matches!(head.op, Op::Case | Op::Definition) {
                1
            } else {
                2
            },
        )?;
        let body = args.len() - 1;
        if let Some(position) = args[..body]
            .iter()
            .position(|&arg| self.op(arg) != Op::Variable)
        {
            return Err(wrong_kind(position, "a variable"));
        }
        let sort = match head.op {
            Op::Case => return Ok(self.sort(args[body])),
            Op::Definition => self.info(head.symbol()).sort,
            Op::Lambda => {
                let parts: Vec<_> = args.iter().map(|&arg| self.sort(arg)).collect();
                return self.function_sort(&parts, given);
            }
            _ => Sort::BOOL,
        };
        self.expect(args, body, sort).map(|()| sort)
    }

    /// The sort of a function with these parameters and this result. z3 takes it for an array.
    pub(in crate::term) fn function_sort(
        &mut self,
        parts: &[Sort],
        given: Option<Sort>,
    ) -> Checked {
        let (&result, params) = parts.split_last().expect("a function has a result");
        let sort = match given.map(|given| self.sorts.kind(given)) {
            Some(SortKind::Array) => self.sorts.make(SortKind::Array, parts),
            _ => self.sorts.curried(params, result),
        };
        self.bounded(sort)
    }

    fn resizing(&mut self, head: Head, args: &[Term]) -> Checked {
        if head.op == Op::Concat {
            at_least(args, 2)?;
            let width = (0..args.len())
                .map(|position| self.operand_width(args, position))
                .sum::<Checked<u64>>()?;
            return self.checked_bit_vec(width);
        }
        arity(args, 1)?;
        let width = match (head.op, self.indices(head)) {
            (Op::IntToBv | Op::Int2Bv, &[width]) => {
                self.expect(args, 0, Sort::INT).map(|()| width.into())?
            }
            (Op::Extract, &[high, low])
                if low <= high && u64::from(high) < self.operand_width(args, 0)? =>
            {
                u64::from(high - low) + 1
            }
            (Op::Extract, _) => {
                return Err(SortError::Indices("indices i and j with width > i >= j"));
            }
            (Op::Repeat, &[times]) => self.operand_width(args, 0)? * u64::from(times),
            (_, &[extra]) => self.operand_width(args, 0)? + u64::from(extra),
            _ => return Err(SortError::Indices("one index")),
        };
        self.checked_bit_vec(width)
    }

    fn float_operation(&mut self, head: Head, args: &[Term]) -> Checked {
        let indices = self.indices(head).to_vec();
        match head.op {
            Op::FpFromParts => {
                arity(args, 3)?;
                let bit = self.sorts.bit_vec(1);
                self.expect(args, 0, bit)?;
                self.checked_float(&[
                    self.operand_width(args, 1)? as u32,
                    self.operand_width(args, 2)? as u32 + 1,
                ])
            }
            Op::FpToIeeeBv => {
                let float = self.signature(&[Slot::Fp], Slot::Fp, args)?;
                let SortKind::Float(exponent, significand) = self.sorts.kind(float) else {
                    unreachable!("just checked")
                };
                Ok(self.sorts.bit_vec(exponent + significand))
            }
            Op::FpToUbv | Op::FpToSbv => {
                self.signature(&[Slot::Rm, Slot::Fp], Slot::Fp, args)?;
                let [width] = indices[..] else {
                    return Err(SortError::Indices("one index"));
                };
                self.checked_bit_vec(width.into())
            }
            _ => {
                let float = self.checked_float(&indices)?;
                match (head.op, args.len()) {
                    (Op::ToFp, 1) => {
                        let bits = self.sorts.bit_vec(indices[0] + indices[1]);
                        self.expect(args, 0, bits)?;
                    }
                    (Op::ToFp, _) => {
                        let source = self.signature(&[Slot::Rm, Slot::Any], Slot::Any, args)?;
                        if !matches!(
                            self.sorts.kind(source),
                            SortKind::Float(..) | SortKind::BitVec(_)
                        ) {
                            self.expect(args, 1, Sort::REAL)?;
                        }
                    }
                    (Op::ToFpUnsigned, _) => {
                        _ = self.signature(&[Slot::Rm, Slot::Bv], Slot::Bv, args)?
                    }
                    _ => arity(args, 0)?,
                }
                Ok(float)
            }
        }
    }
}
