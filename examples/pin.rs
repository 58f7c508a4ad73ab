//! A pass of your own: `pin` replaces a constant that is asserted to equal a number by that number.
//!
//! Run it with `cargo run --example pin`.

use std::collections::HashMap;

use smelt::{
    Context, Error, Guarantee, Op, Pass, PassInfo, PassOption, Pipeline, Registry, Runner, Script,
};

const LIMIT: PassOption<usize> =
    PassOption::count("limit", 1000, "pin at most this many constants");

pub struct Pin;

impl Pass for Pin {
    fn info(&self) -> PassInfo {
        PassInfo::new(
            "pin",
            "replace constants by the numbers that they equal",
            Guarantee::Equisatisfiable,
        )
        .with(&LIMIT)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<(), Error> {
        let limit = LIMIT.get(context.options());
        let mut values = HashMap::new();
        for assertion in context.assertions() {
            context.spend(1)?;
            let terms = context.terms();
            let formula = assertion.formula();
            let (Op::Eq, &[constant, number]) = (terms.op(formula), terms.args(formula)) else {
                continue;
            };
            let Some(symbol) = terms.symbol(constant) else {
                continue;
            };
            let is_pinned = terms.args(constant).is_empty() && terms.as_number(number).is_some();
            let is_new = !values.contains_key(&constant) && values.len() < limit;
            if is_pinned && is_new && context.can_eliminate(symbol, assertion) {
                values.insert(constant, number);
                context.remove(assertion, "pinned")?;
                context.eliminate(symbol, number)?;
            }
        }
        context.rewrite(|_, term| Ok(values.get(&term).copied().unwrap_or(term)))
    }
}

pub fn main() -> Result<(), Error> {
    let mut registry = Registry::default();
    registry.add(Pin)?;
    let runner = Runner::new(Pipeline::parse("pin, prune", &mut registry)?).map(true);

    let text =
        "(declare-const x Int) (declare-const y Int) (assert (= x 3)) (assert (> y x)) (check-sat)";
    let outcome = runner.run(Script::parse(text)?)?;
    print!("{}", outcome.text()?);
    if let Some(map) = outcome.map {
        print!("{}", map.lift("sat ((define-fun y () Int 4))")?);
    }
    Ok(())
}
