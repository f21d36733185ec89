//! The rule model. A compiled ruleset is immutable, and all workers share it.

use std::path::PathBuf;

use crate::diagnostic::{Severity, Span};
use crate::xpath::ir::{Expr, NameNumber, Program, Selection, Slot, Uses};
use crate::xpath::optimise::{NameList, deciding_names, required_names};

#[derive(Debug, Default)]
pub struct Ruleset {
    pub name: String,
    /// The canonical file, or a built-in's name.
    pub origin: PathBuf,
    /// The files that it was read from.
    pub files: Vec<PathBuf>,
    pub rules: Vec<RuleInfo>,
    /// The native analysis that finds what the rules without an expression describe.
    pub analysis: Option<String>,
    /// As SILCN names it.
    pub language: &'static str,
    pub namespaces: Vec<(String, String)>,
    /// The globals that can be set from outside.
    pub parameters: Vec<String>,
    pub phases: Vec<String>,
    pub(super) program: Program,
    /// The text of every expression; spans are offsets in it.
    pub text: String,
    /// The first that applies to a document is run.
    pub(super) plans: Vec<Plan>,
}

#[derive(Clone, Debug)]
pub struct RuleInfo {
    pub id: String,
    pub severity: Severity,
    /// The message, with its expressions as written.
    pub summary: String,
    pub help: Option<String>,
    pub bad: Vec<Example>,
    pub good: Vec<Example>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Example {
    pub document: String,
    /// The files beside it, by relative name.
    pub files: Vec<(String, String)>,
    pub span: Span,
}

/// An expression that is evaluated once, from the document node.
#[derive(Debug)]
pub struct Question {
    pub expr: Expr,
    pub slots: Slot,
}

#[derive(Debug, Default)]
pub struct Plan {
    pub when: Option<Question>,
    /// Only these nodes and those inside them are checked.
    pub within: Option<Question>,
    pub groups: Vec<Group>,
}

/// A Schematron pattern or group, or one criterion.
#[derive(Debug, Default)]
pub struct Group {
    /// A node belongs to the first context that selects it.
    pub first_match: bool,
    /// The addresses of the documents that are checked in place of this one.
    pub documents: Option<Question>,
    pub contexts: Vec<Context>,
    pub labels: Labels,
}

/// Some nodes, and what is checked at each.
#[derive(Debug)]
pub struct Context {
    pub nodes: Selection,
    /// An error in a pattern is no match; in a criterion it is reported.
    pub is_pattern: bool,
    /// The size of the frame for selecting, and for checking.
    pub selection_slots: Slot,
    pub slots: Slot,
    pub locals: Vec<Slot>,
    /// Where the item in hand is kept for `current()` and for variables.
    pub anchor: Option<Slot>,
    /// The items to check in place of each node.
    pub visit_each: Option<Expr>,
    /// Whether `position()` or `last()` is asked of the node in hand.
    pub counts_siblings: bool,
    /// The variables that ask for those. They are worked out before the checks, since a lazy one keeps only the item.
    pub placed_variables: Vec<(Slot, Expr)>,
    pub checks: Vec<Check>,
    /// For each check, names of which any one, missing from a document, makes it pass. They are kept apart from the
    /// checks, so that one that is passed over is not even fetched from memory.
    pub spared_without: Vec<NameList>,
    /// The first of each of those, which nearly always decides, or a number that no name has.
    pub rarest: Vec<NameNumber>,
    /// Names of which any one, if missing, leaves nothing to select.
    pub empty_without: NameList,
    pub labels: Labels,
}

#[derive(Debug)]
pub struct Check {
    /// An index in `Ruleset::rules`.
    pub rule: usize,
    /// A test, and the outcome of it that is a finding. With none, every node is one.
    pub test: Option<(Expr, bool)>,
    pub report: Box<Report>,
}

/// What is needed only once a check has failed.
#[derive(Debug, Default)]
pub struct Report {
    pub message: Template,
    pub subject: Option<Expr>,
    /// Gives a severity's name. The rule then stands in `Ruleset::rules` once for each of `Severity::ALL`.
    pub severity: Option<Expr>,
    pub diagnostics: Vec<(Labels, Template)>,
    pub properties: Vec<(Labels, Template)>,
    pub labels: Labels,
}

/// Attributes for SVRL.
pub type Labels = Vec<(&'static str, String)>;

pub type Template = Vec<Part>;

#[derive(Debug)]
pub enum Part {
    /// Its runs of white space are single blanks.
    Text(String),
    /// Gives one string.
    Value(Expr),
}

impl Context {
    /// A context of a criterion, until its fields say otherwise.
    pub fn new(nodes: Selection, checks: Vec<Check>, slots: Slot) -> Self {
        let spared = |check: &Check| {
            check.test.as_ref().map(|(test, fires_when)| deciding_names(test, !fires_when)).unwrap_or_default()
        };
        let spared_without: Vec<NameList> = checks.iter().map(spared).collect();
        Context {
            rarest: spared_without.iter().map(|names| names.first().copied().unwrap_or(NameNumber::MAX)).collect(),
            spared_without,
            empty_without: match &nodes {
                Selection::Whole(whole) | Selection::Guarded(whole, _) => required_names(whole),
                _ => NameList::new(),
            },
            nodes,
            is_pattern: false,
            selection_slots: slots,
            slots,
            locals: Vec::new(),
            anchor: None,
            visit_each: None,
            counts_siblings: false,
            placed_variables: Vec::new(),
            checks,
            labels: Vec::new(),
        }
    }
}

impl Check {
    pub fn needs_position(&self) -> bool {
        let Report { message, subject, diagnostics, properties, .. } = &*self.report;
        let parts = diagnostics.iter().chain(properties).flat_map(|(_, text)| text).chain(message);
        let values = parts.filter_map(|part| if let Part::Value(value) = part { Some(value) } else { None });
        let test = self.test.as_ref().map(|(test, _)| test);
        values.chain(test).chain(subject).any(|expr| expr.facts.uses.any_of(Uses::POSITION_OR_SIZE))
    }
}

impl RuleInfo {
    pub(super) fn new(id: String, severity: Severity, span: Span) -> Self {
        RuleInfo { id, severity, summary: String::new(), help: None, bad: Vec::new(), good: Vec::new(), span }
    }
}

/// The severity that a ruleset means by a word, in any letter case.
pub fn severity_named(word: &str) -> Option<Severity> {
    match word.trim().to_ascii_lowercase().as_str() {
        "fatal" | "error" => Some(Severity::Error),
        "warn" | "warning" => Some(Severity::Warning),
        "info" | "information" | "note" => Some(Severity::Note),
        _ => None,
    }
}
