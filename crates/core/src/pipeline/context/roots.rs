//! Edits that put another term in the place of a command's term.

use super::Context;
use crate::error::{Error, Result};
use crate::pipeline::Guarantee;
use crate::script::Command;
use crate::term::{Basis, Has, Term, Terms};

/// Which commands an edit may change.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// Assertions and definitions. Each new term must be equivalent to the old one.
    Everywhere,
    /// The assertions, open or not. Each new formula must be equivalent to the old one.
    Assertions,
    /// The open assertions, which may change in any way that the guarantee allows.
    Open,
}

impl Reach {
    /// What a rewrite may rely on.
    fn basis(self) -> Basis {
        match self {
            Self::Everywhere | Self::Assertions => Basis::Identity,
            Self::Open => Basis::Assertions,
        }
    }
}

/// The terms of some commands. A pass changes them, and hands them back with [`Context::set_roots`].
pub struct Roots {
    positions: Vec<u32>,
    moves: u32,
    /// The term of each of these commands, in their order.
    pub terms: Vec<Term>,
}

impl Roots {
    /// Where the command of each term stands.
    pub fn positions(&self) -> Vec<usize> {
        self.positions
            .iter()
            .map(|&position| position as usize)
            .collect()
    }
}

/// Tells which terms must stay exactly as they are written.
#[derive(Clone, Copy)]
pub(super) struct Seals {
    seals_all: bool,
}

impl Seals {
    /// A formula with a label is sealed in any script, since z3 reports labels by where they stand in it.
    pub fn holds(self, terms: &Terms, root: Term) -> bool {
        self.seals_all || terms.has(root, Has::Label)
    }
}

impl Context<'_> {
    /// Rewrites bottom-up. `rule` sees each distinct term once, with its operands already rewritten, and
    /// returns a term of the same sort. Patterns stay as they are.
    ///
    /// An equivalent pass reaches all assertions and definitions; any other, the open assertions.
    ///
    /// # Errors
    /// The rule fails or changes a sort, or the run is cancelled. The script is then as it was.
    pub fn rewrite(
        &mut self,
        mut rule: impl FnMut(&mut Terms, Term) -> Result<Term>,
    ) -> Result<()> {
        let mut roots = self.roots(self.natural_reach());
        let mut rewriter = self.rewriter();
        let mut failure = None;
        let basis = self.natural_reach().basis();
        for root in &mut roots.terms {
            let is_term = |terms: &Terms, term| !terms.op(term).is_attribute();
            *root = rewriter.map(
                &mut self.script.terms,
                *root,
                is_term,
                |terms, original, args| {
                    let term = terms.rebuild(original, args);
                    let mut image = term;
                    if failure.is_none() && !terms.op(term).is_structural() {
                        match rule(terms, term).and_then(|result| same_sort(terms, term, result)) {
                            Ok(result) => image = result,
                            Err(error) => failure = Some(error),
                        }
                    }
                    terms.note_rewrite(original, args, image, "", basis);
                    image
                },
            );
        }
        match failure {
            Some(error) => Err(error),
            None => self.set_roots_of_any_pass(&roots),
        }
    }

    /// Notes a step of a rewrite that goes as [`Self::rewrite`] does, under the rule that was counted last.
    pub(crate) fn note_equal(&mut self, before: Term, after: Term) {
        let basis = self.natural_reach().basis();
        let rule = std::mem::take(&mut self.last_rule);
        self.script.terms.note_equal(before, after, rule, basis);
    }

    /// What the guarantee of the pass lets it rewrite.
    pub(crate) fn natural_reach(&self) -> Reach {
        if self.guarantee == Guarantee::Equivalent {
            Reach::Everywhere
        } else {
            Reach::Open
        }
    }

    pub(super) fn seals(&self) -> Seals {
        let seals_all = self.environment.stream.map_or_else(
            || self.script.is_sealed(),
            |stream| stream.is_sealed() || self.script.changes_meanings(),
        );
        Seals { seals_all }
    }

    /// The terms of the commands within `reach`, but for those that must stay as they are written.
    pub fn roots(&self, reach: Reach) -> Roots {
        let seals = self.seals();
        let frozen = (reach == Reach::Open).then(|| self.frozen());
        let mut roots = Roots {
            positions: Vec::new(),
            moves: self.moves,
            terms: Vec::new(),
        };
        for (position, mut command) in (0..).zip(self.script.commands.iter().copied()) {
            let root = match &frozen {
                Some(frozen) => frozen.open_assertion(command),
                None if reach == Reach::Assertions => command.asserted(),
                None => command.rewritable_mut().copied(),
            };
            if let Some(root) = root.filter(|&root| !seals.holds(self.terms(), root)) {
                roots.positions.push(position);
                roots.terms.push(root);
            }
        }
        roots
    }

    /// The command that each of `roots` belongs to.
    pub fn commands_of(&self, roots: &Roots) -> Vec<Command> {
        roots
            .positions
            .iter()
            .map(|&position| self.script.commands[position as usize])
            .collect()
    }

    /// Puts the terms of `roots` into their commands.
    ///
    /// # Errors
    /// Commands have moved since [`Self::roots`] gave them, or the number or the sorts of the terms have changed.
    pub fn set_roots(&mut self, roots: &Roots) -> Result<()> {
        self.store(roots)?;
        self.settle()
    }

    /// Leaves the invariants for the end of the pass, so that the terms that the pass holds stay those of the script.
    pub(crate) fn set_roots_of_any_pass(&mut self, roots: &Roots) -> Result<()> {
        self.store(roots)?;
        self.pending.has_edits |= self.is_unsettled;
        Ok(())
    }

    fn store(&mut self, roots: &Roots) -> Result<()> {
        // A cancelled pass stops wherever it is, so its terms may mean anything.
        self.environment.cancel.check()?;
        let changed = || Error::failed("the commands changed during a rewrite");
        if roots.moves != self.moves || roots.positions.len() != roots.terms.len() {
            return Err(changed());
        }
        self.edits += 1;
        for (&position, &term) in roots.positions.iter().zip(&roots.terms) {
            let Some(root) = self
                .script
                .commands
                .get_mut(position as usize)
                .and_then(Command::root_mut)
            else {
                return Err(changed());
            };
            same_sort(&self.script.terms, *root, term)?;
            self.is_unsettled |= *root != term;
            *root = term;
        }
        Ok(())
    }

    /// Replaces each root by what `image` makes of it.
    ///
    /// # Errors
    /// An image has another sort, or the run is cancelled.
    pub fn map_roots(
        &mut self,
        reach: Reach,
        mut image: impl FnMut(&mut Terms, Term) -> Term,
    ) -> Result<()> {
        let mut roots = self.roots(reach);
        for root in &mut roots.terms {
            self.environment.cancel.check()?;
            *root = image(&mut self.script.terms, *root);
        }
        self.set_roots(&roots)
    }

    /// Calls `build` with each term that `enter` accepts, and the images of its operands. Each distinct term is built once.
    ///
    /// # Errors
    /// The image of a root has another sort, or the run is cancelled.
    pub fn map_terms(
        &mut self,
        reach: Reach,
        mut enter: impl FnMut(&Terms, Term) -> bool,
        mut build: impl FnMut(&mut Terms, Term, &[Term]) -> Term,
    ) -> Result<()> {
        let mut rewriter = self.rewriter();
        self.map_roots(reach, |terms, root| {
            rewriter.map(terms, root, &mut enter, |terms, term, args| {
                let image = build(terms, term, args);
                // In the open assertions a term may change its sort, or give way to one that is not equal.
                if reach != Reach::Open {
                    terms.note_rewrite(term, args, image, "", Basis::Identity);
                }
                image
            })
        })
    }
}

fn same_sort(terms: &Terms, term: Term, image: Term) -> Result<Term> {
    if terms.sort(image) != terms.sort(term) {
        let expected = terms.sort_text(terms.sort(term));
        let found = terms.sort_text(terms.sort(image));
        return Err(Error::failed(format!(
            "the result of a rule: expected sort {expected}, found {found}"
        )));
    }
    Ok(image)
}
