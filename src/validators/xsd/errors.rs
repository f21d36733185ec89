//! Collects what is wrong with a schema.

use crate::diagnostic::{Diagnostic, Span};
use crate::xml::Node;

pub const SCHEMA_RULE: &str = "xsd/schema";

#[derive(Default)]
pub struct Errors {
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// Errors that are not shown, because those that are have the same cause.
    implied: usize,
}

/// The latest error, to which other places can be added.
pub struct Added<'e>(Option<&'e mut Diagnostic>);

impl Errors {
    pub fn count(&self) -> usize {
        self.errors.len() + self.implied
    }

    pub fn add_implied(&mut self) {
        self.implied += 1;
    }

    /// `constraint` is the standard's name for the rule that is broken.
    pub fn add(&mut self, at: Node<'_>, constraint: &str, message: String) -> Added<'_> {
        self.add_with_help(at, message, format!("XML Schema calls this constraint {constraint}."))
    }

    pub fn add_needs_1_1(&mut self, at: Node<'_>, construct: &str) {
        let help = "Use --xsd-version 1.1, or exclude it from 1.0 with vc:minVersion=\"1.1\".";
        self.add_with_help(at, format!("{construct} needs XML Schema 1.1, but --xsd-version is 1.0"), help.to_owned());
    }

    pub fn add_limit(&mut self, at: Node<'_>, message: String) {
        self.add_with_help(at, message, "This is a limit of xprobe, not of XML Schema.".to_owned());
    }

    pub fn add_xpath(&mut self, attribute: Node<'_>, error: &crate::xpath::error::Error) {
        let inside = error.span().and_then(|range| attribute.span_in_value(range.start as usize..range.end as usize));
        let span = inside.unwrap_or_else(|| span_of(attribute));
        let help = error.help().map(str::to_owned);
        self.errors.push(Diagnostic { help, ..Diagnostic::new(SCHEMA_RULE, error.to_string(), span) });
    }

    pub fn warn(&mut self, at: Node<'_>, message: String) {
        self.warnings.push(Diagnostic::new(SCHEMA_RULE, message, span_of(at)));
    }

    fn add_with_help(&mut self, at: Node<'_>, message: String, help: String) -> Added<'_> {
        self.errors.push(Diagnostic::new(SCHEMA_RULE, message, span_of(at)).with_help(help));
        Added(self.errors.last_mut())
    }

    /// In the order of the files and within them, and each once, since a file can be included in several ways.
    pub fn sort(&mut self) {
        for list in [&mut self.errors, &mut self.warnings] {
            let key = |error: &Diagnostic| (error.span.file.path().to_owned(), error.span.start, error.message.clone());
            list.sort_by_cached_key(key);
            list.dedup_by_key(|error| key(error));
        }
    }
}

impl Added<'_> {
    pub fn relate(self, node: Node<'_>, label: &str) {
        self.relate_spans(node.span(), label);
    }

    pub fn relate_spans(self, spans: impl IntoIterator<Item = Span>, label: &str) {
        if let Some(error) = self.0 {
            error.related.extend(spans.into_iter().map(|span| (span, label.to_owned())));
        }
    }
}

/// A node with no place of its own, as in a tree that was built, takes an empty one.
pub fn span_of(node: Node<'_>) -> Span {
    node.span()
        .unwrap_or_else(|| Span::new(&crate::diagnostic::SourceFile::new(Default::default(), String::new()), 0..0))
}
