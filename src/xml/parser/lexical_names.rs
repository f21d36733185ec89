//! The lexical QNames of a document. Each is checked once, and cached with the expanded name that it resolves to.

use std::hash::BuildHasher;
use std::ops::{Index, IndexMut, Range};

use foldhash::fast::RandomState;

use super::scan::{Key, WIDTH, Window};
use crate::xml::NodeId;
use crate::xml::strings::StringId;

pub type LexicalId = u32;

/// A qualified name as written.
pub struct LexicalName<'a> {
    pub key: Key,
    pub text: &'a str,
    pub prefix: StringId,
    pub local_start: u32,
    pub as_element: CachedTag,
    pub as_attribute: CachedTag,
    /// The last element that had an attribute of this name.
    pub seen_on: NodeId,
    pub role: AttributeRole,
    /// Whether an attribute of this name has a type other than CDATA, on any element.
    pub may_be_tokenized: bool,
    /// The attribute defaults of an element of this name, as a range of the parser's list.
    pub defaults: Range<u32>,
}

/// A node's tag, valid for as long as the prefix stays bound to `uri`.
#[derive(Clone, Copy)]
pub struct CachedTag {
    pub uri: StringId,
    pub tag: u32,
}

impl CachedTag {
    /// Never matches, since no prefix has this URI, bound or not.
    pub const NEVER: Self = Self { uri: StringId::MAX - 1, tag: 0 };
}

/// What a name means in an attribute.
#[derive(Clone, Copy, PartialEq)]
pub enum AttributeRole {
    Plain,
    Prefixed,
    /// `xmlns` or `xmlns:…`, with the prefix that it declares.
    Declares(StringId),
}

/// A hash table whose probe for a name shorter than `WIDTH` has no branch on its length.
pub struct LexicalNames<'a> {
    entries: Vec<LexicalName<'a>>,
    /// Open addressing. At most a quarter are in use, so that a first probe nearly always settles it.
    slots: Vec<LexicalId>,
    hasher: RandomState,
    seeds: [u64; 4],
}

const VACANT: LexicalId = LexicalId::MAX;

impl<'a> LexicalNames<'a> {
    /// A long text gets more slots, since fewer collisions then outweigh the cost of clearing them.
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
    fn probe(&self, mut slot: usize, is_wanted: impl Fn(&LexicalName<'a>) -> bool) -> Option<LexicalId> {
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
    pub fn find_short(&self, name: Window) -> Option<LexicalId> {
        self.probe(self.hash_key(&name.to_key()), |entry| name.common_length(&entry.key) == WIDTH)
    }

    pub fn find(&self, text: &str) -> Option<LexicalId> {
        self.probe(self.hash(&key_of(text), text), |entry| entry.text == text)
    }

    #[inline]
    pub fn add(&mut self, lexical: LexicalName<'a>) -> LexicalId {
        let id = self.entries.len() as LexicalId;
        self.entries.push(lexical);
        if self.entries.len() * 4 > self.slots.len() {
            self.slots = vec![VACANT; self.slots.len() * 4];
            (0..id).for_each(|old| self.occupy_slot(old));
        }
        self.occupy_slot(id);
        id
    }

    #[inline]
    fn occupy_slot(&mut self, id: LexicalId) {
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

impl<'a> Index<LexicalId> for LexicalNames<'a> {
    type Output = LexicalName<'a>;

    #[inline(always)]
    fn index(&self, id: LexicalId) -> &LexicalName<'a> {
        &self.entries[id as usize]
    }
}

impl IndexMut<LexicalId> for LexicalNames<'_> {
    #[inline(always)]
    fn index_mut(&mut self, id: LexicalId) -> &mut Self::Output {
        &mut self.entries[id as usize]
    }
}
