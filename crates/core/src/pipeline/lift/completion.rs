//! Asking a solver for the values that the evaluator could not work out.
//!
//! The question is the input itself, with each constant whose value is known pinned to it. It is
//! satisfiable, mostly easy, and its model needs no lifting.

use super::{Lifted, Lifter, Values, Visible, Vocabulary, read};
use crate::error::Result;
use crate::format::smtlib::Printer;
use crate::script::{Command, InForce};
use crate::term::{Op, SymbolKind, Table, Term, Terms, Walk};

pub struct Question {
    /// The question as a whole script, which ends with its query.
    pub text: String,
    vocabulary: Vocabulary,
}

impl Lifter {
    /// The question that asks for the missing `values` of a model for `query`.
    pub fn question(
        &mut self,
        values: &Values,
        input: &InForce,
        query: Command,
    ) -> Result<Question> {
        let terms = self.terms();
        let mut commands = Visible::of(terms, input).commands;
        commands.retain(|command| {
            command.is_declaration()
                || matches!(command, Command::SetLogic(_) | Command::Assert { .. })
        });
        if let Command::CheckSatAssuming(assumptions) = query {
            commands.extend(
                terms
                    .args(assumptions)
                    .iter()
                    .map(|&assumption| Command::assert(assumption)),
            );
        }
        commands.extend(
            pins(terms, &values.definitions)
                .into_iter()
                .map(Command::assert),
        );
        commands.push(Command::CheckSat);
        let mut text = String::from("(set-option :produce-models true)\n");
        let mut printer = Printer::default();
        let mut vocabulary = Vocabulary::default();
        for command in commands {
            text += &printer.line(terms, command)?;
            vocabulary.follow(terms, command, &printer, None);
        }
        Ok(Question { text, vocabulary })
    }

    /// Reads the model that a solver gave for `question`.
    pub fn answered(
        &mut self,
        question: &Question,
        model: &str,
        input: &InForce,
    ) -> Result<Lifted> {
        read(&mut self.reader.script, &question.vocabulary, model, input)
    }
}

/// An equation for each constant whose value every solver reads in every logic that has its sort.
fn pins(terms: &mut Terms, definitions: &[Term]) -> Vec<Term> {
    let mut walk = Walk::default();
    let mut is_plain = Table::<Term, bool>::default();
    let mut pins = Vec::new();
    for &definition in definitions {
        let &[value] = terms.args(definition) else {
            continue;
        };
        for &term in walk.reach(terms, value) {
            let is_built = terms.applied(term, SymbolKind::Constructor).is_some()
                && terms.args(term).iter().all(|&field| is_plain.get(field));
            is_plain.set(
                term,
                is_built || (terms.is_literal(term) && terms.op(term) != Op::Element),
            );
        }
        if is_plain.get(value) {
            let constant = terms.constant(terms.defined(definition));
            pins.push(terms.eq(constant, value));
        }
    }
    pins
}
