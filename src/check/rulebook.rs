//! The rulesets of one run, each loaded once.

use std::mem::take;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::{Failure, Rule};
use crate::diagnostic::Diagnostic;
use crate::validators::rules::{self, BUILT_IN, LoadOptions, Ruleset};
use crate::xpath::Resources;

#[derive(Clone, Debug, PartialEq)]
pub enum RulesetSource {
    /// A built-in's name or a file.
    Named(PathBuf),
    Text {
        name: PathBuf,
        text: String,
    },
}

impl RulesetSource {
    pub fn built_in(name: &str) -> RulesetSource {
        RulesetSource::Named(name.into())
    }

    /// The file that holds it, if one does.
    pub fn file(&self) -> Option<&PathBuf> {
        match self {
            RulesetSource::Named(path) if !BUILT_IN.iter().any(|name| path.as_os_str() == *name) => Some(path),
            _ => None,
        }
    }
}

#[derive(Default)]
pub struct Rulebook {
    pub entries: Vec<Entry>,
    pub warnings: Vec<Diagnostic>,
    errors: Vec<Diagnostic>,
    loaded: Vec<(RulesetSource, Vec<usize>)>,
}

pub struct Entry {
    pub ruleset: Ruleset,
    first_number: usize,
    /// Made when a rule first fires, so that thousands of silent rules cost nothing.
    described: Vec<OnceLock<Arc<Rule>>>,
}

impl Rulebook {
    /// Loads the sources and gives the indices of their entries and of those that they include.
    /// Faults in them are kept for `verify`, so that one run shows them all.
    pub fn add(
        &mut self,
        sources: &[RulesetSource],
        options: &LoadOptions,
        resources: &Resources,
    ) -> Result<Vec<usize>, Failure> {
        let mut indices = Vec::new();
        for source in sources {
            match self.loaded.iter().find(|(known, _)| known == source) {
                Some((_, known)) => indices.extend(known),
                None => indices.extend(self.load(source, options, resources)?),
            }
        }
        Ok(indices)
    }

    fn load(
        &mut self,
        source: &RulesetSource,
        options: &LoadOptions,
        resources: &Resources,
    ) -> Result<Vec<usize>, Failure> {
        if let Some(path) = source.file().filter(|path| !path.exists()) {
            let name = path.to_string_lossy();
            let otherwise = format!("name a ruleset's file, or a built-in: {}", BUILT_IN.join(", "));
            return Err(Failure::unknown(
                format!("there is no ruleset {name}"),
                &name,
                BUILT_IN.iter().copied(),
                otherwise,
            ));
        }
        let loaded = match source {
            RulesetSource::Named(path) => rules::load(path, options, resources),
            RulesetSource::Text { name, text } => rules::load_text(text, name, options, resources),
        };
        self.errors.extend(loaded.errors);
        self.warnings.extend(loaded.warnings);
        let indices: Vec<usize> = loaded.rulesets.into_iter().map(|ruleset| self.insert(ruleset)).collect();
        self.loaded.push((source.clone(), indices.clone()));
        Ok(indices)
    }

    fn insert(&mut self, ruleset: Ruleset) -> usize {
        self.entries.iter().position(|entry| entry.ruleset.origin == ruleset.origin).unwrap_or_else(|| {
            let first_number = self.entries.iter().map(|entry| entry.described.len()).sum();
            let described = ruleset.rules.iter().map(|_| OnceLock::new()).collect();
            self.entries.push(Entry { ruleset, first_number, described });
            self.entries.len() - 1
        })
    }

    /// Fails if a ruleset has faults, or if the options name a parameter or phase that none has.
    pub fn verify(&mut self, options: &LoadOptions, optional: &[String]) -> Result<(), Failure> {
        if !self.errors.is_empty() {
            return Err(Failure::Rulesets { warnings: take(&mut self.warnings), errors: take(&mut self.errors) });
        }
        for (name, _) in options.params.iter().filter(|(name, _)| !optional.contains(name)) {
            self.require("parameter", name, |ruleset| &ruleset.parameters)?;
        }
        match options.phase.as_ref().filter(|phase| !optional.contains(phase)).map(String::as_str) {
            None | Some("#ALL" | "#DEFAULT" | "#ANY") => Ok(()),
            Some(phase) => self.require("phase", phase, |ruleset| &ruleset.phases),
        }
    }

    fn require(&self, kind: &str, name: &str, names_of: impl Fn(&Ruleset) -> &Vec<String>) -> Result<(), Failure> {
        let known: Vec<&str> =
            self.entries.iter().flat_map(|entry| names_of(&entry.ruleset)).map(String::as_str).collect();
        if known.contains(&name) {
            return Ok(());
        }
        let otherwise = match known.len() {
            0 => format!("the rulesets in use have no {kind} at all"),
            1..=20 => format!("they have: {}", known.join(", ")),
            _ => format!("they have: {}, …", known[..20].join(", ")),
        };
        Err(Failure::unknown(format!("no ruleset has the {kind} `{name}`"), name, known, otherwise))
    }

    pub fn rule_ids(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().flat_map(|entry| &entry.ruleset.rules).map(|rule| rule.id.as_str())
    }
}

impl Entry {
    pub fn rule(&self, index: usize) -> &Arc<Rule> {
        self.described[index].get_or_init(|| {
            let info = &self.ruleset.rules[index];
            Arc::new(Rule {
                id: info.id.clone(),
                number: (self.first_number + index) as u32,
                severity: info.severity,
                summary: info.summary.clone(),
                help: info.help.clone(),
                language: self.ruleset.language.to_owned(),
                namespaces: self.ruleset.namespaces.clone(),
            })
        })
    }

    pub fn index_of(&self, id: &str) -> Option<usize> {
        self.ruleset.rules.iter().position(|rule| rule.id == id)
    }
}
