//! Character data that is not a slice of the source: references, CDATA sections, line ends and entities' text.

use std::ops::Range;

use super::content::Suspended;
use super::entities::OpenedEntity;
use super::{Parser, scan};
use crate::xml::error::Fatal;
use crate::xml::syntax::{Cursor, Entities, Reference, enter_entity, push_lines};
use crate::xml::tree::{Record, flags};
use crate::xml::{Limits, NodeKind, limits};

impl<'a> Parser<'a> {
    /// Reads up to the next tag, comment or processing instruction, the end of the text, or an entity to go into.
    pub(super) fn rewritten_text(
        &mut self,
        cursor: &mut Cursor<'a>,
        outer: &[Suspended<'a>],
    ) -> Fatal<Option<OpenedEntity<'a>>> {
        loop {
            let start = cursor.at;
            match cursor.peek() {
                None => return Ok(None),
                Some(b'<') if cursor.looks_at("<![CDATA[") => {
                    let content = cursor.cdata_section()?;
                    self.document.records[self.parent as usize].tag |= flags::HAS_CDATA;
                    self.append_text(
                        &cursor.text[content],
                        cursor.is_in_file(),
                        flags::CDATA,
                        cursor,
                        start..cursor.at,
                    );
                }
                Some(b'<') => return Ok(None),
                Some(b'&') => {
                    if let Some(entered) = self.reference(cursor, outer)? {
                        return Ok(Some(entered));
                    }
                }
                Some(_) => {
                    let has_returns = skip_character_data(cursor)? && cursor.is_in_file();
                    self.append_text(&cursor.text[start..cursor.at], has_returns, 0, cursor, start..cursor.at);
                }
            }
        }
    }

    fn reference(&mut self, cursor: &mut Cursor<'a>, outer: &[Suspended<'a>]) -> Fatal<Option<OpenedEntity<'a>>> {
        let start = cursor.at;
        let name = match cursor.reference()? {
            Reference::Entity(name) => name,
            Reference::Character(c) | Reference::Predefined(c) => {
                self.append_text(c.encode_utf8(&mut [0; 4]), false, flags::ESCAPED, cursor, start..cursor.at);
                return Ok(None);
            }
        };
        self.document.records[self.parent as usize].tag |= flags::HAS_REFERENCE;
        let Some(entity) = self.general_entity(name, cursor, start)? else { return Ok(None) };
        enter_entity(entity, cursor, start, outer.iter().map(|suspended| &suspended.cursor), self.budget)?;
        self.check_pool(cursor)?;
        let Some(text) = entity.plain_text() else { return self.open_entity(entity, cursor, start) };
        self.append_text(text, false, 0, cursor, start..cursor.at);
        Ok(None)
    }

    /// Adds to the text node that the open element ends with, or starts one. `written` is where `text` came from.
    fn append_text(&mut self, text: &str, has_returns: bool, flag: u32, cursor: &Cursor<'a>, written: Range<usize>) {
        if text.is_empty() {
            return;
        }
        let span = self.compact_span(cursor, written);
        let last = self.document.node_count() - 1;
        let record = *self.document.record(last);
        if !record.is(NodeKind::Text) || record.parent != self.parent {
            self.push_pooled(Record::tag(NodeKind::Text, 0), self.document.pool.len(), span);
        } else if !record.has(flags::POOLED) {
            let earlier = self.document.node(last).compact_span().unwrap_or(span);
            let pooled = self.document.pool.len();
            self.document.pool.push_str(&self.source.text()[record.start as usize..][..record.extent as usize]);
            self.document.records.pop();
            self.push_pooled(record.tag, pooled, earlier);
        }
        let document = &mut self.document;
        push_lines(&mut document.pool, text, has_returns);
        if let (Some(record), Some((_, whole))) = (document.records.last_mut(), document.spans.last_mut()) {
            record.tag |= flag;
            record.extent = (document.pool.len() as u32).wrapping_sub(record.start);
            if whole.file == span.file {
                whole.end = whole.end.max(span.end);
            }
        }
    }

    /// The pool's offsets are 32 bits wide.
    pub(super) fn check_pool(&self, cursor: &Cursor<'a>) -> Fatal<()> {
        if self.document.pool.len() <= Limits::MAX_TEXT_SIZE {
            return Ok(());
        }
        Err(limits::too_much_text(cursor.span_since(cursor.at)))
    }
}

/// `CharData ::= [^<&]* - ([^<&]* ']]>' [^<&]*)`. Returns whether it has a CR.
fn skip_character_data(cursor: &mut Cursor<'_>) -> Fatal<bool> {
    let (bytes, start, mut has_returns) = (cursor.text.as_bytes(), cursor.at, false);
    loop {
        cursor.at = scan::text_end(bytes, cursor.at);
        match cursor.peek() {
            Some(b'\r') => has_returns = true,
            Some(b'>') if bytes[start..cursor.at].ends_with(b"]]") => {
                let message = "`]]>` may only end a CDATA section; in text, write `]]&gt;`";
                return Err(cursor.error(cursor.at - 2..cursor.at + 1, message));
            }
            Some(b'>') => {}
            _ => return Ok(has_returns),
        }
        cursor.at += 1;
    }
}
