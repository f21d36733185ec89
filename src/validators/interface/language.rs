//! Compiling sources.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Loader, Registry, Ruleset, RulesetSource};
use crate::datatypes::Version;
use crate::diagnostic::{Diagnostic, Rule, SourceFile, Span};
use crate::xml::{Document, Node};
use crate::xpath::Resources;

/// A notation for grammars or rules.
pub trait Language: Sync {
    fn name(&self) -> &'static str;

    fn recognises(&self, source: &Source) -> bool;

    /// The endings of its files, without the dot. They decide for a file that is not XML, or whose root no language knows.
    fn extensions(&self) -> &'static [&'static str] {
        &[]
    }

    fn has_extension(&self, path: &Path) -> bool {
        path.extension().is_some_and(|own| self.extensions().iter().any(|known| own.eq_ignore_ascii_case(known)))
    }

    /// Whether a source is only a path to it, with no text and no document.
    fn reads_its_own_files(&self) -> bool {
        false
    }

    /// For the message about a source that no language recognises, as in "`schema` in URI for Schematron".
    fn root_element(&self) -> Option<String> {
        None
    }

    /// Whether all its sources among the rulesets of a run, or of an override, are compiled as one.
    fn combines_sources(&self) -> bool {
        false
    }

    /// Adds rulesets and errors to `context`. There is one source, unless the language combines them.
    fn compile(&self, sources: &[Source], context: &mut LoadContext<'_>);
}

pub struct Source {
    pub file: Arc<SourceFile>,
    /// Set if the file is XML.
    pub document: Option<Arc<Document>>,
    /// The canonical file, or a built-in's name.
    pub origin: PathBuf,
}

impl Source {
    pub fn root_element(&self) -> Option<Node<'_>> {
        self.document.as_ref()?.root_element()
    }
}

/// What the user says of how rulesets are compiled.
#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    pub params: Vec<(String, String)>,
    pub phase: Option<String>,
    /// The group of `xml-model` instructions that applies.
    pub model_group: Option<String>,
    /// `None` leaves it to each XML Schema.
    pub xsd_version: Option<Version>,
}

/// What is wanted of a grammar that may have rules embedded in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parts {
    All,
    Grammar,
    EmbeddedRules,
}

/// What a language may use while it compiles, and what it gives back.
pub struct LoadContext<'a> {
    pub options: &'a LoadOptions,
    /// Its reader resolves references through the catalogs, and enforces what may be read.
    pub resources: &'a Resources,
    pub registry: &'static Registry,
    pub parts: Parts,
    pub rulesets: Vec<Ruleset>,
    /// Any error keeps the rulesets from being used.
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// Rulesets in any language that are to run with these, each with where it is named.
    pub includes: Vec<(RulesetSource, Span)>,
    /// The files that were read besides the sources.
    pub read: Vec<Arc<SourceFile>>,
    /// Set while [`LoadContext::rules_in`] reads: the rules need no expressions.
    pub only_describes: bool,
}

impl<'a> LoadContext<'a> {
    pub(super) fn new(registry: &'static Registry, options: &'a LoadOptions, resources: &'a Resources) -> Self {
        LoadContext {
            options,
            resources,
            registry,
            parts: Parts::All,
            rulesets: Vec::new(),
            errors: Vec::new(),
            warnings: Vec::new(),
            includes: Vec::new(),
            read: Vec::new(),
            only_describes: false,
        }
    }

    /// The rules that a file of `rulesets/` describes, for a language whose rules do not depend on its sources.
    /// The examples are left unread: they are for the built-in, and would take most of the time.
    pub fn rules_in(&mut self, name: &str, text: &str) -> Vec<Rule> {
        let mut is_example = false;
        let lines = text.split_inclusive('\n').filter(|line| {
            is_example = *line == "    examples:\n" || (is_example && line.starts_with("     "));
            !is_example
        });
        let sources = [Loader::text_source(Path::new(name), &lines.collect::<String>())];
        let mut inner = LoadContext { only_describes: true, ..Self::new(self.registry, self.options, self.resources) };
        if let Some(language) = self.registry.language_of(&sources[0]) {
            language.compile(&sources, &mut inner);
        }
        self.errors.append(&mut inner.errors);
        inner.rulesets.into_iter().flat_map(|ruleset| ruleset.rules).map(Arc::unwrap_or_clone).collect()
    }
}
