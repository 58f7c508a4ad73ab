//! How a formula comes apart into others, down to theory literals.

use smelt_core::analysis::Signed;
use smelt_core::term::{Op, Sort, Term, Terms};

/// A wider `distinct` stays one literal, since it stands for a quadratic number of them.
const WIDEST_DISTINCT: usize = 300;

pub enum Shape {
    All(Vec<Signed>),
    Any(Vec<Signed>),
    /// A condition, what must hold with it, and what must hold without it.
    Choice(Term, Signed, Signed),
    Literal,
}

/// `signed` without leading negations.
pub fn plain(terms: &Terms, (term, positive): Signed) -> Signed {
    let (term, even) = terms.unsigned(term);
    (term, positive == even)
}

impl Shape {
    /// The formulas that it comes apart into. Those of a choice are its condition and its two branches.
    pub fn parts(&self) -> Vec<Signed> {
        match *self {
            Self::All(ref parts) | Self::Any(ref parts) => parts.clone(),
            Self::Choice(condition, then, otherwise) => vec![(condition, true), then, otherwise],
            Self::Literal => Vec::new(),
        }
    }

    pub fn of(terms: &mut Terms, (term, positive): Signed) -> Self {
        let op = terms.op(term);
        let args = terms.args(term).to_vec();
        let junction = |is_all: bool, parts: &[Term]| {
            let parts = parts
                .iter()
                .enumerate()
                .map(|(at, &part)| {
                    (
                        part,
                        positive == (op != Op::Implies || at + 1 == parts.len()),
                    )
                })
                .collect();
            if is_all == positive {
                Self::All(parts)
            } else {
                Self::Any(parts)
            }
        };
        match (op, &args[..]) {
            (Op::True | Op::And, _) => junction(true, &args),
            (Op::False | Op::Or | Op::Implies, _) => junction(false, &args),
            (Op::Annotated, _) => junction(true, &args[..1]),
            (Op::Ite, &[condition, then, otherwise]) => {
                Self::Choice(condition, (then, positive), (otherwise, positive))
            }
            (Op::Xor, &[left, right]) => Self::Choice(left, (right, !positive), (right, positive)),
            (Op::Eq, &[left, right]) if terms.sort(left) == Sort::BOOL => {
                Self::Choice(left, (right, positive), (right, !positive))
            }
            (Op::Xor, [first, rest @ ..]) => junction(
                true,
                &[rest
                    .iter()
                    .fold(*first, |sum, &next| terms.make(op, &[sum, next]))],
            ),
            (Op::Distinct, _) if args.len() <= WIDEST_DISTINCT => {
                junction(true, &terms.pairwise(op, &args))
            }
            (_, [_, _, _, ..])
                if matches!(op, Op::Eq | Op::FpEq | Op::StrLt | Op::StrLe)
                    || op.converse().is_some() =>
            {
                junction(true, &terms.pairwise(op, &args))
            }
            _ => Self::Literal,
        }
    }
}
