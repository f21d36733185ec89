//! The operating system's files, read with as few system calls and copies as their size allows.

use std::cell::Cell;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::system::{FileId, FileKind, FileSystem, Metadata, ReadSeek, read_up_to};
use crate::diagnostic::Bytes;
use crate::diagnostic::mapped::MappedFile;

/// A file smaller than this is read into the thread's buffer, without asking for its size.
const BUFFER_SIZE: usize = 512 << 10;
/// A file of this size or more is mapped.
const MAPPED_SIZE: u64 = 16 << 20;

thread_local! {
    static BUFFER: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
}

pub struct Disk;

impl FileSystem for Disk {
    fn open(&self, path: &Path) -> io::Result<Box<dyn ReadSeek>> {
        Ok(Box::new(File::open(path)?))
    }

    fn read(&self, path: &Path, limit: u64, consume: &mut dyn FnMut(Bytes<'_>)) -> io::Result<()> {
        let mut file = File::open(path)?;
        let mut buffer = BUFFER.take();
        let bytes = fill(&mut file, &mut buffer).and_then(|length| match length {
            _ if length as u64 > limit => Err(io::ErrorKind::FileTooLarge.into()),
            BUFFER_SIZE => read_large(file, &buffer, limit),
            _ => Ok(Bytes::Buffer(buffer[..length].into())),
        });
        let result = bytes.map(consume);
        BUFFER.set(buffer);
        result
    }

    fn metadata(&self, path: &Path) -> io::Result<Metadata> {
        let metadata = path.metadata()?;
        Ok(Metadata { kind: kind_of(metadata.file_type()), size: metadata.len(), id: id_of(path, &metadata) })
    }

    fn entry_kind(&self, path: &Path) -> Option<FileKind> {
        path.symlink_metadata().ok().map(|metadata| kind_of(metadata.file_type()))
    }

    fn canonicalize(&self, path: &Path) -> io::Result<PathBuf> {
        path.canonicalize()
    }

    fn read_dir(&self, path: &Path) -> io::Result<Vec<(OsString, FileKind)>> {
        let describe = |entry: fs::DirEntry| Ok((entry.file_name(), kind_of(entry.file_type()?)));
        path.read_dir()?.map(|entry| describe(entry?)).collect()
    }
}

fn kind_of(kind: fs::FileType) -> FileKind {
    match kind {
        _ if kind.is_file() => FileKind::File,
        _ if kind.is_dir() => FileKind::Folder,
        _ if kind.is_symlink() => FileKind::Link,
        _ => FileKind::Other,
    }
}

#[cfg(unix)]
fn id_of(_: &Path, metadata: &fs::Metadata) -> FileId {
    use std::os::unix::fs::MetadataExt;
    FileId(u128::from(metadata.dev()) << 64 | u128::from(metadata.ino()))
}

#[cfg(not(unix))]
fn id_of(path: &Path, _: &fs::Metadata) -> FileId {
    FileId::of_path(path.canonicalize().as_deref().unwrap_or(path))
}

/// Reads to the end of the file or until `BUFFER_SIZE` bytes have come, and returns how many did.
fn fill(file: &mut File, buffer: &mut Vec<u8>) -> io::Result<usize> {
    let mut length = 0;
    while length < BUFFER_SIZE {
        if length == buffer.len() {
            buffer.resize((length * 4).clamp(32 << 10, BUFFER_SIZE), 0);
        }
        match file.read(&mut buffer[length..]) {
            Ok(0) => break,
            Ok(count) => length += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(length)
}

/// All of a file of which `start` has been read.
fn read_large(file: File, start: &[u8], limit: u64) -> io::Result<Bytes<'static>> {
    let size = file.metadata()?.len();
    if size > limit {
        return Err(io::ErrorKind::FileTooLarge.into());
    }
    if size >= MAPPED_SIZE
        && let Some(map) = MappedFile::new(&file)
    {
        return Ok(Bytes::Mapped(Box::new(map)));
    }
    let mut bytes = Vec::with_capacity(start.len().max(size as usize + 1));
    bytes.extend_from_slice(start);
    let bytes = read_up_to(file, limit, bytes)?;
    if (bytes.len() as u64) < size { Err(super::error::shrank()) } else { Ok(Bytes::Buffer(bytes.into())) }
}
