//! Names in tags, and the namespaces that give them their meaning.

use super::lexical_names::{AttributeRole, CachedTag, LexicalId, LexicalName, key_of};
use super::scan::{Key, WIDTH, Window};
use super::{Parser, UNBOUND};
use crate::diagnostic::{Diagnostic, Span, quoted};
use crate::xml::error::{Fatal, code};
use crate::xml::strings::{StringId, Strings};
use crate::xml::syntax::{Cursor, hints};
use crate::xml::tree::{Binding, CompactSpan, Record, flags};
use crate::xml::{NodeId, NodeKind, XML_NAMESPACE, limits};

const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns/";

impl<'a> Parser<'a> {
    /// Reads the name at `at` in a start tag, and returns it with its end.
    #[inline(always)]
    pub(super) fn tag_name(&mut self, cursor: &Cursor<'a>, bytes: &[u8], at: usize) -> Fatal<(LexicalId, usize)> {
        let window = Window::at(bytes, at);
        let length = window.name_length();
        if length < WIDTH
            && let Some(known) = self.lexical_names.find_short(window.truncated(length))
        {
            return Ok((known, at + length));
        }
        let lexical = self.new_or_long_name(Cursor { at, ..*cursor })?;
        Ok((lexical, at + self.lexical_names[lexical].text.len()))
    }

    #[inline(never)]
    fn new_or_long_name(&mut self, mut cursor: Cursor<'a>) -> Fatal<LexicalId> {
        let (bytes, start) = (cursor.text.as_bytes(), cursor.at);
        let window = Window::at(bytes, start);
        if let Some((length, local_start)) = window.short_ascii_name() {
            let text = &cursor.text[start..start + length];
            return Ok(self.add_lexical_name(text, window.truncated(length).to_key(), local_start));
        }
        if bytes[start - 1] == b'<' && !cursor.rest().starts_with(crate::xml::chars::is_name_start) {
            return Err(hints::bare_angle(&cursor, start - 1));
        }
        Ok(self.intern_name(cursor.qualified_name("an attribute name, or the `>` that ends the tag")?))
    }

    /// The number of a name that is known to be a qualified name.
    pub(super) fn intern_name(&mut self, text: &'a str) -> LexicalId {
        let local_start = text.find(':').map_or(0, |colon| colon + 1);
        self.lexical_names.find(text).unwrap_or_else(|| self.add_lexical_name(text, key_of(text), local_start))
    }

    #[inline]
    fn add_lexical_name(&mut self, text: &'a str, key: Key, local_start: usize) -> LexicalId {
        let (prefix, role) = match &text[..local_start.saturating_sub(1)] {
            "" if text == "xmlns" => (Strings::EMPTY, AttributeRole::Declares(Strings::EMPTY)),
            "" => (Strings::EMPTY, AttributeRole::Plain),
            "xmlns" => (self.prefix("xmlns"), AttributeRole::Declares(self.prefix(&text[local_start..]))),
            prefix => (self.prefix(prefix), AttributeRole::Prefixed),
        };
        self.lexical_names.add(LexicalName {
            key,
            text,
            prefix,
            local_start: local_start as u32,
            as_element: CachedTag::NEVER,
            as_attribute: CachedTag::NEVER,
            seen_on: 0,
            role,
            may_be_tokenized: text == "xml:id" || self.dtd.is_some_and(|dtd| dtd.may_be_tokenized(text)),
            defaults: if self.dtd.is_some() { super::tags::DEFAULTS_UNKNOWN } else { 0..0 },
        })
    }

    #[inline]
    fn prefix(&mut self, text: &str) -> StringId {
        let prefix = self.document.names.strings.intern(text);
        if self.bound.len() <= prefix as usize {
            self.bound.resize(prefix as usize + 1, UNBOUND);
        }
        prefix
    }

    /// The tag of the element or attribute `id`, with the namespaces as they are now.
    /// Nodes must be resolved in document order, except attributes with no prefix.
    #[inline(always)]
    pub(super) fn resolve(&mut self, id: NodeId, kind: NodeKind, lexical: LexicalId, uri: StringId) -> Fatal<u32> {
        let known = &self.lexical_names[lexical];
        let cached = if kind == NodeKind::Element { known.as_element } else { known.as_attribute };
        if cached.uri == uri { Ok(cached.tag) } else { self.resolve_uncached(id, kind, lexical, uri) }
    }

    #[inline(never)]
    fn resolve_uncached(&mut self, id: NodeId, kind: NodeKind, lexical: LexicalId, uri: StringId) -> Fatal<u32> {
        if uri == UNBOUND {
            return Err(self.unbound_prefix(id, lexical));
        }
        let known = &mut self.lexical_names[lexical];
        let names = &mut self.document.names;
        let (name, has_other_prefix) = names.intern(uri, known.text, known.local_start as usize);
        let tag = Record::tag(kind, name);
        if has_other_prefix {
            // This is not remembered, because each such node needs an entry of its own.
            self.document.other_prefixes.push((id, names.strings.intern(known.text)));
            return Ok(tag | flags::OTHER_PREFIX);
        }
        *(if kind == NodeKind::Element { &mut known.as_element } else { &mut known.as_attribute }) =
            CachedTag { uri, tag };
        self.check_name_count(|| self.span_of_name(self.parent, lexical))?;
        Ok(tag)
    }

    #[inline]
    pub(super) fn check_name_count(&self, span: impl FnOnce() -> Span) -> Fatal<()> {
        if self.document.name_count() <= Record::MAX_NAMES {
            return Ok(());
        }
        Err(limits::exceeded(
            format!("the document has over {} distinct names, which no flag allows", Record::MAX_NAMES),
            span(),
        ))
    }

    /// The span of a node of the current tag, whose name may not be resolved yet.
    pub(super) fn span_of_name(&self, id: NodeId, lexical: LexicalId) -> Span {
        let (record, name) = (self.document.record(id), self.lexical_names[lexical].text);
        if record.is(NodeKind::Attribute) && record.has(flags::SUPPLIED) {
            return self.span_of_name(record.parent, self.open.last().map_or(lexical, |open| open.lexical));
        }
        if record.has(flags::POOLED)
            && let Some(span) = self.document.node(id).span()
        {
            return span;
        }
        let before = &self.source.text()[..record.start as usize];
        let start = if record.is(NodeKind::Element) { before.len() + 1 } else { before.rfind(name).unwrap_or(0) };
        Span::new(self.source, start..start + name.len())
    }

    #[cold]
    fn unbound_prefix(&self, id: NodeId, lexical: LexicalId) -> Box<Diagnostic> {
        let known = &self.lexical_names[lexical];
        let prefix = self.document.names.strings.get(known.prefix);
        let error = |message| Diagnostic::new(code::NOT_WELL_FORMED, message, self.span_of_name(id, lexical));
        if prefix == "xmlns" {
            return Box::new(error("an element cannot have the prefix `xmlns`".to_owned()));
        }
        let mut help = format!("Add xmlns:{prefix}=\"…\" to this element or to an ancestor.");
        if self.dtd.is_some_and(|dtd| !dtd.is_whole()) {
            help.push_str(" If the DTD declares it, supply the DTD with --catalog or --dtd: it could not be read.");
        }
        let message = format!("the prefix {} of {} is not bound to a namespace", quoted(prefix), quoted(known.text));
        Box::new(error(message).with_help(help))
    }

    /// Binds a prefix on the open element. `span` is the declaration, unless it is a default.
    pub(super) fn declare(
        &mut self,
        prefix: StringId,
        uri: StringId,
        span: Option<CompactSpan>,
    ) -> Result<(), &'static str> {
        let element = self.parent;
        let outer = self.bound[prefix as usize];
        if outer != uri {
            let strings = &self.document.names.strings;
            match (strings.get(prefix), strings.get(uri)) {
                ("xml", _) => return Err("the prefix `xml` cannot be bound to another namespace"),
                ("xmlns", _) => return Err("the prefix `xmlns` cannot be declared"),
                (_, XML_NAMESPACE) => return Err("only the prefix `xml` can be bound to this namespace"),
                (_, XMLNS_NAMESPACE) => return Err("nothing can be bound to the namespace of `xmlns`"),
                (prefix, "") if !prefix.is_empty() => {
                    return Err("a prefix cannot be bound to an empty namespace name");
                }
                _ => {}
            }
            self.shadowed.push((element, prefix, outer));
            self.bound[prefix as usize] = uri;
        } else if span.is_none() {
            return Ok(());
        }
        self.document.records[element as usize].tag |= flags::DECLARES;
        self.document.bindings.push(Binding { element, prefix, uri, span });
        Ok(())
    }

    /// Undoes the declarations of an element that has ended.
    pub(super) fn leave_scope(&mut self, element: NodeId) {
        while let Some((_, prefix, outer)) = self.shadowed.pop_if(|entry| entry.0 == element) {
            self.bound[prefix as usize] = outer;
        }
    }
}
