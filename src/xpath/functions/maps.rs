//! Functions on maps.

use super::{Call, Declaration, declare};
use crate::xpath::atomic::{Atomic, AtomicKey};
use crate::xpath::error::{Error, Result};
use crate::xpath::limits::{check_length, with_stack};
use crate::xpath::value::{Array, Item, Map, Sequence, SequenceBuilder};

fn maps<'a, 'c>(call: &Call<'a, 'c>) -> impl Iterator<Item = &'c Map<'a>> + use<'a, 'c> {
    call.args[0].iter().filter_map(|item| match item {
        Item::Map(map) => Some(map),
        _ => None,
    })
}

/// The first argument. Cloning a map copies no entry.
fn map<'a>(call: &Call<'a, '_>) -> Map<'a> {
    maps(call).next().cloned().unwrap_or_default()
}

fn get<'a, 'c>(call: &Call<'a, 'c>) -> Option<&'c Sequence<'a>> {
    maps(call).next()?.get(call.atomic(1)?)
}

#[derive(Clone, Copy, PartialEq)]
enum Duplicates {
    Reject,
    UseFirst,
    UseLast,
    Combine,
}

fn merge<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    use Duplicates::{Combine, Reject, UseFirst, UseLast};
    let choices = [
        ("reject", Reject),
        ("use-first", UseFirst),
        ("use-last", UseLast),
        ("use-any", UseFirst),
        ("combine", Combine),
    ];
    let duplicates = call.options(1).choice("duplicates", &choices, "FOJS0005")?.unwrap_or(UseFirst);
    // The others are added to the largest map, so that merging one entry at a time stays cheap.
    let all: Vec<_> = maps(call).collect();
    let largest = (0..all.len()).rev().max_by_key(|index| all[*index].len()).unwrap_or(0);
    let mut merged = all.get(largest).map(|map| (*map).clone()).unwrap_or_default();
    let mut combined = indexmap::IndexMap::<AtomicKey, std::collections::VecDeque<Sequence>>::new();
    for index in (0..largest).rev().chain(largest + 1..all.len()) {
        call.spend(16 * all[index].len())?;
        let earlier = index < largest;
        for (key, value) in all[index].entries() {
            match (merged.get(key), duplicates) {
                (Some(_), Reject) => {
                    return Err(Error::new("FOJS0003", format!("two maps have {} as a key", key.describe())));
                }
                (Some(held), Combine) => {
                    let values = combined.entry(AtomicKey(key.clone())).or_insert_with(|| [held.clone()].into());
                    values.insert(if earlier { 0 } else { values.len() }, value.clone());
                }
                (Some(_), _) if earlier == (duplicates == UseLast) => {}
                _ => drop(merged.insert(key.clone(), value.clone())),
            }
        }
        check_length(merged.len())?;
    }
    for (AtomicKey(key), values) in combined {
        merged.insert(key, concatenated(values.into_iter().map(Ok))?);
    }
    Ok(Sequence::one(merged))
}

pub fn concatenated<'a>(pieces: impl Iterator<Item = Result<Sequence<'a>>>) -> Result<Sequence<'a>> {
    let mut out = SequenceBuilder::default();
    for piece in pieces {
        out.append(piece?)?;
    }
    Ok(out.finish())
}

fn find<'a>(call: &Call<'a, '_>, items: &[Item<'a>], found: &mut Array<'a>) -> Result<()> {
    call.spend(8 + items.len())?;
    with_stack(|| {
        items.iter().try_for_each(|item| match item {
            Item::Array(array) => array.members().try_for_each(|member| find(call, member, found)),
            Item::Map(map) => {
                if let Some(value) = call.atomic(1).and_then(|key| map.get(key)) {
                    found.push(value.clone())?;
                }
                map.entries().try_for_each(|(_, value)| find(call, value, found))
            }
            _ => Ok(()),
        })
    })
}

fn with_entry<'a>(mut map: Map<'a>, key: Option<&Atomic<'a>>, value: &Sequence<'a>) -> Result<Sequence<'a>> {
    if let Some(key) = key {
        map.insert(key.clone(), value.clone());
    }
    Ok(Sequence::one(map))
}

pub const FUNCTIONS: &[Declaration] = &[
    declare("map:merge($maps as map(*)*, $options as map(*) := absent) as map(*)", merge),
    declare("map:size($map as map(*)) as xs:integer", |call| Ok(Sequence::one(map(call).len()))),
    declare("map:keys($map as map(*)) as xs:anyAtomicType*", |call| {
        Ok(map(call).entries().map(|(key, _)| key.clone()).collect())
    }),
    declare("map:contains($map as map(*), $key as xs:anyAtomicType) as xs:boolean", |call| {
        Ok(Sequence::one(get(call).is_some()))
    }),
    declare("map:get($map as map(*), $key as xs:anyAtomicType) as item()*", |call| {
        Ok(get(call).cloned().unwrap_or_default())
    }),
    declare("map:find($input as item()*, $key as xs:anyAtomicType) as array(*)", |call| {
        let mut found = Array::default();
        find(call, &call.args[0], &mut found)?;
        Ok(Sequence::one(found))
    }),
    declare("map:put($map as map(*), $key as xs:anyAtomicType, $value as item()*) as map(*)", |call| {
        with_entry(map(call), call.atomic(1), &call.args[2])
    }),
    declare("map:entry($key as xs:anyAtomicType, $value as item()*) as map(*)", |call| {
        with_entry(Map::default(), call.atomic(0), &call.args[1])
    }),
    declare("map:remove($map as map(*), $keys as xs:anyAtomicType*) as map(*)", |call| {
        let mut map = map(call);
        call.args[1].atomics().for_each(|key| map.remove(key));
        Ok(Sequence::one(map))
    }),
    declare(
        "map:for-each($map as map(*), $action as function(xs:anyAtomicType, item()*) as item()*) as item()*",
        |call| {
            let action = &call.args[1][0];
            concatenated(
                map(call)
                    .entries()
                    .map(|(key, value)| call.apply(action, vec![Sequence::one(key.clone()), value.clone()])),
            )
        },
    ),
];
