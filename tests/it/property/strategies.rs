//! Races on random scripts. z3 judges each answer, and each model is evaluated on the input.

use smelt::solve::{Answer, Solver};
use smelt::{Pipeline, Registry, Runner, Script};

use super::referee::Referee;
use super::solver::{self, Brand};
use super::{scripts, seeds};
use crate::generator::{self, Random};
use crate::sexpr;

/// Most are approximations, so that most answers must not be believed.
const ALTERNATIVES: &[&str] = &[
    "exact { default }",
    "bits(solver=sat) { default }",
    "skeleton(solver=sat) { inline, abstract }",
    "near { relevance(depth=[0, 1, 3]) }",
    "small(solver=sat) { inline, int-to-bits(guess=[1, 2, 5]) }",
    "order(solver=sat) { default, order-encode(guess=[2, 8]) }",
    "cases { inline, product-cases(range=[1, 3]) }",
    "refined { inline, abstract-products(width=1) }",
    "narrowed(solver=sat) { inline, narrow(width=[2, 4]) }",
    "integers { inline, bits-to-int }",
    "path { inline, sample-path }",
    "nested { inline, simplify, race { loose { abstract } if bitvectors { exact(solver=sat) { } } else { exact { prune } } } }",
];

#[test]
fn random_strategies_give_right_answers_and_models() {
    let mut referee = Referee::new();
    let mut z3 = solver::Solver::quick(Brand::Z3);
    let seeds = seeds(150);
    let (mut models, mut refutations) = (0, 0);
    for seed in seeds.clone() {
        let input = generator::tailored(seed, None, |features| {
            features.fragment = false;
            features.polymorphism = false;
        });
        let mut random = Random::new(!seed);
        let others: Vec<_> = (0..3).map(|_| random.pick(ALTERNATIVES)).collect();
        let (strategy, solvers): (_, &[&str]) = match random.below(3) {
            0 => ("strategy".into(), &[]),
            _ => (
                format!("race {{ lead {{ abstract }} {} }}", others.join(" ")),
                &["z3 rlimit=200000"],
            ),
        };
        let context = format!("seed {seed}: {strategy}\n{}", input.text);
        let pipeline = Pipeline::parse(&strategy, &mut Registry::default()).unwrap();
        let solver = Solver::installed().unwrap().solvers(solvers).unwrap();
        let solver = solver
            .runner(Runner::new(pipeline).verify(true))
            .jobs(1 + random.below(2));
        let solver = solver.timeout(std::time::Duration::from_secs(2));
        let solution = solver.solve(Script::parse(&input.text).unwrap());
        let solution = solution.unwrap_or_else(|error| panic!("{error}\n{context}"));

        let query = scripts::last_query(&sexpr::parse(&input.text));
        let expected = z3.solve(&query, true).last();
        match solution.answer {
            Answer::Unsat => {
                assert_ne!(expected.name(), "sat", "{context}");
                refutations += 1;
            }
            Answer::Sat => assert_ne!(expected.name(), "unsat", "{context}"),
            _ => {}
        }
        if let Some(model) = solution.model {
            let holds = referee.satisfies(&query, &sexpr::parse(&model.to_string())[0]);
            assert_ne!(holds, Some(false), "{model}\n{context}");
            models += usize::from(holds.is_some());
        }
    }
    let count = seeds.count();
    assert!(
        count < 100 || (models >= count / 4 && refutations >= count / 10),
        "{models} {refutations}"
    );
}
