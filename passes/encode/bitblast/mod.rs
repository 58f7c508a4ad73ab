//! `bitblast`: replaces bit-vectors by their bits.
//!
//! ```text
//! (declare-const x (_ BitVec 2)) (assert (= x #b10))   =>   (assert (and (not |x[0]|) |x[1]|))
//! ```
//!
//! Each operator becomes a circuit that computes it, so the models correspond one to one: a word's
//! value is that of its bits. A word that another theory makes or needs stays whole, and its bits are
//! atoms about it. The circuits are those of the toolkit's `Gates`.

use rustc_hash::FxHashMap;

use smelt_core::analysis::gates_for;
use smelt_core::error::{Error, Result};
use smelt_core::pipeline::{
    Context, Guarantee, Pass, PassInfo, PassOption, Preserves, Requires, Translation,
};
use smelt_core::script::{Command, Script};
use smelt_core::term::{Memo, Op, Rational, Sort, Symbol, Table, Term, Terms, Theory, Walk};
use smelt_core::toolkit::{Gates, Simplifier, Word};

const GATES: PassOption<usize> = PassOption::count(
    "gates",
    40_000_000,
    "refuse a problem that may take more gates than this",
);

/// A declared bit takes about as much memory as this many gates.
const GATES_PER_CONSTANT: u64 = 4;

pub struct BitBlast;

impl Pass for BitBlast {
    fn info(&self) -> PassInfo {
        let info = PassInfo::new(
            "bitblast",
            "replace bit-vectors by their bits",
            Guarantee::Equisatisfiable,
        );
        info.with(&GATES)
            .preserving(Preserves::MODELS)
            .waiving(Requires::COMPUTABLE_VALUES)
            .requiring(Requires::ROOM)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let sorts = &context.terms().sorts;
        if context
            .terms()
            .all_sorts()
            .all(|sort| sorts.width(sort).is_none())
        {
            return Ok(());
        }
        let mut walk = Walk::default();
        for formula in context.view().assertions() {
            walk.reach(context.terms(), formula);
        }
        // The refusal comes before any of the circuit is built.
        let gates = estimate_gates(context.view(), walk.order());
        let limit = GATES.get(context.options());
        if gates > limit as u64 {
            let error = Error::limit(format!(
                "the circuit may take {gates} gates, which is past the limit of {limit}"
            ));
            return Err(error.with_hint("raise it with `-p 'default, bitblast(gates=N)'`"));
        }
        let opaque_variables = opaque_variables(context.terms(), walk.order());
        context.translate(&mut Blaster {
            opaque_variables,
            ..Blaster::default()
        })
    }
}

fn estimate_gates(script: &Script, asserted: &[Term]) -> u64 {
    let terms = &script.terms;
    let mut gates: u64 = 0;
    for &command in &script.commands {
        if let Command::Declare(symbol) = command {
            gates += GATES_PER_CONSTANT
                * u64::from(terms.sorts.width(terms.info(symbol).sort).unwrap_or(0));
        }
    }
    for &term in asserted {
        gates = gates.saturating_add(gates_for(terms, term));
    }
    gates
}

/// The variables that must stay words: those of other binders than quantifiers, and those in patterns.
fn opaque_variables(terms: &Terms, asserted: &[Term]) -> Table<Term, bool> {
    let mut opaque = Table::default();
    let mut in_patterns = Walk::default();
    for &term in asserted {
        let parts = match terms.op(term) {
            op if op.is_attribute() => in_patterns.reach(terms, term),
            op if op.binds() && !op.is_quantifier() => terms.binder(term).0,
            _ => continue,
        };
        for &part in parts {
            opaque.set(part, true);
        }
    }
    opaque
}

#[derive(Default)]
struct Blaster {
    /// The bits of each bit-vector term of the input, and of each constant that has been split.
    words: FxHashMap<Term, Word>,
    /// The terms whose image is still the word itself, and those that have been put together again.
    is_whole: Table<Term, bool>,
    joined: Memo,
    opaque_variables: Table<Term, bool>,
    /// The constants that have been split, in order.
    split: Vec<Symbol>,
    simplifier: Simplifier,
}

fn bit_names(terms: &Terms, symbol: Symbol, width: u32) -> impl Iterator<Item = String> + use<> {
    let stem = terms.name(symbol).to_owned();
    (0..width).map(move |bit| format!("{stem}[{bit}]"))
}

/// The word with these bits.
fn join(terms: &mut Terms, bits: &[Term]) -> Term {
    let zero = terms.bits(Rational::ZERO, 1);
    let one = terms.bits(Rational::ONE, 1);
    let mut parts: Vec<_> = bits
        .iter()
        .rev()
        .map(|&bit| terms.ite(bit, one, zero))
        .collect();
    while parts.len() > 1 {
        parts = parts
            .chunks(2)
            .map(|pair| {
                if let [only] = pair {
                    *only
                } else {
                    terms.make(Op::Concat, pair)
                }
            })
            .collect();
    }
    parts[0]
}

impl Translation for Blaster {
    fn symbol(&mut self, terms: &mut Terms, symbol: Symbol) -> Option<Vec<Symbol>> {
        if !terms.params(symbol).is_empty() {
            return None;
        }
        let width = terms.sorts.width(terms.info(symbol).sort)?;
        let symbols: Vec<_> = bit_names(terms, symbol, width)
            .map(|name| terms.part_of(symbol, &name, Sort::BOOL))
            .collect();
        let bits: Vec<_> = symbols.iter().map(|&bit| terms.constant(bit)).collect();
        if terms.takes_notes() {
            let (word, one) = (terms.constant(symbol), terms.bits(1.into(), 1));
            for (position, &bit) in (0..).zip(&bits) {
                let part = terms.make_indexed(Op::Extract, &[position, position], &[word]);
                let is_set = terms.eq(part, one);
                terms.note_witness(bit, is_set);
            }
        }
        self.words.insert(terms.constant(symbol), bits);
        self.split.push(symbol);
        Some(symbols)
    }

    fn term(&mut self, terms: &mut Terms, term: Term, operands: &[Term]) -> Term {
        self.rewrite(terms, term, operands)
    }

    fn values(&mut self, terms: &mut Terms) -> Vec<Term> {
        let mut definitions = Vec::new();
        for &symbol in &self.split {
            let bits = &self.words[&terms.constant(symbol)];
            let value = join(terms, bits);
            definitions.push(terms.definition(symbol, &[], value));
        }
        definitions
    }
}

impl Blaster {
    /// The image of a term that is not a word. A word stays itself, and gets its bits on the side.
    fn rewrite(&mut self, terms: &mut Terms, term: Term, args: &[Term]) -> Term {
        let op = terms.op(term);
        let originals = terms.args(term).to_vec();
        if terms.width(term) > 0 {
            if self.words.contains_key(&term) {
                return term;
            }
            let (bits, image) = match self.word(terms, term, &originals, args) {
                Some(bits) => (bits, term),
                None => self.opaque_word(terms, term, &originals, args),
            };
            self.words.insert(term, bits);
            return image;
        }
        if let Some(formula) = self.predicate(terms, op, &originals) {
            return formula;
        }
        if op.is_quantifier() {
            let split = |variable: &Term| {
                self.words
                    .get(variable)
                    .filter(|_| !self.is_whole.get(*variable))
                    .cloned()
                    .unwrap_or_else(|| vec![*variable])
            };
            let variables: Vec<_> = originals[..args.len() - 1].iter().flat_map(split).collect();
            return terms.quantify(op == Op::Forall, &variables, args[args.len() - 1]);
        }
        let operands = self.whole_operands(terms, &originals, args);
        match op {
            Op::Not | Op::And | Op::Or | Op::Ite | Op::Implies | Op::Xor | Op::Eq => {
                self.simplifier.rebuild(terms, term, &operands)
            }
            _ => terms.rebuild(term, &operands),
        }
    }

    fn whole_operands(
        &mut self,
        terms: &mut Terms,
        originals: &[Term],
        args: &[Term],
    ) -> Vec<Term> {
        let whole =
            originals
                .iter()
                .zip(args)
                .map(|(&original, &image)| match self.words.get(&original) {
                    Some(bits)
                        if !self.is_whole.get(original) && terms.op(original) != Op::Bits =>
                    {
                        self.joined.get(original).unwrap_or_else(|| {
                            self.joined.insert(original, join(terms, bits));
                            self.joined.image(original)
                        })
                    }
                    _ => image,
                });
        whole.collect()
    }

    /// A word of another theory stays, and its bits are atoms about it.
    fn opaque_word(
        &mut self,
        terms: &mut Terms,
        term: Term,
        originals: &[Term],
        args: &[Term],
    ) -> (Word, Term) {
        let operands = self.whole_operands(terms, originals, args);
        let image = terms.rebuild(term, &operands);
        let one = terms.bits(Rational::ONE, 1);
        self.is_whole.set(term, true);
        // A case is no term, and its `match` is opaque too, so nothing asks for its bits.
        let width = if terms.op(term) == Op::Case {
            0
        } else {
            terms.width(term)
        };
        let mut bits = Word::new();
        for position in 0..width {
            let bit = terms.make_indexed(Op::Extract, &[position, position], &[image]);
            bits.push(terms.eq(bit, one));
        }
        (bits, image)
    }

    fn word(
        &self,
        terms: &mut Terms,
        term: Term,
        originals: &[Term],
        args: &[Term],
    ) -> Option<Word> {
        let head = terms.head(term);
        let width = terms.width(term);
        let word = |arg: &Term| &self.words[arg][..];
        match (head.op, originals) {
            (Op::Bits, _) => Gates(terms).literal(term),
            (Op::Variable, _) if !self.opaque_variables.get(term) => Some(
                bit_names(terms, head.symbol(), width)
                    .map(|name| terms.variable(&name, Sort::BOOL))
                    .collect(),
            ),
            (Op::Ite, [_, then, otherwise]) => {
                Some(Gates(terms).choose(args[0], word(then), word(otherwise)))
            }
            (Op::Annotated, [inner, ..]) => Some(word(inner).to_vec()),
            (op, _) if op.theory() != Theory::BitVectors => None,
            _ => Gates(terms).word(head, &Vec::from_iter(originals.iter().map(word))),
        }
    }

    fn predicate(&self, terms: &mut Terms, op: Op, originals: &[Term]) -> Option<Term> {
        let word = |arg| self.words.get(arg).map(Vec::as_slice);
        let words: Vec<_> = originals.iter().map(word).collect::<Option<_>>()?;
        Gates(terms).predicate(op, &words)
    }
}
