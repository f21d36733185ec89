//! Memoised derivatives: an automaton whose states are patterns, and whose transitions are found when first needed.
//! A thread has one to itself for a document, and it serves the next document too.

mod values;

use foldhash::HashMap;

use self::values::KnownValues;
use super::derivative::{Derivatives, Leaves, Operation, Reach};
use super::grammar::Grammar;
use super::names::Symbol;
use super::pattern::{NOT_ALLOWED, Pattern, PatternId, PatternList, TEXT, kinds};

const UNKNOWN: PatternId = PatternId::MAX;

/// How many steps are kept where they are found without probing.
const RECENT_STEPS: usize = 1024;
const NO_STEP: (u64, Step) = (u64::MAX, Step::to(NOT_ALLOWED));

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
    /// Whether any text is a valid value or, in an element with no attributes, valid content.
    pub takes_any_text: bool,
}

impl Step {
    pub const fn to(content: PatternId) -> Self {
        Self { leaves: NOT_ALLOWED, content, next: NOT_ALLOWED, is_ambiguous: false, takes_any_text: false }
    }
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
    recent_steps: Box<[(u64, Step); RECENT_STEPS]>,
    states: Vec<State>,
    results: HashMap<(PatternId, Operation), PatternId>,
    values: KnownValues,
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
        Self {
            derivatives,
            steps,
            states: Vec::new(),
            results,
            recent_steps: Box::new([NO_STEP; RECENT_STEPS]),
            values: KnownValues::default(),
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
        self.recent_steps.fill(NO_STEP);
        self.values = KnownValues::default();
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
        let transitions = (self.steps.len() + self.results.len()) * BYTES_PER_TRANSITION + self.values.bytes;
        self.is_full |=
            self.derivatives.patterns.bytes() + transitions > self.capacity || self.derivatives.is_exhausted();
    }

    #[inline]
    pub fn step(&mut self, grammar: &Grammar, state: PatternId, kind: u8, symbol: Symbol) -> Step {
        let key = u64::from(state) << 32 | u64::from(symbol) << 1 | u64::from(kind == kinds::ATTRIBUTE);
        let slot = (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - RECENT_STEPS.ilog2())) as usize;
        if self.recent_steps[slot].0 != key {
            self.recent_steps[slot] = (key, self.find_step(grammar, state, kind, symbol, key));
        }
        self.recent_steps[slot].1
    }

    #[inline(never)]
    fn find_step(&mut self, grammar: &Grammar, state: PatternId, kind: u8, symbol: Symbol, key: u64) -> Step {
        if let Some(&step) = self.steps.get(&key) {
            return step;
        }
        let named = Leaves::Named(kind, symbol);
        let leaves = self.derivatives.apply(grammar, state, Operation::Find(named, Reach::Next));
        let next = self.derivatives.apply(grammar, state, Operation::Derive(named, Reach::Next));
        let mut step = self.step_into(grammar, leaves, next);
        if !step.is_ambiguous && self.holds(step.content, kinds::TEXT) {
            let first = self.after_start_tag(grammar, step.content);
            let last = self.after_text(grammar, first);
            step.takes_any_text = self.is_nullable(last);
        }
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
        Step { leaves, next, is_ambiguous, ..Step::to(self.derivatives.patterns.choice(contents)) }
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
        field: impl Fn(&mut State) -> &mut PatternId,
    ) -> PatternId {
        match self.states.get_mut(state as usize).map(&field) {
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
        field: impl Fn(&mut State) -> &mut PatternId,
    ) -> PatternId {
        let unknown = State { after_start_tag: UNKNOWN, after_text: UNKNOWN, data: UNKNOWN };
        self.states.resize(self.derivatives.patterns.count(), unknown);
        let result = self.derivatives.apply(grammar, state, operation);
        *field(&mut self.states[state as usize]) = result;
        self.measure();
        result
    }
}
