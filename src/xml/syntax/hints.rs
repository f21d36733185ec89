//! Messages that name the cause of the everyday faults.

use super::Cursor;
use crate::diagnostic::{Diagnostic, Span, quoted};
use crate::xml::chars;
use crate::xml::error::code;

/// The entities of HTML that most often stray into XML.
#[rustfmt::skip]
const HTML_ENTITIES: &[(&str, char)] = &[
    ("nbsp", '\u{A0}'), ("shy", '\u{AD}'), ("ensp", '\u{2002}'), ("emsp", '\u{2003}'), ("thinsp", '\u{2009}'),
    ("copy", '©'), ("reg", '®'), ("trade", '™'), ("sect", '§'), ("para", '¶'), ("deg", '°'), ("micro", 'µ'),
    ("euro", '€'), ("pound", '£'), ("yen", '¥'), ("cent", '¢'), ("ndash", '–'), ("mdash", '—'), ("hellip", '…'),
    ("lsquo", '‘'), ("rsquo", '’'), ("ldquo", '“'), ("rdquo", '”'), ("laquo", '«'), ("raquo", '»'), ("bull", '•'),
    ("middot", '·'), ("dagger", '†'), ("times", '×'), ("divide", '÷'), ("plusmn", '±'), ("minus", '−'),
    ("le", '≤'), ("ge", '≥'), ("ne", '≠'), ("larr", '←'), ("rarr", '→'), ("frac12", '½'), ("sup2", '²'),
    ("aacute", 'á'), ("agrave", 'à'), ("acirc", 'â'), ("auml", 'ä'), ("aring", 'å'), ("aelig", 'æ'), ("ccedil", 'ç'),
    ("eacute", 'é'), ("egrave", 'è'), ("ecirc", 'ê'), ("euml", 'ë'), ("iacute", 'í'), ("ntilde", 'ñ'),
    ("oacute", 'ó'), ("ocirc", 'ô'), ("ouml", 'ö'), ("oslash", 'ø'), ("uacute", 'ú'), ("uuml", 'ü'), ("szlig", 'ß'),
    ("Auml", 'Ä'), ("Eacute", 'É'), ("Ouml", 'Ö'), ("Uuml", 'Ü'), ("alpha", 'α'), ("beta", 'β'), ("mu", 'μ'),
];

fn helped(mut error: Box<Diagnostic>, help: &str) -> Box<Diagnostic> {
    error.help = Some(help.to_owned());
    error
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

/// An ampersand at `start` that is followed by `name` and no semicolon.
#[cold]
pub fn bare_ampersand(cursor: &Cursor<'_>, start: usize, name: &str) -> Box<Diagnostic> {
    if cursor.is_in_file() && cursor.at == cursor.file.text().len() {
        return cursor.expected("the rest of the reference");
    }
    let message = match name {
        "" => "a bare `&` must be written `&amp;`".to_owned(),
        _ => format!("a bare `&` must be written `&amp;`, unless {} lacks its `;`", quoted(&format!("&{name}"))),
    };
    helped(cursor.error_since(start, message), "In XML an ampersand always starts a reference, in URLs too.")
}

#[cold]
pub fn angle_in_value(cursor: &Cursor<'_>) -> Box<Diagnostic> {
    let help = "Write it as `&lt;`, or add the closing quote if the value was meant to end before here.";
    helped(cursor.error_here("`<` is not allowed in an attribute value"), help)
}

/// A `<` at `start` with no name after it.
#[cold]
pub fn bare_angle(cursor: &Cursor<'_>, start: usize) -> Box<Diagnostic> {
    let Some(next) = cursor.rest().chars().next() else { return cursor.expected("an element name") };
    let found = describe(cursor.rest(), next);
    let message = format!("expected an element name after `<`, but found {found}");
    helped(cursor.error(start..start + 1, message), "A `<` that is meant as text must be written `&lt;`.")
}

/// A processing instruction named `xml`, which opens at `start` and whose name ends at the cursor.
#[cold]
pub fn misplaced_declaration(cursor: &Cursor<'_>, start: usize) -> Box<Diagnostic> {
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

/// The fault of a reference to a general entity that nothing declares.
#[cold]
pub fn undeclared_entity(code: &'static str, name: &str, span: Span) -> Diagnostic {
    let reference = quoted(&format!("&{name};"));
    match HTML_ENTITIES.iter().find(|&&(known, _)| known == name) {
        Some(&(_, c)) => {
            let message = format!("{reference} is an HTML entity, which XML knows only if a DTD declares it");
            Diagnostic::new(code, message, span).with_help(format!("Write `&#{};`, or the character itself.", u32::from(c)))
        }
        None => Diagnostic::new(code, format!("the entity {reference} is not declared"), span).with_help(
            "XML predefines only &lt; &gt; &amp; &apos; and &quot;. Others, HTML's included, must be declared in a DTD.",
        ),
    }
}

/// Rewords a well-formedness fault whose real cause shows in the text around it.
#[cold]
pub fn explain(mut error: Diagnostic, is_version_1_1: bool) -> Diagnostic {
    if error.code != code::NOT_WELL_FORMED {
        return error;
    }
    let Span { file, start, end } = error.span.clone();
    let (text, start) = (file.text(), start as usize);
    let line_start = text[..start].rfind(['\n', '\r']).map_or(0, |line_end| line_end + 1);
    const MARKER: &str = "<<<<<<<";
    if text[line_start..].starts_with(MARKER) {
        let message = "a merge conflict was left unresolved here";
        return Diagnostic::new(error.code, message, Span::new(&file, line_start..line_start + MARKER.len()))
            .with_help("Choose between the two versions, and delete the lines of <<<<<<<, ======= and >>>>>>>.");
    }
    if is_version_1_1 && needs_version_1_1(&text[start..end as usize]) {
        error.message.push_str("; XML 1.1 allows this, but a document that declares 1.1 is read as XML 1.0");
    }
    let ends_inside_markup = !text[start..].contains('>') && text.rfind('<') > text.rfind('>');
    if ends_inside_markup && !error.message.contains("cut short") {
        error.message.push_str("; the file ends inside this markup, so it may be cut short");
    }
    error
}

fn needs_version_1_1(written: &str) -> bool {
    let number = written.strip_prefix("&#").and_then(|rest| rest.strip_suffix(';'));
    let value = number.and_then(|number| match number.strip_prefix('x') {
        Some(hex) => u32::from_str_radix(hex, 16).ok(),
        None => number.parse().ok(),
    });
    let undeclares_prefix = written.starts_with("xmlns:") && (written.ends_with("\"\"") || written.ends_with("''"));
    matches!(value, Some(1..32)) || undeclares_prefix || written.starts_with(['\u{85}', '\u{2028}'])
}
