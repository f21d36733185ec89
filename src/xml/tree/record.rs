//! The sixteen bytes that store one node.

pub use crate::diagnostic::NodeId;
/// An expanded name's number within one document.
pub type NameId = u32;

/// The seven kinds of node of the XPath data model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NodeKind {
    Document,
    Element,
    Attribute,
    Text,
    Comment,
    ProcessingInstruction,
    Namespace,
}

/// The bits of a tag between its kind and its name. The upper three depend on the kind.
pub mod flags {
    /// The value is in the pool and the span, if any, in the table of spans: neither is a slice of the source.
    pub const POOLED: u32 = 1 << 3;
    /// The prefix differs from that of the first node with this expanded name.
    pub const OTHER_PREFIX: u32 = 1 << 4;

    /// An element with namespace declarations.
    pub const DECLARES: u32 = 1 << 5;
    /// An element whose content has an entity reference, which may have left no node.
    pub const HAS_REFERENCE: u32 = 1 << 6;
    /// An element whose content has a CDATA section, which may have left no node.
    pub const HAS_CDATA: u32 = 1 << 7;

    /// An attribute that was not written: a DTD's default, or XInclude's fix-up.
    pub const SUPPLIED: u32 = 1 << 5;
    /// An attribute whose value changed because its declared type is not CDATA.
    pub const COLLAPSED: u32 = 1 << 6;
    /// An attribute that was an ID in the document that it was included from.
    pub const ID: u32 = 1 << 7;

    /// Text with a CDATA section in it.
    pub const CDATA: u32 = 1 << 5;
    /// Text with a character reference in it, which never counts as white space between elements.
    pub const ESCAPED: u32 = 1 << 6;
}

const KIND_BITS: u32 = 0b111;
const NAME_SHIFT: u32 = 8;

/// One node. An element's attributes follow it directly, and then its descendants.
#[derive(Clone, Copy, Debug)]
pub struct Record {
    /// Kind, flags and name.
    pub tag: u32,
    pub parent: NodeId,
    /// Where an element's start tag, or a leaf's value, begins.
    pub start: u32,
    /// The end of a container's subtree, or the length of a leaf's value.
    pub extent: u32,
}

impl Record {
    /// The parent of a root.
    pub const NO_PARENT: NodeId = NodeId::MAX;
    /// How many names a tag can tell apart.
    pub const MAX_NAMES: usize = 1 << (32 - NAME_SHIFT);

    #[inline]
    pub const fn tag(kind: NodeKind, name: NameId) -> u32 {
        name << NAME_SHIFT | kind as u32
    }

    #[inline]
    pub fn kind(&self) -> NodeKind {
        match self.tag & KIND_BITS {
            0 => NodeKind::Document,
            1 => NodeKind::Element,
            2 => NodeKind::Attribute,
            3 => NodeKind::Text,
            4 => NodeKind::Comment,
            5 => NodeKind::ProcessingInstruction,
            _ => NodeKind::Namespace,
        }
    }

    #[inline]
    pub fn is(&self, kind: NodeKind) -> bool {
        self.tag & KIND_BITS == kind as u32
    }

    #[inline]
    pub fn is_container(&self) -> bool {
        self.tag & KIND_BITS <= NodeKind::Element as u32
    }

    #[inline]
    pub fn has(&self, flag: u32) -> bool {
        self.tag & flag != 0
    }

    /// Meaningful for elements, attributes and processing instructions.
    #[inline]
    pub fn name(&self) -> NameId {
        self.tag >> NAME_SHIFT
    }

    /// Kind and name without the flags, as [`Record::tag`] gives them.
    #[inline]
    pub fn identity(&self) -> u32 {
        self.tag & (u32::MAX << NAME_SHIFT | KIND_BITS)
    }
}
