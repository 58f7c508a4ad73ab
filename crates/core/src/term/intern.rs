//! Hash-consing: a table of ids, and the text interner built on it.

use super::{Id, Key, Name};
use crate::pages;

/// Hashes two numbers into one. It multiplies them and folds the halves, which spreads every input bit over the result.
#[inline(always)]
pub fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x243f_6a88_85a3_08d3) * u128::from(b ^ 0x9e37_79b9_7f4a_7c15);
    product as u64 ^ (product >> 64) as u64
}

/// An open-addressed set of non-zero ids.
///
/// A slot holds the id's hash too, so neither a failed probe nor growth reads the arena. A general
/// table would hash every node again to grow, one cache miss each.
#[derive(Clone, Debug)]
pub struct IdSet {
    slots: Vec<(u32, u32)>,
    len: usize,
}

/// How many slots a failed probe skips. It passes the ten neighbours that [`Key::hash`] gives numbered names.
const STRIDE: usize = 11;

/// Where a missing id belongs.
pub struct Vacancy(usize);

impl IdSet {
    pub fn with_capacity(ids: usize) -> Self {
        Self {
            slots: vec![(0, 0); (ids * 2).next_power_of_two()],
            len: 0,
        }
    }

    #[inline(always)]
    pub fn find(&self, hash: u32, mut matches: impl FnMut(u32) -> bool) -> Result<u32, Vacancy> {
        let mask = self.slots.len() - 1;
        let mut at = hash as usize & mask;
        loop {
            let (slot_hash, id) = self.slots[at];
            if id == 0 {
                return Err(Vacancy(at));
            }
            if slot_hash == hash && matches(id) {
                return Ok(id);
            }
            at = (at + STRIDE) & mask;
        }
    }

    #[inline(always)]
    pub fn fill(&mut self, vacancy: Vacancy, hash: u32, id: u32) {
        // The newest id is the likeliest to be looked up, so it takes the first slot of its probes.
        // What was there is still found, since the probes of all ids go on by the same stride.
        let home = hash as usize & (self.slots.len() - 1);
        self.slots[vacancy.0] = self.slots[home];
        self.slots[home] = (hash, id);
        self.len += 1;
        if self.len * 2 > self.slots.len() {
            self.resize(self.slots.len() * 2);
        }
    }

    /// Makes room for about `ids` entries.
    pub fn reserve(&mut self, ids: usize) {
        if ids > self.slots.len() {
            self.resize(ids.next_power_of_two());
        }
    }

    #[cold]
    fn resize(&mut self, slots: usize) {
        let mut larger = pages::prefaulted(slots);
        larger.resize(slots, (0, 0));
        for (hash, id) in std::mem::replace(&mut self.slots, larger) {
            if id != 0
                && let Err(Vacancy(at)) = self.find(hash, |_| false)
            {
                self.slots[at] = (hash, id);
            }
        }
    }
}

/// Every distinct piece of text, stored once.
#[derive(Clone, Debug)]
pub struct Names {
    text: String,
    /// Name `n` is `text[bounds[n]..bounds[n + 1]]`.
    bounds: Vec<u32>,
    set: IdSet,
}

impl Default for Names {
    fn default() -> Self {
        Self {
            text: String::new(),
            bounds: vec![0, 0],
            set: IdSet::with_capacity(512),
        }
    }
}

impl Names {
    /// The text that `name` was interned from.
    #[inline(always)]
    pub fn text(&self, name: Name) -> &str {
        &self.text[self.bounds[name.index()] as usize..self.bounds[name.index() + 1] as usize]
    }

    /// The text of `name` as bytes, which spares the check for the boundaries of characters.
    #[inline(always)]
    pub fn bytes(&self, name: Name) -> &[u8] {
        &self.text.as_bytes()
            [self.bounds[name.index()] as usize..self.bounds[name.index() + 1] as usize]
    }

    /// The name with this text, if it has been interned.
    #[inline]
    pub fn find(&self, text: &[u8]) -> Option<Name> {
        self.find_key(Key::at_start_of(text, text.len()))
    }

    /// The name with the text of `key`, if it has been interned.
    #[inline(always)]
    pub(crate) fn find_key(&self, key: Key) -> Option<Name> {
        self.probe(key, key.hash()).ok().map(Name)
    }

    #[inline(always)]
    fn probe(&self, key: Key, hash: u32) -> Result<u32, Vacancy> {
        self.set.find(
            hash,
            #[inline(always)]
            |id| {
                let start = self.bounds[id as usize] as usize;
                let end = self.bounds[id as usize + 1] as usize;
                key == Key::at_start_of(&self.text.as_bytes()[start..], end - start)
            },
        )
    }

    /// The one name with this text, which is added if it is new.
    pub fn intern(&mut self, text: &str) -> Name {
        self.intern_key(Key::at_start_of(text.as_bytes(), text.len()), text)
    }

    /// Interns `text`, for a caller that already has its `key`.
    #[inline]
    pub(crate) fn intern_key(&mut self, key: Key, text: &str) -> Name {
        let hash = key.hash();
        match self.probe(key, hash) {
            Ok(id) => Name(id),
            Err(vacancy) => {
                let id = self.bounds.len() as u32 - 1;
                self.text.push_str(text);
                self.bounds
                    .push(u32::try_from(self.text.len()).expect("names take less than 4 GiB"));
                self.set.fill(vacancy, hash, id);
                Name(id)
            }
        }
    }

    /// Makes room for about this many names.
    pub(crate) fn reserve(&mut self, names: usize) {
        self.set.reserve(names);
        self.bounds.reserve(names);
    }
}
