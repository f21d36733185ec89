//! A compiled ruleset or grammar.

use std::path::PathBuf;
use std::sync::Arc;

use super::Validator;
use crate::diagnostic::{Rule, RuleId, SourceFile};
use crate::xml::Document;

/// Some rules, and the validators that find what they describe. It is immutable, and all workers share it.
#[derive(Default)]
pub struct Ruleset {
    /// What the summary calls it. If a language leaves it empty, it is the stem of the file's name.
    pub name: String,
    pub rules: Vec<Arc<Rule>>,
    pub validators: Vec<Arc<dyn Validator>>,
    /// The global variables that can be set from outside.
    pub parameters: Vec<String>,
    pub phases: Vec<String>,
    /// No other ruleset of the same includes may use one of its ids. Schematron and grammars repeat theirs.
    pub has_unique_ids: bool,
    /// Its validators bring in rulesets that documents name, so it stays on even if none of its own rules is selected.
    pub chooses_rulesets: bool,
    /// The canonical file, or a built-in's name. The loader sets this and the next two.
    pub origin: PathBuf,
    pub is_built_in: bool,
    /// The files that it was compiled from.
    pub sources: Vec<Arc<SourceFile>>,
}

impl Ruleset {
    pub fn new(rules: Vec<Rule>, validators: Vec<Arc<dyn Validator>>) -> Ruleset {
        Ruleset { rules: rules.into_iter().map(Arc::new).collect(), validators, ..Ruleset::default() }
    }

    pub fn applies_to(&self, document: &Document) -> bool {
        self.validators.iter().all(|validator| validator.applies_to(document))
    }

    pub fn index_of(&self, rule: &RuleId) -> Option<usize> {
        match rule {
            RuleId::Named(id) => self.rules.iter().position(|rule| rule.id == *id),
            RuleId::Exact(rule) => {
                let index = rule.number.checked_sub(self.rules.first()?.number)? as usize;
                self.rules.get(index).is_some_and(|own| Arc::ptr_eq(own, rule)).then_some(index)
            }
        }
    }
}
