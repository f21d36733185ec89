//! Whether another suite imports this one.
//!
//! The nearby folders are searched, not the files of the run,
//! so that the answer is the same for one file, a shard or all.

use std::path::Path;

use foldhash::HashSet;

use super::{children_named, is_suite};
use crate::files::{Entry, ResolvedPath};
use crate::validators::pipelines::{OpenedFiles, token};
use crate::xml::{Node, file_uri};
use crate::xpath::Resources;

/// The folders that are searched, each with its depth.
const SEARCHED_FOLDERS: [(&str, usize); 3] = [("./", 2), ("../", 3), ("../../", 4)];
const MAX_ENTRIES: usize = 50_000;

pub fn is_imported(suite: Node<'_>, files: &OpenedFiles<'_>) -> bool {
    let resources = files.resources;
    let Some(own) = suite.document().path().and_then(|path| resources.reader().files().canonicalize(path).ok()) else {
        return false;
    };
    SEARCHED_FOLDERS.into_iter().any(|(address, depth)| {
        let Ok(folder) = resources.reader().resolve_folder(address, suite.document().uri()) else { return false };
        let imported = resources.shared(&folder, address, || Ok(imported_below(&folder, depth, resources)));
        imported.is_ok_and(|imported| imported.contains(own.as_path()))
    })
}

fn imported_below(folder: &ResolvedPath, depth: usize, resources: &Resources) -> HashSet<Box<Path>> {
    let entries = resources.reader().files().walk(folder).max_depth(depth).without_hidden().without_ignored();
    let is_xspec =
        |entry: &Entry| entry.path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xspec"));
    let suites = entries
        .take(MAX_ENTRIES)
        .flatten()
        .filter(is_xspec)
        .filter_map(|entry| resources.document(&file_uri(&entry.path), None).ok());
    let mut imported = HashSet::default();
    for suite in suites {
        for import in suite
            .root_element()
            .filter(|root| is_suite(*root))
            .into_iter()
            .flat_map(|root| children_named(root, "import"))
        {
            let path = token(import, "href")
                .and_then(|address| resources.reader().resolve(address, import.base_uri().as_deref()).ok());
            imported.extend(path.map(|path| path.real().into()));
        }
    }
    imported
}
