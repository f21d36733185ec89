//! Start tags with their attributes, and end tags.

use std::ops::Range;

use super::lexical_names::{AttributeRole, LexicalId};
use super::scan::{self, Window};
use super::{OpenElement, Parser};
use crate::diagnostic::{Diagnostic, quoted};
use crate::xml::dtd::AttributeType;
use crate::xml::error::{Fatal, code};
use crate::xml::limits::Budget;
use crate::xml::strings::{StringId, Strings};
use crate::xml::syntax::{Cursor, collapse_spaces, expand_attribute_value, hints};
use crate::xml::tree::{Record, flags};
use crate::xml::{NodeKind, chars};

const ELEMENT: u32 = Record::tag(NodeKind::Element, 0);
const ATTRIBUTE: u32 = Record::tag(NodeKind::Attribute, 0);

/// Stands for the defaults of an element that has not been looked up in the DTD yet.
pub const DEFAULTS_UNKNOWN: Range<u32> = 0..u32::MAX;
/// What an element's defaults may cost before they count as expansion.
const FREE_DEFAULTS: u64 = 384;

/// A DTD's default, made ready for this document.
#[derive(Clone, Copy)]
pub struct DefaultAttribute {
    lexical: LexicalId,
    /// The value's offset in the pool or, for a namespace declaration, its string id.
    value: u32,
    length: u32,
}

impl<'a> Parser<'a> {
    /// `'<' Name (S Attribute)* S? ('>' | '/>')`, from `start` on. Returns its end.
    #[inline(always)]
    pub(super) fn start_tag<const SOURCE: bool>(
        &mut self,
        cursor: &Cursor<'a>,
        bytes: &[u8],
        start: usize,
    ) -> Fatal<usize> {
        let (lexical, mut at) = self.tag_name(cursor, bytes, start + 1)?;
        if self.open.len() >= self.budget.limits.depth as usize {
            return Err(self.budget.limits.too_deep(cursor.span(start..at)));
        }
        let id = self.document.node_count();
        let span_index = self.document.spans.len();
        if !SOURCE {
            self.document.spans.push((id, self.compact_span(cursor, start..at)));
        }
        self.push(if SOURCE { ELEMENT } else { ELEMENT | flags::POOLED }, start, id as usize + 1);
        self.open.push(OpenElement { lexical, parent: self.parent });
        self.parent = id;
        let mut is_empty = false;
        if bytes.get(at) == Some(&b'>') {
            at += 1;
        } else {
            (at, is_empty) = self.attributes::<SOURCE>(cursor, bytes, at)?;
        }
        if !SOURCE {
            self.document.spans[span_index].1 = self.compact_span(cursor, start..at);
        }
        if !self.lexical_names[lexical].defaults.is_empty() {
            self.add_defaults(lexical)?;
        }
        let uri = self.bound[self.lexical_names[lexical].prefix as usize];
        let tag = self.resolve(id, NodeKind::Element, lexical, uri)?;
        self.document.records[id as usize].tag |= tag;
        if !self.prefixed.is_empty() {
            self.resolve_prefixed()?;
        }
        if is_empty {
            self.close();
        }
        Ok(at)
    }

    /// Reads the rest of a start tag after its name. Returns its end, and whether that is `/>`.
    #[inline(always)]
    fn attributes<const SOURCE: bool>(
        &mut self,
        cursor: &Cursor<'a>,
        bytes: &[u8],
        mut at: usize,
    ) -> Fatal<(usize, bool)> {
        loop {
            match bytes.get(at) {
                Some(b'>') => return Ok((at + 1, false)),
                Some(b'/') if bytes.get(at + 1) == Some(&b'>') => return Ok((at + 2, true)),
                Some(&byte) if chars::is_space_byte(byte) => at += 1,
                _ => return Err(self.unclosed_tag_error(Cursor { at, ..*cursor })),
            }
            if bytes.get(at).is_some_and(|&byte| byte > b'>' || !matches!(byte, 0..=b' ' | b'/' | b'>')) {
                at = self.attribute::<SOURCE>(cursor, bytes, at)?;
            }
        }
    }

    /// `Attribute ::= Name Eq AttValue`, from `start` on. Returns its end.
    #[inline(always)]
    fn attribute<const SOURCE: bool>(&mut self, cursor: &Cursor<'a>, bytes: &[u8], start: usize) -> Fatal<usize> {
        let (lexical, at) = self.tag_name(cursor, bytes, start)?;
        let known = &mut self.lexical_names[lexical];
        if known.seen_on == self.parent {
            return Err(cursor.error(start..at, format!("the attribute {} is given twice", quoted(known.text))));
        }
        known.seen_on = self.parent;
        if SOURCE && let Some(&[b'=', quote @ (b'"' | b'\'')]) = bytes.get(at..at + 2) {
            let end = scan::value_end(bytes, at + 2, quote, 0x1F + u8::from(known.may_be_tokenized));
            if bytes.get(end) == Some(&quote) {
                let value = at + 2..end;
                if let AttributeRole::Declares(prefix) = known.role {
                    let uri = self.document.names.strings.intern(&cursor.text[value]);
                    self.declare_written(prefix, uri, cursor, start..end + 1)?;
                } else {
                    let tag = self.attribute_tag(lexical)?;
                    self.push(tag, value.start, value.len());
                }
                return Ok(end + 1);
            }
        }
        self.rewritten_attribute(Cursor { at, ..*cursor }, start, lexical)
    }

    /// The tag of the attribute that is about to be pushed. With a prefix, its name is filled in later.
    #[inline(always)]
    fn attribute_tag(&mut self, lexical: LexicalId) -> Fatal<u32> {
        let id = self.document.node_count();
        if self.lexical_names[lexical].role == AttributeRole::Plain {
            return self.resolve(id, NodeKind::Attribute, lexical, Strings::EMPTY);
        }
        self.prefixed.push((id, lexical));
        Ok(ATTRIBUTE)
    }

    /// Reads `Eq AttValue` in any form, for an attribute that began at `start`. Returns its end.
    #[inline(never)]
    fn rewritten_attribute(&mut self, mut cursor: Cursor<'a>, start: usize, lexical: LexicalId) -> Fatal<usize> {
        let name = self.lexical_names[lexical].text;
        cursor.skip_space();
        if !cursor.eat("=") {
            return Err(cursor.expected(&format!("`=` and a value after the attribute name {}", quoted(name))));
        }
        cursor.skip_space();
        let value = attribute_literal(&mut cursor)?;
        let mut pool = std::mem::take(&mut self.document.pool);
        let pooled = pool.len();
        expand_attribute_value(value, self, &mut pool)?;
        let collapsed = self.is_tokenized(lexical) && collapse_spaces(&mut pool, pooled);
        self.document.pool = pool;
        self.check_pool(&cursor)?;
        if let AttributeRole::Declares(prefix) = self.lexical_names[lexical].role {
            let uri = self.document.names.strings.intern(&self.document.pool[pooled..]);
            self.document.pool.truncate(pooled);
            self.declare_written(prefix, uri, &cursor, start..cursor.at)?;
        } else {
            let tag = self.attribute_tag(lexical)? | if collapsed { flags::COLLAPSED } else { 0 };
            self.push_pooled(tag, pooled, self.compact_span(&cursor, start..cursor.at));
        }
        Ok(cursor.at)
    }

    fn is_tokenized(&self, attribute: LexicalId) -> bool {
        let attribute = &self.lexical_names[attribute];
        // The xml:id Recommendation makes it an ID, with or without a DTD.
        if attribute.text == "xml:id" {
            return true;
        }
        let (true, Some(dtd), Some(open)) = (attribute.may_be_tokenized, self.dtd, self.open.last()) else {
            return false;
        };
        let declared = dtd.attribute(self.lexical_names[open.lexical].text, attribute.text);
        declared.is_some_and(|(_, declared)| declared.kind != AttributeType::Cdata)
    }

    #[inline]
    fn declare_written(
        &mut self,
        prefix: StringId,
        uri: StringId,
        cursor: &Cursor<'a>,
        written: Range<usize>,
    ) -> Fatal<()> {
        let span = self.compact_span(cursor, written.clone());
        self.declare(prefix, uri, Some(span)).map_err(|message| cursor.error(written, message))
    }

    /// Adds the DTD's defaults for the attributes that the open element lacks.
    #[inline(never)]
    fn add_defaults(&mut self, element: LexicalId) -> Fatal<()> {
        if self.lexical_names[element].defaults == DEFAULTS_UNKNOWN {
            self.prepare_defaults(element);
        }
        let mut cost = 0;
        for index in self.lexical_names[element].defaults.clone() {
            let DefaultAttribute { lexical, value, length } = self.defaults[index as usize];
            let known = &self.lexical_names[lexical];
            if known.seen_on == self.parent {
                continue;
            }
            cost += Budget::NODE + u64::from(length);
            if let AttributeRole::Declares(prefix) = known.role {
                self.declare(prefix, value, None).map_err(|message| {
                    let message = format!("in a default from the DTD: {message}");
                    Diagnostic::new(code::NOT_WELL_FORMED, message, self.span_of_name(self.parent, element))
                })?;
            } else {
                let tag = self.attribute_tag(lexical)? | flags::POOLED | flags::SUPPLIED;
                self.push(tag, value as usize, length as usize);
            }
        }
        if cost > FREE_DEFAULTS {
            let span = self.span_of_name(self.parent, element);
            self.budget.spend(cost - FREE_DEFAULTS, || span)?;
        }
        Ok(())
    }

    fn prepare_defaults(&mut self, element: LexicalId) {
        let (first, name) = (self.defaults.len() as u32, self.lexical_names[element].text);
        for (attribute, text) in self.dtd.into_iter().flat_map(|dtd| dtd.defaults(name)) {
            let lexical = self.intern_name(attribute);
            let value = if matches!(self.lexical_names[lexical].role, AttributeRole::Declares(_)) {
                self.document.names.strings.intern(text)
            } else {
                self.document.pool.push_str(text);
                (self.document.pool.len() - text.len()) as u32
            };
            self.defaults.push(DefaultAttribute { lexical, value, length: text.len() as u32 });
        }
        self.lexical_names[element].defaults = first..self.defaults.len() as u32;
    }

    /// Names the prefixed attributes of the open element, now that its declarations are known.
    #[inline]
    fn resolve_prefixed(&mut self) -> Fatal<()> {
        let mut any_has_other_prefix = false;
        for index in 0..self.prefixed.len() {
            let (id, lexical) = self.prefixed[index];
            let uri = self.bound[self.lexical_names[lexical].prefix as usize];
            let tag = self.resolve(id, NodeKind::Attribute, lexical, uri)?;
            self.document.records[id as usize].tag |= tag;
            any_has_other_prefix |= tag & flags::OTHER_PREFIX != 0;
        }
        // Two attributes can share a name only if it is written with two prefixes.
        if any_has_other_prefix && self.prefixed.len() > 1 {
            self.check_expanded_names()?;
        }
        self.prefixed.clear();
        Ok(())
    }

    #[cold]
    fn check_expanded_names(&self) -> Fatal<()> {
        let mut seen = foldhash::HashMap::default();
        for &(id, lexical) in &self.prefixed {
            if let Some(earlier) = seen.insert(self.document.record(id).name(), lexical) {
                let [first, second] = [earlier, lexical].map(|name| quoted(self.lexical_names[name].text));
                let message = format!("{first} and {second} are one attribute: their prefixes have the same namespace");
                return Err(Box::new(Diagnostic::new(code::NOT_WELL_FORMED, message, self.span_of_name(id, lexical))));
            }
        }
        Ok(())
    }

    /// `ETag ::= '</' Name S? '>'`, from `start` on. Returns its end.
    #[inline(always)]
    pub(super) fn end_tag(
        &mut self,
        cursor: &Cursor<'a>,
        bytes: &[u8],
        start: usize,
        outer_depth: usize,
    ) -> Fatal<usize> {
        if let Some(open) = self.open.last().filter(|_| self.open.len() > outer_depth) {
            let expected = &self.lexical_names[open.lexical];
            let end = start + 2 + expected.text.len();
            if Window::at(bytes, start + 2).common_length(&expected.key) >= expected.text.len()
                && bytes.get(end) == Some(&b'>')
            {
                self.close();
                return Ok(end + 1);
            }
        }
        self.end_tag_slow(Cursor { at: start, ..*cursor }, outer_depth)
    }

    #[inline(never)]
    fn end_tag_slow(&mut self, mut cursor: Cursor<'a>, outer_depth: usize) -> Fatal<usize> {
        let start = cursor.at;
        cursor.at += 2;
        let name = cursor.name("an element name after `</`")?;
        cursor.skip_space();
        cursor.expect(">", "to close the end tag")?;
        let Some(open) = self.open[outer_depth..].last() else {
            let scope = if cursor.entity.is_some() { " in this entity" } else { "" };
            return Err(cursor.error_since(start, format!("the end tag of {} has no start tag{scope}", quoted(name))));
        };
        let expected = self.lexical_names[open.lexical].text;
        if name != expected {
            return Err(self.mismatch(&cursor, start, name, expected));
        }
        self.close();
        Ok(cursor.at)
    }

    #[inline(always)]
    fn close(&mut self) {
        let (element, end) = (self.parent, self.document.node_count());
        let record = &mut self.document.records[element as usize];
        record.extent = end;
        if record.has(flags::DECLARES) {
            self.leave_scope(element);
        }
        self.parent = self.open.pop().map_or(0, |open| open.parent);
    }

    #[cold]
    fn mismatch(&self, cursor: &Cursor<'a>, start: usize, found: &str, expected: &str) -> Box<Diagnostic> {
        let [found_tag, expected_tag] = [found, expected].map(|name| quoted(&format!("</{name}>")));
        let mut error =
            cursor.error_since(start, format!("mismatched end tag: expected {expected_tag}, but found {found_tag}"));
        error.help = Some(if found.eq_ignore_ascii_case(expected) {
            "Names are case-sensitive in XML.".to_owned()
        } else if self.open.iter().any(|open| self.lexical_names[open.lexical].text == found) {
            format!("Add {expected_tag} before this tag, or end the start tag with `/>` if the element is empty.")
        } else {
            format!("No element {} is open here. Correct the name, or remove the tag.", quoted(found))
        });
        self.with_opening(error)
    }

    /// Adds the start tag of the open element to an error.
    pub(super) fn with_opening(&self, mut error: Box<Diagnostic>) -> Box<Diagnostic> {
        let element = self.document.node(self.parent);
        let label = format!("{} was opened here", quoted(element.qualified_name()));
        error.related.extend(element.span().map(|span| (span, label)));
        error
    }

    #[cold]
    fn unclosed_tag_error(&self, mut cursor: Cursor<'a>) -> Box<Diagnostic> {
        let name = quoted(self.open.last().map_or("", |open| self.lexical_names[open.lexical].text));
        if cursor.eat("/") {
            cursor.expected(&format!("`>` after the `/` in the tag of {name}"))
        } else if cursor.rest().starts_with(chars::is_name_start) {
            cursor.expected("white space between attributes")
        } else {
            cursor.expected(&format!("an attribute, or the `>` that ends the start tag of {name}"))
        }
    }
}

/// Reads a quoted value. If its closing quote is missing, the next `<` says more than the end of the file.
fn attribute_literal<'a>(cursor: &mut Cursor<'a>) -> Fatal<Cursor<'a>> {
    cursor.literal("an attribute value").map_err(|error| match cursor.rest().find('<') {
        Some(angle) if matches!(cursor.peek(), Some(b'"' | b'\'')) => {
            hints::angle_in_value(&Cursor { at: cursor.at + angle, ..*cursor })
        }
        _ => error,
    })
}
