//! The instructions that build nodes.

use super::instructions::significant_children;
use super::{XSL, Xslt, internal, nothing, sequence, simple_content, value_as_text, within};
use crate::xml::Node;
use crate::xpath::syntax::Expr;
use crate::xslt::builder::{UNSUPPORTED, literal};

impl<'t> Xslt<'_, 't> {
    /// A variable's content under a document node; with no content, an empty string.
    pub(super) fn temporary_tree(&mut self, element: Node<'t>) -> Expr<'t> {
        if significant_children(element).is_empty() {
            return literal("");
        }
        let statics = self.statics(element);
        within(statics, internal("document", vec![self.content(element)]))
    }

    pub(super) fn value_of(&mut self, element: Node<'t>) -> Expr<'t> {
        self.allow(element, &["select", "separator", "disable-output-escaping"]);
        internal("text", vec![self.simple_value(element)])
    }

    /// The string that an element's `select` or content makes.
    fn simple_value(&mut self, element: Node<'t>) -> Expr<'t> {
        let separator = element.attribute("separator").map(|separator| self.template(separator));
        match (self.selected(element), separator) {
            (Some(selected), None) => value_as_text(selected, self.statics(element)),
            (Some(selected), Some(separator)) => simple_content(selected, separator),
            (None, separator) => simple_content(self.content(element), separator.unwrap_or(literal(""))),
        }
    }

    pub(super) fn element(&mut self, element: Node<'t>) -> Expr<'t> {
        self.allow(element, &["name", "namespace", "inherit-namespaces"]);
        let content = self.content(element);
        self.named_node("element", element, content)
    }

    pub(super) fn attribute(&mut self, element: Node<'t>) -> Expr<'t> {
        self.allow(element, &["name", "namespace", "select", "separator"]);
        let value = self.simple_value(element);
        self.named_node("attribute", element, value)
    }

    fn named_node(&mut self, constructor: &'static str, element: Node<'t>, content: Expr<'t>) -> Expr<'t> {
        let name = self.required(element, "name").map_or_else(nothing, |name| self.template(name));
        let namespace = self.template_or(element, "namespace", nothing());
        let (default, statics) = (literal(default_namespace(element)), self.statics(element));
        within(statics, internal(constructor, vec![name, namespace, default, content]))
    }

    pub(super) fn literal_element(&mut self, element: Node<'t>) -> Expr<'t> {
        let named = |constructor, node: Node<'t>, content| {
            internal(
                constructor,
                vec![literal(node.qualified_name()), literal(node.namespace_uri()), literal(""), content],
            )
        };
        let mut content = Vec::new();
        for attribute in element.attributes() {
            if attribute.namespace_uri() != XSL {
                content.push(named("attribute", attribute, self.template(attribute)));
            } else if !super::COMMON_ATTRIBUTES.contains(&attribute.local_name()) {
                self.builder.error(
                    UNSUPPORTED,
                    format!("the attribute `{}` is not supported", attribute.qualified_name()),
                    attribute,
                );
            }
        }
        content.push(self.content(element));
        named("element", element, sequence(content))
    }
}

/// The namespace of an `xsl:element` whose name has no prefix.
fn default_namespace(element: Node<'_>) -> &str {
    element.resolve_prefix("").unwrap_or_default()
}
