//! Matching regular expressions, by Brzozowski's derivatives.
//!
//! The derivative of a language by a character holds the rests of its words that start with that
//! character. A word is in a language if, after deriving by each of its characters, the empty word
//! is. Unlike an automaton built in advance, this handles complement, intersection and counted
//! repetition as easily as the other operators.

use std::collections::BTreeSet;
use std::ops::{Range, RangeInclusive};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::string::{MAX_CHARACTER, replace};
use super::{Limits, Literal, Reason};
use crate::term::{Op, Term, Terms};

/// A position in `Matcher::nodes`.
type Regex = usize;

const NOTHING: Regex = 0;
const EMPTY_WORD: Regex = 1;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Node {
    EmptyWord,
    Range {
        low: u32,
        high: u32,
    },
    Concat(Regex, Regex),
    /// A union is flat, sorted and without repeats, so that an expression has finitely many derivatives.
    Union(Vec<Regex>),
    Complement(Regex),
    Repeat {
        body: Regex,
        least: u32,
        most: Option<u32>,
    },
}

pub(super) fn apply(
    terms: &Terms,
    op: Op,
    language: Term,
    operands: &[Literal],
    limits: Limits,
) -> Result<Literal, Reason> {
    let mut matcher = Matcher::new(limits);
    let regex = matcher.translate(terms, language)?;
    match (op, operands) {
        (Op::StrInRe, [Literal::String(text)]) => matcher.matches(regex, text).map(Literal::Bool),
        (
            Op::StrReplaceRe | Op::StrReplaceReAll,
            [Literal::String(text), Literal::String(replacement)],
        ) => {
            // What an empty match replaces has changed between versions of the standard.
            matcher.dispute(matcher.is_nullable(regex))?;
            let replaces_all = op == Op::StrReplaceReAll;
            let find = |from| matcher.find(regex, text, from, !replaces_all);
            replace(text, replacement, replaces_all, limits, find).map(Literal::String)
        }
        _ => Err(Reason::Unsupported),
    }
}

pub(super) struct Matcher {
    /// The expressions, each with whether it holds the empty word.
    nodes: IndexMap<Node, bool, FxBuildHasher>,
    derivatives: FxHashMap<(Regex, u32), Regex>,
    limits: Limits,
    pub work: usize,
}

impl Matcher {
    pub fn new(limits: Limits) -> Self {
        let nodes =
            IndexMap::from_iter([(Node::Union(Vec::new()), false), (Node::EmptyWord, true)]);
        Self {
            nodes,
            derivatives: FxHashMap::default(),
            limits,
            work: 0,
        }
    }

    fn spend(&mut self, work: usize) -> Result<(), Reason> {
        self.work += work;
        if self.work <= self.limits.matching {
            Ok(())
        } else {
            Err(Reason::TooLarge)
        }
    }

    /// Gives up on a case that solvers read in different ways, unless the standard is to decide.
    fn dispute(&self, is_disputed: bool) -> Result<(), Reason> {
        if is_disputed && !self.limits.settles_disputes {
            Err(Reason::Unspecified)
        } else {
            Ok(())
        }
    }

    fn node(&self, regex: Regex) -> &Node {
        self.nodes.get_index(regex).expect("made by this matcher").0
    }

    pub fn is_nullable(&self, regex: Regex) -> bool {
        self.nodes[regex]
    }

    fn intern(&mut self, node: Node) -> Regex {
        let is_nullable = match node {
            Node::EmptyWord => true,
            Node::Range { .. } => false,
            Node::Concat(first, second) => self.is_nullable(first) && self.is_nullable(second),
            Node::Union(ref parts) => parts.iter().any(|&part| self.is_nullable(part)),
            Node::Complement(inner) => !self.is_nullable(inner),
            Node::Repeat { body, least, .. } => least == 0 || self.is_nullable(body),
        };
        self.nodes.insert_full(node, is_nullable).0
    }

    fn concat(&mut self, first: Regex, second: Regex) -> Regex {
        match (first, second) {
            (NOTHING, _) | (_, NOTHING) => NOTHING,
            (EMPTY_WORD, other) | (other, EMPTY_WORD) => other,
            _ => self.intern(Node::Concat(first, second)),
        }
    }

    fn sequence(&mut self, parts: &[Regex]) -> Regex {
        parts
            .iter()
            .rfold(EMPTY_WORD, |rest, &part| self.concat(part, rest))
    }

    fn union(&mut self, parts: &[Regex]) -> Regex {
        let mut flat = Vec::new();
        for &part in parts {
            match self.node(part) {
                Node::Union(inner) => flat.extend(inner),
                _ => flat.push(part),
            }
        }
        self.work += flat.len();
        flat.sort_unstable();
        flat.dedup();
        if let [only] = flat[..] {
            only
        } else {
            self.intern(Node::Union(flat))
        }
    }

    fn complement(&mut self, regex: Regex) -> Regex {
        if let Node::Complement(inner) = *self.node(regex) {
            inner
        } else {
            self.intern(Node::Complement(regex))
        }
    }

    /// The words of `first` that are in none of `others`.
    fn difference(&mut self, first: Regex, others: &[Regex]) -> Regex {
        let outside = self.complement(first);
        let excluded = self.union(&[&[outside], others].concat());
        self.complement(excluded)
    }

    fn repeat(&mut self, body: Regex, least: u32, most: Option<u32>) -> Regex {
        match most {
            Some(most) if most < least => NOTHING,
            Some(0) => EMPTY_WORD,
            _ => self.intern(Node::Repeat { body, least, most }),
        }
    }

    /// The words that are in each language with `true`, and in none with `false`.
    pub fn intersection(
        &mut self,
        terms: &Terms,
        languages: &[(Term, bool)],
    ) -> Result<Regex, Reason> {
        let mut excluded = Vec::new();
        for &(language, is_in) in languages {
            let regex = self.translate(terms, language)?;
            excluded.push(if is_in { self.complement(regex) } else { regex });
        }
        let excluded = self.union(&excluded);
        Ok(self.complement(excluded))
    }

    /// All characters, in ranges within which no expression so far tells two apart.
    pub fn alphabet(&self) -> Vec<RangeInclusive<u32>> {
        let mut starts = BTreeSet::from([0, MAX_CHARACTER + 1]);
        for node in self.nodes.keys() {
            if let Node::Range { low, high } = *node {
                starts.extend([low, high + 1]);
            }
        }
        Vec::from_iter(starts)
            .windows(2)
            .map(|pair| pair[0]..=pair[1] - 1)
            .collect()
    }

    /// The expression that `root` spells with literals.
    fn translate(&mut self, terms: &Terms, root: Term) -> Result<Regex, Reason> {
        // A `Walk` would cost as much as the whole store, for each call.
        let mut found = FxHashSet::from_iter([root]);
        let mut open = vec![root];
        while let Some(term) = open.pop() {
            self.spend(1 + terms.args(term).len())?;
            for &arg in terms.args(term) {
                if terms.sort(arg) == terms.sort(root) && found.insert(arg) {
                    open.push(arg);
                }
            }
        }
        // Operands have smaller ids than their parents.
        let mut order: Vec<Term> = found.into_iter().collect();
        order.sort_unstable();
        let mut images = FxHashMap::default();
        for term in order {
            let parts: Vec<Regex> = terms
                .args(term)
                .iter()
                .filter_map(|arg| images.get(arg).copied())
                .collect();
            images.insert(term, self.translate_node(terms, term, &parts)?);
            self.spend(1)?;
        }
        Ok(images[&root])
    }

    fn translate_node(
        &mut self,
        terms: &Terms,
        term: Term,
        parts: &[Regex],
    ) -> Result<Regex, Reason> {
        let string = |position: usize| {
            terms
                .as_string(terms.args(term)[position])
                .ok_or(Reason::Unsupported)
        };
        Ok(match (terms.op(term), terms.indices(terms.head(term))) {
            (Op::ReNone, _) => NOTHING,
            (Op::ReAll, _) => self.complement(NOTHING),
            (Op::ReAllChar, _) => self.intern(Node::Range {
                low: 0,
                high: MAX_CHARACTER,
            }),
            (Op::StrToRe, _) => {
                let word = string(0)?;
                self.spend(word.len())?;
                let letters: Vec<_> = word
                    .iter()
                    .map(|&low| self.intern(Node::Range { low, high: low }))
                    .collect();
                self.sequence(&letters)
            }
            (Op::ReRange, _) => match (&string(0)?[..], &string(1)?[..]) {
                (&[low], &[high]) => self.intern(Node::Range { low, high }),
                _ => {
                    self.dispute(true)?;
                    NOTHING
                }
            },
            (Op::ReConcat, _) => self.sequence(parts),
            (Op::ReUnion, _) => self.union(parts),
            (Op::ReInter, _) => {
                let outsides: Vec<_> = parts[1..]
                    .iter()
                    .map(|&part| self.complement(part))
                    .collect();
                self.difference(parts[0], &outsides)
            }
            (Op::ReDiff, _) => self.difference(parts[0], &parts[1..]),
            (Op::ReComp, _) => self.complement(parts[0]),
            (Op::ReStar, _) => self.repeat(parts[0], 0, None),
            (Op::RePlus, _) => self.repeat(parts[0], 1, None),
            (Op::ReOpt, _) => self.repeat(parts[0], 0, Some(1)),
            (Op::RePower, &[times]) => self.repeat(parts[0], times, Some(times)),
            (Op::ReLoop, &[least, most]) => {
                self.dispute(most < least)?;
                self.repeat(parts[0], least, Some(most))
            }
            _ => return Err(Reason::Unsupported),
        })
    }

    pub fn derive(&mut self, root: Regex, code: u32) -> Result<Regex, Reason> {
        let mut open = vec![root];
        while let Some(&regex) = open.last() {
            self.spend(1)?;
            if self.derivatives.contains_key(&(regex, code)) {
                open.pop();
                continue;
            }
            let parts = match *self.node(regex) {
                Node::EmptyWord | Node::Range { .. } => Vec::new(),
                Node::Concat(first, second) if self.is_nullable(first) => vec![first, second],
                Node::Concat(only, _)
                | Node::Complement(only)
                | Node::Repeat { body: only, .. } => vec![only],
                Node::Union(ref parts) => parts.clone(),
            };
            let derived: Option<Vec<_>> = parts
                .iter()
                .map(|&part| self.derivatives.get(&(part, code)).copied())
                .collect();
            match derived {
                Some(derived) => {
                    let derivative = self.combine(regex, code, &derived);
                    self.derivatives.insert((regex, code), derivative);
                }
                None => open.extend(parts),
            }
        }
        Ok(self.derivatives[&(root, code)])
    }

    /// The derivative of `regex`, from those of its parts.
    fn combine(&mut self, regex: Regex, code: u32, derived: &[Regex]) -> Regex {
        match *self.node(regex) {
            Node::Range { low, high } if (low..=high).contains(&code) => EMPTY_WORD,
            Node::EmptyWord | Node::Range { .. } => NOTHING,
            Node::Concat(_, second) => {
                let within_first = self.concat(derived[0], second);
                let within_second = derived.get(1).copied().unwrap_or(NOTHING);
                self.union(&[within_first, within_second])
            }
            Node::Union(_) => self.union(derived),
            Node::Complement(_) => self.complement(derived[0]),
            Node::Repeat { body, least, most } => {
                let rest = self.repeat(body, least.saturating_sub(1), most.map(|most| most - 1));
                self.concat(derived[0], rest)
            }
        }
    }

    fn matches(&mut self, mut regex: Regex, text: &[u32]) -> Result<bool, Reason> {
        for &code in text {
            regex = self.derive(regex, code)?;
        }
        Ok(self.is_nullable(regex))
    }

    /// The shortest of the leftmost matches from `from` on.
    fn find(
        &mut self,
        regex: Regex,
        text: &[u32],
        from: usize,
        may_be_empty: bool,
    ) -> Result<Option<Range<usize>>, Reason> {
        if may_be_empty && self.is_nullable(regex) {
            return Ok(Some(from..from));
        }
        for start in from..text.len() {
            let mut rest = regex;
            for (last, &code) in text.iter().enumerate().skip(start) {
                rest = self.derive(rest, code)?;
                if self.is_nullable(rest) {
                    return Ok(Some(start..last + 1));
                }
                if rest == NOTHING {
                    break;
                }
            }
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_decide_complement_and_counting() {
        let mut matcher = Matcher::new(Limits::EVALUATION);
        let one = matcher.intern(Node::Range { low: 1, high: 1 });
        let all = matcher.complement(NOTHING);
        let bit = matcher.intern(Node::Range { low: 0, high: 1 });
        let two_ones = matcher.sequence(&[all, one, one, all]);
        let short = matcher.repeat(bit, 2, Some(5));
        let regex = matcher.difference(short, &[two_ones]);
        for bits in 1..256 {
            let word = format!("{bits:b}")[1..].to_owned();
            let text: Vec<u32> = word.bytes().map(|digit| u32::from(digit - b'0')).collect();
            let expected = (2..=5).contains(&word.len()) && !word.contains("11");
            assert_eq!(matcher.matches(regex, &text), Ok(expected), "{word}");
        }
    }

    #[test]
    fn a_deep_expression_needs_no_stack() {
        let mut matcher = Matcher::new(Limits::EVALUATION);
        let letter = matcher.intern(Node::Range { low: 1, high: 1 });
        let deep = (0..100_000).fold(letter, |first, _| matcher.concat(first, letter));
        assert_eq!(matcher.matches(deep, &[1, 1]), Ok(false));
    }
}
