//! Where bytes go: standard output, or a file that appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use crate::check::Failure;

/// The temporary files that an interrupt has to remove.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

pub struct Output {
    /// What messages call it.
    name: PathBuf,
    /// `None` is standard output, which gets each piece as it comes.
    file: Option<BufWriter<File>>,
    /// The temporary file, and the path that it takes when it is whole.
    staged: Option<(TempPath, PathBuf)>,
    is_closed: bool,
}

impl Output {
    pub fn stdout() -> Output {
        Output { name: "standard output".into(), file: None, staged: None, is_closed: false }
    }

    /// Nothing happens to `path` until `commit`, unless it is a device or a pipe.
    pub fn create(path: &Path) -> Result<Output, Failure> {
        let (file, staged) = open(path).map_err(|error| Failure::io("write", path, &error))?;
        Ok(Output {
            name: path.to_owned(),
            file: Some(BufWriter::with_capacity(1 << 16, file)),
            staged,
            is_closed: false,
        })
    }

    /// Whether the reader has gone, as `head` does. That is no failure, and later text is dropped.
    pub fn is_closed(&self) -> bool {
        self.is_closed
    }

    pub fn write(&mut self, text: impl AsRef<[u8]>) -> Result<(), Failure> {
        let bytes = text.as_ref();
        let outcome = match &mut self.file {
            _ if self.is_closed || bytes.is_empty() => Ok(()),
            Some(file) => file.write_all(bytes),
            None => io::stdout().write_all(bytes),
        };
        self.judge(outcome)
    }

    pub fn commit(mut self) -> Result<(), Failure> {
        let flushed = self.file.take().map_or_else(|| io::stdout().flush(), |mut file| file.flush());
        self.judge(flushed)?;
        let Some((temporary, target)) = self.staged.take() else { return Ok(()) };
        let mut unfinished = unfinished();
        unfinished.retain(|path| *path != *temporary);
        temporary.persist(target).map_err(|failed| Failure::io("write", &self.name, &failed.error))
    }

    fn judge(&mut self, outcome: io::Result<()>) -> Result<(), Failure> {
        match outcome {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => self.is_closed = true,
            Err(error) => return Err(Failure::io("write", &self.name, &error)),
            Ok(()) => {}
        }
        Ok(())
    }
}

fn open(path: &Path) -> io::Result<(File, Option<(TempPath, PathBuf)>)> {
    let existing = path.metadata().ok();
    // /dev/stdout may lead to a regular file, which a rename would take away from under the shell.
    let is_descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|span| path.starts_with(span));
    if is_descriptor || existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return Ok((File::options().append(true).open(path)?, None));
    }
    let target = if existing.is_some() { path.canonicalize()? } else { std::path::absolute(path)? };
    let folder = target.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let mut unfinished = unfinished();
    // Made as any file is, so that the umask decides who can read the report.
    let temporary =
        tempfile::Builder::new().prefix(".xprobe-").suffix(".tmp").make_in(folder, |path| File::create_new(path))?;
    let (file, temporary) = temporary.into_parts();
    unfinished.push(temporary.to_path_buf());
    if let Some(existing) = existing {
        // Some mounts keep no permissions, and a report on them is still wanted.
        let _ = file.set_permissions(existing.permissions());
    }
    Ok((file, Some((temporary, target))))
}

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a process that is about to end. No file can be started or committed after it.
pub fn remove_unfinished_files() {
    let unfinished = unfinished();
    for path in unfinished.iter() {
        let _ = fs::remove_file(path);
    }
    std::mem::forget(unfinished);
}
