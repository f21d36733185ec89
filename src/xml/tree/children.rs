//! Finds an element's children of one name without visiting the others.

use super::{Document, NameId, NodeId, NodeKind};

/// A hash table from a parent and a name to the first such child, and a chain from each to the next.
pub struct ChildIndex {
    /// Parent, name and first child. A first child of 0 marks a free slot, since node 0 is nobody's child.
    firsts: Box<[(u16, u16, u16)]>,
    next: Box<[u16]>,
}

impl ChildIndex {
    /// Past this, the table would not fit a processor's cache,
    /// and rules seldom visit each node often enough to justify it.
    const MAX_NODES: u32 = 4096;

    /// Absent for a large document.
    pub fn of(document: &Document) -> Option<Self> {
        let count = document.node_count() as usize;
        if document.node_count() > Self::MAX_NODES || document.name_count() > usize::from(u16::MAX) {
            return None;
        }
        // There is always a free slot, at which a search ends.
        let mut index =
            ChildIndex { firsts: vec![(0, 0, 0); (count + 1).next_power_of_two()].into(), next: vec![0; count].into() };
        for (id, record) in
            document.records.iter().enumerate().skip(1).rev().filter(|(_, record)| record.is(NodeKind::Element))
        {
            let slot = index.slot(record.parent, record.name());
            index.next[id] =
                std::mem::replace(&mut index.firsts[slot], (record.parent as u16, record.name() as u16, id as u16)).2;
        }
        Some(index)
    }

    #[inline(always)]
    fn slot(&self, parent: NodeId, name: NameId) -> usize {
        let mask = self.firsts.len() - 1;
        let mut slot = ((parent << 16 | name).wrapping_mul(0x9E37_79B1) >> 18) as usize & mask;
        while let (own_parent, own_name, 1..) = self.firsts[slot]
            && (own_parent, own_name) != (parent as u16, name as u16)
        {
            slot = (slot + 1) & mask;
        }
        slot
    }

    /// In document order.
    #[inline(always)]
    pub fn children(&self, parent: NodeId, name: NameId) -> impl Iterator<Item = NodeId> {
        let mut next = self.firsts[self.slot(parent, name)].2;
        std::iter::from_fn(move || {
            (next != 0)
                .then(|| NodeId::from(std::mem::replace(&mut next, 0)))
                .inspect(|id| next = self.next[*id as usize])
        })
    }
}
