//! Random well-sorted scripts, with scopes, binders, shadowing and sharing.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

pub struct Random(ChaCha8Rng);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.0.next_u64() % bound as u64) as usize
    }

    pub fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }
}

type Sort = &'static str;
pub const BV: Sort = "(_ BitVec 3)";
const ARRAY: Sort = "(Array Int Int)";
const BV_ARRAY: Sort = "(Array (_ BitVec 3) (_ BitVec 3))";

/// The sorts of a script, besides Bool. Narrow ones let the passes for one theory go far.
const PROFILES: [&[Sort]; 12] = [
    &[],
    &["Real"],
    &["Real"],
    &["Int"],
    &["Int"],
    &[BV],
    &[BV, BV_ARRAY],
    &["U"],
    &["Int", ARRAY],
    &["Int", "Chain"],
    &["Int", "Real"],
    &["Int", BV, "U", ARRAY],
];

#[derive(Clone)]
struct Function {
    name: String,
    params: Vec<Sort>,
    sort: Sort,
}

pub struct Generator {
    random: Random,
    sorts: Vec<Sort>,
    has_quantifiers: bool,
    has_functions: bool,
    /// Only `and`, `or` and `not` over linear atoms.
    is_plain: bool,
    visible: Vec<Function>,
    /// How many of `visible` are global, and closed terms to use again.
    globals: usize,
    pool: Vec<(Sort, String)>,
    names: usize,
}

pub fn script(seed: u64) -> String {
    let mut random = Random::new(seed);
    let sorts = random.pick(&PROFILES);
    Generator::new(random, sorts).script(true)
}

/// A script with one query over these sorts, and no quantifier unless `quantified`.
pub fn single_query(seed: u64, sorts: &[Sort], quantified: bool) -> String {
    let generator = Generator::new(Random::new(seed), sorts);
    Generator { has_quantifiers: quantified, has_functions: generator.has_functions && !quantified, ..generator }
        .script(false)
}

/// Disjunctions of linear constraints that share few variables, as `merge` likes them.
pub fn disjunctions(seed: u64) -> String {
    let mut random = Random::new(seed);
    let (sort, variables) = (random.pick(&["Real", "Real", "Int"]), 2 + random.below(7));
    let literal = |random: &mut Random, first: usize| {
        let summands: String = (0..1 + random.below(3))
            .map(|_| {
                format!(
                    "(* {} x{}) ",
                    random.pick(&["1", "1", "(- 1)", "(- 1)", "2"]),
                    (first + random.below(3)) % variables
                )
            })
            .collect();
        let sum = format!("(+ {summands}{})", random.pick(&["0", "0", "0", "1", "(- 2)"]));
        match random.below(30) {
            0 => random.pick(&["p", "(not p)"]).into(),
            1 => format!("(< (f x{first}) {sum})"),
            _ => format!("({} {sum} 0)", random.pick(&["<", "<=", "<=", "=", ">=", ">=", ">", "distinct"])),
        }
    };
    let mut text = format!("(set-logic ALL)(declare-const p Bool)(declare-fun f ({sort}) {sort})");
    text.extend((0..variables).map(|number| format!("(declare-const x{number} {sort})")));
    for _ in 0..3 + random.below(3 * variables) {
        let first = random.below(variables);
        let mut case = || (0..1 + random.below(3)).map(|_| literal(&mut random, first)).collect::<String>();
        let cases: Vec<_> = (0..4).map(|_| format!("(and true {})", case().replace('p', " p "))).collect();
        text += &format!("\n(assert (or false {}))", cases[..1 + random.below(4)].concat());
        text += if random.chance(3) { "(check-sat)" } else { "" };
    }
    text + "(check-sat)"
}

impl Generator {
    fn new(mut random: Random, sorts: &[Sort]) -> Self {
        let (has_quantifiers, has_functions, is_plain) = (random.chance(25), random.chance(35), random.chance(35));
        let sorts = [&["Bool"], sorts, sorts].concat();
        Self {
            random,
            sorts,
            has_quantifiers,
            has_functions,
            is_plain,
            visible: Vec::new(),
            globals: 0,
            pool: Vec::new(),
            names: 0,
        }
    }

    fn script(mut self, may_be_incremental: bool) -> String {
        let (mut lines, mut levels) = (vec!["(set-logic ALL)".to_owned()], Vec::new());
        lines.extend(self.sorts.contains(&"U").then(|| "(declare-sort U 0)".into()));
        lines.extend(
            self.sorts
                .contains(&"Chain")
                .then(|| "(declare-datatypes ((Chain 0)) (((nil) (cons (head Int) (tail Chain)))))".into()),
        );
        let is_incremental = may_be_incremental && self.random.chance(35);
        for sort in self.sorts.clone() {
            lines.extend((0..1 + self.random.below(4)).map(|_| self.declare(sort, Vec::new())));
        }
        if self.sorts.contains(&"U") && self.random.chance(50) {
            lines.extend(self.symmetric_part());
        }
        for _ in 0..2 + self.random.below(if is_incremental { 16 } else { 6 }) {
            let sort = self.sort();
            lines.push(match self.random.below(if is_incremental { 16 } else { 10 }) {
                0 => self.declare(sort, Vec::new()),
                1 | 2 if self.has_functions && !self.sorts.contains(&BV_ARRAY) => {
                    let params = (0..1 + self.random.below(2)).map(|_| self.sort()).collect();
                    self.declare(sort, params)
                }
                3 if !self.is_plain => self.define(sort),
                10 | 11 => {
                    let count = 1 + self.random.below(2);
                    levels.extend(vec![(self.visible.len(), self.pool.len(), self.names); count]);
                    format!("(push {count})")
                }
                12 | 13 if !levels.is_empty() => {
                    let count = 1 + self.random.below(levels.len());
                    let (visible, pool, names) = levels.split_off(levels.len() - count)[0];
                    self.visible.truncate(visible);
                    self.pool.truncate(pool);
                    (self.globals, self.names) = (visible, names);
                    format!("(check-sat)\n(pop {count})")
                }
                14 => "(check-sat)".into(),
                15 => format!("(check-sat-assuming ({}))", self.leaf("Bool")),
                _ => self.assertion(),
            });
        }
        lines.join("\n") + "\n(check-sat)\n"
    }

    fn symmetric_part(&mut self) -> Vec<String> {
        let mut lines =
            vec!["(declare-fun e0 () U)(declare-fun e1 () U)(declare-fun e2 () U)(declare-fun next (U) U)".into()];
        let members = ["(next e0)".into(), "(next e1)".into(), "(next e2)".into(), self.leaf("U"), self.leaf("U")];
        lines.extend(members.map(|member| format!("(assert (or (= {member} e0) (= {member} e1) (= e2 {member})))")));
        let extra = [
            "(distinct e0 e1 e2)",
            "(distinct (next e0) (next e1) (next e2))",
            "(not (= (next e0) e0))",
            "(and (distinct (next e0) e0) (distinct (next e1) e1) (distinct (next e2) e2))",
        ];
        lines.extend(extra.iter().filter(|_| self.random.chance(50)).map(|formula| format!("(assert {formula})")));
        lines
    }

    fn sort(&mut self) -> Sort {
        self.random.pick(&self.sorts)
    }

    fn global(&mut self, params: Vec<Sort>, sort: Sort) -> String {
        self.names += 1;
        let name = format!("{}{}", self.random.pick(&["v", "v", "v", "?", "$", "x!"]), self.names);
        self.visible.push(Function { name: name.clone(), params, sort });
        self.globals = self.visible.len();
        name
    }

    fn declare(&mut self, sort: Sort, params: Vec<Sort>) -> String {
        format!("(declare-fun {1} ({0}) {sort})", params.join(" "), self.global(params, sort))
    }

    fn define(&mut self, sort: Sort) -> String {
        let count = self.random.below(3);
        let (params, body) = self.binding(count, |generator| generator.term(sort, 2));
        let sorted: Vec<_> = params.iter().map(|(name, sort)| format!("({name} {sort})")).collect();
        format!(
            "(define-fun {} ({}) {sort} {body})",
            self.global(params.iter().map(|param| param.1).collect(), sort),
            sorted.join(" ")
        )
    }

    fn assertion(&mut self) -> String {
        let depth = 1 + self.random.below(4);
        let formula = self.term("Bool", depth);
        match self.random.below(24) {
            0 => format!("(assert (! {formula} :named {}))", self.global(Vec::new(), "Bool")),
            1 => format!(
                "(assert (or {} (! {formula} :named {})))",
                self.term("Bool", 1),
                self.global(Vec::new(), "Bool")
            ),
            2..6 => {
                let sort = self.sort();
                format!("(assert (= {} {}))", self.leaf(sort), self.term(sort, 2))
            }
            _ => format!("(assert {formula})"),
        }
    }

    /// Runs `inside` with new local names, which may hide other locals and globals.
    fn binding(&mut self, count: usize, inside: impl FnOnce(&mut Self) -> String) -> (Vec<(String, Sort)>, String) {
        // An uninterpreted sort has no literal, so its constants are never hidden.
        let global = Some(self.random.pick(&self.visible[..self.globals])).filter(|global| global.sort != "U");
        let mut names: Vec<_> =
            ["a", "b", "c"].map(String::from).into_iter().chain(global.map(|global| global.name)).collect();
        let bound: Vec<_> =
            (0..count).map(|_| (names.swap_remove(self.random.below(names.len())), self.sort())).collect();
        self.visible.extend(bound.iter().map(|(name, sort)| Function { name: name.clone(), params: Vec::new(), sort }));
        let text = inside(self);
        self.visible.truncate(self.visible.len() - count);
        (bound, text)
    }

    fn unhidden(&self, wanted: impl Fn(&Function) -> bool) -> Vec<Function> {
        let is_hidden = |at: usize| self.visible[at + 1..].iter().any(|later| later.name == self.visible[at].name);
        (0..self.visible.len())
            .filter(|&at| wanted(&self.visible[at]) && !is_hidden(at))
            .map(|at| self.visible[at].clone())
            .collect()
    }

    fn leaf(&mut self, sort: Sort) -> String {
        let mut constants = self.unhidden(|function| function.sort == sort && function.params.is_empty());
        constants.extend(constants.last().cloned());
        if constants.is_empty() { self.literal(sort) } else { self.random.pick(&constants).name }
    }

    fn literal(&mut self, sort: Sort) -> String {
        match sort {
            "Bool" => self.random.pick(&["true", "false"]).into(),
            "Int" => self.random.pick(&["0", "0", "1", "1", "2", "3", "(- 1)", "(- 2)", "5"]).into(),
            "Real" => self
                .random
                .pick(&["0.0", "0.0", "1.0", "1.0", "2.0", "0.5", "(- 1.0)", "(/ 1.0 3.0)", "(- 2.5)"])
                .into(),
            BV => format!("#b{:03b}", self.random.pick(&[0, 0, 1, 2, 3, 4, 5, 7, 7])),
            ARRAY | BV_ARRAY => format!("((as const {sort}) {})", self.literal(if sort == ARRAY { "Int" } else { BV })),
            "Chain" => "nil".into(),
            _ => self.leaf(sort),
        }
    }

    fn apply(&mut self, op: &str, params: &[Sort], depth: usize) -> String {
        format!("({op} {})", params.iter().map(|&sort| self.term(sort, depth - 1)).collect::<Vec<_>>().join(" "))
    }

    fn several(&mut self, ops: &[&str], sort: Sort, depth: usize) -> String {
        let (op, count) = (self.random.pick(ops), self.random.pick(&[2, 2, 2, 3]));
        self.apply(op, &vec![sort; count], depth)
    }

    fn term(&mut self, sort: Sort, depth: usize) -> String {
        let is_closed = self.visible.len() == self.globals;
        let known: Vec<_> =
            self.pool.iter().filter(|(other, _)| *other == sort && is_closed).map(|(_, text)| text.clone()).collect();
        if !known.is_empty() && self.random.chance(8) {
            return self.random.pick(&known);
        }
        let text = match self.random.below(if self.is_plain { 1 } else { 14 }) {
            _ if sort == "Bool" && depth == 0 && self.sorts.len() > 1 && self.random.chance(70) => self.atom(1),
            _ if depth == 0 || self.random.chance(8) => {
                if self.random.chance(if sort == "Bool" { 5 } else { 25 }) {
                    self.literal(sort)
                } else {
                    self.leaf(sort)
                }
            }
            1 | 2 => self.apply("ite", &["Bool", sort, sort], depth),
            3 => {
                let count = 1 + self.random.below(2);
                let (bound, body) = self.binding(count, |generator| generator.term(sort, depth));
                let bindings: Vec<_> =
                    bound.iter().map(|(name, sort)| format!("({name} {})", self.term(sort, depth - 1))).collect();
                format!("(let ({}) {body})", bindings.join(" "))
            }
            4..7 => match self.unhidden(|function| function.sort == sort && !function.params.is_empty()) {
                functions if functions.is_empty() => self.operation(sort, depth),
                functions => {
                    let function = self.random.pick(&functions);
                    self.apply(&function.name, &function.params, depth)
                }
            },
            7 if self.sorts.contains(&"Chain") => {
                let (list, empty) = (self.term("Chain", depth - 1), self.term(sort, depth - 1));
                self.visible.extend([("h", "Int"), ("t", "Chain")].map(|(name, sort)| Function {
                    name: name.into(),
                    params: Vec::new(),
                    sort,
                }));
                let other = self.term(sort, depth - 1);
                self.visible.truncate(self.visible.len() - 2);
                format!("(match {list} ((nil {empty}) ((cons h t) {other})))")
            }
            _ => self.operation(sort, depth),
        };
        self.pool.extend((is_closed && depth > 0).then(|| (sort, text.clone())));
        text
    }

    fn atom(&mut self, depth: usize) -> String {
        let (sort, depth) = (self.sort(), depth + self.random.below(2));
        match sort {
            "Int" | "Real" if self.is_plain => {
                let op = self.random.pick(&["=", "<", "<=", "<=", ">", ">="]);
                self.apply(op, &[sort, sort], depth)
            }
            "Int" | "Real" => self.several(&["=", "=", "<", "<=", ">", ">=", "distinct"], sort, depth),
            BV if self.random.chance(60) => {
                let op = self.random.pick(&["bvult", "bvule", "bvugt", "bvuge", "bvslt", "bvsle"]);
                self.apply(op, &[BV, BV], depth)
            }
            "Chain" if self.random.chance(40) => self.apply("(_ is cons)", &[sort], depth),
            "Bool" => self.leaf(sort),
            _ => self.several(&["=", "=", "=", "distinct"], sort, depth),
        }
    }

    fn quantifier(&mut self, depth: usize) -> String {
        let count = 1 + self.random.below(2);
        let (bound, body) = self.binding(count, |generator| generator.term("Bool", depth - 1));
        if bound.iter().any(|(_, sort)| [ARRAY, BV_ARRAY, "Chain"].contains(sort)) {
            return self.atom(1);
        }
        let variables: Vec<_> = bound.iter().map(|(name, sort)| format!("({name} {sort})")).collect();
        let body = if self.random.chance(20) { format!("(! {body} :qid q)") } else { body };
        format!("({} ({}) {body})", self.random.pick(&["forall", "exists"]), variables.join(" "))
    }

    fn operation(&mut self, sort: Sort, depth: usize) -> String {
        let has = |generator: &Self, sort| generator.sorts.contains(&sort) && !generator.is_plain;
        match (sort, self.random.below(12)) {
            ("Bool", 0..3) if self.has_quantifiers => self.quantifier(depth),
            ("Bool", 3) => self.apply("not", &[sort], depth),
            ("Bool", 4 | 5) => self.atom(1),
            ("Bool", 6 | 7) if !self.is_plain => self.several(&["=>", "=>", "xor", "=", "distinct"], sort, depth),
            ("Bool", _) => self.several(&["and", "or"], sort, depth),
            ("Int" | "Real", 0..3) => format!("(* {} {})", self.literal(sort), self.term(sort, depth - 1)),
            ("Int" | "Real", 3) => self.apply("-", &[sort], depth),
            ("Int", 4 | 5) if has(self, ARRAY) => self.apply("select", &[ARRAY, "Int"], depth),
            ("Int", 4) if has(self, "Chain") => self.apply("head", &["Chain"], depth),
            ("Int", 6) if !self.is_plain => format!(
                "({} {} {})",
                self.random.pick(&["div", "mod"]),
                self.term(sort, depth - 1),
                self.random.pick(&["1", "2", "3", "(- 2)"])
            ),
            ("Real", 4) if has(self, "Int") => self.apply("to_real", &["Int"], depth),
            ("Real", 5) => format!("(/ {} {})", self.term(sort, depth - 1), self.random.pick(&["2.0", "(- 3.0)"])),
            ("Int" | "Real", _) => self.several(&["+", "+", "-"], sort, depth),
            (BV, 0..3) if self.sorts.contains(&BV_ARRAY) => self.apply("select", &[BV_ARRAY, BV], depth),
            (BV, 3) => format!(
                "({} {})",
                self.random.pick(&["bvnot", "bvneg", "(_ rotate_left 1)", "(_ extract 2 0)"]),
                self.term(BV, depth - 1)
            ),
            (BV, 4) => {
                let (low, wider) = (
                    self.random.below(4),
                    self.random.pick(&["concat", "concat", "(_ sign_extend 3)", "(_ zero_extend 3)"]),
                );
                format!(
                    "((_ extract {} {low}) {})",
                    low + 2,
                    self.apply(wider, if wider == "concat" { &[BV, BV] } else { &[BV] }, depth)
                )
            }
            (BV, 5..8) => {
                let op = self
                    .random
                    .pick(&["bvsub", "bvsub", "bvudiv", "bvurem", "bvsdiv", "bvsrem", "bvshl", "bvlshr", "bvashr"]);
                self.apply(op, &[BV, BV], depth)
            }
            (BV, _) => self.several(&["bvand", "bvor", "bvxor", "bvadd", "bvmul"], sort, depth),
            (ARRAY, _) => self.apply("store", &[ARRAY, "Int", "Int"], depth),
            (BV_ARRAY, _) => self.apply("store", &[BV_ARRAY, BV, BV], depth),
            ("Chain", 0 | 1) => self.apply("tail", &["Chain"], depth),
            ("Chain", _) => self.apply("cons", &["Int", "Chain"], depth),
            _ => self.leaf(sort),
        }
    }
}
