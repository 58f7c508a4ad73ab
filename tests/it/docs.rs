//! The manual's commands and pipelines run, and its tables match the product.

use smelt::{Pipeline, Registry};

use crate::common::*;

fn pages() -> impl Iterator<Item = (String, String)> {
    let manual = std::fs::read_dir(project("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let pages = manual
        .filter(|path| path.extension().is_some_and(|end| end == "md"))
        .chain([project("README.md")]);
    pages.map(|path| {
        (
            path.display().to_string(),
            std::fs::read_to_string(path).unwrap(),
        )
    })
}

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    page.split(&format!("```{language}\n"))
        .skip(1)
        .map(|rest| rest.split("```").next().unwrap())
        .collect()
}

#[test]
fn every_command_and_pipeline_runs() {
    let mut commands = 0;
    let mut pipelines = 0;
    let path = format!(
        "PATH={}:{}",
        std::path::Path::new(SMELT).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    for (name, page) in pages() {
        let folder = Folder::new();
        run(
            &[
                "cp",
                "-r",
                "examples",
                "plugins",
                "pipelines",
                folder.path("").to_str().unwrap(),
            ],
            "",
        )
        .ok();
        for block in blocks(&page, "sh") {
            let result = folder.run(
                &["env", &path, "bash", "-e", "-o", "pipefail", "-c", block],
                "",
            );
            assert_eq!(result.code, 0, "{name}:\n{block}{}", result.err);
            commands += 1;
        }
        for block in blocks(&page, "smelt") {
            let result = folder
                .write("block.smelt", block)
                .smelt(&["-f", "block.smelt", "examples/budget.smt2"], "");
            assert_eq!(result.code, 0, "{name}:\n{block}{}", result.err);
            pipelines += 1;
        }
    }
    assert!(commands > 10 && pipelines > 0);
}

#[test]
fn the_table_of_passes_matches_the_registry() {
    let page = std::fs::read_to_string(project("docs/passes.md")).unwrap();
    for name in Registry::default().names() {
        let row = page
            .lines()
            .find(|line| line.starts_with(&format!("| `{name}` |")))
            .expect(name);
        // A pass with a required option cannot be resolved by its name alone.
        if let Ok(pipeline) = Pipeline::parse(name, &mut Registry::default()) {
            assert!(
                row.contains(&format!("{:?}", pipeline.guarantee()).to_lowercase()),
                "{row}"
            );
        }
    }
}

#[test]
fn each_subcommand_has_its_own_help_with_an_example_and_a_manual_page() {
    let folder = Folder::new();
    folder.smelt(&["man", "-o", "."], "").ok();
    let mut commands = vec![("smelt".to_owned(), "A compiler".to_owned())];
    while let Some((command, description)) = commands.pop() {
        let help = smelt(
            &command
                .split(' ')
                .skip(1)
                .chain(["--help"])
                .collect::<Vec<_>>(),
            "",
        )
        .ok();
        assert!(help.starts_with(&description), "{command}: {help}");
        assert!(
            help.split_once("\nExample")
                .is_some_and(|(_, examples)| examples.contains(&command)),
            "{command}"
        );
        assert!(
            folder
                .read(&format!("{}.1", command.replace(' ', "-")))
                .contains(".SH OPTIONS")
        );
        let listed = help
            .lines()
            .skip_while(|line| *line != "Commands:")
            .skip(1)
            .map_while(|line| line.trim().split_once(' '));
        let inner = listed.filter(|(name, _)| *name != "help");
        commands.extend(
            inner.map(|(name, description)| {
                (format!("{command} {name}"), description.trim().into())
            }),
        );
    }
    assert!(folder.names("").len() >= 20);
}
