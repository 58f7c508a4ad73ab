//! The symbols whose values could not be worked out from a solver's model, if a pass removed them.

use crate::script::{Command, Script};
use crate::term::{Op, Rational, Symbol, SymbolKind, Table, Term, Terms, Theory, Walk};

/// The conjuncts, among the assertions, that the evaluator may fail to bring to a value.
pub fn uncomputable_conjuncts(script: &Script) -> Vec<Term> {
    let (terms, mut walk) = (&script.terms, Walk::default());
    let mut is_open = Table::<Term, bool>::default();
    let mut has_open_body = Table::<Symbol, bool>::default();
    for &command in &script.commands {
        let Some(root) = command.root() else { continue };
        for &term in walk.reach(terms, root) {
            let calls_open = terms.symbol(term).is_some_and(|symbol| has_open_body.get(symbol));
            let has_open_part = terms.args(term).iter().any(|&arg| is_open.get(arg));
            is_open.set(term, calls_open || has_open_part || is_beyond_evaluator(terms, term));
        }
        let opens = is_open.get(root) || matches!(command, Command::DefineRec(_));
        command.introduces(terms).into_iter().for_each(|symbol| has_open_body.set(symbol, opens));
    }
    let (mut spine, mut found) = (Walk::default(), Vec::new());
    for root in script.assertions() {
        spine.reach_where(terms, root, |term| {
            found.extend((is_open.get(term) && terms.op(term) != Op::And).then_some(term));
            is_open.get(term) && terms.op(term) == Op::And
        });
    }
    found
}

/// Models need not say what a division by zero or a wrong selector gives.
fn is_beyond_evaluator(terms: &Terms, term: Term) -> bool {
    match (terms.op(term), terms.args(term)) {
        (Op::Divide | Op::Div | Op::Mod, [_, divisors @ ..]) => {
            divisors.iter().any(|&divisor| terms.as_number(divisor).is_none_or(|value| value == Rational::ZERO))
        }
        (Op::Apply, &[value]) if terms.applied(term, SymbolKind::Selector).is_some() => {
            terms.constructors(terms.sort(value)).len() > 1
        }
        (Op::Forall | Op::Exists | Op::Lambda, _) => true,
        (op, _) => matches!(op.theory(), Theory::Floats | Theory::Strings | Theory::Sequences | Theory::HigherOrder),
    }
}
