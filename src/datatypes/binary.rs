//! The lexical forms of `xs:hexBinary` and `xs:base64Binary`.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::xml::chars;

pub fn parse_hex(text: &str) -> Option<Vec<u8>> {
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    text.as_bytes().chunks(2).map(|pair| Some((digit(&pair[0])? * 16 + digit(pair.get(1)?)?) as u8)).collect()
}

pub fn to_hex(bytes: &[u8]) -> String {
    let digit = |value: u8| char::from(b"0123456789ABCDEF"[usize::from(value)]);
    bytes.iter().flat_map(|byte| [digit(byte >> 4), digit(byte & 15)]).collect()
}

pub fn parse_base64(text: &str) -> Option<Vec<u8>> {
    STANDARD.decode(text.replace(chars::is_space, "")).ok()
}

pub fn to_base64(bytes: &[u8]) -> String {
    STANDARD.encode(bytes)
}
