//! Bit-blasting and the Boolean formats, against brute force, z3, cadical, depqbf and clingo.

use crate::common::*;
use crate::generator::{self, BV, Random};

const UNARY: &str = "bvnot,bvneg,bvnego,(_ repeat 2),(_ zero_extend 2),(_ sign_extend 2),(_ rotate_left 2),\
    (_ rotate_right 5),(_ extract 0 0)";
const BINARY: &str = "bvand bvor bvxor bvnand bvnor bvxnor bvadd bvsub bvmul bvudiv bvurem bvsdiv bvsrem bvsmod bvshl \
    bvlshr bvashr bvcomp concat = distinct bvult bvule bvugt bvuge bvslt bvsle bvsgt bvsge bvuaddo bvsaddo bvusubo \
    bvssubo bvumulo bvsmulo bvsdivo";

/// The answer of a SAT, QBF or ASP solver.
pub fn is_satisfiable(solver: &str, text: &str) -> bool {
    match run(&[solver], text) {
        Run { code: 10 | 30, .. } => true,
        Run { code: 20, .. } => false,
        other => panic!("{solver} failed: {other:?}\n{text}"),
    }
}

fn to(format: &str, pipeline: &str, input: &str) -> String {
    smelt(&["--verify", "-p", pipeline, "--to", format], input).ok()
}

fn answer_sets(program: &str) -> usize {
    run(&["clingo", "0"], program)
        .out
        .matches("Answer:")
        .count()
}

/// Each operator's circuit, and smelt's constant folding, must give z3's value on each pair.
fn check_operators(width: usize, pairs: &[(u128, u128)]) {
    for (op, arity) in UNARY
        .split(',')
        .map(|op| (op, 1))
        .chain(BINARY.split(' ').map(|op| (op, 2)))
    {
        let literals: Vec<_> = pairs
            .iter()
            .map(|pair| [pair.0, pair.1].map(|value| format!("(_ bv{value} {width})")))
            .collect();
        let ground: Vec<_> = literals
            .iter()
            .map(|pair| format!("({op} {})", pair[..arity].join(" ")))
            .collect();
        let values = run(
            Z3,
            ground
                .iter()
                .map(|term| format!("(simplify {term})"))
                .collect::<String>(),
        )
        .ok();
        let mut script = String::new();
        let mut circuits = String::new();
        let mut folded = String::new();
        for (at, value) in values.lines().enumerate() {
            let names = [format!("x{at}"), format!("y{at}")];
            for (name, literal) in names.iter().zip(&literals[at]) {
                script += &format!(
                    "(declare-const {name} (_ BitVec {width}))(assert (= {name} {literal}))"
                );
            }
            circuits += &format!(" (= ({op} {}) {value})", names[..arity].join(" "));
            folded += &format!(" (= {} {value})", ground[at]);
        }
        assert_eq!(values.lines().count(), pairs.len());
        let cnf = to(
            "dimacs",
            "none",
            &format!("{script}(assert (not (and true{circuits})))(check-sat)"),
        );
        assert!(!is_satisfiable("cadical", &cnf), "{op} at width {width}");
        let folded =
            transformed("simplify", &format!("(assert (not (and true{folded})))")).unwrap();
        assert!(
            folded.contains("(assert false)"),
            "{op} at width {width}: {folded}"
        );
    }
}

#[test]
fn each_operator_is_right_on_all_narrow_values() {
    for width in 1..=4 {
        let pairs: Vec<_> = (0..1_u128 << (2 * width))
            .map(|both| (both >> width, both % (1 << width)))
            .collect();
        check_operators(width, &pairs);
    }
}

#[test]
fn each_operator_is_right_on_wide_values() {
    let mut random = Random::new(1);
    for width in [8, 33, 65] {
        let mut any = || (0..width).fold(0, |value, _| 2 * value + random.below(2) as u128);
        let least = 1 << (width - 1);
        let ones = (1 << width) - 1;
        check_operators(
            width,
            &[
                (any(), any()),
                (any(), any() >> (width / 2)),
                (any(), 5),
                (any(), 0),
                (least, ones),
            ],
        );
    }
}

/// A prenex CNF over the variables 1 to n, each `true` in `universal` if it is.
struct Qbf {
    universal: Vec<bool>,
    clauses: Vec<Vec<i32>>,
}

impl Qbf {
    fn random(random: &mut Random, blocks: usize) -> Self {
        let first = random.below(2);
        let universal: Vec<_> = (0..blocks)
            .flat_map(|block| vec![(block + first).is_multiple_of(2); 1 + random.below(3)])
            .collect();
        let count = 1 + random.below(8);
        let mut literal = || (1 + random.below(universal.len()) as i32) * random.pick(&[-1, 1]);
        let clauses = (0..count)
            .map(|_| (0..3).map(|_| literal()).collect())
            .collect();
        Self { universal, clauses }
    }

    fn holds(&self, values: &[bool]) -> bool {
        let with = |value| self.holds(&[values, &[value]].concat());
        let is_true = |&literal: &i32| values[literal.unsigned_abs() as usize - 1] == (literal > 0);
        match self.universal.get(values.len()) {
            None => self.clauses.iter().all(|clause| clause.iter().any(is_true)),
            Some(true) => with(false) && with(true),
            Some(false) => with(false) || with(true),
        }
    }

    fn qdimacs(&self) -> String {
        let prefix = (1..)
            .zip(&self.universal)
            .map(|(at, &all)| format!("{} {at} 0\n", if all { 'a' } else { 'e' }));
        let clauses = self
            .clauses
            .iter()
            .map(|clause| format!("{} {} {} 0\n", clause[0], clause[1], clause[2]));
        format!(
            "p cnf {} {}\n{}",
            self.universal.len(),
            self.clauses.len(),
            prefix.chain(clauses).collect::<String>()
        )
    }
}

#[test]
fn brute_force_depqbf_clingo_and_z3_agree_on_random_qbfs() {
    let mut random = Random::new(2);
    let mut true_ones = 0;
    for round in 0..120 {
        let qbf = Qbf::random(&mut random, 1 + round % 4);
        let text = qbf.qdimacs();
        let truth = qbf.holds(&[]);
        let pipeline = random.pick(&["none", "default"]);
        true_ones += usize::from(truth);
        let through_qcir = to("qdimacs", "none", &to("qcir", pipeline, &text));
        assert_eq!(is_satisfiable("depqbf", &through_qcir), truth, "{text}");
        assert_eq!(
            says(Z3, &to("smtlib", pipeline, &text)) == "sat",
            truth,
            "{text}"
        );
        if round % 4 < 2 {
            let program = to("asp", pipeline, &text);
            assert_eq!(
                is_satisfiable("clingo", &program) != program.contains("FALSE"),
                truth,
                "{text}{program}"
            );
        }
    }
    assert!((20..100).contains(&true_ones));
}

#[test]
fn solving_through_each_format_gives_the_answer_of_z3_and_a_valid_model() {
    let routes = [
        ("dimacs", "cadical", false),
        ("asp", "clingo", false),
        ("qdimacs", "depqbf --qdo", true),
    ];
    for (seed, (format, solver, quantified)) in (0..150).zip(routes.iter().cycle()) {
        let script = generator::single_query(seed, &[BV], *quantified);
        let solved = smelt(
            &["solve", "--to", format, "--solver", solver, "--validate"],
            &script,
        );
        assert_eq!(solved.ok().trim(), says(Z3, &script), "{format}: {script}");
    }
}

#[test]
fn the_full_encoding_and_asp_keep_the_number_of_models() {
    let script =
        "(declare-const x (_ BitVec 3))(declare-const y (_ BitVec 3))(declare-const idle Bool)
        (assert (xor (bvult x y) (= (bvmul x y) #b100)))(check-sat)";
    let models = 2
        * (0..64)
            .filter(|both| (both / 8 < both % 8) != (both / 8 * (both % 8) % 8 == 4))
            .count();
    assert_eq!(answer_sets(&to("asp", "none", script)), models);
    let cnf = to("dimacs", "none", script);
    assert!(cnf.contains("c p show"), "{cnf}");
    assert_eq!(answer_sets(&to("asp", "none", &cnf)), models);
}

#[test]
fn a_sat_solvers_model_is_lifted() {
    let folder = Folder::new();
    let script = "(declare-const x (_ BitVec 8))(assert (= (bvmul x #x03) #x15))(check-sat)";
    for (format, solver) in [
        ("dimacs", "cadical"),
        ("asp", "clingo"),
        ("qdimacs", "depqbf --qdo"),
    ] {
        let text = folder
            .smelt(&["-p", "none", "--to", format, "--map", "map"], script)
            .ok();
        let reply = run(&solver.split(' ').collect::<Vec<_>>(), text).out;
        let model = folder.smelt(&["lift", "--map", "map"], reply).ok();
        assert!(
            model.contains("#x07") || model.contains("#b00000111"),
            "{format}: {model}"
        );
    }
}

#[test]
fn dimacs_is_taken_as_it_is_found() {
    let found = smelt(
        &["-p", "none", "--to", "dimacs"],
        "c hi\r\np cnf 2 7\r\n1\r\nc between\r\n2 0 -1 0\r\n-2 0\r\n%\r\n0\r\n",
    );
    assert!(found.err.contains('7') && !is_satisfiable("cadical", &found.ok()));
    assert!(!is_satisfiable(
        "depqbf",
        &to("qdimacs", "none", "p cnf 0 1\n0\n")
    ));
    assert!(is_satisfiable(
        "depqbf",
        &to("qdimacs", "none", "p cnf 0 0\n")
    ));
}

#[test]
fn what_a_format_cannot_hold_is_refused_with_the_way_out() {
    let refused = |format, script| smelt(&["-p", "none", "--to", format], script);
    refused("dimacs", "(declare-const x Int)(assert (> x 0))(check-sat)").fails(1, "abstract");
    refused(
        "dimacs",
        "(declare-const p Bool)(check-sat)(assert p)(check-sat)",
    )
    .fails(1, "split");
    refused("asp", "p cnf 3 2\ne 1 0\na 2 0\ne 3 0\n1 2 3 0\n-2 -3 0\n").fails(1, "blocks");
}

#[test]
fn no_model_is_made_up_from_an_absent_or_cut_assignment() {
    let folder = Folder::new();
    let circuit = "#QCIR-G14\nexists(true, b)\noutput(g)\ng = and(true, b)\n";
    folder
        .smelt(&["-p", "none", "--to", "dimacs", "--map", "map"], circuit)
        .ok();
    assert!(
        !folder
            .smelt(&["lift", "--map", "map"], "s SATISFIABLE\nv 1 2 0\n")
            .ok()
            .contains("false")
    );
    for reply in ["s SATISFIABLE\nv 1\n", "Solving...\nSATISFIABLE\n"] {
        folder
            .smelt(&["lift", "--map", "map"], reply)
            .fails(1, "no assignment");
    }
}

#[test]
fn a_free_variable_that_a_gate_binds_too_is_in_the_model() {
    let circuit = "#QCIR-G14\nfree(x)\noutput(g)\nh = exists(x; -x)\ng = and(x, h)\n";
    let script = smelt(&["-p", "none"], circuit).ok() + "(get-value (x))";
    assert_eq!(says(Z3, &script), "sat,((x true))");
}

#[test]
fn qdimacs_ends_in_an_existential_block() {
    for (formula, is_true) in [
        ("a 1 0\n1 -1 0", true),
        ("e 1 0\na 2 0\n1 2 0", true),
        ("a 1 2 0\n1 2 0", false),
    ] {
        let text = to("qdimacs", "none", &format!("p cnf 2 1\n{formula}\n"));
        let last_block = text.lines().rfind(|line| line.starts_with(['a', 'e']));
        assert!(last_block.unwrap().starts_with('e'), "{text}");
        assert_eq!(is_satisfiable("depqbf", &text), is_true, "{text}");
    }
}

#[test]
fn clean_clauses_have_each_variable_once_and_the_same_models() {
    let cnf = "p cnf 3 3\n1 1 2 0\n1 3 -1 0\n-2 3 -2 0\n";
    let gates = "(declare-const p Bool)(declare-const q Bool)(assert (or (xor p p) (ite q q (not q)) (and p (not p))))(check-sat)";
    for input in [cnf, gates] {
        let plain = to("dimacs", "none", input);
        let clean = smelt(&["-p", "none", "--to", "dimacs", "--clean-clauses"], input).ok();
        let has_repeat = |text: &str| {
            text.lines()
                .filter(|line| !line.starts_with(['c', 'p']))
                .any(|line| {
                    let variables: Vec<_> = line
                        .split(' ')
                        .map(|word| word.trim_start_matches('-'))
                        .collect();
                    (1..variables.len()).any(|at| variables[..at].contains(&variables[at]))
                })
        };
        assert!(has_repeat(&plain) && !has_repeat(&clean), "{clean}");
        smelt(&["check", "--strict"], &clean).ok();
        assert_eq!(
            answer_sets(&to("asp", "none", &clean)),
            answer_sets(&to("asp", "none", &plain))
        );
    }
}

#[test]
fn a_qbf_keeps_its_prefix_on_the_way_to_a_boolean_format() {
    // Small enough for `quantifiers` to decide, and with no pure or unit literal.
    let qbf = "p cnf 4 4\na 1 0\ne 2 0\na 3 0\ne 4 0\n1 -2 0\n-1 2 0\n2 3 -4 0\n-2 -3 4 0\n";
    let blocks = |text: &str| -> String {
        let letters = text.lines().filter_map(|line| line.chars().next());
        letters.filter(|letter| "ae".contains(*letter)).collect()
    };
    let converted = smelt(&["--to", "qdimacs"], qbf).ok();
    assert!(converted.contains("p cnf 4 4"), "{converted}");
    assert_eq!(blocks(&converted), "aeae");
    assert!(is_satisfiable("depqbf", &converted));
    let circuit = smelt(&["--to", "qcir"], qbf).ok();
    assert_eq!(circuit.matches("forall(").count(), 2, "{circuit}");

    let existential = "p cnf 3 4\ne 1 2 3 0\n1 2 3 0\n-1 -2 0\n-2 -3 0\n-1 -3 0\n";
    let converted = smelt(&["--to", "dimacs"], existential).ok();
    assert!(converted.contains("p cnf 3 4"), "{converted}");

    assert!(!blocks(&to("qdimacs", "quantifiers", qbf)).contains('a'));
    assert!(!smelt(&[], qbf).ok().contains("forall"));
}
