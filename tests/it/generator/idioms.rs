//! Scripts with the idioms of real tools. Each draws its terms from a pool, so that subterms are shared.

use super::{Generated, Random};

const ORDERS: [&str; 6] = ["<", "<=", ">", ">=", "<", "="];
const WORD_TESTS: [&str; 4] = ["=", "distinct", "bvult", "bvsle"];

fn declared(names: &[&str], sort: &str) -> String {
    names
        .iter()
        .map(|name| format!("(declare-const {name} {sort})\n"))
        .collect()
}

/// The assertions in one query, or now and then with the later ones in a scope and a query after it.
fn script(random: &mut Random, mut text: String, assertions: &[String]) -> Generated {
    let scope = random.chance(20).then(|| random.below(assertions.len()));
    for (position, assertion) in assertions.iter().enumerate() {
        if scope == Some(position) {
            text += "(push 1)\n";
        }
        text += &format!("(assert {assertion})\n");
    }
    text += "(check-sat)\n";
    let mut generated = Generated::default();
    if scope.is_some() {
        text += &format!(
            "(pop 1)\n(assert {})\n(check-sat)\n",
            random.pick(assertions)
        );
        generated.features.incremental = true;
    }
    Generated { text, ..generated }
}

fn signed(random: &mut Random, formula: String) -> String {
    if random.chance(30) {
        format!("(not {formula})")
    } else {
        formula
    }
}

/// Clauses of one to three literals from `atoms`, of which some are conjunctions.
fn clauses(random: &mut Random, atoms: &[String], count: usize) -> Vec<String> {
    let mut clause = |_| {
        let mut literals = [(); 3].map(|()| random.pick(atoms));
        literals = literals.map(|atom| signed(random, atom));
        let [a, b, c] = &literals;
        match random.below(8) {
            0..4 => a.clone(),
            4 => format!("(or {a} (and {b} {c}))"),
            _ => format!("(or {a} {b})"),
        }
    };
    (0..count).map(&mut clause).collect()
}

pub fn orders(seed: u64) -> Generated {
    let random = &mut Random::new(seed);
    let names = ["a", "b", "c", "d", "e"];
    let sort = random.pick(&["Int", "Int", "Real"]);
    let mut atom = |_| {
        let first = random.below(5);
        let (x, y) = (names[first], names[(first + 1 + random.below(4)) % 5]);
        let (order, offset) = (random.pick(&ORDERS), random.below(3));
        match random.below(3) {
            0 => format!("({order} (- {x} {y}) {offset})"),
            _ => format!("({order} {x} {y})"),
        }
    };
    let atoms: Vec<_> = (0..14).map(&mut atom).collect();
    let count = 4 + random.below(6);
    let assertions = clauses(random, &atoms, count);
    script(random, declared(&names, sort), &assertions)
}

/// Numbers that are only compared, also as results of a function over a finite domain.
pub fn ranks(seed: u64) -> Generated {
    let random = &mut Random::new(seed);
    let sort = random.pick(&["Int", "Real"]);
    let mut text = declared(&["a", "b", "c"], sort) + &declared(&["p", "q"], "Bool");
    text += &format!("(declare-fun f (Bool) {sort})\n");
    let literal = if sort == "Int" { "7" } else { "0.5" };
    let numbers = ["a", "b", "c", literal, "(ite p a b)", "(f p)", "(f q)"];
    let numbers = &numbers[..5 + random.below(3)];
    let mut atom = |_| {
        let [x, y, z] = [(); 3].map(|()| random.pick(numbers));
        match random.below(12) {
            0 if numbers.len() > 5 => format!("(forall ((v Bool)) (< (f v) {x}))"),
            1 => format!("(distinct {x} {y} {z})"),
            2 => format!("(< {x} {y} {z})"),
            _ => format!("({} {x} {y})", random.pick(&ORDERS)),
        }
    };
    let atoms: Vec<_> = (0..8).map(&mut atom).collect();
    let assertions = clauses(random, &atoms, 4);
    script(random, text, &assertions)
}

/// Words from tables, cells, slices and fields.
pub fn aggregates(seed: u64) -> Generated {
    let random = &mut Random::new(seed);
    let mut text = String::from(
        "(declare-datatype Inner ((inner (low (_ BitVec 4)) (flag Bool))))\n\
         (declare-datatype Outer ((outer (nested Inner) (cells (Array (_ BitVec 2) (_ BitVec 4))))))\n",
    );
    text += &declared(&["m", "table"], "(Array (_ BitVec 2) (_ BitVec 4))");
    text += &(declared(&["w"], "(_ BitVec 10)")
        + &declared(&["s"], "Outer")
        + &declared(&["i"], "(_ BitVec 2)"));
    let mut word = |_| {
        let (index, low) = (format!("#b{:02b}", random.below(4)), random.below(7));
        match random.below(12) {
            0..3 => format!("(select m {index})"),
            3 => format!("((_ extract 5 2) (concat (select m #b01) (select m {index})))"),
            4 | 5 => format!("((_ extract {} {low}) w)", low + 3),
            6 => "(low (nested s))".into(),
            7 => format!("(select (cells s) {index})"),
            8 => "(select table (bvor i #b10))".into(),
            9 => format!("(select {} i)", random.pick(&["table", "table", "m"])),
            _ => format!("#x{:x}", random.below(16)),
        }
    };
    let words: Vec<_> = (0..6).map(&mut word).collect();
    let mut atom = |_| {
        format!(
            "({} {} {})",
            random.pick(&WORD_TESTS),
            random.pick(&words),
            random.pick(&words)
        )
    };
    let atoms: Vec<_> = (0..6).map(&mut atom).collect();
    let mut assertions = clauses(random, &atoms, 3);
    for index in random.below(3)..4 {
        assertions.push(format!(
            "(= (select table #b{index:02b}) #x{:x})",
            random.below(16)
        ));
    }
    script(random, text, &assertions)
}

/// Sums of bitwise operators over few words, so that many are equal.
pub fn mixed(seed: u64) -> Generated {
    let random = &mut Random::new(seed);
    let mut pool = Vec::from(["x", "y", "x", "y", "z", "#xf"].map(String::from));
    for _ in 0..4 {
        let (a, b) = (random.pick(&pool), random.pick(&pool));
        pool.push(match random.pick(&["bvand", "bvor", "bvxor", "bvnot"]) {
            "bvnot" => format!("(bvnot {a})"),
            op => format!("({op} {a} {b})"),
        });
    }
    for _ in 0..4 {
        let (a, b) = (random.pick(&pool), random.pick(&pool));
        pool.push(match random.below(7) {
            0 => format!("(bvadd (bvxor {a} {b}) (bvmul #x2 (bvand {a} {b})))"),
            1 => format!("(bvsub (bvor {a} {b}) (bvand {a} {b}))"),
            2 => format!("(bvmul #x{:x} {a})", random.below(16)),
            3 => format!("(bvand {a} (bvneg {b}))"),
            4 => format!("(bvxor {a} (bvxor {b} x))"),
            _ => format!("({} {a} {b})", random.pick(&["bvadd", "bvsub"])),
        });
    }
    let mut atom = |_| {
        format!(
            "({} {} {})",
            random.pick(&WORD_TESTS),
            random.pick(&pool[8..]),
            random.pick(&pool)
        )
    };
    let atoms: Vec<_> = (0..5).map(&mut atom).collect();
    let assertions = clauses(random, &atoms, 3);
    script(
        random,
        declared(&["x", "y", "z"], "(_ BitVec 4)"),
        &assertions,
    )
}

/// A sum or difference of two limbs against the wide one. Some have a fault, and some a bound that hides it.
pub fn limbs(seed: u64) -> Generated {
    let random = &mut Random::new(seed);
    let op = random.pick(&["bvadd", "bvsub"]);
    let wide = |word: &str| format!("((_ zero_extend 1) {word})");
    let low = format!("({op} {} {})", wide("a0"), wide("b0"));
    let bit = if random.chance(85) { 8 } else { 7 };
    let carry = format!("((_ zero_extend 8) ((_ extract {bit} {bit}) {low}))");
    let high = format!("({op} ({op} {} {}) {carry})", wide("a1"), wide("b1"));
    let limbs = format!("(concat ((_ extract 7 0) {high}) ((_ extract 7 0) {low}))");
    let (a, b) = ("(concat a1 a0)", "(concat b1 b0)");
    let whole = format!("({op} {a} {b})");
    let modulus = random.pick(&["#x7001", "#x9003", "#x0100"]);
    let reduced = |word: &str| format!("(bvurem {word} {modulus})");
    let mask = format!("(bvneg ((_ zero_extend 15) ((_ extract 8 8) {high})))");
    let sides = match random.below(6) {
        0 => format!(
            "{} {}",
            reduced(&format!(
                "(ite (bvult {limbs} {modulus}) {limbs} (bvsub {limbs} {modulus}))"
            )),
            reduced(&whole)
        ),
        1 => format!("(bvand {mask} {a}) (ite (bvult {a} {b}) {a} #x0000)"),
        2 => format!("{} ({op} {} {})", wide(&limbs), wide(a), wide(b)),
        3 => format!(
            "{} {}",
            reduced(&format!("(bvadd {limbs} {modulus})")),
            reduced(&whole)
        ),
        _ => format!("{limbs} {whole}"),
    };
    let mut assertions = Vec::new();
    for word in [a, b] {
        let limit = random.pick(&["#x2000", "#x7fff", "#x8001"]);
        assertions.extend(random.chance(70).then(|| format!("(bvult {word} {limit})")));
    }
    assertions.push(format!("(not (= {sides}))"));
    script(
        random,
        declared(&["a0", "a1", "b0", "b1"], "(_ BitVec 8)"),
        &assertions,
    )
}

/// Integers that are cast to words and back.
pub fn casts(seed: u64) -> Generated {
    let random = &mut Random::new(seed);
    let mut words =
        Vec::from(["x", "((_ int2bv 3) i)", "((_ int2bv 3) (+ i j))"].map(String::from));
    let mut numbers = Vec::from(["i", "j", "5"].map(String::from));
    for _ in 0..3 {
        let (a, b) = (random.pick(&words), random.pick(&words));
        words.push(format!(
            "({} {a} {b})",
            random.pick(&["bvand", "bvor", "bvxor", "bvadd"])
        ));
        numbers.push(format!("(bv2nat {})", random.pick(&words)));
        words.push(format!("((_ int2bv 3) {})", random.pick(&numbers)));
    }
    let mut atom = |_| {
        format!(
            "({} {} {})",
            random.pick(&ORDERS),
            random.pick(&numbers[3..]),
            random.pick(&numbers)
        )
    };
    let atoms: Vec<_> = (0..4).map(&mut atom).collect();
    let mut assertions = Vec::new();
    for name in ["i", "j"] {
        assertions.push(format!("(>= {name} {})", random.pick(&["0", "0", "(- 1)"])));
        assertions.push(format!("(<= {name} {})", random.pick(&[3, 7, 8])));
    }
    assertions.extend(clauses(random, &atoms, 2));
    script(
        random,
        declared(&["i", "j"], "Int") + &declared(&["x"], "(_ BitVec 3)"),
        &assertions,
    )
}

/// Regular constraints beside lengths and numerals.
pub fn languages(seed: u64) -> Generated {
    let random = &mut Random::new(seed);
    let mut pool = Vec::from(
        [
            "(str.to_re \"0\")",
            "(str.to_re \"12\")",
            "(re.range \"0\" \"2\")",
            "(str.to_re \"a\")",
        ]
        .map(String::from),
    );
    for _ in 0..4 {
        let (a, b) = (random.pick(&pool), random.pick(&pool));
        pool.push(match random.below(6) {
            0 => format!(
                "({} {a})",
                random.pick(&["re.*", "re.+", "re.opt", "(_ re.loop 1 2)"])
            ),
            1 => format!("(re.union {a} {b})"),
            2 => format!("(re.+ {a})"),
            _ => format!("(re.++ {a} {b})"),
        });
    }
    let mut assertions = Vec::new();
    for name in ["s", "t", random.pick(&["s", "(str.++ s t)"])]
        .iter()
        .take(1 + random.below(3))
    {
        let membership = format!("(str.in_re {name} {})", random.pick(&pool[3..]));
        assertions.push(signed(random, membership));
    }
    for _ in 0..2 {
        let measure = random.pick(&[
            "(str.len s)",
            "(str.len s)",
            "(str.to_int s)",
            "(str.len t)",
        ]);
        assertions.push(format!(
            "({} {measure} {})",
            random.pick(&ORDERS),
            random.pick(&[1, 2, 3, 12])
        ));
    }
    script(random, declared(&["s", "t"], "String"), &assertions)
}
