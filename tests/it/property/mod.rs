//! The binary on random scripts, against z3, cvc5, Yices and an evaluator that shares no code with smelt.
//!
//! | variable | meaning |
//! |---|---|
//! | `SMELT_SEED` | the first seed; a seed decides the script, the pipeline and the flags |
//! | `SMELT_SCRIPTS` | how many seeds a test takes, with all its shards together |
//! | `SMELT_BINARY` | the binary to test, such as an older release |
//! | `SMELT_CERTIFY` | the percentage of the runs that are certified; 1 unless set |
//! | `SMELT_SHRINK` | how many failures of each kind are made small; 1 unless set |

mod circuits;
mod dialogues;
mod passes;
mod readers;
mod referee;
mod rows;
mod rules;
mod scripts;
mod shrink;
mod solver;
mod strategies;
mod targets;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::LazyLock;

use referee::{Fault, Referee, Tally, Trial};
use rows::{ROWS, Row};
use smelt::{Guarantee, Pipeline, Registry};

use crate::common::{Dialogue, run, under_test};
use crate::generator::{self, Generated, Random};

/// The rows of every registered pass that keeps both answers. Only z3 has tactics.
static STEPS: LazyLock<Vec<&Row>> = LazyLock::new(|| {
    let keeps_answers = |row: &&Row| {
        matches!(
            guarantee(row.pipeline),
            Guarantee::Equivalent | Guarantee::Equisatisfiable
        )
    };
    let rows = ROWS.iter().filter(keeps_answers);
    rows.filter(|row| !matches!(row.pipeline, "none" | "check-sat-using"))
        .collect()
});
/// These give the others work, so they come more often.
const PREPARATIONS: [&str; 4] = ["inline", "inline", "simplify", "propagate"];
/// A fragment could not be continued after these.
const CLOSING: [&str; 4] = ["scramble", "normalize", "one-query", "to-boolean"];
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
    "plain-arrays",
    "int-to-words",
    "ranks",
    "flatten-datatypes",
    "datatypes-to-functions",
    "int-to-bits",
    "order-encode",
    "one-query",
    "to-boolean",
    "bitblast",
    "sample-path",
];
/// Other solvers and a change of logic cost several times as much as all the rest.
const STRICT_PERCENT: usize = 4;
/// How many scripts have some of their subterms used again.
const SHARED_PERCENT: usize = 30;

/// To certify a run starts three solver processes.
const CERTIFIED_PERCENT: u64 = 1;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

fn seeds(count: u64) -> Range<u64> {
    let first = setting("SMELT_SEED", 0);
    first..first + setting("SMELT_SCRIPTS", count)
}

/// Into how many shards a long test is cut, so that several cores can work on it.
const SHARDS: u64 = 5;

/// Makes a module of [`SHARDS`] tests, each of which calls the function `$test` on its part of `$count` seeds.
macro_rules! sharded {
    ($test:ident, $count:literal) => {
        mod $test {
            sharded!($test, $count, shard_0 0, shard_1 1, shard_2 2, shard_3 3, shard_4 4);
        }
    };
    ($test:ident, $count:literal, $($name:ident $index:literal),*) => {
        const _: () = assert!([$($index),*].len() as u64 == super::SHARDS);
        $(
            #[test]
            fn $name() {
                super::$test(super::shard(super::seeds($count), $index));
            }
        )*
    };
}

/// The part of `seeds` that the shard with this `index` takes.
fn shard(seeds: Range<u64>, index: u64) -> Range<u64> {
    let start = |index| seeds.start + (seeds.end - seeds.start) * index / SHARDS;
    start(index)..start(index + 1)
}

fn guarantee(pipeline: &str) -> Guarantee {
    let pipeline = Pipeline::parse(pipeline, &mut Registry::default());
    pipeline.unwrap().guarantee()
}

impl Trial {
    /// A run in batch, with random flags.
    fn new(seed: u64, input: Generated, pipeline: String) -> Self {
        let mut random = Random::new(seed.rotate_left(32) ^ 0x5eed);
        let is_strict = random.chance(STRICT_PERCENT) || input.features.outside_logic;
        Self {
            seed,
            is_stream: false,
            has_map: random.chance(40),
            // Only z3 has tactics.
            is_strict: is_strict && pipeline != "check-sat-using",
            may_refuse: may_refuse(&pipeline, &input),
            is_certified: random.chance(setting("SMELT_CERTIFY", CERTIFIED_PERCENT) as usize),
            input: without_fragment_for(&pipeline, input),
            pipeline,
        }
    }

    /// A random script under a random pipeline, in batch or in a stream.
    fn random(seed: u64) -> Self {
        let mut random = Random::new(!seed);
        let kind = random.below(100);
        // Half of the scripts are made for one of the passes.
        let row = random.pick(&STEPS);
        let is_tailored = random.chance(50);
        let mut input = match kind {
            // What a stream remembers from command to command is mostly about definitions.
            0..8 => generator::tailored(seed, None, |features| features.macros = true),
            _ if random.chance(3) => generator::outside_logic(seed),
            _ if is_tailored => (row.generate)(seed),
            _ => generator::any(seed),
        };
        if random.chance(SHARED_PERCENT) {
            input = generator::shared(seed, input);
        }
        let pipeline = match kind {
            0..15 => random.pick(&STREAM_PIPELINES).into(),
            15..17 => "none".into(),
            17..35 => "default".into(),
            _ => {
                let mut steps: Vec<_> = (0..1 + random.below(5))
                    .map(|_| step(&mut random, &input))
                    .collect();
                steps.insert(random.below(2), tried(row.pipeline, &input));
                if input.features.polymorphism && random.chance(25) {
                    steps.push("monomorphize".into());
                }
                steps.join("; ")
            }
        };
        let trial = Self::new(seed, input, pipeline);
        let is_stream = kind < 15;
        Self {
            is_stream,
            has_map: trial.has_map && !is_stream,
            ..trial
        }
    }
}

/// A pass that renames symbols or adds a query is not for fragments, so it gets the whole script.
fn without_fragment_for(pipeline: &str, mut input: Generated) -> Generated {
    if input.features.fragment && CLOSING.iter().any(|name| pipeline.contains(name)) {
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
        _ => pass,
    }
}

fn pass(random: &mut Random, input: &Generated) -> String {
    if random.chance(20) {
        return random.pick(&PREPARATIONS).into();
    }
    tried(random.pick(&STEPS).pipeline, input)
}

fn tried(pass: &str, input: &Generated) -> String {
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

sharded!(random_pipelines_keep_their_guarantees, 2500);

fn random_pipelines_keep_their_guarantees(seeds: Range<u64>) {
    let mut campaign = Campaign::new();
    for seed in seeds {
        campaign.run(Trial::random(seed));
    }
    let tally = campaign.take_tally();
    println!("{tally:?}");
    campaign.finish();

    // A few seeds, as when a failure is repeated, say nothing about shares.
    if tally.scripts >= 500 {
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

sharded!(each_target_reads_its_output_and_keeps_the_answers, 400);

fn each_target_reads_its_output_and_keeps_the_answers(seeds: Range<u64>) {
    targets::run(seeds);
}

sharded!(a_term_that_is_used_again_does_not_occur_once, 1200);

fn a_term_that_is_used_again_does_not_occur_once(seeds: Range<u64>) {
    let mut campaign = Campaign::new();
    for seed in seeds {
        let (input, pipeline) = match seed % 6 {
            0 => (generator::any(seed), "unconstrained; local-equations; ite"),
            1 => (generator::memory(seed), "stores; project; unconstrained"),
            2 => (generator::bound_variables(seed), "quantifiers"),
            _ => (generator::small_quantifiers(seed), "quantifiers"),
        };
        campaign.run(Trial::new(
            seed,
            generator::shared(seed, input),
            pipeline.into(),
        ));
    }
    let tally = campaign.take_tally();
    campaign.finish();
    assert!(
        tally.scripts < 100 || 2 * tally.changed >= tally.scripts,
        "{tally:?}"
    );
}

#[test]
fn a_solver_that_reads_a_script_outside_its_logic_reads_the_output() {
    let mut campaign = Campaign::new();
    for seed in seeds(200) {
        let input = generator::outside_logic(seed);
        let pipeline = match seed % 4 {
            0 => step(&mut Random::new(!seed), &input),
            1 => "inline; simplify".into(),
            _ => "default".into(),
        };
        campaign.run(Trial::new(seed, input, pipeline));
    }
    let tally = campaign.take_tally();
    campaign.finish();
    assert!(tally.readers >= tally.scripts, "{tally:?}");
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
