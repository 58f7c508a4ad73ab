//! The identifiers of what solvers add, each as its solver spells it.

use std::io::Write;

use num_bigint::BigUint;

use super::Printer;
use crate::term::{Extension, Indices, Name, Op, Sort, Term, Terms};

/// Whether `term` is written as its operand alone.
pub fn is_cast(terms: &Terms, term: Term) -> bool {
    terms
        .extension(terms.head(term))
        .is_some_and(|(extension, _)| extension == Extension::CAST)
}

fn element_sort(terms: &Terms, array: Term) -> Sort {
    *terms
        .sorts
        .args(terms.sort(array))
        .last()
        .expect("an array has elements")
}

impl Printer {
    /// Writes what a term of `Theory::Extensions` applies.
    pub(super) fn extension(&mut self, terms: &Terms, term: Term) {
        let head = terms.head(term);
        match terms.extension(head) {
            Some((Extension::FIELD_LITERAL, indices)) => {
                let sign = if indices[0] == 1 { "-" } else { "" };
                _ = write!(
                    self.out,
                    "(as ff{sign}{} ",
                    BigUint::from_slice(&indices[1..])
                );
                self.sort(terms, terms.sort(term));
                self.out.push(b')');
            }
            Some((Extension::MAP, indices)) => {
                self.mapped_operator(terms, term, Op::ALL[indices[0] as usize])
            }
            Some((extension, &[text])) if extension == Extension::algebraic_number() => {
                _ = write!(self.out, "(root-obj {})", terms.names.text(Name(text)));
            }
            Some((extension, [])) if extension.is_ascribed() => {
                _ = write!(self.out, "(as {} ", extension.name());
                self.sort(terms, terms.sort(term));
                self.out.push(b')');
            }
            Some((extension, [])) => self.text(extension.name()),
            Some((extension, indices)) => self.indexed_extension(extension, indices),
            None if head.op == Op::FunctionValue => self.symbol(terms, head.symbol()),
            None => self.function_index(terms, term),
        }
    }

    fn indexed_extension(&mut self, extension: Extension, indices: &[u32]) {
        _ = write!(self.out, "(_ {}", extension.name());
        if extension.indices() == Indices::Signed {
            for halves in indices.chunks(2) {
                _ = write!(
                    self.out,
                    " {}",
                    i64::from(halves[1] as i32) << 32 | i64::from(halves[0])
                );
            }
        } else {
            for index in indices {
                _ = write!(self.out, " {index}");
            }
        }
        self.out.push(b')');
    }

    /// Writes `(_ map op)`. z3 wants the signature of any operator that has several.
    fn mapped_operator(&mut self, terms: &Terms, term: Term, op: Op) {
        if matches!(
            (op, terms.args(term).len()),
            (Op::Not, _) | (Op::And | Op::Or, 2)
        ) {
            _ = write!(self.out, "(_ map {})", op.name());
            return;
        }
        _ = write!(self.out, "(_ map ({} ", op.name());
        self.mapped_signature(terms, term);
        self.text("))");
    }

    fn mapped_signature(&mut self, terms: &Terms, term: Term) {
        self.list(terms.args(term), |printer, &array| {
            printer.sort(terms, element_sort(terms, array))
        });
        self.out.push(b' ');
        self.sort(terms, element_sort(terms, term));
    }

    /// Writes an identifier whose index is a user's function, with its signature if the input had that.
    pub(super) fn function_index(&mut self, terms: &Terms, term: Term) {
        let head = terms.head(term);
        let function = head.symbol();
        _ = write!(self.out, "(_ {} ", head.op.name().trim_matches(['<', '>']));
        if head.op.mentions_function()
            && terms
                .notation
                .with_signature
                .contains(&terms.info(function).name)
        {
            self.out.push(b'(');
            self.symbol(terms, function);
            self.out.push(b' ');
            if head.op == Op::ArrayMap {
                self.mapped_signature(terms, term);
            } else {
                self.list(terms.params(function), |printer, &sort| {
                    printer.sort(terms, sort)
                });
                self.out.push(b' ');
                self.sort(terms, terms.info(function).sort);
            }
            self.out.push(b')');
        } else {
            self.symbol(terms, function);
        }
        self.out.push(b')');
    }
}
