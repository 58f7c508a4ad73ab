//! `--for` on random scripts. The target's own solver judges the output, and z3 the input and each lifted model.

use std::ops::Range;

use super::referee::Referee;
use super::scripts::{is_query, last_query};
use super::solver::{Answer, Brand, Solver};
use crate::common::{Folder, project, under_test};
use crate::generator::{self, ARRAY, BV, BV_ARRAY, FLOAT, Random};
use crate::sexpr;

/// Each target with a solver that reads it. Debian's cvc5 stands for the standard, since it parses most strictly.
const TARGETS: [(&str, &str); 6] = [
    ("yices", "yices-smt2 --incremental"),
    ("yices", "yices-smt2 --incremental"),
    ("bitwuzla", "bitwuzla"),
    ("cvc5", "cvc5-new --tlimit-per=1000"),
    (
        "standard",
        "cvc5 --lang=smt2 --incremental --fp-exp --tlimit-per=1000",
    ),
    ("z3", "z3 -in -t:1000"),
];

#[derive(Default, Debug)]
struct Tally {
    scripts: usize,
    refused: usize,
    sat: usize,
    unsat: usize,
    models: usize,
}

pub fn run(seeds: Range<u64>) {
    let folder = Folder::new();
    let mut judge = Judge {
        folder,
        z3: Solver::thorough(Brand::Z3),
        referee: Referee::new(),
        tally: Tally::default(),
    };
    let failures: Vec<_> = seeds
        .filter_map(|seed| Some(format!("=== seed {seed}: {}", judge.trial(seed).err()?)))
        .collect();
    let tally = judge.tally;
    println!("{tally:?}");
    assert!(
        failures.is_empty(),
        "{} failures\n{}",
        failures.len(),
        failures.join("\n")
    );
    if tally.scripts >= 50 {
        let percent = |count: usize| 100 * count / tally.scripts;
        assert!(
            percent(tally.refused) <= 25 && percent(tally.sat) >= 30 && percent(tally.unsat) >= 8,
            "{tally:?}"
        );
        assert!(percent(tally.models) >= 25, "{tally:?}");
    }
}

struct Judge {
    folder: Folder,
    z3: Solver,
    referee: Referee,
    tally: Tally,
}

impl Judge {
    fn trial(&mut self, seed: u64) -> Result<(), String> {
        let mut random = Random::new(!seed);
        let (target, solver) = random.pick(&TARGETS);
        let input = match random.below(10) {
            0 => generator::single_query(seed, &[FLOAT], false),
            1 => generator::single_query(seed, &[BV, BV_ARRAY], false),
            2 if target != "bitwuzla" => generator::single_query(seed, &["Int", ARRAY], false),
            _ => generator::dialect(seed).text,
        };
        let pipeline = random.pick(&["none", "none", "default"]);
        let arguments = ["--verify", "-p", pipeline, "--for", target, "--map", "map"];
        let judged = self.judge(&format!("{input}(get-model)\n"), &arguments, solver);
        judged.map_err(|fault| {
            format!(
                "smelt {} | {solver}\n{fault}\n--- input\n{input}",
                arguments.join(" ")
            )
        })
    }

    /// Whether z3 has said `sat` to a query without a model that holds. It takes a small sort for infinite
    /// when it compares constant arrays.
    fn has_z3_erred(&mut self, script: &[sexpr::Sexpr]) -> bool {
        let queries = (0..script.len()).filter(|&position| is_query(&script[position]));
        Vec::from_iter(queries).into_iter().any(|position| {
            let query = last_query(&script[..=position]);
            let model = (self.z3.solve(&query, false).last() == Answer::Sat)
                .then(|| self.z3.request("(get-model)"))
                .flatten();
            model.is_some_and(|model| !self.is_model(&query, &model))
        })
    }

    /// Whether z3 confirms that no assertion of `query` is false in `model`.
    fn is_model(&mut self, query: &[sexpr::Sexpr], model: &str) -> bool {
        let definitions = sexpr::parse(model).remove(0);
        self.referee.satisfies(query, &definitions) == Some(true)
    }

    fn judge(&mut self, input: &str, arguments: &[&str], solver: &str) -> Result<(), String> {
        self.tally.scripts += 1;
        let smelt = under_test();
        let lowered = self.folder.run(&[&[&*smelt], arguments].concat(), input);
        if lowered.code == 1 && lowered.err.contains("does not read") {
            self.tally.refused += 1;
            return Ok(());
        }
        if lowered.code != 0 {
            return Err(lowered.err);
        }
        if arguments.contains(&"standard") {
            let checked = self
                .folder
                .run(&[&smelt, "check", "--strict"], &lowered.out);
            if checked.code != 0 {
                return Err(checked.err);
            }
        }

        let path = format!(
            "PATH={}:{}",
            project("tests/referees").display(),
            std::env::var("PATH").unwrap()
        );
        let words: Vec<_> = ["env", &path, "timeout", "5"]
            .into_iter()
            .chain(solver.split(' '))
            .collect();
        let replies = self.folder.run(&words, &lowered.out);
        let script = sexpr::parse(input);
        let expected = self.z3.solve(&script, false);
        let queries = input.matches("(check-sat").count();
        let answers: Vec<_> = replies.out.lines().take(queries).collect();
        if answers.iter().any(|line| {
            !["sat", "unsat", "unknown"]
                .iter()
                .any(|it| line.starts_with(it))
        }) {
            return Err(format!(
                "the solver says\n{}\n--- output\n{}",
                replies.out, lowered.out
            ));
        }
        for (&answer, &expected) in answers.iter().zip(expected.answers()) {
            match (answer, expected) {
                ("sat", Answer::Sat) => self.tally.sat += 1,
                ("unsat", Answer::Unsat) => self.tally.unsat += 1,
                ("unsat", Answer::Sat) if self.has_z3_erred(&script) => {}
                ("sat", Answer::Unsat) | ("unsat", Answer::Sat) => {
                    return Err(format!(
                        "{answer}, but z3 disagrees\n--- output\n{}",
                        lowered.out
                    ));
                }
                _ => {}
            }
        }
        if answers.len() < queries
            || answers.last() != Some(&"sat")
            || answers.iter().any(|it| it.starts_with("unknown"))
        {
            return Ok(());
        }

        // Yices prints nothing for an empty model. z3 and cvc5 get most scripts as they are, and their own models may be wrong
        // or have unevaluated selectors.
        let is_own_model = ["z3", "cvc5"].iter().any(|name| solver.starts_with(name));
        let has_model = replies
            .out
            .lines()
            .skip(queries)
            .any(|line| !line.is_empty());
        let lifted = self
            .folder
            .run(&[&smelt, "lift", "--map", "map"], &replies.out);
        if !has_model
            || (is_own_model
                && lifted.code != 0
                && (solver.starts_with("z3") || lifted.err.contains("does not say")))
        {
            return Ok(());
        }
        let model = sexpr::parse(&lifted.out).pop().filter(|_| lifted.code == 0);
        let model = model
            .ok_or_else(|| format!("{}\n--- the solver's model\n{}", lifted.err, replies.out))?;
        match self.referee.satisfies(&last_query(&script), &model) {
            Some(false) if solver.starts_with("z3") => {}
            Some(false) => {
                return Err(format!(
                    "the input is false in\n{model}\n--- the solver's model\n{}",
                    replies.out
                ));
            }
            Some(true) => self.tally.models += 1,
            None => {}
        }
        Ok(())
    }
}
