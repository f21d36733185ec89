//! Derivatives: what is left of a pattern after an element, an attribute or text. Nothing here is remembered from one
//! call to the next; the automaton does that.

use super::grammar::Grammar;
use super::names::Symbol;
use super::pattern::{
    EMPTY, Entry, NOT_ALLOWED, NameFilter, Pattern, PatternId, PatternList, Patterns, TEXT, Visited, kinds,
};
use crate::xpath::limits::with_stack;

/// A set of leaves of one kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Leaves {
    One(PatternId),
    /// The elements or the attributes that accept a name.
    Named(u8, Symbol),
    All(u8),
}

/// Which of a pattern's leaves count. Attributes have no order, so all of them are next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reach {
    Next,
    /// Also those that come after something which is required.
    Anywhere,
    /// Those of the first part that is required.
    FirstRequired,
    /// Those of any part that is required.
    Required,
}

/// A function from a pattern to a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// What is left after one of the leaves has matched.
    Derive(Leaves, Reach),
    /// The choice of the leaves.
    Find(Leaves, Reach),
    /// Puts a pattern in the place of the leaves.
    Replace(Leaves, PatternId),
}

/// One thread's patterns: those of the grammar, and the derivatives so far.
pub struct Derivatives {
    pub patterns: Patterns,
    visited: Visited,
    /// Patterns visited and values tried, ever.
    pub work: u64,
    /// Beyond either, results are wrong.
    pub max_work: u64,
    pub max_bytes: usize,
}

/// [`Leaves`], ready to be looked for.
struct Search<'g> {
    grammar: &'g Grammar,
    leaves: Leaves,
    kind: u8,
    names: Option<NameFilter>,
}

impl<'g> Search<'g> {
    fn new(grammar: &'g Grammar, leaves: Leaves) -> Self {
        let (kind, names) = match leaves {
            Leaves::One(leaf) => {
                (grammar.patterns[leaf].kinds, grammar.named(leaf).map(|_| grammar.patterns[leaf].names))
            }
            Leaves::Named(kind, symbol) => (kind, Some(NameFilter::of(symbol))),
            Leaves::All(kind) => (kind, None),
        };
        Self { grammar, leaves, kind, names }
    }

    fn may_be_in(&self, entry: &Entry) -> bool {
        entry.kinds & self.kind != 0 && self.names.is_none_or(|names| names.meets(entry.names))
    }

    fn matches(&self, leaf: PatternId) -> bool {
        let named = self.grammar.named(leaf);
        match self.leaves {
            Leaves::One(wanted) => leaf == wanted,
            _ if named.is_some_and(|named| named.content == NOT_ALLOWED) => false,
            Leaves::Named(_, symbol) => named.is_some_and(|named| named.names.contains(symbol, &self.grammar.names)),
            Leaves::All(_) => true,
        }
    }

    fn is_required(&self, entry: &Entry) -> bool {
        if self.kind == kinds::ATTRIBUTE { entry.needs_attribute } else { !entry.is_nullable }
    }

    /// Whether the second operand of a group counts.
    fn passes(&self, first: &Entry, reach: Reach) -> bool {
        self.kind == kinds::ATTRIBUTE || first.is_nullable || matches!(reach, Reach::Anywhere | Reach::Required)
    }
}

impl Derivatives {
    pub fn new(grammar: &Grammar) -> Self {
        let patterns = grammar.patterns.clone();
        Self { patterns, visited: Visited::default(), work: 0, max_work: u64::MAX, max_bytes: usize::MAX }
    }

    pub fn is_exhausted(&self) -> bool {
        self.work > self.max_work || self.patterns.bytes() > self.max_bytes
    }

    pub fn apply(&mut self, grammar: &Grammar, pattern: PatternId, operation: Operation) -> PatternId {
        self.visited.clear(&self.patterns);
        match operation {
            Operation::Derive(leaves, reach) => self.derive(pattern, &Search::new(grammar, leaves), reach),
            Operation::Find(leaves, reach) => self.find(pattern, &Search::new(grammar, leaves), reach),
            Operation::Replace(leaves, other) => self.replace(pattern, &Search::new(grammar, leaves), other),
        }
    }

    pub fn union(&mut self, operands: &[PatternId]) -> PatternId {
        let operands: PatternList = operands.iter().copied().filter(|&operand| operand != NOT_ALLOWED).collect();
        if operands.len() > 1 {
            self.work += operands.iter().map(|&operand| self.patterns.width(operand) as u64).sum::<u64>();
        }
        if self.is_exhausted() { NOT_ALLOWED } else { self.patterns.flat_choice(&operands) }
    }

    fn once(&mut self, id: PatternId, compute: impl FnOnce(&mut Self) -> PatternId) -> PatternId {
        if let Some(known) = self.visited.get(id) {
            return known;
        }
        let result = if self.is_exhausted() { NOT_ALLOWED } else { with_stack(|| compute(self)) };
        self.visited.insert(id, result);
        result
    }

    fn derive(&mut self, id: PatternId, search: &Search<'_>, reach: Reach) -> PatternId {
        self.work += 1;
        if !search.may_be_in(&self.patterns[id]) {
            return NOT_ALLOWED;
        }
        self.once(id, |this| match this.patterns[id].pattern {
            Pattern::Choice(..) => {
                let mut alternatives = this.patterns.alternatives(id);
                alternatives.iter_mut().for_each(|it| *it = this.derive(*it, search, reach));
                this.union(&alternatives)
            }
            pattern @ (Pattern::Group(first, second) | Pattern::Interleave(first, second)) => {
                let is_ordered = matches!(pattern, Pattern::Group(..)) && search.kind != kinds::ATTRIBUTE;
                let join = if let Pattern::Group(..) = pattern { Patterns::group } else { Patterns::interleave };
                let rest = this.derive(first, search, reach);
                let in_first = join(&mut this.patterns, rest, second);
                if is_ordered && !search.passes(&this.patterns[first], reach) {
                    return in_first;
                }
                let rest = this.derive(second, search, reach);
                let in_second = if is_ordered { rest } else { join(&mut this.patterns, first, rest) };
                this.union(&[in_first, in_second])
            }
            Pattern::OneOrMore(inner) => {
                let (rest, more) = (this.derive(inner, search, reach), this.patterns.optional(id));
                this.patterns.group(rest, more)
            }
            Pattern::ContentOf(content, element) => {
                let rest = this.derive(content, search, reach);
                this.patterns.content_of(rest, element)
            }
            Pattern::Text => TEXT,
            _ if search.matches(id) => EMPTY,
            _ => NOT_ALLOWED,
        })
    }

    fn find(&mut self, pattern: PatternId, search: &Search<'_>, reach: Reach) -> PatternId {
        let (mut found, mut stack) = (PatternList::new(), vec![pattern]);
        let only_required = matches!(reach, Reach::FirstRequired | Reach::Required);
        while let Some(id) = stack.pop() {
            self.work += 1;
            let entry = &self.patterns[id];
            if !search.may_be_in(entry) || (only_required && !search.is_required(entry)) || !self.visited.insert(id, id)
            {
                continue;
            }
            match entry.pattern {
                Pattern::Group(first, _) if !search.passes(&self.patterns[first], reach) => stack.push(first),
                Pattern::Element(_) | Pattern::Attribute(_) | Pattern::Data(_) => {
                    found.extend(search.matches(id).then_some(id));
                }
                _ => _ = self.patterns.push_operands(id, &mut stack),
            }
        }
        self.patterns.choice(found)
    }

    fn replace(&mut self, id: PatternId, search: &Search<'_>, replacement: PatternId) -> PatternId {
        self.work += 1;
        if !search.may_be_in(&self.patterns[id]) {
            return id;
        }
        self.once(id, |this| {
            let mut operands = this.patterns.operands(id);
            if operands.is_empty() {
                return if search.matches(id) { replacement } else { id };
            }
            operands.iter_mut().for_each(|it| *it = this.replace(*it, search, replacement));
            this.patterns.rebuild(this.patterns[id].pattern, operands)
        })
    }

    /// Forgets every derivative but these, whose ids change.
    pub fn keep_only<'a>(&mut self, grammar: &Grammar, kept: impl Iterator<Item = &'a mut PatternId>) {
        let old = std::mem::replace(&mut self.patterns, grammar.patterns.clone());
        self.visited.clear(&old);
        kept.for_each(|id| *id = self.import(*id, &old, grammar.patterns.count()));
        self.visited = Visited::default();
    }

    fn import(&mut self, id: PatternId, old: &Patterns, shared: usize) -> PatternId {
        self.work += 1;
        if (id as usize) < shared {
            return id;
        }
        self.once(id, |this| {
            let mut operands = old.operands(id);
            operands.iter_mut().for_each(|it| *it = this.import(*it, old, shared));
            this.patterns.rebuild(old[id].pattern, operands)
        })
    }
}
