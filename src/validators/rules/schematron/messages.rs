//! The text of assertions, diagnostics and properties.

use super::rules::attributes;
use super::{Arguments, ISO, Schema};
use crate::validators::interface::TraceAttributes;
use crate::validators::rules::model::{Template, template};
use crate::xml::{Node, NodeKind, XML_NAMESPACE, chars};
use crate::xpath::context::{FN, INTERNAL};
use crate::xpath::limits::with_stack;
use crate::xpath::syntax::{Expr, Kind};
use crate::xslt::builder::{INVALID, MessagePart, call, literal};
use crate::xslt::{XSL, simple_content, value_as_text};

const QUICK_FIX: &str = "http://www.schematron-quickfix.com/validator/process";

impl<'t> Schema<'_, 't> {
    pub(super) fn message(&mut self, holder: Node<'t>, arguments: &Arguments<'t>) -> Vec<MessagePart<'t>> {
        let mut parts = Vec::new();
        for child in holder.children() {
            match (child.kind(), child.namespace_uri(), child.local_name()) {
                (NodeKind::Text, ..) => parts.push(MessagePart::Text(child.value())),
                (NodeKind::Element, ISO, "value-of") => {
                    let statics = self.statics(child);
                    let value = self.xslt.required(child, "select").and_then(|select| self.tree(select, arguments));
                    parts.extend(value.map(|value| MessagePart::Value(value_as_text(value, statics))));
                }
                (NodeKind::Element, ISO, "name") => parts.extend(self.name(child, arguments).map(MessagePart::Value)),
                (NodeKind::Element, ISO, other) if !matches!(other, "emph" | "dir" | "span") => {
                    self.builder().error(
                        INVALID,
                        format!("<{}> cannot stand in a message", child.qualified_name()),
                        child,
                    );
                }
                (NodeKind::Element, XSL, _) => {
                    parts.push(MessagePart::Value(simple_content(self.xslt.instruction(child), literal(""))))
                }
                (NodeKind::Element, uri, _) if uri != QUICK_FIX => {
                    parts.extend(with_stack(|| self.message(child, arguments)))
                }
                _ => {}
            }
        }
        parts
    }

    /// A `path` may give the node whose name is wanted, or the name itself.
    fn name(&mut self, element: Node<'t>, arguments: &Arguments<'t>) -> Option<Expr<'t>> {
        let Some(path) = element.attribute("path") else {
            return Some(call(FN, "name", vec![Expr::new(Kind::Context, Default::default())], Default::default()));
        };
        let path = self.tree(path, arguments)?;
        let span = path.span;
        Some(call(INTERNAL, "name-of", vec![path], span))
    }

    /// The diagnostics or properties that an assertion lists in an attribute.
    pub(super) fn references(
        &mut self,
        assertion: Node<'t>,
        attribute: &str,
        kind: &'static str,
        arguments: &Arguments<'t>,
    ) -> Vec<(TraceAttributes, Template)> {
        let Some(list) = assertion.attribute(attribute) else { return Vec::new() };
        let mut found = Vec::new();
        for id in chars::words(list.value()) {
            let Some(part) = self.part(kind, id, list) else { continue };
            let mut attributes = attributes(part, if kind == "property" { &["role", "scheme"] } else { &[] });
            attributes.insert(0, (kind, id.into()));
            attributes
                .extend(part.attribute_ns(XML_NAMESPACE, "lang").map(|language| ("xml:lang", language.value().into())));
            let text = self.message(part, arguments);
            found.push((attributes, template(self.builder(), &text)));
        }
        found
    }
}
