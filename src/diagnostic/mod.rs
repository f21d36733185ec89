//! Something wrong at a place in a file.

pub mod mapped;
mod severity;
mod source;
pub mod suggest;

use std::borrow::Cow;

pub use severity::Severity;
pub use source::{Bytes, Position, SourceFile, SourceText, Span};

/// A node's index in its document. A lower id comes earlier in document order.
pub type NodeId = u32;

/// A fault in a document, a DTD, a ruleset or the configuration.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub code: Cow<'static, str>,
    pub message: String,
    pub help: Option<String>,
    pub span: Span,
    /// Other places that explain the fault, each with its label.
    pub related: Vec<(Span, String)>,
    /// The node at fault, in the checked document.
    pub node: Option<NodeId>,
}

impl Diagnostic {
    pub fn new(code: impl Into<Cow<'static, str>>, message: impl Into<String>, span: Span) -> Self {
        Self { code: code.into(), message: message.into(), help: None, span, related: Vec::new(), node: None }
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub fn with_related(mut self, span: Span, label: impl Into<String>) -> Self {
        self.related.push((span, label.into()));
        self
    }

    pub fn at_node(mut self, node: NodeId) -> Self {
        self.node = Some(node);
        self
    }
}

/// A piece of a document for a message, in backticks and cut short if it is long.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 80;
    match text.char_indices().nth(LONGEST) {
        Some((cut, _)) => format!("`{}…`", &text[..cut]),
        None => format!("`{text}`"),
    }
}
