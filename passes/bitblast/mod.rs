//! `bitblast`: replaces bit-vectors by their bits.

mod gates;
mod words;

use gates::Gates;
use rustc_hash::FxHashMap;
use words::Word;

use super::simplify::Simplifier;
use crate::analysis::Frozen;
use crate::error::{Error, Result};
use crate::pipeline::{Context, Guarantee, Pass, PassInfo};
use crate::script::{Command, Script};
use crate::term::{Memo, Op, Rational, Rewriter, Sort, Symbol, SymbolKind, Table, Term, Terms, Theory, Walk};

pub struct BitBlast;

impl Pass for BitBlast {
    fn info(&self) -> PassInfo {
        PassInfo::new("bitblast", "replace bit-vectors by their bits", Guarantee::Equisatisfiable)
            .option("gates", 40_000_000, "refuse a problem that may take more gates than this")
            .keeping_logic()
            .keeping_models()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let terms = &context.script.terms;
        if (0..terms.sorts.len() as u32).all(|sort| terms.sorts.width(Sort(sort)).is_none()) {
            return Ok(());
        }
        let (frozen, script) = (context.frozen(), &mut *context.script);
        let mut blaster =
            Blaster { opaque_variables: survey(script, context.options.count("gates"))?, ..Blaster::default() };
        let Script { terms, commands } = script;
        let mut rewriter = Rewriter::default();
        for mut command in std::mem::take(commands) {
            match &mut command {
                Command::Declare(symbol) => {
                    if let Some(bits) = blaster.split_constant(
                        terms,
                        *symbol,
                        &frozen,
                        context.trail.as_deref_mut().map(|trail| &mut trail.steps),
                    ) {
                        commands.extend(bits.into_iter().map(Command::Declare));
                        continue;
                    }
                }
                Command::Assert { term: root, .. } => {
                    *root = rewriter.map(
                        terms,
                        *root,
                        |terms, term| !terms.op(term).is_attribute(),
                        |terms, term, args| blaster.rewrite(terms, term, args),
                    );
                }
                _ => {}
            }
            commands.push(command);
        }
        Ok(())
    }
}

/// Refuses a circuit that may be too large, before any of it is built. Gives the variables that
/// must stay words: those of other binders than quantifiers, and those in patterns.
fn survey(script: &Script, limit: usize) -> Result<Table<Term, bool>> {
    let terms = &script.terms;
    let mut walk = Walk::default();
    let mut in_patterns = Walk::default();
    let mut opaque = Table::default();
    let declared = script.commands.iter().filter_map(|command| {
        if let Command::Declare(symbol) = command { terms.sorts.width(terms.info(*symbol).sort) } else { None }
    });
    let mut gates: u64 = declared.map(|width| 4 * u64::from(width)).sum();
    script.assertions().for_each(|root| _ = walk.reach(terms, root));
    for &term in walk.order() {
        let (op, args) = (terms.op(term), terms.args(term));
        let width = args.iter().chain([&term]).map(|&part| u64::from(terms.width(part))).max().unwrap_or(0);
        let count = args.len() as u64;
        if width > 0 {
            let set_bits = args
                .iter()
                .filter_map(|&arg| terms.as_bits(arg))
                .map(|value| value.numer().magnitude().count_ones())
                .min();
            let each = set_bits
                .filter(|_| op == Op::BvMul && count == 2)
                .map_or(words::cost(op, width), |rows| 3 * width * (rows + 1));
            gates = gates.saturating_add(each.saturating_mul(if op == Op::Distinct {
                count * count / 2
            } else if matches!(op, Op::Concat | Op::Ite) {
                1
            } else {
                count.max(2) - 1
            }));
        }
        if op.is_attribute() {
            in_patterns.reach(terms, term).iter().for_each(|&part| opaque.set(part, true));
        } else if op.binds() && !op.is_quantifier() {
            terms.binder(term).0.iter().for_each(|&variable| opaque.set(variable, true));
        }
    }
    if gates > limit as u64 {
        return Err(Error::limit(format!("the circuit may take {gates} gates, which is past the limit of {limit}"))
            .with_hint("raise it with `-p 'default, bitblast(gates=N)'`"));
    }
    Ok(opaque)
}

#[derive(Default)]
struct Blaster {
    /// The bits of each bit-vector term of the input, and of each constant that has been split.
    words: FxHashMap<Term, Word>,
    /// The terms whose image is still the word itself, and those that have been put together again.
    is_whole: Table<Term, bool>,
    joined: Memo,
    opaque_variables: Table<Term, bool>,
    simplifier: Simplifier,
}

fn bit_names(terms: &Terms, symbol: Symbol, width: u32) -> impl Iterator<Item = String> + use<> {
    let stem = terms.name(symbol).to_owned();
    (0..width).map(move |bit| format!("{stem}[{bit}]"))
}

/// The word with these bits.
fn join(terms: &mut Terms, bits: &[Term]) -> Term {
    let (zero, one) = (terms.bits(Rational::ZERO, 1), terms.bits(Rational::ONE, 1));
    let mut parts: Vec<_> = bits.iter().rev().map(|&bit| terms.ite(bit, one, zero)).collect();
    while parts.len() > 1 {
        parts =
            parts.chunks(2).map(|pair| if let [only] = pair { *only } else { terms.make(Op::Concat, pair) }).collect();
    }
    parts[0]
}

impl Blaster {
    fn split_constant(
        &mut self,
        terms: &mut Terms,
        symbol: Symbol,
        frozen: &Frozen,
        steps: Option<&mut Vec<Term>>,
    ) -> Option<Vec<Symbol>> {
        let info = *terms.info(symbol);
        let width =
            terms.sorts.width(info.sort).filter(|_| terms.params(symbol).is_empty() && !frozen.holds(symbol))?;
        let symbols = bit_names(terms, symbol, width).map(|text| {
            let name = if terms.names.find(text.as_bytes()).is_some() {
                terms.fresh_name(&text)
            } else {
                terms.names.intern(&text)
            };
            let bit = terms.new_symbol(name, SymbolKind::Declared, &[], Sort::BOOL);
            terms.symbols[bit.0 as usize].auxiliary = info.auxiliary;
            bit
        });
        let symbols: Vec<_> = symbols.collect();
        let bits: Word = symbols.iter().map(|&bit| terms.constant(bit)).collect();
        if let Some(steps) = steps {
            let value = join(terms, &bits);
            steps.push(terms.definition(symbol, &[], value));
        }
        self.words.insert(terms.constant(symbol), bits);
        Some(symbols)
    }

    /// The image of a term that is not a word. A word stays itself, and gets its bits on the side.
    fn rewrite(&mut self, terms: &mut Terms, term: Term, args: &[Term]) -> Term {
        let (op, originals) = (terms.op(term), terms.args(term).to_vec());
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

    fn whole_operands(&mut self, terms: &mut Terms, originals: &[Term], args: &[Term]) -> Vec<Term> {
        let whole = originals.iter().zip(args).map(|(&original, &image)| match self.words.get(&original) {
            Some(bits) if !self.is_whole.get(original) && terms.op(original) != Op::Bits => {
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
    fn opaque_word(&mut self, terms: &mut Terms, term: Term, originals: &[Term], args: &[Term]) -> (Word, Term) {
        let operands = self.whole_operands(terms, originals, args);
        let (image, one) = (terms.rebuild(term, &operands), terms.bits(Rational::ONE, 1));
        self.is_whole.set(term, true);
        let bits =
            (0..terms.width(term)).filter(|_| terms.op(term) != Op::Case).collect::<Vec<_>>().into_iter().map(|at| {
                let bit = terms.make_indexed(Op::Extract, &[at, at], &[image]);
                terms.eq(bit, one)
            });
        (bits.collect(), image)
    }

    fn word(&self, terms: &mut Terms, term: Term, originals: &[Term], args: &[Term]) -> Option<Word> {
        let head = terms.head(term);
        let width = terms.width(term);
        let word = |arg: &Term| &self.words[arg][..];
        match (head.op, originals) {
            (Op::Bits, _) => {
                let value = terms.as_bits(term)?.numer();
                Some((0..width).map(|bit| value.bit(bit.into()).into()).collect())
            }
            (Op::Variable, _) if !self.opaque_variables.get(term) => {
                Some(bit_names(terms, Symbol(head.data), width).map(|name| terms.variable(&name, Sort::BOOL)).collect())
            }
            (Op::Ite, [_, then, otherwise]) => Some(Gates(terms).choose(args[0], word(then), word(otherwise))),
            (Op::Annotated, [inner, ..]) => Some(word(inner).to_vec()),
            (op, _) if op.theory() != Theory::BitVectors => None,
            (Op::Concat, _) => Some(originals.iter().rev().flat_map(word).copied().collect()),
            (op, [only]) => {
                let indices: Vec<_> = terms.indices(head).iter().map(|&index| index as usize).collect();
                Gates(terms).unary(op, &indices, word(only))
            }
            (op, _) => originals[1..]
                .iter()
                .try_fold(word(&originals[0]).to_vec(), |left, right| Gates(terms).binary(op, &left, word(right))),
        }
    }

    fn predicate(&self, terms: &mut Terms, op: Op, originals: &[Term]) -> Option<Term> {
        let words: Vec<_> = originals.iter().map(|arg| self.words.get(arg)).collect::<Option<_>>()?;
        let mut gates = Gates(terms);
        let conjuncts: Vec<_> = match op {
            Op::Eq => words.windows(2).map(|pair| gates.equal(pair[0], pair[1])).collect(),
            Op::Distinct => {
                let pairs = (0..words.len()).flat_map(|at| words[..at].iter().zip(std::iter::repeat(words[at])));
                let equal: Vec<_> = pairs.map(|(a, b)| gates.equal(a, b)).collect();
                equal.into_iter().map(|equal| gates.not(equal)).collect()
            }
            _ => return gates.test(op, words.first()?, words.last()?),
        };
        Some(gates.all(&conjuncts))
    }
}
