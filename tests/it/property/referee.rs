//! Judges one run of the binary on one script.
//!
//! A quick z3 screens each output. What it finds is put to a fresh z3 and a fresh cvc5, with more resources.
//! A changed answer is excused only if the second solver shows the first to be wrong.

use std::collections::BTreeSet;
use std::fmt;
use std::time::Duration;

use smelt::certify::{self, Certifier};
use smelt::{Guarantee, Pipeline, Registry, Runner, Source};

use super::solver::{Answer, Brand, Reply, Solver};
use super::{readers, scripts};
use crate::common::{Folder, Run, SMELT, transformed, under_test};
use crate::generator::Generated;
use crate::oracle::Oracle;
use crate::sexpr::{self, Sexpr};

/// In how many random interpretations an equivalent output is compared with its input.
const INTERPRETATIONS: u64 = 2;

/// What is not proved in this time stays open, which is no fault.
const CERTIFYING: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub struct Trial {
    pub seed: u64,
    pub input: Generated,
    pub pipeline: String,
    pub is_stream: bool,
    pub has_map: bool,
    /// cvc5 is asked too, Yices reads along, and each holds the output to the logic that it declares.
    pub is_strict: bool,
    /// The pipeline may say that it does not apply.
    pub may_refuse: bool,
    /// A solver is to prove each step.
    pub is_certified: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    /// z3 does not read the input: the fault is the generator's.
    BadInput,
    /// smelt has refused a good input, failed or crashed.
    NoOutput,
    UnreadableOutput,
    ChangedAnswer,
    ChangedValue,
    WrongModel,
    WrongCore,
    /// `smelt certify` has refuted a step, failed, or certified another output.
    NotCertified,
}

pub struct Failure {
    pub fault: Fault,
    pub detail: String,
}

type Verdict = Result<(), Failure>;

/// How much has really been checked.
#[derive(Default, Debug)]
pub struct Tally {
    pub scripts: usize,
    pub refused: usize,
    /// Scripts that the pipeline has changed, and on which a solver has decided a query before and after.
    pub changed: usize,
    pub sat: usize,
    pub unsat: usize,
    pub undecided: usize,
    pub cvc5_answers: usize,
    /// How often a solver has read an input as it is, and its output too.
    pub readers: usize,
    pub solver_faults: usize,
    pub evaluations: usize,
    pub models: usize,
    pub cores: usize,
    /// The runs that `smelt certify` has been given, and those that it has wholly proved.
    pub certified: usize,
    pub proved: usize,
    /// Each pass, with each of its rules that has fired.
    pub rules: BTreeSet<(String, String)>,
}

pub struct Referee {
    z3: Solver,
    cvc5: Solver,
    folder: Folder,
    pub tally: Tally,
}

/// A script before and after smelt, as solvers get it.
struct Pair {
    input: Vec<Sexpr>,
    output: Vec<Sexpr>,
    guarantee: Guarantee,
}

struct Replies {
    before: Reply,
    after: Reply,
}

fn fail(fault: Fault, detail: impl Into<String>) -> Verdict {
    Err(Failure {
        fault,
        detail: detail.into(),
    })
}

impl Trial {
    fn arguments(&self) -> Vec<String> {
        let mut words = vec!["--verify", "-p", &self.pipeline];
        words.push(if self.is_stream {
            "--stream"
        } else {
            "--stats=json"
        });
        if self.has_map {
            words.extend(["--map", "map"]);
        }
        words
            .into_iter()
            .map(String::from)
            .chain([format!("--seed={}", self.seed)])
            .collect()
    }

    /// Whether the output has the input's names.
    fn keeps_names(&self) -> bool {
        !self.pipeline.contains("scramble") && !self.pipeline.contains("normalize")
    }
}

impl fmt::Display for Trial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "smelt")?;
        for word in self.arguments() {
            write!(f, " {}", shlex::try_quote(&word).unwrap())?;
        }
        Ok(())
    }
}

impl Pair {
    fn ask(&self, solver: &mut Solver, with_logic: bool) -> Replies {
        Replies {
            before: solver.solve(&self.input, with_logic),
            after: solver.solve(&self.output, with_logic),
        }
    }

    fn keeps_sat(&self) -> bool {
        !matches!(self.guarantee, Guarantee::Stronger | Guarantee::Unrelated)
    }

    fn keeps_unsat(&self) -> bool {
        !matches!(self.guarantee, Guarantee::Weaker | Guarantee::Unrelated)
    }

    /// The queries whose answers have changed as the guarantee does not allow.
    fn broken_queries(&self, replies: &Replies) -> Vec<usize> {
        let mut broken = Vec::new();
        for (at, answers) in replies
            .before
            .answers()
            .iter()
            .zip(replies.after.answers())
            .enumerate()
        {
            match answers {
                (Answer::Sat, Answer::Unsat) if self.keeps_sat() => broken.push(at),
                (Answer::Unsat, Answer::Sat) if self.keeps_unsat() => broken.push(at),
                _ => {}
            }
        }
        broken
    }
}

impl Replies {
    /// Whether the two solvers give opposite answers to query `at` of one and the same script.
    fn contradict(&self, other: &Self, at: usize) -> bool {
        let differ =
            |one: &Reply, other: &Reply| match (one.answers().get(at), other.answers().get(at)) {
                (Some(one), Some(other)) => one.contradicts(*other),
                _ => false,
            };
        differ(&self.before, &other.before) || differ(&self.after, &other.after)
    }

    fn decided(&self) -> Vec<Answer> {
        let pairs = self.before.answers().iter().zip(self.after.answers());
        let decided = pairs
            .filter(|(before, after)| **before != Answer::Unknown && **after != Answer::Unknown);
        decided.map(|(before, _)| *before).collect()
    }
}

impl Referee {
    pub fn new() -> Self {
        Self {
            z3: Solver::quick(Brand::Z3),
            cvc5: Solver::quick(Brand::Cvc5),
            folder: Folder::new(),
            tally: Tally::default(),
        }
    }

    fn smelt(&self, args: &[&str], input: &str) -> Run {
        self.folder
            .run(&[&[under_test().as_str()], args].concat(), input)
    }

    pub fn judge(&mut self, trial: &Trial) -> Verdict {
        self.tally.scripts += 1;
        let arguments = trial.arguments();
        let run = self.smelt(
            &Vec::from_iter(arguments.iter().map(String::as_str)),
            &trial.input.text,
        );
        if run.code != 0 {
            return self.judge_refusal(trial, &run);
        }
        self.tally.rules.extend(rules_fired(&run.err));
        // With `none` it is the printer that is tested.
        let is_unchanged =
            transformed("none", &trial.input.text).is_ok_and(|printed| printed == run.out);
        if is_unchanged && trial.pipeline != "none" {
            return Ok(());
        }
        let verdict = self.judge_output(trial, &run.out);
        verdict
            .and_then(|()| self.certify(trial, &run.out))
            .map_err(|mut failure| {
                failure.detail += &format!("\n--- output\n{}", run.out.trim_end());
                failure
            })
    }

    fn certify(&mut self, trial: &Trial, output: &str) -> Verdict {
        if !trial.is_certified || trial.is_stream {
            return Ok(());
        }
        let mut registry = Registry::default();
        let pipeline = Pipeline::parse(&trial.pipeline, &mut registry).unwrap();
        let runner = Runner::new(pipeline).seed(trial.seed).map(trial.has_map);
        let certifier = Certifier::new("z3")
            .unwrap()
            .runner(runner)
            .timeout(CERTIFYING)
            .jobs(1);
        let source = Source::new("input", trial.input.text.as_str()).unwrap();
        let certificate = match certifier.certify(&source) {
            Ok(certificate) => certificate,
            Err(error) => return fail(Fault::NotCertified, error.to_string()),
        };
        self.tally.certified += 1;
        self.tally.proved += usize::from(certificate.verdict() == certify::Verdict::Proved);
        if certificate.verdict() == certify::Verdict::Refuted {
            let findings = certificate.findings.iter().map(ToString::to_string);
            return fail(Fault::NotCertified, findings.collect::<String>());
        }
        // The values that some passes build for the certifier can shift the names that later ones make up.
        let is_same = match trial.pipeline.as_str() {
            "default" => certificate.output == output,
            _ => certificate.output.matches("(assert").count() == output.matches("(assert").count(),
        };
        // Another binary may give another output.
        if !is_same && under_test() == SMELT {
            return fail(
                Fault::NotCertified,
                format!("it has certified\n{}", certificate.output),
            );
        }
        Ok(())
    }

    fn judge_refusal(&mut self, trial: &Trial, run: &Run) -> Verdict {
        if trial.may_refuse
            && matches!(run.code, 1 | 3)
            && self.smelt(&["check"], &trial.input.text).code == 0
        {
            // Exit code 3 is also that of a pass that has broken the script. `try` catches only a refusal.
            let tried = format!("try {{ {} }}", trial.pipeline);
            if run.code == 1
                || self
                    .smelt(&["--verify", "-p", &tried], &trial.input.text)
                    .code
                    == 0
            {
                self.tally.refused += 1;
                return Ok(());
            }
        }
        match self
            .z3
            .solve(&scripts::ground(sexpr::parse(&trial.input.text)), true)
        {
            Reply::Refusal(message) => fail(Fault::BadInput, message),
            _ => fail(
                Fault::NoOutput,
                format!("exit code {}\n{}", run.code, run.err),
            ),
        }
    }

    fn judge_output(&mut self, trial: &Trial, output: &str) -> Verdict {
        let features = trial.input.features;
        let mut pair = Pair {
            input: scripts::ground(sexpr::parse(&trial.input.text)),
            output: scripts::ground(sexpr::parse(output)),
            guarantee: super::guarantee(&trial.pipeline),
        };
        if features.fragment {
            pair.output = scripts::continued(pair.output, &pair.input, &trial.input.continuation);
            pair.input.extend(sexpr::parse(&trial.input.continuation));
        }
        // A continuation may need more than the logic that smelt has found for the fragment.
        let with_logic = features.narrow_logic
            || (trial.is_strict && !features.fragment && !features.outside_logic);

        let replies = pair.ask(&mut self.z3, with_logic);
        if let Reply::Refusal(message) = &replies.before {
            return fail(Fault::BadInput, message);
        }
        self.compare(&pair, Brand::Z3, &replies, with_logic)?;
        self.count(&replies);
        check_printing(output)?;
        match replies.after.last() {
            _ if features.polymorphism || features.fragment => {}
            Answer::Sat if pair.keeps_unsat() => self.check_model(trial, &pair, &replies.after)?,
            Answer::Unsat if pair.keeps_sat() && features.cores => {
                self.check_core(trial, &pair, &replies.after)?
            }
            _ => {}
        }
        if trial.is_strict {
            let replies = pair.ask(&mut self.cvc5, with_logic);
            self.compare(&pair, Brand::Cvc5, &replies, with_logic)?;
            self.tally.cvc5_answers += replies.decided().len();
        }
        if trial.is_strict && !features.fragment {
            match readers::read_both(&trial.input.text, output, features.nonlinear) {
                Ok(readers) => self.tally.readers += readers,
                Err(complaint) => return fail(Fault::UnreadableOutput, complaint),
            }
        }
        // The evaluator goes by names: it knows no overloading, and none that the printer has changed.
        if pair.guarantee == Guarantee::Equivalent
            && !features.polymorphism
            && !features.narrow_logic
        {
            self.compare_values(&pair)?;
        }
        Ok(())
    }

    fn count(&mut self, replies: &Replies) {
        let decided = replies.decided();
        self.tally.changed += usize::from(!decided.is_empty());
        self.tally.sat += decided
            .iter()
            .filter(|&&answer| answer == Answer::Sat)
            .count();
        self.tally.unsat += decided
            .iter()
            .filter(|&&answer| answer == Answer::Unsat)
            .count();
        self.tally.undecided += replies.before.answers().len().max(1) - decided.len();
    }

    fn compare(
        &mut self,
        pair: &Pair,
        brand: Brand,
        replies: &Replies,
        with_logic: bool,
    ) -> Verdict {
        let queries = |script: &[Sexpr]| {
            script
                .iter()
                .filter(|command| scripts::is_query(command))
                .count()
        };
        if queries(&pair.input) != queries(&pair.output) {
            return fail(Fault::ChangedAnswer, "the number of queries has changed");
        }
        if let (Reply::Answers(_), Reply::Refusal(message)) = (&replies.before, &replies.after) {
            return fail(
                Fault::UnreadableOutput,
                format!("{brand:?} reads the input, and not the output: {message}"),
            );
        }
        for at in pair.broken_queries(replies) {
            let opinions = [Brand::Z3, Brand::Cvc5]
                .map(|brand| pair.ask(&mut Solver::thorough(brand), with_logic));
            let is_seconded = opinions
                .iter()
                .all(|opinion| pair.broken_queries(opinion).contains(&at));
            if !is_seconded
                && opinions
                    .iter()
                    .any(|opinion| opinion.contradict(replies, at))
            {
                self.tally.solver_faults += 1;
                continue;
            }
            let [before, after] =
                [&replies.before, &replies.after].map(|reply| reply.answers()[at].name());
            let number = at + 1;
            return fail(
                Fault::ChangedAnswer,
                format!("to query {number}, {brand:?} says {before} and then {after}"),
            );
        }
        Ok(())
    }

    fn compare_values(&mut self, pair: &Pair) -> Verdict {
        for seed in 0..INTERPRETATIONS {
            let before = Oracle::random(seed).run_commands(&pair.input);
            let after = Oracle::random(seed).run_commands(&pair.output);
            for (before, after) in before.into_iter().zip(after) {
                let (Some(before), Some(after)) = (before, after) else {
                    continue;
                };
                if before != after {
                    return fail(
                        Fault::ChangedValue,
                        format!("in interpretation {seed}, {before} has become {after}"),
                    );
                }
                self.tally.evaluations += 1;
            }
        }
        Ok(())
    }

    /// What `smelt lift` makes of z3's `answers` and its `reply` to a request.
    fn lift(&self, answers: &Reply, reply: &str, fault: Fault) -> Result<Sexpr, Failure> {
        let answers: Vec<_> = answers
            .answers()
            .iter()
            .map(|answer| answer.name())
            .collect();
        let run = self.smelt(
            &["lift", "--map", "map"],
            &format!("{}\n{reply}\n", answers.join("\n")),
        );
        match sexpr::parse(&run.out).pop() {
            Some(lifted) if run.code == 0 => Ok(lifted),
            _ => Err(Failure {
                fault,
                detail: format!(
                    "lift exits with {}: {}\n--- reply\n{reply}",
                    run.code, run.err
                ),
            }),
        }
    }

    /// z3's model of the output must give one of the input: through the map, or as it is if the script asks for it.
    fn check_model(&mut self, trial: &Trial, pair: &Pair, answers: &Reply) -> Verdict {
        let is_asked_for =
            trial.input.features.model && trial.keeps_names() && !trial.input.features.narrow_logic;
        let is_still_asked_for = pair
            .output
            .iter()
            .any(|command| command.head() == "get-model");
        if !(trial.has_map || (is_asked_for && is_still_asked_for)) {
            return Ok(());
        }
        let Some(reply) = self.z3.request("(get-model)") else {
            return Ok(());
        };
        let found = sexpr::parse(&reply).remove(0);
        let query = scripts::last_query(&pair.input);
        let mut model = found.clone();
        if trial.has_map {
            model = self.lift(answers, &reply, Fault::WrongModel)?;
            let is_defined = |name: &Sexpr| {
                model
                    .items()
                    .iter()
                    .any(|it| it.head() == "define-fun" && it[1] == *name)
            };
            if let Some(absent) = query
                .iter()
                .find(|it| scripts::is_declaration(it) && !is_defined(&it[1]))
            {
                return fail(
                    Fault::WrongModel,
                    format!("no value for {}\n--- lifted\n{model}", absent[1]),
                );
            }
        }
        match self.satisfies(&query, &model) {
            Some(true) => self.tally.models += 1,
            None => {}
            // z3's own models are sometimes wrong, and lifting cannot mend those.
            Some(false)
                if self.satisfies(&scripts::last_query(&pair.output), &found) == Some(false) =>
            {
                self.tally.solver_faults += 1;
            }
            Some(false) => {
                return fail(
                    Fault::WrongModel,
                    format!("the input is false in\n{model}\n--- z3's model\n{found}"),
                );
            }
        }
        Ok(())
    }

    /// By evaluation, or else by z3.
    pub fn satisfies(&mut self, query: &[Sexpr], model: &Sexpr) -> Option<bool> {
        if let [Some(value)] = Oracle::with_model(model).run_commands(query)[..] {
            return Some(value);
        }
        match self
            .z3
            .solve(&scripts::with_model(query, model), true)
            .last()
        {
            Answer::Unknown => None,
            answer => Some(answer == Answer::Sat),
        }
    }

    /// The assertions of the input that z3's core of the output names must be unsatisfiable.
    fn check_core(&mut self, trial: &Trial, pair: &Pair, answers: &Reply) -> Verdict {
        let is_still_asked_for = pair
            .output
            .iter()
            .any(|command| command.head() == "get-unsat-core");
        if !is_still_asked_for || !(trial.has_map || trial.keeps_names()) {
            return Ok(());
        }
        let Some(reply) = self.z3.request("(get-unsat-core)") else {
            return Ok(());
        };
        let found = sexpr::parse(&reply).remove(0);
        let core = if trial.has_map {
            self.lift(answers, &reply, Fault::WrongCore)?
        } else {
            found.clone()
        };
        let reduced = scripts::with_core_only(&scripts::last_query(&pair.input), &core);
        match self.z3.solve(&reduced, true).last() {
            Answer::Unsat => self.tally.cores += 1,
            Answer::Unknown => {}
            Answer::Sat => {
                let own = scripts::with_core_only(&scripts::last_query(&pair.output), &found);
                let mut cvc5 = Solver::thorough(Brand::Cvc5);
                let is_z3_wrong = cvc5.solve(&own, true).last() == Answer::Sat
                    || cvc5.solve(&reduced, true).last() == Answer::Unsat;
                if !is_z3_wrong {
                    return fail(
                        Fault::WrongCore,
                        format!("the input is satisfiable with only {core}"),
                    );
                }
                self.tally.solver_faults += 1;
            }
        }
        Ok(())
    }
}

/// The passes and rules in the statistics that end `log`.
fn rules_fired(log: &str) -> Vec<(String, String)> {
    let stats: serde_json::Value =
        serde_json::from_str(log.lines().last().unwrap_or("")).unwrap_or_default();
    let mut fired = Vec::new();
    for step in stats["passes"].as_array().into_iter().flatten() {
        let pass = step["pass"].as_str().unwrap();
        let rules = step["rules"].as_object().unwrap().keys();
        fired.extend(rules.map(|rule| (pass.into(), rule.clone())));
    }
    fired
}

/// smelt reads what it has written, and its printing comes to a fixed point.
fn check_printing(output: &str) -> Verdict {
    let printed =
        transformed("none", output).and_then(|once| Ok([transformed("none", &once)?, once]));
    match printed {
        Ok([twice, once]) if twice == once => Ok(()),
        Ok(_) => fail(Fault::UnreadableOutput, "printing is not a fixed point"),
        Err(error) => fail(
            Fault::UnreadableOutput,
            format!("smelt does not read its output: {error}"),
        ),
    }
}
