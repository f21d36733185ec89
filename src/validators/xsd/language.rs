//! A schema that is named as a ruleset.

use std::sync::Arc;

use super::errors::SCHEMA_RULE;
use super::grammar::{Grammar, SchemaReader};
use super::hints::BUILT_IN;
use super::symbols::XS;
use super::validate::Options;
use crate::diagnostic::{Diagnostic, Span};
use crate::validators::interface::{
    CheckContext, Diagnostics, Language, LoadContext, Parts, Ruleset, Source, Validator,
};
use crate::validators::rules::compile_embedded_schematron;
use crate::xml::{Document, Node, NodeId, NodeKind};

pub struct XmlSchema;

impl Language for XmlSchema {
    fn name(&self) -> &'static str {
        "xsd"
    }

    fn recognises(&self, source: &Source) -> bool {
        source.root_element().is_some_and(|root| root.is_element(XS, "schema"))
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["xsd"]
    }

    fn root_element(&self) -> Option<String> {
        Some(format!("`schema` in {XS} for XML Schema"))
    }

    fn combines_sources(&self) -> bool {
        true
    }

    fn compile(&self, sources: &[Source], context: &mut LoadContext<'_>) {
        let (mut reader, mut roots) = (SchemaReader::new(context.resources.reader()), Vec::new());
        for source in sources {
            let Some(document) = &source.document else {
                let span = Span::new(&source.file, 0..0);
                context.errors.push(Diagnostic::new(SCHEMA_RULE, "this file is not XML, so it is no XML Schema", span));
                continue;
            };
            reader.add(&source.origin, document);
            roots.push(Arc::clone(document));
        }
        let (grammar, mut errors) = reader.load(&roots, context.options.xsd_version);
        context.errors.append(&mut errors.errors);
        context.warnings.append(&mut errors.warnings);
        let documents = grammar.schema.documents.clone();
        context.read.extend(documents.iter().filter_map(|document| Some(document.root().span()?.file)));
        if context.parts != Parts::EmbeddedRules {
            let mut rules = context.rules_in("xsd.yaml", BUILT_IN.ruleset);
            rules.retain(|rule| rule.id != SCHEMA_RULE);
            context.rulesets.push(Ruleset::new(rules, vec![Arc::new(grammar)]));
        }
        let hosts: Vec<_> = documents.iter().flat_map(|document| appinfo_elements(document)).collect();
        compile_embedded_schematron(&hosts, &sources[0], context);
    }
}

fn appinfo_elements(document: &Document) -> impl Iterator<Item = Node<'_>> {
    let is_appinfo = move |name| move |&id: &NodeId| document.is_named(id, NodeKind::Element, name);
    let ids = document
        .find_name(XS, "appinfo")
        .into_iter()
        .flat_map(move |name| (0..document.node_count()).filter(is_appinfo(name)));
    ids.map(|id| document.node(id))
}

impl Validator for Grammar {
    fn validate(&self, document: &Document, context: &CheckContext<'_>, out: &mut Diagnostics) {
        out.found.extend(self.validate(document, Options { resources: context.resources, unavailable: &[] }));
    }
}
