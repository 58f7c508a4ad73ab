//! The values that a sort needs.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{going_sorts, is_uninterpreted};
use crate::eliminate::symmetry::membership;
use smelt_core::analysis::Frozen;
use smelt_core::term::{Id, Op, Sort, Symbol, Term, Terms};

/// The constructors of an enumeration, or `count` elements of an uninterpreted sort.
pub fn values(terms: &mut Terms, sort: Sort, count: usize) -> Vec<Term> {
    if is_uninterpreted(terms, sort) {
        let element = |number| {
            terms.text_leaf(
                Op::Element,
                &format!("@value_{}_{number}", sort.index()),
                sort,
            )
        };
        return (0..count).map(element).collect();
    }
    let constructors = terms.constructors(sort).to_vec();
    constructors
        .into_iter()
        .map(|symbol| terms.constant(symbol))
        .collect()
}

/// Calls `visit` with each way to take one item from each list, until it gives false. Says whether it never did.
pub fn all_choices<T: Copy>(lists: &[Vec<T>], mut visit: impl FnMut(&[T]) -> bool) -> bool {
    let count: usize = lists.iter().map(Vec::len).product();
    let mut choice = Vec::new();
    (0..count).all(|mut number| {
        choice.clear();
        for list in lists {
            choice.push(list[number % list.len()]);
            number /= list.len();
        }
        visit(&choice)
    })
}

/// For each sort, terms that are known to differ: its constructors, or constants that are asserted to.
pub struct Anchors {
    pub of_sort: FxHashMap<Sort, Vec<Term>>,
    /// Where each anchor stands among those of its sort.
    pub positions: FxHashMap<Term, usize>,
    /// Each term that is asserted to equal one of some constants, with these.
    memberships: Vec<(Term, Vec<Term>)>,
}

impl Anchors {
    /// The anchors that `conjuncts` give. Those of an uninterpreted sort are the longest list of constants of which some term must be one.
    pub fn of(terms: &mut Terms, conjuncts: &[Term], frozen: &Frozen) -> Self {
        let mut memberships = Vec::new();
        let mut separations = FxHashMap::<Sort, Vec<Term>>::default();
        for &conjunct in conjuncts {
            if let Some(atom) = separation(terms, conjunct) {
                let sort = terms.sort(terms.args(atom)[0]);
                separations.entry(sort).or_default().push(atom);
            }
            memberships.extend(membership(terms, conjunct, frozen));
            if let Some([left, right]) = terms.matches(conjunct, Op::Eq) {
                memberships.extend([(left, vec![right]), (right, vec![left])]);
            }
        }
        let mut longest = IndexMap::<Sort, &[Term]>::new();
        for (member, constants) in memberships
            .iter()
            .filter(|(_, constants)| constants.len() > 1)
        {
            let known = longest.entry(terms.sort(*member)).or_default();
            if constants.len() > known.len() {
                *known = constants;
            }
        }
        let mut of_sort = FxHashMap::default();
        let mut positions = FxHashMap::default();
        for sort in going_sorts(terms) {
            let separations = separations.remove(&sort).unwrap_or_default();
            let anchors = match longest.get(&sort) {
                Some(constants) if are_distinct(terms, constants, &separations) => {
                    constants.to_vec()
                }
                _ => values(terms, sort, 0),
            };
            positions.extend(anchors.iter().copied().zip(0..));
            of_sort.insert(sort, anchors);
        }
        Self {
            of_sort,
            positions,
            memberships,
        }
    }

    /// The anchors that `term` may equal, if it equals any.
    pub fn candidates(&self, terms: &Terms, term: Term) -> Vec<Term> {
        if self.positions.contains_key(&term) {
            vec![term]
        } else {
            self.of_sort[&terms.sort(term)].clone()
        }
    }

    /// Whether each of `touched` that has an uninterpreted sort equals an anchor, in every model.
    ///
    /// By induction: its operands do, and on any anchors in their place its function is asserted to give one.
    pub fn cover(&self, terms: &Terms, touched: &[Term]) -> bool {
        let mut covered = FxHashSet::<(Option<Symbol>, &[Term])>::default();
        for (member, constants) in &self.memberships {
            if constants
                .iter()
                .all(|constant| self.positions.contains_key(constant))
            {
                covered.insert((terms.symbol(*member), terms.args(*member)));
            }
        }
        touched.iter().all(|&term| {
            let function = terms.symbol(term);
            if terms.op(term) == Op::Ite
                || !is_uninterpreted(terms, terms.sort(term))
                || self.positions.contains_key(&term)
                || covered.contains(&(function, terms.args(term)))
            {
                return true;
            }
            let candidates = terms
                .args(term)
                .iter()
                .map(|&arg| self.candidates(terms, arg));
            let candidates: Vec<_> = candidates.collect();
            all_choices(&candidates, |args| covered.contains(&(function, args)))
        })
    }
}

/// The atom of `conjunct`, if this says that the operands differ.
fn separation(terms: &Terms, conjunct: Term) -> Option<Term> {
    let (atom, is_positive) = terms.unsigned(conjunct);
    match (terms.op(atom), terms.args(atom)) {
        (Op::Distinct, _) if is_positive => Some(atom),
        (Op::Eq, [_, _]) if !is_positive => Some(atom),
        _ => None,
    }
}

/// Whether the `separations` say that all `constants` differ. These are in the order of their ids.
fn are_distinct(terms: &Terms, constants: &[Term], separations: &[Term]) -> bool {
    let mut pairs = FxHashSet::default();
    for &atom in separations {
        let mut listed = terms.args(atom).to_vec();
        listed.retain(|term| constants.binary_search(term).is_ok());
        listed.sort_unstable();
        listed.dedup();
        if listed.len() == constants.len() {
            return true;
        }
        // To list the pairs of a long `distinct` would take quadratic time.
        if let [a, b] = listed[..] {
            pairs.insert([a, b]);
        }
    }
    2 * pairs.len() == constants.len() * (constants.len() - 1)
}
