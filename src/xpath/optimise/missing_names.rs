//! Finds the names whose absence from a document decides an expression's result. Most assertions of a large ruleset are
//! about names that most documents lack.

use smallvec::SmallVec;

use super::is_compiling_for_reference;
use crate::xpath::atomic::{Atomic, compare_values};
use crate::xpath::ir::{Expr, ItemClass, NameNumber, Op, Test};
use crate::xpath::limits::with_stack;
use crate::xpath::syntax::{Binder, SetOperator};

pub type NameList = SmallVec<[NameNumber; 4]>;

/// If any of these names is missing from the context node's document, the test has this outcome.
///
/// Only the operand that is evaluated first can decide, so that no error in an earlier operand is hidden.
pub fn deciding_names(test: &Expr, outcome: bool) -> NameList {
    if is_compiling_for_reference() {
        return NameList::new();
    }
    with_stack(|| match (&test.op, outcome) {
        (Op::Not(operand), _) => deciding_names(operand, !outcome),
        (Op::Boolean(inner) | Op::Cached(_, inner) | Op::Memo(_, inner) | Op::StackCheck(inner), _) => {
            deciding_names(inner, outcome)
        }
        (Op::And(all), false) | (Op::Or(all), true) => {
            all.first().map(|first| deciding_names(first, outcome)).unwrap_or_default()
        }
        (Op::And(all) | Op::Or(all), _) => {
            all.iter().map(|part| deciding_names(part, outcome)).reduce(common).unwrap_or_default()
        }
        (Op::Exists(operand) | Op::Binding { binder: Binder::Some, source: operand, .. }, false)
        | (Op::Binding { binder: Binder::Every, source: operand, .. }, true) => required_names(operand),
        (Op::General { comparison, left, right, .. } | Op::Value(comparison, left, right), _) => {
            match (&unwrapped(left).op, right.as_integer()) {
                (Op::Count(counted, _), Some(bound)) => {
                    let holds = compare_values(&Atomic::integer(0), *comparison, &Atomic::integer(bound));
                    if holds.is_ok_and(|holds| holds == outcome) { required_names(counted) } else { NameList::new() }
                }
                _ if !outcome && matches!(right.op, Op::Literal(_)) && right.facts.class != ItemClass::Boolean => {
                    required_names(left)
                }
                _ => NameList::new(),
            }
        }
        (_, false) => required_names(test),
        _ => NameList::new(),
    })
}

fn unwrapped(expr: &Expr) -> &Expr {
    match &expr.op {
        Op::Cached(_, inner) | Op::Memo(_, inner) => inner,
        _ => expr,
    }
}

/// If any of these names is missing, the expression is empty. Those of later steps come first, as they tend to be
/// rarer.
pub fn required_names(expr: &Expr) -> NameList {
    if is_compiling_for_reference() {
        return NameList::new();
    }
    with_stack(|| match &expr.op {
        Op::Path(start, steps) if stays_in_document(start) => {
            let named = steps
                .iter()
                .rev()
                .filter_map(|step| if let Test::Named(_, name) = step.test { Some(name) } else { None });
            named.chain(required_names(start)).collect()
        }
        Op::Set(SetOperator::Union, left, right) => common(required_names(left), required_names(right)),
        Op::Slash(left, right) if stays_in_document(left) && right.facts.class == ItemClass::Nodes => {
            required_names(right).into_iter().chain(required_names(left)).collect()
        }
        Op::Path(inner, _)
        | Op::Slash(inner, _)
        | Op::Filter(inner, ..)
        | Op::Cached(_, inner)
        | Op::Memo(_, inner)
        | Op::StackCheck(inner) => required_names(inner),
        _ => NameList::new(),
    })
}

/// Whether it returns only nodes of the context node's document.
fn stays_in_document(expr: &Expr) -> bool {
    match &expr.op {
        Op::Context | Op::Root => true,
        Op::Path(inner, _) | Op::Cached(_, inner) | Op::Memo(_, inner) => stays_in_document(inner),
        Op::Set(_, left, right) => stays_in_document(left) && stays_in_document(right),
        _ => false,
    }
}

fn common(mut first: NameList, second: NameList) -> NameList {
    first.retain(|name| second.contains(name));
    first
}
