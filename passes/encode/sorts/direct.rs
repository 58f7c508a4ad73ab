//! The direct encoding, as finders of finite models use it: a Boolean for each term and value.
//!
//! A function is a table with a cell for each list of arguments, and an application equals the cell that its
//! operands select. So the clauses grow with the applications, where Ackermann's grow with their pairs.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::domains::{Anchors, all_choices, values};
use crate::encode::recode::Survey;
use smelt_core::analysis::conjuncts;
use smelt_core::pipeline::{Context, Translation};
use smelt_core::term::{Op, Sort, Symbol, SymbolKind, Term, Terms};
use smelt_core::toolkit::Gates;

/// That a term has just one value takes a clause for each pair of values.
const MAX_VALUES: usize = 64;

/// For a sort that goes, a formula for each value, of which exactly one holds. For any other, the term itself.
type Image = Vec<Term>;

pub struct Direct {
    block: usize,
    anchors: Anchors,
    images: FxHashMap<Term, Image>,
    /// The cells of each function and constant, by the positions of the arguments.
    tables: IndexMap<Symbol, IndexMap<Vec<usize>, Image>>,
    equations: FxHashMap<[Term; 2], Term>,
    clauses: Vec<Term>,
}

impl Direct {
    /// `None` unless each term equals an anchor, and there are at most about `limit` clauses.
    pub fn new(context: &mut Context<'_>, survey: &Survey, limit: usize) -> Option<Self> {
        let blocks = context.blocks();
        let block = context.sole_block(&blocks)?;
        let frozen = context.frozen();
        let terms = context.terms_mut();
        let conjuncts = conjuncts(terms, &blocks[block].assertions);
        let anchors = Anchors::of(terms, &conjuncts, &frozen);
        let mut clauses: usize = 0;
        for &term in &survey.touched {
            clauses = clauses.saturating_add(clauses_for(terms, survey, &anchors, term)?);
        }
        if clauses > limit || !anchors.cover(terms, &survey.touched) {
            return None;
        }
        Some(Self {
            block,
            anchors,
            images: FxHashMap::default(),
            tables: IndexMap::new(),
            equations: FxHashMap::default(),
            clauses: Vec::new(),
        })
    }

    /// An image for `symbol` that can be any value of its sort.
    fn fresh(&mut self, terms: &mut Terms, symbol: Symbol) -> Image {
        let sort = terms.info(symbol).sort;
        let Some(anchors) = self.anchors.of_sort.get(&sort) else {
            return vec![terms.fresh_constant_like(symbol, sort)];
        };
        let cases: Vec<_> = anchors
            .iter()
            .map(|_| terms.fresh_constant_like(symbol, Sort::BOOL))
            .collect();
        self.clauses.push(terms.or(&cases));
        for (position, &case) in cases.iter().enumerate() {
            for &other in &cases[..position] {
                self.imply(terms, &[case, other], Term::FALSE);
            }
        }
        cases
    }

    fn imply(&mut self, terms: &mut Terms, premises: &[Term], conclusion: Term) {
        let mut clause: Vec<_> = premises.iter().map(|&premise| terms.not(premise)).collect();
        clause.push(conclusion);
        self.clauses.push(terms.or(&clause));
    }

    /// Says that the two images are equal if all `premises` hold.
    fn equate(&mut self, terms: &mut Terms, premises: &[Term], left: &[Term], right: &[Term]) {
        for (&a, &b) in left.iter().zip(right) {
            if terms.sort(a) == Sort::BOOL {
                self.imply(terms, &[premises, &[a]].concat(), b);
                self.imply(terms, &[premises, &[b]].concat(), a);
            } else {
                let equation = terms.eq(a, b);
                self.imply(terms, premises, equation);
            }
        }
    }

    fn cell(&mut self, terms: &mut Terms, function: Symbol, positions: &[usize]) -> Image {
        if let Some(cell) = self.tables.entry(function).or_default().get(positions) {
            return cell.clone();
        }
        let cell = self.fresh(terms, function);
        self.tables[&function].insert(positions.to_vec(), cell.clone());
        cell
    }

    fn application(&mut self, terms: &mut Terms, function: Symbol, args: &[Term]) -> Image {
        let args: Vec<_> = args.iter().map(|arg| self.images[arg].clone()).collect();
        let possible = |image: &Image| {
            (0..image.len())
                .filter(|&at| image[at] != Term::FALSE)
                .collect()
        };
        let possible: Vec<Vec<usize>> = args.iter().map(possible).collect();
        if possible.iter().all(|positions| positions.len() == 1) {
            return self.cell(terms, function, &possible.concat());
        }
        let result = self.fresh(terms, function);
        all_choices(&possible, |positions| {
            let cell = self.cell(terms, function, positions);
            let premises: Vec<_> = args
                .iter()
                .zip(positions)
                .map(|(arg, &at)| arg[at])
                .collect();
            self.equate(terms, &premises, &cell, &result);
            true
        });
        result
    }

    fn equation(&mut self, terms: &mut Terms, a: Term, b: Term) -> Term {
        for (anchor, other) in [(a, b), (b, a)] {
            if let Some(&position) = self.anchors.positions.get(&anchor) {
                return self.images[&other][position];
            }
        }
        let sides = [a.min(b), a.max(b)];
        if let Some(&holds) = self.equations.get(&sides) {
            return holds;
        }
        let holds = terms.fresh_constant("same", Sort::BOOL);
        let [left, right] = sides.map(|side| self.images[&side].clone());
        self.equate(terms, &[holds], &left, &right);
        for (&a, &b) in left.iter().zip(&right) {
            self.imply(terms, &[a, b], holds);
        }
        self.equations.insert(sides, holds);
        holds
    }

    fn comparison(&mut self, terms: &mut Terms, op: Op, args: &[Term]) -> Term {
        let mut literals = terms.pairwise(op, args);
        for literal in &mut literals {
            let (atom, is_positive) = terms.unsigned(*literal);
            let holds = self.equation(terms, terms.args(atom)[0], terms.args(atom)[1]);
            *literal = terms.signed(holds, is_positive);
        }
        terms.and(&literals)
    }

    fn domain(&self, terms: &mut Terms, sort: Sort) -> Option<Vec<Term>> {
        Some(values(terms, sort, self.anchors.of_sort.get(&sort)?.len()))
    }

    fn decoded(&self, terms: &mut Terms, sort: Sort, image: &[Term]) -> Term {
        let Some(domain) = self.domain(terms, sort) else {
            return image[0];
        };
        let mut value = domain[0];
        for (&holds, &candidate) in image.iter().zip(&domain).skip(1) {
            value = terms.ite(holds, candidate, value);
        }
        value
    }
}

/// About how many clauses `term` takes. `None` if it has no direct encoding.
fn clauses_for(terms: &Terms, survey: &Survey, anchors: &Anchors, term: Term) -> Option<usize> {
    let size = |part: Term| {
        let size = anchors.of_sort.get(&terms.sort(part))?.len();
        Some(size).filter(|size| (1..=MAX_VALUES).contains(size))
    };
    let own = if survey.changes(terms.sort(term)) {
        size(term)?
    } else {
        1
    };
    let args = terms.args(term);
    match terms.op(term) {
        _ if !terms.is_ground(term) => None,
        Op::Ite | Op::Is | Op::IsOld => Some(own),
        Op::Eq => Some(3 * size(args[0])? * (args.len() - 1)),
        Op::Distinct => Some(3 * size(args[0])? * args.len().pow(2) / 2),
        // cvc5 has no constants of the sort RegLan.
        Op::Apply if terms.sort(term) != Sort::REG_LAN => {
            let mut cells: usize = 1;
            for &arg in args {
                size(arg)?;
                cells = cells.checked_mul(anchors.candidates(terms, arg).len())?;
            }
            cells.checked_add(own)?.checked_mul(2 * own)
        }
        _ => None,
    }
}

impl Translation for Direct {
    fn symbol(&mut self, terms: &mut Terms, symbol: Symbol) -> Option<Vec<Symbol>> {
        let mut mentions = false;
        for &sort in terms
            .params(symbol)
            .iter()
            .chain([&terms.info(symbol).sort])
        {
            terms.sorts.each_part(sort, &mut |part| {
                mentions |= self.anchors.of_sort.contains_key(&part)
            });
        }
        mentions.then(Vec::new)
    }

    /// A term of a sort that goes stays itself, and gets its image on the side.
    fn term(&mut self, terms: &mut Terms, term: Term, operands: &[Term]) -> Term {
        let size = self.anchors.of_sort.get(&terms.sort(term)).map(Vec::len);
        if size.is_none()
            && !operands
                .iter()
                .any(|operand| self.images.contains_key(operand))
        {
            return terms.rebuild(term, operands);
        }
        let image = match (terms.op(term), terms.symbol(term)) {
            _ if self.anchors.positions.contains_key(&term) => {
                let mut image = vec![Term::FALSE; size.unwrap_or(0)];
                image[self.anchors.positions[&term]] = Term::TRUE;
                if let Some(constant) = terms.applied(term, SymbolKind::Declared) {
                    self.tables
                        .entry(constant)
                        .or_default()
                        .insert(Vec::new(), image.clone());
                }
                image
            }
            (Op::Is | Op::IsOld, Some(constructor)) => {
                let constructor = terms.constant(constructor);
                vec![self.equation(terms, constructor, operands[0])]
            }
            (_, Some(function)) => self.application(terms, function, operands),
            (Op::Ite, _) => Gates(terms).choose(
                operands[0],
                &self.images[&operands[1]],
                &self.images[&operands[2]],
            ),
            (op, _) => vec![self.comparison(terms, op, operands)],
        };
        if size.is_none() {
            return image[0];
        }
        self.images.insert(term, image);
        term
    }

    fn lemmas(&mut self, _: &mut Terms) -> Option<Vec<(usize, Term)>> {
        Some(
            self.clauses
                .iter()
                .map(|&clause| (self.block, clause))
                .collect(),
        )
    }

    fn values(&mut self, terms: &mut Terms) -> Vec<Term> {
        let mut definitions = Vec::new();
        for (&symbol, table) in &self.tables {
            let params = terms.parameters(symbol);
            let sorts = terms.params(symbol).to_vec();
            let domains: Vec<_> = sorts
                .iter()
                .filter_map(|&sort| self.domain(terms, sort))
                .collect();
            let mut rows = Vec::new();
            for (positions, cell) in table {
                let args = domains
                    .iter()
                    .zip(positions)
                    .map(|(domain, &at)| domain[at]);
                rows.push((
                    args.collect(),
                    self.decoded(terms, terms.info(symbol).sort, cell),
                ));
            }
            let body = terms.look_up(&params, &rows[1..], rows[0].1);
            definitions.push(terms.definition(symbol, &params, body));
        }
        definitions
    }
}
