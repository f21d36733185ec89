//! A document's expanded names.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::NameId;
use crate::xml::strings::{StringId, Strings, slice};

/// The expanded names of one document, each with the qualified name of its first occurrence.
#[derive(Default)]
pub struct Names {
    /// Namespace URIs, prefixes, and the qualified names of the nodes flagged `OTHER_PREFIX`.
    pub strings: Strings,
    text: String,
    entries: Vec<Name>,
    table: HashTable<NameId>,
}

#[derive(Clone, Copy)]
struct Name {
    uri: StringId,
    start: u32,
    local_start: u32,
    end: u32,
}

impl Names {
    pub fn reserve(&mut self, names: usize) {
        debug_assert!(self.entries.is_empty());
        self.text.reserve(names * 24);
        self.entries.reserve(names);
        self.table = HashTable::with_capacity(names);
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn uri_id(&self, name: NameId) -> StringId {
        self.entries[name as usize].uri
    }

    #[inline]
    pub fn uri(&self, name: NameId) -> &str {
        self.strings.get(self.uri_id(name))
    }

    #[inline]
    pub fn local(&self, name: NameId) -> &str {
        let entry = self.entries[name as usize];
        slice(&self.text, (entry.local_start, entry.end))
    }

    #[inline]
    pub fn qualified(&self, name: NameId) -> &str {
        let entry = self.entries[name as usize];
        slice(&self.text, (entry.start, entry.end))
    }

    pub fn find(&self, uri: &str, local: &str) -> Option<NameId> {
        let uri = self.strings.find(uri)?;
        let hash = self.strings.hasher.hash_one((uri, local));
        self.table.find(hash, |&name| self.uri_id(name) == uri && self.local(name) == local).copied()
    }

    /// Returns the name's id, and whether its first occurrence had another prefix.
    /// The local part starts at `local_start`.
    pub fn intern(&mut self, uri: StringId, qualified: &str, local_start: usize) -> (NameId, bool) {
        let Self { strings: Strings { hasher, .. }, text, entries, table } = self;
        let key_of = |&name: &NameId| {
            let entry = entries[name as usize];
            (entry.uri, slice(text, (entry.local_start, entry.end)))
        };
        let key = (uri, &qualified[local_start..]);
        match table.entry(hasher.hash_one(key), |name| key_of(name) == key, |name| hasher.hash_one(key_of(name))) {
            Entry::Occupied(known) => {
                let name = *known.get();
                (name, self.qualified(name) != qualified)
            }
            Entry::Vacant(slot) => {
                let (name, start) = (entries.len() as NameId, text.len() as u32);
                text.push_str(qualified);
                entries.push(Name { uri, start, local_start: start + local_start as u32, end: text.len() as u32 });
                slot.insert(name);
                (name, false)
            }
        }
    }
}
