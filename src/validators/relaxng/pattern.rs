//! Simplified patterns. They are hash-consed: equal patterns have one id, so a pattern can be the state of an automaton.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;
use smallvec::SmallVec;

use super::names::{NameClass, Symbol};

pub type PatternId = u32;

pub const NOT_ALLOWED: PatternId = 0;
pub const EMPTY: PatternId = 1;
pub const TEXT: PatternId = 2;

pub type PatternList = SmallVec<[PatternId; 8]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pattern {
    NotAllowed,
    Empty,
    Text,
    /// These three hold an index into the grammar's table of their kind. `Data` is also `value` and `list`.
    Element(u32),
    Attribute(u32),
    Data(u32),
    /// The start and the length of its sorted alternatives.
    Choice(u32, u32),
    Group(PatternId, PatternId),
    Interleave(PatternId, PatternId),
    OneOrMore(PatternId),
    /// What is left of the content of an `Element`, where a start tag fits several.
    ContentOf(PatternId, PatternId),
}

/// The kinds of leaf that a pattern holds, outside its elements and attributes.
pub mod kinds {
    pub const ELEMENT: u8 = 1;
    pub const ATTRIBUTE: u8 = 2;
    pub const TEXT: u8 = 4;
    pub const DATA: u8 = 8;
    /// Data whose meaning depends on where it stands, as a QName's does.
    pub const CONTEXTUAL: u8 = 16;
}

/// A superset of the names of a pattern's leaves, so that a derivative visits one branch of a wide pattern.
#[derive(Clone, Copy)]
pub struct NameFilter {
    lowest: Symbol,
    highest: Symbol,
    /// A bit for each symbol, modulo 64.
    bits: u64,
}

impl NameFilter {
    const NONE: Self = Self { lowest: Symbol::MAX, highest: 0, bits: 0 };
    pub const ALL: Self = Self { lowest: 0, highest: Symbol::MAX, bits: u64::MAX };

    pub fn of(symbol: Symbol) -> Self {
        Self { lowest: symbol, highest: symbol, bits: 1 << (symbol % 64) }
    }

    fn of_class(class: &NameClass) -> Self {
        if class.is_infinite() {
            return Self::ALL;
        }
        class.names.iter().map(|&symbol| Self::of(symbol)).fold(Self::NONE, Self::union)
    }

    fn union(self, other: Self) -> Self {
        Self {
            lowest: self.lowest.min(other.lowest),
            highest: self.highest.max(other.highest),
            bits: self.bits | other.bits,
        }
    }

    pub fn meets(self, other: Self) -> bool {
        self.bits & other.bits != 0 && self.lowest <= other.highest && other.lowest <= self.highest
    }
}

#[derive(Clone, Copy)]
pub struct Entry {
    pub pattern: Pattern,
    pub is_nullable: bool,
    /// Whether it matches nothing without an attribute.
    pub needs_attribute: bool,
    pub kinds: u8,
    pub names: NameFilter,
}

#[derive(Clone)]
pub struct Patterns {
    entries: Vec<Entry>,
    alternatives: Vec<PatternId>,
    table: HashTable<(PatternId, u32)>,
}

impl Default for Patterns {
    fn default() -> Self {
        let entry =
            |pattern, is_nullable, kinds, names| Entry { pattern, is_nullable, needs_attribute: false, kinds, names };
        let entries = vec![
            entry(Pattern::NotAllowed, false, 0, NameFilter::NONE),
            entry(Pattern::Empty, true, 0, NameFilter::NONE),
            entry(Pattern::Text, true, kinds::TEXT, NameFilter::NONE),
        ];
        Self { entries, alternatives: Vec::new(), table: HashTable::new() }
    }
}

impl std::ops::Index<PatternId> for Patterns {
    type Output = Entry;

    #[inline]
    fn index(&self, id: PatternId) -> &Entry {
        &self.entries[id as usize]
    }
}

impl Patterns {
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    /// About how much memory they take.
    pub fn bytes(&self) -> usize {
        self.entries.len() * (size_of::<Entry>() + 16) + self.alternatives.len() * size_of::<PatternId>()
    }

    /// The alternatives of a choice. Any other pattern is its only one, and `notAllowed` has none.
    pub fn alternatives(&self, id: PatternId) -> PatternList {
        match self[id].pattern {
            Pattern::NotAllowed => PatternList::new(),
            Pattern::Choice(start, length) => self.slice(start, length).into(),
            _ => PatternList::from_slice(&[id]),
        }
    }

    /// How many alternatives it has.
    pub fn width(&self, id: PatternId) -> usize {
        match self[id].pattern {
            Pattern::NotAllowed => 0,
            Pattern::Choice(_, length) => length as usize,
            _ => 1,
        }
    }

    /// The patterns directly inside, other than the content of a leaf.
    pub fn operands(&self, id: PatternId) -> PatternList {
        let mut operands = PatternList::new();
        self.push_operands(id, &mut operands);
        operands
    }

    /// Tells whether there are any.
    #[inline]
    pub fn push_operands(&self, id: PatternId, list: &mut impl Extend<PatternId>) -> bool {
        match self[id].pattern {
            Pattern::Choice(start, length) => list.extend(self.slice(start, length).iter().copied()),
            Pattern::Group(first, second) | Pattern::Interleave(first, second) => list.extend([first, second]),
            Pattern::OneOrMore(inner) | Pattern::ContentOf(inner, _) => list.extend([inner]),
            _ => return false,
        }
        true
    }

    /// A pattern of the same kind as `model`, with other operands.
    pub fn rebuild(&mut self, model: Pattern, operands: PatternList) -> PatternId {
        match model {
            Pattern::Group(..) => self.group(operands[0], operands[1]),
            Pattern::Interleave(..) => self.interleave(operands[0], operands[1]),
            Pattern::OneOrMore(_) => self.one_or_more(operands[0]),
            Pattern::ContentOf(_, element) => self.content_of(operands[0], element),
            _ => self.choice(operands),
        }
    }

    #[inline]
    pub fn slice(&self, start: u32, length: u32) -> &[PatternId] {
        &self.alternatives[start as usize..][..length as usize]
    }

    pub fn element(&mut self, index: u32, names: &NameClass) -> PatternId {
        self.leaf(Pattern::Element(index), kinds::ELEMENT, NameFilter::of_class(names))
    }

    pub fn attribute(&mut self, index: u32, names: &NameClass) -> PatternId {
        self.leaf(Pattern::Attribute(index), kinds::ATTRIBUTE, NameFilter::of_class(names))
    }

    pub fn data(&mut self, index: u32, is_contextual: bool) -> PatternId {
        self.leaf(
            Pattern::Data(index),
            kinds::DATA | if is_contextual { kinds::CONTEXTUAL } else { 0 },
            NameFilter::NONE,
        )
    }

    fn leaf(&mut self, pattern: Pattern, kinds: u8, names: NameFilter) -> PatternId {
        let needs_attribute = kinds == kinds::ATTRIBUTE;
        self.entries.push(Entry { pattern, is_nullable: false, needs_attribute, kinds, names });
        self.entries.len() as PatternId - 1
    }

    /// A choice that also takes in the alternatives of those that are choices. That keeps derivatives finite.
    pub fn flat_choice(&mut self, operands: &[PatternId]) -> PatternId {
        if let &[only] = operands {
            return only;
        }
        let mut flat = PatternList::new();
        for &operand in operands {
            match self[operand].pattern {
                Pattern::Choice(start, length) => flat.extend_from_slice(self.slice(start, length)),
                _ => flat.push(operand),
            }
        }
        self.choice(flat)
    }

    pub fn choice(&mut self, mut operands: PatternList) -> PatternId {
        operands.retain(|operand| *operand != NOT_ALLOWED);
        operands.sort_unstable();
        operands.dedup();
        if operands.len() < 2 {
            return operands.first().copied().unwrap_or(NOT_ALLOWED);
        }
        let hash = FixedState::default().hash_one(&operands[..]) as u32;
        let is_same =
            |pattern| matches!(pattern, Pattern::Choice(start, length) if self.slice(start, length) == &operands[..]);
        self.find(hash, is_same).unwrap_or_else(|| {
            let pattern = Pattern::Choice(self.alternatives.len() as u32, operands.len() as u32);
            self.alternatives.extend_from_slice(&operands);
            let is_nullable = operands.iter().any(|&operand| self[operand].is_nullable);
            self.add(hash, pattern, is_nullable, &operands)
        })
    }

    pub fn optional(&mut self, operand: PatternId) -> PatternId {
        if self[operand].is_nullable { operand } else { self.choice(PatternList::from_slice(&[EMPTY, operand])) }
    }

    pub fn group(&mut self, first: PatternId, second: PatternId) -> PatternId {
        self.pair(Pattern::Group(first, second), first, second)
    }

    pub fn interleave(&mut self, first: PatternId, second: PatternId) -> PatternId {
        self.pair(Pattern::Interleave(first, second), first, second)
    }

    fn pair(&mut self, pattern: Pattern, first: PatternId, second: PatternId) -> PatternId {
        match (first, second) {
            (NOT_ALLOWED, _) | (_, NOT_ALLOWED) => NOT_ALLOWED,
            (EMPTY, other) | (other, EMPTY) => other,
            _ => self.intern(pattern, self[first].is_nullable && self[second].is_nullable, &[first, second]),
        }
    }

    pub fn one_or_more(&mut self, operand: PatternId) -> PatternId {
        match self[operand].pattern {
            Pattern::NotAllowed | Pattern::Empty | Pattern::Text | Pattern::OneOrMore(_) => operand,
            _ => self.intern(Pattern::OneOrMore(operand), self[operand].is_nullable, &[operand]),
        }
    }

    pub fn content_of(&mut self, content: PatternId, element: PatternId) -> PatternId {
        if content == NOT_ALLOWED {
            return NOT_ALLOWED;
        }
        self.intern(Pattern::ContentOf(content, element), self[content].is_nullable, &[content])
    }

    fn intern(&mut self, pattern: Pattern, is_nullable: bool, operands: &[PatternId]) -> PatternId {
        let hash = FixedState::default().hash_one(pattern) as u32;
        self.find(hash, |known| known == pattern).unwrap_or_else(|| self.add(hash, pattern, is_nullable, operands))
    }

    fn find(&self, hash: u32, is_same: impl Fn(Pattern) -> bool) -> Option<PatternId> {
        self.table.find(widen(hash), |&(id, own)| own == hash && is_same(self[id].pattern)).map(|&(id, _)| id)
    }

    fn add(&mut self, hash: u32, pattern: Pattern, is_nullable: bool, operands: &[PatternId]) -> PatternId {
        let mut needs = operands.iter().map(|&operand| self[operand].needs_attribute);
        let needs_attribute = if let Pattern::Choice(..) = pattern { needs.all(|is| is) } else { needs.any(|is| is) };
        let mut entry = Entry { pattern, is_nullable, needs_attribute, kinds: 0, names: NameFilter::NONE };
        for &operand in operands {
            entry.kinds |= self[operand].kinds;
            entry.names = entry.names.union(self[operand].names);
        }
        let id = self.entries.len() as PatternId;
        self.entries.push(entry);
        self.table.insert_unique(widen(hash), (id, hash), |&(_, hash)| widen(hash));
        id
    }
}

/// The table reads both ends of a hash.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

/// A value for each pattern that one walk has visited. Patterns share their parts, so a walk without it could take
/// exponential time.
#[derive(Default)]
pub struct Visited {
    slots: Vec<(u32, PatternId)>,
    walk: u32,
}

impl Visited {
    /// Starts a walk.
    pub fn clear(&mut self, patterns: &Patterns) {
        if self.walk == u32::MAX {
            *self = Self::default();
        }
        self.walk += 1;
        self.slots.resize(patterns.count(), (0, NOT_ALLOWED));
    }

    pub fn get(&self, id: PatternId) -> Option<PatternId> {
        let (walk, value) = self.slots[id as usize];
        (walk == self.walk).then_some(value)
    }

    /// Tells whether the pattern is new.
    pub fn insert(&mut self, id: PatternId, value: PatternId) -> bool {
        std::mem::replace(&mut self.slots[id as usize], (self.walk, value)).0 != self.walk
    }
}
