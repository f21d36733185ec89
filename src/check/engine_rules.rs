//! The findings that the engine gives whichever rulesets are in use.

use crate::diagnostic::{Rule, Severity};
use crate::validators::RULE_ERROR;
use crate::xml::code;

pub struct EngineRule {
    pub id: &'static str,
    pub summary: &'static str,
    /// For `explain` and the rule lists of reports; a finding's own message is more to the point.
    pub explanation: &'static str,
    /// Otherwise it is an error like a grammar's, which documents may share.
    means_unchecked: bool,
}

pub const ENGINE_RULES: [EngineRule; 6] = [
    EngineRule {
        id: code::NOT_WELL_FORMED,
        summary: "The file is not well-formed XML",
        explanation: "Its syntax, namespaces or encoding are broken. Only the first error is reported, and no rule runs \
                      on the file until it is fixed.",
        means_unchecked: true,
    },
    EngineRule {
        id: code::UNREADABLE_REFERENCE,
        summary: "An external entity or XInclude target is missing or remote",
        explanation: "xprobe opens no network connection. Fix the reference, or map it to a local file with --catalog.",
        means_unchecked: true,
    },
    EngineRule {
        id: code::BLOCKED_REFERENCE,
        summary: "A reference points outside what may be read",
        explanation: "Documents may refer only to files of the project and of the folders named on the command line. \
                      If the target is to be trusted, name its folder with --allow-path.",
        means_unchecked: true,
    },
    EngineRule {
        id: code::LIMIT_EXCEEDED,
        summary: "The document passes a limit on size, nesting or entity expansion",
        explanation: "The limits are far above ordinary use. The message names the limit and the flag that raises it.",
        means_unchecked: true,
    },
    EngineRule {
        id: code::UNDECLARED_ENTITY,
        summary: "An entity is used but not declared",
        explanation: "Its text is missing from what the rules see, so it is reported even when `dtd` is off.",
        means_unchecked: false,
    },
    EngineRule {
        id: RULE_ERROR,
        summary: "A rule's expression raised an error on this document",
        explanation: "The check that the message names was not made at this node; all others were. Most often a value \
                      does not have the type that the rule casts it to.",
        means_unchecked: true,
    },
];

impl EngineRule {
    pub fn rule(&self) -> Rule {
        let mut rule = Rule { summary: self.summary.to_owned(), ..Rule::new(self.id, Severity::Error) };
        (rule.properties.means_unchecked, rule.properties.may_be_shared) =
            (self.means_unchecked, !self.means_unchecked);
        rule
    }
}
