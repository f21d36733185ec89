//! Where bytes go: standard output, or a file that appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use dashmap::DashSet;
use tempfile::TempPath;

use super::Files;
use super::disk::Disk;
use super::names::{normalize, or_dot};
use super::system::{FileId, FileKind, FileSystem};
use crate::diagnostic::Failure;

/// The temporary files that an interrupt has to remove.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// A file or folder to write.
#[derive(Clone, Debug)]
pub struct OutputPath {
    pub path: PathBuf,
    /// The folder that it must lie in once links are resolved. A configuration may come with a pull request, so it can
    /// have files written only beside or below itself.
    pub within: Option<PathBuf>,
}

impl OutputPath {
    pub fn join(&self, below: impl AsRef<Path>) -> OutputPath {
        OutputPath { path: self.path.join(below), within: self.within.clone() }
    }

    pub fn stays_within(&self) -> bool {
        let Some(folder) = &self.within else { return true };
        let (Ok(target), Ok(top)) = (real_path(&self.path), real_path(folder)) else { return false };
        target.strip_prefix(top).is_ok_and(|inside| !inside.iter().any(|name| name.eq_ignore_ascii_case(".git")))
    }
}

impl From<PathBuf> for OutputPath {
    fn from(path: PathBuf) -> Self {
        OutputPath { path, within: None }
    }
}

/// Creates the files of one run. None replaces a file that the run reads, or another of them.
pub struct Outputs {
    inputs: Arc<DashSet<FileId>>,
    created: DashSet<FileId>,
}

impl Outputs {
    pub fn new(files: &Files) -> Outputs {
        Outputs { inputs: files.inputs.clone(), created: DashSet::new() }
    }

    /// Nothing happens to the file until `commit`, unless it is a device or a pipe.
    pub fn create(&self, output: &OutputPath) -> Result<Output, Failure> {
        let path = &output.path;
        let failed = |error| Failure::io("write", path, &error);
        if !output.stays_within() {
            let message = format!("{} leads out of the configuration's folder", path.display());
            return Err(Failure::with_help(message, "to write elsewhere, name the path on the command line"));
        }
        refuse_input(&self.inputs, path)?;
        // /dev/stdout may lead to a regular file, which a rename would take away from under the shell.
        let is_descriptor =
            ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|start| path.starts_with(start));
        let (file, staged) = if is_descriptor || Disk.metadata(path).is_ok_and(|found| found.kind != FileKind::File) {
            (File::options().append(true).open(path).map_err(failed)?, None)
        } else {
            let target = real_path(path).map_err(failed)?;
            if !self.created.insert(FileId::of_path(&target)) {
                return Err(in_use(path));
            }
            let (file, temporary) = stage(&target).map_err(failed)?;
            (file, Some(Staged { temporary, target, inputs: self.inputs.clone() }))
        };
        Ok(Output { name: path.clone(), file: Some(BufWriter::with_capacity(1 << 16, file)), staged, is_closed: false })
    }
}

fn refuse_input(inputs: &DashSet<FileId>, path: &Path) -> Result<(), Failure> {
    let is_input = Disk.metadata(path).is_ok_and(|found| found.kind == FileKind::File && inputs.contains(&found.id));
    if is_input { Err(in_use(path)) } else { Ok(()) }
}

fn in_use(path: &Path) -> Failure {
    Failure::new(format!("{} has another use in this run, so it cannot be written to", path.display()))
}

/// The absolute path with links resolved, as far as it exists.
fn real_path(path: &Path) -> io::Result<PathBuf> {
    let mut real = PathBuf::new();
    for step in std::path::absolute(or_dot(path))?.components() {
        real.push(step);
        real = real.canonicalize().unwrap_or_else(|_| normalize(&real));
    }
    Ok(real)
}

/// A temporary file beside the target.
fn stage(target: &Path) -> io::Result<(File, TempPath)> {
    let folder = target.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let mut unfinished = unfinished();
    // Made as any file is, so that the umask decides who can read the report.
    let temporary =
        tempfile::Builder::new().prefix(".xprobe-").suffix(".tmp").make_in(folder, |path| File::create_new(path))?;
    let (file, temporary) = temporary.into_parts();
    unfinished.push(temporary.to_path_buf());
    if let Ok(existing) = target.metadata() {
        // Some mounts keep no permissions, and a report on them is still wanted.
        let _ = file.set_permissions(existing.permissions());
    }
    Ok((file, temporary))
}

pub struct Output {
    /// What messages call it.
    name: PathBuf,
    /// `None` is standard output, which gets each piece as it comes.
    file: Option<BufWriter<File>>,
    staged: Option<Staged>,
    is_closed: bool,
}

/// A temporary file, and the path that it takes when it is whole.
struct Staged {
    temporary: TempPath,
    target: PathBuf,
    inputs: Arc<DashSet<FileId>>,
}

impl Output {
    pub fn stdout() -> Output {
        Output { name: "standard output".into(), file: None, staged: None, is_closed: false }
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
        self.allow_broken_pipe(outcome)
    }

    pub fn commit(mut self) -> Result<(), Failure> {
        let flushed = self.file.take().map_or_else(|| io::stdout().flush(), |mut file| file.flush());
        self.allow_broken_pipe(flushed)?;
        let Some(Staged { temporary, target, inputs }) = self.staged.take() else { return Ok(()) };
        // A document may have referred to the file since it was created.
        refuse_input(&inputs, &self.name)?;
        let mut unfinished = unfinished();
        unfinished.retain(|path| *path != *temporary);
        temporary.persist(target).map_err(|failed| Failure::io("write", &self.name, &failed.error))
    }

    fn allow_broken_pipe(&mut self, outcome: io::Result<()>) -> Result<(), Failure> {
        match outcome {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => self.is_closed = true,
            Err(error) => return Err(Failure::io("write", &self.name, &error)),
            Ok(()) => {}
        }
        Ok(())
    }
}

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a process that is about to end. No file can be started or committed after it.
#[cfg(unix)]
pub fn remove_unfinished_files() {
    let unfinished = unfinished();
    for path in unfinished.iter() {
        let _ = fs::remove_file(path);
    }
    std::mem::forget(unfinished);
}
