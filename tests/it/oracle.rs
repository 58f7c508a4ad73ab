//! An evaluator of SMT-LIB text that shares no code with smelt. `None` stands for "cannot tell".

use std::cell::Cell;
use std::collections::{BTreeMap, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};

use num_rational::BigRational;
use num_traits::{Signed, Zero};

use crate::sexpr::{Sexpr, parse};

/// Definitions are unfolded as trees, and quantifiers tried value by value. Past this many steps, all is unknown.
const MAX_STEPS: usize = 20_000;
/// Bounds recursion, and with it the stack.
const MAX_DEPTH: usize = 300;
/// The widest bit-vector that is evaluated.
const MAX_WIDTH: u32 = 64;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Value {
    Bool(bool),
    Number(BigRational),
    Bits(u64, u32),
    /// A constructor with its fields, or an element of an uninterpreted sort.
    Built(String, Vec<Value>),
    /// A default and its exceptions.
    Array(Box<Value>, BTreeMap<Value, Value>),
}
use Value::*;

#[derive(Default)]
pub struct Oracle {
    /// Picks the values of symbols that have no definition; with `None`, they are unknown.
    seed: Option<u64>,
    declared: HashMap<String, Sexpr>,
    defined: HashMap<String, (Vec<String>, Sexpr)>,
    model: HashMap<String, (Vec<String>, Sexpr)>,
    constructors: HashMap<String, Vec<String>>,
    steps: Cell<usize>,
    depth: Cell<usize>,
}

type Locals = Vec<(String, Option<Value>)>;

fn number(value: i64) -> Value {
    Number(BigRational::from_integer(value.into()))
}

fn definition(entry: &Sexpr) -> (String, (Vec<String>, Sexpr)) {
    (
        entry[1].atom().into(),
        (
            entry[2]
                .items()
                .iter()
                .map(|param| param[0].atom().into())
                .collect(),
            entry[4].clone(),
        ),
    )
}

impl Oracle {
    pub fn random(seed: u64) -> Self {
        Self {
            seed: Some(seed),
            ..Self::default()
        }
    }

    pub fn with_model(model: &Sexpr) -> Self {
        Self {
            model: model
                .items()
                .iter()
                .filter(|entry| entry.head() == "define-fun")
                .map(definition)
                .collect(),
            ..Self::default()
        }
    }

    /// For each query, whether all that is in force holds.
    pub fn run(self, script: &str) -> Vec<Option<bool>> {
        self.run_commands(&parse(script))
    }

    pub fn run_commands(mut self, script: &[Sexpr]) -> Vec<Option<bool>> {
        let (mut levels, mut results) = (vec![Vec::new()], Vec::new());
        for command in script {
            match command.head() {
                "declare-fun" | "declare-const" => {
                    self.defined.remove(command[1].atom());
                    self.declared.insert(
                        command[1].atom().into(),
                        command.items().last().unwrap().clone(),
                    );
                }
                "define-fun" | "define-fun-rec" => self.defined.extend([definition(command)]),
                "reset-assertions" => levels = vec![Vec::new()],
                "declare-datatypes" => {
                    let selectors = |built: &Sexpr| {
                        built.items()[1..]
                            .iter()
                            .map(|field| field[0].atom().into())
                            .collect()
                    };
                    self.constructors.extend(
                        command[2][0]
                            .items()
                            .iter()
                            .map(|built| (built[0].atom().into(), selectors(built))),
                    );
                }
                "assert" => {
                    self.note_names(&command[1]);
                    let holds = self.holds(&command[1], &mut Vec::new());
                    levels.last_mut().unwrap().push(holds);
                }
                "push" => levels.extend(vec![Vec::new(); command[1].number()]),
                "pop" => levels.truncate(levels.len() - command[1].number()),
                "check-sat" | "check-sat-using" | "check-sat-assuming" => {
                    let assumed = if command.head() == "check-sat-assuming" {
                        command[1].items()
                    } else {
                        &[]
                    };
                    let assumed = assumed
                        .iter()
                        .map(|literal| self.holds(literal, &mut Vec::new()));
                    results.push(all(levels.iter().flatten().copied().chain(assumed)));
                }
                _ => {}
            }
        }
        results
    }

    /// The generator and smelt both put names outside all `let`s.
    fn note_names(&mut self, term: &Sexpr) {
        if let Some(name) = term.name() {
            self.defined
                .insert(name.atom().into(), (Vec::new(), term[1].clone()));
        }
        for item in term.items() {
            self.note_names(item);
        }
    }

    fn holds(&self, term: &Sexpr, locals: &mut Locals) -> Option<bool> {
        self.eval(term, locals).map(|value| value == Bool(true))
    }

    fn with(&self, body: &Sexpr, locals: &mut Locals, bound: Locals) -> Option<Value> {
        let outer = locals.len();
        locals.extend(bound);
        let value = self.eval(body, locals);
        locals.truncate(outer);
        value
    }

    fn eval(&self, term: &Sexpr, locals: &mut Locals) -> Option<Value> {
        if self.steps.get() >= MAX_STEPS || self.depth.get() >= MAX_DEPTH {
            return None;
        }
        self.steps.update(|steps| steps + 1);
        self.depth.update(|depth| depth + 1);
        let value = self.eval_unguarded(term, locals);
        self.depth.update(|depth| depth - 1);
        value
    }

    fn eval_unguarded(&self, term: &Sexpr, locals: &mut Locals) -> Option<Value> {
        let Sexpr::List(items) = term else {
            let local = locals.iter().rfind(|(name, _)| name == term.atom());
            return local.map_or_else(
                || literal(term.atom()).or_else(|| self.call(term.atom(), &[])),
                |(_, value)| value.clone(),
            );
        };
        match term.head() {
            "let" => {
                let bound = term[1]
                    .items()
                    .iter()
                    .map(|binding| (binding[0].atom().into(), self.eval(&binding[1], locals)))
                    .collect();
                self.with(&term[2], locals, bound)
            }
            "lambda" => None,
            "!" => self.eval(&term[1], locals),
            "_" => bits(
                term[1].atom().strip_prefix("bv")?.parse().ok()?,
                term[2].atom().parse().ok()?,
            ),
            "as" => Some(Built(term[1].atom().into(), Vec::new())),
            "ite" => self
                .holds(&term[1], locals)
                .and_then(|holds| self.eval(&term[if holds { 2 } else { 3 }], locals)),
            "and" => all(items[1..].iter().map(|arg| self.holds(arg, locals))).map(Bool),
            "or" => all(items[1..]
                .iter()
                .map(|arg| self.holds(arg, locals).map(|holds| !holds)))
            .map(|none| Bool(!none)),
            quantifier @ ("forall" | "exists") => self
                .quantify(quantifier == "forall", term[1].items(), &term[2], locals)
                .map(Bool),
            "match" => {
                let value @ Built(name, fields) = &self.eval(&term[1], locals)? else {
                    return None;
                };
                let is_default = |pattern: &Sexpr| {
                    pattern.items().is_empty() && !self.constructors.contains_key(pattern.atom())
                };
                let case = term[2].items().iter().find(|case| {
                    case[0].atom() == name || case[0].head() == name || is_default(&case[0])
                })?;
                let names = case[0]
                    .items()
                    .iter()
                    .skip(1)
                    .map(|name| name.atom().into())
                    .zip(fields.iter().cloned().map(Some));
                self.with(
                    &case[1],
                    locals,
                    names
                        .chain(
                            is_default(&case[0])
                                .then(|| (case[0].atom().into(), Some(value.clone()))),
                        )
                        .collect(),
                )
            }
            name => {
                let args: Vec<_> = items[1..]
                    .iter()
                    .map(|arg| self.eval(arg, locals))
                    .collect::<Option<_>>()?;
                if name.is_empty() {
                    indexed(&items[0], &args[0])
                } else {
                    self.call(name, &args)
                }
            }
        }
    }

    fn quantify(
        &self,
        is_universal: bool,
        variables: &[Sexpr],
        body: &Sexpr,
        locals: &mut Locals,
    ) -> Option<bool> {
        let Some((first, rest)) = variables.split_first() else {
            return self.holds(body, locals);
        };
        if self.steps.get() >= MAX_STEPS {
            return None;
        }
        let domain = match &*first[1].to_string() {
            "Bool" => vec![Some(Bool(false)), Some(Bool(true))],
            "(_ BitVec 3)" => (0..8).map(|value| Some(Bits(value, 3))).collect(),
            _ => vec![None],
        };
        let instances = domain.into_iter().map(|value| {
            locals.push((first[0].atom().into(), value));
            let holds = self.quantify(is_universal, rest, body, locals);
            locals.pop();
            holds.map(|holds| holds == is_universal)
        });
        all(instances).map(|all| all == is_universal)
    }

    fn call(&self, name: &str, args: &[Value]) -> Option<Value> {
        if let Some((params, body)) = self.defined.get(name).or(self.model.get(name)) {
            return self.eval(
                body,
                &mut params
                    .iter()
                    .cloned()
                    .zip(args.iter().cloned().map(Some))
                    .collect(),
            );
        }
        if let Some(sort) = self.declared.get(name) {
            let mut hasher = DefaultHasher::new();
            (self.seed?, name, args).hash(&mut hasher);
            return arbitrary(sort, hasher.finish());
        }
        if self.constructors.contains_key(name) || name.contains("!val!") {
            return Some(Built(name.into(), args.to_vec()));
        }
        match args {
            [Built(built, fields)] => self
                .constructors
                .get(built)?
                .iter()
                .position(|field| field == name)
                .map(|at| fields[at].clone()),
            _ => operator(name, args),
        }
    }
}

fn all(values: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let values: Vec<_> = values.collect();
    if values.contains(&Some(false)) {
        return Some(false);
    }
    if values.contains(&None) {
        None
    } else {
        Some(true)
    }
}

fn arbitrary(sort: &Sexpr, hash: u64) -> Option<Value> {
    let small = (hash >> 8) as i64 % 7 - 3;
    Some(match (sort.atom(), sort.head()) {
        ("Bool", _) => Bool(hash.is_multiple_of(2)),
        ("Int", _) => number(small),
        ("Real", _) => Number(BigRational::new(small.into(), (1 + hash % 2).into())),
        ("Chain", _) => (0..hash % 3).fold(Built("nil".into(), vec![]), |tail, _| {
            Built("cons".into(), vec![number(small), tail])
        }),
        ("U", _) => Built(format!("U!val!{}", hash % 2), Vec::new()),
        (_, "_") if sort[1].atom() == "BitVec" => bits(hash.into(), sort[2].number() as u32)?,
        (_, "Array") => {
            let constant = Array(Box::new(arbitrary(&sort[2], hash)?), BTreeMap::new());
            operator(
                "store",
                &[
                    constant,
                    arbitrary(&sort[1], hash >> 16)?,
                    arbitrary(&sort[2], hash >> 32)?,
                ],
            )?
        }
        _ => return None,
    })
}

fn literal(text: &str) -> Option<Value> {
    match text.as_bytes() {
        b"true" | b"false" => Some(Bool(text == "true")),
        [b'#', b'b', digits @ ..] => bits(
            i128::from_str_radix(&text[2..], 2).ok()?,
            digits.len() as u32,
        ),
        [b'#', b'x', digits @ ..] => bits(
            i128::from_str_radix(&text[2..], 16).ok()?,
            4 * digits.len() as u32,
        ),
        [b'0'..=b'9', ..] => {
            let places = text
                .split_once('.')
                .map_or(0, |(_, fraction)| fraction.len());
            format!("{}/1{}", text.replace('.', ""), "0".repeat(places))
                .parse()
                .ok()
                .map(Number)
        }
        _ => None,
    }
}

/// `value` modulo 2 to the `width`.
fn bits(value: i128, width: u32) -> Option<Value> {
    if width > MAX_WIDTH {
        return None;
    }
    Some(Bits((value & ((1 << width) - 1)) as u64, width))
}

fn signed(value: u64, width: u32) -> i128 {
    i128::from(value) << (128 - width) >> (128 - width)
}

fn indexed(head: &Sexpr, arg: &Value) -> Option<Value> {
    let index = |at: usize| head[at].number() as u32;
    match (head[1].atom(), arg) {
        ("const", _) => Some(Array(Box::new(arg.clone()), BTreeMap::new())),
        ("is", Built(name, _)) => Some(Bool(name == head[2].atom())),
        ("extract", &Bits(value, _)) => bits((value >> index(3)).into(), index(2) - index(3) + 1),
        ("zero_extend", &Bits(value, width)) => bits(value.into(), width + index(2)),
        ("sign_extend", &Bits(value, width)) => bits(signed(value, width), width + index(2)),
        ("rotate_left", &Bits(value, width)) => {
            let (value, places) = (i128::from(value), index(2) % width);
            bits(value << places | value >> (width - places), width)
        }
        _ => None,
    }
}

fn operator(name: &str, args: &[Value]) -> Option<Value> {
    let chain = |test: fn(&Value, &Value) -> bool| {
        Some(Bool(args.windows(2).all(|pair| test(&pair[0], &pair[1]))))
    };
    match (name, args) {
        ("=", _) => chain(|a, b| a == b),
        ("<", _) => chain(|a, b| a < b),
        ("<=", _) => chain(|a, b| a <= b),
        (">", _) => chain(|a, b| a > b),
        (">=", _) => chain(|a, b| a >= b),
        ("distinct", _) => Some(Bool(
            (0..args.len()).all(|at| !args[..at].contains(&args[at])),
        )),
        ("=>", [premises @ .., last]) => {
            Some(Bool(premises.contains(&Bool(false)) || *last == Bool(true)))
        }
        ("not", [Bool(a)]) => Some(Bool(!a)),
        ("-", [Number(a)]) => Some(Number(-a)),
        ("abs", [Number(a)]) => Some(Number(a.abs())),
        ("to_real" | "to_int", [Number(a)]) => Some(Number(a.floor())),
        ("bvnot", &[Bits(a, width)]) => bits(!i128::from(a), width),
        ("bvneg", &[Bits(a, width)]) => bits(-i128::from(a), width),
        ("select", [Array(default, entries), index]) => {
            Some(entries.get(index).unwrap_or(default).clone())
        }
        ("store", [Array(default, entries), index, value]) => {
            let mut entries = entries.clone();
            entries.insert(index.clone(), value.clone());
            // Over a small domain, the element at 0 serves as the default, so that equal arrays look alike.
            let mut default = default.clone();
            if let &Bits(_, width @ ..8) = index {
                for at in 0..1 << width {
                    entries.entry(Bits(at, width)).or_insert((*default).clone());
                }
                *default = entries[&Bits(0, width)].clone();
            }
            entries.retain(|_, value| value != &*default);
            Some(Array(default, entries))
        }
        (_, [first, rest @ ..]) if !rest.is_empty() => rest
            .iter()
            .try_fold(first.clone(), |left, right| binary(name, &left, right)),
        _ => None,
    }
}

fn binary(name: &str, left: &Value, right: &Value) -> Option<Value> {
    match (left, right) {
        (Bool(a), Bool(b)) if name == "xor" => Some(Bool(a != b)),
        (Number(a), Number(b)) => Some(Number(match name {
            "+" => a + b,
            "-" => a - b,
            "*" => a * b,
            _ if b.is_zero() => return None,
            "/" => a / b,
            "div" => (a / b.abs()).floor() * b.signum(),
            "mod" => a - (a / b.abs()).floor() * b.abs(),
            _ => return None,
        })),
        (&Bits(a, width), &Bits(b, other)) => {
            let (x, y) = (signed(a, width), signed(b, other));
            let (a, b) = (i128::from(a), i128::from(b));
            let places = b.min(width.into());
            let value = match name {
                "concat" => return bits(a << other | b, width + other),
                "bvult" | "bvugt" => {
                    return Some(Bool(if name == "bvult" { a < b } else { a > b }));
                }
                "bvule" | "bvuge" => {
                    return Some(Bool(if name == "bvule" { a <= b } else { a >= b }));
                }
                "bvslt" | "bvsgt" => {
                    return Some(Bool(if name == "bvslt" { x < y } else { x > y }));
                }
                "bvsle" | "bvsge" => {
                    return Some(Bool(if name == "bvsle" { x <= y } else { x >= y }));
                }
                "bvand" => a & b,
                "bvor" => a | b,
                "bvxor" => a ^ b,
                "bvadd" => a + b,
                "bvsub" => a - b,
                "bvmul" => a.wrapping_mul(b),
                "bvudiv" => a.checked_div(b).unwrap_or(-1),
                "bvurem" => a.checked_rem(b).unwrap_or(a),
                "bvsdiv" => x.checked_div(y).unwrap_or(if x < 0 { 1 } else { -1 }),
                "bvsrem" => x.checked_rem(y).unwrap_or(x),
                "bvshl" => a << places,
                "bvlshr" => a >> places,
                "bvashr" => x >> places,
                _ => return None,
            };
            bits(value, width)
        }
        _ => None,
    }
}
