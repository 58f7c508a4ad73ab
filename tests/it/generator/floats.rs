//! Floats as C programs have them: widened for a computation, and bounded by preconditions.

use super::{Generated, Random};

const MODES: [&str; 5] = ["RNE", "RNA", "RTP", "RTN", "RTZ"];
const COMPARISONS: [&str; 5] = ["fp.lt", "fp.leq", "fp.gt", "fp.geq", "fp.eq"];
const CLASSES: [&str; 5] = [
    "fp.isNaN",
    "fp.isInfinite",
    "fp.isZero",
    "fp.isNegative",
    "fp.isSubnormal",
];
const NUMBERS: [&str; 8] = [
    "0.0", "0.01", "0.3", "1.0", "1.0625", "2.5", "15.5", "100.0",
];

/// `format` is the widths of the exponent and the significand.
fn literal(random: &mut Random, format: &str) -> String {
    let number = format!("((_ to_fp {format}) RNE {})", random.pick(&NUMBERS));
    if random.chance(30) {
        return format!("(fp.neg {number})");
    }
    number
}

fn script(format: &str, assertions: &[String]) -> Generated {
    let mut text = String::from("(declare-const p Bool)\n");
    for name in ["x", "y"] {
        text += &format!("(declare-const {name} (_ FloatingPoint {format}))\n");
    }
    for assertion in assertions {
        text += &format!("(assert {assertion})\n");
    }
    Generated {
        text: text + "(check-sat)\n",
        ..Generated::default()
    }
}

pub fn widened(seed: u64) -> Generated {
    let random = &mut Random::new(seed);
    let mut assertions = Vec::new();
    for _ in 0..1 + random.below(3) {
        let [a, b] = [0; 2].map(|_| format!("((_ to_fp 5 11) RNE {})", random.pick(&["x", "y"])));
        let (comparison, mode) = (random.pick(&COMPARISONS), random.pick(&MODES));
        let atom = match random.below(6) {
            0 => format!("({comparison} {a} {b})"),
            1 => format!("({} {a})", random.pick(&CLASSES)),
            2 => format!("({comparison} ((_ to_fp 3 4) {mode} (fp.add {mode} {a} {b})) x)"),
            3 => format!("({comparison} {} {a})", literal(random, "5 11")),
            _ => format!("({comparison} {a} {})", literal(random, "5 11")),
        };
        assertions.push(format!(
            "(= {atom} {})",
            random.pick(&["true", "false", "p"])
        ));
    }
    script("3 4", &assertions)
}

pub fn bounded(seed: u64) -> Generated {
    let random = &mut Random::new(seed);
    let mut assertions = Vec::new();
    for name in ["x", "y"] {
        let low = random.below(NUMBERS.len() - 2);
        let [low, high] =
            [low, low + random.below(3)].map(|at| format!("((_ to_fp 8 24) RNE {})", NUMBERS[at]));
        assertions.push(format!("(fp.leq {low} {name})"));
        assertions.push(format!("(fp.leq {name} {high})"));
    }
    // A solver with little time decides few operators on floats of this size.
    let term = match random.below(4) {
        0 => format!("(fp.add {} x y)", random.pick(&MODES)),
        1 => "(fp.abs (fp.neg x))".into(),
        2 => "(ite (fp.lt x y) x (fp.neg y))".into(),
        _ => "(fp.neg y)".into(),
    };
    let atom = format!(
        "({} {term} {})",
        random.pick(&COMPARISONS),
        literal(random, "8 24")
    );
    assertions.push(format!("(or {atom} {})", random.pick(&["false", "p"])));
    script("8 24", &assertions)
}
