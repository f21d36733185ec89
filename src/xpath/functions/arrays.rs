//! Functions on arrays.

use super::arguments::{array, arrays};
use super::higher_order::{fold_left, fold_right, kept};
use super::sort::sorted;
use super::{Call, Declaration, declare};
use crate::xpath::atomic::Atomic;
use crate::xpath::error::{Error, Result};
use crate::xpath::limits::with_stack;
use crate::xpath::value::{Array, Item, Sequence, SequenceBuilder};

/// The steps of work that copying or visiting one member counts as.
const COPY_COST: usize = 16;

/// The second argument as an index into the first.
fn index(call: &Call, beyond: usize) -> Result<usize> {
    array(call, 0).index_of(call.atomic(1).unwrap_or(&Atomic::integer(0)), beyond)
}

/// Joins arrays by adding to both ends of the longest, which is shared and not copied.
fn joined<'a>(call: &Call<'a, '_>, parts: &[Array<'a>]) -> Result<Sequence<'a>> {
    let Some(longest) = (0..parts.len()).max_by_key(|index| parts[*index].len()) else {
        return Ok(Sequence::one(Array::default()));
    };
    let mut array = parts[longest].clone();
    call.spend(COPY_COST * (parts.iter().map(Array::len).sum::<usize>() - array.len()))?;
    parts[..longest].iter().flat_map(Array::members).rev().try_for_each(|member| array.push_front(member.clone()))?;
    parts[longest + 1..].iter().flat_map(Array::members).try_for_each(|member| array.push(member.clone()))?;
    Ok(Sequence::one(array))
}

fn collected<'a>(members: impl Iterator<Item = Result<Sequence<'a>>>) -> Result<Sequence<'a>> {
    members.collect::<Result<Array>>().map(Sequence::one)
}

fn subarray<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let (array, start) = (array(call, 0), index(call, 1)?);
    let end = match call.integer(2) {
        None => array.len(),
        Some(..0) => return Err(Error::new("FOAY0002", "the length of a subarray cannot be negative")),
        Some(length) => array.index_of(&Atomic::integer(length.saturating_add(start as i64 + 1)), 1)?,
    };
    Ok(Sequence::one(array.slice(start..end)))
}

fn remove<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let array = array(call, 0);
    let mut removed = call.args[1].atomics().map(|position| array.index_of(position, 0)).collect::<Result<Vec<_>>>()?;
    removed.sort_unstable();
    removed.dedup();
    let starts = std::iter::once(0).chain(removed.iter().map(|index| index + 1));
    let ends = removed.iter().copied().chain([array.len()]);
    joined(call, &starts.zip(ends).map(|(start, end)| array.slice(start..end)).collect::<Vec<_>>())
}

fn insert_before<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let (array, index) = (array(call, 0), index(call, 1)?);
    joined(call, &[array.slice(0..index), Array::new(vec![call.args[2].clone()]), array.slice(index..array.len())])
}

pub fn flattened<'a>(call: &Call<'a, '_>, items: &[Item<'a>]) -> Result<Sequence<'a>> {
    let mut out = SequenceBuilder::default();
    flatten(call, items, &mut out)?;
    Ok(out.finish())
}

fn flatten<'a>(call: &Call<'a, '_>, items: &[Item<'a>], out: &mut SequenceBuilder<'a>) -> Result<()> {
    call.spend(COPY_COST)?;
    items.iter().try_for_each(|item| match item {
        Item::Array(array) => with_stack(|| array.members().try_for_each(|member| flatten(call, member, out))),
        _ => out.push(item.clone()),
    })
}

pub const FUNCTIONS: &[Declaration] = &[
    declare("array:size($array as array(*)) as xs:integer", |call| Ok(Sequence::one(array(call, 0).len()))),
    declare("array:get($array as array(*), $position as xs:integer) as item()*", |call| {
        array(call, 0).member(call.atomic(1).unwrap_or(&Atomic::integer(0))).cloned()
    }),
    declare("array:put($array as array(*), $position as xs:integer, $member as item()*) as array(*)", |call| {
        let mut array = array(call, 0);
        array.set(index(call, 0)?, call.args[2].clone());
        Ok(Sequence::one(array))
    }),
    declare("array:append($array as array(*), $member as item()*) as array(*)", |call| {
        let mut array = array(call, 0);
        array.push(call.args[1].clone())?;
        Ok(Sequence::one(array))
    }),
    declare(
        "array:subarray($array as array(*), $start as xs:integer, $length as xs:integer := absent) as array(*)",
        subarray,
    ),
    declare("array:remove($array as array(*), $positions as xs:integer*) as array(*)", remove),
    declare(
        "array:insert-before($array as array(*), $position as xs:integer, $member as item()*) as array(*)",
        insert_before,
    ),
    declare("array:head($array as array(*)) as item()*", |call| array(call, 0).member(&Atomic::integer(1)).cloned()),
    declare("array:tail($array as array(*)) as array(*)", |call| {
        let array = array(call, 0);
        array.member(&Atomic::integer(1))?;
        Ok(Sequence::one(array.slice(1..array.len())))
    }),
    declare("array:reverse($array as array(*)) as array(*)", |call| {
        let array = array(call, 0);
        call.spend(COPY_COST * array.len())?;
        collected(array.members().rev().cloned().map(Ok))
    }),
    declare("array:join($arrays as array(*)*) as array(*)", |call| {
        joined(call, &arrays(&call.args[0]).cloned().collect::<Vec<_>>())
    }),
    declare("array:flatten($input as item()*) as item()*", |call| flattened(call, &call.args[0])),
    declare("array:for-each($array as array(*), $action as function(item()*) as item()*) as array(*)", |call| {
        collected(array(call, 0).members().map(|member| call.apply(&call.args[1][0], vec![member.clone()])))
    }),
    declare("array:filter($array as array(*), $test as function(item()*) as xs:boolean) as array(*)", |call| {
        collected(kept(call, array(call, 0).members().cloned()))
    }),
    declare(
        "array:fold-left($array as array(*), $zero as item()*, $step as function(item()*, item()*) as item()*) as item()*",
        |call| fold_left(call, array(call, 0).members().cloned()),
    ),
    declare(
        "array:fold-right($array as array(*), $zero as item()*, $step as function(item()*, item()*) as item()*) as item()*",
        |call| fold_right(call, array(call, 0).members().cloned()),
    ),
    declare(
        "array:for-each-pair($a as array(*), $b as array(*), $action as function(item()*, item()*) as item()*) as array(*)",
        |call| {
            let (a, b, action) = (array(call, 0), array(call, 1), &call.args[2][0]);
            collected(a.members().zip(b.members()).map(|(a, b)| call.apply(action, vec![a.clone(), b.clone()])))
        },
    ),
    declare(
        "array:sort($array as array(*), $collation as xs:string? := absent, $key as function(item()*) as xs:anyAtomicType* := absent) as array(*)",
        |call| collected(sorted(call, array(call, 0).members().cloned())?.map(Ok)),
    ),
];
