//! Refines the output of `abstract-products` by a solver's model of it.
//!
//! Each application to which the model gives a wrong value gets lemmas that rule the value out. One that keeps
//! failing is at last asserted to equal its operator. So a loop of solving and refining ends, with `unsat` or with a
//! model in which all applications are right.

use indexmap::IndexSet;

use super::lemmas::{Application, Lemmas};
use smelt_core::error::Result;
use smelt_core::pipeline::Abstraction;
use smelt_core::script::InForce;
use smelt_core::term::{Evaluator, Op, Rational, Term, Terms, Walk};

/// How many wrong values a product of numbers may have before it is defined. A tangent rules out much, and
/// one definition makes the whole problem non-linear.
const NUMBER_FAILURES: usize = 12;
/// How many wrong values an operator on words may have. There a lemma rules out little more than one value.
const WORD_FAILURES: usize = 3;
/// A wrong product is compared with so many on each side of it, which keeps a round linear in their number.
const NEIGHBOURS: usize = 64;

/// A product of numbers, with its values in the model.
struct Sample {
    product: Application,
    values: Application<Rational>,
    is_wrong: bool,
}

/// The lemmas that a model breaks.
pub struct Refinement {
    /// If there are none, no lemma can help.
    pub lemmas: IndexSet<Term>,
    /// Whether a lemma defines an application, and so may need a wider logic.
    pub has_definition: bool,
}

/// Finds the lemmas that rule out `model`, a model of the assertions `in_force`. These and `abstractions` come from one run.
pub fn refine(
    terms: &mut Terms,
    in_force: &InForce,
    abstractions: &mut [Abstraction],
    model: &mut Evaluator,
) -> Result<Refinement> {
    let asserted = asserted_terms(terms, in_force);
    let mut lemmas = IndexSet::new();
    let mut samples = Vec::new();
    let mut has_definition = false;
    for abstraction in abstractions {
        if abstraction.is_defined || !asserted.has_seen(abstraction.term) {
            continue;
        }
        let application = Application::of(terms, abstraction.term);
        let exact = terms.make(abstraction.op, &[application.left, application.right]);
        let values = values(terms, model, application)?;
        let exact_value = model.evaluate(terms, exact)?.value();
        let is_wrong = exact_value.is_none() || values.map(|it| it.result) != exact_value;
        if let Some(values) = values.and_then(|values| numbers(terms, values))
            && abstraction.op == Op::Mul
        {
            samples.push(Sample {
                product: application,
                values,
                is_wrong,
            });
        }
        // Its lemmas make a quotient right once its product with the divisor is, unless the divisor is zero.
        let divides = matches!(abstraction.op, Op::Div | Op::Mod | Op::Divide);
        let divisor = values.and_then(|values| terms.as_number(values.right));
        if !is_wrong || (divides && divisor.is_some_and(|divisor| !divisor.is_zero())) {
            continue;
        }
        abstraction.failures += 1;
        match (values, exact_value) {
            (Some(values), Some(value)) if abstraction.failures <= allowance(abstraction.op) => {
                lemmas.extend(ruling_out(
                    terms,
                    abstraction.op,
                    application,
                    values,
                    value,
                ));
            }
            _ => {
                lemmas.insert(terms.eq(abstraction.term, exact));
                abstraction.is_defined = true;
                has_definition = true;
            }
        }
    }
    lemmas.extend(broken_monotonicity(terms, &samples));

    Ok(Refinement {
        lemmas,
        has_definition,
    })
}

fn allowance(op: Op) -> usize {
    match op {
        Op::Mul => NUMBER_FAILURES,
        Op::BvMul | Op::BvUdiv | Op::BvUrem => WORD_FAILURES,
        _ => 0,
    }
}

/// The terms of the assertions in force. Only for these are all symbols sure to be declared.
fn asserted_terms(terms: &Terms, in_force: &InForce) -> Walk {
    let mut walk = Walk::default();
    for formula in in_force.commands.iter().filter_map(|it| it.asserted()) {
        walk.reach(terms, formula);
    }
    walk
}

/// The values of the operands and the result in `model`, or `None` unless all three are literals.
fn values(
    terms: &mut Terms,
    model: &mut Evaluator,
    of: Application,
) -> Result<Option<Application>> {
    let mut values = Vec::new();
    for term in [of.left, of.right, of.result] {
        match model.evaluate(terms, term)?.value() {
            Some(value) if terms.is_literal(value) => values.push(value),
            _ => return Ok(None),
        }
    }
    Ok(Some(Application {
        left: values[0],
        right: values[1],
        result: values[2],
    }))
}

fn numbers(terms: &Terms, values: Application) -> Option<Application<Rational>> {
    Some(Application {
        left: terms.as_number(values.left)?,
        right: terms.as_number(values.right)?,
        result: terms.as_number(values.result)?,
    })
}

/// Lemmas by which `application` is `exact` where its operands have these `values`.
fn ruling_out(
    terms: &mut Terms,
    op: Op,
    application: Application,
    values: Application,
    exact: Term,
) -> Vec<Term> {
    let result = application.result;
    if let Some(point) = numbers(terms, values) {
        return Lemmas::about(terms, result).tangent(application, &point.left, &point.right);
    }
    // By a power of two the operator is a shift or a mask, so the lemma can cover all values of the other operand.
    let mut sides = vec![(application, values)];
    if op.is_commutative() {
        sides.push((application.swapped(), values.swapped()));
    }
    for (side, values) in sides {
        let value = terms.as_bits(values.right).unwrap_or_default();
        if value.numer().magnitude().count_ones() == 1 {
            let shifted = terms.make(op, &[side.left, values.right]);
            let point = [[side.right, values.right]];
            return vec![Lemmas::about(terms, result).value(result, &point, shifted)];
        }
    }
    let point = [
        [application.left, values.left],
        [application.right, values.right],
    ];
    vec![Lemmas::about(terms, result).value(result, &point, exact)]
}

/// For each wrong product, a lemma that orders it and another one otherwise than the model does, if there is one.
fn broken_monotonicity(terms: &mut Terms, samples: &[Sample]) -> Vec<Term> {
    let mut lemmas = Vec::new();
    for (position, sample) in samples.iter().enumerate() {
        if !sample.is_wrong {
            continue;
        }
        let result = sample.product.result;
        let first = position.saturating_sub(NEIGHBOURS);
        let broken = samples[first..]
            .iter()
            .take(2 * NEIGHBOURS)
            .filter(|other| terms.sort(other.product.result) == terms.sort(result))
            .find_map(|other| misordered(sample, other).or_else(|| misordered(other, sample)));
        if let Some([small, large]) = broken {
            lemmas.push(Lemmas::about(terms, result).monotonicity(small, large));
        }
    }
    lemmas
}

/// The two products, turned so that their values break [`Lemmas::monotonicity`].
fn misordered(small: &Sample, large: &Sample) -> Option<[Application; 2]> {
    if small.values.result.abs() < large.values.result.abs() {
        return None;
    }
    let turns = |sample: &Sample| {
        [
            (sample.product, sample.values.clone()),
            (sample.product.swapped(), sample.values.clone().swapped()),
        ]
    };
    for (small, low) in turns(small) {
        for (large, high) in turns(large) {
            if !high.left.is_zero()
                && low.left.abs() <= high.left.abs()
                && low.right.abs() < high.right.abs()
            {
                return Some([small, large]);
            }
        }
    }
    None
}
