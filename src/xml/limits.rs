//! The bounds on what an untrusted document may cost.

use std::io;

use super::error::{Fatal, code};
use crate::diagnostic::{Diagnostic, Span};

/// Bounds set far above what real documents need. Each has a flag that raises it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// Bytes that references may add to a document, beyond four times the size of its files.
    pub entity_expansion: u64,
    /// Elements open at once.
    pub depth: u32,
    /// Entities, or XIncludes, open at once.
    pub include_depth: u32,
    /// Bytes in one file.
    pub file_size: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { entity_expansion: 32 << 20, depth: 10_000, include_depth: 64, file_size: 2 << 30 }
    }
}

impl Limits {
    /// Offsets are 32 bits wide, so no flag raises the size of a text beyond this.
    pub(super) const MAX_TEXT_SIZE: usize = (u32::MAX - (1 << 16)) as usize;

    pub(super) fn max_file_size(&self) -> u64 {
        self.file_size.min(Self::MAX_TEXT_SIZE as u64)
    }

    pub(super) fn file_too_large(&self) -> String {
        if self.file_size >= Self::MAX_TEXT_SIZE as u64 {
            return "the file holds about 4 GiB or more, which is past the highest --max-file-size".to_owned();
        }
        format!("the file is larger than the limit of {} bytes; --max-file-size raises it", self.file_size)
    }

    /// Replaces the message of a `FileTooLarge` error with one that names the limit and its flag.
    pub(super) fn explain(&self, error: io::Error) -> io::Error {
        if error.kind() == io::ErrorKind::FileTooLarge {
            io::Error::new(error.kind(), self.file_too_large())
        } else {
            error
        }
    }

    #[cold]
    pub(super) fn too_deep(&self, span: Span) -> Box<Diagnostic> {
        exceeded(format!("elements are nested deeper than the limit of {}; --max-depth raises it", self.depth), span)
    }

    /// What expansion may cost in a document of this size.
    pub fn allowance(&self, size: usize) -> u64 {
        self.entity_expansion.saturating_add(size as u64 * Budget::PER_BYTE_READ)
    }

    #[cold]
    pub fn models_too_large(&self, span: Span) -> Box<Diagnostic> {
        let limit = self.entity_expansion;
        let message = format!(
            "the content models expand past the limit of {limit} bytes, so some content was not checked; --max-entity-expansion raises it"
        );
        exceeded(message, span)
    }

    /// Checks that one more entity or XInclude may be opened inside `open` others.
    pub(super) fn check_nesting(&self, open: usize, what: &str, span: impl FnOnce() -> Span) -> Fatal<()> {
        if open < self.include_depth as usize {
            return Ok(());
        }
        let limit = self.include_depth;
        Err(exceeded(
            format!("{what} are nested deeper than the limit of {limit}; --max-include-depth raises it"),
            span(),
        ))
    }
}

#[cold]
pub(super) fn exceeded(message: impl Into<String>, span: Span) -> Box<Diagnostic> {
    Box::new(Diagnostic::new(code::LIMIT_EXCEEDED, message, span))
}

#[cold]
pub(super) fn too_much_text(span: Span) -> Box<Diagnostic> {
    exceeded("the document expands to 4 GiB of text, which no flag allows", span)
}

/// What references may still add to one document. It grows with the input, so the cost stays linear.
pub(super) struct Budget {
    pub limits: Limits,
    left: u64,
}

impl Budget {
    /// The memory of a node that is not in the source, so that markup in an entity is charged for its nodes.
    pub const NODE: u64 = 32;
    /// Asking the file system takes about as long as copying this many bytes.
    pub const FILE: u64 = 1024;
    const REFERENCE: u64 = 8;
    const PER_BYTE_READ: u64 = 4;

    pub fn new(limits: Limits) -> Self {
        Self { limits, left: limits.entity_expansion }
    }

    /// The cost of one more copy of a text.
    pub fn cost_of(text: &str) -> u64 {
        let nodes = text.bytes().filter(|&byte| byte == b'<' || byte == b'=').count();
        Self::REFERENCE + text.len() as u64 + nodes as u64 * Self::NODE
    }

    /// Raises the budget in proportion to a file that is read for the first time.
    pub fn allow_for_input(&mut self, bytes: usize) {
        self.refund(bytes as u64 * Self::PER_BYTE_READ);
    }

    pub fn refund(&mut self, cost: u64) {
        self.left = self.left.saturating_add(cost);
    }

    #[inline]
    pub fn spend(&mut self, cost: u64, span: impl FnOnce() -> Span) -> Fatal<()> {
        self.left = self.left.checked_sub(cost).ok_or_else(|| {
            let limit = self.limits.entity_expansion;
            let message =
                format!("references expand past the limit of {limit} bytes; --max-entity-expansion raises it");
            exceeded(message, span())
        })?;
        Ok(())
    }
}
