//! The function conversion rules: how a value is converted to the type of a parameter or a result.

use std::sync::Arc;

use super::{Body, Function, Item, Sequence};
use crate::xpath::atomic::{Atomic, AtomicType};
use crate::xpath::error::{Error, Result};
use crate::xpath::types::{ItemType, Occurrence, SequenceType, Signature};

impl SequenceType {
    /// Converts `value`; `role` names it in an error. `xpath1_mode` adds the conversions of XPath 1.0.
    #[inline]
    pub fn convert<'a>(
        &self,
        value: Sequence<'a>,
        xpath1_mode: bool,
        role: &dyn Fn() -> String,
    ) -> Result<Sequence<'a>> {
        // Nearly every argument in a ruleset is one of these.
        match (&self.item, &value) {
            (ItemType::Any, _) if self.occurrence.allows(value.len()) => Ok(value),
            (ItemType::Atomic(AtomicType::String), Sequence::One(Item::Atomic(Atomic::String(..)))) => Ok(value),
            (ItemType::Atomic(AtomicType::String), Sequence::One(Item::Node(node))) => {
                Ok(Sequence::one(node.string_value()))
            }
            (ItemType::Atomic(wanted), Sequence::One(Item::Atomic(given)))
                if !xpath1_mode && given.type_of().is_subtype_of(*wanted) =>
            {
                Ok(value)
            }
            (ItemType::Node(test), Sequence::One(Item::Node(_))) if test.kind.is_none() => Ok(value),
            (ItemType::Atomic(AtomicType::AnyAtomic), _)
                if !value.is_empty() && self.occurrence.allows(value.len()) && value.is_all_atomic() =>
            {
                Ok(value)
            }
            (_, Sequence::Empty) if !xpath1_mode && self.occurrence.allows(0) => Ok(value),
            _ => self.convert_any(value, xpath1_mode, role),
        }
    }

    fn convert_any<'a>(
        &self,
        value: Sequence<'a>,
        xpath1_mode: bool,
        role: &dyn Fn() -> String,
    ) -> Result<Sequence<'a>> {
        let value = if xpath1_mode { self.convert_as_xpath1(value)? } else { value };
        let value = match &self.item {
            ItemType::Atomic(target) => match value.atomize()? {
                Sequence::One(Item::Atomic(atomic)) => Sequence::one(promote(atomic, *target)?),
                many if many.atomics().all(|atomic| atomic.type_of().is_subtype_of(*target)) => many,
                many => many.atomics().map(|atomic| promote(atomic.clone(), *target)).collect::<Result<_>>()?,
            },
            ItemType::Function(Some(signature)) => value.iter().map(|item| coerce(item, signature)).collect(),
            _ => value,
        };
        if self.matches(&value) {
            return Ok(value);
        }
        let given = match value.iter().find(|item| !self.item.matches(item)) {
            Some(item) => item.describe(),
            None => value.describe().trim_end_matches(',').into(),
        };
        Err(Error::new("XPTY0004", format!("{} must be {self}, not {given}", role())))
    }

    fn convert_as_xpath1<'a>(&self, value: Sequence<'a>) -> Result<Sequence<'a>> {
        if self.occurrence.allows(2) || self.occurrence == Occurrence::Zero {
            return Ok(value);
        }
        let first = value.slice(0..1);
        Ok(match self.item {
            ItemType::Atomic(AtomicType::String) => match first.first() {
                Some(Item::Atomic(atomic)) => Sequence::one(atomic.xpath1_string()),
                Some(item) => Sequence::one(item.string_value()?),
                None if self.occurrence.allows(0) => first,
                None => Sequence::one(""),
            },
            ItemType::Atomic(AtomicType::Double | AtomicType::Numeric) => match first.atomize()?.atomics().next() {
                Some(atomic) if atomic.is_numeric() => Sequence::one(atomic.clone()),
                other => Sequence::one(other.map_or(f64::NAN, Atomic::xpath1_number)),
            },
            _ => first,
        })
    }
}

/// Casts an untyped value and promotes a number or URI. Any other value is left for the type check to reject.
#[inline]
fn promote(atomic: Atomic<'_>, target: AtomicType) -> Result<Atomic<'_>> {
    match (&atomic, target) {
        _ if atomic.type_of().is_subtype_of(target) => Ok(atomic),
        (Atomic::Untyped(_), AtomicType::QName | AtomicType::Notation) => {
            Err(Error::new("XPTY0117", format!("an untyped value cannot stand for an xs:{}", target.name())))
        }
        (Atomic::Untyped(_), AtomicType::Numeric) => atomic.cast(AtomicType::Double),
        (Atomic::Untyped(_), _)
        | (Atomic::AnyUri(_), AtomicType::String)
        | (Atomic::Integer(..) | Atomic::Decimal(_), AtomicType::Float | AtomicType::Double)
        | (Atomic::Float(_), AtomicType::Double) => atomic.cast(target),
        _ => Ok(atomic),
    }
}

fn coerce<'a>(item: &Item<'a>, signature: &Arc<Signature>) -> Item<'a> {
    let name = match item {
        _ if item.arity() != Some(signature.parameters.len()) => return item.clone(),
        Item::Function(function) if function.signature == *signature => return item.clone(),
        Item::Function(function) => function.name.clone(),
        _ => None,
    };
    Function { name, signature: signature.clone(), body: Body::Coerced(item.clone()) }.into()
}
