//! The files of a grammar, in either syntax.

use std::path::PathBuf;
use std::sync::Arc;

use foldhash::HashMap;
use typed_arena::Arena;

use super::{Inherited, Reader, error};
use crate::diagnostic::{Diagnostic, SourceFile, quoted};
use crate::files::{ReadError, ResolvedPath};
use crate::validators::relaxng::compact;
use crate::xml::{self, Document, Node, chars, looks_like_xml};
use crate::xslt::builder::READ_OPTIONS;

/// How many more elements may be read than the files have nodes. Files that each refer to the next twice pass it.
const MAX_REPEATED_ELEMENTS: usize = 500_000;
/// Files open at once.
const MAX_DEPTH: usize = 64;

pub struct Files<'t> {
    reader: &'t xml::Reader,
    arena: &'t Arena<Document>,
    /// By file and inherited namespace, which a compact file is translated for. One with errors has no root.
    known: HashMap<(PathBuf, &'t str), Option<Node<'t>>>,
    /// The root of each file, once.
    pub roots: Vec<Node<'t>>,
    real_paths: foldhash::HashSet<PathBuf>,
    node_count: usize,
    pub warnings: Vec<Diagnostic>,
}

impl<'t> Files<'t> {
    pub fn new(reader: &'t xml::Reader, arena: &'t Arena<Document>, root: Node<'t>) -> Self {
        Self {
            reader,
            arena,
            known: HashMap::default(),
            roots: vec![root],
            real_paths: Default::default(),
            node_count: root.document().node_count() as usize,
            warnings: Vec::new(),
        }
    }

    pub fn sources(&self) -> impl Iterator<Item = Arc<SourceFile>> {
        let files = |root: &Node<'t>| {
            root.span().map(|span| span.file).into_iter().chain(root.document().other_sources().iter().cloned())
        };
        self.roots.iter().flat_map(files)
    }

    fn parse(&self, path: &ResolvedPath, namespace: &str) -> Result<Result<Document, Vec<Diagnostic>>, ReadError> {
        let bytes = self.reader.read_bytes(path).map_err(|error| ReadError::from_io(path, &error))?;
        if !looks_like_xml(&bytes) {
            return Ok(compact::translate(&xml::Reader::text_of(path, bytes)?, namespace));
        }
        let parsed = self.reader.parse(bytes, path, READ_OPTIONS);
        Ok(parsed.document.filter(|_| parsed.errors.is_empty()).ok_or(parsed.errors))
    }
}

impl<'t> Reader<'_, 't> {
    /// Reads the file that an `include` or an `externalRef` names, from its root element on.
    pub(super) fn in_file<T>(
        &mut self,
        reference: Node<'t>,
        inner: Inherited<'t>,
        read: impl FnOnce(&mut Self, Node<'t>, Inherited<'t>) -> T,
    ) -> Option<T> {
        let errors = self.errors.len();
        let Some((path, root)) = self.open(reference, inner.namespace) else {
            self.is_incomplete |= self.errors.len() > errors || self.is_over_limit;
            return None;
        };
        self.open_files.push(path);
        let result = read(self, root, Inherited { datatype_library: "", ..inner });
        self.open_files.pop();
        Some(result)
    }

    fn open(&mut self, reference: Node<'t>, namespace: &'t str) -> Option<(PathBuf, Node<'t>)> {
        let href = self.required(reference, "href").filter(|_| self.is_within_limit(reference))?;
        let address = chars::trim(href.value());
        if address.contains('#') {
            self.error(format!("{} cannot have a fragment", quoted(address)), href);
            return None;
        }
        // Asking the file system takes as long as reading this many elements.
        self.element_count += 100;
        let path = match self.files.reader.resolve(address, reference.base_uri().as_deref()) {
            Ok(path) => path,
            Err(problem @ (ReadError::Missing { .. } | ReadError::Remote { .. }))
                if reference.local_name() == "include" =>
            {
                self.files.warnings.push(error(format!("the grammar is read without this file: {problem}"), href));
                return None;
            }
            Err(problem) => {
                self.error(problem.to_string(), href);
                return None;
            }
        };
        if self.open_files.iter().any(|open| open == path.real()) {
            self.error(format!("{} leads back to the file that refers to it", quoted(address)), href);
            return None;
        }
        if self.open_files.len() > MAX_DEPTH {
            self.error(format!("files are nested deeper than the limit of {MAX_DEPTH}"), href);
            return None;
        }
        let key = (path.to_path_buf(), namespace);
        let root = self.files.known.get(&key).copied().unwrap_or_else(|| self.load(&path, namespace, href));
        self.files.known.insert(key, root);
        self.is_incomplete |= root.is_none();
        Some((path.real().to_owned(), root?))
    }

    fn load(&mut self, path: &ResolvedPath, namespace: &str, href: Node<'t>) -> Option<Node<'t>> {
        let parsed =
            self.files.parse(path, namespace).unwrap_or_else(|problem| Err(vec![error(problem.to_string(), href)]));
        let document = self.files.arena.alloc(parsed.map_err(|errors| self.errors.extend(errors)).ok()?);
        let root = document.root_element()?;
        if self.files.real_paths.insert(path.real().to_owned()) {
            self.files.roots.push(root);
            self.files.node_count += document.node_count() as usize + 100;
        } else {
            self.element_count += document.source_len() / 16;
        }
        Some(root)
    }

    /// Reports the first time that the limit is passed.
    pub(super) fn is_within_limit(&mut self, at: Node<'t>) -> bool {
        if !self.is_over_limit && self.element_count > self.files.node_count + MAX_REPEATED_ELEMENTS {
            self.is_over_limit = true;
            self.error(format!("the grammar repeats more than the limit of {MAX_REPEATED_ELEMENTS} patterns"), at);
        }
        !self.is_over_limit
    }
}
