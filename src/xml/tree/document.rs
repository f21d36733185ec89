//! A document: its nodes, their side tables and the source that they borrow from.

use std::cmp::Ordering;
use std::fmt;
use std::path::Path;
use std::sync::atomic::{self, AtomicU64};
use std::sync::{Arc, OnceLock};

use super::index::Indexes;
use super::{Binding, CompactSpan, NameId, Names, Node, NodeId, NodeKind, Record, flags};
use crate::diagnostic::SourceFile;
use crate::xml::strings::StringId;
use crate::xml::{Dtd, file_uri};

/// An immutable XML tree.
pub struct Document {
    pub records: Vec<Record>,
    pub names: Names,
    /// The file that was parsed. A built tree has none.
    pub(in crate::xml) source: Option<Arc<SourceFile>>,
    /// The values that are not slices of the source.
    pub(in crate::xml) pool: String,
    /// The spans of the nodes flagged `POOLED`, in document order.
    pub(in crate::xml) spans: Vec<(NodeId, CompactSpan)>,
    /// The files other than the source that spans point into.
    pub(in crate::xml) files: Vec<Arc<SourceFile>>,
    /// The qualified names of the nodes flagged `OTHER_PREFIX`, in document order.
    pub(in crate::xml) other_prefixes: Vec<(NodeId, StringId)>,
    /// Namespace declarations, in document order.
    pub bindings: Vec<Binding>,
    /// Sorted.
    pub gaps: Vec<Gap>,
    /// Whether this is the result of XInclude.
    pub has_inclusions: bool,
    pub(in crate::xml) dtd: Option<Arc<Dtd>>,
    pub(super) indexes: Indexes,
    origin: Origin,
    serial: u64,
}

/// Content that an element lacks, because a reference in it could not be followed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Gap {
    pub element: NodeId,
    /// Set for a file. An undeclared entity nearly always stands for a character.
    pub may_hold_elements: bool,
}

enum Origin {
    /// The source's path is where the document is; its URI is computed on demand.
    File(OnceLock<String>),
    Memory {
        base_uri: Option<String>,
    },
}

impl Document {
    /// A document with no nodes yet, read from the file `source`.
    pub(in crate::xml) fn of_file(source: Arc<SourceFile>) -> Self {
        Self::empty(Some(source), Origin::File(OnceLock::new()))
    }

    /// A document with no nodes yet, which has no file of its own.
    pub(in crate::xml) fn in_memory(source: Option<Arc<SourceFile>>, base_uri: Option<String>) -> Self {
        Self::empty(source, Origin::Memory { base_uri })
    }

    fn empty(source: Option<Arc<SourceFile>>, origin: Origin) -> Self {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        Self {
            records: Vec::new(),
            names: Names::default(),
            source,
            pool: String::new(),
            spans: Vec::new(),
            files: Vec::new(),
            other_prefixes: Vec::new(),
            bindings: Vec::new(),
            gaps: Vec::new(),
            has_inclusions: false,
            dtd: None,
            indexes: Indexes::default(),
            origin,
            serial: SERIAL.fetch_add(1, atomic::Ordering::Relaxed),
        }
    }

    /// The document node, or whatever node a built tree starts with.
    #[inline]
    pub fn root(&self) -> Node<'_> {
        self.node(0)
    }

    /// The outermost element.
    pub fn root_element(&self) -> Option<Node<'_>> {
        let root = self.root();
        if root.kind() == NodeKind::Element { Some(root) } else { root.child_elements().next() }
    }

    #[inline]
    pub fn node(&self, id: NodeId) -> Node<'_> {
        Node { document: self, id, namespace: 0 }
    }

    #[inline]
    pub fn node_count(&self) -> u32 {
        self.records.len() as u32
    }

    /// A number that no other document of this process has.
    pub fn serial(&self) -> u64 {
        self.serial
    }

    #[inline]
    pub fn name_count(&self) -> usize {
        self.names.count()
    }

    /// Every expanded name as its id, namespace URI and local part.
    pub fn names(&self) -> impl Iterator<Item = (NameId, &str, &str)> {
        (0..self.names.count() as NameId).map(|name| (name, self.names.uri(name), self.names.local(name)))
    }

    pub fn find_name(&self, uri: &str, local: &str) -> Option<NameId> {
        self.names.find(uri, local)
    }

    #[inline]
    pub fn record(&self, id: NodeId) -> &Record {
        &self.records[id as usize]
    }

    #[inline]
    pub fn kind(&self, id: NodeId) -> NodeKind {
        self.record(id).kind()
    }

    #[inline]
    pub fn name_id(&self, id: NodeId) -> Option<NameId> {
        let record = self.record(id);
        let named = matches!(record.kind(), NodeKind::Element | NodeKind::Attribute | NodeKind::ProcessingInstruction);
        named.then(|| record.name())
    }

    #[inline]
    pub fn is_named(&self, id: NodeId, kind: NodeKind, name: NameId) -> bool {
        self.record(id).identity() == Record::tag(kind, name)
    }

    #[inline]
    pub fn parent_id(&self, id: NodeId) -> Option<NodeId> {
        Some(self.record(id).parent).filter(|&parent| parent != Record::NO_PARENT)
    }

    /// One past the node's last descendant or attribute.
    #[inline]
    pub fn subtree_end(&self, id: NodeId) -> NodeId {
        let record = self.record(id);
        if record.is_container() { record.extent } else { id + 1 }
    }

    /// The first element of a name among the siblings in a range, which starts at one of them or at an attribute.
    #[inline]
    pub fn next_named(&self, siblings: std::ops::Range<NodeId>, name: NameId) -> Option<NodeId> {
        let (records, wanted) = (&self.records[..siblings.end as usize], Record::tag(NodeKind::Element, name));
        let mut id = siblings.start;
        while let Some(record) = records.get(id as usize) {
            if record.identity() == wanted {
                return Some(id);
            }
            id = if record.is_container() { record.extent } else { id + 1 };
        }
        None
    }

    #[inline]
    pub fn attribute_named(&self, element: NodeId, name: NameId) -> Option<NodeId> {
        let inside = &self.records[element as usize + 1..self.subtree_end(element) as usize];
        let mut attributes = inside.iter().take_while(|record| record.is(NodeKind::Attribute));
        attributes.position(|record| record.name() == name).map(|index| element + 1 + index as NodeId)
    }

    /// Whether all the nodes of one expanded name have one prefix.
    pub fn has_one_prefix_per_name(&self) -> bool {
        self.other_prefixes.is_empty()
    }

    /// The value of a leaf.
    #[inline]
    pub fn value_of(&self, record: &Record) -> &str {
        let text = match &self.source {
            Some(source) if !record.has(flags::POOLED) => source.text(),
            _ => &self.pool,
        };
        &text[record.start as usize..record.start as usize + record.extent as usize]
    }

    /// The gap in an element's own content; of several, one that may hold elements.
    pub fn gap_in(&self, element: NodeId) -> Option<Gap> {
        self.gaps[..self.gaps.partition_point(|gap| gap.element <= element)]
            .last()
            .copied()
            .filter(|gap| gap.element == element)
    }

    /// The absolute `file:` URI of a document that was read from a file.
    pub fn uri(&self) -> Option<&str> {
        match (&self.origin, &self.source) {
            (Origin::File(uri), Some(source)) => Some(uri.get_or_init(|| file_uri(source.path()))),
            _ => None,
        }
    }

    /// The path of a document that was read from a file, as it was given.
    pub fn path(&self) -> Option<&Path> {
        self.source.as_ref().filter(|_| matches!(self.origin, Origin::File(_))).map(|source| source.path())
    }

    pub(in crate::xml) fn base_uri(&self) -> Option<&str> {
        match &self.origin {
            Origin::File(_) => self.uri(),
            Origin::Memory { base_uri } => base_uri.as_deref(),
        }
    }

    pub fn dtd(&self) -> Option<&Dtd> {
        self.dtd.as_deref()
    }

    /// The external entities and XInclude targets that nodes came from.
    pub fn other_sources(&self) -> &[Arc<SourceFile>] {
        &self.files
    }

    /// The size of the decoded source, in bytes.
    pub fn source_len(&self) -> usize {
        self.source.as_ref().map_or(0, |source| source.text().len())
    }

    /// Orders by URI first, so that the order does not depend on which thread read which document first.
    pub(super) fn order(&self, other: &Self) -> Ordering {
        (self.uri(), self.serial).cmp(&(other.uri(), other.serial))
    }
}

impl fmt::Debug for Document {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Document").field("path", &self.path()).field("nodes", &self.node_count()).finish()
    }
}
