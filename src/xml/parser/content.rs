//! The loop over an element's content, and the stack of entities that it is inside.

use super::{Parser, entities::OpenedEntity, scan};
use crate::diagnostic::{Diagnostic, quoted};
use crate::xml::NodeKind;
use crate::xml::error::Fatal;
use crate::xml::strings::Strings;
use crate::xml::syntax::{Cursor, push_lines};
use crate::xml::tree::Record;

const TEXT: u32 = Record::tag(NodeKind::Text, 0);

/// A text to resume when the entity that it refers to ends.
pub struct Suspended<'a> {
    pub cursor: Cursor<'a>,
    file_number: u32,
    outer_depth: usize,
}

/// Why a run of markup ended.
enum StopReason {
    /// At character data that has to be rewritten, or at the end of the text.
    Text,
    RootClosed,
}

impl<'a> Parser<'a> {
    /// Reads one element if `is_root`, and otherwise all content up to the end of the text.
    pub(super) fn content(&mut self, outermost: &mut Cursor<'a>, is_root: bool) -> Fatal<()> {
        let mut cursor = *outermost;
        let mut outer: Vec<Suspended<'a>> = Vec::new();
        // How many elements were open when this text began. It must close all that it opens, and no others.
        let mut outer_depth = 0;
        loop {
            if let Some(OpenedEntity { inner, file_number }) = self.rewritten_text(&mut cursor, &outer)? {
                outer.push(Suspended { cursor, file_number: self.file_number, outer_depth });
                (cursor, self.file_number, outer_depth) = (inner, file_number, self.open.len());
            } else if cursor.peek().is_some() {
                let reason = if outer.is_empty() {
                    self.markup::<true>(&mut cursor, outer_depth, is_root)?
                } else {
                    self.markup::<false>(&mut cursor, outer_depth, false)?
                };
                if matches!(reason, StopReason::RootClosed) {
                    break;
                }
            } else if self.open.len() > outer_depth {
                return Err(self.unclosed_element_error(&cursor));
            } else if let Some(suspended) = outer.pop() {
                Suspended { cursor, file_number: self.file_number, outer_depth } = suspended;
            } else {
                break;
            }
        }
        *outermost = cursor;
        self.check_pool(&cursor)
    }

    /// Reads from a `<` on, for as long as the text between the markup can be used as it is written.
    #[inline(never)]
    fn markup<const SOURCE: bool>(
        &mut self,
        cursor: &mut Cursor<'a>,
        outer_depth: usize,
        is_root: bool,
    ) -> Fatal<StopReason> {
        let bytes = cursor.text.as_bytes();
        let last_depth = if is_root { 0 } else { usize::MAX };
        let mut at = cursor.at;
        let reason = loop {
            at = match bytes.get(at + 1) {
                Some(b'/') => self.end_tag(cursor, bytes, at, outer_depth)?,
                Some(b'!' | b'?') => match self.comment_or_instruction::<SOURCE>(Cursor { at, ..*cursor })? {
                    Some(end) => end,
                    None => break StopReason::Text,
                },
                _ => self.start_tag::<SOURCE>(cursor, bytes, at)?,
            };
            if self.open.len() == last_depth {
                break StopReason::RootClosed;
            }
            if bytes.get(at) == Some(&b'<') {
                continue;
            }
            if !SOURCE {
                break StopReason::Text;
            }
            let mut end = scan::text_end(bytes, at);
            if bytes.get(end) != Some(&b'<') {
                let Some(plain) = nearly_plain_text(bytes, at, end) else { break StopReason::Text };
                (at, end) = plain;
            }
            self.push(TEXT, at, end - at);
            at = end;
        };
        cursor.at = at;
        Ok(reason)
    }

    /// Reads a comment or a processing instruction and returns its end. A CDATA section is left alone.
    #[inline(never)]
    fn comment_or_instruction<const SOURCE: bool>(&mut self, mut cursor: Cursor<'a>) -> Fatal<Option<usize>> {
        if cursor.looks_at("<![CDATA[") {
            return Ok(None);
        } else if cursor.looks_at("<?") {
            self.processing_instruction::<SOURCE>(&mut cursor)?;
        } else if cursor.looks_at("<!--") {
            self.comment::<SOURCE>(&mut cursor)?;
        } else if cursor.looks_at("<!DOCTYPE") {
            return Err(cursor.error(cursor.at..cursor.at + 9, "a DOCTYPE may only stand before the root element"));
        } else {
            cursor.at += 2;
            return Err(cursor.expected("`--` or `[CDATA[` after `<!`"));
        }
        Ok(Some(cursor.at))
    }

    pub(super) fn comment<const SOURCE: bool>(&mut self, cursor: &mut Cursor<'a>) -> Fatal<()> {
        let start = cursor.at;
        let value = cursor.comment()?;
        self.push_verbatim::<SOURCE>(Record::tag(NodeKind::Comment, 0), cursor, start, value);
        Ok(())
    }

    pub(super) fn processing_instruction<const SOURCE: bool>(&mut self, cursor: &mut Cursor<'a>) -> Fatal<()> {
        let start = cursor.at;
        let (target, data) = cursor.processing_instruction()?;
        let (name, _) = self.document.names.intern(Strings::EMPTY, target, 0);
        self.check_name_count(|| cursor.span_since(start))?;
        self.push_verbatim::<SOURCE>(Record::tag(NodeKind::ProcessingInstruction, name), cursor, start, data);
        Ok(())
    }

    /// Adds a node that began at `start`, and in whose value only line ends are rewritten.
    fn push_verbatim<const SOURCE: bool>(
        &mut self,
        tag: u32,
        cursor: &Cursor<'a>,
        start: usize,
        value: std::ops::Range<usize>,
    ) {
        let text = &cursor.text[value.clone()];
        if SOURCE && memchr::memchr(b'\r', text.as_bytes()).is_none() {
            return self.push(tag, value.start, value.len());
        }
        let pooled = self.document.pool.len();
        push_lines(&mut self.document.pool, text, cursor.is_in_file());
        self.push_pooled(tag, pooled, self.compact_span(cursor, start..cursor.at));
    }

    #[cold]
    fn unclosed_element_error(&self, cursor: &Cursor<'a>) -> Box<Diagnostic> {
        let name = quoted(self.document.node(self.parent).qualified_name());
        let message = match cursor.entity {
            Some(_) => format!("the entity ends before the end tag of {name}, which it opened"),
            None => format!("the file ends before the end tag of {name}: it is cut short, or the tag is missing"),
        };
        let end = cursor.text.trim_end().len();
        self.with_opening(cursor.error(end..end, message))
    }
}

/// Given text that starts at `start` and has something other than `<` at `stop`, finds a slice that is its value.
/// There is one if the only special characters are a harmless `>` or a leading CRLF,
/// as in indentation written on Windows.
#[inline]
fn nearly_plain_text(bytes: &[u8], mut start: usize, mut stop: usize) -> Option<(usize, usize)> {
    loop {
        match bytes.get(stop)? {
            b'<' => return Some((start, stop)),
            b'\r' if stop == start && bytes.get(stop + 1) == Some(&b'\n') => start += 1,
            b'>' if !bytes[start..stop].ends_with(b"]]") => {}
            _ => return None,
        }
        stop = scan::text_end(bytes, stop + 1);
    }
}
