//! `sat` is certified by a model: the input's own text, with a definition in the place of each declaration.
//!
//! If that script is satisfiable, so is the input, wherever the values have come from. They come from a second run, on
//! the query alone, since keeping a map changes what passes do. That run says nothing of the certified one: where it
//! gives no model and the certified output has one, the solver decides the input's text as it stands.

use std::time::Instant;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::certificate::{Certificate, Finding, ModelScript, Verdict};
use super::query::{Query, SHOWN_VALUES};
use super::solvers::{Effort, Outcome, Solvers};
use super::text::{self, Kind, Piece};
use super::{Certifier, LONGEST_TIMEOUT, MODEL};
use smelt_core::error::{Error, Result};
use smelt_core::format::Source;
use smelt_core::format::smtlib::Printer;
use smelt_core::pipeline::Model;
use smelt_core::pipeline::{Guarantee, decided};
use smelt_core::script::{Answer, Command, Script};
use smelt_core::term::{Op, Rewriter, Sort, Symbol, Term, Terms};

/// The result of the certified run.
pub struct Output {
    pub script: Script,
    /// The pieces of the script's printed text.
    pub pieces: Vec<Piece>,
    pub guarantee: Guarantee,
}

/// A query that may be `sat` in the output.
struct Candidate<'a> {
    /// The number of the query, from 1.
    number: usize,
    /// The pieces of the input's and the output's text, up to and including the query.
    input: &'a [Piece],
    output: &'a [Piece],
    /// The passes have left nothing to solve.
    is_decided: bool,
}

/// A script with one query, and what the solver says to it.
struct Asked {
    script: String,
    reply: Outcome,
}

impl Certifier {
    /// Has the solver show that each query that is `sat` in the output is so in the input's text.
    pub(super) fn check_models(
        &self,
        source: &Source,
        mut output: Output,
        solvers: &mut Solvers<'_>,
        certificate: &mut Certificate,
    ) -> Result<()> {
        if output.script.queries().is_empty() {
            output.script.commands.push(Command::CheckSat);
        }
        let decided = FxHashMap::from_iter(decided(&output.script));
        if !self.finds_models && !decided.values().any(|&answer| answer == Answer::Sat) {
            return Ok(());
        }
        let (mut input, mut pieces, _) = text::read(source)?;
        let texts = up_to_queries(&mut pieces).zip(up_to_queries(&mut output.pieces));
        let mut candidates = Vec::new();
        let queries = output.script.queries();
        for (index, (input, output)) in texts.take(queries.len()).enumerate() {
            let (position, _) = queries[index];
            let answer = decided.get(&position);
            if answer.map_or(self.finds_models, |&answer| answer == Answer::Sat) {
                candidates.push(Candidate {
                    number: index + 1,
                    input,
                    output,
                    is_decided: answer.is_some(),
                });
            }
        }
        // The decided queries come first, so that a hard query cannot take their time.
        candidates.sort_by_key(|candidate| !candidate.is_decided);

        let carries_sat = output.guarantee.backward(Answer::Sat) == Answer::Sat;
        for candidate in candidates {
            let number = candidate.number;
            let mut reply = Outcome::Sat;
            if !candidate.is_decided {
                reply = ask(
                    script(candidate.output, &mut output.script.terms, &[]),
                    solvers,
                )?
                .reply;
            }
            if reply == Outcome::Unsat {
                continue;
            }
            let found = self.lifted_model(&input, candidate.input, solvers.setting.deadline);
            self.cancel.check()?;
            let model = match found {
                Ok(model) => model,
                Err(error) => {
                    let message =
                        format!("query {number} has no model to check: {}", error.message());
                    certificate
                        .warnings
                        .push(Error::warning("finding", message));
                    if reply == Outcome::Sat && carries_sat {
                        let asked = ask(script(candidate.input, &mut input.terms, &[]), solvers)?;
                        report(number, asked, None, certificate);
                    }
                    continue;
                }
            };
            let (terms, definitions) = model.parts();
            let asked = ask(
                script(candidate.input, &mut terms.clone(), definitions),
                solvers,
            )?;
            report(number, asked, Some(&model), certificate);
        }
        Ok(())
    }

    /// The model of the query that `pieces` end with. An error says why there is none.
    fn lifted_model(&self, input: &Script, pieces: &[Piece], deadline: Instant) -> Result<Model> {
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
        let solver = crate::solve::library::Solver::new(&self.command.to_string())?;
        let solver = solver
            .runner(self.runner.clone())
            .cancel(self.cancel.clone())
            .timeout(left);
        let mut solution = solver.solve(script)?;
        match solution.answer {
            Answer::Unknown => Err(Error::limit("its answer is not known")),
            Answer::Unsat => Err(Error::failed("a run on it alone gives unsat")),
            Answer::Sat => solution.model.ok_or_else(|| {
                solution
                    .warnings
                    .pop()
                    .unwrap_or_else(|| Error::limit("the solver gave none"))
            }),
        }
    }
}

/// For each query in turn, the pieces up to and including it. A text without a query is given one at its end.
fn up_to_queries(pieces: &mut Vec<Piece>) -> impl Iterator<Item = &[Piece]> {
    if pieces.iter().all(|piece| piece.kind() != Kind::Query) {
        pieces.push(Piece {
            text: "(check-sat)".into(),
            commands: vec![Command::CheckSat],
        });
    }
    let pieces = &pieces[..];
    let ends = (0..pieces.len()).filter(move |&end| pieces[end].kind() == Kind::Query);
    ends.map(move |end| &pieces[..=end])
}

/// Asks `script` in its own logic. A value may need more than that logic has, so without an answer it is asked in
/// `ALL`.
fn ask(script: String, solvers: &mut Solvers<'_>) -> Result<Asked> {
    let effort = Effort {
        time: LONGEST_TIMEOUT,
        is_alone: true,
    };
    let mut query = Query::Script {
        text: script,
        answers: 1,
    };
    let mut reply = solvers.ask(&[&query], effort)?.remove(0);
    if matches!(reply, Outcome::Unknown(_)) {
        let general = query.in_any_logic();
        let second = solvers.ask(&[&general], effort)?.remove(0);
        if matches!(second, Outcome::Sat | Outcome::Unsat) {
            query = general;
            reply = second;
        }
    }
    let script = query.alone("");
    Ok(Asked { script, reply })
}

/// Records the solver's answer to the input's text up to this query, into which `model` was put if there is one.
fn report(query: usize, asked: Asked, model: Option<&Model>, certificate: &mut Certificate) {
    let open = |reason| Finding::new(Verdict::Open, MODEL, Some(reason));
    let refuted = |reason| Finding::new(Verdict::Refuted, MODEL, Some(reason));
    let finding = match (asked.reply, model) {
        (Outcome::Sat, _) => None,
        (Outcome::Unsat, Some(model)) => {
            let mut finding = refuted(format!(
                "the lifted model of query {query} is none of the input"
            ));
            let values = model.iter().take(SHOWN_VALUES);
            finding
                .counterexample
                .extend(values.map(|(name, value)| (name.into(), value.to_string())));
            Some(finding)
        }
        (Outcome::Unsat, None) => Some(refuted(format!(
            "query {query} is sat in the output, and unsat in the input"
        ))),
        (Outcome::TimedOut, _) => Some(open("the time ran out".into())),
        (Outcome::Unknown(reason), _) => Some(open(reason)),
    };
    let verdict = finding
        .as_ref()
        .map_or(Verdict::Proved, |finding| finding.verdict);
    certificate.findings.extend(finding);
    certificate.count(MODEL, verdict, 1);
    certificate.models.push(ModelScript {
        query,
        script: asked.script,
        verdict,
    });
}

/// The script for the query that `pieces` end with, with `definitions` in the place of their symbols' declarations.
fn script(pieces: &[Piece], terms: &mut Terms, definitions: &[Term]) -> String {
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
            let value = elements.named(terms, value);
            for symbol in elements.undeclared.drain(..) {
                text += &printer
                    .line(terms, Command::Declare(symbol))
                    .unwrap_or_default();
            }
            printer.definition(terms, "(define-fun ", value);
            text += &printer.take();
            text.push('\n');
            continue;
        }
        match piece.kind() {
            Kind::Logic => text += piece.logic(),
            Kind::Query if position + 1 == pieces.len() => {
                for constants in elements
                    .of_sort
                    .values()
                    .filter(|constants| constants.len() > 1)
                {
                    let distinct = terms.make(Op::Distinct, constants);
                    text += &format!("(assert {})\n", printer.term(terms, distinct));
                }
                let is_assuming = matches!(piece.commands[..], [.., Command::CheckSatAssuming(_)]);
                text += if is_assuming {
                    &piece.text
                } else {
                    "(check-sat)"
                };
            }
            Kind::Assertion | Kind::Scope | Kind::Declaration => text += &piece.text,
            Kind::Setting if piece.sets_scoping(terms) => text += &piece.text,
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
