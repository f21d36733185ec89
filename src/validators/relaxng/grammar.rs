//! A simplified grammar, which all threads share.

use std::sync::Arc;

use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::names::{NameClass, Names};
use super::pattern::{Pattern, PatternId, Patterns, kinds};
use crate::datatypes::{AtomicType, SimpleType, Value, Variety};
use crate::diagnostic::Span;

pub struct Grammar {
    pub names: Names,
    pub patterns: Patterns,
    pub start: PatternId,
    pub start_span: Span,
    pub elements: Vec<Named>,
    pub attributes: Vec<Named>,
    pub data: Vec<Data>,
    /// The choice of all elements.
    pub any_element: PatternId,
}

/// An `element` or `attribute` pattern.
pub struct Named {
    pub names: NameClass,
    pub content: PatternId,
    pub id_type: Option<IdType>,
    pub span: Span,
}

/// A pattern that matches a string.
pub enum Data {
    Type {
        datatype: Arc<SimpleType>,
        except: PatternId,
    },
    /// A choice of `value` patterns of one datatype, each with its text.
    Values {
        datatype: Arc<SimpleType>,
        values: IndexMap<Value<'static>, Box<str>, RandomState>,
    },
    List(PatternId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IdType {
    Id,
    /// `IDREF` or `IDREFS`.
    Reference,
}

impl Grammar {
    /// The element or attribute that a leaf stands for.
    #[inline]
    pub fn named(&self, leaf: PatternId) -> Option<&Named> {
        match self.patterns[leaf].pattern {
            Pattern::Element(index) => Some(&self.elements[index as usize]),
            Pattern::Attribute(index) => Some(&self.attributes[index as usize]),
            _ => None,
        }
    }

    #[inline]
    pub fn data(&self, leaf: PatternId) -> Option<&Data> {
        match self.patterns[leaf].pattern {
            Pattern::Data(index) => Some(&self.data[index as usize]),
            _ => None,
        }
    }
}

impl Data {
    /// The built-in type of the value, or of its items.
    fn atomic_type(&self) -> Option<AtomicType> {
        let (Self::Type { datatype, .. } | Self::Values { datatype, .. }) = self else { return None };
        let item = if let Variety::List(item) = datatype.variety() { item } else { datatype };
        if let Variety::Atomic(kind) = item.variety() { Some(*kind) } else { None }
    }

    pub fn id_type(&self) -> Option<IdType> {
        match self.atomic_type()? {
            AtomicType::Id => Some(IdType::Id),
            AtomicType::IdRef => Some(IdType::Reference),
            _ => None,
        }
    }

    pub fn is_contextual(&self, patterns: &Patterns) -> bool {
        let is_inside = |inner: PatternId| patterns[inner].kinds & kinds::CONTEXTUAL != 0;
        matches!(self.atomic_type(), Some(AtomicType::QName | AtomicType::Notation | AtomicType::Entity))
            || matches!(*self, Self::Type { except: inner, .. } | Self::List(inner) if is_inside(inner))
    }
}
