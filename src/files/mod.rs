//! All reading and writing of files.
//!
//! [`Files`] reads, from any [`FileSystem`], and enforces what may be read. [`Outputs`] writes, and never replaces a
//! file that the run has read.

mod access;
mod base;
mod disk;
mod error;
mod git_index;
mod gitignore;
mod names;
mod output;
mod overlay;
mod system;
mod walk;

use std::io::{self, Read};
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use dashmap::DashSet;

pub use self::access::Access;
pub use self::base::Base;
use self::disk::Disk;
pub use self::error::{ReadError, shrank};
pub use self::names::{display_name, lossy_name, normalize, or_dot};
#[cfg(unix)]
pub use self::output::remove_unfinished_files;
pub use self::output::{Output, OutputPath, Outputs};
pub use self::overlay::Overlay;
use self::system::FileId;
pub use self::system::{FileKind, FileSystem, Metadata, ReadSeek};
pub use self::walk::{Entry, Walk};
use crate::diagnostic::Bytes;

/// A path that may be read: the user named it, or [`Files::admit`] let a reference follow it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ResolvedPath {
    path: PathBuf,
    /// With links resolved, where that is known.
    real: Option<PathBuf>,
}

impl ResolvedPath {
    /// A document under check. Use [`Files::named`] for any other file that the user named.
    pub fn document(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), real: None }
    }

    /// The same for every way of reaching a file that a reference names.
    pub fn real(&self) -> &Path {
        self.real.as_ref().unwrap_or(&self.path)
    }
}

/// The path as it was reached, which is what messages show.
impl Deref for ResolvedPath {
    type Target = Path;

    fn deref(&self) -> &Path {
        &self.path
    }
}

/// A file system, with the rules on what may be read from it.
#[derive(Clone)]
pub struct Files {
    system: Arc<dyn FileSystem>,
    access: Arc<Access>,
    /// Every file that was named or referred to, apart from the documents under check.
    inputs: Arc<DashSet<FileId>>,
}

impl Default for Files {
    fn default() -> Self {
        Self::new(Arc::new(Disk))
    }
}

impl Files {
    pub fn new(system: Arc<dyn FileSystem>) -> Self {
        Self { system, access: Arc::default(), inputs: Arc::default() }
    }

    /// The same files, under other rules.
    pub fn with_access(&self, access: Access) -> Self {
        Self { access: Arc::new(access), ..self.clone() }
    }

    /// A file that the user named, and that needs no permission.
    pub fn named(&self, path: impl Into<PathBuf>) -> ResolvedPath {
        let path = path.into();
        if let Ok(metadata) = self.metadata(&path) {
            self.inputs.insert(metadata.id);
        }
        ResolvedPath { path, real: None }
    }

    /// Checks that a reference may read this file or folder. `more_folders` is called at most once a run, when the
    /// folders that [`Access`] knows do not hold a path.
    pub fn admit(
        &self,
        path: PathBuf,
        kind: FileKind,
        more_folders: impl FnOnce() -> Vec<PathBuf>,
    ) -> Result<ResolvedPath, ReadError> {
        let (real, metadata) = self.access.admit(&*self.system, &path, kind, more_folders)?;
        self.inputs.insert(metadata.id);
        Ok(ResolvedPath { path, real: Some(real) })
    }

    /// Makes a path below the working directory relative to it.
    pub fn shorten(&self, path: PathBuf) -> PathBuf {
        self.access.shorten(path)
    }

    /// Passes a file's content to `consume`, which may borrow it from a buffer that is reused.
    /// More than `limit` bytes are the error `FileTooLarge`.
    pub fn read<T>(&self, file: &ResolvedPath, limit: u64, consume: impl FnOnce(Bytes<'_>) -> T) -> io::Result<T> {
        let (mut consume, mut result) = (Some(consume), None);
        self.system.read(file, limit, &mut |bytes| result = consume.take().map(|consume| consume(bytes)))?;
        result.ok_or_else(|| io::ErrorKind::UnexpectedEof.into())
    }

    /// Standard input, under the same limit.
    pub fn read_stdin(&self, limit: u64) -> io::Result<Vec<u8>> {
        system::read_up_to(io::stdin(), limit, Vec::new())
    }

    /// Counts the file that standard input is redirected from as one that the run reads.
    pub fn note_stdin(&self) {
        self.named("/dev/stdin");
    }

    /// A file that the user named, where `-` is standard input.
    pub fn read_named_or_stdin(&self, path: &Path, limit: u64) -> io::Result<Vec<u8>> {
        if path.as_os_str() == "-" {
            self.read_stdin(limit)
        } else {
            self.read(&self.named(path), limit, Bytes::into_vec)
        }
    }

    /// At most the first `length` bytes.
    pub fn read_start(&self, file: &ResolvedPath, length: u64) -> io::Result<Vec<u8>> {
        let mut start = Vec::new();
        self.open(file)?.take(length).read_to_end(&mut start)?;
        Ok(start)
    }

    /// For a file that is too large to hold in memory.
    pub fn open(&self, file: &ResolvedPath) -> io::Result<Box<dyn ReadSeek>> {
        self.system.open(file)
    }

    /// A folder and all below it, in order of name. Links are not followed.
    pub fn walk(&self, folder: &ResolvedPath) -> Walk<'_> {
        Walk::new(&*self.system, folder)
    }

    /// Follows links.
    pub fn metadata(&self, path: &Path) -> io::Result<Metadata> {
        self.system.metadata(or_dot(path))
    }

    pub fn exists(&self, path: &Path) -> bool {
        self.metadata(path).is_ok()
    }

    pub fn is_file(&self, path: &Path) -> bool {
        self.system.kind(path) == Some(FileKind::File)
    }

    pub fn is_folder(&self, path: &Path) -> bool {
        self.system.kind(or_dot(path)) == Some(FileKind::Folder)
    }

    /// What the path itself is, so a link is not followed.
    pub fn entry_kind(&self, path: &Path) -> Option<FileKind> {
        self.system.entry_kind(or_dot(path))
    }

    pub fn is_same_file(&self, one: &Path, other: &Path) -> bool {
        self.metadata(one).is_ok_and(|one| self.metadata(other).is_ok_and(|other| one.id == other.id))
    }

    /// The absolute path, with links resolved.
    pub fn canonicalize(&self, path: &Path) -> io::Result<PathBuf> {
        self.system.canonicalize(or_dot(path))
    }

    /// Whether a path's last name is spelled as its folder lists it, which not every file system insists on.
    pub fn is_listed_as_spelled(&self, path: &Path) -> bool {
        let listing = path.parent().and_then(|folder| self.system.read_dir(or_dot(folder)).ok());
        listing.is_none_or(|entries| entries.iter().any(|(name, _)| Some(&**name) == path.file_name()))
    }

    /// The top of the git work tree around a folder, which must be absolute.
    pub fn git_root<'a>(&self, folder: &'a Path) -> Option<&'a Path> {
        self.system.git_root(folder)
    }
}
