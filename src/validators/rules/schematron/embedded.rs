//! Schematron that is embedded in a grammar. Its parts are copied into one schema, with their places in the grammar's
//! files, and that is read like any other.

use std::collections::BTreeMap;

use super::{ISO, PRE_ISO};
use crate::diagnostic::Diagnostic;
use crate::xml::{Document, Node, NodeKind, TreeBuilder, XML_NAMESPACE, chars};
use crate::xslt::XSL;
use crate::xslt::builder::INVALID;

/// The schema that the Schematron inside these elements makes up, if there is any.
pub fn gather(hosts: &[Node<'_>], warnings: &mut Vec<Diagnostic>) -> Option<Document> {
    let mut parts = Vec::new();
    hosts.iter().for_each(|&host| find_parts(host, &mut parts));
    parts.retain(|part| {
        let is_stray = matches!(part.local_name(), "assert" | "report");
        let message = || format!("<{}> is not in a rule, so it is not run", part.qualified_name());
        warnings.extend(is_stray.then(|| part.span()).flatten().map(|span| Diagnostic::new(INVALID, message(), span)));
        !is_stray
    });
    let first = *parts.iter().find(|part| matches!(part.local_name(), "pattern" | "group" | "rule" | "include"))?;

    let mut builder = TreeBuilder::placed_in(first.span()?.file);
    start(&mut builder, "schema", first);
    builder.attribute("", "", "queryBinding", "xslt3");
    for (prefix, (uri, part)) in undeclared_prefixes(&parts) {
        start(&mut builder, "ns", part);
        builder.attribute("", "", "prefix", prefix);
        builder.attribute("", "", "uri", uri);
        builder.end();
    }
    for &part in &parts {
        let wrapper = match part.local_name() {
            "rule" => Some("pattern"),
            "diagnostic" => Some("diagnostics"),
            "property" => Some("properties"),
            _ => None,
        };
        wrapper.inspect(|wrapper| start(&mut builder, wrapper, part));
        let document = part.document();
        let is_usual = std::ptr::eq(document, first.document())
            && document.other_sources().is_empty()
            && document.find_name(XML_NAMESPACE, "base").is_none();
        copy(&mut builder, part, if is_usual { None } else { part.base_uri() });
        wrapper.inspect(|_| builder.end());
    }
    Some(builder.finish())
}

/// The outermost elements of Schematron, and the XSLT declarations beside them.
fn find_parts<'t>(host: Node<'t>, parts: &mut Vec<Node<'t>>) {
    let document = host.document();
    let (mut id, end) = (host.id() + 1, document.subtree_end(host.id()));
    let mut is_part_name = foldhash::HashMap::default();
    while id < end {
        let record = document.record(id);
        let is_part = record.is(NodeKind::Element)
            && *is_part_name.entry(record.name()).or_insert_with(|| names_part(document.node(id)));
        parts.extend(is_part.then(|| document.node(id)));
        id = if is_part { document.subtree_end(id) } else { id + 1 };
    }
}

fn names_part(element: Node<'_>) -> bool {
    match element.namespace_uri() {
        ISO | PRE_ISO => element.local_name() != "schema",
        XSL => matches!(element.local_name(), "key" | "function" | "variable" | "include" | "import"),
        _ => false,
    }
}

/// The prefixes that the grammar declares around the parts and no `ns` does. Tools that extract the rules keep those.
fn undeclared_prefixes<'t>(parts: &[Node<'t>]) -> BTreeMap<&'t str, (&'t str, Node<'t>)> {
    let mut prefixes = BTreeMap::new();
    let mut seen = foldhash::HashSet::default();
    for &part in parts {
        let new = [part].into_iter().chain(part.ancestors()).take_while(|&element| seen.insert(element));
        for (prefix, uri) in new.flat_map(declarations) {
            prefixes.entry(prefix).or_insert((uri, part));
        }
    }
    let declared = parts.iter().filter(|part| part.local_name() == "ns").filter_map(|ns| ns.attribute_value("prefix"));
    for prefix in declared.map(chars::trim).chain(["", "xml"]) {
        prefixes.remove(prefix);
    }
    prefixes
}

/// The prefixes that this very element declares, with their URIs.
fn declarations(element: Node<'_>) -> impl Iterator<Item = (&str, &str)> {
    let strings = &element.document().names.strings;
    element.bindings().iter().map(|binding| (strings.get(binding.prefix), strings.get(binding.uri)))
}

fn start(builder: &mut TreeBuilder, local: &str, place: Node<'_>) {
    builder.start_element("", ISO, local);
    builder.place_last(place.span());
}

/// Copies a part, with 1.5's namespace changed to ISO's. `base` is its base URI, if that is not the schema's.
fn copy(builder: &mut TreeBuilder, part: Node<'_>, mut base: Option<String>) {
    let renamed = |uri| if uri == PRE_ISO { ISO } else { uri };
    let mut open_ends = Vec::new();
    for node in [part].into_iter().chain(part.descendants()) {
        while open_ends.pop_if(|end| *end <= node.id()).is_some() {
            builder.end();
        }
        if node.kind() == NodeKind::Text {
            builder.text(node.value());
            builder.place_last(node.span());
        } else if node.kind() == NodeKind::Element {
            open_ends.push(node.document().subtree_end(node.id()));
            builder.start_element(node.prefix(), renamed(node.namespace_uri()), node.local_name());
            builder.place_last(node.span());
            // Only XSLT takes prefixes from the elements around it.
            let inherits =
                node == part && [part].into_iter().chain(part.descendants()).any(|it| it.namespace_uri() == XSL);
            let inherited = if inherits { node.in_scope_namespaces() } else { Vec::new() };
            declarations(node).chain(inherited).for_each(|(prefix, uri)| builder.namespace(prefix, renamed(uri)));
            for attribute in node.attributes() {
                builder.attribute(
                    attribute.prefix(),
                    attribute.namespace_uri(),
                    attribute.local_name(),
                    attribute.value(),
                );
                builder.place_last(attribute.span());
            }
            if let Some(base) = (node == part).then(|| base.take()).flatten() {
                builder.attribute("xml", XML_NAMESPACE, "base", &base);
            }
        }
    }
    open_ends.iter().for_each(|_| builder.end());
}
