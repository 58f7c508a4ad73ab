//! Scalar replacement of aggregates, as compilers call it.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Reach};
use smelt_core::term::{Op, Symbol, SymbolKind, Table, Term, Terms, Walk};
use smelt_core::toolkit::{Builder, Simplifier};

/// The cells of an array become one word if that has at most so many bits.
const MAX_WIDTH: usize = 4096;
/// A word stays whole if its slices overlap so much that each would be joined from more pieces than this, on average.
const PIECES_PER_SLICE: usize = 3;

/// Replaces one level of aggregates, and says whether there was any.
pub fn replace(context: &mut Context<'_>) -> Result<bool> {
    let mut pieces = Pieces::default();
    for (constant, accesses) in aggregates(context) {
        let terms = context.terms_mut();
        let symbol = terms.head(constant).symbol();
        let (rule, value) = match terms.op(accesses[0]) {
            Op::Select => ("cells", Some(pieces.cells(terms, constant, accesses))),
            Op::Extract => ("slices", pieces.slices(terms, constant, &accesses)),
            _ => ("fields", Some(pieces.fields(terms, constant, &accesses))),
        };
        if let Some(value) = value {
            context.count(rule, 1);
            pieces.values.push((symbol, value));
        }
    }
    if pieces.values.is_empty() {
        return Ok(false);
    }
    let mut simplifier = Simplifier::default();
    let is_term = |terms: &Terms, term| !terms.op(term).is_attribute();
    context.map_terms(Reach::Open, is_term, |terms, term, args| {
        match pieces.images.get(&term) {
            Some(&image) => image,
            None => simplifier.rebuild(terms, term, args),
        }
    })?;
    context.eliminate_all(pieces.values)?;
    context.complete()?;
    Ok(true)
}

/// Whether `term` takes a fixed piece of its first operand.
fn is_access(terms: &Terms, term: Term) -> bool {
    match (terms.op(term), terms.args(term)) {
        (Op::Extract, _) => true,
        (Op::Select, &[array, index]) => {
            terms.sorts.array(terms.sort(array)).is_some() && terms.is_literal(index)
        }
        (Op::Apply, &[value]) => {
            terms.applied(term, SymbolKind::Selector).is_some()
                && terms.constructors(terms.sort(value)).len() == 1
        }
        _ => false,
    }
}

/// The constants that may go and are used in accesses alone, each with those.
fn aggregates(context: &Context<'_>) -> IndexMap<Term, Vec<Term>> {
    let (terms, frozen) = (context.terms(), context.frozen());
    let mut walk = Walk::default();
    for root in context.roots(Reach::Open).terms {
        walk.reach(terms, root);
    }
    let mut accesses = IndexMap::<Term, Vec<Term>>::new();
    let mut escapes = Table::<Term, bool>::default();
    for &term in walk.order() {
        let args = terms.args(term);
        if !is_access(terms, term) {
            args.iter().for_each(|&arg| escapes.set(arg, true));
        } else if frozen.loose_constant(terms, args[0]).is_some() {
            accesses.entry(args[0]).or_default().push(term);
        }
    }
    accesses.retain(|&constant, _| !escapes.get(constant));
    accesses
}

#[derive(Default)]
struct Pieces {
    /// What stands for each access.
    images: FxHashMap<Term, Term>,
    /// The value of each aggregate. Where no access looks, it keeps whatever value it has.
    values: Vec<(Symbol, Term)>,
}

/// A fresh constant for `piece`, which is a term over `whole`.
fn scalar(terms: &mut Terms, whole: Term, piece: Term) -> Term {
    let stem = terms.name(terms.head(whole).symbol()).to_owned();
    let scalar = terms.fresh_constant(&stem, terms.sort(piece));
    terms.note_witness(scalar, piece);
    scalar
}

impl Pieces {
    fn cells(&mut self, terms: &mut Terms, array: Term, mut reads: Vec<Term>) -> Term {
        let width = terms.width(reads[0]);
        if width > 0 && reads.len() * width as usize <= MAX_WIDTH {
            // Bytes that a program joins, with the lowest address last, so become one slice of this word.
            reads.sort_by_cached_key(|&read| terms.as_bits(terms.args(read)[1]));
            let joined = Builder::new(terms).concat(&Vec::from_iter(reads.iter().rev().copied()));
            let word = scalar(terms, array, joined);
            for (position, &read) in (0..).zip(&reads) {
                self.images.insert(
                    read,
                    Builder::new(terms).slice(word, position * width, width),
                );
            }
        } else {
            self.images
                .extend(reads.iter().map(|&read| (read, scalar(terms, array, read))));
        }
        let write = |array, read: &Term| {
            terms.make(Op::Store, &[array, terms.args(*read)[1], self.images[read]])
        };
        reads.iter().fold(array, write)
    }

    fn fields(&mut self, terms: &mut Terms, record: Term, selections: &[Term]) -> Term {
        self.images.extend(
            selections
                .iter()
                .map(|&field| (field, scalar(terms, record, field))),
        );
        let sort = terms.sort(record);
        let constructor = terms.constructors(sort)[0];
        let mut fields = Vec::new();
        for selector in terms.selectors(constructor) {
            let field = terms.make(selector, &[record]);
            fields.push(self.images.get(&field).copied().unwrap_or(field));
        }
        terms.intern(constructor.into(), sort, &fields)
    }

    /// `None` if the word stays whole.
    fn slices(&mut self, terms: &mut Terms, word: Term, slices: &[Term]) -> Option<Term> {
        let ends = |&slice: &Term| {
            let indices = terms.indices(terms.head(slice));
            [indices[1], indices[0] + 1]
        };
        let spans: Vec<_> = slices.iter().map(ends).collect();
        let cuts = BTreeSet::from_iter(
            spans
                .iter()
                .flatten()
                .copied()
                .chain([0, terms.width(word)]),
        );
        let cuts = Vec::from_iter(cuts);
        let spans = Vec::from_iter(
            spans
                .iter()
                .map(|span| span.map(|bit| cuts.partition_point(|&cut| cut < bit))),
        );
        let joins: usize = spans.iter().map(|[first, end]| end - first).sum();
        if cuts.len() == 2 || joins > PIECES_PER_SLICE * slices.len() {
            return None;
        }
        let mut pieces = Vec::new();
        for cut in cuts.windows(2) {
            let piece = Builder::new(terms).slice(word, cut[0], cut[1] - cut[0]);
            pieces.push(scalar(terms, word, piece));
        }
        let build = Builder::new(terms);
        let joined = |pieces: &[Term]| build.concat(&Vec::from_iter(pieces.iter().rev().copied()));
        for (&slice, [first, end]) in slices.iter().zip(spans) {
            self.images.insert(slice, joined(&pieces[first..end]));
        }
        Some(joined(&pieces))
    }
}
