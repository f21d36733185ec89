//! Terminal symbols. Each parser skips the white space and comments before its token.

use std::borrow::Cow;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while};
use nom::character::complete::{char, digit1, one_of, satisfy};
use nom::combinator::{not, opt, recognize};
use nom::error::{ErrorKind, ParseError};
use nom::multi::many1_count;
use nom::sequence::{delimited, terminated};
use nom::{IResult, Parser};

use crate::xml::chars;

pub type Parsed<'t, T> = IResult<&'t str, T, SyntaxError<'t>>;

/// Where and why parsing stopped. It allocates nothing, since every alternative that is not taken makes one.
#[derive(Clone, Copy, Debug)]
pub struct SyntaxError<'t> {
    pub rest: &'t str,
    pub expected: Expected,
}

#[derive(Clone, Copy, Debug)]
pub enum Expected {
    Token(&'static str),
    Construct(&'static str),
    /// A whole message.
    Message(&'static str),
    LessNesting,
}

impl<'t> ParseError<&'t str> for SyntaxError<'t> {
    fn from_error_kind(rest: &'t str, _: ErrorKind) -> Self {
        SyntaxError { rest, expected: Expected::Construct("an expression") }
    }

    fn append(_: &'t str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

/// Fails without backtracking: no other alternative can apply.
pub fn fail<T>(rest: &str, expected: Expected) -> Parsed<'_, T> {
    Err(nom::Err::Failure(SyntaxError { rest, expected }))
}

/// Skips white space and closed comments.
#[inline(always)]
pub fn skip(input: &str) -> &str {
    if matches!(input.as_bytes(), [0..=b' ', ..] | [b'(', b':', ..]) { skip_some(input) } else { input }
}

fn skip_some(mut input: &str) -> &str {
    loop {
        match input.as_bytes() {
            [b' ' | b'\t' | b'\n' | b'\r', ..] => input = &input[1..],
            [b'(', b':', ..] => match comment_length(input) {
                Some(length) => input = &input[length..],
                None => return input,
            },
            _ => return input,
        }
    }
}

/// Comment ::= "(:" (CommentContents | Comment)* ":)"
fn comment_length(input: &str) -> Option<usize> {
    let (mut at, mut depth) = (2, 1);
    while depth > 0 {
        match input.as_bytes().get(at..at + 2)? {
            b"(:" => (at, depth) = (at + 2, depth + 1),
            b":)" => (at, depth) = (at + 2, depth - 1),
            _ => at += 1,
        }
    }
    Some(at)
}

#[inline]
pub fn symbol<'t>(text: &'static str) -> impl Fn(&'t str) -> Parsed<'t, ()> + Copy {
    move |input| match skip(input).strip_prefix(text) {
        Some(rest) if !(text == "(" && rest.starts_with(':')) => Ok((rest, ())),
        _ => Err(nom::Err::Error(SyntaxError { rest: input, expected: Expected::Token(text) })),
    }
}

pub fn keyword<'t>(text: &'static str) -> impl Fn(&'t str) -> Parsed<'t, ()> + Copy {
    move |input| match ncname(skip(input)) {
        Ok((rest, word)) if word == text => Ok((rest, ())),
        _ => Err(nom::Err::Error(SyntaxError { rest: input, expected: Expected::Token(text) })),
    }
}

/// An NCName, without skipping white space first.
#[inline]
pub fn ncname(input: &str) -> Parsed<'_, &str> {
    // Loading a large ruleset spends much of its time here, and nearly all names are ASCII.
    let length = input.bytes().position(|byte| !ASCII_NAME_BYTES[usize::from(byte)]).unwrap_or(input.len());
    match (input.as_bytes().first(), input.as_bytes().get(length)) {
        (_, Some(0x80..)) => any_ncname(input),
        (Some(b'a'..=b'z' | b'A'..=b'Z' | b'_'), _) => Ok((&input[length..], &input[..length])),
        _ => Err(nom::Err::Error(SyntaxError { rest: input, expected: Expected::Construct("a name") })),
    }
}

const ASCII_NAME_BYTES: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0u8);
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'.' | b'_');
        byte += 1;
    }
    table
};

fn any_ncname(input: &str) -> Parsed<'_, &str> {
    let (start, part) =
        (|first| first != ':' && chars::is_name_start(first), |next| next != ':' && chars::is_name_char(next));
    recognize((satisfy(start), take_while(part))).parse(input).map_err(|_: nom::Err<SyntaxError<'_>>| {
        nom::Err::Error(SyntaxError { rest: input, expected: Expected::Construct("a name") })
    })
}

/// BracedURILiteral ::= "Q" "{" [^{}]* "}"
pub fn braced_uri(input: &str) -> Parsed<'_, &str> {
    delimited(tag("Q{"), take_till(|next| next == '{' || next == '}'), char('}')).map(chars::trim).parse(input)
}

/// IntegerLiteral, DecimalLiteral or DoubleLiteral.
pub fn number(input: &str, xpath1_mode: bool) -> Parsed<'_, &str> {
    // Not `digit0`: at the end of the input it returns a remainder that makes `recognize` drop the digits.
    let digits = alt((recognize((digit1, opt((char('.'), opt(digit1))))), recognize((char('.'), digit1))));
    let exponent = (one_of("eE"), opt(one_of("+-")), digit1);
    let (rest, text) = recognize((digits, opt(exponent))).parse(skip(input))?;
    // XPath 1.0 allows `10div 3`.
    if (ncname(rest).is_ok() && !xpath1_mode) || rest.starts_with('.') {
        return fail(rest, Expected::Construct("a blank or an operator after the number"));
    }
    Ok((rest, text))
}

/// StringLiteral: a doubled quote stands for one.
pub fn string(input: &str) -> Parsed<'_, Cow<'_, str>> {
    let input = skip(input);
    let (_, quote) = one_of("'\"").parse(input)?;
    let piece = (char(quote), take_till(|next| next == quote), char(quote));
    let Ok((rest, whole)): Parsed<'_, _> = terminated(recognize(many1_count(piece)), not(char(quote))).parse(input)
    else {
        return fail(input, Expected::Message("this string is not closed"));
    };
    let (single, text) = (&whole[..1], &whole[1..whole.len() - 1]);
    Ok((rest, if text.contains(quote) { text.replace(&single.repeat(2), single).into() } else { text.into() }))
}

/// The text to quote in an error.
pub fn next_token(input: &str) -> &str {
    let length = match ncname(input).or_else(|_| digit1::<_, SyntaxError<'_>>(input)) {
        Ok((_, word)) => word.len(),
        Err(_) => input.chars().next().map_or(0, char::len_utf8),
    };
    &input[..length]
}
