//! Scripts that compute with short words, by every operator that has a meaning in arithmetic.

use super::{Generated, Random};

const UNARY: [&str; 6] = [
    "bvneg",
    "bvnot",
    "(_ rotate_left 1)",
    "(_ rotate_left 4)",
    "(_ rotate_right 7)",
    "f",
];
const BINARY: [&str; 20] = [
    "bvadd", "bvsub", "bvmul", "bvmul", "bvmul", "bvudiv", "bvudiv", "bvurem", "bvsdiv", "bvsrem",
    "bvsmod", "bvshl", "bvlshr", "bvashr", "bvand", "bvor", "bvxor", "bvnand", "bvnor", "bvxnor",
];
const TESTS: [&str; 10] = [
    "=", "distinct", "bvult", "bvule", "bvugt", "bvuge", "bvslt", "bvsle", "bvsgt", "bvsge",
];

fn word(random: &mut Random, depth: usize) -> String {
    if depth == 0 {
        return match random.below(4) {
            0 => format!("#x{:x}", random.below(16)),
            constant => format!("x{constant}"),
        };
    }
    let a = word(random, depth - 1);
    let b = word(random, 0);
    let [a, b] = if random.chance(50) { [a, b] } else { [b, a] };
    match random.below(14) {
        0 | 1 => format!("({} {a})", random.pick(&UNARY)),
        2 => format!("((_ extract 5 2) (concat {a} {b}))"),
        3 => format!(
            "((_ {} 2) ((_ extract 2 1) {a}))",
            random.pick(&["zero_extend", "sign_extend", "repeat"])
        ),
        4 => format!("(ite ({} {a} {b}) {b} (select m {a}))", random.pick(&TESTS)),
        _ => format!("({} {a} {b})", random.pick(&BINARY)),
    }
}

pub fn arithmetic(seed: u64) -> Generated {
    let random = &mut Random::new(seed);
    let mut text =
        String::from("(set-logic QF_AUFBV)\n(declare-fun f ((_ BitVec 4)) (_ BitVec 4))\n");
    for name in ["m", "n"] {
        text += &format!("(declare-const {name} (Array (_ BitVec 4) (_ BitVec 4)))\n");
    }
    for constant in 1..4 {
        text += &format!("(declare-const x{constant} (_ BitVec 4))\n");
    }
    // Over Int, z3 often fails on products of words that are free.
    for constant in 1..3 {
        let [a, b] = [(); 2].map(|()| random.below(16));
        text += &format!("(assert (or (= x{constant} #x{a:x}) (= x{constant} #x{b:x})))\n");
    }
    for _ in 0..1 + random.below(3) {
        let [a, b] = [2, 1].map(|depth| word(random, depth));
        text += &match random.below(8) {
            0 => format!(
                "(assert ({} m (store n {a} {b})))\n",
                random.pick(&TESTS[..2])
            ),
            _ => format!("(assert ({} {a} {b}))\n", random.pick(&TESTS)),
        };
    }
    Generated {
        text: text + "(check-sat)\n",
        ..Generated::default()
    }
}

fn flag(random: &mut Random, depth: usize) -> String {
    if depth == 0 {
        return match random.below(6) {
            0 => format!("#b{}", random.below(2)),
            1 => format!("(bvcomp {} {})", word(random, 0), word(random, 0)),
            _ => format!("b{}", 1 + random.below(3)),
        };
    }
    let a = flag(random, depth - 1);
    match random.below(5) {
        0 => format!("({} {a})", random.pick(&UNARY[..2])),
        _ => format!("({} {a} {})", random.pick(&BINARY), flag(random, depth - 1)),
    }
}

/// Vectors of one bit in the place of formulas, as circuits have them.
pub fn flags(seed: u64) -> Generated {
    let random = &mut Random::new(seed);
    let mut text = String::from("(set-logic QF_BV)\n");
    for constant in 1..4 {
        text += &format!("(declare-const x{constant} (_ BitVec 4))\n");
        text += &format!("(declare-const b{constant} (_ BitVec 1))\n");
    }
    for _ in 0..2 + random.below(4) {
        let [a, b] = [2, 1].map(|depth| flag(random, depth));
        let test = random.pick(&TESTS);
        text += &match random.below(3) {
            0 => format!("(assert ({test} (bvand x1 ((_ sign_extend 3) {a})) x2))\n"),
            _ => format!("(assert ({test} {a} {b}))\n"),
        };
    }
    Generated {
        text: text + "(check-sat)\n",
        ..Generated::default()
    }
}
