//! What a CNF tells model counters, against a count by brute force.

use std::collections::{BTreeMap, BTreeSet};

use smelt::{Format, Pipeline, Registry, Script, Source};

use crate::common::*;
use crate::generator::Random;

const KEPT: &str = "models are kept";

/// The weighted count of the projected models. The tests' weights are whole numbers.
fn count(cnf: &str) -> i64 {
    let mut variables = 0;
    let mut shown: Option<BTreeSet<i64>> = None;
    let mut weights = BTreeMap::new();
    let mut clauses = Vec::new();
    for line in cnf.lines() {
        let mut numbers: Vec<i64> = line
            .split(' ')
            .filter_map(|word| word.parse().ok())
            .collect();
        if line.starts_with("p cnf") {
            variables = numbers[0];
        } else if line.starts_with("c p show") || line.starts_with("c ind") {
            numbers.pop();
            shown.get_or_insert_default().extend(numbers);
        } else if line.starts_with("c p weight") || line.starts_with("w ") {
            weights.insert(numbers[0], numbers[1]);
        } else if line.starts_with("c weights") {
            weights.extend(
                (1..)
                    .flat_map(|variable| [variable, -variable])
                    .zip(numbers),
            );
        } else if !line.starts_with('c') {
            numbers.pop();
            clauses.push(numbers);
        }
    }
    let shown = shown.unwrap_or_else(|| (1..=variables).collect());
    let mut projections = BTreeSet::<Vec<i64>>::new();
    for bits in 0..1_u64 << variables {
        let holds = |literal: &i64| (bits >> (literal.abs() - 1) & 1 == 1) == (*literal > 0);
        if clauses.iter().all(|clause| clause.iter().any(holds)) {
            projections.insert(
                shown
                    .iter()
                    .map(|shown| if holds(shown) { *shown } else { -shown })
                    .collect(),
            );
        }
    }
    let weight = |literal| weights.get(literal).copied().unwrap_or(1);
    projections
        .iter()
        .map(|model| model.iter().map(weight).product::<i64>())
        .sum()
}

fn random_cnf(random: &mut Random) -> String {
    let mut text = String::from("c t pwmc\np cnf 6 4\n");
    let projection = random.pick(&["c p show", "c ind", "c unprojected"]);
    text += &format!(
        "{projection} {} 0\n{projection} {} 0\n",
        1 + random.below(3),
        4 + random.below(3)
    );
    let notation = random.pick(&["c p weight", "w", "c weights"]);
    if notation == "c weights" {
        text += "c weights 2 3 5 7 11 13 17 19 23 29 31 37\n";
    } else {
        for literal in [1, -1, 2, -3, 5, -6] {
            text += &format!("{notation} {literal} {} 0\n", 2 + random.below(20));
        }
    }
    for _ in 0..4 {
        for _ in 0..1 + random.below(3) {
            text += &format!("{}{} ", random.pick(&["", "-"]), 1 + random.below(6));
        }
        text += "0\n";
    }
    text
}

#[test]
fn an_output_that_says_so_has_the_count_of_the_input() {
    let mut random = Random::new(1);
    for _ in 0..40 {
        let input = random_cnf(&mut random);
        for pipeline in [
            "none",
            "simplify, prune",
            "nnf, tseitin",
            "default",
            "scramble",
            "normalize",
        ] {
            let output = smelt(&["-p", pipeline, "--to", "dimacs"], &input).ok();
            if output.contains(KEPT) {
                assert_eq!(
                    count(&output),
                    count(&input),
                    "{pipeline}:\n{input}\n{output}"
                );
                assert!(output.contains("c t pwmc\n"), "{output}");
            } else {
                assert!(
                    !["none", "default"].contains(&pipeline) && output.contains("not for counting"),
                    "{pipeline}:\n{output}"
                );
                assert!(!output.contains("c p "), "{output}");
            }
        }
    }
}

#[test]
fn the_library_writes_the_lines_while_they_hold() {
    let written = |pipeline, input: &str| {
        let (mut script, _) = Script::read(&Source::new("in.cnf", input).unwrap(), None).unwrap();
        let pipeline = Pipeline::parse(pipeline, &mut Registry::default()).unwrap();
        pipeline.run(&mut script).unwrap();
        let mut text = Vec::new();
        script.write(Format::Dimacs, &mut text).unwrap();
        String::from_utf8(text).unwrap()
    };
    let mut random = Random::new(2);
    for _ in 0..20 {
        let input = random_cnf(&mut random);
        assert_eq!(count(&written("default", &input)), count(&input), "{input}");
    }
    let changed = written("unconstrained", "c p show 1 0\np cnf 2 1\n1 2 0\n");
    assert!(
        changed.contains("not for counting") && !changed.contains("c p show"),
        "{changed}"
    );
}

#[test]
fn a_format_without_projections_does_not_claim_the_models() {
    for format in ["asp", "qdimacs", "qcir"] {
        let output = smelt(
            &["-p", "none", "--to", format],
            "c p show 1 0\np cnf 2 1\n1 2 0\n",
        )
        .ok();
        assert!(
            !output.contains(KEPT) && !output.contains("are the models"),
            "{output}"
        );
    }
}

#[test]
fn weights_keep_their_digits_and_prose_is_no_projection() {
    let input = "c ind is short for independent\np cnf 2 1\nw 2 0.12345678901234567890123\n1 2 0\n";
    let output = smelt(&["-p", "none", "--to", "dimacs"], input).ok();
    assert!(
        output.ends_with("kept\np cnf 2 1\nw 2 0.12345678901234567890123\n1 2 0\n"),
        "{output}"
    );
}

#[test]
fn a_strict_check_refuses_a_cnf_that_is_cut_anywhere() {
    let whole = "p cnf 12 2\ne 1 0\na 2 0\n1 2 0\n-1 12 0";
    smelt(&["check", "--strict"], whole).ok();
    for end in 1..whole.len() {
        assert_eq!(
            smelt(&["check", "--strict"], &whole[..end]).code,
            1,
            "{}",
            &whole[..end]
        );
    }
    smelt(&["check"], &whole[..whole.len() - 1]).fails(0, "cut short");
}
