//! XMLProbe's extension functions, and the XSLT functions that describe the processor.

mod files;
mod identifiers;
mod tables;

use foldhash::HashSet;
use icu_properties::CodePointMapData;
use icu_properties::props::{GeneralCategory, GeneralCategoryGroup};

use super::documents::document;
use super::format::{expanded_name, roman};
use super::maps::concatenated;
use super::nodes::in_document_order;
use super::patterns::{check_regex, slices, with_regex};
use super::uris::is_strict_reference;
use super::{Call, Declaration, declare};
use crate::xml::{Dtd, Node, NodeKind, chars};
use crate::xpath::atomic::{Atomic, QName};
use crate::xpath::error::{Error, Result, quoted};
use crate::xpath::ir::Uses;
use crate::xpath::value::{Item, Sequence};

const XSLT: &str = "http://www.w3.org/1999/XSL/Transform";

fn holds<'a>(call: &Call<'a, '_>, test: fn(&str) -> bool) -> Result<Sequence<'a>> {
    Ok(Sequence::one(test(chars::trim(call.text(0)))))
}

fn match_regexp<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    with_regex(call, 0, usize::MAX, |regex| {
        let group = call.double(2);
        let mut search = regex.search(call.text(1), group.is_some())?;
        let range = search.next_match()?.and_then(|_| match group {
            None => Some(0..call.text(1).len()),
            Some(number) => search.groups().get(number as usize).filter(|_| number >= 0.0)?.clone(),
        });
        call.spend(search.work())?;
        Ok(Sequence::optional(range.map(|range| call.shared_text(1).slice(range))))
    })
}

fn tokenize<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let (text, delimiters): (_, HashSet<char>) = (call.shared_text(0), call.text(1).chars().collect());
    if delimiters.is_empty() {
        return slices(&text, chars::words(&text));
    }
    slices(&text, text.split(|c| delimiters.contains(&c)).filter(|token| !token.is_empty()))
}

fn in_nodeset<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let (Some(wanted), items) = (call.optional_text(0), &call.args[1]) else { return Ok(Sequence::one(false)) };
    let is_wanted = |item: &Item| item.string_value().is_ok_and(|text| &*text == wanted);
    // Only an index of nodes is sure to be one of string values.
    let index = items.index().filter(|_| items[0].as_node().is_some());
    Ok(Sequence::one(match index.and_then(|index| index.candidates(&Atomic::string(wanted))) {
        Some(candidates) => candidates.iter().any(|(_, position)| is_wanted(&items[*position as usize])),
        None => items.iter().any(is_wanted),
    }))
}

fn node_set<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let evaluate =
        |item: &Item<'a>| call.session.evaluate_text(call.text(1), call.statics, item.clone(), call.focus.frame);
    let found = concatenated(call.args[0].iter().map(evaluate))?;
    let nodes: Option<Vec<_>> = found.iter().map(Item::as_node).collect();
    Ok(nodes.map_or(found, |nodes| in_document_order(nodes).into_iter().collect()))
}

/// Accepts only the standard spelling of a numeral, in all upper case or all lower case.
fn roman_value(text: &str) -> Option<f64> {
    const LETTERS: [(char, i64); 7] = [('I', 1), ('V', 5), ('X', 10), ('L', 50), ('C', 100), ('D', 500), ('M', 1000)];
    let (mut total, mut greatest) = (0, 0);
    for c in text.chars().rev() {
        let (_, value) = LETTERS.iter().find(|(letter, _)| letter.eq_ignore_ascii_case(&c))?;
        total += if *value < greatest { -value } else { *value };
        greatest = greatest.max(*value);
    }
    let standard = (1..4000).contains(&total).then(|| roman(total as u64))?;
    (text == standard || text == standard.to_ascii_lowercase()).then_some(total as f64)
}

fn has_combining_character(text: &str) -> bool {
    !text.is_ascii()
        && text.chars().any(|c| GeneralCategoryGroup::Mark.contains(CodePointMapData::<GeneralCategory>::new().get(c)))
}

fn in_cdata_section<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let given = call.args[0].iter().filter_map(Item::as_node);
    let candidates = given.flat_map(|node| std::iter::once(node).chain(node.children()));
    Ok(in_document_order(candidates.filter(|node| node.kind() == NodeKind::Text && node.in_cdata()))
        .into_iter()
        .collect())
}

/// What the DTD of the first argument's document says of that node; the default where there is no DTD.
fn from_dtd<'a, T: Default + Into<Item<'a>>>(
    call: &Call<'a, '_>,
    ask: impl FnOnce(&'a Dtd, Node<'a>) -> T,
) -> Result<Sequence<'a>> {
    Ok(Sequence::one(call.node(0).and_then(|node| Some(ask(node.document().dtd()?, node))).unwrap_or_default()))
}

fn name_argument(call: &Call, code: &'static str) -> Result<QName> {
    let invalid = || Error::new(code, format!("{} is not a name with a declared prefix", quoted(call.text(0))));
    expanded_name(call.text(0), call.statics).ok_or_else(invalid)
}

fn function_available<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let name = name_argument(call, "XTDE1400")?;
    let uri = Some(name.uri.as_str()).filter(|uri| !uri.is_empty());
    let arity = call.double(1).map(|arity| if arity < 0.0 { usize::MAX } else { arity as usize });
    Ok(Sequence::one(call.session.has_function(uri, &name.local, arity, call.statics)))
}

fn system_property<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    // Rulesets often use the prefix `xsl` without declaring it, since the stylesheets that other tools generate from
    // them bind it.
    let local = match call.text(0).strip_prefix("xsl:").filter(|_| call.statics.resolve_prefix("xsl").is_none()) {
        Some(local) => local.to_owned(),
        None => Some(name_argument(call, "XTDE1390")?)
            .filter(|name| name.uri == XSLT)
            .map_or(String::new(), |name| name.local),
    };
    Ok(Sequence::one(match local.as_str() {
        "version" => {
            if call.statics.xpath1_mode {
                "1.0"
            } else {
                "3.0"
            }
        }
        "vendor" | "product-name" => env!("CARGO_PKG_NAME"),
        "product-version" => env!("CARGO_PKG_VERSION"),
        "xpath-version" => "3.1",
        "xsd-version" => "1.1",
        "is-schema-aware" | "supports-streaming" | "supports-dynamic-evaluation" => "no",
        "supports-serialization"
        | "supports-backwards-compatibility"
        | "supports-namespace-axis"
        | "supports-higher-order-functions" => "yes",
        _ => "",
    }))
}

pub const XSLT_FUNCTIONS: &[Declaration] = &[
    declare("fn:document($uris as item()*, $base as node() := absent) as node()*", document)
        .uses(Uses::DOCUMENT)
        .xslt_only(),
    declare("fn:unparsed-entity-uri($name as xs:string, $node as node() := /) as xs:anyURI", |call| {
        let uri = call.node(1).and_then(|node| node.document().dtd()?.unparsed_entity_uri(call.text(0)));
        Ok(Sequence::one(Atomic::AnyUri(uri.unwrap_or_default().into())))
    })
    .xslt_only(),
    declare("fn:system-property($name as xs:string) as xs:string", system_property).xslt_only(),
    declare(
        "fn:function-available($name as xs:string, $arity as xs:numeric := absent) as xs:boolean",
        function_available,
    )
    .xslt_only(),
];

pub const FUNCTIONS: &[Declaration] = &[
    declare("probe:document($uris as item()*, $base as node() := absent) as node()*", document).uses(Uses::DOCUMENT),
    declare("probe:file-exists($uri as xs:string?, $base as node()? := absent) as xs:boolean", |call| {
        files::exists(call, false)
    })
    .uses(Uses::DOCUMENT),
    declare("probe:file-exists-case-sensitive($uri as xs:string?, $base as node()? := absent) as xs:boolean", |call| {
        files::exists(call, true)
    })
    .uses(Uses::DOCUMENT),
    declare("probe:as-absolute-uri($uri as xs:string?, $base as node()? := absent) as xs:string", files::absolute_uri),
    declare(
        "probe:file-system-as-xml($uri as xs:string?, $base as node()? := absent) as document-node()",
        files::listing,
    )
    .uses(Uses::DOCUMENT.and(Uses::EFFECTS)),
    declare("probe:url-mime-type($uri as xs:string?, $base as node()? := absent) as xs:string", files::mime_type)
        .uses(Uses::DOCUMENT),
    declare("probe:system-id() as xs:string", |call| {
        let path = call.session.document().and_then(|document| document.path());
        Ok(Sequence::one(path.map(|path| path.to_string_lossy().into_owned()).unwrap_or_default()))
    })
    .uses(Uses::DOCUMENT),
    declare("probe:minimal-system-id($path as xs:string?) as xs:string", |call| {
        let path = call.shared_text(0);
        Ok(Sequence::one(path.slice(path.rfind(['/', '\\']).map_or(0, |slash| slash + 1)..path.len())))
    }),
    declare("probe:is-valid-isbn($text as xs:string?) as xs:boolean", |call| holds(call, identifiers::is_isbn_10)),
    declare("probe:is-valid-isbn-13($text as xs:string?) as xs:boolean", |call| holds(call, identifiers::is_isbn_13)),
    declare("probe:is-valid-issn($text as xs:string?) as xs:boolean", |call| holds(call, identifiers::is_issn)),
    declare("probe:is-valid-ISO8601-date($text as xs:string?) as xs:boolean", |call| {
        holds(call, identifiers::is_iso_date)
    }),
    declare("probe:validate-uri($text as xs:string?) as xs:boolean", |call| {
        holds(call, |text| !text.is_empty() && is_strict_reference(text))
    }),
    declare(
        "probe:match-regexp($pattern as xs:string, $text as xs:string?, $group as xs:numeric := absent) as xs:string?",
        match_regexp,
    )
    .checked(|literals, _| check_regex(literals, 0, usize::MAX)),
    declare("probe:tokenize($text as xs:string?, $delimiters as xs:string? := absent) as xs:string*", tokenize),
    declare("probe:in-nodeset($value as xs:string?, $nodes as item()*) as xs:boolean", in_nodeset),
    declare("probe:node-set($nodes as item()*, $xpath as xs:string) as item()*", node_set)
        .uses(Uses::DOCUMENT.and(Uses::EFFECTS)),
    declare("probe:char-to-int($char as xs:string?) as xs:double", |call| {
        Ok(Sequence::one(call.text(0).chars().next().map_or(f64::NAN, |c| u32::from(c).into())))
    }),
    declare("probe:contains-combining-character($text as xs:string?) as xs:boolean", |call| {
        holds(call, has_combining_character)
    }),
    declare("probe:roman-numeral-to-decimal($text as xs:string?) as xs:double", |call| {
        Ok(Sequence::one(roman_value(chars::trim(call.text(0))).unwrap_or(f64::NAN)))
    }),
    declare("probe:in-cdata-section($nodes as node()* := .) as text()*", in_cdata_section),
    declare("probe:is-declared-empty($node as node()? := .) as xs:boolean", |call| {
        from_dtd(call, |dtd, node| node.kind() == NodeKind::Element && dtd.is_declared_empty(node.qualified_name()))
    }),
    declare("probe:allows-pcdata($node as node()? := .) as xs:boolean", |call| {
        from_dtd(call, |dtd, node| node.kind() == NodeKind::Element && dtd.allows_pcdata(node.qualified_name()))
    }),
    declare("probe:governing-dtd-public-identifier($node as node()? := .) as xs:string", |call| {
        from_dtd(call, |dtd, _| dtd.public_id().unwrap_or_default())
    }),
    declare("probe:governing-dtd-system-identifier($node as node()? := .) as xs:string", |call| {
        from_dtd(call, |dtd, _| dtd.system_id().unwrap_or_default())
    }),
    declare("probe:governing-dtd-hash() as xs:integer", |call| {
        // 53 bits survive XPath 1.0's conversion to a double.
        let dtd = call.session.document().and_then(|document| document.dtd());
        Ok(Sequence::one(dtd.map_or(0, |dtd| (dtd.content_hash() >> 11).max(1) as i64)))
    })
    .uses(Uses::DOCUMENT),
    declare("probe:check-cell-spanning($tgroups as node()* := .) as element()*", tables::check_cell_spanning),
    declare(
        "probe:function-available($name as xs:string, $arity as xs:numeric := absent) as xs:boolean",
        function_available,
    ),
];
