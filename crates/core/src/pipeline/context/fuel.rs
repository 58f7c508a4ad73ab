//! How much work a pass may do, and how it notices that the run is cancelled.

use super::Context;
use crate::analysis::Size;
use crate::cancel::CancelToken;
use crate::error::{Error, Result};
use crate::term::Rewriter;
use crate::toolkit::{BASE_BUDGET, Fuel};

/// [`Context::spend`] allows this many budgets, since it counts visits as well as new terms.
const BUDGETS_TO_SPEND: usize = 40;
/// [`Context::operand_budget`] allows each operand to be read this often.
const READINGS: usize = 6;

impl Context<'_> {
    /// The work that this script is worth, in terms visited or built. It grows with the size of the script, and is
    /// at most what a `fuel` step of the pipeline allows.
    pub fn budget(&self) -> usize {
        let own = if self.is_streaming() {
            BASE_BUDGET
        } else {
            self.size().budget()
        };
        own.min(self.environment.fuel.unwrap_or(usize::MAX))
    }

    /// The size of the script when this was first asked, so that the limits of a pass do not grow with its own output.
    pub(super) fn size(&self) -> Size {
        *self.size.get_or_init(|| self.census().size)
    }

    /// The budget of a pass that pays for each operand which it reads. Only sharing can use it up.
    pub fn operand_budget(&self) -> usize {
        self.budget() + READINGS * self.census().operands
    }

    /// Fuel for so many `units` of work, which is mostly [`Self::budget`] or a multiple of it.
    pub fn fuel(&self, units: usize) -> Fuel {
        self.gauge.fuel(units)
    }

    /// Counts `work`, in terms visited or built, for a pass that cannot stop halfway and so fails when it has done too much.
    ///
    /// # Errors
    /// The budget is spent (kind `Limit`), or the run is cancelled.
    pub fn spend(&mut self, work: usize) -> Result<()> {
        self.check_cancelled()?;
        self.spent = self.spent.saturating_add(work);
        // Little work needs no look at the size of the script.
        let least = self
            .environment
            .fuel
            .unwrap_or(BASE_BUDGET)
            .min(BASE_BUDGET);
        if self.spent > least && self.spent > BUDGETS_TO_SPEND * self.budget() {
            return Err(Error::limit("its budget is spent"));
        }
        Ok(())
    }

    /// Lets a long loop that needs no fuel notice that the run is cancelled.
    ///
    /// # Errors
    /// The run is cancelled.
    pub fn check_cancelled(&self) -> Result<()> {
        self.environment.cancel.check()
    }

    /// The token that cancels the run, for work that takes no [`Fuel`], such as a search of the SAT solver.
    pub fn cancel_token(&self) -> CancelToken {
        self.environment.cancel.clone()
    }

    /// A rewriter that stops when the run is cancelled. Every edit then fails, so its results reach no script.
    pub fn rewriter(&self) -> Rewriter {
        Rewriter::cancellable(self.cancel_token())
    }
}
