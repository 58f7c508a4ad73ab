//! `tseitin`: definitional conjunctive normal form.

use crate::analysis::budget;
use crate::error::{Error, Result};
use crate::format::boolean::{Circuit, Cnf};
use crate::pipeline::{Context, Guarantee, Pass, PassInfo};
use crate::term::Sort;

pub struct Tseitin;

impl Pass for Tseitin {
    fn info(&self) -> PassInfo {
        PassInfo::new(
            "tseitin",
            "turn assertions into clauses, with a fresh constant for each gate",
            Guarantee::Equisatisfiable,
        )
        .option("polarity", false, "define each gate only in the direction in which it is used (Plaisted-Greenbaum)")
        .keeping_logic()
        .keeping_models()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let (frozen, script) = (context.frozen(), &mut *context.script);
        // A gate over a polymorphic atom would need a constant for each instance.
        if script.is_polymorphic() {
            return Err(Error::input("polymorphic", "the script is polymorphic").with_hint("run `monomorphize` first"));
        }
        let mut blocks = script.open_blocks(&frozen);
        let mut scratch = Default::default();
        let mut fuel = 20 * budget(&script.terms);
        let terms = &mut script.terms;
        for block in &mut blocks {
            // Blocks that share a large formula each encode it, until the budget is spent.
            if fuel == 0 || block.assertions.is_empty() {
                continue;
            }
            let circuit = Circuit::with_scratch(terms, &block.assertions, &mut scratch, |_| ());
            fuel = fuel.saturating_sub(circuit.len());
            let cnf = Cnf::of(&circuit, context.options.flag("polarity"));
            let mut variables = circuit.inputs;
            context.rules.add("gate", cnf.variables - variables.len());
            variables.resize_with(cnf.variables, || terms.fresh_constant("gate", Sort::BOOL));
            let clauses = cnf.clauses().map(|clause| {
                let literals: Vec<_> = clause
                    .iter()
                    .map(|&literal| terms.signed(variables[literal.unsigned_abs() as usize - 1], literal > 0))
                    .collect();
                terms.or(&literals)
            });
            block.assertions = clauses.collect();
        }
        script.set_open_blocks(&frozen, &blocks);
        Ok(())
    }
}
