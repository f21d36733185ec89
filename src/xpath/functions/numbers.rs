//! Functions on numbers, with those of the `math` namespace and the random number generator.

use std::hash::BuildHasher;
use std::sync::Arc;

use super::lookup::find;
use super::{Call, Declaration, declare};
use crate::xpath::atomic::{Atomic, AtomicKey, AtomicType, Decimal, Rounding, negate};
use crate::xpath::context::INTERNAL;
use crate::xpath::error::Result;
use crate::xpath::types::{ItemType, Occurrence, SequenceType, Signature};
use crate::xpath::value::{Body, Function, Item, Map, Sequence};

/// Rounds to a whole number. A negative number that rounds to zero gives negative zero.
#[inline]
pub fn round_double(value: f64, rounding: Rounding) -> f64 {
    match rounding {
        Rounding::Floor => value.floor(),
        Rounding::Ceiling => value.ceil(),
        Rounding::HalfEven => value.round_ties_even(),
        _ if value - value.floor() == 0.5 => value.ceil(),
        _ => value.round(),
    }
}

#[inline]
fn round<'a>(call: &Call<'a, '_>, rounding: Rounding) -> Result<Sequence<'a>> {
    let Some(value) = call.atomic(0) else { return Ok(Sequence::Empty) };
    let places = call.integer(1).unwrap_or(0);
    // A double is rounded by its exact value, so 35.425e0, which is a little less, gives 35.42.
    let exactly = |value: f64| Decimal::from_f64(value).map(|exact| exact.round(places, rounding));
    Ok(Sequence::one(match value {
        Atomic::Decimal(value) => Atomic::Decimal(value.round(places, rounding)),
        Atomic::Integer(value, _) if places >= 0 => value.clone().into(),
        Atomic::Integer(value, _) => Decimal::from(value).round(places, rounding).to_integer(rounding).into(),
        Atomic::Double(value) if places == 0 => Atomic::Double(round_double(*value, rounding)),
        Atomic::Double(value) => {
            Atomic::Double(exactly(*value).map_or(*value, |rounded| rounded.to_f64().copysign(*value)))
        }
        Atomic::Float(value) => {
            Atomic::Float(exactly((*value).into()).map_or(*value, |rounded| rounded.to_f32().copysign(*value)))
        }
        other => other.clone(),
    }))
}

fn abs<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    Ok(Sequence::one(match call.atomic(0) {
        None => return Ok(Sequence::Empty),
        Some(Atomic::Double(value)) => Atomic::Double(value.abs()),
        Some(Atomic::Float(value)) => Atomic::Float(value.abs()),
        Some(Atomic::Integer(value, _)) if !value.is_negative() => value.clone().into(),
        Some(Atomic::Decimal(value)) if !value.is_negative() => Atomic::Decimal(value.clone()),
        Some(negative) => negate(negative)?,
    }))
}

fn number<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let read = if call.statics.xpath1_mode { Atomic::xpath1_number } else { Atomic::number };
    Ok(Sequence::one(call.atomic(0).map_or(f64::NAN, read)))
}

fn math<'a>(call: &Call<'a, '_>, function: impl FnOnce(f64) -> f64) -> Result<Sequence<'a>> {
    Ok(Sequence::optional(call.double(0).map(function)))
}

fn second(call: &Call) -> f64 {
    call.double(1).unwrap_or(f64::NAN)
}

/// One step of the SplitMix64 generator.
fn scramble(state: u64) -> u64 {
    let mixed = state.wrapping_add(0x9E37_79B9_7F4A_7C15);
    let mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    mixed ^ (mixed >> 31)
}

/// The map that `random-number-generator` gives. Its functions hold the next state.
fn generator<'a>(call: &Call<'a, '_>, state: u64) -> Sequence<'a> {
    let state = scramble(state);
    // Each function is an internal one, partially applied to the state.
    let function = |local, parameters: Vec<SequenceType>, result| {
        let arguments: Vec<_> =
            [Some(Sequence::one(state as i64))].into_iter().chain(parameters.iter().map(|_| None)).collect();
        Sequence::optional(find(INTERNAL, local, arguments.len()).map(|builtin| {
            let body = Body::Builtin { builtin, focus: None, statics: call.statics };
            let target = Function { name: None, signature: builtin.signature(arguments.len()), body }.into();
            Function {
                name: None,
                signature: Arc::new(Signature { parameters, result }),
                body: Body::Partial { target, arguments },
            }
        }))
    };
    let item = SequenceType { item: ItemType::Any, occurrence: Occurrence::One };
    let map = SequenceType { item: ItemType::Map(AtomicType::String, Box::new(item)), occurrence: Occurrence::One };
    let entries = [
        ("number", Sequence::one((state >> 11) as f64 / (1u64 << 53) as f64)),
        ("next", function("random-next", vec![], map)),
        ("permute", function("random-permute", vec![SequenceType::ANY], SequenceType::ANY)),
    ];
    Sequence::one(entries.into_iter().map(|(key, value)| (Atomic::string(key), value)).collect::<Map>())
}

fn state_argument(call: &Call) -> u64 {
    call.integer(0).unwrap_or(0) as u64
}

fn permute<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let (mut items, mut state): (Vec<Item>, _) = (call.args[1].to_vec(), state_argument(call));
    for last in (1..items.len()).rev() {
        state = scramble(state);
        items.swap(last, state as usize % (last + 1));
    }
    Ok(items.into())
}

pub const FUNCTIONS: &[Declaration] = &[
    declare("fn:number($arg as xs:anyAtomicType? := .) as xs:double", number),
    declare("fn:abs($arg as xs:numeric?) as xs:numeric?", abs),
    declare("fn:ceiling($arg as xs:numeric?) as xs:numeric?", |call| round(call, Rounding::Ceiling)),
    declare("fn:floor($arg as xs:numeric?) as xs:numeric?", |call| round(call, Rounding::Floor)),
    declare("fn:round($arg as xs:numeric?, $precision as xs:integer := absent) as xs:numeric?", |call| {
        round(call, Rounding::HalfCeiling)
    }),
    declare("fn:round-half-to-even($arg as xs:numeric?, $precision as xs:integer := absent) as xs:numeric?", |call| {
        round(call, Rounding::HalfEven)
    }),
    declare("fn:random-number-generator($seed as xs:anyAtomicType? := absent) as map(xs:string, item())", |call| {
        let seed = call.atomic(0).map(|seed| AtomicKey(seed.borrowed()));
        Ok(generator(call, foldhash::quality::FixedState::default().hash_one(seed)))
    }),
    declare("internal:random-next($state as xs:integer) as map(*)", |call| Ok(generator(call, state_argument(call)))),
    declare("internal:random-permute($state as xs:integer, $items as item()*) as item()*", permute),
    declare("math:pi() as xs:double", |_| Ok(Sequence::one(std::f64::consts::PI))),
    declare("math:exp($arg as xs:double?) as xs:double?", |call| math(call, f64::exp)),
    declare("math:exp10($arg as xs:double?) as xs:double?", |call| math(call, |power| 10f64.powf(power))),
    declare("math:log($arg as xs:double?) as xs:double?", |call| math(call, f64::ln)),
    declare("math:log10($arg as xs:double?) as xs:double?", |call| math(call, f64::log10)),
    declare("math:pow($x as xs:double?, $y as xs:numeric) as xs:double?", |call| math(call, |x| x.powf(second(call)))),
    declare("math:sqrt($arg as xs:double?) as xs:double?", |call| math(call, f64::sqrt)),
    declare("math:sin($angle as xs:double?) as xs:double?", |call| math(call, f64::sin)),
    declare("math:cos($angle as xs:double?) as xs:double?", |call| math(call, f64::cos)),
    declare("math:tan($angle as xs:double?) as xs:double?", |call| math(call, f64::tan)),
    declare("math:asin($arg as xs:double?) as xs:double?", |call| math(call, f64::asin)),
    declare("math:acos($arg as xs:double?) as xs:double?", |call| math(call, f64::acos)),
    declare("math:atan($arg as xs:double?) as xs:double?", |call| math(call, f64::atan)),
    declare("math:atan2($y as xs:double, $x as xs:double) as xs:double", |call| math(call, |y| y.atan2(second(call)))),
];
