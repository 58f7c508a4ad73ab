//! In which polarities each subformula occurs.

use super::Frozen;
use crate::script::Script;
use crate::term::{Op, Sort, Table, Term, Terms, Walk};

/// Whether making a subformula true can help an assertion to hold, or making it false can, or both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Polarity(u8);

impl Polarity {
    /// Only making it true can help.
    pub const POSITIVE: Self = Self(1);
    /// Only making it false can help.
    pub const NEGATIVE: Self = Self(2);
    /// Its very value matters.
    pub const BOTH: Self = Self(3);

    /// Whether it is positive, if it is only one of the two.
    pub fn sign(self) -> Option<bool> {
        (self == Self::POSITIVE || self == Self::NEGATIVE).then_some(self == Self::POSITIVE)
    }

    /// The polarity of the operand at `position` of a term that has this one.
    #[inline]
    fn of_operand(self, terms: &Terms, term: Term, position: usize) -> Self {
        let is_last = position + 1 == terms.args(term).len();
        match terms.op(term) {
            Op::And | Op::Or => self,
            Op::Implies | Op::Forall | Op::Exists if is_last => self,
            Op::Not | Op::Implies => Self(self.0 >> 1 | (self.0 & 1) << 1),
            Op::Annotated if position == 0 => self,
            Op::Ite if position > 0 && terms.sort(term) == Sort::BOOL => self,
            _ => Self::BOTH,
        }
    }
}

/// The polarity of each term under some roots. A term that is not under connectives and quantifiers alone has both polarities.
pub struct Polarities {
    table: Table<Term, Polarity>,
    /// The terms under the roots.
    pub walk: Walk,
}

impl Polarities {
    /// The polarities in `script`. Only open assertions count as positive: the script depends on the very value of other terms.
    pub fn of(script: &Script, frozen: &Frozen) -> Self {
        let polarity = |command| {
            if frozen.open_assertion(command).is_some() {
                Polarity::POSITIVE
            } else {
                Polarity::BOTH
            }
        };
        Self::under(
            &script.terms,
            script
                .commands
                .iter()
                .filter_map(|&command| Some((command.root()?, polarity(command)))),
        )
    }

    /// The polarities under `roots`, each of which comes with its own.
    pub fn under(terms: &Terms, roots: impl Iterator<Item = (Term, Polarity)>) -> Self {
        let mut table = Table::<Term, Polarity>::default();
        let mut walk = Walk::default();
        for (root, polarity) in roots {
            walk.reach(terms, root);
            table.at(root).0 |= polarity.0;
        }
        for &term in walk.order().iter().rev() {
            let own = table.get(term);
            for (position, &arg) in terms.args(term).iter().enumerate() {
                table.at(arg).0 |= own.of_operand(terms, term, position).0;
            }
        }
        Self { table, walk }
    }

    /// The polarity of `term`. A term that no root reaches has neither.
    #[inline]
    pub fn get(&self, term: Term) -> Polarity {
        self.table.get(term)
    }
}
