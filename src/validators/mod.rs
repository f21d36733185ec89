//! Everything that judges a document. This file is the one list of the languages and the built-in rulesets.

pub mod dtd;
pub mod interface;
mod named_schemas;
mod pipelines;
mod relaxng;
mod rules;
mod xml_id;
mod xml_model;
mod xproc;
mod xsd;
mod xspec;

use interface::Language;
pub use interface::{
    Assertion, CheckContext, Coverage, Diagnostics, LoadOptions, Loaded, Loader, RULE_ERROR, Registry, Ruleset,
    RulesetSource, TraceAttributes, TraceEvent,
};

pub static REGISTRY: Registry = Registry {
    // YAML takes any text, so it comes last.
    languages: &[
        &rules::Silcn,
        &rules::Schematron,
        &xsd::XmlSchema,
        &relaxng::RelaxNg,
        &dtd::DtdFile,
        &rules::YamlRules,
    ],
    built_ins: &[dtd::BUILT_IN, xml_id::BUILT_IN, xml_model::BUILT_IN, xproc::BUILT_IN, xsd::BUILT_IN, xspec::BUILT_IN],
};

/// Unless a DTD is named already, makes the first among the rulesets the one that documents are read with.
pub fn take_dtd(rulesets: &mut Vec<RulesetSource>, dtd: &mut Option<std::path::PathBuf>) {
    let is_dtd = |source: &RulesetSource| source.file().is_some_and(|path| dtd::DtdFile.has_extension(path));
    if let Some(index) = rulesets.iter().position(is_dtd).filter(|_| dtd.is_none()) {
        *dtd = rulesets.remove(index).file().cloned();
    }
}

/// The built-in rulesets that naming a DTD turns on, whichever others are named.
pub fn implied_by(dtd: Option<&std::path::PathBuf>) -> Vec<RulesetSource> {
    dtd.iter().map(|_| RulesetSource::BuiltIn(dtd::BUILT_IN.name)).collect()
}
