//! The report of `--stats`.

use smelt_core::pipeline::PassStats;
use smelt_solve::solve::Record;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Form {
    Table,
    Json,
}

pub fn render(form: Form, passes: &[PassStats]) -> String {
    if let Form::Json = form {
        return serde_json::json!({ "version": 1, "passes": passes }).to_string();
    }
    let mut lines = vec![format!(
        "{:<16} {:>9} {:>20} {:>18} {:>18}  rules fired",
        "pass", "time (ms)", "nodes", "variables", "assertions"
    )];
    for PassStats {
        pass,
        seconds,
        before,
        after,
        rules,
        stopped,
        ..
    } in passes
    {
        let change = |before, after| format!("{before} -> {after}");
        let rules: Vec<_> = rules
            .iter()
            .map(|(rule, times)| format!("{rule} {times}"))
            .chain(stopped.map(|reason| format!("({reason})")))
            .collect();
        let line = format!(
            "{pass:<16} {:>9.2} {:>20} {:>18} {:>18}  {}",
            seconds * 1000.0,
            change(before.nodes, after.nodes),
            change(before.variables, after.variables),
            change(before.assertions, after.assertions),
            rules.join(", ")
        );
        lines.push(line.trim_end().into());
    }
    lines.join("\n")
}

/// The report of `solve`: the passes of the lead, then what ran on each query.
pub fn render_races(form: Form, passes: &[PassStats], queries: &[Record]) -> String {
    if let Form::Json = form {
        return serde_json::json!({ "version": 1, "passes": passes, "queries": queries })
            .to_string();
    }
    let mut lines = Vec::new();
    if !passes.is_empty() {
        lines.extend([render(form, passes), String::new()]);
    }
    lines.push(format!(
        "{:<6} {:<28} {:>5} {:<12} {:>9}  end",
        "query", "alternative", "round", "solver", "time (ms)"
    ));
    for record in queries {
        for entry in &record.alternatives {
            lines.push(format!(
                "{:<6} {:<28} {:>5} {:<12} {:>9.0}  {}",
                record.query,
                entry.name,
                entry.round,
                entry.solver,
                entry.seconds * 1000.0,
                entry.end
            ));
        }
    }
    lines.join("\n")
}
