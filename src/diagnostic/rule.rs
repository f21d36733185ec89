//! Rules: what is known of a kind of finding before any document is read.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use super::{Severity, Span};

#[derive(Clone, Debug)]
pub struct Rule {
    pub id: String,
    /// Tells apart the rules of one run that share an id. The rules of a ruleset are numbered in order.
    pub number: u32,
    /// As its ruleset gives it.
    pub severity: Severity,
    /// The message, with its expressions as written.
    pub summary: String,
    pub help: Option<String>,
    /// A page that says more.
    pub url: Option<String>,
    /// A sentence that quotes what it selects, or what it tests and where.
    pub expression: Option<String>,
    pub bad: Vec<Example>,
    pub good: Vec<Example>,
    /// Where its ruleset defines it.
    pub span: Option<Span>,
    pub context: Option<Arc<ExpressionContext>>,
    pub properties: RuleProperties,
}

/// How the engine treats a rule's findings.
#[derive(Clone, Copy, Debug, Default)]
pub struct RuleProperties {
    /// A validator of xprobe's own finds it, and no expression of a ruleset.
    pub is_native: bool,
    /// A finding means that the document was not checked in full. The rule stays on while any other of its ruleset is
    /// selected, since the document would otherwise pass that one.
    pub means_unchecked: bool,
    /// A finding may lie in a grammar that many documents share. A baseline that knows it for one knows it for all.
    pub may_be_shared: bool,
    /// The message may name files from the working directory, whose folders must not make a finding new to a baseline.
    pub names_files: bool,
    /// The id is made of the id above the assertion and a hash, and says nothing to a reader.
    pub has_generated_id: bool,
    /// A finding is dropped if another native validator reports the same node, since a grammar may check this too.
    pub yields_to_grammars: bool,
}

/// The expression language and the prefixes of a ruleset.
#[derive(Debug, PartialEq)]
pub struct ExpressionContext {
    /// As SILCN names it.
    pub language: Cow<'static, str>,
    pub namespaces: Vec<(String, String)>,
}

impl ExpressionContext {
    pub const DEFAULT: &ExpressionContext =
        &ExpressionContext { language: Cow::Borrowed("XPath 3.1"), namespaces: Vec::new() };
}

/// A document that a rule must report, or must not.
#[derive(Clone, Debug)]
pub struct Example {
    pub document: String,
    /// The files beside it, by relative name.
    pub files: Vec<(String, String)>,
    pub span: Span,
}

/// Baseline format 1 hashes the messages of these families without folders, whichever ruleset a rule comes from.
const FAMILIES_THAT_NAME_FILES: [&str; 5] = ["xml", "dtd", "xproc", "xspec", "xprobe"];

impl Rule {
    pub fn new(id: impl Into<String>, severity: Severity) -> Rule {
        let id = id.into();
        let names_files = id.split_once('/').is_some_and(|(family, _)| FAMILIES_THAT_NAME_FILES.contains(&family));
        Rule {
            id,
            number: u32::MAX,
            severity,
            summary: String::new(),
            help: None,
            url: None,
            expression: None,
            bad: Vec::new(),
            good: Vec::new(),
            span: None,
            context: None,
            properties: RuleProperties { names_files, ..RuleProperties::default() },
        }
    }

    /// The `url`, if a browser would only show it. A ruleset must not put a script behind a link.
    pub fn web_address(&self) -> Option<&str> {
        self.url.as_deref().filter(|url| url.starts_with("https://") || url.starts_with("http://"))
    }

    pub fn context(&self) -> &ExpressionContext {
        self.context.as_deref().unwrap_or(ExpressionContext::DEFAULT)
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

/// The rule of a diagnostic. It dereferences to the id.
#[derive(Clone)]
pub enum RuleId {
    Named(Cow<'static, str>),
    /// The rule itself, since Schematron lets several share an id.
    Exact(Arc<Rule>),
}

impl Deref for RuleId {
    type Target = str;

    fn deref(&self) -> &str {
        match self {
            RuleId::Named(id) => id,
            RuleId::Exact(rule) => &rule.id,
        }
    }
}

impl From<&'static str> for RuleId {
    fn from(id: &'static str) -> Self {
        RuleId::Named(id.into())
    }
}

impl From<String> for RuleId {
    fn from(id: String) -> Self {
        RuleId::Named(id.into())
    }
}

impl From<&Arc<Rule>> for RuleId {
    fn from(rule: &Arc<Rule>) -> Self {
        RuleId::Exact(rule.clone())
    }
}

impl PartialEq<&str> for RuleId {
    fn eq(&self, id: &&str) -> bool {
        **self == **id
    }
}

impl fmt::Display for RuleId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self)
    }
}

impl fmt::Debug for RuleId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&**self, formatter)
    }
}
