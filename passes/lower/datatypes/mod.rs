//! Lowerings of algebraic datatypes.
//!
//! | file | job |
//! |---|---|
//! | `flatten` | `flatten-datatypes`, for those that are not recursive |
//! | `layout` | the parts that such a value has, and the way between the two |
//! | `recursive` | `datatypes-to-functions`, for the others |
//! | `decoding` | their values in a lifted model |

mod decoding;
mod flatten;
mod layout;
mod recursive;

pub use flatten::FlattenDatatypes;
pub use recursive::DatatypesToFunctions;

use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Reach};
use smelt_core::script::Command;
use smelt_core::term::{Basis, Head, Op, Sort, Substituter, Symbol, Term, Terms};

fn has_datatypes(context: &Context<'_>) -> bool {
    let declares_one = |command: &Command| matches!(command, Command::DeclareDatatypes { .. });
    context.view().commands.iter().any(declares_one)
}

fn is(terms: &mut Terms, constructor: Symbol, value: Term) -> Term {
    match terms.constructors(terms.sort(value)) {
        [_] => Term::TRUE,
        _ => terms.make(Head::new(Op::Is, Head::from(constructor).data), &[value]),
    }
}

/// The selectors of `constructor`, applied to `value`.
fn fields(terms: &mut Terms, constructor: Symbol, value: Term) -> Vec<Term> {
    terms
        .selectors(constructor)
        .map(|selector| terms.make(selector, &[value]))
        .collect()
}

fn construct(terms: &mut Terms, constructor: Symbol, sort: Sort, fields: &[Term]) -> Term {
    terms.intern(constructor.into(), sort, fields)
}

/// The definition of `term`, which updates a field, on the operands `args`.
pub fn updated(terms: &mut Terms, term: Term, args: &[Term]) -> Term {
    let (constructor, position) = terms.field(terms.head(term).symbol());
    let mut fields = fields(terms, constructor, args[0]);
    fields[position] = args[1];
    let changed = construct(terms, constructor, terms.sort(term), &fields);
    let applies = is(terms, constructor, args[0]);
    terms.ite(applies, changed, args[0])
}

/// Writes `match` and updates with constructors, selectors and testers, which are all that the translations know.
fn expand_matches(context: &mut Context<'_>) -> Result<()> {
    let census = context.census();
    if ![Op::Match, Op::UpdateField, Op::Update]
        .into_iter()
        .any(|op| census.has(op))
    {
        return Ok(());
    }
    let mut substituter = Substituter::default();
    let is_term = |terms: &Terms, term| !terms.op(term).is_attribute();
    context.map_terms(Reach::Open, is_term, |terms, term, args| {
        let image = match terms.op(term) {
            Op::Match => first_case(terms, &mut substituter, args[0], &args[1..]),
            Op::UpdateField | Op::Update => updated(terms, term, args),
            _ => terms.rebuild(term, args),
        };
        terms.note_rewrite(term, args, image, "match", Basis::Identity);
        image
    })?;
    context.complete()
}

/// The first of the `cases` that fits `subject`, as a chain of `ite`.
pub fn first_case(
    terms: &mut Terms,
    substituter: &mut Substituter,
    subject: Term,
    cases: &[Term],
) -> Term {
    let mut result = None;
    for &case in cases.iter().rev() {
        let Some(constructor) = terms.symbol(case) else {
            result = Some(substituter.instantiate(terms, case, &[subject]));
            continue;
        };
        let fields = fields(terms, constructor, subject);
        let body = substituter.instantiate(terms, case, &fields);
        let fits = is(terms, constructor, subject);
        result = Some(result.map_or(body, |otherwise| terms.ite(fits, body, otherwise)));
    }
    result.expect("a match has a case")
}
