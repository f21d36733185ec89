//! Content models as position automata with counters.
//!
//! A state is the particle that matched last. No table of transitions is built: a child's name leads to the particles
//! that declare it, nearly always one, and the tree of particles tells in a few steps whether that one may come next.
//! So an automaton is linear in its model, and is never changed once it is built.

mod ambiguity;
mod build;
mod counters;
mod expectation;
#[cfg(test)]
mod tests;

use std::sync::OnceLock;

use foldhash::HashMap;
use smallvec::SmallVec;

use self::counters::{Counters, Remaining};
pub use self::expectation::Relation;
use super::components::{Compositor, ContentModel, ElementId, OpenContent, Origin, Schema, WildcardId};
use super::limits::Budget;
use super::symbols::{Name, Symbol};

/// The index of a particle in an automaton, in document order.
pub type Position = u32;

const NONE: Position = Position::MAX;

/// The automata of a schema, each built when it is first needed.
pub struct Automata(Vec<OnceLock<Box<Automaton>>>);

impl Automata {
    pub fn new(schema: &Schema) -> Self {
        Self((0..schema.model_count).map(|_| OnceLock::new()).collect())
    }

    #[inline]
    pub fn get(&self, model: &ContentModel, schema: &Schema) -> &Automaton {
        self.0[model.index as usize].get_or_init(|| Box::new(Automaton::new(schema, &model.particle, model.open)))
    }
}

pub struct Automaton {
    nodes: Vec<ParticleNode>,
    /// For each name, the particles that match it, in order, with the declaration that each gives it.
    by_name: HashMap<Symbol, SmallVec<[(Position, ElementId); 2]>>,
    wildcards: Vec<(Position, WildcardId)>,
    open: Option<OpenContent>,
    /// For an `xs:all`, how many of its particles are required.
    required_in_all: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Leaf(Matched),
    Group(Compositor),
}

#[derive(Clone, Copy, Debug)]
struct ParticleNode {
    kind: Kind,
    origin: Origin,
    parent: Position,
    /// One past its last descendant.
    end: Position,
    /// `min` is 0 if it can match nothing.
    occurs: Remaining,
    /// How many of its earlier siblings in a sequence cannot be left out.
    required_before: u32,
    /// The nearest particle that repeats, among itself and its ancestors.
    repeating: Position,
    depth: u16,
    /// The depth of the outermost ancestor that can start with it.
    first_depth: u16,
    /// The depth of the outermost ancestor that can end with it.
    last_depth: u16,
    /// How many particles have a counter, among itself and its ancestors.
    counters: u16,
}

/// What an element is attributed to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Matched {
    Element(ElementId),
    Wildcard(WildcardId),
}

/// How far the children of an element have come.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    /// The particle that matched last. In an `xs:all`, how many required particles are complete.
    position: Position,
    counters: Counters,
}

impl State {
    pub const START: Position = NONE;
    /// In the open content that follows the model.
    const SUFFIX: Position = NONE - 1;

    #[inline]
    pub fn start() -> Self {
        Self { position: Self::START, counters: Counters::new() }
    }

    pub fn size(&self) -> usize {
        1 + self.counters.len()
    }
}

/// A way from one leaf to the next.
#[derive(Clone, Copy, Debug)]
struct Transition {
    /// The sequence that goes on, or the particle that starts again. `NONE` at the start of the content.
    through: Position,
    repeats: bool,
}

impl Automaton {
    /// Matches the next child. If it does not fit, the state is left as it was.
    #[inline]
    pub fn step(&self, state: &mut State, name: Name, schema: &Schema, budget: &mut Budget) -> Option<Matched> {
        match self.by_name.get(&name.symbol).map(SmallVec::as_slice) {
            Some(&[(position, element)]) if self.advance(state, position, budget) => Some(Matched::Element(element)),
            several => self.step_slowly(state, name, several.filter(|all| all.len() > 1), schema, budget),
        }
    }

    /// A declaration wins over a wildcard, and a wildcard of the model over open content.
    fn step_slowly(
        &self,
        state: &mut State,
        name: Name,
        declared: Option<&[(Position, ElementId)]>,
        schema: &Schema,
        budget: &mut Budget,
    ) -> Option<Matched> {
        for &(position, element) in nearest_first(declared.unwrap_or_default(), state.position) {
            if budget.spend(8) && self.advance(state, position, budget) {
                return Some(Matched::Element(element));
            }
        }
        for &(position, wildcard) in nearest_first(&self.wildcards, state.position) {
            if budget.spend(8) && self.wildcard_allows(wildcard, name, schema) && self.advance(state, position, budget)
            {
                return Some(Matched::Wildcard(wildcard));
            }
        }
        let open = self.open.filter(|open| self.wildcard_allows(open.wildcard, name, schema))?;
        if !open.is_interleaved {
            *state = self.accepts(state).then(|| State { position: State::SUFFIX, counters: Counters::new() })?;
        }
        Some(Matched::Wildcard(open.wildcard))
    }

    pub fn wildcard_allows(&self, wildcard: WildcardId, name: Name, schema: &Schema) -> bool {
        let wildcard = &schema[wildcard];
        wildcard.allows(name)
            && !(wildcard.excludes_defined && schema.global_elements.contains_key(&name.symbol))
            && !(wildcard.excludes_siblings && self.by_name.contains_key(&name.symbol))
    }

    /// Whether the content may end here.
    #[inline]
    pub fn accepts(&self, state: &State) -> bool {
        match (state.position, self.required_in_all) {
            (State::START, _) => self.nodes[0].occurs.min == 0,
            (State::SUFFIX, _) => true,
            (complete, Some(required)) => complete == required,
            (position, None) => {
                let node = self.node(position);
                node.last_depth == 0 && (node.counters == 0 || counters::may_end(&state.counters, node.counters))
            }
        }
    }

    /// The declaration that the model has for a name, wherever it is.
    pub fn declaration(&self, name: Symbol) -> Option<ElementId> {
        Some(self.by_name.get(&name)?[0].1)
    }

    pub fn open_content(&self) -> Option<OpenContent> {
        self.open
    }

    pub fn names(&self) -> impl Iterator<Item = Symbol> {
        self.by_name.keys().copied()
    }

    /// With that of the open content.
    pub fn wildcards(&self) -> impl Iterator<Item = WildcardId> {
        self.wildcards.iter().map(|(_, wildcard)| *wildcard).chain(self.open.map(|open| open.wildcard))
    }

    #[inline]
    fn node(&self, position: Position) -> &ParticleNode {
        &self.nodes[position as usize]
    }

    /// Moves to the leaf `to`, if that may come next.
    #[inline]
    fn advance(&self, state: &mut State, to: Position, budget: &mut Budget) -> bool {
        if state.position == State::SUFFIX {
            return false;
        }
        if self.required_in_all.is_some() {
            return self.advance_in_all(state, to);
        }
        if !state.counters.is_empty() || self.node(to).counters > 0 {
            return self.advance_counters(state, to, budget);
        }
        let follows = self.any_transition(state.position, to, |_| true);
        if follows {
            state.position = to;
        }
        follows
    }

    /// Offers each way from one leaf to another to `accept`, innermost first, until it returns true.
    #[inline]
    fn any_transition(&self, from: Position, to: Position, mut accept: impl FnMut(Transition) -> bool) -> bool {
        let target = self.node(to);
        if from == State::START {
            return target.first_depth == 0 && accept(Transition { through: NONE, repeats: false });
        }
        let shallowest = self.node(from).last_depth.max(target.first_depth);
        let mut common = from;
        if from != to {
            let (left, right) = self.branches(from, to);
            common = left.parent;
            if from < to
                && left.depth >= shallowest
                && right.required_before == left.required_before + u32::from(left.occurs.min > 0)
                && self.node(common).kind == Kind::Group(Compositor::Sequence)
                && accept(Transition { through: common, repeats: false })
            {
                return true;
            }
        }
        let mut repeating = self.node(common).repeating;
        while let Some(node) = self.nodes.get(repeating as usize).filter(|node| node.depth >= shallowest) {
            if accept(Transition { through: repeating, repeats: true }) {
                return true;
            }
            repeating = self.nodes.get(node.parent as usize).map_or(NONE, |parent| parent.repeating);
        }
        false
    }

    /// The two siblings that hold two different leaves.
    #[inline]
    fn branches(&self, one: Position, other: Position) -> (&ParticleNode, &ParticleNode) {
        let (mut one, mut other) = (self.node(one), self.node(other));
        while one.parent != other.parent {
            if one.depth >= other.depth {
                one = self.node(one.parent);
            } else {
                other = self.node(other.parent);
            }
        }
        (one, other)
    }

    /// A particle and its ancestors, nearest first.
    fn lineage(&self, position: Position) -> impl Iterator<Item = Position> {
        std::iter::successors(Some(position), |&position| Some(self.node(position).parent).filter(|&up| up != NONE))
    }

    fn children(&self, parent: Position) -> impl Iterator<Item = Position> {
        let inside = move |child: Position| Some(child).filter(|&child| child < self.node(parent).end);
        std::iter::successors(inside(parent + 1), move |&child| inside(self.node(child).end))
    }
}

/// The particles from `position` on, and then the earlier ones.
fn nearest_first<T>(particles: &[(Position, T)], position: Position) -> impl Iterator<Item = &(Position, T)> {
    let (earlier, later) = particles.split_at(particles.partition_point(|(other, _)| *other < position));
    later.iter().chain(earlier)
}
