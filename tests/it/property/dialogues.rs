//! Random dialogues in which a route wins, under each solver's flags, reply for reply against the solver itself.
//!
//! The problems have one core, and one value for whatever is asked about. So only the order in a reply is free.

use super::seeds;
use crate::common::{CVC5, Folder, YICES, Z3, run, under_test};
use crate::dialogue::replies;
use crate::generator::Random;
use crate::sexpr::{self, Sexpr};

/// Holds up the query after an `echo`, which no process but the first one gets. A stall that no race cuts short is logged.
const SHIM: &str = r#"#!/bin/bash
exec SOLVER "$@" < <(exec 2>&-; while IFS= read -r line; do
    case $line in *'(echo "stall")'*) slow=1;; esac
    case $line in *'(check-sat'*) [ -z "$slow" ] || { sleep 1.5; echo >> "$0.stalls"; }; slow=;; esac
    printf '%s\n' "$line"
done)
"#;
const STALL: &str = "(echo \"stall\")";

const PROBLEM: [&str; 11] = [
    "(set-logic QF_UFLIA)",
    "(declare-const x Int)",
    "(declare-const y Int)",
    "(declare-const z Int)",
    "(declare-const p Bool)",
    "(declare-const q Bool)",
    "(define-fun sum () Int (+ x y))",
    "(assert (< 2 x 4))",
    "(assert (= y (+ x 1)))",
    "(assert (= p (< x y)))",
    "(assert (or (! (> x 0) :named positive) (< y 0)))",
];

/// The passes do not decide this, so a second process of the solver has to.
const CONFLICT: [&str; 3] = [
    "(declare-fun f (Int) Int)",
    "(assert (! (<= x z y) :named between))",
    "(assert (! (distinct (f x) (f y) (f z)) :named apart))",
];

/// What may be asserted for a query, the query, and whether it has at most one model.
const QUERIES: [(&[&str], &str, bool); 6] = [
    (&CONFLICT, "(check-sat)", true),
    (&["(assert (and q (= z sum)))"], "(check-sat)", true),
    (&["(assert (= z sum))"], "(check-sat-assuming (q))", true),
    (&["(assert (or q (> z sum)))"], "(check-sat)", false),
    (&CONFLICT, "(check-sat)", true),
    (
        &["(assert (=> q (< x z y)))"],
        "(check-sat-assuming (q))",
        true,
    ),
];

const OPTIONS: [&str; 5] = [
    ":produce-models true",
    ":produce-unsat-cores true",
    ":produce-unsat-assumptions true",
    ":produce-assignments true",
    ":print-success true",
];
const REQUESTS: [&str; 5] = [
    "(get-assignment)",
    "(get-model)",
    "(get-value (sum (+ x 1) p))",
    "(get-unsat-core)",
    "(get-info :name)",
];

/// A solver, with what it has besides the standard.
struct Dialect {
    words: &'static [&'static str],
    flags: &'static [&'static str],
    options: &'static [&'static str],
    requests: &'static [&'static str],
    /// Requests after which the solver has another model, or none.
    last_requests: &'static [&'static str],
}

const Z3_DIALECT: Dialect = Dialect {
    words: Z3,
    flags: &[
        "unsat_core=true",
        "unsat_core=true",
        "model.v2=true",
        "smt.random_seed=3",
        "-st",
        "-model",
    ],
    options: &[
        ":unsat_core true",
        ":model.v2 true",
        ":model.partial true",
        ":dump-models true",
    ],
    requests: &["(simplify (and q (> z 0)))", "(apply skip)", "(eval sum)"],
    last_requests: &["(get-consequences () (q))", "(get-assertions)"],
};

const CVC5_DIALECT: Dialect = Dialect {
    words: CVC5,
    flags: &[
        "--produce-unsat-cores",
        "--produce-models",
        "--seed=3",
        "--print-success",
        "--dump-models",
    ],
    options: &[":produce-assertions true", ":dag-thresh 0"],
    requests: &["(get-option :produce-models)"],
    last_requests: &["(get-assertions)", "(get-info :version)"],
};

const YICES_DIALECT: Dialect = Dialect {
    words: YICES,
    flags: &[
        "--smt2-model-format",
        "--bvconst-in-decimal",
        "--verbosity=0",
    ],
    options: &[":global-declarations false"],
    requests: &["(get-option :produce-models)"],
    last_requests: &["(get-assertions)", "(get-info :version)"],
};

fn dialogue(random: &mut Random, dialect: &Dialect) -> Vec<String> {
    let mut options = Vec::from_iter(OPTIONS.into_iter().filter(|_| random.chance(40)));
    options.extend(dialect.options.iter().filter(|_| random.chance(12)));
    let mut commands = Vec::from_iter(
        options
            .iter()
            .map(|option| format!("(set-option {option})")),
    );
    // z3 keeps its options.
    if dialect.words == Z3 && random.chance(30) {
        commands.push("(reset)".into());
    }
    commands.extend(PROBLEM.map(String::from));
    let requests = [&REQUESTS, dialect.requests].concat();
    for _ in 0..2 {
        // Yices refuses assumptions beside cores at once, so no route can be faster.
        let takes_assumptions =
            dialect.words != YICES || !options.contains(&":produce-unsat-cores true");
        let queries = Vec::from_iter(
            QUERIES
                .into_iter()
                .filter(|(_, query, _)| takes_assumptions || !query.contains("assuming")),
        );
        let (assertions, query, is_determined) = random.pick(&queries);
        let mut round = [&["(push 1)"], assertions, &[STALL, query]].concat();
        let asked = (0..5).map(|_| random.pick(&requests));
        round.extend(asked.filter(|&request| is_determined || request != "(get-model)"));
        // Yices 2.6 names an assumption by a string that it has freed.
        round.push(if query.contains("assuming") && dialect.words != YICES {
            "(get-unsat-assumptions)"
        } else {
            "(get-unsat-core)"
        });
        round.push(random.pick(dialect.last_requests));
        round.push("(pop 1)");
        commands.extend(round.into_iter().map(String::from));
    }
    commands.push("(exit)".into());
    commands
}

/// `reply` with its entries in order, and without the wording of errors and the figures of statistics.
fn normal(reply: &str) -> String {
    let (command, reply) = reply.split_once(" => ").unwrap();
    let mut entries = Vec::new();
    for item in sexpr::parse(reply) {
        let mut parts = Vec::from_iter(item.items().iter().map(Sexpr::to_string));
        parts.sort();
        entries.push(match item.head() {
            "error" => "error".into(),
            _ if item.atoms().contains(&":memory") => "statistics".into(),
            _ => format!("{}({})", item.atom(), parts.join(" ")),
        });
    }
    entries.sort();
    format!("{command} => {}", entries.join(" "))
}

#[test]
fn a_client_of_z3_cannot_tell_that_a_route_has_won() {
    compare_replies(&Z3_DIALECT);
}

#[test]
fn a_client_of_cvc5_cannot_tell_that_a_route_has_won() {
    compare_replies(&CVC5_DIALECT);
}

#[test]
fn a_client_of_yices_cannot_tell_that_a_route_has_won() {
    compare_replies(&YICES_DIALECT);
}

fn compare_replies(dialect: &Dialect) {
    let mut differences = Vec::new();
    let name = dialect.words[0];
    let folder = Folder::new();
    let solver = run(&["which", name], "").ok();
    let shim = format!("shim/{name}");
    folder.write(&shim, SHIM.replace("SOLVER", solver.trim()));
    folder.write(&format!("{shim}.stalls"), "");
    folder.run(&["chmod", "+x", &shim], "").ok();
    folder
        .run(&[&under_test(), "wrap", &shim, "-o", "bin"], "")
        .ok();
    let wrapper = folder.path("bin").join(name);

    let mut queries = 0;
    for seed in seeds(16) {
        let mut random = Random::new(seed);
        let mut flags = dialect.words[1..].to_vec();
        flags.extend((0..random.below(3)).map(|_| random.pick(dialect.flags)));
        let commands = dialogue(&mut random, dialect);
        queries += commands.iter().filter(|command| *command == STALL).count();
        let [direct, wrapped] = [name, wrapper.to_str().unwrap()].map(|program| {
            let replies = replies(&[&[program], &flags[..]].concat(), &commands);
            Vec::from_iter(replies.iter().map(|reply| normal(reply)))
        });
        if let Some((direct, wrapped)) = direct
            .iter()
            .zip(&wrapped)
            .find(|(one, other)| one != other)
        {
            println!("=== seed {seed}: {name} {flags:?}\n{}", commands.join("\n"));
            differences.push(format!(
                "seed {seed}, {name}: {direct}\n  but wrapped: {wrapped}"
            ));
        }
    }
    // Under a flag that makes the solver print models, there is no race.
    let wins = queries - folder.read(&format!("{shim}.stalls")).lines().count();
    println!("{name}: a route has won {wins} of {queries} queries");
    assert!(
        queries < 20 || 3 * wins >= queries,
        "{name}: {wins} of {queries}"
    );
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}
