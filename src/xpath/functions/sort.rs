//! Sorting by XPath's comparisons.

use std::cmp::Ordering;

use super::Call;
use crate::xpath::atomic::order;
use crate::xpath::collation::Collation;
use crate::xpath::error::Result;
use crate::xpath::value::Sequence;

/// `values` in the order of the collation in the second argument and the key function in the third.
pub fn sorted<'a>(
    call: &Call<'a, '_>,
    values: impl Iterator<Item = Sequence<'a>>,
) -> Result<impl Iterator<Item = Sequence<'a>>> {
    let (mut values, collation): (Vec<_>, _) = (values.collect(), call.collation(1)?);
    let key = |value: &Sequence<'a>| match call.item(2) {
        Some(function) => call.apply(function, vec![value.clone()]),
        None => value.clone().atomize(),
    };
    let keys = values.iter().map(key).collect::<Result<Vec<_>>>()?;
    call.spend(keys.len() * (keys.len() + 1).ilog2() as usize)?;
    let order = merge_sort(keys.len(), |a, b| compare_keys(&keys[a], &keys[b], &collation))?;
    Ok(order.into_iter().map(move |index| std::mem::take(&mut values[index])))
}

/// Compares atomised keys item by item. NaN comes before other numbers, and a key before any that it is a prefix of.
pub fn compare_keys(a: &Sequence, b: &Sequence, collation: &Collation) -> Result<Ordering> {
    for (a, b) in a.atomics().zip(b.atomics()) {
        let found = match a.as_str().zip(b.as_str()) {
            Some((a, b)) => collation.compare(a, b),
            None => order(a, b)?.unwrap_or_else(|| b.is_nan().cmp(&a.is_nan())),
        };
        if found.is_ne() {
            return Ok(found);
        }
    }
    Ok(a.len().cmp(&b.len()))
}

/// The indexes below `count` in stable order. The standard library's sorts cannot stop at an error, and may panic on
/// an order that is not transitive, as that of mixed floats and decimals is not.
pub fn merge_sort(count: usize, mut compare: impl FnMut(usize, usize) -> Result<Ordering>) -> Result<Vec<usize>> {
    let (mut order, mut merged): (Vec<_>, _) = ((0..count).collect(), Vec::with_capacity(count));
    let mut width = 1;
    while width < count {
        for pair in order.chunks(2 * width) {
            let (mut left, mut right) = pair.split_at(width.min(pair.len()));
            while let (Some(&a), Some(&b)) = (left.first(), right.first()) {
                let (next, run) = if compare(a, b)?.is_le() { (a, &mut left) } else { (b, &mut right) };
                merged.push(next);
                *run = &run[1..];
            }
            merged.extend(left.iter().chain(right));
        }
        std::mem::swap(&mut order, &mut merged);
        merged.clear();
        width *= 2;
    }
    Ok(order)
}
