//! External subsets, parsed once a run and shared between documents and threads.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use dashmap::DashMap;
use foldhash::HashMap;

use super::declarations::Subset;
use crate::files::ReadError;
use crate::xml::error::Fatal;
use crate::xml::syntax::Entity;

/// Entries are evicted beyond these, so that memory does not grow with a corpus in which each document has its own DTD.
const MAX_FILES: usize = 64;
const MAX_PARSES_OF_A_FILE: usize = 16;

/// The external subsets read so far, by path and by whether the document declares XML 1.1.
#[derive(Default)]
pub struct DtdCache(OnceLock<DashMap<(PathBuf, bool), ParsedSubsets>>);

type ParsedSubsets = Arc<Mutex<Vec<ParsedSubset>>>;

/// One parse of a file. An internal subset affects it only through the entities that the file refers to.
pub struct ParsedSubset {
    pub outcome: Fatal<Arc<Subset>>,
    pub dependencies: EntityDependencies,
}

/// The entities that an external subset referred to.
#[derive(Default)]
pub struct EntityDependencies {
    /// The names of the general and of the parameter entities, each with whether the internal subset declared it.
    pub names: [HashMap<Box<str>, bool>; 2],
    /// Those declarations.
    pub overrides: Vec<Arc<Entity>>,
}

impl EntityDependencies {
    /// Whether `internal` overrides the same ones in the same way, so that the parse can be reused.
    fn agrees_with(&self, internal: &Subset) -> bool {
        let tables = [&internal.general_entities, &internal.parameter_entities];
        let is_unchanged = |earlier: &Arc<Entity>| {
            tables[usize::from(earlier.is_parameter)].get(&earlier.name).is_some_and(|now| now.means_the_same(earlier))
        };
        self.overrides.iter().all(is_unchanged)
            && tables
                .iter()
                .zip(&self.names)
                .all(|(table, names)| table.iter().all(|entity| names.get(&entity.name) != Some(&false)))
    }
}

impl DtdCache {
    /// The subset in the file `path`, as it reads after `internal`. Other threads that want the file wait for `read`.
    pub(super) fn get_or_read(
        &self,
        path: &Path,
        is_version_1_1: bool,
        internal: &Subset,
        read: impl FnOnce() -> Result<ParsedSubset, ReadError>,
    ) -> Result<Fatal<Arc<Subset>>, ReadError> {
        let files = self.0.get_or_init(|| DashMap::with_shard_amount(8));
        let key = (path.to_owned(), is_version_1_1);
        let known = files.get(&key).map(|entry| Arc::clone(&entry));
        let parses = known.unwrap_or_else(|| {
            if files.len() >= MAX_FILES {
                files.clear();
            }
            Arc::clone(&files.entry(key).or_default())
        });
        let mut parses = parses.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(parsed) = parses.iter().find(|parsed| parsed.dependencies.agrees_with(internal)) {
            return Ok(parsed.outcome.clone());
        }
        let parsed = read()?;
        let outcome = parsed.outcome.clone();
        parses.truncate(MAX_PARSES_OF_A_FILE - 1);
        parses.push(parsed);
        Ok(outcome)
    }
}
