//! From bytes to text: finds a file's encoding, decodes it and checks its characters.

use std::path::Path;
use std::sync::Arc;

use encoding_rs::{DecoderResult, Encoding};
use wide::u8x16;

use super::error::code;
use super::{Limits, chars, limits};
use crate::diagnostic::{self, Bytes, Diagnostic, SourceFile, SourceText, Span, quoted};

/// A file's text. Where `fault` is set, the text is good only up to that place.
pub struct Decoded {
    pub file: Arc<SourceFile>,
    pub error: Option<Diagnostic>,
}

#[derive(Clone, Copy, PartialEq)]
enum Charset {
    Utf8,
    Utf16 {
        big_endian: bool,
    },
    Utf32 {
        big_endian: bool,
    },
    Ascii,
    /// An ISO 8859 part that `encoding_rs` reads as a Windows code page, which differs in 0x80 to 0x9F.
    Iso(&'static Encoding),
    Legacy(&'static Encoding),
}

impl Charset {
    fn for_label(label: &str) -> Option<Self> {
        let letters: String =
            label.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect();
        let big_endian = !letters.ends_with("le");
        let alias = match letters.as_str() {
            "utf8" => return Some(Self::Utf8),
            "utf16" | "utf16le" | "utf16be" | "ucs2" | "iso10646ucs2" | "unicode" => {
                return Some(Self::Utf16 { big_endian });
            }
            "utf32" | "utf32le" | "utf32be" | "ucs4" | "iso10646ucs4" => return Some(Self::Utf32 { big_endian }),
            "ascii" | "usascii" | "ansix341968" | "iso646us" => return Some(Self::Ascii),
            "cp932" | "windows932" => "shift_jis",
            "cp936" | "windows936" => "gbk",
            "cp949" | "uhc" => "euc-kr",
            "cp950" | "windows950" => "big5",
            "cp874" => "windows-874",
            "macroman" => "macintosh",
            "latin9" => "iso-8859-15",
            "iso885916" => "iso-8859-16",
            other => other,
        };
        let encoding = [label, alias].iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))?;
        let is_windows_label = letters.contains("125") || letters.contains("874");
        match encoding.name() {
            "UTF-8" => Some(Self::Utf8),
            "UTF-16LE" | "UTF-16BE" | "x-user-defined" => None,
            "windows-1252" | "windows-1254" | "windows-874" if !is_windows_label => Some(Self::Iso(encoding)),
            _ => Some(Self::Legacy(encoding)),
        }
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
            Self::Iso(_) => "ISO-8859",
            Self::Legacy(encoding) => encoding.name(),
        }
    }

    /// `mark` is the length of the byte-order mark.
    fn stored(self, mark: usize) -> diagnostic::Encoding {
        let name = match self {
            Self::Utf16 { big_endian } => ["UTF-16LE", "UTF-16BE"][usize::from(big_endian)],
            Self::Utf32 { big_endian } => ["UTF-32LE", "UTF-32BE"][usize::from(big_endian)],
            Self::Iso(encoding) if encoding == encoding_rs::WINDOWS_1252 => "ISO-8859-1",
            Self::Iso(encoding) if encoding == encoding_rs::WINDOWS_1254 => "ISO-8859-9",
            Self::Iso(_) => "ISO-8859-11",
            _ => self.name(),
        };
        diagnostic::Encoding { name, has_byte_order_mark: mark > 0 }
    }

    /// The text, with U+FFFD for what cannot be decoded, and the first such place in it.
    fn decode(self, bytes: &[u8]) -> (String, Option<Undecodable>) {
        let encoding = match self {
            Self::Utf8 => encoding_rs::UTF_8,
            Self::Utf16 { big_endian: true } => encoding_rs::UTF_16BE,
            Self::Utf16 { big_endian: false } => encoding_rs::UTF_16LE,
            Self::Legacy(encoding) => encoding,
            Self::Ascii => return decode_units(bytes, 1, |unit| unit[0].is_ascii().then(|| char::from(unit[0]))),
            Self::Iso(encoding) if encoding == encoding_rs::WINDOWS_1252 => {
                return (encoding_rs::mem::decode_latin1(bytes).into_owned(), None);
            }
            Self::Iso(encoding) => {
                return decode_units(bytes, 1, |unit| match unit[0] {
                    ..0xA0 => Some(char::from(unit[0])),
                    _ => encoding.decode_without_bom_handling_and_without_replacement(unit)?.chars().next(),
                });
            }
            Self::Utf32 { big_endian } => {
                let read = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
                return decode_units(bytes, 4, |unit| char::from_u32(read(unit.try_into().ok()?)));
            }
        };
        let mut decoder = encoding.new_decoder_without_bom_handling();
        let (mut text, mut read) = (String::with_capacity(bytes.len() + 16), 0);
        loop {
            let (result, consumed) = decoder.decode_to_string_without_replacement(&bytes[read..], &mut text, true);
            read += consumed;
            match result {
                DecoderResult::InputEmpty => return (text, None),
                DecoderResult::OutputFull => text.reserve((bytes.len() - read) / 2 * 3 + 16),
                DecoderResult::Malformed(length, after) => {
                    let byte = bytes[read.saturating_sub(usize::from(length + after))];
                    let at_end = read == bytes.len() && after == 0;
                    let bad = Undecodable { offset: text.len(), byte, at_end };
                    return (encoding.decode_without_bom_handling(bytes).0.into_owned(), Some(bad));
                }
            }
        }
    }
}

struct Undecodable {
    /// In the decoded text.
    offset: usize,
    byte: u8,
    at_end: bool,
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
    let plain_utf8 = sniffed.is_none_or(|(charset, _)| charset == Charset::Utf8)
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
        Some(undecodable_error(&file, &bad?, stated))
    });
    match (check_characters(file), error) {
        (Decoded { file, error: Some(earlier) }, Some(error)) if earlier.span.start < error.span.start => {
            Decoded { file, error: Some(earlier) }
        }
        (Decoded { file, error: other }, error) => Decoded { file, error: error.or(other) },
    }
}

/// The fault of a declaration that names an encoding other than the one that the file is in.
fn declaration_error(file: &Arc<SourceFile>, at: usize, label: &str, actual: Charset) -> Option<Diagnostic> {
    let error = |message| Diagnostic::new(code::NOT_WELL_FORMED, message, Span::new(file, at..at + label.len()));
    let Some(declared) = Charset::for_label(label) else {
        return Some(error(unsupported(label)).with_help("Convert the file to UTF-8, and declare that."));
    };
    let actual = actual.name();
    (declared.name() != actual).then(|| {
        error(format!("the declaration gives the encoding {}, but the file is in {actual}", quoted(label)))
            .with_help(format!("Declare encoding=\"{actual}\", or save the file in the encoding that it declares."))
    })
}

fn undecodable_error(file: &Arc<SourceFile>, bad: &Undecodable, stated: Option<&str>) -> Diagnostic {
    let byte = bad.byte;
    let span = Span::new(file, bad.offset..bad.offset + char::REPLACEMENT_CHARACTER.len_utf8());
    let message = match stated {
        _ if bad.at_end => {
            "the file ends in the middle of a character: it was cut short, or its encoding is wrong".to_owned()
        }
        Some(name) => format!("the byte 0x{byte:02X} is not valid in {name}, which the file gives as its encoding"),
        None => format!("the byte 0x{byte:02X} is not valid UTF-8, and the file declares no other encoding"),
    };
    Diagnostic::new(code::NOT_WELL_FORMED, message, span).with_help(
        "Save the file as UTF-8, or declare its real encoding, as in <?xml version=\"1.0\" encoding=\"windows-1252\"?>.",
    )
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

/// Whether the first character is `<`, in any encoding that XML can be told by.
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
