//! Memoised derivatives: an automaton whose states are patterns, and whose transitions are found when first needed.
//! A thread has one to itself for a document, and it serves the next document too.

use std::hash::BuildHasher;

use foldhash::HashMap;
use foldhash::fast::FixedState;

use super::derivative::{Derivatives, Leaves, Operation, Reach};
use super::grammar::{Data, Grammar};
use super::names::Symbol;
use super::pattern::{NOT_ALLOWED, Pattern, PatternId, PatternList, TEXT, kinds};
use crate::xml::{Node, chars};
use crate::xpath::limits::with_stack;

const UNKNOWN: PatternId = PatternId::MAX;

/// How many accepted attribute values are remembered, and up to which length.
const RECENT_VALUES: usize = 1024;
const MAX_RECENT_LENGTH: usize = 100;

/// The transition for the name of an element or an attribute.
#[derive(Clone, Copy)]
pub struct Step {
    /// The choice of the leaves that accept the name.
    pub leaves: PatternId,
    /// What the element's content or the attribute's value must match.
    pub content: PatternId,
    /// The state afterwards, if every one of the leaves matches.
    pub next: PatternId,
    pub is_ambiguous: bool,
}

/// The transitions that need no name.
#[derive(Clone, Copy)]
struct State {
    after_start_tag: PatternId,
    after_text: PatternId,
    /// The choice of the data, value and list patterns that can come next.
    data: PatternId,
}

pub struct Automaton {
    pub derivatives: Derivatives,
    /// By state, then symbol, then whether it is an attribute.
    steps: HashMap<u64, Step>,
    states: Vec<State>,
    results: HashMap<(PatternId, Operation), PatternId>,
    /// Attribute values that a pattern has accepted, by their hash. Documents repeat most of theirs.
    recent_values: Vec<(PatternId, String)>,
    /// How large it may grow before it starts afresh.
    capacity: usize,
    pub is_full: bool,
    pub was_emptied: bool,
}

impl Automaton {
    /// `capacity` is in bytes, beyond the grammar's own patterns.
    pub fn new(grammar: &Grammar, capacity: usize) -> Self {
        const MAX_OVERFLOW: usize = 128 << 20;
        let (mut derivatives, capacity) = (Derivatives::new(grammar), capacity + grammar.patterns.bytes());
        derivatives.max_bytes = capacity + MAX_OVERFLOW;
        let (steps, results) = (HashMap::default(), HashMap::default());
        let recent_values = vec![(UNKNOWN, String::new()); RECENT_VALUES];
        Self {
            derivatives,
            steps,
            states: Vec::new(),
            results,
            recent_values,
            capacity,
            is_full: false,
            was_emptied: false,
        }
    }

    /// Forgets all but these states, whose ids change.
    pub fn keep_only<'a>(&mut self, grammar: &Grammar, kept: impl Iterator<Item = &'a mut PatternId>) {
        self.steps.clear();
        self.states.clear();
        self.results.clear();
        self.recent_values.iter_mut().for_each(|(pattern, _)| *pattern = UNKNOWN);
        self.derivatives.keep_only(grammar, kept);
        // Where the open elements alone fill it, this keeps it from being emptied at every step.
        self.capacity = self.capacity.max(2 * self.derivatives.patterns.bytes());
        (self.is_full, self.was_emptied) = (false, true);
    }

    #[inline]
    pub fn is_nullable(&self, state: PatternId) -> bool {
        self.derivatives.patterns[state].is_nullable
    }

    #[inline]
    pub fn holds(&self, state: PatternId, kinds: u8) -> bool {
        self.derivatives.patterns[state].kinds & kinds != 0
    }

    pub fn alternatives(&self, choice: PatternId) -> PatternList {
        self.derivatives.patterns.alternatives(choice)
    }

    pub fn union(&mut self, operands: &[PatternId]) -> PatternId {
        let union = self.derivatives.union(operands);
        self.measure();
        union
    }

    pub fn apply(&mut self, grammar: &Grammar, state: PatternId, operation: Operation) -> PatternId {
        if let Some(&known) = self.results.get(&(state, operation)) {
            return known;
        }
        let result = self.derivatives.apply(grammar, state, operation);
        self.results.insert((state, operation), result);
        self.measure();
        result
    }

    fn measure(&mut self) {
        const BYTES_PER_TRANSITION: usize = 48;
        let transitions = (self.steps.len() + self.results.len()) * BYTES_PER_TRANSITION;
        self.is_full |=
            self.derivatives.patterns.bytes() + transitions > self.capacity || self.derivatives.is_exhausted();
    }

    #[inline]
    pub fn step(&mut self, grammar: &Grammar, state: PatternId, kind: u8, symbol: Symbol) -> Step {
        let key = u64::from(state) << 32 | u64::from(symbol) << 1 | u64::from(kind == kinds::ATTRIBUTE);
        match self.steps.get(&key) {
            Some(&step) => step,
            None => self.add_step(grammar, state, Leaves::Named(kind, symbol), key),
        }
    }

    #[cold]
    fn add_step(&mut self, grammar: &Grammar, state: PatternId, named: Leaves, key: u64) -> Step {
        let leaves = self.derivatives.apply(grammar, state, Operation::Find(named, Reach::Next));
        let next = self.derivatives.apply(grammar, state, Operation::Derive(named, Reach::Next));
        let step = self.step_into(grammar, leaves, next);
        self.steps.insert(key, step);
        self.measure();
        step
    }

    pub fn step_into(&mut self, grammar: &Grammar, leaves: PatternId, next: PatternId) -> Step {
        let mut contents = self.alternatives(leaves);
        let is_ambiguous = contents.len() > 1;
        self.derivatives.work += contents.len() as u64;
        for leaf in &mut contents {
            let content = grammar.named(*leaf).map_or(NOT_ALLOWED, |named| named.content);
            let is_tagged = is_ambiguous && self.holds(*leaf, kinds::ELEMENT);
            *leaf = if is_tagged { self.derivatives.patterns.content_of(content, *leaf) } else { content };
        }
        Step { leaves, content: self.derivatives.patterns.choice(contents), next, is_ambiguous }
    }

    /// The state after one of these leaves has matched.
    pub fn after_leaves(&mut self, grammar: &Grammar, state: PatternId, mut leaves: PatternList) -> PatternId {
        for leaf in &mut leaves {
            *leaf = self.apply(grammar, state, Operation::Derive(Leaves::One(*leaf), Reach::Next));
        }
        if let &[only] = &leaves[..] { only } else { self.union(&leaves) }
    }

    /// The elements, among those that a start tag fitted, whose content is complete.
    pub fn matched_elements(&mut self, content: PatternId) -> PatternList {
        let alternatives = self.alternatives(content);
        self.derivatives.work += alternatives.len() as u64;
        let complete = alternatives.into_iter().map(|id| &self.derivatives.patterns[id]).filter(|it| it.is_nullable);
        complete
            .filter_map(|it| if let Pattern::ContentOf(_, element) = it.pattern { Some(element) } else { None })
            .collect()
    }

    #[inline]
    pub fn after_start_tag(&mut self, grammar: &Grammar, state: PatternId) -> PatternId {
        let operation = Operation::Replace(Leaves::All(kinds::ATTRIBUTE), NOT_ALLOWED);
        self.transition(grammar, state, operation, |known| &mut known.after_start_tag)
    }

    /// The state after text that only `text` patterns match.
    #[inline]
    pub fn after_text(&mut self, grammar: &Grammar, state: PatternId) -> PatternId {
        self.transition(grammar, state, Operation::Derive(Leaves::One(TEXT), Reach::Next), |known| {
            &mut known.after_text
        })
    }

    #[inline]
    pub fn next_data(&mut self, grammar: &Grammar, state: PatternId) -> PatternId {
        self.transition(grammar, state, Operation::Find(Leaves::All(kinds::DATA), Reach::Next), |known| &mut known.data)
    }

    #[inline]
    fn transition(
        &mut self,
        grammar: &Grammar,
        state: PatternId,
        operation: Operation,
        field: fn(&mut State) -> &mut PatternId,
    ) -> PatternId {
        match self.states.get_mut(state as usize).map(field) {
            Some(&mut known) if known != UNKNOWN => known,
            _ => self.add_transition(grammar, state, operation, field),
        }
    }

    #[cold]
    fn add_transition(
        &mut self,
        grammar: &Grammar,
        state: PatternId,
        operation: Operation,
        field: fn(&mut State) -> &mut PatternId,
    ) -> PatternId {
        let unknown = State { after_start_tag: UNKNOWN, after_text: UNKNOWN, data: UNKNOWN };
        self.states.resize(self.derivatives.patterns.count(), unknown);
        let result = self.derivatives.apply(grammar, state, operation);
        *field(&mut self.states[state as usize]) = result;
        self.measure();
        result
    }

    /// Whether the whole value of an attribute matches a pattern.
    #[inline]
    pub fn accepts(&mut self, grammar: &Grammar, pattern: PatternId, text: &str, at: Node<'_>) -> bool {
        // Section 7.2 lets nothing come before or after text or data here.
        if self.holds(pattern, kinds::TEXT) {
            return true;
        }
        let may_be_recent = text.len() <= MAX_RECENT_LENGTH && !self.holds(pattern, kinds::CONTEXTUAL);
        let slot = may_be_recent.then(|| FixedState::default().hash_one((pattern, text)) as usize % RECENT_VALUES);
        if slot.is_some_and(|slot| self.recent_values[slot].0 == pattern && self.recent_values[slot].1 == text) {
            return true;
        }
        let is_accepted = (self.is_nullable(pattern) && chars::is_all_space(text))
            || !self.matching_data(grammar, pattern, text, at).is_empty();
        if let Some(slot) = slot.filter(|_| is_accepted) {
            self.recent_values[slot].0 = pattern;
            text.clone_into(&mut self.recent_values[slot].1);
        }
        is_accepted
    }

    /// The state after a string that is an element's whole content, or an item of a list.
    pub fn after_string(&mut self, grammar: &Grammar, state: PatternId, text: &str, at: Node<'_>) -> PatternId {
        let mut leaves = self.matching_data(grammar, state, text, at);
        leaves.extend(self.holds(state, kinds::TEXT).then_some(TEXT));
        self.after_leaves(grammar, state, leaves)
    }

    /// Accounts for reading a text several times.
    pub fn charge(&mut self, times: usize, text: &str) {
        self.derivatives.work += times as u64 * (1 + text.len() as u64 / 8);
    }

    fn matching_data(&mut self, grammar: &Grammar, state: PatternId, text: &str, at: Node<'_>) -> PatternList {
        let data = self.next_data(grammar, state);
        let mut leaves = self.alternatives(data);
        self.charge(leaves.len().saturating_sub(1), text);
        if self.derivatives.is_exhausted() {
            leaves.clear();
        }
        leaves.retain(|leaf| grammar.data(*leaf).is_some_and(|data| self.matches(grammar, data, text, at)));
        leaves
    }

    fn matches(&mut self, grammar: &Grammar, data: &Data, text: &str, at: Node<'_>) -> bool {
        match data {
            Data::Type { datatype, except: NOT_ALLOWED } => datatype.accepts(text, &at),
            Data::Type { datatype, except } => {
                self.charge(1, text);
                datatype.accepts(text, &at) && with_stack(|| self.matching_data(grammar, *except, text, at)).is_empty()
            }
            Data::Values { datatype, values } => {
                let values: &indexmap::IndexMap<crate::datatypes::Value<'_>, _, _> = values;
                datatype.value(text, &at).is_some_and(|value| values.contains_key(&value))
            }
            Data::List(items) => {
                let mut state = *items;
                for item in text.split_ascii_whitespace() {
                    state = self.after_string(grammar, state, item, at);
                }
                self.is_nullable(state)
            }
        }
    }
}
