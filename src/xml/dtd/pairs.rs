//! A map from two small numbers to one, for the look-ups that validation makes at every attribute.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;

/// Open addressing in plain arithmetic, which answers sooner than a table that compares groups of slots.
pub struct PairMap {
    /// At most a quarter are in use. The length is a power of two.
    slots: Vec<Slot>,
    used: usize,
    /// Odd, and random so that no DTD can be written to collide.
    multiplier: u64,
}

#[derive(Clone, Copy)]
struct Slot {
    key: (u32, u32),
    value: u32,
}

/// No key has this as its first number.
const VACANT: Slot = Slot { key: (u32::MAX, 0), value: 0 };

impl Default for PairMap {
    fn default() -> Self {
        Self { slots: vec![VACANT; 8], used: 0, multiplier: RandomState::default().hash_one(0u8) | 1 }
    }
}

impl PairMap {
    /// The slot that holds `key`, or else the vacant one where it belongs.
    #[inline(always)]
    fn slot_of(&self, key: (u32, u32)) -> usize {
        let product = u128::from(u64::from(key.0) << 32 | u64::from(key.1)) * u128::from(self.multiplier);
        let mut index = (((product >> 64) as u64 ^ product as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize;
        loop {
            index &= self.slots.len() - 1;
            let found = self.slots[index].key;
            if found == key || found.0 == VACANT.key.0 {
                return index;
            }
            index += 1;
        }
    }

    #[inline(always)]
    pub fn get(&self, first: u32, second: u32) -> Option<u32> {
        let slot = self.slots[self.slot_of((first, second))];
        (slot.key.0 != VACANT.key.0).then_some(slot.value)
    }

    /// The pair must be new.
    pub fn insert(&mut self, first: u32, second: u32, value: u32) {
        self.used += 1;
        if self.used * 4 > self.slots.len() {
            let larger = vec![VACANT; self.slots.len() * 2];
            let old = std::mem::replace(&mut self.slots, larger);
            old.into_iter().filter(|slot| slot.key.0 != VACANT.key.0).for_each(|slot| self.occupy_slot(slot));
        }
        self.occupy_slot(Slot { key: (first, second), value });
    }

    fn occupy_slot(&mut self, slot: Slot) {
        let index = self.slot_of(slot.key);
        self.slots[index] = slot;
    }
}
