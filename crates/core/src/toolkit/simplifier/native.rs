//! The rules that are code, because they work on any number of operands or on declared symbols.

use crate::rules::BUILT_IN;

pub struct Native {
    pub name: &'static str,
    pub help: &'static str,
    /// False for one that is only a case of another, which `--stats` counts apart.
    pub is_optional: bool,
}

const fn optional(name: &'static str, help: &'static str) -> Native {
    Native {
        name,
        help,
        is_optional: true,
    }
}

const fn fixed(name: &'static str, help: &'static str) -> Native {
    Native {
        name,
        help,
        is_optional: false,
    }
}

/// The rules of the simplifier that are written as code.
pub const NATIVE: &[Native] = &[
    optional("fold", "computes an operator on literals"),
    optional(
        "flatten",
        "merges an `and` or `or` into a parent of its kind",
    ),
    optional("implies", "turns `=>` into `or`"),
    fixed("neutral", "drops `true` from `and`, and `false` from `or`"),
    optional(
        "absorbing",
        "decides an `and` that has `false`, or an `or` that has `true`",
    ),
    optional("duplicate", "drops a repeated operand of `and` or `or`"),
    optional(
        "complement",
        "decides an `and` or `or` that has a formula and its negation",
    ),
    optional("xor-cancel", "drops pairs and constants from `xor`"),
    optional(
        "chain",
        "turns a comparison of three or more terms into a conjunction",
    ),
    optional(
        "distinct-repeat",
        "refutes a `distinct` with a repeated operand, or of three formulas",
    ),
    optional(
        "linear-form",
        "puts sums, products and comparisons of numbers in normal form",
    ),
    fixed(
        "trivial-comparison",
        "decides a comparison whose linear form is constant",
    ),
    optional(
        "subsumed",
        "drops a bound that the others in its `and` or `or` make needless",
    ),
    optional("bounds-conflict", "decides an `and` or `or` by its bounds"),
    optional(
        "select-past-store",
        "reads past stores at other literal indices",
    ),
    optional("selector", "takes a field from its constructor"),
    optional("tester", "tests a constructor"),
    optional(
        "constructor-clash",
        "refutes an equation between different constructors",
    ),
    optional("constant-body", "drops a quantifier of `true` or `false`"),
    optional(
        "unused-variable",
        "drops a quantified variable that does not occur",
    ),
];

/// The names that `simplify(off=...)` takes. Some come more than once.
pub fn optional_names<'a>() -> impl Iterator<Item = &'a str> {
    let native = NATIVE
        .iter()
        .filter(|rule| rule.is_optional)
        .map(|rule| -> &'a str { rule.name });
    native.chain(BUILT_IN.rules.iter().map(|rule| -> &'a str { &rule.name }))
}
