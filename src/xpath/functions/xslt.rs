//! `key`, and the internal functions that XSLT's sorting, grouping and string analysis are translated to.

use std::cmp::Ordering;

use indexmap::IndexMap;

use super::sort::{compare_keys, merge_sort};
use super::{Call, Declaration, declare};
use crate::regex::Regex;
use crate::xml::{NodeKind, chars};
use crate::xpath::atomic::{Atomic, AtomicKey};
use crate::xpath::collation::Collation;
use crate::xpath::error::{Error, Result};
use crate::xpath::ir::Uses;
use crate::xpath::syntax::ExprSource;
use crate::xpath::value::{Array, Item, Sequence, SequenceBuilder};

fn key<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let written = call.text(0);
    let name = if chars::is_ncname(written) {
        Some(("", written))
    } else {
        ExprSource::new(written, call.statics).name().value.map(|name| name.expanded())
    };
    let name = name.ok_or_else(|| Error::new("XTDE1260", format!("\"{written}\" is not the name of a key")))?;
    let Some(top) = call.node(2).filter(|top| top.root().kind() == NodeKind::Document) else {
        return Err(Error::new("XTDE1270", "key() needs a tree that has a document node"));
    };
    let as_strings = || call.args[1].atomics().map(Atomic::xpath1_string).collect();
    let values = if call.statics.xpath1_mode { as_strings() } else { call.args[1].clone() };
    let found = call.session.keyed(name, &values, top.root(), call.focus.frame)?;
    if top.kind() == NodeKind::Document {
        return Ok(found);
    }
    let inside = top.id()..top.document().subtree_end(top.id());
    Ok(found.iter().filter_map(Item::as_node).filter(|node| inside.contains(&node.id())).collect())
}

/// The members of each array in an argument.
fn rows<'a, 'c>(call: &Call<'a, 'c>, index: usize) -> Vec<Vec<&'c Sequence<'a>>> {
    call.args[index]
        .iter()
        .filter_map(|row| if let Item::Array(row) = row { Some(row.members().collect()) } else { None })
        .collect()
}

fn text_of<'s>(value: &'s Sequence<'_>) -> &'s str {
    value.atomics().next().and_then(Atomic::as_str).map_or("", chars::trim)
}

/// The attributes of one `xsl:sort`.
struct SortOrder {
    descending: bool,
    convert: for<'a> fn(Option<&Atomic<'a>>) -> Sequence<'a>,
    collation: Collation,
}

impl SortOrder {
    fn read(attributes: &[&Sequence<'_>], xpath1_mode: bool) -> Result<Self> {
        let [order, kind, collation, language, case] =
            [0, 1, 2, 3, 4].map(|index| attributes.get(index).map_or("", |value| text_of(value)));
        let invalid =
            |name, value| Err(Error::new("XTDE0030", format!("\"{value}\" is not a valid {name} for xsl:sort")));
        if !matches!(order, "" | "ascending" | "descending") {
            return invalid("order", order);
        }
        let convert: for<'a> fn(Option<&Atomic<'a>>) -> Sequence<'a> = match (kind, xpath1_mode) {
            ("number", _) => |key| Sequence::one(key.map_or(f64::NAN, Atomic::number)),
            ("text", _) | ("", true) => |key| key.map_or(Sequence::one(""), |key| Sequence::one(key.to_str())),
            ("", false) => |key| Sequence::optional(key.cloned()),
            _ => return invalid("data-type", kind),
        };
        let collation = match (collation, language, case) {
            ("", "", "") => Collation::default(),
            ("", ..) => {
                let (language, case) = (
                    if language.is_empty() { "en" } else { language },
                    if case == "upper-first" { "upper" } else { "lower" },
                );
                Collation::from_uri(&format!("http://www.w3.org/2013/collation/UCA?lang={language};caseFirst={case}"))?
            }
            (uri, ..) => Collation::from_uri(uri)?,
        };
        Ok(SortOrder { descending: order == "descending", convert, collation })
    }
}

/// Each row is an item and its keys.
fn sort<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let xpath1_mode = call.statics.xpath1_mode;
    let orders = rows(call, 1).iter().map(|order| SortOrder::read(order, xpath1_mode)).collect::<Result<Vec<_>>>()?;
    let rows = rows(call, 0);
    let key = |(value, order): (&&Sequence<'a>, &SortOrder)| match Sequence::clone(value).atomize()? {
        values if values.len() > 1 && !xpath1_mode => {
            Err(Error::new("XTTE1020", "a sort key must be one value or none"))
        }
        values => Ok((order.convert)(values.atomics().next())),
    };
    let keys =
        rows.iter().map(|row| row[1..].iter().zip(&orders).map(key).collect()).collect::<Result<Vec<Vec<_>>>>()?;
    let sorted = merge_sort(rows.len(), |first, second| {
        for ((first, second), order) in keys[first].iter().zip(&keys[second]).zip(&orders) {
            match compare_keys(first, second, &order.collation)? {
                Ordering::Equal => {}
                unequal => return Ok(if order.descending { unequal.reverse() } else { unequal }),
            }
        }
        Ok(Ordering::Equal)
    })?;
    Ok(sorted.into_iter().flat_map(|index| rows[index][0].iter().cloned()).collect())
}

/// Each row is an item and its keys, or whether it matches the pattern. Each result is a group and its key.
fn group<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let collation = if call.text(2).is_empty() { Collation::default() } else { Collation::from_uri(call.text(2))? };
    let mut groups: Vec<(Vec<Item<'a>>, Sequence<'a>)> = Vec::new();
    let (mut by_key, mut last_key, mut is_open) =
        (IndexMap::<_, usize, foldhash::fast::RandomState>::default(), None, false);
    for (row, number) in rows(call, 0).into_iter().zip(1..) {
        let (items, keys) = (row[0], row[1].clone().atomize()?);
        let starts = match (call.text(1), &*keys) {
            ("group-by", _) => {
                for key in keys.atomics() {
                    let entry = by_key.entry(identity(key, &collation));
                    let index = entry.index();
                    if index == groups.len() {
                        groups.push((Vec::new(), grouping_key(key)));
                    }
                    // An item joins a group once, however many of its keys lead there.
                    if std::mem::replace(entry.or_default(), number) != number {
                        groups[index].0.extend_from_slice(items);
                    }
                }
                continue;
            }
            ("group-adjacent", [Item::Atomic(key)]) => {
                let own = Some(identity(key, &collation));
                (std::mem::replace(&mut last_key, own) != last_key).then(|| grouping_key(key))
            }
            ("group-adjacent", _) => {
                return Err(Error::new("XTTE1100", "group-adjacent must give one value for each item"));
            }
            ("group-starting-with", _) => (groups.is_empty() || keys.effective_boolean()?).then(Sequence::default),
            _ => (!std::mem::replace(&mut is_open, !keys.effective_boolean()?)).then(Sequence::default),
        };
        groups.extend(starts.map(|key| (Vec::new(), key)));
        groups.last_mut().into_iter().for_each(|(group, _)| group.extend_from_slice(items));
    }
    Ok(groups.into_iter().map(|(items, key)| Array::new(vec![items.into(), key])).collect())
}

fn grouping_key<'a>(key: &Atomic<'a>) -> Sequence<'a> {
    if matches!(key, Atomic::Untyped(_)) { Sequence::one(key.to_str()) } else { Sequence::one(key.clone()) }
}

/// A value that is equal for two keys exactly when they belong to the same group.
fn identity<'a>(key: &Atomic<'a>, collation: &Collation) -> std::result::Result<Vec<u8>, AtomicKey<'a>> {
    key.as_str().map(|text| collation.key(text).into_owned()).ok_or_else(|| AtomicKey(key.clone()))
}

/// Each result is a substring and, if it is a match, its groups from group 0 on.
fn substrings<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let (text, regex) = (call.shared_text(0), Regex::cached(call.text(1), call.text(2))?);
    let (mut search, mut out, mut end) = (regex.search(&text, true)?, SequenceBuilder::default(), 0);
    loop {
        let found = search.next_match()?;
        let between = end..found.as_ref().map_or(text.len(), |found| found.start);
        if !between.is_empty() {
            out.push(Array::new(vec![Sequence::one(text.slice(between)), Sequence::Empty]))?;
        }
        let Some(found) = found else { return call.spend(search.work()).map(|()| out.finish()) };
        end = found.end;
        let groups = search.groups().iter().map(|group| text.slice(group.clone().unwrap_or(0..0))).collect();
        out.push(Array::new(vec![Sequence::one(text.slice(found)), groups]))?;
    }
}

fn regex_group<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let group = call.integer(1).and_then(|number| call.args[0].get(usize::try_from(number).ok()?));
    Ok(group.cloned().map_or(Sequence::one(""), Sequence::One))
}

fn name_of<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let name =
        |item: &Item<'a>| item.as_node().map_or_else(|| item.string_value(), |node| Ok(node.qualified_name().into()));
    Ok(Sequence::one(call.item(0).map(name).transpose()?.unwrap_or("".into())))
}

pub const FUNCTIONS: &[Declaration] = &[
    declare("fn:key($name as xs:string, $values as xs:anyAtomicType*, $top as node() := /) as node()*", key)
        .uses(Uses::DOCUMENT)
        .xslt_only(),
    declare("xsl:sort($rows as array(*)*, $orders as array(*)*) as item()*", sort),
    declare("xsl:group($rows as array(*)*, $how as xs:string, $collation as xs:string) as array(*)*", group),
    declare("xsl:substrings($input as xs:string?, $regex as xs:string, $flags as xs:string) as array(*)*", substrings),
    declare("xsl:regex-group($groups as item()*, $number as xs:integer) as xs:string", regex_group),
    declare("xsl:name-of($subject as item()*) as xs:string", name_of),
];
