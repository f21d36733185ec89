//! A position in a file or in an entity's replacement text.

use std::ops::Range;
use std::sync::Arc;

use memchr::memmem;

use super::Entity;
use crate::diagnostic::{Diagnostic, SourceFile, Span, quoted};
use crate::xml::chars;
use crate::xml::error::{Fatal, code};

/// Reads one text from left to right.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub text: &'a str,
    pub at: usize,
    /// The file that is being read, or that holds the reference to the internal entity that is.
    pub file: &'a Arc<SourceFile>,
    /// In an internal entity: the outermost reference in `file`, which is the span of everything in the text.
    pub reference: Option<(u32, u32)>,
    /// The entity whose text this is.
    pub entity: Option<&'a Entity>,
}

impl<'a> Cursor<'a> {
    pub fn new(file: &'a Arc<SourceFile>) -> Self {
        Self { text: file.text(), at: 0, file, reference: None, entity: None }
    }

    /// A cursor on the text of an internal entity, whose reference began at `start` and ends here.
    pub fn inside(&self, entity: &'a Entity, text: &'a str, start: usize) -> Self {
        Self { text, at: 0, file: self.file, reference: Some(self.file_range(start..self.at)), entity: Some(entity) }
    }

    /// Whether line ends are still as they were written. A CR in a replacement text came from a character reference,
    /// and stays.
    #[inline]
    pub fn is_in_file(&self) -> bool {
        self.reference.is_none()
    }

    #[inline]
    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    #[inline]
    pub fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    #[inline]
    pub fn looks_at(&self, token: &str) -> bool {
        self.text.as_bytes()[self.at..].starts_with(token.as_bytes())
    }

    #[inline]
    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.looks_at(token);
        self.at += if found { token.len() } else { 0 };
        found
    }

    /// `purpose` ends the sentence "expected `token` …".
    #[inline]
    pub fn expect(&mut self, token: &str, purpose: &str) -> Fatal<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}` {purpose}"))) }
    }

    /// Returns whether there was any.
    #[inline]
    pub fn skip_space(&mut self) -> bool {
        let start = self.at;
        while self.peek().is_some_and(chars::is_space_byte) {
            self.at += 1;
        }
        self.at > start
    }

    pub fn name(&mut self, what: &str) -> Fatal<&'a str> {
        let name = chars::leading_name(self.rest());
        if name.is_empty() {
            return Err(self.expected(what));
        }
        self.at += name.len();
        Ok(name)
    }

    /// The name of an entity, a notation or a processing instruction, where namespaces forbid a colon.
    pub fn colonless_name(&mut self, what: &str) -> Fatal<&'a str> {
        let name = self.name(what)?;
        if name.contains(':') {
            return Err(self.error_since(self.at - name.len(), format!("{what} cannot have a colon: {}", quoted(name))));
        }
        Ok(name)
    }

    /// The name of an element or an attribute.
    pub fn qualified_name(&mut self, what: &str) -> Fatal<&'a str> {
        let name = self.name(what)?;
        if name.contains(':') && chars::split_qname(name).is_none() {
            let message = format!("{} is not a qualified name: a colon may only part two names", quoted(name));
            return Err(self.error_since(self.at - name.len(), message));
        }
        Ok(name)
    }

    /// A quoted string. Returns a cursor that covers just its content.
    pub fn literal(&mut self, what: &str) -> Fatal<Self> {
        let Some(quote @ (b'"' | b'\'')) = self.peek() else {
            return Err(self.expected(&format!("{what} in quotes")));
        };
        let start = self.at + 1;
        let Some(length) = memchr::memchr(quote, &self.text.as_bytes()[start..]) else {
            return Err(self.unclosed(self.at..start, what));
        };
        self.at = start + length + 1;
        Ok(Self { text: &self.text[..start + length], at: start, ..*self })
    }

    /// `Comment ::= '<!--' ((Char - '-') | ('-' (Char - '-')))* '-->'`. Returns the range of the content.
    pub fn comment(&mut self) -> Fatal<Range<usize>> {
        let start = self.at + "<!--".len();
        let Some(length) = find(&self.text[start..], "--") else {
            return Err(self.unclosed(self.at..start, "a comment"));
        };
        let end = start + length;
        match self.text.as_bytes().get(end + 2) {
            Some(b'>') => self.at = end + 3,
            Some(_) => return Err(self.error(end..end + 2, "`--` is not allowed inside a comment")),
            None => return Err(self.unclosed(self.at..start, "a comment")),
        }
        Ok(start..end)
    }

    /// `PI ::= '<?' PITarget (S (Char* - (Char* '?>' Char*)))? '?>'`. Returns the target and the range of the data.
    pub fn processing_instruction(&mut self) -> Fatal<(&'a str, Range<usize>)> {
        let opening = self.at;
        self.at += "<?".len();
        let target = self.colonless_name("the name of a processing instruction")?;
        if target.eq_ignore_ascii_case("xml") {
            return Err(misplaced_declaration(self, opening));
        }
        if !self.skip_space() && !self.looks_at("?>") {
            return Err(self.expected("white space or `?>` after the name of the processing instruction"));
        }
        let start = self.at;
        let Some(length) = find(self.rest(), "?>") else {
            return Err(self.unclosed(opening..opening + 2, "a processing instruction"));
        };
        self.at += length + 2;
        Ok((target, start..start + length))
    }

    /// `CDSect ::= '<![CDATA[' CData ']]>'`. Returns the range of the content.
    pub fn cdata_section(&mut self) -> Fatal<Range<usize>> {
        let start = self.at + "<![CDATA[".len();
        let Some(length) = find(&self.text[start..], "]]>") else {
            return Err(self.unclosed(self.at..start, "a CDATA section"));
        };
        self.at = start + length + "]]>".len();
        Ok(start..start + length)
    }

    #[inline]
    pub fn file_range(&self, range: Range<usize>) -> (u32, u32) {
        self.reference.unwrap_or((range.start as u32, range.end as u32))
    }

    pub fn span(&self, range: Range<usize>) -> Span {
        let (start, end) = self.file_range(range);
        Span { file: Arc::clone(self.file), start, end }
    }

    pub fn span_since(&self, start: usize) -> Span {
        self.span(start..self.at)
    }

    /// A well-formedness error.
    #[cold]
    pub fn error(&self, range: Range<usize>, message: impl Into<String>) -> Box<Diagnostic> {
        let mut message = message.into();
        if let (Some(entity), Some(_)) = (self.entity, self.reference) {
            message = format!("in the text of {}: {message}", quoted(&entity.reference()));
        }
        Box::new(Diagnostic::new(code::NOT_WELL_FORMED, message, self.span(range)))
    }

    #[cold]
    pub fn error_since(&self, start: usize, message: impl Into<String>) -> Box<Diagnostic> {
        self.error(start..self.at, message)
    }

    /// An error at the next character.
    #[cold]
    pub fn error_here(&self, message: impl Into<String>) -> Box<Diagnostic> {
        self.error(self.at..self.at + self.rest().chars().next().map_or(0, char::len_utf8), message)
    }

    /// The error when something other than `what` is next.
    #[cold]
    pub fn expected(&self, what: &str) -> Box<Diagnostic> {
        match self.rest().chars().next() {
            Some(found) => self.error_here(format!("expected {what}, but found {}", describe(self.rest(), found))),
            None if self.is_at_end_of_file() => self.error_here(format!("the file is cut short: expected {what}")),
            None => self.error_here(format!("expected {what}, but the text ends")),
        }
    }

    /// The error when the text ends inside `what`, which was opened at `opening`.
    #[cold]
    pub fn unclosed(&self, opening: Range<usize>, what: &str) -> Box<Diagnostic> {
        if !self.is_in_file() {
            return self.error(opening, format!("{what} is not closed"));
        }
        self.error(opening, format!("the file ends inside {what}: it is cut short, or this was never closed"))
    }

    fn is_at_end_of_file(&self) -> bool {
        self.is_in_file() && self.at == self.file.text().len()
    }
}

fn find(text: &str, token: &str) -> Option<usize> {
    // Most texts are short, and a searcher takes longer to set up than the first candidate takes to find.
    let first = memchr::memchr(token.as_bytes()[0], text.as_bytes())?;
    let rest = &text.as_bytes()[first..];
    if rest.starts_with(token.as_bytes()) { Some(first) } else { Some(first + memmem::find(rest, token.as_bytes())?) }
}

/// Appends text. That of a file has each CRLF and CR turned into LF.
pub fn push_lines(out: &mut String, mut text: &str, is_in_file: bool) {
    while is_in_file && let Some(at) = memchr::memchr(b'\r', text.as_bytes()) {
        out.push_str(&text[..at]);
        text = &text[at + 1..];
        if !text.starts_with('\n') {
            out.push('\n');
        }
    }
    out.push_str(text);
}

/// Names what `rest` starts with, whose first character is `first`.
pub fn describe(rest: &str, first: char) -> String {
    match first {
        ' ' | '\t' => "a blank".to_owned(),
        '\n' | '\r' => "the end of the line".to_owned(),
        '\u{A0}' => "a no-break space (U+00A0)".to_owned(),
        '\u{FEFF}' => "a byte-order mark (U+FEFF)".to_owned(),
        '“' | '”' | '‘' | '’' => format!("the typographic quote `{first}`"),
        _ if chars::is_name_char(first) => quoted(chars::leading_token(rest)),
        _ if first.is_ascii_graphic() => format!("`{first}`"),
        _ => format!("the character U+{:04X}", u32::from(first)),
    }
}

/// A processing instruction named `xml`, which opens at `start` and whose name ends at the cursor.
#[cold]
fn misplaced_declaration(cursor: &Cursor<'_>, start: usize) -> Box<Diagnostic> {
    let before = &cursor.text[..start];
    let message = if !cursor.text[start..].starts_with("<?xml") {
        "the XML declaration must be written `<?xml`, in lower case"
    } else if !cursor.is_in_file() {
        "an XML declaration may only stand at the start of a file"
    } else if chars::trim(before).is_empty() && before.contains(['\n', '\r']) {
        "there is a blank line before the XML declaration, which must be the very first thing in the file"
    } else if chars::trim(before).is_empty() {
        "there is white space before the XML declaration, which must be the very first thing in the file"
    } else if before.starts_with("<?xml ") {
        "a second XML declaration: were two files joined?"
    } else {
        "the XML declaration must be the very first thing in the file, even before comments"
    };
    cursor.error_since(start, message)
}

pub(super) fn with_help(mut error: Box<Diagnostic>, help: &str) -> Box<Diagnostic> {
    error.help = Some(help.to_owned());
    error
}
