//! Reads rulesets, hands each to its language, and follows their includes.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::{Language, LoadContext, LoadOptions, Registry, Ruleset, RulesetSource, Source};
use crate::diagnostic::{Diagnostic, Failure, SourceFile, Span, suggest};
use crate::files::ResolvedPath;
use crate::xml::{Parsed, Reader, looks_like_xml};
use crate::xpath::Resources;
use crate::xslt::builder::{INVALID, READ_OPTIONS, UNREADABLE};

/// The rules that documents bring in are numbered from here, clear of those that were loaded before the run.
const FIRST_LATE_NUMBER: u32 = 1 << 31;

#[derive(Default)]
pub struct Loaded {
    /// Each once, in the order in which they were named.
    pub rulesets: Vec<Arc<Ruleset>>,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

pub struct Loader<'a> {
    pub loaded: Loaded,
    registry: &'static Registry,
    options: &'a LoadOptions,
    resources: &'a Resources,
    /// By the origins of their sources.
    compiled: HashMap<Vec<PathBuf>, Compiled>,
    next_number: u32,
}

#[derive(Clone, Default)]
struct Compiled {
    /// In `Loaded::rulesets`.
    indices: Vec<usize>,
    includes: Vec<(RulesetSource, Span)>,
    /// Another set of rulesets may combine the same source with others.
    is_combined: bool,
}

/// The sources that wait for the others of their language.
type Deferred = Vec<(&'static dyn Language, Vec<Source>)>;

impl<'a> Loader<'a> {
    pub fn new(registry: &'static Registry, options: &'a LoadOptions, resources: &'a Resources) -> Self {
        Loader { loaded: Loaded::default(), registry, options, resources, compiled: HashMap::default(), next_number: 0 }
    }

    /// Loads the rulesets of a run or of an override, and gives their indices and those of their includes.
    /// Errors in them are gathered, so that one run shows them all.
    pub fn load(&mut self, sources: &[RulesetSource]) -> Result<Vec<usize>, Failure> {
        let (mut indices, mut deferred) = (Vec::new(), Deferred::new());
        for source in sources {
            self.require_existing(source)?;
            let with_includes = self.load_with_includes(source, &mut deferred);
            self.check_ids(&with_includes);
            indices.extend(with_includes);
        }
        for (language, sources) in deferred {
            indices.extend(self.compile(language, &sources).indices);
        }
        Ok(indices)
    }

    /// Loads files that a document names. Their numbers come from `key`, and not from the order of loading.
    pub(super) fn load_for_document(mut self, language: &dyn Language, files: &[ResolvedPath], key: &str) -> Loaded {
        self.next_number = FIRST_LATE_NUMBER + xxhash_rust::xxh3::xxh3_64(key.as_bytes()) as u32 / 4;
        let sources: Vec<_> =
            files.iter().filter_map(|file| self.read_file(file, file.real(), Some(language), None)).collect();
        if !sources.is_empty() {
            self.compile(language, &sources);
        }
        self.loaded
    }

    fn require_existing(&self, source: &RulesetSource) -> Result<(), Failure> {
        let Some(path) = source.file().filter(|path| !self.reader().files().exists(path)) else { return Ok(()) };
        let (name, built_ins) = (path.to_string_lossy(), self.registry.built_in_names());
        let otherwise = format!("name a ruleset's file, or a built-in: {}", built_ins.join(", "));
        Err(Failure::unknown(format!("there is no ruleset {name}"), &name, built_ins, otherwise))
    }

    /// Each ruleset is visited once, so includes may form a cycle.
    fn load_with_includes(&mut self, source: &RulesetSource, deferred: &mut Deferred) -> Vec<usize> {
        let (mut indices, mut seen, mut pending) = (Vec::new(), HashSet::default(), vec![(source.clone(), None)]);
        while let Some((source, included_at)) = pending.pop() {
            let origin = self.origin_of(&source);
            if !seen.insert(origin.clone()) {
                continue;
            }
            let known = self.compiled.get(std::slice::from_ref(&origin)).filter(|known| !known.is_combined).cloned();
            let Some(compiled) = known.or_else(|| self.load_one(&source, &origin, included_at, deferred)) else {
                continue;
            };
            indices.extend(compiled.indices);
            pending.extend(compiled.includes.into_iter().rev().map(|(source, span)| (source, Some(span))));
        }
        indices
    }

    fn load_one(
        &mut self,
        source: &RulesetSource,
        origin: &Path,
        included_at: Option<Span>,
        deferred: &mut Deferred,
    ) -> Option<Compiled> {
        let source = self.read(source, origin, included_at)?;
        let Some(language) = self.registry.language_of(&source) else {
            self.loaded.errors.extend(self.unknown_language(&source));
            return None;
        };
        if !language.combines_sources() {
            return Some(self.compile(language, &[source]));
        }
        match deferred.iter_mut().find(|(other, _)| other.name() == language.name()) {
            Some((_, sources)) if sources.iter().any(|other| other.origin == source.origin) => {}
            Some((_, sources)) => sources.push(source),
            None => deferred.push((language, vec![source])),
        }
        None
    }

    fn unknown_language(&self, source: &Source) -> Option<Diagnostic> {
        let root = source.root_element()?;
        let message = format!("<{}> is not the root of a ruleset", root.qualified_name());
        let roots: Vec<_> = self.registry.languages.iter().filter_map(|language| language.root_element()).collect();
        let help = format!("a ruleset starts with {}", roots.join(", or "));
        Some(Diagnostic::new("ruleset/unknown-notation", message, root.span()?).with_help(help))
    }

    fn compile(&mut self, language: &dyn Language, sources: &[Source]) -> Compiled {
        let origins: Vec<_> = sources.iter().map(|source| source.origin.clone()).collect();
        if let Some(known) = self.compiled.get(&origins) {
            return known.clone();
        }
        let mut context = LoadContext::new(self.registry, self.options, self.resources);
        language.compile(sources, &mut context);
        let LoadContext { rulesets, errors, warnings, includes, mut read, .. } = context;
        for source in sources {
            read.push(source.file.clone());
            read.extend(source.document.iter().flat_map(|document| document.other_sources()).cloned());
        }
        self.loaded.errors.extend(in_order(errors));
        self.loaded.warnings.extend(in_order(warnings));
        let indices = rulesets.into_iter().map(|ruleset| self.add(ruleset, &origins[0], &read)).collect();
        self.compiled
            .entry(origins)
            .or_insert(Compiled { indices, includes, is_combined: language.combines_sources() })
            .clone()
    }

    fn add(&mut self, mut ruleset: Ruleset, origin: &Path, sources: &[Arc<SourceFile>]) -> usize {
        for rule in &mut ruleset.rules {
            Arc::make_mut(rule).number = self.next_number;
            self.next_number += 1;
        }
        if ruleset.name.is_empty() {
            ruleset.name = origin.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        }
        let is_built_in = self.registry.is_built_in(origin);
        let (origin, sources) = (origin.to_owned(), sources.to_vec());
        self.loaded.rulesets.push(Arc::new(Ruleset { origin, is_built_in, sources, ..ruleset }));
        self.loaded.rulesets.len() - 1
    }

    fn check_ids(&mut self, indices: &[usize]) {
        let rulesets = indices.iter().map(|&index| &self.loaded.rulesets[index]);
        let (mut spans, mut errors) = (HashMap::default(), Vec::new());
        for rule in rulesets.filter(|ruleset| ruleset.has_unique_ids).flat_map(|ruleset| &ruleset.rules) {
            let Some(span) = &rule.span else { continue };
            if rule.id.starts_with("xml/") || rule.id.starts_with("xprobe/") {
                let message = "ids that start with `xml/` or `xprobe/` are reserved for xprobe's own findings";
                errors.push(Diagnostic::new(INVALID, message, span.clone()));
            }
            if let Some(earlier) = spans.insert(&rule.id, span) {
                let message = format!("two rules have the id `{}`", rule.id);
                let error = Diagnostic::new("ruleset/duplicate-id", message, span.clone());
                errors.push(error.with_related(earlier.clone(), "it is given here too"));
            }
        }
        for error in in_order(errors) {
            let Span { file, start, .. } = &error.span;
            let known = &mut self.loaded.errors;
            let later = known.iter().position(|other| Arc::ptr_eq(&other.span.file, file) && other.span.start > *start);
            known.insert(later.unwrap_or(known.len()), error);
        }
    }

    fn reader(&self) -> &'a Reader {
        self.resources.reader()
    }

    fn origin_of(&self, source: &RulesetSource) -> PathBuf {
        match source {
            RulesetSource::BuiltIn(name) => name.into(),
            RulesetSource::File(path) => self.reader().files().canonicalize(path).unwrap_or_else(|_| path.clone()),
            // Two texts may have one name, and so may a text and a built-in.
            RulesetSource::Text { name, text } => {
                Path::new(&format!("{:x}", xxhash_rust::xxh3::xxh3_64(text.as_bytes())))
                    .join(name.strip_prefix("/").unwrap_or(name))
            }
        }
    }

    fn read(&mut self, source: &RulesetSource, origin: &Path, included_at: Option<Span>) -> Option<Source> {
        let source = match source {
            RulesetSource::BuiltIn(name) => {
                Self::text_source(format!("{name}.yaml").as_ref(), self.registry.built_in(name)?.ruleset)
            }
            RulesetSource::File(path) => {
                let language = self.registry.language_by_extension(path);
                self.read_file(&self.reader().files().named(path), origin, language, included_at)?
            }
            RulesetSource::Text { name, text } => match text.trim_start_matches('\u{feff}') {
                text if looks_like_xml(text.as_bytes()) => {
                    self.xml_source(self.reader().parse(text.into(), name, READ_OPTIONS), origin)?
                }
                text => Self::text_source(name, text),
            },
        };
        Some(Source { origin: origin.to_owned(), ..source })
    }

    pub(super) fn text_source(name: &Path, text: &str) -> Source {
        Source { file: SourceFile::new(name.into(), text.into()), document: None, origin: name.into() }
    }

    fn read_file(
        &mut self,
        file: &ResolvedPath,
        origin: &Path,
        language: Option<&dyn Language>,
        included_at: Option<Span>,
    ) -> Option<Source> {
        if language.is_some_and(Language::reads_its_own_files) {
            return Some(Source { origin: origin.to_owned(), ..Self::text_source(file, "") });
        }
        let problem = match self.reader().read_bytes(file) {
            Ok(bytes) if looks_like_xml(&bytes) => {
                return self.xml_source(self.reader().parse(bytes, file, READ_OPTIONS), origin);
            }
            Ok(bytes) => match Reader::text_of(file, bytes) {
                Ok(file) => return Some(Source { file, document: None, origin: origin.to_owned() }),
                Err(error) => error.to_string(),
            },
            Err(error) => format!("cannot read the ruleset {}: {error}", file.display()),
        };
        let span = included_at.unwrap_or_else(|| Span::new(&SourceFile::new(file.to_path_buf(), String::new()), 0..0));
        let nearest = file.to_str().and_then(|name| suggest::nearest(name, self.registry.built_in_names()));
        let help = nearest.map(|nearest| format!("did you mean the built-in ruleset `{nearest}`?"));
        self.loaded.errors.push(Diagnostic { help, ..Diagnostic::new(UNREADABLE, problem, span) });
        None
    }

    fn xml_source(&mut self, parsed: Parsed, origin: &Path) -> Option<Source> {
        self.loaded.errors.extend(parsed.errors);
        let file = parsed.document.as_ref()?.root().span()?.file;
        Some(Source { file, document: parsed.document.map(Arc::new), origin: origin.to_owned() })
    }
}

/// By position, each once: an error in an abstract pattern is met for each of its instances.
fn in_order(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let key = |found: &Diagnostic| (found.span.file.path().to_owned(), found.span.start, found.message.clone());
    diagnostics.sort_by_cached_key(key);
    diagnostics.dedup_by_key(|found| key(found));
    diagnostics
}
