//! Scripts about memory, as program verifiers write them: equations between stores, and reads at offsets.

use super::{Generated, Random};

/// Terms over one sort of words, with arrays of words and arrays of these.
pub struct Words {
    pub random: Random,
    pub sort: &'static str,
    /// The names in scope for words, rows and heaps.
    pub names: [Vec<String>; 3],
}

impl Words {
    pub fn new(seed: u64, sorts: &[&'static str]) -> Self {
        let mut random = Random::new(seed);
        let sort = random.pick(sorts);
        let names = ["w", "row", "heap"]
            .map(|stem| (0..3).map(|number| format!("{stem}{number}")).collect());
        Self {
            random,
            sort,
            names,
        }
    }

    /// Level 0 is that of words, and each next one holds the last.
    pub fn sort_at(&self, level: usize) -> String {
        (0..level).fold(self.sort.into(), |element, _| {
            format!("(Array {} {element})", self.sort)
        })
    }

    pub fn declarations(&self) -> String {
        let mut text = String::from("(set-logic ALL)\n");
        for (level, names) in self.names.iter().enumerate() {
            for name in names {
                text += &format!("(declare-const {name} {})\n", self.sort_at(level));
            }
        }
        text
    }

    pub fn literal(&mut self) -> String {
        let value = self.random.pick(&[0, 1, 1, 2, 3, 4, 7]);
        match self.sort.strip_prefix("(_ BitVec ") {
            Some(width) => format!("(_ bv{value} {width}"),
            None => value.to_string(),
        }
    }

    /// The last names are the likeliest, since they are the bound ones.
    pub fn name(&mut self, level: usize) -> String {
        let count = self.names[level].len();
        self.names[level][self.random.below(count).max(self.random.below(count))].clone()
    }

    pub fn term(&mut self, level: usize, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return self.name(level);
        };
        let plus = if self.sort == "Int" { "+" } else { "bvadd" };
        match self.random.below(10) {
            0..=2 if level < 2 => format!(
                "(select {} {})",
                self.term(level + 1, depth),
                self.term(0, depth)
            ),
            0..=7 if level > 0 => {
                format!(
                    "(store {} {} {})",
                    self.term(level, depth),
                    self.term(0, 1),
                    self.term(level - 1, depth)
                )
            }
            3..=5 => format!("({plus} {} {})", self.name(0), self.literal()),
            6 => self.literal(),
            8 if depth > 0 => {
                format!(
                    "(ite {} {} {})",
                    self.equation(0, 0),
                    self.term(level, depth),
                    self.name(level)
                )
            }
            _ => self.name(level),
        }
    }

    pub fn equation(&mut self, level: usize, depth: usize) -> String {
        format!(
            "(= {} {})",
            self.term(level, depth),
            self.term(level, depth)
        )
    }
}

pub fn memory(seed: u64) -> Generated {
    let mut words = Words::new(seed, &["Int", "(_ BitVec 3)"]);
    let mut text = words.declarations();
    let mut is_pushed = false;
    for _ in 0..3 + words.random.below(5) {
        let level = 1 + words.random.below(2);
        let formula = match words.random.below(6) {
            0 | 1 => {
                let [array, base] = [words.name(level), words.term(level, 1)];
                let [index, read] = [words.term(0, 2), words.term(0, 1)];
                format!("(= {array} (store {base} {index} (select {array} {read})))")
            }
            2 => format!("(= {} {})", words.name(level), words.term(level, 2)),
            3 => words.equation(0, 3),
            _ => format!("(not {})", words.equation(level - 1, 3)),
        };
        text += &format!("(assert {formula})\n");
        if words.random.chance(10) {
            text += if is_pushed {
                "(check-sat)\n(pop 1)\n"
            } else {
                "(check-sat)\n(push 1)\n"
            };
            is_pushed = !is_pushed;
        }
    }
    Generated {
        text: text + "(check-sat)\n",
        ..Generated::default()
    }
}
