//! Finds the general entities that a document refers to, and reads the external ones.

use std::ptr;
use std::sync::Arc;

use super::Parser;
use crate::diagnostic::{Diagnostic, quoted};
use crate::files::ReadError;
use crate::xml::error::{Fatal, code};
use crate::xml::limits::Budget;
use crate::xml::syntax::{self, Cursor, Definition, Entities, Entity, ExternalEntity, hints};
use crate::xml::tree::Gap;

/// An entity whose text is to be read next.
pub struct OpenedEntity<'a> {
    pub inner: Cursor<'a>,
    pub file_number: u32,
}

/// The file of an external entity.
#[derive(Clone, Copy)]
pub struct EntityFile<'a> {
    /// Past the text declaration.
    content: Cursor<'a>,
    number: u32,
    /// What each further reference takes from the expansion budget.
    cost: u64,
}

impl<'a> Entities<'a> for Parser<'a> {
    fn general_entity(&mut self, name: &'a str, cursor: &Cursor<'a>, start: usize) -> Fatal<Option<&'a Entity>> {
        let span = || cursor.span_since(start);
        match self.dtd.and_then(|dtd| dtd.general_entity(name)) {
            Some(entity) if entity.is_externally_declared && self.declaration.standalone => {
                Err(hints::not_standalone(entity, cursor, start))
            }
            Some(entity) => Ok(Some(entity)),
            None if self.dtd.is_none_or(|dtd| dtd.must_declare_entities()) => {
                Err(Box::new(hints::undeclared_entity(code::NOT_WELL_FORMED, name, span())))
            }
            None => {
                let is_dtd_whole = self.dtd.is_some_and(|dtd| dtd.is_whole());
                self.report_gap(name, cursor, start, false, || {
                    let mut error = hints::undeclared_entity(code::UNDECLARED_ENTITY, name, span());
                    if !is_dtd_whole {
                        error.message = format!(
                            "the entity {} is not declared, or is in a part of the DTD that could not be read",
                            quoted(&format!("&{name};"))
                        );
                        error.help = Some("Supply the DTD with --catalog or --dtd.".to_owned());
                    }
                    error
                });
                Ok(None)
            }
        }
    }

    fn budget(&mut self) -> &mut Budget {
        self.budget
    }
}

impl<'a> Parser<'a> {
    /// Opens the entity whose reference began at `start`. If it cannot be read, that is reported and it is skipped.
    pub(super) fn open_entity(
        &mut self,
        entity: &'a Entity,
        cursor: &Cursor<'a>,
        start: usize,
    ) -> Fatal<Option<OpenedEntity<'a>>> {
        let external = match &entity.definition {
            Definition::Internal(text) => {
                return Ok(Some(OpenedEntity {
                    inner: cursor.inside(entity, text, start),
                    file_number: self.file_number,
                }));
            }
            Definition::External(ExternalEntity { notation: Some(_), .. }) => {
                let message =
                    format!("{} is an unparsed entity, which only an attribute may name", quoted(&entity.name));
                return Err(cursor.error_since(start, message));
            }
            Definition::External(external) => external,
        };
        let (file, is_new) = match self.external_entities.get(&ptr::from_ref(entity)) {
            Some(known) => (known.clone(), false),
            None => {
                let files_before = self.document.files.len();
                let file = self.read_entity_file(external)?;
                self.external_entities.insert(entity, file.clone());
                (file, self.document.files.len() > files_before)
            }
        };
        match file {
            Ok(file) => {
                self.budget.spend(if is_new { 0 } else { file.cost }, || cursor.span_since(start))?;
                Ok(Some(OpenedEntity {
                    inner: Cursor { entity: Some(entity), ..file.content },
                    file_number: file.number,
                }))
            }
            Err(error) => {
                self.report_gap(&entity.name, cursor, start, true, || {
                    entity.unreadable(&error, cursor.span_since(start))
                });
                Ok(None)
            }
        }
    }

    fn read_entity_file(&mut self, external: &ExternalEntity) -> Fatal<Result<EntityFile<'a>, ReadError>> {
        let found = match self.resolver.resolve_external(&external.id, external.base.path()) {
            Ok(found) => found,
            Err(error) => return Ok(Err(error)),
        };
        if let Some(&known) = self.entity_files.get(found.real()) {
            return Ok(Ok(known));
        }
        let file = match self.resolver.read_entity(&found) {
            Ok(file) => &*self.files.alloc(file?),
            Err(error) => return Ok(Err(error)),
        };
        let mut content = Cursor::new(file);
        syntax::text_declaration(&mut content, self.declaration)?;
        self.budget.allow_for_input(file.text().len());
        self.document.files.push(Arc::clone(file));
        let file = EntityFile { content, number: self.document.files.len() as u32, cost: Budget::cost_of(file.text()) };
        self.entity_files.insert(found.real().to_owned(), file);
        Ok(Ok(file))
    }

    /// Notes that the open element lacks what a reference stands for. Each reference is reported once.
    fn report_gap(
        &mut self,
        name: &'a str,
        cursor: &Cursor<'a>,
        start: usize,
        may_hold_elements: bool,
        error: impl FnOnce() -> Diagnostic,
    ) {
        let gap = Gap { element: self.parent, may_hold_elements };
        if self.document.gaps.last() != Some(&gap) {
            self.document.gaps.push(gap);
        }
        if self.reported.insert((self.file_number, cursor.file_range(start..start).0, name)) {
            self.errors.push(error().at_node(self.parent));
        }
    }
}
