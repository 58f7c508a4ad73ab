//! Finding the hard region: the share of satisfiable instances and the time, as one or two parameters move.

use rayon::prelude::*;
use serde_json::{Value, json};

use super::Model;
use crate::record::Record;
use crate::report::heat::{HeatMap, Scale, Side};
use crate::report::plot::{Axis, Plot, Series};
use crate::report::{csv, rounded};
use smelt_core::error::{Error, Result};
use smelt_core::format::Format;
use smelt_core::script::Answer;
use smelt_solve::solver::{CommandLine, Limits};

/// How often the interval around the 50% point is halved. Beyond that, the noise of the sample decides.
const HALVINGS: usize = 8;

/// A parameter with the values at which it is measured.
pub struct Range {
    pub name: &'static str,
    /// The parameter takes only whole numbers.
    pub is_whole: bool,
    pub values: Vec<f64>,
    /// The values are only the ends of a search for the 50% point.
    pub searches: bool,
}

impl Range {
    /// The nearest value that the parameter can have.
    pub fn nearest(&self, value: f64) -> f64 {
        if self.is_whole { value.round() } else { value }
    }

    fn cell(&self, value: f64) -> Value {
        if self.is_whole {
            json!(value as u64)
        } else {
            json!(value)
        }
    }
}

/// The measurement of one solver along one parameter.
pub struct Experiment<'a> {
    pub range: &'a Range,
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
    /// The median time, in which an undecided run counts with the time that it took.
    median_seconds: f64,
    pub records: Vec<Record>,
}

impl Point {
    /// The share of satisfiable instances among those that were decided.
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
    pub fn points(&self) -> Result<Vec<Point>> {
        let mut points = Vec::new();
        for &value in &self.range.values {
            points.push(self.measure(value)?);
        }
        if self.range.searches {
            self.bisect(&mut points)?;
        }
        Ok(points)
    }

    fn measure(&self, value: f64) -> Result<Point> {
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
            records,
        })
    }

    /// Narrows the first crossing of 50% in `points` by bisection, and adds what it measures to them.
    fn bisect(&self, points: &mut Vec<Point>) -> Result<()> {
        for _ in 0..HALVINGS {
            let Some(at) = crossing(points) else { break };
            let low = points[at].value;
            let high = points[at + 1].value;
            let middle = self.range.nearest(f64::midpoint(low, high));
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

/// One solver's measurements along the first parameter.
pub struct Curve {
    pub solver: String,
    /// The value of the second parameter, if there is one.
    pub level: Option<f64>,
    pub points: Vec<Point>,
}

/// The curves of a sweep: for each solver in turn, one for each value of the second parameter.
pub struct Sweep {
    pub first: Range,
    pub second: Option<Range>,
    pub curves: Vec<Curve>,
}

impl Sweep {
    pub fn table(&self) -> String {
        let mut rows = Vec::new();
        for Curve {
            solver,
            level,
            points,
        } in &self.curves
        {
            for point in points {
                let mut row = vec![self.first.cell(point.value)];
                if let (Some(second), Some(level)) = (&self.second, *level) {
                    row.push(second.cell(level));
                }
                row.extend([
                    json!(solver),
                    json!(point.sat),
                    json!(point.unsat),
                    json!(point.undecided),
                    point.share().map_or(json!(null), rounded),
                    rounded(point.median_seconds),
                ]);
                rows.push(row);
            }
        }
        let mut header = vec![self.first.name];
        if let Some(second) = &self.second {
            header.push(second.name);
        }
        header.extend([
            "solver",
            "sat",
            "unsat",
            "undecided",
            "share_sat",
            "median_seconds",
        ]);
        csv(&header, rows.into_iter())
    }

    /// Draws curves for one parameter, and heat maps for two.
    pub fn svg(&self) -> String {
        match &self.second {
            Some(second) => self.heat_maps(second),
            None => Plot::svg(&[
                self.plot("share satisfiable", Point::share),
                self.plot("median seconds", |point| Some(point.median_seconds)),
            ])
            .into(),
        }
    }

    fn plot(&self, label: &'static str, measure: fn(&Point) -> Option<f64>) -> Plot<'static> {
        let mut series = Vec::new();
        for (colour, curve) in self.curves.iter().enumerate() {
            let points = curve
                .points
                .iter()
                .filter_map(|point| Some((point.value, measure(point)?)));
            series.push(Series {
                name: curve.solver.clone(),
                colour,
                points: points.collect(),
            });
        }
        let axis = if self.first.is_whole {
            Axis::whole
        } else {
            Axis::linear
        };
        Plot {
            x: axis(self.first.name),
            y: Axis::linear(label),
            series,
            scatter: false,
        }
    }

    /// Draws heat maps like Figure 3 of Amendola, Ricca and Truszczyński. All solvers have one scale of time, so that
    /// they can be compared.
    fn heat_maps(&self, second: &Range) -> String {
        debug_assert!(!self.first.searches, "the rows must have the same columns");
        let [x, y] = [&self.first, second].map(|range| Side {
            label: range.name,
            values: range.values.clone(),
        });
        let all_points = self.curves.iter().flat_map(|curve| &curve.points);
        let slowest = all_points
            .map(|point| point.median_seconds)
            .fold(0.0, f64::max);
        let mut maps = Vec::new();
        for curves in self.curves.chunks(second.values.len()) {
            let map = |what, measure: fn(&Point) -> Option<f64>, colours, greatest| HeatMap {
                title: format!("{}: {what}", curves[0].solver),
                x: &x,
                y: &y,
                rows: curves
                    .iter()
                    .map(|curve| curve.points.iter().map(measure).collect())
                    .collect(),
                scale: Scale { colours, greatest },
            };
            maps.push(map(
                "share satisfiable",
                Point::share,
                Scale::DIVERGING,
                1.0,
            ));
            maps.push(map(
                "median seconds",
                |point| Some(point.median_seconds),
                Scale::SEQUENTIAL,
                slowest,
            ));
        }
        HeatMap::svg(&maps).into()
    }
}
