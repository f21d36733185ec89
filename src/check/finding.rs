//! Findings, which stand alone once their document is gone.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Excerpt, Identity, display_name};
use crate::diagnostic::{Diagnostic, Severity, Span};

/// One thing that is wrong, at one place in a document.
///
/// It displays as `file:line:column: severity[rule] message`.
#[derive(Clone, Debug)]
pub struct Finding {
    pub(crate) rule: Arc<Rule>,
    pub(crate) severity: Severity,
    pub(crate) message: String,
    /// Help for this finding alone, which takes the place of its rule's.
    pub(crate) own_help: Option<String>,
    pub(crate) location: Location,
    pub(crate) path: Option<String>,
    pub(crate) related: Vec<(Location, String)>,
    pub(crate) identity: Identity,
    /// Whether its ruleset's own SVRL already holds it.
    pub(crate) in_svrl: bool,
}

impl Finding {
    /// The rule's id, such as `BR-CO-10` or `xml/not-well-formed`.
    pub fn rule(&self) -> &str {
        &self.rule.id
    }

    /// How much the finding matters.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// What is wrong, on one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Why it matters or how to mend it, where the rule says.
    pub fn help(&self) -> Option<&str> {
        self.own_help.as_deref().or(self.rule.help.as_deref())
    }

    /// The file that holds the node: the document, or an entity or XInclude target of it.
    pub fn file(&self) -> &str {
        &self.location.file
    }

    /// The line and column of the first character. Both start at 1, and columns count code points.
    pub fn start(&self) -> (u32, u32) {
        (self.location.line, self.location.column)
    }

    /// The line and column just past the last character. An element's span is its start tag.
    pub fn end(&self) -> (u32, u32) {
        (self.location.end_line, self.location.end_column)
    }

    /// The XPath of the node, such as `/book[1]/@id`. `None` where there is no node.
    pub fn path(&self) -> Option<&str> {
        self.path.as_deref()
    }

    /// A fault in a ruleset or a configuration file, in the shape that reports can show.
    pub(crate) fn from_error(error: &Diagnostic, severity: Severity) -> Finding {
        let locate = |span: &Span| Location::new(display_name(span.file.path()).into(), span, true);
        Finding {
            rule: Arc::new(Rule::bare(&error.code, severity)),
            severity,
            message: error.message.clone(),
            own_help: error.help.clone(),
            location: locate(&error.span),
            path: None,
            related: error.related.iter().map(|(span, label)| (locate(span), label.clone())).collect(),
            identity: Identity::default(),
            in_svrl: false,
        }
    }

    /// Whether it is at no node, and in another file than the document's, as a fault of its DTD is.
    pub(crate) fn lies_outside(&self, document: &str) -> bool {
        self.path.is_none() && *self.location.file != *document
    }

    /// By file, position and rule.
    pub(crate) fn report_order(&self, other: &Finding) -> Ordering {
        let (here, there) = (&self.location, &other.location);
        let files = if Arc::ptr_eq(&here.file, &there.file) { Ordering::Equal } else { here.file.cmp(&there.file) };
        files.then(self.start().cmp(&other.start())).then_with(|| self.rule().cmp(other.rule()))
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Location { file, line, column, .. } = &self.location;
        write!(formatter, "{file}:{line}:{column}: {}[{}] {}", self.severity, self.rule(), self.message)
    }
}

/// What reports say about a rule.
#[derive(Debug, Serialize, Deserialize)]
pub struct Rule {
    pub id: String,
    /// Tells apart the rules of one run that share an id.
    pub number: u32,
    /// As its ruleset gives it.
    pub severity: Severity,
    pub summary: String,
    pub help: Option<String>,
    /// The expression language and the prefixes of its ruleset, which a SILCN report repeats.
    pub language: String,
    pub namespaces: Vec<(String, String)>,
}

impl Rule {
    /// A rule of which only the id is known.
    pub fn bare(id: &str, severity: Severity) -> Rule {
        Rule {
            id: id.to_owned(),
            number: u32::MAX,
            severity,
            summary: String::new(),
            help: None,
            language: "XPath 3.1".to_owned(),
            namespaces: Vec::new(),
        }
    }
}

impl Ord for Rule {
    fn cmp(&self, other: &Rule) -> Ordering {
        (&self.id, self.number).cmp(&(&other.id, other.number))
    }
}

impl PartialOrd for Rule {
    fn partial_cmp(&self, other: &Rule) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Rule {
    fn eq(&self, other: &Rule) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Rule {}

/// A span of a file in lines and columns.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Location {
    pub file: Arc<str>,
    pub line: u32,
    pub column: u32,
    pub end_line: u32,
    pub end_column: u32,
    /// The start and end columns in UTF-16 units.
    pub utf16: (u32, u32),
    pub excerpt: Option<Box<Excerpt>>,
}

impl Location {
    pub fn new(file: Arc<str>, span: &Span, with_excerpt: bool) -> Location {
        let (start, end) = (span.file.position(span.start), span.file.position(span.end));
        Location {
            file,
            line: start.line,
            column: start.column,
            end_line: end.line,
            end_column: end.column,
            utf16: (start.utf16_column, end.utf16_column),
            excerpt: with_excerpt.then(|| Box::new(Excerpt::new(span, start))),
        }
    }
}

/// What checking one document gave.
#[derive(Debug, Default)]
pub struct FileReport {
    pub document: Arc<str>,
    /// In report order.
    pub findings: Vec<Finding>,
    /// What the rules had to do without, such as a DTD that was not found.
    pub warning: Option<Warning>,
    /// What the rulesets recorded for an SVRL report.
    pub svrl: String,
}

#[derive(Debug)]
pub struct Warning {
    pub message: String,
    pub help: Option<String>,
}

impl FileReport {
    pub fn new(document: Arc<str>, findings: Vec<Finding>) -> FileReport {
        FileReport { document, findings, ..FileReport::default() }
    }
}
