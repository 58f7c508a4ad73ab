//! Each pass by itself, on scripts that give it work. A pass that does nothing breaks no guarantee,
//! so each must also change a stated share of its scripts.
//!
//! Each pass has a test of its name, such as `property::passes::local_equations`, which runs all its rows.

use std::collections::BTreeSet;

use smelt::Registry;

use super::referee::Trial;
use super::rows::ROWS;
use super::rules::check_rules;
use super::{Campaign, seeds};

const SCRIPTS: u64 = 60;

/// Makes a test for each of these passes and pipelines, and lists the names of the tests in `TESTS`.
macro_rules! tests {
    ($($test:ident)*) => {
        const TESTS: &[&str] = &[$(stringify!($test)),*];
        $(
            #[test]
            fn $test() {
                does_work_and_keeps_its_guarantee(&pass_of(stringify!($test)));
            }
        )*
    };
}

tests! {
    r#abstract abstract_products ackermann bitblast bits_to_int check_sat_using contextual default eliminate_arrays
    float_to_bits gauss guess horn inline int_to_bits intervals ite keep_core lattice local_equations logic merge
    monomorphize narrow nnf none normalize one_query order_encode prenex probe product_cases project propagate prune
    quantifiers refute relevance rules sample_path scramble set_option simplify skolemize sorts_to_bits stores
    symmetry tables to_boolean tseitin unconstrained words
    datatypes_to_functions expand_operators expand_reads fit_commands flatten_datatypes int_to_words name_arrays plain_arrays purify
    carries lengths memory orders part ranks sweep
}

fn pass_of(test: &str) -> String {
    test.trim_start_matches("r#").replace('_', "-")
}

#[test]
fn each_registered_pass_has_a_row_and_a_test() {
    let with_rows: BTreeSet<_> = ROWS.iter().map(|row| row.pass().to_owned()).collect();
    for name in Registry::default().names() {
        assert!(with_rows.contains(name), "{name} has no row");
    }
    let with_tests: BTreeSet<_> = TESTS.iter().map(|test| pass_of(test)).collect();
    let unmatched = Vec::from_iter(with_rows.symmetric_difference(&with_tests));
    assert!(unmatched.is_empty(), "{unmatched:?} lack a row or a test");
}

fn does_work_and_keeps_its_guarantee(pass: &str) {
    let mut campaign = Campaign::new();
    let mut fired = BTreeSet::new();
    for row in ROWS.iter().filter(|row| row.pass() == pass) {
        for seed in seeds(SCRIPTS) {
            campaign.run(Trial::new(seed, (row.generate)(seed), row.pipeline.into()));
        }
        let mut tally = campaign.take_tally();
        fired.append(&mut tally.rules);
        let share = 100 * tally.changed / tally.scripts;
        println!("{}: {share}% changed, {tally:?}", row.pipeline);
        if share < row.share {
            campaign.complain(format!(
                "`{}` has changed {share}% of its scripts, not {}%",
                row.pipeline, row.share
            ));
        }
    }
    campaign.finish();
    if seeds(SCRIPTS).count() >= SCRIPTS as usize {
        check_rules(pass, &fired);
    }
}
