//! Random linear problems, after Korovin and Voronkov's GoRRiLA. The order of the random draws fixes
//! the bytes of each problem: do not change it.

use rustc_hash::FxHashSet;

use super::{MAX_SIZE, choices};
use smelt_core::error::{Error, Result};
use smelt_core::random::Random;
use smelt_core::script::{Command, Script};
use smelt_core::term::{Op, Sort, SymbolKind, Term, Terms};

/// The start of a problem's code, which holds its version.
const CODE: &str = "L1";
/// The most coefficients of one problem. Each takes several terms, and there are four kinds of constraint.
const MAX_COEFFICIENTS: u64 = MAX_SIZE / 8;
/// The widest range of coefficients: an offset into it must fit an `i64`.
const MAX_RANGE: u64 = 1 << 62;
/// The relation of each kind of constraint, and whether it is asserted or denied.
const RELATIONS: [(Op, bool); 4] = [
    (Op::Ge, true),
    (Op::Gt, true),
    (Op::Eq, true),
    (Op::Eq, false),
];

#[derive(Clone, Debug)]
pub struct Linear {
    pub is_real: bool,
    pub variables: u64,
    /// How many variables each constraint has.
    pub width: u64,
    /// The least coefficient.
    pub min: i64,
    /// The greatest coefficient.
    pub max: i64,
    /// How many constraints there are with `>=`, `>`, `=` and `!=`.
    pub counts: [u64; 4],
}

impl Linear {
    /// The code from which the problem can be made again.
    pub fn code(&self, seed: u64) -> String {
        let [ge, gt, eq, ne] = self.counts;
        let Self {
            variables,
            width,
            min,
            max,
            ..
        } = self;
        let sort = if self.is_real { 'r' } else { 'i' };
        format!("{CODE}{sort}_{variables}_{width}_{min}_{max}_{ge}_{gt}_{eq}_{ne}_{seed}")
    }

    /// Reads the model and the seed from a problem's code.
    pub fn from_code(code: &str) -> Result<(Self, u64)> {
        Self::decode(code)
            .ok_or_else(|| Error::usage(format!("`{code}` is not the code of a problem")))
    }

    fn decode(code: &str) -> Option<(Self, u64)> {
        let fields: Vec<_> = code.strip_prefix(CODE)?.split('_').collect();
        let [
            sort @ ("i" | "r"),
            variables,
            width,
            min,
            max,
            ge,
            gt,
            eq,
            ne,
            seed,
        ] = fields[..]
        else {
            return None;
        };
        let model = Self {
            is_real: sort == "r",
            variables: variables.parse().ok()?,
            width: width.parse().ok()?,
            min: min.parse().ok()?,
            max: max.parse().ok()?,
            counts: [
                ge.parse().ok()?,
                gt.parse().ok()?,
                eq.parse().ok()?,
                ne.parse().ok()?,
            ],
        };
        Some((model, seed.parse().ok()?))
    }

    /// How many numbers there are from `min` to `max`.
    fn range(&self) -> u64 {
        self.max.abs_diff(self.min).saturating_add(1)
    }

    fn has_zero(&self) -> bool {
        (self.min..=self.max).contains(&0)
    }

    fn nonzero(&self) -> u64 {
        self.range() - u64::from(self.has_zero())
    }

    fn sort(&self) -> Sort {
        if self.is_real { Sort::REAL } else { Sort::INT }
    }

    pub fn check(&self) -> Result<()> {
        let most = self.counts.into_iter().max().unwrap_or(0);
        if most.saturating_mul(self.width).max(self.variables) > MAX_COEFFICIENTS
            || self.range() > MAX_RANGE
        {
            return Err(Error::limit(format!(
                "a problem may have at most {MAX_COEFFICIENTS} coefficients of each kind, from a range of 2^62"
            )));
        }
        if self.width == 0 || self.width > self.variables {
            return Err(Error::usage(format!(
                "a constraint cannot have {} of {} variables",
                self.width, self.variables
            )));
        }
        if self.min > self.max || self.nonzero() == 0 {
            return Err(Error::usage("the bounds allow no coefficient but 0"));
        }
        let coefficients = (self.nonzero() as f64).powf(self.width as f64);
        let constraints = choices(self.variables, self.width) * coefficients * self.range() as f64;
        if most as f64 > constraints {
            return Err(Error::usage(format!(
                "there are only {constraints} different constraints of a kind, not {most}"
            )));
        }
        Ok(())
    }

    pub fn build(&self, seed: u64) -> Script {
        let mut script = Script::default();
        let mut random = Random::new(seed);
        let Script { terms, commands } = &mut script;
        commands.push(Command::SetLogic(terms.names.intern(if self.is_real {
            "QF_LRA"
        } else {
            "QF_LIA"
        })));
        let mut variables = Vec::new();
        for number in 1..=self.variables {
            let name = terms.names.intern(&format!("x{number}"));
            let symbol = terms.new_symbol(name, SymbolKind::Declared, &[], self.sort());
            commands.push(Command::Declare(symbol));
            variables.push(terms.constant(symbol));
        }
        let zero = terms.number(0.into(), self.sort());
        for ((op, is_positive), count) in RELATIONS.into_iter().zip(self.counts) {
            let mut known = FxHashSet::default();
            while (known.len() as u64) < count {
                let sum = self.draw_sum(terms, &variables, &mut random);
                let atom = terms.make(op, &[sum, zero]);
                if known.insert(atom) {
                    commands.push(Command::assert(terms.signed(atom, is_positive)));
                }
            }
        }
        commands.push(Command::CheckSat);
        script
    }

    /// Draws a sum of `width` distinct variables with non-zero coefficients, and a constant that may be zero.
    fn draw_sum(&self, terms: &mut Terms, variables: &[Term], random: &mut Random) -> Term {
        let mut chosen = Vec::new();
        random.subset(self.variables, self.width, &mut chosen);
        let mut summands = Vec::new();
        for number in chosen {
            let mut coefficient = self.min + random.below(self.nonzero()) as i64;
            if self.has_zero() && coefficient >= 0 {
                coefficient += 1;
            }
            let coefficient = terms.number(coefficient.into(), self.sort());
            summands.push(terms.make(Op::Mul, &[coefficient, variables[number as usize]]));
        }
        let constant = self.min + random.below(self.range()) as i64;
        summands.push(terms.number(constant.into(), self.sort()));
        terms.make(Op::Add, &summands)
    }
}
