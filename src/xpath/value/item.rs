//! One item of a sequence.

use std::sync::Arc;

use super::{Array, Function, Map, SequenceBuilder};
use crate::xml::{Node, NodeKind};
use crate::xpath::atomic::{Atomic, Str};
use crate::xpath::error::{Error, Result};
use crate::xpath::limits::{check_length, with_stack};

#[derive(Clone, Debug)]
pub enum Item<'a> {
    Node(Node<'a>),
    Atomic(Atomic<'a>),
    Map(Map<'a>),
    Array(Array<'a>),
    Function(Arc<Function<'a>>),
}

impl<'a> Item<'a> {
    #[inline]
    pub fn as_node(&self) -> Option<Node<'a>> {
        match self {
            Item::Node(node) => Some(*node),
            _ => None,
        }
    }

    #[inline]
    pub fn as_atomic(&self) -> Option<&Atomic<'a>> {
        match self {
            Item::Atomic(atomic) => Some(atomic),
            _ => None,
        }
    }

    /// The number of arguments, if the item can be called.
    pub fn arity(&self) -> Option<usize> {
        match self {
            Item::Function(function) => Some(function.signature.parameters.len()),
            Item::Map(_) | Item::Array(_) => Some(1),
            Item::Node(_) | Item::Atomic(_) => None,
        }
    }

    /// The typed value of a node.
    #[inline]
    pub fn typed_value(node: Node<'a>) -> Atomic<'a> {
        match node.kind() {
            NodeKind::Comment | NodeKind::ProcessingInstruction | NodeKind::Namespace => Atomic::string(node.value()),
            _ => Atomic::Untyped(node.string_value().into()),
        }
    }

    /// `members` counts the array members visited. Arrays can share members, so a small value can flatten to a huge
    /// one.
    pub fn atomize_into(&self, out: &mut SequenceBuilder<'a>, members: &mut usize) -> Result<()> {
        match self {
            Item::Node(node) => out.push(Item::typed_value(*node)),
            Item::Atomic(atomic) => out.push(atomic.clone()),
            Item::Array(array) => with_stack(|| {
                *members += array.len();
                check_length(*members)?;
                array
                    .members()
                    .try_for_each(|member| member.iter().try_for_each(|item| item.atomize_into(out, members)))
            }),
            Item::Map(_) | Item::Function(_) => {
                Err(Error::new("FOTY0013", format!("{} has no atomic value", self.describe())))
            }
        }
    }

    /// The result of `fn:string`.
    #[inline]
    pub fn string_value(&self) -> Result<Str<'a>> {
        match self {
            Item::Node(node) => Ok(node.string_value().into()),
            Item::Atomic(atomic) => Ok(atomic.to_str()),
            _ => Err(Error::new("FOTY0014", format!("{} has no string value", self.describe()))),
        }
    }

    /// A short phrase for error messages.
    pub fn describe(&self) -> String {
        const SHOWN: usize = 40;
        match self {
            Item::Node(node) => match node.kind() {
                NodeKind::Element => format!("the element <{}>", node.qualified_name()),
                NodeKind::Attribute => format!("the attribute @{}", node.qualified_name()),
                NodeKind::Document => "a document node".into(),
                NodeKind::Text => "a text node".into(),
                NodeKind::Comment => "a comment".into(),
                NodeKind::ProcessingInstruction => "a processing instruction".into(),
                NodeKind::Namespace => "a namespace node".into(),
            },
            Item::Atomic(atomic) => {
                let text = atomic.to_str();
                let shown: String = text.chars().take(SHOWN).collect();
                let cut = if shown.len() < text.len() { "…" } else { "" };
                format!("the xs:{} \"{shown}{cut}\"", atomic.type_of().name())
            }
            Item::Map(_) => "a map".into(),
            Item::Array(_) => "an array".into(),
            Item::Function(_) => "a function".into(),
        }
    }
}

macro_rules! item_from {
    ($($source:ty => $make:expr,)*) => {$(
        impl<'a> From<$source> for Item<'a> {
            #[inline]
            fn from(value: $source) -> Self {
                $make(value)
            }
        }
    )*};
}

item_from! {
    Node<'a> => Item::Node,
    Atomic<'a> => Item::Atomic,
    Map<'a> => Item::Map,
    Array<'a> => Item::Array,
    Function<'a> => |function| Item::Function(Arc::new(function)),
    bool => |value| Item::Atomic(Atomic::Boolean(value)),
    i64 => |value| Item::Atomic(Atomic::integer(value)),
    usize => |value| Item::Atomic(Atomic::integer(value as i64)),
    f64 => |value| Item::Atomic(Atomic::Double(value)),
    Str<'a> => |text| Item::Atomic(Atomic::string(text)),
    &'a str => |text| Item::Atomic(Atomic::string(text)),
    String => |text| Item::Atomic(Atomic::string(text)),
    std::borrow::Cow<'a, str> => |text| Item::Atomic(Atomic::string(text)),
}
