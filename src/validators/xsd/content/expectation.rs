//! What a content model expects, and how a child that does not fit relates to it. Only messages need this.

use super::counters::{Counters, Remaining};
use super::{Automaton, Kind, Matched, NONE, Position, State};
use crate::validators::xsd::components::{Compositor, Origin, Schema};
use crate::validators::xsd::limits::Budget;
use crate::validators::xsd::symbols::Name;

/// Why a particle of the model cannot come next.
#[derive(Debug, PartialEq, Eq)]
pub enum Relation {
    /// These particles have to come first.
    Missing(Vec<Position>),
    /// It has occurred as often as it may, which is this number.
    Repeated(u32),
    /// Its place is before the last child.
    Earlier,
    /// The last child has settled a choice another way.
    Excluded,
}

impl Automaton {
    pub fn size(&self) -> usize {
        self.nodes.len() + self.by_name.len()
    }

    pub fn origin(&self, position: Position) -> Origin {
        self.node(position).origin
    }

    /// Whether a particle, or one around it, may occur more than once.
    pub fn repeats(&self, position: Position) -> bool {
        self.node(position).repeating != NONE
    }

    pub fn min_occurs(&self, position: Position) -> u32 {
        self.node(position).occurs.min
    }

    fn leaves(&self, within: Position) -> impl Iterator<Item = (Position, Matched)> {
        (within..self.node(within).end).filter_map(|position| match self.node(position).kind {
            Kind::Leaf(leaf) => Some((position, leaf)),
            Kind::Group(_) => None,
        })
    }

    /// The leaves that may come next, in the order of the model, and then the wildcard of any open content.
    pub fn expected(&self, state: &State, budget: &mut Budget) -> Vec<Matched> {
        let mut fits = |position| match self.required_in_all {
            Some(_) => {
                state.position != State::SUFFIX
                    && Self::count_in_all(state, position).0 < self.node(position).occurs.max
            }
            None => self.advance(&mut state.clone(), position, budget),
        };
        let open = self.open.filter(|open| open.is_interleaved || self.accepts(state));
        let leaves = self.leaves(0).filter(|(position, _)| fits(*position)).map(|(_, leaf)| leaf);
        leaves.chain(open.map(|open| Matched::Wildcard(open.wildcard))).collect()
    }

    /// The leaves that match a name, wherever they are.
    pub fn leaves_for(&self, name: Name, schema: &Schema) -> Vec<(Position, Matched)> {
        match self.by_name.get(&name.symbol) {
            Some(declared) => declared.iter().map(|&(position, id)| (position, Matched::Element(id))).collect(),
            None => {
                let allowing = self.wildcards.iter().filter(|(_, id)| self.wildcard_allows(*id, name, schema));
                allowing.map(|&(position, id)| (position, Matched::Wildcard(id))).collect()
            }
        }
    }

    /// The leaves that a required particle can start with, without those that could be left out.
    pub fn openers(&self, particle: Position) -> Vec<(Position, Matched)> {
        let is_needed = |leaf: Position| {
            let below = self.lineage(leaf).take_while(|&position| position != particle);
            self.node(leaf).first_depth <= self.node(particle).depth
                && below.into_iter().all(|position| self.node(position).occurs.min > 0)
        };
        self.leaves(particle).filter(|(leaf, _)| is_needed(*leaf)).collect()
    }

    pub fn contains(&self, particle: Position, leaf: Position) -> bool {
        (particle..self.node(particle).end).contains(&leaf)
    }

    /// The particles that have to come before the content may end.
    pub fn missing_at_end(&self, state: &State) -> Vec<Position> {
        let mut missing = Vec::new();
        if self.accepts(state) {
            return missing;
        } else if self.required_in_all.is_some() {
            let is_short =
                |&position: &Position| Self::count_in_all(state, position).0 < self.node(position).occurs.min;
            missing.extend(self.children(0).filter(is_short));
        } else if state.position == State::START {
            self.add_required(0, &mut missing);
        } else {
            self.add_missing_after(state, NONE, &mut missing);
        }
        missing
    }

    pub fn relation(&self, state: &State, to: Position) -> Relation {
        let (from, mut missing) = (state.position, Vec::new());
        if from == State::SUFFIX {
            return Relation::Earlier;
        } else if self.required_in_all.is_some() {
            return Relation::Repeated(self.node(to).occurs.max);
        }
        let common = self.common_ancestor(from, to);
        let is_ahead = from < to && self.node(common).kind == Kind::Group(Compositor::Sequence);
        if is_ahead {
            let (left, right) = (self.child_towards(common, from), self.child_towards(common, to));
            self.add_missing_after(state, left, &mut missing);
            self.add_unfinished(state, left, &mut missing);
            let between = self.children(common).filter(|&child| left < child && child < right);
            between.for_each(|child| self.add_required(child, &mut missing));
            self.add_missing_before(right, to, &mut missing);
        } else if from == State::START {
            self.add_missing_before(0, to, &mut missing);
        } else if let Some(repeating) = self.lineage(common).find(|&position| self.may_repeat(state, position)) {
            self.add_missing_after(state, repeating, &mut missing);
            self.add_missing_before(repeating, to, &mut missing);
        }
        match self.nodes.get(common as usize).map(|node| node.kind) {
            _ if !missing.is_empty() => Relation::Missing(missing),
            Some(Kind::Leaf(_)) => {
                let counts = self.lineage(to).map(|position| self.node(position).occurs.max);
                Relation::Repeated(counts.fold(1, u32::saturating_mul))
            }
            Some(Kind::Group(Compositor::Choice)) => Relation::Excluded,
            _ => Relation::Earlier,
        }
    }

    /// The state after the leaf `to`, as if all that has to come before it had.
    pub fn force(&self, state: &State, to: Position) -> State {
        let mut forced = state.clone();
        if self.required_in_all.is_some() {
            if state.position != State::SUFFIX {
                self.advance_in_all(&mut forced, to);
            }
            return forced;
        }
        let common = self.common_ancestor(state.position, to);
        let kept = self.configurations(state).next().map(|counters| &counters[..self.counters_at(common).into()]);
        forced = State { position: to, counters: Counters::from_slice(kept.unwrap_or_default()) };
        self.enter(&mut forced.counters, common, to);
        forced
    }

    /// `NONE` if `from` is not a leaf.
    fn common_ancestor(&self, from: Position, to: Position) -> Position {
        self.lineage(to).find(|&position| self.contains(position, from)).unwrap_or(NONE)
    }

    fn child_towards(&self, ancestor: Position, leaf: Position) -> Position {
        self.lineage(leaf).find(|&position| self.node(position).parent == ancestor).unwrap_or(leaf)
    }

    /// The values that the counter of a particle around the state's position may have.
    fn remaining(&self, state: &State, particle: Position) -> impl Iterator<Item = Remaining> {
        let node = *self.node(particle);
        self.configurations(state).map(move |counters| match node.occurs.needs_counter() {
            true => counters[usize::from(node.counters) - 1],
            false => Remaining { min: 0, max: node.occurs.max - 1 },
        })
    }

    fn may_repeat(&self, state: &State, particle: Position) -> bool {
        self.remaining(state, particle).any(|remaining| remaining.max > 0)
    }

    fn add_unfinished(&self, state: &State, particle: Position, missing: &mut Vec<Position>) {
        if self.remaining(state, particle).all(|remaining| remaining.min > 0) {
            self.add_required(particle, missing);
        }
    }

    /// Adds what is needed to finish the current occurrence of the particle `outer`.
    fn add_missing_after(&self, state: &State, outer: Position, missing: &mut Vec<Position>) {
        for position in self.lineage(state.position).take_while(|&position| position != outer) {
            self.add_unfinished(state, position, missing);
            let later = self.siblings_in_sequence(position).filter(|&sibling| sibling > position);
            later.for_each(|sibling| self.add_required(sibling, missing));
        }
    }

    /// Adds what an occurrence of the particle `outer` needs before the leaf `to`.
    fn add_missing_before(&self, outer: Position, to: Position, missing: &mut Vec<Position>) {
        let path: Vec<_> = self.lineage(to).take_while(|&position| position != outer).collect();
        for &position in path.iter().rev() {
            let earlier = self.siblings_in_sequence(position).take_while(|&sibling| sibling < position);
            earlier.for_each(|sibling| self.add_required(sibling, missing));
        }
    }

    fn siblings_in_sequence(&self, position: Position) -> impl Iterator<Item = Position> {
        let parent = self.node(position).parent;
        let is_sequence = parent != NONE && self.node(parent).kind == Kind::Group(Compositor::Sequence);
        is_sequence.then(|| self.children(parent)).into_iter().flatten()
    }

    /// Adds a particle's required elements, wildcards and choices.
    fn add_required(&self, particle: Position, missing: &mut Vec<Position>) {
        match self.node(particle) {
            node if node.occurs.min == 0 => {}
            node if node.kind == Kind::Group(Compositor::Sequence) => {
                self.children(particle).for_each(|child| self.add_required(child, missing));
            }
            _ => missing.push(particle),
        }
    }
}
