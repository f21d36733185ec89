//! Joins: indexes for equalities that are tested repeatedly.
//!
//! An index is built once scanning has cost about as much as building it would. It only narrows down the items: each
//! still has to pass the predicate.

use std::sync::{Arc, Mutex};

use foldhash::HashMap;

use super::Session;
use super::axes::{AxisRange, Matcher, walk_axis};
use super::session::lock;
use super::stream::{CONTINUE, Flow, Sink, feed};
use crate::xml::Node;
use crate::xpath::focus::Focus;
use crate::xpath::ir::{Join, Op, Slot, Uses};
use crate::xpath::syntax::Axis;
use crate::xpath::value::{Candidates, IndexBuilder, Item, Sequence, ValueIndex};

/// Up to this many items, a scan is faster than an index lookup.
pub const MAX_SCANNED_ITEMS: usize = 16;
/// How many full scans are made before an index is built.
const SCANS_BEFORE_INDEX: usize = 2;

#[derive(Default)]
pub struct Joins<'a> {
    /// By the join's number and the document's root.
    steps: Mutex<HashMap<(u32, Node<'a>), IndexState>>,
    /// By the join's number: the sequence that it last ran over.
    sequences: Mutex<HashMap<u32, (Sequence<'a>, IndexState)>>,
}

#[derive(Clone, Default)]
struct IndexState {
    scanned: usize,
    index: Option<Arc<ValueIndex>>,
}

/// The entries for the values that were looked up, in ascending order.
enum Matches<'i> {
    OfOne(Candidates<'i>),
    Merged(Vec<(u64, u32)>),
}

impl Matches<'_> {
    fn entries(&self) -> Candidates<'_> {
        match self {
            Matches::OfOne(entries) => entries,
            Matches::Merged(entries) => entries,
        }
    }
}

impl<'a> Session<'a> {
    /// Walks an axis, skipping the nodes that the join rules out. The index covers the whole document.
    pub(super) fn walk_joined(
        &self,
        axis: Axis,
        matcher: Matcher<'a>,
        join: &'a Join,
        from: Node<'a>,
        focus: &Focus<'a, '_>,
        sink: Sink<'_, Node<'a>>,
    ) -> Flow {
        let document = from.document();
        let Some(reach) = AxisRange::of(axis, from).filter(|reach| reach.range.len() > MAX_SCANNED_ITEMS) else {
            return walk_axis(axis, matcher, from, sink);
        };
        let indexed = matcher.indexed(document);
        let population = indexed.map_or(document.node_count() as usize / 4, <[_]>::len);
        if population <= MAX_SCANNED_ITEMS {
            return walk_axis(axis, matcher, from, sink);
        }
        let key = (join.number, document.root());
        let mut state = lock(&self.joins.steps).get(&key).cloned().unwrap_or_default();
        if state.index.is_none() && state.scanned >= SCANS_BEFORE_INDEX * population {
            let entry = |id| (Item::Node(document.node(id)), id);
            state.index = Some(match indexed {
                Some(indexed) => self.build_index(indexed.iter().copied().map(entry), join, None, focus),
                None => self.build_index(
                    (0..document.node_count()).filter(|id| matcher.accepts(document, *id)).map(entry),
                    join,
                    None,
                    focus,
                ),
            });
            lock(&self.joins.steps).insert(key, state.clone());
        }
        if let Some(index) = &state.index
            && let Some(matches) = self.look_up(index, join, reach.range.len(), &focus.at(&from.into(), 1, 1))
        {
            let entries = matches.entries();
            let entries = &entries[entries.partition_point(|entry| entry.1 < reach.range.start)..];
            let entries = &entries[..entries.partition_point(|entry| entry.1 < reach.range.end)];
            return reach.feed(entries.iter().map(|entry| entry.1), |id| sink(document.node(id)));
        }
        let mut scanned = 0;
        let flow = walk_axis(axis, matcher, from, |node| {
            scanned += 1;
            sink(node)
        });
        lock(&self.joins.steps).entry(key).or_default().scanned += scanned;
        flow
    }

    /// Feeds the sink the items that the join does not rule out. The key is evaluated with each item in `variable`, or
    /// else as the context item.
    pub(super) fn each_joined(
        &self,
        items: &Sequence<'a>,
        join: &'a Join,
        variable: Option<Slot>,
        focus: &Focus<'a, '_>,
        sink: Sink<'_, Item<'a>>,
    ) -> Flow {
        if items.len() <= MAX_SCANNED_ITEMS {
            return feed(items.iter().cloned(), sink);
        }
        let probe_focus = if variable.is_some() { *focus } else { focus.at(&items[0], 1, 1) };
        let by_own_value =
            matches!(join.key.op, Op::Context | Op::Local(_)) && !join.probe.facts.uses.any_of(Uses::ROOT);
        let built = if by_own_value { None } else { self.index_of_sequence(items, join, variable, focus) };
        let index = if by_own_value { items.index() } else { built.as_deref() };
        match index.and_then(|index| self.look_up(index, join, items.len(), &probe_focus)) {
            Some(matches) => feed(matches.entries(), |entry| sink(items[entry.1 as usize].clone())),
            None => feed(items.iter().cloned(), sink),
        }
    }

    fn index_of_sequence(
        &self,
        items: &Sequence<'a>,
        join: &'a Join,
        variable: Option<Slot>,
        focus: &Focus<'a, '_>,
    ) -> Option<Arc<ValueIndex>> {
        {
            let mut sequences = lock(&self.joins.sequences);
            let (last, state) = sequences.entry(join.number).or_default();
            if !last.is_same(items) {
                (*last, *state) = (items.clone(), IndexState::default());
            }
            state.scanned += 1;
            // Building is attempted only once: if it is not possible, the count just keeps growing.
            if state.scanned != SCANS_BEFORE_INDEX + 1 {
                return state.index.clone();
            }
        }
        let root = |item: &Item<'a>| item.as_node().map(|node| node.document().root());
        if variable.is_none()
            && join.probe.facts.uses.any_of(Uses::ROOT)
            && items.iter().any(|item| root(item) != root(&items[0]))
        {
            return None;
        }
        let index = self.build_index(items.iter().cloned().zip(0..), join, variable, focus);
        let state = IndexState { scanned: SCANS_BEFORE_INDEX + 1, index: Some(index.clone()) };
        lock(&self.joins.sequences).insert(join.number, (items.clone(), state));
        Some(index)
    }

    fn build_index(
        &self,
        entries: impl Iterator<Item = (Item<'a>, u32)>,
        join: &'a Join,
        variable: Option<Slot>,
        focus: &Focus<'a, '_>,
    ) -> Arc<ValueIndex> {
        let mut index = IndexBuilder::default();
        for (item, entry) in entries {
            if let Some(slot) = variable {
                focus.frame.set(slot, Ok(Sequence::One(item.clone())));
            }
            let mut has_key = false;
            let added = self.each(&join.key, &focus.at(&item, 1, 1), &mut |key| {
                has_key = true;
                index.add(&key, entry);
                Ok(CONTINUE)
            });
            // Fall back to scanning, which raises the error only if evaluation reaches it.
            if added.is_err() || (join.takes_empty && !has_key) {
                index.disable();
                break;
            }
        }
        Arc::new(index.finish())
    }

    /// `None` if the index cannot answer, or if scanning `breadth` items is faster.
    fn look_up<'i>(
        &self,
        index: &'i ValueIndex,
        join: &'a Join,
        breadth: usize,
        focus: &Focus<'a, '_>,
    ) -> Option<Matches<'i>> {
        let values = self.value(&join.probe, focus).ok().filter(|values| values.len() <= breadth)?.atomize().ok()?;
        let mut runs =
            values.atomics().map(|value| index.candidates(value).filter(|_| join.takes_numbers || !value.is_numeric()));
        if values.is_empty() && (join.takes_empty || !index.is_usable()) {
            return None;
        }
        if values.len() == 1 {
            return runs.next()?.map(Matches::OfOne);
        }
        let mut runs: Vec<_> = runs.collect::<Option<_>>()?;
        // A repeated value returns the same entries again.
        runs.sort_unstable_by_key(|run| (run.as_ptr(), run.len()));
        runs.dedup_by_key(|run| (run.as_ptr(), run.len()));
        let mut merged = runs.concat();
        merged.sort_unstable_by_key(|entry| entry.1);
        merged.dedup_by_key(|entry| entry.1);
        Some(Matches::Merged(merged))
    }
}
