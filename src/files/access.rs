//! What may be read. Documents are untrusted and reports are published, so a reference must stay in known folders.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use foldhash::HashSet;

use super::names::or_dot;
use super::system::{FileKind, FileSystem, Metadata};
use crate::files::ReadError;

/// Debian's DocBook DTDs each have a module that is a link into `/etc/sgml`.
const SYSTEM_FOLDERS: [&str; 4] = ["/usr/share/xml", "/usr/share/sgml", "/etc/xml", "/etc/sgml"];

/// The allowed folders. Each group is looked up only when those before it do not hold a path.
#[derive(Default)]
pub struct Access {
    /// Folders, and files that stand for their folder, as the user gave them.
    named: Vec<PathBuf>,
    is_confined: bool,
    allows_nothing: bool,
    working_directory: OnceLock<Option<PathBuf>>,
    default_folders: OnceLock<Folders>,
    named_folders: OnceLock<Folders>,
    more_folders: OnceLock<Folders>,
}

/// Folders with their links resolved.
struct Folders(HashSet<PathBuf>);

impl Folders {
    fn new(system: &dyn FileSystem, folders: impl IntoIterator<Item = PathBuf>) -> Self {
        let distinct: HashSet<PathBuf> = folders.into_iter().collect();
        Self(distinct.iter().filter_map(|folder| system.canonicalize(or_dot(folder)).ok()).collect())
    }

    fn hold(&self, real: &Path) -> bool {
        real.ancestors().any(|folder| self.0.contains(folder))
    }
}

impl Access {
    /// `is_confined` leaves out the working directory and the git work tree around it, which are otherwise allowed.
    pub fn new(named: Vec<PathBuf>, is_confined: bool) -> Self {
        Self { named, is_confined, ..Self::default() }
    }

    /// For reading catalogs, whose references are never followed.
    pub fn none() -> Self {
        Self { allows_nothing: true, ..Self::default() }
    }

    fn working_directory(&self) -> Option<&Path> {
        self.working_directory.get_or_init(|| std::env::current_dir().ok()).as_deref()
    }

    pub(super) fn shorten(&self, path: PathBuf) -> PathBuf {
        let below = || path.strip_prefix(self.working_directory()?).ok();
        or_dot(if path.is_absolute() { below().unwrap_or(&path) } else { &path }).to_owned()
    }

    /// Returns the path with its links resolved.
    pub(super) fn admit(
        &self,
        system: &dyn FileSystem,
        path: &Path,
        wanted: FileKind,
        more_folders: impl FnOnce() -> Vec<PathBuf>,
    ) -> Result<(PathBuf, Metadata), ReadError> {
        let blocked = |reason| Err(ReadError::Blocked { path: path.to_owned(), reason });
        if self.allows_nothing {
            return blocked("is not read, because a catalog refers to it");
        }
        let real = system.canonicalize(path).map_err(|error| ReadError::from_io(path, &error))?;
        if real.components().any(|part| part.as_os_str().eq_ignore_ascii_case(".git")) {
            return blocked("is in a .git folder, which is never read, even with --allow-path");
        }
        if !self.allows(system, &real, more_folders) {
            return blocked("is outside the folders that may be read; add its folder with --allow-path");
        }
        let metadata = system.metadata(&real).map_err(|error| ReadError::from_io(path, &error))?;
        let unreadable = |reason: &str| Err(ReadError::Unreadable { path: path.to_owned(), reason: reason.to_owned() });
        match metadata.kind {
            kind if kind == wanted => Ok((real, metadata)),
            _ if wanted == FileKind::Folder => unreadable("it is not a folder"),
            FileKind::Folder => unreadable("it is a folder"),
            _ => blocked("is not a regular file, so it is never read, even with --allow-path"),
        }
    }

    fn allows(&self, system: &dyn FileSystem, real: &Path, more_folders: impl FnOnce() -> Vec<PathBuf>) -> bool {
        let by_default = || {
            let here = self.working_directory().filter(|_| !self.is_confined);
            let work_tree = here.and_then(|here| system.git_root(here));
            Folders::new(system, SYSTEM_FOLDERS.iter().map(Path::new).chain(here).chain(work_tree).map(Path::to_owned))
        };
        let named = || {
            let is_folder = |path| system.kind(path) == Some(FileKind::Folder);
            let folders =
                self.named.iter().filter_map(|path| if is_folder(path) { Some(&**path) } else { path.parent() });
            Folders::new(system, folders.map(Path::to_owned))
        };
        self.default_folders.get_or_init(by_default).hold(real)
            || self.named_folders.get_or_init(named).hold(real)
            || self.more_folders.get_or_init(|| Folders::new(system, more_folders())).hold(real)
    }
}
