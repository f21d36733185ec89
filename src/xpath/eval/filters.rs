//! Predicates.

use smallvec::{SmallVec, smallvec};

use super::Session;
use super::stream::{CONTINUE, Flow, Sink, feed};
use crate::xpath::atomic::{Atomic, Comparison, compare_values};
use crate::xpath::error::Result;
use crate::xpath::focus::Focus;
use crate::xpath::ir::{Expr, Join, Op, Predicate, PredicateKind};
use crate::xpath::limits::check_length;
use crate::xpath::value::{Item, Sequence, SequenceBuilder};

/// Applies predicates to a stream of items. From the first predicate that needs the whole sequence, it buffers them.
pub struct PredicateFilter<'a> {
    predicates: &'a [Predicate],
    /// For each streamed predicate, how many items have reached it.
    reached: SmallVec<[usize; 4]>,
    buffered: Vec<Item<'a>>,
    flow: bool,
}

fn needs_all(predicate: &Predicate) -> bool {
    matches!(predicate.kind, PredicateKind::General | PredicateKind::Invariant)
}

impl<'a> PredicateFilter<'a> {
    #[inline]
    pub fn new(predicates: &'a [Predicate]) -> Self {
        let streamed = predicates.iter().position(needs_all).unwrap_or(predicates.len());
        PredicateFilter { predicates, reached: smallvec![0; streamed], buffered: Vec::new(), flow: CONTINUE }
    }

    /// Returns whether more items are wanted.
    #[inline]
    pub fn offer(
        &mut self,
        session: &Session<'a>,
        item: Item<'a>,
        focus: &Focus<'a, '_>,
        sink: &mut impl FnMut(Item<'a>) -> Flow,
    ) -> Flow {
        let mut more = CONTINUE;
        for (predicate, position) in self.predicates.iter().zip(&mut self.reached) {
            *position += 1;
            let passes = match predicate.kind {
                PredicateKind::Window(first, last) => {
                    more &= *position < last;
                    (first..=last).contains(position)
                }
                _ => session.passes(&predicate.test, &focus.at(&item, *position, 0))?,
            };
            if !passes {
                return Ok(more);
            }
        }
        if self.reached.len() < self.predicates.len() {
            check_length(self.buffered.len())?;
            self.buffered.push(item);
        } else {
            self.flow = sink(item)?;
        }
        Ok(more && self.flow)
    }

    /// Returns whether the sink wants more.
    #[inline]
    pub fn finish(self, session: &Session<'a>, focus: &Focus<'a, '_>, sink: &mut impl FnMut(Item<'a>) -> Flow) -> Flow {
        if self.buffered.is_empty() {
            return Ok(self.flow);
        }
        let kept = session.apply_predicates(self.buffered.into(), &self.predicates[self.reached.len()..], focus)?;
        feed(kept.iter().cloned(), sink)
    }
}

impl<'a> Session<'a> {
    /// The predicate truth value: a number is compared with the position.
    #[inline]
    pub(super) fn passes(&self, test: &'a Expr, focus: &Focus<'a, '_>) -> Result<bool> {
        #[cfg(test)]
        if self.program.is_reference {
            return self.reference_passes(test, focus);
        }
        if !test.facts.class.may_be_number() {
            return self.boolean(test, focus);
        }
        match self.value(test, focus)? {
            Sequence::One(Item::Atomic(number)) if number.is_numeric() => {
                compare_values(&number, Comparison::Eq, &Atomic::integer(focus.position as i64))
            }
            value => value.effective_boolean().map_err(|error| error.at(test.span)),
        }
    }

    pub(super) fn filter_value(
        &self,
        base: &'a Expr,
        predicates: &'a [Predicate],
        join: Option<&'a Join>,
        focus: &Focus<'a, '_>,
    ) -> Result<Sequence<'a>> {
        if join.is_none() && !is_streamed(base) {
            return self.apply_predicates(self.value(base, focus)?, predicates, focus);
        }
        let mut out = SequenceBuilder::default();
        self.filter_each(base, predicates, join, focus, &mut |item| out.push(item).map(|()| CONTINUE))?;
        Ok(out.finish())
    }

    pub(super) fn filter_each(
        &self,
        base: &'a Expr,
        predicates: &'a [Predicate],
        join: Option<&'a Join>,
        focus: &Focus<'a, '_>,
        mut sink: Sink<'_, Item<'a>>,
    ) -> Flow {
        let by_position = predicates
            .first()
            .filter(|first| matches!(first.kind, PredicateKind::Invariant | PredicateKind::Window(..)));
        if let (Some(first), Op::Range(from, to)) = (by_position, &base.op) {
            let range = self.range(from, to, focus)?;
            let kept = if range.length == 0 {
                0..0
            } else {
                self.kept_positions(first, &range.get(0)?.into(), range.length, focus)?
            };
            let mut filter = PredicateFilter::new(&predicates[1..]);
            feed(kept, |index| {
                focus.frame.spend(1).and_then(|()| filter.offer(self, range.get(index)?.into(), focus, &mut sink))
            })?;
            return filter.finish(self, focus, &mut sink);
        }
        if by_position.is_some() && !is_streamed(base) {
            return feed(self.apply_predicates(self.value(base, focus)?, predicates, focus)?.iter().cloned(), sink);
        }
        let mut filter = PredicateFilter::new(predicates);
        let mut offer = |item| filter.offer(self, item, focus, &mut sink);
        match join {
            Some(join) => self.each_joined(&self.value(base, focus)?, join, None, focus, &mut offer)?,
            None => self.each(base, focus, &mut offer)?,
        };
        filter.finish(self, focus, &mut sink)
    }

    fn apply_predicates(
        &self,
        mut items: Sequence<'a>,
        predicates: &'a [Predicate],
        focus: &Focus<'a, '_>,
    ) -> Result<Sequence<'a>> {
        for (index, predicate) in predicates.iter().enumerate() {
            let Some(first) = items.first() else { break };
            let mut kept = SequenceBuilder::default();
            match predicate.kind {
                PredicateKind::Invariant | PredicateKind::Window(..) => {
                    kept.append(items.slice(self.kept_positions(predicate, first, items.len(), focus)?))?;
                }
                PredicateKind::General => {
                    for (item, position) in items.iter().zip(1..) {
                        if self.passes(&predicate.test, &focus.at(item, position, items.len()))? {
                            kept.push(item.clone())?;
                        }
                    }
                }
                PredicateKind::Boolean | PredicateKind::Positional => {
                    let (mut filter, mut keep) =
                        (PredicateFilter::new(&predicates[index..]), |item| kept.push(item).map(|()| CONTINUE));
                    feed(items.iter().cloned(), |item| filter.offer(self, item, focus, &mut keep))?;
                    filter.finish(self, focus, &mut keep)?;
                    return Ok(kept.finish());
                }
            }
            focus.frame.spend(1)?;
            items = kept.finish();
        }
        Ok(items)
    }

    /// The zero-based positions that a predicate keeps, if it is a window or the same for all items.
    fn kept_positions(
        &self,
        predicate: &'a Predicate,
        first: &Item<'a>,
        size: usize,
        focus: &Focus<'a, '_>,
    ) -> Result<std::ops::Range<usize>> {
        if let PredicateKind::Window(first, last) = predicate.kind {
            return Ok(first.saturating_sub(1)..last.min(size));
        }
        match self.value(&predicate.test, &focus.at(first, 1, size))? {
            Sequence::One(Item::Atomic(number)) if number.is_numeric() => {
                let position = number.as_i64().unwrap_or_else(|| number.number().round() as i64);
                let is_one = position >= 1
                    && position as usize <= size
                    && compare_values(&number, Comparison::Eq, &Atomic::integer(position))?;
                Ok(if is_one { position as usize - 1..position as usize } else { 0..0 })
            }
            value => {
                Ok(0..if value.effective_boolean().map_err(|error| error.at(predicate.test.span))? { size } else { 0 })
            }
        }
    }
}

/// Whether streaming its items is cheaper than materialising them.
fn is_streamed(expr: &Expr) -> bool {
    expr.facts.unbounded || matches!(expr.op, Op::Path(..) | Op::Filter(..) | Op::Range(..))
}
