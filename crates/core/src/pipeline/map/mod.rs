//! The model map as a file. It is an SMT-LIB script; docs/models.md gives its layout.

mod read;
mod replies;
mod write;

use read::Opened;
use replies::Replies;

use super::{Lifted, Manager, Model, Validity, validate};
use crate::error::{Error, Result, abridged};
use crate::format::boolean::{Key, Outcome};
use crate::format::smtlib::lexer::{items, unquoted};
use crate::format::{Source, text_of};
use crate::script::{Answer, Command, Script};

/// Version 2 adds the input's assertions. Version 1 is read as a map without any.
const VERSIONS: [&str; 2] = ["1", "2"];

/// The key of the note with the numbers of requests. Stored maps of version 1 have it in a `set-option`.
const REQUESTS: &str = ":requests";

/// All that is needed to turn a model of a pipeline's output into one of its input.
///
/// For a script with several queries, it describes the last.
#[derive(Clone, Debug)]
pub struct ModelMap {
    source: Source,
}

impl Manager<'_> {
    /// The map of the passes that have run on `script`, which must have been run with a reconstruction. `key` describes
    /// the Boolean format in which the script is written, if any.
    pub fn model_map(&self, script: &mut Script, key: Option<&Key>) -> Result<ModelMap> {
        let reconstruction = self
            .reconstruction
            .as_ref()
            .ok_or_else(|| Error::failed("no model map was kept"))?;
        let text = write::map(script, reconstruction, self.guarantee, key)?.to_smtlib()?;
        Ok(ModelMap {
            source: Source::new("<model map>", text)?,
        })
    }
}

impl ModelMap {
    /// Reads a map that [`ModelMap::text`] or `--map` wrote.
    ///
    /// # Errors
    /// The source is no model map, is damaged, or is of a later version.
    pub fn read(source: Source) -> Result<Self> {
        Opened::read(&source)?;
        Ok(Self { source })
    }

    /// The map as text, for storing.
    pub fn text(&self) -> String {
        text_of(&self.source.bytes).into()
    }

    /// Turns a solver's output for the pipeline's result into what it would be for the input: a model
    /// gets a definition of each declared symbol, and an unsat core gets the input's names. Of the
    /// replies to several queries, the last counts.
    ///
    /// # Errors
    /// The text is not a solver's output for this problem, or some value cannot be worked out from it.
    pub fn lift(&self, output: &str) -> Result<String> {
        let lifted = Opened::read(&self.source)?.lift(output)?;
        let lines = [
            lifted.answer.map(|answer| answer.to_string()),
            lifted.core,
            lifted.model.map(|model| model.to_string()),
        ];
        Ok(lines
            .into_iter()
            .flatten()
            .map(|line| line + "\n")
            .collect())
    }

    /// The model of the input that a solver's output stands for. `None` if the output says `unsat`, or
    /// `unknown` without a model. For a map of a Boolean format, the solver is a SAT, QBF or ASP solver.
    ///
    /// # Errors
    /// As for [`ModelMap::lift`].
    pub fn model(&self, output: &str) -> Result<Option<Model>> {
        Ok(Opened::read(&self.source)?.lift(output)?.model)
    }
}

fn unreadable(message: impl Into<String>) -> Error {
    Error::input("model", message)
}

const WHOSE_OUTPUT: &str =
    "`lift` needs the solver's whole output for the script that this map was written with";

fn foreign(reply: &str, name: &str) -> Error {
    let message = format!(
        "the {reply} is about `{}`, which the problem does not have",
        abridged(name)
    );
    unreadable(message).with_hint(WHOSE_OUTPUT)
}

/// What a solver would have said to the last query of the input.
#[derive(Default)]
struct LiftedOutput {
    answer: Option<Answer>,
    core: Option<String>,
    model: Option<Model>,
}

impl Opened {
    fn lift(mut self, output: &str) -> Result<LiftedOutput> {
        match self.key.take() {
            Some(key) => self.lift_assignment(&key, output),
            None => self.lift_replies(output),
        }
    }

    fn with_model(mut self, answer: Option<Answer>, mut lifted: Lifted) -> Result<LiftedOutput> {
        // After `unknown` a solver offers a candidate, which need not be a model.
        if answer != Some(Answer::Unknown) {
            self.check(&mut lifted)?;
        }
        self.with_unchecked_model(answer, lifted)
    }

    fn with_unchecked_model(
        mut self,
        answer: Option<Answer>,
        mut lifted: Lifted,
    ) -> Result<LiftedOutput> {
        let values = self.lifter.values(&mut lifted, &self.input)?;
        Ok(LiftedOutput {
            answer,
            core: None,
            model: Some(self.lifter.into_model(values)?),
        })
    }

    /// Whether the map has the input's assertions. A map of version 1 has none.
    fn has_assertions(&self) -> bool {
        let mut commands = self.input.commands.iter();
        commands.any(|command| command.asserted().is_some())
    }

    /// Evaluates the map's assertions, which include the query's assumptions, under `lifted`.
    fn validity(&mut self, lifted: &mut Lifted) -> Result<Validity> {
        validate(&mut self.lifter, lifted, &self.input, Command::CheckSat)
    }

    /// Refuses a model of another problem, whose gaps the defaults would fill.
    fn check(&mut self, lifted: &mut Lifted) -> Result<()> {
        if let Some(name) = &lifted.foreign_symbol {
            return Err(foreign("model", name));
        }
        match self.validity(lifted)? {
            Validity::Fails(error) => Err(unreadable(error.message()).with_hint(WHOSE_OUTPUT)),
            _ => Ok(()),
        }
    }

    /// The core under the input's names. A core in which the problem knows no name is refused as that of another
    /// problem.
    fn lift_core(&self, core: &str) -> Result<String> {
        let renamed = self.lifter.renamed(core);
        let names = items(core);
        let known = &self.lifter.reader.script.terms.names;
        let is_unknown =
            |name: &&str| !name.starts_with('(') && known.find(unquoted(name).as_bytes()).is_none();
        match names.first() {
            Some(name)
                if self.has_assertions() && renamed == core && names.iter().all(is_unknown) =>
            {
                Err(foreign("core", name))
            }
            _ => Ok(renamed),
        }
    }

    fn lift_assignment(mut self, key: &Key, output: &str) -> Result<LiftedOutput> {
        let outcome = Outcome::parse(output)
            .ok_or_else(|| unreadable("expected the output of a SAT, QBF or ASP solver"))?;
        let answer = Some(self.guarantee.backward(key.answer(&outcome)));
        if answer != Some(Answer::Sat) {
            return Ok(LiftedOutput {
                answer,
                ..LiftedOutput::default()
            });
        }
        match self.lifter.lift_assignment(key, &outcome, &self.input)? {
            Some(lifted) => self.with_model(answer, lifted),
            None => Err(unreadable("the solver's output has no assignment")),
        }
    }

    fn lift_replies(mut self, output: &str) -> Result<LiftedOutput> {
        let output = self.dialogue.without_echoes(output);
        let replies = Replies::to_last_query(&output, &self.dialogue)?;
        let guarantee = self.guarantee;
        let answer = replies.answer.map(|answer| guarantee.backward(answer));
        match (replies.answer, replies.core(), replies.model()) {
            (_, Some(core), _) => Ok(LiftedOutput {
                answer,
                core: Some(self.lift_core(core)?),
                model: None,
            }),
            (Some(Answer::Unsat), ..) | (Some(Answer::Unknown), _, None) => Ok(LiftedOutput {
                answer,
                ..LiftedOutput::default()
            }),
            _ if guarantee.backward(Answer::Sat) != Answer::Sat => Err(unreadable(format!(
                "the pipeline was {guarantee}, so a model of its output says nothing of its input"
            ))),
            // Yices prints nothing for an empty model, and the passes may have left it no symbol.
            (.., None) if replies.is_bare_sat() && self.has_assertions() => {
                let mut lifted = self.lifter.lift("()", &self.input)?;
                match self.validity(&mut lifted)? {
                    Validity::Holds => self.with_unchecked_model(answer, lifted),
                    _ => Err(replies.lack_of_model()),
                }
            }
            (.., None) => Err(replies.lack_of_model()),
            (.., Some(model)) => {
                let lifted = self.lifter.lift(&model, &self.input)?;
                self.with_model(answer, lifted)
            }
        }
    }
}
