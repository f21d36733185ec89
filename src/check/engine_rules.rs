//! The findings that the engine gives whichever rulesets are in use.

use super::Rule;
use crate::diagnostic::Severity;

pub struct EngineRule {
    pub id: &'static str,
    pub summary: &'static str,
    /// For `explain` and the rule lists of reports; a finding's own message is more to the point.
    pub explanation: &'static str,
}

pub const RULE_ERROR: &str = "xprobe/rule-error";

pub const ENGINE_RULES: [EngineRule; 6] = [
    EngineRule {
        id: "xml/not-well-formed",
        summary: "The file is not well-formed XML",
        explanation: "Its syntax, namespaces or encoding are broken. Only the first fault is reported, and no rule runs \
                      on the file until it is mended.",
    },
    EngineRule {
        id: "xml/unreadable-reference",
        summary: "An external entity or XInclude target is missing or remote",
        explanation: "xprobe opens no network connection. Mend the reference, or map it to a local file with --catalog.",
    },
    EngineRule {
        id: "xml/blocked-reference",
        summary: "A reference points outside what may be read",
        explanation: "Documents may refer only to files of the project and of the folders named on the command line. \
                      If the target is to be trusted, name its folder with --allow-path.",
    },
    EngineRule {
        id: "xml/limit-exceeded",
        summary: "The document passes a limit on size, nesting or entity expansion",
        explanation: "The limits are far above honest use. The message names the limit and the flag that raises it.",
    },
    EngineRule {
        id: "dtd/undeclared-entity",
        summary: "An entity is used but not declared",
        explanation: "Its text is missing from what the rules see, so it is reported even when `dtd` is off.",
    },
    EngineRule {
        id: RULE_ERROR,
        summary: "A rule's expression raised an error on this document",
        explanation: "The check that the message names was not made at this node; all others were. Most often a value \
                      does not have the type that the rule casts it to.",
    },
];

impl EngineRule {
    pub fn rule(&self) -> Rule {
        Rule { summary: self.summary.to_owned(), ..Rule::bare(self.id, Severity::Error) }
    }
}
