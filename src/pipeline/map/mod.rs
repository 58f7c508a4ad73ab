//! The model map as a file. It is an SMT-LIB script; docs/models.md gives its layout.

mod read;
mod replies;
mod write;

use read::Opened;
use replies::Replies;

use super::Manager;
use super::lift::declared_symbols;
use crate::error::{Error, Result};
use crate::format::boolean::{Key, Outcome};
use crate::format::{Source, text_of};
use crate::script::{Answer, Script};
use crate::term::Evaluator;

const VERSION: &str = "1";

/// All that is needed to turn a model of a pipeline's output into one of its input.
///
/// For a script with several queries, it describes the last.
#[derive(Clone, Debug)]
pub struct ModelMap {
    source: Source,
}

impl Manager<'_> {
    /// The map of the passes that have run on `script`, which must have been run with a trail.
    /// `key` is that of the Boolean format in which the script is written.
    pub fn model_map(&self, script: &mut Script, key: Option<&Key>) -> Result<ModelMap> {
        let trail = self.trail.as_ref().ok_or_else(|| Error::failed("no model map was kept"))?;
        let commands = write::commands(script, trail, self.guarantee, key);
        let output = std::mem::replace(&mut script.commands, commands);
        let text = script.to_smtlib();
        script.commands = output;
        Ok(ModelMap { source: Source::new("<model map>", text?)? })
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
    /// The text is not a solver's output for this problem.
    pub fn lift(&self, output: &str) -> Result<String> {
        let mut map = Opened::read(&self.source)?;
        match map.key.take() {
            Some(key) => map.lift_assignment(&key, output),
            None => map.lift_replies(output),
        }
    }
}

fn unreadable(message: impl Into<String>) -> Error {
    Error::input("model", message)
}

impl Opened {
    fn model_text(&mut self, mut evaluator: Evaluator) -> String {
        self.lifter.model_text(&mut evaluator, &declared_symbols(&self.commands[..self.input]))
    }

    fn lift_assignment(&mut self, key: &Key, output: &str) -> Result<String> {
        let outcome =
            Outcome::parse(output).ok_or_else(|| unreadable("expected the output of a SAT, QBF or ASP solver"))?;
        let answer = self.guarantee.backward(key.answer(&outcome));
        if answer != Answer::Sat {
            return Ok(format!("{answer}\n"));
        }
        let evaluator = self.lifter.lift_assignment(key, &outcome, &self.commands);
        let evaluator = evaluator.ok_or_else(|| unreadable("the solver's output has no assignment"))?;
        Ok(format!("sat\n{}\n", self.model_text(evaluator)))
    }

    fn lift_replies(&mut self, output: &str) -> Result<String> {
        let (replies, guarantee) = (Replies::to_last_query(output, self.queries)?, self.guarantee);
        let said = replies.answer.map_or(String::new(), |answer| format!("{}\n", guarantee.backward(answer)));
        match (replies.answer, replies.core(), replies.model()) {
            (_, Some(core), _) => Ok(format!("{said}{}\n", self.lifter.renamed(core))),
            (Some(Answer::Unsat), ..) | (Some(Answer::Unknown), _, None) => Ok(said),
            _ if guarantee.backward(Answer::Sat) != Answer::Sat => Err(unreadable(format!(
                "the pipeline was {guarantee}, so a model of its output says nothing of its input"
            ))),
            (.., None) => Err(replies.lack_of_model()),
            (.., Some(model)) => {
                let evaluator = self.lifter.lift(&model, &self.commands)?;
                Ok(format!("{said}{}\n", self.model_text(evaluator)))
            }
        }
    }
}
