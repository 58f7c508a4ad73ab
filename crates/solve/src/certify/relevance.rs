//! Guesses which notes of a step concern a layer. A bad guess makes an obligation larger, and does no other harm.
//!
//! A note does not say in which scope the pass took it, and to try each note in each layer would take quadratic time.
//! So the search starts from the terms that the layer adds, goes to the notes that mention them, and goes on from the
//! terms of those notes.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use smelt_core::analysis::operands;
use smelt_core::term::{Note, Op, Term, Terms, Walk};

/// A term that more notes mention, such as `false`, does not show which of them concern a layer.
const MAX_MENTIONS: usize = 16;

pub struct NoteIndex {
    /// The positions of the notes that mention each term.
    mentions: FxHashMap<Term, Vec<usize>>,
    walk: Walk,
}

impl NoteIndex {
    pub fn new(terms: &Terms, notes: &[Note]) -> Self {
        let mut mentions = FxHashMap::<_, Vec<_>>::default();
        // A pass may take the same note in many scopes.
        let mut distinct = FxHashSet::default();
        for (position, note) in notes.iter().enumerate() {
            let keys = keys(terms, note);
            if distinct.insert((std::mem::discriminant(note), keys.clone())) {
                for key in BTreeSet::from_iter(keys) {
                    mentions.entry(key).or_default().push(position);
                }
            }
        }
        mentions.retain(|_, positions| positions.len() <= MAX_MENTIONS);
        Self {
            mentions,
            walk: Walk::default(),
        }
    }

    /// The notes that concern `formulas`, in their order. The search does not enter the terms that `covered` has
    /// seen. It adds the number of terms that it visits to `work`.
    pub fn select<'a>(
        &mut self,
        terms: &Terms,
        notes: &'a [Note],
        formulas: &[Term],
        covered: &Walk,
        work: &mut usize,
    ) -> Vec<&'a Note> {
        let is_new = |term| !covered.has_seen(term);
        self.walk.clear();
        // An atom that was only a part of earlier formulas is new as a fact.
        let mut pending = atoms(terms, formulas);
        for &formula in formulas {
            pending.extend(self.walk.reach_where(terms, formula, is_new));
        }
        let mut chosen = BTreeSet::new();
        while let Some(term) = pending.pop() {
            *work += 1;
            for &position in self.mentions.get(&term).into_iter().flatten() {
                let roots = match notes[position] {
                    _ if !chosen.insert(position) => continue,
                    Note::Rewrite {
                        before,
                        rebuilt,
                        after,
                        ..
                    } => vec![before, rebuilt, after],
                    Note::Follows { conclusion, .. } => vec![conclusion],
                    _ => continue,
                };
                // A literal that a rewrite has computed may be asserted in quite another scope.
                let leads_on = |term| is_new(term) && !terms.is_literal(term);
                for root in roots {
                    pending.extend(self.walk.reach_where(terms, root, leads_on));
                }
            }
        }
        chosen
            .into_iter()
            .map(|position| &notes[position])
            .collect()
    }
}

/// The terms under which `note` is listed.
fn keys(terms: &Terms, note: &Note) -> Vec<Term> {
    match *note {
        Note::Rewrite {
            before,
            rebuilt,
            after,
            ..
        } => {
            // Where many scopes rewrite one term, the values that they put in tell their notes apart.
            let pairs = terms.args(before).iter().zip(terms.args(rebuilt));
            let values = pairs.filter(|&(old, &new)| *old != new && terms.is_literal(new));
            let mut keys = vec![before, rebuilt, after];
            keys.extend(values.map(|(_, &new)| new));
            keys
        }
        Note::Follows {
            ref premises,
            conclusion,
            ..
        } => atoms(terms, &[premises, &[conclusion][..]].concat()),
        Note::Replaced { before, after, .. } => vec![before, after],
        _ => Vec::new(),
    }
}

/// The conjuncts of `formulas`, without their signs.
fn atoms(terms: &Terms, formulas: &[Term]) -> Vec<Term> {
    let conjuncts = operands(
        terms,
        Op::And,
        formulas.iter().map(|&formula| (formula, true)),
    );
    conjuncts.into_iter().map(|(atom, _)| atom).collect()
}
