//! Finds a ruleset, tells its notation, and follows its includes.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashMap;

use super::build::{Builder, INVALID, Store, UNREADABLE, XML_READING};
use super::{Ruleset, schematron, silcn, yaml};
use crate::diagnostic::{Diagnostic, SourceFile, Span, suggest};
use crate::xml::{Document, Parsed, Reader, file_uri, looks_like_xml};
use crate::xpath::Resources;
use crate::yaml::Yaml;

pub const BUILT_IN: &[&str] = &["dtd", "xproc", "xspec"];

/// In the order of `BUILT_IN`.
const BUILT_IN_TEXTS: &[&str] = &[
    include_str!("../../../rulesets/dtd.yaml"),
    include_str!("../../../rulesets/xproc.yaml"),
    include_str!("../../../rulesets/xspec.yaml"),
];

#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    pub params: Vec<(String, String)>,
    pub phase: Option<String>,
}

#[derive(Debug, Default)]
pub struct Loaded {
    /// The ruleset that was named, then those that it includes.
    pub rulesets: Vec<Ruleset>,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

/// Loads a built-in ruleset, or a file in any notation.
pub fn load(name: &Path, options: &LoadOptions, resources: &Resources) -> Loaded {
    let mut loader = Loader::new(options, resources);
    loader.named(name, None);
    loader.loaded
}

/// `name` stands for the text in messages, and its references are relative to that.
pub fn load_text(text: &str, name: &Path, options: &LoadOptions, resources: &Resources) -> Loaded {
    let mut loader = Loader::new(options, resources);
    let text = text.trim_start_matches('\u{feff}');
    if looks_like_xml(text.as_bytes()) {
        loader.xml(resources.reader().parse(text.into(), name, XML_READING), name.into());
    } else {
        loader.yaml(SourceFile::new(name.into(), text.into()), name.into());
    }
    loader.loaded
}

struct Loader<'l> {
    options: &'l LoadOptions,
    resources: &'l Resources,
    loaded: Loaded,
    /// Each ruleset is read once, so includes may form a cycle.
    seen: Vec<PathBuf>,
    /// Where each id of a SILCN or YAML rule was given. Schematron may repeat its ids.
    ids: HashMap<String, Span>,
}

impl<'l> Loader<'l> {
    fn new(options: &'l LoadOptions, resources: &'l Resources) -> Self {
        Loader { options, resources, loaded: Loaded::default(), seen: Vec::new(), ids: HashMap::default() }
    }

    /// `included_at` is where another ruleset names this one.
    fn named(&mut self, name: &Path, included_at: Option<Span>) {
        let built_in = BUILT_IN.iter().zip(BUILT_IN_TEXTS).find(|(known, _)| name.as_os_str() == **known);
        let origin = if built_in.is_some() { name.into() } else { name.canonicalize().unwrap_or_else(|_| name.into()) };
        if self.seen.contains(&origin) {
            return;
        }
        self.seen.push(origin.clone());
        if let Some((name, text)) = built_in {
            return self.yaml(SourceFile::new(format!("{name}.yaml").into(), (*text).into()), origin);
        }
        let reader = self.resources.reader();
        let problem = match reader.read_bytes(name) {
            Ok(bytes) if looks_like_xml(&bytes) => return self.xml(reader.parse(bytes, name, XML_READING), origin),
            Ok(bytes) => match Reader::text_of(name, bytes) {
                Ok(file) => return self.yaml(file, origin),
                Err(error) => error.to_string(),
            },
            Err(error) => format!("cannot read the ruleset {}: {error}", name.display()),
        };
        let span =
            included_at.unwrap_or_else(|| Span { file: SourceFile::new(name.into(), String::new()), start: 0, end: 0 });
        let nearest = name.to_str().and_then(|name| suggest::nearest(name, BUILT_IN.iter().copied()));
        let help = nearest.map(|nearest| format!("did you mean the built-in ruleset `{nearest}`?"));
        self.loaded.errors.push(Diagnostic { help, ..Diagnostic::new(UNREADABLE, problem, span) });
    }

    fn xml(&mut self, parsed: Parsed, origin: PathBuf) {
        self.loaded.errors.extend(parsed.errors);
        let Some(root) = parsed.document.as_ref().and_then(Document::root_element) else { return };
        let store = Store::default();
        let mut builder = Builder::new(&store, self.options, self.resources, root.into());
        let is_silcn = root.is_element(silcn::SILCN, "silcn");
        if is_silcn {
            silcn::read(&mut builder, root);
        } else if schematron::is_schematron(root) {
            schematron::read(&mut builder, root);
        } else {
            let message = format!("<{}> is not the root of a ruleset", root.qualified_name());
            let help = format!(
                "a SILCN ruleset starts with `silcn` in {}, and Schematron with `schema` in {}",
                silcn::SILCN,
                schematron::ISO
            );
            builder.errors.push(builder.diagnostic("ruleset/unknown-notation", message, root).with_help(help));
        }
        self.add(builder, origin, is_silcn);
    }

    fn yaml(&mut self, file: Arc<SourceFile>, origin: PathBuf) {
        let document = match Yaml::parse(file.clone()) {
            Ok(document) => document,
            Err(error) => return self.loaded.errors.push(error),
        };
        let store = Store::default();
        let base_uri = file_uri(file.path());
        let mut builder = Builder::new(&store, self.options, self.resources, document.root().into());
        let includes = yaml::read(&mut builder, document.root(), &base_uri);
        self.add(builder, origin, true);
        for include in includes {
            let name = include.text().unwrap_or_default();
            let path = if BUILT_IN.contains(&name) {
                name.into()
            } else {
                file.path().parent().unwrap_or(Path::new("")).join(name)
            };
            self.named(&path, Some(include.span()));
        }
    }

    fn add(&mut self, builder: Builder<'_>, origin: PathBuf, ids_are_unique: bool) {
        let (mut ruleset, mut errors, warnings) = builder.finish();
        for rule in ruleset.rules.iter().filter(|_| ids_are_unique) {
            if rule.id.starts_with("xml/") || rule.id.starts_with("xprobe/") {
                let message = "ids that start with `xml/` or `xprobe/` are kept for xprobe's own findings";
                errors.push(Diagnostic::new(INVALID, message, rule.span.clone()));
            }
            if let Some(earlier) = self.ids.insert(rule.id.clone(), rule.span.clone()) {
                let error = Diagnostic::new(
                    "ruleset/duplicate-id",
                    format!("two rules have the id `{}`", rule.id),
                    rule.span.clone(),
                );
                errors.push(error.with_related(earlier, "it is given here too"));
            }
        }
        if ruleset.name.is_empty() {
            ruleset.name = origin.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        }
        ruleset.files.extend(origin.is_absolute().then(|| origin.clone()));
        self.loaded.errors.extend(in_order(errors));
        self.loaded.warnings.extend(in_order(warnings));
        self.loaded.rulesets.push(Ruleset { origin, ..ruleset });
    }
}

/// By place, each once: an abstract pattern's fault is met for each of its instances.
fn in_order(mut errors: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let key = |error: &Diagnostic| (error.span.file.path().to_owned(), error.span.start, error.message.clone());
    errors.sort_by_cached_key(key);
    errors.dedup_by_key(|error| key(error));
    errors
}
