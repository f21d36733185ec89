//! Reading XProc markup and step declarations: what the `xproc` and `xspec` analyses share.

mod files;
mod imports;
mod reporter;
mod signature;
mod standard;

pub use files::{OpenedFiles, Unavailable};
pub use imports::Imports;
pub use reporter::{Annotate, Reporter};
pub use signature::{Ports, Primary, Signature};
pub use standard::standard_signature;

use crate::xml::{Node, chars};

pub const P: &str = "http://www.w3.org/ns/xproc";
const CALABASH: &str = "http://xmlcalabash.com/ns/extensions";

/// Namespace and local part.
pub type Name<'a> = (&'a str, &'a str);

#[derive(Clone, Copy, PartialEq)]
pub enum Version {
    One,
    /// Below 3.0 but not 1.0: read as 1.0, though standard steps may have more ports.
    Forwards,
    Three,
}

/// The effect of `use-when` on an element.
#[derive(Clone, Copy, PartialEq)]
pub enum UseWhen {
    Kept,
    Removed,
    /// Only a processor can tell.
    Conditional,
}

impl Version {
    /// That of the file which holds the node.
    pub fn of(node: Node<'_>) -> Version {
        let stated = node.document().root_element().and_then(|root| token(root, "version")?.parse::<f64>().ok());
        match stated {
            Some(3.0..) => Version::Three,
            Some(1.0) => Version::One,
            _ => Version::Forwards,
        }
    }
}

/// The local name of an XProc element. It is empty for any other.
pub fn xproc_name(element: Node<'_>) -> &str {
    if element.namespace_uri() == P { element.local_name() } else { "" }
}

pub fn is_declaration(element: Node<'_>) -> bool {
    matches!(xproc_name(element), "declare-step" | "pipeline")
}

pub fn is_pipeline_root(element: Node<'_>) -> bool {
    is_declaration(element) || xproc_name(element) == "library"
}

pub fn token<'a>(element: Node<'a>, name: &str) -> Option<&'a str> {
    element.attribute_value(name).map(chars::trim)
}

pub fn is_true(element: Node<'_>, name: &str) -> bool {
    matches!(token(element, name), Some("true" | "1"))
}

pub fn is_private(element: Node<'_>) -> bool {
    token(element, "visibility") == Some("private")
}

/// An attribute that is written `name` on XProc's elements and `p:name` on others.
pub fn common_attribute<'a>(element: Node<'a>, name: &str) -> Option<Node<'a>> {
    element.attribute_ns(if element.namespace_uri() == P { "" } else { P }, name)
}

pub fn use_when(element: Node<'_>) -> UseWhen {
    let Some(test) = common_attribute(element, "use-when") else { return UseWhen::Kept };
    match test.value().replace(chars::is_space, "").as_str() {
        "true()" => UseWhen::Kept,
        "false()" => UseWhen::Removed,
        _ => UseWhen::Conditional,
    }
}

pub fn is_conditional(element: Node<'_>) -> bool {
    use_when(element) == UseWhen::Conditional
}

/// The children that are part of the pipeline, or may be.
pub fn pipeline_children(parent: Node<'_>) -> impl Iterator<Item = Node<'_>> + Clone {
    parent.child_elements().filter(|child| !is_annotation(*child) && use_when(*child) != UseWhen::Removed)
}

pub fn is_annotation(element: Node<'_>) -> bool {
    matches!(xproc_name(element), "documentation" | "pipeinfo") || element.is_element(CALABASH, "import")
}

pub fn xproc_children<'a>(parent: Node<'a>, name: &'static str) -> impl Iterator<Item = Node<'a>> + Clone {
    pipeline_children(parent).filter(move |child| xproc_name(*child) == name)
}

pub fn name_in<'a>(element: Node<'a>, attribute: &str) -> Option<Name<'a>> {
    token(element, attribute).map(|text| expand(element, text))
}

/// A QName or `Q{uri}local`. No default namespace applies; an undeclared prefix stands for itself.
pub fn expand<'a>(element: Node<'a>, text: &'a str) -> Name<'a> {
    match (text.strip_prefix("Q{").and_then(|rest| rest.split_once('}')), text.split_once(':')) {
        (Some((uri, local)), _) => (chars::trim(uri), local),
        (None, Some((prefix, local))) => (element.resolve_prefix(prefix).unwrap_or(prefix), local),
        (None, None) => ("", text),
    }
}
