//! The XML declaration of a document, and the text declaration of an external entity.

use super::Cursor;
use crate::diagnostic::quoted;
use crate::xml::chars;
use crate::xml::error::Fatal;

/// The parts of an XML declaration that affect parsing.
#[derive(Clone, Copy, Default)]
pub struct XmlDeclaration {
    pub standalone: bool,
    /// Such a document is read as 1.0 all the same.
    pub is_version_1_1: bool,
}

/// `XMLDecl ::= '<?xml' VersionInfo EncodingDecl? SDDecl? S? '?>'`, if the text starts with one.
pub fn xml_declaration(cursor: &mut Cursor<'_>) -> Fatal<XmlDeclaration> {
    if !opens(cursor) {
        return Ok(XmlDeclaration::default());
    }
    let Some(version) = version(cursor)? else {
        return Err(missing(cursor, "`version=\"1.0\"` first in the XML declaration"));
    };
    encoding(cursor)?;
    let standalone = pseudo_attribute(cursor, "standalone", "`yes` or `no`", |value| matches!(value, "yes" | "no"))?;
    close(cursor)?;
    Ok(XmlDeclaration { standalone: standalone == Some("yes"), is_version_1_1: version == "1.1" })
}

/// `TextDecl ::= '<?xml' VersionInfo? EncodingDecl S? '?>'`, if the text starts with one.
pub fn text_declaration(cursor: &mut Cursor<'_>, document: XmlDeclaration) -> Fatal<()> {
    if !opens(cursor) {
        return Ok(());
    }
    if version(cursor)? == Some("1.1") && !document.is_version_1_1 {
        return Err(cursor.error_since(0, "this entity declares XML 1.1, but the document that uses it is XML 1.0"));
    }
    if encoding(cursor)?.is_none() {
        return Err(missing(cursor, "`encoding`, which the declaration of a DTD or an external entity must give"));
    }
    close(cursor)
}

fn opens(cursor: &mut Cursor<'_>) -> bool {
    cursor.rest().strip_prefix("<?xml").is_some_and(|rest| !rest.starts_with(chars::is_name_char))
        && cursor.eat("<?xml")
}

fn close(cursor: &mut Cursor<'_>) -> Fatal<()> {
    cursor.skip_space();
    cursor.expect("?>", "to end the XML declaration")
}

fn missing(cursor: &mut Cursor<'_>, what: &str) -> Box<crate::diagnostic::Diagnostic> {
    cursor.skip_space();
    cursor.expected(what)
}

fn version<'a>(cursor: &mut Cursor<'a>) -> Fatal<Option<&'a str>> {
    pseudo_attribute(cursor, "version", "`1.0`", |value| {
        value.strip_prefix("1.").is_some_and(|minor| !minor.is_empty() && minor.bytes().all(|b| b.is_ascii_digit()))
    })
}

fn encoding<'a>(cursor: &mut Cursor<'a>) -> Fatal<Option<&'a str>> {
    pseudo_attribute(cursor, "encoding", "a name such as `UTF-8`", |value| {
        value.starts_with(|c: char| c.is_ascii_alphabetic())
            && value.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'_' | b'-'))
    })
}

fn pseudo_attribute<'a>(
    cursor: &mut Cursor<'a>,
    name: &str,
    allowed: &str,
    is_allowed: impl Fn(&str) -> bool,
) -> Fatal<Option<&'a str>> {
    let mut ahead = *cursor;
    let spaced = ahead.skip_space();
    if !ahead.eat(name) {
        return Ok(None);
    }
    if !spaced {
        return Err(cursor.expected("white space"));
    }
    ahead.skip_space();
    ahead.expect("=", "in the XML declaration")?;
    ahead.skip_space();
    let value = ahead.literal("a value")?;
    if !is_allowed(value.rest()) {
        let message = format!("`{name}` must be {allowed}, not {}", quoted(value.rest()));
        return Err(value.error(value.at..value.text.len(), message));
    }
    *cursor = ahead;
    Ok(Some(value.rest()))
}
