//! What a node inherits from its ancestors: namespaces and the base URI.

use std::iter;

use foldhash::HashSet;

use super::{CompactSpan, Node, NodeId, NodeKind, flags};
use crate::xml::strings::{StringId, Strings};
use crate::xml::{XML_NAMESPACE, file_uri, uri};

/// One namespace declaration. An empty URI undeclares the default namespace.
#[derive(Clone, Copy)]
pub struct Binding {
    pub element: NodeId,
    pub prefix: StringId,
    pub uri: StringId,
    /// Where it was written, unless it was supplied.
    pub span: Option<CompactSpan>,
}

impl<'a> Node<'a> {
    /// The declarations on this very element.
    pub fn bindings(self) -> &'a [Binding] {
        if self.kind() != NodeKind::Element || !self.record().has(flags::DECLARES) {
            return &[];
        }
        let all = &self.document.bindings;
        let rest = &all[all.partition_point(|binding| binding.element < self.id)..];
        &rest[..rest.partition_point(|binding| binding.element == self.id)]
    }

    pub fn declares_namespaces(self) -> bool {
        !self.bindings().is_empty()
    }

    /// The declarations on this node and its ancestors, nearest first.
    fn inherited_bindings(self) -> impl Iterator<Item = &'a Binding> {
        iter::once(self).chain(self.ancestors()).flat_map(Self::bindings)
    }

    /// The prefixes in scope other than `xml`, with their URIs.
    pub(in crate::xml) fn scope(self) -> Vec<(StringId, StringId)> {
        let mut seen = HashSet::from_iter([Strings::XML_PREFIX]);
        let nearest = self.inherited_bindings().filter(|binding| seen.insert(binding.prefix));
        let mut scope: Vec<_> = nearest.map(|binding| (binding.prefix, binding.uri)).collect();
        scope.retain(|&(_, uri)| uri != Strings::EMPTY);
        scope.sort_unstable();
        scope
    }

    pub(super) fn uri_of_prefix(self, prefix: StringId) -> Option<&'a str> {
        if prefix == Strings::XML_PREFIX {
            return Some(XML_NAMESPACE);
        }
        let uri = iter::once(self).chain(self.ancestors()).find_map(|node| node.declared_uri(prefix))?;
        Some(self.document.names.strings.get(uri)).filter(|uri| !uri.is_empty())
    }

    /// What this very element binds a prefix to.
    fn declared_uri(self, prefix: StringId) -> Option<StringId> {
        const MAX_SCANNED: usize = 64;
        match self.bindings() {
            few if few.len() <= MAX_SCANNED => {
                few.iter().find(|binding| binding.prefix == prefix).map(|found| found.uri)
            }
            _ => self.document.declared_uris().get(&(self.id, prefix)).copied(),
        }
    }

    /// The URI that a prefix is bound to here. The empty prefix asks for the default namespace.
    pub fn resolve_prefix(self, prefix: &str) -> Option<&'a str> {
        self.uri_of_prefix(self.document.names.strings.find(prefix)?)
    }

    /// Every prefix in scope with its URI, `xml` included.
    pub fn in_scope_namespaces(self) -> Vec<(&'a str, &'a str)> {
        let strings = &self.document.names.strings;
        let declared = self.scope().into_iter().map(|(prefix, uri)| (strings.get(prefix), strings.get(uri)));
        iter::once(("xml", XML_NAMESPACE)).chain(declared).collect()
    }

    /// The namespace axis, in document order.
    pub fn namespace_nodes(self) -> Vec<Self> {
        if self.kind() != NodeKind::Element {
            return Vec::new();
        }
        let prefixes = self.scope().into_iter().map(|(prefix, _)| prefix).chain([Strings::XML_PREFIX]);
        let mut nodes: Vec<_> = prefixes.map(|prefix| Self { namespace: prefix + 1, ..self }).collect();
        nodes.sort_unstable();
        nodes
    }

    /// The base URI, after `xml:base` and external entities.
    pub fn base_uri(self) -> Option<String> {
        let holder = match self.kind() {
            NodeKind::Namespace => return None,
            NodeKind::Document | NodeKind::Element => self,
            NodeKind::ProcessingInstruction => self.parent().map(|_| self)?,
            _ => self.parent()?,
        };
        let mut references = Vec::new();
        let mut base = None;
        for node in iter::once(holder).chain(holder.ancestors()) {
            let reference = node.attribute_ns(XML_NAMESPACE, "base");
            references.extend(reference.map(Self::value));
            // XInclude's fix-up is relative to the including element, and already accounts for the change of file.
            let fixed_up = reference.is_some_and(|attribute| attribute.record().has(flags::SUPPLIED));
            if let Some(file) = node.entity_file().filter(|_| !fixed_up) {
                base = Some(file_uri(file.path()));
                break;
            }
        }
        let base = base.or_else(|| self.document.base_uri().map(str::to_owned));
        references.into_iter().rev().fold(base, |base, reference| Some(uri::join(base.as_deref(), reference)))
    }
}
