//! Sort checking of one application.

use super::op::{Rule, Slot};
use super::{Head, Instantiation, Op, Sort, SortKind, Symbol, SymbolKind, Term, Terms};
use crate::limits;

/// Why an application is ill-sorted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SortError {
    /// The number of operands is wrong; `or_more` says that `expected` is a minimum.
    Arity {
        expected: usize,
        or_more: bool,
    },
    Operand {
        position: usize,
        expected: Expected,
    },
    /// The indices are unfit; the text says what they must be.
    Indices(&'static str),
    /// The operands do not determine the sort, and none is given.
    Ambiguous,
    /// The application cannot have the sort that it is given.
    Ascription,
    /// Past the limit on bits, on the symbols in a sort, or on its depth.
    TooWide,
    TooLarge,
    TooDeep,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expected {
    Sort(Sort),
    /// A family of sorts, in words.
    Kind(&'static str),
}

type Checked<T = Sort> = Result<T, SortError>;

fn arity(args: &[Term], expected: usize) -> Checked<()> {
    if args.len() == expected { Ok(()) } else { Err(SortError::Arity { expected, or_more: false }) }
}

#[inline]
fn at_least(args: &[Term], expected: usize) -> Checked<()> {
    if args.len() >= expected { Ok(()) } else { Err(SortError::Arity { expected, or_more: true }) }
}

fn wrong_kind(position: usize, kind: &'static str) -> SortError {
    SortError::Operand { position, expected: Expected::Kind(kind) }
}

impl Terms {
    /// The sort of `head` applied to `args`, which is `given` if the script wrote it with `as`.
    #[inline(always)]
    pub(crate) fn check(&mut self, head: Head, args: &[Term], given: Option<Sort>) -> Checked {
        match self.common_case(head.op, args) {
            Some(sort) if given.is_none() => Ok(sort),
            _ => self.check_fully(head, args, given),
        }
    }

    /// A short cut for well-sorted applications of the operators that most scripts consist of.
    #[inline(always)]
    fn common_case(&self, op: Op, args: &[Term]) -> Option<Sort> {
        let (operand, result) = match op.rule() {
            Rule::Nary(operand, result) if args.len() > 1 => (operand, result),
            Rule::Fixed(&[Slot::Bool], result) if args.len() == 1 => (Slot::Bool, result),
            _ if op == Op::Ite => {
                let &[condition, then, otherwise] = args else { return None };
                return Some(self.sort(then))
                    .filter(|&sort| self.sort(condition) == Sort::BOOL && self.sort(otherwise) == sort);
            }
            _ => return None,
        };
        let sort = self.sort(args[0]);
        let fits = operand == Slot::Any
            || (operand == Slot::Bool && sort == Sort::BOOL)
            || (operand == Slot::Num && sort.is_numeric());
        (fits && args[1..].iter().all(|&arg| self.sort(arg) == sort)).then_some(if result == Slot::Bool {
            Sort::BOOL
        } else {
            sort
        })
    }

    fn check_fully(&mut self, head: Head, args: &[Term], given: Option<Sort>) -> Checked {
        let sort = match head.op.rule() {
            Rule::Nary(operand, result) => {
                at_least(args, 2)?;
                let sort = self.slot_sort(operand, args, 0, &mut None)?;
                (0..args.len()).try_for_each(|position| self.expect(args, position, sort))?;
                if result == Slot::Bool { Sort::BOOL } else { sort }
            }
            Rule::Fixed(operands, result) => {
                if head.op.is_indexed() {
                    self.check_plain_indices(head)?;
                }
                self.signature(operands, result, args)?
            }
            Rule::Special if head.op == Op::Apply => self.application(Symbol(head.data), args, given)?,
            Rule::Special => self.special(head, args, given)?,
        };
        if given.is_some_and(|given| given != sort) { Err(SortError::Ascription) } else { Ok(sort) }
    }

    #[inline]
    fn expect(&self, args: &[Term], position: usize, sort: Sort) -> Checked<()> {
        if self.sort(args[position]) == sort {
            return Ok(());
        }
        Err(SortError::Operand { position, expected: Expected::Sort(sort) })
    }

    fn expect_all(&self, args: &[Term], first: usize, sorts: &[Sort]) -> Checked<()> {
        sorts.iter().enumerate().try_for_each(|(offset, &sort)| self.expect(args, first + offset, sort))
    }

    #[inline]
    fn signature(&mut self, operands: &[Slot], result: Slot, args: &[Term]) -> Checked {
        arity(args, operands.len())?;
        let mut shared = None;
        for (position, &slot) in operands.iter().enumerate() {
            let sort = self.slot_sort(slot, args, position, &mut shared)?;
            self.expect(args, position, sort)?;
        }
        self.slot_sort(result, args, 0, &mut shared)
    }

    /// The sort that `slot` stands for. The first open slot takes it from its operand.
    #[inline]
    fn slot_sort(&mut self, slot: Slot, args: &[Term], position: usize, shared: &mut Option<Sort>) -> Checked {
        Ok(match (slot, *shared) {
            (Slot::Bool, _) => Sort::BOOL,
            (Slot::Int, _) => Sort::INT,
            (Slot::Real, _) => Sort::REAL,
            (Slot::Str, _) => Sort::STRING,
            (Slot::Re, _) => Sort::REG_LAN,
            (Slot::Rm, _) => Sort::ROUNDING_MODE,
            (Slot::Bit, _) => self.sorts.bit_vec(1),
            (Slot::Element, Some(sequence)) => *self.sorts.args(sequence).first().ok_or(wrong_kind(0, "a sequence"))?,
            (_, Some(sort)) => sort,
            (_, None) => {
                let sort = self.sort(args[position]);
                let (fits, kind) = match slot {
                    Slot::Num => (sort.is_numeric(), "Int or Real"),
                    Slot::Bv => (self.sorts.width(sort).is_some(), "a bit-vector"),
                    Slot::Fp => (matches!(self.sorts.kind(sort), SortKind::Float(..)), "a floating-point number"),
                    Slot::Seq => (matches!(self.sorts.kind(sort), SortKind::Seq | SortKind::String), "a sequence"),
                    _ => (true, ""),
                };
                *shared.insert(if fits { sort } else { return Err(wrong_kind(position, kind)) })
            }
        })
    }

    fn check_plain_indices(&self, head: Head) -> Checked<()> {
        match (head.op, self.indices(head)) {
            (Op::Divisible, [0]) => Err(SortError::Indices("a positive index")),
            (Op::ReLoop, [_, _]) | (_, [_]) => Ok(()),
            (Op::ReLoop, _) => Err(SortError::Indices("two indices")),
            _ => Err(SortError::Indices("one index")),
        }
    }

    #[inline]
    fn application(&mut self, symbol: Symbol, args: &[Term], given: Option<Sort>) -> Checked {
        let (info, params) = (self.info(symbol), self.params(symbol));
        arity(args, params.len())?;
        if info.generic {
            return self.generic_application(symbol, args, given);
        }
        self.expect_all(args, 0, params).map(|()| info.sort)
    }

    fn generic_application(&mut self, symbol: Symbol, args: &[Term], given: Option<Sort>) -> Checked {
        let (result, mut values) = (self.info(symbol).sort, Instantiation::new());
        if given.is_some_and(|given| !self.sorts.unify(result, given, &mut values)) {
            return Err(SortError::Ascription);
        }
        for (position, &arg) in args.iter().enumerate() {
            let (param, known) = (self.params(symbol)[position], values.len());
            if !self.sorts.unify(param, self.sort(arg), &mut values) {
                let expected = Expected::Sort(self.sorts.instantiate(param, &values[..known]));
                return Err(SortError::Operand { position, expected });
            }
        }
        if !self.sorts.parameters(&[result]).iter().all(|open| values.iter().any(|(known, _)| known == open)) {
            return Err(SortError::Ambiguous);
        }
        let sort = self.sorts.instantiate(result, &values);
        self.bounded(sort)
    }

    fn bounded(&self, sort: Sort) -> Checked {
        self.sorts.check_limits(sort).map(|()| sort)
    }

    fn operand_width(&self, args: &[Term], position: usize) -> Checked<u64> {
        self.sorts.width(self.sort(args[position])).map(u64::from).ok_or(wrong_kind(position, "a bit-vector"))
    }

    pub(crate) fn checked_bit_vec(&mut self, width: u64) -> Checked {
        match width {
            0 => Err(SortError::Indices("a positive width")),
            1..=limits::BIT_WIDTH => Ok(self.sorts.bit_vec(width as u32)),
            _ => Err(SortError::TooWide),
        }
    }

    pub(crate) fn checked_float(&mut self, indices: &[u32]) -> Checked {
        match *indices {
            [e, s] if u64::from(e) + u64::from(s) > limits::BIT_WIDTH => Err(SortError::TooWide),
            [exponent, significand] if exponent > 1 && significand > 1 => {
                Ok(self.sorts.make(SortKind::Float(exponent, significand), &[]))
            }
            _ => Err(SortError::Indices("two indices, both greater than 1")),
        }
    }

    fn special(&mut self, head: Head, args: &[Term], given: Option<Sort>) -> Checked {
        use Op::*;
        match head.op {
            Select | Store => {
                at_least(args, 2)?;
                let array = self.sort(args[0]);
                let (indices, element) = self.sorts.array(array).ok_or(wrong_kind(0, "an array"))?;
                let operands = if head.op == Select { indices } else { self.sorts.args(array) };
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
                let function = Symbol(head.data);
                let parts = [self.params(function), &[self.info(function).sort]].concat();
                if parts.len() < 2 {
                    return Err(SortError::Indices("a function with parameters"));
                }
                Ok(self.sorts.make(SortKind::Array, &parts))
            }
            SeqEmpty => {
                arity(args, 0)?;
                let sort = given.ok_or(SortError::Ambiguous)?;
                if self.sorts.kind(sort) == SortKind::Seq { Ok(sort) } else { Err(SortError::Ascription) }
            }
            SeqUnit => {
                arity(args, 1)?;
                let sort = self.sorts.make(SortKind::Seq, &[self.sort(args[0])]);
                self.bounded(sort)
            }
            At => {
                at_least(args, 2)?;
                (1..args.len()).try_fold(self.sort(args[0]), |map, position| match self.sorts.args(map) {
                    &[domain, range] if self.sorts.kind(map) == SortKind::Map => {
                        self.expect(args, position, domain).map(|()| range)
                    }
                    _ if position == 1 => Err(wrong_kind(0, "a map")),
                    _ => Err(SortError::Arity { expected: position, or_more: false }),
                })
            }
            AtMost | AtLeast | PbLe | PbGe | PbEq => {
                at_least(args, 1)?;
                let weights = if matches!(head.op, AtMost | AtLeast) { 0 } else { args.len() };
                if self.indices(head).len() != 1 + weights {
                    return Err(SortError::Indices("a bound and, if weighted, a weight for each operand"));
                }
                (0..args.len()).try_for_each(|position| self.expect(args, position, Sort::BOOL)).map(|()| Sort::BOOL)
            }
            Is | IsOld | UpdateField | Match => self.datatype_operation(head, args),
            Forall | Exists | Lambda | Case | Definition => self.binding(head, args, given),
            Annotated => at_least(args, 2).map(|()| self.sort(args[0])),
            Pattern | NoPattern | List => Ok(Sort::BOOL),
            Variable | Number | Bits | Text | Attribute | Mention | SortMention | Element => {
                arity(args, 0).and(given.ok_or(SortError::Ambiguous))
            }
            Concat | Extract | Repeat | ZeroExtend | SignExtend | IntToBv | Int2Bv => self.resizing(head, args),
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
            return (2..args.len()).try_for_each(|position| self.expect(args, position, sort)).map(|()| sort);
        }
        let symbol = Symbol(head.data);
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
        if self.sorts.unify(datatype, self.sort(args[0]), &mut Instantiation::new()) {
            return Ok(Sort::BOOL);
        }
        Err(SortError::Operand { position: 0, expected: Expected::Sort(datatype) })
    }

    fn binding(&mut self, head: Head, args: &[Term], given: Option<Sort>) -> Checked {
        at_least(args, if matches!(head.op, Op::Case | Op::Definition) { 1 } else { 2 })?;
        let body = args.len() - 1;
        if let Some(position) = args[..body].iter().position(|&arg| self.op(arg) != Op::Variable) {
            return Err(wrong_kind(position, "a variable"));
        }
        let sort = match head.op {
            Op::Case => return Ok(self.sort(args[body])),
            Op::Definition => self.info(Symbol(head.data)).sort,
            Op::Lambda => {
                let parts: Vec<_> = args.iter().map(|&arg| self.sort(arg)).collect();
                // z3 takes a lambda for an array.
                let sort = match given.map(|given| self.sorts.kind(given)) {
                    Some(SortKind::Array) => self.sorts.make(SortKind::Array, &parts),
                    _ => self.sorts.curried(&parts[..body], parts[body]),
                };
                return self.bounded(sort);
            }
            _ => Sort::BOOL,
        };
        self.expect(args, body, sort).map(|()| sort)
    }

    fn resizing(&mut self, head: Head, args: &[Term]) -> Checked {
        if head.op == Op::Concat {
            at_least(args, 2)?;
            let width = (0..args.len()).map(|position| self.operand_width(args, position)).sum::<Checked<u64>>()?;
            return self.checked_bit_vec(width);
        }
        arity(args, 1)?;
        let width = match (head.op, self.indices(head)) {
            (Op::IntToBv | Op::Int2Bv, &[width]) => self.expect(args, 0, Sort::INT).map(|()| width.into())?,
            (Op::Extract, &[high, low]) if low <= high && u64::from(high) < self.operand_width(args, 0)? => {
                u64::from(high - low) + 1
            }
            (Op::Extract, _) => return Err(SortError::Indices("indices i and j with width > i >= j")),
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
                self.checked_float(&[self.operand_width(args, 1)? as u32, self.operand_width(args, 2)? as u32 + 1])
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
                let [width] = indices[..] else { return Err(SortError::Indices("one index")) };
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
                        if !matches!(self.sorts.kind(source), SortKind::Float(..) | SortKind::BitVec(_)) {
                            self.expect(args, 1, Sort::REAL)?;
                        }
                    }
                    (Op::ToFpUnsigned, _) => _ = self.signature(&[Slot::Rm, Slot::Bv], Slot::Bv, args)?,
                    _ => arity(args, 0)?,
                }
                Ok(float)
            }
        }
    }
}
