//! Functions that use regular expressions.

use std::ops::Range;

use super::arguments::check_text;
use super::{Call, Declaration, declare};
use crate::regex::{Groups, Regex};
use crate::xml::TreeBuilder;
use crate::xml::chars::words;
use crate::xpath::atomic::Str;
use crate::xpath::context::FN;
use crate::xpath::error::{Error, Result, quoted};
use crate::xpath::ir::Uses;
use crate::xpath::value::{Sequence, SequenceBuilder};

/// Runs `body` with the expression that two arguments give, which is compiled once if they are constants.
#[inline]
pub fn with_regex<T>(call: &Call, pattern: usize, flags: usize, body: impl FnOnce(&Regex) -> Result<T>) -> Result<T> {
    // Rulesets repeat their patterns, and through the cache the repeats share one automaton.
    let compile = || Regex::cached(call.text(pattern), call.text(flags)).map_err(Error::from);
    match call.prepared(&[pattern, flags], compile) {
        Some(prepared) => body(prepared.as_ref().map_err(Error::clone)?),
        None => body(&*compile()?),
    }
}

/// Checks the syntax of a literal pattern, unless its flags are computed.
pub fn check_regex(literals: &[Option<&Sequence>], pattern: usize, flags: usize) -> Result<()> {
    let text = |index: usize| literals.get(index).map_or(Some(""), |literal| (*literal)?.atomics().next()?.as_str());
    text(pattern)
        .zip(text(flags))
        .map_or(Ok(()), |(pattern, flags)| Regex::new(pattern, flags).map(drop).map_err(Error::from))
}

enum Piece<'r> {
    Text(&'r str),
    Group(usize),
}

fn replacement_pieces<'r>(replacement: &'r str, regex: &Regex) -> Result<smallvec::SmallVec<[Piece<'r>; 4]>> {
    let invalid = |reason| Error::new("FORX0004", format!("in the replacement {}, {reason}", quoted(replacement)));
    let mut pieces = smallvec::SmallVec::new();
    let mut rest = replacement;
    while let Some(special) = rest.find(['\\', '$']).filter(|_| !regex.is_literal()) {
        pieces.push(Piece::Text(&rest[..special]));
        rest = &rest[special..];
        let length = match rest.as_bytes() {
            [b'\\', b'\\' | b'$', ..] => {
                pieces.push(Piece::Text(&rest[1..2]));
                2
            }
            [b'$', first @ b'0'..=b'9', more @ ..] => {
                // Further digits belong to the number only while it names a group.
                let (mut number, mut length) = (usize::from(first - b'0'), 2);
                for digit in more.iter().take_while(|byte| byte.is_ascii_digit()) {
                    let longer = number * 10 + usize::from(digit - b'0');
                    if longer > regex.group_parents().len().max(9) {
                        break;
                    }
                    (number, length) = (longer, length + 1);
                }
                pieces.push(Piece::Group(number));
                length
            }
            [b'$', ..] => return Err(invalid("a `$` must be followed by a digit, or be written `\\$`")),
            _ => return Err(invalid("a backslash must be followed by `\\` or `$`")),
        };
        rest = &rest[length..];
    }
    pieces.push(Piece::Text(rest));
    Ok(pieces)
}

fn replace<'a>(call: &Call<'a, '_>, regex: &Regex) -> Result<Sequence<'a>> {
    regex.require_progress()?;
    let (text, pieces) = (call.text(0), replacement_pieces(call.text(2), regex)?);
    let mut search = regex.search(text, pieces.iter().any(|piece| matches!(piece, Piece::Group(1..))))?;
    let (mut out, mut copied) = (String::new(), 0);
    while let Some(found) = search.next_match()? {
        out.push_str(&text[copied..found.start]);
        for piece in &pieces {
            out.push_str(match piece {
                Piece::Text(text) => text,
                Piece::Group(number) => {
                    search.groups().get(*number).cloned().flatten().map_or("", |group| &text[group])
                }
            });
            check_text(out.len())?;
        }
        copied = found.end;
    }
    call.spend(search.work())?;
    if copied == 0 { Ok(Sequence::one(call.shared_text(0))) } else { call.built(out + &text[copied..]) }
}

fn tokenize<'a>(call: &Call<'a, '_>, regex: &Regex) -> Result<Sequence<'a>> {
    if call.text(0).is_empty() {
        return Ok(Sequence::Empty);
    }
    regex.require_progress()?;
    let (text, mut tokens, mut start) = (call.shared_text(0), SequenceBuilder::default(), 0);
    let mut search = regex.search(&text, false)?;
    while let Some(found) = search.next_match()? {
        tokens.push(text.slice(start..found.start))?;
        start = found.end;
    }
    call.spend(search.work())?;
    tokens.push(text.slice(start..text.len()))?;
    Ok(tokens.finish())
}

/// A sequence of `parts`, which lie within `text`.
pub fn slices<'a, 't>(text: &'t Str<'a>, parts: impl Iterator<Item = &'t str>) -> Result<Sequence<'a>> {
    let mut out = SequenceBuilder::default();
    for part in parts {
        let start = part.as_ptr().addr() - text.as_ptr().addr();
        out.push(text.slice(start..start + part.len()))?;
    }
    Ok(out.finish())
}

fn analyze_string<'a>(call: &Call<'a, '_>, regex: &Regex) -> Result<Sequence<'a>> {
    regex.require_progress()?;
    let (text, mut tree, mut done) = (call.text(0), TreeBuilder::new(call.statics.base_uri.clone()), 0);
    let non_match = |tree: &mut TreeBuilder, range: Range<usize>| {
        if !range.is_empty() {
            tree.start_element("", FN, "non-match");
            tree.text(&text[range]);
            tree.end();
        }
    };
    call.reserve_text(text.len())?;
    tree.start_element("", FN, "analyze-string-result");
    let mut search = regex.search(text, true)?;
    while let Some(found) = search.next_match()? {
        call.spend(16 * search.groups().len())?;
        non_match(&mut tree, done..found.start);
        tree.start_element("", FN, "match");
        write_group(&mut tree, text, 0, search.groups(), regex.group_parents());
        tree.end();
        done = found.end;
    }
    call.spend(search.work())?;
    non_match(&mut tree, done..text.len());
    tree.end();
    Ok(Sequence::one(call.keep(tree.finish())))
}

/// Writes the text of a group, with the groups inside it as elements.
fn write_group(tree: &mut TreeBuilder, text: &str, number: usize, groups: &Groups, parents: &[usize]) {
    let Some(Range { mut start, end }) = groups[number].clone() else { return };
    let children = (number + 1..groups.len()).filter(|child| parents[child - 1] == number);
    let mut children: Vec<_> = children.filter_map(|child| Some((child, groups[child].clone()?))).collect();
    children.sort_by_key(|(_, range)| (range.start, range.end));
    for (child, range) in children {
        // A group may hold what an earlier round of a repeat captured.
        if start <= range.start && range.end <= end {
            tree.text(&text[start..range.start]);
            tree.start_element("", FN, "group");
            tree.attribute("", "", "nr", &child.to_string());
            write_group(tree, text, child, groups, parents);
            tree.end();
            start = range.end;
        }
    }
    tree.text(&text[start..end]);
}

pub const FUNCTIONS: &[Declaration] = &[
    declare("fn:matches($text as xs:string?, $pattern as xs:string, $flags as xs:string := absent) as xs:boolean", |call| {
        let (found, work) = with_regex(call, 1, 2, |regex| Ok(regex.test(call.text(0))?))?;
        call.spend(work).map(|()| Sequence::one(found))
    })
    .checked(|literals, _| check_regex(literals, 1, 2)),
    declare(
        "fn:replace($text as xs:string?, $pattern as xs:string, $replacement as xs:string, $flags as xs:string := absent) as xs:string",
        |call| with_regex(call, 1, 3, |regex| replace(call, regex)),
    )
    .checked(|literals, _| check_regex(literals, 1, 3)),
    declare("fn:tokenize($text as xs:string?) as xs:string*", |call| {
        let text = call.shared_text(0);
        slices(&text, words(&text))
    }),
    declare("fn:tokenize($text as xs:string?, $pattern as xs:string, $flags as xs:string := absent) as xs:string*", |call| {
        with_regex(call, 1, 2, |regex| tokenize(call, regex))
    })
    .checked(|literals, _| check_regex(literals, 1, 2)),
    declare(
        "fn:analyze-string($text as xs:string?, $pattern as xs:string, $flags as xs:string := absent) as element(fn:analyze-string-result)",
        |call| with_regex(call, 1, 2, |regex| analyze_string(call, regex)),
    )
    .uses(Uses::EFFECTS)
    .checked(|literals, _| check_regex(literals, 1, 2)),
];
