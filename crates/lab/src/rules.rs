//! Has a solver prove rules.
//!
//! The instances of a rule go to the solver in batches, each as one query: can the sides differ in any of
//! them? If so, halving the batch finds one such instance, and the solver's values are the counterexample.
//! The matcher is also run on the instances, to see that the rule fires and that the set ends on them.

use std::collections::BTreeSet;
use std::fmt::Write;

use smelt_core::error::{Error, Result};
use smelt_core::rules::{Instance, Instances, Plain, Purpose, Rule, RuleFile, RuleRewriter};
use smelt_core::script::Answer;
use smelt_core::term::{Op, Term, Terms};
use smelt_solve::solver::{CommandLine, Limits, Question, Session};

/// A rule that needs more attempts at instances than this stays open: they would take a solver hours.
const PROOF_ATTEMPTS: usize = 2_000_000;
/// The search for terms on which a rule fires ends after this many attempts, or this many such terms.
const FIRING_ATTEMPTS: usize = 200_000;
const FIRINGS: usize = 100;
/// This is the budget for rewriting all those terms to their normal forms. Terminating rules need a few steps for each.
const REWRITING_BUDGET: usize = 100_000;
/// The first batch is small, so that a false rule is refuted before a wide instance can stall the solver.
/// Later ones grow, since starting a solver costs more than most instances do.
const FIRST_BATCH: usize = 16;
const LARGEST_BATCH: usize = 1024;

pub enum Finding {
    Proved { instances: usize, has_fired: bool },
    Refuted { counterexample: String },
    Endless(Error),
    Open { reason: String },
}

pub struct Prover<'a> {
    pub file: &'a RuleFile,
    pub solver: &'a CommandLine,
    pub limits: Limits,
}

enum Comparison {
    Holds,
    /// The sides can differ. This has the values of the first instance's constants, if they were asked for.
    Differs(Vec<String>),
    Unknown(String),
}

impl Prover<'_> {
    /// Proves or refutes `rule`. An error says that the rule is ill-sorted, or that the solver cannot be started.
    pub fn check(&self, rule: &Rule) -> Result<Finding> {
        let mut instances = Instances::new(rule, Purpose::Proof, PROOF_ATTEMPTS);
        let mut count = 0;
        let mut size = FIRST_BATCH;
        loop {
            let mut batch = Vec::new();
            while batch.len() < size {
                let Some(instance) = instances
                    .next_instance()
                    .map_err(|error| self.file.locate(rule, error))?
                else {
                    break;
                };
                batch.push(instance);
            }
            if batch.is_empty() {
                break;
            }
            match self.ask(&mut instances.terms, &batch, false)? {
                Comparison::Holds => count += batch.len(),
                Comparison::Differs(_) => return self.refute(rule, &mut instances.terms, &batch),
                Comparison::Unknown(reason) => return Ok(Finding::Open { reason }),
            }
            size = LARGEST_BATCH.min(4 * size);
        }
        let reason = if !instances.is_complete {
            format!("it has too many instances; the first {count} hold")
        } else if count == 0 {
            "it applies at none of the sorts and indices that were tried".into()
        } else if instances.is_sampled {
            format!("it computes with literals of an infinite sort; {count} samples hold")
        } else {
            return self.fire(rule, count);
        };
        Ok(Finding::Open { reason })
    }

    /// Runs the whole set on terms that fit a proved rule.
    fn fire(&self, rule: &Rule, proved: usize) -> Result<Finding> {
        let rules = &self.file.rules;
        let mut instances = Instances::new(rule, Purpose::Firing, FIRING_ATTEMPTS);
        let mut rewriter =
            RuleRewriter::new(rules, smelt_core::toolkit::Fuel::new(REWRITING_BUDGET));
        let mut firings = 0;
        while firings < FIRINGS {
            let Some(instance) = instances
                .next_instance()
                .map_err(|error| self.file.locate(rule, error))?
            else {
                break;
            };
            let terms = &mut instances.terms;
            let (head, sort) = (terms.head(instance.left), terms.sort(instance.left));
            let args = terms.args(instance.left).to_vec();
            let fired = rules.apply(terms, &mut Plain, head, sort, &args);
            if !fired.is_some_and(|fired| std::ptr::eq(fired.rule, rule)) {
                continue;
            }
            firings += 1;
            if let Err(error) = rewriter.rewrite(terms, instance.left) {
                return Ok(Finding::Endless(error));
            }
        }
        Ok(Finding::Proved {
            instances: proved,
            has_fired: firings > 0,
        })
    }

    /// Finds the counterexample in a batch that is known to have one.
    fn refute(&self, rule: &Rule, terms: &mut Terms, mut batch: &[Instance]) -> Result<Finding> {
        while batch.len() > 1 {
            let (first, second) = batch.split_at(batch.len() / 2);
            batch = match self.ask(terms, first, false)? {
                Comparison::Differs(_) => first,
                Comparison::Holds | Comparison::Unknown(_) => second,
            };
        }
        let instance = &batch[0];
        let values = match self.ask(terms, batch, true)? {
            Comparison::Differs(values) => values,
            Comparison::Holds => {
                return Ok(Finding::Open {
                    reason: "the solver refutes it, but not in any one instance".into(),
                });
            }
            Comparison::Unknown(reason) => return Ok(Finding::Open { reason }),
        };
        let asked = asked_terms(instance);
        let value = |term: Term| {
            let value = asked
                .iter()
                .position(|&asked| asked == term)
                .and_then(|position| values.get(position));
            value.cloned().unwrap_or_else(|| terms.text(term))
        };
        let sides = format!(
            "the left side is {}, the right side is {}",
            value(instance.left),
            value(instance.right)
        );
        let variables = instance.describe(rule, value);
        let counterexample = if variables.is_empty() {
            sides
        } else {
            format!("with {variables}, {sides}")
        };
        Ok(Finding::Refuted { counterexample })
    }

    fn ask(&self, terms: &mut Terms, batch: &[Instance], wants_values: bool) -> Result<Comparison> {
        let commands = query(terms, batch);
        let mut session = Session::new(self.solver.clone());
        let mut question = Question::new(&commands, self.limits);
        let request;
        if wants_values {
            let asked: Vec<_> = asked_terms(&batch[0])
                .into_iter()
                .map(|term| terms.text(term))
                .collect();
            request = format!("(get-value ({}))\n", asked.join(" "));
            question = question.requesting(Answer::Sat, &request);
            session = session.with_preamble("(set-option :produce-models true)");
        }
        let response = match session.ask(question)? {
            Ok(response) => response,
            Err(fault) => return Ok(Comparison::Unknown(fault.explain(self.solver).to_string())),
        };
        let values = response.values().into_iter().map(|(_, value)| value);
        Ok(match response.answer {
            Answer::Unsat => Comparison::Holds,
            Answer::Sat => Comparison::Differs(values.collect()),
            Answer::Unknown => Comparison::Unknown("the solver answered unknown".into()),
        })
    }
}

fn asked_terms(instance: &Instance) -> Vec<Term> {
    [&instance.constants[..], &[instance.left, instance.right]].concat()
}

/// A script that is satisfiable if the sides differ in one of the instances.
fn query(terms: &mut Terms, batch: &[Instance]) -> String {
    let mut constants = BTreeSet::<Term>::new();
    let mut failures = Vec::new();
    for instance in batch {
        constants.extend(&instance.constants);
        let differ = terms.make(Op::Distinct, &[instance.left, instance.right]);
        failures.push(terms.and(&[instance.condition, differ]));
    }
    let mut text = String::from("(set-logic ALL)\n");
    for constant in constants {
        _ = writeln!(
            text,
            "(declare-fun {} () {})",
            terms.text(constant),
            terms.sort_text(terms.sort(constant))
        );
    }
    let failure = terms.or(&failures);
    _ = writeln!(text, "(assert {})\n(check-sat)", terms.text(failure));
    text
}
