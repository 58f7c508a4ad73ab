//! Random linear problems, after Korovin and Voronkov's GoRRiLA. The order of the random draws fixes
//! the bytes of each problem: do not change it.

use rustc_hash::FxHashSet;

use super::{MAX_SIZE, choices};
use crate::error::{Error, Result};
use crate::random::Random;
use crate::script::{Command, Script};
use crate::term::{Op, Sort, SymbolKind};

/// The start of a problem's code, which holds its version.
const CODE: &str = "L1";

#[derive(Clone, Debug)]
pub struct Linear {
    pub is_real: bool,
    pub variables: u64,
    /// How many variables each constraint has.
    pub width: u64,
    /// The least and greatest coefficient.
    pub bounds: (i64, i64),
    /// How many constraints there are with `>=`, `>`, `=` and `!=`.
    pub counts: [u64; 4],
}

impl Linear {
    /// A word from which the problem is made again.
    pub fn code(&self, seed: u64) -> String {
        let [ge, gt, eq, ne] = self.counts;
        let (low, high) = self.bounds;
        format!(
            "{CODE}{}_{}_{}_{low}_{high}_{ge}_{gt}_{eq}_{ne}_{seed}",
            if self.is_real { 'r' } else { 'i' },
            self.variables,
            self.width
        )
    }

    /// The model and the seed.
    pub fn from_code(code: &str) -> Result<(Self, u64)> {
        let read = || {
            let [sort @ ("i" | "r"), variables, width, low, high, ge, gt, eq, ne, seed] =
                code.strip_prefix(CODE)?.split('_').collect::<Vec<_>>()[..]
            else {
                return None;
            };
            let bounds = (low.parse().ok()?, high.parse().ok()?);
            let counts = [ge.parse().ok()?, gt.parse().ok()?, eq.parse().ok()?, ne.parse().ok()?];
            Some((
                Self {
                    is_real: sort == "r",
                    variables: variables.parse().ok()?,
                    width: width.parse().ok()?,
                    bounds,
                    counts,
                },
                seed.parse().ok()?,
            ))
        };
        read().ok_or_else(|| Error::usage(format!("`{code}` is not the code of a problem")))
    }

    /// How many coefficients there are, and how many of them are not 0.
    fn coefficients(&self) -> (u64, u64) {
        let all = self.bounds.1.abs_diff(self.bounds.0).saturating_add(1);
        (all, all - u64::from((self.bounds.0..=self.bounds.1).contains(&0)))
    }

    pub fn check(&self) -> Result<()> {
        let most = self.counts.into_iter().max().unwrap_or(0);
        let (all, nonzero) = self.coefficients();
        if most.saturating_mul(self.width).max(self.variables) > MAX_SIZE / 8 || all > 1 << 62 {
            return Err(Error::limit(format!(
                "a problem may have at most {} coefficients of each kind, from a range of 2^62",
                MAX_SIZE / 8
            )));
        }
        let constraints = choices(self.variables, self.width) * (nonzero as f64).powf(self.width as f64) * all as f64;
        Err(Error::usage(match () {
            () if self.width == 0 || self.width > self.variables => {
                format!("a constraint cannot have {} of {} variables", self.width, self.variables)
            }
            () if self.bounds.0 > self.bounds.1 || nonzero == 0 => "the bounds allow no coefficient but 0".into(),
            () if most as f64 > constraints => {
                format!("there are only {constraints} different constraints of a kind, not {most}")
            }
            () => return Ok(()),
        }))
    }

    pub fn build(&self, seed: u64) -> Script {
        let mut script = Script::default();
        let mut random = Random::new(seed);
        let (all, nonzero) = self.coefficients();
        let Script { terms, commands } = &mut script;
        let sort = if self.is_real { Sort::REAL } else { Sort::INT };
        commands.push(Command::SetLogic(terms.names.intern(if self.is_real { "QF_LRA" } else { "QF_LIA" })));
        let variables = (1..=self.variables).map(|number| {
            let name = terms.names.intern(&format!("x{number}"));
            let symbol = terms.new_symbol(name, SymbolKind::Declared, &[], sort);
            commands.push(Command::Declare(symbol));
            terms.constant(symbol)
        });
        let (variables, zero): (Vec<_>, _) = (variables.collect(), terms.number(0.into(), sort));
        for ((op, positive), count) in
            [(Op::Ge, true), (Op::Gt, true), (Op::Eq, true), (Op::Eq, false)].into_iter().zip(self.counts)
        {
            let mut known = FxHashSet::default();
            while (known.len() as u64) < count {
                let mut numbers = Vec::new();
                random.subset(self.variables, self.width, &mut numbers);
                let products = numbers.into_iter().map(|number| {
                    let drawn = self.bounds.0 + random.below(nonzero) as i64;
                    let coefficient = terms.number((drawn + i64::from(nonzero < all && drawn >= 0)).into(), sort);
                    terms.make(Op::Mul, &[coefficient, variables[number as usize]])
                });
                let mut summands: Vec<_> = products.collect();
                summands.push(terms.number((self.bounds.0 + random.below(all) as i64).into(), sort));
                let sum = terms.make(Op::Add, &summands);
                let atom = terms.make(op, &[sum, zero]);
                commands.extend(known.insert(atom).then(|| Command::assert(terms.signed(atom, positive))));
            }
        }
        commands.push(Command::CheckSat);
        script
    }
}
