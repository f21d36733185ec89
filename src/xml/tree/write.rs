//! Writes a node as XML that parses back to the same tree.

use super::{Node, NodeKind};
use crate::xml::strings::StringId;

/// Appends a node and all inside it. An attribute or a namespace node is written as it stands in a start tag.
pub fn write_node(node: Node<'_>, out: &mut String) {
    let mut open: Vec<Node<'_>> = Vec::new();
    for current in std::iter::once(node).chain(node.descendants()) {
        while let Some(element) = open.pop_if(|element| element.record().extent <= current.id()) {
            out.extend(["</", element.qualified_name(), ">"]);
        }
        match current.kind() {
            NodeKind::Document => {}
            NodeKind::Element if write_start_tag(current, current == node, out) => open.push(current),
            NodeKind::Element => {}
            NodeKind::Attribute => write_attribute(current.qualified_name(), current.value(), out),
            NodeKind::Namespace => write_declaration(current.local_name(), current.value(), out),
            NodeKind::Text => escape(current.value(), &['<', '>', '&', '\r'], out),
            NodeKind::Comment => out.extend(["<!--", current.value(), "-->"]),
            NodeKind::ProcessingInstruction => {
                let gap = if current.value().is_empty() { "" } else { " " };
                out.extend(["<?", current.local_name(), gap, current.value(), "?>"]);
            }
        }
    }
    while let Some(element) = open.pop() {
        out.extend(["</", element.qualified_name(), ">"]);
    }
}

/// Returns whether an end tag must follow. The outermost element also declares what it inherits.
fn write_start_tag(element: Node<'_>, outermost: bool, out: &mut String) -> bool {
    out.extend(["<", element.qualified_name()]);
    let strings = &element.document().names.strings;
    let declare = |(prefix, uri): (StringId, StringId)| {
        out.push(' ');
        write_declaration(strings.get(prefix), strings.get(uri), out);
    };
    if outermost {
        element.scope().into_iter().for_each(declare);
    } else {
        let inherited = |prefix| element.parent().and_then(|parent| parent.uri_of_prefix(prefix)).unwrap_or_default();
        let own = element.bindings().iter().map(|binding| (binding.prefix, binding.uri));
        own.filter(|&(prefix, uri)| inherited(prefix) != strings.get(uri)).for_each(declare);
    }
    for attribute in element.attributes() {
        out.push(' ');
        write_attribute(attribute.qualified_name(), attribute.value(), out);
    }
    let has_children = element.children().next().is_some();
    out.push_str(if has_children { ">" } else { "/>" });
    has_children
}

fn write_declaration(prefix: &str, uri: &str, out: &mut String) {
    out.push_str(if prefix.is_empty() { "xmlns" } else { "xmlns:" });
    write_attribute(prefix, uri, out);
}

fn write_attribute(name: &str, value: &str, out: &mut String) {
    out.extend([name, "=\""]);
    escape(value, &['<', '>', '&', '"', '\t', '\n', '\r'], out);
    out.push('"');
}

fn escape(mut text: &str, special: &[char], out: &mut String) {
    while let Some(at) = text.find(special) {
        let reference = match text.as_bytes()[at] {
            b'<' => "&lt;",
            b'>' => "&gt;",
            b'&' => "&amp;",
            b'"' => "&quot;",
            b'\t' => "&#x9;",
            b'\n' => "&#xA;",
            _ => "&#xD;",
        };
        out.extend([&text[..at], reference]);
        text = &text[at + 1..];
    }
    out.push_str(text);
}
