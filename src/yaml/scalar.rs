//! Maps a part of a scalar's text back to where it was written.
//!
//! Quoting, folding and indentation change only white space and escapes. So the n-th visible character of the text
//! is the n-th visible character or escape of the source.

use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
enum Quotes {
    None,
    Single,
    Double,
}

/// The source range of `range` in `text`, the value of the scalar written at `start`.
pub fn locate(source: &str, start: usize, text: &str, range: Range<usize>) -> Range<usize> {
    let (mut at, quotes) = content_start(source, start);
    let mut found: Option<Range<usize>> = None;
    for (offset, _) in text.char_indices().filter(|(_, character)| !character.is_whitespace()) {
        let Some(unit) = next_visible(source, at, quotes) else { break };
        if offset >= range.end {
            return found.unwrap_or(unit.start..unit.start);
        }
        at = unit.end;
        if offset >= range.start {
            found.get_or_insert(unit).end = at;
        }
    }
    found.unwrap_or(at..at)
}

/// Skips a scalar's anchor, tag, and opening quote or block header.
fn content_start(source: &str, start: usize) -> (usize, Quotes) {
    let mut rest = &source[start..];
    while rest.starts_with(['&', '!']) {
        rest = rest.trim_start_matches(|character: char| !character.is_whitespace()).trim_start();
    }
    let at = source.len() - rest.len();
    match rest.chars().next() {
        Some('\'') => (at + 1, Quotes::Single),
        Some('"') => (at + 1, Quotes::Double),
        Some('|' | '>') => (at + rest.find(['\n', '\r']).unwrap_or(rest.len()), Quotes::None),
        _ => (at, Quotes::None),
    }
}

fn next_visible(source: &str, mut at: usize, quotes: Quotes) -> Option<Range<usize>> {
    loop {
        let rest = source.get(at..)?;
        let (length, is_space) = match (rest.chars().next()?, quotes) {
            ('\'', Quotes::Single) => (2, false),
            ('\\', Quotes::Double) => escape(&rest[1..])?,
            (character, _) => (character.len_utf8(), character.is_whitespace()),
        };
        if !is_space {
            return source.get(at..at + length).map(|_| at..at + length);
        }
        at += length;
    }
}

/// The length of an escape with its backslash, and whether it stands for white space or for nothing.
fn escape(rest: &str) -> Option<(usize, bool)> {
    let digits = match rest.chars().next()? {
        'x' => 2,
        'u' => 4,
        'U' => 8,
        letter => return Some((1 + letter.len_utf8(), letter.is_whitespace() || "tnvfrN_LP".contains(letter))),
    };
    let character = char::from_u32(u32::from_str_radix(rest.get(1..=digits)?, 16).ok()?)?;
    Some((2 + digits, character.is_whitespace()))
}
