//! ASP-Core-2. Two quantifier blocks go by Eiter and Gottlob's saturation encoding.

use std::io::Write;

use super::circuit::{Circuit, Literal};
use super::problem::{Problem, refusal};
use crate::error::Result;
use crate::format::{Format, Style};
use crate::term::Terms;

/// A product of more inputs gets an atom of its own, since a copy in each rule would bloat the program.
const MAX_INLINED_OPERANDS: usize = 16;

/// Writes the program, and says whether it refutes: whether it has an answer set exactly when the formula is false.
pub fn write(problem: &Problem, terms: &Terms, style: &Style, out: &mut Vec<u8>) -> Result<bool> {
    let prefix = &problem.prefix;
    if let [_, _, third, ..] = &prefix[..] {
        let variable = terms.excerpt(problem.circuit.inputs[third.inputs[0] as usize - 1]);
        return Err(refusal(
            Format::Asp,
            format!(
                "there are {} quantifier blocks, the third with {variable}, and ASP can express two",
                prefix.len()
            ),
            "write qdimacs or qcir",
        ));
    }
    // Passes may have emptied a block, which must not invert the meaning.
    let refutes = prefix.first().is_some_and(|first| first.is_universal)
        || (style.is_universal && prefix.len() < 2);
    let is_saturated = prefix.iter().any(|block| block.is_universal != refutes);
    let meaning = match (refutes, is_saturated) {
        (true, _) => "The program has an answer set exactly when the formula is FALSE.",
        (false, false)
            if problem.keeps_models
                && problem.shown(terms).count() == problem.circuit.inputs.len() =>
        {
            "The answer sets are the models."
        }
        (false, _) => "The program has an answer set exactly when the formula is true.",
    };
    for comment in &problem.comments {
        _ = writeln!(out, "% {comment}");
    }
    _ = writeln!(out, "% {meaning}");
    for (number, name) in problem.legend(terms) {
        _ = writeln!(out, "% var v{number} {name}");
    }
    for block in prefix {
        for number in &block.inputs {
            _ = match (is_saturated, block.is_universal != refutes) {
                (false, _) => writeln!(out, "{{ v{number} }}."),
                (true, false) => writeln!(out, "v{number} | nv{number}."),
                (true, true) => writeln!(
                    out,
                    "v{number} | nv{number}.\nv{number} :- w.\nnv{number} :- w."
                ),
            };
        }
    }
    let (circuit, output) = problem.circuit.with_only_and();
    let mut program = Program {
        circuit: &circuit,
        is_saturated,
        out,
        pending: Vec::new(),
        seen: vec![[false; 2]; circuit.len() + 1],
    };
    let goal = if refutes { -output } else { output };
    // Without saturation, each way for the goal to fail is a constraint.
    if is_saturated {
        program.rules("w ", goal);
    } else {
        program.rules("", -goal);
    }
    while let Some(literal) = program.pending.pop() {
        let head = program.atom(literal) + " ";
        program.rules(&head, literal);
    }
    if is_saturated {
        out.extend_from_slice(b":- not w.\n");
    }
    Ok(refutes)
}

/// A program under construction. Gates get positive rules, with an atom for each sign that is needed.
struct Program<'a> {
    circuit: &'a Circuit,
    is_saturated: bool,
    out: &'a mut Vec<u8>,
    /// Gates whose atom is used and has no rules yet.
    pending: Vec<Literal>,
    /// For each node and sign, whether its atom is used.
    seen: Vec<[bool; 2]>,
}

impl Program<'_> {
    fn atom(&mut self, literal: Literal) -> String {
        let is_gate = self.circuit.gate(literal).is_some();
        let seen = &mut self.seen[literal.unsigned_abs() as usize][usize::from(literal > 0)];
        if is_gate && !*seen {
            *seen = true;
            self.pending.push(literal);
        }
        let sign = if literal > 0 {
            ""
        } else if is_gate || self.is_saturated {
            "n"
        } else {
            "not "
        };
        let kind = if is_gate { "g" } else { "v" };
        [sign, kind, itoa::Buffer::new().format(literal.abs())].concat()
    }

    /// Writes rules that derive `head` exactly when `literal` holds.
    fn rules(&mut self, head: &str, literal: Literal) {
        let mut cases = vec![-literal];
        if literal < 0 && self.circuit.gate(literal).is_some() {
            self.circuit.conjuncts(literal, &mut cases);
        }
        let mut body = Vec::new();
        for case in cases.into_iter().map(|excluded| -excluded) {
            // A product of inputs, as a negated clause is, goes into the body wherever it is used.
            let is_product = |operands: &[Literal]| {
                operands.len() <= MAX_INLINED_OPERANDS
                    && operands
                        .iter()
                        .all(|&operand| self.circuit.gate(operand).is_none())
            };
            match self.circuit.gate(case) {
                Some((_, operands))
                    if case > 0
                        && (case == literal
                            || self.circuit.is_used_once(case)
                            || is_product(operands)) =>
                {
                    self.circuit.conjuncts(case, &mut body)
                }
                _ => body = vec![case],
            }
            let atoms: Vec<_> = body.iter().map(|&conjunct| self.atom(conjunct)).collect();
            _ = writeln!(
                self.out,
                "{head}:- {}.",
                if atoms.is_empty() {
                    "0 = 0".into()
                } else {
                    atoms.join(", ")
                }
            );
        }
    }
}
