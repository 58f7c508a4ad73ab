//! `bits-to-int`: replaces bit-vectors by integers, for arithmetic on words that are too wide to take apart.
//!
//! ```text
//! (declare-const x (_ BitVec 8)) (assert (bvult (bvadd x #x01) x))
//!   =>   (assert (< (ite (< (+ x!1 1) 256) (+ x!1 1) (- (+ x!1 1) 256)) x!1)) (assert (and (>= x!1 0) (<= x!1 255)))
//! ```
//!
//! Each word becomes an integer that is congruent to it, and is reduced only where its value matters. Functions
//! and arrays take and hold reduced integers. Lemmas keep each constant, application and read in its range, and
//! make arrays that differ do so at an index that is a word. So the models correspond.
//!
//! `numbers` reduces, `operators` has the arithmetic, and `values` lifts models.

mod numbers;
mod operators;
mod values;

use indexmap::IndexMap;
use numbers::{Loose, Numbers, greatest};
use rustc_hash::FxHashMap;
use values::Places;

use crate::lower::logic;
use smelt_core::error::{Error, Result};
use smelt_core::pipeline::{
    Context, Guarantee, Pass, PassInfo, PassOption, Reach, Requires, Translation,
};
use smelt_core::term::{Op, Sort, SortKind, Symbol, SymbolKind, Term, Terms, Walk};
use smelt_core::toolkit::{Fuel, Intervals, signed_division};

const BITS: PassOption<usize> = PassOption::count(
    "bits",
    8,
    "refuse a bitwise operator on two unknowns that both have more bits than this",
);

const LOOSE: PassOption<bool> = PassOption::flag(
    "loose",
    false,
    "only bound what two wider unknowns have in common; only `unsat` then carries back",
);

/// Each reduction writes out a number of this many bits.
const MAX_WIDTH: u32 = 4096;

/// The lemma for one pair of arrays takes about this many terms.
const LEMMA_TERMS: usize = 12;

pub struct BitsToInt;

impl Pass for BitsToInt {
    fn info(&self) -> PassInfo {
        let help = "replace bit-vectors by integers, in functions and arrays too";
        PassInfo::new("bits-to-int", help, Guarantee::Equisatisfiable)
            .with(&BITS)
            .abstracting_with(&LOOSE)
            .waiving(Requires::COMPUTABLE_VALUES)
            .requiring(Requires::ROOM)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut walk = Walk::default();
        for root in context.roots(Reach::Open).terms {
            walk.reach(context.terms(), root);
        }
        let terms = context.terms();
        if !walk
            .order()
            .iter()
            .any(|&it| has_words(terms, terms.sort(it)))
        {
            return Ok(());
        }
        lower_signed_divisions(context)?;

        let mut blocks = Vec::new();
        for block in context.blocks() {
            blocks.push(context.terms_of(&block, &mut walk)?);
        }
        let mut translator = Translator {
            bits: BITS.get(context.options()),
            fuel: context.fuel(context.budget()),
            blocks,
            loose: Loose {
                is_allowed: LOOSE.get(context.options()),
                ..Loose::default()
            },
            ..Translator::default()
        };
        translator.check_arrays(context)?;
        context.translate(&mut translator)?;
        if let Some(refusal) = translator.refusal {
            return Err(refusal);
        }
        if !translator.loose.constants.is_empty() {
            context.claim(Guarantee::Weaker);
        }
        context.count("symbol", translator.places.arguments.len());
        logic::tighten(context)
    }
}

fn lower_signed_divisions(context: &mut Context<'_>) -> Result<()> {
    context.rewrite(|terms, term| {
        Ok(match (terms.op(term), terms.args(term)) {
            (op @ (Op::BvSdiv | Op::BvSrem | Op::BvSmod), &[left, right]) => {
                signed_division(terms, op, [left, right], |terms, op, args| {
                    terms.make(op, &args)
                })
            }
            _ => term,
        })
    })?;
    context.complete()
}

fn has_words(terms: &Terms, sort: Sort) -> bool {
    let mut found = false;
    terms
        .sorts
        .each_part(sort, &mut |part| found |= terms.sorts.width(part).is_some());
    found
}

/// `None` for a sort that has words elsewhere than in a flat array, with words as indices.
fn image_sort(terms: &mut Terms, sort: Sort) -> Option<Sort> {
    let scalar = |sort| match terms.sorts.width(sort) {
        Some(width) if width <= MAX_WIDTH => Some(Sort::INT),
        _ if has_words(terms, sort) => None,
        _ => Some(sort),
    };
    match terms.sorts.array(sort) {
        // Arrays as elements would need lemmas for their own equality.
        Some((&[index], element))
            if terms.sorts.width(index).is_some() && terms.sorts.array(element).is_none() =>
        {
            let parts = [scalar(index)?, scalar(element)?];
            Some(terms.sorts.make(SortKind::Array, &parts))
        }
        _ => scalar(sort),
    }
}

#[derive(Default)]
struct Translator {
    bits: usize,
    /// A unit is one new term.
    fuel: Fuel,
    /// The terms of each block.
    blocks: Vec<Vec<Term>>,
    images: IndexMap<Symbol, Symbol>,
    ranges: Intervals,
    /// What must be asserted wherever a term of the input occurs.
    lemmas: FxHashMap<Term, Vec<Term>>,
    places: Places,
    loose: Loose,
    refusal: Option<Error>,
}

impl Translator {
    /// Stores can turn one constant array into another if they cover all its indices, which never happens over Int.
    /// Values are tables of all indices for each array, so those count against the budget.
    fn check_arrays(&self, context: &mut Context<'_>) -> Result<()> {
        let terms = context.terms();
        let all = || self.blocks.iter().flatten().copied();
        let stores = all().filter(|&term| terms.op(term) == Op::Store).count();
        for term in all().filter(|&term| terms.op(term) == Op::ConstArray) {
            if let Some((&[index], _)) = terms.sorts.array(terms.sort(term))
                && let Some(width) = terms.sorts.width(index)
                && stores.checked_shr(width).is_some_and(|rounds| rounds > 0)
            {
                return Err(inexpressible(terms, term));
            }
        }
        if context.keeps_values() {
            let is_array = |term| terms.sorts.array(terms.sort(term)).is_some();
            let arrays = all().filter(|&it| is_array(it) && terms.op(it) == Op::Apply);
            let reads = all().filter(|&term| terms.op(term) == Op::Select).count();
            context.spend(arrays.count().saturating_mul(stores + reads))?;
        }
        Ok(())
    }

    /// `None` if `term`, which has or takes words, cannot be translated.
    fn image(&mut self, terms: &mut Terms, term: Term, operands: &[Term]) -> Option<Term> {
        let op = terms.op(term);
        let sort = image_sort(terms, terms.sort(term))?;
        if !terms.is_ground(term) {
            return None;
        }
        let originals = terms.args(term).to_vec();
        let mut numbers = Numbers {
            terms,
            ranges: &mut self.ranges,
            loose: &mut self.loose,
        };
        let is_generic = matches!(
            op,
            Op::Apply | Op::Select | Op::Store | Op::ConstArray | Op::Ite | Op::Eq | Op::Distinct
        );
        if op == Op::Annotated {
            return Some(operands[0]);
        } else if !is_generic {
            let image = numbers.operator(term, operands, self.bits);
            self.lemmas
                .insert(term, std::mem::take(&mut self.loose.lemmas));
            return image;
        }

        let mut args = operands.to_vec();
        for (arg, &original) in args.iter_mut().zip(&originals) {
            if let Some(width) = numbers.terms.sorts.width(numbers.terms.sort(original)) {
                *arg = numbers.reduced(*arg, width);
            }
        }
        let image = match op {
            Op::Apply => {
                let symbol = numbers.terms.applied(term, SymbolKind::Declared)?;
                let image = numbers.terms.make(*self.images.get(&symbol)?, &args);
                self.places
                    .arguments
                    .entry(symbol)
                    .or_default()
                    .insert(args.clone());
                image
            }
            Op::ConstArray => numbers.terms.intern(op.into(), sort, &args),
            _ => numbers.make(op, &args),
        };
        let width = numbers.terms.sorts.width(numbers.terms.sort(term));
        if let (Op::Apply | Op::Select, Some(width)) = (op, width) {
            numbers.at_most(image, greatest(width));
            self.lemmas.insert(term, vec![numbers.fits(image, width)]);
        }

        let array = originals.first().map(|&first| terms.sort(first));
        match (op, array.filter(|&it| terms.sorts.array(it).is_some())) {
            (Op::Select | Op::Store, Some(array)) => {
                self.places
                    .indices
                    .entry(array)
                    .or_default()
                    .insert(args[1]);
            }
            (Op::Eq | Op::Distinct, Some(array)) => {
                let mut lemmas = Vec::new();
                for (position, &left) in args.iter().enumerate() {
                    for &right in &args[..position] {
                        lemmas.push(self.extensionality(terms, array, [left, right])?);
                    }
                }
                self.lemmas.insert(term, lemmas);
            }
            _ => {}
        }
        Some(image)
    }

    /// The lemma that the `images` of two arrays of `sort` are equal, or else have different words at a word.
    fn extensionality(&mut self, terms: &mut Terms, sort: Sort, images: [Term; 2]) -> Option<Term> {
        self.fuel.try_spend(LEMMA_TERMS)?;
        let (indices, element) = terms.sorts.array(sort)?;
        let index_width = terms.sorts.width(indices[0])?;
        let element_width = terms.sorts.width(element);
        let witness = terms.fresh_constant("index", Sort::INT);
        self.places.indices.entry(sort).or_default().insert(witness);
        let reads = images.map(|array| terms.make(Op::Select, &[array, witness]));
        let agree = terms.eq(reads[0], reads[1]);
        let mut conditions = vec![terms.not(agree)];
        let mut numbers = Numbers {
            terms,
            ranges: &mut self.ranges,
            loose: &mut self.loose,
        };
        conditions.push(numbers.fits(witness, index_width));
        if let Some(width) = element_width {
            conditions.extend(reads.map(|read| numbers.fits(read, width)));
        }
        let cases = [terms.eq(images[0], images[1]), terms.and(&conditions)];
        Some(terms.or(&cases))
    }
}

fn inexpressible(terms: &Terms, term: Term) -> Error {
    let message = format!("{} has no cheap counterpart over Int", terms.excerpt(term));
    let error = Error::input("inexpressible", message);
    match terms.op(term) {
        Op::Apply => error.with_hint(
            "definitions must be inlined, and what the script asks about needs its sort",
        ),
        _ => error,
    }
}

impl Translation for Translator {
    fn symbol(&mut self, terms: &mut Terms, symbol: Symbol) -> Option<Vec<Symbol>> {
        let info = *terms.info(symbol);
        let params = terms.params(symbol).to_vec();
        // Congruence would need the equality of arrays that are arguments.
        let is_word_array =
            |&sort: &Sort| terms.sorts.width(sort).is_none() && has_words(terms, sort);
        if info.generic || params.iter().any(is_word_array) {
            return None;
        }
        let sort = image_sort(terms, info.sort)?;
        let images = params.iter().map(|&param| image_sort(terms, param));
        let images = images.collect::<Option<Vec<_>>>()?;
        if sort == info.sort && images == params {
            return None;
        }
        let stem = terms.name(symbol).to_owned();
        let image = *self
            .images
            .entry(symbol)
            .or_insert_with(|| terms.fresh_symbol(&stem, &images, sort));
        Some(vec![image])
    }

    fn term(&mut self, terms: &mut Terms, term: Term, operands: &[Term]) -> Term {
        if self.refusal.is_some() {
            return term;
        }
        let is_wordy = |&part: &Term| has_words(terms, terms.sort(part));
        if !is_wordy(&term) && !terms.args(term).iter().any(is_wordy) {
            return terms.rebuild(term, operands);
        }
        let known = terms.len();
        let image = self.image(terms, term, operands);
        self.fuel.spend(terms.len() - known);
        if self.fuel.is_empty() {
            self.refusal = Some(Error::limit("its budget is spent"));
        } else if image.is_none() {
            self.refusal = Some(inexpressible(terms, term));
        }
        image.unwrap_or(term)
    }

    fn lemmas(&mut self, _: &mut Terms) -> Option<Vec<(usize, Term)>> {
        if self.refusal.is_some() {
            return None;
        }
        let mut lemmas = Vec::new();
        for (number, block) in self.blocks.iter().enumerate() {
            let needed = block.iter().filter_map(|term| self.lemmas.get(term));
            lemmas.extend(needed.flatten().map(|&lemma| (number, lemma)));
        }
        Some(lemmas)
    }

    fn values(&mut self, terms: &mut Terms) -> Vec<Term> {
        let used = self.places.arguments.keys();
        used.map(|symbol| self.places.definition(terms, *symbol, self.images[symbol]))
            .collect()
    }
}
