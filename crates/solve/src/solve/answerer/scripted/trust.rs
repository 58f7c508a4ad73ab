//! When the solver that has the script is believed if it says `sat`.
//!
//! smelt may follow a query with a `get-model` of its own, and evaluate the input under that model. What becomes
//! of the answer then depends on the [`Trust`]:
//!
//! | the model | `Validated` | `UnlessRefuted` | `OnlyWithModel` |
//! |---|---|---|---|
//! | makes an assertion false | reported | rejected | rejected |
//! | is missing | ends the run | stands | rejected |
//! | cannot be read | ends the run | stands | rejected while the next solver can take over |

use super::exchange::is_incremental;
use crate::solve::Settings;
use smelt_core::error::{Error, Result};
use smelt_core::pipeline::Validity;
use smelt_core::script::Script;
use smelt_core::term::Has;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Trust {
    /// The solver is believed without a look at its model.
    Full,
    /// There is only one solver, and `--validate` checks its models.
    Validated,
    /// There is only one solver, and the script's single query is raced.
    UnlessRefuted,
    /// The user has named several solvers, so a `sat` needs a model, or another solver is asked.
    OnlyWithModel { validates: bool },
}

/// The result of smelt's own `get-model`.
pub enum Evidence {
    Evaluated(Validity),
    Missing(Error),
    Unreadable(Error),
}

/// Whether the solver's `sat` is accepted.
pub enum Acceptance {
    Accepted,
    /// The answer is accepted, and the user is told the result of checking its model.
    Reported(Validity),
    /// The answer is rejected, for this reason.
    Rejected(String),
}

impl Trust {
    pub fn new(settings: &Settings, is_raced: bool, script: &Script) -> Self {
        let validates = settings.validate;
        // Quantifiers cannot be evaluated, and a solver can take far longer for a model of them than for its answer.
        let is_checkable = is_raced
            && !script
                .roots()
                .any(|root| script.terms.has(root, Has::Quantifier));
        if settings.solvers.len() > 1 && (is_checkable || validates) {
            Self::OnlyWithModel { validates }
        } else if validates {
            Self::Validated
        } else if is_checkable && !is_incremental(&script.commands) {
            // With many queries, a model after each would slow them all.
            Self::UnlessRefuted
        } else {
            Self::Full
        }
    }

    fn validates(self) -> bool {
        matches!(
            self,
            Self::Validated | Self::OnlyWithModel { validates: true }
        )
    }

    /// Whether a query gets smelt's own `get-model`. Unless the user asks for the check, it is made only where
    /// another alternative could answer instead.
    pub fn checks(self, can_be_raced: bool) -> bool {
        self.validates() || (self != Self::Full && can_be_raced)
    }

    /// Decides whether a `sat` is accepted, given what is known of its model. An error ends the run.
    pub fn accept(self, evidence: Evidence, has_successor: bool) -> Result<Acceptance> {
        let unchecked = |error: Error| {
            Acceptance::Rejected(format!("its model cannot be checked: {}", error.message()))
        };
        Ok(match (evidence, self) {
            (Evidence::Evaluated(validity), Self::Validated) => Acceptance::Reported(validity),
            (Evidence::Evaluated(Validity::Fails(error)), _) => {
                Acceptance::Rejected(error.message().into())
            }
            (Evidence::Evaluated(validity), _) if self.validates() => {
                Acceptance::Reported(validity)
            }
            (Evidence::Missing(error), Self::OnlyWithModel { .. }) => unchecked(error),
            (Evidence::Unreadable(error), _) if has_successor => unchecked(error),
            (Evidence::Missing(error) | Evidence::Unreadable(error), _) if self.validates() => {
                return Err(error);
            }
            _ => Acceptance::Accepted,
        })
    }
}
