//! The one place that opens files: it finds what a reference names, and decides whether that may be read.

mod access;
mod catalog;
mod error;
mod files;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use self::access::Access;
use self::catalog::Catalogs;
pub use self::error::ReadError;
use super::decode::{self, Decoded};
use super::dtd::{DtdCache, ExternalId, ExternalSubset};
use super::error::{Fatal, code};
use super::limits::{self, Budget};
use super::parser::{self, Goal};
use super::{Document, Limits, decode_text, uri, xinclude};
use crate::diagnostic::{Bytes, Diagnostic, SourceFile, Span};

/// What a run may read, and how much.
#[derive(Clone, Debug, Default)]
pub struct ReaderOptions {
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

/// A document, or the fault that stopped it.
#[derive(Debug)]
pub struct Parsed {
    /// `None` after a fatal fault, which is then the only one in `faults`.
    pub document: Option<Document>,
    pub errors: Vec<Diagnostic>,
    /// `dtd/not-found`, which is a finding only when the document is validated.
    pub missing_dtd: Option<Diagnostic>,
}

impl Parsed {
    pub(super) fn failed(error: Diagnostic) -> Self {
        Self { document: None, errors: vec![error], missing_dtd: None }
    }
}

/// A file that a reference names and that may be read.
pub(super) struct Found {
    /// As it was reached.
    pub path: PathBuf,
    /// With links resolved.
    pub real: PathBuf,
}

/// Reads documents and all that they refer to. One serves a whole run, on every thread.
#[derive(Default)]
pub struct Reader {
    limits: Limits,
    dtd: Option<PathBuf>,
    access: Access,
    catalogs: Catalogs,
    pub(super) dtds: DtdCache,
}

impl Reader {
    /// Fails if a catalog or the DTD that the options name cannot be used.
    pub fn new(options: ReaderOptions) -> Result<Self, ReadError> {
        let ReaderOptions { catalogs, mut allowed, confined, limits, dtd } = options;
        if let Some(dtd) = &dtd {
            files::check_readable(dtd).map_err(|error| ReadError::from_io(dtd, &error))?;
        }
        allowed.extend(catalogs.iter().chain(&dtd).cloned());
        let access = Access::new(allowed, confined);
        Ok(Self { limits, dtd, access, catalogs: Catalogs::new(&catalogs)?, dtds: DtdCache::default() })
    }

    /// A reader that refuses every reference, for the catalogs themselves.
    fn closed() -> Self {
        Self { access: Access::none(), catalogs: Catalogs::none(), ..Self::default() }
    }

    pub(super) fn limits(&self) -> Limits {
        self.limits
    }

    /// Reads a file that the user named, or that [`Reader::resolve`] allowed.
    pub fn read(&self, path: &Path, reading: ReadOptions) -> io::Result<Parsed> {
        Ok(self.parse_file(self.decode(path)?, reading))
    }

    /// Parses bytes as if they were the file `name`.
    pub fn parse(&self, bytes: Vec<u8>, name: &Path, reading: ReadOptions) -> Parsed {
        if bytes.len() as u64 > self.limits.largest_file() {
            return self.parse_file(self.too_large(name), reading);
        }
        self.parse_file(decode::decode_xml(Bytes::Buffer(bytes.into()), name), reading)
    }

    /// Parses text that has no file. An encoding in its declaration is ignored.
    pub fn parse_str(&self, text: &str, base_uri: Option<&str>, fragment: bool) -> Parsed {
        let base = base_uri.and_then(|base| uri::to_path(base, Path::new("")));
        let name = base.map_or_else(|| "(string)".into(), |base| self.access.shorten(base));
        let decoded = if text.len() as u64 > self.limits.largest_file() {
            self.too_large(&name)
        } else {
            decode::check_characters(SourceFile::new(name, text.strip_prefix('\u{FEFF}').unwrap_or(text).to_owned()))
        };
        let document = Document::in_memory(Some(Arc::clone(&decoded.file)), base_uri.map(str::to_owned));
        let goal = if fragment { Goal::Fragment } else { Goal::Document(ExternalSubset::Named) };
        self.parse_into(document, decoded, goal, &mut Budget::new(self.limits))
    }

    fn parse_file(&self, decoded: Decoded, reading: ReadOptions) -> Parsed {
        let subset =
            self.dtd.as_deref().filter(|_| reading.checked).map_or(ExternalSubset::Named, ExternalSubset::Replaced);
        let (document, mut budget) = (Document::of_file(Arc::clone(&decoded.file)), Budget::new(self.limits));
        let parsed = self.parse_into(document, decoded, Goal::Document(subset), &mut budget);
        if reading.xinclude { xinclude::expand(self, parsed, &mut budget) } else { parsed }
    }

    pub(super) fn parse_into(
        &self,
        document: Document,
        decoded: Decoded,
        goal: Goal<'_>,
        budget: &mut Budget,
    ) -> Parsed {
        budget.earn(decoded.file.text().len());
        let parsed = parser::parse(self, document, &decoded.file, goal, budget);
        let Some(undecodable) = decoded.error else { return parsed };
        // Of a bad character and bad markup, the one that comes first is reported.
        let is_earlier = |error: &Diagnostic| {
            let span = &error.span;
            error.code == code::NOT_WELL_FORMED
                && Arc::ptr_eq(&span.file, &decoded.file)
                && span.end < undecodable.span.start
        };
        if parsed.document.is_none() && parsed.errors.iter().all(is_earlier) {
            parsed
        } else {
            Parsed::failed(undecodable)
        }
    }

    pub(super) fn decode(&self, path: &Path) -> io::Result<Decoded> {
        let decoded = files::read(path, self.limits.largest_file(), |bytes| decode::decode_xml(bytes, path))?;
        Ok(decoded.unwrap_or_else(|| self.too_large(path)))
    }

    fn too_large(&self, path: &Path) -> Decoded {
        let file = SourceFile::new(path.to_owned(), String::new());
        Decoded { error: Some(*limits::exceeded(self.limits.file_too_large(), Span::new(&file, 0..0))), file }
    }

    /// The content of a file that the user named, or that [`Reader::resolve`] allowed.
    pub fn read_bytes(&self, path: &Path) -> io::Result<Vec<u8>> {
        files::read(path, self.limits.largest_file(), Bytes::into_vec)?
            .ok_or_else(|| io::Error::new(io::ErrorKind::FileTooLarge, self.limits.file_too_large()))
    }

    /// The text of such a file, in UTF-8 or UTF-16.
    pub fn read_text(&self, path: &Path) -> Result<Arc<SourceFile>, ReadError> {
        Self::text_of(path, self.read_bytes(path).map_err(|error| ReadError::from_io(path, &error))?)
    }

    /// The same for bytes that were read already, as those of a pipe can be only once.
    pub fn text_of(path: &Path, bytes: Vec<u8>) -> Result<Arc<SourceFile>, ReadError> {
        let text = decode_text(bytes, None).map_err(|reason| ReadError::Unreadable {
            path: path.to_owned(),
            reason: format!("{reason}; save it as UTF-8"),
        })?;
        Ok(SourceFile::new(path.to_owned(), text))
    }

    /// The file that a URI reference names, after the catalogs, if it may be read.
    /// The path is relative to the working directory where it lies below it.
    pub fn resolve(&self, reference: &str, base_uri: Option<&str>) -> Result<PathBuf, ReadError> {
        self.find(reference, base_uri).map(|found| found.path)
    }

    /// [`Reader::resolve`] for a folder.
    pub fn resolve_folder(&self, reference: &str, base_uri: Option<&str>) -> Result<PathBuf, ReadError> {
        let path = self.locate(reference, base_uri)?;
        self.access.admit(&path, true, &self.catalogs)?;
        Ok(path)
    }

    pub(super) fn find(&self, reference: &str, base_uri: Option<&str>) -> Result<Found, ReadError> {
        let path = self.locate(reference, base_uri)?;
        Ok(Found { real: self.admit_file(&path)?, path })
    }

    fn locate(&self, reference: &str, base_uri: Option<&str>) -> Result<PathBuf, ReadError> {
        let absolute = uri::join(base_uri, reference);
        let mapped = self.catalogs.map_uri(reference).or_else(|| self.catalogs.map_uri(&absolute));
        let base = base_uri.filter(|base| !uri::has_scheme(base)).and_then(|base| uri::to_path(base, Path::new("")));
        self.local_path(mapped.as_deref().unwrap_or(&absolute), base.as_deref().unwrap_or(Path::new("")))
    }

    /// The file that a DTD or an entity names, after the catalogs. Whether it may be read is still to be asked.
    pub(super) fn locate_external(&self, id: &ExternalId, base: &Path) -> Result<PathBuf, ReadError> {
        let mapped = self.catalogs.map_external(id.public.as_deref(), &id.system);
        let path = self.local_path(mapped.as_deref().unwrap_or(&id.system), base)?;
        if mapped.is_some() || path.exists() {
            return Ok(path);
        }
        // Catalogs written for other tools expect to be asked about the absolute form of a relative identifier.
        self.catalogs
            .map_external(None, &uri::file_uri(&path))
            .map_or(Ok(path), |mapped| self.local_path(&mapped, base))
    }

    fn local_path(&self, reference: &str, base: &Path) -> Result<PathBuf, ReadError> {
        let path = uri::to_path(reference, base).ok_or_else(|| ReadError::Remote { uri: reference.to_owned() })?;
        Ok(self.access.shorten(path))
    }

    /// Returns the path with its links resolved.
    pub(super) fn admit_file(&self, path: &Path) -> Result<PathBuf, ReadError> {
        self.access.admit(path, false, &self.catalogs)
    }

    pub(super) fn find_external(&self, id: &ExternalId, base: &Path) -> Result<Found, ReadError> {
        let path = self.locate_external(id, base)?;
        Ok(Found { real: self.admit_file(&path)?, path })
    }

    /// The text of an admitted DTD or external entity, or the fatal fault in its encoding.
    pub(super) fn read_entity(&self, path: &Path) -> Result<Fatal<Arc<SourceFile>>, ReadError> {
        let Decoded { file, error } = self.decode(path).map_err(|error| ReadError::from_io(path, &error))?;
        Ok(error.map_or(Ok(file), |error| Err(Box::new(error))))
    }
}
