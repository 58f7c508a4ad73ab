//! Chooses the factors to split, so that each product is left with at most one other.
//!
//! For products of two this is a vertex cover, which is found greedily. Factors with asserted values come first, as
//! they lose no model. Of the others, the fewer are guessed the more models stay.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::{IndexMap, IndexSet};

use super::domains::Domain;
use smelt_core::term::{Term, Terms};

/// How good it is to split a factor. The one with the greater merit is chosen first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    is_asserted: bool,
    /// A sum takes more values than its summands, so a guess at it is worse.
    is_constant: bool,
    /// How many products it helps to make linear.
    products: usize,
    values: Reverse<usize>,
    factor: Reverse<Term>,
}

struct Cover {
    /// For each factor its products, each as often as it has the factor.
    uses: IndexMap<Term, Vec<usize>>,
    /// For each product, how many of its factors are not chosen.
    open: Vec<usize>,
    chosen: IndexSet<Term>,
}

/// The factors to split, among them the `forced` ones. Each must have a domain. The error is the
/// position of a product that cannot be made linear.
pub fn choose(
    terms: &Terms,
    products: &[&[Term]],
    forced: &[Term],
    domains: &IndexMap<Term, Domain>,
) -> Result<IndexSet<Term>, usize> {
    let mut cover = Cover {
        uses: IndexMap::new(),
        open: products.iter().map(|factors| factors.len()).collect(),
        chosen: IndexSet::new(),
    };
    for (position, factors) in products.iter().enumerate() {
        for &factor in *factors {
            cover.uses.entry(factor).or_default().push(position);
        }
    }
    for &factor in forced {
        cover.take(factor);
    }
    let first_free = cover.chosen.len();

    let merit = |cover: &Cover, factor: Term| Merit {
        is_asserted: !domains[&factor].is_guessed,
        is_constant: terms.args(factor).is_empty(),
        products: cover.helped_by(factor),
        values: Reverse(domains[&factor].values.len()),
        factor: Reverse(factor),
    };
    let mut queue: BinaryHeap<_> = domains.keys().map(|&it| merit(&cover, it)).collect();
    // Merits only fall, so one that is still true is the greatest.
    while let Some(known) = queue.pop() {
        let Reverse(factor) = known.factor;
        let present = merit(&cover, factor);
        if present != known {
            queue.push(present);
        } else if present.products > 0 {
            cover.take(factor);
        }
    }
    if let Some(position) = cover.open.iter().position(|&open| open > 1) {
        return Err(position);
    }

    let mut needed: IndexSet<_> = forced.iter().copied().collect();
    for position in (first_free..cover.chosen.len()).rev() {
        let factor = cover.chosen[position];
        if !cover.release(factor) {
            needed.insert(factor);
        }
    }
    Ok(needed)
}

impl Cover {
    fn helped_by(&self, factor: Term) -> usize {
        let uses = self.uses.get(&factor).into_iter().flatten();
        uses.filter(|&&product| self.open[product] > 1).count()
    }

    fn take(&mut self, factor: Term) {
        if self.chosen.insert(factor) {
            for &product in self.uses.get(&factor).into_iter().flatten() {
                self.open[product] -= 1;
            }
        }
    }

    /// Leaves `factor` open again if later choices have made it needless, and says whether they have.
    fn release(&mut self, factor: Term) -> bool {
        let uses = &self.uses[&factor];
        for &product in uses {
            self.open[product] += 1;
        }
        let is_needless = uses.iter().all(|&product| self.open[product] <= 1);
        if !is_needless {
            for &product in uses {
                self.open[product] -= 1;
            }
        }
        is_needless
    }
}
