//! What every layer reports in: diagnostics, the rules that they belong to, and the sources that they point into.

mod failure;
mod fix;
pub mod mapped;
mod node_path;
mod rule;
mod severity;
mod source;
pub mod suggest;

pub use failure::{Failure, Warning};
pub use fix::Fix;
pub use node_path::{NodePath, StepName};
pub use rule::{Example, ExpressionContext, Rule, RuleId};
pub use severity::Severity;
pub use source::{Bytes, Encoding, Position, SourceFile, SourceText, Span};

/// A node's index in its document. A lower id comes earlier in document order.
pub type NodeId = u32;

/// Something wrong in a document, a grammar, a ruleset or the configuration.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub rule: RuleId,
    pub message: String,
    pub help: Option<String>,
    pub span: Span,
    /// Other spans that explain it, each with its label.
    pub related: Vec<(Span, String)>,
    /// The node that it is about, if that is in the checked document.
    pub node: Option<NodeId>,
    /// The path of the node. It may be left out where `node` is given.
    pub path: Option<NodePath>,
    #[expect(dead_code, reason = "no validator offers fixes yet")]
    pub fix: Option<Box<Fix>>,
}

impl Diagnostic {
    pub fn new(rule: impl Into<RuleId>, message: impl Into<String>, span: Span) -> Self {
        let (rule, message) = (rule.into(), message.into());
        Self { rule, message, help: None, span, related: Vec::new(), node: None, path: None, fix: None }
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

/// "a, b or c", for a message.
pub fn any_of(choices: &[String]) -> String {
    match choices.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
        None => "nothing".to_owned(),
    }
}

/// A piece of a document for a message, in backticks and cut short if it is long.
pub fn quoted(text: &str) -> String {
    const MAX_CHARACTERS: usize = 80;
    match text.char_indices().nth(MAX_CHARACTERS) {
        Some((cut, _)) => format!("`{}…`", &text[..cut]),
        None => format!("`{text}`"),
    }
}
