//! The document parser. It writes the tree directly, and never recurses.
//!
//! Functions with the parameter `SOURCE` come in two versions. The one for the document's own text stores slices
//! of it; the one for an entity's text copies values into the pool.

mod content;
mod entities;
mod lexical_names;
mod names;
mod scan;
mod tags;
mod text;

use std::cell::OnceCell;
use std::path::PathBuf;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use typed_arena::Arena;

use self::entities::EntityFile;
use self::lexical_names::{LexicalId, LexicalNames};
use super::decode::Decoded;
use super::dtd::{self, Dtd, DtdCache, ExternalSubset};
use super::error::{Fatal, code};
use super::limits::Budget;
use super::syntax::{self, Cursor, XmlDeclaration, hints};
use super::tree::{CompactSpan, Record};
use super::{Document, NodeId, NodeKind, chars};
use crate::diagnostic::{Diagnostic, SourceFile, quoted};
use crate::files::ReadError;
use crate::xml::resolver::Resolver;
use crate::xml::strings::{StringId, Strings};
use crate::xml::syntax::Entity;

/// The production that a text must match.
#[derive(Clone, Copy)]
pub enum Goal<'a> {
    Document(ExternalSubset<'a>),
    /// Any content, as an external entity may have.
    Fragment,
}

/// A document, or the error that stopped it.
#[derive(Debug)]
pub struct Parsed {
    /// `None` after a fatal error, which is then the only one in `errors`.
    pub document: Option<Document>,
    pub errors: Vec<Diagnostic>,
    /// Set if the external subset was not found. A validator may report it; otherwise it is shown as a warning.
    pub warning: Option<Diagnostic>,
}

impl Parsed {
    pub(super) fn failed(error: Diagnostic) -> Self {
        Self { document: None, errors: vec![error], warning: None }
    }
}

/// Fills `document` from its source.
pub fn parse(
    resolver: &Resolver,
    dtds: &DtdCache,
    document: Document,
    decoded: Decoded,
    goal: Goal<'_>,
    budget: &mut Budget,
) -> Parsed {
    budget.allow_for_input(decoded.file.text().len());
    let parsed = parse_text(resolver, dtds, document, &decoded.file, goal, budget);
    let Some(undecodable) = decoded.error else { return parsed };
    // Of a bad character and bad markup, the one that comes first is reported.
    let is_earlier = |Diagnostic { rule, span, .. }: &Diagnostic| {
        *rule == code::NOT_WELL_FORMED && Arc::ptr_eq(&span.file, &decoded.file) && span.end < undecodable.span.start
    };
    if parsed.document.is_none() && parsed.errors.iter().all(is_earlier) { parsed } else { Parsed::failed(undecodable) }
}

fn parse_text(
    resolver: &Resolver,
    dtds: &DtdCache,
    document: Document,
    source: &Arc<SourceFile>,
    goal: Goal<'_>,
    budget: &mut Budget,
) -> Parsed {
    let (dtd, files) = (OnceCell::new(), Arena::with_capacity(0));
    let mut parser = Parser::new(resolver, document, source, &files, budget);
    let mut cursor = Cursor::new(source);
    let outcome = match goal {
        Goal::Document(subset) => parser.document(&mut cursor, subset, dtds, &dtd),
        Goal::Fragment => parser.fragment(&mut cursor),
    };
    let Parser { mut document, mut errors, declaration, .. } = parser;
    if let Err(error) = outcome {
        return Parsed::failed(hints::explain(*error, declaration.is_version_1_1));
    }
    document.records[0].extent = document.node_count();
    document.gaps.sort_unstable();
    document.dtd = dtd.into_inner();
    errors.splice(0..0, document.dtd().into_iter().flat_map(Dtd::reading_errors).cloned());
    let warning = document.dtd().and_then(|dtd| dtd.not_found.clone());
    Parsed { document: Some(document), errors, warning }
}

struct Parser<'a> {
    document: Document,
    /// The innermost open element, or the document node.
    parent: NodeId,
    open: Vec<OpenElement>,
    lexical_names: LexicalNames<'a>,
    /// The URI that each prefix is bound to now, by string id.
    bound: Vec<StringId>,
    /// What to restore when an element ends: the element, a prefix and its outer URI.
    shadowed: Vec<(NodeId, StringId, StringId)>,
    /// The prefixed attributes of the current tag, which wait for its namespace declarations.
    prefixed: Vec<(NodeId, LexicalId)>,
    defaults: Vec<tags::DefaultAttribute>,

    source: &'a Arc<SourceFile>,
    resolver: &'a Resolver,
    budget: &'a mut Budget,
    declaration: XmlDeclaration,
    dtd: Option<&'a Dtd>,
    files: &'a Arena<Arc<SourceFile>>,
    /// The number that spans give to the file being read.
    file_number: u32,
    external_entities: HashMap<*const Entity, Result<EntityFile<'a>, ReadError>>,
    /// By their real paths, so that no file raises the budget twice.
    entity_files: HashMap<PathBuf, EntityFile<'a>>,
    /// The references that have been reported, by file number, offset and name.
    reported: HashSet<(u32, u32, &'a str)>,
    /// The errors that do not stop the parse.
    errors: Vec<Diagnostic>,
}

/// An element whose end tag is still to come.
#[derive(Clone, Copy)]
struct OpenElement {
    lexical: LexicalId,
    parent: NodeId,
}

/// The URI of a prefix that has none.
const UNBOUND: StringId = StringId::MAX;

impl<'a> Parser<'a> {
    fn new(
        resolver: &'a Resolver,
        mut document: Document,
        source: &'a Arc<SourceFile>,
        files: &'a Arena<Arc<SourceFile>>,
        budget: &'a mut Budget,
    ) -> Self {
        let text = source.text();
        let names = (text.len() / 32).clamp(4, 128).next_power_of_two();
        document.names.reserve(names);
        document.records.reserve(expected_nodes(text));
        let root = Record { tag: Record::tag(NodeKind::Document, 0), parent: Record::NO_PARENT, start: 0, extent: 1 };
        document.records.push(root);
        Self {
            document,
            parent: 0,
            open: Vec::with_capacity(32),
            lexical_names: LexicalNames::new(names, text.len()),
            bound: vec![Strings::EMPTY, Strings::XML_URI],
            shadowed: Vec::new(),
            prefixed: Vec::new(),
            defaults: Vec::new(),
            source,
            resolver,
            budget,
            declaration: XmlDeclaration::default(),
            dtd: None,
            files,
            file_number: 0,
            external_entities: HashMap::default(),
            entity_files: HashMap::default(),
            reported: HashSet::default(),
            errors: Vec::new(),
        }
    }

    /// `document ::= XMLDecl? Misc* (doctypedecl Misc*)? element Misc*`
    fn document(
        &mut self,
        cursor: &mut Cursor<'a>,
        subset: ExternalSubset<'_>,
        dtds: &DtdCache,
        dtd: &'a OnceCell<Arc<Dtd>>,
    ) -> Fatal<()> {
        self.declaration = syntax::xml_declaration(cursor)?;
        self.miscellany(cursor)?;
        if let Some(read) = dtd::read(self.resolver, dtds, cursor, self.declaration, subset, self.budget)? {
            self.dtd = Some(dtd.get_or_init(|| Arc::new(read)));
            self.miscellany(cursor)?;
        }
        if !cursor.looks_at("<") || cursor.looks_at("<!") || cursor.looks_at("</") {
            return Err(self.missing_root_error(cursor));
        }
        self.content(cursor, true)?;
        self.miscellany(cursor)?;
        if cursor.peek().is_some() { Err(self.trailing_content_error(cursor)) } else { Ok(()) }
    }

    /// `extParsedEnt ::= TextDecl? content`
    fn fragment(&mut self, cursor: &mut Cursor<'a>) -> Fatal<()> {
        syntax::text_declaration(cursor, self.declaration)?;
        self.content(cursor, false)
    }

    /// `Misc ::= Comment | PI | S`, any number of times.
    fn miscellany(&mut self, cursor: &mut Cursor<'a>) -> Fatal<()> {
        loop {
            cursor.skip_space();
            if cursor.looks_at("<!--") {
                self.comment::<true>(cursor)?;
            } else if cursor.looks_at("<?") {
                self.processing_instruction::<true>(cursor)?;
            } else {
                return Ok(());
            }
        }
    }

    #[cold]
    fn missing_root_error(&self, cursor: &Cursor<'a>) -> Box<Diagnostic> {
        let rest = cursor.rest();
        let opens_doctype = rest.get(..9).is_some_and(|start| start.eq_ignore_ascii_case("<!DOCTYPE"));
        if chars::trim(cursor.text).is_empty() {
            cursor.error(0..0, "the file is empty, and a document needs a root element")
        } else if rest.starts_with("<!DOCTYPE") {
            cursor.error(cursor.at..cursor.at + 9, "a document can have only one DOCTYPE")
        } else if opens_doctype {
            cursor.error(cursor.at..cursor.at + 9, "`<!DOCTYPE` must be written in capitals")
        } else {
            cursor.expected("the root element")
        }
    }

    #[cold]
    fn trailing_content_error(&self, cursor: &Cursor<'a>) -> Box<Diagnostic> {
        let name_after = |opening: &str| cursor.rest().strip_prefix(opening).map(chars::leading_name);
        let mut error = match (name_after("<"), name_after("</")) {
            (Some(name), _) if !name.is_empty() => cursor.error(
                cursor.at..cursor.at + 1 + name.len(),
                format!("{} is a second root element, and a document has only one", quoted(name)),
            ),
            (_, Some(name)) => cursor.error(
                cursor.at..cursor.at + 2 + name.len(),
                format!("the end tag of {} comes after the root element has ended", quoted(name)),
            ),
            _ => cursor.expected("nothing but comments after the root element"),
        };
        let root = (1..self.document.node_count()).find(|&id| self.document.kind(id) == NodeKind::Element);
        let span = root.and_then(|root| self.document.node(root).span());
        error.related.extend(span.map(|span| (span, "the root element".to_owned())));
        error
    }

    /// The span of a range of the cursor's text.
    #[inline]
    fn compact_span(&self, cursor: &Cursor<'a>, range: std::ops::Range<usize>) -> CompactSpan {
        let (start, end) = cursor.file_range(range);
        CompactSpan { file: self.file_number, start, end }
    }

    /// Adds a child to the open element.
    #[inline(always)]
    fn push(&mut self, tag: u32, start: usize, extent: usize) {
        self.document.records.push(Record { tag, parent: self.parent, start: start as u32, extent: extent as u32 });
    }

    /// Adds a child whose value is the end of the pool, from `start` on.
    fn push_pooled(&mut self, tag: u32, start: usize, span: CompactSpan) {
        self.document.spans.push((self.document.node_count(), span));
        self.push(tag | super::tree::flags::POOLED, start, self.document.pool.len() - start);
    }
}

/// Room for the nodes of a text. Memory that is reserved and never written costs nothing, but growing an array
/// means holding it twice, so for a large text it is worth counting a bound.
fn expected_nodes(text: &str) -> usize {
    const LARGE: usize = 4 << 20;
    if text.len() < LARGE {
        return text.len() / 12 + 4;
    }
    let count = |byte| memchr::memchr_iter(byte, text.as_bytes()).count();
    (2 * count(b'<') + count(b'=') + 4).min(text.len() / 2)
}
