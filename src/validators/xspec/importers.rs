//! Whether another suite imports this one.
//!
//! The folders around are searched, not the files of the run, so that the answer is the same for one file, a shard or all.

use std::path::Path;

use foldhash::HashSet;

use super::{children_named, is_suite};
use crate::validators::pipelines::{Files, token};
use crate::xml::{Node, file_uri};
use crate::xpath::Resources;

/// The folders that are searched, each with how deep.
const NEIGHBOURHOOD: [(&str, usize); 3] = [("./", 2), ("../", 3), ("../../", 4)];
const MAX_ENTRIES: usize = 50_000;

pub fn is_imported(suite: Node<'_>, files: &Files<'_>) -> bool {
    let resources = files.resources;
    let Some(own) = suite.document().path().and_then(|path| path.canonicalize().ok()) else { return false };
    NEIGHBOURHOOD.into_iter().any(|(address, depth)| {
        let Ok(folder) = resources.reader().resolve_folder(address, suite.document().uri()) else { return false };
        let imported = resources.shared(&folder, address, || Ok(imported_below(&folder, depth, resources)));
        imported.is_ok_and(|imported| imported.contains(own.as_path()))
    })
}

fn imported_below(folder: &Path, depth: usize, resources: &Resources) -> HashSet<Box<Path>> {
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let entries = ignore::WalkBuilder::new(folder).max_depth(Some(depth)).sort_by_file_name(Ord::cmp).build();
    let is_xspec = |entry: &ignore::DirEntry| {
        entry.path().extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xspec"))
    };
    let suites = entries
        .take(MAX_ENTRIES)
        .flatten()
        .filter(is_xspec)
        .filter_map(|entry| resources.document(&file_uri(entry.path()), None).ok());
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
            imported.extend(path.and_then(|path| path.canonicalize().ok()).map(Into::into));
        }
    }
    imported
}
