//! The report of `--stats`.

use smelt_core::pipeline::PassStats;
use smelt_lab::report::aligned;
use smelt_solve::solve::Record;
use smelt_solve::solve::log::Summary;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Form {
    Table,
    Json,
}

pub fn render(form: Form, passes: &[PassStats]) -> String {
    if let Form::Json = form {
        return serde_json::json!({ "version": 1, "passes": passes }).to_string();
    }
    let header = [
        "pass",
        "time (ms)",
        "nodes",
        "variables",
        "assertions",
        "rules fired",
    ];
    let rows = passes.iter().map(|stats| {
        let (before, after) = (&stats.before, &stats.after);
        let change = |before, after| format!("{before} -> {after}");
        let rules = stats
            .rules
            .iter()
            .map(|(rule, times)| format!("{rule} {times}"))
            .chain(stats.stopped.map(|reason| format!("({reason})")));
        [
            stats.pass.to_string(),
            format!("{:.2}", stats.seconds * 1000.0),
            change(before.nodes, after.nodes),
            change(before.variables, after.variables),
            change(before.assertions, after.assertions),
            Vec::from_iter(rules).join(", "),
        ]
    });
    aligned(&header, rows, |column| matches!(column, 1..=4))
}

/// The report of `solve`: the passes of the lead, then what ran on each query.
pub fn render_races(form: Form, passes: &[PassStats], queries: &[Record]) -> String {
    if let Form::Json = form {
        return serde_json::json!({ "version": 1, "passes": passes, "queries": queries })
            .to_string();
    }
    let mut rows = Vec::new();
    for record in queries {
        for entry in &record.alternatives {
            rows.push([
                record.query.to_string(),
                entry.name.to_string(),
                entry.round.to_string(),
                entry.solver.to_string(),
                format!("{:.0}", entry.seconds * 1000.0),
                entry.end.to_string(),
            ]);
        }
    }
    let header = [
        "query",
        "alternative",
        "round",
        "solver",
        "time (ms)",
        "end",
    ];
    let races = aligned(&header, rows, |column| matches!(column, 2 | 4));
    if passes.is_empty() {
        return races;
    }
    format!("{}\n\n{races}", render(form, passes))
}

/// The report of `wrap --report`.
pub fn render_log(log: &Summary) -> String {
    let rows = log.routes.iter().map(|(route, totals)| {
        [
            route.clone(),
            totals.runs.to_string(),
            totals.wins.to_string(),
            format!("{:.2}", totals.seconds),
        ]
    });
    let table = aligned(&["route", "ran", "won", "time (s)"], rows, |column| {
        column > 0
    });
    let Summary {
        sessions,
        queries,
        seconds,
        damaged,
        ..
    } = log;
    let mut text =
        format!("sessions: {sessions}; slow queries: {queries}; time for them: {seconds:.2} s\n");
    if *damaged > 0 {
        text += &format!("lines that are cut short, and left out: {damaged}\n");
    }
    if *queries > 0 {
        text += &format!("\n{table}\n");
    }
    text
}
