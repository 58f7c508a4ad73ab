//! Scripts over a few numbers and Booleans, in the shapes that the passes for integers, tables and switches look for.

use super::{Generated, Random};

struct Writer {
    random: Random,
    constants: usize,
    text: String,
}

const BOOLEANS: usize = 3;
const RELATIONS: [&str; 6] = ["<=", "<=", ">=", "<", ">", "="];

fn number(value: i64) -> String {
    if value < 0 {
        format!("(- {})", -value)
    } else {
        value.to_string()
    }
}

impl Writer {
    fn new(seed: u64, sort: &str) -> Self {
        let mut random = Random::new(seed);
        let constants = 2 + random.below(4);
        let mut text = String::from("(set-logic ALL)\n");
        for number in 0..constants {
            text += &format!("(declare-const x{number} {sort})\n");
        }
        for number in 0..BOOLEANS {
            text += &format!("(declare-const p{number} Bool)\n");
        }
        Self {
            random,
            constants,
            text,
        }
    }

    fn assert(&mut self, formula: &str) {
        self.text += &format!("(assert {formula})\n");
    }

    fn finish(self) -> Generated {
        Generated {
            text: self.text + "(check-sat)\n",
            ..Generated::default()
        }
    }

    fn small(&mut self, size: usize) -> i64 {
        self.random.below(2 * size + 1) as i64 - size as i64
    }

    fn constant(&mut self) -> String {
        format!("x{}", self.random.below(self.constants))
    }

    fn boolean(&mut self) -> String {
        let name = format!("p{}", self.random.below(BOOLEANS));
        if self.random.chance(50) {
            name
        } else {
            format!("(not {name})")
        }
    }

    fn sum(&mut self) -> String {
        let mut sum = String::from("(+ 0");
        for _ in 0..1 + self.random.below(4) {
            sum += &format!(" (* {} {})", number(self.small(7)), self.constant());
        }
        sum + ")"
    }

    fn term(&mut self, depth: usize, divides: bool) -> String {
        if depth == 0 {
            return if self.random.chance(70) {
                self.constant()
            } else {
                number(self.small(6))
            };
        }
        let [a, b] = [(); 2].map(|()| self.term(depth - 1, divides));
        match self.random.below(if divides { 10 } else { 7 }) {
            0 => self.sum(),
            1 => format!("(- {a} {b})"),
            2 => format!("(* {} {b})", self.constant()),
            3 => format!("(ite {} {a} {b})", self.boolean()),
            4 => format!("(ite {} (+ {a} 4) (- {a} (* 6 {b})))", self.boolean()),
            5 | 6 => format!("(+ {a} (* {} {b}))", number(self.small(4))),
            7 => format!("(abs {a})"),
            _ => {
                format!(
                    "({} {a} {})",
                    self.random.pick(&["div", "mod"]),
                    self.random.pick(&["2", "4", "40", "(- 3)"])
                )
            }
        }
    }

    fn compared(&mut self, term: &str, size: usize) -> String {
        format!(
            "({} {term} {})",
            self.random.pick(&RELATIONS),
            number(self.small(size))
        )
    }

    /// Asserts some clauses over `atom`.
    fn clauses(&mut self, mut atom: impl FnMut(&mut Self) -> String) {
        for _ in 0..2 + self.random.below(5) {
            let [a, b] = [(); 2].map(|()| atom(self));
            let formula = match self.random.below(5) {
                0 => a,
                1 => format!("(or (not {a}) {b})"),
                2 => format!("(xor {a} {b})"),
                3 => format!("(or {} (not {a}))", self.boolean()),
                _ => format!("(or {a} {b})"),
            };
            self.assert(&formula);
        }
    }

    fn bound_all(&mut self, origin: &str) {
        for constant in 0..self.constants {
            let lower = self.small(4);
            let upper = lower + self.random.below(7) as i64;
            self.assert(&format!("(<= (- x{constant} {origin}) {})", number(upper)));
            self.assert(&format!("(>= (- x{constant} {origin}) {})", number(lower)));
        }
    }
}

pub fn bounded(seed: u64) -> Generated {
    let mut writer = Writer::new(seed, "Int");
    writer.bound_all("0");
    writer.clauses(|writer| {
        let term = writer.term(2, seed.is_multiple_of(3));
        writer.compared(&term, 12)
    });
    writer.finish()
}

/// Products and quotients over Int or Real, where most constants have few values.
pub fn products(seed: u64) -> Generated {
    let is_real = seed.is_multiple_of(3);
    let mut writer = Writer::new(seed, if is_real { "Real" } else { "Int" });
    let is_loose = seed.is_multiple_of(4);
    for constant in 0..writer.constants {
        let [low, high] = [writer.small(2), writer.small(2) + 2].map(number);
        match writer.random.below(6) {
            0 if is_loose => writer.assert(&format!("(>= x{constant} {low})")),
            1 | 2 if is_loose || !is_real => {
                writer.assert(&format!("(<= {low} x{constant} {high})"))
            }
            _ => writer.assert(&format!(
                "(or (= x{constant} {low}) (= {high} x{constant}))"
            )),
        }
    }
    if is_loose && writer.random.chance(60) {
        writer.text += "(push 1)\n(assert (= (* x0 x1) 2))\n(check-sat)\n(pop 1)\n";
    }
    writer.clauses(|writer| {
        let [a, b, c] = [(); 3].map(|()| writer.constant());
        let divide = if is_real {
            "/"
        } else {
            writer.random.pick(&["div", "mod"])
        };
        let term = match writer.random.below(8) {
            0 => format!("(* {a} (- (* 2 {b} {c})))"),
            1 if is_loose || !is_real => format!("(* (+ {a} 1) (- {b} {c}))"),
            2 => format!("({divide} (+ {a} {b}) {c})"),
            3 => format!("(- (* {a} {b}) (* {c} {a}))"),
            _ => format!("(+ (* {a} {b}) {c})"),
        };
        writer.compared(&term, 5)
    });
    writer.finish()
}

pub fn differences(seed: u64) -> Generated {
    let mut writer = Writer::new(seed, "Int");
    writer.text += "(declare-const origin Int)\n";
    writer.bound_all(if seed.is_multiple_of(2) {
        "origin"
    } else {
        "0"
    });
    writer.clauses(|writer| {
        let first = writer.random.below(writer.constants);
        let difference = format!("(- x{first} x{})", (first + 1) % writer.constants);
        writer.compared(&difference, 4)
    });
    writer.finish()
}

/// Cardinality constraints, sums of choices, and divisions by constants that are not literals.
pub fn counting(seed: u64) -> Generated {
    let mut writer = Writer::new(seed, "Int");
    writer.bound_all("0");
    writer.clauses(|writer| {
        let [a, b, c] = [(); 3].map(|()| writer.boolean());
        let [x, y] = [(); 2].map(|()| writer.constant());
        let [bound, weight] = [(); 2].map(|()| writer.random.below(4));
        let term = match writer.random.below(6) {
            0 => {
                return format!(
                    "((_ {} {bound}) {a} {b} {c} (< {x} {y}))",
                    writer.random.pick(&["at-most", "at-least"])
                );
            }
            1 => {
                return format!(
                    "((_ {} {bound} 1 {weight} 2) {a} {b} {c})",
                    writer.random.pick(&["pble", "pbge", "pbeq"])
                );
            }
            2 => format!("(+ (ite {a} 3 0) (ite {b} 0 {weight}) (ite {c} (- 2) 1))"),
            3 => format!("(div {x} (ite {a} (+ (abs {y}) 1) (- 5)))"),
            4 => format!("(mod (* {x} {y}) (- (- 1) (* {y} {y})))"),
            _ => format!("(mod {x} (+ {y} 5))"),
        };
        writer.compared(&term, 3)
    });
    writer.finish()
}

/// Short sums of bounded constants.
pub fn sums(seed: u64) -> Generated {
    let mut writer = Writer::new(seed, "Int");
    writer.bound_all("0");
    writer.clauses(|writer| {
        let sum = writer.sum();
        match writer.random.below(5) {
            0 => format!("(distinct {} {} 1)", writer.constant(), writer.constant()),
            1 => format!("(< (- 9) {sum} {})", writer.constant()),
            _ => writer.compared(&sum, 12),
        }
    });
    writer.finish()
}

/// Differences of reals, of which few are strict.
pub fn schedule(seed: u64) -> Generated {
    let mut writer = Writer::new(seed, "Real");
    writer.bound_all("0");
    for _ in 0..2 + writer.random.below(5) {
        let [a, b] = [(); 2].map(|()| format!("(- {} {})", writer.constant(), writer.constant()));
        let relation = if writer.random.chance(10) { "<" } else { "<=" };
        let bound = number(writer.small(3));
        writer.assert(&format!("(or ({relation} {a} {bound}) (not (< {b} 2)))"));
    }
    writer.finish()
}

/// Polynomials over constants without bounds.
pub fn polynomials(seed: u64) -> Generated {
    let mut writer = Writer::new(
        seed,
        if seed.is_multiple_of(2) {
            "Int"
        } else {
            "Real"
        },
    );
    writer.clauses(|writer| {
        let term = writer.term(1, false);
        writer.compared(&term, 6)
    });
    writer.finish()
}

/// A conjunction, which is often thin in some directions and unbounded in others.
pub fn polyhedron(seed: u64) -> Generated {
    let mut writer = Writer::new(seed, "Int");
    for _ in 0..1 + writer.random.below(5) {
        let sum = writer.sum();
        let lower = writer.small(9);
        let mut formula = writer.compared(&sum, 9);
        if writer.random.chance(35) {
            formula = format!(
                "(and (>= {sum} {}) (<= {sum} {}))",
                number(lower),
                number(lower + writer.random.below(3) as i64)
            );
        }
        if writer.random.chance(10) {
            formula = format!("(or {} {formula})", writer.boolean());
        }
        writer.assert(&formula);
    }
    writer.finish()
}

/// Tables of cases, some with a row that is missing, doubled or out of line.
pub fn tables(seed: u64) -> Generated {
    let mut writer = Writer::new(
        seed,
        if seed.is_multiple_of(2) {
            "Int"
        } else {
            "Real"
        },
    );
    for _ in 0..1 + writer.random.below(3) {
        let booleans = 1 + writer.random.below(BOOLEANS);
        let subject = if writer.random.chance(60) {
            writer.constant()
        } else {
            writer.sum()
        };
        let relation = writer.random.pick(&["=", "=", "<=", ">"]);
        let steps: Vec<_> = (0..booleans).map(|_| writer.small(5)).collect();
        for row in 0..1 << booleans {
            let row = if writer.random.chance(3) { 0 } else { row };
            let is_set = |bit: usize| row >> bit & 1 == 1;
            let cube: Vec<_> = (0..booleans)
                .map(|bit| {
                    if is_set(bit) {
                        format!("p{bit}")
                    } else {
                        format!("(not p{bit})")
                    }
                })
                .collect();
            let value = (0..booleans)
                .filter(|&bit| is_set(bit))
                .map(|bit| steps[bit])
                .sum::<i64>();
            let value = if writer.random.chance(8) {
                writer.constant()
            } else {
                number(value + i64::from(writer.random.chance(4)))
            };
            writer.assert(&format!(
                "(=> (and true {}) ({relation} {subject} {value}))",
                cube.join(" ")
            ));
        }
    }
    writer.clauses(|writer| {
        let sum = writer.sum();
        writer.compared(&sum, 9)
    });
    writer.finish()
}

/// A program counter over a few steps, each a chain of `ite` on the one before.
pub fn switches(seed: u64) -> Generated {
    let mut writer = Writer::new(seed, "Int");
    let mut counter = writer
        .random
        .pick(&["(ite p0 0 (ite p1 1 2))", "(ite p0 3 1)", "x0"])
        .to_string();
    let mut bindings = String::new();
    let steps = 1 + writer.random.below(4);
    for step in 0..steps {
        bindings += &format!("(let ((c{step} {counter})) ");
        let earlier = format!("c{}", writer.random.below(step + 1));
        counter =
            writer
                .random
                .pick(&[format!("c{step}"), format!("c{step}"), earlier, "2".into()]);
        for _ in 0..1 + writer.random.below(4) {
            let [key, next] = [(); 2].map(|()| writer.random.below(4));
            let stay = format!("(ite {} {next} c{step})", writer.boolean());
            let taken = writer.random.pick(&[next.to_string(), stay]);
            counter = match writer.random.below(5) {
                0 => format!("(ite (not (= c{step} {key})) {counter} {taken})"),
                1 => format!("(ite {} {taken} {counter})", writer.boolean()),
                _ => format!("(ite (= c{step} {key}) {taken} {counter})"),
            };
        }
    }
    let [goal, other] = [(); 2].map(|()| {
        format!(
            "({} last {})",
            writer.random.pick(&["=", "=", "<", ">="]),
            writer.random.below(4)
        )
    });
    let formula = format!(
        "{bindings}(let ((last {counter})) (and {goal} (= {other} {}))){}",
        writer.boolean(),
        ")".repeat(steps)
    );
    writer.assert(&formula);
    writer.finish()
}

pub fn clauses(seed: u64) -> Generated {
    let mut writer = Writer::new(seed, "Int");
    for _ in 0..2 {
        writer.clauses(|writer| {
            if writer.random.chance(75) {
                writer.boolean()
            } else {
                format!("(> {} 0)", writer.constant())
            }
        });
    }
    writer.finish()
}
