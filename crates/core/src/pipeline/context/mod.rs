//! The one door through which a pass changes a script.
//!
//! A pass reads the script freely, and builds terms as it likes. To change a command it calls a method
//! of [`Context`], which alone knows what is frozen, which assertions are in force together and which
//! terms are triggers. When the pass is done, the context declares its fresh symbols and gives each
//! binder its own variables. So no pass has a protocol to remember.
//!
//! | file | edits |
//! |---|---|
//! | `assertions` | one assertion at a time |
//! | `elimination` | symbols that go, with their values in a lifted model |
//! | `roots` | the term of each command, by rewriting |
//! | `blocks` | all open assertions of a block at once |
//! | `translate` | symbols and operators into others, with values back |
//! | `layout` | which commands there are, their order, and names |
//! | `horn` | a system of Horn clauses as a whole |
//! | `fuel` | no edit, but the bounds on the work of a pass |

mod assertions;
mod blocks;
mod elimination;
mod fuel;
mod horn;
mod layout;
mod roots;
mod translate;

use std::any::Any;
use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::sync::Arc;

pub use assertions::Assertion;
pub use blocks::Block;
pub use roots::{Reach, Roots};
pub use translate::Translation;

use super::findings::{Caution, Findings};
use super::log::{Log, Tally};
use super::pass::Text;
use super::{Abstraction, Guarantee, Options, Requires};
use crate::analysis::{Asked, Census, Frozen, Lifetimes, Size, Triggers};
use crate::backend::Backend;
use crate::cancel::CancelToken;
use crate::error::{Error, Result};
use crate::fuel::Gauge;
use crate::script::{Command, Logic, Script};
use crate::term::{Basis, SavedNames, Separator, Symbol, Term, Terms, Walk};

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
    /// `Some` inside a `fuel` step, with the most that the budget of a pass may be.
    pub(super) fuel: Option<usize>,
    pub(super) findings: Findings,
    /// The names from before each renaming, with which the manager can undo it.
    pub(super) former_names: Vec<SavedNames>,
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
/// | read | [`view`](Self::view), [`terms`](Self::terms), [`options`](Self::options), [`frozen`](Self::frozen) |
/// | build terms | [`terms_mut`](Self::terms_mut); a fresh constant is declared for you |
/// | rewrite terms | [`rewrite`](Self::rewrite), [`map_terms`](Self::map_terms), [`simplify`](Self::simplify) |
/// | change single assertions | [`assertions`](Self::assertions), then [`replace`](Self::replace), [`add`](Self::add), [`remove`](Self::remove) |
/// | change the assertions of a block together | [`blocks`](Self::blocks), then [`set_blocks`](Self::set_blocks) |
/// | do without a symbol | [`local_constant`](Self::local_constant) or [`can_eliminate`](Self::can_eliminate), then [`eliminate`](Self::eliminate) |
/// | put one theory in the place of another | [`translate`](Self::translate) |
/// | help `certify` with a fresh or reused constant | [`witness`](Self::witness) |
/// | bound the work | [`fuel`](Self::fuel) and [`budget`](Self::budget), or [`spend`](Self::spend) |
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
    size: OnceCell<Size>,
    gauge: Arc<Gauge>,
    /// The work that [`Self::spend`] has counted.
    spent: usize,
    /// How many more conjuncts than assertions [`Self::conjuncts`] has given out.
    split: usize,
    /// How often the commands have changed, and how often they have moved. A handle from before is refused.
    edits: u32,
    moves: u32,
    /// Whether the pass has taken the Horn clauses, and so may eliminate their predicates.
    has_horn_clauses: Cell<bool>,
    /// The symbols that [`Self::eliminate`] has taken, with their values, for the manager to verify.
    eliminated: Vec<(Symbol, Term)>,
    /// Scratch space for checking values.
    walk: Walk,
    /// Edits of single assertions, which wait so that each [`Assertion`] stays valid.
    pending: assertions::Pending,
    /// A command has changed since binders were last separated.
    is_unsettled: bool,
    /// The last rule that was counted, while notes are taken.
    last_rule: Text,
}

/// What a pass leaves for the manager.
pub struct Closed {
    pub guarantee: Guarantee,
    pub memory: Memory,
    pub has_run_out: bool,
    pub eliminated: Vec<(Symbol, Term)>,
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
            gauge: Gauge::new(environment.cancel.clone()),
            script,
            environment,
            options,
            memory: None,
            guarantee: options.info.guarantee,
            frozen: OnceCell::new(),
            lifetimes: OnceCell::new(),
            size: OnceCell::new(),
            spent: 0,
            split: 0,
            edits: 0,
            moves: 0,
            has_horn_clauses: Cell::new(false),
            eliminated: Vec::new(),
            walk: Walk::default(),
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
        // A symbol that is gone is free in the models of the output, whatever the pass has said of itself.
        if !self.eliminated.is_empty() {
            self.guarantee = self.guarantee.then(Guarantee::Equisatisfiable);
        }
        Ok(Closed {
            guarantee: self.guarantee,
            memory: self.memory,
            has_run_out: self.gauge.has_run_out(),
            eliminated: self.eliminated,
        })
    }

    /// Ends one phase of a pass that has several: it carries out the additions, declares the fresh symbols, and finds
    /// anew what is frozen. The assertions, roots and blocks that the pass holds are no longer valid afterwards.
    ///
    /// # Errors
    /// The run is cancelled, or copies of nested binders take too many terms.
    pub fn complete(&mut self) -> Result<()> {
        self.environment.cancel.check()?;
        self.apply_pending();
        self.note_move();
        self.script
            .declare_fresh(self.first_symbol, self.first_term);
        self.frozen.take();
        self.lifetimes.take();
        self.settle()
    }

    fn note_move(&mut self) {
        self.edits += 1;
        self.moves += 1;
    }

    /// Starts an edit that is given in positions of commands. Additions that still wait have no position yet.
    fn start_moving(&mut self) -> Result<()> {
        self.check_cancelled()?;
        if self.pending.has_additions() {
            return Err(Error::failed(
                "after `add`, call `complete` before an edit that moves commands",
            ));
        }
        self.note_move();
        Ok(())
    }

    /// Starts an edit that moves commands, and finds their positions itself.
    fn start_sweep(&mut self) {
        if self.pending.has_additions() {
            self.apply_pending();
        }
        self.note_move();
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

    /// The size and the operators of the script as it is now. This takes one sweep over the terms, which later passes share.
    pub fn census(&self) -> Rc<Census> {
        self.environment.findings.census(self.script)
    }

    /// Whether the result of the run will be written in a Boolean format, such as DIMACS.
    pub fn has_boolean_output(&self) -> bool {
        self.environment.has_boolean_output
    }

    /// The back end of the `lower` step that runs the pass. Outside such a step, it is the standard.
    #[doc(hidden)]
    pub fn backend(&self) -> &'static Backend {
        self.environment.findings.backend()
    }

    /// Whether the script is only the latest command of a stream.
    pub fn is_streaming(&self) -> bool {
        self.environment.stream.is_some()
    }

    /// Whether the values of eliminated symbols are kept. If they are not, a pass need not build them.
    pub fn keeps_values(&self) -> bool {
        self.has_map() || self.environment.log.keeps_steps
    }

    /// Whether a model of the output can be turned into one of the input, so that symbols may go.
    pub fn has_map(&self) -> bool {
        self.environment.log.has_map
    }

    /// Whether a model may really be lifted, so that the value of an eliminated symbol has to be computable.
    pub fn lifts_models(&self) -> bool {
        self.environment.lifts_models
    }

    /// The symbols that must keep their meaning, and the assertions that are open, for this pass.
    pub fn frozen(&self) -> Rc<Frozen> {
        let find = || {
            let cautions = Requires::NO_TRIGGERS | Requires::NO_NAMES | Requires::COMPUTABLE_VALUES;
            let mut requires = self.options.info.requires & cautions;
            if !self.environment.lifts_models {
                requires -= Requires::COMPUTABLE_VALUES;
            }
            let caution = Caution {
                has_map: self.has_map(),
                requires,
            };
            self.environment.findings.frozen(self.script, caution)
        };
        self.frozen.get_or_init(find).clone()
    }

    /// For how long the assertions of each block are in force.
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

    /// Says what this run guarantees, for a pass whose guarantee depends on what it has found.
    pub fn claim(&mut self, guarantee: Guarantee) {
        self.guarantee = guarantee;
    }

    /// Records an application that a solver's model may show to need more lemmas.
    pub fn note_abstraction(&mut self, abstraction: Abstraction) {
        self.environment.log.abstracted(abstraction);
    }

    /// Counters of rules for an inner loop that has no context. Hand them back with [`Self::count_all`].
    pub fn new_tally(&self) -> Tally {
        Tally::for_log(&self.environment.log)
    }

    /// Adds the counts of `tally` to the statistics.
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
