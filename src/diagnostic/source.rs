//! A decoded file, spans of it, and their lines and columns.

use std::borrow::Cow;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::mapped::{MappedFile, MappedText};

/// Bytes between two remembered positions. A look-up scans at most this many, however long the line.
const STRIDE: usize = 240;

/// The text of a file: decoded, without a byte-order mark, with its line ends as written.
pub struct SourceFile {
    path: PathBuf,
    text: SourceText,
    encoding: Encoding,
    checkpoints: OnceLock<Vec<Position>>,
}

/// How a file's text was stored, so that an edit can be written back in the same way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    /// As IANA registers it, with the byte order where there is one: `UTF-16LE`.
    pub name: &'static str,
    pub has_byte_order_mark: bool,
}

/// The content of a file, as it was read.
pub enum Bytes<'a> {
    Buffer(Cow<'a, [u8]>),
    Mapped(Box<MappedFile>),
}

impl Bytes<'_> {
    pub fn as_slice(&self) -> &[u8] {
        match self {
            Self::Buffer(bytes) => bytes,
            Self::Mapped(map) => map,
        }
    }

    pub fn into_vec(bytes: Bytes<'_>) -> Vec<u8> {
        match bytes {
            Bytes::Buffer(bytes) => bytes.into_owned(),
            Bytes::Mapped(map) => map.to_vec(),
        }
    }
}

pub enum SourceText {
    Owned(String),
    Mapped(MappedText),
}

impl SourceText {
    /// The bytes after the first `skip`, if they are UTF-8. Otherwise the bytes are given back.
    pub fn from_utf8(bytes: Bytes<'_>, skip: usize) -> Result<Self, Bytes<'_>> {
        match bytes {
            Bytes::Mapped(map) => MappedText::new(map, skip).map(Self::Mapped).map_err(Bytes::Mapped),
            Bytes::Buffer(Cow::Owned(bytes)) if skip == 0 => {
                String::from_utf8(bytes).map(Self::Owned).map_err(|error| Bytes::Buffer(error.into_bytes().into()))
            }
            Bytes::Buffer(bytes) => match simdutf8::basic::from_utf8(&bytes[skip..]) {
                Ok(text) => Ok(Self::Owned(text.to_owned())),
                Err(_) => Err(Bytes::Buffer(bytes)),
            },
        }
    }
}

/// A range of bytes in a file.
#[derive(Clone, Debug)]
pub struct Span {
    pub file: Arc<SourceFile>,
    pub start: u32,
    pub end: u32,
}

/// A line and a column, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: u32,
    /// In code points.
    pub column: u32,
    pub utf16_column: u32,
}

impl SourceFile {
    pub fn new(path: PathBuf, text: String) -> Arc<Self> {
        Self::decoded(path, SourceText::Owned(text), Encoding { name: "UTF-8", has_byte_order_mark: false })
    }

    pub fn decoded(path: PathBuf, text: SourceText, encoding: Encoding) -> Arc<Self> {
        Arc::new(Self { path, text, encoding, checkpoints: OnceLock::new() })
    }

    /// The path by which the file was reached.
    pub fn path(&self) -> &Path {
        &self.path
    }

    #[cfg_attr(not(test), expect(dead_code, reason = "nothing writes to a source yet"))]
    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    #[inline]
    pub fn text(&self) -> &str {
        match &self.text {
            SourceText::Owned(text) => text,
            SourceText::Mapped(text) => text.as_str(),
        }
    }

    /// Where the byte at `offset` stands. LF, CRLF and a lone CR each end a line.
    pub fn position(&self, offset: u32) -> Position {
        let bytes = self.text().as_bytes();
        let offset = bytes.len().min(offset as usize);
        let block = offset / STRIDE;
        let from = if block == 0 { Position::START } else { self.checkpoints()[block - 1] };
        from.advanced(&bytes[block * STRIDE..offset], bytes.get(offset))
    }

    /// The position at the end of each whole block.
    fn checkpoints(&self) -> &[Position] {
        self.checkpoints.get_or_init(|| {
            let bytes = self.text().as_bytes();
            let mut position = Position::START;
            let after_block = |(index, block): (usize, &[u8; STRIDE])| {
                position = position.advanced(block, bytes.get((index + 1) * STRIDE));
                position
            };
            bytes.as_chunks().0.iter().enumerate().map(after_block).collect()
        })
    }
}

impl fmt::Debug for SourceFile {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.fmt(formatter)
    }
}

impl Span {
    pub fn new(file: &Arc<SourceFile>, range: std::ops::Range<usize>) -> Self {
        Self { file: Arc::clone(file), start: range.start as u32, end: range.end as u32 }
    }
}

/// As `file:line:column`.
impl fmt::Display for Span {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Position { line, column, .. } = self.file.position(self.start);
        write!(formatter, "{}:{line}:{column}", self.file.path().display())
    }
}

impl Position {
    const START: Self = Self { line: 1, column: 1, utf16_column: 1 };

    /// The position after `block`, which is at most `STRIDE` bytes long and followed by `next`.
    #[inline]
    fn advanced(mut self, block: &[u8], next: Option<&u8>) -> Self {
        // A CR before an LF is not yet the end of its line.
        let splits_crlf = block.last() == Some(&b'\r') && next == Some(&b'\n');
        let whole = &block[..block.len() - usize::from(splits_crlf)];
        let mut last_line = block;
        if let Some(last_end) = memchr::memrchr2(b'\n', b'\r', whole) {
            let mut ends = count(whole, |byte| byte == b'\n');
            let returns = count(whole, |byte| byte == b'\r');
            if returns > 0 {
                let pairs = whole.iter().zip(&whole[1..]).map(|(&a, &b)| u8::from((a == b'\r') & (b == b'\n')));
                ends += returns - u32::from(pairs.fold(0, u8::wrapping_add));
            }
            self = Self { line: self.line + ends, ..Self::START };
            last_line = &block[last_end + 1..];
        }
        let characters = count(last_line, |byte| byte & 0xC0 != 0x80);
        self.column += characters;
        self.utf16_column += characters + count(last_line, |byte| byte >= 0xF0);
        self
    }
}

/// Counts in one byte, which a block cannot overflow, so that the loop is vectorised sixteen wide.
#[inline]
fn count(block: &[u8], wanted: impl Fn(u8) -> bool) -> u32 {
    u32::from(block.iter().fold(0u8, |sum, &byte| sum.wrapping_add(u8::from(wanted(byte)))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_agree_with_a_plain_count() {
        let text = ["aé\r\n😀b\rc\n".repeat(300), "é😀".repeat(200)].concat();
        let file = SourceFile::new("t".into(), text.clone());
        let mut expected = Position::START;
        for (offset, c) in text.char_indices() {
            assert_eq!(file.position(offset as u32), expected, "at {offset}");
            if c == '\n' || (c == '\r' && !text[offset..].starts_with("\r\n")) {
                expected = Position { line: expected.line + 1, ..Position::START };
            } else {
                expected.column += 1;
                expected.utf16_column += c.len_utf16() as u32;
            }
        }
        assert_eq!(file.position(u32::MAX), expected);
    }
}
