//! `sweep`: merges words and formulas that are always equal, though they are computed in different ways.
//!
//! ```text
//! (assert (distinct (bvsub (bvor x y) (bvand x y)) (bvxor x y)))   =>   (assert false)
//! ```
//!
//! Each term gets its circuit, in which equal gates are [merged](gates). Two terms that end up with the same gates have
//! the same value whatever the symbols mean, so the first can stand for the second. A term of another theory gets
//! fresh bits, which may take more values than it can, and so hides equalities but invents none.

mod gates;

use rustc_hash::FxHashMap;

use gates::Sweeper;
use smelt_core::analysis::gates_for;
use smelt_core::error::Result;
use smelt_core::pipeline::{
    Context, Guarantee, Pass, PassInfo, PassOption, Preserves, Reach, Requires,
};
use smelt_core::term::{Basis, Op, Sort, Term, Terms, Theory, on_demand};
use smelt_core::toolkit::{Fuel, Gates, Simplifier, Word, is_connective, sat};

const GATES: PassOption<usize> = PassOption::count(
    "gates",
    100_000,
    "build circuits of at most this many gates in all",
);
const STEPS: PassOption<usize> = PassOption::count(
    "steps",
    10_000_000,
    "how much work to spend on proofs, in visits to a gate",
);

pub struct Sweep;

impl Pass for Sweep {
    fn info(&self) -> PassInfo {
        let help =
            "merge terms that simulation cannot tell apart, where a SAT solver proves them equal";
        PassInfo::new("sweep", help, Guarantee::Equisatisfiable)
            .with(&GATES)
            .with(&STEPS)
            .waiving(Requires::COMPUTABLE_VALUES)
            .preserving(Preserves::MODELS)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        // A term cannot stand for a later one once its symbols are out of scope.
        if context.view().commands.iter().any(|it| it.ends_scope()) {
            return Ok(());
        }
        let steps = if sat::IS_LINKED {
            STEPS.get(context.options())
        } else {
            0
        };
        let mut words = Words {
            sweeper: Sweeper::new(context.seed(), context.fuel(steps), context.cancel_token()),
            fuel: context.fuel(GATES.get(context.options())),
            bits: FxHashMap::default(),
            firsts: FxHashMap::default(),
        };
        let mut simplifier = Simplifier::default();
        let mut merged = 0;
        let is_term = |terms: &Terms, term| !terms.op(term).is_attribute();
        context.map_terms(Reach::Open, is_term, |terms, term, args| {
            let term = simplifier.rebuild(terms, term, args);
            let first = words.first_equal(terms, term).unwrap_or(term);
            terms.note_equal(term, first, "merged", Basis::Identity);
            merged += usize::from(first != term);
            first
        })?;
        context.count("merged", merged);
        context.drop_true_assertions();
        Ok(())
    }
}

struct Words {
    sweeper: Sweeper,
    /// How many more gates may be built.
    fuel: Fuel,
    bits: FxHashMap<Term, Word>,
    /// The first term with these bits, and with this sort.
    firsts: FxHashMap<(Word, Sort), Term>,
}

impl Words {
    fn first_equal(&mut self, terms: &mut Terms, term: Term) -> Option<Term> {
        self.add(terms, term)?;
        let (word, sort) = (self.bits[&term].clone(), terms.sort(term));
        if let Some(bits) = word
            .iter()
            .map(|bit| bit.as_bool())
            .collect::<Option<Vec<_>>>()
        {
            return Some(if sort == Sort::BOOL {
                bits[0].into()
            } else {
                terms.word_of(&bits)
            });
        }
        if sort == Sort::BOOL && terms.op(term) != Op::Not {
            let complement = (vec![terms.not(word[0])], sort);
            if let Some(&first) = self
                .firsts
                .get(&complement)
                .filter(|_| !self.firsts.contains_key(&(word.clone(), sort)))
            {
                return Some(terms.not(first));
            }
        }
        Some(*self.firsts.entry((word, sort)).or_insert(term))
    }

    /// Gives bits to `root`, and to those of its parts that the simplifier has just made.
    fn add(&mut self, terms: &mut Terms, root: Term) -> Option<()> {
        let has_bits = |terms: &Terms, term| {
            terms.is_ground(term) && (terms.sort(term) == Sort::BOOL || terms.width(term) > 0)
        };
        if !has_bits(terms, root) || self.fuel.is_empty() {
            return None;
        }
        on_demand(root, |term, needs| {
            if self.bits.contains_key(&term) || self.fuel.is_empty() {
                return;
            }
            let args = terms.args(term);
            let is_circuit =
                is_circuit(terms, term) && args.iter().all(|&arg| has_bits(terms, arg));
            let waiting = needs.len();
            needs.extend(
                args.iter()
                    .filter(|&arg| is_circuit && !self.bits.contains_key(arg)),
            );
            if needs.len() == waiting {
                let word = is_circuit.then(|| self.circuit(terms, term)).flatten();
                let word = word.or_else(|| self.inputs(terms, term));
                self.bits.extend(word.map(|word| (term, word)));
            }
        });
        self.bits.contains_key(&root).then_some(())
    }

    fn circuit(&mut self, terms: &mut Terms, term: Term) -> Option<Word> {
        // One wide product should not use up what all other terms could share.
        let size = terms
            .args(term)
            .len()
            .saturating_add(usize::try_from(gates_for(terms, term)).ok()?);
        if size > self.fuel.left() / 2 {
            return None;
        }
        self.fuel.spend(size);
        let operands: Vec<_> = terms
            .args(term)
            .iter()
            .map(|arg| &self.bits[arg][..])
            .collect();
        let word = Gates(terms).operation(term, &operands)?;
        Some(
            word.into_iter()
                .map(|bit| self.sweeper.representative(terms, bit))
                .collect(),
        )
    }

    fn inputs(&mut self, terms: &mut Terms, term: Term) -> Option<Word> {
        let width = terms.width(term).max(1) as usize;
        if self.fuel.try_spend(width).is_none() {
            self.fuel.spend(width);
            return None;
        }
        Some((0..width).map(|_| self.sweeper.input(terms)).collect())
    }
}

fn is_circuit(terms: &Terms, term: Term) -> bool {
    let op = terms.op(term);
    op != Op::Annotated
        && (is_connective(terms, term)
            || op.theory() == Theory::BitVectors
            || matches!(op, Op::Bits | Op::Eq | Op::Ite))
}
