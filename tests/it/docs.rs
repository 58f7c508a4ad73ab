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

/// The `output` block that directly follows `block`.
fn output_after<'a>(page: &'a str, block: &str) -> Option<&'a str> {
    let (_, rest) = page.split_once(&format!("```sh\n{block}```\n\n```output\n"))?;
    rest.split("```").next()
}

/// The words of a text, without the times of `--stats`.
fn timeless(text: &str) -> Vec<&str> {
    let is_time = |word: &str| word.contains('.') && word.parse::<f64>().is_ok();
    text.split_whitespace()
        .filter(|word| !is_time(word))
        .collect()
}

#[test]
fn the_readme_shows_the_real_input_and_output() {
    let page = std::fs::read_to_string(project("README.md")).unwrap();
    let [before, after] = blocks(&page, "smt2")[..] else {
        panic!("expected two scripts");
    };
    let file = std::fs::read_to_string(project("examples/cost.smt2")).unwrap();
    assert!(file.ends_with(before));
    assert_eq!(smelt(&[], &file).ok(), after);
}

#[test]
fn every_command_and_pipeline_runs() {
    let mut commands = 0;
    let mut outputs = 0;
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
                "benches",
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
            if let Some(shown) = output_after(&page, block) {
                assert_eq!(timeless(&result.out), timeless(shown), "{name}:\n{block}");
                outputs += 1;
            }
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
    assert!(commands > 10 && outputs > 5 && pipelines > 0);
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

/// The commands in a cell of a table. A formula stands for its assertion.
fn commands_in(cell: &str) -> Vec<String> {
    let verbs = ["(declare-", "(define-", "(set-", "(check-", "(push", "(pop"];
    let mut commands = Vec::new();
    for code in cell.replace("\\|", "|").split('`').skip(1).step_by(2) {
        if verbs.iter().any(|verb| code.starts_with(verb)) {
            commands.push(code.to_owned());
        } else {
            commands.push(format!("(assert {code})"));
        }
    }
    commands
}

#[test]
fn the_passes_do_what_their_examples_show() {
    let page = std::fs::read_to_string(project("docs/passes.md")).unwrap();
    let (_, section) = page.split_once("## Before and after").unwrap();
    let (section, _) = section.split_once("\n## ").unwrap();
    let frame = blocks(section, "smt2")[0];
    let rows: Vec<_> = section
        .lines()
        .filter(|line| line.starts_with("| `"))
        .collect();
    assert!(rows.len() > 20);
    for row in rows {
        let cells: Vec<_> = row.split(" | ").collect();
        let pipeline = cells[0].trim_matches(['|', ' ', '`']);
        let script = frame.replace("ASSERTIONS", &commands_in(cells[1]).concat());
        let output = smelt(&["-p", pipeline], &script).ok();
        let shown = commands_in(cells[2]);
        let is_relevant = |line: &&str| {
            line.starts_with("(assert") || shown.iter().any(|command| command == line)
        };
        let found: Vec<_> = output.lines().filter(is_relevant).collect();
        assert_eq!(found, shown, "{pipeline}:\n{output}");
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
