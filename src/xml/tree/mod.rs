//! The read-only tree: a flat array of nodes in document order.

mod builder;
mod children;
mod document;
mod index;
mod names;
mod namespaces;
mod node;
mod path;
mod record;
mod span;
mod write;

pub use builder::TreeBuilder;
pub use children::ChildIndex;
pub use document::Document;
pub use document::Gap;
pub use names::Names;
pub use namespaces::Binding;
pub use node::Node;
pub use path::PathWriter;
pub use record::{NameId, NodeId, NodeKind};
pub use record::{Record, flags};
pub use span::CompactSpan;
pub use write::write_node;
