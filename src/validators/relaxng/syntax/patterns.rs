//! Patterns.

use super::elements::Children;
use super::{Form, Inherited, Reader, SyntaxId, error};
use crate::validators::relaxng::vocabulary::NAMESPACE;
use crate::xml::Node;
use crate::xpath::limits::with_stack;

const PATTERNS: &[&str] = &[
    "element",
    "attribute",
    "group",
    "interleave",
    "choice",
    "optional",
    "zeroOrMore",
    "oneOrMore",
    "list",
    "mixed",
    "ref",
    "parentRef",
    "empty",
    "text",
    "value",
    "data",
    "notAllowed",
    "externalRef",
    "grammar",
];

impl<'t> Reader<'_, 't> {
    /// The pattern that is a whole file.
    pub(super) fn root_pattern(&mut self, root: Node<'t>, outer: Inherited<'t>) -> SyntaxId {
        if root.namespace_uri() == NAMESPACE {
            return self.pattern(root, outer);
        }
        let message = format!("`{}` is not the root of a RELAX NG grammar", root.qualified_name());
        self.errors.push(error(message, root).with_help(format!("the namespace of RELAX NG is {NAMESPACE}")));
        self.add(Form::Invalid, root)
    }

    pub(super) fn pattern(&mut self, element: Node<'t>, outer: Inherited<'t>) -> SyntaxId {
        let form = match element.local_name() {
            "ref" | "parentRef" => self.reference(element, outer),
            _ => with_stack(|| self.form(element, outer)),
        };
        self.add(form.unwrap_or(Form::Invalid), element)
    }

    fn form(&mut self, element: Node<'t>, outer: Inherited<'t>) -> Option<Form<'t>> {
        let kind = element.local_name();
        let leaf = match kind {
            "element" | "attribute" => return self.named(element, outer),
            "data" => return self.data(element, outer),
            "value" => return self.value(element, outer),
            "grammar" => return Some(self.grammar(element, outer)),
            "externalRef" => return self.external(element, outer),
            "empty" => Form::Empty,
            "text" => Form::Text,
            "notAllowed" => Form::NotAllowed,
            _ if PATTERNS.contains(&kind) => return Some(self.compound(element, outer)),
            _ => {
                self.unknown(format!("expected a pattern, found `{kind}`"), kind, PATTERNS.iter().copied(), element);
                return None;
            }
        };
        self.enter(element, &[], outer);
        self.expect_no_children(element);
        Some(leaf)
    }

    fn compound(&mut self, element: Node<'t>, outer: Inherited<'t>) -> Form<'t> {
        let (inner, children) = (self.enter(element, &[], outer), self.children(element));
        let kind = element.local_name();
        match kind {
            "group" => return Form::Group(self.operands(element, &children, inner)),
            "choice" => return Form::Choice(self.operands(element, &children, inner)),
            "interleave" => return Form::Interleave(self.operands(element, &children, inner)),
            _ => {}
        }
        let content = self.content(element, &children, inner);
        match kind {
            "oneOrMore" => Form::OneOrMore(content),
            "list" => Form::List(content),
            "mixed" => Form::Interleave(vec![self.add(Form::Text, element), content]),
            "optional" => Form::Choice(vec![self.add(Form::Empty, element), content]),
            _ => Form::Choice(vec![self.add(Form::Empty, element), self.add(Form::OneOrMore(content), element)]),
        }
    }

    /// At least one pattern.
    pub(super) fn operands(&mut self, parent: Node<'t>, children: &[Node<'t>], inner: Inherited<'t>) -> Vec<SyntaxId> {
        if children.is_empty() {
            self.error(format!("`{}` needs a pattern inside it", parent.local_name()), parent);
            return vec![self.add(Form::Invalid, parent)];
        }
        children.iter().map(|&child| self.pattern(child, inner)).collect()
    }

    /// The group of an element's patterns.
    pub(super) fn content(&mut self, parent: Node<'t>, children: &[Node<'t>], inner: Inherited<'t>) -> SyntaxId {
        if let &[only] = children {
            return self.pattern(only, inner);
        }
        let operands = self.operands(parent, children, inner);
        self.add(Form::Group(operands), parent)
    }

    /// Reports all but the first child.
    pub(super) fn at_most_one(&mut self, children: &mut Children<'t>) {
        if let Some(&second) = children.get(1) {
            let parent = second.parent().map_or("", Node::local_name);
            self.error(format!("`{parent}` takes only one pattern; put these in `group` or `choice`"), second);
            children.truncate(1);
        }
    }

    fn named(&mut self, element: Node<'t>, outer: Inherited<'t>) -> Option<Form<'t>> {
        let (inner, mut children) = (self.enter(element, &["name"], outer), self.children(element));
        let is_attribute = element.local_name() == "attribute";
        let names = match element.attribute("name") {
            Some(name) => {
                let inherits = !is_attribute || element.attribute("ns").is_some();
                self.qualified_name(name.value(), name, if inherits { inner.namespace } else { "" }, is_attribute)
            }
            None if children.is_empty() => {
                self.required(element, "name");
                return None;
            }
            None => self.name_class(children.remove(0), inner, is_attribute),
        };
        if !is_attribute {
            let content = self.content(element, &children, inner);
            return Some(Form::Element(Box::new(names.unwrap_or_default()), content));
        }
        self.at_most_one(&mut children);
        let content = match children.first() {
            Some(&child) => self.pattern(child, inner),
            None => self.add(Form::Text, element),
        };
        Some(Form::Attribute(Box::new(names.unwrap_or_default()), content))
    }

    fn external(&mut self, element: Node<'t>, outer: Inherited<'t>) -> Option<Form<'t>> {
        let inner = self.enter(element, &["href"], outer);
        self.expect_no_children(element);
        let pattern = self.in_file(element, inner, Self::root_pattern)?;
        Some(Form::Group(vec![pattern]))
    }
}
