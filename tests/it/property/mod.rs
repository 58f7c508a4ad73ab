//! The binary on random scripts, against z3, cvc5 and an evaluator that shares no code with smelt.
//!
//! | variable | meaning |
//! |---|---|
//! | `SMELT_SEED` | the first seed; a seed decides the script, the pipeline and the flags |
//! | `SMELT_SCRIPTS` | how many seeds a test takes |
//! | `SMELT_BINARY` | the binary to test, such as an older release |
//! | `SMELT_CERTIFY` | the percentage of the runs that are certified; 1 unless set |
//! | `SMELT_SHRINK` | how many failures of each kind are made small; 1 unless set |

mod passes;
mod referee;
mod scripts;
mod shrink;
mod solver;
mod strategies;

use std::collections::BTreeMap;
use std::ops::Range;

use referee::{Fault, Referee, Tally, Trial};

use crate::common::{Dialogue, run, under_test};
use crate::generator::{self, Generated, Random};

/// The steps that keep every answer, and every name that the script asks about.
const STEPS: &[&str] = &[
    "default",
    "simplify",
    "simplify",
    "inline",
    "inline",
    "inline",
    "prune",
    "logic",
    "gauss",
    "project",
    "project(growth=4)",
    "merge",
    "refute",
    "propagate",
    "propagate",
    "unconstrained",
    "ite",
    "ite(name=true)",
    "tables",
    "intervals",
    "lattice",
    "try { int-to-bits(width=8) }",
    "try { order-encode }",
    "try { float-to-bits }",
    "try { sorts-to-bits }",
    "probe",
    "contextual",
    "guess(steps=5000)",
    "symmetry",
    "nnf",
    "skolemize",
    "ackermann",
    "eliminate-arrays",
    "tseitin",
    "tseitin(polarity=true)",
    "prenex",
];
/// These keep every answer too, and a fragment could not be continued after them.
const CLOSING_STEPS: [&str; 5] = [
    "scramble",
    "normalize",
    "try { one-query }",
    "try { bitblast }",
    "try { to-boolean }",
];
const STREAM_PIPELINES: [&str; 5] = [
    "default",
    "default",
    "simplify",
    "inline",
    "simplify; inline; simplify",
];
/// The passes that refuse some scripts of the generator.
const CHOOSY: &[&str] = &[
    "product-cases",
    "bits-to-int",
    "float-to-bits",
    "inline; float-to-bits",
    "sorts-to-bits",
    "int-to-bits",
    "order-encode",
    "one-query",
    "to-boolean",
    "bitblast",
    "sample-path",
];
/// cvc5 and a change of logic cost several times as much as all the rest.
const STRICT_PERCENT: usize = 4;

/// To certify a run starts three solver processes.
const CERTIFIED_PERCENT: u64 = 1;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

fn seeds(count: u64) -> Range<u64> {
    let first = setting("SMELT_SEED", 0);
    first..first + setting("SMELT_SCRIPTS", count)
}

impl Trial {
    /// A run in batch, with random flags.
    fn new(seed: u64, input: Generated, pipeline: String) -> Self {
        let mut random = Random::new(seed.rotate_left(32) ^ 0x5eed);
        Self {
            seed,
            is_stream: false,
            has_map: random.chance(40),
            // Only z3 has tactics.
            is_strict: random.chance(STRICT_PERCENT) && pipeline != "check-sat-using",
            may_refuse: may_refuse(&pipeline, &input),
            is_certified: random.chance(setting("SMELT_CERTIFY", CERTIFIED_PERCENT) as usize),
            input: without_fragment_for(&pipeline, input),
            pipeline,
        }
    }

    /// A random script under a random pipeline, in batch or in a stream.
    fn random(seed: u64) -> Self {
        let input = generator::any(seed);
        let mut random = Random::new(!seed);
        let pipeline = match random.below(100) {
            0..15 => {
                // What a stream remembers from command to command is mostly about definitions.
                let has_macros = random.chance(50);
                let input =
                    generator::tailored(seed, None, |features| features.macros |= has_macros);
                let trial = Self::new(seed, input, random.pick(&STREAM_PIPELINES).into());
                return Self {
                    is_stream: true,
                    has_map: false,
                    ..trial
                };
            }
            15..17 => "none".into(),
            17..35 => "default".into(),
            _ => {
                let mut steps: Vec<_> = (0..2 + random.below(5))
                    .map(|_| step(&mut random, &input))
                    .collect();
                if input.features.polymorphism && random.chance(25) {
                    steps.push("monomorphize".into());
                }
                steps.join("; ")
            }
        };
        Self::new(seed, input, pipeline)
    }
}

/// A pass that renames symbols or adds a query is not for fragments, so it gets the whole script.
fn without_fragment_for(pipeline: &str, mut input: Generated) -> Generated {
    if input.features.fragment
        && ["scramble", "normalize", "one-query"]
            .iter()
            .any(|name| pipeline.contains(name))
    {
        input.text += &std::mem::take(&mut input.continuation);
        input.features.fragment = false;
    }
    input
}

fn step(random: &mut Random, input: &Generated) -> String {
    let pass = pass(random, input);
    match random.below(20) {
        0 => format!("fix({pass}, {}, limit=3)", self::pass(random, input)),
        1 => format!("improve nodes {{ {pass} }}"),
        2 => format!(
            "if {} {{ {pass} }}",
            random.pick(&["not nonlinear", "quantifiers", "nodes > 20"])
        ),
        // With several queries this is undone.
        3 if !input.features.fragment => format!("try {{ {pass}, one-query }}"),
        4 | 5 if !input.features.fragment => random.pick(&CLOSING_STEPS).into(),
        _ => pass,
    }
}

fn pass(random: &mut Random, input: &Generated) -> String {
    let pass = random.pick(STEPS);
    if may_refuse(pass, input) {
        format!("try {{ {pass} }}")
    } else {
        pass.into()
    }
}

/// Whether the manual lets this pass say that it does not apply.
fn may_refuse(pass: &str, input: &Generated) -> bool {
    CHOOSY.iter().any(|name| pass.starts_with(name))
        || (pass.starts_with("tseitin") && input.features.polymorphism)
}

/// Runs trials, and prints each failure as it comes.
struct Campaign {
    referee: Referee,
    faults: BTreeMap<Fault, u64>,
    headlines: Vec<String>,
}

impl Campaign {
    fn new() -> Self {
        Self {
            referee: Referee::new(),
            faults: BTreeMap::new(),
            headlines: Vec::new(),
        }
    }

    fn run(&mut self, mut trial: Trial) {
        let Err(mut failure) = self.referee.judge(&trial) else {
            return;
        };
        let headline = format!("seed {}: {:?}: {trial}", trial.seed, failure.fault);
        println!("=== {headline}\n{:?}", trial.input.features);
        self.headlines.push(headline);
        let count = self.faults.entry(failure.fault).or_default();
        *count += 1;
        if *count <= setting("SMELT_SHRINK", 1) && failure.fault != Fault::BadInput {
            (trial, failure) = shrink::shrink(trial, failure);
            println!("--- shrunk to: {trial}");
        }
        println!(
            "{}\n--- input\n{}",
            failure.detail,
            trial.input.text.trim_end()
        );
        if trial.input.features.fragment {
            println!("--- continuation\n{}", trial.input.continuation.trim_end());
        }
    }

    fn take_tally(&mut self) -> Tally {
        std::mem::take(&mut self.referee.tally)
    }

    fn complain(&mut self, complaint: String) {
        self.headlines.push(complaint);
    }

    fn finish(self) {
        assert!(
            self.headlines.is_empty(),
            "{:?}\n{}",
            self.faults,
            self.headlines.join("\n")
        );
    }
}

#[test]
fn random_pipelines_keep_their_guarantees() {
    let mut campaign = Campaign::new();
    for seed in seeds(2500) {
        campaign.run(Trial::random(seed));
    }
    let tally = campaign.take_tally();
    println!("{tally:?}");
    campaign.finish();

    // A few seeds, as when a failure is repeated, say nothing about shares.
    if tally.scripts >= 1000 {
        let percent = |count: usize| 100 * count / tally.scripts;
        assert!(
            percent(tally.changed) >= 70 && percent(tally.sat) >= 50 && percent(tally.unsat) >= 25,
            "{tally:?}"
        );
        assert!(
            percent(tally.models) >= 8 && percent(tally.cores) >= 1,
            "{tally:?}"
        );
        assert!(
            percent(tally.evaluations) >= 15 && percent(tally.cvc5_answers) >= 2,
            "{tally:?}"
        );
        assert!(percent(tally.solver_faults) < 1, "{tally:?}");
        assert!(2 * tally.proved > tally.certified, "{tally:?}");
    }
}

#[test]
fn merge_keeps_answers_and_models() {
    let mut campaign = Campaign::new();
    for seed in seeds(300) {
        let pipeline =
            ["merge", "merge(growth=1000)", "default", "project, refute"][seed as usize % 4];
        campaign.run(Trial {
            has_map: true,
            ..Trial::new(seed, generator::disjunctions(seed), pipeline.into())
        });
    }
    let tally = campaign.take_tally();
    campaign.finish();
    assert!(tally.models >= tally.scripts / 6, "{tally:?}");
}

#[test]
fn a_proof_by_triggers_survives() {
    // As verifiers run it: an axiom is used only where its pattern matches.
    let mut z3 = Dialogue::new(&[
        "z3",
        "-in",
        "auto_config=false",
        "smt.mbqi=false",
        "smt.relevancy=0",
    ]);
    let seeds = seeds(60);
    let mut proofs = 0;
    for seed in seeds.clone() {
        let input = generator::triggered(seed);
        // In a scope, z3 does not eliminate constants itself.
        if z3.ask(&format!("(reset)(push 1){input}")) == ["unsat"] {
            proofs += 1;
            let output = run(&[&under_test()], &input).ok();
            assert_eq!(
                z3.ask(&format!("(reset)(push 1){output}")),
                ["unsat"],
                "seed {seed}:\n{input}\n{output}"
            );
        }
    }
    assert!(proofs >= seeds.count() / 2, "{proofs}");
}
