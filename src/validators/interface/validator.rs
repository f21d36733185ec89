//! Judging one document.

use std::sync::Arc;
use std::time::Duration;

use super::{Language, LoadOptions, Loaded, Loader, Registry, Ruleset, TraceEvent};
use crate::diagnostic::{Diagnostic, Rule, Warning};
use crate::files::ResolvedPath;
use crate::xml::Document;
use crate::xpath::Resources;

/// The engine's rule for a check that could not be made, because its expression raised an error.
pub const RULE_ERROR: &str = "xprobe/rule-error";

/// It knows nothing of selection, severities, suppressions or baselines: the engine applies those to all alike.
pub trait Validator: Send + Sync {
    /// Whether a document gets this validator when no ruleset is named.
    fn applies_to(&self, _document: &Document) -> bool {
        true
    }

    /// Whether it gives [`Diagnostics::times`].
    fn times_its_rules(&self) -> bool {
        false
    }

    fn validate(&self, document: &Document, context: &CheckContext<'_>, out: &mut Diagnostics);
}

pub struct CheckContext<'a> {
    /// Those of the validator's ruleset.
    pub rules: &'a [Arc<Rule>],
    /// By index in `rules`. It only saves work, since the engine drops the diagnostics of a rule that is off.
    pub enabled: &'a [bool],
    /// False for a built-in that runs only because no ruleset was named.
    pub is_named: bool,
    /// What the document had to be read without.
    pub reading_warning: Option<&'a Diagnostic>,
    pub wants_times: bool,
    pub wants_trace: bool,
    pub resources: &'a Resources,
    pub options: &'a LoadOptions,
    pub registry: &'static Registry,
}

impl CheckContext<'_> {
    /// Compiles files that a document names. All the documents that name them share the result, errors included.
    pub fn load(&self, language: &'static dyn Language, files: &[ResolvedPath], phase: Option<&str>) -> Arc<Loaded> {
        let Some(first) = files.first() else { return Arc::default() };
        // The paths count as they were reached, so that no message depends on which document came first.
        let paths: Vec<_> = files.iter().map(|file| file.to_string_lossy()).collect();
        let key = [language.name(), phase.unwrap_or_default(), &paths.join("\0")].join("\0");
        let compile = || {
            let options = LoadOptions { phase: phase.map(str::to_owned), ..self.options.clone() };
            Ok(Loader::new(self.registry, &options, self.resources).load_for_document(language, files, &key))
        };
        self.resources.shared(first, &key, compile).expect("only this function uses the key, and it never fails")
    }
}

/// What the validators of one ruleset say of one document.
#[derive(Default)]
pub struct Diagnostics {
    /// In any order. Each names a rule of the ruleset, or one of the engine's.
    pub found: Vec<Diagnostic>,
    pub warnings: Vec<Warning>,
    /// More rulesets to check the document against, from [`CheckContext::load`].
    pub rulesets: Vec<Arc<Ruleset>>,
    pub coverage: Coverage,
    /// Time by rule index, if it was asked for.
    pub times: Vec<(usize, Duration)>,
    pub trace: Vec<TraceEvent>,
}

/// How far a ruleset judged a document. The summary reports it, since "no findings" is read as "valid".
#[derive(Debug, Default, PartialEq)]
pub enum Coverage {
    #[default]
    Checked,
    /// The rules are not about this document. The reason follows "the ruleset checked no file: ".
    Skipped(String),
    /// It does not count as a check: it only chose other rulesets, or checked no more than a parser might.
    Auxiliary,
    /// A grammar that the document names could not be used.
    Unvalidated,
}
