//! From rulesets and files to findings: discovery, the parallel run, severities and baselines.

mod baseline;
mod batch;
mod discover;
mod engine;
mod engine_rules;
mod excerpt;
mod expression;
mod finding;
mod globs;
mod identity;
mod paths;
mod plan;
mod rulebook;
mod selector;
mod suppress;
mod timings;

pub use baseline::{Baseline, BaselineWriter, Matched};
pub use batch::{guarded, run_in_order};
pub use discover::{Discovery, Found, Input, Named, Shard};
pub use engine::{Content, Detail, Engine, EngineOptions};
pub use engine_rules::ENGINE_RULES;
pub use excerpt::Excerpt;
pub use expression::Expression;
pub use finding::{FileReport, Finding, Location, Rule, Warning};
pub use globs::FileGlobs;
pub use identity::{Identity, number_repeats};
pub use paths::{Base, display_name, git_root};
pub use plan::{FileRules, Layer, Plan, PlanSettings, built_ins};
pub use rulebook::{Rulebook, RulesetSource};
pub use selector::Selector;
pub use timings::Timings;

use crate::diagnostic::{Diagnostic, Span};

/// Why a job cannot be done.
#[derive(Debug)]
pub enum Failure {
    /// Faults at places in a file or an expression.
    Diagnostics(Vec<Diagnostic>),
    /// The warnings of rulesets that failed to load often explain their errors.
    Rulesets {
        warnings: Vec<Diagnostic>,
        errors: Vec<Diagnostic>,
    },
    Message {
        message: String,
        help: Option<String>,
    },
}

impl Failure {
    pub fn new(message: impl Into<String>) -> Failure {
        Failure::Message { message: message.into(), help: None }
    }

    pub fn with_help(message: impl Into<String>, help: impl Into<String>) -> Failure {
        Failure::Message { message: message.into(), help: Some(help.into()) }
    }

    /// A name that is not among `known`. The help is the nearest one, or else `otherwise`.
    pub fn unknown<'a>(
        message: String,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
        otherwise: impl Into<String>,
    ) -> Failure {
        let nearest =
            crate::diagnostic::suggest::nearest(name, known).map(|nearest| format!("did you mean `{nearest}`?"));
        Failure::with_help(message, nearest.unwrap_or_else(|| otherwise.into()))
    }

    /// Points the message at the configuration, for a setting that came from there.
    pub fn at(self, span: Option<&Span>) -> Failure {
        match (self, span) {
            (Failure::Message { message, help }, Some(span)) => Failure::Diagnostics(vec![Diagnostic {
                help,
                ..Diagnostic::new("config/invalid-value", message, span.clone())
            }]),
            (failure, _) => failure,
        }
    }

    /// `action` is what could not be done to the file, such as "read".
    pub fn io(action: &str, path: &std::path::Path, error: &std::io::Error) -> Failure {
        let cause = error.to_string();
        let cause = cause.split(" (os error").next().unwrap_or(&cause);
        Failure::new(format!("cannot {action} {}: {cause}", path.display()))
    }
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Failure {
        Failure::Diagnostics(vec![error])
    }
}
