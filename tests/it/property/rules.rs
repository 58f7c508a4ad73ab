//! The rules that the random scripts must reach. A rule that never fires has not been tested.

use std::collections::BTreeSet;

use crate::common::smelt;

/// What `--stats` counts of each pass.
const RULES: &[(&str, &str)] = &[
    (
        "quantifiers",
        "solved-through-store equal-cells bound-element test-points finite-range lifted-ite \
         miniscope cases equality-resolution pure-variable free-term free-comparison \
         renamed-copy read-through set-of-values",
    ),
    (
        "words",
        "smaller-sort mixed precision polynomial known-bits one-bit refuted-by-intervals decided-by-intervals",
    ),
    ("stores", "solved read-past-store read-by-cases overwritten"),
    ("ackermann", "application"),
    ("float-to-bits", "symbols"),
    ("sorts-to-bits", "symbols"),
    ("sample-path", "expanded"),
    ("horn", "inlined sliced"),
    ("probe", "implied"),
    ("contextual", "known"),
    ("tseitin", "gate"),
    ("inline", "expanded"),
    ("prune", "dropped"),
    ("order-encode", "constants"),
    ("int-to-bits", "constants"),
    ("intervals", "conflict decided division cast"),
    ("lattice", "unit-coefficient unbounded basis cube"),
    ("bits-to-int", "symbol"),
    ("guess", "model"),
    ("orders", "decided cycle scheduled"),
    ("memory", "table cells fields slices"),
    ("carries", "proved"),
    ("sweep", "merged"),
    ("lengths", "empty bound"),
    ("part", "dropped"),
    ("ranks", "symbols"),
    ("expand-reads", "read"),
    ("name-arrays", "instantiated quantified"),
    ("expand-operators", "expanded"),
    ("datatypes-to-functions", "instances"),
    ("flatten-datatypes", "symbols"),
    ("int-to-words", "constants"),
    ("purify", "defined"),
    ("propagate", "solved rewritten"),
    ("refute", "refuted"),
    ("merge", "group"),
    ("project", "solved projected"),
    ("gauss", "solved"),
    ("abstract", "atom"),
    ("narrow", "constant"),
    ("relevance", "dropped"),
    ("tables", "choice sum"),
    ("product-cases", "asserted guessed"),
    ("abstract-products", "application"),
    ("local-equations", "solved"),
    ("skolemize", "witness"),
    ("symmetry", "clause"),
    ("unconstrained", "pure-literal free-term"),
    (
        "ite",
        "known-condition common-part merged-branches constant-tree named",
    ),
];

/// Each rule of `tested` that is code must have fired, and [`RULES`] must list each such rule of any pass that has.
pub fn check_rules(tested: &str, fired: &BTreeSet<(String, String)>) {
    let listing = smelt(&["passes", "--rules"], "").ok();
    let (_, native) = listing.split_once("; Rules that are code").unwrap();
    let name = |line: &str| line[2..].split_whitespace().next().unwrap().to_owned();
    let mut wanted = BTreeSet::from_iter(
        native
            .lines()
            .skip(1)
            .map(|line| ("simplify".into(), name(line))),
    );
    for (pass, rules) in RULES {
        wanted.extend(rules.split(' ').map(|rule| (pass.to_string(), rule.into())));
    }
    let idle = Vec::from_iter(wanted.difference(fired).filter(|(pass, _)| pass == tested));
    let has_rule_files = |pass: &str| matches!(pass, "simplify" | "rules");
    let unlisted = Vec::from_iter(
        fired
            .difference(&wanted)
            .filter(|(pass, _)| !has_rule_files(pass)),
    );
    assert!(
        idle.is_empty() && unlisted.is_empty(),
        "these never fire: {idle:?}\nthese are not listed: {unlisted:?}"
    );
}
