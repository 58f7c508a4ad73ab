//! Scripts in z3's dialect, for the lowerings: datatypes, lambdas, sets and private operators.
//!
//! A production is a sort and a text with `<Sort>` for each operand. `N` is the script's one sort of numbers, and `?`
//! is the variable of the nearest lambda or case.

use regex_lite::Regex;

use super::{Features, Generated, Random};

type Productions = &'static [(&'static str, &'static str)];

/// A part of the dialect, which a script has or lacks as a whole.
struct Part {
    declarations: &'static str,
    productions: Productions,
}

const CORE: Part = Part {
    declarations: "(declare-const x N) (declare-const y N) (declare-const z N) (declare-const p Bool) (declare-const q Bool)",
    productions: &[
        ("N", "x"),
        ("N", "y"),
        ("N", "z"),
        ("N", "ZERO"),
        ("N", "ONE"),
        ("N", "(PLUS <N> ONE)"),
        ("N", "(ite <Bool> <N> <N>)"),
        ("Bool", "p"),
        ("Bool", "q"),
        ("Bool", "(= <N> <N>)"),
        ("Bool", "(LESS <N> <N>)"),
        ("Bool", "(not <Bool>)"),
        ("Bool", "(or <Bool> <Bool>)"),
        ("Bool", "(and <Bool> <Bool>)"),
    ],
};

const RECORDS: Part = Part {
    declarations: "(declare-datatypes ((Pair 0) (Opt 0) (Color 0)) (((pair (first N) (second Opt))) \
        ((none) (some (value N)) (painted (paint Color))) ((red) (amber) (green)))) \
        (declare-const r Pair) (declare-const s Pair) (declare-const o Opt) (declare-const c Color) \
        (declare-fun f (Opt) Color) (declare-fun g (Color N) Pair)",
    productions: &[
        ("Pair", "r"),
        ("Pair", "s"),
        ("Pair", "(pair <N> <Opt>)"),
        ("Pair", "(g <Color> <N>)"),
        ("Pair", "(ite <Bool> <Pair> <Pair>)"),
        ("Pair", "((_ update-field first) <Pair> <N>)"),
        ("Opt", "o"),
        ("Opt", "none"),
        ("Opt", "(some <N>)"),
        ("Opt", "(painted <Color>)"),
        ("Opt", "(second <Pair>)"),
        ("Color", "c"),
        ("Color", "red"),
        ("Color", "green"),
        ("Color", "(f <Opt>)"),
        ("Color", "(paint <Opt>)"),
        ("N", "(first <Pair>)"),
        ("N", "(value <Opt>)"),
        ("N", "(match <Opt> (((some ?) <N>) (other ZERO)))"),
        ("Bool", "(= <Pair> <Pair>)"),
        ("Bool", "(= <Opt> <Opt>)"),
        ("Bool", "(distinct <Color> <Color> <Color>)"),
        ("Bool", "(distinct <Color> <Color> <Color> <Color>)"),
        ("Bool", "((_ is some) <Opt>)"),
        ("Bool", "(is-none <Opt>)"),
    ],
};

/// This part needs [`RECORDS`].
const HEAPS: Part = Part {
    declarations: "(declare-const h (Array N Opt)) (declare-const k (Array N Opt)) (declare-const t (Array Color N)) \
        (declare-const u (Array Color N)) (declare-const w (Array Pair Bool))",
    productions: &[
        ("Heap", "h"),
        ("Heap", "k"),
        ("Heap", "(store <Heap> <N> <Opt>)"),
        ("Heap", "((as const (Array N Opt)) <Opt>)"),
        ("Table", "t"),
        ("Table", "u"),
        ("Table", "(store <Table> <Color> <N>)"),
        ("Opt", "(select <Heap> <N>)"),
        ("N", "(select <Table> <Color>)"),
        ("Bool", "(select (store w <Pair> <Bool>) <Pair>)"),
        ("Bool", "(= <Heap> <Heap>)"),
        ("Bool", "(= <Table> <Table>)"),
    ],
};

const LISTS: Part = Part {
    declarations: "(declare-datatypes ((L 0) (T 0)) (((empty) (cons (top N) (rest L))) ((leaf (items L)) (node (left T) (right T))))) \
        (declare-const l L) (declare-const m L) (declare-const tree T) (declare-fun size (L) N)",
    productions: &[
        ("L", "l"),
        ("L", "m"),
        ("L", "empty"),
        ("L", "(cons <N> <L>)"),
        ("L", "(rest <L>)"),
        ("L", "(items <T>)"),
        ("L", "(ite <Bool> <L> <L>)"),
        ("T", "tree"),
        ("T", "(leaf <L>)"),
        ("T", "(node <T> <T>)"),
        ("T", "(left <T>)"),
        ("T", "(right <T>)"),
        ("N", "(top <L>)"),
        ("N", "(size <L>)"),
        ("Bool", "(= <L> <L>)"),
        ("Bool", "(distinct <L> <L> <L>)"),
        ("Bool", "(= <T> <T>)"),
        ("Bool", "((_ is cons) <L>)"),
        ("Bool", "((_ is node) <T>)"),
    ],
};

const ARRAYS: Part = Part {
    declarations: "(declare-const a (Array N N)) (declare-const b (Array N N)) (declare-const n (Array N (Array N N))) \
        (declare-const grid (Array N N N)) (declare-fun e (N) N)",
    productions: &[
        ("A", "a"),
        ("A", "b"),
        ("A", "(store <A> <N> <N>)"),
        ("A", "((as const (Array N N)) <N>)"),
        ("A", "(ite <Bool> <A> <A>)"),
        ("A", "(select <Nest> <N>)"),
        ("A", "((_ map e) <A>)"),
        ("Nest", "n"),
        ("Nest", "(store <Nest> <N> <A>)"),
        ("Nest", "((as const (Array N (Array N N))) <A>)"),
        ("N", "(select <A> <N>)"),
        ("N", "(select (store (lambda ((? N)) <N>) <N> <N>) <N>)"),
        ("N", "(select (_ as-array e) <N>)"),
        ("N", "(select (store grid <N> <N> <N>) <N> <N>)"),
        ("Bool", "(= <A> <A>)"),
        ("Bool", "(distinct <A> <A> <A>)"),
        ("Bool", "(= <Nest> <Nest>)"),
    ],
};

const SETS: Part = Part {
    declarations: "(declare-const v (Set N)) (declare-const v2 (Set N))",
    productions: &[
        ("Set", "v"),
        ("Set", "v2"),
        ("Set", "((as const (Set N)) false)"),
        ("Set", "(store <Set> <N> true)"),
        ("Set", "(union <Set> <Set>)"),
        ("Set", "(intersection <Set> <Set>)"),
        ("Set", "(setminus <Set> <Set>)"),
        ("Set", "(complement <Set>)"),
        ("Set", "((_ map and) <Set> <Set>)"),
        ("Bool", "(select <Set> <N>)"),
        ("Bool", "(= <Set> <Set>)"),
        ("Bool", "(subset <Set> <Set>)"),
    ],
};

const COUNTING: Part = Part {
    declarations: "",
    productions: &[
        ("Bool", "((_ at-most 1) <Bool> <Bool> <Bool>)"),
        ("Bool", "((_ at-least 2) <Bool> <Bool> <Bool>)"),
        ("Bool", "((_ pble 4 3 1 2) <Bool> <Bool> <Bool>)"),
        ("Bool", "((_ pbeq 1 3 -2 1) <Bool> <Bool> <Bool>)"),
        ("Bool", "((_ pbge 7 3 3) <Bool> <Bool>)"),
    ],
};

const WORD_OPERATORS: Part = Part {
    declarations: "",
    productions: &[
        ("Bool", "(bvuaddo <N> <N>)"),
        ("Bool", "(bvsaddo <N> <N>)"),
        ("Bool", "(bvsmulo <N> <N>)"),
        ("Bool", "(bvumul_noovfl <N> <N>)"),
        ("Bool", "(bvnego <N>)"),
        ("Bool", "(= (bvredor <N>) (bvredand <N>))"),
        ("N", "(ext_rotate_left <N> <N>)"),
        ("N", "(bvxor <N> <N> <N>)"),
    ],
};

const INT_OPERATORS: Part = Part {
    declarations: "",
    productions: &[
        ("N", "(div <N> 3)"),
        ("N", "(mod <N> (- 2))"),
        ("N", "(rem <N> (- 3))"),
        ("N", "(abs <N>)"),
        ("N", "(- <N>)"),
        ("N", "(* 5 <N>)"),
        ("N", "(mod <N> 5)"),
        ("N", "(bv2int ((_ int2bv 2) <N>))"),
    ],
};

struct Writer {
    random: Random,
    productions: Vec<(&'static str, &'static str)>,
}

impl Writer {
    fn term(&mut self, sort: &str, depth: usize, is_bound: bool) -> String {
        if sort == "N" && is_bound && self.random.chance(40) {
            return "?".into();
        }
        let mut choices = self.productions.clone();
        let is_leaf = depth == 0 || (sort != "Bool" && self.random.chance(25));
        choices.retain(|&(own, text)| own == sort && text.contains('<') != is_leaf);
        let mut pieces = self.random.pick(&choices).1.split('<');
        let mut text = pieces.next().unwrap().to_owned();
        for piece in pieces {
            let (operand, rest) = piece.split_once('>').unwrap();
            // The variable's scope is the operand that follows it.
            let binds = text.ends_with("((? N)) ") || text.ends_with("(some ?) ");
            text += &self.term(operand, depth - 1, is_bound || binds);
            text += rest;
        }
        text
    }

    fn assertions(&mut self, count: usize) -> String {
        let mut assertion = |_| format!("(assert {})\n", self.term("Bool", 3, false));
        (0..count).map(&mut assertion).collect()
    }
}

/// A script over words or over Int, with a few parts of the dialect. One in six has scopes.
pub fn dialect(seed: u64) -> Generated {
    let mut random = Random::new(seed);
    let numbers = random.pick(&[
        ["Int", "0", "1", "+", "<"],
        ["(_ BitVec 2)", "#b00", "#b01", "bvadd", "bvult"],
        ["(_ BitVec 9)", "(_ bv0 9)", "(_ bv1 9)", "bvadd", "bvult"],
    ]);
    let operators = if numbers[0] == "Int" {
        &INT_OPERATORS
    } else {
        &WORD_OPERATORS
    };
    let themes: [&[&Part]; 8] = [
        &[&RECORDS],
        &[&RECORDS, &HEAPS],
        &[&LISTS],
        &[&LISTS, &RECORDS],
        &[&ARRAYS],
        &[&ARRAYS, &SETS],
        &[&SETS],
        &[&COUNTING, operators],
    ];
    let parts = [&[&CORE][..], random.pick(&themes)].concat();
    let mut text = String::from_iter(parts.iter().map(|part| format!("{}\n", part.declarations)));
    let productions = parts
        .iter()
        .flat_map(|part| part.productions)
        .copied()
        .collect();
    let (count, incremental, is_bounded) =
        (2 + random.below(6), random.chance(16), random.chance(50));

    let mut writer = Writer {
        random,
        productions,
    };
    if numbers[0] == "Int" && is_bounded {
        text += "(assert (and (<= (- 3) x 9) (<= 0 y 1) (< (- 20) z 0)))\n";
    }
    if incremental {
        text += &format!(
            "{}(push 1)\n{}(check-sat)\n(pop 1)\n",
            writer.assertions(1),
            writer.assertions(2)
        );
    }
    text += &(writer.assertions(count) + "(check-sat)\n");
    let words = ["N", "ZERO", "ONE", "PLUS", "LESS"];
    for (word, replacement) in words.into_iter().zip(numbers) {
        let whole_word = Regex::new(&format!(r"\b{word}\b")).unwrap();
        text = whole_word.replace_all(&text, replacement).into();
    }
    Generated {
        text,
        continuation: String::new(),
        features: Features {
            incremental,
            ..Features::default()
        },
    }
}
