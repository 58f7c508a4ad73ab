//! The cactus and scatter plots. A setup has the same colour in both.

use std::collections::BTreeMap;

use maud::Markup;

use super::{Setup, Setups};
use crate::record::NO_PIPELINE;
use crate::report::plot::{Axis, Plot, Series};

pub(super) fn cactus(setups: &Setups) -> Markup {
    let mut series = Vec::new();
    for (colour, (setup, runs)) in setups.iter().enumerate() {
        let solved = runs.iter().filter(|run| run.is_solved());
        let mut times: Vec<_> = solved.map(|run| run.seconds()).collect();
        times.sort_by(f64::total_cmp);
        series.push(Series {
            name: setup.to_string(),
            colour,
            points: (1..).map(f64::from).zip(times).collect(),
        });
    }
    Plot::svg(&[Plot {
        x: Axis::whole("files solved"),
        y: Axis::logarithmic("seconds for a file"),
        series,
        scatter: false,
    }])
}

/// Plots each setup against its [`baseline`].
pub(super) fn scatter(setups: &Setups) -> Markup {
    let mut series = Vec::new();
    for (colour, (setup, runs)) in setups.iter().enumerate() {
        let base = baseline(setups, setup);
        if base == setup {
            continue;
        }
        let name = if base.solver == setup.solver {
            format!("{setup}, against {}", base.pipeline)
        } else {
            format!("{setup}, against {}", base.solver)
        };
        let base_runs: BTreeMap<_, _> = setups[base]
            .iter()
            .map(|run| (&run.record.job.file, run))
            .collect();
        let mut points = Vec::new();
        for run in runs {
            let Some(base_run) = base_runs.get(&run.record.job.file) else {
                continue;
            };
            // Without a limit there is no penalty, and a quick failure would look like a gain.
            if run.record.job.timeout_ms.is_some() || (run.is_solved() && base_run.is_solved()) {
                points.push((base_run.par2(), run.par2()));
            }
        }
        series.push(Series {
            name,
            colour,
            points,
        });
    }
    Plot::svg(&[Plot {
        x: Axis::logarithmic("seconds of the baseline; unsolved counts twice the limit"),
        y: Axis::logarithmic("seconds"),
        series,
        scatter: true,
    }])
}

/// The setup to compare with: the same solver without a pipeline, or else with its first one. A solver that has only
/// one pipeline is compared with the first solver.
fn baseline<'a>(setups: &'a Setups<'a>, setup: &'a Setup<'a>) -> &'a Setup<'a> {
    let own: Vec<_> = setups
        .keys()
        .filter(|other| other.solver == setup.solver)
        .collect();
    if own.len() == 1 {
        return setups.keys().next().unwrap_or(setup);
    }
    own.iter()
        .find(|other| other.pipeline == NO_PIPELINE)
        .unwrap_or(&own[0])
}
