//! Large files, mapped into memory.
//!
//! Reading a page that a file no longer has raises SIGBUS. So a file is mapped only under a [`Watch`], which turns
//! that into zeros and tells afterwards that the file was cut short.

#![allow(unsafe_code)]

use std::cell::RefCell;
use std::fs::File;
use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use memmap2::Mmap;

thread_local! {
    static CURRENT: RefCell<Option<Watch>> = const { RefCell::new(None) };
}

#[derive(Clone, Default)]
pub struct Watch(Arc<AtomicBool>);

impl Watch {
    /// Lets `read` map files on this thread.
    pub fn during<T>(&self, read: impl FnOnce() -> T) -> T {
        CURRENT.set(Some(self.clone()));
        let result = read();
        CURRENT.set(None);
        result
    }

    /// Whether one of those files shrank while it was mapped. It is known once they are dropped.
    pub fn has_shrunk(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

pub struct MappedFile {
    // Dropped first, so that the handler forgets the addresses before they can be reused.
    guard: bus_error::Guard,
    map: Mmap,
    file: File,
    watch: Watch,
}

impl MappedFile {
    /// `None` if the file has to be read instead.
    pub fn new(file: &File) -> Option<MappedFile> {
        let (watch, file) = (CURRENT.with_borrow(Clone::clone)?, file.try_clone().ok()?);
        // SAFETY: the map is only read. It is sound as long as no other process changes the file during the run,
        // which the documentation states as a condition for files large enough to be mapped.
        let map = unsafe { Mmap::map(&file) }.ok()?;
        Some(MappedFile { guard: bus_error::Guard::new(&map)?, map, file, watch })
    }
}

impl Deref for MappedFile {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.map
    }
}

impl Drop for MappedFile {
    fn drop(&mut self) {
        // A cut within the last page raises no signal.
        let is_shorter = self.file.metadata().is_ok_and(|now| now.len() < self.map.len() as u64);
        self.watch.0.fetch_or(is_shorter || self.guard.was_hit(), Ordering::Relaxed);
    }
}

/// A mapped file that was found to be UTF-8.
pub struct MappedText {
    map: Box<MappedFile>,
    start: usize,
}

impl MappedText {
    /// The text from `start` on, or the map given back if that is not UTF-8.
    pub fn new(map: Box<MappedFile>, start: usize) -> Result<Self, Box<MappedFile>> {
        if simdutf8::basic::from_utf8(&map[start..]).is_ok() { Ok(Self { map, start }) } else { Err(map) }
    }

    #[inline]
    pub fn as_str(&self) -> &str {
        // SAFETY: `new` checked these very bytes.
        unsafe { str::from_utf8_unchecked(&self.map[self.start..]) }
    }
}

#[cfg(unix)]
mod bus_error {
    use std::sync::OnceLock;
    use std::sync::atomic::Ordering::SeqCst;
    use std::sync::atomic::{AtomicBool, AtomicUsize};
    use std::{mem, ptr};

    /// A signal handler can take no lock, so the mapped ranges are in a fixed table. A free entry starts at 0.
    static RANGES: [Range; 256] =
        [const { Range { start: AtomicUsize::new(0), end: AtomicUsize::new(0), was_hit: AtomicBool::new(false) } };
            256];
    static PREVIOUS: OnceLock<libc::sigaction> = OnceLock::new();

    struct Range {
        start: AtomicUsize,
        end: AtomicUsize,
        was_hit: AtomicBool,
    }

    pub struct Guard(&'static Range);

    impl Guard {
        pub fn new(map: &[u8]) -> Option<Guard> {
            PREVIOUS.get_or_init(install);
            let start = map.as_ptr().addr();
            let range = RANGES.iter().find(|range| range.start.compare_exchange(0, start, SeqCst, SeqCst).is_ok())?;
            range.was_hit.store(false, SeqCst);
            range.end.store(start + map.len(), SeqCst);
            Some(Guard(range))
        }

        pub fn was_hit(&self) -> bool {
            self.0.was_hit.load(SeqCst)
        }
    }

    impl Drop for Guard {
        fn drop(&mut self) {
            self.0.end.store(0, SeqCst);
            self.0.start.store(0, SeqCst);
        }
    }

    fn install() -> libc::sigaction {
        // SAFETY: all zeros are a valid `sigaction`, and `handle` has the signature that SA_SIGINFO asks for.
        unsafe {
            let (mut action, mut previous): (libc::sigaction, libc::sigaction) = (mem::zeroed(), mem::zeroed());
            action.sa_sigaction = handle as *const () as usize;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
            libc::sigaction(libc::SIGBUS, &action, &mut previous);
            previous
        }
    }

    /// On return the instruction is run again: on zeros, or under the earlier handler if the address is not ours.
    extern "C" fn handle(signal: libc::c_int, info: *mut libc::siginfo_t, _: *mut libc::c_void) {
        // SAFETY: the kernel passes a valid `info`. Only a range that a live guard covers is replaced, with memory that
        // is as readable as the file's was.
        unsafe {
            let address = (*info).si_addr().addr();
            let bounds = |range: &Range| range.start.load(SeqCst)..range.end.load(SeqCst);
            if let Some(range) = RANGES.iter().find(|range| bounds(range).contains(&address)) {
                let page = address - address % libc::sysconf(libc::_SC_PAGESIZE) as usize;
                let (start, length) = (ptr::without_provenance_mut(page), bounds(range).end - page);
                let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_FIXED;
                range.was_hit.store(true, SeqCst);
                if libc::mmap(start, length, libc::PROT_READ, flags, -1, 0) != libc::MAP_FAILED {
                    return;
                }
            }
            libc::sigaction(signal, PREVIOUS.get().unwrap_or(&mem::zeroed()), ptr::null_mut());
        }
    }
}

/// Windows does not let a mapped file shrink.
#[cfg(not(unix))]
mod bus_error {
    pub struct Guard;

    impl Guard {
        pub fn new(_: &[u8]) -> Option<Guard> {
            Some(Guard)
        }

        pub fn was_hit(&self) -> bool {
            false
        }
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_shrinks_reads_as_zeros_and_is_noticed() {
        const SIZE: u64 = 1 << 20;
        for (left, last_byte) in [(SIZE, b'x'), (SIZE - 1, 0), (10, 0)] {
            let (mut file, watch) = (tempfile::tempfile().unwrap(), Watch::default());
            std::io::Write::write_all(&mut file, &[b'x'; SIZE as usize]).unwrap();
            assert!(MappedFile::new(&file).is_none());
            let map = watch.during(|| MappedFile::new(&file)).unwrap();
            file.set_len(left).unwrap();
            assert_eq!((map[0], std::hint::black_box(&map)[SIZE as usize - 1]), (b'x', last_byte));
            drop(map);
            assert_eq!(watch.has_shrunk(), left < SIZE);
        }
    }
}
