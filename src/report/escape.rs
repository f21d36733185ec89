//! Keeps text from documents and file names as text, in every format.
//!
//! Besides each format's own syntax, all of them defuse what drives a terminal (control and direction characters)
//! and what CI runners obey anywhere in a line (`##[…]`, `##vso[…]`).

use std::fmt::{self, Display, Formatter, Write};

use crate::xml::chars;

/// For a terminal or a log, on one line.
pub struct Plain<'a>(pub &'a str);
/// The same, keeping line breaks and tabs.
pub struct Lines<'a>(pub &'a str);
/// A JSON string with its quotes.
pub struct Json<'a>(pub &'a str);
/// The same, fit to stand in an HTML `script` element.
pub struct ScriptJson<'a>(pub &'a str);
/// XML content or a double-quoted attribute's value, on one line.
pub struct Xml<'a>(pub &'a str);
/// The message of a GitHub Actions command.
pub struct Command<'a>(pub &'a str);
/// A property of one.
pub struct CommandProperty<'a>(pub &'a str);

impl Display for Plain<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        escape(out, self.0, &const { suspects(b"") }, visibly)
    }
}

impl Display for Lines<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        escape(out, self.0, &const { suspects(b"") }, |out, character| match character {
            '\n' | '\t' => out.write_char(character),
            _ => visibly(out, character),
        })
    }
}

impl Json<'_> {
    /// The same as displaying it, and quicker for the texts that need no escape, as most do.
    pub fn push_to(&self, out: &mut String) -> fmt::Result {
        let is_suspect = |byte: u8| !(b' '..0x7f).contains(&byte) | (byte == b'"') | (byte == b'#') | (byte == b'\\');
        // No early exit, so that the loop is vectorised.
        if self.0.bytes().fold(false, |found, byte| found | is_suspect(byte)) {
            return write!(out, "{self}");
        }
        out.reserve(self.0.len() + 2);
        out.push('"');
        out.push_str(self.0);
        out.push('"');
        Ok(())
    }
}

impl Display for Json<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        json_string(out, self.0, &const { suspects(b"\"\\") })
    }
}

impl Display for ScriptJson<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        json_string(out, self.0, &const { suspects(b"\"\\<") })
    }
}

impl Display for Xml<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        escape(out, self.0, &const { suspects(b"\"&<>") }, as_reference)
    }
}

impl Display for Command<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        escape(out, self.0, &const { suspects(b"%") }, as_percent)
    }
}

impl Display for CommandProperty<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        escape(out, self.0, &const { suspects(b"%:,") }, as_percent)
    }
}

/// Whether GitHub's runner would take a line that starts with this text as a command.
pub fn opens_command(line: &str) -> bool {
    line.trim_start().starts_with("::")
}

/// The bytes that may start a character in need of escaping: those of every format, and `syntax`.
const fn suspects(syntax: &[u8]) -> [bool; 256] {
    let mut table = [false; 256];
    let mut index = 0;
    while index < table.len() {
        table[index] = matches!(index as u8, ..0x20 | b'[' | 0x7f | 0xc2 | 0xd8 | 0xe2 | 0xef);
        index += 1;
    }
    index = 0;
    while index < syntax.len() {
        table[syntax[index] as usize] = true;
        index += 1;
    }
    table
}

fn escape(
    out: &mut Formatter<'_>,
    text: &str,
    suspects: &[bool; 256],
    replace: impl Fn(&mut Formatter<'_>, char) -> fmt::Result,
) -> fmt::Result {
    let mut written = 0;
    for (at, _) in text.bytes().enumerate().filter(|&(_, byte)| suspects[usize::from(byte)]) {
        let Some(character) = text[at..].chars().next() else { continue };
        let is_harmful = match character {
            '[' => text[..at].trim_end_matches(|letter: char| letter.is_ascii_alphabetic()).ends_with("##"),
            ..'\u{a0}' | '\u{2028}' | '\u{2029}' | '\u{fffe}' | '\u{ffff}' => true,
            _ => chars::is_bidi_control(character),
        };
        if is_harmful {
            out.write_str(&text[written..at])?;
            replace(out, character)?;
            written = at + character.len_utf8();
        }
    }
    out.write_str(&text[written..])
}

fn visibly(out: &mut Formatter<'_>, character: char) -> fmt::Result {
    if character == '[' { out.write_str("\\[") } else { character.escape_default().fmt(out) }
}

fn json_string(out: &mut Formatter<'_>, text: &str, suspects: &[bool; 256]) -> fmt::Result {
    out.write_char('"')?;
    escape(out, text, suspects, |out, character| match character {
        '"' => out.write_str("\\\""),
        '\\' => out.write_str("\\\\"),
        '\n' => out.write_str("\\n"),
        '\t' => out.write_str("\\t"),
        '<' => out.write_str("\\u003c"),
        _ => write!(out, "\\u{:04x}", u32::from(character)),
    })?;
    out.write_char('"')
}

fn as_reference(out: &mut Formatter<'_>, character: char) -> fmt::Result {
    match character {
        '"' => out.write_str("&quot;"),
        '&' => out.write_str("&amp;"),
        '<' => out.write_str("&lt;"),
        '>' => out.write_str("&gt;"),
        _ if chars::is_char(character) => write!(out, "&#{};", u32::from(character)),
        _ => visibly(out, character),
    }
}

fn as_percent(out: &mut Formatter<'_>, character: char) -> fmt::Result {
    match character {
        '%' | '\r' | '\n' | ':' | ',' => write!(out, "%{:02X}", u32::from(character)),
        _ => visibly(out, character),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const HOSTILE: &str =
        "a\u{1b}[2J\n::stop\u{9b}\u{202e} ##[error] ##vso[x] ##VSO[y] \u{200e}\u{200f}\u{61c} <&\"\\ 5% é€[1]";

    #[test]
    fn no_format_lets_a_control_or_a_command_through() {
        let all: [&dyn Display; 6] = [
            &Plain(HOSTILE),
            &Json(HOSTILE),
            &ScriptJson(HOSTILE),
            &Xml(HOSTILE),
            &Command(HOSTILE),
            &CommandProperty(HOSTILE),
        ];
        for text in all.map(ToString::to_string) {
            assert!(
                !text.contains(char::is_control) && !text.contains(['\u{202e}', '\u{200e}', '\u{200f}', '\u{61c}']),
                "{text}"
            );
            assert!(
                !text.contains("##[") && !text.to_lowercase().contains("##vso[") && text.contains("é€[1]"),
                "{text}"
            );
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn json_gives_the_text_back(text in "(##\\[|[\\x00-\\xff]|\u{2028}|\u{ffff}|.){0,20}") {
            prop_assert_eq!(&serde_json::from_str::<String>(&Json(&text).to_string()).unwrap(), &text);
            let mut pushed = String::new();
            Json(&text).push_to(&mut pushed).unwrap();
            prop_assert_eq!(pushed, Json(&text).to_string());
            prop_assert_eq!(&serde_json::from_str::<String>(&ScriptJson(&text).to_string()).unwrap(), &text);
        }
    }
}
