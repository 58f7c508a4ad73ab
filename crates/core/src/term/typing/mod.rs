//! Sort checking of one application.

mod special;

use super::op::{Rule, Slot};
use super::{Head, Instantiation, Op, Sort, SortKind, Symbol, Term, Terms, Theory};
use crate::limits;

/// Why an application is ill-sorted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SortError {
    /// The number of operands is wrong.
    Arity {
        /// How many operands the operator takes.
        expected: usize,
        /// Whether `expected` is only a minimum.
        or_more: bool,
    },
    /// An operand has the wrong sort.
    Operand {
        /// The position of the operand, from 0.
        position: usize,
        /// What its sort should have been.
        expected: Expected,
    },
    /// The indices are unfit; the text says what they must be.
    Indices(&'static str),
    /// The operands do not determine the sort, and none is given.
    Ambiguous,
    /// The application cannot have the sort that it is given.
    Ascription,
    /// The result has more bits than [`limits::BIT_WIDTH`].
    TooWide,
    /// The result's sort has more symbols than [`limits::SORT_SIZE`].
    TooLarge,
    /// The result's sort nests more deeply than [`limits::SORT_DEPTH`].
    TooDeep,
}

/// What an operator wants of an operand's sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expected {
    /// Exactly this sort.
    Sort(Sort),
    /// A family of sorts, in words.
    Kind(&'static str),
}

pub(super) type Checked<T = Sort> = Result<T, SortError>;

pub(super) fn arity(args: &[Term], expected: usize) -> Checked<()> {
    if args.len() == expected {
        Ok(())
    } else {
        Err(SortError::Arity {
            expected,
            or_more: false,
        })
    }
}

#[inline]
pub(super) fn at_least(args: &[Term], expected: usize) -> Checked<()> {
    if args.len() >= expected {
        Ok(())
    } else {
        Err(SortError::Arity {
            expected,
            or_more: true,
        })
    }
}

pub(super) fn wrong_kind(position: usize, kind: &'static str) -> SortError {
    SortError::Operand {
        position,
        expected: Expected::Kind(kind),
    }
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
            Rule::Fixed(&[Slot::Bv, Slot::Bv], result @ (Slot::Bv | Slot::Bool))
                if args.len() == 2 =>
            {
                (Slot::Bv, result)
            }
            _ if op == Op::Ite => {
                let &[condition, then, otherwise] = args else {
                    return None;
                };
                return Some(self.sort(then)).filter(|&sort| {
                    self.sort(condition) == Sort::BOOL && self.sort(otherwise) == sort
                });
            }
            _ => return None,
        };
        let sort = self.sort(args[0]);
        let fits = operand == Slot::Any
            || (operand == Slot::Bool && sort == Sort::BOOL)
            || (operand == Slot::Num && sort.is_numeric())
            || (operand == Slot::Bv && self.sorts.width(sort).is_some());
        (fits && args[1..].iter().all(|&arg| self.sort(arg) == sort)).then_some(
            if result == Slot::Bool {
                Sort::BOOL
            } else {
                sort
            },
        )
    }

    fn check_fully(&mut self, head: Head, args: &[Term], given: Option<Sort>) -> Checked {
        let sort = match head.op.rule() {
            Rule::Nary(operand, result) => {
                at_least(args, 2)?;
                let sort = self.slot_sort(operand, args, 0, &mut None)?;
                for position in 0..args.len() {
                    self.expect(args, position, sort)?;
                }
                if result == Slot::Bool {
                    Sort::BOOL
                } else {
                    sort
                }
            }
            Rule::Fixed(operands, result) => {
                if head.op.is_indexed() {
                    self.check_plain_indices(head)?;
                }
                self.signature(operands, result, args)?
            }
            Rule::Special if head.op == Op::Apply => {
                self.application(head.symbol(), args, given)?
            }
            Rule::Special if head.op.theory() == Theory::Extensions => {
                self.extension_sort(head, args, given)?
            }
            Rule::Special => self.special(head, args, given)?,
        };
        if given.is_some_and(|given| given != sort) {
            Err(SortError::Ascription)
        } else {
            Ok(sort)
        }
    }

    #[inline]
    fn expect(&self, args: &[Term], position: usize, sort: Sort) -> Checked<()> {
        if self.sort(args[position]) == sort {
            return Ok(());
        }
        Err(SortError::Operand {
            position,
            expected: Expected::Sort(sort),
        })
    }

    pub(super) fn expect_all(&self, args: &[Term], first: usize, sorts: &[Sort]) -> Checked<()> {
        for (offset, &sort) in sorts.iter().enumerate() {
            self.expect(args, first + offset, sort)?;
        }
        Ok(())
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
    fn slot_sort(
        &mut self,
        slot: Slot,
        args: &[Term],
        position: usize,
        shared: &mut Option<Sort>,
    ) -> Checked {
        Ok(match (slot, *shared) {
            (Slot::Bool, _) => Sort::BOOL,
            (Slot::Int, _) => Sort::INT,
            (Slot::Real, _) => Sort::REAL,
            (Slot::Str, _) => Sort::STRING,
            (Slot::Re, _) => Sort::REG_LAN,
            (Slot::Rm, _) => Sort::ROUNDING_MODE,
            (Slot::Bit, _) => self.sorts.bit_vec(1),
            (Slot::Element, Some(Sort::STRING)) => self.sorts.make(SortKind::Character, &[]),
            (Slot::Element, Some(sequence)) => *self
                .sorts
                .args(sequence)
                .first()
                .ok_or(wrong_kind(0, "a sequence"))?,
            (_, Some(sort)) => sort,
            (_, None) => {
                let sort = self.sort(args[position]);
                let (fits, kind) = match slot {
                    Slot::Num => (sort.is_numeric(), "Int or Real"),
                    Slot::Bv => (self.sorts.width(sort).is_some(), "a bit-vector"),
                    Slot::Fp => (
                        matches!(self.sorts.kind(sort), SortKind::Float(..)),
                        "a floating-point number",
                    ),
                    Slot::Seq => (
                        matches!(self.sorts.kind(sort), SortKind::Seq | SortKind::String),
                        "a sequence",
                    ),
                    _ => (true, ""),
                };
                *shared.insert(if fits {
                    sort
                } else {
                    return Err(wrong_kind(position, kind));
                })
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
        let info = self.info(symbol);
        let params = self.params(symbol);
        arity(args, params.len())?;
        if info.generic {
            return self.generic_application(symbol, args, given);
        }
        self.expect_all(args, 0, params).map(|()| info.sort)
    }

    fn generic_application(
        &mut self,
        symbol: Symbol,
        args: &[Term],
        given: Option<Sort>,
    ) -> Checked {
        let result = self.info(symbol).sort;
        let mut values = Instantiation::new();
        if given.is_some_and(|given| !self.sorts.unify(result, given, &mut values)) {
            return Err(SortError::Ascription);
        }
        for (position, &arg) in args.iter().enumerate() {
            let param = self.params(symbol)[position];
            let known = values.len();
            if !self.sorts.unify(param, self.sort(arg), &mut values) {
                let expected = Expected::Sort(self.sorts.instantiate(param, &values[..known]));
                return Err(SortError::Operand { position, expected });
            }
        }
        if !self
            .sorts
            .parameters(&[result])
            .iter()
            .all(|open| values.iter().any(|(known, _)| known == open))
        {
            return Err(SortError::Ambiguous);
        }
        let sort = self.sorts.instantiate(result, &values);
        self.bounded(sort)
    }

    fn bounded(&self, sort: Sort) -> Checked {
        self.sorts.check_limits(sort).map(|()| sort)
    }

    fn operand_width(&self, args: &[Term], position: usize) -> Checked<u64> {
        self.sorts
            .width(self.sort(args[position]))
            .map(u64::from)
            .ok_or(wrong_kind(position, "a bit-vector"))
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
}
