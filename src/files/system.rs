//! The interface to whatever holds files: the disk, an archive, an editor's buffers.

use std::ffi::OsString;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};

use crate::diagnostic::Bytes;

pub trait FileSystem: Send + Sync {
    fn open(&self, path: &Path) -> io::Result<Box<dyn ReadSeek>>;

    /// Calls `consume` once with the whole content. More than `limit` bytes are the error `FileTooLarge`.
    fn read(&self, path: &Path, limit: u64, consume: &mut dyn FnMut(Bytes<'_>)) -> io::Result<()> {
        consume(Bytes::Buffer(read_up_to(self.open(path)?, limit, Vec::new())?.into()));
        Ok(())
    }

    /// Follows links.
    fn metadata(&self, path: &Path) -> io::Result<Metadata>;

    /// Does not follow a link. `None` if there is nothing at the path.
    fn entry_kind(&self, path: &Path) -> Option<FileKind>;

    /// The absolute path, with links resolved.
    fn canonicalize(&self, path: &Path) -> io::Result<PathBuf>;

    /// In any order. Links are not followed.
    fn read_dir(&self, path: &Path) -> io::Result<Vec<(OsString, FileKind)>>;
}

impl dyn FileSystem + '_ {
    /// `None` if there is nothing at the path. It follows links.
    pub fn kind(&self, path: &Path) -> Option<FileKind> {
        self.metadata(path).ok().map(|metadata| metadata.kind)
    }

    pub fn git_root<'a>(&self, folder: &'a Path) -> Option<&'a Path> {
        folder.ancestors().find(|ancestor| self.kind(&ancestor.join(".git")).is_some())
    }

    /// The content of a regular file that is not a link. Nothing else is opened, since a link may lead to a secret and
    /// a pipe may never end.
    pub fn read_regular_file(&self, path: &Path, limit: u64) -> Option<Vec<u8>> {
        let is_regular = self.entry_kind(path) == Some(FileKind::File);
        read_up_to(is_regular.then(|| self.open(path))?.ok()?, limit, Vec::new()).ok()
    }
}

pub trait ReadSeek: Read + Seek {}

impl<T: Read + Seek> ReadSeek for T {}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    File,
    Folder,
    Link,
    /// A pipe, a socket or a device.
    Other,
}

#[derive(Clone, Copy, Debug)]
pub struct Metadata {
    pub kind: FileKind,
    pub size: u64,
    pub id: FileId,
}

/// The same for all the names of one file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId(pub(super) u128);

impl FileId {
    /// For a file system that knows a file only by its canonical path.
    pub fn of_path(canonical: &Path) -> FileId {
        FileId(xxhash_rust::xxh3::xxh3_128(canonical.as_os_str().as_encoded_bytes()))
    }
}

/// Adds the rest of `input` to `bytes`. It stops just past the limit, since a stream may never end.
pub fn read_up_to(input: impl Read, limit: u64, mut bytes: Vec<u8>) -> io::Result<Vec<u8>> {
    input.take(limit.saturating_add(1).saturating_sub(bytes.len() as u64)).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit { Err(io::ErrorKind::FileTooLarge.into()) } else { Ok(bytes) }
}
