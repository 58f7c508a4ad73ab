//! The names that solvers keep for themselves, and in which logics.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use crate::format::smtlib::read::{Builtin, builtin_names};
use crate::script::Logic;
use crate::term::{Extension, Op, Theory};

/// Words beyond the standard's that cvc5 or Yices takes as names only between bars.
const KEYWORDS: &str = "simplify include is update char const tuple block-model block-model-values declare-heap \
    declare-pool declare-codatatype declare-codatatypes declare-oracle-fun find-synth find-synth-next get-qe \
    get-qe-disjunct get-abduct get-abduct-next get-interpolant get-interpolant-next get-difficulty \
    get-learned-literals get-model-domain-elements get-timeout-core get-timeout-core-assuming set.comprehension \
    check-sat-assuming-model get-unsat-model-interpolant";

/// Functions and binders of some solver that are in no table of operators.
const OTHER_FUNCTIONS: &str = "choice sep pto wand sep.nil sep.emp set.comprehension";

/// Operators of z3 whose names it lets a script declare in any logic, unless for a function of arrays.
const REDECLARABLE: &str =
    "nil insert head tail is-nil is-insert default union intersection setminus complement subset";

/// The prefixes of solvers' own names, each with the logics that have them.
const PREFIXES: [(Logic, &str); 5] = [
    (Logic::DATATYPES, "tuple nullable. Tuple UnitTuple Nullable"),
    (Logic::ARRAYS, "eqrange"),
    (Logic::BIT_VECTORS, "bv BitVec"),
    (Logic::INTS, "int. piand div_total mod_total"),
    (
        Logic::STRINGS,
        "seq. str. re. char. Seq RegEx Unicode StringSequence",
    ),
];

/// Sorts of some solver that a script without a logic cannot declare.
const OTHER_SORTS: &str = "List Set FiniteSet Bag Tuple UnitTuple Nullable Relation Table Seq RegEx Unicode \
    StringSequence bv BitVec FloatingPoint FiniteField";

/// The meaning that solvers give to a name.
#[derive(Clone, Copy, Default)]
pub struct Word {
    /// The name is a symbol only between bars.
    pub is_keyword: bool,
    pub function: Option<Function>,
}

/// A function that some solver has built in.
#[derive(Clone, Copy)]
pub enum Function {
    Standard(Op),
    Extension(Op),
    /// The function has no [`Op`] of its own.
    Foreign,
    /// The function has no [`Op`] of its own, and a solver refuses a declaration of its name only for a function of
    /// arrays.
    Redeclarable,
}

static WORDS: LazyLock<FxHashMap<&str, Word>> = LazyLock::new(|| {
    let mut words = FxHashMap::<&str, Word>::default();
    for name in OTHER_FUNCTIONS.split(' ').chain(Extension::plain_names()) {
        words.entry(name).or_default().function = Some(Function::Foreign);
    }
    for name in REDECLARABLE.split(' ') {
        words.entry(name).or_default().function = Some(Function::Redeclarable);
    }
    for name in KEYWORDS.split(' ') {
        words.entry(name).or_default().is_keyword = true;
    }
    for (name, builtin) in builtin_names() {
        let word = words.entry(name).or_default();
        match builtin {
            Builtin::Operator { op, standard: true } => {
                word.function = Some(Function::Standard(op))
            }
            Builtin::Operator {
                op,
                standard: false,
            } => word.function = Some(Function::Extension(op)),
            _ => word.is_keyword = true,
        }
    }
    words
});

#[inline]
pub fn word(name: &str) -> Word {
    WORDS.get(name).copied().unwrap_or_default()
}

pub fn is_solver_sort(name: &str) -> bool {
    OTHER_SORTS.split(' ').any(|sort| sort == name)
}

/// The names that a `set-logic`, or the lack of one, brings into scope.
#[derive(Clone, Copy)]
pub enum Vocabulary {
    /// Without a logic, solvers have all their names.
    Unstated,
    All,
    /// Under `HORN`, z3 has fewer names than under `ALL`, though smelt reads the two alike.
    Horn,
    Of(Logic),
}

impl Vocabulary {
    pub fn of(logic: Option<&str>) -> Self {
        let Some(name) = logic else {
            return Self::Unstated;
        };
        match Logic::from_name(name) {
            _ if name == "HORN" => Self::Horn,
            Some(logic) if logic.has(Logic::EXTENSIONS) => Self::All,
            Some(logic) => Self::Of(logic),
            None => Self::Unstated,
        }
    }

    /// Whether the standard forbids declaring a name of `theory` here.
    pub fn forbids(self, theory: Theory) -> bool {
        match self {
            Self::Unstated => theory == Theory::Core,
            Self::All | Self::Horn => Logic::ALL.reserves(theory),
            Self::Of(logic) => logic.reserves(theory),
        }
    }

    /// Whether a solver may have `name` here and not in `before`. `theory` is the one that the name goes
    /// with, if any does.
    pub fn gains(self, before: Self, name: &str, theory: Option<Theory>) -> bool {
        match (before, self) {
            (Self::Unstated | Self::All, _) | (Self::Horn, Self::Horn | Self::Of(_)) => false,
            (_, Self::Unstated | Self::All | Self::Horn) => true,
            (Self::Of(old), Self::Of(new)) => match theory {
                Some(theory) if Logic::ALL.reserves(theory) => {
                    new.reserves(theory) && !old.reserves(theory)
                }
                _ => PREFIXES.iter().any(|&(feature, prefixes)| {
                    new.without(old).has(feature)
                        && prefixes.split(' ').any(|prefix| name.starts_with(prefix))
                }),
            },
        }
    }
}
