//! Sequence types, node tests and the subtype relation. Matching a value against a type is in `value`.

use std::fmt::{self, Display, Formatter};
use std::sync::Arc;

use crate::xml::{Node, NodeKind};
use crate::xpath::atomic::AtomicType;

#[derive(Clone, Debug, PartialEq)]
pub struct SequenceType {
    pub item: ItemType,
    pub occurrence: Occurrence,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Occurrence {
    Zero,
    One,
    Optional,
    Any,
    AtLeastOne,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ItemType {
    Any,
    Atomic(AtomicType),
    Node(Box<NodeTest>),
    Function(Option<Arc<Signature>>),
    Map(AtomicType, Box<SequenceType>),
    Array(Box<SequenceType>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Signature {
    pub parameters: Vec<SequenceType>,
    pub result: SequenceType,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct NodeTest {
    pub kind: Option<NodeKind>,
    pub name: NameTest,
    /// The local name of the schema type that the node must have, and whether it may be nilled.
    pub annotation: Option<(Box<str>, bool)>,
    /// The test in `document-node(…)`.
    pub root_element: Option<Box<NodeTest>>,
}

/// A part that is `None` matches anything.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct NameTest {
    pub uri: Option<Box<str>>,
    pub local: Option<Box<str>>,
}

impl Occurrence {
    #[inline]
    pub fn allows(self, count: usize) -> bool {
        match self {
            Occurrence::Zero => count == 0,
            Occurrence::One => count == 1,
            Occurrence::Optional => count <= 1,
            Occurrence::Any => true,
            Occurrence::AtLeastOne => count >= 1,
        }
    }
}

impl SequenceType {
    pub const ANY: SequenceType = SequenceType { item: ItemType::Any, occurrence: Occurrence::Any };

    pub const fn atomic(kind: AtomicType, occurrence: Occurrence) -> Self {
        SequenceType { item: ItemType::Atomic(kind), occurrence }
    }

    fn is_subtype_of(&self, other: &SequenceType) -> bool {
        // No item is an `xs:error`, so a sequence of them can only be empty.
        if self.item == ItemType::Atomic(AtomicType::Error) {
            return !self.occurrence.allows(0) || other.occurrence.allows(0);
        }
        (0..3).all(|count| !self.occurrence.allows(count) || other.occurrence.allows(count))
            && (self.occurrence == Occurrence::Zero || self.item.is_subtype_of(&other.item))
    }
}

impl ItemType {
    fn is_subtype_of(&self, other: &ItemType) -> bool {
        use ItemType::{Any, Array, Atomic, Function, Map, Node};
        match (self, other) {
            (_, Any) | (Function(_) | Map(..) | Array(_), Function(None)) => true,
            (Atomic(own), Atomic(other)) => own.is_subtype_of(*other),
            (Node(own), Node(other)) => own.is_subtype_of(other),
            (Function(Some(own)), Function(Some(other))) => own.is_subtype_of(other),
            (Map(own_keys, own), Map(keys, values)) => own_keys.is_subtype_of(*keys) && own.is_subtype_of(values),
            (Array(own), Array(members)) => own.is_subtype_of(members),
            (Map(_, values), Function(Some(other))) => {
                other.takes_one(AtomicType::AnyAtomic)
                    && values.is_subtype_of(&other.result)
                    && other.result.occurrence.allows(0)
            }
            (Array(members), Function(Some(other))) => {
                other.takes_one(AtomicType::Integer) && members.is_subtype_of(&other.result)
            }
            _ => false,
        }
    }
}

impl Signature {
    pub fn is_subtype_of(&self, other: &Signature) -> bool {
        self.parameters.len() == other.parameters.len()
            && self.result.is_subtype_of(&other.result)
            && other.parameters.iter().zip(&self.parameters).all(|(given, taken)| given.is_subtype_of(taken))
    }

    pub fn takes_one(&self, kind: AtomicType) -> bool {
        matches!(&self.parameters[..], [only] if only.is_subtype_of(&SequenceType::atomic(kind, Occurrence::One)))
    }
}

impl NodeTest {
    pub fn of_kind(kind: NodeKind) -> Self {
        NodeTest { kind: Some(kind), ..NodeTest::default() }
    }

    pub fn matches(&self, node: Node<'_>) -> bool {
        self.kind.is_none_or(|kind| kind == node.kind())
            && self.name.local.as_deref().is_none_or(|local| local == node.local_name())
            && self.name.uri.as_deref().is_none_or(|uri| uri == node.namespace_uri())
            && self.annotation.as_ref().is_none_or(|(name, _)| match node.kind() {
                NodeKind::Element => derives_from("untyped", name),
                _ => derives_from("untypedAtomic", name),
            })
            && self.root_element.as_ref().is_none_or(|test| {
                let mut content =
                    node.children().filter(|child| matches!(child.kind(), NodeKind::Element | NodeKind::Text));
                content.next().is_some_and(|only| test.matches(only)) && content.next().is_none()
            })
    }

    fn is_subtype_of(&self, other: &NodeTest) -> bool {
        let annotation = |test: &NodeTest| test.annotation.clone().unwrap_or(("anyType".into(), true));
        let ((own_type, own_nillable), (other_type, other_nillable)) = (annotation(self), annotation(other));
        (other.kind.is_none() || other.kind == self.kind)
            && (other.name.local.is_none() || other.name.local == self.name.local)
            && (other.name.uri.is_none() || other.name.uri == self.name.uri)
            && derives_from(&own_type, &other_type)
            && (other_nillable || !own_nillable || self.kind == Some(NodeKind::Attribute))
            && other
                .root_element
                .as_ref()
                .is_none_or(|wanted| self.root_element.as_ref().is_some_and(|own| own.is_subtype_of(wanted)))
    }
}

/// Whether one built-in schema type is, or derives from, another.
fn derives_from(name: &str, base: &str) -> bool {
    match (AtomicType::from_name(name), AtomicType::from_name(base)) {
        _ if name == base || base == "anyType" => true,
        (Some(own), Some(base)) => own.is_subtype_of(base),
        (own, _) => own.is_some() && base == "anySimpleType",
    }
}

impl Display for SequenceType {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let mark = match self.occurrence {
            Occurrence::Zero => return out.write_str("empty-sequence()"),
            Occurrence::One => "",
            Occurrence::Optional => "?",
            Occurrence::Any => "*",
            Occurrence::AtLeastOne => "+",
        };
        write!(out, "{}{mark}", self.item)
    }
}

impl Display for ItemType {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            ItemType::Any => out.write_str("item()"),
            ItemType::Atomic(kind) => write!(out, "xs:{}", kind.name()),
            ItemType::Node(test) => {
                let keyword = match test.kind {
                    None => "node",
                    Some(NodeKind::Document) => "document-node",
                    Some(NodeKind::Element) => "element",
                    Some(NodeKind::Attribute) => "attribute",
                    Some(NodeKind::Text) => "text",
                    Some(NodeKind::Comment) => "comment",
                    Some(NodeKind::ProcessingInstruction) => "processing-instruction",
                    Some(NodeKind::Namespace) => "namespace-node",
                };
                write!(out, "{keyword}({})", test.name.local.as_deref().unwrap_or_default())
            }
            ItemType::Function(None) => out.write_str("function(*)"),
            ItemType::Function(Some(signature)) => {
                let parameters: Vec<_> = signature.parameters.iter().map(ToString::to_string).collect();
                write!(out, "function({}) as {}", parameters.join(", "), signature.result)
            }
            ItemType::Map(keys, values) => write!(out, "map(xs:{}, {values})", keys.name()),
            ItemType::Array(members) => write!(out, "array({members})"),
        }
    }
}
