//! A program and a plugin written against the first release. They must keep working, so neither may be edited.

#![allow(deprecated)]

use smelt::plugin::{Host, Plugin};
use smelt::{
    Context, Error, ErrorKind, Format, Guarantee, ModelMap, Op, Options, Pass, PassInfo, Pipeline,
    Rational, Registry, Script, Sort, Source, Symbol, Term, Terms, Value,
};

use crate::common::*;

struct Flip;

impl Pass for Flip {
    fn info(&self) -> PassInfo {
        PassInfo::new("flip", "write > as <", Guarantee::Equivalent)
            .option("on", true, "")
            .option("depth", 3_u64, "")
    }

    fn check(&self, options: &Options<'_>) -> Result<(), Error> {
        match options.get("depth") {
            Some(Value::Count(0)) => Err(Error::new(ErrorKind::Usage, "no depth")),
            _ => Ok(()),
        }
    }

    fn run(&self, context: &mut Context<'_>) -> Result<(), Error> {
        if context.options().get("on") == Some(&Value::Flag(true)) {
            context.rewrite(|terms: &mut Terms, term: Term| {
                match (terms.op(term), terms.args(term)) {
                    (Op::Gt, &[left, right]) => terms.apply(Op::Lt, &[right, left]),
                    _ => Ok(term),
                }
            })?;
        }
        Ok(())
    }
}

#[test]
fn a_program_of_the_first_release_works() -> Result<(), Error> {
    let source = Source::new(
        "a.smt2",
        "(declare-const x Int)(declare-const y Int)(assert (= y (+ x 1)))",
    )?;
    let (mut script, warnings): (Script, Vec<Error>) = Script::read(&source, Some(Format::SmtLib))?;
    assert!(warnings.is_empty());
    let z: Symbol = script.declare("z", &[], Sort::INT)?;
    let terms = script.terms_mut();
    let (constant, five) = (terms.call(z, &[])?, terms.int(5));
    assert_eq!(terms.as_number(five), Some(Rational::from(5)));
    assert_eq!(
        (terms.symbol(constant), terms.name(z), terms.sort(five)),
        (Some(z), "z", Sort::INT)
    );
    let formula = terms.apply(Op::from_name(">").unwrap(), &[constant, five])?;
    script.assert(formula)?;
    script.check_sat();

    let mut registry = Registry::default();
    registry.add(Flip)?;
    assert_eq!(
        Pipeline::parse("flip(depth=0)", &mut registry)
            .unwrap_err()
            .kind(),
        ErrorKind::Usage
    );
    let pipeline = Pipeline::parse("flip, propagate, prune", &mut registry)?;
    assert_eq!(pipeline.guarantee(), Guarantee::Equisatisfiable);
    let map = pipeline.run_with_map(&mut script)?;
    assert_eq!(
        script.to_smtlib()?,
        "(declare-fun z () Int)\n(assert (< 5 z))\n(check-sat)\n"
    );
    let stored = ModelMap::read(Source::new("a.map", map.text())?)?;
    let model: String = stored.lift("sat ((define-fun z () Int 6))")?;
    assert!(model.contains("(define-fun y () Int 1)"), "{model}");

    let mut script = Script::parse("(declare-const b (_ BitVec 1))(assert (= b #b1))")?;
    Pipeline::lowering(Format::Dimacs, &mut registry)?.run(&mut script)?;
    let mut text = Vec::new();
    script.write("dimacs".parse()?, &mut text)?;
    assert!(text.ends_with(b"p cnf 1 1\n1 0\n"));
    assert_eq!(
        Script::parse("(assert x)").unwrap_err().position(),
        Some((1, 9))
    );
    Ok(())
}

#[test]
fn plugins_of_the_first_release_work() {
    let folder = Folder::new();
    let source = project("tests/released/no_abs.c");
    folder
        .run(
            &[
                "cc",
                "-shared",
                "-fPIC",
                source.to_str().unwrap(),
                "-o",
                "no_abs.so",
            ],
            "",
        )
        .ok();
    let input = "(declare-const y Int)(assert (> (abs y) 1))(check-sat)";
    assert!(
        folder
            .smelt(&["--plugin", "no_abs.so", "-p", "no-abs"], input)
            .ok()
            .contains("(ite ")
    );

    let strengthen = |host: &mut Host| {
        let formula = host.assertions()[0];
        let stronger = host.parse_term("(and ?0 (> y 0))", &[formula])?;
        host.replace_assertion(0, stronger)
    };
    let mut registry = Registry::default();
    registry
        .add_plugin(Plugin::new().pass(
            PassInfo::new("positive", "", Guarantee::Stronger),
            strengthen,
        ))
        .unwrap();
    let mut script = Script::parse(input).unwrap();
    Pipeline::parse("positive", &mut registry)
        .unwrap()
        .run(&mut script)
        .unwrap();
    assert!(
        script
            .to_smtlib()
            .unwrap()
            .contains("(and (> (abs y) 1) (> y 0))")
    );
}
