//! A handle on one node: its relatives, its name and its value.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::{fmt, iter, ptr};

use super::{Document, NameId, NodeId, NodeKind, Record, flags};
use crate::xml::chars::are_equal;
use crate::xml::dtd::AttributeType;
use crate::xml::strings::Strings;

/// A node of a [`Document`]. Equality is identity, and order is document order.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub(super) document: &'a Document,
    pub(super) id: NodeId,
    /// For a namespace node of the element `id`, one more than its prefix's string id. Otherwise zero.
    pub(super) namespace: u32,
}

impl<'a> Node<'a> {
    #[inline]
    pub fn document(self) -> &'a Document {
        self.document
    }

    /// A namespace node gives the id of its element.
    #[inline]
    pub fn id(self) -> NodeId {
        self.id
    }

    #[inline]
    pub fn record(self) -> &'a Record {
        self.document.record(self.id)
    }

    #[inline]
    pub fn kind(self) -> NodeKind {
        if self.namespace == 0 { self.record().kind() } else { NodeKind::Namespace }
    }

    #[inline]
    pub fn is_namespace(self) -> bool {
        self.namespace != 0
    }

    #[inline]
    pub fn root(self) -> Self {
        self.document.root()
    }

    #[inline]
    pub fn parent(self) -> Option<Self> {
        let parent = if self.namespace == 0 { self.document.parent_id(self.id)? } else { self.id };
        Some(self.document.node(parent))
    }

    /// Nearest first, without the node itself.
    #[inline]
    pub fn ancestors(self) -> impl Iterator<Item = Self> + Clone + use<'a> {
        iter::successors(self.parent(), |node| node.parent())
    }

    /// The ids of the node's attributes and descendants.
    #[inline]
    fn inside(self) -> std::ops::Range<NodeId> {
        self.id + 1..if self.namespace == 0 { self.document.subtree_end(self.id) } else { self.id + 1 }
    }

    #[inline]
    pub fn attributes(self) -> impl Iterator<Item = Self> + Clone + use<'a> {
        let document = self.document;
        self.inside().take_while(|&id| document.record(id).is(NodeKind::Attribute)).map(|id| document.node(id))
    }

    #[inline]
    pub fn children(self) -> impl Iterator<Item = Self> + Clone + use<'a> {
        let (document, mut inside) = (self.document, self.inside());
        while !inside.is_empty() && document.record(inside.start).is(NodeKind::Attribute) {
            inside.start += 1;
        }
        iter::from_fn(move || {
            let child = inside.next()?;
            inside.start = document.subtree_end(child);
            Some(document.node(child))
        })
    }

    #[inline]
    pub fn child_elements(self) -> impl Iterator<Item = Self> + Clone + use<'a> {
        self.children().filter(|child| child.record().is(NodeKind::Element))
    }

    /// In document order, without the node itself and without attributes.
    #[inline]
    pub fn descendants(self) -> impl DoubleEndedIterator<Item = Self> + Clone + use<'a> {
        let document = self.document;
        self.inside().filter(|&id| !document.record(id).is(NodeKind::Attribute)).map(|id| document.node(id))
    }

    /// The parent of a node that is a child of it, as attributes and namespace nodes are not.
    #[inline]
    fn parent_of_child(self) -> Option<NodeId> {
        if self.namespace != 0 || self.record().is(NodeKind::Attribute) {
            return None;
        }
        self.document.parent_id(self.id)
    }

    #[inline]
    pub fn previous_sibling(self) -> Option<Self> {
        let parent = self.parent_of_child()?;
        let mut id = self.id - 1;
        while id != parent {
            let record = self.document.record(id);
            if record.parent == parent {
                return (!record.is(NodeKind::Attribute)).then(|| self.document.node(id));
            }
            id = record.parent;
        }
        None
    }

    #[inline]
    pub fn name_id(self) -> Option<NameId> {
        if self.namespace == 0 { self.document.name_id(self.id) } else { None }
    }

    /// A processing instruction gives its target, and a namespace node its prefix.
    #[inline]
    pub fn local_name(self) -> &'a str {
        let names = &self.document.names;
        match self.name_id() {
            Some(name) => names.local(name),
            None => names.strings.get(self.namespace.saturating_sub(1)),
        }
    }

    #[inline]
    pub fn namespace_uri(self) -> &'a str {
        self.name_id().map_or("", |name| self.document.names.uri(name))
    }

    /// The name as written.
    #[inline]
    pub fn qualified_name(self) -> &'a str {
        let Document { names, other_prefixes, .. } = self.document;
        match self.name_id() {
            Some(_) if self.record().has(flags::OTHER_PREFIX) => {
                names.strings.get(other_prefixes[other_prefixes.partition_point(|&(id, _)| id < self.id)].1)
            }
            Some(name) => names.qualified(name),
            None => self.local_name(),
        }
    }

    pub fn prefix(self) -> &'a str {
        let qualified = self.qualified_name();
        &qualified[..(qualified.len() - self.local_name().len()).saturating_sub(1)]
    }

    #[inline]
    pub fn is_element(self, uri: &str, local: &str) -> bool {
        self.kind() == NodeKind::Element && self.local_name() == local && are_equal(self.namespace_uri(), uri)
    }

    /// The attribute of this name in no namespace.
    pub fn attribute(self, local: &str) -> Option<Self> {
        self.attribute_ns("", local)
    }

    pub fn attribute_ns(self, uri: &str, local: &str) -> Option<Self> {
        let names = &self.document.names;
        self.attributes().find(|attribute| {
            let name = attribute.record().name();
            names.local(name) == local && are_equal(names.uri(name), uri)
        })
    }

    pub fn attribute_value(self, local: &str) -> Option<&'a str> {
        self.attribute(local).map(Self::value)
    }

    /// The value of a leaf; empty for an element or a document.
    #[inline]
    pub fn value(self) -> &'a str {
        let record = self.record();
        if !record.is_container() {
            self.document.value_of(record)
        } else if self.namespace == 0 {
            ""
        } else {
            self.uri_of_prefix(self.namespace - 1).unwrap_or_default()
        }
    }

    /// The XPath string value. It is borrowed unless several text nodes have to be joined.
    #[inline]
    pub fn string_value(self) -> Cow<'a, str> {
        let record = self.record();
        if self.namespace != 0 || !record.is_container() {
            return Cow::Borrowed(self.value());
        }
        let inside = &self.document.records[self.id as usize + 1..record.extent as usize];
        match inside {
            [only] if only.is(NodeKind::Text) => Cow::Borrowed(self.document.value_of(only)),
            _ => self.text_of(inside),
        }
    }

    /// The string value, if a quick test shows that it is a single text node's or a leaf's.
    #[inline]
    pub fn borrowed_string_value(self) -> Option<&'a str> {
        const MAX_ATTRIBUTES: usize = 8;
        let record = self.record();
        if !record.is_container() {
            return Some(self.document.value_of(record));
        }
        let inside = &self.document.records[self.id as usize + 1..record.extent as usize];
        let (last, before) = inside.split_last().filter(|_| self.namespace == 0 && inside.len() <= MAX_ATTRIBUTES)?;
        let is_only_child = last.is(NodeKind::Text) && before.iter().all(|other| other.is(NodeKind::Attribute));
        is_only_child.then(|| self.document.value_of(last))
    }

    fn text_of(self, inside: &'a [Record]) -> Cow<'a, str> {
        let mut texts = inside.iter().filter(|record| record.is(NodeKind::Text));
        let first = texts.next().map_or("", |text| self.document.value_of(text));
        let Some(second) = texts.next() else { return Cow::Borrowed(first) };
        let rest = iter::once(second).chain(texts);
        let length = first.len() + rest.clone().map(|text| text.extent as usize).sum::<usize>();
        let mut joined = String::with_capacity(length);
        joined.push_str(first);
        joined.extend(rest.map(|text| self.document.value_of(text)));
        Cow::Owned(joined)
    }

    /// Whether this is text of which some part was written in a CDATA section.
    pub fn in_cdata(self) -> bool {
        self.kind() == NodeKind::Text && self.record().has(flags::CDATA)
    }

    /// Whether this is an `xml:id`, or an attribute that the DTD declares as an ID.
    pub fn is_id(self) -> bool {
        self.kind() == NodeKind::Attribute
            && (self.document.names.uri_id(self.record().name()) == Strings::XML_URI && self.local_name() == "id"
                || self.record().has(flags::ID)
                || self.declared_type() == Some(AttributeType::Id))
    }

    /// Whether this is an attribute that the DTD declares as an IDREF or IDREFS.
    pub fn is_idref(self) -> bool {
        self.kind() == NodeKind::Attribute
            && matches!(self.declared_type(), Some(AttributeType::IdRef | AttributeType::IdRefs))
    }

    fn declared_type(self) -> Option<AttributeType> {
        let (_, declared) = self.document.dtd()?.attribute(self.parent()?.qualified_name(), self.qualified_name())?;
        Some(declared.kind)
    }
}

impl PartialEq for Node<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && self.namespace == other.namespace && ptr::eq(self.document, other.document)
    }
}

impl Eq for Node<'_> {}

impl Hash for Node<'_> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        (ptr::from_ref(self.document), self.id, self.namespace).hash(state);
    }
}

impl Ord for Node<'_> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        if ptr::eq(self.document, other.document) {
            (self.id, self.namespace).cmp(&(other.id, other.namespace))
        } else {
            self.document.order(other.document)
        }
    }
}

impl PartialOrd for Node<'_> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.path().expanded())
    }
}
