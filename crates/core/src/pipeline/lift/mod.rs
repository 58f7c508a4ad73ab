//! Lifts a solver's model of the output to a model of the input.
//!
//! The solver's text is read under the names that the output was written with, and from there on symbols are ids. The
//! steps that the passes recorded are replayed on the solver's values, and the result is written under the names of the
//! input.

mod completion;
mod model;
mod validate;
mod vocabulary;

pub use model::{Model, Value};
pub use validate::{Validity, validate};
pub use vocabulary::{Visible, Vocabulary};

use crate::error::{Error, Result, abridged};
use crate::format::boolean::{self, Key};
use crate::format::smtlib::{Completion, Dialect, Printer, Reader, read_model};
use crate::script::{Command, InForce, Script};
use crate::term::{
    Evaluator, Outcome, Partial, Reason, SavedNames, Separator, Symbol, SymbolKind, Term, Terms,
    Unknown,
};

/// At most this many terms are copied to give each binder of a model its own variables. They take about a gigabyte.
const MAX_RENAMING: usize = 30_000_000;

pub struct Lifter {
    /// The reader that holds the terms. In a stream, it also reads the input.
    pub reader: Reader,
    /// The steps to replay, as in [`Reconstruction::steps`](super::Reconstruction::steps).
    steps: Vec<Term>,
    /// The names in the input, where passes have changed some.
    input_names: Option<SavedNames>,
    output: Vocabulary,
}

/// A model of the input, in which terms can be evaluated.
pub struct Lifted {
    pub evaluator: Evaluator,
    completions: Vec<Completion>,
    /// An example of a symbol that the problem lacks, if most of the solver's model is for such symbols.
    pub foreign_symbol: Option<String>,
}

/// What a model of the input says of each of its free symbols.
#[derive(Default)]
pub struct Values {
    /// An `Op::Definition` for each symbol that has a value.
    definitions: Vec<Term>,
    gaps: Vec<Gap>,
}

/// A symbol whose value could not be worked out.
struct Gap {
    symbol: Symbol,
    cause: Unknown,
}

impl Values {
    pub fn is_complete(&self) -> bool {
        self.gaps.is_empty()
    }
}

impl Lifter {
    pub fn new(script: Script, steps: Vec<Term>, input_names: Option<SavedNames>) -> Self {
        Self {
            reader: Reader::over(script, Dialect::Lenient),
            steps,
            input_names,
            output: Vocabulary::default(),
        }
    }

    pub fn terms(&mut self) -> &mut Terms {
        &mut self.reader.script.terms
    }

    /// Notes a command that the solver has seen as `printer` wrote it, before its replies to later ones are lifted.
    pub fn follow_output(&mut self, command: Command, printer: &Printer) {
        self.output.follow(
            &mut self.reader.script.terms,
            command,
            printer,
            self.input_names.as_ref(),
        );
    }

    /// Forgets what the solver has seen, and gives a printer for `output` from its start.
    pub fn restart_output(&mut self, output: &[Command]) -> Printer {
        self.output = Vocabulary::default();
        let script = &mut self.reader.script;
        let commands = std::mem::replace(&mut script.commands, output.to_vec());
        let printer = Printer::for_script(script);
        script.commands = commands;
        printer
    }

    /// Makes lifted replies say `alias` where the solver says `name`.
    pub fn add_alias(&mut self, name: &str, alias: &str) {
        self.output.add_alias(name, alias);
    }

    /// A reply, such as an unsat core, with the names of the input for those of the output.
    pub fn renamed(&self, reply: &str) -> String {
        self.output.translated(reply)
    }

    /// The model of the input that an SMT solver's `model` of the output stands for.
    pub fn lift(&mut self, model: &str, input: &InForce) -> Result<Lifted> {
        let lifted = read(&mut self.reader.script, &self.output, model, input)?;
        self.replay(lifted)
    }

    /// Reads an SMT solver's `model` without lifting it. `output` is what the solver has in force.
    pub fn read_output(&mut self, model: &str, output: &InForce) -> Result<Evaluator> {
        Ok(read(&mut self.reader.script, &self.output, model, output)?.evaluator)
    }

    /// The model of the input that the output of a SAT, QBF or ASP solver stands for, if it has the assignment that is
    /// needed.
    pub fn lift_assignment(
        &mut self,
        key: &Key,
        outcome: &boolean::Outcome,
        input: &InForce,
    ) -> Result<Option<Lifted>> {
        let numbers = match &outcome.true_variables {
            _ if key.constants.is_empty() || key.refutes => &[][..],
            Some(numbers) => numbers,
            None => return Ok(None),
        };
        let terms = self.terms();
        let mut evaluator = with_definitions(terms, input);
        for &symbol in numbers
            .iter()
            .filter_map(|number| key.constants.get(number.checked_sub(1)?))
        {
            let definition = terms.definition(symbol, &[], Term::TRUE);
            evaluator.define(terms, definition);
        }
        self.replay(Lifted {
            evaluator,
            completions: Vec::new(),
            foreign_symbol: None,
        })
        .map(Some)
    }

    /// Turns the values of the output's symbols into those of the input's.
    fn replay(&mut self, mut lifted: Lifted) -> Result<Lifted> {
        for &step in self.steps.iter().rev() {
            let terms = &mut self.reader.script.terms;
            if terms.is_recursive_step(step) {
                lifted.evaluator.define_recursive(terms, step);
            } else if terms.info(terms.defined(step)).kind == SymbolKind::Selector {
                lifted.evaluator.assign_open_results(terms, step)?;
            } else {
                lifted.evaluator.assign(terms, step)?;
            }
        }
        Ok(lifted)
    }

    /// The values of the free symbols that `input` has in force, and of the results that the standard leaves open.
    pub fn values(&mut self, lifted: &mut Lifted, input: &InForce) -> Result<Values> {
        self.in_input_names(|terms| {
            let mut values = Values::default();
            for command in Visible::of(terms, input).commands {
                // SMT-LIB has no way to write the value of a polymorphic symbol.
                if let Command::Declare(symbol) = command
                    && !terms.info(symbol).generic
                {
                    match lifted.evaluator.interpretation(terms, symbol)? {
                        Outcome::Value(definition) => values.definitions.push(definition),
                        Outcome::Unknown(cause) => values.gaps.push(Gap { symbol, cause }),
                    }
                }
            }
            for &Completion { partial, function } in &lifted.completions {
                if let Partial::Selector(selector) = partial {
                    terms.symbols[function.0 as usize].name = terms.info(selector).name;
                }
                values
                    .definitions
                    .extend(lifted.evaluator.interpretation(terms, function)?.value());
            }
            // A function that was copied into another shares its variables with the original.
            if !Separator::default().separate(terms, values.definitions.iter_mut(), MAX_RENAMING) {
                return Err(Error::limit("the model is too large to be written"));
            }
            Ok(values)
        })
    }

    /// Says which values are missing and why, if any are.
    pub fn explain_gaps(&mut self, values: &Values) -> Option<String> {
        let gap = values.gaps.first()?;
        let others = match values.gaps.len() - 1 {
            0 => String::new(),
            count => format!(" and {count} more"),
        };
        Some(self.in_input_names(|terms| {
            let name = abridged(terms.name(gap.symbol));
            format!(
                "the model has no value for `{name}`{others}: {}",
                explain(terms, gap.cause)
            )
        }))
    }

    /// Runs `work` while symbols and sorts have the names of the input.
    pub fn in_input_names<T>(&mut self, work: impl FnOnce(&mut Terms) -> T) -> T {
        let terms = &mut self.reader.script.terms;
        let Some(input_names) = &self.input_names else {
            return work(terms);
        };
        let mut output_names = terms.save_names();
        output_names.symbols.truncate(input_names.symbols.len());
        terms.restore_names(input_names);
        let result = work(terms);
        terms.restore_names(&output_names);
        result
    }

    /// The reply to `get-model`.
    pub fn model_text(&mut self, values: &Values) -> String {
        self.in_input_names(|terms| model::text(terms, &values.definitions))
    }

    /// Turns `values` into a model.
    ///
    /// # Errors
    /// Some value is missing.
    pub fn into_model(mut self, values: Values) -> Result<Model> {
        if let Some(problem) = self.explain_gaps(&values) {
            return Err(
                Error::limit(problem).with_hint("`smelt solve` asks the solver for such values")
            );
        }
        let mut terms = self.reader.script.terms;
        if let Some(names) = &self.input_names {
            terms.restore_names(names);
        }
        Ok(Model::new(terms, values.definitions))
    }

    /// The reply to `get-assertions`, given what the input has in force.
    pub fn assertions_text(&mut self, in_force: &[Command]) -> String {
        self.in_input_names(|terms| {
            let mut printer = Printer::verbatim();
            let formulas = in_force.iter().filter_map(|command| command.asserted());
            format!(
                "({})",
                formulas
                    .map(|formula| printer.term(terms, formula))
                    .collect::<Vec<_>>()
                    .join("\n ")
            )
        })
    }
}

/// Says to a user why a value is not known.
pub fn explain(terms: &Terms, unknown: Unknown) -> String {
    let term = || terms.excerpt(unknown.term);
    match unknown.reason {
        Reason::Quantifier => "smelt cannot evaluate quantifiers".into(),
        Reason::Unsupported => format!("smelt cannot evaluate {}", term()),
        Reason::Unspecified => format!("the solver's model does not say what {} is", term()),
        Reason::Inexact => format!("{} needs a number that is irrational or rounded", term()),
        Reason::TooLarge => format!("{} takes too much work to evaluate", term()),
    }
}

/// An evaluator that knows what `input` defines.
fn with_definitions(terms: &mut Terms, input: &InForce) -> Evaluator {
    let mut evaluator = Evaluator::default();
    for &command in &input.commands {
        match command {
            Command::Define(definition) | Command::Label(definition) => {
                evaluator.define(terms, definition)
            }
            Command::DefineRec(group) => {
                for &definition in terms.args(group) {
                    evaluator.define_recursive(terms, definition);
                }
            }
            Command::Assert {
                term,
                name: Some(name),
            } => {
                let definition = terms.definition(name, &[], term);
                evaluator.define(terms, definition);
            }
            _ => {}
        }
    }
    evaluator
}

/// Reads the model of a solver that knows `vocabulary`.
fn read(
    script: &mut Script,
    vocabulary: &Vocabulary,
    model: &str,
    input: &InForce,
) -> Result<Lifted> {
    let mut evaluator = with_definitions(&mut script.terms, input);
    let reading =
        vocabulary.with_reader(script, |reader| read_model(model, reader, &mut evaluator))?;
    Ok(Lifted {
        evaluator,
        completions: reading.completions,
        foreign_symbol: reading.foreign_symbol,
    })
}
