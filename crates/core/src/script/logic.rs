//! Logics: their names, and what each allows.

use std::fmt;
use std::ops::{BitAnd, BitOr, BitOrAssign};

use crate::term::Theory;

/// A set of features. A script fits a logic if the logic contains the features that it needs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Logic(u16);

impl Logic {
    /// The empty set of features, which leaves the Boolean operators.
    pub const NONE: Self = Self(0);
    /// The binders `forall` and `exists`.
    pub const QUANTIFIERS: Self = Self(1);
    /// Uninterpreted functions with parameters.
    pub const FUNCTIONS: Self = Self(1 << 1);
    /// Sorts from `declare-sort`.
    pub const FREE_SORTS: Self = Self(1 << 2);
    /// The sort `Array`, with `select` and `store`.
    pub const ARRAYS: Self = Self(1 << 3);
    /// The sorts `(_ BitVec n)`, with their operators.
    pub const BIT_VECTORS: Self = Self(1 << 4);
    /// Floating-point numbers and rounding modes.
    pub const FLOATS: Self = Self(1 << 5);
    /// Algebraic datatypes.
    pub const DATATYPES: Self = Self(1 << 6);
    /// Strings and regular expressions.
    pub const STRINGS: Self = Self(1 << 7);
    /// Arithmetic over Int, which is limited to differences without [`Self::LINEAR`].
    pub const INTS: Self = Self(1 << 8);
    /// Arithmetic over Real, which is limited to differences without [`Self::LINEAR`].
    pub const REALS: Self = Self(1 << 9);
    /// Arithmetic beyond differences.
    pub const LINEAR: Self = Self(1 << 10);
    /// Products and quotients of unknowns.
    pub const NONLINEAR: Self = Self(1 << 11);
    /// Exponentiation, as in the logic `QF_EIA`.
    pub const EXPONENTS: Self = Self(1 << 12);
    /// Functions as values, as in the logics whose names start with `HO_`.
    pub const HIGHER_ORDER: Self = Self(1 << 13);
    /// Solver extensions, which only `ALL` has.
    pub const EXTENSIONS: Self = Self(1 << 14);
    /// Every feature, as in the logic `ALL`.
    pub const ALL: Self = Self((1 << 15) - 1);

    /// Each feature, with its name in pipelines and its description in messages.
    pub const FEATURES: [(Self, &str, &str); 15] = [
        (Self::QUANTIFIERS, "quantifiers", "quantifiers"),
        (Self::FUNCTIONS, "functions", "uninterpreted functions"),
        (Self::FREE_SORTS, "sorts", "uninterpreted sorts"),
        (Self::ARRAYS, "arrays", "arrays"),
        (Self::BIT_VECTORS, "bitvectors", "bit-vectors"),
        (Self::FLOATS, "floats", "floating point"),
        (Self::DATATYPES, "datatypes", "datatypes"),
        (Self::STRINGS, "strings", "strings"),
        (Self::INTS, "ints", "integers"),
        (Self::REALS, "reals", "reals"),
        (Self::NONLINEAR, "nonlinear", "non-linear arithmetic"),
        (Self::LINEAR, "linear", "arithmetic beyond differences"),
        (Self::EXPONENTS, "exponents", "exponentiation"),
        (Self::HIGHER_ORDER, "higher-order", "higher-order terms"),
        (Self::EXTENSIONS, "extensions", "solver extensions"),
    ];

    /// Whether the logic has all of `features`.
    #[inline]
    pub fn has(self, features: Self) -> bool {
        self.0 & features.0 == features.0
    }

    /// Whether the logic has at least one of `features`.
    #[inline]
    pub fn has_any(self, features: Self) -> bool {
        self.0 & features.0 != 0
    }

    /// The features of this logic that are not among `features`.
    pub fn without(self, features: Self) -> Self {
        Self(self.0 & !features.0)
    }

    /// How many features the logic has.
    pub(crate) fn feature_count(self) -> u32 {
        self.0.count_ones()
    }

    /// What messages call the first of these features.
    pub(crate) fn description(self) -> &'static str {
        let first = Self::FEATURES
            .iter()
            .find(|(feature, ..)| self.has(*feature));
        first.map_or("formulas", |&(_, _, description)| description)
    }

    /// What the logic with this name allows, if the name follows the standard's conventions.
    pub fn from_name(name: &str) -> Option<Self> {
        let mut rest = name;
        let mut eat = |prefix: &str| {
            rest.strip_prefix(prefix)
                .map(|after| rest = after)
                .is_some()
        };
        let mut logic = if eat("HO_") {
            Self::HIGHER_ORDER | Self::FUNCTIONS
        } else {
            Self::NONE
        };
        let quantifier_free = eat("QF_");
        if eat("ALL") || eat("HORN") {
            return Some(if quantifier_free {
                Self::ALL.without(Self::QUANTIFIERS)
            } else {
                Self::ALL
            });
        }
        let parts = [
            ("AX", Self::ARRAYS | Self::FREE_SORTS),
            ("A", Self::ARRAYS),
            ("UF", Self::FUNCTIONS | Self::FREE_SORTS),
            ("BV", Self::BIT_VECTORS),
            ("FP", Self::FLOATS),
            ("DT", Self::DATATYPES | Self::FREE_SORTS),
            ("S", Self::STRINGS),
            ("IDL", Self::INTS),
            ("RDL", Self::REALS),
            ("L", Self::LINEAR),
            ("N", Self::LINEAR | Self::NONLINEAR),
            ("E", Self::LINEAR | Self::NONLINEAR | Self::EXPONENTS),
        ];
        let domains = [
            ("IRA", Self::INTS | Self::REALS),
            ("IA", Self::INTS),
            ("RA", Self::REALS),
        ];
        while let Some(&(_, features)) = parts.iter().find(|(part, _)| eat(part)) {
            logic |= features;
            if features.has(Self::LINEAR) {
                logic |= domains.iter().find(|(domain, _)| eat(domain))?.1;
            }
        }
        if !rest.is_empty() || logic == Self::NONE {
            return None;
        }
        if !quantifier_free {
            logic |= Self::QUANTIFIERS;
        }
        Some(logic)
    }

    /// Whether the names of `theory` are taken in this logic.
    pub fn reserves(self, theory: Theory) -> bool {
        match theory {
            Theory::Syntax | Theory::Sequences | Theory::Extensions => false,
            Theory::Core => true,
            Theory::Arithmetic => self.has_any(Self::INTS | Self::REALS),
            Theory::Ints => self.has(Self::INTS),
            Theory::Reals => self.has(Self::REALS),
            Theory::RealsInts => self.has(Self::INTS | Self::REALS),
            Theory::Arrays => self.has(Self::ARRAYS),
            Theory::BitVectors => self.has(Self::BIT_VECTORS),
            Theory::BitVectorsInts => self.has(Self::BIT_VECTORS | Self::INTS),
            Theory::Floats => self.has(Self::FLOATS),
            Theory::Strings => self.has(Self::STRINGS),
            Theory::HigherOrder => self.has(Self::HIGHER_ORDER),
        }
    }

    /// Whether a numeral is a Real in this logic.
    pub fn has_real_numerals(self) -> bool {
        self.has(Self::REALS) && !self.has_any(Self::INTS | Self::STRINGS)
    }

    /// Whether arithmetic is limited to differences.
    pub fn is_difference(self) -> bool {
        self.has_any(Self::INTS | Self::REALS) && !self.has(Self::LINEAR)
    }

    /// What the name of this logic allows. That may be more: `UF` has functions as well as sorts.
    pub fn as_named(self) -> Self {
        Self::from_name(&self.to_string()).unwrap_or(Self::ALL)
    }

    /// This logic if z3 takes calls of recursive functions under its name, and otherwise `ALL`. It refuses them
    /// under most names for which it has a set-up of its own, such as `UFBV`, `UFLRA`, `AUFLIA` and `QF_UFDT`.
    pub fn fit_for_recursion(self) -> Self {
        let base = Self::QUANTIFIERS | Self::FUNCTIONS;
        let uflia = base | Self::FREE_SORTS | Self::INTS | Self::LINEAR;
        if self.has(base) && (self.has(Self::DATATYPES) || uflia.has(self)) {
            self
        } else {
            Self::ALL
        }
    }

    /// The nearest logic, at least as wide, that solvers know by name.
    pub fn known_to_solvers(self) -> Self {
        let plain_differences = Self::INTS | Self::REALS | Self::FUNCTIONS | Self::FREE_SORTS;
        let uncommon_differences = self.without(plain_differences) != Self::NONE
            || self.has(Self::REALS | Self::FREE_SORTS);
        // z3 has strings only under QF_S, QF_SLIA and QF_SNIA.
        let mixes_strings = self.has(Self::STRINGS)
            && !(Self::STRINGS | Self::INTS | Self::LINEAR | Self::NONLINEAR).has(self);
        // Yices knows few names with bit-vectors and numbers, and z3 has the conversions only under ALL.
        // Reals beside floating point are another matter: the library has logics for those.
        let mixes_bits = self.has(Self::BIT_VECTORS)
            && (self.has(Self::INTS) || (self.has(Self::REALS) && !self.has(Self::FLOATS)));
        if mixes_strings
            || mixes_bits
            || self.has_any(Self::EXPONENTS | Self::HIGHER_ORDER | Self::EXTENSIONS)
        {
            Self::ALL
        } else if self.is_difference()
            && (uncommon_differences || self.has(Self::REALS | Self::FUNCTIONS))
        {
            self | Self::LINEAR
        } else {
            self
        }
    }
}

impl BitOr for Logic {
    type Output = Self;
    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Logic {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOrAssign for Logic {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// The name of the tightest logic that has these features.
impl fmt::Display for Logic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.has_any(Self::EXTENSIONS | Self::HIGHER_ORDER)
            || self.has(Self::EXPONENTS | Self::REALS)
        {
            return f.write_str("ALL");
        }
        f.write_str(if self.has(Self::QUANTIFIERS) {
            ""
        } else {
            "QF_"
        })?;
        if self.without(Self::FREE_SORTS) == Self::ARRAYS {
            return f.write_str("AX");
        }
        let propositional = self.without(Self::QUANTIFIERS) == Self::NONE;
        let letters = [
            (self.has(Self::ARRAYS), "A"),
            (
                self.has_any(Self::FUNCTIONS | Self::FREE_SORTS) || propositional,
                "UF",
            ),
            (self.has(Self::BIT_VECTORS), "BV"),
            (self.has(Self::FLOATS), "FP"),
            (self.has(Self::DATATYPES), "DT"),
            (self.has(Self::STRINGS), "S"),
        ];
        for (_, letters) in letters.iter().filter(|(present, _)| *present) {
            f.write_str(letters)?;
        }
        let domain = match (self.has(Self::INTS), self.has(Self::REALS)) {
            (false, false) => return Ok(()),
            (true, false) => "I",
            (false, true) => "R",
            (true, true) => "IR",
        };
        if self.has(Self::EXPONENTS) {
            write!(f, "E{domain}A")
        } else if self.has(Self::NONLINEAR) {
            write!(f, "N{domain}A")
        } else if self.has(Self::LINEAR) || self.has(Self::INTS | Self::REALS) {
            write!(f, "L{domain}A")
        } else {
            write!(f, "{domain}DL")
        }
    }
}
