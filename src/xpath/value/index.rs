//! A hash index that finds the entries whose value may equal a given one.
//!
//! It stores only hashes, so it borrows nothing, and it returns candidates that the caller must still compare. It
//! returns `None` wherever a comparison could raise an error or needs a cast that it does not handle.

use std::hash::BuildHasher;

use super::Item;
use crate::xpath::atomic::{Atomic, AtomicType};

/// Pairs of hash and entry number, sorted.
type Entries = Vec<(u64, u32)>;

/// Pairs of hash and entry number, in ascending order of entry.
pub type Candidates<'i> = &'i [(u64, u32)];

#[derive(Debug)]
pub struct ValueIndex {
    /// Present while every value is a string or untyped.
    texts: Option<Entries>,
    /// Present while every value is a number, or untyped and readable as one.
    numbers: Option<Entries>,
    only_numbers: bool,
}

impl ValueIndex {
    /// Whether any lookup can succeed. If not, the values may include booleans, which in XPath 1.0 can equal an empty
    /// sequence.
    pub fn is_usable(&self) -> bool {
        self.texts.is_some() || self.numbers.is_some()
    }

    /// The entries that may equal `value`, or `None` if only a scan can tell.
    pub fn candidates(&self, value: &Atomic<'_>) -> Option<Candidates<'_>> {
        let (table, hash) = match (value, &self.texts) {
            (Atomic::Untyped(text) | Atomic::String(text, _), Some(texts)) => (texts, hash_text(text)),
            (Atomic::Untyped(_), None) if !self.only_numbers => return None,
            _ => (self.numbers.as_ref()?, hash_number(value)?),
        };
        let rest = &table[table.partition_point(|entry| entry.0 < hash)..];
        // Most values have few entries, and then a second binary search is not needed.
        let short_run = rest.iter().take(4).position(|entry| entry.0 != hash);
        Some(&rest[..short_run.unwrap_or_else(|| rest.partition_point(|entry| entry.0 == hash))])
    }
}

pub struct IndexBuilder(ValueIndex);

impl Default for IndexBuilder {
    fn default() -> Self {
        IndexBuilder(ValueIndex { texts: Some(Entries::new()), numbers: Some(Entries::new()), only_numbers: true })
    }
}

impl IndexBuilder {
    pub fn add(&mut self, item: &Item<'_>, entry: u32) {
        match item {
            Item::Node(node) => self.add_value(&Item::typed_value(*node), entry),
            Item::Atomic(value) => self.add_value(value, entry),
            _ => self.disable(),
        }
    }

    fn add_value(&mut self, value: &Atomic<'_>, entry: u32) {
        match (value, &mut self.0.texts) {
            (Atomic::Untyped(text) | Atomic::String(text, _), Some(texts)) => texts.push((hash_text(text), entry)),
            _ => self.0.texts = None,
        }
        self.0.only_numbers &= value.is_numeric();
        if let Some(numbers) = &mut self.0.numbers {
            match hash_number(value) {
                Some(hash) => numbers.push((hash, entry)),
                None => self.0.numbers = None,
            }
        }
    }

    /// Makes every lookup return `None`.
    pub fn disable(&mut self) {
        (self.0.texts, self.0.numbers) = (None, None);
    }

    pub fn finish(mut self) -> ValueIndex {
        for table in self.0.texts.iter_mut().chain(&mut self.0.numbers) {
            table.sort_unstable();
            table.dedup();
        }
        self.0
    }
}

fn hash_text(text: &str) -> u64 {
    foldhash::quality::FixedState::default().hash_one(text)
}

fn hash_number(value: &Atomic<'_>) -> Option<u64> {
    let number = match value {
        // A decimal is rounded to single precision before it meets a float, so equal values may differ as doubles.
        Atomic::Float(_) => return None,
        Atomic::Untyped(_) => value.cast(AtomicType::Double).ok()?.as_f64()?,
        _ => value.as_f64()?,
    };
    // Adding zero turns -0 into 0.
    Some((number + 0.0).to_bits())
}
