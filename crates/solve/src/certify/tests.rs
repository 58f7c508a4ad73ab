//! Each pass of `default` is run as it is, and with a fault built in.

use super::solvers::{Effort, Outcome};
use super::*;
use smelt_core::format::smtlib::{Dialect, Reader};
use smelt_core::pipeline::{Context, Pass, PassInfo, Reach};
use smelt_core::term::{Note, Rewriter, Term, Terms};

const INTS: &str = "(declare-const x Int) (declare-const y Int) (declare-const z Int)
    (declare-const p Bool) (declare-const q Bool) (declare-fun f (Int) Int) (declare-const a (Array Int Int))";
const REALS: &str =
    "(declare-const v Real) (declare-const w Real) (declare-const x Real) (declare-const y Real)
    (declare-const z Real) (declare-const p Bool)";
const WORDS: &str =
    "(declare-const x (_ BitVec 8)) (declare-const y (_ BitVec 8)) (declare-const z (_ BitVec 8))
    (declare-const p Bool)";
const ELEMENTS: &str =
    "(declare-sort U 0) (declare-const a U) (declare-const b U) (declare-const c U)
    (declare-const t U) (declare-const u U) (assert (distinct a b c))
    (assert (or (= t a) (= t b) (= t c))) (assert (or (= u a) (= u b) (= u c)))";

#[derive(Clone, Copy)]
enum Fault {
    /// The pass takes the first term of its input for the second.
    Reads(&'static str, &'static str),
    /// It builds the second term for the first, in its output and in its notes.
    Builds(&'static str, &'static str),
}

struct Broken {
    pass: Box<dyn Pass>,
    fault: Fault,
}

impl Pass for Broken {
    fn info(&self) -> PassInfo {
        self.pass.info()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        match self.fault {
            Fault::Reads(right, wrong) => {
                confuse(context, right, wrong)?;
                self.pass.run(context)
            }
            Fault::Builds(right, wrong) => {
                self.pass.run(context)?;
                confuse(context, right, wrong)
            }
        }
    }
}

/// Replaces `right` with `wrong` in the assertions, and in the results that have been noted.
fn confuse(context: &mut Context<'_>, right: &str, wrong: &str) -> Result<()> {
    context.complete()?;
    let script = Script {
        terms: std::mem::take(context.terms_mut()),
        commands: Vec::new(),
    };
    let mut reader = Reader::over(script, Dialect::Lenient);
    for &command in &context.view().commands {
        reader.expose_command(command);
    }
    let (right, wrong) = (reader.term(right, None)?, reader.term(wrong, None)?);
    *context.terms_mut() = reader.script.terms;

    let mut rewriter = Rewriter::default();
    let mut image = |terms: &mut Terms, root: Term| {
        rewriter.rewrite(
            terms,
            root,
            |_, term| if term == right { wrong } else { term },
        )
    };
    let terms = context.terms_mut();
    let mut notes = terms.notes.take();
    for note in notes.iter_mut().flatten() {
        let results = match note {
            Note::Rewrite {
                rebuilt,
                after,
                before,
                ..
            } if rebuilt != before => vec![rebuilt, after],
            Note::Rewrite { after, .. } => vec![after],
            Note::Follows { conclusion, .. } => vec![conclusion],
            Note::Symmetry { clauses, .. } => clauses.iter_mut().collect(),
            _ => Vec::new(),
        };
        for result in results {
            *result = image(terms, *result);
        }
    }
    terms.notes = notes;
    context.map_roots(Reach::Assertions, image)
}

fn certify(registry: &mut Registry, name: &str, text: &str) -> Certificate {
    let runner = Runner::new(Pipeline::parse(name, registry).unwrap());
    let source = Source::new("test", format!("{text} (check-sat)")).unwrap();
    Certifier::new("z3")
        .unwrap()
        .runner(runner)
        .certify(&source)
        .unwrap()
}

/// Checks that the sound pass is proved and the broken one is refuted. Returns the first finding of the broken pass.
#[track_caller]
fn only_the_broken_is_refuted(
    name: &str,
    declarations: &str,
    assertions: &str,
    fault: Fault,
) -> Finding {
    let text = format!("{declarations} {assertions}");
    let mut registry = Registry::default();
    let sound = certify(&mut registry, name, &text);
    assert_eq!(sound.verdict(), Verdict::Proved, "{name}: {sound:#?}");

    let pass = smelt_passes::all()
        .into_iter()
        .find(|pass| pass.info().name == name)
        .unwrap();
    let info = registry.passes[name].info.clone();
    registry.insert(info, Box::new(Broken { pass, fault }), true);
    let mut broken = certify(&mut registry, name, &text);
    assert_eq!(
        broken.verdict(),
        Verdict::Refuted,
        "{name}: {broken:#?}\n{}",
        broken.output
    );
    let finding = broken.findings.remove(0);
    assert!(!finding.counterexample.is_empty(), "{finding:#?}");
    finding
}

#[test]
fn a_broken_variant_of_each_default_pass_is_refuted() {
    use Fault::{Builds, Reads};
    let variants = [
        (
            "inline",
            INTS,
            "(define-fun d ((m Int) (n Int)) Int (- m n)) (assert (> (d x y) 0))",
            Builds("(- x y)", "(- y x)"),
        ),
        (
            "simplify",
            INTS,
            "(assert (or p (< (* 2 x) 5)))",
            Builds("(<= x 2)", "(<= x 3)"),
        ),
        (
            "quantifiers",
            INTS,
            "(assert (exists ((n Int)) (and (= (+ n 1) x) (> (f n) 0))))",
            Builds("(- x 1)", "(+ x 1)"),
        ),
        (
            "stores",
            INTS,
            "(assert (> (select (store a x 0) y) z))",
            Builds("(ite (= x y) 0 (select a y))", "(select a y)"),
        ),
        (
            "tables",
            INTS,
            "(assert (=> p (<= x 400))) (assert (or p (<= x 0)))",
            Builds(
                "(or p (<= indicator!1 0))",
                "(or (not p) (<= indicator!1 0))",
            ),
        ),
        (
            "propagate",
            INTS,
            "(assert (= y (+ x 1))) (assert (> (f y) 0))",
            Builds("(f (+ x 1))", "(f x)"),
        ),
        (
            "unconstrained",
            INTS,
            "(assert (= (f (+ x y)) (f (* y y))))",
            Builds("(f x)", "(f (* 2 x))"),
        ),
        (
            "intervals",
            INTS,
            "(assert (<= 0 x)) (assert (<= x 16)) (assert (> (f (mod (+ x (* 16 y)) 17)) 0))",
            Reads("(* 16 y)", "(* 17 y)"),
        ),
        (
            "lattice",
            INTS,
            "(assert (>= x 0)) (assert (>= y 0))
            (assert (<= 1 (+ x (- y) (* 6 z)))) (assert (<= (+ x (- y) (* 6 z)) 2))",
            Builds("(<= basis!1 2)", "(<= basis!1 1)"),
        ),
        (
            "int-to-bits",
            INTS,
            "(assert (<= 4 x)) (assert (<= x 8)) (assert (= (* 2 x) (+ x 8)))",
            Reads("(<= x 8)", "(<= x 7)"),
        ),
        (
            "project",
            REALS,
            "(assert (or p (and (<= x y) (<= y z)))) (assert (> (* x z) 0.0))",
            Builds("(<= x z)", "(< x z)"),
        ),
        (
            "merge",
            REALS,
            "(assert (or (< x y) (< x z))) (assert (or (> x w) (> x v))) (assert (> (* y z w v) 0.0))",
            Builds("(< v z)", "false"),
        ),
        (
            "refute",
            REALS,
            "(assert (or (and (< x 0.0) (= y x)) (and (> x 1.0) (= y 2.0))))
            (assert (or (and (= x 0.0) (< y 5.0)) (and (< y x) (< x 3.0))))",
            Reads("(< x 3.0)", "(< x 2.0)"),
        ),
        (
            "local-equations",
            WORDS,
            "(assert (or p (and (= x (bvmul y y)) (bvult x z))))",
            Builds("(bvmul y y)", "y"),
        ),
        (
            "words",
            WORDS,
            "(assert (bvult x #x10)) (assert (= (bvmul x y) #x03))",
            Builds(
                "((_ zero_extend 4) narrow!1)",
                "((_ sign_extend 4) narrow!1)",
            ),
        ),
        (
            "ite",
            INTS,
            "(assert (= (ite p 1 (ite q 2 1)) 2))",
            Builds("(and (not p) q)", "q"),
        ),
        (
            "guess",
            INTS,
            "(assert (= (+ (* x x x) (* y y y)) 35))",
            Reads("35", "9"),
        ),
        (
            "symmetry",
            ELEMENTS,
            "",
            Builds("(or (= u a) (= u b))", "(= u b)"),
        ),
        (
            "symmetry",
            ELEMENTS,
            "(assert (distinct t a))",
            Reads("(distinct t a)", "true"),
        ),
        (
            "prune",
            INTS,
            "(assert (> x 0)) (assert (> y x))",
            Reads("(> y x)", "true"),
        ),
    ];
    for (name, declarations, assertions, fault) in variants {
        let finding = only_the_broken_is_refuted(name, declarations, assertions, fault);
        assert_eq!(finding.pass, name);
    }
}

#[test]
fn a_wrong_step_is_refuted_where_the_input_has_no_model() {
    let contradiction = "(assert (< (* z z) 0))";
    let variants = [
        (
            "simplify",
            "(assert (or p (< (* 2 x) 5)))",
            Fault::Builds("(<= x 2)", "(<= x 1)"),
        ),
        (
            "propagate",
            "(assert (= y (+ x 1))) (assert (> (f y) 0))",
            Fault::Builds("(>= (f (+ x 1)) 1)", "(>= (f (+ x 1)) 2)"),
        ),
    ];
    for (name, assertions, fault) in variants {
        only_the_broken_is_refuted(name, INTS, &format!("{contradiction} {assertions}"), fault);
    }
}

#[test]
fn the_work_and_the_obligations_grow_with_the_script_and_not_with_its_square() {
    type Shape = fn(usize) -> [String; 2];
    // Each shape gives the commands for one number: those before all queries, and those for a query.
    let shapes: [Shape; 3] = [
        |i| {
            let equation = format!("(= (f c{i}) c{})", i - 1);
            [
                format!("(assert {equation})"),
                format!("(push 1) (assert (not {equation})) (check-sat) (pop 1)"),
            ]
        },
        |i| {
            let scope = format!(
                "(assert (= x {i})) (assert (< (+ x 0) (f y))) (assert (> (f (f c{i})) y))"
            );
            [
                format!("(assert (< (f c{i}) (+ 0 (f c{}))))", i - 1),
                format!("(push 1) {scope} (check-sat) (pop 1)"),
            ]
        },
        |i| {
            [
                String::new(),
                format!("(assert (or p (< (* 2 (f c{i})) (* 2 (f y))))) (check-sat)"),
            ]
        },
    ];
    for shape in shapes {
        let [small, large] = [150, 300].map(|count| {
            let declarations =
                String::from_iter((0..=count).map(|i| format!("(declare-const c{i} Int)")));
            let [before, queries] =
                [0, 1].map(|part| String::from_iter((1..=count).map(|i| shape(i)[part].clone())));
            let text =
                format!("{INTS} {declarations} (assert (< (f (f x)) (f z))) {before} {queries}");
            let certificate = certify(&mut Registry::default(), "simplify, propagate", &text);
            assert_eq!(certificate.verdict(), Verdict::Proved, "{certificate:#?}");
            let obligations = certificate
                .groups
                .iter()
                .flat_map(|group| &group.obligations);
            let bytes: usize = obligations
                .flat_map(|(_, query)| query)
                .map(query::Query::len)
                .sum();
            [certificate.work, bytes]
        });
        for (small, large) in small.into_iter().zip(large) {
            assert!(
                large < small * 5 / 2,
                "{small} has become {large} for {:?}",
                shape(1)
            );
        }
    }
}

#[test]
fn a_fact_of_one_scope_proves_nothing_in_the_next() {
    let scopes = "(assert (> (f x) y)) (push 1) (assert (> z 5)) (check-sat) (pop 1)
        (push 1) (assert (> z 3)) (check-sat) (pop 1)";
    for fault in [
        Fault::Reads("(> z 3)", "(> z 5)"),
        Fault::Reads("(> (f x) y)", "(> z 3)"),
    ] {
        only_the_broken_is_refuted("prune", INTS, scopes, fault);
    }
}

/// What z3 says to the comparison of `text` with the commands of `meant`.
fn compared(text: &str, meant: &str) -> Option<Outcome> {
    let mut script = Script::parse(meant).unwrap();
    let pieces = text::printed_pieces(&script, text);
    let query = text::comparison(&mut script.terms, Printer::verbatim(), false, &pieces).ok()?;
    let setting = Setting {
        command: &"z3".parse().unwrap(),
        preamble: String::new(),
        deadline: Instant::now() + DEFAULT_TIMEOUT,
        cancel: &CancelToken::new(),
        progress: &|_, _| (),
    };
    let effort = Effort {
        time: DEFAULT_TIMEOUT,
        is_alone: true,
    };
    Solvers::new(setting, 1)
        .ask(&[&query], effort)
        .unwrap()
        .pop()
}

#[test]
fn a_text_that_means_something_else_is_noticed() {
    let meant = "(declare-const x Int) (declare-const p Bool) (define-fun d ((n Int)) Int (- n 1))
        (push 1) (push 1) (assert (! (< (d x) 0) :named less)) (pop 1) (assert (< x 5)) (check-sat-assuming (p))";
    assert_eq!(compared(meant, meant), Some(Outcome::Unsat));
    for (right, wrong) in [
        ("(- n 1)", "(- 1 n)"),
        ("(< (d", "(<= (d"),
        ("5", "6"),
        ("(p)", "((not p))"),
    ] {
        assert_eq!(
            compared(&meant.replace(right, wrong), meant),
            Some(Outcome::Sat),
            "{wrong}"
        );
    }
    for (right, wrong) in [
        ("(pop 1)", "(pop 2)"),
        ("(assert (< x 5))", ""),
        ("(p)", "()"),
    ] {
        assert_eq!(
            compared(&meant.replace(right, wrong), meant),
            None,
            "{wrong}"
        );
    }
}

/// Defines each declared constant as 0, and keeps the assertions.
struct Pin;

impl Pass for Pin {
    fn info(&self) -> PassInfo {
        PassInfo::new("pin", "define constants", Guarantee::Equisatisfiable)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut commands = context.view().commands.clone();
        let terms = context.terms_mut();
        let zero = terms.int(0);
        for command in &mut commands {
            if let Command::Declare(symbol) = *command {
                *command = Command::Define(terms.definition(symbol, &[], zero));
            }
        }
        context.set_commands(commands)
    }
}

#[test]
fn a_definition_of_a_declared_symbol_must_follow_from_the_input() {
    let mut registry = Registry::default();
    registry.add(Pin).unwrap();
    for (assertion, verdict) in [
        ("(<= 0 x 0)", Verdict::Proved),
        ("(> x 0)", Verdict::Refuted),
    ] {
        let text = format!("(declare-const x Int) (assert {assertion})");
        let certificate = certify(&mut registry, "pin", &text);
        assert_eq!(certificate.verdict(), verdict, "{certificate:#?}");
        assert!(
            certificate
                .findings
                .iter()
                .all(|finding| finding.pass == "pin")
        );
    }
}
