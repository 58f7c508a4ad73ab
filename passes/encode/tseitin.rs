//! `tseitin`: definitional conjunctive normal form.
//!
//! ```text
//! (assert (or p (and q r)))   =>   (assert (or p g)) (assert (or (not g) q)) (assert (or (not g) r)) ...
//! ```
//!
//! Each fresh constant is defined to equal its gate, so each model of the input extends to exactly one
//! of the output. With `polarity` it need only imply the gate, or follow from it, which keeps the answer.

use smelt_core::error::{Error, Result};
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, PassOption, Preserves, Requires};
use smelt_core::term::{Sort, Term, Terms};
use smelt_core::toolkit::{Circuit, Cnf};

const POLARITY: PassOption<bool> = PassOption::flag(
    "polarity",
    false,
    "define each gate only in the direction in which it is used (Plaisted-Greenbaum)",
);

/// Blocks that share a large formula each encode it, until so many budgets are spent.
const BUDGETS: usize = 20;

pub struct Tseitin;

impl Pass for Tseitin {
    fn info(&self) -> PassInfo {
        let help = "turn assertions into clauses, with a fresh constant for each gate";
        let info = PassInfo::new("tseitin", help, Guarantee::Equisatisfiable);
        info.with(&POLARITY)
            .preserving(Preserves::MODELS)
            .waiving(Requires::NO_TRIGGERS | Requires::COMPUTABLE_VALUES)
            .requiring(Requires::ROOM)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        // A gate over a polymorphic atom would need a constant for each instance.
        if context.view().is_polymorphic() {
            return Err(Error::input("polymorphic", "the script is polymorphic")
                .with_hint("run `monomorphize` first"));
        }
        let mut blocks = context.blocks();
        let mut scratch = Default::default();
        let mut fuel = context.fuel(BUDGETS * context.budget());
        for block in blocks
            .iter_mut()
            .filter(|block| !block.assertions.is_empty())
        {
            if fuel.is_empty() {
                break;
            }

            let circuit =
                Circuit::with_scratch(context.terms_mut(), &block.assertions, &mut scratch, |_| ());
            fuel.spend(circuit.len());
            let cnf = Cnf::of(&circuit, POLARITY.get(context.options()));
            context.count("gate", cnf.variables - circuit.inputs.len());
            block.assertions = clauses(context.terms_mut(), &cnf, circuit.inputs);
        }
        context.set_blocks(&blocks)
    }
}

/// `variables` has the term of each input. The gates come after them.
fn clauses(terms: &mut Terms, cnf: &Cnf, mut variables: Vec<Term>) -> Vec<Term> {
    variables.resize_with(cnf.variables, || terms.fresh_constant("gate", Sort::BOOL));
    let mut clauses = Vec::new();
    let mut literals = Vec::new();
    for clause in cnf.clauses() {
        literals.clear();
        for &literal in clause {
            let variable = variables[literal.unsigned_abs() as usize - 1];
            literals.push(terms.signed(variable, literal > 0));
        }
        clauses.push(terms.or(&literals));
    }
    clauses
}
