//! Reading XML: decoding, the parser, the tree, the syntax of DTDs, catalogs and XInclude.

mod catalog;
mod catalog_file;
pub mod chars;
mod decode;
pub mod dtd;
mod error;
mod legacy;
mod limits;
mod parser;
mod reader;
mod resolver;
pub mod strings;
mod syntax;
#[cfg(test)]
pub mod tests;
pub mod tree;
mod uri;
mod xinclude;

pub use chars::XML_NAMESPACE;
pub use decode::{decode_text, looks_like_xml};
pub use dtd::Dtd;
pub use error::code;
pub use limits::Limits;
pub use parser::Parsed;
pub use reader::{ReadOptions, Reader, ReaderOptions};
pub use tree::{ChildIndex, Document, NameId, Node, NodeId, NodeKind, PathWriter, TreeBuilder, write_node};
pub use uri::file_uri;
pub use xinclude::XINCLUDE_NAMESPACE;
