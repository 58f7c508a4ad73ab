//! How a model of a step's input becomes one of its output.
//!
//! A *witness* gives a constant of the output the value of a term of the input. Putting witnesses for constants turns
//! the output into a formula over the input's symbols, which the input must imply. Any well-sorted choice is sound.
//! A fresh constant that has no witness is existentially quantified.

use rustc_hash::FxHashSet;

use smelt_core::pipeline::{Guarantee, Step};
use smelt_core::term::{Has, Memo, Note, Op, Rewriter, Symbol, SymbolKind, Term, Terms, Walk};

/// Substitutes terms for constants, all at once.
#[derive(Default)]
pub struct Substitution {
    values: Memo,
    rewriter: Rewriter,
}

impl Substitution {
    pub fn insert(&mut self, constant: Term, value: Term) {
        if self.rewriter.has_seen(constant) {
            self.rewriter.clear();
        }
        self.values.insert(constant, value);
    }

    pub fn apply(&mut self, terms: &mut Terms, root: Term) -> Term {
        if self.values.len() == 0 {
            return root;
        }
        let has_symbol = |terms: &Terms, term| terms.has(term, Has::Symbol);
        self.rewriter
            .map(terms, root, has_symbol, |terms, term, args| {
                self.values
                    .get(term)
                    .unwrap_or_else(|| terms.rebuild(term, args))
            })
    }
}

#[derive(Default)]
pub struct Witnesses {
    /// The witnesses of the fresh constants, which no term of the input has.
    pub fresh: Substitution,
    /// The witnesses of all constants.
    pub all: Substitution,
    /// The symbols that have a witness, or that choose the variables of a quantifier.
    settled: FxHashSet<Symbol>,
    reassigned: FxHashSet<Symbol>,
    first_fresh: Option<Symbol>,
}

impl Witnesses {
    /// Collects the valid witnesses from the notes of `step`. An equivalent pass may not give a symbol of the input
    /// another value.
    pub fn of(terms: &mut Terms, step: &Step) -> Self {
        let may_reassign = step.guarantee != Guarantee::Equivalent;
        let mut witnesses = Self {
            first_fresh: Some(step.first_symbol),
            ..Self::default()
        };
        let mut reassigned = FxHashSet::default();
        let mut checked = Walk::default();
        let mut scratch = Walk::default();
        for note in &step.notes {
            match *note {
                Note::Witness { constant, value } => {
                    let Some(symbol) = terms.free_constant(constant) else {
                        continue;
                    };
                    let is_fresh = symbol >= step.first_symbol;
                    let value = witnesses.fresh.apply(terms, value);
                    let fits = terms.sort(value) == terms.sort(constant)
                        && (terms.is_ground(value)
                            || terms.free_variables(value, &mut scratch).is_empty())
                        && is_over_input(terms, value, step.first_symbol, &mut checked);
                    if !fits || !(is_fresh || may_reassign) {
                        continue;
                    }
                    if is_fresh {
                        witnesses.fresh.insert(constant, value);
                    }
                    witnesses.all.insert(constant, value);
                    witnesses.settled.insert(symbol);
                }
                Note::Reassigned(symbol) if may_reassign => _ = reassigned.insert(symbol),
                Note::Skolem { ref values, .. } => {
                    witnesses
                        .settled
                        .extend(values.iter().filter_map(|&value| terms.symbol(value)));
                }
                _ => {}
            }
        }
        // A reassigned symbol that the output does not have needs no new value, though a witness may bring it back.
        scratch.clear();
        for root in step.commands.iter().filter_map(|command| command.root()) {
            let symbols = scratch
                .reach(terms, root)
                .iter()
                .filter_map(|&term| terms.symbol(term));
            witnesses
                .reassigned
                .extend(symbols.filter(|symbol| reassigned.contains(symbol)));
        }
        witnesses
    }

    fn is_lacking(&self, terms: &Terms, symbol: Symbol) -> bool {
        let is_new = self.first_fresh.is_some_and(|first| symbol >= first);
        terms.info(symbol).kind == SymbolKind::Declared
            && (is_new || self.reassigned.contains(&symbol))
            && !self.settled.contains(&symbol)
    }
}

/// Finds the terms that have a constant without a witness.
#[derive(Default)]
pub struct Unwitnessed {
    walk: Walk,
    affected: FxHashSet<Term>,
}

impl Unwitnessed {
    /// Takes out the `goals` that have a constant without a witness. An error is a symbol that no quantifier can bind.
    pub fn extract(
        &mut self,
        terms: &Terms,
        witnesses: &Witnesses,
        goals: &mut Vec<Term>,
    ) -> Result<Vec<Term>, Symbol> {
        for &goal in goals.iter() {
            for &term in self
                .walk
                .reach_where(terms, goal, |term| terms.has(term, Has::Symbol))
            {
                if let Some(symbol) = terms
                    .symbol(term)
                    .filter(|&symbol| witnesses.is_lacking(terms, symbol))
                {
                    terms.free_constant(term).ok_or(symbol)?;
                    self.affected.insert(term);
                } else if terms
                    .args(term)
                    .iter()
                    .any(|arg| self.affected.contains(arg))
                {
                    self.affected.insert(term);
                }
            }
            // The uses of a definition would not see the bound variable.
            if terms.op(goal) == Op::Definition && self.affected.contains(&goal) {
                return Err(terms.defined(goal));
            }
        }
        Ok(goals
            .extract_if(.., |goal| self.affected.contains(goal))
            .collect())
    }

    /// The formula which says that some values of the constants without a witness satisfy all the extracted `goals`.
    pub fn quantify(&self, terms: &mut Terms, goals: &[Term]) -> Term {
        let mut walk = Walk::default();
        for &goal in goals {
            walk.reach_where(terms, goal, |term| self.affected.contains(&term));
        }
        let mut binding = Substitution::default();
        let mut variables = Vec::new();
        for &term in walk.order() {
            if let Some(symbol) = terms.free_constant(term) {
                let variable = terms.named_variable(terms.info(symbol).name, terms.sort(term));
                binding.insert(term, variable);
                variables.push(variable);
            }
        }
        let body = terms.and(goals);
        let body = binding.apply(terms, body);
        terms.quantify(false, &variables, body)
    }
}

/// Whether `value` has no symbol from `first_fresh` on. `checked` has terms that are known to have none.
fn is_over_input(terms: &Terms, value: Term, first_fresh: Symbol, checked: &mut Walk) -> bool {
    let known = checked.order().len();
    let is_fresh =
        |&term: &Term| terms.op(term) != Op::Variable && terms.symbol(term) >= Some(first_fresh);
    let has_fresh = checked.reach(terms, value).iter().any(is_fresh);
    if has_fresh {
        checked.truncate(known);
    }
    !has_fresh
}
