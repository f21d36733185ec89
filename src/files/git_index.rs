//! The names of the files that git tracks, read from its index (gitformat-index, versions 2 to 4).
//!
//! git itself is not run: it may be absent, and a repository's own configuration can make it start other programs.

use std::path::{Path, PathBuf};

use super::system::FileSystem;

const MAX_FILE_SIZE: u64 = 1 << 30;
/// An entry's times, device, inode, mode, owner, group and size.
const STAT_LENGTH: usize = 40;
const EXTENDED_FLAG: u16 = 0x4000;
/// Version 4 stores only where a name differs from the one before, so a small file could stand for very long names.
const MAX_NAME_LENGTH: usize = 4096;

/// Sorted paths from the top of the work tree, with `/` between their names.
#[derive(Default)]
pub struct GitIndex(Vec<Box<[u8]>>);

impl GitIndex {
    /// An index that cannot be read counts as empty.
    pub fn read(system: &dyn FileSystem, work_tree: &Path) -> GitIndex {
        let read = |path: PathBuf| system.read_regular_file(&path, MAX_FILE_SIZE);
        let text = |path: PathBuf| read(path).map(|bytes| String::from_utf8_lossy(&bytes).trim().to_owned());
        // In a linked work tree or a submodule, `.git` is a file that names the folder.
        let linked = text(work_tree.join(".git")).and_then(|line| Some(line.strip_prefix("gitdir: ")?.to_owned()));
        let folder = work_tree.join(linked.as_deref().unwrap_or(".git"));
        let common = folder.join(text(folder.join("commondir")).unwrap_or_default());
        let is_sha256 = |line: &str| line.contains("objectformat") && line.contains("sha256");
        let uses_sha256 =
            text(common.join("config")).is_some_and(|config| config.to_lowercase().lines().any(is_sha256));
        let hash_length = if uses_sha256 { 32 } else { 20 };

        let mut paths = Vec::new();
        let shared = read(folder.join("index")).and_then(|index| parse(&index, hash_length, &mut paths));
        if let Some(index) = shared.and_then(|hash| read(folder.join(format!("sharedindex.{hash}")))) {
            parse(&index, hash_length, &mut paths);
        }
        paths.sort_unstable();
        GitIndex(paths)
    }

    /// Whether the path is a tracked file, or a folder that holds one.
    pub fn holds(&self, path: &Path) -> bool {
        let file = path.iter().map(|name| name.as_encoded_bytes()).collect::<Vec<_>>().join(&b'/');
        let folder = [&file[..], b"/"].concat();
        let first_from = |start: &[u8]| self.0.get(self.0.partition_point(|path| **path < *start));
        first_from(&file).is_some_and(|path| **path == *file)
            || first_from(&folder).is_some_and(|path| path.starts_with(&folder))
    }
}

/// Adds the entries' paths. Gives the name of the shared index, if this one is split and holds only the changes to that.
fn parse(index: &[u8], hash_length: usize, paths: &mut Vec<Box<[u8]>>) -> Option<String> {
    let (version, rest) = index.strip_prefix(b"DIRC")?.split_first_chunk()?;
    let (count, mut rest) = rest.split_first_chunk()?;
    let is_compressed = u32::from_be_bytes(*version) == 4;
    let mut path = Vec::new();
    for _ in 0..u32::from_be_bytes(*count) {
        let entry = rest;
        let (flags, after) = entry.get(STAT_LENGTH + hash_length..)?.split_first_chunk()?;
        rest = after.get(if u16::from_be_bytes(*flags) & EXTENDED_FLAG == 0 { 0 } else { 2 }..)?;
        let dropped = if is_compressed { take_number(&mut rest)? } else { path.len() };
        path.truncate(path.len().checked_sub(dropped)?);
        let length = memchr::memchr(0, rest).filter(|length| path.len() + length <= MAX_NAME_LENGTH)?;
        path.extend_from_slice(&rest[..length]);
        paths.push(path.as_slice().into());
        let used = entry.len() - rest.len() + length + 1;
        rest = entry.get(if is_compressed { used } else { used.next_multiple_of(8) }..)?;
    }
    loop {
        let (signature, after) = rest.split_first_chunk::<4>()?;
        let (size, content) = after.split_first_chunk()?;
        if signature == b"link" {
            return Some(content.get(..hash_length)?.iter().map(|byte| format!("{byte:02x}")).collect());
        }
        rest = content.get(u32::from_be_bytes(*size) as usize..)?;
    }
}

/// git's "offset encoding": seven bits a byte, most significant first.
fn take_number(bytes: &mut &[u8]) -> Option<usize> {
    let mut number = 0_usize;
    loop {
        let byte = *bytes.split_off_first()?;
        number |= usize::from(byte & 0x7f);
        if byte & 0x80 == 0 {
            return Some(number);
        }
        number = number.checked_add(1)?.checked_mul(128)?;
    }
}
