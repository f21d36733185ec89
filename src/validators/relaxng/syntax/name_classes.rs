//! Name classes, with the constraints of section 4.16.

use super::{Inherited, Reader};
use crate::diagnostic::quoted;
use crate::validators::relaxng::names::{NameClass, Names};
use crate::validators::relaxng::vocabulary::XMLNS_NAMESPACE;
use crate::xml::{Node, chars};
use crate::xpath::limits::with_stack;

/// The `anyName` and `nsName` elements whose `except` a name class is in.
#[derive(Clone, Copy, Default)]
struct Within {
    attribute: bool,
    any_name: bool,
    ns_name: bool,
}

impl<'t> Reader<'_, 't> {
    pub(super) fn name_class(&mut self, element: Node<'t>, outer: Inherited<'t>, attribute: bool) -> Option<NameClass> {
        self.nested_name_class(element, outer, Within { attribute, ..Within::default() })
    }

    fn nested_name_class(&mut self, element: Node<'t>, outer: Inherited<'t>, within: Within) -> Option<NameClass> {
        let kind = element.local_name();
        if !matches!(kind, "name" | "choice" | "anyName" | "nsName") {
            self.error(format!("expected the attribute `name`, or a name class in place of `{kind}`"), element);
            return None;
        }
        let inner = self.enter(element, &[], outer);
        if kind == "name" {
            let name = self.text(element);
            return self.qualified_name(&name, element, inner.namespace, within.attribute);
        }
        if kind == "choice" {
            return self.name_choice(element, inner, within);
        }
        if within.ns_name || (within.any_name && kind == "anyName") {
            self.error("a wildcard cannot exclude one that is as wide (RELAX NG 4.16)", element);
            return None;
        }
        let (wildcard, within) = if kind == "anyName" {
            (NameClass::any_name(), Within { any_name: true, ..within })
        } else {
            self.check_attribute_name(inner.namespace, "*", element, within.attribute);
            (
                NameClass::ns_name(self.syntax.names.intern_namespace(inner.namespace)),
                Within { ns_name: true, ..within },
            )
        };
        let children = self.children(element);
        let Some(&except) = children.first() else { return Some(wildcard) };
        if let Some(&other) = children.iter().find(|&&child| child != except || child.local_name() != "except") {
            self.misplaced(other);
            return None;
        }
        let inner = self.enter(except, &[], inner);
        let excepted = self.name_choice(except, inner, within)?;
        Some(wildcard.except(&excepted, &self.syntax.names))
    }

    fn name_choice(&mut self, element: Node<'t>, inner: Inherited<'t>, within: Within) -> Option<NameClass> {
        let children = self.children(element);
        if children.is_empty() {
            self.error(format!("`{}` needs a name class inside it", element.local_name()), element);
        }
        let read = |child| with_stack(|| self.nested_name_class(child, inner, within));
        let classes: Vec<_> = children.into_iter().filter_map(read).collect();
        // Each level of nested choices copies the names below it.
        self.element_count +=
            classes.iter().map(|class| class.names.len() + class.namespaces.len()).sum::<usize>() / 16;
        self.is_within_limit(element).then(|| union(&classes, &self.syntax.names))
    }

    /// `namespace` is for a name that has no prefix.
    pub(super) fn qualified_name(
        &mut self,
        written: &str,
        at: Node<'t>,
        namespace: &str,
        is_attribute: bool,
    ) -> Option<NameClass> {
        let Some((prefix, local)) = chars::split_qname(chars::trim(written)) else {
            self.error(format!("{} is not a valid name", quoted(written)), at);
            return None;
        };
        let Some(uri) = (if prefix.is_empty() { Some(namespace) } else { at.resolve_prefix(prefix) }) else {
            self.error(format!("the prefix `{prefix}` is not declared"), at);
            return None;
        };
        self.check_attribute_name(uri, local, at, is_attribute);
        // A URI that is written once is read again for each name.
        self.element_count += uri.len() / 256;
        self.is_within_limit(at).then(|| NameClass::name(self.syntax.names.intern(uri, local)))
    }

    fn check_attribute_name(&mut self, uri: &str, local: &str, at: Node<'t>, is_attribute: bool) {
        if is_attribute && (uri == XMLNS_NAMESPACE || (uri.is_empty() && local == "xmlns")) {
            self.error("a namespace declaration is not an attribute, so no pattern can name it (RELAX NG 4.16)", at);
        }
    }
}

fn union(classes: &[NameClass], names: &Names) -> NameClass {
    match classes {
        [] => NameClass::default(),
        [only] => only.clone(),
        _ => {
            let (first, second) = classes.split_at(classes.len() / 2);
            union(first, names).union(&union(second, names), names)
        }
    }
}
