//! The static properties of an expression: what it depends on, and what it can return.

use smallvec::SmallVec;

use super::{Op, PredicateKind, Role, Slot, Target};
use crate::xpath::atomic::AtomicType;
use crate::xpath::syntax::{Binder, TypeOperator};
use crate::xpath::types::{ItemType, SequenceType};
use crate::xpath::value::Item;

#[derive(Clone, Debug, Default)]
pub struct Facts {
    pub uses: Uses,
    /// The variables that it uses and does not bind.
    pub locals: SmallVec<[Slot; 4]>,
    pub class: ItemClass,
    /// It returns nodes in document order, without duplicates.
    pub ordered: bool,
    /// It may be a range too long to hold in memory, and so must be streamed.
    pub unbounded: bool,
    /// The number of operations in it.
    pub size: u32,
}

/// A set of things that a value depends on, other than local variables.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Uses(u8);

impl Uses {
    pub const NOTHING: Uses = Uses(0);
    pub const ITEM: Uses = Uses(1);
    pub const POSITION: Uses = Uses(2);
    pub const SIZE: Uses = Uses(4);
    /// Only which tree the context item is in.
    pub const ROOT: Uses = Uses(8);
    /// Whatever may differ from one checked document to the next: globals, files, the clock.
    pub const DOCUMENT: Uses = Uses(16);
    /// Side effects: it prints or constructs nodes, so the number of evaluations is observable.
    pub const EFFECTS: Uses = Uses(32);
    pub const POSITION_OR_SIZE: Uses = Uses::POSITION.and(Uses::SIZE);
    pub const FOCUS: Uses = Uses::ITEM.and(Uses::POSITION_OR_SIZE).and(Uses::ROOT);

    pub const fn and(self, other: Uses) -> Uses {
        Uses(self.0 | other.0)
    }

    pub const fn without(self, other: Uses) -> Uses {
        Uses(self.0 & !other.0)
    }

    #[inline]
    pub const fn any_of(self, other: Uses) -> bool {
        self.0 & other.0 != 0
    }
}

/// A coarse static type that all items of a value have.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum ItemClass {
    /// The sequence is empty.
    Nothing,
    Nodes,
    String,
    Boolean,
    Number,
    Atomic,
    /// Maps, arrays or functions.
    Functions,
    #[default]
    Any,
}

impl ItemClass {
    pub fn is_atomic(self) -> bool {
        matches!(self, ItemClass::String | ItemClass::Boolean | ItemClass::Number | ItemClass::Atomic)
    }

    pub fn may_be_nodes(self) -> bool {
        matches!(self, ItemClass::Nothing | ItemClass::Nodes | ItemClass::Any)
    }

    pub fn may_be_number(self) -> bool {
        matches!(self, ItemClass::Number | ItemClass::Atomic | ItemClass::Any)
    }

    pub fn of_type(kind: &SequenceType) -> ItemClass {
        match kind.item {
            ItemType::Any => ItemClass::Any,
            ItemType::Node(_) => ItemClass::Nodes,
            ItemType::Atomic(kind) => ItemClass::of_atomic(kind),
            ItemType::Function(_) | ItemType::Map(..) | ItemType::Array(_) => ItemClass::Functions,
        }
    }

    fn of_atomic(kind: AtomicType) -> ItemClass {
        match kind {
            AtomicType::Boolean => ItemClass::Boolean,
            AtomicType::Untyped | AtomicType::AnyUri | AtomicType::String => ItemClass::String,
            _ if kind == AtomicType::Numeric || kind.is_numeric() => ItemClass::Number,
            _ => ItemClass::Atomic,
        }
    }

    fn either(self, other: ItemClass) -> ItemClass {
        match (self, other) {
            (ItemClass::Nothing, only) | (only, ItemClass::Nothing) => only,
            _ if self == other => self,
            _ if self.is_atomic() && other.is_atomic() => ItemClass::Atomic,
            _ => ItemClass::Any,
        }
    }
}

impl Facts {
    pub fn of(op: &mut Op) -> Facts {
        if let Op::LazyVariable(definition) = op {
            return Facts { size: 1, ..definition.facts.clone() };
        }
        let mut facts = Facts {
            uses: own_uses(op),
            locals: SmallVec::new(),
            class: class(op),
            ordered: is_ordered(op),
            unbounded: is_unbounded(op),
            size: 1,
        };
        if let Op::Local(slot) = op {
            facts.locals.push(*slot);
        }
        op.for_each_child(&mut |child, role| facts.absorb(&child.facts, role));
        facts
    }

    fn absorb(&mut self, child: &Facts, role: Role) {
        self.uses = self.uses.and(if role == Role::Focused { child.uses.without(Uses::FOCUS) } else { child.uses });
        self.size = self.size.saturating_add(child.size);
        for &slot in &child.locals {
            if role != Role::Looped(slot) && role != Role::Scoped(slot) && !self.locals.contains(&slot) {
                self.locals.push(slot);
            }
        }
    }

    /// The facts of a call of a ruleset's function, which may construct the nodes that it returns.
    pub fn returning(self, class: ItemClass) -> Facts {
        Facts { class, uses: if class.is_atomic() { self.uses } else { self.uses.and(Uses::EFFECTS) }, ..self }
    }

    pub fn is_constant(&self) -> bool {
        self.uses == Uses::NOTHING && self.locals.is_empty()
    }

    /// Whether it has the same value everywhere in a document.
    pub fn is_document_constant(&self) -> bool {
        self.uses.without(Uses::ROOT.and(Uses::DOCUMENT)) == Uses::NOTHING && self.locals.is_empty()
    }
}

fn own_uses(op: &Op) -> Uses {
    match op {
        Op::Context => Uses::ITEM,
        Op::Root | Op::TreeRoot => Uses::ROOT,
        Op::Position => Uses::POSITION,
        Op::Size => Uses::SIZE,
        Op::GlobalContext | Op::Global(_) | Op::User(..) | Op::Closure(..) => Uses::DOCUMENT,
        Op::Apply(target, _) if matches!(target.op, Op::MapOf(_) | Op::ArrayOf(_)) => Uses::NOTHING,
        Op::Apply(..) => Uses::DOCUMENT.and(Uses::EFFECTS),
        Op::Builtin(call) => call.builtin.uses,
        Op::Reference(reference) => match reference.target {
            Target::Builtin(builtin) if builtin.implied(reference.arity).is_some() => builtin.uses.and(Uses::ITEM),
            Target::Builtin(builtin) => builtin.uses,
            Target::User(_) | Target::Constructor(_) => Uses::DOCUMENT,
        },
        _ => Uses::NOTHING,
    }
}

fn class(op: &Op) -> ItemClass {
    let of_item =
        |item: &Item<'_>| item.as_atomic().map_or(ItemClass::Any, |atomic| ItemClass::of_atomic(atomic.type_of()));
    match op {
        Op::Literal(items) => items.iter().map(of_item).fold(ItemClass::Nothing, ItemClass::either),
        Op::Root | Op::TreeRoot | Op::Path(..) | Op::Set(..) => ItemClass::Nodes,
        Op::Position | Op::Size | Op::Range(..) | Op::Count(..) | Op::Signed { .. } => ItemClass::Number,
        Op::And(_)
        | Op::Or(_)
        | Op::Not(_)
        | Op::Boolean(_)
        | Op::Exists(_)
        | Op::General { .. }
        | Op::Value(..)
        | Op::Order(..)
        | Op::Typed(TypeOperator::InstanceOf | TypeOperator::Castable, ..)
        | Op::Binding { binder: Binder::Some | Binder::Every, .. } => ItemClass::Boolean,
        Op::Arithmetic { left, right, .. }
            if [left, right].iter().all(|side| side.facts.class == ItemClass::Number) =>
        {
            ItemClass::Number
        }
        Op::Arithmetic { .. } => ItemClass::Atomic,
        Op::Sequence(all) => all.iter().map(|part| part.facts.class).fold(ItemClass::Nothing, ItemClass::either),
        Op::If(_, then, otherwise) => then.facts.class.either(otherwise.facts.class),
        Op::Slash(_, inner)
        | Op::Map(_, inner)
        | Op::Filter(inner, ..)
        | Op::Binding { body: inner, .. }
        | Op::Constant(inner, _)
        | Op::Cached(_, inner)
        | Op::Memo(_, inner)
        | Op::StackCheck(inner) => inner.facts.class,
        Op::Typed(_, _, target, _) => ItemClass::of_type(target),
        Op::Builtin(call) => ItemClass::of_type(&call.builtin.result),
        Op::Reference(_) | Op::Closure(..) | Op::MapOf(_) | Op::ArrayOf(_) | Op::ArrayOfItems(_) => {
            ItemClass::Functions
        }
        Op::Context
        | Op::GlobalContext
        | Op::Local(_)
        | Op::Global(_)
        | Op::User(..)
        | Op::Apply(..)
        | Op::Lookup(..)
        | Op::LazyVariable(_) => ItemClass::Any,
    }
}

fn is_ordered(op: &Op) -> bool {
    match op {
        Op::Root | Op::Path(..) | Op::Set(..) => true,
        Op::Slash(_, right) => right.facts.class == ItemClass::Nodes,
        Op::Filter(inner, ..) | Op::Cached(_, inner) | Op::Memo(_, inner) | Op::StackCheck(inner) => {
            inner.facts.ordered
        }
        _ => false,
    }
}

fn is_unbounded(op: &Op) -> bool {
    const SHORT_RANGE: i64 = 10_000;
    match op {
        Op::Range(first, last) => first
            .as_integer()
            .zip(last.as_integer())
            .is_none_or(|(first, last)| last.saturating_sub(first) > SHORT_RANGE),
        Op::Sequence(all) => all.iter().any(|part| part.facts.unbounded),
        Op::Map(first, second)
        | Op::If(_, first, second)
        | Op::Binding { binder: Binder::For, source: first, body: second, .. } => {
            first.facts.unbounded || second.facts.unbounded
        }
        Op::Filter(base, predicates, _) => {
            base.facts.unbounded
                && !predicates.iter().any(|predicate| matches!(predicate.kind, PredicateKind::Window(..=1, ..=1)))
        }
        Op::Binding { binder: Binder::Let, body: inner, .. } | Op::StackCheck(inner) => inner.facts.unbounded,
        _ => false,
    }
}
