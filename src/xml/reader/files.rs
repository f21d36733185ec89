//! Gets a file's bytes with as few system calls and copies as its size allows.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::diagnostic::{Bytes, mapped};

/// A file smaller than this is read into the thread's buffer, without asking for its size.
const BUFFER_SIZE: usize = 512 << 10;
/// A file of this size or more is mapped.
const MAPPED_SIZE: u64 = 16 << 20;

thread_local! {
    static BUFFER: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
}

/// Passes a file's content to `consume`. Gives `None` if it has more than `limit` bytes.
pub fn read<T>(path: &Path, limit: u64, consume: impl FnOnce(Bytes<'_>) -> T) -> io::Result<Option<T>> {
    let mut file = File::open(path)?;
    let mut buffer = BUFFER.take();
    let result = fill(&mut file, &mut buffer).and_then(|length| {
        let bytes = match length {
            BUFFER_SIZE => read_large(file, &buffer, limit)?,
            _ => Some(Bytes::Buffer(buffer[..length].into())),
        };
        Ok(bytes.filter(|bytes| bytes.as_slice().len() as u64 <= limit).map(consume))
    });
    BUFFER.set(buffer);
    result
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

/// All of a file of which `start` has been read. A pipe is read only just past the limit.
fn read_large(file: File, start: &[u8], limit: u64) -> io::Result<Option<Bytes<'static>>> {
    let size = file.metadata()?.len();
    if size > limit {
        return Ok(None);
    }
    if size >= MAPPED_SIZE
        && let Ok(map) = mapped::map(&file)
    {
        return Ok(Some(Bytes::Mapped(map)));
    }
    let mut bytes = Vec::with_capacity(start.len().max(size as usize + 1));
    bytes.extend_from_slice(start);
    file.take((limit + 1).saturating_sub(start.len() as u64)).read_to_end(&mut bytes)?;
    Ok(Some(Bytes::Buffer(bytes.into())))
}

/// Fails for a file that is missing, closed to us, or a folder.
pub fn check_readable(path: &Path) -> io::Result<()> {
    if File::open(path)?.metadata()?.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { Ok(()) }
}
