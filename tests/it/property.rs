//! Every registered pass on generated scripts, against z3 and against an independent evaluator.
//!
//! `SMELT_SCRIPTS` and `SMELT_SEED` set how many scripts the random pipelines get, and from which on.

use smelt::{ErrorKind, Guarantee, Pipeline, Registry, Script};

use crate::common::{Dialogue, transformed};
use crate::generator::{self, Random};
use crate::oracle::Oracle;
use crate::sexpr::{self, Sexpr};

/// Each pass with its defaults, and with options that take other paths.
fn passes() -> Vec<String> {
    let registry = Registry::default();
    let plain = registry.names().filter(|name| !["set-option", "check-sat-using", "keep-core"].contains(name));
    plain
        .chain([
            "ite(name=true)",
            "project(growth=4)",
            "relevance(depth=1)",
            "tseitin(polarity=true)",
            "to-boolean",
            "sample-path(algorithm=sat)",
            "sample-path(algorithm=naive)",
            "default",
        ])
        .map(String::from)
        .collect()
}

#[derive(Default, Debug)]
struct Tally {
    answers: usize,
    evaluations: usize,
    models: usize,
}

struct Referee {
    z3: Dialogue,
    tally: Tally,
}

impl Referee {
    fn new() -> Self {
        Self { z3: Dialogue::new(&["z3", "-in", "-t:1000"]), tally: Tally::default() }
    }

    /// z3 starts much faster in a scope than after a reset, which only a logic of its own needs.
    fn ask(&mut self, script: &str) -> Vec<String> {
        if script.contains("(set-logic ") && !script.contains("(set-logic ALL)") {
            return self.z3.ask(&format!("(reset){script}(reset)"));
        }
        let count = |verb| {
            sexpr::parse(script)
                .iter()
                .filter(|command| command.head() == verb)
                .map(|command| command[1].atom().parse::<i64>().unwrap())
                .sum::<i64>()
        };
        self.z3.ask(&format!(
            "(push 1){}(pop {})",
            script.replace("(set-logic ALL)", ""),
            1 + count("push") - count("pop")
        ))
    }

    fn check(&mut self, input: &str, text: &str) -> Result<(), String> {
        let pipeline = Pipeline::parse(text, &mut Registry::default()).unwrap();
        let (mut script, guarantee) = (Script::parse(input).map_err(|error| error.to_string())?, pipeline.guarantee());
        let map = match pipeline.run_with_map(&mut script) {
            Err(refusal) if refusal.kind() == ErrorKind::Input || refusal.to_string().contains("no path") => {
                return Ok(());
            }
            result => result.map_err(|error| error.to_string())?,
        };
        let output = script.to_smtlib().unwrap();
        let failure = |what: String| Err(format!("{what}\n--- output\n{output}"));
        if transformed("none", &output).map_err(|error| format!("{error}\n{output}"))? != output {
            return failure("printing is not a fixed point".into());
        }
        for seed in (0..3).filter(|_| guarantee == Guarantee::Equivalent) {
            for pair in Oracle::random(seed).run(input).into_iter().zip(Oracle::random(seed).run(&output)) {
                match pair {
                    (Some(before), Some(after)) if before != after => {
                        return failure(format!("the value changed under seed {seed}"));
                    }
                    (before, after) => self.tally.evaluations += usize::from(before.is_some() && after.is_some()),
                }
            }
        }
        let (before, mut after) = (self.ask(input), self.ask(&format!("{output}(get-model)")));
        let model = after.split_off(before.len().min(after.len())).join("\n");
        for (before, after) in before.iter().zip(&after).map(|(before, after)| (&**before, &**after)) {
            let allowed = match (before, after) {
                ("sat" | "unsat" | "unknown", "unknown")
                | ("unknown", "sat" | "unsat")
                | ("sat", "sat")
                | ("unsat", "unsat") => true,
                ("unsat", "sat") => matches!(guarantee, Guarantee::Weaker | Guarantee::Unrelated),
                ("sat", "unsat") => matches!(guarantee, Guarantee::Stronger | Guarantee::Unrelated),
                _ => false,
            };
            self.tally.answers += usize::from(before != "unknown" && after != "unknown");
            if !allowed {
                return failure(format!("z3 says {before} before and {after} after"));
            }
        }
        if after.last().is_some_and(|answer| answer == "sat")
            && !matches!(guarantee, Guarantee::Weaker | Guarantee::Unrelated)
        {
            let lifted = map.lift(&model).map_err(|error| format!("{error}\n{model}"))?;
            // z3's own models of quantified problems are sometimes wrong, and lifting cannot mend those.
            if !self.satisfies(input, &lifted) && self.satisfies(&output, &model) {
                return failure(format!(
                    "the lifted model is wrong\n{lifted}\n--- map\n{}--- model\n{model}",
                    map.text()
                ));
            }
            self.tally.models += 1;
        }
        Ok(())
    }

    /// Whether the last query holds in `model`: by evaluation, or else by z3 with the model's values.
    fn satisfies(&mut self, script: &str, model: &str) -> bool {
        let model = sexpr::parse(model).remove(0);
        Oracle::with_model(&model)
            .run(script)
            .pop()
            .flatten()
            .unwrap_or_else(|| self.ask(&pinned(script, &model)).pop().unwrap() != "unsat")
    }
}

/// `script` with an equation for each value of `model` that z3 can read, before its last query.
fn pinned(script: &str, model: &Sexpr) -> String {
    let is_readable = |entry: &&Sexpr| {
        entry.head() == "define-fun" && entry[2].items().is_empty() && !entry.to_string().contains(['@', '!'])
    };
    let pins: String = model
        .items()
        .iter()
        .filter(is_readable)
        .map(|entry| format!("(assert (= {} {}))", entry[1], entry[4]))
        .collect();
    let (before, last) = script.split_at(script.rfind("(check-sat").unwrap());
    format!("{before}{pins}{last}")
}

fn check_all(generate: fn(u64) -> String, cases: impl Iterator<Item = (u64, String)>) -> Tally {
    let (mut referee, mut failures) = (Referee::new(), Vec::new());
    for (seed, pipeline) in cases {
        let input = generate(seed);
        if let Err(failure) = referee.check(&input, &pipeline) {
            failures.push(format!("=== seed {seed}, pipeline `{pipeline}`: {failure}\n--- input\n{input}"));
        }
    }
    failures.sort_by_key(String::len);
    let headlines: Vec<_> = failures.iter().take(10).filter_map(|failure| failure.lines().next()).collect();
    assert!(
        failures.is_empty(),
        "{} failures:\n{}\n\nthe shortest:\n{}",
        failures.len(),
        headlines.join("\n"),
        failures[0]
    );
    println!("{:?}", referee.tally);
    referee.tally
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

#[test]
fn merge_keeps_answers_and_models() {
    let seeds = setting("SMELT_SEED", 0)..setting("SMELT_SEED", 0) + setting("SMELT_SCRIPTS", 600);
    let changes = |&seed: &u64| {
        let [before, after] =
            ["none", "merge"].map(|pipeline| transformed(pipeline, &generator::disjunctions(seed)).unwrap());
        before != after
    };
    let cases =
        seeds.filter(changes).map(|seed| (seed, ["merge", "merge(growth=1000)", "default"][seed as usize % 3].into()));
    let tally = check_all(generator::disjunctions, cases);
    assert!(tally.models > 100 && tally.answers > tally.models + 50, "{tally:?}");
}

#[test]
fn each_pass_keeps_its_guarantee() {
    let cases = (0..)
        .zip(passes())
        .flat_map(|(at, pass)| (0..150).map(move |seed| (1_000_000 + 150 * at + seed, pass.clone())));
    let tally = check_all(generator::script, cases);
    assert!(tally.answers > 2000 && tally.evaluations > 1000 && tally.models > 500, "{tally:?}");
}

#[test]
fn random_pipelines_keep_their_guarantees() {
    let (first, count, passes) = (setting("SMELT_SEED", 0), setting("SMELT_SCRIPTS", 2000), passes());
    let keeps_answers = |pass: &&String| {
        matches!(
            Pipeline::parse(pass, &mut Registry::default()).unwrap().guarantee(),
            Guarantee::Equivalent | Guarantee::Equisatisfiable
        )
    };
    let passes: Vec<_> = passes.iter().filter(keeps_answers).map(String::as_str).collect();
    let cases = (first..first + count).map(|seed| {
        let mut random = Random::new(!seed);
        let steps: Vec<_> = (0..2 + random.below(5)).map(|_| format!("try {{ {} }}", random.pick(&passes))).collect();
        (seed, steps.join(", "))
    });
    let tally = check_all(generator::script, cases);
    assert!(tally.answers as u64 > count && tally.models as u64 > count / 5, "{tally:?}");
}
