//! Matches a content model by simulating its automaton, and caches each set of states that it reaches.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use crate::xml::dtd::declarations::MAX_ALTERNATIVES;
use crate::xml::dtd::model::{Dfa, Model, NfaState};
use crate::xml::strings::StringId;

/// What may come next, in a set of states of a model's automaton.
pub struct StateSet {
    /// Each element with a state that it leads to, sorted.
    transitions: Vec<(StringId, NfaState)>,
    /// The states after an undeclared element, which may be superfluous or a misspelling of any that fits.
    pub after_unknown: Vec<NfaState>,
    /// The elements in the order in which a message names them.
    pub names: Vec<StringId>,
    pub may_end: bool,
}

impl StateSet {
    fn new(model: &Model, states: &[NfaState], work: &mut usize) -> Self {
        let expected = model.expected(states, work);
        let mut seen = HashSet::default();
        let mut names: Vec<_> =
            expected.elements.iter().map(|transition| transition.0).filter(|&name| seen.insert(name)).collect();
        if !expected.may_end && names.len() > MAX_ALTERNATIVES {
            // The last name is one that cannot be skipped, so it must not be among those that a message leaves out.
            names.rotate_right(1);
        }
        let after_unknown =
            sorted(expected.elements.iter().map(|transition| transition.1).chain(states.iter().copied()).collect());
        Self { transitions: sorted(expected.elements), after_unknown, names, may_end: expected.may_end }
    }

    /// The states that an element leads to; none if it does not fit.
    pub fn after(&self, name: StringId) -> Vec<NfaState> {
        let from = &self.transitions[self.transitions.partition_point(|transition| transition.0 < name)..];
        from.iter().take_while(|transition| transition.0 == name).map(|transition| transition.1).collect()
    }
}

fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}

/// The sets of states reached in one document. Their cost is bounded,
/// since a vast or ambiguous model has no cheap automaton.
pub struct Simulation {
    known: HashMap<(*const Model, Vec<NfaState>), Rc<StateSet>>,
    /// In bytes of memory, roughly.
    left: Option<u64>,
    /// Past this, models get no DFA and are simulated.
    left_for_dfas: Option<u64>,
}

impl Simulation {
    const BYTES_PER_STATE: u64 = 8;

    pub fn new(budget: u64) -> Self {
        Self { known: HashMap::default(), left: Some(budget), left_for_dfas: Some(budget) }
    }

    pub fn is_exhausted(&self) -> bool {
        self.left.is_none()
    }

    fn spend(&mut self, cost: u64) -> Option<()> {
        self.left = self.left?.checked_sub(cost);
        self.left.map(drop)
    }

    /// The model's DFA, if it has one and the budget allows it. It is charged even if it is cached,
    /// so that the result does not depend on other documents.
    pub fn dfa<'m>(&mut self, model: &'m Model) -> Option<&'m Dfa> {
        let (left, dfa) = (self.left_for_dfas?, model.dfa()?);
        self.left_for_dfas = left.checked_sub(dfa.size() as u64);
        Some(dfa)
    }

    /// `None` once the budget is spent.
    pub fn at(&mut self, model: &Model, states: Vec<NfaState>) -> Option<Rc<StateSet>> {
        self.spend(states.len() as u64 / 8)?;
        let key = (std::ptr::from_ref(model), states);
        if let Some(known) = self.known.get(&key) {
            return Some(Rc::clone(known));
        }
        let mut work = 0;
        let current = Rc::new(StateSet::new(model, &key.1, &mut work));
        self.spend(work as u64 * Self::BYTES_PER_STATE)?;
        self.known.insert(key, Rc::clone(&current));
        Some(current)
    }
}
