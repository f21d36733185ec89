//! The internal functions that XSLT's instructions for building nodes are translated to.

use std::io::Write;

use super::arguments::check_text;
use super::{Call, Declaration, declare};
use crate::xml::{NodeKind, TreeBuilder, chars};
use crate::xpath::error::{Error, Result};
use crate::xpath::ir::Uses;
use crate::xpath::limits::{self, with_stack};
use crate::xpath::value::{Item, Sequence};

/// Adjacent text nodes are joined without a separator, and empty ones are ignored.
fn simple_content<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    if let [only @ (Item::Node(_) | Item::Atomic(_))] = &*call.args[0] {
        return only.string_value().map(Sequence::one);
    }
    call.built(joined(&call.args[0], call.text(1))?)
}

fn joined(items: &[Item<'_>], separator: &str) -> Result<String> {
    let (mut text, mut last_was_text) = (String::new(), None);
    for item in items {
        let is_text = item.as_node().is_some_and(|node| node.kind() == NodeKind::Text);
        for value in Sequence::One(item.clone()).atomize()?.atomics().map(|value| value.to_str()) {
            if is_text && value.is_empty() {
                continue;
            }
            if last_was_text.replace(is_text).is_some_and(|was_text| !(was_text && is_text)) {
                text.push_str(separator);
            }
            check_text(text.len() + value.len())?;
            text.push_str(&value);
        }
    }
    Ok(text)
}

/// Constructed trees live until the document has been checked, so their memory is charged as work.
fn build<'a>(call: &Call<'a, '_>, fill: impl FnOnce(&mut TreeBuilder) -> Result<()>) -> Result<Sequence<'a>> {
    const TREE_COST: usize = 500;
    let mut tree = TreeBuilder::new(call.statics.base_uri.clone());
    fill(&mut tree)?;
    let tree = tree.finish();
    call.spend(TREE_COST + 16 * tree.node_count() as usize + tree.root().string_value().len())?;
    Ok(Sequence::one(call.keep(tree)))
}

/// What was last added to an element or a document.
#[derive(Clone, Copy, PartialEq)]
enum Last {
    StartTag,
    Value,
    Node,
}

fn add_content(tree: &mut TreeBuilder, items: &[Item<'_>], last: &mut Last) -> Result<()> {
    for item in items {
        match item {
            Item::Node(node) if matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace) => {
                if *last != Last::StartTag {
                    return Err(Error::new(
                        "XTDE0410",
                        format!("{} can only come before an element's children", item.describe()),
                    ));
                }
                tree.copy(*node);
            }
            Item::Node(node) if node.kind() == NodeKind::Text && node.value().is_empty() => {
                *last = if *last == Last::Value { Last::Node } else { *last };
            }
            Item::Node(node) => {
                tree.copy(*node);
                *last = Last::Node;
            }
            Item::Atomic(value) => {
                if std::mem::replace(last, Last::Value) == Last::Value {
                    tree.text(" ");
                }
                tree.text(&value.to_str());
            }
            Item::Array(array) => {
                with_stack(|| array.members().try_for_each(|member| add_content(tree, member, last)))?
            }
            Item::Map(_) | Item::Function(_) => {
                return Err(Error::new("XTDE0450", format!("{} cannot be put in a tree", item.describe())));
            }
        }
    }
    Ok(())
}

/// Rejects content that repeats large trees, before any of it is copied.
fn check_size(items: &[Item<'_>]) -> Result<()> {
    let nodes = items
        .iter()
        .filter_map(Item::as_node)
        .map(|node| (node.document().subtree_end(node.id()) - node.id()) as usize);
    limits::check_length(nodes.sum())
}

fn document<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    check_size(&call.args[0])?;
    build(call, |tree| {
        tree.start_document();
        add_content(tree, &call.args[0], &mut Last::Node)
    })
}

/// Prefix, namespace and local part, from the first two arguments. `default` is the namespace of an unprefixed name.
fn name<'c>(call: &Call<'_, 'c>, default: &'c str) -> Result<(&'c str, &'c str, &'c str)> {
    let written = chars::trim(call.text(0));
    let (prefix, local) = chars::split_qname(written)
        .ok_or_else(|| Error::new("XTDE0820", format!("\"{written}\" is not a valid name")))?;
    let uri = match call.optional_text(1) {
        Some(given) => given,
        None if prefix.is_empty() => default,
        None => call
            .statics
            .resolve_prefix(prefix)
            .ok_or_else(|| Error::new("XTDE0830", format!("the prefix `{prefix}` is not declared")))?,
    };
    Ok((if uri.is_empty() { "" } else { prefix }, uri, local))
}

fn element<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let (prefix, uri, local) = name(call, call.text(2))?;
    check_size(&call.args[3])?;
    build(call, |tree| {
        tree.start_element(prefix, uri, local);
        add_content(tree, &call.args[3], &mut Last::StartTag)
    })
}

fn attribute<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let (prefix, uri, local) = name(call, "")?;
    build(call, |tree| {
        tree.attribute(prefix, uri, local, call.text(3));
        Ok(())
    })
}

fn text<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    build(call, |tree| {
        tree.text(call.text(0));
        Ok(())
    })
}

fn copy_of<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let copy = |item: &Item<'a>| {
        let Some(node) = item.as_node() else { return Ok(item.clone()) };
        let copied = build(call, |tree| {
            if node.kind() == NodeKind::Document {
                tree.start_document();
            }
            tree.copy(node);
            Ok(())
        });
        copied.map(|copied| copied[0].clone())
    };
    call.args[0].iter().map(copy).collect()
}

fn message<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let text = joined(&call.args[0], " ")?;
    let text: String = chars::normalize_space(&text).chars().filter(|character| !character.is_control()).collect();
    if matches!(chars::trim(call.text(1)), "yes" | "true" | "1") {
        return Err(Error::new("XTMM9000", text));
    }
    // A closed standard error is no reason to stop checking.
    _ = writeln!(std::io::stderr(), "xsl:message: {text}");
    Ok(Sequence::Empty)
}

pub const FUNCTIONS: &[Declaration] = &[
    declare("xsl:simple-content($items as item()*, $separator as xs:string) as xs:string", simple_content),
    declare("xsl:document($content as item()*) as document-node()", document).uses(Uses::EFFECTS),
    declare("xsl:element($name as xs:string, $uri as xs:string?, $default as xs:string, $content as item()*) as element()", element)
        .uses(Uses::EFFECTS),
    declare("xsl:attribute($name as xs:string, $uri as xs:string?, $default as xs:string, $value as xs:string) as attribute()", attribute)
        .uses(Uses::EFFECTS),
    declare("xsl:text($value as xs:string) as text()", text).uses(Uses::EFFECTS),
    declare("xsl:copy-of($items as item()*) as item()*", copy_of).uses(Uses::EFFECTS),
    declare("xsl:message($content as item()*, $terminate as xs:string) as item()?", message).uses(Uses::EFFECTS),
];
