//! Reading XML: decoding, the parser, the tree, DTDs, catalogs and XInclude.

pub mod chars;
mod decode;
mod dtd;
mod error;
mod limits;
mod parser;
mod reader;
mod syntax;
#[cfg(test)]
mod tests;
mod tree;
mod uri;
mod xinclude;

pub use decode::{decode_text, looks_like_xml};
pub use dtd::{Dtd, validate};
pub use error::code;
pub use limits::Limits;
pub use reader::{Parsed, ReadError, ReadOptions, Reader, ReaderOptions};
pub use tree::{ChildIndex, Document, NameId, Node, NodeId, NodeKind, PathWriter, TreeBuilder, write_node};
pub use uri::file_uri;

/// The namespace that the prefix `xml` is always bound to.
pub const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";
