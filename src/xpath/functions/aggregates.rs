//! Sums, averages and extremes.

use std::cmp::Ordering;

use super::{Call, Declaration, declare};
use crate::xpath::atomic::{Arithmetic, Atomic, AtomicType, arithmetic, order};
use crate::xpath::error::{Error, Result};
use crate::xpath::value::Sequence;

/// The first argument's values, with untyped ones read as doubles.
fn typed_values<'a>(call: &Call<'a, '_>) -> impl Iterator<Item = Result<Atomic<'a>>> {
    call.args[0].atomics().map(|value| match value {
        Atomic::Untyped(_) | Atomic::String(..) if call.statics.xpath1_mode => {
            Ok(Atomic::Double(value.xpath1_number()))
        }
        Atomic::Untyped(_) => value.cast(AtomicType::Double),
        _ => Ok(value.clone()),
    })
}

fn total<'a>(call: &Call<'a, '_>) -> Result<Option<Atomic<'a>>> {
    let mut total: Option<Atomic> = None;
    for value in typed_values(call) {
        let value = value?;
        let addable = match (&value, &total) {
            (Atomic::Duration(_, kind), None) => *kind != AtomicType::Duration,
            (Atomic::Duration(_, kind), Some(total)) => *kind == total.type_of(),
            _ => value.is_numeric() && total.as_ref().is_none_or(Atomic::is_numeric),
        };
        if !addable {
            return Err(Error::new("FORG0006", format!("{} cannot be added to a total", value.describe()))
                .with_help("the values must all be numbers, or all be durations of one type"));
        }
        total = Some(match total {
            Some(total) => arithmetic(&total, Arithmetic::Add, &value)?,
            None => value,
        });
    }
    Ok(total)
}

fn sum<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    Ok(match (total(call)?, call.args.get(1)) {
        (Some(total), _) => Sequence::one(total),
        (None, Some(zero)) => zero.clone(),
        (None, None) => Sequence::one(0i64),
    })
}

fn avg<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let count = Atomic::integer(call.args[0].len() as i64);
    Ok(Sequence::optional(total(call)?.map(|total| arithmetic(&total, Arithmetic::Divide, &count)).transpose()?))
}

fn extreme<'a>(call: &Call<'a, '_>, wanted: Ordering) -> Result<Sequence<'a>> {
    let collation = call.collation(1)?;
    let mut best: Option<Atomic> = None;
    for value in call.args[0].atomics() {
        let value = if let Atomic::Untyped(_) = value { value.cast(AtomicType::Double)? } else { value.clone() };
        // The first value is compared with itself, which checks that its type is ordered.
        let current_best = best.as_ref().unwrap_or(&value);
        let wins = match value.as_str().zip(current_best.as_str()) {
            Some((value, current_best)) => collation.compare(value, current_best) == wanted,
            None => {
                let found = order(&value, current_best).map_err(|error| error.with_code("FORG0006"))?;
                found.map_or(value.is_nan(), |found| found == wanted)
            }
        };
        best = Some(if wins { promoted(&value, current_best)? } else { promoted(current_best, &value)? });
    }
    Ok(Sequence::optional(best))
}

/// `winner`, promoted to the common type of the two.
fn promoted<'a>(winner: &Atomic<'a>, loser: &Atomic) -> Result<Atomic<'a>> {
    match (winner, loser) {
        (_, Atomic::Double(_)) | (Atomic::Integer(..) | Atomic::Decimal(_), Atomic::Float(_)) => {
            winner.cast(loser.type_of())
        }
        (Atomic::AnyUri(_), Atomic::String(..)) => winner.cast(AtomicType::String),
        _ => Ok(winner.clone()),
    }
}

pub const FUNCTIONS: &[Declaration] = &[
    declare("fn:sum($values as xs:anyAtomicType*, $zero as xs:anyAtomicType? := absent) as xs:anyAtomicType?", sum),
    declare("fn:avg($values as xs:anyAtomicType*) as xs:anyAtomicType?", avg),
    declare("fn:max($values as xs:anyAtomicType*, $collation as xs:string := absent) as xs:anyAtomicType?", |call| {
        extreme(call, Ordering::Greater)
    }),
    declare("fn:min($values as xs:anyAtomicType*, $collation as xs:string := absent) as xs:anyAtomicType?", |call| {
        extreme(call, Ordering::Less)
    }),
];
