//! The lexical forms of `xs:boolean` and of the types derived from `xs:token`.

use super::AtomicType;
use crate::xml::chars;

#[inline]
pub fn parse_boolean(text: &str) -> Option<bool> {
    match text {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

/// Whether `token`, whose white space is already collapsed, is valid for `xs:token` or a type derived from it.
pub fn is_valid_token(token: &str, kind: AtomicType) -> bool {
    match kind {
        AtomicType::Token => true,
        AtomicType::Language => is_language(token),
        AtomicType::NmToken => chars::is_nmtoken(token),
        AtomicType::Name => chars::is_name(token),
        _ => chars::is_ncname(token),
    }
}

fn is_language(text: &str) -> bool {
    text.split('-').enumerate().all(|(index, part)| {
        (1..=8).contains(&part.len())
            && part.bytes().all(|byte| byte.is_ascii_alphabetic() || (index > 0 && byte.is_ascii_digit()))
    })
}
