//! The encodings that predate Unicode, as iconv reads them.
//!
//! `encoding_rs` has the tables of browsers,
//! which fill the gaps of an encoding and read several as a vendor's superset.
//! Each encoding here is one of those tables with a correction.

use encoding_rs::{self as web, DecoderResult, Encoding};

pub struct Legacy {
    /// As IANA registers it.
    pub name: &'static str,
    /// In lower case and without punctuation. Other labels that browsers know select the first entry with their table.
    aliases: &'static [&'static str],
    table: &'static Encoding,
    correction: Option<Correction>,
}

/// From a character's bytes as a big-endian number, and what browsers make of them, to what iconv does.
type Correction = fn(u32, Option<char>) -> Option<char>;

/// The first bytes that an encoding lacks.
pub struct Undecodable {
    /// In the decoded text, which has U+FFFD there.
    pub offset: usize,
    pub byte: u8,
    /// The input ends inside a character.
    pub at_end: bool,
}

const fn plain(name: &'static str, aliases: &'static [&'static str], table: &'static Encoding) -> Legacy {
    Legacy { name, aliases, table, correction: None }
}

impl Legacy {
    const fn with(self, correction: Correction) -> Self {
        Self { correction: Some(correction), ..self }
    }
}

static ENCODINGS: [Legacy; 44] = [
    plain("ISO-8859-1", &[], web::WINDOWS_1252).with(iso_8859),
    plain("ISO-8859-2", &[], web::ISO_8859_2),
    plain("ISO-8859-3", &[], web::ISO_8859_3),
    plain("ISO-8859-4", &[], web::ISO_8859_4),
    plain("ISO-8859-5", &[], web::ISO_8859_5),
    plain("ISO-8859-6", &[], web::ISO_8859_6),
    plain("ISO-8859-7", &[], web::ISO_8859_7),
    plain("ISO-8859-8", &[], web::ISO_8859_8),
    plain("ISO-8859-8-I", &[], web::ISO_8859_8_I),
    plain("ISO-8859-9", &[], web::WINDOWS_1254).with(iso_8859),
    plain("ISO-8859-10", &[], web::ISO_8859_10),
    plain("ISO-8859-11", &[], web::WINDOWS_874).with(iso_8859),
    plain("ISO-8859-13", &["latin7"], web::ISO_8859_13),
    plain("ISO-8859-14", &["latin8"], web::ISO_8859_14),
    plain("ISO-8859-15", &["latin9"], web::ISO_8859_15),
    plain("ISO-8859-16", &["latin10"], web::ISO_8859_16),
    plain("TIS-620", &[], web::WINDOWS_874).with(|code, read| read.filter(|_| !(0x80..=0xA0).contains(&code))),
    plain("windows-874", &["cp874", "dos874"], web::WINDOWS_874).with(windows),
    plain("windows-1250", &[], web::WINDOWS_1250).with(windows),
    plain("windows-1251", &[], web::WINDOWS_1251).with(windows),
    plain("windows-1252", &["cp1252", "xcp1252"], web::WINDOWS_1252).with(windows),
    plain("windows-1253", &[], web::WINDOWS_1253).with(windows),
    plain("windows-1254", &["cp1254", "xcp1254"], web::WINDOWS_1254).with(windows),
    plain("windows-1255", &[], web::WINDOWS_1255).with(|code, read| windows(code, read).filter(|_| code != 0xCA)),
    plain("windows-1256", &[], web::WINDOWS_1256),
    plain("windows-1257", &[], web::WINDOWS_1257).with(windows),
    plain("windows-1258", &[], web::WINDOWS_1258).with(windows),
    plain("KOI8-R", &[], web::KOI8_R),
    plain("KOI8-U", &[], web::KOI8_U).with(koi8_u),
    plain("KOI8-RU", &[], web::KOI8_U),
    plain("IBM866", &[], web::IBM866),
    plain("macintosh", &["macroman"], web::MACINTOSH),
    plain("x-mac-cyrillic", &["maccyrillic"], web::X_MAC_CYRILLIC),
    plain("Shift_JIS", &[], web::SHIFT_JIS).with(shift_jis),
    plain("Windows-31J", &["cp932", "ms932", "windows932"], web::SHIFT_JIS).with(windows),
    plain("EUC-JP", &["ujis"], web::EUC_JP).with(euc_jp),
    plain("ISO-2022-JP", &[], web::ISO_2022_JP).with(iso_2022_jp),
    plain("GB2312", &["euccn"], web::GBK).with(gb2312),
    plain("GBK", &["xgbk", "cp936", "ms936", "windows936"], web::GBK).with(gbk),
    plain("GB18030", &[], web::GB18030).with(gb18030),
    plain("Big5", &["cp950", "windows950"], web::BIG5).with(big5),
    plain("Big5-HKSCS", &[], web::BIG5),
    plain("windows-949", &["cp949", "uhc"], web::EUC_KR),
    plain("EUC-KR", &["cseuckr"], web::EUC_KR).with(euc_kr),
];

/// A label in lower case and without punctuation, so that `EUC-JP` and `eucJP` are the same.
pub fn letters_of(label: &str) -> impl Iterator<Item = char> {
    label.chars().filter(char::is_ascii_alphanumeric).map(|letter| letter.to_ascii_lowercase())
}

impl Legacy {
    pub fn for_label(label: &str) -> Option<&'static Self> {
        let letters: String = letters_of(label).collect();
        let is_named = |known: &&Self| letters_of(known.name).eq(letters.chars()) || known.aliases.contains(&&*letters);
        ENCODINGS.iter().find(is_named).or_else(|| {
            let table = [label, &letters].iter().find_map(|label| Encoding::for_label(label.as_bytes()))?;
            ENCODINGS.iter().find(|known| known.table == table)
        })
    }

    /// The larger encoding that files with this label are often in.
    pub fn superset(&self) -> Option<&'static str> {
        match self.name {
            "Shift_JIS" => Some("Windows-31J"),
            "GB2312" | "GBK" => Some("GB18030"),
            "Big5" => Some("Big5-HKSCS"),
            "EUC-KR" => Some("windows-949"),
            "TIS-620" => Some("windows-874"),
            _ => None,
        }
    }

    pub fn decode(&self, bytes: &[u8]) -> (String, Option<Undecodable>) {
        match self.correction {
            None => decode_with(self.table, bytes),
            Some(_) if self.name == "ISO-8859-1" => (web::mem::decode_latin1(bytes).into_owned(), None),
            Some(correction) => self.decode_corrected(bytes, correction),
        }
    }

    /// Feeds the decoder byte by byte, to learn which bytes make each character.
    fn decode_corrected(&self, bytes: &[u8], correction: Correction) -> (String, Option<Undecodable>) {
        let mut decoder = self.table.new_decoder_without_bom_handling();
        let (mut text, mut start, mut end) = (String::with_capacity(bytes.len() + 16), 0, 0);
        let is_itself = |byte: &&u8| byte.is_ascii() && !matches!(byte, b'\\' | b'~');
        while end < bytes.len() {
            if start == end && self.table.is_ascii_compatible() && is_itself(&&bytes[end]) {
                end += bytes[start..].iter().take_while(is_itself).count();
                text.push_str(str::from_utf8(&bytes[start..end]).unwrap_or_default());
                start = end;
                continue;
            }
            end += 1;
            let (mut units, is_last) = ([0; 8], end == bytes.len());
            let (result, _, written) =
                decoder.decode_to_utf16_without_replacement(&bytes[end - 1..end], &mut units, is_last);
            let is_valid = result == DecoderResult::InputEmpty;
            if is_valid && written == 0 {
                continue;
            }
            let code = bytes[start..end].iter().fold(0, |code, &byte| code << 8 | u32::from(byte));
            let read = char::decode_utf16(units).next().and_then(Result::ok).filter(|_| is_valid);
            let Some(character) = correction(code, read) else {
                let at_end = is_last && matches!(result, DecoderResult::Malformed(_, 0));
                // In ISO-2022-JP, an escape sequence of three bytes may come before the character.
                let first = start + if bytes[start] == 0x1B && end - start > 3 { 3 } else { 0 };
                let bad = Undecodable { offset: text.len(), byte: bytes[first], at_end };
                text.push(char::REPLACEMENT_CHARACTER);
                text.push_str(
                    &self.table.decode_without_bom_handling(&bytes[if is_valid { end } else { first + 1 }..]).0,
                );
                return (text, Some(bad));
            };
            text.push(character);
            start = end;
        }
        (text, None)
    }
}

/// Decodes as browsers do, with U+FFFD for what the encoding lacks.
pub fn decode_with(encoding: &'static Encoding, bytes: &[u8]) -> (String, Option<Undecodable>) {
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

/// These parts of ISO 8859 have control characters where the Windows code page has punctuation.
fn iso_8859(code: u32, read: Option<char>) -> Option<char> {
    if code < 0xA0 { char::from_u32(code) } else { read }
}

/// Browsers fill the gaps of a Windows code page with control characters.
fn windows(_: u32, read: Option<char>) -> Option<char> {
    read.filter(|read| !('\u{80}'..='\u{9F}').contains(read))
}

fn koi8_u(code: u32, read: Option<char>) -> Option<char> {
    match code {
        0xAE => Some('╝'),
        0xBE => Some('╬'),
        _ => read,
    }
}

/// The six characters of JIS X 0208 that Microsoft maps to look-alikes.
fn jis_x_0208(read: char) -> char {
    match read {
        '\u{FF5E}' => '\u{301C}',
        '\u{2225}' => '\u{2016}',
        '\u{FF0D}' => '\u{2212}',
        '\u{FFE0}' => '¢',
        '\u{FFE1}' => '£',
        '\u{FFE2}' => '¬',
        other => other,
    }
}

fn shift_jis(code: u32, read: Option<char>) -> Option<char> {
    match code {
        0x5C => Some('¥'),
        0x7E => Some('‾'),
        // The additions of NEC and IBM, and the user-defined rows.
        0x80 | 0x8700..=0x87FF | 0xED00.. => None,
        _ => read.map(jis_x_0208),
    }
}

fn euc_jp(code: u32, read: Option<char>) -> Option<char> {
    match code {
        0xAD00..=0xADFF | 0xF900..=0xFEFF => None,
        0xA100..=0xA2FF => read.map(jis_x_0208),
        _ => read,
    }
}

/// A character of two bytes is that of EUC-JP without the high bits. Half-width katakana are not part of the encoding.
fn iso_2022_jp(code: u32, read: Option<char>) -> Option<char> {
    match read? {
        '\u{FF61}'..='\u{FF9F}' => None,
        '\0'..='\x7F' | '¥' | '‾' => read,
        _ => euc_jp(code & 0xFFFF | 0x8080, read),
    }
}

/// Whether a code is ASCII, or two bytes from the upper half as in every EUC encoding.
fn is_euc(code: u32) -> bool {
    matches!(code.to_be_bytes(), [0, 0, 0, 0..=0x7F] | [0, 0, 0xA1..=0xFE, 0xA1..=0xFE])
}

fn gb2312(code: u32, read: Option<char>) -> Option<char> {
    match code {
        0xA1A4 => Some('\u{30FB}'),
        0xA1AA => Some('\u{2015}'),
        0xA2A1..=0xA2B0 | 0xA6D9..=0xA6FE | 0xA8BB..=0xA8C4 => None,
        _ => gbk(code, read).filter(|_| is_euc(code)),
    }
}

/// Without what GB18030 added, and without the user-defined areas.
fn gbk(code: u32, read: Option<char>) -> Option<char> {
    match code {
        0xA2E3 | 0xA3A0 | 0xA6D9..=0xA6DF | 0xA6EC | 0xA6ED | 0xA6F3 | 0xA8BC | 0xA8BF | 0xA989..=0xA995 | 0xFE50.. => {
            None
        }
        _ => read.filter(|read| !('\u{E000}'..='\u{F8FF}').contains(read)),
    }
}

fn gb18030(code: u32, read: Option<char>) -> Option<char> {
    match code {
        0x80 => None,
        0xA3A0 => Some('\u{E5E5}'),
        _ => read,
    }
}

/// Without the Hong Kong supplement. The user-defined rows between the two levels map to private use, in order.
fn big5(code: u32, read: Option<char>) -> Option<char> {
    let (row, trail) = (code >> 8, code & 0xFF);
    match (code, trail) {
        (0x8100..=0xA0FF | 0xA3C0..=0xA3E0 | 0xFA00.., _) => None,
        (0xF9FE, _) => Some('▓'),
        (0xC6A1..=0xC8FE, 0x40..=0x7E | 0xA1..=0xFE) => {
            let column = trail - if trail < 0x7F { 0x40 } else { 0x62 };
            char::from_u32(0xF672 + (row - 0xC6) * 157 + column)
        }
        _ => read,
    }
}

fn euc_kr(code: u32, read: Option<char>) -> Option<char> {
    if code == 0xA2E8 { Some('\u{327E}') } else { read.filter(|_| is_euc(code)) }
}
