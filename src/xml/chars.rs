//! The character classes and name productions of XML 1.0, fifth edition.

use std::borrow::Cow;

/// The namespace that the prefix `xml` is always bound to.
pub const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

/// `Char`: whether a document may hold this character.
#[inline]
pub fn is_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

/// `S`: space, tab, line feed or carriage return.
#[inline]
pub fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

/// U+0020 alone. Splitting a short text with this is quicker than with `' '`, for which a search is set up.
#[inline]
pub fn is_space_character(c: char) -> bool {
    c == ' '
}

/// [`is_space`] for one byte of UTF-8.
#[inline]
pub fn is_space_byte(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

/// `NameStartChar`, which includes the colon.
#[inline]
pub fn is_name_start(c: char) -> bool {
    if c.is_ascii() {
        return c.is_ascii_alphabetic() || c == '_' || c == ':';
    }
    matches!(c, '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}' | '\u{F8}'..='\u{2FF}' | '\u{370}'..='\u{37D}'
        | '\u{37F}'..='\u{1FFF}' | '\u{200C}'..='\u{200D}' | '\u{2070}'..='\u{218F}' | '\u{2C00}'..='\u{2FEF}'
        | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFFD}' | '\u{10000}'..='\u{EFFFF}')
}

/// `NameChar`, which includes the colon.
#[inline]
pub fn is_name_char(c: char) -> bool {
    if c.is_ascii() {
        return ASCII_NAME_CHARS[c as usize];
    }
    is_name_start(c) || matches!(c, '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}'..='\u{2040}')
}

const ASCII_NAME_CHARS: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b':' | b'-' | b'.');
        byte += 1;
    }
    table
};

/// The longest run of name characters that `text` starts with.
#[inline]
pub fn leading_token(text: &str) -> &str {
    let ascii = text.bytes().position(|byte| !ASCII_NAME_CHARS[usize::from(byte)]).unwrap_or(text.len());
    if text.as_bytes().get(ascii).is_none_or(u8::is_ascii) {
        return &text[..ascii];
    }
    text[ascii..].find(|c| !is_name_char(c)).map_or(text, |length| &text[..ascii + length])
}

/// The longest `Name` that `text` starts with; empty if there is none.
#[inline]
pub fn leading_name(text: &str) -> &str {
    if text.starts_with(is_name_start) { leading_token(text) } else { "" }
}

/// `Name`.
pub fn is_name(text: &str) -> bool {
    text.starts_with(is_name_start) && is_nmtoken(text)
}

/// `NCName`: a name with no colon.
pub fn is_ncname(text: &str) -> bool {
    let is_plain = |byte: u8| ASCII_NAME_CHARS[usize::from(byte)] & (byte != b':');
    text.starts_with(is_name_start)
        && (text.bytes().fold(true, |all, byte| all & is_plain(byte)) || (is_nmtoken(text) && !text.contains(':')))
}

/// `Nmtoken`.
pub fn is_nmtoken(text: &str) -> bool {
    !text.is_empty() && leading_token(text).len() == text.len()
}

/// Splits a `QName` into its prefix (empty if it has none) and its local part.
pub fn split_qname(text: &str) -> Option<(&str, &str)> {
    match text.split_once(':') {
        Some((prefix, local)) => (is_name(prefix) && is_ncname(local)).then_some((prefix, local)),
        None => is_name(text).then_some(("", text)),
    }
}

/// `==` for texts that are often both empty, as namespace URIs are. An empty text points at no memory, and on some
/// processors `memcmp` is very slow over that.
#[inline]
pub fn are_equal(one: &str, other: &str) -> bool {
    one.len() == other.len() && (one.is_empty() || one == other)
}

/// Whether text from a document is all white space. XML allows no other character up to the space, so eight bytes
/// are tested at a time, which pays on indentation.
#[inline]
pub fn is_all_space(text: &str) -> bool {
    const EACH: u64 = u64::MAX / 0xFF;
    let higher = |word: &[u8; 8]| {
        let word = u64::from_ne_bytes(*word);
        (word | word.wrapping_add(EACH * (0x7F - u64::from(b' ')))) & (EACH * 0x80)
    };
    let bytes = text.as_bytes();
    let Some(last) = bytes.last_chunk() else {
        return bytes.iter().fold(0, |highest, &byte| byte.max(highest)) <= b' ';
    };
    let mut found = higher(last);
    for word in bytes.as_chunks().0 {
        found |= higher(word);
        if found != 0 {
            break;
        }
    }
    found == 0
}

/// Removes XML white space from both ends.
#[inline]
pub fn trim(text: &str) -> &str {
    let bytes = text.as_bytes();
    let start = bytes.iter().position(|&byte| !is_space_byte(byte)).unwrap_or(bytes.len());
    let end = bytes.iter().rposition(|&byte| !is_space_byte(byte)).map_or(start, |last| last + 1);
    &text[start..end]
}

/// The parts between XML white space.
#[inline]
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_space).filter(|word| !word.is_empty())
}

/// Trims the text and turns each inner run of white space into one space.
pub fn normalize_space(text: &str) -> Cow<'_, str> {
    let text = trim(text);
    let bytes = text.as_bytes();
    // No early exit, so that the loop is vectorised. The last byte is not white space.
    let suspect = bytes
        .iter()
        .zip(bytes.iter().skip(1))
        .fold(false, |found, (&byte, &next)| found | (byte < b' ') | ((byte == b' ') & (next == b' ')));
    if !suspect {
        return Cow::Borrowed(text);
    }
    let mut normal = String::with_capacity(text.len());
    for word in words(text) {
        if !normal.is_empty() {
            normal.push(' ');
        }
        normal.push_str(word);
    }
    Cow::Owned(normal)
}

/// Whether a character changes the direction of text, and so can make it read as something else.
pub fn is_bidi_control(character: char) -> bool {
    matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names() {
        assert!(is_name("a:b:c") && is_name("é·") && !is_name("·é") && !is_name("") && !is_name("a×"));
        assert!(is_nmtoken("1.5") && !is_nmtoken("1 5"));
        assert_eq!(split_qname("a:b"), Some(("a", "b")));
        assert_eq!(split_qname("b"), Some(("", "b")));
        for bad in [":a", "a:", "a:b:c", "a:1"] {
            assert_eq!(split_qname(bad), None, "{bad}");
        }
    }

    #[test]
    fn white_space() {
        for length in 0..20 {
            let spaces: String = " \n\t\r".chars().cycle().take(length).collect();
            assert!(is_all_space(&spaces));
            for (at, other) in (0..=length).flat_map(|at| ["!", "\u{A0}", "\u{10FFFF}"].map(|other| (at, other))) {
                assert!(!is_all_space(&[&spaces[..at], other, &spaces[at..]].concat()));
            }
        }
        assert_eq!(normalize_space(" a \t b\n"), "a b");
        assert_eq!(normalize_space("a\u{A0}b  c"), "a\u{A0}b c");
        assert_eq!(normalize_space(" \n"), "");
        assert!(matches!(normalize_space(" a b "), Cow::Borrowed("a b")));
    }
}
