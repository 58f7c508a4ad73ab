//! `smelt gen --sweep`

use super::models::Parameters;
use super::{Common, checked};
use crate::cli::terminal;
use crate::error::{Error, Result};
use crate::solver::Limits;
use crate::tools::generate::sweep::{self, Curve, Experiment};

/// More steps than this are a slip in the step's size.
const MAX_STEPS: f64 = 10_000.0;
/// A value must fit a count.
const MAX_VALUE: f64 = 1e18;

struct Values {
    values: Vec<f64>,
    /// The values are only the ends of a search for the 50% point.
    searches: bool,
}

impl Common {
    pub(super) fn sweep<P: Parameters>(
        &self,
        parameters: &P,
        range: &str,
        seeds: &[u64],
    ) -> Result<()> {
        let (name, numbers) = range.split_once('=').unwrap_or((range, ""));
        let sweepable = P::sweepable();
        let Some(&(_, set)) = sweepable.iter().find(|(known, _)| *known == name) else {
            let names: Vec<_> = sweepable.iter().map(|&(name, _)| name).collect();
            return Err(Error::usage(format!(
                "--sweep takes one of {}",
                names.join(", ")
            )));
        };
        let Some(Values { values, searches }) = sweep_values(numbers) else {
            return Err(Error::usage(format!(
                "--sweep takes NAME=FROM:TO[:STEP], with 0 <= FROM < TO, and at most {MAX_STEPS} steps"
            )));
        };
        let model = |value| {
            let mut changed = parameters.clone();
            set(&mut changed, value);
            checked(&changed)
        };
        // A value without instances is refused before any solver runs.
        for &value in &values {
            model(value)?;
        }
        let mut curves = Vec::new();
        for solver in &self.solver {
            let experiment = Experiment {
                model: &model,
                solver,
                format: self.to.first().copied(),
                limits: Limits::time(Some(self.timeout)),
                seeds,
            };
            let mut points = values
                .iter()
                .map(|&value| experiment.measure(value))
                .collect::<Result<_>>()?;
            if searches {
                experiment.bisect(&mut points)?;
            }
            terminal::note(match sweep::midpoint(&points) {
                Some(value) => format!("{solver}: 50% are satisfiable at {name} = {value:.3}"),
                None => format!(
                    "{solver}: the share of satisfiable instances does not pass 50% in this range"
                ),
            });
            curves.push(Curve {
                solver: solver.to_string(),
                points,
            });
        }
        if let Some(path) = &self.svg {
            terminal::output_text(Some(path), &sweep::plot(name, &curves))?;
        }
        terminal::output_text(self.output.as_deref(), &sweep::table(name, &curves))
    }
}

fn sweep_values(text: &str) -> Option<Values> {
    let number = |text: &str| {
        text.parse()
            .ok()
            .filter(|number| (0.0..MAX_VALUE).contains(number))
    };
    let numbers: Vec<f64> = text.split(':').map(number).collect::<Option<_>>()?;
    match numbers[..] {
        [from, to] if from < to => Some(Values {
            values: vec![from, to],
            searches: true,
        }),
        [from, to, step] if from < to && (to - from) / step <= MAX_STEPS => {
            // Nine places are exact, so that steps of 0.1 reach the end and print as they were typed.
            let steps = ((to - from) / step + 1e-9) as u32;
            let value = |taken| ((from + step * f64::from(taken)) * 1e9).round() / 1e9;
            Some(Values {
                values: (0..=steps).map(value).collect(),
                searches: false,
            })
        }
        _ => None,
    }
}
