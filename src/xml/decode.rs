//! From bytes to text: finds a file's encoding, decodes it and checks its characters.

use std::path::Path;
use std::sync::Arc;

use wide::u8x16;

use super::error::code;
use super::legacy::{Legacy, Undecodable, decode_with, letters_of};
use super::{Limits, chars, limits};
use crate::diagnostic::{self, Bytes, Diagnostic, SourceFile, SourceText, Span, quoted};

/// A file's text. If there is an `error`, the text is reliable only before it.
pub struct Decoded {
    pub file: Arc<SourceFile>,
    pub error: Option<Diagnostic>,
}

#[derive(Clone, Copy)]
enum Charset {
    Utf8,
    Utf16 { big_endian: bool },
    Utf32 { big_endian: bool },
    Ascii,
    Legacy(&'static Legacy),
}

impl Charset {
    /// A label of UTF-16 or UTF-32 that gives no byte order means big-endian.
    fn for_label(label: &str) -> Option<Self> {
        let letters: String = letters_of(label).collect();
        let big_endian = !letters.ends_with("le");
        Some(match without_byte_order(&letters) {
            "utf16" | "ucs2" | "iso10646ucs2" | "unicode" => Self::Utf16 { big_endian },
            "utf32" | "ucs4" | "iso10646ucs4" => Self::Utf32 { big_endian },
            _ => match letters.as_str() {
                "utf8" | "unicode11utf8" | "unicode20utf8" | "xunicode20utf8" => Self::Utf8,
                "ascii" | "usascii" | "ansix341968" | "iso646us" => Self::Ascii,
                _ => Self::Legacy(Legacy::for_label(label)?),
            },
        })
    }

    /// What the first bytes show, and the length of the byte-order mark.
    fn sniff(bytes: &[u8]) -> Option<(Self, usize)> {
        Some(match bytes {
            [0xEF, 0xBB, 0xBF, ..] => (Self::Utf8, 3),
            [0, 0, 0xFE, 0xFF, ..] => (Self::Utf32 { big_endian: true }, 4),
            [0xFF, 0xFE, 0, 0, ..] => (Self::Utf32 { big_endian: false }, 4),
            [0xFE, 0xFF, ..] => (Self::Utf16 { big_endian: true }, 2),
            [0xFF, 0xFE, ..] => (Self::Utf16 { big_endian: false }, 2),
            [0, 0, 0, b'<', ..] => (Self::Utf32 { big_endian: true }, 0),
            [b'<', 0, 0, 0, ..] => (Self::Utf32 { big_endian: false }, 0),
            [0, b'<', ..] | [0, 1..=127, 0, 1..=127, ..] => (Self::Utf16 { big_endian: true }, 0),
            [b'<', 0, ..] | [1..=127, 0, 1..=127, 0, ..] => (Self::Utf16 { big_endian: false }, 0),
            _ => return None,
        })
    }

    fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "UTF-8",
            Self::Utf16 { .. } => "UTF-16",
            Self::Utf32 { .. } => "UTF-32",
            Self::Ascii => "US-ASCII",
            Self::Legacy(encoding) => encoding.name,
        }
    }

    /// `mark` is the length of the byte-order mark.
    fn stored(self, mark: usize) -> diagnostic::Encoding {
        let name = match self {
            Self::Utf16 { big_endian } => ["UTF-16LE", "UTF-16BE"][usize::from(big_endian)],
            Self::Utf32 { big_endian } => ["UTF-32LE", "UTF-32BE"][usize::from(big_endian)],
            _ => self.name(),
        };
        diagnostic::Encoding { name, has_byte_order_mark: mark > 0 }
    }

    /// The text, with U+FFFD for what cannot be decoded, and the first such position in it.
    fn decode(self, bytes: &[u8]) -> (String, Option<Undecodable>) {
        match self {
            Self::Utf8 => decode_with(encoding_rs::UTF_8, bytes),
            Self::Utf16 { big_endian: true } => decode_with(encoding_rs::UTF_16BE, bytes),
            Self::Utf16 { big_endian: false } => decode_with(encoding_rs::UTF_16LE, bytes),
            Self::Utf32 { big_endian } => {
                let read = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
                decode_units(bytes, 4, |unit| char::from_u32(read(unit.try_into().ok()?)))
            }
            Self::Ascii => decode_units(bytes, 1, |unit| unit[0].is_ascii().then(|| char::from(unit[0]))),
            Self::Legacy(encoding) => encoding.decode(bytes),
        }
    }
}

fn without_byte_order(letters: &str) -> &str {
    letters.strip_suffix("le").or_else(|| letters.strip_suffix("be")).unwrap_or(letters)
}

fn decode_units(bytes: &[u8], width: usize, decode: impl Fn(&[u8]) -> Option<char>) -> (String, Option<Undecodable>) {
    let (mut text, mut bad) = (String::with_capacity(bytes.len() / width), None);
    for unit in bytes.chunks(width) {
        let decoded = decode(unit).unwrap_or_else(|| {
            bad.get_or_insert(Undecodable { offset: text.len(), byte: unit[0], at_end: unit.len() < width });
            char::REPLACEMENT_CHARACTER
        });
        text.push(decoded);
    }
    (text, bad)
}

/// Decodes a file that is not XML. A byte-order mark wins over `encoding`, and the default is UTF-8.
/// The error is a message for users.
pub fn decode_text(bytes: Vec<u8>, encoding: Option<&str>) -> Result<String, String> {
    decode_named(&bytes, encoding).map(|(text, _)| text)
}

/// The same, as a source.
pub fn decode_file(path: &Path, bytes: Vec<u8>, encoding: Option<&str>) -> Result<Arc<SourceFile>, String> {
    decode_named(&bytes, encoding)
        .map(|(text, stored)| SourceFile::decoded(path.to_owned(), SourceText::Owned(text), stored))
}

fn decode_named(bytes: &[u8], encoding: Option<&str>) -> Result<(String, diagnostic::Encoding), String> {
    let named = encoding.map(|label| Charset::for_label(label).ok_or_else(|| unsupported(label))).transpose()?;
    let (charset, mark) = match (Charset::sniff(bytes), named) {
        (Some((_, 0)) | None, Some(named)) => (named, 0),
        (Some(sniffed), _) => sniffed,
        (None, None) => (Charset::Utf8, 0),
    };
    match charset.decode(&bytes[mark..]) {
        (text, None) => Ok((text, charset.stored(mark))),
        (text, Some(bad)) => {
            let line = text[..bad.offset].matches('\n').count() + 1;
            let name = encoding.filter(|_| mark == 0).unwrap_or(charset.name());
            Err(format!("the encoding is not {name}: line {line} has the byte 0x{:02X}", bad.byte))
        }
    }
}

fn unsupported(label: &str) -> String {
    format!("the encoding {} is not supported", quoted(label))
}

/// Decodes a document, a DTD or an external entity, as appendix F of XML 1.0 describes.
pub fn decode_xml(bytes: Bytes<'_>, path: &Path) -> Decoded {
    let raw = bytes.as_slice();
    let sniffed = Charset::sniff(raw);
    let mark = sniffed.map_or(0, |(_, mark)| mark);
    let plain_utf8 = sniffed.is_none_or(|(charset, _)| matches!(charset, Charset::Utf8))
        && declared_encoding(&raw[mark..]).is_none_or(|(_, label)| label.eq_ignore_ascii_case("UTF-8"));
    let bytes = if plain_utf8 {
        match SourceText::from_utf8(bytes, mark) {
            Ok(text) => {
                return check_characters(SourceFile::decoded(path.to_owned(), text, Charset::Utf8.stored(mark)));
            }
            Err(bytes) => bytes,
        }
    } else {
        bytes
    };
    transcode(&bytes.as_slice()[mark..], sniffed.map(|(charset, _)| charset), mark, path)
}

fn transcode(bytes: &[u8], sniffed: Option<Charset>, mark: usize, path: &Path) -> Decoded {
    let declared_in_ascii = || Charset::for_label(declared_encoding(bytes)?.1);
    let narrow = |charset: &Charset| !matches!(charset, Charset::Utf16 { .. } | Charset::Utf32 { .. });
    let charset = sniffed.or_else(|| declared_in_ascii().filter(narrow)).unwrap_or(Charset::Utf8);
    let (text, bad) = charset.decode(bytes);
    if text.len() > Limits::MAX_TEXT_SIZE {
        let file = SourceFile::new(path.to_owned(), String::new());
        let limits = Limits { file_size: u64::MAX, ..Limits::default() };
        return Decoded { error: Some(*limits::exceeded(limits.file_too_large(), Span::new(&file, 0..0))), file };
    }
    let file = SourceFile::decoded(path.to_owned(), SourceText::Owned(text), charset.stored(mark));
    let declared = declared_encoding(file.text().as_bytes());
    let error = declared.and_then(|(at, label)| declaration_error(&file, at, label, charset)).or_else(|| {
        if bytes.starts_with(b"\x4C\x6F\xA7\x94") {
            return Some(Diagnostic::new(code::NOT_WELL_FORMED, unsupported("EBCDIC"), Span::new(&file, 0..0)));
        }
        let stated = declared.map(|(_, label)| label).or(sniffed.map(Charset::name));
        Some(undecodable_error(&file, &bad?, stated, charset))
    });
    match (check_characters(file), error) {
        (Decoded { file, error: Some(earlier) }, Some(error)) if earlier.span.start < error.span.start => {
            Decoded { file, error: Some(earlier) }
        }
        (Decoded { file, error: other }, error) => Decoded { file, error: error.or(other) },
    }
}

/// The error for a declaration that names an encoding other than the one that the file is in.
fn declaration_error(file: &Arc<SourceFile>, at: usize, label: &str, actual: Charset) -> Option<Diagnostic> {
    let error = |message| Diagnostic::new(code::NOT_WELL_FORMED, message, Span::new(file, at..at + label.len()));
    let Some(declared) = Charset::for_label(label) else {
        return Some(error(unsupported(label)).with_help("Convert the file to UTF-8, and declare that."));
    };
    let letters: String = letters_of(label).collect();
    let compares_byte_order = declared.name() == actual.name() && without_byte_order(&letters) != letters;
    let [declared, actual] =
        [declared, actual].map(|charset| if compares_byte_order { charset.stored(0).name } else { charset.name() });
    (declared != actual).then(|| {
        error(format!("the declaration gives the encoding {}, but the file is in {actual}", quoted(label)))
            .with_help(format!("Declare encoding=\"{actual}\", or save the file in the encoding that it declares."))
    })
}

fn undecodable_error(file: &Arc<SourceFile>, bad: &Undecodable, stated: Option<&str>, charset: Charset) -> Diagnostic {
    let byte = bad.byte;
    let span = Span::new(file, bad.offset..bad.offset + char::REPLACEMENT_CHARACTER.len_utf8());
    let message = match stated {
        _ if bad.at_end => {
            "the file ends in the middle of a character: it was cut short, or its encoding is wrong".to_owned()
        }
        Some(name) => format!("the byte 0x{byte:02X} is not valid in {name}, which the file gives as its encoding"),
        None => format!("the byte 0x{byte:02X} is not valid UTF-8, and the file declares no other encoding"),
    };
    let likely = match charset {
        Charset::Legacy(encoding) => encoding.superset().unwrap_or("UTF-8"),
        _ => "windows-1252",
    };
    Diagnostic::new(code::NOT_WELL_FORMED, message, span).with_help(format!(
        "Save the file as UTF-8, or declare its real encoding, as in <?xml version=\"1.0\" encoding=\"{likely}\"?>."
    ))
}

/// The offset and value of `encoding` in a leading XML declaration. The parser checks the syntax later.
fn declared_encoding(bytes: &[u8]) -> Option<(usize, &str)> {
    let declaration =
        bytes.strip_prefix(b"<?xml").filter(|rest| rest.first().is_some_and(|&b| chars::is_space_byte(b)))?;
    let declaration = &declaration[..memchr::memchr(b'>', declaration)?];
    let keyword = declaration.windows(8).position(|word| word == b"encoding")?;
    let rest = declaration[keyword + 8..].trim_ascii_start().strip_prefix(b"=")?.trim_ascii_start();
    let (&quote, value) = rest.split_first().filter(|(quote, _)| matches!(quote, b'"' | b'\''))?;
    let label = str::from_utf8(&value[..value.iter().position(|&byte| byte == quote)?]).ok()?;
    Some(("<?xml".len() + declaration.len() - value.len(), label)).filter(|_| label.is_ascii())
}

/// Looks for characters that XML forbids everywhere, so that the parser need not.
pub fn check_characters(file: Arc<SourceFile>) -> Decoded {
    let error = first_forbidden(file.text()).map(|(at, c)| {
        let message = format!("the character U+{:04X} is not allowed in XML", u32::from(c));
        let help = if c == '\0' {
            "Zero bytes suggest a binary or damaged file, or one in another encoding than it declares."
        } else {
            "Remove it. XML 1.0 cannot hold it, even as a character reference."
        };
        Diagnostic::new(code::NOT_WELL_FORMED, message, Span::new(&file, at..at + c.len_utf8())).with_help(help)
    });
    Decoded { file, error }
}

/// Whether the first character is `<`, in any encoding that XML can detect.
pub fn looks_like_xml(bytes: &[u8]) -> bool {
    let is_filler = |byte: &&u8| byte.is_ascii_whitespace() || matches!(byte, 0 | 0xEF | 0xBB | 0xBF | 0xFE | 0xFF);
    bytes.iter().find(|byte| !is_filler(byte)) == Some(&b'<')
}

fn first_forbidden(text: &str) -> Option<(usize, char)> {
    let forbidden_in = |start: usize, end: usize| {
        let start = text.ceil_char_boundary(start);
        let found = text[start..text.ceil_char_boundary(end)].char_indices().find(|&(_, c)| !chars::is_char(c));
        found.map(|(offset, c)| (start + offset, c))
    };
    let (blocks, rest) = text.as_bytes().as_chunks::<BLOCK>();
    let mut last = [b' '; BLOCK];
    last[..rest.len()].copy_from_slice(rest);
    let mut suspects = blocks.iter().chain([&last]).enumerate().filter(|(_, block)| is_suspect(block));
    suspects.find_map(|(index, _)| forbidden_in(index * BLOCK, (index + 1) * BLOCK))
}

const BLOCK: usize = 128;

/// Whether a block has a control character other than white space, or may have U+FFFE or U+FFFF, which start with 0xEF.
#[inline]
fn is_suspect(block: &[u8; BLOCK]) -> bool {
    let all = u8x16::splat;
    let (mut lowest, mut highest) = (all(0xFF), all(0));
    for &chunk in block.as_chunks().0 {
        let bytes = u8x16::from_array(chunk);
        // Tab and CR differ in one bit.
        let space = (bytes | all(4)).simd_eq(all(b'\r')) | bytes.simd_eq(all(b'\n'));
        (lowest, highest) = (lowest.min(bytes | space), highest.max(bytes));
    }
    (all(b' ').saturating_sub(lowest) | highest.saturating_sub(all(0xEE))).simd_eq(all(0)).to_bitmask() != 0xFFFF
}
