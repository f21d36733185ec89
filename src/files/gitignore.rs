//! The `.gitignore` files that hold at each step of a walk.

use std::cell::OnceCell;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use ignore::gitignore::{Gitignore, GitignoreBuilder};

use super::git_index::GitIndex;
use super::system::{FileKind, FileSystem};

const MAX_FILE_SIZE: u64 = 1 << 20;

pub struct Gitignores<'a> {
    system: &'a dyn FileSystem,
    start: PathBuf,
    /// From the outermost folder whose `.gitignore` counts, down to the one being listed.
    levels: Vec<Level>,
}

struct Level {
    /// With links resolved.
    folder: PathBuf,
    patterns: Option<Gitignore>,
    /// Set at the top of a work tree, and read when a pattern first matches.
    index: Option<OnceCell<GitIndex>>,
    /// The folder is ignored, and was entered only for the tracked files in it.
    is_ignored: bool,
}

impl<'a> Gitignores<'a> {
    /// Outside a work tree there is no top to stop at. Inside one, a `.gitignore` above it is not the project's.
    pub fn above(system: &'a dyn FileSystem, start: &Path) -> Option<Self> {
        let start = system.canonicalize(start).ok()?;
        let top = system.git_root(&start);
        let folders = start.ancestors().skip(1).take_while(|folder| top.is_none_or(|top| folder.starts_with(top)));
        let level = |folder: &Path| Level {
            folder: folder.to_owned(),
            patterns: read_patterns(system, folder),
            index: (Some(folder) == top).then(OnceCell::new),
            is_ignored: false,
        };
        let mut levels: Vec<Level> = folders.map(level).collect();
        levels.reverse();
        Some(Gitignores { system, start, levels })
    }

    /// `name` is absent for the folder that the walk starts from, which is never ignored.
    pub fn enter(&mut self, name: Option<&OsStr>, entries: &[(OsString, FileKind)]) {
        let folder = name.zip(self.levels.last()).map_or(self.start.clone(), |(name, outer)| outer.folder.join(name));
        let holds = |wanted: &str| entries.iter().any(|(name, _)| name == wanted);
        let is_top = holds(".git");
        let level = Level {
            patterns: holds(".gitignore").then(|| read_patterns(self.system, &folder)).flatten(),
            index: is_top.then(OnceCell::new),
            is_ignored: !is_top && name.is_some_and(|name| self.is_matched(name, true)),
            folder,
        };
        self.levels.push(level);
    }

    pub fn leave(&mut self) {
        self.levels.pop();
    }

    /// Whether an entry of the current folder is ignored, and neither is nor holds a tracked file.
    pub fn hide(&self, name: &OsStr, is_folder: bool) -> bool {
        self.is_matched(name, is_folder) && !self.is_tracked(name)
    }

    /// The innermost pattern that matches decides.
    fn is_matched(&self, name: &OsStr, is_folder: bool) -> bool {
        let Some(current) = self.levels.last() else { return false };
        let top = self.levels.iter().rposition(|level| level.index.is_some()).unwrap_or(0);
        let decide = |level: &Level| {
            let patterns = level.patterns.as_ref()?;
            let matched = patterns.matched(current.folder.strip_prefix(&level.folder).ok()?.join(name), is_folder);
            (!matched.is_none()).then(|| matched.is_ignore())
        };
        current.is_ignored || self.levels[top..].iter().rev().find_map(decide).unwrap_or(false)
    }

    fn is_tracked(&self, name: &OsStr) -> bool {
        let top = self.levels.iter().rev().find_map(|level| Some((&level.folder, level.index.as_ref()?)));
        top.zip(self.levels.last()).is_some_and(|((top, index), current)| {
            let index = index.get_or_init(|| GitIndex::read(self.system, top));
            current.folder.strip_prefix(top).is_ok_and(|folder| index.holds(&folder.join(name)))
        })
    }
}

fn read_patterns(system: &dyn FileSystem, folder: &Path) -> Option<Gitignore> {
    let bytes = system.read_regular_file(&folder.join(".gitignore"), MAX_FILE_SIZE)?;
    let mut builder = GitignoreBuilder::new(".");
    for line in String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').lines() {
        // git skips a bad line too.
        let _ = builder.add_line(None, line);
    }
    builder.build().ok()
}
