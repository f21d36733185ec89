//! Findings, which stand alone once their document is gone.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::{Excerpt, Identity};
use crate::diagnostic::{Diagnostic, NodePath, Rule, Severity, Span, Warning};
use crate::files::display_name;
use crate::validators::{Coverage, Ruleset, TraceEvent};
use crate::xml::Node;

/// One thing that is wrong, at one position in a document.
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
    pub(crate) path: Option<NodePath>,
    /// Made only for the public API, since it may be far longer than the steps that it shares.
    path_text: OnceLock<Box<str>>,
    pub(crate) related: Vec<(Location, String)>,
    pub(crate) identity: Identity,
    /// Whether the trace of its document holds it too.
    pub(crate) is_traced: bool,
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

    /// Why it matters or how to fix it, where the rule says.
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
        self.path.as_ref().map(|path| &**self.path_text.get_or_init(|| path.expanded().into()))
    }

    pub(crate) fn new(rule: Arc<Rule>, severity: Severity, message: String, location: Location) -> Finding {
        Finding {
            rule,
            severity,
            message,
            own_help: None,
            location,
            path: None,
            path_text: OnceLock::new(),
            related: Vec::new(),
            identity: Identity::default(),
            is_traced: false,
        }
    }

    /// A diagnostic that belongs to no checked document, such as one in a ruleset, in the shape that reports can show.
    pub(crate) fn from_diagnostic(diagnostic: &Diagnostic, severity: Severity) -> Finding {
        let Diagnostic { rule, message, help, span, related, .. } = diagnostic;
        let locate = |span: &Span| Location::new(display_name(span.file.path()).into(), span, true);
        Finding {
            own_help: help.clone(),
            related: related.iter().map(|(span, label)| (locate(span), label.clone())).collect(),
            ..Finding::new(Arc::new(Rule::new(&**rule, severity)), severity, message.clone(), locate(span))
        }
    }

    /// [`Finding::path`], without keeping the text.
    pub(crate) fn expanded_path(&self) -> Option<String> {
        self.path.as_ref().map(NodePath::expanded)
    }

    /// The rule's `url`, unless the help gives it already.
    pub(crate) fn link(&self) -> Option<&str> {
        self.rule.url.as_deref().filter(|url| !self.help().is_some_and(|help| help.contains(url)))
    }

    /// Its identity under the rule id `id`. `source` is its span and node, if its document is at hand.
    pub(crate) fn identity_as(&self, id: &str, source: Option<(&Span, Option<Node>)>) -> Identity {
        let path = self.expanded_path().unwrap_or_default();
        Identity::new(id, &self.message, self.rule.properties.names_files, &path, source)
    }

    /// Roughly the bytes that it takes in a report.
    pub(crate) fn size(&self) -> usize {
        400 + self.message.len() + self.path.as_ref().map_or(0, NodePath::max_length)
    }

    /// Whether it is at no node, and in another file than the document's, as an error in its grammar is.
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

/// Numbers the findings of one document that share a key.
pub fn number_repeats(findings: &mut [Finding]) {
    let mut seen: HashMap<u64, u32> = HashMap::default();
    for Finding { identity, .. } in findings {
        let count = seen.entry(identity.key).or_default();
        identity.repeat = *count;
        *count += 1;
    }
}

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
#[derive(Default)]
pub struct FileReport {
    pub document: Arc<str>,
    /// In report order.
    pub findings: Vec<Finding>,
    /// What the rules had to do without, such as a DTD that was not found.
    pub warnings: Vec<Warning>,
    /// The rulesets that were run, with how far each judged the document.
    pub coverage: Vec<(Arc<Ruleset>, Coverage)>,
    /// Whether it was parsed in this run, and found well-formed.
    pub is_parsed: bool,
    pub baseline: BaselineCounts,
    pub trace: Vec<TraceEvent>,
}

impl FileReport {
    pub fn new(document: Arc<str>, findings: Vec<Finding>) -> FileReport {
        FileReport { document, findings, ..FileReport::default() }
    }
}

/// What a baseline did to some findings.
#[derive(Clone, Default)]
pub struct BaselineCounts {
    pub hidden: usize,
    /// Recorded, but no longer found.
    pub gone: usize,
    /// By rule id, the hidden findings that mean that a document was not checked in full.
    pub unchecked: BTreeMap<String, usize>,
}

impl BaselineCounts {
    pub fn hide(&mut self, finding: &Finding) {
        self.hidden += 1;
        if finding.rule.properties.means_unchecked {
            *self.unchecked.entry(finding.rule.id.clone()).or_default() += 1;
        }
    }

    pub fn add(&mut self, other: BaselineCounts) {
        // The counts may come from a report that was tampered with.
        self.hidden = self.hidden.saturating_add(other.hidden);
        self.gone += other.gone;
        for (id, count) in other.unchecked {
            self.unchecked.entry(id).and_modify(|total| *total = total.saturating_add(count)).or_insert(count);
        }
    }
}
