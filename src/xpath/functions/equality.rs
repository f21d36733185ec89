//! Functions that compare the items of sequences for equality.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use smallvec::SmallVec;

use super::{Call, Declaration, declare};
use crate::xml::{Node, NodeKind};
use crate::xpath::atomic::{Atomic, AtomicKey, AtomicType, equal};
use crate::xpath::collation::Collation;
use crate::xpath::error::{Error, Result};
use crate::xpath::limits::with_stack;
use crate::xpath::value::{Item, Sequence};

/// `eq` under a collation, and false for values that cannot be compared.
#[inline]
fn equal_values(a: &Atomic, b: &Atomic, collation: &Collation) -> bool {
    match (collation, a.as_str().zip(b.as_str())) {
        (Collation::Codepoint, _) | (_, None) => equal(a, b) == Some(true),
        (_, Some((a, b))) => collation.compare(a, b).is_eq(),
    }
}

#[inline]
fn same_value(a: &Atomic, b: &Atomic, collation: &Collation) -> bool {
    equal_values(a, b, collation) || (a.is_nan() && b.is_nan())
}

fn index_of<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let collation = call.collation(2)?;
    let is_wanted = |value| call.atomic(1).is_some_and(|wanted| equal_values(value, wanted, &collation));
    let index = call.args[0].index().filter(|_| matches!(collation, Collation::Codepoint));
    if let Some(candidates) = index.zip(call.atomic(1)).and_then(|(index, wanted)| index.candidates(wanted)) {
        let found = candidates.iter().map(|(_, at)| *at as usize);
        return Ok(found.filter(|at| call.args[0][*at].as_atomic().is_some_and(is_wanted)).map(|at| at + 1).collect());
    }
    Ok(call.args[0].atomics().zip(1usize..).filter(|(value, _)| is_wanted(value)).map(|(_, at)| at).collect())
}

fn distinct_values<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let (values, collation) = (&call.args[0], call.collation(1)?);
    if values.len() < 2 {
        return Ok(values.clone());
    }
    // Numbers are compared at the lower of their two precisions, so they are hashed at the lowest that occurs.
    let occurs = |kind: &AtomicType| values.atomics().any(|value| value.type_of() == *kind);
    let precision = [AtomicType::Float, AtomicType::Double].into_iter().find(occurs);
    let hasher = foldhash::fast::RandomState::default();
    let hash = |value: &Atomic| match (value.as_str(), precision) {
        (Some(text), _) => hasher.hash_one(collation.key(text)),
        (_, Some(precision)) if value.is_numeric() => hasher.hash_one(value.cast(precision).ok().map(AtomicKey)),
        _ => hasher.hash_one(AtomicKey(value.clone())),
    };
    let mut seen: HashTable<&Atomic> = HashTable::with_capacity(values.len().min(1024));
    let distinct = values.atomics().filter(|value| {
        let entry = seen.entry(hash(value), |other| same_value(value, other, &collation), |other| hash(other));
        let is_new = matches!(entry, Entry::Vacant(_));
        entry.or_insert(value);
        is_new
    });
    Ok(distinct.cloned().collect())
}

struct DeepEqual<'d, 'a, 'c> {
    call: &'d Call<'a, 'c>,
    collation: Collation,
}

/// Whether both have the same length and `same` holds for each pair.
fn pairwise<T>(
    mut a: impl Iterator<Item = T>,
    mut b: impl Iterator<Item = T>,
    same: impl Fn(T, T) -> Result<bool>,
) -> Result<bool> {
    loop {
        match (a.next(), b.next()) {
            (Some(a), Some(b)) => {
                if !same(a, b)? {
                    return Ok(false);
                }
            }
            (a, b) => return Ok(a.is_none() && b.is_none()),
        }
    }
}

impl<'a> DeepEqual<'_, 'a, '_> {
    fn sequences(&self, a: &[Item<'a>], b: &[Item<'a>]) -> Result<bool> {
        self.call.spend(8 + a.len().min(b.len()))?;
        Ok(a.len() == b.len() && with_stack(|| pairwise(a.iter(), b.iter(), |a, b| self.items(a, b)))?)
    }

    fn items(&self, a: &Item<'a>, b: &Item<'a>) -> Result<bool> {
        match (a, b) {
            (Item::Atomic(a), Item::Atomic(b)) => Ok(same_value(a, b, &self.collation)),
            (Item::Node(a), Item::Node(b)) => Ok(self.nodes(*a, *b)),
            (Item::Array(a), Item::Array(b)) => pairwise(a.members(), b.members(), |a, b| self.sequences(a, b)),
            (Item::Map(a), Item::Map(b)) if a.len() == b.len() => {
                let own = a.entries().map(|(_, value)| value);
                pairwise(own, a.entries().map_while(|(key, _)| b.get(key)), |a, b| self.sequences(a, b))
            }
            (Item::Function(_), _) | (_, Item::Function(_)) => {
                Err(Error::new("FOTY0015", "deep-equal() cannot compare functions"))
            }
            _ => Ok(false),
        }
    }

    /// Two trees are equal if their nodes are pairwise equal in document order, and have the same numbers of children.
    fn nodes(&self, a: Node<'a>, b: Node<'a>) -> bool {
        let counts = |node: &Node| matches!(node.kind(), NodeKind::Element | NodeKind::Text);
        let same = |a: Node<'a>, b: Node<'a>| {
            a.kind() == b.kind()
                && self.names_and_values(a, b)
                && a.children().filter(counts).count() == b.children().filter(counts).count()
                && self.attributes(a, b)
        };
        a == b
            || (same(a, b)
                && a.descendants().filter(counts).zip(b.descendants().filter(counts)).all(|(a, b)| same(a, b)))
    }

    fn names_and_values(&self, a: Node<'a>, b: Node<'a>) -> bool {
        (a.local_name(), a.namespace_uri()) == (b.local_name(), b.namespace_uri())
            && self.collation.compare(a.value(), b.value()).is_eq()
    }

    fn attributes(&self, a: Node<'a>, b: Node<'a>) -> bool {
        let sorted = |element: Node<'a>| {
            let mut attributes: SmallVec<[Node; 8]> = element.attributes().collect();
            attributes.sort_unstable_by_key(|attribute| (attribute.local_name(), attribute.namespace_uri()));
            attributes
        };
        let (a, b) = (sorted(a), sorted(b));
        a.len() == b.len() && a.iter().zip(&b).all(|(a, b)| self.names_and_values(*a, *b))
    }
}

pub const FUNCTIONS: &[Declaration] = &[
    declare(
        "fn:distinct-values($values as xs:anyAtomicType*, $collation as xs:string := absent) as xs:anyAtomicType*",
        distinct_values,
    ),
    declare(
        "fn:index-of($values as xs:anyAtomicType*, $search as xs:anyAtomicType, $collation as xs:string := absent) as xs:integer*",
        index_of,
    ),
    declare("fn:deep-equal($a as item()*, $b as item()*, $collation as xs:string := absent) as xs:boolean", |call| {
        DeepEqual { call, collation: call.collation(2)? }.sequences(&call.args[0], &call.args[1]).map(Sequence::one)
    }),
];
