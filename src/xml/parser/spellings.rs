//! The names as a document spells them, each checked once and remembered with what it resolves to.

use std::hash::BuildHasher;
use std::ops::{Index, IndexMut, Range};

use foldhash::fast::RandomState;

use super::scan::{Key, WIDTH, Window};
use crate::xml::NodeId;
use crate::xml::strings::StringId;

pub type SpellingId = u32;

/// A qualified name as written.
pub struct Spelling<'a> {
    pub key: Key,
    pub text: &'a str,
    pub prefix: StringId,
    pub local_start: u32,
    pub as_element: Resolved,
    pub as_attribute: Resolved,
    /// The last element that had an attribute of this name.
    pub seen_on: NodeId,
    pub role: Role,
    /// Whether an attribute of this name has a type other than CDATA, on any element.
    pub may_be_tokenized: bool,
    /// The attribute defaults of an element of this name, as a range of the parser's list.
    pub defaults: Range<u32>,
}

/// A node's tag, good for as long as the prefix stays bound to `uri`.
#[derive(Clone, Copy)]
pub struct Resolved {
    pub uri: StringId,
    pub tag: u32,
}

impl Resolved {
    /// Its URI is none that a prefix can have, bound or not.
    pub const NEVER: Self = Self { uri: StringId::MAX - 1, tag: 0 };
}

/// What a name means in an attribute.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Plain,
    Prefixed,
    /// `xmlns` or `xmlns:…`, with the prefix that it declares.
    Declares(StringId),
}

/// A hash table whose probe for a name shorter than `WIDTH` has no branch on its length.
pub struct Spellings<'a> {
    entries: Vec<Spelling<'a>>,
    /// Open addressing. At most a quarter are in use, so that a first probe nearly always settles it.
    slots: Vec<SpellingId>,
    hasher: RandomState,
    seeds: [u64; 4],
}

const VACANT: SpellingId = SpellingId::MAX;

impl<'a> Spellings<'a> {
    /// A long text pays for more slots with fewer collisions.
    pub fn new(names: usize, text_length: usize) -> Self {
        let slots = (names * 4).max(text_length.min(128 << 10) / 32).next_power_of_two();
        let hasher = RandomState::default();
        let seeds = [1u8, 2, 3, 4].map(|salt| hasher.hash_one(salt));
        Self { entries: Vec::with_capacity(names), slots: vec![VACANT; slots], hasher, seeds }
    }

    #[inline(always)]
    fn hash_key(&self, key: &Key) -> usize {
        let (words, _) = key.as_chunks::<8>();
        let word = |index: usize| u128::from(u64::from_le_bytes(words[index]) ^ self.seeds[index]);
        let mixed = (word(0) * word(1)) ^ (word(2) * word(3));
        ((mixed >> 64) as u64 ^ mixed as u64) as usize
    }

    fn hash(&self, key: &Key, text: &str) -> usize {
        if text.len() < WIDTH { self.hash_key(key) } else { self.hasher.hash_one(text) as usize }
    }

    #[inline(always)]
    fn probe(&self, mut slot: usize, is_wanted: impl Fn(&Spelling<'a>) -> bool) -> Option<SpellingId> {
        loop {
            slot &= self.slots.len() - 1;
            let id = self.slots[slot];
            if is_wanted(self.entries.get(id as usize)?) {
                return Some(id);
            }
            slot += 1;
        }
    }

    /// Finds a name shorter than `WIDTH`, given padded with zeros.
    #[inline(always)]
    pub fn find_short(&self, name: Window) -> Option<SpellingId> {
        self.probe(self.hash_key(&name.to_key()), |entry| name.common_length(&entry.key) == WIDTH)
    }

    pub fn find(&self, text: &str) -> Option<SpellingId> {
        self.probe(self.hash(&key_of(text), text), |entry| entry.text == text)
    }

    #[inline]
    pub fn add(&mut self, spelling: Spelling<'a>) -> SpellingId {
        let id = self.entries.len() as SpellingId;
        self.entries.push(spelling);
        if self.entries.len() * 4 > self.slots.len() {
            self.slots = vec![VACANT; self.slots.len() * 4];
            (0..id).for_each(|old| self.span(old));
        }
        self.span(id);
        id
    }

    #[inline]
    fn span(&mut self, id: SpellingId) {
        let mask = self.slots.len() - 1;
        let mut slot = self.hash(&self[id].key, self[id].text) & mask;
        while self.slots[slot] != VACANT {
            slot = (slot + 1) & mask;
        }
        self.slots[slot] = id;
    }
}

pub fn key_of(text: &str) -> Key {
    Window::at(text.as_bytes(), 0).to_key()
}

impl<'a> Index<SpellingId> for Spellings<'a> {
    type Output = Spelling<'a>;

    #[inline(always)]
    fn index(&self, id: SpellingId) -> &Spelling<'a> {
        &self.entries[id as usize]
    }
}

impl IndexMut<SpellingId> for Spellings<'_> {
    #[inline(always)]
    fn index_mut(&mut self, id: SpellingId) -> &mut Self::Output {
        &mut self.entries[id as usize]
    }
}
