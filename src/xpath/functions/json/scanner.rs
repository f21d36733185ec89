//! JSON's grammar, as a stream of events. XPath needs what `serde_json` hides: escapes and numbers as they were written,
//! lone surrogates, and any depth of nesting.

use crate::datatypes::duration::split_digits;
use crate::xml::chars;
use crate::xpath::error::{Error, Result};

/// The letter after the backslash, and the character that it stands for.
pub const SHORT_ESCAPES: [(char, char); 8] =
    [('"', '"'), ('\\', '\\'), ('/', '/'), ('b', '\u{8}'), ('f', '\u{C}'), ('n', '\n'), ('r', '\r'), ('t', '\t')];

/// Keys and strings are given as written, without their quotes.
#[derive(Clone, Copy, PartialEq)]
pub enum Event<'t> {
    StartObject,
    StartArray,
    End,
    Key(&'t str),
    String(&'t str),
    Number(&'t str),
    Boolean(bool),
    Null,
}

#[derive(Clone, Copy, PartialEq)]
enum After {
    Opening,
    Key,
    Value,
}

pub struct Scanner<'t> {
    text: &'t str,
    rest: &'t str,
    /// Allows a comma before a closing bracket, leading zeros, and control characters in strings.
    liberal: bool,
    /// The closing brackets that are still expected.
    closers: Vec<char>,
    after: After,
}

impl<'t> Scanner<'t> {
    pub fn new(text: &'t str, liberal: bool) -> Self {
        Self { text, rest: text.trim_start_matches('\u{FEFF}'), liberal, closers: Vec::new(), after: After::Key }
    }

    pub fn next_event(&mut self) -> Result<Option<Event<'t>>> {
        self.skip_space();
        let closer = match (self.after, self.closers.last()) {
            (After::Key, _) => return self.value().map(Some),
            (_, Some(closer)) => *closer,
            (_, None) if self.rest.is_empty() => return Ok(None),
            (_, None) => return Err(self.expected("the end of the text")),
        };
        let comma = self.after == After::Value && self.eat(',');
        if (!comma || self.liberal) && self.eat(closer) {
            self.closers.pop();
            self.after = After::Value;
            return Ok(Some(Event::End));
        }
        if self.after == After::Value && !comma {
            return Err(self.expected(&format!("`,` or `{closer}`")));
        }
        if closer == ']' {
            return self.value().map(Some);
        }
        let key = self.string()?;
        self.skip_space();
        self.after = After::Key;
        if self.eat(':') { Ok(Some(Event::Key(key))) } else { Err(self.expected("`:`")) }
    }

    /// Skips the value of the key that was just read.
    pub fn skip_value(&mut self) -> Result<()> {
        let depth = self.closers.len();
        while self.next_event()?.is_some() && self.closers.len() > depth {}
        Ok(())
    }

    fn skip_space(&mut self) {
        self.rest = self.rest.trim_start_matches(chars::is_space);
    }

    fn eat(&mut self, wanted: char) -> bool {
        let Some(rest) = self.rest.strip_prefix(wanted) else { return false };
        self.rest = rest;
        self.skip_space();
        true
    }

    fn value(&mut self) -> Result<Event<'t>> {
        for (opener, closer, event) in [('{', '}', Event::StartObject), ('[', ']', Event::StartArray)] {
            if self.eat(opener) {
                self.closers.push(closer);
                self.after = After::Opening;
                return Ok(event);
            }
        }
        self.after = After::Value;
        for (word, event) in [("true", Event::Boolean(true)), ("false", Event::Boolean(false)), ("null", Event::Null)] {
            if let Some(rest) = self.rest.strip_prefix(word) {
                self.rest = rest;
                return Ok(event);
            }
        }
        if self.rest.starts_with('"') {
            return self.string().map(Event::String);
        }
        self.number().map(Event::Number).ok_or_else(|| self.expected("a value"))
    }

    /// number = '-'? int ('.' digit+)? ([eE] [+-]? digit+)?
    fn number(&mut self) -> Option<&'t str> {
        let digits = |text: &'t str| Some(split_digits(text)).filter(|(digits, _)| !digits.is_empty());
        let (whole, mut rest) = digits(self.rest.strip_prefix('-').unwrap_or(self.rest))?;
        if whole.len() > 1 && whole.starts_with('0') && !self.liberal {
            return None;
        }
        if let Some(fraction) = rest.strip_prefix('.') {
            rest = digits(fraction)?.1;
        }
        if let Some(exponent) = rest.strip_prefix(['e', 'E']) {
            rest = digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent))?.1;
        }
        let number = &self.rest[..self.rest.len() - rest.len()];
        self.rest = rest;
        Some(number)
    }

    fn string(&mut self) -> Result<&'t str> {
        let body = self.rest.strip_prefix('"').ok_or_else(|| self.expected("a key in double quotes"))?;
        self.rest = body;
        for unit in units(body) {
            let Unit { written, .. } = unit.ok_or_else(|| self.expected("a valid escape"))?;
            if written < " " && !self.liberal {
                return Err(self.expected("an escape in place of the control character"));
            }
            self.rest = &self.rest[written.len()..];
            if written == "\"" {
                return Ok(&body[..body.len() - self.rest.len() - 1]);
            }
        }
        Err(self.expected("a closing quote"))
    }

    fn expected(&self, wanted: &str) -> Error {
        let read = &self.text[..self.text.len() - self.rest.len()];
        let (line, column) = (read.split('\n').count(), read.chars().rev().take_while(|c| *c != '\n').count() + 1);
        Error::new("FOJS0001", format!("invalid JSON at line {line}, column {column}: expected {wanted}"))
    }
}

/// One character of a string, or a lone surrogate.
pub struct Unit<'t> {
    pub code: u32,
    pub written: &'t str,
}

/// The units of a string's text. An invalid escape gives `None`, and is the last.
pub fn units(mut text: &str) -> impl Iterator<Item = Option<Unit<'_>>> {
    std::iter::from_fn(move || {
        let first = text.chars().next()?;
        let read = if first == '\\' { escape(text) } else { Some((first.into(), first.len_utf8())) };
        let written;
        (written, text) = text.split_at(read.map_or(text.len(), |(_, length)| length));
        Some(read.map(|(code, _)| Unit { code, written }))
    })
}

/// The code and the length of the escape that starts `text`.
fn escape(text: &str) -> Option<(u32, usize)> {
    let hex = |text: &str| {
        text.strip_prefix("\\u")?.get(..4)?.chars().try_fold(0, |code, c| Some(code * 16 + c.to_digit(16)?))
    };
    if let Some((_, c)) = SHORT_ESCAPES.iter().find(|(letter, _)| text[1..].starts_with(*letter)) {
        return Some((u32::from(*c), 2));
    }
    Some(match (hex(text)?, hex(&text[6..])) {
        (high @ 0xD800..0xDC00, Some(low @ 0xDC00..0xE000)) => (0x10000 + ((high & 0x3FF) << 10) + (low & 0x3FF), 12),
        (code, _) => (code, 6),
    })
}
