//! Reads a DOCTYPE and its two subsets.

mod attributes;
mod elements;
mod entities;
mod input;

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use foldhash::{HashMap, HashSet};
use typed_arena::Arena;

use self::input::{Frame, Section};
use super::Dtd;
use super::cache::{DtdCache, EntityDependencies, ParsedSubset};
use super::declarations::Subset;
use crate::diagnostic::{Diagnostic, SourceFile, Span};
use crate::files::{FileKind, ReadError, ResolvedPath};
use crate::xml::error::{Fatal, code};
use crate::xml::limits::Budget;
use crate::xml::resolver::Resolver;
use crate::xml::syntax::{self, Cursor, Entity, ExternalId, XmlDeclaration};

/// Which external subset a document gets.
#[derive(Clone, Copy)]
pub enum ExternalSubset<'a> {
    /// The one that its DOCTYPE names.
    Named,
    /// This file, which the user named.
    Replaced(&'a ResolvedPath),
}

/// Reads the DOCTYPE at the cursor and the external subset, either of which may be absent.
pub(in crate::xml) fn read(
    resolver: &Resolver,
    cache: &DtdCache,
    cursor: &mut Cursor<'_>,
    declaration: XmlDeclaration,
    external: ExternalSubset<'_>,
    budget: &mut Budget,
) -> Fatal<Option<Dtd>> {
    let start = cursor.at;
    let has_doctype = cursor.eat("<!DOCTYPE");
    if !has_doctype && !matches!(external, ExternalSubset::Replaced(_)) {
        return Ok(None);
    }
    let storage = Storage::default();
    let mut parser = SubsetParser::new(resolver, *cursor, declaration, None, &storage, budget);
    let (root_name, id) = if has_doctype { parser.doctype().map(|(name, id)| (Some(name), id))? } else { (None, None) };
    cursor.at = parser.frame.cursor.at;
    let id_span = id.as_ref().map_or_else(|| cursor.span(start..start), |(_, span)| span.clone());
    let mut dtd = Dtd {
        root_name: root_name.map(Box::from),
        names_external_subset: id.is_some() || matches!(external, ExternalSubset::Replaced(_)),
        id: id.map(|(id, _)| id),
        span: cursor.span_since(start),
        standalone: declaration.standalone,
        limits: resolver.limits,
        internal: parser.subset,
        external: None,
        not_found: None,
        content_hash: OnceLock::new(),
    };
    if dtd.must_declare_entities()
        && let Some(error) = parser.first_undeclared
    {
        return Err(Box::new(Diagnostic { rule: code::NOT_WELL_FORMED.into(), ..error }));
    }
    match load_external(resolver, cache, &dtd, external, declaration) {
        Ok(subset) => dtd.external = subset.transpose()?,
        Err(error) => report_unreadable_subset(&mut dtd, &error, id_span),
    }
    Ok(Some(dtd))
}

fn load_external(
    resolver: &Resolver,
    cache: &DtdCache,
    dtd: &Dtd,
    external: ExternalSubset<'_>,
    declaration: XmlDeclaration,
) -> Result<Option<Fatal<Arc<Subset>>>, ReadError> {
    let path = match (external, &dtd.id) {
        (ExternalSubset::Replaced(path), _) => path.to_path_buf(),
        (ExternalSubset::Named, Some(id)) => resolver.locate_external(id, dtd.span.file.path())?,
        (ExternalSubset::Named, None) => return Ok(None),
    };
    let read = || {
        let file = match external {
            ExternalSubset::Replaced(file) => file.clone(),
            ExternalSubset::Named => resolver.admit(path.clone(), FileKind::File)?,
        };
        Ok(match resolver.read_entity(&file)? {
            Ok(file) => parse_external(resolver, &file, declaration, &dtd.internal),
            Err(error) => ParsedSubset { outcome: Err(error), dependencies: EntityDependencies::default() },
        })
    };
    cache.get_or_read(&path, declaration.is_version_1_1, &dtd.internal, read).map(Some)
}

/// `extSubset ::= TextDecl? extSubsetDecl`
fn parse_external(
    resolver: &Resolver,
    file: &Arc<SourceFile>,
    declaration: XmlDeclaration,
    internal: &Subset,
) -> ParsedSubset {
    let (storage, mut budget) = (Storage::default(), Budget::new(resolver.limits));
    budget.allow_for_input(file.text().len());
    let mut parser = SubsetParser::new(resolver, Cursor::new(file), declaration, Some(internal), &storage, &mut budget);
    parser.subset.texts.push(Span::new(file, 0..file.text().len()));
    let outcome = syntax::text_declaration(&mut parser.frame.cursor, declaration).and_then(|()| parser.declarations());
    let SubsetParser { mut subset, dependencies, has_unresolved_reference, .. } = parser;
    let outcome = match outcome {
        // A reference that could not be followed explains the syntax error, so only the reference is reported.
        Err(error) if error.rule == code::NOT_WELL_FORMED && has_unresolved_reference => {
            subset.is_partial = true;
            Ok(Arc::new(subset))
        }
        other => other.map(|()| Arc::new(subset)),
    };
    ParsedSubset { outcome, dependencies }
}

fn report_unreadable_subset(dtd: &mut Dtd, error: &ReadError, span: Span) {
    let message = format!("cannot read the DTD: {error}");
    if code::of(error) != code::UNREADABLE_REFERENCE {
        return dtd.internal.reading_errors.push(Diagnostic::new(code::of(error), message, span));
    }
    let mut not_found = Diagnostic::new(code::DTD_NOT_FOUND, message, span);
    not_found.message.push_str(match error {
        ReadError::Remote { .. } => ", or name the copy with --dtd",
        _ => "; supply it with --catalog or --dtd",
    });
    let entry = match (dtd.public_id(), dtd.system_id()) {
        (Some(public), _) => Some(format!("<public publicId=\"{public}\" uri=\"…\"/>")),
        (None, system) => system.map(|system| format!("<system systemId=\"{system}\" uri=\"…\"/>")),
    };
    not_found.help = entry.map(|entry| format!("The catalog needs an entry such as {entry}."));
    dtd.not_found = Some(not_found);
}

/// Keeps alive the texts that cursors point into.
#[derive(Default)]
struct Storage {
    entities: Arena<Arc<Entity>>,
    files: Arena<Arc<SourceFile>>,
}

struct SubsetParser<'a> {
    subset: Subset,
    /// The text being read.
    frame: Frame<'a>,
    /// The texts that wait for it to end, outermost first.
    outer: Vec<Frame<'a>>,
    frames_opened: u32,
    /// The open `INCLUDE` sections.
    sections: Vec<Section>,
    /// Set when the external subset is read: the internal one, whose entities win.
    internal: Option<&'a Subset>,
    dependencies: EntityDependencies,
    /// The content of each file read, by its real path.
    files: HashMap<PathBuf, Cursor<'a>>,
    /// The errors recorded so far, by file, offset and message.
    reported: HashSet<(*const SourceFile, u32, String)>,
    /// The first undeclared entity in a default in the document itself. Only the whole DOCTYPE tells if that is fatal.
    first_undeclared: Option<Diagnostic>,
    /// Whether a parameter entity gave no text, because it is undeclared or could not be read.
    has_unresolved_reference: bool,
    resolver: &'a Resolver,
    declaration: XmlDeclaration,
    storage: &'a Storage,
    budget: &'a mut Budget,
}

impl<'a> SubsetParser<'a> {
    fn new(
        resolver: &'a Resolver,
        cursor: Cursor<'a>,
        declaration: XmlDeclaration,
        internal: Option<&'a Subset>,
        storage: &'a Storage,
        budget: &'a mut Budget,
    ) -> Self {
        Self {
            subset: Subset::default(),
            frame: Frame { cursor, serial: 0, is_between_declarations: true, is_external: internal.is_some() },
            outer: Vec::new(),
            frames_opened: 0,
            sections: Vec::new(),
            internal,
            dependencies: EntityDependencies::default(),
            files: HashMap::default(),
            reported: HashSet::default(),
            first_undeclared: None,
            has_unresolved_reference: false,
            resolver,
            declaration,
            storage,
            budget,
        }
    }

    /// `'<!DOCTYPE' S Name (S ExternalID)? S? ('[' intSubset ']' S?)? '>'`, after the keyword.
    fn doctype(&mut self) -> Fatal<(&'a str, Option<(ExternalId, Span)>)> {
        self.require_space("after `<!DOCTYPE`")?;
        let name = self.cursor().qualified_name("the name of the root element")?;
        let mut id = None;
        if self.space()? && !matches!(self.cursor().peek(), Some(b'[' | b'>')) {
            let start = self.cursor().at;
            id = Some((self.external_id("`SYSTEM`, `PUBLIC`, `[` or `>`")?, self.cursor().span_since(start)));
            self.space()?;
        }
        if self.cursor().eat("[") {
            let start = self.cursor().at;
            self.declarations()?;
            self.subset.texts.push(self.frame.cursor.span_since(start));
            self.cursor().expect("]", "to end the internal subset")?;
            self.cursor().skip_space();
        }
        self.cursor().expect(">", "to end the DOCTYPE")?;
        Ok((name, id))
    }

    /// Reads declarations up to the end of the external subset, or the `]` of the internal one.
    fn declarations(&mut self) -> Fatal<()> {
        loop {
            let cursor = &mut self.frame.cursor;
            cursor.skip_space();
            match cursor.peek() {
                None => {
                    if !self.leave_entity()? {
                        return Ok(());
                    }
                }
                Some(b'%') => self.parameter_reference(true)?,
                Some(b']') if self.internal.is_none() && self.outer.is_empty() => return Ok(()),
                Some(b']') if cursor.looks_at("]]>") => self.end_section()?,
                _ if cursor.looks_at("<!--") => _ = cursor.comment()?,
                _ if cursor.looks_at("<?") => _ = cursor.processing_instruction()?,
                _ if cursor.looks_at("<![") => self.start_section()?,
                _ => self.markup_declaration()?,
            }
        }
    }

    fn markup_declaration(&mut self) -> Fatal<()> {
        let (opening, serial) = (self.frame.cursor, self.frame.serial);
        let is_external = self.is_in_external_markup();
        let cursor = self.cursor();
        if cursor.eat("<!ENTITY") {
            self.entity_declaration(opening.file, is_external)?;
        } else if cursor.eat("<!ATTLIST") {
            self.attribute_list(is_external)?;
        } else if cursor.eat("<!ELEMENT") {
            self.element_declaration(is_external)?;
        } else if cursor.eat("<!NOTATION") {
            self.notation_declaration()?;
        } else if cursor.eat("<!") {
            return Err(cursor.expected("`ELEMENT`, `ATTLIST`, `ENTITY`, `NOTATION` or `--` after `<!`"));
        } else {
            return Err(cursor.expected("a declaration such as `<!ELEMENT …>`"));
        }
        self.space()?;
        self.cursor().expect(">", "to end the declaration")?;
        self.check_nesting(serial, "declaration", || opening.span(opening.at..opening.at + 2));
        Ok(())
    }

    /// Whether a declaration here is one that a standalone document must not depend on.
    fn is_in_external_markup(&self) -> bool {
        self.internal.is_some() || !self.outer.is_empty()
    }

    /// Records a broken validity constraint.
    fn report_invalid(&mut self, error: Diagnostic) {
        if self.is_new(&error) {
            self.subset.errors.push(error);
        }
    }

    /// Records a reference that could not be followed.
    fn report_unresolved(&mut self, error: Diagnostic) {
        if self.is_new(&error) {
            self.subset.reading_errors.push(error);
        }
    }

    /// An entity may be read many times, and each time shows the same error.
    fn is_new(&mut self, error: &Diagnostic) -> bool {
        self.reported.insert((Arc::as_ptr(&error.span.file), error.span.start, error.message.clone()))
    }
}
