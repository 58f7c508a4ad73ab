//! Texts as keys of hash tables.

use super::mix;

/// A text to look up. Its first sixteen bytes are one number, so that a short text is hashed and
/// compared without a branch on its length.
#[derive(Clone, Copy)]
pub struct Key<'a> {
    head: u128,
    text: &'a [u8],
}

/// For each number of bytes, a mask that keeps that many low bytes.
static MASKS: [u128; 17] = {
    let mut masks = [0; 17];
    let mut len = 1;
    while len <= 16 {
        masks[len] = u128::MAX >> (128 - 8 * len);
        len += 1;
    }
    masks
};

#[inline(never)]
fn padded(bytes: &[u8]) -> u128 {
    let mut chunk = [0; 16];
    chunk[..bytes.len()].copy_from_slice(bytes);
    u128::from_le_bytes(chunk)
}

impl<'a> Key<'a> {
    /// The key of `bytes[..len]`. It is fastest where `bytes` goes on past that.
    #[inline(always)]
    pub fn at_start_of(bytes: &'a [u8], len: usize) -> Self {
        let chunk = bytes
            .first_chunk()
            .map_or_else(|| padded(bytes), |&chunk| u128::from_le_bytes(chunk));
        Self {
            head: chunk & MASKS[len.min(16)],
            text: &bytes[..len],
        }
    }

    /// Texts that differ only in their last byte get neighbouring hashes. Generated names are mostly numbered,
    /// so ten of them share one cache miss.
    #[inline(always)]
    pub fn hash(self) -> u32 {
        let Some((&last, stem)) = self.text.split_last() else {
            return 0;
        };
        let stem = Self {
            head: self.head & MASKS[stem.len().min(16)],
            text: stem,
        };
        stem.digest().wrapping_add(last.into())
    }

    #[inline(always)]
    fn digest(self) -> u32 {
        let mut state = mix(
            self.head as u64,
            (self.head >> 64) as u64 ^ self.text.len() as u64,
        );
        if let Some(&last) = self
            .text
            .last_chunk::<16>()
            .filter(|_| self.text.len() > 16)
        {
            for &chunk in self.text[16..].as_chunks().0.iter().chain([&last]) {
                let number = u128::from_le_bytes(chunk);
                state = mix(state ^ number as u64, (number >> 64) as u64);
            }
        }
        state as u32
    }
}

impl PartialEq for Key<'_> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        match self.text.len() {
            len if len != other.text.len() || self.head != other.head => false,
            0..=16 => true,
            17..=32 => self.text.last_chunk::<16>() == other.text.last_chunk(),
            _ => self.text == other.text,
        }
    }
}

pub fn hash_bytes(bytes: &[u8]) -> u32 {
    Key::at_start_of(bytes, bytes.len()).digest()
}

/// A copy of a key, to compare later ones with.
#[derive(Clone, Default)]
pub struct OwnedKey {
    head: u128,
    text: Vec<u8>,
}

impl OwnedKey {
    pub fn set(&mut self, key: Key) {
        self.head = key.head;
        key.text.clone_into(&mut self.text);
    }

    #[inline(always)]
    pub fn key(&self) -> Key<'_> {
        Key {
            head: self.head,
            text: &self.text,
        }
    }
}
