//! The built-in `xsd`: validates a document against the schema that its `xsi:` attributes name.

use std::sync::Arc;

use foldhash::HashSet;

use super::errors::{Errors, SCHEMA_RULE};
use super::grammar::{Grammar, SchemaReader, locate};
use super::limits::MAX_HINTS;
use super::symbols::{XS, XSI};
use super::validate::Options;
use crate::datatypes::{Version, quoted};
use crate::diagnostic::Warning;
use crate::files::{ReadError, ResolvedPath};
use crate::validators::interface::{BuiltIn, CheckContext, Diagnostics, Validator};
use crate::validators::named_schemas::NamedSchemas;
use crate::xml::{Document, Node, NodeKind, XML_NAMESPACE, chars};

pub const BUILT_IN: BuiltIn = BuiltIn {
    name: "xsd",
    ruleset: include_str!("../../../rulesets/xsd.yaml"),
    validator: || Arc::new(Hints),
    set_properties: |rule| {
        rule.properties.means_unchecked = rule.id == SCHEMA_RULE;
        rule.properties.names_files = rule.id == SCHEMA_RULE;
    },
    chooses_rulesets: false,
};

const ATTRIBUTES: [&str; 2] = ["schemaLocation", "noNamespaceSchemaLocation"];

struct Hints;

#[derive(Clone, Copy)]
struct Hint<'a> {
    attribute: Node<'a>,
    namespace: &'a str,
    /// `None` if the list ends after the namespace.
    location: Option<&'a str>,
}

impl Validator for Hints {
    fn applies_to(&self, document: &Document) -> bool {
        !hints(document).is_empty()
    }

    fn validate(&self, document: &Document, context: &CheckContext<'_>, out: &mut Diagnostics) {
        let Some(root) = document.root_element() else { return };
        let mut named = NamedSchemas { rule: SCHEMA_RULE, named_by: "the document", context, out };
        let hints = hints(document);
        let Some(first) = hints.first() else {
            let help = "give it xsi:schemaLocation or xsi:noNamespaceSchemaLocation, or name the schema with --ruleset";
            return named.report(Warning::with_help("the document names no schema", help), root);
        };
        if let Some(excess) = hints.get(MAX_HINTS) {
            return named.report(
                Warning::new(format!("the document names more than {MAX_HINTS} schema documents")),
                excess.attribute,
            );
        }
        let (files, failures) = find_files(&hints, context);
        let loaded = load(&files, context);
        let has = |namespace: &str| {
            loaded.as_deref().is_some_and(|(grammar, _)| {
                grammar.schema.targets.contains(&grammar.schema.symbols.find_namespace(namespace))
            })
        };
        let mut unavailable = Vec::new();
        for (hint, error) in failures {
            // A hint is needless if another document has brought its schema, or if the namespace needs none.
            let is_needless = has(hint.namespace) || [XML_NAMESPACE, XSI, XS].contains(&hint.namespace);
            match hint.location.zip(error) {
                _ if is_needless && loaded.is_some() => continue,
                Some((location, error)) => named.report(named.unreadable(location, &error), hint.attribute),
                None => named.report(unpaired(hint.namespace), hint.attribute),
            }
            unavailable.push(hint.namespace);
        }
        let Some((grammar, errors)) = loaded.as_deref() else { return };
        if !named.accept(&errors.errors, &errors.warnings, first.attribute) {
            return;
        }
        if !has(root.namespace_uri()) && !unavailable.is_empty() {
            return;
        }
        // A stylesheet, say, may hold hints that are meant for its output.
        if !has(root.namespace_uri()) && !context.is_named && first.attribute.parent() != Some(root) {
            let message =
                format!("the document names a schema, but none for its root element {}", quoted(root.qualified_name()));
            return named.report(Warning::with_help(message, "name one on the root element, or with --ruleset"), root);
        }
        if let Some(late) = hints.iter().find(|hint| grammar.schema.version == Version::V1_0 && comes_late(hint)) {
            let message = format!(
                "under XML Schema 1.0, the hint {} must not follow the first use of its namespace",
                quoted(late.location.unwrap_or_default())
            );
            return named.report(Warning::with_help(message, "move it to the root element"), late.attribute);
        }
        out.found
            .extend(grammar.validate(document, Options { resources: context.resources, unavailable: &unavailable }));
    }
}

/// In document order, each once, and no more than one beyond the limit.
fn hints(document: &Document) -> Vec<Hint<'_>> {
    let [paired, single] = ATTRIBUTES.map(|local| document.find_name(XSI, local));
    let (mut hints, mut seen) = (Vec::new(), HashSet::default());
    let end = if paired.or(single).is_some() { document.node_count() } else { 0 };
    for id in 0..end {
        let is = |name: Option<_>| name.is_some_and(|name| document.is_named(id, NodeKind::Attribute, name));
        let attribute = document.node(id);
        let mut add = |namespace, location| {
            if hints.len() <= MAX_HINTS && seen.insert((namespace, location)) {
                hints.push(Hint { attribute, namespace, location });
            }
        };
        if is(paired) {
            let mut words = attribute.value().split_ascii_whitespace();
            while let Some(namespace) = words.next() {
                add(namespace, words.next());
            }
        } else if is(single) && !chars::trim(attribute.value()).is_empty() {
            add("", Some(chars::trim(attribute.value())));
        }
    }
    hints
}

/// The files that were found, each once, and the hints that lead to none.
fn find_files<'a>(
    hints: &[Hint<'a>],
    context: &CheckContext<'_>,
) -> (Vec<ResolvedPath>, Vec<(Hint<'a>, Option<ReadError>)>) {
    let (mut files, mut failures): (Vec<ResolvedPath>, _) = (Vec::new(), Vec::new());
    for hint in hints {
        let namespace = Some(hint.namespace).filter(|namespace| !namespace.is_empty());
        match locate(context.resources.reader(), hint.location, namespace, hint.attribute) {
            Ok(Some(file)) if files.iter().any(|other| other.real() == file.real()) => {}
            Ok(Some(file)) => files.push(file),
            failure => failures.push((*hint, failure.err())),
        }
    }
    (files, failures)
}

/// All the documents that name the same files share the result.
fn load(files: &[ResolvedPath], context: &CheckContext<'_>) -> Option<Arc<(Grammar, Errors)>> {
    // The paths count as they were reached, so that no message depends on which document came first.
    let key = files.iter().fold(String::from("xsd hints"), |key, file| key + "\0" + &file.to_string_lossy());
    let compile = || {
        let mut reader = SchemaReader::new(context.resources.reader());
        let roots: Vec<_> = files.iter().filter_map(|file| reader.open_or_report(file)).collect();
        Ok(reader.load(&roots, context.options.xsd_version))
    };
    context.resources.shared(files.first()?, &key, compile).ok()
}

fn unpaired(word: &str) -> Warning {
    let message =
        format!("xsi:schemaLocation takes pairs of a namespace and a location, but {} stands alone", quoted(word));
    Warning::with_help(message, "for a schema with no target namespace, use xsi:noNamespaceSchemaLocation")
}

fn comes_late(hint: &Hint<'_>) -> bool {
    let (document, owner) = (hint.attribute.document(), hint.attribute.parent().map_or(0, Node::id));
    let mut earlier = (0..owner).map(|id| document.node(id));
    earlier.any(|node| node.kind() == NodeKind::Element && node.namespace_uri() == hint.namespace)
}
