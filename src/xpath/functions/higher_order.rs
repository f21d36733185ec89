//! Functions that take or describe functions.

use super::arguments::array;
use super::maps::concatenated;
use super::sort::sorted;
use super::{Call, Declaration, declare};
use crate::xpath::atomic::Atomic;
use crate::xpath::error::{Error, Result};
use crate::xpath::ir::Uses;
use crate::xpath::value::{Item, Sequence};

/// Each item of an argument as a sequence of its own.
fn singles<'a>(call: &Call<'a, '_>, index: usize) -> impl DoubleEndedIterator<Item = Sequence<'a>> {
    call.args[index].iter().cloned().map(Sequence::One)
}

/// The values for which the second argument gives true.
pub fn kept<'a>(
    call: &Call<'a, '_>,
    values: impl Iterator<Item = Sequence<'a>>,
) -> impl Iterator<Item = Result<Sequence<'a>>> {
    values.filter_map(|value| {
        let verdict = call.apply(&call.args[1][0], vec![value.clone()]).and_then(|verdict| verdict.effective_boolean());
        verdict.map(|keep| keep.then_some(value)).transpose()
    })
}

pub fn fold_left<'a>(call: &Call<'a, '_>, mut values: impl Iterator<Item = Sequence<'a>>) -> Result<Sequence<'a>> {
    values.try_fold(call.args[1].clone(), |total, value| call.apply(&call.args[2][0], vec![total, value]))
}

pub fn fold_right<'a>(
    call: &Call<'a, '_>,
    mut values: impl DoubleEndedIterator<Item = Sequence<'a>>,
) -> Result<Sequence<'a>> {
    values.try_rfold(call.args[1].clone(), |total, value| call.apply(&call.args[2][0], vec![value, total]))
}

fn apply<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let (function, arguments) = (&call.args[0][0], array(call, 1));
    if let Some(arity) = function.arity().filter(|arity| *arity != arguments.len()) {
        let message = format!("the function takes {arity} arguments, but the array holds {}", arguments.len());
        return Err(Error::new("FOAP0001", message));
    }
    call.apply(function, arguments.members().cloned().collect())
}

fn function_lookup<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    Ok(Sequence::optional(match (call.atomic(0), call.integer(1)) {
        (Some(Atomic::QName(name)), Some(arity @ 0..)) => {
            call.session.function_item(name, arity as usize, call.focus, call.statics)
        }
        _ => None,
    }))
}

pub const FUNCTIONS: &[Declaration] = &[
    declare("fn:for-each($items as item()*, $action as function(item()) as item()*) as item()*", |call| {
        concatenated(singles(call, 0).map(|item| call.apply(&call.args[1][0], vec![item])))
    }),
    declare("fn:filter($items as item()*, $test as function(item()) as xs:boolean) as item()*", |call| {
        concatenated(kept(call, singles(call, 0)))
    }),
    declare(
        "fn:fold-left($items as item()*, $zero as item()*, $step as function(item()*, item()) as item()*) as item()*",
        |call| fold_left(call, singles(call, 0)),
    ),
    declare(
        "fn:fold-right($items as item()*, $zero as item()*, $step as function(item(), item()*) as item()*) as item()*",
        |call| fold_right(call, singles(call, 0)),
    ),
    declare(
        "fn:for-each-pair($a as item()*, $b as item()*, $action as function(item(), item()) as item()*) as item()*",
        |call| {
            concatenated(singles(call, 0).zip(singles(call, 1)).map(|(a, b)| call.apply(&call.args[2][0], vec![a, b])))
        },
    ),
    declare(
        "fn:sort($items as item()*, $collation as xs:string? := absent, $key as function(item()) as xs:anyAtomicType* := absent) as item()*",
        |call| concatenated(sorted(call, singles(call, 0))?.map(Ok)),
    ),
    declare("fn:apply($function as function(*), $arguments as array(*)) as item()*", apply),
    // The function that is found may depend on anything.
    declare("fn:function-lookup($name as xs:QName, $arity as xs:integer) as function(*)?", function_lookup)
        .uses(Uses::ITEM.and(Uses::POSITION).and(Uses::SIZE).and(Uses::DOCUMENT).and(Uses::EFFECTS)),
    declare("fn:function-name($function as function(*)) as xs:QName?", |call| {
        Ok(match call.item(0) {
            Some(Item::Function(function)) => Sequence::optional(function.name.clone().map(Atomic::from)),
            _ => Sequence::Empty,
        })
    }),
    declare("fn:function-arity($function as function(*)) as xs:integer", |call| {
        Ok(Sequence::optional(call.args[0][0].arity()))
    }),
];
