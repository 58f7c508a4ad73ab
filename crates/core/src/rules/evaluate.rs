//! Decides a rule's condition, and builds its right side.
//!
//! Both are terms over the variables of the left side. Widths, indices and numerals are *numbers*, which
//! have no sort until they become an operand. Each application is sort-checked before it is built, so no
//! rule can make an ill-sorted term.

use std::ops::Range;

use num_bigint::BigInt;
use num_traits::{One, Signed};

use super::rule::{Function, Kind, MAX_OPERANDS, MAX_VARIABLES, Pattern};
use crate::error::Error;
use crate::format::smtlib::strings::canonical;
use crate::limits;
use crate::term::{Head, Op, Rational, Sort, SortKind, Term, Terms};

/// The user of a rule set. It builds the terms of right sides, and may rewrite them again as it does.
pub trait Host {
    /// A term equal to this well-sorted application.
    fn build(&mut self, terms: &mut Terms, head: Head, sort: Sort, args: &[Term]) -> Term;

    fn is_on(&self, _rule: &str) -> bool {
        true
    }
}

/// A host that folds literals and does nothing else.
pub struct Plain;

impl Host for Plain {
    fn build(&mut self, terms: &mut Terms, head: Head, sort: Sort, args: &[Term]) -> Term {
        terms
            .fold(head, sort, args)
            .unwrap_or_else(|| terms.intern(head, sort, args))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Binding {
    #[default]
    Free,
    Term(Term),
    Index(u32),
}

pub type Bindings = [Binding; MAX_VARIABLES];

/// Why a pattern has no value. In either case the rule does not apply.
pub enum Failure {
    /// A function has no result, as for `log2` of 0 or a test on a term that is no literal.
    Undefined,
    IllSorted(Error),
}

#[derive(Clone)]
enum Value {
    Term(Term),
    Number(Rational),
}

pub struct Evaluator<'a> {
    terms: &'a mut Terms,
    host: &'a mut dyn Host,
    bindings: &'a Bindings,
    in_condition: bool,
    /// In a proof, variables are constants that stand for all terms. So a condition is left as a formula, and
    /// whether a term is a literal is an open question, for which a fresh constant is added here.
    open_questions: Option<&'a mut Vec<Term>>,
}

pub fn numeral(value: i128) -> Rational {
    match i64::try_from(value) {
        Ok(small) => small.into(),
        Err(_) => Rational::from_integer(value.into()),
    }
}

pub fn decimal(numerator: i64, denominator: i64) -> Rational {
    &Rational::from(numerator) / &denominator.into()
}

/// The integer `value` modulo 2 to the `width`, unless that is too long to compute.
pub fn wrapped(value: Rational, width: u32) -> Option<Rational> {
    if let Some(small) = value.to_i64() {
        if width < i64::BITS - 1 {
            return Some((small & ((1 << width) - 1)).into());
        }
        if small >= 0 {
            return Some(value);
        }
    }
    if u64::from(width) > limits::FOLDED_BITS {
        return None;
    }
    Some(Rational::from_integer(
        value.numer() & ((BigInt::one() << width) - 1),
    ))
}

/// The literal of `sort` for a number, if there is one.
pub fn literal(terms: &mut Terms, value: &Rational, sort: Sort) -> Option<Term> {
    match terms.sorts.kind(sort) {
        SortKind::Real => Some(terms.number(value.clone(), sort)),
        SortKind::Int if value.is_integer() => Some(terms.number(value.clone(), sort)),
        SortKind::BitVec(width) if value.is_integer() => {
            Some(terms.bits(wrapped(value.clone(), width)?, width))
        }
        _ => None,
    }
}

fn ill_sorted(span: &Range<usize>, message: String) -> Failure {
    Failure::IllSorted(Error::input("sort", message).at(span.clone()))
}

fn number(value: impl Into<i64>) -> Value {
    Value::Number(value.into().into())
}

/// A short cut for the arithmetic on indices that most conditions consist of. It builds no term.
fn arithmetic(op: Op, left: &Rational, right: &Rational) -> Option<Value> {
    let holds = match op {
        Op::Add => return Some(Value::Number(left + right)),
        Op::Sub => return Some(Value::Number(left - right)),
        Op::Eq => left == right,
        Op::Lt => left < right,
        Op::Le => left <= right,
        Op::Gt => left > right,
        Op::Ge => left >= right,
        _ => return None,
    };
    Some(Value::Term(holds.into()))
}

impl<'a> Evaluator<'a> {
    pub fn new(terms: &'a mut Terms, host: &'a mut dyn Host, bindings: &'a Bindings) -> Self {
        Self {
            terms,
            host,
            bindings,
            in_condition: false,
            open_questions: None,
        }
    }

    pub fn for_proof(self, open_questions: &'a mut Vec<Term>) -> Self {
        Self {
            open_questions: Some(open_questions),
            ..self
        }
    }

    /// Evaluates a condition to `true` or `false`; in a proof, to a formula that is true wherever the condition is.
    pub fn condition(&mut self, condition: &Pattern) -> Result<Term, Failure> {
        self.in_condition = true;
        let formula = self.term(condition, Sort::BOOL);
        self.in_condition = false;
        formula
    }

    /// The term for `pattern`, which must have `sort`.
    pub fn term(&mut self, pattern: &Pattern, sort: Sort) -> Result<Term, Failure> {
        let found = match self.value(pattern, Some(sort))? {
            Value::Term(term) if self.terms.sort(term) == sort => return Ok(term),
            Value::Term(term) => self.terms.sort_text(self.terms.sort(term)),
            Value::Number(value) => match literal(self.terms, &value, sort) {
                Some(term) => return Ok(term),
                None => "a number".into(),
            },
        };
        Err(ill_sorted(
            &pattern.span,
            format!("expected {}, found {found}", self.terms.sort_text(sort)),
        ))
    }

    /// The term for a literal that has a sort of its own.
    pub fn any_term(&mut self, pattern: &Pattern) -> Option<Term> {
        match self.value(pattern, None) {
            Ok(Value::Term(term)) => Some(term),
            _ => None,
        }
    }

    /// Evaluates `pattern`. `wanted` is the sort that its place asks for, if that is known.
    fn value(&mut self, pattern: &Pattern, wanted: Option<Sort>) -> Result<Value, Failure> {
        Ok(match pattern.kind {
            Kind::Variable(slot) => match self.bindings[slot] {
                Binding::Term(term) => Value::Term(term),
                Binding::Index(index) => number(index),
                Binding::Free => return Err(Failure::Undefined),
            },
            Kind::Numeral(value) => Value::Number(numeral(value)),
            Kind::Decimal {
                numerator,
                denominator,
            } => Value::Term(
                self.terms
                    .number(decimal(numerator, denominator), Sort::REAL),
            ),
            Kind::Text(ref text) => Value::Term(self.terms.text_leaf(
                Op::Text,
                &canonical(text.as_bytes()),
                Sort::STRING,
            )),
            Kind::Operator(op @ (Op::And | Op::Or)) if self.in_condition => {
                Value::Term(self.junction(op, pattern)?)
            }
            Kind::Operator(op) => self.application(op, pattern, wanted)?,
            Kind::Function(function) => self.function(function, pattern)?,
        })
    }

    /// Evaluates `and` or `or` from left to right, up to the first operand that decides. So an operand can guard the
    /// later ones.
    fn junction(&mut self, op: Op, pattern: &Pattern) -> Result<Term, Failure> {
        let mut result = Term::from(op == Op::And);
        for operand in pattern.operands.iter() {
            let formula = match self.term(operand, Sort::BOOL) {
                Ok(formula) => formula,
                // In a proof, the condition has a value only where the earlier operands decide.
                Err(Failure::Undefined) if result.as_bool().is_none() => break,
                Err(failure) => return Err(failure),
            };
            result = self.terms.junction(op, &[result, formula]);
            if result == Term::from(op == Op::Or) {
                break;
            }
        }
        Ok(result)
    }

    fn application(
        &mut self,
        op: Op,
        pattern: &Pattern,
        wanted: Option<Sort>,
    ) -> Result<Value, Failure> {
        let mut head = Head::from(op);
        if op.is_indexed() {
            let mut indices = [0; MAX_OPERANDS];
            for (position, index) in pattern.indices.iter().enumerate() {
                indices[position] = self.index(index)?;
            }
            head = self.terms.indexed(op, &indices[..pattern.indices.len()]);
        }
        let mut args = [Term::TRUE; MAX_OPERANDS];
        let args = &mut args[..pattern.operands.len()];
        let mut numbers = [const { None }; MAX_OPERANDS];
        let numbers = &mut numbers[..args.len()];
        for (position, operand) in pattern.operands.iter().enumerate() {
            let inherited = match (op, position) {
                (Op::Ite, 1 | 2) | (Op::Store, 0) => wanted,
                _ => None,
            };
            match self.value(operand, inherited)? {
                Value::Term(term) => args[position] = term,
                Value::Number(value) => numbers[position] = Some(value),
            }
        }
        if let [Some(left), Some(right)] = numbers
            && let Some(value) = arithmetic(op, left, right)
        {
            return Ok(value);
        }
        let is_on_numbers = !numbers.is_empty() && numbers.iter().all(Option::is_some);
        if numbers.iter().any(Option::is_some) {
            self.give_sorts(head, args, numbers, wanted)?;
        }
        let given = if matches!(op, Op::ConstArray | Op::SeqEmpty) {
            wanted
        } else {
            None
        };
        let sort = match self.terms.check(head, args, given) {
            Ok(sort) => sort,
            Err(error) => {
                return Err(Failure::IllSorted(
                    self.terms
                        .explain(head, args, error)
                        .at(pattern.span.clone()),
                ));
            }
        };
        let must_fold = self.in_condition && self.open_questions.is_none() && !args.is_empty();
        if !must_fold && !is_on_numbers {
            return Ok(Value::Term(self.host.build(self.terms, head, sort, args)));
        }
        let term = self
            .terms
            .fold(head, sort, args)
            .ok_or(Failure::Undefined)?;
        Ok(match self.terms.as_number(term) {
            Some(value) if is_on_numbers => Value::Number(value),
            _ => Value::Term(term),
        })
    }

    /// Makes literals of the operands that are numbers, in the first sort that fits: that of another
    /// operand, the wanted one, Int or Real. If none fits they are left as Int or Real, for the error.
    fn give_sorts(
        &mut self,
        head: Head,
        args: &mut [Term],
        numbers: &[Option<Rational>],
        wanted: Option<Sort>,
    ) -> Result<(), Failure> {
        let mut sorts = [None; MAX_OPERANDS + 3];
        // The parts of a concatenation say nothing of each other's width.
        if head.op != Op::Concat {
            for (position, number) in numbers.iter().enumerate() {
                if number.is_none() {
                    sorts[position] = Some(self.terms.sort(args[position]));
                }
            }
            sorts[MAX_OPERANDS] = wanted;
        }
        sorts[MAX_OPERANDS + 1] = Some(Sort::INT);
        sorts[MAX_OPERANDS + 2] = Some(Sort::REAL);
        for sort in sorts.into_iter().flatten() {
            if self.place(head, args, numbers, sort).is_some()
                && self.terms.check(head, args, None).is_ok()
            {
                return Ok(());
            }
        }
        let placed = self
            .place(head, args, numbers, Sort::INT)
            .or_else(|| self.place(head, args, numbers, Sort::REAL));
        placed.ok_or(Failure::Undefined)?;
        if let (Op::ConstArray, Some(array)) = (head.op, wanted) {
            self.place(head, args, numbers, array);
        }
        Ok(())
    }

    /// Puts literals of `sort` into `args` for the numbers. If `sort` is an array, each number takes the sort of its
    /// part.
    fn place(
        &mut self,
        head: Head,
        args: &mut [Term],
        numbers: &[Option<Rational>],
        sort: Sort,
    ) -> Option<()> {
        for (position, number) in numbers.iter().enumerate() {
            let Some(number) = number else { continue };
            let sort = match (head.op, self.terms.sorts.args(sort)) {
                (Op::Select | Op::Store, parts @ [_, ..]) => {
                    *parts.get(position.checked_sub(1)?)?
                }
                (Op::ConstArray, &[.., element]) => element,
                _ => sort,
            };
            args[position] = literal(self.terms, number, sort)?;
        }
        Some(())
    }

    fn index(&mut self, pattern: &Pattern) -> Result<u32, Failure> {
        let index = self
            .whole(pattern)?
            .to_i64()
            .and_then(|index| index.try_into().ok());
        index.ok_or(Failure::Undefined)
    }

    fn integer(&mut self, pattern: &Pattern) -> Result<BigInt, Failure> {
        Ok(self.whole(pattern)?.numer())
    }

    /// A whole number, or the value of a literal of sort Int or of a bit-vector, unsigned.
    fn whole(&mut self, pattern: &Pattern) -> Result<Rational, Failure> {
        let value = match self.value(pattern, None)? {
            Value::Number(value) => Some(value),
            Value::Term(term) => self
                .terms
                .as_bits(term)
                .or_else(|| self.terms.as_number(term)),
        };
        value.filter(Rational::is_integer).ok_or(Failure::Undefined)
    }

    fn function(&mut self, function: Function, pattern: &Pattern) -> Result<Value, Failure> {
        let result = match function {
            Function::Bits => {
                let value = self.whole(&pattern.indices[0])?;
                let width = self.index(&pattern.indices[1])?;
                let sort = self
                    .terms
                    .checked_bit_vec(width.into())
                    .map_err(|_| Failure::Undefined)?;
                return literal(self.terms, &value, sort)
                    .map(Value::Term)
                    .ok_or(Failure::Undefined);
            }
            Function::Unsigned => return self.whole(&pattern.operands[0]).map(Value::Number),
            Function::Min => self
                .integer(&pattern.operands[0])?
                .min(self.integer(&pattern.operands[1])?),
            Function::Max => self
                .integer(&pattern.operands[0])?
                .max(self.integer(&pattern.operands[1])?),
            Function::IsPowerOfTwo => {
                let value = self.integer(&pattern.operands[0])?;
                return Ok(Value::Term(
                    (value.is_positive() && value.magnitude().count_ones() == 1).into(),
                ));
            }
            Function::Log2 => match self.integer(&pattern.operands[0])? {
                value if value.is_positive() => (value.bits() - 1).into(),
                _ => return Err(Failure::Undefined),
            },
            Function::TrailingZeros => self
                .integer(&pattern.operands[0])?
                .trailing_zeros()
                .ok_or(Failure::Undefined)?
                .into(),
            Function::Pow2 => match self.index(&pattern.operands[0])? {
                exponent if u64::from(exponent) <= limits::FOLDED_BITS => BigInt::one() << exponent,
                _ => return Err(Failure::Undefined),
            },
            _ => return self.inspect(function, &pattern.operands[0]),
        };
        Ok(Value::Number(Rational::from_integer(result)))
    }

    /// Evaluates one of the functions that look at a term's sort or form.
    fn inspect(&mut self, function: Function, operand: &Pattern) -> Result<Value, Failure> {
        let Value::Term(term) = self.value(operand, None)? else {
            return Err(ill_sorted(
                &operand.span,
                "expected a term, found a number".into(),
            ));
        };
        let holds = |value: bool| Value::Term(value.into());
        Ok(
            match (function, self.terms.sorts.kind(self.terms.sort(term))) {
                (Function::Width, SortKind::BitVec(width))
                | (Function::ExponentWidth, SortKind::Float(width, _))
                | (Function::SignificandWidth, SortKind::Float(_, width)) => number(width),
                (Function::Signed, SortKind::BitVec(width)) => {
                    let mut value = self.terms.as_bits(term).ok_or(Failure::Undefined)?.numer();
                    if value.bit(u64::from(width) - 1) {
                        value -= BigInt::one() << width;
                    }
                    Value::Number(Rational::from_integer(value))
                }
                (Function::IsBoolean, kind) => holds(kind == SortKind::Bool),
                (Function::IsInteger, kind) => holds(kind == SortKind::Int),
                (Function::IsReal, kind) => holds(kind == SortKind::Real),
                (Function::IsBitVector, kind) => holds(matches!(kind, SortKind::BitVec(_))),
                (Function::IsLiteral, _) => match &mut self.open_questions {
                    Some(questions) => {
                        let answer = self.terms.fresh_constant("literal", Sort::BOOL);
                        questions.push(answer);
                        Value::Term(answer)
                    }
                    None => holds(self.terms.is_literal(term)),
                },
                _ => return Err(Failure::Undefined),
            },
        )
    }
}
