//! Typed 32-bit ids, and the dense side table that they index.

use std::marker::PhantomData;

/// A position in one of the store's append-only arenas.
pub trait Id: Copy {
    /// The position as an index into a vector.
    fn index(self) -> usize;
}

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub(crate) u32);

        impl Id for $name {
            #[inline]
            fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// A term. Two ids from one store are equal exactly when the terms are.
    Term;
    /// A sort. Two ids from one store are equal exactly when the sorts are.
    Sort;
    /// A function symbol, constant or variable. Two declarations of one name are two symbols.
    Symbol;
    /// A declared sort, sort parameter, alias or datatype.
    SortSymbol;
    /// An interned piece of text.
    Name;
}

/// A value for each id, which is the default until it is set.
#[derive(Clone, Debug)]
pub struct Table<K, V> {
    values: Vec<V>,
    key: PhantomData<K>,
}

impl<K, V> Default for Table<K, V> {
    fn default() -> Self {
        Self {
            values: Vec::new(),
            key: PhantomData,
        }
    }
}

impl<K: Id, V: Copy + Default> Table<K, V> {
    /// The value that has been set for `key`, or else the default.
    #[inline]
    pub fn get(&self, key: K) -> V {
        self.values.get(key.index()).copied().unwrap_or_default()
    }

    /// Gives `key` this value, and grows the table if it must.
    #[inline]
    pub fn set(&mut self, key: K, value: V) {
        *self.at(key) = value;
    }

    /// The value of `key`, for changing it in place.
    #[inline]
    pub fn at(&mut self, key: K) -> &mut V {
        if key.index() >= self.values.len() {
            self.grow(key.index());
        }
        &mut self.values[key.index()]
    }

    #[cold]
    fn grow(&mut self, index: usize) {
        self.values
            .resize(index + (index + 64).min(1024), V::default());
    }
}

/// A value for each of some terms. For large values and few terms, it takes less room than a [`Table`].
#[derive(Default)]
pub struct Compact<V> {
    positions: Table<Term, u32>,
    values: Vec<V>,
}

impl<V: Copy + Default> Compact<V> {
    /// Gives each of `keys` the default. No other term may be looked up.
    pub fn reset(&mut self, keys: &[Term]) {
        for (position, &key) in (0..).zip(keys) {
            self.positions.set(key, position);
        }
        self.values.clear();
        self.values.resize(keys.len(), V::default());
    }

    /// The value of `key`, which must be among the keys of the last [`reset`](Self::reset).
    #[inline]
    pub fn get(&self, key: Term) -> V {
        self.values[self.positions.get(key) as usize]
    }

    /// The value of `key`, for changing it in place. It must be among the keys of the last [`reset`](Self::reset).
    #[inline]
    pub fn at(&mut self, key: Term) -> &mut V {
        &mut self.values[self.positions.get(key) as usize]
    }
}

/// A map from terms to terms whose clearing costs what was inserted, not the size of the arena.
#[derive(Clone, Debug, Default)]
pub struct Memo {
    /// No term has id 0, so the default stands for "absent".
    results: Table<Term, Term>,
    keys: Vec<Term>,
}

impl Memo {
    /// The entry for `key`, if it has one.
    #[inline]
    pub fn get(&self, key: Term) -> Option<Term> {
        Some(self.results.get(key)).filter(|result| result.0 != 0)
    }

    /// The entry for `key`, or `key` itself where there is none.
    #[inline]
    pub fn image(&self, key: Term) -> Term {
        self.get(key).unwrap_or(key)
    }

    /// Maps `key` to `value`, in the place of any earlier entry.
    #[inline]
    pub fn insert(&mut self, key: Term, value: Term) {
        self.results.set(key, value);
        self.keys.push(key);
    }

    /// How many insertions there have been, which [`Memo::truncate`] can go back to.
    pub fn len(&self) -> usize {
        self.keys.len()
    }

    /// Forgets all but the first `len` insertions.
    pub fn truncate(&mut self, len: usize) {
        for key in self.keys.drain(len..) {
            self.results.set(key, Term::default());
        }
    }

    /// Forgets all entries, in time that is linear in their number.
    pub fn clear(&mut self) {
        self.truncate(0);
    }
}
