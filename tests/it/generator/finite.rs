//! Scripts over an enumeration and an uninterpreted sort that is mostly asserted to be small.

use super::{Generated, Random};

const DECLARATIONS: &str = "(set-logic ALL)
(declare-sort U 0)
(declare-datatypes ((E 0)) (((e0) (e1) (e2))))
(declare-const c0 U)
(declare-const c1 U)
(declare-const c2 U)
(declare-const u U)
(declare-const e E)
(declare-fun f (U) U)
(declare-fun g (U E) E)
(declare-fun p (U) Bool)
";

fn element(random: &mut Random, depth: usize) -> String {
    match random.below(if depth == 0 { 1 } else { 4 }) {
        0 => random.pick(&["c0", "c1", "c2", "u"]).into(),
        1 => format!(
            "(ite {} {} u)",
            atom(random, depth - 1),
            element(random, depth - 1)
        ),
        _ => format!("(f {})", element(random, depth - 1)),
    }
}

fn constructor(random: &mut Random, depth: usize) -> String {
    if depth == 0 || random.chance(30) {
        return random.pick(&["e0", "e1", "e2", "e"]).into();
    }
    format!(
        "(g {} {})",
        element(random, depth - 1),
        constructor(random, depth - 1)
    )
}

fn atom(random: &mut Random, depth: usize) -> String {
    match random.below(6) {
        0 => format!("(p {})", element(random, depth)),
        1 => format!("((_ is e1) {})", constructor(random, depth)),
        2 => format!(
            "(distinct e {} {})",
            constructor(random, depth),
            constructor(random, depth)
        ),
        3 => format!(
            "(distinct u {} {})",
            element(random, depth),
            element(random, depth)
        ),
        _ => format!("(= {} {})", element(random, depth), element(random, depth)),
    }
}

pub fn finite_sorts(seed: u64) -> Generated {
    let mut random = Random::new(seed);
    let mut formulas = vec!["(distinct c0 c1 c2)".to_owned()];
    for term in ["u", "(f c0)", "(f c1)", "(f c2)"] {
        formulas.push(format!("(or (= {term} c0) (= c1 {term}) (= {term} c2))"));
    }
    // Without any one of these, the sort may need a fourth value, or only two.
    if random.chance(35) {
        formulas.remove(random.below(formulas.len()));
    }
    for _ in 0..3 + random.below(6) {
        let formula = atom(&mut random, 2);
        formulas.push(if random.chance(40) {
            format!("(not {formula})")
        } else {
            formula
        });
    }
    let assertions: String = formulas
        .iter()
        .map(|formula| format!("(assert {formula})\n"))
        .collect();
    Generated {
        text: format!("{DECLARATIONS}{assertions}(check-sat)\n"),
        ..Generated::default()
    }
}
