//! `sat` is certified by a model: the input's own text, with a definition in the place of each declaration.
//!
//! If that script is satisfiable, so is the input, wherever the values have come from.

use std::time::Instant;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::certificate::{Certificate, Finding, ModelScript, Verdict};
use super::query::{Query, SHOWN_VALUES};
use super::solvers::{Effort, Reply, Solvers};
use super::text::{self, Kind, Piece};
use super::{Certifier, LONGEST_TIMEOUT, MODEL};
use crate::error::{Error, Result};
use crate::format::Source;
use crate::format::smtlib::Printer;
use crate::model::Model;
use crate::pipeline::decided;
use crate::script::{Answer, Command, Script};
use crate::term::{Op, Rewriter, Sort, Symbol, Term, Terms};

impl Certifier {
    /// Solves queries behind the pipeline, and has the solver check each lifted model against the input's text.
    pub(super) fn check_models(
        &self,
        source: &Source,
        output: &Script,
        solvers: &mut Solvers<'_>,
        certificate: &mut Certificate,
    ) -> Result<()> {
        let decided = FxHashMap::from_iter(decided(output));
        let mut wanted = Vec::new();
        for (position, _) in output.queries() {
            wanted.push(
                decided
                    .get(&position)
                    .map_or(self.finds_models, |&answer| answer == Answer::Sat),
            );
        }
        if !wanted.contains(&true) {
            return Ok(());
        }
        let (input, pieces, _) = text::read(source)?;
        let ends = (0..pieces.len()).filter(|&position| pieces[position].kind() == Kind::Query);
        for ((query, end), _) in (1..)
            .zip(ends)
            .zip(wanted)
            .filter(|(_, is_wanted)| *is_wanted)
        {
            let pieces = &pieces[..=end];
            let found = self.lifted_model(&input, pieces, solvers.setting.deadline);
            self.cancel.check()?;
            match found {
                Ok(Some(model)) => check(query, pieces, &model, solvers, certificate)?,
                Ok(None) => {}
                Err(error) => {
                    let message =
                        format!("query {query} has no model to check: {}", error.message());
                    certificate
                        .warnings
                        .push(Error::warning("finding", message));
                }
            }
        }
        Ok(())
    }

    /// The model of the query that `pieces` end with, or `None` if it is unsatisfiable.
    fn lifted_model(
        &self,
        input: &Script,
        pieces: &[Piece],
        deadline: Instant,
    ) -> Result<Option<Model>> {
        let Some(left) = deadline.checked_duration_since(Instant::now()) else {
            return Err(Error::limit("the time ran out"));
        };
        let script = Script {
            terms: input.terms.clone(),
            commands: pieces
                .iter()
                .flat_map(|piece| &piece.commands)
                .copied()
                .collect(),
        };
        let solver = crate::solve::Solver::new(&self.command.to_string())?;
        let solver = solver
            .runner(self.runner.clone())
            .cancel(self.cancel.clone())
            .timeout(left);
        let mut solution = solver.solve(script)?;
        match solution.answer {
            Answer::Unknown => Err(Error::limit("its answer is not known")),
            Answer::Sat if solution.model.is_none() => Err(solution
                .warnings
                .pop()
                .unwrap_or_else(|| Error::limit("the solver gave none"))),
            _ => Ok(solution.model),
        }
    }
}

/// Checks the `model` of the query with this number, which `pieces` end with.
fn check(
    query: usize,
    pieces: &[Piece],
    model: &Model,
    solvers: &mut Solvers<'_>,
    certificate: &mut Certificate,
) -> Result<()> {
    let script = script(pieces, model);
    let question = Query::Script {
        text: script.clone(),
        answers: 1,
    };
    let effort = Effort {
        time: LONGEST_TIMEOUT,
        is_alone: true,
    };
    let open = |reason| Finding::new(Verdict::Open, MODEL, Some(reason));
    let finding = match solvers.ask(&[&question], effort)?.remove(0) {
        Reply::Sat => None,
        Reply::Unsat => {
            let reason = format!("the lifted model of query {query} is none of the input");
            let mut finding = Finding::new(Verdict::Refuted, MODEL, Some(reason));
            let values = model.iter().take(SHOWN_VALUES);
            finding
                .counterexample
                .extend(values.map(|(name, value)| (name.into(), value.to_string())));
            Some(finding)
        }
        Reply::TimedOut => Some(open("the time ran out".into())),
        Reply::Unknown(reason) => Some(open(reason)),
    };
    let verdict = finding
        .as_ref()
        .map_or(Verdict::Proved, |finding| finding.verdict);
    certificate.findings.extend(finding);
    certificate.count(MODEL, verdict, 1);
    certificate.models.push(ModelScript {
        query,
        script,
        verdict,
    });
    Ok(())
}

/// The script for the query that `pieces` end with.
fn script(pieces: &[Piece], model: &Model) -> String {
    let (terms, definitions) = model.parts();
    let mut terms = terms.clone();
    let values: FxHashMap<_, _> = definitions
        .iter()
        .map(|&value| (terms.defined(value), value))
        .collect();
    let mut elements = Elements::default();
    let mut printer = Printer::verbatim();
    let mut text = String::new();
    for (position, piece) in pieces.iter().enumerate() {
        let value = match piece.commands[..] {
            [.., Command::Declare(symbol)] => values.get(&symbol),
            _ => None,
        };
        if let Some(&value) = value {
            let value = elements.named(&mut terms, value);
            for symbol in elements.undeclared.drain(..) {
                text += &printer
                    .line(&terms, Command::Declare(symbol))
                    .unwrap_or_default();
            }
            printer.definition(&terms, "(define-fun ", value);
            text += &printer.take();
            text.push('\n');
            continue;
        }
        match piece.kind() {
            // A value may need more than the logic has.
            Kind::Logic => text += "(set-logic ALL)",
            Kind::Query if position + 1 == pieces.len() => {
                for constants in elements
                    .of_sort
                    .values()
                    .filter(|constants| constants.len() > 1)
                {
                    let distinct = terms.make(Op::Distinct, constants);
                    text += &format!("(assert {})\n", printer.term(&terms, distinct));
                }
                let is_assuming = matches!(piece.commands[..], [.., Command::CheckSatAssuming(_)]);
                text += if is_assuming {
                    &piece.text
                } else {
                    "(check-sat)"
                };
            }
            Kind::Assertion | Kind::Scope | Kind::Declaration => text += &piece.text,
            Kind::Setting if piece.sets_scoping(&terms) => text += &piece.text,
            Kind::Query | Kind::Setting | Kind::Other => continue,
        }
        text.push('\n');
    }
    text
}

/// Constants for the elements of uninterpreted sorts, which a script cannot write.
#[derive(Default)]
struct Elements {
    of_sort: IndexMap<Sort, Vec<Term>>,
    undeclared: Vec<Symbol>,
    rewriter: Rewriter,
}

impl Elements {
    fn named(&mut self, terms: &mut Terms, value: Term) -> Term {
        self.rewriter.rewrite(terms, value, |terms, term| {
            if terms.op(term) != Op::Element {
                return term;
            }
            let sort = terms.sort(term);
            let constant = terms.fresh_constant("element", sort);
            self.of_sort.entry(sort).or_default().push(constant);
            self.undeclared.extend(terms.symbol(constant));
            constant
        })
    }
}
