//! The names that solvers keep for themselves, and in which logics.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use crate::format::smtlib::read::{Builtin, builtin_names};
use crate::script::Logic;
use crate::term::{Op, Theory};

/// Words beyond the standard's that cvc5 takes as names only between bars.
const KEYWORDS: &str = "simplify include is update char const tuple block-model block-model-values declare-heap \
    declare-pool declare-codatatype declare-codatatypes declare-oracle-fun find-synth find-synth-next get-qe \
    get-qe-disjunct get-abduct get-abduct-next get-interpolant get-interpolant-next get-difficulty \
    get-learned-literals get-model-domain-elements get-timeout-core get-timeout-core-assuming set.comprehension";

/// Functions of some solver that the operator table does not have under a plain name.
const OTHER_FUNCTIONS: &str = "tuple tuple.unit tuple.project nullable.lift sep pto wand sep.nil sep.emp \
    set.comprehension rel.group rel.aggr rel.project table.group table.aggr table.join table.project";

/// Sorts of some solver that a script without a logic cannot declare.
const OTHER_SORTS: &str = "List Set FiniteSet Bag Tuple UnitTuple Nullable Relation Table Seq RegEx Unicode \
    StringSequence bv BitVec FloatingPoint FiniteField";

/// What a name is to solvers.
#[derive(Clone, Copy, Default)]
pub struct Word {
    /// It is a name only between bars.
    pub is_keyword: bool,
    pub function: Option<Function>,
}

/// A function that some solver has built in.
#[derive(Clone, Copy)]
pub enum Function {
    Standard(Op),
    Extension(Op),
    /// One that smelt does not read by this name.
    Foreign,
}

static WORDS: LazyLock<FxHashMap<&str, Word>> = LazyLock::new(|| {
    let mut words = FxHashMap::<&str, Word>::default();
    for name in OTHER_FUNCTIONS.split(' ') {
        words.entry(name).or_default().function = Some(Function::Foreign);
    }
    for name in KEYWORDS.split(' ') {
        words.entry(name).or_default().is_keyword = true;
    }
    for (name, builtin) in builtin_names() {
        let word = words.entry(name).or_default();
        match builtin {
            Builtin::Operator { op, standard: true } => word.function = Some(Function::Standard(op)),
            Builtin::Operator { op, standard: false } => word.function = Some(Function::Extension(op)),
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
    /// z3 has fewer names here than under `ALL`, though smelt reads it as that.
    Horn,
    Of(Logic),
}

impl Vocabulary {
    pub fn of(logic: Option<&str>) -> Self {
        let Some(name) = logic else { return Self::Unstated };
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

    /// Whether a solver may have a name of its own here that it did not have in `before`. `theory` is
    /// the one that the name goes with, if any does.
    pub fn gains(self, before: Self, theory: Option<Theory>) -> bool {
        match (before, self) {
            (Self::Unstated | Self::All, _) | (Self::Horn, Self::Horn | Self::Of(_)) => false,
            (_, Self::Unstated | Self::All | Self::Horn) => true,
            (Self::Of(old), Self::Of(new)) => match theory {
                Some(Theory::Sequences) => new.without(old).has(Logic::STRINGS),
                Some(theory) if Logic::ALL.reserves(theory) => new.reserves(theory) && !old.reserves(theory),
                // cvc5 has tuples with datatypes, and z3 has sets with arrays.
                _ => !old.has(new),
            },
        }
    }
}
