//! Reading from an array value, which is a chain of stores.
//!
//! Each link of a chain has a search tree of all that was stored up to it. The trees share their
//! nodes, so that a store and a read both take logarithmic time, in any version of the array.

use rustc_hash::FxHashMap;

use super::Evaluator;
use crate::term::{Op, Reason, Term, Terms, mix};

/// A position in `Arrays::nodes`, or `None` for the empty tree.
type Tree = Option<u32>;

/// A node of a digital search tree, which branches on one more bit of the index's hash at each level.
#[derive(Clone, Copy)]
struct Node {
    index: Term,
    element: Term,
    children: [Tree; 2],
}

#[derive(Clone, Copy)]
pub struct Contents {
    tree: Tree,
    /// The array that has all other elements: a constant array, a lambda, or a store whose index is not unique.
    pub base: Term,
}

#[derive(Default)]
pub struct Arrays {
    nodes: Vec<Node>,
    contents: FxHashMap<Term, Contents>,
}

pub enum Selected {
    Value(Term),
    /// This lambda gives the element.
    Call(Term),
}

/// The child to take at each level.
fn path(index: Term) -> impl Iterator<Item = usize> {
    let hash = mix(0, index.0.into());
    (0..).map(move |level| (hash.rotate_right(level) & 1) as usize)
}

impl Arrays {
    pub fn find(&self, contents: Contents, index: Term) -> Option<Term> {
        let mut node = self.nodes[contents.tree? as usize];
        for side in path(index) {
            if node.index == index {
                break;
            }
            node = self.nodes[node.children[side]? as usize];
        }
        Some(node.element)
    }

    /// A tree that has `element` at `index`. It copies the path to `index`, and leaves `tree` as it was.
    fn insert(&mut self, mut tree: Tree, index: Term, element: Term) -> Tree {
        let root = self.nodes.len() as u32;
        let mut children = [None, None];
        for side in path(index) {
            let Some(position) = tree else { break };
            let mut copy = self.nodes[position as usize];
            if copy.index == index {
                children = copy.children;
                break;
            }
            tree = copy.children[side].replace(self.nodes.len() as u32 + 1);
            self.nodes.push(copy);
        }
        self.nodes.push(Node {
            index,
            element,
            children,
        });
        Some(root)
    }

    pub fn indices(&self, contents: Contents) -> Vec<Term> {
        let mut indices = Vec::new();
        let mut open = Vec::from_iter(contents.tree);
        while let Some(position) = open.pop() {
            let node = &self.nodes[position as usize];
            indices.push(node.index);
            open.extend(node.children.iter().flatten());
        }
        indices
    }
}

/// The one term that stands for all the indices of a cell.
fn key(terms: &mut Terms, indices: &[Term]) -> Term {
    if let &[only] = indices {
        only
    } else {
        terms.list(indices)
    }
}

/// The indices of a store.
fn written(terms: &Terms, store: Term) -> Vec<Term> {
    let args = terms.args(store);
    args[1..args.len() - 1].to_vec()
}

fn stored(terms: &Terms, store: Term) -> Term {
    terms.binder(store).1
}

impl Evaluator {
    pub(super) fn contents(&mut self, terms: &mut Terms, array: Term) -> Contents {
        let mut stores = Vec::new();
        let mut link = array;
        let mut contents = loop {
            if let Some(&known) = self.arrays.contents.get(&link) {
                break known;
            }
            if terms.op(link) != Op::Store || !self.are_unique(terms, &written(terms, link)) {
                break Contents {
                    tree: None,
                    base: link,
                };
            }
            stores.push(link);
            link = terms.args(link)[0];
        };
        for store in stores.into_iter().rev() {
            let index = key(terms, &written(terms, store));
            contents.tree = self
                .arrays
                .insert(contents.tree, index, stored(terms, store));
            self.arrays.contents.insert(store, contents);
        }
        contents
    }

    fn are_unique(&self, terms: &Terms, values: &[Term]) -> bool {
        values.iter().all(|&value| self.is_unique(terms, value))
    }

    pub(super) fn select(
        &mut self,
        terms: &mut Terms,
        mut array: Term,
        indices: &[Term],
    ) -> Result<Selected, Reason> {
        let index = if self.are_unique(terms, indices) {
            Some(key(terms, indices))
        } else {
            None
        };
        loop {
            if let Some(index) = index {
                let contents = self.contents(terms, array);
                if let Some(element) = self.arrays.find(contents, index) {
                    return Ok(Selected::Value(element));
                }
                array = contents.base;
            }
            match terms.op(array) {
                Op::ConstArray => return Ok(Selected::Value(terms.args(array)[0])),
                Op::Lambda => return Ok(Selected::Call(array)),
                Op::Store => {
                    let written = written(terms, array);
                    if self.equal(terms, written.into_iter().zip(indices.iter().copied()))? {
                        return Ok(Selected::Value(stored(terms, array)));
                    }
                    array = terms.args(array)[0];
                }
                _ => return Err(Reason::Unsupported),
            }
        }
    }
}
