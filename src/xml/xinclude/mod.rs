//! XInclude 1.0: copies a document, with each `include` element replaced by what it names.

mod output;
mod pointer;

use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use self::output::ResultTree;
use self::pointer::Pointer;
use super::decode::{check_characters, decode_file};
use super::dtd::{DtdCache, ExternalSubset};
use super::error::{Fatal, code};
use super::limits::{self, Budget};
use super::parser::{self, Goal, Parsed};
use super::syntax::push_lines;
use super::tree::Binding;
use super::{Document, Limits, Node, NodeKind, chars};
use crate::diagnostic::{Diagnostic, SourceFile, Span, quoted};
use crate::files::{FileKind, ReadError, ResolvedPath};
use crate::xml::resolver::Resolver;

pub const XINCLUDE_NAMESPACE: &str = "http://www.w3.org/2001/XInclude";

/// Expands the inclusions of a parsed document, if it has any.
pub fn expand(resolver: &Resolver, dtds: &DtdCache, parsed: Parsed, budget: &mut Budget) -> Parsed {
    let Some(document) = parsed.document.as_ref().filter(|document| has_inclusions(document)) else { return parsed };
    let Some(start) = document.root().span() else { return parsed };
    let mut includer = Includer {
        resolver,
        dtds,
        budget,
        start,
        documents: HashMap::default(),
        expanded: HashMap::default(),
        texts: HashMap::default(),
        text_files: HashSet::default(),
        chain: Vec::new(),
        reported: HashSet::default(),
        errors: Vec::new(),
        missing_dtd: parsed.warning.clone(),
    };
    includer.add_document(document, parsed.errors.clone());
    includer
        .chain
        .extend(document.path().and_then(|path| resolver.files.canonicalize(path).ok()).map(|real| (real, None)));
    match includer.expand(document) {
        Ok(document) => Parsed { document: Some(document), errors: includer.errors, warning: includer.missing_dtd },
        Err(error) => Parsed::failed(*error),
    }
}

fn has_inclusions(document: &Document) -> bool {
    ["include", "fallback"].iter().any(|local| document.find_name(XINCLUDE_NAMESPACE, local).is_some())
}

/// A name is stored once but looked up for each copy, which is far cheaper than copying it.
fn cost_of_name(name: &str, uri: &str) -> u64 {
    (name.len() + uri.len()) as u64 / 16
}

/// Each namespace declaration of an element costs as much as a node.
fn cost_of_namespaces(element: Node<'_>) -> u64 {
    let strings = &element.document().names.strings;
    let cost = |binding: &Binding| Budget::NODE + cost_of_name(strings.get(binding.prefix), strings.get(binding.uri));
    element.bindings().iter().map(cost).sum()
}

/// The cost of searching the ancestors for `xml:base` or `xml:lang`.
fn cost_of_ancestors(node: Node<'_>) -> u64 {
    node.ancestors().map(|ancestor| 4 * (1 + ancestor.attributes().count() as u64)).sum()
}

struct Includer<'a> {
    resolver: &'a Resolver,
    dtds: &'a DtdCache,
    budget: &'a mut Budget,
    /// The start of the outermost document.
    start: Span,
    /// By real path: the documents read, and those among them that had to be expanded to follow a pointer.
    documents: HashMap<PathBuf, Rc<Document>>,
    expanded: HashMap<PathBuf, Rc<Document>>,
    /// By real path and encoding.
    texts: HashMap<(PathBuf, Option<String>), Arc<SourceFile>>,
    text_files: HashSet<PathBuf>,
    /// The files and pointers being included, outermost first.
    chain: Vec<(PathBuf, Option<String>)>,
    reported: HashSet<(*const SourceFile, u32)>,
    errors: Vec<Diagnostic>,
    missing_dtd: Option<Diagnostic>,
}

/// Why an inclusion failed.
enum IncludeError {
    /// A resource error, which a fallback replaces.
    Unavailable(String),
    /// One that is reported even if there is a fallback, since it is not a resource error.
    Refused(&'static str, String),
    Fatal(Box<Diagnostic>),
}

impl From<Box<Diagnostic>> for IncludeError {
    fn from(error: Box<Diagnostic>) -> Self {
        Self::Fatal(error)
    }
}

impl From<ReadError> for IncludeError {
    fn from(error: ReadError) -> Self {
        match error {
            ReadError::Blocked { .. } => Self::Refused(code::of(&error), error.to_string()),
            _ => Self::Unavailable(error.to_string()),
        }
    }
}

impl Includer<'_> {
    fn expand(&mut self, document: &Document) -> Fatal<Document> {
        let mut output = ResultTree::new(document, &self.span(document.root()).file);
        self.copy_children(document.root(), false, &mut output)?;
        let result = output.finish();
        if result.root().child_elements().count() == 1 {
            return Ok(result);
        }
        let root = document.root_element().unwrap_or(document.root());
        let unread = self.errors.pop_if(|_| !result.gaps.is_empty()).map(Box::new);
        Err(unread.unwrap_or_else(|| self.fatal(root, "an include that is the root must give exactly one element")))
    }

    fn copy_children(&mut self, parent: Node<'_>, are_moved: bool, output: &mut ResultTree) -> Fatal<()> {
        parent.children().try_for_each(|child| self.copy(child, are_moved, output))
    }

    /// Copies a node and all inside it. It recurses for an inclusion, and not for a level of elements.
    fn copy(&mut self, top: Node<'_>, is_moved: bool, output: &mut ResultTree) -> Fatal<()> {
        let document = top.document();
        let (mut id, end) = (top.id(), document.subtree_end(top.id()));
        let mut open_ends = Vec::new();
        while id < end {
            let node = document.node(id);
            id += 1;
            self.charge_copy(node.value(), node, output)?;
            match node.kind() {
                NodeKind::Attribute => {}
                NodeKind::Element if node.is_element(XINCLUDE_NAMESPACE, "include") => {
                    self.include(node, output)?;
                    id = node.record().extent;
                }
                NodeKind::Element if node.is_element(XINCLUDE_NAMESPACE, "fallback") => {
                    return Err(self.fatal(node, "a fallback must be a child of an include"));
                }
                NodeKind::Element if output.depth >= self.budget.limits.depth => {
                    return Err(self.budget.limits.too_deep(self.span(node)));
                }
                NodeKind::Element => {
                    let is_moved = is_moved && node == top;
                    if is_moved {
                        // The fix-ups search all ancestors, and the copy declares every namespace that it inherited.
                        let namespaces: u64 = node.ancestors().map(cost_of_namespaces).sum();
                        self.spend(cost_of_ancestors(node) + namespaces, node)?;
                    }
                    output.start_element(node, is_moved);
                    open_ends.push(node.record().extent);
                }
                NodeKind::Text if output.depth == 0 && chars::trim(node.value()).is_empty() => {}
                NodeKind::Text if output.depth == 0 => {
                    return Err(self.fatal(node, "text cannot be included as the root"));
                }
                _ => output.leaf(node),
            }
            while open_ends.pop_if(|end| *end <= id).is_some() {
                output.end_element();
            }
        }
        Ok(())
    }

    fn charge_copy(&mut self, value: &str, node: Node<'_>, output: &ResultTree) -> Fatal<()> {
        if output.pool_size() + value.len() > Limits::MAX_TEXT_SIZE {
            return Err(limits::too_much_text(self.span(node)));
        }
        let name = cost_of_name(node.qualified_name(), node.namespace_uri());
        self.spend(Budget::NODE + value.len() as u64 + name + cost_of_namespaces(node), node)
    }

    fn spend(&mut self, cost: u64, node: Node<'_>) -> Fatal<()> {
        self.budget.spend(cost, || node.span().unwrap_or_else(|| self.start.clone()))
    }

    fn include(&mut self, include: Node<'_>, output: &mut ResultTree) -> Fatal<()> {
        let fallback = self.fallback_of(include)?;
        let span = self.span(include);
        self.budget.limits.check_nesting(self.chain.len().saturating_sub(1), "XIncludes", || span.clone())?;
        self.spend(Budget::FILE + cost_of_ancestors(include), include)?;
        let outer = self.chain.len();
        let outcome = match include.attribute_value("parse") {
            None | Some("xml") => self.include_xml(include, output),
            Some("text") => self.include_text(include, output),
            Some(other) => {
                Err(self.fatal(include, format!("`parse` must be `xml` or `text`, not {}", quoted(other))).into())
            }
        };
        self.chain.truncate(outer);
        let (code, reason) = match (outcome, fallback) {
            (Ok(()), _) => return Ok(()),
            (Err(IncludeError::Fatal(error)), _) => return Err(error),
            (Err(IncludeError::Unavailable(_)), Some(fallback)) => {
                // A fallback counts as a level of inclusion, since it may hold includes in its turn.
                self.chain.push((PathBuf::new(), None));
                self.copy_children(fallback, true, output)?;
                self.chain.truncate(outer);
                return Ok(());
            }
            (Err(IncludeError::Unavailable(reason)), None) => (code::UNREADABLE_REFERENCE, reason),
            (Err(IncludeError::Refused(code, reason)), _) => (code, reason),
        };
        output.gap(true);
        if self.reported.insert((Arc::as_ptr(&span.file), span.start)) {
            self.errors.push(Diagnostic::new(code, format!("cannot follow this XInclude: {reason}"), span));
        }
        Ok(())
    }

    fn fallback_of<'d>(&self, include: Node<'d>) -> Fatal<Option<Node<'d>>> {
        let mut children = include.child_elements().filter(|child| child.namespace_uri() == XINCLUDE_NAMESPACE);
        let fallback = children.next();
        match fallback.filter(|first| first.local_name() != "fallback").or(children.next()) {
            Some(stray) => Err(self.fatal(stray, "an include may hold one fallback, and no other XInclude element")),
            None => Ok(fallback),
        }
    }

    /// The file that `href` names. An absent or empty one means the document itself, and gives `None`.
    fn target(&self, include: Node<'_>) -> Result<Option<ResolvedPath>, IncludeError> {
        match include.attribute_value("href") {
            None | Some("") => Ok(None),
            Some(href) if href.contains('#') => {
                Err(self.fatal(include, "`href` cannot have a fragment; put what follows `#` in `xpointer`").into())
            }
            Some(href) => Ok(Some(self.resolver.resolve(href, include.base_uri().as_deref(), FileKind::File)?)),
        }
    }

    fn include_xml(&mut self, include: Node<'_>, output: &mut ResultTree) -> Result<(), IncludeError> {
        let written = include.attribute_value("xpointer");
        let pointer = written.map(Pointer::parse).transpose().map_err(|message| self.fatal(include, message))?;
        let target = self.target(include)?;
        let real = match &target {
            Some(found) => found.real().to_owned(),
            None if pointer.is_some() => include.document().path().map(PathBuf::from).unwrap_or_default(),
            None => return Err(self.fatal(include, "an include needs `href` or `xpointer`").into()),
        };
        let link = (real, written.map(str::to_owned));
        if self.chain.contains(&link) {
            return Err(self.fatal(include, "this makes a loop: what it names is already being included").into());
        }
        self.chain.push(link);
        let mut loaded = target.as_ref().map(|found| self.load(found)).transpose()?;
        let Some(pointer) = pointer else {
            return Ok(self.copy_children(loaded.as_deref().unwrap_or(include.document()).root(), true, output)?);
        };
        // A pointer into another document sees that document after its own inclusions.
        if let (Some(found), Some(document)) = (&target, &loaded)
            && has_inclusions(document)
            && !(pointer.is_plain_id() && pointer.find(document).is_some())
        {
            loaded = Some(self.load_expanded(found, document)?);
        }
        let document = loaded.as_deref().unwrap_or(include.document());
        self.spend(pointer.cost(document) / 16, include)?;
        match (pointer.find(document), pointer.unsupported) {
            (Some(element), _) => Ok(self.copy(element, true, output)?),
            (None, Some(scheme)) => Err(IncludeError::Refused(
                code::UNREADABLE_REFERENCE,
                format!(
                    "the pointer scheme {} is not supported; use an ID or element()",
                    quoted(&format!("{scheme}()"))
                ),
            )),
            (None, None) => {
                let file = target.map_or_else(|| "this document".to_owned(), |found| format!("`{}`", found.display()));
                Err(IncludeError::Unavailable(format!(
                    "the pointer {} finds nothing in {file}",
                    quoted(written.unwrap_or_default())
                )))
            }
        }
    }

    fn include_text(&mut self, include: Node<'_>, output: &mut ResultTree) -> Result<(), IncludeError> {
        if include.attribute("xpointer").is_some() || output.depth == 0 {
            return Err(self
                .fatal(include, "an include with parse=\"text\" cannot have `xpointer`, or be the root")
                .into());
        }
        let file = match self.target(include)? {
            Some(found) => self.load_text(found, include)?,
            None => self.span(include).file,
        };
        self.charge_copy(file.text(), include, output)?;
        let mut text = String::with_capacity(file.text().len());
        push_lines(&mut text, file.text(), true);
        output.text(&text, Some(Span::new(&file, 0..file.text().len())));
        Ok(())
    }

    fn load(&mut self, found: &ResolvedPath) -> Result<Rc<Document>, IncludeError> {
        if let Some(known) = self.documents.get(found.real()) {
            return Ok(Rc::clone(known));
        }
        let decoded = self.resolver.decode(found).map_err(|error| ReadError::from_io(found, &error))?;
        let empty = Document::of_file(Arc::clone(&decoded.file));
        let mut parsed =
            parser::parse(self.resolver, self.dtds, empty, decoded, Goal::Document(ExternalSubset::Named), self.budget);
        let Some(document) = parsed.document else { return Err(Box::new(parsed.errors.swap_remove(0)).into()) };
        self.missing_dtd = self.missing_dtd.take().or(parsed.warning);
        self.add_document(&document, parsed.errors);
        Ok(Rc::clone(self.documents.entry(found.real().to_owned()).or_insert(Rc::new(document))))
    }

    fn load_expanded(&mut self, found: &ResolvedPath, document: &Document) -> Fatal<Rc<Document>> {
        if let Some(known) = self.expanded.get(found.real()) {
            return Ok(Rc::clone(known));
        }
        let expanded = Rc::new(self.expand(document)?);
        self.expanded.insert(found.real().to_owned(), Rc::clone(&expanded));
        Ok(expanded)
    }

    fn load_text(&mut self, found: ResolvedPath, include: Node<'_>) -> Result<Arc<SourceFile>, IncludeError> {
        let encoding = include.attribute_value("encoding");
        let key = (found.real().to_owned(), encoding.map(str::to_owned));
        if let Some(known) = self.texts.get(&key) {
            return Ok(Arc::clone(known));
        }
        let bytes = self.resolver.read_bytes(&found).map_err(|error| match error.kind() {
            std::io::ErrorKind::FileTooLarge => {
                IncludeError::Fatal(limits::exceeded(error.to_string(), self.span(include)))
            }
            _ => ReadError::from_io(&found, &error).into(),
        })?;
        let file = decode_file(&found, bytes, encoding).map_err(|reason| {
            IncludeError::Refused(
                code::UNREADABLE_REFERENCE,
                ReadError::Unreadable { path: found.to_path_buf(), reason }.to_string(),
            )
        })?;
        let decoded = check_characters(file);
        if let Some(error) = decoded.error {
            return Err(Box::new(error).into());
        }
        if self.text_files.insert(key.0.clone()) {
            self.budget.allow_for_input(decoded.file.text().len());
        }
        Ok(Arc::clone(self.texts.entry(key).or_insert(decoded.file)))
    }

    /// Collects a document's errors, and raises the budget by the cost of one copy of its nodes.
    fn add_document(&mut self, document: &Document, errors: Vec<Diagnostic>) {
        let nodes = u64::from(document.node_count()) + document.bindings.len() as u64;
        self.budget.refund(nodes * Budget::NODE + document.pool.len() as u64);
        // Copying numbers the nodes anew.
        self.errors.extend(errors.into_iter().map(|error| Diagnostic { node: None, ..error }));
    }

    fn span(&self, node: Node<'_>) -> Span {
        node.span().unwrap_or_else(|| self.start.clone())
    }

    fn fatal(&self, node: Node<'_>, message: impl std::fmt::Display) -> Box<Diagnostic> {
        Box::new(Diagnostic::new(code::NOT_WELL_FORMED, format!("XInclude: {message}"), self.span(node)))
    }
}
