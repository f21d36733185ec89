//! Functions that read documents, text files and folders, or parse XML.

use std::sync::Arc;

use globset::Glob;

use super::nodes::in_document_order;
use super::patterns::slices;
use super::uris::is_reference;
use super::{Call, Declaration, declare};
use crate::files::ResolvedPath;
use crate::xml::{Node, chars, decode_text, file_uri};
use crate::xpath::atomic::{Atomic, Str};
use crate::xpath::error::{Error, Result, quoted};
use crate::xpath::ir::Uses;
use crate::xpath::limits::check_length;
use crate::xpath::resources::well_formed;
use crate::xpath::value::{Item, Sequence};

fn require_reference(text: &str, code: &'static str) -> Result<()> {
    if is_reference(text) { Ok(()) } else { Err(Error::new(code, format!("{} is not a valid URI", quoted(text)))) }
}

fn open<'a>(call: &Call<'a, '_>, reference: &str, base_uri: Option<&str>) -> Result<Node<'a>> {
    // A file may have a name that is no valid URI, so a syntax error is reported only if no file is found.
    call.session
        .open(reference, base_uri)
        .map_err(|error| require_reference(reference, "FODC0005").err().unwrap_or(error))
}

fn doc<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let opened = call.optional_text(0).map(|uri| open(call, uri, call.statics.base_uri.as_deref()));
    Ok(Sequence::optional(opened.transpose()?))
}

/// XSLT's `document`: a reference in a node is relative to that node, and one in a string to the ruleset.
pub fn document<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let mut found = Vec::new();
    for item in call.args[0].iter() {
        let base =
            call.node(1).or(item.as_node()).map_or_else(|| call.statics.base_uri.clone(), |node| node.base_uri());
        for reference in Sequence::one(item.clone()).atomize()?.atomics().map(Atomic::to_str) {
            let (file, id) = chars::trim(&reference).split_once('#').unwrap_or((chars::trim(&reference), ""));
            let root = open(call, file, base.as_deref())?;
            found.extend(if id.is_empty() { Some(root) } else { root.document().element_by_id(id) });
        }
    }
    Ok(in_document_order(found).into_iter().collect())
}

/// The file that the first argument names, for reading as text.
pub fn text_file(call: &Call) -> Result<ResolvedPath> {
    let reference = call.text(0);
    if reference.contains('#') {
        return Err(Error::new("FOUT1170", format!("the URI {} must not have a fragment", quoted(reference))));
    }
    let resolved = call.session.resources().reader().resolve(reference, call.statics.base_uri.as_deref());
    resolved.map_err(|error| Error::new("FOUT1170", error.to_string()))
}

pub fn read_text(call: &Call, path: &ResolvedPath, encoding: Option<&str>) -> Result<String> {
    let bytes = call.session.resources().reader().read_bytes(path);
    let bytes = bytes.map_err(|error| Error::new("FOUT1170", format!("cannot read {}: {error}", path.display())))?;
    decode_text(bytes, encoding)
        .map_err(|error| Error::new("FOUT1190", format!("cannot decode {}: {error}", path.display())))
}

fn unparsed_text(call: &Call) -> Result<Option<Str<'static>>> {
    if call.item(0).is_none() {
        return Ok(None);
    }
    let (path, encoding) = (text_file(call)?, call.optional_text(1));
    let text = call.session.resources().shared(&path, &format!("text in {encoding:?}"), || {
        let text = read_text(call, &path, encoding)?;
        let Some(c) = text.chars().find(|c| !chars::is_char(*c)) else { return Ok(Str::from(text)) };
        Err(Error::new("FOUT1190", format!("{} holds U+{:04X}, which XML does not allow", path.display(), c as u32)))
    });
    text.map(|text| Some(Arc::unwrap_or_clone(text)))
}

fn unparsed_text_lines<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let text = unparsed_text(call)?.unwrap_or_default();
    let lines = text.split_terminator('\n').flat_map(|line| line.strip_suffix('\r').unwrap_or(line).split('\r'));
    slices(&text, lines)
}

/// The URIs of a folder's files, in order of name. As in Saxon, `?select=*.xml;recurse=yes` chooses among them.
fn collection_uris(call: &Call, default_pattern: &str) -> Result<Vec<String>> {
    let failed = |message| Error::new("FODC0002", message);
    let reference = call.optional_text(0).or(call.statics.default_collection.as_deref());
    if reference.is_none() && call.statics.in_xml_schema {
        return Ok(Vec::new());
    }
    let reference = reference.ok_or_else(|| failed("there is no default collection; name a folder".to_owned()))?;
    let (folder, query) = reference.split_once('?').unwrap_or((reference, ""));
    require_reference(folder, "FODC0004")?;
    let parameter = |name| query.split([';', '&']).find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='));
    let pattern = percent_encoding::percent_decode_str(parameter("select").unwrap_or(default_pattern));
    // Saxon writes alternatives as *.(xml|sch).
    let pattern = pattern.decode_utf8_lossy().replace('(', "{").replace('|', ",").replace(')', "}");
    let pattern = Glob::new(&pattern).map_err(|error| Error::new("FODC0004", error.to_string()))?.compile_matcher();

    let reader = call.session.resources().reader();
    let folder =
        reader.resolve_folder(folder, call.statics.base_uri.as_deref()).map_err(|error| failed(error.to_string()))?;
    let max_depth = if parameter("recurse") == Some("yes") { usize::MAX } else { 1 };
    let mut uris = Vec::new();
    for entry in reader.files().walk(&folder).without_hidden().max_depth(max_depth) {
        let path = entry.map_err(|error| failed(error.to_string()))?.path;
        if path.file_name().is_some_and(|name| pattern.is_match(name)) && reader.files().is_file(&path) {
            uris.push(file_uri(&path));
            check_length(uris.len())?;
        }
    }
    Ok(uris)
}

fn parse_xml<'a>(call: &Call<'a, '_>, fragment: bool) -> Result<Sequence<'a>> {
    let Some(text) = call.optional_text(0) else { return Ok(Sequence::Empty) };
    call.reserve_text(text.len())?;
    let parsed = call.session.resources().reader().parse_str(text, call.statics.base_uri.as_deref(), fragment);
    Ok(Sequence::one(call.keep(well_formed(parsed, "FODC0006", "the text")?)))
}

fn unsupported<'a>(code: &'static str, message: &str) -> Result<Sequence<'a>> {
    Err(Error::new(code, message))
}

pub const FUNCTIONS: &[Declaration] = &[
    declare("fn:doc($uri as xs:string?) as document-node()?", doc).uses(Uses::DOCUMENT),
    declare("fn:doc-available($uri as xs:string?) as xs:boolean", |call| {
        Ok(Sequence::one(doc(call).is_ok_and(|found| !found.is_empty())))
    })
    .uses(Uses::DOCUMENT),
    declare("fn:collection($uri as xs:string? := absent) as item()*", |call| {
        collection_uris(call, "*.xml")?.iter().map(|uri| open(call, uri, None).map(Item::Node)).collect()
    })
    .uses(Uses::DOCUMENT),
    declare("fn:uri-collection($uri as xs:string? := absent) as xs:anyURI*", |call| {
        Ok(collection_uris(call, "*")?.into_iter().map(|uri| Atomic::AnyUri(uri.into())).collect())
    })
    .uses(Uses::DOCUMENT),
    declare("fn:unparsed-text($uri as xs:string?, $encoding as xs:string := absent) as xs:string?", |call| {
        unparsed_text(call).map(Sequence::optional)
    })
    .uses(Uses::DOCUMENT),
    declare(
        "fn:unparsed-text-lines($uri as xs:string?, $encoding as xs:string := absent) as xs:string*",
        unparsed_text_lines,
    )
    .uses(Uses::DOCUMENT),
    declare("fn:unparsed-text-available($uri as xs:string?, $encoding as xs:string := absent) as xs:boolean", |call| {
        Ok(Sequence::one(matches!(unparsed_text(call), Ok(Some(_)))))
    })
    .uses(Uses::DOCUMENT),
    declare("fn:parse-xml($text as xs:string?) as document-node(element(*))?", |call| parse_xml(call, false))
        .uses(Uses::EFFECTS),
    declare("fn:parse-xml-fragment($text as xs:string?) as document-node()?", |call| parse_xml(call, true))
        .uses(Uses::EFFECTS),
    // Reports are published, so expressions see no environment.
    declare("fn:environment-variable($name as xs:string) as xs:string?", |_| Ok(Sequence::Empty)),
    declare("fn:available-environment-variables() as xs:string*", |_| Ok(Sequence::Empty)),
    declare("fn:transform($options as map(*)) as map(*)", |_| unsupported("FOXT0004", "transform() is not supported")),
    declare("fn:load-xquery-module($uri as xs:anyAtomicType, $options as map(*) := absent) as map(*)", |_| {
        unsupported("FOQM0006", "load-xquery-module() is not supported")
    }),
];
