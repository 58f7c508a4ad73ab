//! Quantifiers whose variables can be solved for, occur once, or have few values.

use super::Generated;
use super::memory::Words;

struct Binders {
    words: Words,
    count: usize,
    has_arrays: bool,
    /// Bound words that have not been used yet.
    unused: Vec<String>,
}

pub fn bound_variables(seed: u64) -> Generated {
    let mut words = Words::new(seed, &["Int", "(_ BitVec 3)", "(_ BitVec 8)"]);
    let has_arrays = words.random.chance(40);
    script(words, has_arrays, 2)
}

/// Quantifiers over a few atoms, so small that a change to one shows in the value of the whole.
pub fn small_quantifiers(seed: u64) -> Generated {
    script(Words::new(seed, &["(_ BitVec 3)"]), false, 0)
}

fn script(words: Words, has_arrays: bool, depth: usize) -> Generated {
    let mut text = words.declarations();
    let mut binders = Binders {
        words,
        count: 0,
        has_arrays,
        unused: Vec::new(),
    };
    for _ in 0..1 + binders.words.random.below(2) {
        text += &format!("(assert {})\n", binders.quantifier(depth));
    }
    Generated {
        text: text + "(check-sat)\n",
        ..Generated::default()
    }
}

impl Binders {
    fn quantifier(&mut self, depth: usize) -> String {
        let outer_names = self.words.names.clone();
        let outer_unused = self.unused.clone();
        let mut variables = String::new();
        for _ in 0..1 + self.words.random.below(3) {
            let level = usize::from(self.has_arrays && self.words.random.chance(50));
            let name = format!("y{}", self.count);
            self.count += 1;
            variables += &format!("({name} {})", self.words.sort_at(level));
            if level == 0 && self.words.random.chance(50) {
                self.unused.push(name);
            } else {
                self.words.names[level].push(name);
            }
        }
        let parts: Vec<_> = (0..1 + self.words.random.below(3))
            .map(|_| self.formula(depth))
            .collect();
        self.words.names = outer_names;
        self.unused.retain(|name| outer_unused.contains(name));
        let body = format!("(and true {})", parts.join(" "));
        match self.words.random.below(4) {
            0 => format!("(exists ({variables}) {body})"),
            1 => format!("(not (exists ({variables}) {body}))"),
            2 => format!("(forall ({variables}) (not {body}))"),
            _ => format!("(= (= w0 w1) (forall ({variables}) (not {body})))"),
        }
    }

    fn formula(&mut self, depth: usize) -> String {
        let comparisons: &[&str] = match self.words.sort {
            "Int" => &["<", "<=", ">", ">="],
            _ => &[
                "bvult", "bvule", "bvugt", "bvuge", "bvslt", "bvsle", "bvsgt", "bvsge",
            ],
        };
        match self.words.random.below(12) {
            0 if depth > 0 => self.quantifier(depth - 1),
            1 if depth > 0 => format!(
                "(or {} {})",
                self.formula(depth - 1),
                self.formula(depth - 1)
            ),
            2 | 3 if depth > 0 => format!("(not {})", self.formula(depth - 1)),
            4 | 5 => format!(
                "({} {} {})",
                self.words.random.pick(comparisons),
                self.word(1),
                self.word(1)
            ),
            6 => {
                let name = self.words.name(0);
                let [below, above] = [0; 2].map(|_| self.words.random.pick(&comparisons[..2]));
                format!(
                    "(and ({below} {} {name}) ({above} {name} {}))",
                    self.words.literal(),
                    self.words.literal()
                )
            }
            7..=9 if self.has_arrays => {
                let level = self.words.random.pick(&[0, 0, 1, 1, 2]);
                self.words.equation(level, 2)
            }
            7..=10 if self.words.sort != "Int" => {
                // These reach only some values.
                let op = self
                    .words
                    .random
                    .pick(&["bvand", "bvor", "bvmul", "bvlshr"]);
                format!("(= ({op} {} {}) w0)", self.word(0), self.words.literal())
            }
            _ => format!("(= {} {})", self.word(3), self.words.name(0)),
        }
    }

    fn word(&mut self, depth: usize) -> String {
        if depth == 0 || self.words.random.chance(20) {
            return self.unused.pop().unwrap_or_else(|| self.words.name(0));
        }
        let first = self.word(depth - 1);
        let literal = self.words.literal();
        let second = if self.words.random.chance(60) {
            literal.clone()
        } else {
            self.word(depth - 1)
        };
        if self.words.sort == "Int" {
            return match self.words.random.pick(&["+", "-", "*", "neg"]) {
                "*" => format!("(* {literal} {first})"),
                "neg" => format!("(- {first})"),
                op => format!("({op} {first} {second})"),
            };
        }
        let rest = if self.words.sort == "(_ BitVec 3)" {
            1
        } else {
            6
        };
        let binary = [
            "bvadd", "bvadd", "bvsub", "bvmul", "bvand", "bvor", "bvxor", "bvshl", "bvlshr",
        ];
        match self.words.random.below(12) {
            0 => format!("({} {first})", self.words.random.pick(&["bvnot", "bvneg"])),
            1 => format!("((_ zero_extend {rest}) ((_ extract 2 1) {first}))"),
            2 => format!("(concat ((_ extract 1 0) {first}) ((_ extract {rest} 1) {second}))"),
            _ => format!("({} {first} {second})", self.words.random.pick(&binary)),
        }
    }
}
