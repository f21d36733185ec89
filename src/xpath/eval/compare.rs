//! General comparisons, value comparisons and node comparisons.

use std::cmp::Ordering;

use super::Session;
use super::stream::{Flow, STOP, feed};
use crate::xml::Node;
use crate::xpath::atomic::{Atomic, Comparison, compare_general, compare_values};
use crate::xpath::error::{Error, Result};
use crate::xpath::focus::Focus;
use crate::xpath::ir::{Expr, ItemClass, NodeOrder, Op, StringOp};
use crate::xpath::value::{Item, Sequence};

impl<'a> Session<'a> {
    /// `=`, `<` and the like: whether the comparison holds for some pair of values.
    #[inline(never)]
    pub(super) fn compare(
        &self,
        comparison: Comparison,
        left: &'a Expr,
        right: &'a Expr,
        xpath1_mode: bool,
        focus: &Focus<'a, '_>,
    ) -> Result<bool> {
        if let (Some(text), Comparison::Eq | Comparison::Ne) = (right.as_text(), comparison)
            && let Some(answer) = self.has_text(left, text, comparison == Comparison::Eq, focus)
        {
            return answer;
        }
        if let Some(bound) = right.as_integer() {
            let holds = |number: usize| comparison.holds(Some((number as i64).cmp(&bound)));
            match &left.op {
                Op::Count(counted, limit) => return self.count(counted, *limit, focus).map(holds),
                Op::Builtin(call) if call.string_op == Some(StringOp::Length) => {
                    return self.text_length(call, focus).map(holds).map_err(|error| error.at(left.span));
                }
                _ => {}
            }
        }
        self.compare_any(comparison, left, right, xpath1_mode, focus)
    }

    #[inline(never)]
    fn compare_any(
        &self,
        comparison: Comparison,
        left: &'a Expr,
        right: &'a Expr,
        xpath1_mode: bool,
        focus: &Focus<'a, '_>,
    ) -> Result<bool> {
        if right.facts.unbounded && !left.facts.unbounded && !xpath1_mode {
            return self.compare(comparison.swapped(), right, left, xpath1_mode, focus);
        }
        let pairs = PairComparison { comparison, xpath1_mode, focus };
        let computed;
        let right = match &right.op {
            // Cloning the literal would make threads contend for its reference count.
            Op::Literal(list) => list,
            _ => {
                computed = self.value(right, focus)?;
                &computed
            }
        };
        if let (Op::Range(first, last), Sequence::One(Item::Atomic(Atomic::Integer(..)))) = (&left.op, right) {
            return self.compare_range(first, last, right, pairs);
        }
        let streams = matches!(left.op, Op::Path(..) | Op::Slash(..)) || left.facts.unbounded;
        if streams && !(xpath1_mode && (left.facts.class != ItemClass::Nodes || is_boolean(right))) {
            if let Op::Path(start, steps) = &left.op
                && let Some(node) = self.single_node(start, steps, focus)
            {
                return feed(node, |node| pairs.stop_on_match(&node.into(), right)).map(|flow| flow == STOP);
            }
            return self
                .stream(left, NodeOrder::MayRepeat, focus, &mut |item| pairs.stop_on_match(&item, right))
                .map(|flow| flow == STOP);
        }
        let left = self.value(left, focus)?;
        if xpath1_mode && (is_boolean(&left) || is_boolean(right)) {
            return pairs
                .holds(&Atomic::Boolean(left.effective_boolean()?), &Atomic::Boolean(right.effective_boolean()?));
        }
        // The longer side is the one to be indexed.
        let (few, many) =
            if comparison == Comparison::Eq && left.len() > right.len() { (right, &left) } else { (&left, right) };
        feed(few.iter(), |item| pairs.stop_on_match(item, many)).map(|flow| flow == STOP)
    }

    /// Compares a range with one integer, using only the range's two ends.
    fn compare_range(
        &self,
        first: &'a Expr,
        last: &'a Expr,
        integer: &Sequence<'a>,
        pairs: PairComparison<'a, '_>,
    ) -> Result<bool> {
        if self.range(first, last, pairs.focus)?.length == 0 {
            return Ok(false);
        }
        let holds = |end, comparison| -> Result<bool> {
            let ends = self.value(end, pairs.focus)?;
            feed(ends.iter(), |end| PairComparison { comparison, ..pairs }.stop_on_match(end, integer))
                .map(|flow| flow == STOP)
        };
        match pairs.comparison {
            Comparison::Eq => Ok(holds(first, Comparison::Le)? && holds(last, Comparison::Ge)?),
            other => Ok(holds(first, other)? || holds(last, other)?),
        }
    }

    pub(super) fn compare_single(
        &self,
        comparison: Comparison,
        left: &'a Expr,
        right: &'a Expr,
        focus: &Focus<'a, '_>,
    ) -> Result<Option<bool>> {
        let Some(left) = self.single_value(left, "a value comparison", focus)? else { return Ok(None) };
        self.single_value(right, "a value comparison", focus)?
            .map(|right| compare_values(&left, comparison, &right))
            .transpose()
    }

    pub(super) fn compare_nodes(
        &self,
        wanted: Ordering,
        left: &'a Expr,
        right: &'a Expr,
        focus: &Focus<'a, '_>,
    ) -> Result<Option<bool>> {
        let node = |operand: &'a Expr| -> Result<Option<Node<'a>>> {
            match self.value(operand, focus)? {
                Sequence::Empty => Ok(None),
                Sequence::One(Item::Node(node)) => Ok(Some(node)),
                other => {
                    Err(Error::new("XPTY0004", format!("{} is not a single node", other.describe())).at(operand.span))
                }
            }
        };
        Ok(node(left)?.zip(node(right)?).map(|(left, right)| left.cmp(&right) == wanted))
    }
}

#[derive(Clone, Copy)]
struct PairComparison<'a, 'f> {
    comparison: Comparison,
    xpath1_mode: bool,
    focus: &'f Focus<'a, 'f>,
}

impl<'a> PairComparison<'a, '_> {
    /// Returns `STOP` if the comparison holds between a value of `item` and a value of `others`.
    #[inline]
    fn stop_on_match(self, item: &Item<'a>, others: &Sequence<'a>) -> Flow {
        each_value(item, |value| {
            let differs = |other: &Item<'a>| each_value(other, |other| self.holds(value, other).map(|holds| !holds));
            if let Sequence::One(only) = others {
                return differs(only);
            }
            if self.comparison == Comparison::Eq
                && let Some(candidates) = others.index().and_then(|index| index.candidates(value))
            {
                return feed(candidates, |entry| differs(&others[entry.1 as usize]));
            }
            feed(others.iter(), |other| self.focus.frame.spend(1).and_then(|()| differs(other)))
        })
    }

    #[inline]
    fn holds(self, left: &Atomic<'_>, right: &Atomic<'_>) -> Result<bool> {
        let is_equality = matches!(self.comparison, Comparison::Eq | Comparison::Ne);
        match (left, right) {
            (Atomic::Untyped(left) | Atomic::String(left, _), Atomic::Untyped(right) | Atomic::String(right, _))
                if is_equality =>
            {
                Ok((**left == **right) == (self.comparison == Comparison::Eq))
            }
            _ if !self.xpath1_mode => compare_general(left, self.comparison, right),
            _ if !is_equality || left.is_numeric() || right.is_numeric() => compare_values(
                &Atomic::Double(left.xpath1_number()),
                self.comparison,
                &Atomic::Double(right.xpath1_number()),
            ),
            (Atomic::String(..), _) | (_, Atomic::String(..)) => {
                compare_values(&Atomic::string(left.to_str()), self.comparison, &Atomic::string(right.to_str()))
            }
            _ => compare_general(left, self.comparison, right),
        }
    }
}

#[inline]
fn each_value<'a>(item: &Item<'a>, mut visit: impl FnMut(&Atomic<'a>) -> Flow) -> Flow {
    match item {
        Item::Atomic(value) => visit(value),
        Item::Node(node) => visit(&Item::typed_value(*node)),
        _ => feed(Sequence::One(item.clone()).atomize()?.atomics(), visit),
    }
}

fn is_boolean(value: &Sequence<'_>) -> bool {
    matches!(value, Sequence::One(Item::Atomic(Atomic::Boolean(_))))
}
