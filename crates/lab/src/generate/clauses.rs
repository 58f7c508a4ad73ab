//! Random CNFs and 2QBFs, after Amendola, Ricca and Truszczyński, "A generator of hard 2QBF formulas
//! and ASP programs". The order of the random draws fixes the bytes of each instance: do not change it.

use std::collections::BTreeSet;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::{MAX_SIZE, choices};
use smelt_core::error::{Error, Result};
use smelt_core::format::boolean::{Builder, Quantified};
use smelt_core::random::Random;
use smelt_core::script::Script;
use smelt_core::term::{Op, Table, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Kind {
    /// k literals from all variables
    Fixed,
    /// a universal and e existential literals
    ChenInterian,
    /// one clause for each universal literal, with e existential ones
    Controlled,
}

/// A model of random clauses. A SAT model is the fixed one without universal variables.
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
    /// Several components make one CNF, by a variable for each that switches its clauses on.
    pub has_selectors: bool,
}

impl Clauses {
    /// The command-line options that make this model.
    pub fn options(&self) -> String {
        let Self {
            universals,
            existentials,
            universal_literals: a,
            other_literals: e,
            clauses,
            components,
            ..
        } = self;
        let model = match self.kind {
            Kind::Fixed if *universals == 0 => format!("sat -n {existentials} -k {e} -m {clauses}"),
            Kind::Fixed => {
                format!("qbf --model fixed -A {universals} -E {existentials} -k {e} -m {clauses}")
            }
            Kind::ChenInterian => {
                format!(
                    "qbf --model chen-interian -A {universals} -E {existentials} -a {a} -e {e} -m {clauses}"
                )
            }
            Kind::Controlled => {
                format!("qbf --model controlled -A {universals} -E {existentials} -e {e}")
            }
        };
        let encoding = if self.selectors() > 0 {
            " --selectors"
        } else {
            ""
        };
        format!("{model} --components {components}{encoding}")
    }

    /// How many selector variables there are. They are the last existential variables.
    fn selectors(&self) -> u64 {
        if self.has_selectors && self.components > 1 {
            self.components
        } else {
            0
        }
    }

    /// The variables, counted from 0, from which a clause draws the literals that need not be universal.
    fn pool(&self) -> Range<u64> {
        let first = if self.kind == Kind::Fixed {
            0
        } else {
            self.universals
        };
        first..self.universals + self.existentials
    }

    pub fn check(&self) -> Result<()> {
        let width = self.universal_literals.saturating_add(self.other_literals);
        let literals = self
            .clauses
            .saturating_mul(width.max(1))
            .max(1)
            .saturating_mul(self.components);
        if literals.max(self.universals).max(self.existentials) > MAX_SIZE {
            return Err(Error::limit(format!(
                "an instance may have at most {MAX_SIZE} literals, and as many variables"
            )));
        }
        let refuse = |message: String| Err(Error::usage(message));
        if width == 0 || self.components == 0 {
            return refuse("a clause needs a literal, and a formula a component".into());
        }
        let pool = self.pool().end - self.pool().start;
        if self.other_literals > pool {
            return refuse(format!(
                "a clause cannot have {} literals over {pool} variables",
                self.other_literals
            ));
        }
        if self.universal_literals > self.universals {
            return refuse(format!(
                "a clause cannot have {} literals over {} universal variables",
                self.universal_literals, self.universals
            ));
        }

        // A repeated clause is drawn again, which ends only if there are enough different ones.
        let signed = |variables, literals| {
            choices(variables, literals) * 2_f64.powi(i32::try_from(literals).unwrap_or(i32::MAX))
        };
        let others = signed(pool, self.other_literals);
        let clauses = others * signed(self.universals, self.universal_literals);
        if self.clauses as f64 > clauses {
            return refuse(format!(
                "there are only {clauses} different clauses, not {}",
                self.clauses
            ));
        }
        let components = if self.kind == Kind::Controlled {
            others.powf(self.clauses as f64)
        } else {
            choices(clauses as u64, self.clauses)
        };
        if self.components as f64 > components {
            return refuse(format!(
                "there are only {components} different components, not {}",
                self.components
            ));
        }
        Ok(())
    }

    pub fn build(&self, seed: u64) -> Script {
        let is_quantified = self.universals > 0;
        let mut builder = Builder::new(is_quantified);
        let variables: Vec<_> = (1..=self.universals + self.existentials + self.selectors())
            .map(|number| builder.variable(&format!("v{number}"), is_quantified))
            .collect();
        let terms = &mut builder.script.terms;
        let mut sampler = Sampler {
            model: self,
            random: Random::new(seed),
            literals: variables
                .iter()
                .map(|&variable| [terms.not(variable), variable])
                .collect(),
            drawn: 0,
            last_component: Table::default(),
        };
        let mut components = Vec::new();
        let mut known = FxHashSet::default();
        while (components.len() as u64) < self.components {
            let component = sampler.component(terms);
            if self.components == 1 || known.insert(BTreeSet::from_iter(component.iter().copied()))
            {
                components.push(component);
            }
        }
        let conjuncts = if components.len() == 1 {
            components.remove(0)
        } else if self.has_selectors {
            selected(
                terms,
                &components,
                &variables[variables.len() - components.len()..],
            )
        } else {
            let cases: Vec<_> = components
                .iter()
                .map(|component| terms.and(component))
                .collect();
            vec![terms.or(&cases)]
        };
        let mut prefix = Vec::new();
        if is_quantified {
            let (outer, inner) = variables.split_at(self.universals as usize);
            prefix.push(Quantified {
                is_universal: true,
                variables: outer.to_vec(),
            });
            prefix.push(Quantified {
                is_universal: false,
                variables: inner.to_vec(),
            });
        }
        builder.finish(prefix, &conjuncts)
    }
}

/// Clauses which say that some selector is true, and that each implies the clauses of its component.
fn selected(terms: &mut Terms, components: &[Vec<Term>], selectors: &[Term]) -> Vec<Term> {
    let mut clauses = Vec::new();
    for (component, &selector) in components.iter().zip(selectors) {
        for &clause in component {
            let mut literals = match terms.op(clause) {
                Op::Or => terms.args(clause).to_vec(),
                _ => vec![clause],
            };
            literals.push(terms.not(selector));
            clauses.push(terms.junction(Op::Or, &literals));
        }
    }
    clauses.push(terms.junction(Op::Or, selectors));
    clauses
}

struct Sampler<'a> {
    model: &'a Clauses,
    random: Random,
    /// The negative and positive literal of each variable. This costs fewer cache misses than finding one in the DAG.
    literals: Vec<[Term; 2]>,
    /// How many components have been drawn.
    drawn: u64,
    /// For each clause, the last component that has it, counted from 1.
    last_component: Table<Term, u64>,
}

impl Sampler<'_> {
    /// Draws a component of distinct clauses. Drawing again after a repeat leaves every formula equally likely.
    fn component(&mut self, terms: &mut Terms) -> Vec<Term> {
        let model = self.model;
        let pool = model.pool();
        self.drawn += 1;
        let mut component = Vec::new();
        let mut variables = Vec::new();
        let mut literals = Vec::new();
        while (component.len() as u64) < model.clauses {
            variables.clear();
            literals.clear();
            if model.kind == Kind::Controlled {
                let is_positive = component.len() % 2 == 0;
                literals.push(self.literals[component.len() / 2][usize::from(is_positive)]);
            } else {
                self.random
                    .subset(model.universals, model.universal_literals, &mut variables);
            }
            let universals = variables.len();
            self.random
                .subset(pool.end - pool.start, model.other_literals, &mut variables);
            for variable in &mut variables[universals..] {
                *variable += pool.start;
            }
            for &variable in &variables {
                literals.push(self.literals[variable as usize][usize::from(self.random.coin())]);
            }
            let clause = terms.junction(Op::Or, &literals);
            if self.last_component.get(clause) != self.drawn {
                self.last_component.set(clause, self.drawn);
                component.push(clause);
            }
        }
        component
    }
}
