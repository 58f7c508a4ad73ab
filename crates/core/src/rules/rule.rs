//! The compiled form of rules. It borrows from static tables for the built-in ones, and owns a user's.

use std::borrow::Cow;
use std::ops::Range;

use crate::term::Op;

/// The matcher keeps bindings and operands in arrays of these lengths, so that it never allocates.
pub const MAX_VARIABLES: usize = 16;
pub const MAX_OPERANDS: usize = 8;

/// What a rule can compute besides SMT-LIB's operators. docs/rules.md says what each means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    /// The literal `(_ bv VALUE WIDTH)`, which all bit-vector literals are compiled to.
    Bits,
    Width,
    ExponentWidth,
    SignificandWidth,
    IsBoolean,
    IsInteger,
    IsReal,
    IsBitVector,
    IsLiteral,
    Unsigned,
    Signed,
    IsPowerOfTwo,
    Log2,
    TrailingZeros,
    Pow2,
    Min,
    Max,
}

#[derive(Clone, Debug)]
pub enum Kind {
    /// A variable for a term or an index, by its position in [`Rule::variables`].
    Variable(usize),
    /// A number that takes the sort of its place: Int, Real or a bit-vector.
    Numeral(i128),
    Decimal {
        numerator: i64,
        denominator: i64,
    },
    /// A string literal, as it is written between its quotes.
    Text(Cow<'static, str>),
    Operator(Op),
    Function(Function),
}

/// A side or the condition of a rule, or a part of one.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub kind: Kind,
    pub indices: Cow<'static, [Pattern]>,
    pub operands: Cow<'static, [Pattern]>,
    /// Where the pattern stands in its file.
    pub span: Range<usize>,
}

impl Pattern {
    pub fn parts(&self) -> impl Iterator<Item = &Pattern> {
        self.indices.iter().chain(self.operands.iter())
    }
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub name: Cow<'static, str>,
    /// The text that follows the rule's name, on one line.
    pub text: Cow<'static, str>,
    pub variables: Cow<'static, [Cow<'static, str>]>,
    /// The left side, which is always an operator with operands.
    pub left: Pattern,
    pub right: Pattern,
    pub condition: Option<Pattern>,
}

/// A rule in the index. Most attempts end here, without a look at the rule.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    /// The features that the operands of a term must have: see [`feature`] and [`REPEAT`].
    pub needs: u64,
    pub echo: Option<Echo>,
    pub rule: usize,
}

/// An operand that must come again inside another, as `?c` does in `(ite ?c ?x (ite ?c ?y ?z))`.
/// Chains of `ite` and `store` are long, and all their links have the features of such a rule.
#[derive(Clone, Copy, Debug)]
pub struct Echo {
    pub operand: u8,
    /// The position of the operand that holds the repetition. `inner` is the position inside that operand.
    pub outer: u8,
    pub inner: u8,
}

/// The feature that two operands are the same term.
pub const REPEAT: u64 = 1 << 63;

/// The feature that an operand has this operator. Operators share bits, so it can only rule a match out.
#[inline]
pub fn feature(op: Op) -> u64 {
    // A numeral matches both kinds of literal.
    let op = if op == Op::Bits { Op::Number } else { op };
    1 << (op as u32 % 63)
}

#[derive(Clone, Debug, Default)]
pub struct RuleSet {
    pub rules: Cow<'static, [Rule]>,
    /// For each operator, the rules whose left side starts with it, in their order.
    pub index: Cow<'static, [Cow<'static, [Entry]>]>,
}

impl RuleSet {
    pub fn new(rules: Vec<Rule>) -> Self {
        let mut index = vec![Vec::new(); Op::ALL.len()];
        for (position, rule) in rules.iter().enumerate() {
            if let Kind::Operator(op) = rule.left.kind {
                index[op as usize].push(Entry {
                    needs: needs(&rule.left),
                    echo: echo(&rule.left),
                    rule: position,
                });
            }
        }
        Self {
            rules: rules.into(),
            index: index.into_iter().map(Cow::Owned).collect(),
        }
    }
}

fn needs(left: &Pattern) -> u64 {
    let mut needs = 0;
    let mut seen = [false; MAX_VARIABLES];
    for operand in left.operands.iter() {
        match operand.kind {
            Kind::Variable(slot) if seen[slot] => needs |= REPEAT,
            Kind::Variable(slot) => seen[slot] = true,
            Kind::Numeral(_) | Kind::Decimal { .. } | Kind::Function(_) => {
                needs |= feature(Op::Number)
            }
            Kind::Text(_) => needs |= feature(Op::Text),
            Kind::Operator(op) => needs |= feature(op),
        }
    }
    needs
}

fn echo(left: &Pattern) -> Option<Echo> {
    let is_rigid = |pattern: &Pattern| matches!(pattern.kind, Kind::Operator(op) if !op.is_commutative() && !op.is_associative());
    if !is_rigid(left) {
        return None;
    }
    for (operand, pattern) in (0..).zip(left.operands.iter()) {
        let Kind::Variable(slot) = pattern.kind else {
            continue;
        };
        for (outer, other) in (0..).zip(left.operands.iter()) {
            let inner = other
                .operands
                .iter()
                .position(|part| matches!(part.kind, Kind::Variable(again) if again == slot));
            if let Some(inner) = inner
                && is_rigid(other)
            {
                return Some(Echo {
                    operand,
                    outer,
                    inner: inner as u8,
                });
            }
        }
    }
    None
}
