//! Maps. They keep insertion order, and a changed copy of a large one shares nearly all of the original.

use std::sync::Arc;

use foldhash::fast::FixedState;
use rpds::{HashTrieMap, VectorSync};

use super::Sequence;
use crate::xpath::atomic::{Atomic, AtomicKey, same_key};
use crate::xpath::limits::with_stack;

/// Up to this many entries, a linear search and a full copy are faster than a hash table.
const MAX_UNINDEXED: usize = 8;

type Entry<'a> = (Atomic<'a>, Sequence<'a>);

#[derive(Clone, Debug, Default)]
pub struct Map<'a>(Arc<Storage<'a>>);

/// The entries are in `few` until there are too many, and from then on in `many`.
#[derive(Clone, Debug, Default)]
struct Storage<'a> {
    few: Vec<Entry<'a>>,
    many: Option<Box<Indexed<'a>>>,
}

#[derive(Clone, Debug)]
struct Indexed<'a> {
    /// A removed entry leaves a gap.
    entries: VectorSync<Option<Entry<'a>>>,
    positions: HashTrieMap<AtomicKey<'a>, usize, archery::ArcTK, FixedState>,
}

impl<'a> Map<'a> {
    pub fn len(&self) -> usize {
        self.0.many.as_ref().map_or(self.0.few.len(), |many| many.positions.size())
    }

    pub fn get(&self, key: &Atomic<'_>) -> Option<&Sequence<'a>> {
        let position = self.position(key)?;
        let entry = self.0.many.as_ref().map_or(self.0.few.get(position), |many| many.entries[position].as_ref());
        entry.map(|(_, value)| value)
    }

    fn position(&self, key: &Atomic<'_>) -> Option<usize> {
        match &self.0.many {
            Some(many) => many.positions.get(&AtomicKey(key.borrowed())).copied(),
            None => self.0.few.iter().position(|(own, _)| same_key(own, key)),
        }
    }

    /// Adds or replaces an entry, and returns whether its key is new.
    pub fn insert(&mut self, key: Atomic<'a>, value: Sequence<'a>) -> bool {
        let known = self.position(&key);
        let Storage { few, many } = Arc::make_mut(&mut self.0);
        match (known, many) {
            (Some(position), Some(many)) => drop(many.entries.set_mut(position, Some((key, value)))),
            (Some(position), None) => few[position] = (key, value),
            (None, None) if few.len() < MAX_UNINDEXED => {
                few.reserve_exact(1);
                few.push((key, value));
            }
            (None, many) => {
                let many = many.get_or_insert_default();
                for (key, value) in std::mem::take(few).into_iter().chain([(key, value)]) {
                    many.positions.insert_mut(AtomicKey(key.clone()), many.entries.len());
                    many.entries.push_back_mut(Some((key, value)));
                }
            }
        }
        known.is_none()
    }

    pub fn remove(&mut self, key: &Atomic<'a>) {
        let Some(position) = self.position(key) else { return };
        let table = Arc::make_mut(&mut self.0);
        let Some(many) = &mut table.many else { return drop(table.few.remove(position)) };
        many.positions.remove_mut(&AtomicKey(key.clone()));
        many.entries.set_mut(position, None);
        if many.entries.len() > 4 * many.positions.size() {
            *self = self.entries().map(|(key, value)| (key.clone(), value.clone())).collect();
        }
    }

    pub fn entries(&self) -> impl Iterator<Item = (&Atomic<'a>, &Sequence<'a>)> {
        let many = self.0.many.iter().flat_map(|many| many.entries.iter().flatten());
        self.0.few.iter().chain(many).map(|(key, value)| (key, value))
    }
}

impl<'a> FromIterator<Entry<'a>> for Map<'a> {
    fn from_iter<I: IntoIterator<Item = Entry<'a>>>(entries: I) -> Self {
        let mut map = Self::default();
        for (key, value) in entries {
            map.insert(key, value);
        }
        map
    }
}

impl Default for Indexed<'_> {
    fn default() -> Self {
        let positions = HashTrieMap::new_with_hasher_and_ptr_kind(FixedState::default());
        Self { entries: VectorSync::new_sync(), positions }
    }
}

impl Drop for Storage<'_> {
    /// Maps can nest deeper than the stack.
    fn drop(&mut self) {
        with_stack(|| (self.few, self.many) = (Vec::new(), None));
    }
}
