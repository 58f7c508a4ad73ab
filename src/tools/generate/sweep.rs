//! Finding the hard region: the share of satisfiable instances and the time, as a parameter moves.

use rayon::prelude::*;
use serde_json::json;

use super::Model;
use crate::error::{Error, Result};
use crate::format::Format;
use crate::script::Answer;
use crate::solver::{CommandLine, Limits};
use crate::tools::report::plot::{Axis, Plot, Series};
use crate::tools::report::{csv, rounded};

/// How often the interval around the 50% point is halved. Beyond that, the noise of the sample decides.
const HALVINGS: usize = 8;

pub struct Experiment<'a> {
    /// The model for a value of the parameter.
    pub model: &'a (dyn Fn(f64) -> Result<Model> + Sync),
    pub solver: &'a CommandLine,
    pub format: Option<Format>,
    pub limits: Limits,
    /// The seeds of the instances at each value.
    pub seeds: &'a [u64],
}

pub struct Point {
    pub value: f64,
    sat: usize,
    unsat: usize,
    undecided: usize,
    /// With each undecided run counted as the time that it took.
    median_seconds: f64,
}

impl Point {
    /// Among the instances that were decided.
    fn share(&self) -> Option<f64> {
        let decided = self.sat + self.unsat;
        if decided == 0 {
            None
        } else {
            Some(self.sat as f64 / decided as f64)
        }
    }
}

impl Experiment<'_> {
    pub fn measure(&self, value: f64) -> Result<Point> {
        let model = (self.model)(value)?;
        let run = |&seed: &u64| {
            model.solve(
                seed,
                self.solver,
                self.format.unwrap_or(model.native_format()),
                self.limits,
            )
        };
        let mut records = self.seeds.par_iter().map(run).collect::<Result<Vec<_>>>()?;
        if let Some(failed) = records.iter().find(|record| record.is_broken()) {
            return Err(Error::failed(format!(
                "on {}: {}",
                failed.job.file, failed.detail
            )));
        }
        records.sort_by(|a, b| a.solver_seconds.total_cmp(&b.solver_seconds));
        let count = |answer| {
            records
                .iter()
                .filter(|record| record.answers().eq([answer]))
                .count()
        };
        let sat = count(Answer::Sat);
        let unsat = count(Answer::Unsat);
        let median_seconds = f64::midpoint(
            records[(records.len() - 1) / 2].solver_seconds,
            records[records.len() / 2].solver_seconds,
        );
        Ok(Point {
            value,
            sat,
            unsat,
            undecided: records.len() - sat - unsat,
            median_seconds,
        })
    }

    /// Narrows the first crossing of 50% in `points` by bisection, and adds what it measures to them.
    pub fn bisect(&self, points: &mut Vec<Point>) -> Result<()> {
        for _ in 0..HALVINGS {
            let Some(at) = crossing(points) else { break };
            let low = points[at].value;
            let high = points[at + 1].value;
            let middle = f64::midpoint(low, high);
            // A count cannot be narrowed further.
            let label = |value| (self.model)(value).map(|model| model.label(0));
            if [label(low)?, label(high)?].contains(&label(middle)?) {
                break;
            }
            points.insert(at + 1, self.measure(middle)?);
        }
        Ok(())
    }
}

fn crossing(points: &[Point]) -> Option<usize> {
    points.windows(2).position(|pair| {
        pair[0]
            .share()
            .zip(pair[1].share())
            .is_some_and(|(a, b)| (a >= 0.5) != (b >= 0.5))
    })
}

/// Where the share passes 50%, by linear interpolation.
pub fn midpoint(points: &[Point]) -> Option<f64> {
    let at = crossing(points)?;
    let low = &points[at];
    let high = &points[at + 1];
    Some(
        low.value
            + (high.value - low.value) * (0.5 - low.share()?) / (high.share()? - low.share()?),
    )
}

/// One solver's measurements.
pub struct Curve {
    pub solver: String,
    pub points: Vec<Point>,
}

pub fn table(parameter: &str, curves: &[Curve]) -> String {
    let mut rows = Vec::new();
    for Curve { solver, points } in curves {
        for point in points {
            rows.push(vec![
                json!(point.value),
                json!(solver),
                json!(point.sat),
                json!(point.unsat),
                json!(point.undecided),
                point.share().map_or(json!(null), rounded),
                rounded(point.median_seconds),
            ]);
        }
    }
    csv(
        &[
            parameter,
            "solver",
            "sat",
            "unsat",
            "undecided",
            "share_sat",
            "median_seconds",
        ],
        rows.into_iter(),
    )
}

pub fn plot(parameter: &str, curves: &[Curve]) -> String {
    let panel = |label, measure: fn(&Point) -> Option<f64>| {
        let mut series = Vec::new();
        for curve in curves {
            let points = curve
                .points
                .iter()
                .filter_map(|point| Some((point.value, measure(point)?)))
                .collect();
            series.push(Series {
                name: curve.solver.clone(),
                points,
            });
        }
        Plot {
            x: Axis::linear(parameter),
            y: Axis::linear(label),
            series,
            scatter: false,
        }
    };
    Plot::svg(&[
        panel("share satisfiable", Point::share),
        panel("median seconds", |point| Some(point.median_seconds)),
    ])
}
