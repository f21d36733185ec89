//! The transitions that depend on a string: an attribute's value, an element's text, or an item of a list.

use std::hash::BuildHasher;

use foldhash::HashMap;
use foldhash::fast::{FixedState, RandomState};
use indexmap::IndexMap;

use super::{Automaton, Step, UNKNOWN};
use crate::datatypes::Value;
use crate::validators::relaxng::grammar::{Data, Grammar};
use crate::validators::relaxng::pattern::{NOT_ALLOWED, PatternId, PatternList, TEXT, kinds};
use crate::xml::{Node, chars};
use crate::xpath::limits::with_stack;

/// How many accepted attribute values are remembered.
const RECENT: usize = 1024;
/// No longer string is remembered.
const MAX_LENGTH: usize = 100;
/// With this many leaves to try, a string's transition is memoised.
const MANY_LEAVES: usize = 4;

/// The next state, and a leaf that has the ID-type of all those that matched.
type Outcome = (PatternId, Option<PatternId>);

pub struct KnownValues {
    /// Attribute values that a pattern has accepted, by their hash. Documents repeat most of theirs.
    recent: Vec<(PatternId, String)>,
    /// By state, the choice of leaves, and string.
    outcomes: HashMap<(PatternId, PatternId), HashMap<Box<str>, Outcome>>,
    pub bytes: usize,
}

impl Default for KnownValues {
    fn default() -> Self {
        Self { recent: vec![(UNKNOWN, String::new()); RECENT], outcomes: HashMap::default(), bytes: 0 }
    }
}

impl Automaton {
    /// Whether the whole value of an attribute matches a pattern.
    #[inline]
    pub fn accepts(&mut self, grammar: &Grammar, pattern: PatternId, text: &str, at: Node<'_>) -> bool {
        let slot = FixedState::with_seed(pattern.into()).hash_one(text) as usize % RECENT;
        let (known_pattern, known_text) = &self.values.recent[slot];
        (*known_pattern == pattern && chars::are_equal(known_text, text))
            || self.accepts_anew(grammar, pattern, text, at, slot)
    }

    fn accepts_anew(&mut self, grammar: &Grammar, pattern: PatternId, text: &str, at: Node<'_>, slot: usize) -> bool {
        // Section 7.2 lets nothing come before or after text or data here.
        let is_accepted = self.holds(pattern, kinds::TEXT)
            || (self.is_nullable(pattern) && chars::is_all_space(text))
            || !self.matching_data(grammar, pattern, text, at).is_empty();
        if is_accepted && self.may_remember(pattern, text) {
            self.values.recent[slot].0 = pattern;
            text.clone_into(&mut self.values.recent[slot].1);
        }
        is_accepted
    }

    fn may_remember(&self, pattern: PatternId, text: &str) -> bool {
        text.len() <= MAX_LENGTH && !self.holds(pattern, kinds::CONTEXTUAL)
    }

    /// The transition for an attribute whose name fits several leaves.
    pub fn after_attribute(&mut self, grammar: &Grammar, state: PatternId, step: Step, attribute: Node<'_>) -> Outcome {
        let text = attribute.value();
        self.memoised((state, step.leaves), step.content, text, |this| {
            let mut leaves = this.leaves_to_try(step.leaves, text);
            leaves.retain(|leaf| {
                grammar.named(*leaf).is_some_and(|it| this.accepts(grammar, it.content, text, attribute))
            });
            let id_type = |leaf: PatternId| grammar.named(leaf).and_then(|named| named.id_type);
            let first = leaves.first().copied().filter(|&first| leaves.iter().all(|&it| id_type(it) == id_type(first)));
            (this.after_leaves(grammar, state, leaves), first)
        })
    }

    /// The state after a string that is an element's whole content, or an item of a list.
    pub fn after_string(&mut self, grammar: &Grammar, state: PatternId, text: &str, at: Node<'_>) -> PatternId {
        let data = self.next_data(grammar, state);
        let outcome = self.memoised((state, data), data, text, |this| {
            let mut leaves = this.matching_data(grammar, state, text, at);
            leaves.extend(this.holds(state, kinds::TEXT).then_some(TEXT));
            (this.after_leaves(grammar, state, leaves), None)
        });
        outcome.0
    }

    /// `key` is a state and a choice of leaves, and `tried` what the text is matched against for those.
    fn memoised(
        &mut self,
        key: (PatternId, PatternId),
        tried: PatternId,
        text: &str,
        compute: impl FnOnce(&mut Self) -> Outcome,
    ) -> Outcome {
        const BYTES_PER_ENTRY: usize = 128;
        if self.derivatives.patterns.width(key.1) < MANY_LEAVES || !self.may_remember(tried, text) {
            return compute(self);
        }
        if let Some(&known) = self.values.outcomes.get(&key).and_then(|outcomes| outcomes.get(text)) {
            return known;
        }
        let outcome = compute(self);
        self.values.outcomes.entry(key).or_default().insert(text.into(), outcome);
        self.values.bytes += BYTES_PER_ENTRY + text.len();
        self.measure();
        outcome
    }

    /// The alternatives of a choice, if the work of reading the text for each is within the limit.
    fn leaves_to_try(&mut self, choice: PatternId, text: &str) -> PatternList {
        self.charge(self.derivatives.patterns.width(choice).saturating_sub(1), text);
        if self.derivatives.is_exhausted() { PatternList::new() } else { self.alternatives(choice) }
    }

    fn charge(&mut self, times: usize, text: &str) {
        /// Checking a short value takes about as long as visiting this many patterns.
        const STEPS_PER_VALUE: u64 = 4;
        self.derivatives.work += times as u64 * (STEPS_PER_VALUE + text.len() as u64 / 8);
    }

    fn matching_data(&mut self, grammar: &Grammar, state: PatternId, text: &str, at: Node<'_>) -> PatternList {
        let data = self.next_data(grammar, state);
        let mut leaves = self.leaves_to_try(data, text);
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
                let values: &IndexMap<Value<'_>, _, RandomState> = values;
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
