//! The stack of texts that a DTD is read from: parameter entities and conditional sections.

use std::sync::Arc;

use super::SubsetParser;
use crate::diagnostic::{Diagnostic, Span, quoted};
use crate::xml::chars;
use crate::xml::error::{Fatal, code};
use crate::xml::limits::Budget;
use crate::xml::syntax::{self, Cursor, Definition, Entity, enter_entity};

/// One text on the stack.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub cursor: Cursor<'a>,
    /// Distinguishes two expansions of one entity.
    pub serial: u32,
    /// Such a text must hold whole declarations and sections to be well-formed; any other, only to be valid.
    pub is_between_declarations: bool,
    /// Whether this is, or is inside, a file other than the document.
    pub is_external: bool,
}

/// An open `INCLUDE` section.
pub struct Section {
    /// The serial number of the frame that opened it.
    serial: u32,
    /// That of the nearest enclosing frame that must contain all of it.
    container: u32,
    opening: Span,
}

impl<'a> SubsetParser<'a> {
    #[inline]
    pub(super) fn cursor(&mut self) -> &mut Cursor<'a> {
        &mut self.frame.cursor
    }

    /// Skips white space inside a declaration, going into and out of parameter entities, whose edges count as such.
    #[inline]
    pub(super) fn space(&mut self) -> Fatal<bool> {
        let mut found = false;
        loop {
            let cursor = &mut self.frame.cursor;
            found |= cursor.skip_space();
            match cursor.peek() {
                None if !self.frame.is_between_declarations => drop(self.leave_entity()?),
                Some(b'%') if cursor.rest()[1..].starts_with(chars::is_name_start) => {
                    self.parameter_reference(false)?
                }
                _ => return Ok(found),
            }
            found = true;
        }
    }

    pub(super) fn require_space(&mut self, position: &str) -> Fatal<()> {
        if self.space()? { Ok(()) } else { Err(self.cursor().expected(&format!("white space {position}"))) }
    }

    /// Goes into the parameter entity whose reference is next.
    pub(super) fn parameter_reference(&mut self, is_between_declarations: bool) -> Fatal<()> {
        let mut cursor = self.frame.cursor;
        let start = cursor.at;
        let entity = self.parameter_entity(&mut cursor, is_between_declarations)?;
        self.frame.cursor = cursor;
        let Some(entity) = entity else { return Ok(()) };
        enter_entity(entity, &cursor, start, self.outer.iter().map(|frame| &frame.cursor), self.budget)?;
        if let Some(inner) = self.text_of(entity, &cursor, start)? {
            self.outer.push(self.frame);
            self.frames_opened = self.frames_opened.wrapping_add(1);
            let is_external = self.frame.is_external || inner.is_in_file();
            self.frame = Frame { cursor: inner, serial: self.frames_opened, is_between_declarations, is_external };
        }
        Ok(())
    }

    /// Reads `PEReference ::= '%' Name ';'`. An undeclared entity is reported, and gives `None`.
    pub(super) fn parameter_entity(
        &mut self,
        cursor: &mut Cursor<'a>,
        is_between_declarations: bool,
    ) -> Fatal<Option<&'a Entity>> {
        let start = cursor.at;
        cursor.at += 1;
        let name = cursor.name("the name of a parameter entity after `%`")?;
        cursor.expect(";", "to end the reference")?;
        if !is_between_declarations && !self.frame.is_external {
            let message = "in the internal subset, a parameter entity can be used only between declarations";
            return Err(cursor.error_since(start, message));
        }
        self.subset.has_parameter_references = true;
        let entity = self.find_entity(name, true);
        self.has_unresolved_reference |= entity.is_none();
        // After a file that could not be read, an undeclared name is probably one that it declares.
        if entity.is_none() && !self.subset.is_partial {
            let message = format!("the parameter entity {} is not declared before this", quoted(&format!("%{name};")));
            self.report_unresolved(Diagnostic::new(code::UNDECLARED_ENTITY, message, cursor.span_since(start)));
        }
        Ok(entity)
    }

    /// Looks an entity up, and records whether the internal subset declares it.
    pub(super) fn find_entity(&mut self, name: &str, is_parameter: bool) -> Option<&'a Entity> {
        if let Some(internal) = self.internal {
            let table = if is_parameter { &internal.parameter_entities } else { &internal.general_entities };
            let dependencies = &mut self.dependencies;
            let overriding = table.get_shared(name);
            let (names, overrides) = (&mut dependencies.names[usize::from(is_parameter)], &mut dependencies.overrides);
            if !names.contains_key(name) {
                names.insert(name.into(), overriding.is_some());
                overrides.extend(overriding.cloned());
            }
            if let Some(entity) = overriding {
                return Some(entity);
            }
        }
        let table = if is_parameter { &self.subset.parameter_entities } else { &self.subset.general_entities };
        Some(self.storage.entities.alloc(Arc::clone(table.get_shared(name)?)))
    }

    /// The text of a parameter entity whose reference began at `start`. An unreadable one is reported,
    /// and gives `None`.
    pub(super) fn text_of(
        &mut self,
        entity: &'a Entity,
        cursor: &Cursor<'a>,
        start: usize,
    ) -> Fatal<Option<Cursor<'a>>> {
        let external = match &entity.definition {
            Definition::Internal(text) => return Ok(Some(cursor.inside(entity, text, start))),
            Definition::External(external) => external,
        };
        let span = || cursor.span_since(start);
        self.budget.spend(Budget::FILE, span)?;
        let read = self.resolver.resolve_external(&external.id, external.base.path()).and_then(|found| {
            Ok(match self.files.get(found.real()) {
                Some(known) => self.budget.spend(known.text.len() as u64, span).map(|()| *known),
                None => {
                    self.resolver.read_entity(&found)?.and_then(|file| self.open_file(file, found.real().to_owned()))
                }
            })
        });
        match read {
            Ok(content) => Ok(Some(Cursor { entity: Some(entity), ..content? })),
            Err(error) => {
                (self.subset.is_partial, self.has_unresolved_reference) = (true, true);
                self.report_unresolved(entity.unreadable(&error, span()));
                Ok(None)
            }
        }
    }

    fn open_file(&mut self, file: Arc<crate::diagnostic::SourceFile>, real: std::path::PathBuf) -> Fatal<Cursor<'a>> {
        let mut content = Cursor::new(self.storage.files.alloc(file));
        syntax::text_declaration(&mut content, self.declaration)?;
        self.budget.allow_for_input(content.text.len());
        self.subset.texts.push(content.span(0..content.text.len()));
        self.files.insert(real, content);
        Ok(content)
    }

    /// Goes back to the text around the one that has ended. Returns whether there is any.
    pub(super) fn leave_entity(&mut self) -> Fatal<bool> {
        if let Some(section) = self.sections.last().filter(|section| section.container == self.frame.serial) {
            let message = "this conditional section is not closed with `]]>` in the entity that opens it";
            return Err(Box::new(Diagnostic::new(code::NOT_WELL_FORMED, message, section.opening.clone())));
        }
        let Some(outer) = self.outer.pop() else { return Ok(false) };
        self.frame = outer;
        Ok(true)
    }

    /// Checks that what was opened in the text `serial` has just been closed in the same one.
    #[inline]
    pub(super) fn check_nesting(&mut self, serial: u32, what: &str, opening: impl FnOnce() -> Span) {
        if self.frame.serial != serial {
            let message = format!("a parameter entity holds one end of this {what} and not the other");
            self.report_invalid(Diagnostic::new("dtd/entity-nesting", message, opening()));
        }
    }

    fn container(&self) -> u32 {
        let mut frames = std::iter::once(&self.frame).chain(self.outer.iter().rev());
        frames.find(|frame| frame.is_between_declarations).map_or(0, |frame| frame.serial)
    }

    /// `'<![' S? ('INCLUDE' | 'IGNORE') S? '['`, and all of an ignored section.
    pub(super) fn start_section(&mut self) -> Fatal<()> {
        let cursor = &mut self.frame.cursor;
        let (start, serial) = (cursor.at, self.frame.serial);
        cursor.at += "<![".len();
        if !self.frame.is_external {
            return Err(cursor.error_since(start, "a conditional section cannot stand in the internal subset"));
        }
        let opening = cursor.span_since(start);
        self.space()?;
        let is_included = self.cursor().eat("INCLUDE");
        if !is_included && !self.cursor().eat("IGNORE") {
            return Err(self.cursor().expected("`INCLUDE` or `IGNORE`"));
        }
        self.space()?;
        self.cursor().expect("[", "to open the conditional section")?;
        self.check_nesting(serial, "conditional section", || opening.clone());
        self.sections.push(Section { serial, container: self.container(), opening });
        if is_included { Ok(()) } else { self.skip_ignored() }
    }

    fn skip_ignored(&mut self) -> Fatal<()> {
        let mut depth = 0usize;
        loop {
            let cursor = &mut self.frame.cursor;
            let Some(skipped) = memchr::memchr2(b'<', b']', cursor.rest().as_bytes()) else {
                // This fails at the end of the section's container, at the latest.
                self.leave_entity()?;
                continue;
            };
            cursor.at += skipped;
            if cursor.eat("<![") {
                depth += 1;
            } else if depth == 0 && cursor.looks_at("]]>") {
                return self.end_section();
            } else if cursor.eat("]]>") {
                depth -= 1;
            } else {
                cursor.at += 1;
            }
        }
    }

    /// Reads the `]]>` that is next.
    pub(super) fn end_section(&mut self) -> Fatal<()> {
        let (start, container) = (self.frame.cursor.at, self.container());
        self.frame.cursor.at += "]]>".len();
        let Some(section) = self.sections.pop_if(|section| section.container == container) else {
            return Err(self.frame.cursor.error_since(start, "this `]]>` has no conditional section to close"));
        };
        self.check_nesting(section.serial, "conditional section", || section.opening);
        Ok(())
    }
}
