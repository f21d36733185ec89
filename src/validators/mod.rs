//! Everything that judges a document. This file is the one list of the languages and the built-in rulesets.

pub mod dtd;
#[allow(dead_code, reason = "the grammars that documents name are still to use all of it")]
pub mod interface;
mod pipelines;
mod rules;
mod xproc;
mod xspec;

pub use interface::{
    Assertion, CheckContext, Coverage, Diagnostics, LoadOptions, Loaded, Loader, RULE_ERROR, Registry, Ruleset,
    RulesetSource, TraceAttributes, TraceEvent,
};

pub static REGISTRY: Registry = Registry {
    // YAML takes any text, so it comes last.
    languages: &[&rules::Silcn, &rules::Schematron, &rules::YamlRules],
    built_ins: &[dtd::BUILT_IN, xproc::BUILT_IN, xspec::BUILT_IN],
};

/// The built-in rulesets that naming a DTD turns on, whichever others are named.
pub fn implied_by(dtd: Option<&std::path::PathBuf>) -> Vec<RulesetSource> {
    dtd.iter().map(|_| RulesetSource::BuiltIn(dtd::BUILT_IN.name)).collect()
}
