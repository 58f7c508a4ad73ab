//! `smelt gen`: pinned bytes, uniformity, and the published behaviour of the models.

use std::collections::{BTreeMap, BTreeSet};

use crate::boolean::is_satisfiable;
use crate::common::*;

fn generate(options: &str) -> Run {
    smelt(&format!("gen {options}").split(' ').collect::<Vec<_>>(), "")
}

fn clauses(dimacs: &str) -> Vec<BTreeSet<i32>> {
    let lines = dimacs
        .lines()
        .filter(|line| !line.starts_with(char::is_alphabetic));
    lines
        .map(|line| {
            line.split(' ')
                .map(|word| word.parse().unwrap())
                .filter(|&literal| literal != 0)
                .collect()
        })
        .collect()
}

/// Instances are stored as their parameters, so this snapshot must never change.
#[test]
fn parameters_and_seed_fix_the_bytes() {
    let models = [
        "sat -n 9 -m 4 --seed 7",
        "sat -n 9 -m 2 -t 2",
        "qbf --model fixed -A 3 -E 4 -k 3 -m 3",
        "qbf -A 3 -E 4 -a 1 -e 2 -m 2 -t 2 --to qcir",
        "qbf -A 2 -E 2 -a 1 -e 2 -m 2 -t 2 --to asp",
        "qbf --model controlled -A 2 -E 4 -k 3 --to smtlib",
        "linear --sort real -n 4 -k 2 --ge 0.5n --gt 1 --eq 1 --ne 1",
        "linear --code L1i_3_3_-10_10_3_0_0_1_1",
    ];
    snapshot(
        "generators",
        &models.map(|model| generate(model).ok()).join("\n"),
    );
}

#[test]
fn an_instance_records_the_command_that_makes_it() {
    for model in [
        "sat -n 30 --ratio 4.2 --seed 5",
        "qbf --model controlled -A 3 -E 5 -k 3 -t 2",
        "linear -n 5 --eq 2n",
    ] {
        let instance = generate(model).ok();
        let options = instance
            .lines()
            .find_map(|line| line.split_once("smelt gen "))
            .unwrap()
            .1;
        assert_eq!(generate(options).ok(), instance);
    }
}

#[test]
fn every_formula_is_equally_likely() {
    // The model, how many pairs of different clauses it has, and chi-square's 99.9% point for that.
    for (model, formulas, limit) in [
        ("sat -n 3 -k 2", 66, 106.0),
        ("qbf -A 1 -E 2 -a 1 -e 1", 28, 55.5),
    ] {
        let folder = Folder::new();
        let mut counts = BTreeMap::<_, f64>::new();
        folder
            .smelt(
                &format!("gen {model} -m 2 --count 1500 -o f")
                    .split(' ')
                    .collect::<Vec<_>>(),
                "",
            )
            .ok();
        for name in folder.names("") {
            let formula = BTreeSet::from_iter(clauses(&folder.read(&name)));
            assert!(formula.len() == 2 && formula.iter().all(|clause| clause.len() == 2));
            *counts.entry(formula).or_default() += 1.0;
        }
        let expected = 1500.0 / formulas as f64;
        let chi_square: f64 = counts
            .values()
            .map(|count| (count - expected).powi(2) / expected)
            .sum();
        assert!(
            counts.len() == formulas && chi_square < limit,
            "{model}: {} formulas, {chi_square}",
            counts.len()
        );
    }
}

fn crossing(model: &str) -> f64 {
    let Run { err, .. } = generate(model);
    err.lines()
        .find(|line| line.contains("50%"))
        .and_then(|line| line.rsplit(' ').next()?.parse().ok())
        .expect(&err)
}

#[test]
fn random_3_sat_crosses_one_half_near_4_26() {
    let ratio = crossing("sat -n 80 --sweep ratio=3:6 --count 50 --solver cadical");
    assert!((4.15..4.45).contains(&ratio), "{ratio}");
}

#[test]
fn a_second_component_moves_the_transition() {
    let [one, two] = [1, 2].map(|t| {
        crossing(&format!(
            "qbf -A 6 -E 12 -t {t} --sweep ratio=2:12 --count 30 --solver depqbf"
        ))
    });
    assert!(two > one + 0.3, "{one} {two}");
}

#[test]
fn depqbf_and_clingo_agree_on_each_instance() {
    let folder = Folder::new();
    let mut answers = BTreeSet::new();
    for model in [
        "-A 6 -E 8 -m 50 -t 2",
        "--model controlled -A 16 -E 5 -k 3 -t 3",
        "--model fixed -A 2 -E 9 -k 4 -m 50",
    ] {
        for seed in 0..12 {
            folder
                .smelt(
                    &format!("gen qbf {model} --seed {seed} --to qdimacs,asp -o f")
                        .split(' ')
                        .collect::<Vec<_>>(),
                    "",
                )
                .ok();
            let [program, formula] = &folder.names("")[..] else {
                panic!("two files")
            };
            let is_true = is_satisfiable("depqbf", &folder.read(formula));
            assert_ne!(
                is_satisfiable("clingo", &folder.read(program)),
                is_true,
                "{model} {seed}"
            );
            answers.insert(is_true);
        }
    }
    assert_eq!(answers.len(), 2);
}

#[test]
fn impossible_parameters_are_refused() {
    generate("sat -n 3 -m 9").fails(2, "only 8 different clauses");
    generate("sat -n 2 -m 1").fails(2, "3 literals over 2 variables");
    generate("sat -n 3 -m 8 -t 2").fails(2, "different components");
    assert_eq!(clauses(&generate("sat -n 3 -m 8").ok()).len(), 8);
}

#[test]
fn a_disagreement_is_reported_and_kept() {
    let folder = Folder::new();
    let words = [
        "gen",
        "linear",
        "-n",
        "3",
        "--ge",
        "1",
        "--solver",
        "z3 -in",
        "--solver",
        "echo unsat",
        "--keep",
        "kept",
    ];
    let result = folder.smelt(&words, "");
    assert!(
        result.code != 0 && result.err.contains("disagree"),
        "{result:?}"
    );
    assert_eq!(
        says(
            Z3,
            &folder.read(&format!("kept/{}", folder.names("kept")[0]))
        ),
        "sat"
    );
}

#[test]
fn the_number_of_an_instance_goes_before_its_extension() {
    let folder = Folder::new();
    folder
        .smelt(
            &[
                "gen", "sat", "-n", "9", "-m", "9", "--count", "2", "-o", "x.cnf",
            ],
            "",
        )
        .ok();
    assert_eq!(folder.names(""), ["x-1.cnf", "x-2.cnf"]);
}

#[test]
fn several_instances_are_each_compressed() {
    let folder = Folder::new();
    folder
        .smelt(
            &Vec::from_iter("gen sat -n 9 -m 9 --count 2 -o x.cnf.gz".split(' ')),
            "",
        )
        .ok();
    assert_eq!(folder.names(""), ["x-1.cnf.gz", "x-2.cnf.gz"]);
    assert_eq!(
        folder.run(&["gzip", "-dc", "x-2.cnf.gz"], "").ok(),
        generate("sat -n 9 -m 9 --seed 2").ok()
    );
}

#[test]
fn selectors_add_one_variable_for_each_component_and_keep_the_answer() {
    for (model, solver, header) in [
        ("qbf -A 6 -E 8 -m 60 -t 2", "depqbf", "p cnf 16 121\n"),
        ("sat -n 6 -k 2 -m 16 -t 3", "cadical", "p cnf 9 49\n"),
    ] {
        let mut answers = BTreeSet::new();
        for seed in 0..12 {
            let gates = generate(&format!("{model} --seed {seed}")).ok();
            let selectors = generate(&format!("{model} --seed {seed} --selectors")).ok();
            assert!(
                selectors.contains(header) && selectors.contains(" --selectors "),
                "{selectors}"
            );
            let answer = is_satisfiable(solver, &gates);
            assert_eq!(is_satisfiable(solver, &selectors), answer, "{model} {seed}");
            answers.insert(answer);
        }
        assert_eq!(answers.len(), 2, "{model}");
    }
    snapshot(
        "selectors",
        &generate("qbf -A 2 -E 3 -a 1 -e 2 -m 2 -t 2 --selectors").ok(),
    );
}

#[test]
fn a_sweep_over_two_parameters_makes_heat_maps_with_a_format_for_each_solver() {
    let folder = Folder::new();
    let command = "gen qbf -E 6 --sweep clauses=2:62:30 --sweep universals=2:3:1 --count 3 \
        --to qdimacs,asp --solver depqbf --solver clingo --svg map.svg";
    let table = folder
        .smelt(&Vec::from_iter(command.split_whitespace()), "")
        .ok();
    let lines: Vec<_> = table.lines().collect();
    assert!(
        lines[0].starts_with("clauses,universals,solver,sat,") && lines.len() == 13,
        "{table}"
    );
    assert!(
        lines[1].starts_with("2,2,depqbf,3,0,0,") && lines[12].starts_with("62,3,clingo,0,3,0,"),
        "{table}"
    );
    let image = folder.read("map.svg");
    let cells: Vec<_> = image
        .lines()
        .filter(|line| line.contains("<title>"))
        .collect();
    assert_eq!(cells.len(), 4 * 6);
    assert!(
        cells[0].contains("#0072b2\"><title>1.000") && cells[5].contains("#d55e00\"><title>0.000"),
        "{image}"
    );

    generate("sat -n 9 --sweep clauses=1:9:1 --sweep ratio=1:2:1 --solver cadical")
        .fails(2, "two that differ");
    generate("sat --sweep clauses=1:9:1 --sweep vars=5:9 --solver cadical")
        .fails(2, "needs a step");
    generate("sat --sweep clauses=1:9:1 --solver cadical").fails(2, "give --vars");
}

#[test]
fn a_swept_count_is_whole_and_needs_no_value_of_its_own() {
    for sweep in ["-n 6 --sweep clauses=10:61", "-m 30 --sweep vars=4:7:0.4"] {
        let table = generate(&format!("sat {sweep} --count 2 --solver cadical")).ok();
        let values = table
            .lines()
            .skip(1)
            .map(|line| line.split(',').next().unwrap().parse::<u64>());
        let values: Vec<_> = values.collect::<Result<_, _>>().expect(&table);
        assert!(
            values.len() > 3 && values.is_sorted_by(|a, b| a < b),
            "{table}"
        );
    }
    generate("linear --ge 2 --sweep vars=2:3:1 --count 1 --solver yices-smt2").ok();
}
