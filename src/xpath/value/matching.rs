//! Sequence type matching: whether a value is an instance of a type.

use super::Item;
use crate::xpath::atomic::AtomicType;
use crate::xpath::types::{ItemType, SequenceType};

impl SequenceType {
    #[inline]
    pub fn matches(&self, items: &[Item<'_>]) -> bool {
        self.occurrence.allows(items.len())
            && (matches!(self.item, ItemType::Any) || items.iter().all(|item| self.item.matches(item)))
    }
}

impl ItemType {
    pub fn matches(&self, item: &Item<'_>) -> bool {
        match (self, item) {
            (ItemType::Any, _) => true,
            (ItemType::Atomic(kind), Item::Atomic(atomic)) => atomic.type_of().is_subtype_of(*kind),
            (ItemType::Node(test), Item::Node(node)) => test.matches(*node),
            (ItemType::Function(None), _) => item.arity().is_some(),
            (ItemType::Function(Some(wanted)), Item::Function(function)) => function.signature.is_subtype_of(wanted),
            (ItemType::Function(Some(wanted)), Item::Map(map)) => {
                wanted.takes_one(AtomicType::AnyAtomic)
                    && wanted.result.occurrence.allows(0)
                    && map.entries().all(|(_, value)| wanted.result.matches(value))
            }
            (ItemType::Function(Some(wanted)), Item::Array(array)) => {
                wanted.takes_one(AtomicType::Integer) && array.members().all(|member| wanted.result.matches(member))
            }
            (ItemType::Map(keys, values), Item::Map(map)) => {
                (*keys == AtomicType::AnyAtomic && **values == SequenceType::ANY)
                    || map.entries().all(|(key, value)| key.type_of().is_subtype_of(*keys) && values.matches(value))
            }
            (ItemType::Array(members), Item::Array(array)) => {
                **members == SequenceType::ANY || array.members().all(|member| members.matches(member))
            }
            _ => false,
        }
    }
}
