//! The assertions from which no constant may be removed while a model is wanted.
//!
//! A removed constant gets its value back by evaluating parts of the assertions that it occurred in.
//! That fails where a model does not determine the value of a part:
//!
//! - quantifiers, lambdas, and recursive functions, whose evaluation need not end;
//! - results that the standard leaves open, such as a division by zero, which most solvers omit;
//! - solvers' extensions;
//! - reals that may be irrational, because they are tied to a non-linear term.

use petgraph::unionfind::UnionFind;

use crate::script::{Command, Script};
use crate::term::{Has, Id, Op, Sort, Symbol, SymbolKind, Table, Term, Terms, Walk};

/// The conjuncts, among the assertions, that the evaluator may fail to bring to a value.
pub fn uncomputable_conjuncts(script: &Script) -> Vec<Term> {
    let terms = &script.terms;
    let may_be_irrational = irrational_terms(script);
    let mut walk = Walk::default();
    let mut is_uncomputable = Table::<Term, bool>::default();
    let mut has_uncomputable_body = Table::<Symbol, bool>::default();
    for &command in &script.commands {
        let Some(root) = command.root() else { continue };
        for &term in walk.reach(terms, root) {
            let inherits = terms.args(term).iter().any(|&arg| is_uncomputable.get(arg))
                || terms
                    .symbol(term)
                    .is_some_and(|symbol| has_uncomputable_body.get(symbol));
            is_uncomputable.set(
                term,
                inherits || may_be_irrational.get(term) || is_beyond_evaluator(terms, term),
            );
        }
        if is_uncomputable.get(root) || matches!(command, Command::DefineRec(_)) {
            for symbol in command.introduces(terms) {
                has_uncomputable_body.set(symbol, true);
            }
        }
    }
    let mut spine = Walk::default();
    let mut conjuncts = Vec::new();
    for root in script.assertions() {
        spine.reach_where(terms, root, |term| {
            let is_conjunction = terms.op(term) == Op::And;
            if is_uncomputable.get(term) && !is_conjunction {
                conjuncts.push(term);
            }
            is_uncomputable.get(term) && is_conjunction
        });
    }
    conjuncts
}

fn is_beyond_evaluator(terms: &Terms, term: Term) -> bool {
    let is_nonzero = |&divisor: &Term| {
        terms
            .as_number(divisor)
            .is_some_and(|number| !number.is_zero())
    };
    match (terms.op(term), terms.args(term)) {
        (Op::Divide | Op::Div | Op::Mod, [_, divisors @ ..]) => !divisors.iter().all(is_nonzero),
        (Op::Power, &[_, exponent]) => terms
            .as_number(exponent)
            .is_none_or(|number| number.is_negative()),
        (Op::FpMin | Op::FpMax | Op::FpToUbv | Op::FpToSbv | Op::FpToReal | Op::FpToIeeeBv, _) => {
            true
        }
        (Op::Forall | Op::Exists | Op::Lambda | Op::At, _) => true,
        (Op::Text, _) => !terms.is_literal(term),
        (Op::Eq | Op::Distinct, &[first, ..]) => terms.is_opaque(terms.sort(first)),
        (Op::Apply, args) => {
            let info = terms.info(terms.head(term).symbol());
            match info.kind {
                SymbolKind::Selector => terms.constructors(terms.sort(args[0])).len() > 1,
                SymbolKind::Constructor => false,
                _ => info.generic,
            }
        }
        (op, _) => !op.is_computed(),
    }
}

/// The terms that hold reals, and that the script ties to a non-linear term over the reals.
fn irrational_terms(script: &Script) -> Table<Term, bool> {
    let terms = &script.terms;
    let mut irrational = Table::default();
    if !terms.may_have_sort(Sort::REAL) {
        return irrational;
    }
    let mut walk = Walk::default();
    for root in script.commands.iter().filter_map(|command| command.root()) {
        walk.reach(terms, root);
    }
    let nonlinear: Vec<_> = walk
        .order()
        .iter()
        .filter(|&&term| is_nonlinear(terms, term))
        .collect();
    if nonlinear.is_empty() {
        return irrational;
    }
    // A symbol has a class too, which joins its applications with each other and with its definition.
    let mut classes = UnionFind::<usize>::new(terms.len() + terms.symbols.len());
    let is_tied = |term| is_variable(terms, term) && may_hold_reals(terms, terms.sort(term));
    for &term in walk.order() {
        let symbol = terms
            .symbol(term)
            .map(|symbol| terms.len() + symbol.index());
        let parts = terms
            .args(term)
            .iter()
            .chain([&term])
            .filter(|&&part| is_tied(part));
        let mut members = parts.map(|part| part.index()).chain(symbol);
        let Some(first) = members.next() else {
            continue;
        };
        for member in members {
            classes.union(first, member);
        }
    }
    let mut is_tainted = vec![false; terms.len() + terms.symbols.len()];
    for term in nonlinear {
        is_tainted[classes.find_mut(term.index())] = true;
    }
    for &term in walk.order() {
        irrational.set(term, is_tainted[classes.find_mut(term.index())]);
    }
    irrational
}

fn is_variable(terms: &Terms, term: Term) -> bool {
    terms.has(term, Has::Symbol) || terms.has(term, Has::Variable)
}

fn is_nonlinear(terms: &Terms, term: Term) -> bool {
    let variables = |args: &[Term]| args.iter().filter(|&&arg| is_variable(terms, arg)).count();
    match (terms.op(term), terms.args(term)) {
        _ if terms.sort(term) != Sort::REAL => false,
        (Op::Mul, factors) => variables(factors) > 1,
        (Op::Divide, [_, divisors @ ..]) => variables(divisors) > 0,
        (op, _) => !op.is_computed(),
    }
}

/// Whether a value of `sort` may have a real in it. Any datatype is taken to, without a look at its fields.
fn may_hold_reals(terms: &Terms, sort: Sort) -> bool {
    let mut found = false;
    terms.sorts.each_part(sort, &mut |part| {
        found |= part == Sort::REAL || !terms.constructors(part).is_empty()
    });
    found
}
