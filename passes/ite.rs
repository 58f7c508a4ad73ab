//! `ite`: simplifies trees of `ite`, and can name them.

use rustc_hash::FxHashMap;

use super::simplify::Simplifier;
use crate::analysis::budget;
use crate::error::Result;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo, Rules};
use crate::script::{Command, Levels};
use crate::term::{Has, Op, Rewriter, Sort, Table, Term, Terms, on_demand};

/// How far down the branches of an `ite` its condition is looked for again.
const LOOK_AHEAD: u32 = 4;

pub struct Ite;

impl Pass for Ite {
    fn info(&self) -> PassInfo {
        PassInfo::new(
            "ite",
            "simplify nested conditions, and push comparisons into trees of constants",
            Guarantee::Equisatisfiable,
        )
        .option("name", false, "replace each ite that is not a formula by a fresh constant")
        .keeping_logic()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let script = &mut *context.script;
        let mut trees = Trees { fuel: budget(&script.terms), ..Trees::default() };
        let mut rewriter = Rewriter::default();
        for root in script.commands.iter_mut().filter_map(Command::rewritable_mut) {
            let enter = |terms: &Terms, term| !terms.op(term).is_attribute();
            *root = rewriter.map(&mut script.terms, *root, enter, |terms, term, args| {
                trees.rewrite(terms, term, args, &mut context.rules)
            });
        }
        if context.options.flag("name") {
            name_terms(context);
        }
        Ok(())
    }
}

#[derive(Default)]
struct Trees {
    simplifier: Simplifier,
    /// The terms that are an `ite` with only literals at its leaves.
    is_constant_tree: Table<Term, bool>,
    /// The formula for a comparison whose operands are such trees or literals.
    compared: FxHashMap<(Op, Term, Term), Term>,
    fuel: usize,
}

impl Trees {
    fn rewrite(&mut self, terms: &mut Terms, term: Term, args: &[Term], rules: &mut Rules) -> Term {
        let op = terms.op(term);
        let result = match *args {
            [condition, then, otherwise] if op == Op::Ite => {
                let (atom, positive) = terms.unsigned(condition);
                let branches = [(then, positive), (otherwise, !positive)]
                    .map(|(branch, value)| self.assuming(terms, branch, atom, value, LOOK_AHEAD));
                rules.add("known-condition", usize::from(branches != [then, otherwise]));
                let merged = self.merged(terms, condition, branches);
                rules.add("merged-branches", usize::from(merged[0] != condition));
                self.simplifier.apply(terms, op, terms.sort(term), &merged)
            }
            [left, right] if (op == Op::Eq || op.converse().is_some()) && self.can_push(terms, left, right) => {
                rules.fired("constant-tree");
                self.compare(terms, op, left, right)
            }
            _ => self.simplifier.rebuild(terms, term, args),
        };
        self.note_tree(terms, result)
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
fn name_terms(context: &mut Context<'_>) {
    let (frozen, script) = (context.frozen(), &mut *context.script);
    let mut blocks = script.open_blocks(&frozen);
    let mut rewriter = Rewriter::default();
    let mut levels = Levels::default();
    for block in &mut blocks {
        let mut definitions = Vec::new();
        for assertion in &mut block.assertions {
            *assertion = rewriter.rewrite(&mut script.terms, *assertion, |terms, term| {
                let is_nameable = ![Sort::BOOL, Sort::REG_LAN].contains(&terms.sort(term))
                    && !terms.has(term, Has::Variable)
                    && !terms.sorts.is_generic(terms.sort(term));
                let Some([condition, then, otherwise]) = terms.matches(term, Op::Ite).filter(|_| is_nameable) else {
                    return term;
                };
                let name = terms.fresh_constant("ite", terms.sort(term));
                let [then, otherwise] = [then, otherwise].map(|branch| terms.eq(name, branch));
                definitions.push(terms.ite(condition, then, otherwise));
                name
            });
        }
        context.rules.add("named", definitions.len());
        block.assertions.extend(definitions);
        if let Some(mark) = levels.follow(script.commands[block.range.end - 1], rewriter.len()) {
            rewriter.truncate(mark);
        }
    }
    script.set_open_blocks(&frozen, &blocks);
}
