//! The rule model. A compiled ruleset is immutable, and all workers share it.

use crate::diagnostic::Severity;
use crate::validators::interface::TraceAttributes;
use crate::xml::chars;
use crate::xpath::ir::{Expr, NameNumber, Program, Selection, Slot, Uses};
use crate::xpath::optimise::{NameList, deciding_names, required_names};
use crate::xpath::syntax;
use crate::xslt::builder::{MessagePart, ProgramBuilder};

/// The validator of a ruleset in any of the notations.
#[derive(Debug)]
pub struct RuleProgram {
    /// What messages call the ruleset.
    pub name: String,
    pub has_native_validator: bool,
    pub program: Program,
    /// The text of every expression. The program's text ranges are offsets in it.
    pub text: String,
    /// The first that applies to a document is run.
    pub phases: Vec<Phase>,
}

/// An expression that is evaluated once, from the document node.
#[derive(Debug)]
pub struct DocumentExpr {
    pub expr: Expr,
    pub slots: Slot,
}

#[derive(Debug, Default)]
pub struct Phase {
    pub when: Option<DocumentExpr>,
    /// Only these nodes and those inside them are checked.
    pub within: Option<DocumentExpr>,
    pub groups: Vec<Group>,
}

/// A Schematron pattern or group, or one criterion.
#[derive(Debug, Default)]
pub struct Group {
    /// A node belongs to the first context that selects it.
    pub first_match: bool,
    /// The addresses of the documents that are checked in place of this one.
    pub documents: Option<DocumentExpr>,
    pub contexts: Vec<Context>,
    pub attributes: TraceAttributes,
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
    /// Where the current item is kept for `current()` and for variables.
    pub anchor: Option<Slot>,
    /// The items to check in place of each node.
    pub visit_each: Option<Expr>,
    /// Whether `position()` or `last()` is asked of the context node.
    pub counts_siblings: bool,
    /// The variables that ask for those. They are evaluated before the checks, since a lazy one keeps only the item.
    pub positional_variables: Vec<(Slot, Expr)>,
    pub checks: Vec<Check>,
    /// For each check, names of which any one, missing from a document, makes it pass. They are kept apart from the
    /// checks, so that one that is skipped is not even fetched from memory.
    pub passes_if_missing: Vec<NameList>,
    /// The first name of each of those lists, which is the rarest and nearly always decides, or a number that no name has.
    pub first_deciding_names: Vec<NameNumber>,
    /// Names of which any one, if missing, leaves nothing to select.
    pub selects_nothing_if_missing: NameList,
    pub attributes: TraceAttributes,
}

#[derive(Debug)]
pub struct Check {
    /// An index in the ruleset's rules.
    pub rule: usize,
    /// A test, and the outcome of it that is a finding. With none, every node is one.
    pub test: Option<(Expr, bool)>,
    pub report: Box<FailureReport>,
}

/// What is needed only once a check has failed.
#[derive(Debug, Default)]
pub struct FailureReport {
    pub message: Template,
    pub subject: Option<Expr>,
    /// Gives a severity's name. The rule then stands in the ruleset's rules once for each of `Severity::ALL`.
    pub severity: Option<Expr>,
    pub diagnostics: Vec<(TraceAttributes, Template)>,
    pub properties: Vec<(TraceAttributes, Template)>,
    pub attributes: TraceAttributes,
}

pub type Template = Vec<TemplatePart>;

#[derive(Debug)]
pub enum TemplatePart {
    /// Its runs of white space are single spaces.
    Text(String),
    /// Gives one string.
    Value(Expr),
}

impl Context {
    /// A context of a criterion, until its fields say otherwise.
    pub fn new(nodes: Selection, checks: Vec<Check>, slots: Slot) -> Self {
        let deciding = |check: &Check| {
            check.test.as_ref().map(|(test, fires_when)| deciding_names(test, !fires_when)).unwrap_or_default()
        };
        let passes_if_missing: Vec<NameList> = checks.iter().map(deciding).collect();
        Context {
            first_deciding_names: passes_if_missing
                .iter()
                .map(|names| names.first().copied().unwrap_or(NameNumber::MAX))
                .collect(),
            passes_if_missing,
            selects_nothing_if_missing: match &nodes {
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
            positional_variables: Vec::new(),
            checks,
            attributes: Vec::new(),
        }
    }
}

impl Check {
    pub fn needs_position(&self) -> bool {
        let FailureReport { message, subject, diagnostics, properties, .. } = &*self.report;
        let parts = diagnostics.iter().chain(properties).flat_map(|(_, text)| text).chain(message);
        let values = parts.filter_map(|part| if let TemplatePart::Value(value) = part { Some(value) } else { None });
        let test = self.test.as_ref().map(|(test, _)| test);
        values.chain(test).chain(subject).any(|expr| expr.facts.uses.any_of(Uses::POSITION_OR_SIZE))
    }
}

impl DocumentExpr {
    pub fn compile<'t>(builder: &mut ProgramBuilder<'t>, tree: &syntax::Expr<'t>) -> DocumentExpr {
        DocumentExpr { expr: builder.compiler.expression_run_once(tree), slots: builder.compiler.end_frame() }
    }
}

pub fn template<'t>(builder: &mut ProgramBuilder<'t>, parts: &[MessagePart<'t>]) -> Template {
    let compile = |part: &MessagePart<'t>| match part {
        MessagePart::Text(text) => TemplatePart::Text(with_single_spaces(text)),
        MessagePart::Value(value) => TemplatePart::Value(builder.compiler.expression(value)),
    };
    parts.iter().map(compile).collect()
}

/// A message's white space is normalised once it is whole, which is quick where little is left to do.
fn with_single_spaces(text: &str) -> String {
    let space = |is_there| if is_there { " " } else { "" };
    [space(text.starts_with(chars::is_space)), &chars::normalize_space(text), space(text.ends_with(chars::is_space))]
        .concat()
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
