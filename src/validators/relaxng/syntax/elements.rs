//! What holds for every element of RELAX NG: its attributes, its text and its foreign children.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::{Inherited, Reader, error};
use crate::diagnostic::{Diagnostic, quoted, suggest};
use crate::validators::relaxng::vocabulary::NAMESPACE;
use crate::xml::{Node, NodeKind, chars};

pub type Children<'t> = SmallVec<[Node<'t>; 8]>;

impl<'t> Reader<'_, 't> {
    /// Checks an element's attributes, and gives what it inherits or sets.
    pub(super) fn enter(&mut self, element: Node<'t>, allowed: &[&str], outer: Inherited<'t>) -> Inherited<'t> {
        self.element_count += 1;
        let mut inner = outer;
        for attribute in element.attributes() {
            match (attribute.namespace_uri(), attribute.local_name()) {
                ("", name) if allowed.contains(&name) => {}
                ("", "ns") => inner.namespace = attribute.value(),
                ("", "datatypeLibrary") => {
                    self.check_library(attribute);
                    inner.datatype_library = attribute.value();
                }
                ("" | NAMESPACE, _) => {
                    let (owner, name) = (element.local_name(), attribute.qualified_name());
                    let known = allowed.iter().copied().chain(["ns", "datatypeLibrary"]);
                    self.unknown(format!("`{owner}` has no attribute `{name}`"), name, known, attribute);
                }
                _ => {}
            }
        }
        inner
    }

    /// The children in the namespace of RELAX NG. Others are annotations.
    pub(super) fn children(&mut self, element: Node<'t>) -> Children<'t> {
        let mut children = Children::new();
        for child in element.children() {
            match child.kind() {
                NodeKind::Element if child.namespace_uri() == NAMESPACE => children.push(child),
                NodeKind::Text if !chars::is_all_space(child.value()) => {
                    self.error(format!("text is not allowed in `{}`", element.local_name()), child);
                }
                _ => {}
            }
        }
        children
    }

    pub(super) fn expect_no_children(&mut self, element: Node<'t>) {
        if let Some(&child) = self.children(element).first() {
            self.misplaced(child);
        }
    }

    /// The content of `name`, `value` or `param`, which cannot hold annotations.
    pub(super) fn text(&mut self, element: Node<'t>) -> Cow<'t, str> {
        if let Some(child) = element.child_elements().next() {
            self.error(format!("`{}` can only hold text", element.local_name()), child);
        }
        element.string_value()
    }

    pub(super) fn misplaced(&mut self, child: Node<'t>) {
        let parent = child.parent().map_or("", Node::local_name);
        self.error(format!("`{}` is not allowed here in `{parent}`", child.local_name()), child);
    }

    pub(super) fn required(&mut self, element: Node<'t>, name: &str) -> Option<Node<'t>> {
        let attribute = element.attribute(name);
        if attribute.is_none() {
            self.error(format!("`{}` needs the attribute `{name}`", element.local_name()), element);
        }
        attribute
    }

    /// The value of a required attribute that is an NCName.
    pub(super) fn ncname(&mut self, element: Node<'t>, attribute: &str) -> Option<&'t str> {
        let attribute = self.required(element, attribute)?;
        let name = chars::trim(attribute.value());
        if !chars::is_ncname(name) {
            self.error(format!("{} is not an XML name without a colon", quoted(name)), attribute);
            return None;
        }
        Some(name)
    }

    /// Reports a name that is not among the known ones, with the nearest of those.
    pub(super) fn unknown<'k>(
        &mut self,
        message: String,
        name: &str,
        known: impl IntoIterator<Item = &'k str>,
        at: Node<'t>,
    ) {
        // Each suggestion looks at every name.
        const MAX_SUGGESTIONS: usize = 100;
        let nearest = (self.errors.len() < MAX_SUGGESTIONS).then(|| suggest::nearest(name, known)).flatten();
        let help = nearest.map(|nearest| format!("did you mean `{nearest}`?"));
        self.errors.push(Diagnostic { help, ..error(message, at) });
    }
}
