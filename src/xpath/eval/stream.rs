//! Streamed evaluation, which stops as soon as the caller has enough items.

use super::Session;
use crate::xpath::atomic::{Arithmetic, Atomic, AtomicType, Comparison, arithmetic, compare_values};
use crate::xpath::error::Result;
use crate::xpath::focus::Focus;
use crate::xpath::ir::{Expr, ItemClass, Join, NodeOrder, Op, Slot, Uses};
use crate::xpath::limits::{check_length, with_stack};
use crate::xpath::syntax::{Binder, SetOperator};
use crate::xpath::types::{Occurrence, SequenceType};
use crate::xpath::value::{Item, Sequence};

/// Whether to continue. A stream returns `CONTINUE` if its sink never stopped it.
pub type Flow = Result<bool>;
pub const CONTINUE: bool = true;
pub const STOP: bool = false;

pub type Sink<'s, T> = &'s mut dyn FnMut(T) -> Flow;

#[inline]
pub fn feed<T>(items: impl IntoIterator<Item = T>, mut sink: impl FnMut(T) -> Flow) -> Flow {
    for item in items {
        if sink(item)? == STOP {
            return Ok(STOP);
        }
    }
    Ok(CONTINUE)
}

/// The integers from `first` on. They are materialised only if something needs them all.
pub struct IntegerRange<'a> {
    first: Atomic<'a>,
    /// Saturates, far above what could ever be iterated over.
    pub length: usize,
}

impl<'a> IntegerRange<'a> {
    /// Counted from 0.
    pub fn get(&self, index: usize) -> Result<Atomic<'a>> {
        match self.first.as_i64().and_then(|first| first.checked_add(index as i64)) {
            Some(small) => Ok(Atomic::integer(small)),
            None => arithmetic(&self.first, Arithmetic::Add, &Atomic::integer(index as i64)),
        }
    }

    pub fn materialise(&self) -> Result<Sequence<'a>> {
        check_length(self.length)?;
        (0..self.length).map(|index| self.get(index)).collect()
    }
}

impl<'a> Session<'a> {
    pub fn each(&self, expr: &'a Expr, focus: &Focus<'a, '_>, sink: Sink<'_, Item<'a>>) -> Flow {
        self.stream(expr, NodeOrder::InOrder, focus, sink)
    }

    /// `needed` is the order that the caller requires: `Distinct` allows any order, and `MayRepeat` duplicates too.
    pub(super) fn stream(
        &self,
        expr: &'a Expr,
        needed: NodeOrder,
        focus: &Focus<'a, '_>,
        sink: Sink<'_, Item<'a>>,
    ) -> Flow {
        let result = match &expr.op {
            Op::Context => sink(focus.item().map_err(|error| error.at(expr.span))?.clone()),
            Op::Path(start, steps) => self.walk_path(start, steps, needed, focus, &mut |node| sink(Item::Node(node))),
            Op::Sequence(parts) => feed(parts, |part| self.stream(part, needed, focus, sink)),
            Op::Range(first, last) => {
                let range = self.range(first, last, focus)?;
                feed(0..range.length, |index| focus.frame.spend(1).and_then(|()| sink(range.get(index)?.into())))
            }
            Op::Set(SetOperator::Union, left, right)
                if needed == NodeOrder::MayRepeat && all_nodes(left) && all_nodes(right) =>
            {
                feed([left, right], |side| self.stream(side, needed, focus, sink))
            }
            Op::Slash(left, right)
                if all_nodes(left)
                    && (right.facts.class.is_atomic() || all_nodes(right) && needed == NodeOrder::MayRepeat) =>
            {
                self.each_focus(left, right, focus, &mut |inner| self.stream(right, needed, inner, sink))
            }
            Op::Map(left, right) => {
                self.each_focus(left, right, focus, &mut |inner| self.stream(right, needed, inner, sink))
            }
            Op::Filter(base, predicates, join) => self.filter_each(base, predicates, join.as_deref(), focus, sink),
            Op::Binding { binder: Binder::For, slot, source, body, join } => {
                self.each_binding(*slot, source, join.as_deref(), focus, &mut || self.stream(body, needed, focus, sink))
            }
            Op::Binding { binder: Binder::Let, slot, source, body, .. } => {
                focus.frame.set(*slot, self.value(source, focus));
                self.stream(body, needed, focus, sink)
            }
            Op::If(test, then, otherwise) => {
                self.stream(if self.boolean(test, focus)? { then } else { otherwise }, needed, focus, sink)
            }
            // A sink runs on top of its source, so streams use the stack faster than their nesting suggests.
            Op::StackCheck(inner) => {
                with_stack(|| self.stream(inner, needed, focus, &mut |item| with_stack(|| sink(item))))
            }
            // Evaluating it in full may raise an error that a stream would not reach.
            Op::Cached(_, inner) | Op::Memo(_, inner) => match self.value(expr, focus) {
                Ok(items) => feed(items.iter().cloned(), sink),
                Err(error) if !matches!(inner.op, Op::Path(..)) || error.code() == "XPDY0130" => Err(error),
                Err(_) => self.stream(inner, needed, focus, sink),
            },
            _ => match self.value(expr, focus)? {
                Sequence::One(item) => sink(item),
                items => feed(items.iter().cloned(), sink),
            },
        };
        result.map_err(|error| error.at(expr.span))
    }

    #[inline]
    pub(super) fn exists(&self, expr: &'a Expr, focus: &Focus<'a, '_>) -> Result<bool> {
        match &expr.op {
            Op::Path(start, steps) => self.path_exists(start, steps, focus).map_err(|error| error.at(expr.span)),
            _ => self.stream(expr, NodeOrder::MayRepeat, focus, &mut |_| Ok(STOP)).map(|flow| flow == STOP),
        }
    }

    /// Makes each item of `source` the focus in turn, for `body`.
    pub(super) fn each_focus(
        &self,
        source: &'a Expr,
        body: &Expr,
        focus: &Focus<'a, '_>,
        visit: &mut dyn FnMut(&Focus<'a, '_>) -> Flow,
    ) -> Flow {
        let mut position = 0;
        let mut next = |item: &Item<'a>, size| {
            position += 1;
            focus.frame.spend(1)?;
            visit(&focus.at(item, position, size))
        };
        if body.facts.uses.any_of(Uses::SIZE) {
            let items = self.value(source, focus)?;
            return feed(items.iter(), |item| next(item, items.len()));
        }
        self.each(source, focus, &mut |item| next(&item, 0))
    }

    /// Binds a variable to each item of `source` in turn, skipping those that the join rules out.
    pub(super) fn each_binding(
        &self,
        slot: Slot,
        source: &'a Expr,
        join: Option<&'a Join>,
        focus: &Focus<'a, '_>,
        visit: &mut dyn FnMut() -> Flow,
    ) -> Flow {
        let mut next = |item| {
            focus.frame.spend(1)?;
            focus.frame.set(slot, Ok(Sequence::One(item)));
            visit()
        };
        match join {
            Some(join) => self.each_joined(&self.value(source, focus)?, join, Some(slot), focus, &mut next),
            None => self.each(source, focus, &mut next),
        }
    }

    pub(super) fn range(&self, first: &'a Expr, last: &'a Expr, focus: &Focus<'a, '_>) -> Result<IntegerRange<'a>> {
        let bound = |expr| {
            let wanted = SequenceType::atomic(AtomicType::Integer, Occurrence::Optional);
            let value = wanted.convert(self.value(expr, focus)?, false, &|| "an operand of `to`".into())?;
            Ok(value.atomics().next().cloned())
        };
        let (first, last): (Result<_>, Result<_>) = (bound(first), bound(last));
        match (first?, last?) {
            (Some(first), Some(last)) if compare_values(&first, Comparison::Le, &last)? => {
                let distance = arithmetic(&last, Arithmetic::Subtract, &first)?.as_i64().unwrap_or(i64::MAX);
                Ok(IntegerRange { first, length: distance.saturating_add(1) as usize })
            }
            _ => Ok(IntegerRange { first: Atomic::integer(0), length: 0 }),
        }
    }
}

fn all_nodes(expr: &Expr) -> bool {
    expr.facts.class == ItemClass::Nodes
}
