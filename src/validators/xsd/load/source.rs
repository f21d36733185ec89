//! An element of a schema document, with the settings that apply to it.

use foldhash::HashMap;

use super::syntax::File;
use super::tags::Tag;
use crate::datatypes::parse_boolean;
use crate::validators::xsd::components::{Methods, Origin};
use crate::validators::xsd::symbols::{Namespace, Symbols};
use crate::xml::{Node, chars};

/// A file as one include, import or override sees it.
pub struct SchemaDocument {
    pub index: usize,
    pub file: u32,
    pub target: Namespace,
    /// Whether it states no target namespace, and takes that of the document that includes it.
    pub is_chameleon: bool,
    pub imports: Vec<Namespace>,
    /// Those that its root declares.
    prefixes: HashMap<Box<str>, Namespace>,
    pub qualifies_elements: bool,
    pub qualifies_attributes: bool,
    pub block_default: Methods,
    pub final_default: Methods,
}

impl SchemaDocument {
    pub fn new(file: &File, file_index: u32, index: usize, target: Namespace, symbols: &mut Symbols) -> Self {
        let root = file.root();
        let get = |node, name| Node::attribute_value(node, name).map(chars::trim).unwrap_or_default();
        let imports = root.child_elements().filter(|&child| file.tag(child) == Tag::Import && !file.is_ignored(child));
        Self {
            index,
            file: file_index,
            target,
            is_chameleon: target != Namespace::ABSENT && root.attribute("targetNamespace").is_none(),
            imports: imports.map(|import| symbols.intern_namespace(get(import, "namespace"))).collect(),
            prefixes: root
                .in_scope_namespaces()
                .into_iter()
                .map(|(prefix, uri)| (prefix.into(), symbols.intern_namespace(uri)))
                .collect(),
            qualifies_elements: get(root, "elementFormDefault") == "qualified",
            qualifies_attributes: get(root, "attributeFormDefault") == "qualified",
            block_default: Methods::parse(get(root, "blockDefault")),
            final_default: Methods::parse(get(root, "finalDefault")),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub node: Node<'a>,
    file: &'a File,
    /// The document that it is written in.
    pub home: &'a SchemaDocument,
    /// The document whose defaults it has, which for an overriding component is the overridden one.
    pub document: &'a SchemaDocument,
}

impl<'a> Source<'a> {
    pub fn root(file: &'a File, document: &'a SchemaDocument) -> Self {
        Self { node: file.root(), file, home: document, document }
    }

    pub fn within(self, document: &'a SchemaDocument) -> Self {
        Self { document, ..self }
    }

    pub fn tag(self) -> Tag {
        self.file.tag(self.node)
    }

    pub fn origin(self) -> Origin {
        self.origin_of(self.node)
    }

    pub fn origin_of(self, node: Node<'_>) -> Origin {
        Origin { document: self.home.file, node: node.id() }
    }

    /// Without annotations.
    pub fn children(self) -> impl Iterator<Item = Self> + Clone {
        let (file, is_ignored) = (self.file, self.file.is_ignored(self.node));
        let counts =
            move |&child: &Node<'_>| !is_ignored && file.tag(child) != Tag::Annotation && !file.is_ignored(child);
        self.node.child_elements().filter(counts).map(move |node| Self { node, ..self })
    }

    pub fn child(self, tags: &[Tag]) -> Option<Self> {
        self.children().find(|child| tags.contains(&child.tag()))
    }

    pub fn parent(self) -> Self {
        Self { node: self.node.parent().unwrap_or(self.node), ..self }
    }

    /// An attribute's value, without the white space around it.
    #[inline]
    pub fn get(self, name: &str) -> Option<&'a str> {
        self.attribute(name).map(|attribute| chars::trim(attribute.value()))
    }

    #[inline]
    pub fn attribute(self, name: &str) -> Option<Node<'a>> {
        self.file.attribute(self.node, name)
    }

    /// The namespace of a prefix, if the declarations on the root are sure to give it.
    pub fn known_prefix(self, prefix: &str) -> Option<Namespace> {
        self.home.prefixes.get(prefix).copied().filter(|_| !self.file.has_inner_prefixes)
    }

    #[inline]
    pub fn has(self, name: &str) -> bool {
        self.attribute(name).is_some()
    }

    /// The attribute, or the element if it has none of that name.
    pub fn at(self, name: &str) -> Node<'a> {
        self.attribute(name).unwrap_or(self.node)
    }

    pub fn boolean(self, name: &str) -> Option<bool> {
        parse_boolean(self.get(name)?)
    }

    pub fn flag(self, name: &str) -> bool {
        self.boolean(name) == Some(true)
    }

    pub fn blocks(self) -> Methods {
        self.get("block").map_or(self.document.block_default, Methods::parse)
    }

    pub fn finals(self) -> Methods {
        self.get("final").map_or(self.document.final_default, Methods::parse)
    }
}
