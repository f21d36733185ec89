//! The XPath expressions of assertions and type alternatives.

use super::Builder;
use super::source::Source;
use super::tags::Tag;
use crate::validators::xsd::components::{Component, Test, TestId};
use crate::validators::xsd::symbols::Namespace;
use crate::xpath::{Query, StaticContext};

impl<'a> Builder<'a> {
    /// Compiles the `test` attribute.
    pub(super) fn test(&mut self, source: Source<'a>) -> Option<TestId> {
        let attribute = source.node.attribute("test")?;
        self.budget.spend_on_components(10 + attribute.value().len() / 4).then_some(())?;
        let default = self.xpath_default_namespace(source);
        let declared = source.node.in_scope_namespaces().into_iter().filter(|(prefix, _)| !prefix.is_empty());
        let namespaces = declared.chain([("", self.schema.symbols.uri(default))]);
        let statics = StaticContext {
            namespaces: namespaces.map(|(prefix, uri)| (prefix.to_owned(), uri.to_owned())).collect(),
            base_uri: source.node.base_uri(),
            in_xml_schema: true,
            ..StaticContext::default()
        };
        self.budget.spend_on_components(statics.namespaces.len());
        let variables: &[_] = if source.tag() == Tag::Alternative { &[] } else { &[("", "value")] };
        match Query::compile(attribute.value(), statics, variables) {
            Ok(query) => Some(Test { origin: source.origin(), query }.add_to(&mut self.schema)),
            Err(errors) => {
                errors.iter().for_each(|error| self.errors.add_xpath(attribute, error));
                None
            }
        }
    }

    pub(super) fn xpath_default_namespace(&mut self, source: Source<'a>) -> Namespace {
        const NAME: &str = "xpathDefaultNamespace";
        let root = Source::root(self.composition.files[source.document.file as usize], source.document);
        match source.get(NAME).or(root.get(NAME)) {
            None | Some("##local") => Namespace::ABSENT,
            Some("##targetNamespace") => source.document.target,
            Some("##defaultNamespace") => {
                self.schema.symbols.intern_namespace(source.node.resolve_prefix("").unwrap_or_default())
            }
            Some(uri) => self.schema.symbols.intern_namespace(uri),
        }
    }
}
