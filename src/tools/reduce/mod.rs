//! `smelt reduce`: a delta debugger on the sorted DAG.

mod edits;
mod symptom;

use std::collections::VecDeque;

use rayon::prelude::*;
use rustc_hash::FxHashSet;
pub use symptom::Symptom;

use crate::analysis::used_commands;
use crate::error::Result;
use crate::script::{Command, Script};
use crate::term::{Op, Rewriter, Symbol, Term, Walk};

pub struct Reducer<'a> {
    symptom: &'a Symptom,
    script: Script,
    /// The text of `script`. A candidate counts only if it is shorter, so the search ends.
    pub best: String,
    /// Is given each new best text.
    save: &'a (dyn Fn(&str) -> Result<()> + Sync),
    /// Hashes of the texts that have been tried.
    tried: FxHashSet<u128>,
    pub tests: usize,
    /// Whether unused declarations go at once. Some symptoms depend on them.
    prunes: bool,
}

impl<'a> Reducer<'a> {
    pub fn new(best: String, symptom: &'a Symptom, save: &'a (dyn Fn(&str) -> Result<()> + Sync)) -> Result<Self> {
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
            self.prunes = used_commands(&self.script, |_| false).iter().all(|&used| used)
                || self.first([()], |reducer, ()| reducer.script.commands.clone())?.is_some();
            self.drop_commands()?;
            self.drop_scopes()?;
            self.first([()], |reducer, ()| edits::inlined(&mut reducer.script))?;
            self.shrink_terms()?;
            self.first([()], |reducer, ()| edits::narrowed(&mut reducer.script))?;
            // Reading it again drops the terms of failed candidates.
            self.script = Script::parse(&self.best)?;
            if self.best.len() == size {
                edits::shorten_names(&mut self.script);
                return self.first([()], |reducer, ()| reducer.script.commands.clone()).map(drop);
            }
        }
    }

    /// Takes the first edit whose result shows the symptom, and gives it. Edits are tested in parallel.
    fn first<E: Copy>(
        &mut self,
        edits: impl IntoIterator<Item = E>,
        mut apply: impl FnMut(&mut Self, E) -> Vec<Command>,
    ) -> Result<Option<E>> {
        let mut edits = edits.into_iter();
        loop {
            let candidates = edits.by_ref().filter_map(|edit| {
                let commands = apply(self, edit);
                self.prepare(commands).map(|(commands, text)| (edit, commands, text))
            });
            let batch: Vec<_> = candidates.take(rayon::current_num_threads()).collect();
            if batch.is_empty() {
                return Ok(None);
            }
            let texts: Vec<_> = batch.iter().map(|(_, _, text)| text).collect();
            let symptom = self.symptom;
            let verdicts = texts
                .par_iter()
                .map(|text| Ok(Script::parse(text).is_ok() && symptom.shows(text)?))
                .collect::<Result<Vec<_>>>()?;
            self.tests += batch.len();
            self.tried.extend(
                texts
                    .iter()
                    .zip(&verdicts)
                    .take_while(|(_, shows)| !**shows)
                    .map(|(text, _)| xxhash_rust::xxh3::xxh3_128(text.as_bytes())),
            );
            if let Some(((edit, commands, text), _)) = batch.into_iter().zip(verdicts).find(|(_, shows)| *shows) {
                (self.save)(&text)?;
                (self.script.commands, self.best) = (commands, text);
                return Ok(Some(edit));
            }
        }
    }

    /// The candidate, completed and tidied, with its text; `None` if it is not shorter or not new.
    fn prepare(&mut self, commands: Vec<Command>) -> Option<(Vec<Command>, String)> {
        let current = std::mem::replace(&mut self.script.commands, commands);
        self.script.declare_fresh(Symbol::default(), Term::default());
        if self.prunes {
            self.script.retain(&used_commands(&self.script, |_| false));
        }
        let text = self.script.to_smtlib().ok();
        let commands = std::mem::replace(&mut self.script.commands, current);
        text.filter(|text| {
            text.len() < self.best.len() && !self.tried.contains(&xxhash_rust::xxh3::xxh3_128(text.as_bytes()))
        })
        .map(|text| (commands, text))
    }

    /// Removes stretches of what `items` counts, from long ones down to single items.
    fn remove_stretches(
        &mut self,
        items: impl Fn(&Self) -> usize,
        mut without: impl FnMut(&mut Self, usize, usize) -> Vec<Command>,
        mut on_success: impl FnMut(&mut Self, usize, usize),
    ) -> Result<()> {
        let mut length = items(self);
        while length > 0 {
            let mut start = 0;
            while let Some(removed) =
                self.first((start..items(self)).step_by(length), |reducer, start| without(reducer, start, length))?
            {
                on_success(self, removed, length);
                start = removed;
            }
            length = if length == 1 { 0 } else { length.min(items(self)).div_ceil(2) };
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
        let without = |reducer: &mut Self, start: usize, length: usize| {
            let mut numbers = 0..;
            reducer
                .script
                .commands
                .iter()
                .copied()
                .filter(|command| {
                    !is_item(command) || numbers.next().is_some_and(|number| !(start..start + length).contains(&number))
                })
                .collect()
        };
        self.remove_stretches(
            |reducer| reducer.script.commands.iter().filter(|command| is_item(command)).count(),
            without,
            |_, _, _| (),
        )
    }

    /// Tries to drop each scope with its content, to drop only its `push` and `pop`, and to drop single ones.
    fn drop_scopes(&mut self) -> Result<()> {
        let is_scope = |command: &Command| matches!(command, Command::Push(_) | Command::Pop(_));
        self.first([()], |reducer, ()| {
            reducer.script.commands.iter().copied().filter(|command| !is_scope(command)).collect()
        })?;
        loop {
            let commands = self.script.commands.clone();
            let singles = (0..commands.len()).filter(|&at| is_scope(&commands[at])).map(|at| (at, at, true));
            let edits = edits::scopes(&commands)
                .into_iter()
                .flat_map(|(push, pop)| [(push, pop, true), (push, pop, false)])
                .chain(singles);
            let apply = |_: &mut Self, (push, pop, whole): (usize, usize, bool)| {
                [&commands[..push], if whole { &[] } else { &commands[push + 1..pop] }, &commands[pop + 1..]].concat()
            };
            if self.first(edits, apply)?.is_none() {
                break;
            }
        }
        let unnamed = |command: &Command| {
            if let Command::Assert { term, .. } = *command { Command::assert(term) } else { *command }
        };
        self.first([()], |reducer, ()| reducer.script.commands.iter().map(unnamed).collect()).map(drop)
    }

    /// Goes down from the roots, so that large terms go before their parts are looked at.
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
            match self
                .first(options, |reducer, option| edits::replaced(&mut reducer.script, &mut rewriter, term, option))?
            {
                Some(smaller) => queue.push_front(smaller),
                None => {
                    let term = self.drop_operands(term, &mut rewriter)?;
                    queue.extend(self.script.terms.args(term));
                }
            }
        }
        Ok(())
    }

    /// Gives what is left of `term`.
    fn drop_operands(&mut self, term: Term, rewriter: &mut Rewriter) -> Result<Term> {
        let current = std::cell::Cell::new(term);
        let shorter = |reducer: &mut Self, start: usize, length: usize| {
            let terms = &mut reducer.script.terms;
            let term = current.get();
            let mut args = terms.args(term).to_vec();
            let op = terms.op(term);
            // An annotation keeps its term, and a quantifier its body.
            let range = if op == Op::Annotated { 1..args.len() } else { 0..args.len() - usize::from(op.binds()) };
            args.drain(start.clamp(range.start, range.end)..(start + length).clamp(range.start, range.end));
            let only = args
                .first()
                .copied()
                .filter(|&only| args.len() == 1 && op != Op::List && terms.sort(only) == terms.sort(term));
            only.or_else(|| terms.try_make(terms.head(term), &args, Some(terms.sort(term))).ok()).unwrap_or(term)
        };
        let items = |reducer: &Self| {
            if edits::is_variadic(&reducer.script.terms, current.get()) {
                reducer.script.terms.args(current.get()).len()
            } else {
                0
            }
        };
        let without = |reducer: &mut Self, start, length| {
            let new = shorter(reducer, start, length);
            edits::replaced(&mut reducer.script, rewriter, current.get(), new)
        };
        self.remove_stretches(items, without, |reducer, start, length| current.set(shorter(reducer, start, length)))?;
        Ok(current.get())
    }
}
