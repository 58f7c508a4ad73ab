//! The Boolean formats: DIMACS, QDIMACS, QCIR and ASP.
//!
//! A reader makes an ordinary script with a [`Builder`]. For writing, a script becomes a [`Problem`]: a
//! quantifier prefix over a [`Circuit`]. DIMACS and QDIMACS then encode the circuit as a [`Cnf`].

mod asp;
mod circuit;
mod cnf;
mod counting;
pub mod dimacs;
mod outcome;
mod problem;
pub mod qcir;

pub use circuit::{Circuit, Gate, Literal, is_connective};
pub use cnf::Cnf;
pub use outcome::Outcome;
use problem::Problem;

use super::{Format, Style};
use crate::error::{Error, Result};
use crate::script::{Answer, Command, Script};
use crate::term::{Name, Op, Sort, Symbol, SymbolKind, Table, Term, Theory};

/// What is needed to understand a solver's output for a script in a Boolean format.
#[derive(Clone, Debug, Default)]
pub struct Key {
    /// The free constant that each variable, from 1 on, stands for.
    pub constants: Vec<Symbol>,
    /// The solver's answer is the opposite of the script's.
    pub refutes: bool,
}

impl Key {
    pub fn answer(&self, outcome: &Outcome) -> Answer {
        match outcome.answer {
            Answer::Sat if self.refutes => Answer::Unsat,
            Answer::Unsat if self.refutes => Answer::Sat,
            answer => answer,
        }
    }
}

/// The text of a script that has been lowered for `format`.
pub fn encode(script: &Script, format: Format, style: &Style) -> Result<(Vec<u8>, Key)> {
    let problem = Problem::of(script, format, style)?;
    let mut out = Vec::new();
    let mut key = Key {
        constants: problem.constants.clone(),
        refutes: false,
    };
    match format {
        Format::Qcir => qcir::write(&problem, &script.terms, style, &mut out),
        Format::Asp => key.refutes = asp::write(&problem, &script.terms, style, &mut out)?,
        _ => dimacs::write(problem, &script.terms, format, style, &mut out)?,
    }
    Ok((out, key))
}

/// The clauses of a script that has been lowered, for a solver that needs no text.
pub fn clauses(script: &Script) -> Result<(Cnf, Key)> {
    let problem = Problem::of(script, Format::Dimacs, &Style::default())?;
    if problem.prefix.iter().any(|block| block.is_universal) {
        return Err(Error::input(
            "inexpressible",
            "a SAT solver takes no universal quantifier",
        ));
    }
    let key = Key {
        constants: problem.constants,
        refutes: false,
    };
    Ok((Cnf::of(&problem.circuit, false), key))
}

/// The variables under one quantifier.
pub struct Quantified {
    pub is_universal: bool,
    pub variables: Vec<Term>,
}

/// Makes a script of one Boolean problem.
pub struct Builder {
    pub script: Script,
    taken: Table<Name, bool>,
}

impl Builder {
    pub fn new(is_quantified: bool) -> Self {
        let mut script = Script::default();
        script.commands.push(Command::SetLogic(
            script
                .terms
                .names
                .intern(if is_quantified { "UF" } else { "QF_UF" }),
        ));
        let mut taken = Table::default();
        for op in Op::ALL
            .iter()
            .filter(|op| op.theory() == Theory::Core && !op.is_extension())
        {
            taken.set(script.terms.names.intern(op.name()), true);
        }
        Self { script, taken }
    }

    /// A variable to quantify, or else a declared constant.
    pub fn variable(&mut self, name: &str, is_bound: bool) -> Term {
        let terms = &mut self.script.terms;
        let wanted = terms.names.intern(name);
        let name = if self.taken.get(wanted) {
            terms.fresh_name(name)
        } else {
            wanted
        };
        self.taken.set(wanted, true);
        if is_bound {
            return terms.named_variable(name, Sort::BOOL);
        }
        let symbol = terms.new_symbol(name, SymbolKind::Declared, &[], Sort::BOOL);
        self.script.commands.push(Command::Declare(symbol));
        terms.constant(symbol)
    }

    /// Asserts `conjuncts` under `prefix`, whose outermost block is first.
    pub fn finish(mut self, prefix: Vec<Quantified>, conjuncts: &[Term]) -> Script {
        let Script { terms, commands } = &mut self.script;
        if prefix.iter().all(|block| block.variables.is_empty()) {
            commands.extend(conjuncts.iter().map(|&conjunct| Command::assert(conjunct)));
        } else {
            let mut formula = terms.and(conjuncts);
            for block in prefix.iter().rev() {
                formula = terms.quantify(block.is_universal, &block.variables, formula);
            }
            commands.push(Command::assert(formula));
        }
        commands.push(Command::CheckSat);
        self.script
    }
}
