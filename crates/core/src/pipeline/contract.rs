//! What a pass requires of the manager, and what it promises to preserve beyond its guarantee.

bitflags::bitflags! {
    /// The conditions under which a pass is right. The manager and the context establish them before it runs.
    ///
    /// Every pass starts with [`WHOLE_SCRIPT`](Self::WHOLE_SCRIPT) and [`NO_NAMES`](Self::NO_NAMES), and an equisatisfiable one with
    /// [`NO_TRIGGERS`](Self::NO_TRIGGERS) and [`COMPUTABLE_VALUES`](Self::COMPUTABLE_VALUES) as well. These are safe
    /// for any pass. To waive one gives the pass more to work on.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct Requires: u8 {
        /// The pass has to see all commands, so `--stream` skips it. A pass may waive this if it is right on one
        /// command at a time, whatever comes later.
        const WHOLE_SCRIPT = 1;
        /// No open assertion has a term that the pattern of a quantifier over functions could match.
        const NO_FUNCTION_TRIGGERS = 1 << 1;
        /// No open assertion has a read of an array that a quantifier could match. A pass may waive this if it only
        /// moves or resolves reads, and drops none for being unconstrained.
        const NO_READ_TRIGGERS = 1 << 2;
        /// No open assertion has a trigger of either kind. A pass may waive this if it drops no term.
        const NO_TRIGGERS = Self::NO_FUNCTION_TRIGGERS.bits() | Self::NO_READ_TRIGGERS.bits();
        /// Where a model will be lifted, a symbol is frozen if it stands beside a term that cannot be evaluated. A pass
        /// may waive this if the values that it records are made of the output's constants alone.
        const COMPUTABLE_VALUES = 1 << 3;
        /// The pass is an encoding, whose output is meant to be larger than its input. So `guard` lets it grow.
        const ROOM = 1 << 4;
        /// The output must not give its answers away, so the manager adds no comment on a query that has become trivial.
        const SECRECY = 1 << 5;
        /// No open assertion has a name that a core may show. A pass may waive this if it translates each assertion by
        /// itself, and adds only lemmas that hold whichever assertions do.
        const NO_NAMES = 1 << 6;
    }

    /// What a pass promises to keep. With `--verify`, the manager fails a pass that breaks a promise.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct Preserves: u8 {
        /// The models of the output, without its auxiliary symbols, correspond one to one to those of the input. So
        /// they can be counted, and no symbol that is still declared gets another value when a model is lifted.
        const MODELS = 1;
        /// The pass only renames and reorders, so the output needs just the logic that the input does.
        const LOGIC = 1 << 1;
        /// Arithmetic stays in the fragment for which solvers have their procedures: difference logic remains so, and
        /// no polynomial gets a huge degree. Substitution cannot tell that by itself, so the manager keeps this promise
        /// for the pass: in every run it undoes a result that would break it.
        const FRAGMENT = 1 << 2;
    }
}
