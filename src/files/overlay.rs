//! Files held in memory, over those on the disk.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::{self, Cursor};
use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};

use super::disk::Disk;
use super::names::normalize;
use super::system::{FileId, FileKind, FileSystem, Metadata, ReadSeek};

/// A folder exists here as soon as a file below it does.
#[derive(Default)]
pub struct Overlay {
    /// By absolute path.
    files: RwLock<BTreeMap<PathBuf, Arc<[u8]>>>,
}

impl Overlay {
    pub fn insert(&self, path: &Path, content: &[u8]) {
        self.files.write().unwrap_or_else(PoisonError::into_inner).insert(absolute(path), content.into());
    }

    /// The files at or below a path, each by its path from there.
    fn below(&self, path: &Path) -> Vec<(PathBuf, Arc<[u8]>)> {
        let (top, files) = (absolute(path), self.files.read().unwrap_or_else(PoisonError::into_inner));
        let inside =
            files.range(top.clone()..).map_while(|(path, content)| Some((path.strip_prefix(&top).ok()?, content)));
        inside.map(|(path, content)| (path.to_owned(), content.clone())).collect()
    }

    fn content(&self, path: &Path) -> Option<Arc<[u8]>> {
        self.files.read().unwrap_or_else(PoisonError::into_inner).get(&absolute(path)).cloned()
    }

    fn holds(&self, path: &Path) -> bool {
        !self.below(path).is_empty()
    }
}

fn absolute(path: &Path) -> PathBuf {
    normalize(std::path::absolute(path).as_deref().unwrap_or(path))
}

impl FileSystem for Overlay {
    fn open(&self, path: &Path) -> io::Result<Box<dyn ReadSeek>> {
        match self.content(path) {
            Some(content) => Ok(Box::new(Cursor::new(content))),
            None => Disk.open(path),
        }
    }

    fn metadata(&self, path: &Path) -> io::Result<Metadata> {
        let id = FileId::of_path(&absolute(path));
        match (self.content(path), Disk.metadata(path)) {
            (Some(content), _) => Ok(Metadata { kind: FileKind::File, size: content.len() as u64, id }),
            (None, Err(_)) if self.holds(path) => Ok(Metadata { kind: FileKind::Folder, size: 0, id }),
            (None, on_disk) => on_disk,
        }
    }

    fn entry_kind(&self, path: &Path) -> Option<FileKind> {
        Disk.entry_kind(path).or_else(|| Some(self.metadata(path).ok()?.kind))
    }

    fn canonicalize(&self, path: &Path) -> io::Result<PathBuf> {
        Disk.canonicalize(path).or_else(|error| if self.holds(path) { Ok(absolute(path)) } else { Err(error) })
    }

    fn read_dir(&self, path: &Path) -> io::Result<Vec<(OsString, FileKind)>> {
        let held = self.below(path);
        let on_disk = Disk.read_dir(path).or_else(|error| if held.is_empty() { Err(error) } else { Ok(Vec::new()) })?;
        let mut entries = BTreeMap::from_iter(on_disk);
        for (path, _) in &held {
            let mut steps = path.iter();
            let Some(name) = steps.next() else { continue };
            entries.insert(name.to_owned(), if steps.next().is_some() { FileKind::Folder } else { FileKind::File });
        }
        Ok(entries.into_iter().collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::Bytes;
    use crate::files::{Access, Files, ReadError};

    #[test]
    fn files_in_memory_hide_those_on_the_disk_and_obey_the_same_rules() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().canonicalize().unwrap().join(name);
        std::fs::create_dir(path("in")).unwrap();
        std::fs::write(path("in/a.xml"), "saved").unwrap();
        std::fs::write(path("in/b.xml"), "saved").unwrap();
        let overlay = Arc::new(Overlay::default());
        for name in ["in/a.xml", "in/new/c.xml", "out/d.xml"] {
            overlay.insert(&path(name), b"edited");
        }
        let files = Files::new(overlay).with_access(Access::new(vec![path("in")], true));
        let read = |name| {
            let file = files.admit(path(name), FileKind::File, Vec::new)?;
            Ok(String::from_utf8(files.read(&file, 100, Bytes::into_vec).unwrap()).unwrap())
        };
        assert_eq!(
            ["in/a.xml", "in/b.xml", "in/new/c.xml"].map(|name| read(name).unwrap()),
            ["edited", "saved", "edited"]
        );
        assert!(matches!(read("out/d.xml"), Err(ReadError::Blocked { .. })));
        let listed: Vec<_> = files.walk(&files.named(path("in"))).map(|entry| entry.unwrap().path).collect();
        assert_eq!(listed, ["in", "in/a.xml", "in/b.xml", "in/new", "in/new/c.xml"].map(path));
    }
}
