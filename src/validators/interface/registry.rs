//! The languages and built-in rulesets that there are, and how a user names a ruleset.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Language, Source, Validator};
use crate::diagnostic::Rule;

pub struct Registry {
    /// The first that recognises a source compiles it.
    pub languages: &'static [&'static dyn Language],
    pub built_ins: &'static [BuiltIn],
}

/// A native validator, with the YAML ruleset that describes its rules and names it under `analysis`.
pub struct BuiltIn {
    pub name: &'static str,
    pub ruleset: &'static str,
    pub validator: fn() -> Arc<dyn Validator>,
    /// Sets the properties of a rule, which a ruleset's file cannot give.
    pub set_properties: fn(&mut Rule),
    /// See [`Ruleset::chooses_rulesets`](super::Ruleset::chooses_rulesets).
    pub chooses_rulesets: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum RulesetSource {
    BuiltIn(&'static str),
    File(PathBuf),
    /// `name` stands for the text in messages, and its references are relative to that.
    Text {
        name: PathBuf,
        text: String,
    },
}

impl RulesetSource {
    pub fn file(&self) -> Option<&PathBuf> {
        if let RulesetSource::File(path) = self { Some(path) } else { None }
    }
}

impl Registry {
    pub fn language_of(&self, source: &Source) -> Option<&'static dyn Language> {
        let by_content = self.languages.iter().copied().find(|language| language.recognises(source));
        let by_extension = self.language_by_extension(source.file.path());
        if source.document.is_some() { by_content.or(by_extension) } else { by_extension.or(by_content) }
    }

    pub fn language_by_extension(&self, path: &Path) -> Option<&'static dyn Language> {
        self.languages.iter().copied().find(|language| language.has_extension(path))
    }

    pub fn built_in(&self, name: &str) -> Option<&'static BuiltIn> {
        self.built_ins.iter().find(|built_in| built_in.name == name)
    }

    pub fn is_built_in(&self, origin: &Path) -> bool {
        origin.to_str().is_some_and(|name| self.built_in(name).is_some())
    }

    pub fn built_in_names(&self) -> Vec<&'static str> {
        self.built_ins.iter().map(|built_in| built_in.name).collect()
    }

    pub fn built_in_sources(&self) -> Vec<RulesetSource> {
        self.built_in_names().into_iter().map(RulesetSource::BuiltIn).collect()
    }

    /// The built-in of this name, or else the file, from `folder`.
    pub fn source(&self, name: &Path, folder: &Path) -> RulesetSource {
        let built_in = name.to_str().and_then(|name| self.built_in(name));
        built_in
            .map_or_else(|| RulesetSource::File(folder.join(name)), |built_in| RulesetSource::BuiltIn(built_in.name))
    }
}
