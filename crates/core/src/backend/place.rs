//! Where in the input's text a refused obstacle comes from.
//!
//! Commands do not carry their places through the passes. But reading is deterministic and the store only grows, so a
//! second reading gives the input's terms the ids that they had in the run.

use super::{Backend, Obstacle};
use crate::error::Error;
use crate::format::Source;
use crate::format::smtlib::{Dialect, Reader};
use crate::script::{Command, Script};
use crate::term::Walk;

impl Source {
    /// Adds its place to `error`, if that is the refusal of a `lower` step on the script in this text.
    #[doc(hidden)]
    pub fn place_refusal(&self, error: Error) -> Error {
        let Some((backend, obstacle)) = error.obstacle() else {
            return error;
        };
        let mut reader = Reader::new(Dialect::Lenient);
        let mut places = Vec::new();
        let errors = reader.read_on(&self.bytes, 1, |place, commands| {
            places.resize(commands, place)
        });
        let position = origin(&reader.script, backend, obstacle).filter(|_| errors.is_empty());
        match position.and_then(|position| places.get(position)) {
            Some(place) => self.locate(error.at(place.clone())),
            None => error,
        }
    }
}

/// The position of the command of `input` that is the obstacle, or has its term, or else has an obstacle of its kind.
fn origin(input: &Script, backend: &Backend, obstacle: &Obstacle) -> Option<usize> {
    let position_of =
        |wanted: Command| input.commands.iter().position(|&command| command == wanted);
    let with_term = || {
        let term = obstacle.term?;
        let mut walk = Walk::default();
        input.commands.iter().position(|command| {
            command
                .root()
                .is_some_and(|root| walk.reach(&input.terms, root).contains(&term))
        })
    };
    let of_its_kind = || {
        let obstacles = backend.obstacles(input);
        position_of(
            obstacles
                .iter()
                .find(|other| other.what == obstacle.what)?
                .command,
        )
    };
    position_of(obstacle.command)
        .or_else(with_term)
        .or_else(of_its_kind)
}
