//! The parameters of `smelt gen`'s models.

use smelt_core::error::{Error, Result};
use smelt_lab::generate::{Clauses, Kind, Linear, Model};

/// A number of clauses or constraints: `40`, or `1.5n` for a ratio to the number of variables.
#[derive(Clone, Copy)]
pub enum Amount {
    Count(u64),
    Ratio(f64),
}

impl std::str::FromStr for Amount {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let amount = match text.strip_suffix('n') {
            Some(ratio) => ratio
                .parse()
                .ok()
                .filter(|ratio: &f64| ratio.is_finite() && *ratio >= 0.0)
                .map(Self::Ratio),
            None => text.parse().ok().map(Self::Count),
        };
        amount.ok_or("expected a count, such as 40, or a ratio, such as 1.5n")
    }
}

impl Amount {
    fn of(self, variables: u64) -> u64 {
        match self {
            Self::Count(count) => count,
            Self::Ratio(ratio) => (ratio * variables as f64).round() as u64,
        }
    }
}

pub type Setter<P> = fn(&mut P, f64);

fn count(value: f64) -> u64 {
    value.round() as u64
}

/// The value of a parameter that must be given, or else swept.
fn given(value: Option<u64>, flag: &str) -> Result<u64> {
    value.ok_or_else(|| Error::usage(format!("give --{flag}, or sweep it")))
}

pub trait Parameters: Clone + Sync {
    /// The parameters that can be swept, each with the function that sets it.
    fn sweepable() -> Vec<(&'static str, Setter<Self>)>;

    fn model(&self) -> Result<Model>;

    /// The seed, where the parameters include it.
    fn seed(&self) -> Result<Option<u64>> {
        Ok(None)
    }
}

#[derive(Clone, clap::Args)]
pub struct Size {
    /// Clauses in each component
    #[arg(short = 'm', long, short_alias = 'c', value_name = "M")]
    clauses: Option<u64>,
    /// Or the clauses for each variable; for QBF, each existential one
    #[arg(long, conflicts_with = "clauses")]
    ratio: Option<f64>,
    /// The formula is a disjunction of this many CNFs
    #[arg(
        short = 't',
        long,
        short_alias = 'w',
        default_value_t = 1,
        value_name = "T"
    )]
    components: u64,
    /// Make one CNF of them with a selector variable for each, not a gate for each clause
    #[arg(long)]
    selectors: bool,
}

impl Size {
    fn set_clauses(&mut self, value: f64) {
        self.clauses = Some(count(value));
        self.ratio = None;
    }

    fn set_ratio(&mut self, value: f64) {
        self.clauses = None;
        self.ratio = Some(value);
    }

    fn clauses(&self, variables: u64) -> Result<u64> {
        let by_ratio = self
            .ratio
            .filter(|ratio| *ratio >= 0.0)
            .map(|ratio| Amount::Ratio(ratio).of(variables));
        self.clauses.or(by_ratio).ok_or_else(|| {
            Error::usage(
                "give the number of clauses with --clauses, or a --ratio that is not negative",
            )
        })
    }
}

#[derive(Clone, clap::Args)]
pub struct Sat {
    /// Variables
    #[arg(short = 'n', long, value_name = "N", required_unless_present = "sweep")]
    vars: Option<u64>,
    /// Literals in each clause
    #[arg(short, long = "width", default_value_t = 3)]
    k: u64,
    #[command(flatten)]
    size: Size,
}

impl Parameters for Sat {
    fn sweepable() -> Vec<(&'static str, Setter<Self>)> {
        vec![
            ("clauses", |sat, value| sat.size.set_clauses(value)),
            ("ratio", |sat, value| sat.size.set_ratio(value)),
            ("components", |sat, value| {
                sat.size.components = count(value)
            }),
            ("vars", |sat, value| sat.vars = Some(count(value))),
        ]
    }

    fn model(&self) -> Result<Model> {
        let variables = given(self.vars, "vars")?;
        let clauses = self.size.clauses(variables)?;
        let components = self.size.components;
        Ok(Model::Clauses(Clauses {
            kind: Kind::Fixed,
            universals: 0,
            existentials: variables,
            universal_literals: 0,
            other_literals: self.k,
            clauses,
            components,
            has_selectors: self.size.selectors,
        }))
    }
}

#[derive(Clone, clap::Args)]
pub struct Qbf {
    /// How the literals of a clause are drawn
    #[arg(long, default_value = "chen-interian")]
    model: Kind,
    /// Universal variables
    #[arg(short = 'A', long, value_name = "N", required_unless_present = "sweep")]
    universals: Option<u64>,
    /// Existential variables
    #[arg(short = 'E', long, value_name = "N", required_unless_present = "sweep")]
    existentials: Option<u64>,
    /// Universal literals in each clause [default: 1]
    #[arg(short)]
    a: Option<u64>,
    /// Existential literals in each clause [default: 3]
    #[arg(short)]
    e: Option<u64>,
    /// All literals in each clause, for the fixed and the controlled model
    #[arg(short, long = "width", conflicts_with_all = ["a", "e"])]
    k: Option<u64>,
    #[command(flatten)]
    size: Size,
}

impl Parameters for Qbf {
    fn sweepable() -> Vec<(&'static str, Setter<Self>)> {
        vec![
            ("clauses", |qbf, value| qbf.size.set_clauses(value)),
            ("ratio", |qbf, value| qbf.size.set_ratio(value)),
            ("components", |qbf, value| {
                qbf.size.components = count(value)
            }),
            ("universals", |qbf, value| {
                qbf.universals = Some(count(value))
            }),
            ("existentials", |qbf, value| {
                qbf.existentials = Some(count(value))
            }),
        ]
    }

    fn model(&self) -> Result<Model> {
        let &Self {
            model: kind,
            a,
            e,
            k,
            ..
        } = self;
        let universals = given(self.universals, "universals")?;
        let existentials = given(self.existentials, "existentials")?;
        let given_clauses = || self.size.clauses(existentials);
        let (universal_literals, other_literals, clauses) = match (kind, a, e, k) {
            _ if universals == 0 || existentials == 0 => {
                return Err(Error::usage(
                    "a QBF needs universal and existential variables",
                ));
            }
            (Kind::Fixed, None, None, _) => (0, k.unwrap_or(3), given_clauses()?),
            (Kind::Fixed, ..) => {
                return Err(Error::usage("the fixed model takes -k, not -a or -e"));
            }
            (Kind::ChenInterian, .., None) => (a.unwrap_or(1), e.unwrap_or(3), given_clauses()?),
            (Kind::ChenInterian, ..) => {
                return Err(Error::usage(
                    "the Chen-Interian model takes -a and -e, not -k",
                ));
            }
            (Kind::Controlled, None | Some(1), _, None | Some(1..)) if given_clauses().is_err() => {
                (
                    1,
                    e.or(k.map(|k| k - 1)).unwrap_or(3),
                    universals.saturating_mul(2),
                )
            }
            (Kind::Controlled, ..) => {
                return Err(Error::usage(
                    "the controlled model has one clause for each universal literal, with just that one",
                ));
            }
        };
        Ok(Model::Clauses(Clauses {
            kind,
            universals,
            existentials,
            universal_literals,
            other_literals,
            clauses,
            components: self.size.components,
            has_selectors: self.size.selectors,
        }))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Domain {
    Int,
    Real,
}

#[derive(Clone, clap::Args)]
pub struct Constraints {
    /// Make the problem with this code again
    #[arg(long, conflicts_with_all = ["sort", "vars", "k", "min", "max", "ge", "gt", "eq", "ne", "seed", "sweep"])]
    code: Option<String>,
    /// The sort of the variables
    #[arg(long, default_value = "int", ignore_case = true)]
    sort: Domain,
    /// Variables
    #[arg(
        short = 'n',
        long,
        value_name = "N",
        required_unless_present_any = ["code", "sweep"]
    )]
    vars: Option<u64>,
    /// Variables in each constraint [default: 3, or all if there are fewer]
    #[arg(short, long = "width")]
    k: Option<u64>,
    /// The least coefficient
    #[arg(long, default_value_t = -10, allow_negative_numbers = true)]
    min: i64,
    /// The greatest coefficient
    #[arg(long, default_value_t = 10, allow_negative_numbers = true)]
    max: i64,
    /// Constraints with >=: a count, or a ratio to the variables such as 1.5n
    #[arg(long, default_value = "0", value_name = "AMOUNT")]
    ge: Amount,
    /// Constraints with >
    #[arg(long, default_value = "0", value_name = "AMOUNT")]
    gt: Amount,
    /// Constraints with =
    #[arg(long, default_value = "0", value_name = "AMOUNT")]
    eq: Amount,
    /// Constraints with !=
    #[arg(long, default_value = "0", value_name = "AMOUNT")]
    ne: Amount,
}

impl Parameters for Constraints {
    fn sweepable() -> Vec<(&'static str, Setter<Self>)> {
        vec![
            ("ge", |linear, value| {
                linear.ge = Amount::Count(count(value))
            }),
            ("gt", |linear, value| {
                linear.gt = Amount::Count(count(value))
            }),
            ("eq", |linear, value| {
                linear.eq = Amount::Count(count(value))
            }),
            ("ne", |linear, value| {
                linear.ne = Amount::Count(count(value))
            }),
            ("ge-ratio", |linear, value| linear.ge = Amount::Ratio(value)),
            ("gt-ratio", |linear, value| linear.gt = Amount::Ratio(value)),
            ("eq-ratio", |linear, value| linear.eq = Amount::Ratio(value)),
            ("ne-ratio", |linear, value| linear.ne = Amount::Ratio(value)),
            ("vars", |linear, value| linear.vars = Some(count(value))),
        ]
    }

    fn model(&self) -> Result<Model> {
        if let Some(code) = &self.code {
            let (model, _) = Linear::from_code(code)?;
            return Ok(Model::Linear(model));
        }
        let variables = given(self.vars, "vars")?;
        let width = self.k.unwrap_or(variables.min(3));
        let counts = [self.ge, self.gt, self.eq, self.ne].map(|amount| amount.of(variables));
        Ok(Model::Linear(Linear {
            is_real: self.sort == Domain::Real,
            variables,
            width,
            min: self.min,
            max: self.max,
            counts,
        }))
    }

    fn seed(&self) -> Result<Option<u64>> {
        let Some(code) = &self.code else {
            return Ok(None);
        };
        let (_, seed) = Linear::from_code(code)?;
        Ok(Some(seed))
    }
}
