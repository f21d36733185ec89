//! OASIS XML Catalogs 1.1: maps public identifiers, system identifiers and URIs to other URIs.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use dashmap::DashMap;
use foldhash::{HashMap, HashSet};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use super::chars;
use super::uri::{self, file_uri};
use crate::diagnostic::Warning;
use crate::files::{Files, ReadError};

/// Consulted if it exists and `XML_CATALOG_FILES` is unset.
const SYSTEM_CATALOG: &str = "/etc/xml/catalog";

/// Reads a catalog file. It is passed in because the parser that it uses depends on this module.
type ReadCatalog = fn(&Files, &Path) -> Result<Catalog, ReadError>;

/// The catalogs of a run. All but those that the user named are read when a look-up first reaches them.
pub struct Catalogs {
    files: Files,
    read: ReadCatalog,
    /// The URIs of the catalogs that the user named.
    named: Vec<String>,
    /// The named catalogs, and then the environment's.
    all: OnceLock<Vec<String>>,
    /// By URI. One that cannot be read counts as empty, as the standard asks.
    loaded: OnceLock<DashMap<String, Arc<Catalog>>>,
    warnings: OnceLock<Vec<Warning>>,
}

/// One catalog file. All its targets are absolute URIs.
#[derive(Default)]
pub struct Catalog {
    public: Entries,
    system: Entries,
    uri: Entries,
    next: Vec<String>,
    /// Why the file could not be read, which leaves it with no entries.
    error: Option<String>,
}

/// The entries for one kind of identifier.
#[derive(Default)]
struct Entries {
    exact: HashMap<String, Vec<Entry>>,
    rewrites: Vec<Entry>,
    suffixes: Vec<Entry>,
    delegates: Vec<Entry>,
}

struct Entry {
    pattern: String,
    target: String,
    /// Whether it applies when there is a system identifier too. Only a public entry under `prefer="system"` does not.
    overrides: bool,
}

enum Answer {
    Mapped(String),
    /// The search goes on in these catalogs alone.
    Delegated(Vec<String>),
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Lookup<'a> {
    public: Option<&'a str>,
    system: Option<&'a str>,
    uri: Option<&'a str>,
}

impl Catalogs {
    /// The catalogs of the environment.
    pub fn new(files: &Files, read: ReadCatalog) -> Self {
        let (all, loaded, warnings) = Default::default();
        Self { files: files.clone(), read, named: Vec::new(), all, loaded, warnings }
    }

    /// Reads these at once, since a mistake in one is a mistake in the command.
    pub fn with_named(self, paths: &[PathBuf]) -> Result<Self, ReadError> {
        for path in paths {
            self.loaded().insert(file_uri(path), Arc::new((self.read)(&self.files, path)?));
        }
        Ok(Self { named: paths.iter().map(|path| file_uri(path)).collect(), ..self })
    }

    /// No catalogs at all, not even those of the environment.
    pub fn emptied(self) -> Self {
        Self { all: OnceLock::from(Vec::new()), ..self }
    }

    /// Resolves an external identifier. Failing that, its system identifier is tried as a URI, as other tools do.
    pub fn map_external(&self, public: Option<&str>, system: &str) -> Option<String> {
        let unwrapped_public = public.and_then(unwrap_urn);
        let public = unwrapped_public.as_deref().or(public);
        if let Some(unwrapped) = unwrap_urn(system) {
            return self.search(Lookup { public: public.or(Some(&unwrapped)), ..Lookup::default() });
        }
        let system = Some(&*normalize_uri(system));
        self.search(Lookup { public, system, uri: None })
            .or_else(|| self.search(Lookup { uri: system, ..Lookup::default() }))
    }

    /// Resolves a URI. Failing that, it is tried as a system identifier, as other tools do.
    pub fn map_uri(&self, reference: &str) -> Option<String> {
        if let Some(unwrapped) = unwrap_urn(reference) {
            return self.search(Lookup { public: Some(&unwrapped), ..Lookup::default() });
        }
        let uri = Some(&*normalize_uri(reference));
        self.search(Lookup { uri, ..Lookup::default() })
            .or_else(|| self.search(Lookup { system: uri, ..Lookup::default() }))
    }

    /// One for each catalog that cannot be read. It does not depend on which look-ups have been made so far.
    pub fn warnings(&self) -> &[Warning] {
        self.warnings.get_or_init(|| {
            let help = "its entries might have mapped a DTD, a schema or an entity that was not found";
            let warn = |error: &String| Warning::with_help(format!("a catalog was skipped: {error}"), help);
            self.reachable().iter().filter_map(|catalog| catalog.error.as_ref().map(warn)).collect()
        })
    }

    /// Every catalog that some look-up could reach.
    fn reachable(&self) -> Vec<Arc<Catalog>> {
        let mut pending: Vec<_> = self.all().iter().rev().cloned().collect();
        let (mut seen, mut catalogs) = (HashSet::default(), Vec::new());
        while let Some(location) = pending.pop() {
            if seen.insert(location.clone()) {
                let catalog = self.get(&location);
                let delegates = catalog.entries().into_iter().flat_map(|entries| &entries.delegates);
                pending.extend(delegates.map(|entry| &entry.target).chain(&catalog.next).rev().cloned());
                catalogs.push(catalog);
            }
        }
        catalogs
    }

    /// The folder of every entry's target, in every catalog that can be reached.
    pub fn target_folders(&self) -> Vec<PathBuf> {
        let mut folders = Vec::new();
        for catalog in self.reachable() {
            for entries in catalog.entries() {
                for entry in entries.exact.values().flatten().chain(&entries.rewrites).chain(&entries.suffixes) {
                    let Some(target) = uri::to_path(&entry.target, Path::new("")) else { continue };
                    folders.extend(if entry.target.ends_with('/') || self.files.is_folder(&target) {
                        Some(target)
                    } else {
                        target.parent().map(Path::to_owned)
                    });
                }
            }
        }
        folders
    }

    /// A target that is not a local file is looked up once more among the `uri` entries, as libxml2 does.
    fn search(&self, lookup: Lookup<'_>) -> Option<String> {
        let target = self.search_once(lookup)?;
        if uri::to_path(&target, Path::new("")).is_some_and(|path| self.files.exists(&path)) {
            return Some(target);
        }
        let again = self.search_once(Lookup { uri: Some(&normalize_uri(&target)), ..Lookup::default() });
        again.or(Some(target))
    }

    fn search_once(&self, mut lookup: Lookup<'_>) -> Option<String> {
        let mut pending: Vec<Cow<'_, str>> = self.all().iter().rev().map(Cow::from).collect();
        let mut asked = HashSet::default();
        while let Some(next) = pending.pop() {
            let catalog = self.get(&next);
            if !asked.insert((next, lookup)) {
                continue;
            }
            match catalog.answer(&mut lookup) {
                Some(Answer::Mapped(target)) => return Some(target),
                Some(Answer::Delegated(catalogs)) => pending = catalogs.into_iter().rev().map(Cow::from).collect(),
                None => pending.extend(catalog.next.iter().rev().cloned().map(Cow::from)),
            }
        }
        None
    }

    fn all(&self) -> &[String] {
        self.all.get_or_init(|| {
            let system = || self.files.exists(SYSTEM_CATALOG.as_ref()).then(|| SYSTEM_CATALOG.into());
            let listed = std::env::var_os("XML_CATALOG_FILES").or_else(system).unwrap_or_default();
            self.named.iter().cloned().chain(listed_catalogs(&listed, &self.files)).collect()
        })
    }

    fn loaded(&self) -> &DashMap<String, Arc<Catalog>> {
        self.loaded.get_or_init(|| DashMap::with_shard_amount(4))
    }

    fn get(&self, location: &str) -> Arc<Catalog> {
        let known = self.loaded().get(location).map(|catalog| Arc::clone(&catalog));
        known.unwrap_or_else(|| {
            let catalog =
                self.load(location).unwrap_or_else(|error| Catalog { error: Some(error), ..Catalog::default() });
            let catalog = Arc::new(catalog);
            self.loaded().insert(location.to_owned(), Arc::clone(&catalog));
            catalog
        })
    }

    fn load(&self, location: &str) -> Result<Catalog, String> {
        let path = uri::to_path(location, Path::new("")).ok_or_else(|| format!("`{location}` is not a local file"))?;
        let path = self.files.shorten(path);
        if self.files.exists(&path) && !self.files.is_file(&path) {
            return Err(format!("`{}` is not a regular file", path.display()));
        }
        (self.read)(&self.files, &path).map_err(|error| error.to_string())
    }
}

/// The URIs of the catalogs in a value of `XML_CATALOG_FILES`: paths or URIs, separated by spaces.
pub(super) fn listed_catalogs(list: &OsStr, files: &Files) -> Vec<String> {
    // A single path that has spaces in it is surely meant whole.
    if files.is_file(Path::new(list)) {
        return vec![file_uri(Path::new(list))];
    }
    let to_uri = |item: &str| match item {
        _ if uri::has_scheme(item) => item.to_owned(),
        _ if files.is_file(Path::new(item)) => file_uri(Path::new(item)),
        _ => file_uri(&uri::decode_path(item)),
    };
    list.to_string_lossy().split_whitespace().map(to_uri).collect()
}

impl Catalog {
    fn entries(&self) -> [&Entries; 3] {
        [&self.public, &self.system, &self.uri]
    }

    /// `kind` is the local name of the entry's element. An entry that is unknown or lacks an attribute is ignored.
    pub fn add<'a>(
        &mut self,
        kind: &str,
        attribute: impl Fn(&str) -> Option<&'a str>,
        base_uri: Option<&str>,
        prefers_public: bool,
    ) -> Option<()> {
        let absolute = |name| Some(uri::join(base_uri, attribute(name)?));
        let (entries, pattern, target) = match kind {
            "public" => (&mut self.public, "publicId", "uri"),
            "delegatePublic" => (&mut self.public, "publicIdStartString", "catalog"),
            "system" => (&mut self.system, "systemId", "uri"),
            "rewriteSystem" => (&mut self.system, "systemIdStartString", "rewritePrefix"),
            "systemSuffix" => (&mut self.system, "systemIdSuffix", "uri"),
            "delegateSystem" => (&mut self.system, "systemIdStartString", "catalog"),
            "uri" => (&mut self.uri, "name", "uri"),
            "rewriteURI" => (&mut self.uri, "uriStartString", "rewritePrefix"),
            "uriSuffix" => (&mut self.uri, "uriSuffix", "uri"),
            "delegateURI" => (&mut self.uri, "uriStartString", "catalog"),
            "nextCatalog" => return absolute("catalog").map(|next| self.next.push(next)),
            _ => return None,
        };
        let is_public = pattern.starts_with("public");
        let written = attribute(pattern)?;
        let pattern = if is_public { chars::normalize_space(written) } else { normalize_uri(written) }.into_owned();
        let list = match target {
            "catalog" => &mut entries.delegates,
            "rewritePrefix" => &mut entries.rewrites,
            _ if kind.ends_with("Suffix") => &mut entries.suffixes,
            _ => entries.exact.entry(pattern.clone()).or_default(),
        };
        list.push(Entry { pattern, target: absolute(target)?, overrides: prefers_public || !is_public });
        Some(())
    }

    /// Section 7.1.2 and 7.2.2 for one file. Delegation drops the other identifier from the query.
    fn answer(&self, lookup: &mut Lookup<'_>) -> Option<Answer> {
        if let Some(uri) = lookup.uri {
            return self.uri.answer(uri, false);
        }
        if let Some(answer) = lookup.system.and_then(|system| self.system.answer(system, false)) {
            lookup.public = None;
            return Some(answer);
        }
        let answer = self.public.answer(lookup.public?, lookup.system.is_some())?;
        lookup.system = None;
        Some(answer)
    }
}

impl Entries {
    fn answer(&self, id: &str, must_override: bool) -> Option<Answer> {
        let applies = |entry: &&Entry| entry.overrides || !must_override;
        let starts = |entry: &&Entry| id.starts_with(&entry.pattern);
        let longest_first = |entry: &&Entry| std::cmp::Reverse(entry.pattern.len());
        if let Some(entry) = self.exact.get(id).and_then(|same| same.iter().find(applies)) {
            return Some(Answer::Mapped(entry.target.clone()));
        }
        if let Some(entry) = self.rewrites.iter().filter(starts).min_by_key(longest_first) {
            return Some(Answer::Mapped([&entry.target, &id[entry.pattern.len()..]].concat()));
        }
        if let Some(entry) = self.suffixes.iter().filter(|entry| id.ends_with(&entry.pattern)).min_by_key(longest_first)
        {
            return Some(Answer::Mapped(entry.target.clone()));
        }
        let mut delegates: Vec<&Entry> = self.delegates.iter().filter(starts).filter(applies).collect();
        delegates.sort_by_key(longest_first);
        (!delegates.is_empty()).then(|| Answer::Delegated(delegates.iter().map(|entry| entry.target.clone()).collect()))
    }
}

/// Section 6.3: escapes the characters that a URI cannot hold.
fn normalize_uri(text: &str) -> Cow<'_, str> {
    const ESCAPED: &AsciiSet =
        &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'\\').add(b'^').add(b'`').add(b'{').add(b'|').add(b'}');
    utf8_percent_encode(text, ESCAPED).into()
}

/// Section 6.4: the public identifier that a `urn:publicid:` URN stands for.
fn unwrap_urn(urn: &str) -> Option<String> {
    const PREFIX: &str = "urn:publicid:";
    urn.get(..PREFIX.len()).filter(|start| start.eq_ignore_ascii_case(PREFIX))?;
    let transcribed = urn[PREFIX.len()..].replace('+', " ").replace(':', "//").replace(';', "::");
    Some(percent_encoding::percent_decode_str(&transcribed).decode_utf8_lossy().into_owned())
}
