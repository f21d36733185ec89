//! Entity and notation declarations, and the external identifiers in them.

use std::sync::Arc;

use super::SubsetParser;
use crate::diagnostic::{SourceFile, quoted};
use crate::xml::chars;
use crate::xml::dtd::declarations::declared_twice;
use crate::xml::error::Fatal;
use crate::xml::syntax::{
    Cursor, Definition, Entity, ExternalEntity, ExternalId, Reference, enter_entity, hints, push_lines,
};

impl<'a> SubsetParser<'a> {
    /// `'<!ENTITY' S ('%' S)? Name S (EntityValue | ExternalID NDataDecl?) S? '>'`, between the keyword and the `>`.
    pub(super) fn entity_declaration(&mut self, base: &Arc<SourceFile>, is_externally_declared: bool) -> Fatal<()> {
        self.require_space("after `<!ENTITY`")?;
        let is_parameter = self.cursor().eat("%");
        if is_parameter {
            self.require_space("after `%`")?;
        }
        let start = self.cursor().at;
        let name = self.cursor().colonless_name("an entity name")?;
        let span = self.cursor().span_since(start);
        self.require_space("after the entity name")?;
        let definition = if matches!(self.cursor().peek(), Some(b'"' | b'\'')) {
            let literal = self.cursor().literal("an entity value")?;
            Definition::Internal(self.replacement_text(literal)?)
        } else {
            let id = self.external_id("a value in quotes, `SYSTEM` or `PUBLIC`")?;
            let notation = if is_parameter { None } else { self.notation_of_entity()? };
            Definition::External(ExternalEntity { id, base: Arc::clone(base), notation })
        };
        let table = if is_parameter { &mut self.subset.parameter_entities } else { &mut self.subset.general_entities };
        if table.get(name).is_none() {
            table.add(Entity::new(name, is_parameter, definition, is_externally_declared, span));
        }
        Ok(())
    }

    /// `NDataDecl ::= S 'NDATA' S Name`
    fn notation_of_entity(&mut self) -> Fatal<Option<Box<str>>> {
        if !(self.space()? && self.cursor().eat("NDATA")) {
            return Ok(None);
        }
        self.require_space("after `NDATA`")?;
        let start = self.cursor().at;
        let name = self.cursor().colonless_name("a notation name")?;
        self.subset.notation_uses.push((name.into(), self.frame.cursor.span_since(start)));
        Ok(Some(name.into()))
    }

    /// Expands the character and parameter-entity references of an `EntityValue`. General ones stay as they are.
    fn replacement_text(&mut self, mut cursor: Cursor<'a>) -> Fatal<Box<str>> {
        let mut text = String::with_capacity(cursor.rest().len());
        let mut outer: Vec<Cursor<'a>> = Vec::new();
        loop {
            let rest = cursor.rest();
            let plain = memchr::memchr2(b'&', b'%', rest.as_bytes()).unwrap_or(rest.len());
            push_lines(&mut text, &rest[..plain], cursor.is_in_file());
            cursor.at += plain;
            let start = cursor.at;
            match cursor.peek() {
                None => match outer.pop() {
                    Some(suspended) => cursor = suspended,
                    None => return Ok(text.into()),
                },
                Some(b'&') => match cursor.reference()? {
                    Reference::Character(c) => text.push(c),
                    Reference::Predefined(_) | Reference::Entity(_) => text.push_str(&cursor.text[start..cursor.at]),
                },
                Some(_) => {
                    let Some(entity) = self.parameter_entity(&mut cursor, false)? else { continue };
                    enter_entity(entity, &cursor, start, outer.iter(), self.budget)?;
                    if let Some(inner) = self.text_of(entity, &cursor, start)? {
                        outer.push(std::mem::replace(&mut cursor, inner));
                    }
                }
            }
        }
    }

    /// `NotationDecl ::= '<!NOTATION' S Name S (ExternalID | 'PUBLIC' S PubidLiteral) S? '>'`,
    /// between the keyword and the `>`.
    pub(super) fn notation_declaration(&mut self) -> Fatal<()> {
        self.require_space("after `<!NOTATION`")?;
        let start = self.cursor().at;
        let name = self.cursor().colonless_name("a notation name")?;
        let span = self.cursor().span_since(start);
        self.require_space("after the notation name")?;
        let public = self.public_id("`SYSTEM` or `PUBLIC`")?;
        if public.is_none() {
            self.require_space("after `SYSTEM`")?;
        }
        if public.is_none() || (self.space()? && self.cursor().peek() != Some(b'>')) {
            self.cursor().literal("a system identifier")?;
        }
        match self.subset.notations.get(name) {
            Some(first) => self.report_invalid(declared_twice("notation", name, span, first)),
            None => drop(self.subset.notations.insert(name.into(), span)),
        }
        Ok(())
    }

    /// `ExternalID ::= 'SYSTEM' S SystemLiteral | 'PUBLIC' S PubidLiteral S SystemLiteral`
    pub(super) fn external_id(&mut self, expected: &str) -> Fatal<ExternalId> {
        let public = self.public_id(expected)?;
        self.require_space("and then a system identifier in quotes")?;
        let system = self.cursor().literal("a system identifier")?.rest();
        Ok(ExternalId { public, system: system.into() })
    }

    /// `'SYSTEM' | 'PUBLIC' S PubidLiteral`
    fn public_id(&mut self, expected: &str) -> Fatal<Option<Box<str>>> {
        if self.cursor().eat("SYSTEM") {
            return Ok(None);
        } else if !self.cursor().eat("PUBLIC") {
            return Err(self.cursor().expected(expected));
        }
        self.require_space("after `PUBLIC`")?;
        let mut literal = self.cursor().literal("a public identifier")?;
        let id = literal.rest();
        let is_allowed = |c: char| c.is_ascii_alphanumeric() || " \r\n-'()+,./:=?;!*#@$_%".contains(c);
        if let Some((offset, c)) = id.char_indices().find(|&(_, c)| !is_allowed(c)) {
            literal.at += offset;
            let found = if c == '\t' { "a tab".to_owned() } else { hints::describe(&id[offset..][..c.len_utf8()], c) };
            return Err(literal.error_here(format!("the public identifier {} cannot hold {found}", quoted(id))));
        }
        Ok(Some(chars::normalize_space(id).into()))
    }
}
