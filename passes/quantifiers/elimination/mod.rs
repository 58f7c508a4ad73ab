//! `quantifiers`: removes bound variables, and narrows the quantifiers that remain.
//!
//! ```text
//! (assert (forall ((x Int) (y Int)) (=> (= (+ x 1) c) (or (< x d) (> y 0)))))   =>   (assert (<= c d))
//! ```
//!
//! The rules are written for `exists`, and `forall` is taken as `not exists not`. Each turns a quantifier
//! into an equivalent formula, so it may stand anywhere, and the models stay the same.
//!
//! | file | rules |
//! |---|---|
//! | `scope` | the loop over all rules, and miniscoping |
//! | `equations` | a variable that an equation determines |
//! | `arrays` | bound arrays, and equations between stores |
//! | `free`, `sets` | variables that occur once |
//! | `cases` | variables with few values that matter |
//! | `copies` | quantifiers that differ only in their variables' names |
//!
//! A quantifier with a pattern or another attribute stays as it is, and so does all that is in it or around it.

mod arrays;
mod cases;
mod copies;
mod equations;
mod free;
mod scope;
mod sets;
mod survey;

use rustc_hash::FxHashMap;

use smelt_core::analysis::Triggers;
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, PassOption, Preserves, Reach};
use smelt_core::script::Logic;
use smelt_core::term::{Basis, Has, Op, Rewriter, Separator, SymbolKind, Table, Term, Terms, Walk};
use smelt_core::toolkit::{Fuel, Reads};

/// Removing an outer variable may free an inner one. A third round rarely finds more.
const ROUNDS: usize = 2;
/// A unit of fuel costs several look-ups in hash tables, so the pass takes only this fraction of the budget.
const BUDGET_DIVISOR: usize = 3;
/// One quantifier may take one of this many shares of the fuel, so that a hard one leaves some for the others.
const SHARES: usize = 3;

/// A shared binder is copied so that each has its own variables. The copies for one assertion may take `SPARE_COPIES`
/// terms, plus `COPIES_PER_TERM` for each term of the assertion.
const SPARE_COPIES: usize = 2000;
const COPIES_PER_TERM: usize = 16;

// A QBF has to be prenex again in the end. Miniscoping only reorders its prefix and turns its clauses into gates.
const QBF: PassOption<bool> = PassOption::flag(
    "qbf",
    true,
    "false leaves a QBF alone if the output is in a Boolean format",
);

pub struct Quantifiers;

impl Pass for Quantifiers {
    fn info(&self) -> PassInfo {
        let help = "remove bound variables, and narrow the quantifiers that remain";
        PassInfo::new("quantifiers", help, Guarantee::Equivalent)
            .with(&QBF)
            .preserving(Preserves::FRAGMENT)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut roots = context.roots(Reach::Assertions);
        if !roots
            .terms
            .iter()
            .any(|&root| context.terms().has(root, Has::Quantifier))
        {
            return Ok(());
        }
        if !QBF.get(context.options()) && context.has_boolean_output() {
            let needs = context.needs(0..context.view().commands.len());
            if needs.logic == Logic::QUANTIFIERS {
                return Ok(());
            }
        }
        let budget = context.budget() / BUDGET_DIVISOR;
        let mut driver = Driver {
            triggers: Triggers::of_functions(context.view()),
            fuel: context.fuel(budget),
            share: budget / SHARES,
            ..Driver::default()
        };
        for _ in 0..ROUNDS {
            let before = roots.terms.clone();
            driver.round(context, &mut roots.terms, Driver::quantifier);
            driver.limit_copies(context.terms_mut(), &before, &mut roots.terms);
            if roots.terms == before {
                break;
            }
        }
        driver.eliminator.reads.fuel = context.fuel(context.budget());
        // Equal quantifiers are merged last. That can nest binders of the same variables, under which substitution is unsound.
        driver.round(context, &mut roots.terms, Driver::first_of_shape);
        for rule in driver.rules {
            context.count(rule, 1);
        }
        context.set_roots(&roots)
    }
}

#[derive(Default)]
struct Driver {
    eliminator: Eliminator,
    triggers: Option<Triggers>,
    fuel: Fuel,
    share: usize,
    rules: Vec<&'static str>,
    copies: copies::Copies,
    separator: Separator,
}

impl Driver {
    /// Goes over all quantifiers, the inner ones first.
    fn round(
        &mut self,
        context: &mut Context<'_>,
        roots: &mut [Term],
        rewrite: fn(&mut Self, &mut Terms, Term) -> Term,
    ) {
        let mut rewriter = context.rewriter();
        let terms = context.terms_mut();
        let is_foreign = foreign_terms(terms, roots);
        let enter = |terms: &Terms, term| {
            terms.has(term, Has::Quantifier) && !(terms.op(term).binds() && is_foreign.get(term))
        };

        for root in roots {
            *root = rewriter.map(terms, *root, enter, |terms, term, args| {
                let rebuilt = terms.rebuild(term, args);
                let fired = self.rules.len();
                let image = if terms.op(term).is_quantifier() {
                    rewrite(self, terms, rebuilt)
                } else {
                    rebuilt
                };
                let rule = self.rules.get(fired).copied().unwrap_or_default();
                terms.note_rewrite(term, args, image, rule, Basis::Identity);
                image
            });
        }
    }

    /// Takes back each root whose binders would be copied many times. The DAG shares an inner quantifier among the
    /// cases of an outer one, but in the end each case needs its own, so the copies double with each level.
    fn limit_copies(&mut self, terms: &mut Terms, before: &[Term], roots: &mut [Term]) {
        for (root, &old) in roots.iter_mut().zip(before) {
            if *root == old || self.separator.are_separate(terms, [*root].into_iter()) {
                continue;
            }
            let size = self.eliminator.open_terms(terms, &[old]).len();
            let allowance = (SPARE_COPIES + COPIES_PER_TERM * size).min(self.fuel.left());
            if !self
                .separator
                .separate(terms, [&mut root.clone()].into_iter(), allowance)
            {
                self.fuel.spend(allowance);
                *root = old;
            }
        }
    }

    fn quantifier(&mut self, terms: &mut Terms, quantifier: Term) -> Term {
        if self.fuel.is_empty() {
            return quantifier;
        }
        self.eliminator.reads.fuel = self.fuel.split_off(self.share);
        self.eliminator.rules.clear();
        let mut result = self.eliminator.quantifier(terms, quantifier);
        if self.eliminator.rules.is_empty() || self.loses_trigger(terms, quantifier, result) {
            result = quantifier;
        } else {
            self.rules.append(&mut self.eliminator.rules);
        }
        self.fuel
            .merge(std::mem::take(&mut self.eliminator.reads.fuel));
        result
    }

    /// Whether `result` lacks a ground term of `quantifier` that may set off the pattern of another.
    fn loses_trigger(&mut self, terms: &Terms, quantifier: Term, result: Term) -> bool {
        let Some(triggers) = &mut self.triggers else {
            return false;
        };
        let mut ground = Vec::new();
        for term in self.eliminator.open_terms(terms, &[quantifier]) {
            ground.extend(
                terms
                    .args(term)
                    .iter()
                    .filter(|&&arg| !terms.has(arg, Has::Variable)),
            );
        }
        triggers.is_lost(terms, &ground, result)
    }

    fn first_of_shape(&mut self, terms: &mut Terms, quantifier: Term) -> Term {
        let first = self.copies.first(&mut self.eliminator, terms, quantifier);
        if first != quantifier {
            self.rules.push("renamed-copy");
        }
        first
    }
}

/// The terms that hold an attribute, a sort parameter, or a binder that is no quantifier.
fn foreign_terms(terms: &Terms, roots: &[Term]) -> Table<Term, bool> {
    let mut is_foreign = Table::default();
    let mut walk = Walk::default();
    for &root in roots
        .iter()
        .filter(|&&root| terms.has(root, Has::Quantifier))
    {
        for &term in walk.reach(terms, root) {
            let op = terms.op(term);
            let is_itself = op == Op::Annotated
                || (op.binds() && !op.is_quantifier())
                || terms.has(term, Has::Parameter);
            is_foreign.set(
                term,
                is_itself || terms.args(term).iter().any(|&arg| is_foreign.get(arg)),
            );
        }
    }
    is_foreign
}

type Replacements = FxHashMap<Term, Term>;

/// What the rules share. Its methods are spread over the files of this folder.
#[derive(Default)]
struct Eliminator {
    /// It builds all terms, and holds the fuel.
    reads: Reads,
    rewriter: Rewriter,
    walk: Walk,
    /// The rules that have applied to the present quantifier.
    rules: Vec<&'static str>,
    /// What remains of the present quantifier is written with `forall`.
    is_universal: bool,
    /// A solver will choose patterns for the present quantifier, so its shape matters.
    is_matched: bool,
    /// The present scope is one case of a split that may yet be given up.
    is_trying: bool,
    /// The fuel that such splits have spent in vain.
    wasted: usize,
}

impl Eliminator {
    fn spend(&mut self, work: usize) {
        self.reads.fuel.spend(work);
    }

    fn has_fuel(&self) -> bool {
        !self.reads.fuel.is_empty()
    }

    /// The terms under `roots` that have a variable, operands first.
    fn open_terms(&mut self, terms: &Terms, roots: &[Term]) -> Vec<Term> {
        self.walk.clear();
        for &root in roots {
            self.walk
                .reach_where(terms, root, |term| terms.has(term, Has::Variable));
        }
        let open = self.walk.order().to_vec();
        self.spend(open.iter().map(|&term| terms.args(term).len().max(1)).sum());
        open
    }

    fn mentions(&mut self, terms: &Terms, term: Term, variable: Term) -> bool {
        self.open_terms(terms, &[term]).contains(&variable)
    }

    fn applies_function(&mut self, terms: &Terms, body: Term) -> bool {
        let kinds = [
            SymbolKind::Declared,
            SymbolKind::Defined,
            SymbolKind::Selector,
        ];
        let open = self.open_terms(terms, &[body]);
        open.iter().any(|&term| {
            kinds
                .iter()
                .any(|&kind| terms.applied(term, kind).is_some())
        })
    }

    /// `roots` with the replacements made, and simplified. The values are not looked into.
    fn replaced(
        &mut self,
        terms: &mut Terms,
        roots: &[Term],
        replacements: &Replacements,
    ) -> Vec<Term> {
        self.rewriter.clear();
        let enter = |terms: &Terms, term| {
            terms.has(term, Has::Variable) && !replacements.contains_key(&term)
        };
        let mut images = Vec::new();
        let mut work = 0;
        for &root in roots {
            let image = self.rewriter.map(terms, root, enter, |terms, term, args| {
                let pairs = terms.args(term).iter().zip(args);
                let args: Vec<_> = pairs
                    .map(|(old, new)| *replacements.get(old).unwrap_or(new))
                    .collect();
                work += args.len();
                self.reads.rebuild(terms, term, &args)
            });
            images.push(replacements.get(&root).copied().unwrap_or(image));
        }
        self.spend(work);
        images
    }

    fn formula(&mut self, terms: &mut Terms, op: Op, args: &[Term]) -> Term {
        match args {
            [] | [_] if matches!(op, Op::And | Op::Or) => terms.junction(op, args),
            _ => self.reads.simplifier.formula(terms, op, args),
        }
    }

    fn equal(&mut self, terms: &mut Terms, left: Term, right: Term) -> Term {
        self.formula(terms, Op::Eq, &[left, right])
    }

    /// A well-sorted application, simplified.
    fn apply(&mut self, terms: &mut Terms, op: Op, indices: &[u32], args: &[Term]) -> Term {
        let plain = terms.make_indexed(op, indices, args);
        self.reads
            .simplifier
            .apply(terms, terms.head(plain), terms.sort(plain), args)
    }
}
