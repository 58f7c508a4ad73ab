//! `flatten-datatypes`: replaces each value of a datatype that is not recursive by its fields and a tag.
//!
//! ```text
//! (declare-const p Pair) (assert (= p (pair (second p) 0)))
//!   =>   (assert (and (= p.first!1 p.second!2) (= p.second!2 0)))
//! ```
//!
//! Each term becomes the list of its [canonical parts](super::layout), also inside arrays and functions and under
//! quantifiers. So equal values have equal parts, and a function sees the same operands on them. A selector on the value of
//! another constructor becomes a fresh function, since the standard leaves its result open.
//!
//! Loose parts of equal arrays may differ. So an equation of such arrays gets the lemma that the parts are equal, or else
//! the arrays differ at a fresh index. That loses no model, since all cells can be taken to be canonical.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::layout::{Layout, Layouts, Shape, has_number, keys};
use super::{expand_matches, has_datatypes};
use crate::encode::recode::{forget_sorts, is_frozen, refusal};
use crate::lower::lemmas::entrances;
use crate::lower::translation;
use smelt_core::analysis::Frozen;
use smelt_core::error::{Error, Result};
use smelt_core::pipeline::{Context, Pass, PassInfo, PassOption, Translation};
use smelt_core::term::{Op, Sort, Symbol, SymbolKind, Term, Terms, Walk};
use smelt_core::toolkit::{Builder, Fuel};

const TERMS: PassOption<usize> = PassOption::count(
    "terms",
    20_000_000,
    "refuse a problem that takes more terms than this",
);

pub struct FlattenDatatypes;

impl Pass for FlattenDatatypes {
    fn info(&self) -> PassInfo {
        translation(
            "flatten-datatypes",
            "replace datatypes that are not recursive by their fields and a tag",
        )
        .with(&TERMS)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        if !has_datatypes(context) {
            return Ok(());
        }
        expand_matches(context)?;
        let limit = TERMS.get(context.options());
        let mut flattener = Flattener {
            equations: entrances(context, |terms, term| {
                matches!(terms.op(term), Op::Eq | Op::Distinct)
                    && is_compound(terms, terms.sort(terms.args(term)[0]))
            }),
            fuel: context.fuel(limit),
            frozen: context.frozen(),
            ..Flattener::default()
        };
        context.translate(&mut flattener)?;
        if let Some(failure) = flattener.failure {
            return Err(failure);
        }
        context.count("symbols", flattener.symbols.len());
        forget_sorts(context)
    }
}

fn is_compound(terms: &Terms, sort: Sort) -> bool {
    !terms.constructors(sort).is_empty() || !terms.sorts.args(sort).is_empty()
}

#[derive(Default)]
struct Flattener {
    layouts: Layouts,
    fuel: Fuel,
    frozen: Rc<Frozen>,
    /// Each symbol that goes, with a successor for each part of its result.
    symbols: IndexMap<Symbol, Vec<Symbol>>,
    /// The functions that give the parts of a selector's result on other constructors, for each instance of its datatype.
    open_results: IndexMap<(Symbol, Sort), Vec<Symbol>>,
    /// The variables that stand for each bound one.
    variables: FxHashMap<Term, Vec<Term>>,
    /// The equations that may need a lemma, each with a block that would.
    equations: Vec<(usize, Term)>,
    lemmas: FxHashMap<Term, Term>,
    /// Some equation is between arrays with junk indices.
    compares_junk_indices: bool,
    /// Some constant array has junk indices. Its cells there are not those of other arrays, so no equation may see them.
    has_junk_constant: bool,
    walk: Walk,
    failure: Option<Error>,
}

/// A term of the input, with its layout and its parts.
struct Operand {
    layout: Rc<Layout>,
    parts: Vec<Term>,
}

fn joined(operands: &[Operand]) -> Vec<Term> {
    operands
        .iter()
        .flat_map(|operand| &operand.parts)
        .copied()
        .collect()
}

/// A fresh function from `params` for each part of `result`.
fn functions(terms: &mut Terms, original: Symbol, params: &[Sort], result: &Layout) -> Vec<Symbol> {
    let stem = terms.name(original).to_owned();
    let function =
        |(sort, path): &(Sort, String)| terms.fresh_symbol(&format!("{stem}{path}"), params, *sort);
    result.parts.iter().map(function).collect()
}

impl Flattener {
    fn successors(&mut self, terms: &mut Terms, symbol: Symbol) -> Result<Option<Vec<Symbol>>> {
        let result = self.layouts.of(terms, terms.info(symbol).sort)?;
        let mut changes = result.changes();
        let mut params = Vec::new();
        for sort in terms.params(symbol).to_vec() {
            let layout = self.layouts.of(terms, sort)?;
            changes |= layout.changes();
            params.extend(layout.parts.iter().map(|&(sort, _)| sort));
        }
        if !changes {
            return Ok(None);
        }
        self.pay(result.parts.len() * (1 + params.len()))?;
        let successors = functions(terms, symbol, &params, &result);
        if terms.takes_notes() && terms.params(symbol).is_empty() {
            let constant = terms.constant(symbol);
            for (&successor, witness) in successors
                .iter()
                .zip(self.layouts.encoded(terms, &result, constant))
            {
                let part = terms.constant(successor);
                terms.note_witness(part, witness);
            }
        }
        self.symbols.insert(symbol, successors.clone());
        Ok(Some(successors))
    }

    fn pay(&mut self, work: usize) -> Result<()> {
        let paid = self.fuel.try_spend(work);
        paid.ok_or_else(|| {
            Error::limit("it takes too many terms").with_hint("raise the option `terms`")
        })
    }

    /// The image of `term`, which is the list of its parts if its sort changes.
    fn image(&mut self, terms: &mut Terms, term: Term, images: &[Term]) -> Result<Term> {
        let layout = self.layouts.of(terms, terms.sort(term))?;
        if terms.op(term) == Op::Annotated && !layout.changes() {
            return Ok(self.annotated(terms, term, images));
        }
        let mut operands = Vec::new();
        for (position, &image) in images.iter().enumerate() {
            let layout = self
                .layouts
                .of(terms, terms.sort(terms.args(term)[position]))?;
            let parts = if layout.changes() {
                terms.args(image).to_vec()
            } else {
                vec![image]
            };
            operands.push(Operand { layout, parts });
        }
        if !layout.changes() && !operands.iter().any(|operand| operand.layout.changes()) {
            return Ok(terms.rebuild(term, images));
        }
        let known = terms.len();
        let parts = self.parts(terms, term, &layout, &operands)?;
        self.pay(terms.len() - known + parts.len())?;
        Ok(if layout.changes() {
            terms.list(&parts)
        } else {
            parts[0]
        })
    }

    /// A pattern is only a hint, and goes if it has a variable that does. One with a symbol that goes has been refused.
    fn annotated(&mut self, terms: &mut Terms, term: Term, images: &[Term]) -> Term {
        terms.keeping_attributes(term, images, |terms, attribute| {
            self.walk.clear();
            let parts = self.walk.reach(terms, attribute);
            !parts.iter().any(|part| self.variables.contains_key(part))
        })
    }

    fn parts(
        &mut self,
        terms: &mut Terms,
        term: Term,
        layout: &Layout,
        operands: &[Operand],
    ) -> Result<Vec<Term>> {
        let op = terms.op(term);
        Ok(match (op, operands) {
            (Op::Apply, _) => self.application(terms, term, layout, operands)?,
            (Op::Annotated, [inner, ..]) => inner.parts.clone(),
            (Op::Variable, _) => {
                let stem = terms.name(terms.head(term).symbol()).to_owned();
                let variable =
                    |(sort, path): &(Sort, String)| terms.variable(&format!("{stem}{path}"), *sort);
                let raw: Vec<_> = layout.parts.iter().map(variable).collect();
                let parts = self.layouts.canonical(terms, layout, &raw);
                self.variables.insert(term, raw);
                parts
            }
            (Op::Forall | Op::Exists, [.., body]) => {
                let raw = |old: &Term| {
                    self.variables
                        .get(old)
                        .cloned()
                        .unwrap_or_else(|| vec![*old])
                };
                let variables: Vec<_> = terms.binder(term).0.iter().flat_map(raw).collect();
                vec![terms.quantify(op == Op::Forall, &variables, body.parts[0])]
            }
            (Op::Is | Op::IsOld, [value]) => {
                vec![variant(terms, value, terms.head(term).symbol()).1]
            }
            (Op::Eq | Op::Distinct, _) => vec![self.comparison(terms, term, operands)?],
            (Op::Ite, [condition, then, otherwise]) => {
                let build = Builder::new(terms);
                let pairs = then.parts.iter().zip(&otherwise.parts);
                pairs
                    .map(|(&then, &otherwise)| build.ite(condition.parts[0], then, otherwise))
                    .collect()
            }
            (Op::Select, [array, index]) => {
                self.layouts.read(terms, layout, &array.parts, &index.parts)
            }
            (Op::Store, [array, index, value]) => {
                let keys = keys(terms, &index.parts);
                let pairs = array.parts.iter().zip(&value.parts);
                pairs
                    .map(|(&array, &value)| terms.store_nested(array, &keys, value))
                    .collect()
            }
            (Op::ConstArray, [value]) => {
                self.has_junk_constant |= layout.has_junk_indices;
                let pairs = layout.parts.iter().zip(&value.parts);
                pairs
                    .map(|(&(sort, _), &value)| terms.constant_nested(sort, value))
                    .collect()
            }
            _ => {
                return Err(refusal(format!(
                    "{} cannot be taken apart",
                    terms.excerpt(term)
                )));
            }
        })
    }

    fn application(
        &mut self,
        terms: &mut Terms,
        term: Term,
        layout: &Layout,
        operands: &[Operand],
    ) -> Result<Vec<Term>> {
        let symbol = terms.head(term).symbol();
        match terms.info(symbol).kind {
            SymbolKind::Constructor => {
                let number = number_of(terms, layout.sort, symbol);
                Ok(self
                    .layouts
                    .constructed(terms, layout, number, &joined(operands)))
            }
            SymbolKind::Selector => self.selected(terms, term, layout, &operands[0]),
            _ => {
                let successors = self
                    .symbols
                    .get(&symbol)
                    .ok_or_else(|| is_frozen(terms, term))?
                    .clone();
                self.call(terms, term, &successors, layout, operands)
            }
        }
    }

    fn call(
        &mut self,
        terms: &mut Terms,
        term: Term,
        functions: &[Symbol],
        layout: &Layout,
        operands: &[Operand],
    ) -> Result<Vec<Term>> {
        if operands.iter().any(|operand| operand.layout.is_loose) {
            return Err(refusal(format!(
                "{} takes an array of datatypes",
                terms.excerpt(term)
            )));
        }
        let args = joined(operands);
        let raw: Vec<_> = functions
            .iter()
            .map(|&function| terms.make(function, &args))
            .collect();
        Ok(self.layouts.canonical(terms, layout, &raw))
    }

    fn selected(
        &mut self,
        terms: &mut Terms,
        term: Term,
        layout: &Layout,
        value: &Operand,
    ) -> Result<Vec<Term>> {
        let selector = terms.head(term).symbol();
        let (constructor, position) = terms.field(selector);
        let (variant, is_own) = variant(terms, value, constructor);
        let field = &value.parts[variant.fields[position].1.clone()];
        if is_own == Term::TRUE {
            return Ok(field.to_vec());
        }
        // A term that is not translated would not share the open results.
        if self.frozen.holds(selector) {
            return Err(is_frozen(terms, term));
        }
        let params: Vec<_> = value.layout.parts.iter().map(|&(sort, _)| sort).collect();
        let entry = self.open_results.entry((selector, value.layout.sort));
        let functions = entry
            .or_insert_with(|| functions(terms, selector, &params, layout))
            .clone();
        let open = self.call(terms, term, &functions, layout, std::slice::from_ref(value))?;
        let build = Builder::new(terms);
        Ok(field
            .iter()
            .zip(open)
            .map(|(&own, open)| build.ite(is_own, own, open))
            .collect())
    }

    fn comparison(&mut self, terms: &mut Terms, term: Term, operands: &[Operand]) -> Result<Term> {
        let (layout, is_equation) = (&operands[0].layout, terms.op(term) == Op::Eq);
        if layout.is_loose && !terms.is_ground(term) {
            return Err(refusal(format!(
                "{} compares arrays of datatypes under a binder",
                terms.excerpt(term)
            )));
        }
        self.compares_junk_indices |= layout.has_junk_indices;
        let mut literals = Vec::new();
        let mut lemmas = Vec::new();
        for (position, left) in operands.iter().enumerate() {
            let others = &operands[position + 1..];
            for right in if is_equation {
                &others[..others.len().min(1)]
            } else {
                others
            } {
                self.pay(1 + left.parts.len())?;
                let build = Builder::new(terms);
                let equations = left
                    .parts
                    .iter()
                    .zip(&right.parts)
                    .map(|(&a, &b)| build.eq(a, b));
                let same = build.and(&Vec::from_iter(equations));
                literals.push(terms.signed(same, is_equation));
                if layout.is_loose {
                    let cases = [
                        same,
                        self.layouts
                            .differ(terms, layout, &left.parts, &right.parts),
                    ];
                    lemmas.push(terms.or(&cases));
                }
            }
        }
        self.lemmas.insert(term, terms.and(&lemmas));
        Ok(terms.and(&literals))
    }

    /// Keeps the first failure, after which nothing more is translated.
    fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Option<T> {
        if self.failure.is_some() {
            return None;
        }
        work(self)
            .map_err(|failure| self.failure = Some(failure))
            .ok()
    }
}

fn number_of(terms: &Terms, sort: Sort, constructor: Symbol) -> usize {
    // The constructors of a datatype are in the order of their ids.
    terms
        .constructors(sort)
        .binary_search(&constructor)
        .expect("it is one of them")
}

/// The variant that `constructor` has in the layout of `value`, and whether `value` is of that variant.
fn variant<'a>(
    terms: &mut Terms,
    value: &'a Operand,
    constructor: Symbol,
) -> (&'a super::layout::Variant, Term) {
    let Shape::Datatype { tag_bits, variants } = &value.layout.shape else {
        unreachable!("it has a constructor")
    };
    let number = number_of(terms, value.layout.sort, constructor);
    (
        &variants[number],
        has_number(terms, &value.parts[..*tag_bits], number),
    )
}

impl Translation for Flattener {
    fn symbol(&mut self, terms: &mut Terms, symbol: Symbol) -> Option<Vec<Symbol>> {
        if terms.info(symbol).generic {
            return None;
        }
        self.attempt(|this| this.successors(terms, symbol))?
    }

    fn term(&mut self, terms: &mut Terms, term: Term, operands: &[Term]) -> Term {
        self.attempt(|this| this.image(terms, term, operands))
            .unwrap_or(term)
    }

    fn lemmas(&mut self, _: &mut Terms) -> Option<Vec<(usize, Term)>> {
        self.attempt(|this| {
            if this.compares_junk_indices && this.has_junk_constant {
                return Err(refusal(
                    "a constant array with a datatype as its index is compared",
                ));
            }
            let lemma =
                |&(block, equation): &(usize, Term)| Some((block, *this.lemmas.get(&equation)?));
            Ok(this.equations.iter().filter_map(lemma).collect())
        })
    }

    fn values(&mut self, terms: &mut Terms) -> Vec<Term> {
        let mut definitions = Vec::new();
        let selectors = self
            .open_results
            .iter()
            .map(|((selector, _), functions)| (selector, functions));
        // SMT-LIB has no way to define one instance of a polymorphic selector.
        let selectors: Vec<_> = selectors
            .filter(|(selector, _)| !terms.info(**selector).generic)
            .collect();
        for (&symbol, successors) in self.symbols.iter().chain(selectors) {
            let mut layout_of = |terms: &mut Terms, sort| {
                self.layouts
                    .of(terms, sort)
                    .expect("it has been found before")
            };
            let params = terms.parameters(symbol);
            let layouts: Vec<_> = params
                .iter()
                .map(|&param| layout_of(terms, terms.sort(param)))
                .collect();
            let result = layout_of(terms, terms.info(symbol).sort);
            let mut args = Vec::new();
            for (layout, &param) in layouts.iter().zip(&params) {
                args.extend(self.layouts.encoded(terms, layout, param));
            }
            let parts: Vec<_> = successors
                .iter()
                .map(|&successor| terms.make(successor, &args))
                .collect();
            let value = self.layouts.decoded(terms, &result, &parts);
            definitions.push(terms.definition(symbol, &params, value));
        }
        definitions
    }
}
