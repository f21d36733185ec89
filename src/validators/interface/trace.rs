//! A record of what a ruleset tried, and not only of what it found.

use crate::diagnostic::NodePath;

/// Names and values from the element of the ruleset that an event is about.
pub type TraceAttributes = Vec<(&'static str, String)>;

/// Each pattern is followed by its rules in document order, and each rule by its assertions.
#[derive(Debug)]
pub enum TraceEvent {
    ActivePattern(TraceAttributes),
    FiredRule(TraceAttributes),
    Assertion(Box<Assertion>),
}

/// An `assert` that failed, or a `report` that held.
#[derive(Debug)]
pub struct Assertion {
    pub is_report: bool,
    pub location: NodePath,
    pub attributes: TraceAttributes,
    pub message: String,
    pub diagnostics: Vec<(TraceAttributes, String)>,
    pub properties: Vec<(TraceAttributes, String)>,
}
