//! Counted repeats.
//!
//! In `(a{2,3}){1,9}` a child's particle is certain, but not which repeat it starts. So a state holds a set of
//! configurations, each of which says how many more times each counted particle around the position may occur.
//! Those that another one includes are dropped and adjacent ones are joined, which keeps the set to a handful.

use smallvec::SmallVec;

use super::{Automaton, NONE, Position, State, Transition};
use crate::validators::xsd::limits::Budget;

/// How many more occurrences are needed, and how many are allowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Remaining {
    pub min: u32,
    pub max: u32,
}

/// The configurations end to end, each from its outermost counter in. For an `xs:all`, see [`Automaton::count_in_all`].
pub type Counters = SmallVec<[Remaining; 2]>;

impl Remaining {
    pub const UNBOUNDED: u32 = u32::MAX;

    /// No document has as many nodes as 32 bits count, so greater numbers need not be told apart.
    pub fn new(min: u64, max: u64) -> Self {
        Self { min: min.min(u64::from(u32::MAX - 1)) as u32, max: max.try_into().unwrap_or(Self::UNBOUNDED) }
    }

    pub fn needs_counter(self) -> bool {
        self.min > 1 || (self.max > 1 && self.max != Self::UNBOUNDED)
    }

    fn after_one(self) -> Self {
        Self { min: self.min.saturating_sub(1), max: self.max - u32::from(self.max != Self::UNBOUNDED) }
    }

    fn includes(self, other: Self) -> bool {
        self.min <= other.min && other.max <= self.max
    }

    /// The union, if that has no gap.
    fn join(self, other: Self) -> Option<Self> {
        (self.min.max(other.min) <= self.max.min(other.max).saturating_add(1))
            .then(|| Self { min: self.min.min(other.min), max: self.max.max(other.max) })
    }
}

pub fn may_end(counters: &[Remaining], width: u16) -> bool {
    counters.chunks(width.into()).any(is_complete)
}

fn is_complete(counters: &[Remaining]) -> bool {
    counters.iter().all(|counter| counter.min == 0)
}

impl Automaton {
    pub(super) fn advance_counters(&self, state: &mut State, to: Position, budget: &mut Budget) -> bool {
        let (mut next, mut follows) = (Counters::new(), false);
        self.any_transition(state.position, to, |transition| {
            for configuration in self.configurations(state) {
                if let Some(moved) = self.moved(configuration, transition, to) {
                    follows = true;
                    if !budget.spend((next.len() + moved.len()) as u64 * 4) {
                        return true;
                    }
                    insert(&mut next, moved);
                }
            }
            false
        });
        if follows && !budget.is_exhausted() {
            *state = State { position: to, counters: next };
        }
        follows && !budget.is_exhausted()
    }

    /// A position with no counters has one configuration, which is empty.
    pub(super) fn configurations<'s>(&self, state: &'s State) -> impl Iterator<Item = &'s [Remaining]> {
        let width = usize::from(self.counters_at(state.position));
        state.counters.chunks(width.max(1)).chain((width == 0).then_some(&[][..]))
    }

    pub(super) fn counters_at(&self, position: Position) -> u16 {
        self.nodes.get(position as usize).map_or(0, |node| node.counters)
    }

    fn moved(&self, configuration: &[Remaining], transition: Transition, to: Position) -> Option<Counters> {
        let (kept, left) = configuration.split_at(self.counters_at(transition.through).into());
        let is_counted = transition.repeats && self.node(transition.through).occurs.needs_counter();
        if !is_complete(left) || (is_counted && kept.last()?.max == 0) {
            return None;
        }
        let mut moved = Counters::from_slice(kept);
        if let Some(counter) = moved.last_mut().filter(|_| is_counted) {
            *counter = counter.after_one();
        }
        self.enter(&mut moved, transition.through, to);
        Some(moved)
    }

    /// Starts the counters of the particles below `through` that hold `to`.
    pub(super) fn enter(&self, counters: &mut Counters, through: Position, to: Position) {
        let kept = counters.len();
        let entered = self.lineage(to).take_while(|&position| position != through);
        let counted = entered.map(|position| self.node(position).occurs).filter(|occurs| occurs.needs_counter());
        counters.extend(counted.map(Remaining::after_one));
        counters[kept..].reverse();
    }

    /// In an `xs:all`, the counters are sorted pairs of a position and how often it has matched, so that an element
    /// costs what its children do, however wide its model is. Gives the count, and the index of the pair or its place.
    pub(super) fn count_in_all(state: &State, position: Position) -> (u32, usize) {
        match state.counters.binary_search_by_key(&position, |pair| pair.min) {
            Ok(index) => (state.counters[index].max, index),
            Err(index) => (0, index),
        }
    }

    pub(super) fn advance_in_all(&self, state: &mut State, to: Position) -> bool {
        let ((count, index), occurs) = (Self::count_in_all(state, to), self.node(to).occurs);
        if count >= occurs.max {
            return false;
        }
        let complete = if state.position == NONE { 0 } else { state.position };
        state.position = complete + u32::from(count + 1 == occurs.min);
        // Counting on where it makes no difference would make equal states look different.
        if count < occurs.min || occurs.max != Remaining::UNBOUNDED {
            match count {
                0 => state.counters.insert(index, Remaining { min: to, max: 1 }),
                _ => state.counters[index].max += 1,
            }
        }
        true
    }
}

/// Adds a configuration to a set.
fn insert(set: &mut Counters, mut new: Counters) {
    let width = new.len();
    let mut start = 0;
    while start < set.len() {
        let old = &set[start..start + width];
        if old.iter().zip(&new).all(|(old, new)| old.includes(*new)) {
            return;
        }
        let mut differing = (0..width).filter(|&index| old[index] != new[index]);
        if let (Some(index), None) = (differing.next(), differing.next())
            && let Some(joined) = old[index].join(new[index])
        {
            new[index] = joined;
            set.drain(start..start + width);
            start = 0;
        } else if new.iter().zip(old).all(|(new, old)| new.includes(*old)) {
            set.drain(start..start + width);
        } else {
            start += width;
        }
    }
    set.extend_from_slice(&new);
}
