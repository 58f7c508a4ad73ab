//! Scripts just outside the logic that they declare. Each solver takes some of them, and refuses others.

use super::{Features, Generated, Random};

const LOGICS: [&str; 8] = [
    "QF_IDL", "QF_IDL", "QF_UFIDL", "QF_UFIDL", "QF_UFIDL", "QF_RDL", "QF_LIA", "QF_UFLRA",
];
const CONSTANTS: [&str; 5] = ["x", "y", "z", "u", "v"];

struct Trespasser {
    random: Random,
    has_functions: bool,
    is_real: bool,
    is_linear: bool,
}

pub fn outside_logic(seed: u64) -> Generated {
    let mut random = Random::new(seed);
    let logic = random.pick(&LOGICS);
    let mut trespasser = Trespasser {
        random,
        has_functions: logic.contains("UF"),
        is_real: logic.contains('R'),
        is_linear: !logic.ends_with("DL"),
    };
    let sort = if trespasser.is_real { "Real" } else { "Int" };
    let mut text = format!("(set-logic {logic})\n(declare-const p Bool)\n");
    for name in CONSTANTS {
        text += &format!("(declare-const {name} {sort})\n");
    }
    if trespasser.has_functions {
        text += &format!("(declare-fun f ({sort}) {sort})\n");
    }
    text +=
        &format!("(define-fun gap ((a {sort}) (b {sort})) {sort} (ite (< a b) (- b a) (- a b)))\n");
    for _ in 0..2 + trespasser.random.below(5) {
        text += &format!("(assert {})\n", trespasser.clause());
    }
    Generated {
        text: text + "(check-sat)\n",
        features: Features {
            outside_logic: true,
            ..Features::default()
        },
        ..Generated::default()
    }
}

impl Trespasser {
    fn clause(&mut self) -> String {
        match self.random.below(6) {
            0 => format!("(or {} {})", self.atom(), self.atom()),
            1 => format!("(= p {})", self.atom()),
            _ => self.atom(),
        }
    }

    fn atom(&mut self) -> String {
        let comparison = self
            .random
            .pick(&["<", "<=", "<=", ">=", "=", "=", "distinct"]);
        let [a, b, c] = [0; 3].map(|_| self.variable());
        let number = self.number();
        let sides = match self.random.below(10) {
            0..3 => format!("(- {a} {b}) {number}"),
            3 => format!("{a} {b}"),
            4 => format!("{a} {number}"),
            5 => format!("{a} (+ {b} {number})"),
            _ => format!("{} {}", self.departure(), self.random.pick(&[c, number])),
        };
        format!("({comparison} {sides})")
    }

    /// A term that the logic does not have in a comparison.
    fn departure(&mut self) -> String {
        let [a, b, c] = [0; 3].map(|_| self.variable());
        let [number, other] = [0; 2].map(|_| self.number());
        match self.random.below(if self.is_linear { 12 } else { 9 }) {
            0 => format!("(ite p {a} {b})"),
            1 => format!("(ite (< {a} {c}) (+ {a} {number}) (- {b} {other}))"),
            2 => format!("(gap {a} {b})"),
            3 => format!("(- {number} {a})"),
            4 => format!("(- (+ {a} {number}) {other})"),
            5 => format!("(- {a})"),
            6 => format!("(- (+ {a} {b}) {b})"),
            7 => format!("(* {number} {a})"),
            8 => format!("(+ {a} (ite p {number} {other}))"),
            9 => format!("(* (ite p {number} {other}) {a})"),
            10 => format!("(* (+ {number} {other}) {a})"),
            _ if self.is_real => format!("(/ {a} 2)"),
            _ => format!("({} {a} 3)", self.random.pick(&["div", "mod"])),
        }
    }

    fn variable(&mut self) -> String {
        let name = self.random.pick(&CONSTANTS);
        if self.has_functions && self.random.chance(40) {
            return format!("(f {name})");
        }
        name.into()
    }

    fn number(&mut self) -> String {
        self.random
            .pick(&["0", "1", "2", "3", "(- 1)", "(- 2)"])
            .into()
    }
}
