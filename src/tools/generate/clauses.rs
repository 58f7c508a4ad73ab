//! Random CNFs and 2QBFs, after Amendola, Ricca and Truszczyński, "A generator of hard 2QBF formulas
//! and ASP programs". The order of the random draws fixes the bytes of each instance: do not change it.

use rustc_hash::FxHashSet;

use super::{MAX_SIZE, choices};
use crate::error::{Error, Result};
use crate::format::boolean::Builder;
use crate::random::Random;
use crate::script::Script;
use crate::term::{Op, Table, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Kind {
    /// k literals from all variables
    Fixed,
    /// a universal and e existential literals
    ChenInterian,
    /// one clause for each universal literal, with e existential ones
    Controlled,
}

/// A SAT model is the fixed one without universal variables.
#[derive(Clone, Debug)]
pub struct Clauses {
    pub kind: Kind,
    pub universals: u64,
    pub existentials: u64,
    /// How many literals a clause takes from the universal variables alone, and how many others.
    pub universal_literals: u64,
    pub other_literals: u64,
    pub clauses: u64,
    pub components: u64,
}

impl Clauses {
    /// The options that make this model.
    pub fn options(&self) -> String {
        let Self { universals, existentials, universal_literals: a, other_literals: e, clauses, components, .. } = self;
        let model = match self.kind {
            Kind::Fixed if *universals == 0 => format!("sat -n {existentials} -k {e} -m {clauses}"),
            Kind::Fixed => format!("qbf --model fixed -A {universals} -E {existentials} -k {e} -m {clauses}"),
            Kind::ChenInterian => {
                format!("qbf --model chen-interian -A {universals} -E {existentials} -a {a} -e {e} -m {clauses}")
            }
            Kind::Controlled => format!("qbf --model controlled -A {universals} -E {existentials} -e {e}"),
        };
        format!("{model} --components {components}")
    }

    /// The first variable that the other literals are drawn from, and how many there are.
    fn pool(&self) -> (u64, u64) {
        if self.kind == Kind::Fixed {
            (0, self.universals + self.existentials)
        } else {
            (self.universals, self.existentials)
        }
    }

    pub fn check(&self) -> Result<()> {
        let width = self.universal_literals.saturating_add(self.other_literals);
        if self
            .clauses
            .saturating_mul(width.max(1))
            .max(1)
            .saturating_mul(self.components)
            .max(self.universals)
            .max(self.existentials)
            > MAX_SIZE
        {
            return Err(Error::limit(format!(
                "an instance may have at most {MAX_SIZE} literals, and as many variables"
            )));
        }
        let signed = |variables, literals| choices(variables, literals) * 2_f64.powi(literals.min(2000) as i32);
        let others = signed(self.pool().1, self.other_literals);
        let clauses = others * signed(self.universals, self.universal_literals);
        let components = if self.kind == Kind::Controlled {
            others.powf(self.clauses as f64)
        } else {
            choices(clauses as u64, self.clauses)
        };
        Err(Error::usage(match () {
            () if width == 0 || self.components == 0 => "a clause needs a literal, and a formula a component".into(),
            () if self.other_literals > self.pool().1 => {
                format!("a clause cannot have {} literals over {} variables", self.other_literals, self.pool().1)
            }
            () if self.universal_literals > self.universals => format!(
                "a clause cannot have {} literals over {} universal variables",
                self.universal_literals, self.universals
            ),
            () if self.clauses as f64 > clauses => {
                format!("there are only {clauses} different clauses, not {}", self.clauses)
            }
            () if self.components as f64 > components => {
                format!("there are only {components} different components, not {}", self.components)
            }
            () => return Ok(()),
        }))
    }

    pub fn build(&self, seed: u64) -> Script {
        let mut builder = Builder::new(self.universals > 0);
        let mut random = Random::new(seed);
        let is_quantified = self.universals > 0;
        let variables: Vec<_> = (1..=self.universals + self.existentials)
            .map(|number| builder.variable(&format!("v{number}"), is_quantified))
            .collect();
        let terms = &mut builder.script.terms;
        let (first_other, others) = self.pool();
        let mut components = Vec::new();
        let mut known = FxHashSet::default();
        let mut last_component = Table::<Term, u64>::default();
        // One look-up for a literal costs fewer cache misses than finding it in the DAG.
        let signs: Vec<_> = variables.iter().map(|&variable| [terms.not(variable), variable]).collect();
        let mut numbers = Vec::new();
        let mut literals = Vec::new();
        // Drawing again after a repeat leaves every formula equally likely.
        for attempt in 1.. {
            let mut component = Vec::new();
            while (component.len() as u64) < self.clauses {
                numbers.clear();
                literals.clear();
                if self.kind == Kind::Controlled {
                    literals.push(terms.signed(variables[component.len() / 2], component.len() % 2 == 0));
                } else {
                    random.subset(self.universals, self.universal_literals, &mut numbers);
                }
                let universal = numbers.len();
                random.subset(others, self.other_literals, &mut numbers);
                for number in numbers[universal..].iter_mut() {
                    *number += first_other;
                }
                literals.extend(numbers.iter().map(|&number| signs[number as usize][usize::from(random.coin())]));
                let clause = terms.junction(Op::Or, &literals);
                component.extend((std::mem::replace(last_component.at(clause), attempt) != attempt).then_some(clause));
            }
            let as_set = || component.iter().copied().collect::<std::collections::BTreeSet<_>>();
            if self.components == 1 || known.insert(as_set()) {
                components.push(component);
            }
            if components.len() as u64 == self.components {
                break;
            }
        }
        if components.len() > 1 {
            let cases: Vec<_> = components.iter().map(|component| terms.and(component)).collect();
            components = vec![vec![terms.or(&cases)]];
        }
        let (outer, inner) = variables.split_at(self.universals as usize);
        builder.finish(
            if is_quantified { vec![(true, outer.to_vec()), (false, inner.to_vec())] } else { Vec::new() },
            &components[0],
        )
    }
}
