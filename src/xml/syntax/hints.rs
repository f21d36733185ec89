//! Messages that name the cause of common errors.

pub use super::cursor::describe;
use super::cursor::with_help;
use super::{Cursor, Entity};
use crate::diagnostic::{Diagnostic, Span, quoted};
use crate::xml::error::code;

/// The entities of HTML that are most often used in XML by mistake.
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
    with_help(cursor.error_since(start, message), "In XML an ampersand always starts a reference, in URLs too.")
}

#[cold]
pub fn angle_in_value(cursor: &Cursor<'_>) -> Box<Diagnostic> {
    let help = "Write it as `&lt;`, or add the closing quote if the value was meant to end before here.";
    with_help(cursor.error_here("`<` is not allowed in an attribute value"), help)
}

/// A `<` at `start` with no name after it.
#[cold]
pub fn bare_angle(cursor: &Cursor<'_>, start: usize) -> Box<Diagnostic> {
    let Some(next) = cursor.rest().chars().next() else { return cursor.expected("an element name") };
    let found = describe(cursor.rest(), next);
    let message = format!("expected an element name after `<`, but found {found}");
    with_help(cursor.error(start..start + 1, message), "A `<` that is meant as text must be written `&lt;`.")
}

/// The error for a reference to a general entity that nothing declares.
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

/// Rewords a well-formedness error whose real cause shows in the text around it.
#[cold]
pub fn explain(mut error: Diagnostic, is_version_1_1: bool) -> Diagnostic {
    if error.rule != code::NOT_WELL_FORMED {
        return error;
    }
    let Span { file, start, end } = error.span.clone();
    let (text, start) = (file.text(), start as usize);
    let line_start = text[..start].rfind(['\n', '\r']).map_or(0, |line_end| line_end + 1);
    const MARKER: &str = "<<<<<<<";
    if text[line_start..].starts_with(MARKER) {
        let message = "a merge conflict was left unresolved here";
        return Diagnostic::new(error.rule, message, Span::new(&file, line_start..line_start + MARKER.len()))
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

/// A standalone document refers to an externally declared entity.
pub fn not_standalone(entity: &Entity, cursor: &Cursor<'_>, start: usize) -> Box<Diagnostic> {
    let reference = quoted(&entity.reference());
    let message = format!("the document says standalone=\"yes\", but {reference} is declared outside it");
    Box::new(cursor.error_since(start, message).with_related(entity.span.clone(), "declared here"))
}
