//! `smelt gen --sweep`

use super::models::Parameters;
use super::{Common, checked};
use crate::cli::terminal;
use crate::error::{Error, Result};
use crate::solver::Limits;
use crate::tools::generate::sweep::{self, Experiment};

impl Common {
    pub(super) fn sweep<P: Parameters>(&self, parameters: &P, range: &str, seeds: &[u64]) -> Result<()> {
        let (name, numbers) = range.split_once('=').unwrap_or((range, ""));
        let position = P::NAMES
            .iter()
            .position(|known| *known == name)
            .ok_or_else(|| Error::usage(format!("--sweep takes one of {}", P::NAMES.join(", "))))?;
        let (values, searches) = sweep_values(numbers).ok_or_else(|| {
            Error::usage("--sweep takes NAME=FROM:TO[:STEP], with 0 <= FROM < TO, and at most 10000 steps")
        })?;
        let model = |value| {
            let mut changed = parameters.clone();
            changed.set(position, value);
            checked(&changed)
        };
        for &value in values.iter() {
            model(value).map(drop)?;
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
            let mut points = values.iter().map(|&value| experiment.measure(value)).collect::<Result<_>>()?;
            if searches {
                experiment.bisect(&mut points)?;
            }
            terminal::note(match sweep::midpoint(&points) {
                Some(value) => format!("{solver}: 50% are satisfiable at {name} = {value:.3}"),
                None => format!("{solver}: the share of satisfiable instances does not pass 50% in this range"),
            });
            curves.push((solver.to_string(), points));
        }
        for path in self.svg.iter() {
            terminal::output_text(Some(path), &sweep::plot(name, &curves))?;
        }
        terminal::output_text(self.output.as_deref(), &sweep::table(name, &curves))
    }
}

/// The values to measure, and whether they are only the ends of a search.
fn sweep_values(text: &str) -> Option<(Vec<f64>, bool)> {
    let numbers: Vec<f64> = text
        .split(':')
        .map(|number| number.parse().ok().filter(|number| (0.0..1e18).contains(number)))
        .collect::<Option<_>>()?;
    match numbers[..] {
        [from, to] if from < to => Some((vec![from, to], true)),
        [from, to, step] if from < to && (to - from) / step <= 10_000.0 => Some((
            (0..=((to - from) / step + 1e-9) as u32)
                .map(|steps| ((from + step * f64::from(steps)) * 1e9).round() / 1e9)
                .collect(),
            false,
        )),
        _ => None,
    }
}
