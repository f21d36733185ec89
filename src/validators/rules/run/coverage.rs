//! Whether a ruleset that found nothing was about the document at all.

use crate::validators::interface::Coverage;
use crate::xml::Document;
use crate::xpath::ir::NameTable;

/// For a document with no findings. `needs_a_match` holds for Schematron, whose contexts say what is checked.
pub fn without_findings(names: &NameTable, document: &Document, needs_a_match: bool, has_matched: bool) -> Coverage {
    let is_unmatched = needs_a_match && !has_matched;
    match other_namespace(names, document) {
        Some((theirs, ours)) => Coverage::Skipped(format!(
            "its names are in {}, but the documents' are in {}",
            describe(ours),
            describe(theirs)
        )),
        None if is_unmatched => Coverage::Skipped("none of its contexts matched".into()),
        None => Coverage::Checked,
    }
}

/// The document's namespace and the rules', if the rules name none of its elements but would in another namespace.
fn other_namespace<'a>(names: &'a NameTable, document: &'a Document) -> Option<(&'a str, &'a str)> {
    if names.has_elements_in(document.root_element()?.namespace_uri()) {
        return None;
    }
    let mut near_miss = None;
    for (name, uri, local) in document.names() {
        let mut namespaces = names.namespaces_of_element(local).peekable();
        let Some(&first) = namespaces.peek().filter(|_| !document.elements_named(name).is_empty()) else { continue };
        if namespaces.any(|ours| ours == uri) {
            return None;
        }
        near_miss.get_or_insert((uri, first));
    }
    near_miss
}

fn describe(uri: &str) -> String {
    if uri.is_empty() { "no namespace".into() } else { format!("the namespace {uri}") }
}
