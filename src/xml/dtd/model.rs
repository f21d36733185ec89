//! Content models, and the automata that match children against them.

use std::sync::{LazyLock, OnceLock};

use foldhash::HashMap;

use crate::xml::strings::StringId;

/// A content model: its particles in the order in which they were written, each group before its members.
pub struct Model {
    particles: Vec<Particle>,
    compiled: OnceLock<Compiled>,
}

#[derive(Clone, Copy, Debug)]
pub struct Particle {
    pub term: Term,
    /// `?` or `*`
    pub is_optional: bool,
    /// `+` or `*`
    pub repeats: bool,
    /// The index past its last member.
    pub end: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Term {
    Element(StringId),
    Choice,
    Sequence,
}

/// A state of the nondeterministic automaton: `2 * i` is before particle `i`,
/// and `2 * i + 1` after one repetition of it.
pub type NfaState = u32;
const END: NfaState = NfaState::MAX;

struct Compiled {
    /// The state that follows each particle.
    after: Vec<NfaState>,
    /// `None` for a model so large or ambiguous that it is better simulated.
    dfa: Option<Dfa>,
}

/// A deterministic automaton. A step is two loads and no branch: a child that does not fit leads to a dead state.
pub struct Dfa {
    /// Each name's column. Names that the model lacks, those past the end included, have column 0.
    columns: Vec<u16>,
    /// One row a state, which is identified by the offset of its row. Row 0 is dead,
    /// and a row's last cell is 1 if it accepts.
    cells: Vec<u32>,
    width: u32,
}

impl Dfa {
    pub const DEAD: u32 = 0;

    /// The automaton that accepts any children.
    pub fn any() -> &'static Self {
        static ANY: LazyLock<Dfa> = LazyLock::new(|| Dfa { columns: Vec::new(), cells: vec![0, 0, 2, 1], width: 2 });
        &ANY
    }

    /// In bytes.
    pub fn size(&self) -> usize {
        size_of_val(&self.columns[..]) + size_of_val(&self.cells[..])
    }

    #[inline]
    pub fn start(&self) -> u32 {
        self.width
    }

    #[inline]
    pub fn next(&self, state: u32, child: StringId) -> u32 {
        let column = *self.columns.get(child as usize).unwrap_or(&0);
        self.cells[state as usize + usize::from(column)]
    }

    #[inline]
    pub fn accepts(&self, state: u32) -> bool {
        self.cells[(state + self.width - 1) as usize] == 1
    }
}

/// What may come next.
pub struct Expected {
    /// Each element with the state that it leads to, in the order of the model.
    pub elements: Vec<(StringId, NfaState)>,
    pub may_end: bool,
}

impl Model {
    /// The states that matching starts from.
    pub const START: [NfaState; 1] = [0];

    pub fn new(particles: Vec<Particle>) -> Self {
        Self { particles, compiled: OnceLock::new() }
    }

    /// The deterministic automaton, built on first use.
    #[inline]
    pub fn dfa(&self) -> Option<&Dfa> {
        self.compiled().dfa.as_ref()
    }

    /// What may follow any of `states`. The number of states visited is added to `work`.
    pub fn expected(&self, states: &[NfaState], work: &mut usize) -> Expected {
        self.closure(&self.compiled().after, states, work)
    }

    fn compiled(&self) -> &Compiled {
        self.compiled.get_or_init(|| {
            let after = self.continuations();
            Compiled { dfa: self.determinize(&after), after }
        })
    }

    fn members(&self, group: u32) -> impl Iterator<Item = u32> {
        let within = move |member: u32| Some(member).filter(|&member| member < self.particles[group as usize].end);
        std::iter::successors(within(group + 1), move |&member| within(self.particles[member as usize].end))
    }

    /// The state that follows one repetition of a particle.
    fn after_round(&self, after: &[NfaState], index: u32) -> NfaState {
        if self.particles[index as usize].repeats { 2 * index + 1 } else { after[index as usize] }
    }

    fn continuations(&self) -> Vec<NfaState> {
        let mut after = vec![END; self.particles.len()];
        for (index, group) in (0..).zip(&self.particles) {
            let exit = self.after_round(&after, index);
            for member in self.members(index) {
                let next = self.particles[member as usize].end;
                after[member as usize] = if group.term == Term::Sequence && next < group.end { 2 * next } else { exit };
            }
        }
        after
    }

    fn closure(&self, after: &[NfaState], states: &[NfaState], work: &mut usize) -> Expected {
        let mut visited = vec![0u64; self.particles.len().div_ceil(32)];
        let (mut pending, mut elements, mut may_end) = (states.to_vec(), Vec::new(), false);
        *work += visited.len() / 8;
        while let Some(state) = pending.pop() {
            *work += 1;
            if state == END {
                may_end = true;
                continue;
            }
            let (word, bit) = (&mut visited[state as usize / 64], 1 << (state % 64));
            if std::mem::replace(word, *word | bit) & bit != 0 {
                continue;
            }
            let (index, is_after_round) = (state / 2, state % 2 == 1);
            let particle = self.particles[index as usize];
            if is_after_round || particle.is_optional {
                pending.push(after[index as usize]);
            }
            match particle.term {
                _ if is_after_round => pending.push(2 * index),
                Term::Element(name) => elements.push((index, name)),
                Term::Choice => pending.extend(self.members(index).map(|member| 2 * member)),
                Term::Sequence => pending.push(2 * (index + 1)),
            }
        }
        elements.sort_unstable();
        let elements = elements.into_iter().map(|(index, name)| (name, self.after_round(after, index))).collect();
        Expected { elements, may_end }
    }

    /// A DFA with a column for each name, and only its dead row.
    fn empty_dfa(&self) -> Option<Dfa> {
        let (mut columns, mut count) = (Vec::new(), 0u16);
        for particle in &self.particles {
            let Term::Element(name) = particle.term else { continue };
            columns.resize(columns.len().max(name as usize + 1), 0);
            if columns[name as usize] == 0 {
                count = count.checked_add(1)?;
                columns[name as usize] = count;
            }
        }
        let width = u32::from(count) + 2;
        Some(Dfa { columns, cells: vec![0; width as usize], width })
    }

    /// The subset construction. All members of a choice lead to one NFA state,
    /// so that `(a | b | …)*` has two DFA states.
    fn determinize(&self, after: &[NfaState]) -> Option<Dfa> {
        let (mut work, max_work) = (0, (256 * self.particles.len()).min(8 * self.particles.len() + (1 << 18)));
        let mut dfa = self.empty_dfa()?;
        let width = dfa.width as usize;
        let mut subsets = vec![Self::START.to_vec()];
        let mut offsets: HashMap<Vec<NfaState>, u32> = HashMap::default();
        let mut targets = Vec::new();
        while let Some(states) = subsets.get(dfa.cells.len() / width - 1) {
            let Expected { mut elements, may_end } = self.closure(after, states, &mut work);
            work += width;
            if work > max_work {
                return None;
            }
            let row = dfa.cells.len();
            dfa.cells.resize(row + width - 1, 0);
            dfa.cells.push(u32::from(may_end));
            elements.sort_unstable();
            elements.dedup();
            for transitions in elements.chunk_by(|a, b| a.0 == b.0) {
                targets.clear();
                targets.extend(transitions.iter().map(|&(_, state)| state));
                let target = offsets.get(&targets).copied().unwrap_or_else(|| {
                    subsets.push(targets.clone());
                    *offsets.entry(targets.clone()).or_insert((subsets.len() * width) as u32)
                });
                dfa.cells[row + usize::from(dfa.columns[transitions[0].0 as usize])] = target;
            }
        }
        Some(dfa)
    }
}
