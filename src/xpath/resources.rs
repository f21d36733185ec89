//! The files that expressions open, read once and shared by all workers.

use std::any::Any;
use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use dashmap::DashMap;

use super::error::{Error, Result};
use crate::xml::{Document, Parsed, ReadOptions, Reader};

/// The total size of the files that are cached in case they are opened again.
const MAX_EVICTABLE_BYTES: u64 = 16 << 20;
/// What a cached file costs beyond its own size.
const BYTES_PER_ENTRY: u64 = 2048;

/// A file, and the form in which it is cached, such as "xml".
type Key = (PathBuf, String);

#[derive(Default)]
struct Slot {
    value: OnceLock<Result<Arc<dyn Any + Send + Sync>>>,
    /// Opened again since it was last considered for eviction.
    reused: AtomicBool,
}

/// The files that may be evicted, oldest first, with their sizes.
#[derive(Default)]
struct EvictionQueue {
    queue: VecDeque<(Key, u64)>,
    bytes: u64,
}

/// A file that only one document opens is dropped in time, so that memory does not grow with the corpus. A file that
/// is wanted again after that is kept for the rest of the run.
pub struct Resources {
    reader: Arc<Reader>,
    /// `None` marks a file that was evicted.
    slots: DashMap<Key, Option<Arc<Slot>>>,
    evictable: Mutex<EvictionQueue>,
}

impl Resources {
    pub fn new(reader: Arc<Reader>) -> Self {
        Self { reader, slots: DashMap::new(), evictable: Mutex::default() }
    }

    pub fn reader(&self) -> &Reader {
        &self.reader
    }

    pub fn document(&self, reference: &str, base_uri: Option<&str>) -> Result<Arc<Document>> {
        let path =
            self.reader.resolve(reference, base_uri).map_err(|error| Error::new("FODC0002", error.to_string()))?;
        self.shared(&path, "xml", || {
            let unreadable = |error| Error::new("FODC0002", format!("cannot read {}: {error}", path.display()));
            let parsed = self.reader.read(&path, ReadOptions::default()).map_err(unreadable)?;
            well_formed(parsed, "FODC0002", &path.display().to_string())
        })
    }

    /// The cached result of `make` for a file. `form` distinguishes several results for one file.
    pub fn shared<T: Any + Send + Sync>(
        &self,
        path: &Path,
        form: &str,
        make: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        let key = (path.to_owned(), form.to_owned());
        let mut first_time = false;
        let mut entry = self.slots.entry(key.clone()).or_insert_with(|| {
            first_time = true;
            None
        });
        let slot = entry.get_or_insert_default().clone();
        drop(entry);
        slot.reused.store(!first_time, Ordering::Relaxed);
        let value = slot.value.get_or_init(|| Ok(Arc::new(make()?))).clone();
        if first_time {
            self.enqueue_and_evict(
                key,
                self.reader.files().metadata(path).map_or(0, |metadata| metadata.size) + BYTES_PER_ENTRY,
            );
        }
        value?.downcast().map_err(|_| Error::new("FODC0002", format!("{} is not available as {form}", path.display())))
    }

    fn enqueue_and_evict(&self, key: Key, size: u64) {
        let mut evictable = self.evictable.lock().unwrap_or_else(PoisonError::into_inner);
        evictable.queue.push_back((key, size));
        evictable.bytes += size;
        // However large they are, the latest files stay: a worker may be in the middle of using each.
        let always_kept = 2 * rayon::current_num_threads();
        for _ in always_kept..evictable.queue.len() {
            if evictable.bytes <= MAX_EVICTABLE_BYTES {
                break;
            }
            let Some((key, size)) = evictable.queue.pop_front() else { break };
            let Some(mut slot) = self.slots.get_mut(&key) else { continue };
            if slot.as_ref().is_some_and(|slot| slot.reused.swap(false, Ordering::Relaxed)) {
                evictable.queue.push_back((key, size));
            } else {
                *slot = None;
                evictable.bytes -= size;
            }
        }
    }
}

/// The parsed document, or an error that says why `name` is not well-formed.
pub fn well_formed(parsed: Parsed, code: &'static str, name: &str) -> Result<Document> {
    match (parsed.document, parsed.errors.first()) {
        (Some(document), None) => Ok(document),
        (_, error) => {
            let detail = error.map(|error| {
                format!(" at line {}: {}", error.span.file.position(error.span.start).line, error.message)
            });
            Err(Error::new(code, format!("{name} is not well-formed XML{}", detail.unwrap_or_default())))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_in_repeated_use_is_kept_while_others_are_evicted() {
        let resources = Resources::new(Arc::default());
        let open = |name: &str| resources.shared(Path::new(name), "test", || Ok(name.to_owned())).unwrap();
        let (shared, used_once) = (open("shared"), Arc::downgrade(&open("used once")));
        for number in 0..2 * MAX_EVICTABLE_BYTES / BYTES_PER_ENTRY {
            open(&format!("other {number}"));
            assert!(Arc::ptr_eq(&open("shared"), &shared));
        }
        assert!(used_once.upgrade().is_none());
    }
}
