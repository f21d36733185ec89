//! Interned strings.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::chars::XML_NAMESPACE;

/// A string's number in a [`Strings`].
pub type StringId = u32;

/// Strings numbered densely, in one buffer.
#[derive(Default)]
pub struct Strings {
    text: String,
    ranges: Vec<(u32, u32)>,
    table: HashTable<StringId>,
    pub hasher: RandomState,
}

impl Strings {
    pub const EMPTY: StringId = 0;
    pub const XML_PREFIX: StringId = 1;
    pub const XML_URI: StringId = 2;
    /// These are in every table without being stored, which keeps a small tree cheap to make.
    const FIXED: [&str; 3] = ["", "xml", XML_NAMESPACE];

    /// One more than the highest id.
    pub fn count(&self) -> usize {
        Self::FIXED.len() + self.ranges.len()
    }

    #[inline]
    pub fn get(&self, id: StringId) -> &str {
        match (id as usize).checked_sub(Self::FIXED.len()) {
            Some(stored) => slice(&self.text, self.ranges[stored]),
            None => Self::FIXED[id as usize],
        }
    }

    #[inline]
    pub fn find(&self, text: &str) -> Option<StringId> {
        match text {
            "" => Some(Self::EMPTY),
            "xml" => Some(Self::XML_PREFIX),
            XML_NAMESPACE => Some(Self::XML_URI),
            _ if self.ranges.is_empty() => None,
            _ => self.table.find(self.hasher.hash_one(text), |&id| self.get(id) == text).copied(),
        }
    }

    #[inline]
    pub fn intern(&mut self, text: &str) -> StringId {
        self.find(text).unwrap_or_else(|| self.add(text))
    }

    fn add(&mut self, new: &str) -> StringId {
        let id = self.count() as StringId;
        let Self { text, ranges, table, hasher } = self;
        ranges.push((text.len() as u32, (text.len() + new.len()) as u32));
        text.push_str(new);
        let rehash = |&id: &StringId| hasher.hash_one(slice(text, ranges[id as usize - Self::FIXED.len()]));
        table.insert_unique(hasher.hash_one(new), id, rehash);
        id
    }
}

#[inline]
pub fn slice(text: &str, (start, end): (u32, u32)) -> &str {
    &text[start as usize..end as usize]
}
