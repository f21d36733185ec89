//! Functions on strings.

use std::borrow::Cow;
use std::ops::Range;

use foldhash::HashMap;
use icu_normalizer::{ComposingNormalizerBorrowed, DecomposingNormalizerBorrowed};
use smallvec::SmallVec;

use super::sequences::window;
use super::{Call, Declaration, declare};
use crate::xml::chars;
use crate::xpath::atomic::{Atomic, AtomicType, Str};
use crate::xpath::collation::{CODEPOINT_COLLATION, MatchPosition};
use crate::xpath::error::{Error, Result};
use crate::xpath::limits::check_length;
use crate::xpath::value::{Item, Sequence};

/// A value as a string, with numbers in XPath 1.0's form in compatibility mode.
#[inline]
fn text_of<'a>(call: &Call<'a, '_>, value: &Atomic<'a>) -> Str<'a> {
    if call.statics.xpath1_mode { value.xpath1_string() } else { value.to_str() }
}

fn string<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    Ok(Sequence::one(match call.item(0) {
        Some(Item::Atomic(value)) => text_of(call, value),
        Some(item) => item.string_value()?,
        None => Str::default(),
    }))
}

fn join<'a: 'v, 'v>(
    call: &Call<'a, '_>,
    values: impl Iterator<Item = &'v Atomic<'a>>,
    separator: &str,
) -> Result<Sequence<'a>> {
    let parts = values.map(|value| text_of(call, value));
    let mut parts: SmallVec<[Str; 8]> = parts.filter(|part| !part.is_empty() || !separator.is_empty()).collect();
    if parts.len() <= 1 {
        return Ok(Sequence::one(parts.pop().unwrap_or_default()));
    }
    call.reserve_text(parts.iter().map(|part| part.len() + separator.len()).sum())?;
    Ok(Sequence::one(parts.join(separator)))
}

fn codepoints_to_string<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let character = |code: &Atomic| {
        let valid = code.as_i64().and_then(|code| char::from_u32(code.try_into().ok()?)).filter(|c| chars::is_char(*c));
        valid.ok_or_else(|| Error::new("FOCH0001", format!("{} is not the code of an XML character", code.to_str())))
    };
    call.built(call.args[0].atomics().map(character).collect::<Result<_>>()?)
}

fn string_to_codepoints<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    check_length(call.text(0).chars().count())?;
    Ok(call.text(0).chars().map(|c| c as usize).collect())
}

fn substring<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let text = call.text(0);
    // No character is shorter than a byte, so the length in bytes bounds the positions.
    let Range { start, end } = window(call.double(1), call.double(2), text.len());
    let skip = |text: &str, count: usize| match text.as_bytes().get(..count) {
        Some(bytes) if bytes.is_ascii() => count,
        _ => {
            let mut rest = text.chars();
            rest.nth(count - 1);
            text.len() - rest.as_str().len()
        }
    };
    let from = skip(text, start);
    let to = if end == text.len() { end } else { from + skip(&text[from..], end - start) };
    Ok(Sequence::one(call.shared_text(0).slice(from..to)))
}

/// Applies `change` to the first argument.
#[inline]
fn changed<'a>(call: &Call<'a, '_>, change: impl for<'t> FnOnce(&'t str) -> Cow<'t, str>) -> Result<Sequence<'a>> {
    let result = call.shared_text(0).transform(change);
    if !std::ptr::eq::<str>(&*result, call.text(0)) {
        call.reserve_text(result.len())?;
    }
    Ok(Sequence::one(result))
}

pub fn upper_case(text: &str) -> Cow<'_, str> {
    let same = text.bytes().all(|byte| byte.is_ascii() && !byte.is_ascii_lowercase());
    if same { text.into() } else { text.to_uppercase().into() }
}

pub fn lower_case(text: &str) -> Cow<'_, str> {
    let same = text.bytes().all(|byte| byte.is_ascii() && !byte.is_ascii_uppercase());
    match text {
        _ if same => text.into(),
        // Saxon maps each letter by itself, so a sigma that ends a word does not take its final form.
        _ if text.contains('Σ') => text.chars().flat_map(char::to_lowercase).collect(),
        _ => text.to_lowercase().into(),
    }
}

fn normalize_unicode<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let form = chars::trim(call.optional_text(1).unwrap_or("NFC")).to_ascii_uppercase();
    match form.as_str() {
        "" => Ok(Sequence::one(call.shared_text(0))),
        _ => match normal_form(&form) {
            Some(normalize) => changed(call, normalize),
            None => Err(Error::new("FOCH0003", format!("the normalisation form {form} is not supported"))
                .with_help("the forms are NFC, NFD, NFKC and NFKD")),
        },
    }
}

pub type Normalizer = for<'t> fn(&'t str) -> Cow<'t, str>;

pub fn normal_form(name: &str) -> Option<Normalizer> {
    Some(match name {
        "NFC" => |text| ComposingNormalizerBorrowed::new_nfc().normalize(text),
        "NFKC" => |text| ComposingNormalizerBorrowed::new_nfkc().normalize(text),
        "NFD" => |text| DecomposingNormalizerBorrowed::new_nfd().normalize(text),
        "NFKD" => |text| DecomposingNormalizerBorrowed::new_nfkd().normalize(text),
        _ => return None,
    })
}

/// The replacement for each character in `translate`; `None` deletes it.
struct Translation {
    ascii: [Option<char>; 128],
    others: HashMap<char, Option<char>>,
}

impl Translation {
    fn new(from: &str, to: &str) -> Self {
        let mut ascii = std::array::from_fn(|code| Some(code as u8 as char));
        let (mut seen, mut others, mut to) = (0u128, HashMap::default(), to.chars());
        for old in from.chars() {
            let new = to.next();
            if !old.is_ascii() {
                others.entry(old).or_insert(new);
            } else if seen & (1 << old as u32) == 0 {
                seen |= 1 << old as u32;
                ascii[old as usize] = new;
            }
        }
        Self { ascii, others }
    }

    #[inline]
    fn of(&self, c: char) -> Option<char> {
        self.ascii.get(c as usize).or_else(|| self.others.get(&c)).copied().unwrap_or(Some(c))
    }

    fn apply<'t>(&self, text: &'t str) -> Cow<'t, str> {
        let Some(first) = text.find(|c| self.of(c) != Some(c)) else { return text.into() };
        let mut out = String::with_capacity(text.len());
        out.push_str(&text[..first]);
        out.extend(text[first..].chars().filter_map(|c| self.of(c)));
        out.into()
    }
}

fn translate<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let table = || Translation::new(call.text(1), call.text(2));
    match call.prepared(&[1, 2], table) {
        Some(prepared) => changed(call, |text| prepared.apply(text)),
        None => changed(call, |text| table().apply(text)),
    }
}

/// Where the second argument occurs in the first.
#[inline]
fn find(call: &Call, anchor: MatchPosition) -> Result<Option<Range<usize>>> {
    Ok(call.collation(2)?.find(call.text(0), call.text(1), anchor))
}

fn contains_token<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let (wanted, collation) = (chars::trim(call.text(1)), call.collation(2)?);
    let mut tokens = call.args[0].atomics().filter_map(Atomic::as_str).flat_map(chars::words);
    Ok(Sequence::one(!wanted.is_empty() && tokens.any(|token| collation.compare(token, wanted).is_eq())))
}

fn both<'c>(call: &Call<'_, 'c>) -> Option<(&'c str, &'c str)> {
    call.optional_text(0).zip(call.optional_text(1))
}

pub const FUNCTIONS: &[Declaration] = &[
    declare("fn:string($arg as item()? := .) as xs:string", string),
    declare("fn:concat($arg1 as xs:anyAtomicType?, $arg2 as xs:anyAtomicType?, ...) as xs:string", |call| {
        join(call, call.args.iter().flat_map(Sequence::atomics), "")
    }),
    declare("fn:string-join($values as xs:anyAtomicType*, $separator as xs:string := absent) as xs:string", |call| {
        join(call, call.args[0].atomics(), call.text(1))
    }),
    declare(
        "fn:substring($text as xs:string?, $start as xs:double, $length as xs:double := absent) as xs:string",
        substring,
    ),
    declare("fn:string-length($text as xs:string? := string(.)) as xs:integer", |call| {
        Ok(Sequence::one(call.text(0).chars().count()))
    }),
    declare("fn:normalize-space($text as xs:string? := string(.)) as xs:string", |call| {
        Ok(Sequence::one(call.shared_text(0).transform(chars::normalize_space)))
    }),
    declare("fn:normalize-unicode($text as xs:string?, $form as xs:string := absent) as xs:string", normalize_unicode),
    declare("fn:upper-case($text as xs:string?) as xs:string", |call| changed(call, upper_case)),
    declare("fn:lower-case($text as xs:string?) as xs:string", |call| changed(call, lower_case)),
    declare("fn:translate($text as xs:string?, $from as xs:string, $to as xs:string) as xs:string", translate),
    declare(
        "fn:contains($text as xs:string?, $part as xs:string?, $collation as xs:string := absent) as xs:boolean",
        |call| Ok(Sequence::one(find(call, MatchPosition::Anywhere)?.is_some())),
    ),
    declare(
        "fn:starts-with($text as xs:string?, $part as xs:string?, $collation as xs:string := absent) as xs:boolean",
        |call| Ok(Sequence::one(find(call, MatchPosition::Start)?.is_some())),
    ),
    declare(
        "fn:ends-with($text as xs:string?, $part as xs:string?, $collation as xs:string := absent) as xs:boolean",
        |call| Ok(Sequence::one(find(call, MatchPosition::End)?.is_some())),
    ),
    declare(
        "fn:substring-before($text as xs:string?, $part as xs:string?, $collation as xs:string := absent) as xs:string",
        |call| {
            let end = find(call, MatchPosition::Anywhere)?.map_or(0, |found| found.start);
            Ok(Sequence::one(call.shared_text(0).slice(0..end)))
        },
    ),
    declare(
        "fn:substring-after($text as xs:string?, $part as xs:string?, $collation as xs:string := absent) as xs:string",
        |call| {
            let after = find(call, MatchPosition::Anywhere)?.map_or(0..0, |found| found.end..call.text(0).len());
            Ok(Sequence::one(call.shared_text(0).slice(after)))
        },
    ),
    declare(
        "fn:contains-token($texts as xs:string*, $token as xs:string, $collation as xs:string := absent) as xs:boolean",
        contains_token,
    ),
    declare(
        "fn:compare($a as xs:string?, $b as xs:string?, $collation as xs:string := absent) as xs:integer?",
        |call| {
            let collation = call.collation(2)?;
            Ok(Sequence::optional(both(call).map(|(a, b)| collation.compare(a, b) as i64)))
        },
    ),
    declare("fn:codepoint-equal($a as xs:string?, $b as xs:string?) as xs:boolean?", |call| {
        Ok(Sequence::optional(both(call).map(|(a, b)| a == b)))
    }),
    declare("fn:collation-key($text as xs:string, $collation as xs:string := absent) as xs:base64Binary", |call| {
        Ok(Sequence::one(Atomic::Binary(call.collation(1)?.key(call.text(0)).into(), AtomicType::Base64Binary)))
    }),
    declare("fn:default-collation() as xs:string", |call| {
        Ok(Sequence::one(call.statics.default_collation.as_deref().unwrap_or(CODEPOINT_COLLATION)))
    }),
    declare("fn:codepoints-to-string($codes as xs:integer*) as xs:string", codepoints_to_string),
    declare("fn:string-to-codepoints($text as xs:string?) as xs:integer*", string_to_codepoints),
];
