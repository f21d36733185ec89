//! Tests of the layer as a whole, through the reader.

mod access;
mod catalogs;
mod encodings;
mod entities;
mod limits;
mod messages;
mod properties;
mod tree;
mod xinclude;

use std::fs;
use std::path::{Path, PathBuf};

use super::{Document, Parsed, ReadOptions, Reader, ReaderOptions, write_node};
use crate::diagnostic::{Diagnostic, Span};
use crate::files::ResolvedPath;
use crate::validators::dtd::validate;

/// A temporary folder of files.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    /// Options that allow one subfolder, or with "" the whole folder, and nothing else.
    pub fn options(&self, allowed: &str) -> ReaderOptions {
        ReaderOptions { allowed: vec![self.path(allowed)], confined: true, ..ReaderOptions::default() }
    }

    pub fn read_with(&self, reader: &Reader, name: impl AsRef<Path>) -> Parsed {
        reader.read(&ResolvedPath::document(self.path(name)), ReadOptions { xinclude: true, checked: true }).unwrap()
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Parsed {
        self.read_with(&Reader::new(self.options("")).unwrap(), name)
    }
}

pub fn parse_bytes(bytes: impl Into<Vec<u8>>) -> Parsed {
    let reader = Reader::new(ReaderOptions { confined: true, ..ReaderOptions::default() }).unwrap();
    reader.parse(bytes.into(), Path::new("test.xml"), ReadOptions::default())
}

/// The document, which must have been read with no error.
#[track_caller]
pub fn clean(parsed: Parsed) -> Document {
    assert!(parsed.errors.is_empty() && parsed.warning.is_none(), "{parsed:?}");
    parsed.document.unwrap()
}

#[track_caller]
pub fn parse(text: &str) -> Document {
    clean(parse_bytes(text))
}

pub fn written(document: &Document) -> String {
    let mut text = String::new();
    write_node(document.root(), &mut text);
    text
}

/// The one reading error, which must have this code and say this.
#[track_caller]
pub fn only_error(parsed: &Parsed, code: &str, says: &str) -> Diagnostic {
    assert!(
        matches!(&parsed.errors[..], [error] if error.rule == code && error.message.contains(says)),
        "{says}: {parsed:?}"
    );
    parsed.errors[0].clone()
}

/// All that the `dtd` ruleset would report.
pub fn findings(parsed: Parsed) -> Vec<Diagnostic> {
    let violations = parsed.document.as_ref().map(validate).unwrap_or_default();
    parsed.errors.into_iter().chain(parsed.warning).chain(violations).collect()
}

pub fn codes(errors: &[Diagnostic]) -> Vec<&str> {
    errors.iter().map(|error| &*error.rule).collect()
}

pub fn text_at(span: &Span) -> &str {
    &span.file.text()[span.start as usize..span.end as usize]
}

/// A span as `name:line`.
pub fn line_of(span: &Span) -> String {
    format!("{}:{}", span.file.path().file_name().unwrap().display(), span.file.position(span.start).line)
}
