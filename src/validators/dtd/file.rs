//! A DTD that is named as a ruleset, or by `xml-model`. A DTD is read together with a document, so the document is
//! parsed once more with this one.

use std::sync::Arc;

use super::{BUILT_IN, validate};
use crate::diagnostic::Diagnostic;
use crate::files::ResolvedPath;
use crate::validators::interface::{
    CheckContext, Coverage, Diagnostics, Language, LoadContext, Ruleset, Source, Validator,
};
use crate::xml::{Document, Node, NodeId, NodeKind};

pub struct DtdFile;

impl Language for DtdFile {
    fn name(&self) -> &'static str {
        "dtd"
    }

    fn recognises(&self, _: &Source) -> bool {
        false
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["dtd"]
    }

    fn reads_its_own_files(&self) -> bool {
        true
    }

    fn compile(&self, sources: &[Source], context: &mut LoadContext<'_>) {
        let reader = context.resources.reader();
        for source in sources {
            let file = reader.files().named(source.file.path());
            let Some(empty) = reader.parse_str("<a/>", None, false).document else { continue };
            let parsed = reader.parse_again(&empty, &file);
            context.errors.extend(parsed.errors.into_iter().chain(parsed.warning));
            let mut rules = context.rules_in("dtd.yaml", BUILT_IN.ruleset);
            rules.iter_mut().for_each(BUILT_IN.set_properties);
            context.rulesets.push(Ruleset::new(rules, vec![Arc::new(FileValidator(file))]));
        }
    }
}

struct FileValidator(ResolvedPath);

impl Validator for FileValidator {
    fn validate(&self, document: &Document, context: &CheckContext<'_>, out: &mut Diagnostics) {
        let parsed = context.resources.reader().parse_again(document, &self.0);
        let Some(again) = parsed.document.filter(|again| again.dtd().is_some_and(|dtd| dtd.is_whole())) else {
            out.coverage = Coverage::Unvalidated;
            let errors = parsed.errors.into_iter().chain(parsed.warning);
            return out.found.extend(errors.map(|error| Diagnostic { node: None, ..error }));
        };
        // The other DTD's defaults and entities give the nodes other ids.
        let (own, other) = (elements(document), elements(&again));
        let counterpart = |node: Node<'_>| {
            let element = if node.kind() == NodeKind::Element { node } else { node.parent()? };
            let index = other.binary_search(&element.id()).ok().filter(|_| own.len() == other.len())?;
            let element = document.node(own[index]);
            let is_attribute = node.kind() == NodeKind::Attribute;
            Some(
                element
                    .attribute_ns(node.namespace_uri(), node.local_name())
                    .filter(|_| is_attribute)
                    .unwrap_or(element),
            )
        };
        for mut found in validate(&again) {
            if let Some(node) = found.node.map(|id| again.node(id)) {
                (found.node, found.path) = (counterpart(node).map(Node::id), Some(node.path()));
            }
            out.found.push(found);
        }
    }
}

fn elements(document: &Document) -> Vec<NodeId> {
    (0..document.node_count()).filter(|&id| document.kind(id) == NodeKind::Element).collect()
}
