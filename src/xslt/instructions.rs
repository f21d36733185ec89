//! Sequence constructors, and the instructions that choose or pass on items.

use super::{XSL, Xslt, bind, inherited, internal, is_yes, nothing, sequence, synthetic};
use crate::xml::{Node, NodeKind, XML_NAMESPACE, chars};
use crate::xpath::context::{INTERNAL, XS};
use crate::xpath::limits::{MAX_NESTING, with_stack};
use crate::xpath::syntax::{Expr, Kind, Name};
use crate::xpath::types::{ItemType, SequenceType};
use crate::xslt::builder::{INVALID, UNSUPPORTED, literal};

impl<'t> Xslt<'_, 't> {
    /// What an element's children give, one after another.
    pub(super) fn content(&mut self, parent: Node<'t>) -> Expr<'t> {
        let children = significant_children(parent);
        // Each variable and each element is a level of the tree that is made.
        let levels = |node: Node<'t>| {
            node.child_elements().filter(|child| matches!(child.local_name(), "variable" | "when")).count() + 1
        };
        if parent.ancestors().chain([parent]).map(levels).sum::<usize>() > MAX_NESTING as usize {
            self.builder.error(
                UNSUPPORTED,
                format!("instructions and variables are nested more than {MAX_NESTING} levels deep"),
                parent,
            );
            return nothing();
        }
        let mut after = Vec::new();
        for child in children.into_iter().rev() {
            let next = if child.is_element(XSL, "variable") {
                let (name, value) = (self.name(child), with_stack(|| self.variable(child)));
                bind(name.unwrap_or(Name::new(None, "")), value, sequence(after.drain(..).rev().collect()))
            } else {
                with_stack(|| self.instruction(child))
            };
            after.push(next);
        }
        after.reverse();
        sequence(after)
    }

    /// Content whose type is declared. Where that is atomic, a text node would only be read again, so none is built.
    pub(super) fn typed_content(&mut self, parent: Node<'t>, kind: Option<&SequenceType>) -> Expr<'t> {
        let mut content = self.content(parent);
        if kind.is_some_and(|kind| matches!(kind.item, ItemType::Atomic(_))) {
            give_text_as_values(&mut content);
        }
        content
    }

    /// What the `select` attribute gives, if there is one.
    pub(super) fn selected(&mut self, element: Node<'t>) -> Option<Expr<'t>> {
        let selected = self.optional_expression(element, "select")?;
        if !significant_children(element).is_empty() {
            self.builder.error(
                INVALID,
                format!("<{}> cannot have both `select` and content", element.qualified_name()),
                element,
            );
        }
        Some(selected)
    }

    pub fn instruction(&mut self, node: Node<'t>) -> Expr<'t> {
        match (node.namespace_uri(), node.local_name()) {
            _ if node.kind() == NodeKind::Text => internal("text", vec![self.text(node)]),
            (XSL, "sequence") => {
                self.allow(node, &["select"]);
                self.selected(node).unwrap_or_else(|| self.content(node))
            }
            (XSL, "text") => {
                self.allow(node, &["disable-output-escaping"]);
                node.child_elements().for_each(|child| self.refuse(child));
                let parts = node
                    .children()
                    .filter(|child| child.kind() == NodeKind::Text)
                    .map(|text| self.text(text))
                    .collect();
                internal("text", vec![super::simple_content(sequence(parts), literal(""))])
            }
            (XSL, "value-of") => self.value_of(node),
            (XSL, "if") => self.branch(node, nothing()),
            (XSL, "choose") => self.choose(node),
            (XSL, "for-each") => self.for_each(node),
            (XSL, "for-each-group") => self.for_each_group(node),
            (XSL, "analyze-string") => self.analyze_string(node),
            (XSL, "element") => self.element(node),
            (XSL, "attribute") => self.attribute(node),
            (XSL, "copy-of") => {
                self.allow(node, &["select", "copy-namespaces"]);
                internal("copy-of", vec![self.expression(node, "select")])
            }
            (XSL, "message") => {
                self.allow(node, &["select", "terminate", "error-code"]);
                let parts = self.optional_expression(node, "select").into_iter().chain([self.content(node)]).collect();
                internal("message", vec![sequence(parts), self.template_or(node, "terminate", literal("no"))])
            }
            (XSL, _) => {
                self.refuse(node);
                nothing()
            }
            _ => self.literal_element(node),
        }
    }

    fn text(&mut self, node: Node<'t>) -> Expr<'t> {
        if is_yes(inherited(node, "expand-text")) { self.template(node) } else { literal(node.value()) }
    }

    /// An `xsl:if` or `xsl:when`.
    fn branch(&mut self, element: Node<'t>, otherwise: Expr<'t>) -> Expr<'t> {
        self.allow(element, &["test"]);
        synthetic(Kind::If(
            Box::new(self.expression(element, "test")),
            Box::new(self.content(element)),
            Box::new(otherwise),
        ))
    }

    fn choose(&mut self, element: Node<'t>) -> Expr<'t> {
        self.allow(element, &[]);
        let mut result = nothing();
        for (from_end, child) in significant_children(element).into_iter().rev().enumerate() {
            if child.is_element(XSL, "when") {
                result = self.branch(child, result);
            } else if child.is_element(XSL, "otherwise") && from_end == 0 {
                self.allow(child, &[]);
                result = self.content(child);
            } else {
                self.builder.error(
                    INVALID,
                    "xsl:choose can hold only xsl:when, and one xsl:otherwise at its end",
                    child,
                );
            }
        }
        result
    }
}

/// The children that are instructions or text, less those that their parent reads itself.
pub(super) fn significant_children(parent: Node<'_>) -> Vec<Node<'_>> {
    let space =
        [parent].into_iter().chain(parent.ancestors()).find_map(|above| above.attribute_ns(XML_NAMESPACE, "space"));
    let keeps_space = space.is_some_and(|space| space.value() == "preserve") && !parent.is_element(XSL, "choose");
    let text = text_children(parent);
    let is_significant = |child: &Node<'_>| match (child.kind(), child.namespace_uri(), child.local_name()) {
        (NodeKind::Text, ..) => keeps_space || text.binary_search(child).is_ok(),
        (NodeKind::Element, XSL, "fallback") => false,
        (NodeKind::Element, XSL, "param") => !parent.is_element(XSL, "function"),
        (NodeKind::Element, XSL, "sort") => {
            !parent.is_element(XSL, "for-each") && !parent.is_element(XSL, "for-each-group")
        }
        (kind, ..) => kind == NodeKind::Element,
    };
    parent.children().filter(is_significant).collect()
}

/// The children that count as text, in order. Comments and processing instructions are taken out before white space is, so the
/// text around them is one.
fn text_children(parent: Node<'_>) -> Vec<Node<'_>> {
    let has_text = |node: &Node<'_>| node.kind() == NodeKind::Text && !chars::trim(node.value()).is_empty();
    let children: Vec<_> = parent.children().collect();
    let runs = children.split(|child| child.kind() == NodeKind::Element);
    runs.filter(|run| run.iter().any(has_text)).flatten().copied().collect()
}

fn give_text_as_values(expr: &mut Expr<'_>) {
    with_stack(|| match &mut expr.kind {
        Kind::Call(name, _) if name.expanded() == (INTERNAL, "text") => *name = Name::new(Some(XS), "untypedAtomic"),
        Kind::Sequence(parts) => parts.iter_mut().for_each(give_text_as_values),
        Kind::If(_, then, otherwise) => [then, otherwise].into_iter().for_each(|branch| give_text_as_values(branch)),
        Kind::Binding(_, _, _, body) => give_text_as_values(body),
        _ => {}
    });
}
