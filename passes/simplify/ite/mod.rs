//! `ite`: simplifies trees of `ite`, and can name them.
//!
//! ```text
//! (= (ite c 1 (ite d 2 1)) 2)   =>   (and (not c) d)
//! (ite c (+ x 8) (+ x 24))      =>   (+ x (* 16 (ite c 0 1)) 8)
//! ```
//!
//! Inside a branch the condition is known, and comparisons and sums distribute over `ite`; all give equal
//! terms. With `name`, a fresh constant is asserted to equal the `ite`, which any model can satisfy.

mod common;
mod values;

use common::without_common_part;
use values::ValueSets;

use smelt_core::analysis::Triggers;
use smelt_core::error::Result;
use smelt_core::pipeline::{
    Context, Guarantee, Pass, PassInfo, PassOption, Reach, Requires, Tally,
};
use smelt_core::script::{Levels, Logic};
use smelt_core::term::{Op, Sort, Term, Terms, Walk};
use smelt_core::toolkit::{Fuel, Simplifier};

const NAME: PassOption<bool> = PassOption::flag(
    "name",
    false,
    "replace each ite that is not a formula by a fresh constant",
);

/// How far down the branches of an `ite` its condition is looked for again. The cost doubles with each level.
const LOOK_AHEAD: u32 = 4;

pub struct Ite;

impl Pass for Ite {
    fn info(&self) -> PassInfo {
        let help = "simplify nested conditions, and push comparisons into trees of constants";
        PassInfo::new("ite", help, Guarantee::Equisatisfiable)
            .with(&NAME)
            .waiving(Requires::NO_TRIGGERS | Requires::COMPUTABLE_VALUES)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        if !context.census().has(Op::Ite) {
            return Ok(());
        }
        let mut trees = Trees {
            fuel: context.fuel(context.budget()),
            rules: context.new_tally(),
            ..Trees::default()
        };
        trees.values.fuel = context.fuel(context.budget());
        trees.keeps_differences = context
            .view()
            .declared_logics()
            .any(|logic| logic.is_difference());
        context.find_triggers(&mut trees.triggers);
        let mut walk = Walk::default();
        for root in context.roots(Reach::Everywhere).terms {
            for &term in walk.reach(context.terms(), root) {
                trees.values.note(context.terms(), term);
            }
        }
        let is_term = |terms: &Terms, term| !terms.op(term).is_attribute();
        context.map_terms(Reach::Everywhere, is_term, |terms, term, args| {
            trees.rewrite(terms, term, args)
        })?;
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
    values: ValueSets,
    keeps_differences: bool,
    fuel: Fuel,
}

impl Trees {
    fn rewrite(&mut self, terms: &mut Terms, term: Term, args: &[Term]) -> Term {
        let mut result = match *args {
            [condition, then, otherwise] if terms.op(term) == Op::Ite => {
                self.choice(terms, condition, [then, otherwise])
            }
            _ => self
                .compare(terms, term)
                .unwrap_or_else(|| self.simplifier.rebuild(terms, term, args)),
        };
        if self
            .triggers
            .as_mut()
            .is_some_and(|triggers| triggers.is_lost(terms, args, result))
        {
            result = terms.rebuild(term, args);
        }
        self.values.images.set(term, result);
        result
    }

    fn choice(&mut self, terms: &mut Terms, condition: Term, branches: [Term; 2]) -> Term {
        let (atom, positive) = terms.unsigned(condition);
        let then = self.assuming(terms, branches[0], atom, positive, LOOK_AHEAD);
        let otherwise = self.assuming(terms, branches[1], atom, !positive, LOOK_AHEAD);
        if [then, otherwise] != branches {
            self.rules.fired("known-condition");
        }
        if !self.keeps_differences
            && let Some(sum) = without_common_part(terms, condition, [then, otherwise])
        {
            self.rules.fired("common-part");
            return sum;
        }
        let merged = self.merged(terms, condition, [then, otherwise]);
        if merged[0] != condition {
            self.rules.fired("merged-branches");
        }
        self.simplifier
            .apply(terms, Op::Ite, terms.sort(then), &merged)
    }

    /// `branch` where `atom` has `value`, looking `depth` levels down.
    fn assuming(
        &mut self,
        terms: &mut Terms,
        branch: Term,
        atom: Term,
        value: bool,
        depth: u32,
    ) -> Term {
        let Some([condition, then, otherwise]) = terms
            .matches(branch, Op::Ite)
            .filter(|_| depth > 0 && !self.fuel.is_empty())
        else {
            return branch;
        };
        let (inner, positive) = terms.unsigned(condition);
        if inner == atom {
            return self.assuming(
                terms,
                if positive == value { then } else { otherwise },
                atom,
                value,
                depth - 1,
            );
        }
        let branches =
            [then, otherwise].map(|inner| self.assuming(terms, inner, atom, value, depth - 1));
        if branches == [then, otherwise] {
            return branch;
        }
        self.fuel.spend(1);
        terms.ite(condition, branches[0], branches[1])
    }

    /// Joins two conditions that lead to the same branch.
    fn merged(
        &mut self,
        terms: &mut Terms,
        condition: Term,
        [then, otherwise]: [Term; 2],
    ) -> [Term; 3] {
        match (
            terms.matches(then, Op::Ite),
            terms.matches(otherwise, Op::Ite),
        ) {
            (Some([inner, both, rest]), _) if rest == otherwise => [
                self.simplifier.formula(terms, Op::And, &[condition, inner]),
                both,
                rest,
            ],
            (_, Some([inner, either, rest])) if either == then => [
                self.simplifier.formula(terms, Op::Or, &[condition, inner]),
                either,
                rest,
            ],
            _ => [condition, then, otherwise],
        }
    }

    /// A comparison of the input whose sides have finitely many values, as a formula over their conditions.
    fn compare(&mut self, terms: &mut Terms, atom: Term) -> Option<Term> {
        let op = terms.op(atom);
        let &[left, right] = terms.args(atom) else {
            return None;
        };
        let is_comparison =
            (op == Op::Eq || op.converse().is_some()) && terms.sort(left) != Sort::BOOL;
        let has_literal = terms.is_literal(left) != terms.is_literal(right);
        if !is_comparison
            || !has_literal
            || !self.values.is_finite(terms, left)
            || !self.values.is_finite(terms, right)
        {
            return None;
        }
        let (tree, literal) = if terms.is_literal(right) {
            (left, right)
        } else {
            (right, left)
        };
        let cases = self.values.cases(terms, tree)?;
        self.rules.fired("constant-tree");
        if op == Op::Eq {
            return Some(cases.get(&literal).copied().unwrap_or(Term::FALSE));
        }
        self.fuel.try_spend(cases.len())?;
        let mut holds = Vec::new();
        let mut fails = Vec::new();
        for (&value, &formula) in cases.iter() {
            let sides = if tree == left {
                [value, literal]
            } else {
                [literal, value]
            };
            let is_true = self.simplifier.formula(terms, op, &sides).as_bool()?;
            if is_true { &mut holds } else { &mut fails }.push(formula);
        }
        let is_shorter = holds.len() <= fails.len();
        let formula =
            self.simplifier
                .formula(terms, Op::Or, if is_shorter { &holds } else { &fails });
        Some(terms.signed(formula, is_shorter))
    }
}

/// A name is defined in the block that first needs it, and lasts as long as that block's assertions.
fn name_terms(context: &mut Context<'_>) -> Result<()> {
    let mut blocks = context.blocks();
    let mut rewriter = context.rewriter();
    let mut levels = Levels::default();
    // A logic with floats may have numbers under `to_fp`, and yet no sort Real.
    let lacks_reals = context
        .view()
        .declared_logics()
        .any(|logic| !logic.has(Logic::REALS));
    let unnameable: &[Sort] = if lacks_reals {
        &[Sort::BOOL, Sort::REG_LAN, Sort::REAL]
    } else {
        &[Sort::BOOL, Sort::REG_LAN]
    };
    for block in &mut blocks {
        let mut definitions = Vec::new();
        for assertion in &mut block.assertions {
            *assertion = rewriter.rewrite(context.terms_mut(), *assertion, |terms, term| {
                let is_nameable = !unnameable.contains(&terms.sort(term)) && terms.is_ground(term);
                let Some([condition, then, otherwise]) =
                    terms.matches(term, Op::Ite).filter(|_| is_nameable)
                else {
                    return term;
                };
                let name = terms.fresh_constant("ite", terms.sort(term));
                terms.note_witness(name, term);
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
