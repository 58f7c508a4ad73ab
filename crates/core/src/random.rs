//! Seeded random choices. A seed gives the same choices on every machine and in every release.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use rustc_hash::FxHashSet;

/// A generator of random choices. It takes only the raw stream from `rand_chacha`, since the ways of sampling in other
/// crates may change between versions.
pub struct Random(ChaCha8Rng);

impl Random {
    /// A generator whose choices depend on `seed` alone.
    pub fn new(seed: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        Self(ChaCha8Rng::from_seed(key))
    }

    /// A number drawn uniformly from `0..bound`, for a positive `bound`.
    #[inline]
    pub fn below(&mut self, bound: u64) -> u64 {
        loop {
            let product = u128::from(self.0.next_u64()) * u128::from(bound);
            // The few draws that would favour some results are made again.
            if product as u64 >= bound || product as u64 >= bound.wrapping_neg() % bound {
                return (product >> 64) as u64;
            }
        }
    }

    /// A position drawn uniformly from a list of `len` items, which must not be empty.
    #[inline]
    pub fn index(&mut self, len: usize) -> usize {
        self.below(len as u64) as usize
    }

    /// 64 random bits.
    #[inline]
    pub fn word(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// True or false, each with probability one half.
    #[inline]
    pub fn coin(&mut self) -> bool {
        self.0.next_u32() & 1 == 1
    }

    /// Puts `items` in a random order. Each order is equally likely.
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for at in (1..items.len()).rev() {
            items.swap(at, self.index(at + 1));
        }
    }

    /// Adds `count` different numbers below `bound` to `chosen`, in ascending order. Each set is equally likely.
    pub fn subset(&mut self, bound: u64, count: u64, chosen: &mut Vec<u64>) {
        // This is Floyd's algorithm. A short list is faster to search than a table.
        let start = chosen.len();
        let mut table = FxHashSet::default();
        for top in bound - count..bound {
            let drawn = self.below(top + 1);
            let is_taken = if count <= 32 {
                chosen[start..].contains(&drawn)
            } else {
                table.contains(&drawn)
            };
            chosen.push(if is_taken { top } else { drawn });
            table.extend((count > 32).then(|| chosen[chosen.len() - 1]));
        }
        chosen[start..].sort_unstable();
    }
}

impl Default for Random {
    fn default() -> Self {
        Self::new(0)
    }
}
