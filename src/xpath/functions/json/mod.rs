//! JSON, read as maps and arrays or as XML, and written from XML.

mod from_xml;
mod scanner;

use std::fmt::Write;

use foldhash::HashSet;

use super::documents::{read_text, text_file};
use super::{Call, Declaration, declare};
use crate::xml::{TreeBuilder, chars};
use crate::xpath::atomic::{Atomic, AtomicType};
use crate::xpath::context::FN;
use crate::xpath::error::{Error, Result, quoted};
use crate::xpath::ir::Uses;
use crate::xpath::limits::check_length;
use crate::xpath::types::{ItemType, Occurrence, SequenceType, Signature};
use crate::xpath::value::{Array, Map, Sequence};
use scanner::{Event, Scanner, Unit, units};

#[derive(Clone, Copy, PartialEq)]
enum Duplicates {
    Reject,
    UseFirst,
    UseLast,
    Retain,
}

/// The options of a call that reads JSON.
struct JsonOptions<'r, 'a, 'c> {
    call: &'r Call<'a, 'c>,
    liberal: bool,
    escape: bool,
    fallback: Option<Sequence<'a>>,
    duplicates: Duplicates,
}

impl<'r, 'a, 'c> JsonOptions<'r, 'a, 'c> {
    /// The first of `policies` for duplicate keys is the default.
    fn new(call: &'r Call<'a, 'c>, policies: &[(&str, Duplicates)]) -> Result<Self> {
        let (options, string) = (call.options(1), SequenceType::atomic(AtomicType::String, Occurrence::One));
        let signature = Signature { parameters: vec![string.clone()], result: string };
        let function = SequenceType { item: ItemType::Function(Some(signature.into())), occurrence: Occurrence::One };
        let (escape, fallback) = (options.flag("escape")? == Some(true), options.converted("fallback", &function)?);
        if escape && fallback.is_some() {
            return Err(Error::new("FOJS0005", "the options `escape` and `fallback` cannot be used together"));
        }
        let duplicates = options.choice("duplicates", policies, "FOJS0005")?.unwrap_or(policies[0].1);
        Ok(Self { call, liberal: options.flag("liberal")? == Some(true), escape, fallback, duplicates })
    }

    /// The value of a string as written between its quotes.
    fn string(&self, written: &str) -> Result<String> {
        let mut out = String::with_capacity(written.len());
        for Unit { code, written } in units(written).flatten() {
            match (char::from_u32(code).filter(|c| chars::is_char(*c)), &self.fallback) {
                (Some(c), _) if !(self.escape && (c.is_control() || c == '\\')) => out.push(c),
                _ if self.escape => write_escape(&mut out, code),
                (_, Some(fallback)) => {
                    let escape = if written.starts_with('\\') { written.to_owned() } else { format!("\\u{code:04X}") };
                    let replacement = self.call.apply(&fallback[0], vec![Sequence::one(escape)])?;
                    out.extend(replacement.atomics().filter_map(Atomic::as_str));
                    super::arguments::check_text(out.len())?;
                }
                (_, None) => out.push(char::REPLACEMENT_CHARACTER),
            }
        }
        Ok(out)
    }

    /// Whether to keep the value of a duplicate key.
    fn keeps_duplicate(&self, key: &str) -> Result<bool> {
        match self.duplicates {
            Duplicates::Reject => Err(Error::new("FOJS0003", format!("an object has the key {} twice", quoted(key)))),
            policy => Ok(policy != Duplicates::UseFirst),
        }
    }
}

/// An object, with the key whose value comes next, or an array.
enum Open<'a> {
    Object(Map<'a>, String),
    Array(Array<'a>),
}

fn parse_json<'a>(call: &Call<'a, '_>, text: &str) -> Result<Sequence<'a>> {
    use Duplicates::{Reject, UseFirst, UseLast};
    let options = JsonOptions::new(call, &[("use-first", UseFirst), ("use-last", UseLast), ("reject", Reject)])?;
    let (mut scanner, mut open, mut result) = (Scanner::new(text, options.liberal), Vec::new(), Sequence::Empty);
    while let Some(event) = scanner.next_event()? {
        call.spend(8)?;
        let value = match event {
            Event::StartObject | Event::StartArray => {
                let is_object = event == Event::StartObject;
                open.push(if is_object {
                    Open::Object(Map::default(), String::new())
                } else {
                    Open::Array(Array::default())
                });
                check_length(open.len())?;
                continue;
            }
            Event::Key(written) => {
                if let Some(Open::Object(_, key)) = open.last_mut() {
                    *key = options.string(written)?;
                }
                continue;
            }
            Event::End => match open.pop() {
                Some(Open::Object(map, _)) => Sequence::one(map),
                Some(Open::Array(array)) => Sequence::one(array),
                None => Sequence::Empty,
            },
            Event::String(written) => Sequence::one(options.string(written)?),
            Event::Number(digits) => Sequence::one(Atomic::string(digits).number()),
            Event::Boolean(value) => Sequence::one(value),
            Event::Null => Sequence::Empty,
        };
        match open.last_mut() {
            Some(Open::Object(map, key)) => {
                if map.get(&Atomic::string(key.as_str())).is_none() || options.keeps_duplicate(key)? {
                    map.insert(Atomic::string(std::mem::take(key)), value);
                }
            }
            Some(Open::Array(array)) => array.push(value)?,
            None => result = value,
        }
    }
    Ok(result)
}

fn json_doc<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    if call.item(0).is_none() {
        return Ok(Sequence::Empty);
    }
    let path = text_file(call)?;
    let text = call.session.resources().shared(&path, "JSON text", || read_text(call, &path, None))?;
    parse_json(call, &text)
}

fn json_to_xml<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    use Duplicates::{Reject, Retain, UseFirst};
    let Some(text) = call.optional_text(0) else { return Ok(Sequence::Empty) };
    let options = JsonOptions::new(call, &[("retain", Retain), ("use-first", UseFirst), ("reject", Reject)])?;
    if call.options(1).flag("validate")? == Some(true) {
        return Err(Error::new("FOJS0004", "the option `validate` needs schema awareness, which is not supported"));
    }
    let (mut scanner, mut tree) =
        (Scanner::new(text, options.liberal), TreeBuilder::new(call.statics.base_uri.clone()));
    let (mut key, mut seen_keys) = (None::<String>, Vec::<HashSet<String>>::new());
    tree.start_document();
    while let Some(event) = scanner.next_event()? {
        call.spend(8)?;
        let (name, content) = match event {
            Event::Key(written) => {
                let name = options.string(written)?;
                let repeated = seen_keys.last_mut().is_some_and(|seen| !seen.insert(name.clone()));
                if repeated && !options.keeps_duplicate(&name)? {
                    scanner.skip_value()?;
                } else {
                    key = Some(name);
                }
                continue;
            }
            Event::End => {
                seen_keys.pop();
                tree.end();
                continue;
            }
            Event::StartObject => ("map", None),
            Event::StartArray => ("array", None),
            Event::String(written) => ("string", Some(options.string(written)?)),
            Event::Number(digits) => ("number", Some(digits.to_owned())),
            Event::Boolean(value) => ("boolean", Some(value.to_string())),
            Event::Null => ("null", Some(String::new())),
        };
        write_start(&mut tree, name, key.take().as_deref(), content.as_deref(), options.escape);
        match content {
            Some(_) => tree.end(),
            None => seen_keys.push(HashSet::default()),
        }
    }
    tree.end();
    Ok(Sequence::one(call.keep(tree.finish())))
}

fn write_start(tree: &mut TreeBuilder, name: &str, key: Option<&str>, content: Option<&str>, escape: bool) {
    tree.start_element("", FN, name);
    if let Some(key) = key {
        tree.attribute("", "", "key", key);
    }
    for (flag, text) in [("escaped-key", key), ("escaped", content)] {
        if escape && text.is_some_and(|text| text.contains('\\')) {
            tree.attribute("", "", flag, "true");
        }
    }
    tree.text(content.unwrap_or_default());
}

/// Writes a character as an escape: the short one where JSON has one.
pub fn write_escape(out: &mut String, code: u32) {
    let _ = match scanner::SHORT_ESCAPES.iter().find(|(_, c)| *c as u32 == code) {
        Some((letter, _)) => write!(out, "\\{letter}"),
        None if code > 0xFFFF => write!(out, "\\u{:04X}\\u{:04X}", 0xD7C0 + (code >> 10), 0xDC00 + (code & 0x3FF)),
        None => write!(out, "\\u{code:04X}"),
    };
}

/// Writes a character of a JSON string.
pub fn write_character(out: &mut String, c: char) {
    if c.is_control() || matches!(c, '"' | '\\' | '/') { write_escape(out, c.into()) } else { out.push(c) }
}

/// Starts a line at `depth`. Indentation stops growing, so that deep nesting does not make the output quadratic.
pub fn new_line(out: &mut String, depth: usize) {
    out.push('\n');
    out.extend(std::iter::repeat_n("  ", depth.min(40)));
}

pub const FUNCTIONS: &[Declaration] = &[
    declare("fn:parse-json($json as xs:string?, $options as map(*) := absent) as item()?", |call| {
        call.optional_text(0).map_or(Ok(Sequence::Empty), |text| parse_json(call, text))
    }),
    declare("fn:json-doc($uri as xs:string?, $options as map(*) := absent) as item()?", json_doc).uses(Uses::DOCUMENT),
    declare("fn:json-to-xml($json as xs:string?, $options as map(*) := absent) as document-node()?", json_to_xml)
        .uses(Uses::EFFECTS),
    declare("fn:xml-to-json($input as node()?, $options as map(*) := absent) as xs:string?", from_xml::xml_to_json),
];
