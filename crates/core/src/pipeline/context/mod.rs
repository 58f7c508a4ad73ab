//! The one door through which a pass changes a script.
//!
//! A pass reads the script freely, and builds terms as it likes. To change a command it calls a method
//! of [`Context`], which alone knows what is frozen, which assertions are in force together and which
//! terms are triggers. When the pass is done, the context declares its fresh symbols and gives each
//! binder its own variables. So no pass has a protocol to remember.
//!
//! | file | edits |
//! |---|---|
//! | `assertions` | one assertion at a time, and eliminating symbols; this is the public interface |
//! | `roots` | the term of each command, by rewriting |
//! | `blocks` | all open assertions of a block at once |
//! | `translate` | symbols and operators into others, with values back |
//! | `layout` | which commands there are, their order, and names |
//! | `horn` | a system of Horn clauses as a whole |

mod assertions;
mod blocks;
mod horn;
mod layout;
mod roots;
mod translate;

use std::any::Any;
use std::cell::OnceCell;
use std::rc::Rc;

pub use assertions::Assertion;
pub use blocks::Block;
pub use roots::Reach;
pub use translate::Translation;

use super::findings::{Caution, Findings};
use super::log::{Log, Tally};
use super::pass::Text;
use super::{Abstraction, Guarantee, Options};
use crate::analysis::{Asked, BASE_BUDGET, Census, Frozen, Lifetimes, Triggers};
use crate::cancel::CancelToken;
use crate::error::{Error, Result};
use crate::script::{Command, Logic, Script};
use crate::term::{Basis, Separator, Symbol, Term, Terms};

/// [`Context::spend`] allows this many growth budgets, since it counts visits as well as new terms.
const BUDGETS_TO_SPEND: usize = 40;
/// [`Context::operand_budget`] allows each operand to be read this often.
const READINGS: usize = 6;

/// What lasts from one pass of a run to the next.
#[derive(Default)]
pub struct Environment {
    pub seed: u64,
    pub cancel: CancelToken,
    pub log: Log,
    pub warnings: Vec<Error>,
    /// Someone may ask for a model through the map, so eliminated symbols need values that can be computed.
    pub lifts_models: bool,
    /// The models of the output will be counted, so unused constants matter.
    pub counts_models: bool,
    /// The output is in one of the Boolean formats.
    pub has_boolean_output: bool,
    /// `Some` if the script is one command of many.
    pub stream: Option<Stream>,
    pub(super) findings: Findings,
    separator: Separator,
}

/// What the earlier commands of a stream have said.
#[derive(Clone, Copy, Default)]
pub struct Stream {
    pub asked: Asked,
    logic: Option<Logic>,
    is_horn: bool,
}

impl Stream {
    pub fn follow(&mut self, script: &Script, command: Command) {
        self.asked.follow(script, command);
        match command {
            Command::SetLogic(name) => {
                self.logic = Logic::from_name(script.text(name));
                self.is_horn = script.text(name) == "HORN";
            }
            Command::Reset => {
                self.logic = None;
                self.is_horn = false;
            }
            _ => {}
        }
    }

    /// Whether terms must stay as they are written. A logic that has been sent cannot be widened, and solvers hold a
    /// difference logic to its letter.
    fn is_sealed(self) -> bool {
        self.is_horn || self.logic.is_some_and(Logic::is_difference)
    }
}

/// What a pass keeps from one command of a stream to the next.
pub type Memory = Option<Box<dyn Any>>;

/// The script that a pass works on, and the only way to change it.
///
/// | to | call |
/// |---|---|
/// | read | [`assertions`](Self::assertions), [`terms`](Self::terms), [`options`](Self::options) |
/// | build terms | [`terms_mut`](Self::terms_mut); a fresh constant is declared for you |
/// | rewrite terms | [`rewrite`](Self::rewrite) |
/// | change assertions | [`replace`](Self::replace), [`add`](Self::add), [`remove`](Self::remove) |
/// | do without a symbol | [`can_eliminate`](Self::can_eliminate), [`eliminate`](Self::eliminate) |
/// | help `certify` with a fresh or reused constant | [`witness`](Self::witness) |
/// | bound the work | [`spend`](Self::spend) |
pub struct Context<'a> {
    script: &'a mut Script,
    environment: &'a mut Environment,
    options: Options<'a>,
    memory: Memory,
    guarantee: Guarantee,
    /// The first term and symbol that this pass can have made.
    first_term: Term,
    first_symbol: Symbol,
    /// These describe the script as it was when they were first asked for.
    frozen: OnceCell<Rc<Frozen>>,
    lifetimes: OnceCell<Rc<Lifetimes>>,
    budget: OnceCell<usize>,
    spent: usize,
    /// How many conjuncts the blocks have been split into.
    split: usize,
    /// Edits of single assertions, which wait so that each [`Assertion`] stays valid.
    pending: assertions::Pending,
    /// A command has changed since binders were last separated.
    is_unsettled: bool,
    /// The last rule that was counted, while notes are taken.
    last_rule: Text,
}

/// What a pass leaves for the manager.
pub(super) struct Closed {
    pub guarantee: Guarantee,
    pub memory: Memory,
}

impl<'a> Context<'a> {
    pub(crate) fn open(
        script: &'a mut Script,
        environment: &'a mut Environment,
        options: Options<'a>,
    ) -> Self {
        Self {
            first_term: Term(script.terms.len() as u32),
            first_symbol: script.terms.next_symbol(),
            script,
            environment,
            options,
            memory: None,
            guarantee: options.info.guarantee,
            frozen: OnceCell::new(),
            lifetimes: OnceCell::new(),
            budget: OnceCell::new(),
            spent: 0,
            split: 0,
            pending: Default::default(),
            is_unsettled: false,
            last_rule: Text::default(),
        }
    }

    pub(super) fn remembering(self, memory: Memory) -> Self {
        Self { memory, ..self }
    }

    pub(super) fn close(mut self) -> Result<Closed> {
        self.complete()?;
        Ok(Closed {
            guarantee: self.guarantee,
            memory: self.memory,
        })
    }

    /// Carries out the edits that wait, and restores the invariants. What was known of the script is forgotten.
    pub fn complete(&mut self) -> Result<()> {
        self.environment.cancel.check()?;
        self.apply_pending();
        self.script
            .declare_fresh(self.first_symbol, self.first_term);
        self.frozen.take();
        self.lifetimes.take();
        self.settle()
    }

    /// Gives each binder its own variables again. Any change calls for this, even one that built no
    /// term: hash-consing may hand a pass a copy that an earlier one has left in the store.
    fn settle(&mut self) -> Result<()> {
        if std::mem::take(&mut self.is_unsettled) {
            let before: Vec<_> = match self.terms().takes_notes() {
                true => self.script.roots().collect(),
                false => Vec::new(),
            };
            self.script
                .separate_binders(&mut self.environment.separator)?;
            let after: Vec<_> = self.script.roots().take(before.len()).collect();
            for (before, after) in before.into_iter().zip(after) {
                self.script
                    .terms
                    .note_equal(before, after, "new-variables", Basis::Identity);
            }
        }
        Ok(())
    }

    /// The script itself, for a program that embeds smelt and so owns it.
    #[cfg(feature = "capi")]
    pub(crate) fn owned_script(&mut self) -> &mut Script {
        self.is_unsettled = true;
        // The caller may put another store in the place of this one.
        self.environment.findings = Findings::default();
        self.script
    }

    /// The options that the pipeline gives the pass.
    pub fn options(&self) -> Options<'a> {
        self.options
    }

    /// The seed for random choices.
    pub fn seed(&self) -> u64 {
        self.environment.seed
    }

    /// The store that holds the script's terms.
    pub fn terms(&self) -> &Terms {
        &self.script.terms
    }

    /// The store, for building terms.
    pub fn terms_mut(&mut self) -> &mut Terms {
        &mut self.script.terms
    }

    /// Counts `work`, in terms visited or built, against the budget of the pass. Call it in every long loop.
    ///
    /// # Errors
    /// The budget is spent (kind `Limit`), or the run is cancelled.
    pub fn spend(&mut self, work: usize) -> Result<()> {
        self.environment.cancel.check()?;
        self.spent = self.spent.saturating_add(work);
        if self.spent > BASE_BUDGET && self.spent > BUDGETS_TO_SPEND * self.budget() {
            return Err(Error::limit("its budget is spent"));
        }
        Ok(())
    }

    /// Tells the user something, with the name of the pass.
    pub fn warn(&mut self, message: impl Into<String>) {
        let warning = Error::warning("finding", message).within(&self.options.info.name);
        self.environment.warnings.push(warning);
    }

    /// Adds to the statistics that the rule `why` applied so many times.
    pub fn count(&mut self, why: impl Into<Text>, times: usize) {
        let why = why.into();
        if self.terms().takes_notes() {
            self.last_rule = why.clone();
        }
        self.environment.log.applied(why, times);
    }

    /// The whole script, for reading.
    pub fn view(&self) -> &Script {
        self.script
    }

    pub fn check_cancelled(&self) -> Result<()> {
        self.environment.cancel.check()
    }

    pub fn cancel_token(&self) -> CancelToken {
        self.environment.cancel.clone()
    }

    /// The work that the pass may spend on growth.
    pub fn budget(&self) -> usize {
        *self.budget.get_or_init(|| {
            if self.is_streaming() {
                BASE_BUDGET
            } else {
                self.census().size.budget()
            }
        })
    }

    /// The budget of a pass that counts the operands which it reads. Only sharing can use it up.
    pub fn operand_budget(&self) -> usize {
        self.budget() + READINGS * self.census().operands
    }

    /// The size and the operators of the script as it is now.
    pub fn census(&self) -> Rc<Census> {
        self.environment.findings.census(self.script)
    }

    pub fn has_boolean_output(&self) -> bool {
        self.environment.has_boolean_output
    }

    pub fn is_streaming(&self) -> bool {
        self.environment.stream.is_some()
    }

    /// Whether recorded values are kept. If not, a pass need not build them.
    pub fn keeps_values(&self) -> bool {
        self.has_map() || self.environment.log.keeps_steps
    }

    /// Whether a model of the output can be turned into one of the input, so that symbols may go.
    pub fn has_map(&self) -> bool {
        self.environment.log.has_map
    }

    pub fn frozen(&self) -> Rc<Frozen> {
        let find = || {
            let info = self.options.info;
            let caution = Caution {
                has_map: self.has_map(),
                keeps_triggers: !info.keeps_terms,
                moves_reads: info.moves_reads,
                keeps_uncomputable: info.needs_evaluation && self.environment.lifts_models,
            };
            self.environment.findings.frozen(self.script, caution)
        };
        self.frozen.get_or_init(find).clone()
    }

    pub fn lifetimes(&self) -> Rc<Lifetimes> {
        self.lifetimes
            .get_or_init(|| self.environment.findings.lifetimes(self.script))
            .clone()
    }

    /// Brings `triggers`, which a pass may have kept from the last command of a stream, up to date.
    pub fn find_triggers(&self, triggers: &mut Option<Triggers>) {
        match self.environment.stream {
            None => *triggers = Triggers::unless_only_reads(self.script),
            Some(Stream {
                logic: Some(logic), ..
            }) if !logic.has(Logic::QUANTIFIERS) => *triggers = None,
            Some(_) => _ = triggers.get_or_insert_with(Triggers::open_ended),
        }
    }

    /// Says what this run guarantees, for a pass that knows better than its description.
    pub fn claim(&mut self, guarantee: Guarantee) {
        self.guarantee = guarantee;
    }

    /// Records an application that a solver's model may show to need more lemmas.
    pub fn note_abstraction(&mut self, abstraction: Abstraction) {
        self.environment.log.abstracted(abstraction);
    }

    pub fn new_tally(&self) -> Tally {
        Tally::for_log(&self.environment.log)
    }

    pub fn count_all(&mut self, tally: Tally) {
        tally.write_to(&mut self.environment.log);
    }

    /// Runs `work` with state that lasts from one command of a stream to the next. That state may
    /// hold facts about terms and symbols, which never change, and none about a command.
    pub fn with_memory<M: Default + 'static, T>(
        &mut self,
        work: impl FnOnce(&mut Self, &mut M) -> T,
    ) -> T {
        let mut memory = self
            .memory
            .take()
            .and_then(|memory| memory.downcast().ok())
            .unwrap_or_default();
        let result = work(self, &mut memory);
        if self.is_streaming() {
            self.memory = Some(memory);
        }
        result
    }
}
