//! `datatypes-to-functions`: replaces recursive datatypes by free functions, with instances of their axioms.
//!
//! ```text
//! (assert (= l (cons 1 l)))   =>   (assert (= l!1 (cons!2 1 l!1))), with (< (tail!5 t) t) and (= (tail!5 t) l!1) for that term t
//! ```
//!
//! A value becomes a number, and constructors, selectors and the tag become functions on numbers. Each term of the script
//! gets the lemma that it is some constructor applied to its own fields, and is greater than each of them, which rules
//! out cycles (after Shah, Mora and Seshia, 2024). Any model of the input gives one of the output, by numbering values in
//! the order of their size. The way back is in `decoding`. The lemmas are instances, so there must be no quantifier over them.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{expand_matches, has_datatypes};
use crate::encode::recode::{forget_sorts, is_frozen, refusal};
use crate::lower::lemmas::{entrances, one_problem};
use crate::lower::translation;
use smelt_core::error::{Error, Result, abridged};
use smelt_core::pipeline::{Context, Pass, PassInfo, Translation};
use smelt_core::script::Logic;
use smelt_core::term::{Op, Sort, Symbol, SymbolKind, Term, Terms};
use smelt_core::toolkit::Builder;

/// A datatype that holds itself at other parameters has ever new instances.
const MAX_SORTS: usize = 10_000;

pub struct DatatypesToFunctions;

impl Pass for DatatypesToFunctions {
    fn info(&self) -> PassInfo {
        translation(
            "datatypes-to-functions",
            "replace recursive datatypes by functions and instances of their axioms",
        )
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        if !has_datatypes(context) {
            return Ok(());
        }
        expand_matches(context)?;
        let all = entrances(context, |_, _| true);
        let used: IndexSet<_> = all
            .iter()
            .map(|&(_, term)| context.terms().sort(term))
            .collect();
        let going = recursive_sorts(context.terms_mut(), used)?;
        if going.is_empty() {
            return Ok(());
        }
        let Some((block, all)) = one_problem(context) else {
            let error = refusal("recursive datatypes can be lowered for one query only");
            return Err(
                error.with_hint("`smelt solve` and `smelt split` take the queries one by one")
            );
        };
        check_uses(context, &going, &all)?;
        let carrier = carrier(context, &going, &all);
        let mut numbering = Numbering {
            going,
            carrier,
            block,
            ..Numbering::default()
        };
        context.translate(&mut numbering)?;
        context.count("instances", numbering.values.len());
        forget_sorts(context)
    }
}

/// The sorts of the fields of each constructor.
pub type Variants = Vec<(Symbol, Vec<Sort>)>;

/// The datatypes that can be reached from `sorts`, and are recursive or have a recursive one inside. All are infinite.
fn recursive_sorts(
    terms: &mut Terms,
    mut sorts: IndexSet<Sort>,
) -> Result<IndexMap<Sort, Variants>> {
    let mut graph = petgraph::graphmap::DiGraphMap::<Sort, ()>::new();
    let mut datatypes = IndexMap::new();
    let mut next = 0;
    while let Some(&sort) = sorts.get_index(next) {
        next += 1;
        if sorts.len() > MAX_SORTS || terms.sorts.check_limits(sort).is_err() {
            return Err(Error::limit("a datatype has too many instances"));
        }
        let constructors = terms.constructors(sort).to_vec();
        let variants: Variants = constructors
            .into_iter()
            .map(|it| (it, terms.field_sorts(it, sort)))
            .collect();
        let parts = match variants.is_empty() {
            true => terms.sorts.args(sort).to_vec(),
            false => variants
                .iter()
                .flat_map(|(_, fields)| fields)
                .copied()
                .collect(),
        };
        for part in parts {
            graph.add_edge(sort, part, ());
            sorts.insert(part);
        }
        datatypes.insert(sort, variants);
    }
    // The components come after all that they reach.
    let mut going = FxHashSet::default();
    for component in petgraph::algo::kosaraju_scc(&graph) {
        let reaches_cycle = |&sort: &Sort| {
            graph
                .neighbors(sort)
                .any(|part| part == sort || going.contains(&part))
        };
        if component.len() > 1 || component.iter().any(reaches_cycle) {
            going.extend(component);
        }
    }
    datatypes.retain(|sort, _| going.contains(sort));
    if let Some((&sort, _)) = datatypes.iter().find(|(_, variants)| variants.is_empty()) {
        return Err(refusal(format!(
            "{} has a recursive datatype inside",
            abridged(&terms.sort_text(sort))
        )));
    }
    Ok(datatypes)
}

fn check_uses(context: &Context<'_>, going: &IndexMap<Sort, Variants>, all: &[Term]) -> Result<()> {
    let (terms, frozen) = (context.terms(), context.frozen());
    let goes = |&term: &Term| going.contains_key(&terms.sort(term));
    for &term in all
        .iter()
        .filter(|&term| goes(term) || terms.args(*term).iter().any(goes))
    {
        let is_kept = |symbol| frozen.holds(symbol) || terms.info(symbol).generic;
        if terms
            .applied(term, SymbolKind::Declared)
            .is_some_and(is_kept)
            || terms
                .applied(term, SymbolKind::Selector)
                .is_some_and(|it| frozen.holds(it))
            || terms.applied(term, SymbolKind::Defined).is_some()
        {
            return Err(is_frozen(terms, term));
        }
        let is_known = matches!(
            terms.op(term),
            Op::Apply | Op::Is | Op::IsOld | Op::Eq | Op::Distinct | Op::Ite | Op::Annotated
        );
        if !is_known || !terms.is_ground(term) {
            return Err(refusal(format!(
                "{} has a recursive datatype under a binder or another theory",
                terms.excerpt(term)
            )));
        }
    }
    Ok(())
}

/// The sort of the numbers: Int if the script has arithmetic anyway, and else words that have room for all values and tags.
fn carrier(context: &mut Context<'_>, going: &IndexMap<Sort, Variants>, all: &[Term]) -> Sort {
    let (terms, theories) = (context.terms(), context.backend().theories);
    let has_numbers = all.iter().any(|&term| terms.sort(term).is_numeric());
    if theories.has(Logic::INTS) && (has_numbers || !theories.has(Logic::BIT_VECTORS)) {
        return Sort::INT;
    }
    let room = |variants: &Variants| {
        variants
            .iter()
            .map(|(_, fields)| 1 + fields.len())
            .sum::<usize>()
    };
    let count = all
        .iter()
        .filter_map(|&term| going.get(&terms.sort(term)))
        .map(room)
        .sum::<usize>();
    let tags = going.values().map(Vec::len).max().unwrap_or(0);
    context
        .terms_mut()
        .sorts
        .bit_vec(Builder::width_for(count + tags))
}

#[derive(Default)]
pub struct Numbering {
    pub going: IndexMap<Sort, Variants>,
    pub carrier: Sort,
    block: usize,
    /// The successor of each declared symbol that goes.
    symbols: FxHashMap<Symbol, Symbol>,
    /// The images of the applications of these symbols, and of selectors.
    pub calls: IndexMap<Symbol, Vec<Term>>,
    /// The function for each constructor and selector, at each instance of its datatype.
    functions: FxHashMap<(Symbol, Sort), Symbol>,
    tags: FxHashMap<Sort, Symbol>,
    /// The images of the terms whose sorts go, each with that sort.
    pub values: IndexSet<(Sort, Term)>,
    lemmas: Vec<Term>,
}

impl Numbering {
    fn sort(&self, sort: Sort) -> Sort {
        if self.going.contains_key(&sort) {
            self.carrier
        } else {
            sort
        }
    }

    /// The function for `symbol`, a constructor or a selector of `datatype`, applied to `args`.
    fn call(
        &mut self,
        terms: &mut Terms,
        symbol: Symbol,
        datatype: Sort,
        args: &[Term],
        result: Sort,
    ) -> Term {
        let result = self.sort(result);
        let function = *self.functions.entry((symbol, datatype)).or_insert_with(|| {
            let params: Vec<_> = args.iter().map(|&arg| terms.sort(arg)).collect();
            let stem = terms.name(symbol).to_owned();
            terms.fresh_symbol(&stem, &params, result)
        });
        terms.make(function, args)
    }

    /// Whether `value` has the constructor with this number.
    pub fn is(&mut self, terms: &mut Terms, datatype: Sort, number: usize, value: Term) -> Term {
        if self.going[&datatype].len() == 1 {
            return Term::TRUE;
        }
        let carrier = self.carrier;
        let tag = *self
            .tags
            .entry(datatype)
            .or_insert_with(|| terms.fresh_symbol("tag", &[carrier], carrier));
        let tag = terms.make(tag, &[value]);
        let number = match terms.sorts.width(carrier) {
            Some(width) => terms.bits((number as i64).into(), width),
            None => terms.int(number as i64),
        };
        terms.eq(tag, number)
    }

    /// The fields that `value` has under the constructor with this number, each with its sort in the input.
    pub fn fields(
        &mut self,
        terms: &mut Terms,
        datatype: Sort,
        number: usize,
        value: Term,
    ) -> Vec<(Sort, Term)> {
        let (constructor, sorts) = self.going[&datatype][number].clone();
        let fields = terms.selectors(constructor).zip(sorts);
        fields
            .map(|(selector, sort)| (sort, self.call(terms, selector, datatype, &[value], sort)))
            .collect()
    }

    /// The formula that `value` has the constructor with this number. `given` are its fields, if it is such an application.
    fn axiom(
        &mut self,
        terms: &mut Terms,
        datatype: Sort,
        number: usize,
        value: Term,
        given: Option<&[Term]>,
    ) -> Term {
        let fields = self.fields(terms, datatype, number, value);
        let selected: Vec<_> = fields.iter().map(|&(_, field)| field).collect();
        let is_built = match given {
            Some(given) => terms.all_equal(&selected, given),
            None => {
                let built = self.call(
                    terms,
                    self.going[&datatype][number].0,
                    datatype,
                    &selected,
                    datatype,
                );
                terms.eq(value, built)
            }
        };
        let mut facts = vec![self.is(terms, datatype, number, value), is_built];
        let less = if self.carrier == Sort::INT {
            Op::Lt
        } else {
            Op::BvUlt
        };
        for (_, field) in fields
            .into_iter()
            .filter(|(sort, _)| self.going.contains_key(sort))
        {
            facts.push(terms.make(less, &[field, value]));
        }
        terms.and(&facts)
    }

    fn number_of(&self, datatype: Sort, constructor: Symbol) -> usize {
        let found = self.going[&datatype].binary_search_by_key(&constructor, |&(symbol, _)| symbol);
        found.expect("it is one of them")
    }

    fn application(&mut self, terms: &mut Terms, term: Term, args: &[Term]) -> Term {
        let (symbol, sort) = (terms.head(term).symbol(), terms.sort(term));
        let kind = terms.info(symbol).kind;
        let image = match kind {
            SymbolKind::Constructor => self.call(terms, symbol, sort, args, sort),
            SymbolKind::Selector => {
                self.call(terms, symbol, terms.sort(terms.args(term)[0]), args, sort)
            }
            _ => terms.make(self.symbols[&symbol], args),
        };
        if kind != SymbolKind::Constructor && !terms.info(symbol).generic {
            self.calls.entry(symbol).or_default().push(image);
        }
        if !self.going.contains_key(&sort) || !self.values.insert((sort, image)) {
            return image;
        }
        let lemma = if kind == SymbolKind::Constructor {
            self.axiom(terms, sort, self.number_of(sort, symbol), image, Some(args))
        } else {
            let numbers = 0..self.going[&sort].len();
            let cases: Vec<_> = numbers
                .map(|number| self.axiom(terms, sort, number, image, None))
                .collect();
            terms.or(&cases)
        };
        self.lemmas.push(lemma);
        image
    }
}

impl Translation for Numbering {
    fn symbol(&mut self, terms: &mut Terms, symbol: Symbol) -> Option<Vec<Symbol>> {
        let old = [terms.params(symbol), &[terms.info(symbol).sort]].concat();
        let new: Vec<_> = old.iter().map(|&sort| self.sort(sort)).collect();
        let (&sort, params) = new.split_last().filter(|_| old != new)?;
        let stem = terms.name(symbol).to_owned();
        let successor = terms.fresh_symbol(&stem, params, sort);
        self.symbols.insert(symbol, successor);
        Some(vec![successor])
    }

    fn term(&mut self, terms: &mut Terms, term: Term, operands: &[Term]) -> Term {
        let goes = |&part: &Term| self.going.contains_key(&terms.sort(part));
        if !goes(&term) && !terms.args(term).iter().any(goes) {
            return terms.rebuild(term, operands);
        }
        match terms.op(term) {
            Op::Apply => self.application(terms, term, operands),
            Op::Annotated => operands[0],
            Op::Is | Op::IsOld => {
                let datatype = terms.sort(terms.args(term)[0]);
                let number = self.number_of(datatype, terms.head(term).symbol());
                self.is(terms, datatype, number, operands[0])
            }
            op => terms.make(op, operands),
        }
    }

    fn lemmas(&mut self, _: &mut Terms) -> Option<Vec<(usize, Term)>> {
        Some(
            self.lemmas
                .iter()
                .map(|&lemma| (self.block, lemma))
                .collect(),
        )
    }

    fn values(&mut self, terms: &mut Terms) -> Vec<Term> {
        super::decoding::values(terms, self)
    }
}
