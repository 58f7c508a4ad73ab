//! `smelt reduce`: a delta debugger on the sorted DAG.
//!
//! Each round tries to drop commands and scopes, to replace terms with smaller ones, and to narrow bit-vectors. An edit
//! stays if the text gets shorter and still shows the [`Symptom`]. The search ends after a round without gain.

mod edits;
mod symptom;

use std::cell::Cell;
use std::collections::VecDeque;
use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashSet;
pub use symptom::Symptom;

use smelt_core::analysis::used_commands;
use smelt_core::error::Result;
use smelt_core::script::{Command, Script};
use smelt_core::term::{Rewriter, Symbol, Term, Walk};

pub struct Reducer<'a> {
    symptom: &'a Symptom,
    script: Script,
    /// The text of `script`. A candidate counts only if it is shorter, so the search ends.
    pub best: String,
    /// This function is called with each new best text.
    save: &'a (dyn Fn(&str) -> Result<()> + Sync),
    /// Hashes of the texts that have been tried.
    tried: FxHashSet<u128>,
    pub tests: usize,
    /// Whether unused declarations are dropped from each candidate. Some symptoms depend on them.
    prunes: bool,
}

struct Candidate {
    commands: Vec<Command>,
    text: String,
}

fn hash(text: &str) -> u128 {
    xxhash_rust::xxh3::xxh3_128(text.as_bytes())
}

impl<'a> Reducer<'a> {
    pub fn new(
        best: String,
        symptom: &'a Symptom,
        save: &'a (dyn Fn(&str) -> Result<()> + Sync),
    ) -> Result<Self> {
        save(&best)?;
        Ok(Self {
            symptom,
            script: Script::parse(&best)?,
            best,
            save,
            tried: FxHashSet::default(),
            tests: 0,
            prunes: true,
        })
    }

    pub fn run(&mut self) -> Result<()> {
        loop {
            let size = self.best.len();
            self.prunes = true;
            if used_commands(&self.script, |_| false).contains(&false) {
                self.prunes = self.try_commands(self.script.commands.clone())?;
            }
            self.drop_commands()?;
            self.drop_scopes()?;
            self.drop_labels()?;
            let inlined = edits::inlined(&mut self.script);
            self.try_commands(inlined)?;
            self.shrink_terms()?;
            let narrowed = edits::narrowed(&mut self.script);
            self.try_commands(narrowed)?;
            // Reading the best text again drops the terms of failed candidates.
            self.script = Script::parse(&self.best)?;
            if self.best.len() == size {
                break;
            }
        }
        edits::shorten_names(&mut self.script);
        self.try_commands(self.script.commands.clone())?;
        Ok(())
    }

    /// Takes `commands` if they show the symptom, and says whether they do.
    fn try_commands(&mut self, commands: Vec<Command>) -> Result<bool> {
        Ok(self.try_edits([()], |_, ()| commands.clone())?.is_some())
    }

    /// Takes the first edit whose result shows the symptom, and gives it. Edits are tested in parallel.
    fn try_edits<E: Copy>(
        &mut self,
        edits: impl IntoIterator<Item = E>,
        mut apply: impl FnMut(&mut Self, E) -> Vec<Command>,
    ) -> Result<Option<E>> {
        let mut edits = edits.into_iter();
        loop {
            let mut batch = Vec::new();
            while batch.len() < rayon::current_num_threads()
                && let Some(edit) = edits.next()
            {
                let commands = apply(self, edit);
                if let Some(candidate) = self.prepare(commands) {
                    batch.push((edit, candidate));
                }
            }
            if batch.is_empty() {
                return Ok(None);
            }
            let symptom = self.symptom;
            let texts: Vec<_> = batch.iter().map(|(_, candidate)| &candidate.text).collect();
            let test = |text: &String| Ok(Script::parse(text).is_ok() && symptom.shows(text)?);
            let verdicts = texts
                .into_par_iter()
                .map(test)
                .collect::<Result<Vec<_>>>()?;
            self.tests += batch.len();
            for ((edit, candidate), shows) in batch.into_iter().zip(verdicts) {
                if shows {
                    (self.save)(&candidate.text)?;
                    self.script.commands = candidate.commands;
                    self.best = candidate.text;
                    return Ok(Some(edit));
                }
                self.tried.insert(hash(&candidate.text));
            }
        }
    }

    /// Completes and prunes `commands`, and prints them. Returns `None` if the text is not shorter, or has been tried.
    fn prepare(&mut self, commands: Vec<Command>) -> Option<Candidate> {
        let current = std::mem::replace(&mut self.script.commands, commands);
        self.script
            .declare_fresh(Symbol::default(), Term::default());
        if self.prunes {
            self.script.retain(&used_commands(&self.script, |_| false));
        }
        let text = self.script.to_smtlib().ok();
        let commands = std::mem::replace(&mut self.script.commands, current);
        let text = text?;
        if text.len() >= self.best.len() || self.tried.contains(&hash(&text)) {
            return None;
        }
        Some(Candidate { commands, text })
    }

    /// Removes stretches of what `items` counts, from long ones down to single items.
    fn remove_stretches(
        &mut self,
        items: impl Fn(&Self) -> usize,
        mut without: impl FnMut(&mut Self, Range<usize>) -> Vec<Command>,
        mut on_success: impl FnMut(&mut Self, Range<usize>),
    ) -> Result<()> {
        let mut length = items(self);
        while length > 0 {
            let mut start = 0;
            loop {
                let starts = (start..items(self)).step_by(length);
                let removed = self.try_edits(starts, |reducer, start| {
                    without(reducer, start..start + length)
                })?;
                let Some(removed) = removed else { break };
                on_success(self, removed..removed + length);
                start = removed;
            }
            if length == 1 {
                break;
            }
            length = length.min(items(self)).div_ceil(2);
        }
        Ok(())
    }

    fn drop_commands(&mut self) -> Result<()> {
        let prunes = self.prunes;
        let is_item = move |command: &Command| match command {
            Command::Push(_) | Command::Pop(_) => false,
            Command::DefineRec(_) | Command::Label(_) => true,
            _ => !(prunes && command.is_declaration()),
        };
        let items = |reducer: &Self| {
            reducer
                .script
                .commands
                .iter()
                .filter(|command| is_item(command))
                .count()
        };
        let without = |reducer: &mut Self, stretch: Range<usize>| {
            let mut kept = Vec::new();
            let mut number = 0;
            for command in &reducer.script.commands {
                if !is_item(command) || !stretch.contains(&number) {
                    kept.push(*command);
                }
                if is_item(command) {
                    number += 1;
                }
            }
            kept
        };
        self.remove_stretches(items, without, |_, _| ())
    }

    fn drop_scopes(&mut self) -> Result<()> {
        let mut flat = self.script.commands.clone();
        flat.retain(|command| !edits::is_push_or_pop(command));
        self.try_commands(flat)?;
        loop {
            let cuts = edits::scope_cuts(&self.script.commands);
            if self
                .try_edits(cuts, |reducer, cut| cut.apply(&reducer.script.commands))?
                .is_none()
            {
                return Ok(());
            }
        }
    }

    fn drop_labels(&mut self) -> Result<()> {
        let mut commands = self.script.commands.clone();
        for command in &mut commands {
            if let Command::Assert { name, .. } = command {
                *name = None;
            }
        }
        self.try_commands(commands)?;
        Ok(())
    }

    /// Tries smaller terms from the roots down, so that a large term is replaced before its parts are tried.
    fn shrink_terms(&mut self) -> Result<()> {
        let mut queue: VecDeque<_> = self.script.roots().collect();
        let mut seen = FxHashSet::default();
        let mut rewriter = Rewriter::default();
        let mut walk = Walk::default();
        while let Some(term) = queue.pop_front() {
            if !seen.insert(term) {
                continue;
            }
            let options = edits::replacements(&mut self.script.terms, term, &mut walk);
            let replace = |reducer: &mut Self, option| {
                edits::replaced(&mut reducer.script, &mut rewriter, term, option)
            };
            match self.try_edits(options, replace)? {
                Some(smaller) => queue.push_front(smaller),
                None => {
                    let term = self.drop_operands(term, &mut rewriter)?;
                    queue.extend(self.script.terms.args(term));
                }
            }
        }
        Ok(())
    }

    /// Drops as many operands of `term` as the symptom allows, and returns the term that remains.
    fn drop_operands(&mut self, term: Term, rewriter: &mut Rewriter) -> Result<Term> {
        let current = Cell::new(term);
        let items = |reducer: &Self| {
            let terms = &reducer.script.terms;
            if edits::is_variadic(terms, current.get()) {
                terms.args(current.get()).len()
            } else {
                0
            }
        };
        let shorter = |reducer: &mut Self, stretch| {
            edits::without_operands(&mut reducer.script.terms, current.get(), stretch)
        };
        let without = |reducer: &mut Self, stretch| {
            let new = shorter(reducer, stretch);
            edits::replaced(&mut reducer.script, rewriter, current.get(), new)
        };
        self.remove_stretches(items, without, |reducer, stretch| {
            current.set(shorter(reducer, stretch))
        })?;
        Ok(current.get())
    }
}
