//! `ite`: simplifies trees of `ite`, and can name them.
//!
//! ```text
//! (= (ite c 1 (ite d 2 1)) 2)   =>   (and (not c) d)
//! ```
//!
//! Inside a branch the condition is known, and a comparison distributes over `ite`; both give equal
//! terms. With `name`, a fresh constant is asserted to equal the `ite`, which any model can satisfy.

use rustc_hash::FxHashMap;

use super::simplify::Simplifier;
use crate::analysis::Triggers;
use crate::error::Result;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo, PassOption, Reach, Tally};
use crate::script::Levels;
use crate::term::{Op, Rewriter, Sort, Table, Term, Terms, on_demand};

const NAME: PassOption<bool> =
    PassOption::flag("name", false, "replace each ite that is not a formula by a fresh constant");

/// How far down the branches of an `ite` its condition is looked for again. The cost doubles with each level.
const LOOK_AHEAD: u32 = 4;

pub struct Ite;

impl Pass for Ite {
    fn info(&self) -> PassInfo {
        let help = "simplify nested conditions, and push comparisons into trees of constants";
        PassInfo::new("ite", help, Guarantee::Equisatisfiable).with(&NAME).keeping_logic().keeping_terms()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut trees = Trees { fuel: context.budget(), rules: context.new_tally(), ..Trees::default() };
        context.find_triggers(&mut trees.triggers);
        let is_term = |terms: &Terms, term| !terms.op(term).is_attribute();
        context.map_terms(Reach::Everywhere, is_term, |terms, term, args| trees.rewrite(terms, term, args))?;
        context.count_all(trees.rules);
        if NAME.get(context.options()) {
            name_terms(context)?;
        }
        Ok(())
    }
}

#[derive(Default)]
struct Trees {
    simplifier: Simplifier,
    triggers: Option<Triggers>,
    rules: Tally,
    /// The terms that are an `ite` with only literals at its leaves.
    is_constant_tree: Table<Term, bool>,
    /// The formula for a comparison whose operands are such trees or literals.
    compared: FxHashMap<(Op, Term, Term), Term>,
    fuel: usize,
}

impl Trees {
    fn rewrite(&mut self, terms: &mut Terms, term: Term, args: &[Term]) -> Term {
        let op = terms.op(term);
        let mut result = match *args {
            [condition, then, otherwise] if op == Op::Ite => self.choice(terms, condition, [then, otherwise]),
            [left, right] if (op == Op::Eq || op.converse().is_some()) && self.can_push(terms, left, right) => {
                self.rules.fired("constant-tree");
                self.compare(terms, op, left, right)
            }
            _ => self.simplifier.rebuild(terms, term, args),
        };
        if self.triggers.as_mut().is_some_and(|triggers| triggers.is_lost(terms, args, result)) {
            result = terms.rebuild(term, args);
        }
        self.note_tree(terms, result)
    }

    fn choice(&mut self, terms: &mut Terms, condition: Term, branches: [Term; 2]) -> Term {
        let (atom, positive) = terms.unsigned(condition);
        let then = self.assuming(terms, branches[0], atom, positive, LOOK_AHEAD);
        let otherwise = self.assuming(terms, branches[1], atom, !positive, LOOK_AHEAD);
        if [then, otherwise] != branches {
            self.rules.fired("known-condition");
        }
        let merged = self.merged(terms, condition, [then, otherwise]);
        if merged[0] != condition {
            self.rules.fired("merged-branches");
        }
        self.simplifier.apply(terms, Op::Ite, terms.sort(then), &merged)
    }

    fn note_tree(&mut self, terms: &Terms, term: Term) -> Term {
        let branches = terms.matches::<3>(term, Op::Ite);
        let is_tree = branches.is_some_and(|[_, then, otherwise]| {
            [then, otherwise].iter().all(|&branch| terms.is_literal(branch) || self.is_constant_tree.get(branch))
        });
        self.is_constant_tree.set(term, is_tree);
        term
    }

    /// `branch` where `atom` has `value`, looking `depth` levels down.
    fn assuming(&mut self, terms: &mut Terms, branch: Term, atom: Term, value: bool, depth: u32) -> Term {
        let Some([condition, then, otherwise]) = terms.matches(branch, Op::Ite).filter(|_| depth > 0 && self.fuel > 0)
        else {
            return branch;
        };
        let (inner, positive) = terms.unsigned(condition);
        if inner == atom {
            return self.assuming(terms, if positive == value { then } else { otherwise }, atom, value, depth - 1);
        }
        let branches = [then, otherwise].map(|inner| self.assuming(terms, inner, atom, value, depth - 1));
        if branches == [then, otherwise] {
            return branch;
        }
        self.fuel = self.fuel.saturating_sub(1);
        let smaller = terms.ite(condition, branches[0], branches[1]);
        self.note_tree(terms, smaller)
    }

    /// Joins two conditions that lead to the same branch.
    fn merged(&mut self, terms: &mut Terms, condition: Term, [then, otherwise]: [Term; 2]) -> [Term; 3] {
        match (terms.matches(then, Op::Ite), terms.matches(otherwise, Op::Ite)) {
            (Some([inner, both, rest]), _) if rest == otherwise => {
                [self.simplifier.formula(terms, Op::And, &[condition, inner]), both, rest]
            }
            (_, Some([inner, either, rest])) if either == then => {
                [self.simplifier.formula(terms, Op::Or, &[condition, inner]), either, rest]
            }
            _ => [condition, then, otherwise],
        }
    }

    fn can_push(&self, terms: &Terms, left: Term, right: Term) -> bool {
        let is_tree = |term| self.is_constant_tree.get(term);
        self.fuel > 0 && ((is_tree(left) && terms.is_literal(right)) || (terms.is_literal(left) && is_tree(right)))
    }

    fn compare(&mut self, terms: &mut Terms, op: Op, left: Term, right: Term) -> Term {
        on_demand((left, right), |(left, right), needs| {
            if self.compared.contains_key(&(op, left, right)) {
                return;
            }
            let (condition, parts) = match (terms.matches(left, Op::Ite), terms.matches(right, Op::Ite)) {
                (Some([condition, then, otherwise]), _) => (condition, [(then, right), (otherwise, right)]),
                (_, Some([condition, then, otherwise])) => (condition, [(left, then), (left, otherwise)]),
                _ => {
                    self.compared.insert((op, left, right), self.simplifier.formula(terms, op, &[left, right]));
                    return;
                }
            };
            match parts.map(|(left, right)| self.compared.get(&(op, left, right)).copied()) {
                [Some(then), Some(otherwise)] => {
                    self.fuel = self.fuel.saturating_sub(1);
                    self.compared.insert(
                        (op, left, right),
                        self.simplifier.formula(terms, Op::Ite, &[condition, then, otherwise]),
                    );
                }
                _ => needs.extend(parts),
            }
        });
        self.compared[&(op, left, right)]
    }
}

/// A name is defined in the block that first needs it, and lasts as long as that block's assertions.
fn name_terms(context: &mut Context<'_>) -> Result<()> {
    let mut blocks = context.blocks();
    let mut rewriter = Rewriter::cancellable(context.cancel_token());
    let mut levels = Levels::default();
    for block in &mut blocks {
        let mut definitions = Vec::new();
        for assertion in &mut block.assertions {
            *assertion = rewriter.rewrite(context.terms_mut(), *assertion, |terms, term| {
                let is_nameable = ![Sort::BOOL, Sort::REG_LAN].contains(&terms.sort(term)) && terms.is_ground(term);
                let Some([condition, then, otherwise]) = terms.matches(term, Op::Ite).filter(|_| is_nameable) else {
                    return term;
                };
                let name = terms.fresh_constant("ite", terms.sort(term));
                let [then, otherwise] = [then, otherwise].map(|branch| terms.eq(name, branch));
                definitions.push(terms.ite(condition, then, otherwise));
                name
            });
        }
        context.count("named", definitions.len());
        block.assertions.extend(definitions);
        if let Some(mark) = levels.follow(block.end(), rewriter.len()) {
            rewriter.truncate(mark);
        }
    }
    context.set_blocks(&blocks)
}
