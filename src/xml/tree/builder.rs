//! Makes a tree without parsing.

use std::sync::Arc;

use foldhash::HashMap;

use super::{Binding, CompactSpan, Document, Node, NodeId, NodeKind, Record, flags};
use crate::diagnostic::{SourceFile, Span};
use crate::xml::strings::{StringId, Strings};

/// Builds a [`Document`] from calls in document order. The first node added is the root, of whatever kind.
/// Adjacent text is merged, empty text is dropped, and the namespaces that names need are declared.
pub struct TreeBuilder {
    pub(in crate::xml) document: Document,
    /// The innermost open container.
    parent: NodeId,
    /// The declaration in force for each prefix.
    in_force: HashMap<StringId, Binding>,
    /// The declarations of the open elements, outermost first, each with the one that it hides.
    scope: Vec<(Binding, Option<Binding>)>,
    /// The number that spans give to each file.
    files: HashMap<*const SourceFile, u32>,
}

impl TreeBuilder {
    pub fn new(base_uri: Option<String>) -> Self {
        Self::filling(Document::in_memory(None, base_uri))
    }

    /// For a tree that stands for the file `source`, and whose nodes are given spans with [`TreeBuilder::place_last`].
    /// Its document node is open.
    pub fn placed_in(source: Arc<SourceFile>) -> Self {
        let start = Span::new(&source, 0..0);
        let mut builder = Self::filling(Document::of_file(source));
        builder.files.insert(Arc::as_ptr(&start.file), 0);
        builder.start_document();
        builder.place_last(Some(start));
        builder
    }

    fn filling(document: Document) -> Self {
        let (in_force, files) = (HashMap::default(), HashMap::default());
        Self { document, parent: Record::NO_PARENT, in_force, scope: Vec::new(), files }
    }

    /// Gives the last node a span, unless it has one: text that joins earlier text keeps the span of that.
    pub fn place_last(&mut self, span: Option<Span>) {
        let id = self.document.node_count() - 1;
        if let Some(span) = span.filter(|_| self.document.spans.last().is_none_or(|&(placed, _)| placed < id)) {
            let span = self.compact_span(&span);
            self.document.spans.push((id, span));
        }
    }

    pub(in crate::xml) fn compact_span(&mut self, span: &Span) -> CompactSpan {
        let files = &mut self.document.files;
        let file = *self.files.entry(Arc::as_ptr(&span.file)).or_insert_with(|| {
            files.push(Arc::clone(&span.file));
            files.len() as u32
        });
        CompactSpan { file, start: span.start, end: span.end }
    }

    pub fn start_document(&mut self) {
        self.parent = self.push(Record::tag(NodeKind::Document, 0), "");
    }

    pub fn start_element(&mut self, prefix: &str, uri: &str, local: &str) {
        let prefix = if uri.is_empty() { "" } else { prefix };
        self.push_named(NodeKind::Element, prefix, uri, local, "");
        self.namespace(prefix, uri);
    }

    /// Declares a prefix on the element just started, unless that element already binds or uses it.
    pub fn namespace(&mut self, prefix: &str, uri: &str) {
        if !self.takes_attributes() || prefix == "xml" {
            return;
        }
        let element = self.document.node(self.parent);
        if element.prefix() == prefix && element.namespace_uri() != uri {
            return;
        }
        let strings = &mut self.document.names.strings;
        let (prefix, uri) = (strings.intern(prefix), strings.intern(uri));
        let current = self.in_force.get(&prefix);
        if current.map_or(uri != Strings::EMPTY, |bound| bound.uri != uri && bound.element != self.parent) {
            self.bind(prefix, uri, None);
        }
    }

    pub(in crate::xml) fn bind(&mut self, prefix: StringId, uri: StringId, span: Option<CompactSpan>) {
        let binding = Binding { element: self.parent, prefix, uri, span };
        self.document.records[self.parent as usize].tag |= flags::DECLARES;
        self.document.bindings.push(binding);
        self.scope.push((binding, self.in_force.insert(prefix, binding)));
    }

    /// Adds an attribute to the element just started, in place of any of the same name.
    /// After the element's first child it is too late, and the call is ignored.
    pub fn attribute(&mut self, prefix: &str, uri: &str, local: &str, value: &str) {
        if self.document.records.is_empty() {
            self.push_named(NodeKind::Attribute, prefix, uri, local, value);
        } else if !self.takes_attributes() {
        } else if let Some(repeated) = self.attribute_named(uri, local) {
            let (start, extent) = self.store(value);
            let record = &mut self.document.records[repeated as usize];
            (record.start, record.extent) = (start, extent);
        } else {
            let prefix = self.attribute_prefix(prefix, uri);
            self.push_named(NodeKind::Attribute, &prefix, uri, local, value);
        }
    }

    pub fn text(&mut self, text: &str) {
        match self.document.records.last_mut() {
            Some(_) if text.is_empty() => {}
            Some(last) if last.is(NodeKind::Text) && last.parent == self.parent => {
                last.extent += text.len() as u32;
                self.store(text);
            }
            _ => drop(self.push(Record::tag(NodeKind::Text, 0), text)),
        }
    }

    pub fn comment(&mut self, text: &str) {
        self.push(Record::tag(NodeKind::Comment, 0), text);
    }

    pub fn processing_instruction(&mut self, target: &str, data: &str) {
        self.push_named(NodeKind::ProcessingInstruction, "", "", target, data);
    }

    /// Adds a deep copy. A document node gives its children.
    pub fn copy(&mut self, original: Node<'_>) {
        let outside = self.parent;
        self.copy_shallow(original);
        if original.kind() == NodeKind::Element {
            original.in_scope_namespaces().into_iter().for_each(|(prefix, uri)| self.namespace(prefix, uri));
            original.attributes().for_each(|attribute| self.copy_shallow(attribute));
        }
        let strings = &original.document().names.strings;
        let mut open_ends = Vec::new();
        for node in original.descendants() {
            while open_ends.pop_if(|end| *end <= node.id()).is_some() {
                self.end();
            }
            self.copy_shallow(node);
            if node.kind() == NodeKind::Element {
                open_ends.push(node.record().extent);
                node.bindings()
                    .iter()
                    .for_each(|bound| self.namespace(strings.get(bound.prefix), strings.get(bound.uri)));
                node.attributes().for_each(|attribute| self.copy_shallow(attribute));
            }
        }
        while self.parent != outside {
            self.end();
        }
    }

    /// Copies one node alone. An element is left open.
    pub(in crate::xml) fn copy_shallow(&mut self, node: Node<'_>) {
        match node.kind() {
            NodeKind::Document => {}
            NodeKind::Element => self.start_element(node.prefix(), node.namespace_uri(), node.local_name()),
            NodeKind::Attribute => self.attribute(node.prefix(), node.namespace_uri(), node.local_name(), node.value()),
            NodeKind::Text => self.text(node.value()),
            NodeKind::Comment => self.comment(node.value()),
            NodeKind::ProcessingInstruction => self.processing_instruction(node.local_name(), node.value()),
            NodeKind::Namespace => self.namespace(node.local_name(), node.value()),
        }
    }

    /// Closes the innermost open element or document.
    pub fn end(&mut self) {
        let end = self.document.node_count();
        let Some(record) = self.document.records.get_mut(self.parent as usize) else { return };
        record.extent = end;
        while let Some((own, hidden)) = self.scope.pop_if(|(own, _)| own.element == self.parent) {
            match hidden {
                Some(hidden) => self.in_force.insert(own.prefix, hidden),
                None => self.in_force.remove(&own.prefix),
            };
        }
        self.parent = record.parent;
    }

    /// Closes what is still open. With nothing added, the result is an empty document node.
    pub fn finish(mut self) -> Document {
        if self.document.records.is_empty() {
            self.start_document();
        }
        while self.parent != Record::NO_PARENT {
            self.end();
        }
        self.document
    }

    pub fn node_count(&self) -> u32 {
        self.document.node_count()
    }

    /// The innermost open container.
    pub(in crate::xml) fn open_node(&self) -> NodeId {
        self.parent
    }

    fn takes_attributes(&self) -> bool {
        self.document.records.last().is_some_and(|last| match last.kind() {
            NodeKind::Element => self.parent == self.document.node_count() - 1,
            NodeKind::Attribute => self.parent == last.parent && self.parent != Record::NO_PARENT,
            _ => false,
        })
    }

    fn attribute_named(&self, uri: &str, local: &str) -> Option<NodeId> {
        let name = self.document.find_name(uri, local)?;
        (self.parent + 1..self.document.node_count()).find(|&id| self.document.is_named(id, NodeKind::Attribute, name))
    }

    /// A prefix that is bound to `uri` on the open element: the wanted one if it is free.
    fn attribute_prefix(&mut self, wanted: &str, uri: &str) -> String {
        match uri {
            "" => return String::new(),
            crate::xml::XML_NAMESPACE => return "xml".to_owned(),
            _ => {}
        }
        let strings = &self.document.names.strings;
        let is_free = |prefix: &str| {
            let bound = strings.find(prefix).and_then(|prefix| self.in_force.get(&prefix));
            !prefix.is_empty() && prefix != "xml" && bound.is_none_or(|binding| strings.get(binding.uri) == uri)
        };
        let mut prefix = wanted.to_owned();
        let mut attempt = 0;
        while !is_free(&prefix) {
            attempt += 1;
            prefix = format!("ns{attempt}");
        }
        self.namespace(&prefix, uri);
        prefix
    }

    /// Adds a node with no regard to namespaces or repeats. An element is left open.
    pub(in crate::xml) fn push_named(&mut self, kind: NodeKind, prefix: &str, uri: &str, local: &str, value: &str) {
        let tag = self.name(kind, prefix, uri, local);
        let id = self.push(tag, value);
        if kind == NodeKind::Element {
            self.parent = id;
        }
    }

    /// The tag of the node that is about to be pushed.
    fn name(&mut self, kind: NodeKind, prefix: &str, uri: &str, local: &str) -> u32 {
        let id = self.document.node_count();
        let names = &mut self.document.names;
        let joined;
        let qualified = if prefix.is_empty() {
            local
        } else {
            joined = [prefix, ":", local].concat();
            &joined
        };
        let uri = names.strings.intern(uri);
        let (name, has_other_prefix) = names.intern(uri, qualified, qualified.len() - local.len());
        assert!(names.count() <= Record::MAX_NAMES, "a tree has too many distinct names");
        if !has_other_prefix {
            return Record::tag(kind, name);
        }
        self.document.other_prefixes.push((id, names.strings.intern(qualified)));
        Record::tag(kind, name) | flags::OTHER_PREFIX
    }

    fn store(&mut self, value: &str) -> (u32, u32) {
        let pool = &mut self.document.pool;
        pool.push_str(value);
        let end = u32::try_from(pool.len()).expect("a tree holds less than 4 GiB of text");
        (end - value.len() as u32, value.len() as u32)
    }

    fn push(&mut self, tag: u32, value: &str) -> NodeId {
        let id = self.document.node_count();
        let (start, extent) = self.store(value);
        let mut record = Record { tag: tag | flags::POOLED, parent: self.parent, start, extent };
        if record.is_container() {
            record.extent = id + 1;
        }
        self.document.records.push(record);
        id
    }
}
