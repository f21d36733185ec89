//! Lists a folder and all below it.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use super::gitignore::Gitignores;
use super::names::or_dot;
use super::system::{FileKind, FileSystem};

pub struct Entry {
    pub path: PathBuf,
    pub kind: FileKind,
    /// 0 for the folder that the walk started from.
    pub depth: usize,
}

/// Gives each folder before what it holds. An error names the folder that could not be listed.
pub struct Walk<'a> {
    system: &'a dyn FileSystem,
    start: Option<PathBuf>,
    /// The folder that was given last, which is listed when the next entry is asked for.
    next_folder: Option<PathBuf>,
    /// The open folders, outermost first, each with the entries still to come in reverse order.
    open: Vec<(PathBuf, Vec<(OsString, FileKind)>)>,
    max_depth: usize,
    skips_hidden: bool,
    gitignores: Option<Gitignores<'a>>,
}

impl<'a> Walk<'a> {
    pub(super) fn new(system: &'a dyn FileSystem, folder: &Path) -> Self {
        let start = Some(or_dot(folder).to_owned());
        Walk {
            system,
            start,
            next_folder: None,
            open: Vec::new(),
            max_depth: usize::MAX,
            skips_hidden: false,
            gitignores: None,
        }
    }

    pub fn max_depth(self, max_depth: usize) -> Self {
        Walk { max_depth, ..self }
    }

    /// Skips the names that start with a dot.
    pub fn without_hidden(self) -> Self {
        Walk { skips_hidden: true, ..self }
    }

    /// Skips what `.gitignore` files match, unless git tracks it.
    pub fn without_ignored(self) -> Self {
        Walk { gitignores: self.start.as_deref().and_then(|start| Gitignores::above(self.system, start)), ..self }
    }

    /// Does not enter the folder that was given last.
    pub fn skip_folder(&mut self) {
        self.next_folder = None;
    }

    fn enter(&mut self, folder: PathBuf) -> io::Result<()> {
        let named = |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", folder.display()));
        let mut entries = self.system.read_dir(&folder).map_err(named)?;
        entries.sort_unstable_by(|one, other| other.0.cmp(&one.0));
        if let Some(gitignores) = &mut self.gitignores {
            gitignores.enter(folder.file_name().filter(|_| !self.open.is_empty()), &entries);
        }
        self.open.push((folder, entries));
        Ok(())
    }

    fn give(&mut self, path: PathBuf, kind: FileKind) -> Entry {
        let depth = self.open.len();
        self.next_folder = (kind == FileKind::Folder && depth < self.max_depth).then(|| path.clone());
        Entry { path, kind, depth }
    }
}

impl Iterator for Walk<'_> {
    type Item = io::Result<Entry>;

    fn next(&mut self) -> Option<io::Result<Entry>> {
        if let Some(start) = self.start.take() {
            return Some(Ok(self.give(start, FileKind::Folder)));
        }
        if let Some(Err(error)) = self.next_folder.take().map(|folder| self.enter(folder)) {
            return Some(Err(error));
        }
        loop {
            let (folder, entries) = self.open.last_mut()?;
            let Some((name, kind)) = entries.pop() else {
                self.open.pop();
                self.gitignores.iter_mut().for_each(Gitignores::leave);
                continue;
            };
            let is_skipped = (self.skips_hidden && name.as_encoded_bytes().starts_with(b"."))
                || self.gitignores.as_ref().is_some_and(|ignores| ignores.hide(&name, kind == FileKind::Folder));
            if !is_skipped {
                let path = folder.join(name);
                return Some(Ok(self.give(path, kind)));
            }
        }
    }
}
