//! Large files, mapped into memory. This is the only unsafe code in the crate.

#![allow(unsafe_code)]

use std::fs::File;
use std::io;

use memmap2::Mmap;

/// Maps a regular file for reading.
pub fn map(file: &File) -> io::Result<Mmap> {
    // SAFETY: the map is only read. It is sound as long as no other process changes the file during the run,
    // which the documentation states as a condition for files large enough to be mapped.
    unsafe { Mmap::map(file) }
}

/// A mapped file that was found to be UTF-8.
pub struct MappedText {
    map: Mmap,
    start: usize,
}

impl MappedText {
    /// The text from `start` on, or the map given back if that is not UTF-8.
    pub fn new(map: Mmap, start: usize) -> Result<Self, Mmap> {
        if simdutf8::basic::from_utf8(&map[start..]).is_ok() { Ok(Self { map, start }) } else { Err(map) }
    }

    #[inline]
    pub fn as_str(&self) -> &str {
        // SAFETY: `new` checked these very bytes.
        unsafe { str::from_utf8_unchecked(&self.map[self.start..]) }
    }
}
