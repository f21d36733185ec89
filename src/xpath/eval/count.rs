//! Counts items, without visiting them where possible.

use super::Session;
use super::axes::walk_axis;
use super::stream::STOP;
use crate::xml::{Node, NodeKind};
use crate::xpath::error::Result;
use crate::xpath::focus::Focus;
use crate::xpath::ir::{Expr, NodeOrder, Op, Step, Test};
use crate::xpath::limits::check_length;
use crate::xpath::syntax::{Axis, SetOperator};
use crate::xpath::value::Item;

impl<'a> Session<'a> {
    /// Counting may stop at `limit`.
    pub(super) fn count(&self, expr: &'a Expr, limit: usize, focus: &Focus<'a, '_>) -> Result<usize> {
        if let Op::Range(first, last) = &expr.op {
            let length = self.range(first, last, focus)?.length;
            return if length < i64::MAX as usize { Ok(length) } else { check_length(length).map(|()| length) };
        }
        match &expr.op {
            Op::Path(start, steps) if let Some(node) = self.single_node(start, steps, focus) => {
                return Ok(node.is_some().into());
            }
            Op::Path(start, steps) if let Some(count) = self.count_by_name(start, steps, focus) => return Ok(count),
            Op::Set(SetOperator::Union, left, right) => return self.count_union(left, right, focus),
            _ => {}
        }
        if !expr.facts.unbounded && !matches!(expr.op, Op::Path(..) | Op::Filter(..)) {
            return Ok(self.value(expr, focus)?.len());
        }
        let mut count = 0;
        let mut counts_on = || {
            count += 1;
            Ok(count < limit)
        };
        match &expr.op {
            Op::Path(start, steps) => self
                .walk_path(start, steps, NodeOrder::Distinct, focus, &mut |_| counts_on())
                .map_err(|error| error.at(expr.span))?,
            _ => self.stream(expr, NodeOrder::Distinct, focus, &mut |_| counts_on())?,
        };
        Ok(count)
    }

    /// Expressions such as `count(preceding-sibling::x)` are used to number nodes, and would take quadratic time if
    /// each walked its axis.
    fn count_by_name(&self, start: &Expr, steps: &'a [Step], focus: &Focus<'a, '_>) -> Option<usize> {
        let (Op::Context, [step @ Step { test: Test::Named(NodeKind::Element, _), axis, .. }]) = (&start.op, steps)
        else {
            return None;
        };
        let is_countable = matches!(axis, Axis::PrecedingSibling | Axis::Preceding | Axis::Following);
        let from = focus.item?.as_node().filter(|from| {
            is_countable && step.is_position_free && step.predicates.is_empty() && !from.is_namespace()
        })?;
        let (document, id) = (from.document(), from.id());
        let matcher = self.matcher(&step.test, document)?;
        let indexed = matcher.indexed(document)?;
        let before = |end| indexed.partition_point(|other| *other < end);
        Some(match axis {
            Axis::Preceding => {
                before(id) - from.ancestors().filter(|above| matcher.accepts(document, above.id())).count()
            }
            Axis::Following => indexed.len() - before(document.subtree_end(id)),
            _ => {
                let mut count = 0;
                let mut take_nearest = |nearest: Node<'a>| {
                    count = nearest.position_among_like_siblings() as usize;
                    Ok(STOP)
                };
                walk_axis(*axis, matcher, from, &mut take_nearest).ok()?;
                count
            }
        })
    }

    /// `count(. | $set)` is how XPath 1.0 asks whether a node is in a set.
    fn count_union(&self, left: &'a Expr, right: &'a Expr, focus: &Focus<'a, '_>) -> Result<usize> {
        let (left, right) = (self.node_set(left, focus)?, self.node_set(right, focus)?);
        let (few, many) = if left.len() < right.len() { (left, right) } else { (right, left) };
        Ok(many.len()
            + few.iter().filter(|item| many.binary_search_by_key(&item.as_node(), Item::as_node).is_err()).count())
    }
}
