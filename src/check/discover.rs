//! Turns the paths that a user named into a sorted list of files.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::globs::{self, Globs};
use super::options::InputOptions;
use crate::diagnostic::Failure;
use crate::files::{Base, Entry, FileKind, Files, Walk, display_name, or_dot};
use crate::xml::{self, Reader};

/// What a folder yields, in any letter case.
const XML_EXTENSIONS: &[&str] = &[
    "xml", "atom", "bits", "dbk", "dita", "ditamap", "ditaval", "docbook", "fo", "gml", "gpx", "jats", "kml", "mml",
    "ncx", "nxml", "odd", "opf", "rdf", "rng", "rss", "sch", "svg", "tei", "tmx", "wsdl", "xbrl", "xhtml", "xlf",
    "xliff", "xpl", "xproc", "xsd", "xsl", "xslt", "xspec",
];

/// One file to check.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Input {
    pub name: Box<str>,
    /// Only where the name cannot spell the path.
    exact: Option<Box<Path>>,
    /// Whether a folder or a glob gave it, and the user did not name it outright.
    pub is_discovered: bool,
}

impl Input {
    pub fn new(path: &Path) -> Input {
        let exact = path.to_str().is_none().then(|| path.into());
        Input { name: display_name(path).into(), exact, is_discovered: false }
    }

    pub fn path(&self) -> &Path {
        self.exact.as_deref().unwrap_or(Path::new(&*self.name))
    }
}

/// The paths that a user named, by kind.
#[derive(Default)]
pub struct NamedPaths {
    files: Vec<Input>,
    folders: Vec<PathBuf>,
    globs: Vec<String>,
    /// Files and folders of a list that are read only where a reference could read them.
    untrusted: Vec<PathBuf>,
    /// The folders that references may read from because of these paths.
    allowed: foldhash::HashSet<PathBuf>,
    /// Whether `force_exclude` took out a file.
    pub has_excluded: bool,
}

/// A list of paths, one a line, none of them a glob.
#[derive(Default)]
pub struct PathList {
    pub bytes: Vec<u8>,
    /// A list that the configuration names comes with the documents, and must not widen what may be read.
    pub is_configured: bool,
}

impl NamedPaths {
    pub fn allowed_folders(&self) -> Vec<PathBuf> {
        self.allowed.iter().cloned().collect()
    }

    fn allow(&mut self, folder: &Path) {
        if !self.allowed.contains(or_dot(folder)) {
            self.allowed.insert(or_dot(folder).to_owned());
        }
    }
}

#[derive(Default)]
pub struct Discovered {
    /// Sorted by name, each once.
    pub inputs: Vec<Input>,
    pub failures: Vec<Failure>,
}

/// Which files the named folders and globs yield.
pub struct Discovery<'a> {
    pub options: &'a InputOptions,
    pub files: &'a Files,
}

impl Discovery<'_> {
    /// A missing path counts as a file, so that its shard of the run fails when it reads it.
    /// `stdin` is the name that standard input is checked under.
    pub fn classify(&self, arguments: &[PathBuf], list: &PathList, stdin: Option<&Path>) -> NamedPaths {
        let (mut named, files) = (NamedPaths::default(), self.files);
        let decoded = is_utf16(&list.bytes).then(|| xml::decode_text(list.bytes.clone(), None).ok()).flatten();
        let listed = listed_paths(decoded.as_ref().map_or(&list.bytes, String::as_bytes));
        let typed = arguments.par_iter().map(|path| (path.as_path(), false));
        let paths = typed.chain(listed.par_iter().map(|path| (&**path, true))).with_min_len(64);
        let kind_of = |path, is_listed| {
            if is_listed { files.entry_kind(path) } else { files.metadata(path).ok().map(|found| found.kind) }
        };
        let kinds: Vec<_> = paths.map(|(path, is_listed)| (path, is_listed, kind_of(path, is_listed))).collect();
        for (path, is_listed, kind) in kinds {
            // The Windows shell's `echo a.xml > list` leaves a space at the end.
            let trimmed = path.to_str().filter(|_| is_listed && kind.is_none()).map(|text| Path::new(text.trim_end()));
            let (path, kind) = trimmed.map_or((path, kind), |path| (path, files.entry_kind(path)));
            if kind.is_none() && !is_listed && path.to_str().is_some_and(globs::has_wildcard) {
                let glob = display_name(path);
                named.allow(split_glob(&glob).0);
                named.globs.push(glob);
            } else if kind != Some(FileKind::Folder) && self.is_forced_out(path) {
                named.has_excluded = true;
            } else if kind == Some(FileKind::Link) || (is_listed && list.is_configured && kind.is_some()) {
                named.untrusted.push(path.to_owned());
            } else if kind == Some(FileKind::Folder) {
                named.allow(path);
                named.folders.push(path.to_owned());
            } else {
                path.parent().filter(|_| kind.is_some()).inspect(|folder| named.allow(folder));
                named.files.push(Input::new(path));
            }
        }
        match stdin {
            Some(name) if self.is_forced_out(name) => named.has_excluded = true,
            Some(name) => {
                name.parent().inspect(|folder| named.allow(folder));
                named.files.push(Input::new(name));
            }
            None => {}
        }
        named
    }

    pub fn find(&self, named: NamedPaths, reader: &Reader) -> Discovered {
        let NamedPaths { files, mut folders, globs, untrusted, .. } = named;
        let mut search = Search { discovery: self, reader, found: Discovered { inputs: files, failures: Vec::new() } };
        for path in untrusted {
            match (search.admit(&path), self.files.is_folder(&path)) {
                (true, true) => folders.push(path),
                (true, false) => search.found.inputs.push(Input::new(&path)),
                (false, _) => {}
            }
        }
        folders.iter().for_each(|folder| search.add_folder(folder));
        for glob in &globs {
            if let Err(failure) = search.add_glob(glob) {
                search.found.failures.push(failure);
            }
        }
        let mut found = search.found;
        found.inputs.sort_unstable();
        found.inputs.dedup_by(|later, earlier| (&later.name, &later.exact) == (&earlier.name, &earlier.exact));
        found
    }

    fn is_forced_out(&self, path: &Path) -> bool {
        self.options.force_exclude && !self.takes(&display_name(path), true)
    }

    /// `by_default` says whether the file is taken when no `include` glob names it.
    fn takes(&self, name: &str, by_default: bool) -> bool {
        let included = match &self.options.include {
            Some(include) => include.names(name) || (by_default && include.matches(name)),
            None => by_default,
        };
        included && !self.is_excluded(name)
    }

    fn is_excluded(&self, name: &str) -> bool {
        self.options.exclude.as_ref().is_some_and(|exclude| exclude.matches(name))
    }
}

struct Search<'a> {
    discovery: &'a Discovery<'a>,
    reader: &'a Reader,
    found: Discovered,
}

/// A glob of the command line.
struct ShellGlob {
    matcher: Globs,
    /// Its last step says something about a file's name.
    names_files: bool,
    matches_files: bool,
    matches_folders: bool,
}

impl Search<'_> {
    fn add_folder(&mut self, folder: &Path) {
        let files = self.discovery.files;
        let mut walk = files.walk(&files.named(folder)).without_ignored();
        while let Some(Entry { path, kind, .. }) = self.next_entry(&mut walk) {
            if kind == FileKind::File || (kind == FileKind::Link && !files.is_folder(&path)) {
                self.add_file(&path, false, kind == FileKind::Link);
            }
        }
    }

    /// Gives what a shell would: `.gitignore` has no say on the matches, and a folder that matches is checked whole.
    fn add_glob(&mut self, written: &str) -> Result<(), Failure> {
        let text = written.trim_end_matches('/');
        let (root, rest) = split_glob(text);
        let glob = ShellGlob {
            matcher: Globs::new([(text, written)])?,
            names_files: globs::names_files(text),
            matches_files: text == written,
            // `docs/**` reaches every file by itself.
            matches_folders: text != written || !text.ends_with("/**"),
        };
        let before = self.found.inputs.len();
        if self.discovery.files.is_folder(root) {
            self.add_matches(&glob, root, (!rest.contains("**")).then(|| rest.split('/').count()), false);
        }
        if self.found.inputs.len() == before { Err(Failure::new(format!("no file matches {written}"))) } else { Ok(()) }
    }

    /// As in a shell, links to folders are followed unless the depth is open.
    fn add_matches(&mut self, glob: &ShellGlob, folder: &Path, max_depth: Option<usize>, is_behind_link: bool) {
        let files = self.discovery.files;
        let mut walk = files.walk(&files.named(folder)).max_depth(max_depth.unwrap_or(usize::MAX));
        while let Some(Entry { path, kind, depth }) = self.next_entry(&mut walk) {
            let is_match = depth > 0 && glob.matcher.is_match(&display_name(&path));
            let is_linked = is_behind_link || kind == FileKind::Link;
            if kind == FileKind::Folder || (kind == FileKind::Link && files.is_folder(&path)) {
                if is_match && glob.matches_folders && (!is_linked || self.admit(&path)) {
                    self.add_folder(&path);
                }
                if let Some(left) =
                    max_depth.filter(|&max| kind == FileKind::Link && depth < max).map(|max| max - depth)
                {
                    self.add_matches(glob, &path, Some(left), true);
                }
            } else if is_match && glob.matches_files && kind != FileKind::Other {
                self.add_file(&path, glob.names_files, is_linked);
            }
        }
    }

    /// Leaves out the folders that are never searched.
    fn next_entry(&mut self, walk: &mut Walk<'_>) -> Option<Entry> {
        loop {
            match walk.next()? {
                Ok(Entry { path, kind: FileKind::Folder, depth: 1.. })
                    if path.ends_with(".git") || self.discovery.is_excluded(&display_name(&path)) =>
                {
                    walk.skip_folder();
                }
                Ok(entry) => return Some(entry),
                Err(error) => self.found.failures.push(Failure::new(format!("cannot list {error}"))),
            }
        }
    }

    fn add_file(&mut self, path: &Path, has_wanted_name: bool, is_linked: bool) {
        let input = Input { is_discovered: true, ..Input::new(path) };
        if self.discovery.takes(&input.name, has_wanted_name || has_xml_extension(&input.name))
            && (!is_linked || self.admit(path))
        {
            self.found.inputs.push(input);
        }
    }

    /// A link in a pull request is a reference like any other, and may point at a secret.
    fn admit(&mut self, path: &Path) -> bool {
        let kind = if self.discovery.files.is_folder(path) { FileKind::Folder } else { FileKind::File };
        let refusal = self.reader.admit(path, kind).err();
        let failure = |error| Failure::new(format!("cannot follow {}: {error}", display_name(path)));
        self.found.failures.extend(refusal.as_ref().map(failure));
        refusal.is_none()
    }
}

impl Discovered {
    /// Keeps one name of a file that was also reached by an absolute path, through `..` or through a link to the project.
    /// Checked twice, it would have equal fingerprints, and a baseline would excuse twice its findings.
    pub fn drop_other_spellings(&mut self, here: &Base, files: &Files) {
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
            !files.is_same_file(&earlier, input.path())
        });
        self.inputs.sort_unstable();
    }

    /// Drops those of `paths` that only a folder or a glob gave.
    pub fn drop_discovered<'a>(&mut self, paths: impl Iterator<Item = &'a Path>, files: &Files) {
        let mut by_name = foldhash::HashMap::<_, Vec<&Path>>::default();
        paths.for_each(|path| by_name.entry(path.file_name()).or_default().push(path));
        self.inputs.retain(|input| {
            let namesakes = by_name.get(&input.path().file_name()).filter(|_| input.is_discovered);
            !namesakes.is_some_and(|paths| paths.iter().any(|path| files.is_same_file(path, input.path())))
        });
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

fn has_xml_extension(name: &str) -> bool {
    name.rsplit_once('.').is_some_and(|(_, found)| XML_EXTENSIONS.iter().any(|known| known.eq_ignore_ascii_case(found)))
}

/// The folder before the first step with a wildcard, and the rest.
fn split_glob(glob: &str) -> (&Path, &str) {
    let wildcard = glob.find(globs::WILDCARDS).unwrap_or(glob.len());
    let (root, rest) = glob.split_at(glob[..wildcard].rfind('/').map_or(0, |slash| slash + 1));
    (Path::new(root), rest)
}
