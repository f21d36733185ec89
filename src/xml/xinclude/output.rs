//! The tree that inclusion makes. Its nodes are copies that keep their spans.

use std::sync::Arc;

use url::Url;

use crate::diagnostic::{SourceFile, Span};
use crate::xml::tree::{Gap, flags};
use crate::xml::{Document, Node, NodeKind, TreeBuilder, XML_NAMESPACE, uri};

pub struct ResultTree {
    builder: TreeBuilder,
    /// How many elements are open.
    pub depth: u32,
}

impl ResultTree {
    /// Starts the result of expanding `original`, which was read from `source`.
    pub fn new(original: &Document, source: &Arc<SourceFile>) -> Self {
        let mut builder = TreeBuilder::placed_in(Arc::clone(source));
        builder.document.dtd = original.dtd.clone();
        builder.document.has_inclusions = true;
        Self { builder, depth: 0 }
    }

    /// Copies an element's start tag. One that `is_moved` from under its parent takes along what it inherited there.
    pub fn start_element(&mut self, element: Node<'_>, is_moved: bool) {
        let base = if is_moved { self.base_fix_up(element) } else { None };
        let language = if is_moved { self.language_fix_up(element) } else { None };
        self.copy_named(element, flags::HAS_REFERENCE | flags::HAS_CDATA, 0);
        self.depth += 1;
        let (original, strings) = (element.document(), &element.document().names.strings);
        for binding in element.bindings() {
            let span =
                binding.span.and_then(|span| original.span_of(span)).map(|span| self.builder.compact_span(&span));
            let [prefix, uri] =
                [binding.prefix, binding.uri].map(|id| self.builder.document.names.strings.intern(strings.get(id)));
            self.builder.bind(prefix, uri, span);
        }
        if is_moved {
            self.builder.namespace("", element.resolve_prefix("").unwrap_or_default());
            element.in_scope_namespaces().into_iter().for_each(|(prefix, uri)| self.builder.namespace(prefix, uri));
        }
        let replaced = element.attribute_ns(XML_NAMESPACE, "base").filter(|_| base.is_some());
        for attribute in element.attributes().filter(|&attribute| Some(attribute) != replaced) {
            self.copy_named(
                attribute,
                flags::SUPPLIED | flags::COLLAPSED,
                if attribute.is_id() { flags::ID } else { 0 },
            );
        }
        for (name, value) in [("base", base.as_deref()), ("lang", language)] {
            if let Some(value) = value {
                self.builder.push_named(NodeKind::Attribute, "xml", XML_NAMESPACE, name, value);
                self.flag_last(flags::SUPPLIED);
            }
        }
        self.copy_gap(element);
    }

    pub fn end_element(&mut self) {
        self.builder.end();
        self.depth -= 1;
    }

    /// Copies text, a comment or a processing instruction.
    pub fn leaf(&mut self, node: Node<'_>) {
        if node.kind() == NodeKind::Text {
            self.text(node.value(), node.span());
            self.flag_last(node.record().tag & (flags::CDATA | flags::ESCAPED));
        } else {
            self.builder.copy_shallow(node);
            self.builder.place_last(node.span());
        }
    }

    /// Text that is merged into the preceding text node keeps the span of that node.
    pub fn text(&mut self, text: &str, span: Option<Span>) {
        self.builder.text(text);
        self.builder.place_last(span.filter(|_| !text.is_empty()));
    }

    /// Notes that the open element lacks some content.
    pub fn gap(&mut self, may_hold_elements: bool) {
        let element = self.builder.open_node();
        self.builder.document.gaps.push(Gap { element, may_hold_elements });
    }

    pub fn pool_size(&self) -> usize {
        self.builder.document.pool.len()
    }

    pub fn finish(self) -> Document {
        let mut document = self.builder.finish();
        document.gaps.sort_unstable();
        document
    }

    fn copy_gap(&mut self, element: Node<'_>) {
        if let Some(gap) = element.document().gap_in(element.id()) {
            self.gap(gap.may_hold_elements);
        }
    }

    fn copy_named(&mut self, node: Node<'_>, kept_flags: u32, new_flags: u32) {
        self.builder.push_named(node.kind(), node.prefix(), node.namespace_uri(), node.local_name(), node.value());
        self.flag_last(node.record().tag & kept_flags | new_flags);
        self.builder.place_last(node.span());
    }

    /// The `xml:base` that keeps an element's base URI what it was. It is relative where it can be.
    fn base_fix_up(&self, element: Node<'_>) -> Option<String> {
        let (base, outer) = (element.base_uri()?, self.builder.document.node(self.builder.open_node()).base_uri()?);
        if base == outer && element.attribute_ns(XML_NAMESPACE, "base").is_none() {
            return None;
        }
        let relative = Url::parse(&outer).ok().and_then(|outer| outer.make_relative(&Url::parse(&base).ok()?));
        Some(relative.filter(|relative| uri::join(Some(&outer), relative) == base).unwrap_or(base))
    }

    /// The language that an element inherited, if it would inherit another here.
    fn language_fix_up<'e>(&self, element: Node<'e>) -> Option<&'e str> {
        fn language(node: Node<'_>) -> Option<&str> {
            std::iter::once(node)
                .chain(node.ancestors())
                .find_map(|node| node.attribute_ns(XML_NAMESPACE, "lang"))
                .map(Node::value)
        }
        let inherited = language(element).filter(|_| element.attribute_ns(XML_NAMESPACE, "lang").is_none())?;
        let outer = language(self.builder.document.node(self.builder.open_node()));
        Some(inherited).filter(|inherited| outer.is_none_or(|outer| !outer.eq_ignore_ascii_case(inherited)))
    }

    fn flag_last(&mut self, flags: u32) {
        if let Some(record) = self.builder.document.records.last_mut() {
            record.tag |= flags;
        }
    }
}
