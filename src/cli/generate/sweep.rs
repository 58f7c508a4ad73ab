//! `smelt gen --sweep`

use indexmap::IndexMap;

use super::evaluate::faults;
use super::models::{Parameters, Setter};
use super::{Common, checked};
use crate::cli::{Verdict, terminal};
use smelt_core::error::{Error, Result};
use smelt_lab::generate::sweep::{self, Curve, Experiment, Range, Sweep};
use smelt_lab::report::printable;
use smelt_solve::solver::Limits;

/// A sweep with more steps than this probably has a mistyped step size.
const MAX_STEPS: f64 = 10_000.0;
/// The greatest value of a swept parameter, which must fit a count.
const MAX_VALUE: f64 = 1e18;

/// The parameter and range of one `--sweep`.
struct Swept<P> {
    range: Range,
    set: Setter<P>,
}

impl Common {
    /// Runs the sweep, and says whether the solvers agreed on every instance.
    pub(super) fn sweep<P: Parameters>(&self, parameters: &P, seeds: &[u64]) -> Verdict {
        let first = Swept::<P>::parse(&self.sweep[0])?;
        let second = self
            .sweep
            .get(1)
            .map(|text| Swept::<P>::parse(text))
            .transpose()?;
        if let Some(second) = &second {
            self.check_pair(&first.range, &second.range)?;
        }
        let levels = match &second {
            Some(second) => second.range.values.iter().copied().map(Some).collect(),
            None => vec![None],
        };
        let model = |value, level| {
            let mut changed = parameters.clone();
            (first.set)(&mut changed, value);
            if let (Some(second), Some(level)) = (&second, level) {
                (second.set)(&mut changed, level);
            }
            checked(&changed)
        };
        // A value without instances is refused before any solver runs.
        for &level in &levels {
            for &value in &first.range.values {
                model(value, level)?;
            }
        }
        let mut curves = Vec::new();
        for (position, solver) in self.solver.iter().enumerate() {
            for &level in &levels {
                let experiment = Experiment {
                    range: &first.range,
                    model: &|value| model(value, level),
                    solver,
                    format: self.format_of_solver(position),
                    limits: Limits::time(Some(self.timeout)),
                    seeds,
                };
                let curve = Curve {
                    solver: solver.to_string(),
                    level,
                    points: experiment.points()?,
                };
                terminal::note(news(
                    &curve,
                    &first.range,
                    second.as_ref().map(|second| &second.range),
                ));
                curves.push(curve);
            }
        }
        let sweep = Sweep {
            first: first.range,
            second: second.map(|second| second.range),
            curves,
        };
        let agree = report_disagreements(&sweep);
        if let Some(path) = &self.svg {
            terminal::output_text(Some(path), &sweep.svg())?;
        }
        terminal::output_text(self.output.as_deref(), &sweep.table())?;
        Ok(agree)
    }

    fn check_pair(&self, first: &Range, second: &Range) -> Result<()> {
        // A ratio is another way to give a count.
        let quantity = |range: &Range| match range.name {
            "ratio" => "clauses",
            name => name.trim_end_matches("-ratio"),
        };
        if self.sweep.len() > 2 || quantity(first) == quantity(second) {
            return Err(Error::usage(
                "--sweep takes one parameter, or two that differ",
            ));
        }
        if second.searches || (first.searches && self.svg.is_some()) {
            return Err(Error::usage(
                "the second --sweep needs a step, and for a heat map so does the first",
            ));
        }
        Ok(())
    }
}

/// The message that says where the curve passes 50%.
fn news(curve: &Curve, first: &Range, second: Option<&Range>) -> String {
    let mut subject = curve.solver.clone();
    if let (Some(second), Some(level)) = (second, curve.level) {
        subject += &format!(", {} = {level}", second.name);
    }
    match sweep::midpoint(&curve.points) {
        Some(value) => {
            let places = if first.is_whole { 0 } else { 3 };
            format!(
                "{subject}: 50% are satisfiable at {} = {value:.places$}",
                first.name
            )
        }
        None => {
            format!("{subject}: the share of satisfiable instances does not pass 50% in this range")
        }
    }
}

/// Reports each disagreement, and says whether there was none.
fn report_disagreements(sweep: &Sweep) -> bool {
    let mut instances = IndexMap::<_, Vec<_>>::new();
    let points = sweep.curves.iter().flat_map(|curve| &curve.points);
    for record in points.flat_map(|point| &point.records) {
        instances.entry(&record.job.file).or_default().push(record);
    }
    instances.sort_keys();
    let mut agree = true;
    for fault in instances.values().flat_map(|records| faults(records)) {
        terminal::note(printable(&fault));
        agree = false;
    }
    agree
}

impl<P: Parameters> Swept<P> {
    fn parse(text: &str) -> Result<Self> {
        let (name, numbers) = text.split_once('=').unwrap_or((text, ""));
        let sweepable = P::sweepable();
        let Some(&(name, set)) = sweepable.iter().find(|(known, _)| *known == name) else {
            let names: Vec<_> = sweepable.iter().map(|&(name, _)| name).collect();
            return Err(Error::usage(format!(
                "--sweep takes one of {}",
                names.join(", ")
            )));
        };
        let Some(range) = range_of(name, numbers) else {
            return Err(Error::usage(format!(
                "--sweep takes NAME=FROM:TO[:STEP], with 0 <= FROM < TO, and at most {MAX_STEPS} steps"
            )));
        };
        Ok(Self { range, set })
    }
}

fn range_of(name: &'static str, text: &str) -> Option<Range> {
    let number = |text: &str| {
        text.parse()
            .ok()
            .filter(|number| (0.0..MAX_VALUE).contains(number))
    };
    let numbers: Vec<f64> = text.split(':').map(number).collect::<Option<_>>()?;
    let values = match numbers[..] {
        [from, to] if from < to => vec![from, to],
        [from, to, step] if from < to && (to - from) / step <= MAX_STEPS => {
            // Nine places are exact, so that steps of 0.1 reach the end and print as they were typed.
            let steps = ((to - from) / step + 1e-9) as u32;
            let value = |taken| ((from + step * f64::from(taken)) * 1e9).round() / 1e9;
            (0..=steps).map(value).collect()
        }
        _ => return None,
    };
    let mut range = Range {
        name,
        is_whole: !name.ends_with("ratio"),
        values: Vec::new(),
        searches: numbers.len() == 2,
    };
    range.values = values
        .into_iter()
        .map(|value| range.nearest(value))
        .collect();
    range.values.dedup();
    Some(range)
}
