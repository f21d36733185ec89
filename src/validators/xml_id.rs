//! The constraints of xml:id 1.0, which hold for a document with or without a grammar.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use foldhash::HashMap;

use super::interface::{BuiltIn, CheckContext, Coverage, Diagnostics, Validator};
use super::pipelines::is_pipeline_root;
use super::xspec::is_suite;
use crate::diagnostic::{Diagnostic, quoted};
use crate::xml::{Document, Node, XML_NAMESPACE, chars};
use crate::xslt::XSL;

pub const BUILT_IN: BuiltIn = BuiltIn {
    name: "xml-id",
    ruleset: include_str!("../../rulesets/xml-id.yaml"),
    validator: || Arc::new(XmlIdValidator),
    set_properties: |rule| rule.properties.yields_to_grammars = true,
    chooses_rulesets: false,
};

struct XmlIdValidator;

impl Validator for XmlIdValidator {
    /// In a pipeline or a stylesheet, an `xml:id` is usually a template for the document that it makes. A test suite
    /// holds many documents, each with ids of its own.
    fn applies_to(&self, document: &Document) -> bool {
        let holds_other_documents = |root: Node<'_>| {
            is_pipeline_root(root)
                || is_suite(root)
                || root.namespace_uri() == XSL
                || root.attribute_ns(XSL, "version").is_some()
        };
        document.find_name(XML_NAMESPACE, "id").is_some() && !document.root_element().is_some_and(holds_other_documents)
    }

    fn validate(&self, document: &Document, context: &CheckContext<'_>, out: &mut Diagnostics) {
        if !context.is_named {
            out.coverage = Coverage::Auxiliary;
        }
        let ids = document.find_name(XML_NAMESPACE, "id").map_or(&[][..], |name| document.attributes_named(name));
        let mut first_uses = HashMap::with_capacity_and_hasher(ids.len(), Default::default());
        for attribute in ids.iter().map(|&id| document.node(id)) {
            let value = attribute.value().trim_matches(' ');
            let report =
                |rule, message| Some(Diagnostic::new(rule, message, attribute.span()?).at_node(attribute.id()));
            if !chars::is_ncname(value) {
                let message = format!("the xml:id {} is not a name without a colon", quoted(value));
                out.found.extend(report("xml-id/invalid", message));
                continue;
            }
            match first_uses.entry(value) {
                Entry::Vacant(unused) => _ = unused.insert(attribute),
                Entry::Occupied(first) => {
                    let duplicate = report("xml-id/duplicate", format!("the xml:id {} is used twice", quoted(value)));
                    let first = first.get().span();
                    out.found.extend(
                        duplicate.zip(first).map(|(found, first)| found.with_related(first, "first used here")),
                    );
                }
            }
        }
    }
}
