//! Functions that take sequences apart, put them together and check their length.

use std::ops::Range;

use super::numbers::round_double;
use super::{Call, Declaration, declare};
use crate::xpath::atomic::Rounding;
use crate::xpath::error::{Error, Result};
use crate::xpath::ir::Uses;
use crate::xpath::types::{NodeTest, Occurrence};
use crate::xpath::value::{Item, Sequence, SequenceBuilder};

/// The indexes below `size` that `substring` and `subsequence` keep.
#[inline]
pub fn window(start: Option<f64>, length: Option<f64>, size: usize) -> Range<usize> {
    let round = |value| round_double(value, Rounding::HalfCeiling);
    let first = start.map_or(f64::NAN, round);
    let end = length.map_or(f64::INFINITY, |length| first + round(length));
    let index = |position: f64| ((position - 1.0) as usize).min(size);
    if first < end { index(first)..index(end) } else { 0..0 }
}

/// The first argument with `inserted` in place of the items at `removed`.
fn splice<'a>(call: &Call<'a, '_>, removed: Range<usize>, inserted: Sequence<'a>) -> Result<Sequence<'a>> {
    call.spend(call.args[0].len() + inserted.len())?;
    let mut out = SequenceBuilder::default();
    out.append(call.args[0].slice(0..removed.start))?;
    out.append(inserted)?;
    out.append(call.args[0].slice(removed.end..usize::MAX))?;
    Ok(out.finish())
}

fn insert_before<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let index = call.integer(1).map_or(0, |position| position.max(1) as usize - 1);
    splice(call, index..index, call.args[2].clone())
}

fn remove<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    match call.integer(1) {
        Some(position @ 1..) => splice(call, position as usize - 1..position as usize, Sequence::Empty),
        _ => Ok(call.args[0].clone()),
    }
}

fn counted<'a>(call: &Call<'a, '_>, allowed: Occurrence, code: &'static str, wanted: &str) -> Result<Sequence<'a>> {
    let value = &call.args[0];
    if !allowed.allows(value.len()) {
        return Err(Error::new(code, format!("expected {wanted}, but there are {}", value.len())));
    }
    Ok(value.clone())
}

/// Replaces each node that has a type with its typed value.
fn typed_values<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let mut items = Vec::new();
    for item in call.args[0].iter() {
        match item.as_node().and_then(|node| call.session.node_types()?.typed_value(node)) {
            Some(values) => items.extend(values?.into_iter().map(Item::Atomic)),
            None => items.push(item.clone()),
        }
    }
    Ok(items.into_iter().collect())
}

/// Replaces each node that does not have a type with `false`, which no node test matches.
fn having_type<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let untyped = NodeTest { annotation: Some((call.text(1).into(), true)), ..NodeTest::default() };
    let has_type = |node| {
        call.session.node_types().map_or_else(|| untyped.matches(node), |types| types.has_type(node, call.text(1)))
    };
    Ok(call.args[0]
        .iter()
        .map(|item| if item.as_node().is_none_or(has_type) { item.clone() } else { false.into() })
        .collect())
}

pub const FUNCTIONS: &[Declaration] = &[
    declare("fn:head($items as item()*) as item()?", |call| Ok(call.args[0].slice(0..1))),
    declare("fn:tail($items as item()*) as item()*", |call| Ok(call.args[0].slice(1..usize::MAX))),
    declare(
        "fn:subsequence($items as item()*, $start as xs:double, $length as xs:double := absent) as item()*",
        |call| Ok(call.args[0].slice(window(call.double(1), call.double(2), call.args[0].len()))),
    ),
    declare(
        "fn:insert-before($items as item()*, $position as xs:integer, $inserts as item()*) as item()*",
        insert_before,
    ),
    declare("fn:remove($items as item()*, $position as xs:integer) as item()*", remove),
    declare("fn:reverse($items as item()*) as item()*", |call| {
        call.spend(call.args[0].len())?;
        Ok(call.args[0].iter().rev().cloned().collect())
    }),
    declare("fn:unordered($items as item()*) as item()*", |call| Ok(call.args[0].clone())),
    declare("fn:data($items as item()* := .) as xs:anyAtomicType*", |call| call.args[0].clone().atomize()),
    declare("xsd:typed-values($items as item()*) as item()*", typed_values).uses(Uses::DOCUMENT),
    declare("xsd:having-type($items as item()*, $type as xs:string) as item()*", having_type).uses(Uses::DOCUMENT),
    declare("fn:zero-or-one($items as item()*) as item()?", |call| {
        counted(call, Occurrence::Optional, "FORG0003", "at most one item")
    }),
    declare("fn:one-or-more($items as item()*) as item()+", |call| {
        counted(call, Occurrence::AtLeastOne, "FORG0004", "at least one item")
    }),
    declare("fn:exactly-one($items as item()*) as item()", |call| {
        counted(call, Occurrence::One, "FORG0005", "exactly one item")
    }),
];
