//! Walks a lazy automaton byte by byte and counts the work, for searches whose worst case is too long to risk.
//!
//! One search is linear in the text, but also in the pattern, which counted repeats can make huge. And the search for
//! each of many short matches may read to the end of the text, as that of `a*b|a` does.

use std::ops::Range;

use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind};
use regex_syntax::hir::Hir;

use super::SIZE_LIMIT;

/// The cost of following one position of the pattern, where reading a byte along a known transition costs 1.
pub const POSITION_COST: usize = 4;

#[derive(Debug)]
pub struct Metered {
    forward: DFA,
    backward: DFA,
}

impl Metered {
    /// `None` if the automata would be too large.
    pub fn new(hir: &Hir) -> Option<Self> {
        let build = |reverse, kind| {
            let config = thompson::Config::new().reverse(reverse).which_captures(WhichCaptures::None);
            let nfa = thompson::Compiler::new().configure(config.nfa_size_limit(Some(SIZE_LIMIT))).build_from_hir(hir);
            let config = DFA::config().match_kind(kind).skip_cache_capacity_check(true);
            DFA::builder().configure(config).build_from_nfa(nfa.ok()?).ok()
        };
        Some(Self { forward: build(false, MatchKind::LeftmostFirst)?, backward: build(true, MatchKind::All)? })
    }

    /// Each text gets an empty cache, so that its cost does not depend on what the thread searched before.
    pub fn scanner(&self) -> Scanner<'_> {
        let walker = |dfa| Walker { dfa, cache: Cache::new(dfa), max_state_size: 0 };
        Scanner { forward: walker(&self.forward), backward: walker(&self.backward) }
    }
}

/// The budget ran out.
pub struct Exhausted;

pub fn charge(budget: &mut usize, cost: usize) -> Result<(), Exhausted> {
    *budget = budget.checked_sub(cost).ok_or(Exhausted)?;
    Ok(())
}

pub struct Scanner<'r> {
    forward: Walker<'r>,
    backward: Walker<'r>,
}

impl Scanner<'_> {
    pub fn is_match(&mut self, text: &[u8], budget: &mut usize) -> Result<bool, Exhausted> {
        Ok(self.forward.walk(usize::MAX, start::Config::new(), text.iter(), true, budget)?.is_some())
    }

    pub fn find(&mut self, text: &[u8], from: usize, budget: &mut usize) -> Result<Option<Range<usize>>, Exhausted> {
        let start = start::Config::new().look_behind(text[..from].last().copied());
        let Some(length) = self.forward.walk(usize::MAX, start, text[from..].iter(), false, budget)? else {
            return Ok(None);
        };
        let end = from + length;
        let start = start::Config::new().look_behind(text.get(end).copied()).anchored(Anchored::Yes);
        // The byte before `from` is read only to settle an anchor.
        let back = text[from.saturating_sub(1)..end].iter().rev();
        let length = self.backward.walk(length, start, back, false, budget)?;
        Ok(length.map(|length| end - length..end))
    }

    /// Roughly the most positions of the pattern that were active at once.
    pub fn max_state_size(&self) -> usize {
        self.forward.max_state_size
    }
}

struct Walker<'r> {
    dfa: &'r DFA,
    cache: Cache,
    max_state_size: usize,
}

impl Walker<'_> {
    /// How many of the bytes lead to the end of a match, at most `longest`.
    fn walk<'t>(
        &mut self,
        longest: usize,
        start: start::Config,
        bytes: impl Iterator<Item = &'t u8>,
        stop_at_first: bool,
        budget: &mut usize,
    ) -> Result<Option<usize>, Exhausted> {
        let mut state = self.dfa.start_state(&mut self.cache, &start).map_err(|_| Exhausted)?;
        let (mut read, mut found) = (0, None);
        for &byte in bytes {
            state = self.step(state, byte, budget)?;
            // A state says whether a match ended before the byte that led to it.
            if state.is_match() {
                found = Some(read);
            }
            if state.is_dead() || read == longest || (stop_at_first && found.is_some()) {
                return Ok(found);
            }
            read += 1;
        }
        let state = self.dfa.next_eoi_state(&mut self.cache, state).map_err(|_| Exhausted)?;
        Ok(state.is_match().then_some(read).or(found))
    }

    #[inline]
    fn step(&mut self, state: LazyStateID, byte: u8, budget: &mut usize) -> Result<LazyStateID, Exhausted> {
        charge(budget, 1)?;
        let known = (!state.is_tagged()).then(|| self.dfa.next_state_untagged(&self.cache, state, byte));
        if let Some(next) = known.filter(|next| !next.is_unknown()) {
            return Ok(next);
        }
        // A new state takes a byte for each position in it, beside its row of transitions.
        let before = self.cache.memory_usage();
        let next = self.dfa.next_state(&mut self.cache, state, byte).map_err(|_| Exhausted)?;
        let row = self.dfa.byte_classes().alphabet_len().next_power_of_two() * size_of::<LazyStateID>();
        let width = self.cache.memory_usage().saturating_sub(before + row);
        self.max_state_size = self.max_state_size.max(width);
        charge(budget, width * POSITION_COST).map(|()| next)
    }
}
