//! Reads documents, with all that they refer to.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::catalog::Catalogs;
use super::decode::{self, Decoded};
use super::dtd::{DtdCache, ExternalSubset};
use super::limits::{Budget, Limits};
use super::parser::{self, Goal, Parsed};
use super::resolver::Resolver;
use super::tree::Document;
use super::{catalog_file, uri, xinclude};
use crate::diagnostic::{Bytes, SourceFile, Warning};
use crate::files::{Access, FileKind, Files, ReadError, ResolvedPath};

/// What a run may read, and how much.
#[derive(Clone, Default)]
pub struct ReaderOptions {
    pub files: Files,
    /// Consulted before those of `XML_CATALOG_FILES` or, if that is unset, `/etc/xml/catalog`.
    pub catalogs: Vec<PathBuf>,
    /// Folders that references may read from. A file stands for its folder.
    pub allowed: Vec<PathBuf>,
    /// Leaves out the working directory and the git work tree around it, which are otherwise allowed.
    pub confined: bool,
    pub limits: Limits,
    /// Stands in for the external subset of each document under check.
    pub dtd: Option<PathBuf>,
}

/// How to read one document.
#[derive(Clone, Copy, Debug, Default)]
pub struct ReadOptions {
    pub xinclude: bool,
    /// Whether it is a document under check, to which [`ReaderOptions::dtd`] applies.
    pub checked: bool,
}

/// Reads the documents of a run. All threads share one.
pub struct Reader {
    resolver: Resolver,
    dtd: Option<ResolvedPath>,
    dtds: DtdCache,
}

impl Default for Reader {
    fn default() -> Self {
        Self::of(Files::default())
    }
}

impl Reader {
    /// Fails if a catalog or the DTD that the options name cannot be used.
    pub fn new(options: ReaderOptions) -> Result<Self, ReadError> {
        let ReaderOptions { files, catalogs, mut allowed, confined, limits, dtd } = options;
        allowed.extend(catalogs.iter().chain(&dtd).cloned());
        let files = files.with_access(Access::new(allowed, confined));
        let dtd = dtd.map(|path| files.named(path));
        if let Some(dtd) = &dtd {
            let opened = if files.is_folder(dtd) { Err(io::ErrorKind::IsADirectory.into()) } else { files.open(dtd) };
            opened.map_err(|error| ReadError::from_io(dtd, &error))?;
        }
        let catalogs = Catalogs::new(&files, catalog_file::read).with_named(&catalogs)?;
        Ok(Self { resolver: Resolver { files, catalogs, limits }, dtd, dtds: DtdCache::default() })
    }

    /// With the default options.
    pub fn of(files: Files) -> Self {
        let catalogs = Catalogs::new(&files, catalog_file::read);
        Self { resolver: Resolver { files, catalogs, limits: Limits::default() }, dtd: None, dtds: DtdCache::default() }
    }

    pub fn files(&self) -> &Files {
        &self.resolver.files
    }

    /// Names the catalogs that cannot be read, which may be why a reference was not resolved.
    pub fn catalog_warnings(&self) -> &[Warning] {
        self.resolver.catalogs.warnings()
    }

    pub fn read(&self, file: &ResolvedPath, options: ReadOptions) -> io::Result<Parsed> {
        Ok(self.parse_file(self.resolver.decode(file)?, options))
    }

    /// Parses standard input as if it were the file `name`.
    pub fn read_stdin(&self, name: &Path, options: ReadOptions) -> io::Result<Parsed> {
        match self.files().read_stdin(self.resolver.limits.max_file_size()) {
            Err(error) if error.kind() == io::ErrorKind::FileTooLarge => {
                Ok(self.parse_file(self.resolver.too_large(name), options))
            }
            bytes => Ok(self.parse(bytes?, name, options)),
        }
    }

    /// Parses bytes as if they were the file `name`.
    pub fn parse(&self, bytes: Vec<u8>, name: &Path, options: ReadOptions) -> Parsed {
        if bytes.len() as u64 > self.resolver.limits.max_file_size() {
            return self.parse_file(self.resolver.too_large(name), options);
        }
        self.parse_file(decode::decode_xml(Bytes::Buffer(bytes.into()), name), options)
    }

    /// Parses text that has no file. An encoding in its declaration is ignored.
    pub fn parse_str(&self, text: &str, base_uri: Option<&str>, fragment: bool) -> Parsed {
        let base = base_uri.and_then(|base| uri::to_path(base, Path::new("")));
        let name = base.map_or_else(|| "(string)".into(), |base| self.files().shorten(base));
        let decoded = if text.len() as u64 > self.resolver.limits.max_file_size() {
            self.resolver.too_large(&name)
        } else {
            decode::check_characters(SourceFile::new(name, text.strip_prefix('\u{FEFF}').unwrap_or(text).to_owned()))
        };
        let document = Document::in_memory(Some(Arc::clone(&decoded.file)), base_uri.map(str::to_owned));
        let goal = if fragment { Goal::Fragment } else { Goal::Document(ExternalSubset::Named) };
        parser::parse(&self.resolver, &self.dtds, document, decoded, goal, &mut Budget::new(self.resolver.limits))
    }

    fn parse_file(&self, decoded: Decoded, options: ReadOptions) -> Parsed {
        let subset =
            self.dtd.as_ref().filter(|_| options.checked).map_or(ExternalSubset::Named, ExternalSubset::Replaced);
        self.parse_with(decoded, subset, options.xinclude)
    }

    fn parse_with(&self, decoded: Decoded, subset: ExternalSubset<'_>, xinclude: bool) -> Parsed {
        let (document, mut budget) = (Document::of_file(Arc::clone(&decoded.file)), Budget::new(self.resolver.limits));
        let parsed = parser::parse(&self.resolver, &self.dtds, document, decoded, Goal::Document(subset), &mut budget);
        if xinclude { xinclude::expand(&self.resolver, &self.dtds, parsed, &mut budget) } else { parsed }
    }

    /// Parses a document's text once more, with `dtd` in place of its external subset.
    pub fn parse_again(&self, document: &Document, dtd: &ResolvedPath) -> Parsed {
        let file = document.source.clone().unwrap_or_else(|| SourceFile::new(PathBuf::new(), String::new()));
        self.parse_with(Decoded { file, error: None }, ExternalSubset::Replaced(dtd), document.has_inclusions)
    }

    pub fn read_bytes(&self, file: &ResolvedPath) -> io::Result<Vec<u8>> {
        self.resolver.read_bytes(file)
    }

    /// The text of a file in UTF-8 or UTF-16.
    pub fn read_text(&self, file: &ResolvedPath) -> Result<Arc<SourceFile>, ReadError> {
        Self::text_of(file, self.read_bytes(file).map_err(|error| ReadError::from_io(file, &error))?)
    }

    /// The same for bytes that were read already, as those of a pipe can be only once.
    pub fn text_of(path: &Path, bytes: Vec<u8>) -> Result<Arc<SourceFile>, ReadError> {
        decode::decode_file(path, bytes, None).map_err(|reason| ReadError::Unreadable {
            path: path.to_owned(),
            reason: format!("{reason}; save it as UTF-8"),
        })
    }

    /// The file that a URI reference names, after the catalogs, if it may be read.
    /// The path is relative to the working directory where it lies below it.
    pub fn resolve(&self, reference: &str, base_uri: Option<&str>) -> Result<ResolvedPath, ReadError> {
        self.resolver.resolve(reference, base_uri, FileKind::File)
    }

    /// The file that the catalogs give for a name that is no location by itself, such as a namespace.
    pub fn resolve_in_catalogs(&self, name: &str) -> Option<Result<ResolvedPath, ReadError>> {
        self.resolver.resolve_in_catalogs(name)
    }

    /// Checks that a path may be read, as if a reference had named it.
    pub fn admit(&self, path: &Path, kind: FileKind) -> Result<ResolvedPath, ReadError> {
        self.resolver.admit(path.to_owned(), kind)
    }

    /// [`Reader::resolve`] for a folder.
    pub fn resolve_folder(&self, reference: &str, base_uri: Option<&str>) -> Result<ResolvedPath, ReadError> {
        self.resolver.resolve(reference, base_uri, FileKind::Folder)
    }
}
