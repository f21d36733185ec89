//! Turns the paths that a user named into a sorted list of files.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use ignore::{DirEntry, WalkBuilder};
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use super::{Base, Failure, FileGlobs, display_name, git_root, globs};
use crate::xml::{self, Reader};

/// What a folder yields, in any letter case.
const XML_EXTENSIONS: &[&str] = &[
    "xml", "atom", "bits", "dbk", "dita", "ditamap", "ditaval", "docbook", "fo", "gml", "gpx", "jats", "kml", "mml",
    "ncx", "nxml", "odd", "opf", "rdf", "rng", "rss", "sch", "svg", "tei", "tmx", "wsdl", "xbrl", "xhtml", "xlf",
    "xliff", "xpl", "xproc", "xsd", "xsl", "xslt", "xspec",
];
const GLOB_CHARACTERS: [char; 4] = ['*', '?', '[', '{'];

/// One file to check.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Input {
    pub name: Box<str>,
    /// Only where the name cannot spell the path.
    exact: Option<Box<Path>>,
}

impl Input {
    pub fn new(path: &Path) -> Input {
        Input { name: display_name(path).into(), exact: path.to_str().is_none().then(|| path.into()) }
    }

    pub fn path(&self) -> &Path {
        self.exact.as_deref().unwrap_or(Path::new(&*self.name))
    }
}

/// The paths that a user named, by kind.
#[derive(Default)]
pub struct Named {
    pub files: Vec<Input>,
    folders: Vec<PathBuf>,
    globs: Vec<String>,
}

impl Named {
    /// `list` has one path a line, none of them a glob. A missing path counts as a file, so that its share of the
    /// run fails when it reads it.
    pub fn classify(arguments: &[PathBuf], list: &[u8]) -> Named {
        let mut named = Named::default();
        let decoded = is_utf16(list).then(|| xml::decode_text(list.to_vec(), None).ok()).flatten();
        let listed = listed_paths(decoded.as_ref().map_or(list, String::as_bytes));
        let typed = arguments.par_iter().map(|path| (path.as_path(), true));
        let paths = typed.chain(listed.par_iter().map(|path| (&**path, false))).with_min_len(64);
        let kinds: Vec<_> =
            paths.map(|(path, typed)| (path, typed, path.metadata().ok().map(|found| found.is_dir()))).collect();
        for (path, typed, is_folder) in kinds {
            match (is_folder, path.to_str()) {
                (Some(true), _) => named.folders.push(path.to_owned()),
                (None, Some(text)) if typed && text.contains(GLOB_CHARACTERS) => named.globs.push(display_name(path)),
                // The Windows shell's `echo a.xml > list` leaves a blank at the end.
                (None, Some(text)) if !typed => named.files.push(Input::new(text.trim_end().as_ref())),
                _ => named.files.push(Input::new(path)),
            }
        }
        named
    }

    /// The folders that references may read from because of these arguments.
    pub fn allowed_folders(&self) -> Vec<PathBuf> {
        let holders = self.files.iter().filter_map(|file| file.path().parent());
        let glob_roots = self.globs.iter().map(|glob| split_glob(glob).0);
        let folders: foldhash::HashSet<&Path> =
            holders.chain(self.folders.iter().map(PathBuf::as_path)).chain(glob_roots).collect();
        folders.into_iter().map(|folder| or_here(folder).to_owned()).collect()
    }
}

/// As PowerShell's `>` writes it.
fn is_utf16(list: &[u8]) -> bool {
    list.starts_with(b"\xff\xfe") || list.starts_with(b"\xfe\xff")
}

/// A list with NUL bytes, as from `git ls-files -z`, is split at those alone.
fn listed_paths(list: &[u8]) -> Vec<Cow<'_, Path>> {
    let list = list.strip_prefix("\u{feff}".as_bytes()).unwrap_or(list);
    let separators: &[u8] = if list.contains(&0) { b"\0" } else { b"\r\n" };
    list.split(|byte| separators.contains(byte)).filter(|line| !line.trim_ascii().is_empty()).map(path_of).collect()
}

#[cfg(unix)]
fn path_of(bytes: &[u8]) -> Cow<'_, Path> {
    Path::new(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes)).into()
}

#[cfg(not(unix))]
fn path_of(bytes: &[u8]) -> Cow<'_, Path> {
    PathBuf::from(String::from_utf8_lossy(bytes).into_owned()).into()
}

/// Which files the named folders and globs yield.
#[derive(Default)]
pub struct Discovery {
    pub include: Option<FileGlobs>,
    pub exclude: Option<FileGlobs>,
    /// Holds files that were named outright to `include` and `exclude` too.
    pub force_exclude: bool,
}

#[derive(Default)]
pub struct Found {
    /// Sorted by name, each once.
    pub inputs: Vec<Input>,
    pub failures: Vec<Failure>,
}

impl Found {
    /// Keeps one name of a file that was also reached by an absolute path or through `..`. Checked twice, it would have
    /// equal fingerprints, and a baseline would excuse twice its findings.
    pub fn drop_other_spellings(&mut self, here: &Base) {
        fn start(input: &Input) -> &str {
            &input.name[..input.name.rfind("../").map_or(usize::from(input.name.starts_with('/')), |at| at + 3)]
        }
        if self.inputs.windows(2).all(|pair| start(&pair[0]) == start(&pair[1])) {
            return;
        }
        self.inputs.sort_by_key(|input| input.name.len());
        let mut seen = foldhash::HashMap::default();
        self.inputs.retain(|input| {
            let Some(earlier) = seen.insert(here.relative(&input.name).into_owned(), input.path().to_owned()) else {
                return true;
            };
            // After a link, `..` leads somewhere else than its spelling says.
            !earlier.canonicalize().is_ok_and(|earlier| input.path().canonicalize().is_ok_and(|own| own == earlier))
        });
        self.inputs.sort_unstable();
    }
}

impl Discovery {
    pub fn find(&self, named: Named, reader: &Reader) -> Found {
        let mut found = Found { inputs: named.files, failures: Vec::new() };
        if self.force_exclude {
            found.inputs.retain(|input| self.admits(&input.name, true));
        }
        for folder in &named.folders {
            let mut walk = self.walker(folder);
            // Outside a work tree there is no top to stop at; inside one, a `.gitignore` above it is not the project's.
            let in_work_tree = folder.canonicalize().is_ok_and(|folder| git_root(&folder).is_some());
            walk.git_ignore(true).parents(true).require_git(in_work_tree);
            found.gather(&walk, reader, |name| self.admits(name, has_xml_extension(name)));
        }
        for glob in &named.globs {
            if let Err(failure) = self.expand(glob, reader, &mut found) {
                found.failures.push(failure);
            }
        }
        found.inputs.sort_unstable();
        found.inputs.dedup();
        found
    }

    /// `by_default` says whether the file is taken when no `include` glob names it.
    fn admits(&self, name: &str, by_default: bool) -> bool {
        let included = match &self.include {
            Some(include) => include.names(name) || (by_default && include.matches(name)),
            None => by_default,
        };
        included && !self.exclude.as_ref().is_some_and(|exclude| exclude.matches(name))
    }

    fn walker(&self, folder: &Path) -> WalkBuilder {
        let exclude = self.exclude.clone();
        let is_skipped = move |folder: &DirEntry| {
            folder.file_name() == ".git"
                || exclude.as_ref().is_some_and(|globs| globs.matches(&display_name(folder.path())))
        };
        let mut walk = WalkBuilder::new(or_here(folder));
        walk.standard_filters(false);
        walk.filter_entry(move |entry| !(entry.file_type().is_some_and(|kind| kind.is_dir()) && is_skipped(entry)));
        walk
    }

    /// Gives what a shell would: `.gitignore` has no say.
    fn expand(&self, glob: &str, reader: &Reader, found: &mut Found) -> Result<(), Failure> {
        let (root, rest) = split_glob(glob);
        let matcher = globs::compile(glob, glob)?.compile_matcher();
        let before = found.inputs.len();
        if or_here(root).is_dir() {
            let mut walk = self.walker(root);
            walk.max_depth((!rest.contains("**")).then(|| rest.split('/').count()));
            let by_name = globs::names_files(glob);
            found.gather(&walk, reader, |name| {
                matcher.is_match(name) && self.admits(name, by_name || has_xml_extension(name))
            });
        }
        if found.inputs.len() == before { Err(Failure::new(format!("no file matches {glob}"))) } else { Ok(()) }
    }
}

impl Found {
    fn gather(&mut self, walk: &WalkBuilder, reader: &Reader, wanted: impl Fn(&str) -> bool) {
        for entry in walk.build() {
            let entry = match entry {
                Ok(entry) => entry,
                Err(error) => {
                    // The rest are bad lines in a `.gitignore`, which git passes over too.
                    if error.is_io() {
                        self.failures.push(Failure::new(format!("cannot list {error}")));
                    }
                    continue;
                }
            };
            let Some(kind) = entry.file_type().filter(|kind| kind.is_file() || kind.is_symlink()) else { continue };
            let input = Input::new(entry.path());
            if !wanted(&input.name) || (kind.is_symlink() && entry.path().is_dir()) {
                continue;
            }
            // A link in a pull request is a reference like any other, and may point at a secret.
            match kind.is_symlink().then(|| reader.resolve(&xml::file_uri(entry.path()), None)) {
                Some(Err(error)) => self.failures.push(Failure::new(format!("cannot follow {}: {error}", input.name))),
                _ => self.inputs.push(input),
            }
        }
    }
}

fn has_xml_extension(name: &str) -> bool {
    name.rsplit_once('.').is_some_and(|(_, found)| XML_EXTENSIONS.iter().any(|known| known.eq_ignore_ascii_case(found)))
}

/// The folder before the first step with a wildcard, and the rest.
fn split_glob(glob: &str) -> (&Path, &str) {
    let wildcard = glob.find(GLOB_CHARACTERS).unwrap_or(glob.len());
    let (root, rest) = glob.split_at(glob[..wildcard].rfind('/').map_or(0, |slash| slash + 1));
    (Path::new(root), rest)
}

fn or_here(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

/// The `index`-th of `count` shares of the files, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub index: u32,
    pub count: u32,
}

impl Shard {
    /// A file's share depends on its name alone, so it stays the same when other files come and go.
    pub fn holds(self, name: &str) -> bool {
        xxh3_64(name.as_bytes()) % u64::from(self.count) == u64::from(self.index - 1)
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Shard, Self::Err> {
        let numbers = text.split_once('/').and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
        match numbers {
            Some((index, count)) if (1..=count).contains(&index) => Ok(Shard { index, count }),
            _ => Err("expected I/N with I from 1 to N, such as 2/8"),
        }
    }
}
