//! Rewrites of tests: how much of the focus each predicate needs, how far counting has to go, and lists of values.

use super::sharing::fingerprint;
use crate::xpath::atomic::Comparison;
use crate::xpath::ir::{Expr, ItemClass, Op, Predicate, PredicateKind, Uses};
use crate::xpath::value::Item;

/// Also splits `[a and b]` into `[a][b]`, so that either part can be a join.
pub fn classify(predicates: &mut Vec<Predicate>) {
    for predicate in std::mem::take(predicates) {
        let splits = |all: &[Expr]| all.iter().all(|part| kind_of(part) == PredicateKind::Boolean);
        match predicate.test.op {
            Op::And(all) if splits(&all) => {
                predicates.extend(all.into_iter().map(|part| Predicate::new(part, PredicateKind::Boolean)))
            }
            _ => predicates.push(Predicate { kind: kind_of(&predicate.test), ..predicate }),
        }
    }
}

fn kind_of(test: &Expr) -> PredicateKind {
    let (uses, numeric) = (test.facts.uses, test.facts.class.may_be_number());
    match window(test) {
        Some((first, last)) => PredicateKind::Window(first, last),
        None if !numeric && !uses.any_of(Uses::POSITION_OR_SIZE) => PredicateKind::Boolean,
        None if !uses.any_of(Uses::FOCUS.without(Uses::SIZE).and(Uses::EFFECTS)) => PredicateKind::Invariant,
        None if uses.any_of(Uses::SIZE) => PredicateKind::General,
        None => PredicateKind::Positional,
    }
}

/// The positions that `[3]` or `[position() < 3]` keeps.
fn window(test: &Expr) -> Option<(usize, usize)> {
    let (comparison, bound) = match comparison_with_integer(test) {
        Some((Op::Position, comparison, bound)) => (comparison, bound),
        _ => (Comparison::Eq, test.as_integer()?),
    };
    let bound = usize::try_from(bound).ok()?;
    match comparison {
        Comparison::Eq => Some((bound, bound)),
        Comparison::Lt => Some((1, bound.saturating_sub(1))),
        Comparison::Le => Some((1, bound)),
        Comparison::Gt => Some((bound + 1, usize::MAX)),
        Comparison::Ge => Some((bound, usize::MAX)),
        Comparison::Ne => None,
    }
}

/// The other operand, the comparison with that operand on the left, and the integer.
fn comparison_with_integer(expr: &Expr) -> Option<(&Op, Comparison, i64)> {
    let (Op::General { comparison, left, right, .. } | Op::Value(comparison, left, right)) = &expr.op else {
        return None;
    };
    match right.as_integer() {
        Some(integer) => Some((&left.op, *comparison, integer)),
        None => Some((&right.op, comparison.swapped(), left.as_integer()?)),
    }
}

/// When a count is compared with an integer, counting can stop just above that integer.
pub fn limit_count(expr: &mut Expr) {
    let Some((Op::Count(..), _, bound)) = comparison_with_integer(expr) else { return };
    expr.op.for_each_child(&mut |operand, _| {
        if let Op::Count(_, limit) = &mut operand.op {
            *limit = usize::try_from(bound).map_or(1, |bound| bound + 1);
        }
    });
}

/// `x = 'a' or x = 'b'` becomes `x = ('a', 'b')`, which evaluates `x` once and can look its value up.
pub fn merge_alternatives(expr: &mut Expr) {
    const MAX_COMPARED_SIZE: u32 = 16;
    let Op::Or(all) = &mut expr.op else { return };
    let subject = |test: &mut Expr| {
        let Op::General { comparison: Comparison::Eq, left, right, xpath1_mode, .. } = &mut test.op else {
            return None;
        };
        // In XPath 1.0 a boolean is compared with the whole of the other side.
        let is_plain = !*xpath1_mode || matches!(left.facts.class, ItemClass::Nodes | ItemClass::String);
        let is_text = matches!(right.op, Op::Literal(_)) && right.facts.class == ItemClass::String;
        let mut text = Vec::new();
        (is_plain && is_text && left.facts.size <= MAX_COMPARED_SIZE)
            .then(|| fingerprint(left, &mut text))
            .flatten()
            .map(|()| text)
    };
    let mut runs: Vec<(Expr, Option<Vec<u8>>, Vec<_>)> = Vec::new();
    for mut test in std::mem::take(all) {
        match (subject(&mut test), runs.last_mut(), &test.op) {
            (Some(own), Some((_, Some(last), more)), Op::General { right, .. }) if own == *last => {
                more.extend(literal_items(right).cloned())
            }
            (own, ..) => runs.push((test, own, Vec::new())),
        }
    }
    for (mut test, _, more) in runs {
        if let (Op::General { right, .. }, false) = (&mut test.op, more.is_empty()) {
            right.op = Op::Literal(literal_items(right).cloned().chain(more).collect());
        }
        all.push(test);
    }
}

/// `('a', 'b')` is one literal.
pub fn merge_literals(expr: &mut Expr) {
    if let Op::Sequence(parts) = &expr.op
        && parts.iter().all(|part| matches!(part.op, Op::Literal(_)))
    {
        expr.op = Op::Literal(parts.iter().flat_map(literal_items).cloned().collect());
    }
}

fn literal_items(expr: &Expr) -> impl Iterator<Item = &Item<'static>> {
    if let Op::Literal(items) = &expr.op { items.iter() } else { [].iter() }
}
