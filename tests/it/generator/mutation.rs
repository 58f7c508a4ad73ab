//! Gives subterms of any script a second use.
//!
//! Terms that are drawn one by one are seldom equal, so a pass that takes a shared term for one that occurs once
//! would get by.

use super::{Generated, Random};
use crate::sexpr::{self, Sexpr};

const CONNECTIVES: &str = "and or not => xor";
const PREDICATES: &str =
    "= distinct < <= > >= bvult bvule bvugt bvuge bvslt bvsle bvsgt bvsge forall exists";
/// Operators whose operands all have one sort.
const UNIFORM: &str =
    "+ - * / div mod bvadd bvsub bvmul bvand bvor bvxor bvshl bvlshr bvashr bvudiv bvurem";

/// A term is out of scope in many places, so not every attempt gives a script.
const ATTEMPTS: usize = 6;

/// Where a subterm stands in the script.
#[derive(Clone)]
struct Place {
    /// The positions that lead to it.
    path: Vec<usize>,
    is_formula: bool,
}

/// `input` with up to three subterms used again: nearby or far away, in either polarity, or under a binder.
pub fn shared(seed: u64, mut input: Generated) -> Generated {
    // The referee copies an assertion that has a sort parameter, which one with a name must not get.
    if input.features.polymorphism {
        return input;
    }
    let mut random = Random::new(seed.rotate_left(17));
    let may_bind = !input.text.contains("(set-logic QF_");
    let mut script = Sexpr::List(sexpr::parse(&input.text));
    for _ in 0..1 + random.below(3) {
        let attempts = (0..ATTEMPTS).filter_map(|_| mutant(&script, may_bind, &mut random));
        let mut valid = attempts.filter(|mutant| smelt::Script::parse(&text(mutant)).is_ok());
        if let Some(mutant) = valid.next() {
            script = mutant;
        }
    }
    input.text = text(&script);
    input
}

fn text(script: &Sexpr) -> String {
    let lines = script.items().iter().map(|command| format!("{command}\n"));
    lines.collect()
}

fn is_among(head: &str, operators: &str) -> bool {
    operators.split(' ').any(|operator| operator == head)
}

fn mutant(script: &Sexpr, may_bind: bool, random: &mut Random) -> Option<Sexpr> {
    let places = places(script);
    let formulas = Vec::from_iter(places.iter().filter(|place| place.is_formula).cloned());
    let mut atoms = formulas.clone();
    atoms.retain(|place| is_among(at(script, &place.path).head(), PREDICATES));
    let candidates = random.pick(&[&atoms, &atoms, &formulas, &places]);
    if candidates.is_empty() {
        return None;
    }
    let place = random.pick(candidates);
    let mut hosts = formulas.clone();
    let is_around = |host: &Place| place.path.starts_with(&host.path);
    let parent = &place.path[..place.path.len() - 1];
    match random.below(4) {
        0 => {}
        1 => hosts.retain(is_around),
        _ => hosts.retain(|host| is_around(host) || host.path.starts_with(parent)),
    }
    let host = random.pick(&hosts).path;

    let mut atom = copy(script, &place, &host)?;
    if !place.is_formula {
        let other = of_same_sort(script, &place, &places, random)?;
        atom = format!("(= {atom} {})", copy(script, &other, &host)?);
    }
    let reuse = match random.below(if may_bind { 5 } else { 3 }) {
        0 => atom,
        1 => format!("(not {atom})"),
        2 => format!(
            "(xor {atom} {})",
            copy(script, &random.pick(&formulas), &host)?
        ),
        3 => format!("(forall ((again Bool)) (or again {atom}))"),
        _ => format!("(exists ((again Bool)) (and (not again) (= again {atom})))"),
    };
    let connective = random.pick(&["and", "and", "or", "xor"]);
    let joined = format!("({connective} {} {reuse})", at(script, &host));
    Some(replaced(script, &host, sexpr::parse(&joined).remove(0)))
}

/// The text of the term at `place`, if it means the same at `host`.
fn copy(script: &Sexpr, place: &Place, host: &[usize]) -> Option<String> {
    let term = at(script, &place.path);
    let commands = &script.items()[place.path[0].min(host[0])..place.path[0].max(host[0])];
    // Between two assertions, a name may come into force or go.
    let is_in_reach = commands.iter().all(|command| command.head() == "assert");
    let is_movable = |name: &&str| {
        // A name may be given only once, and used only after its assertion.
        *name != ":named"
            && !commands.iter().any(|command| {
                command
                    .atoms()
                    .windows(2)
                    .any(|pair| pair == [":named", name])
            })
            && binder(script, &place.path, name) == binder(script, host, name)
    };
    (is_in_reach && term.atoms().iter().all(is_movable)).then(|| term.to_string())
}

/// The path of the innermost binder of `name` above `path`.
fn binder<'a>(script: &Sexpr, path: &'a [usize], name: &str) -> Option<&'a [usize]> {
    let mut above = (1..path.len()).rev().map(|length| &path[..length]);
    above.find(|path| {
        let term = at(script, path);
        matches!(term.head(), "let" | "forall" | "exists")
            && term[1].items().iter().any(|binding| binding.head() == name)
    })
}

/// Another term that has the sort of the one at `place`, as its position shows.
fn of_same_sort(
    script: &Sexpr,
    place: &Place,
    places: &[Place],
    random: &mut Random,
) -> Option<Place> {
    let (position, above) = place.path.split_last()?;
    let head = at(script, above).head();
    let is_alike = |other: &&Place| {
        let (other_position, other_above) = other.path.split_last().unwrap();
        match head {
            _ if other.path == place.path => false,
            _ if is_among(head, UNIFORM) || is_among(head, PREDICATES) => other_above == above,
            "ite" => other_above == above && *other_position > 1,
            "" | "let" | "!" => false,
            _ => at(script, other_above).head() == head && other_position == position,
        }
    };
    let others = Vec::from_iter(places.iter().filter(is_alike));
    (!others.is_empty()).then(|| random.pick(&others).clone())
}

/// The subterms of the assertions.
fn places(script: &Sexpr) -> Vec<Place> {
    let mut places = Vec::new();
    for (position, command) in script.items().iter().enumerate() {
        if command.head() == "assert" {
            gather(&command[1], vec![position, 1], true, &mut places);
        }
    }
    places
}

fn gather(term: &Sexpr, path: Vec<usize>, is_formula: bool, places: &mut Vec<Place>) {
    let head = term.head();
    let operands = match head {
        "_" | "as" | "match" => 0..0,
        "!" => 1..2,
        "let" | "forall" | "exists" => 2..3,
        _ => 1..term.items().len(),
    };
    for position in operands {
        let is_formula = match head {
            "!" | "let" => is_formula,
            "forall" | "exists" => true,
            "ite" => is_formula || position == 1,
            _ => is_among(head, CONNECTIVES),
        };
        let path = [&path[..], &[position]].concat();
        gather(&term[position], path, is_formula, places);
    }
    // Names and patterns count only where they stand.
    if head != "!" {
        let is_formula = is_formula || is_among(head, CONNECTIVES) || is_among(head, PREDICATES);
        places.push(Place { path, is_formula });
    }
}

fn at<'a>(script: &'a Sexpr, path: &[usize]) -> &'a Sexpr {
    path.iter().fold(script, |term, &position| &term[position])
}

fn replaced(term: &Sexpr, path: &[usize], replacement: Sexpr) -> Sexpr {
    let Some((&position, below)) = path.split_first() else {
        return replacement;
    };
    let mut items = term.items().to_vec();
    items[position] = replaced(&items[position], below, replacement);
    Sexpr::List(items)
}
