//! Finds the file that a reference names, through the catalogs, and decodes it.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::catalog::Catalogs;
use super::decode::{self, Decoded};
use super::error::Fatal;
use super::limits::{self, Limits};
use super::uri;
use crate::diagnostic::{Bytes, SourceFile, Span};
use crate::files::{FileKind, Files, ReadError, ResolvedPath};
use crate::xml::syntax::ExternalId;

pub struct Resolver {
    pub files: Files,
    pub catalogs: Catalogs,
    pub limits: Limits,
}

impl Resolver {
    /// The file or folder that a URI reference names, if it may be read.
    pub fn resolve(&self, reference: &str, base_uri: Option<&str>, kind: FileKind) -> Result<ResolvedPath, ReadError> {
        let absolute = uri::join(base_uri, reference);
        let mapped = self.catalogs.map_uri(reference).or_else(|| self.catalogs.map_uri(&absolute));
        let base = base_uri.filter(|base| !uri::has_scheme(base)).and_then(|base| uri::to_path(base, Path::new("")));
        let path = self.local_path(mapped.as_deref().unwrap_or(&absolute), base.as_deref().unwrap_or(Path::new("")))?;
        self.admit(path, kind)
    }

    pub fn resolve_in_catalogs(&self, name: &str) -> Option<Result<ResolvedPath, ReadError>> {
        let path = self.local_path(&self.catalogs.map_uri(name)?, Path::new(""));
        Some(path.and_then(|path| self.admit(path, FileKind::File)))
    }

    /// The file that a DTD or an entity names, if it may be read.
    pub fn resolve_external(&self, id: &ExternalId, base: &Path) -> Result<ResolvedPath, ReadError> {
        self.admit(self.locate_external(id, base)?, FileKind::File)
    }

    /// The same, without asking whether it may be read.
    pub fn locate_external(&self, id: &ExternalId, base: &Path) -> Result<PathBuf, ReadError> {
        let mapped = self.catalogs.map_external(id.public.as_deref(), &id.system);
        let path = self.local_path(mapped.as_deref().unwrap_or(&id.system), base)?;
        if mapped.is_some() || self.files.exists(&path) {
            return Ok(path);
        }
        // Catalogs written for other tools expect to be asked about the absolute form of a relative identifier.
        self.catalogs
            .map_external(None, &uri::file_uri(&path))
            .map_or(Ok(path), |mapped| self.local_path(&mapped, base))
    }

    fn local_path(&self, reference: &str, base: &Path) -> Result<PathBuf, ReadError> {
        let path = uri::to_path(reference, base).ok_or_else(|| ReadError::Remote { uri: reference.to_owned() })?;
        Ok(self.files.shorten(path))
    }

    /// The folders that catalogs map to may be read too.
    pub fn admit(&self, path: PathBuf, kind: FileKind) -> Result<ResolvedPath, ReadError> {
        self.files.admit(path, kind, || self.catalogs.target_folders())
    }

    pub fn read_bytes(&self, file: &ResolvedPath) -> io::Result<Vec<u8>> {
        self.files.read(file, self.limits.max_file_size(), Bytes::into_vec).map_err(|error| self.limits.explain(error))
    }

    /// A file that is too large is an error in the document, not a file that cannot be read.
    pub fn decode(&self, file: &ResolvedPath) -> io::Result<Decoded> {
        match self.files.read(file, self.limits.max_file_size(), |bytes| decode::decode_xml(bytes, file)) {
            Err(error) if error.kind() == io::ErrorKind::FileTooLarge => Ok(self.too_large(file)),
            decoded => decoded,
        }
    }

    pub fn too_large(&self, path: &Path) -> Decoded {
        let file = SourceFile::new(path.to_owned(), String::new());
        Decoded { error: Some(*limits::exceeded(self.limits.file_too_large(), Span::new(&file, 0..0))), file }
    }

    /// The text of a DTD or an external entity, or the fatal error in its encoding.
    pub fn read_entity(&self, path: &ResolvedPath) -> Result<Fatal<Arc<SourceFile>>, ReadError> {
        let Decoded { file, error } = self.decode(path).map_err(|error| ReadError::from_io(path, &error))?;
        Ok(error.map_or(Ok(file), |error| Err(Box::new(error))))
    }
}
