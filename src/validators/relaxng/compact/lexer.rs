//! The tokens of the compact syntax.

use std::borrow::Cow;
use std::ops::Range;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while, take_while1};
use nom::character::complete::{char, hex_digit1, one_of, satisfy};
use nom::combinator::{not, recognize, value};
use nom::multi::many0_count;
use nom::sequence::{delimited, preceded, separated_pair, terminated};
use nom::{IResult, Offset, Parser};

use super::SyntaxError;
use crate::xml::chars::{is_char, is_name_char, is_name_start};

/// An escaped line end is data, which a written one is not. These stand for them, since XML allows neither.
const ESCAPED_LF: char = '\u{1}';
const ESCAPED_CR: char = '\u{2}';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'s> {
    /// An identifier or a keyword.
    Name(&'s str),
    /// `\name`, which is never a keyword.
    Quoted(&'s str),
    Prefixed(&'s str, &'s str),
    /// `prefix:*`.
    NsName(&'s str),
    /// One segment, without its quotes.
    Literal(&'s str),
    Punctuation(&'s str),
    /// A line that starts with `##`.
    Documentation,
    /// What starts no token.
    Stray(char),
    End,
}

/// A file's text with its `\x{…}` escapes replaced.
pub struct Unescaped<'s> {
    pub text: Cow<'s, str>,
    /// The offset after each escape: here, and in the file.
    offsets: Vec<(usize, usize)>,
}

impl<'s> Unescaped<'s> {
    pub fn new(written: &'s str) -> Result<Self, SyntaxError> {
        if let Some((at, bad)) = written.char_indices().find(|&(_, c)| !is_char(c)) {
            let message = format!("the character U+{:04X} is not allowed", u32::from(bad));
            return Err(SyntaxError { message, range: at..at + bad.len_utf8() });
        }
        let (mut text, mut offsets, mut copied) = (String::new(), Vec::new(), 0);
        for start in memchr::memchr_iter(b'\\', written.as_bytes()) {
            let Ok((digits, _)) = escape_start(&written[start..]) else { continue };
            let Some((rest, character)) = escaped_character(digits) else {
                let message = "expected the hexadecimal number of an XML character, and then `}`".to_owned();
                return Err(SyntaxError { message, range: start..written.offset(digits) });
            };
            text.push_str(&written[copied..start]);
            text.push(match character {
                '\n' => ESCAPED_LF,
                '\r' => ESCAPED_CR,
                other => other,
            });
            copied = written.offset(rest);
            offsets.push((text.len(), copied));
        }
        let text = if offsets.is_empty() { written.into() } else { (text + &written[copied..]).into() };
        Ok(Self { text, offsets })
    }

    /// Each token with its place in the file. The last is [`Token::End`].
    pub fn tokens(&self) -> Vec<(Token<'_>, Range<usize>)> {
        let (mut rest, mut tokens) = (&*self.text, Vec::new());
        loop {
            let start = separators(rest).map_or(rest, |(start, _)| start);
            let (after, token) = token(start).unwrap_or_else(|_| match start.chars().next() {
                Some(stray) => (&start[stray.len_utf8()..], Token::Stray(stray)),
                None => (start, Token::End),
            });
            tokens.push((token, self.written_offset(start)..self.written_offset(after)));
            if token == Token::End {
                return tokens;
            }
            rest = after;
        }
    }

    fn written_offset(&self, rest: &str) -> usize {
        let offset = self.text.len() - rest.len();
        let before = &self.offsets[..self.offsets.partition_point(|&(here, _)| here <= offset)];
        before.last().map_or(offset, |&(here, written)| written + (offset - here))
    }
}

/// What a literal's segment stands for.
pub fn literal_value(segment: &str) -> Cow<'_, str> {
    if !segment.contains(['\r', ESCAPED_LF, ESCAPED_CR]) {
        return segment.into();
    }
    segment.replace("\r\n", "\n").replace(['\r', ESCAPED_LF], "\n").replace(ESCAPED_CR, "\r").into()
}

type Lexed<'s, T> = IResult<&'s str, T, ()>;

fn escape_start(input: &str) -> Lexed<'_, &str> {
    delimited(char('\\'), take_while1(|c| c == 'x'), char('{')).parse(input)
}

fn escaped_character(input: &str) -> Option<(&str, char)> {
    let (rest, digits) = terminated(hex_digit1::<_, ()>, char('}')).parse(input).ok()?;
    Some((rest, char::from_u32(u32::from_str_radix(digits, 16).ok()?).filter(|&c| is_char(c))?))
}

fn rest_of_line(input: &str) -> Lexed<'_, &str> {
    take_till(|c| matches!(c, '\n' | '\r' | ESCAPED_LF)).parse(input)
}

fn separators(input: &str) -> Lexed<'_, usize> {
    let comment = preceded((char('#'), not(char('#'))), rest_of_line);
    many0_count(alt((take_while1(|c| matches!(c, ' ' | '\t' | '\n' | '\r' | ESCAPED_LF)), comment))).parse(input)
}

fn ncname(input: &str) -> Lexed<'_, &str> {
    recognize((satisfy(|c| c != ':' && is_name_start(c)), take_while(|c| c != ':' && is_name_char(c)))).parse(input)
}

fn name(input: &str) -> Lexed<'_, Token<'_>> {
    let (rest, first) = ncname(input)?;
    let prefixed = separated_pair(ncname, char(':'), ncname).map(|(prefix, local)| Token::Prefixed(prefix, local));
    if !rest.starts_with(':') {
        return Ok((rest, Token::Name(first)));
    }
    alt((prefixed, terminated(ncname, tag(":*")).map(Token::NsName), ncname.map(Token::Name))).parse(input)
}

fn literal(input: &str) -> Lexed<'_, &str> {
    let long = |quotes| delimited(tag(quotes), take_until(quotes), tag(quotes));
    let short = |quote| delimited(char(quote), take_till(move |c| c == quote || c == '\n' || c == '\r'), char(quote));
    alt((long("\"\"\""), long("'''"), short('"'), short('\''))).parse(input)
}

fn token(input: &str) -> Lexed<'_, Token<'_>> {
    alt((
        name,
        alt((tag("|="), tag("&="), tag(">>"), recognize(one_of("={}()[],|&?*+-~")))).map(Token::Punctuation),
        literal.map(Token::Literal),
        value(Token::Documentation, (tag("##"), rest_of_line)),
        preceded(char('\\'), ncname).map(Token::Quoted),
    ))
    .parse(input)
}
