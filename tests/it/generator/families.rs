//! Scripts of one shape, for passes that the general ones seldom set to work.

use super::{Generated, Random};

/// Disjunctions of linear constraints that share few variables, as `merge` likes them.
pub fn disjunctions(seed: u64) -> Generated {
    let mut random = Random::new(seed);
    let sort = random.pick(&["Real", "Real", "Int"]);
    let variables = 2 + random.below(7);
    let mut text =
        format!("(set-logic ALL)\n(declare-const p Bool)\n(declare-fun f ({sort}) {sort})\n");
    for number in 0..variables {
        text += &format!("(declare-const x{number} {sort})\n");
    }
    for _ in 0..3 + random.below(3 * variables) {
        let first = random.below(variables);
        text += "(assert (or false";
        for _ in 0..1 + random.below(4) {
            let literals: Vec<_> = (0..1 + random.below(3))
                .map(|_| constraint(&mut random, first, variables))
                .collect();
            text += &format!(" (and true {})", literals.join(" "));
        }
        text += "))\n";
        if random.chance(3) {
            text += "(check-sat)\n";
        }
    }
    Generated {
        text: text + "(check-sat)\n",
        ..Generated::default()
    }
}

/// A literal over three neighbouring variables, from `first` on.
fn constraint(random: &mut Random, first: usize, variables: usize) -> String {
    let mut sum = String::from("(+");
    for _ in 0..1 + random.below(3) {
        let factor = random.pick(&["1", "1", "(- 1)", "(- 1)", "2"]);
        sum += &format!(" (* {factor} x{})", (first + random.below(3)) % variables);
    }
    sum += &format!(" {})", random.pick(&["0", "0", "0", "1", "(- 2)"]));
    match random.below(30) {
        0 => random.pick(&["p", "(not p)"]).into(),
        1 => format!("(< (f x{first}) {sum})"),
        _ => format!(
            "({} {sum} 0)",
            random.pick(&["<", "<=", "<=", "=", ">=", ">=", ">", "distinct"])
        ),
    }
}

/// An unsatisfiable script whose proof needs an axiom at one ground term. Only its place as a trigger
/// makes that term matter, so it tempts a pass to drop it.
pub fn triggered(seed: u64) -> String {
    let mut random = Random::new(seed);
    let argument = random.pick(&["c", "(g c)", "3"]);
    let trigger = format!("(f {argument})");
    let holder = match random.below(7) {
        0 => format!("(= t {trigger})"),
        1 => format!("(= {trigger} (+ t 1))"),
        2 => format!("(< t {trigger})"),
        3 => format!("(or b (> {trigger} 0))"),
        4 => format!("(= b (> {trigger} 0))"),
        5 => format!("(and (= t u) (= u {trigger}))"),
        _ => format!("(distinct t (g {trigger}))"),
    };
    let goal = format!("(not (P {argument}))");
    let mut assertions = vec!["(forall ((x Int)) (! (P x) :pattern ((f x))))".to_owned()];
    match random.below(3) {
        0 => assertions.push(format!("(and {holder} {goal})")),
        1 => assertions.push(format!("(not (=> {holder} (P {argument})))")),
        _ => assertions.extend([holder, goal]),
    }
    let mut text = String::from(
        "(declare-fun f (Int) Int)(declare-fun g (Int) Int)(declare-fun P (Int) Bool)\n",
    );
    text +=
        "(declare-const c Int)(declare-const t Int)(declare-const u Int)(declare-const b Bool)\n";
    for assertion in assertions {
        text += &format!(
            "(assert {assertion})\n{}",
            random.pick(&["", "", "(push 1)\n"])
        );
    }
    text + "(check-sat)\n"
}

/// Disjunctions of small linear systems over the same three constants. About half are unsatisfiable.
pub fn systems(seed: u64) -> Generated {
    let mut random = Random::new(seed);
    let sort = random.pick(&["Real", "Real", "Int"]);
    let mut text = String::from("(set-logic ALL)\n(declare-const p Bool)\n");
    for name in ["x", "y", "z"] {
        text += &format!("(declare-const {name} {sort})\n");
    }
    for _ in 0..3 + random.below(4) {
        let mut cases = Vec::new();
        for _ in 0..2 + random.below(2) {
            let mut literals = vec![
                random
                    .pick(&["true", "true", "p", "(not p)", "(distinct x y)"])
                    .to_owned(),
            ];
            for _ in 0..2 {
                let relation = random.pick(&["=", "=", "<", "<=", ">"]);
                let left = random.pick(&["x", "y", "z", "(+ x y)", "(- y z)", "(* 2 z)"]);
                literals.push(format!("({relation} {left} {})", random.below(3)));
            }
            cases.push(format!("(and {})", literals.join(" ")));
        }
        text += &format!("(assert (or {}))\n", cases.join(" "));
    }
    Generated {
        text: text + "(check-sat)\n",
        ..Generated::default()
    }
}

/// Arrays and lists that are built in place, and then read or compared.
pub fn structures(seed: u64) -> Generated {
    let random = &mut Random::new(seed);
    let number = |random: &mut Random| random.pick(&["0", "1", "2", "x"]);
    let mut text = String::from(
        "(declare-datatype Chain ((end) (link (first Int) (rest Chain))))\n(declare-const c Chain)\n\
         (declare-const m (Array Int Int))\n(declare-const x Int)\n",
    );
    for _ in 0..1 + random.below(3) {
        let mut array = String::from("m");
        let mut chains = [0; 2].map(|_| random.pick(&["end", "c"]).to_owned());
        for _ in 0..1 + random.below(3) {
            array = format!("(store {array} {} {})", number(random), number(random));
            let chain = &mut chains[random.below(2)];
            *chain = format!("(link {} {chain})", number(random));
        }
        let [left, right] = chains;
        let read = format!("(= (select {array} {}) {})", number(random), number(random));
        text += &format!("(assert (xor {read} (= {left} {right})))\n");
    }
    Generated {
        text: text + "(check-sat)\n",
        ..Generated::default()
    }
}
