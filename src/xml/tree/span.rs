//! Where a node was written. Most nodes store one offset, and the rest of their span is found again in the source.

use std::ops::Range;
use std::sync::Arc;

use super::{Document, Node, NodeKind, flags};
use crate::diagnostic::{SourceFile, Span};
use crate::xml::chars::is_space;

/// A compact [`Span`].
#[derive(Clone, Copy, Debug)]
pub struct CompactSpan {
    /// 0 for the document's source, or one more than an index into its other files.
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

impl Document {
    fn file(&self, number: u32) -> Option<&Arc<SourceFile>> {
        number.checked_sub(1).map_or(self.source.as_ref(), |index| self.files.get(index as usize))
    }

    pub fn span_of(&self, span: CompactSpan) -> Option<Span> {
        Some(Span { file: Arc::clone(self.file(span.file)?), start: span.start, end: span.end })
    }
}

impl<'a> Node<'a> {
    /// An element's start tag, an attribute's `name="value"`, or the whole of another leaf.
    /// What came from an internal entity has the span of the reference, and a defaulted attribute that of its element.
    pub fn span(self) -> Option<Span> {
        self.document.span_of(self.compact_span()?)
    }

    pub(in crate::xml) fn compact_span(self) -> Option<CompactSpan> {
        let record = self.record();
        if record.is(NodeKind::Attribute) && record.has(flags::SUPPLIED) {
            return self.parent()?.compact_span();
        }
        if record.has(flags::POOLED) {
            let spans = &self.document.spans;
            return spans.binary_search_by_key(&self.id, |&(id, _)| id).ok().map(|index| spans[index].1);
        }
        let text = self.document.source.as_ref()?.text();
        let start = record.start as usize;
        let end = start + record.extent as usize;
        let name_start = |name_end: &str| name_end.trim_end_matches(is_space).len() - self.qualified_name().len();
        let range = match record.kind() {
            NodeKind::Document | NodeKind::Namespace => 0..0,
            NodeKind::Element => start..start + start_tag_length(&text.as_bytes()[start..]),
            NodeKind::Attribute => name_start(&text[..text[..start].rfind('=')?])..end + 1,
            // The parser leaves out the CR of a leading CRLF, so that the value can still be a slice.
            NodeKind::Text => start - usize::from(text[..start].ends_with('\r'))..end,
            NodeKind::Comment => start - "<!--".len()..end + "-->".len(),
            NodeKind::ProcessingInstruction => name_start(&text[..start]) - "<?".len()..end + "?>".len(),
        };
        Some(CompactSpan { file: 0, start: range.start as u32, end: range.end as u32 })
    }

    /// The file of a node that is outermost in an external entity.
    pub(super) fn entity_file(self) -> Option<&'a Arc<SourceFile>> {
        if !self.record().has(flags::POOLED) {
            return None;
        }
        let parent = self.parent()?;
        let outer =
            if parent.record().has(flags::POOLED) { parent.compact_span().map_or(0, |span| span.file) } else { 0 };
        self.document.file(Some(self.compact_span()?.file).filter(|&file| file != outer)?)
    }

    /// Where a range of [`Node::value`] was written, through references, CDATA sections and line ends.
    /// If that cannot be determined, it is the span of the whole node.
    pub fn span_in_value(self, range: Range<usize>) -> Option<Span> {
        let (span, record) = (self.span()?, self.record());
        if record.is_container() {
            return Some(span);
        }
        let within = |offset: usize| offset.min(record.extent as usize);
        let (start, end) = (within(range.start), within(range.end));
        if !record.has(flags::POOLED) {
            return Some(Span::new(&span.file, record.start as usize + start..record.start as usize + end));
        }
        let mapped = self.written_value(&span).and_then(|written| {
            let raw = span.file.text().get(written.clone())?;
            let end = written.start + self.written_offset(raw, end, false)?;
            let start = written.start + self.written_offset(raw, start, true)?;
            Some(Span::new(&span.file, start..end.max(start)))
        });
        mapped.or(Some(span))
    }

    /// The part of a text node's or an attribute's span that holds its value.
    fn written_value(self, span: &Span) -> Option<Range<usize>> {
        let (start, end) = (span.start as usize, span.end as usize);
        let written = &span.file.text()[start..end];
        match self.kind() {
            NodeKind::Text => Some(start..end),
            NodeKind::Attribute if !self.record().has(flags::SUPPLIED | flags::COLLAPSED) => {
                Some(start + written.find(['"', '\''])? + 1..end - 1)
            }
            _ => None,
        }
    }

    /// The offset in `raw` of a value's byte `target`. A start lies after CDATA delimiters, and an end before them.
    fn written_offset(self, raw: &str, target: usize, is_start: bool) -> Option<usize> {
        let (mut rest, mut produced, mut in_cdata) = (raw, 0, false);
        while let Some(next) = rest.chars().next().filter(|_| is_start || produced < target) {
            let delimiter = if in_cdata { "]]>" } else { "<![CDATA[" };
            let (consumed, length) = if self.kind() == NodeKind::Text && rest.starts_with(delimiter) {
                in_cdata = !in_cdata;
                (delimiter.len(), 0)
            } else if next == '&' && !in_cdata {
                let name = &rest[1..rest.find(';')?];
                (name.len() + 2, self.reference_length(name, produced)?)
            } else if rest.starts_with("\r\n") {
                (2, 1)
            } else {
                (next.len_utf8(), next.len_utf8())
            };
            if is_start && produced + length > target {
                break;
            }
            produced += length;
            rest = &rest[consumed..];
        }
        Some(raw.len() - rest.len())
    }

    /// How many bytes the reference `&name;` gave, at the offset `at` of the value.
    fn reference_length(self, name: &str, at: usize) -> Option<usize> {
        if name.starts_with('#') || matches!(name, "lt" | "gt" | "amp" | "apos" | "quot") {
            return self.value().get(at..)?.chars().next().map(char::len_utf8);
        }
        self.document.dtd()?.general_entity(name)?.plain_text().map(str::len)
    }
}

/// The length of the well-formed start tag that `bytes` opens with.
fn start_tag_length(bytes: &[u8]) -> usize {
    let mut at = 0;
    while let Some(found) = memchr::memchr3(b'>', b'"', b'\'', &bytes[at..]) {
        let delimiter = bytes[at + found];
        at += found + 1;
        if delimiter == b'>' {
            break;
        }
        at += memchr::memchr(delimiter, &bytes[at..]).map_or(0, |length| length + 1);
    }
    at
}
