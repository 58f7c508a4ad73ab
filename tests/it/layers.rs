//! The source keeps to the layers of docs/architecture.md.

use std::path::{Path, PathBuf};

use crate::common::project;

/// Each layer, with those that it may not use although they come before it.
const LAYERS: [(&str, &[&str]); 11] = [
    ("term", &[]),
    ("script", &[]),
    ("format", &[]),
    ("analysis", &["format"]),
    ("rules", &[]),
    ("pipeline", &[]),
    ("passes", &[]),
    ("plugin", &[]),
    (
        "solver",
        &["analysis", "rules", "pipeline", "passes", "plugin"],
    ),
    ("tools", &[]),
    ("cli", &[]),
];

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    entries
        .flat_map(|path| {
            if path.is_dir() {
                files(&path)
            } else {
                vec![path]
            }
        })
        .collect()
}

#[test]
fn no_layer_reaches_past_its_own_and_only_the_command_line_prints() {
    for (at, (layer, barred)) in LAYERS.into_iter().enumerate() {
        let later = LAYERS[at + 1..].iter().map(|(name, _)| name);
        let mut forbidden: Vec<_> = later
            .chain(barred)
            .map(|name| format!("crate::{name}::"))
            .collect();
        if layer != "cli" {
            forbidden.extend(
                [
                    "println!",
                    "io::stdout",
                    "io::stderr",
                    "process::exit",
                    "current_exe",
                    "signal_hook",
                ]
                .map(String::from),
            );
        }
        for path in files(&project(&if layer == "passes" {
            layer.into()
        } else {
            format!("src/{layer}")
        })) {
            let text = std::fs::read_to_string(&path).unwrap();
            let found = forbidden.iter().find(|word| text.contains(*word));
            assert_eq!(found, None, "in {}", path.display());
        }
    }
}
