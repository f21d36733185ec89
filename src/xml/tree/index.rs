//! Look-up tables that a document builds when they are first needed.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;

use foldhash::HashMap;

use super::{Document, NameId, Node, NodeId, NodeKind};
use crate::xml::strings::StringId;
use crate::xml::{XML_NAMESPACE, chars};

#[derive(Default)]
pub struct Indexes {
    elements: OnceLock<ByName>,
    attributes: OnceLock<ByName>,
    ids: OnceLock<HashMap<Box<str>, NodeId>>,
    declared_uris: OnceLock<HashMap<(NodeId, StringId), StringId>>,
    /// Each node's position among the siblings of its kind and name.
    pub positions: OnceLock<Vec<u32>>,
    /// How many siblings have been walked before `positions` is built.
    pub siblings_walked: AtomicU64,
}

/// The nodes of one kind, sorted by name and then by document order.
struct ByName {
    /// The nodes named `n` are `nodes[starts[n]..starts[n + 1]]`.
    starts: Vec<u32>,
    nodes: Vec<NodeId>,
}

impl ByName {
    fn new(document: &Document, kind: NodeKind) -> Self {
        // Kinds alternate unpredictably, so the wanted nodes are gathered without a branch.
        let (mut wanted, mut count) = (vec![0; document.records.len()], 0);
        for (id, record) in (0..).zip(&document.records) {
            wanted[count] = id;
            count += usize::from(record.is(kind));
        }
        let named = wanted[..count].iter().map(|&id| (id, document.record(id).name() as usize));
        let mut starts = vec![0u32; document.name_count() + 2];
        named.clone().for_each(|(_, name)| starts[name + 2] += 1);
        for name in 2..starts.len() {
            starts[name] += starts[name - 1];
        }
        let mut nodes = vec![0; count];
        for (id, name) in named {
            nodes[starts[name + 1] as usize] = id;
            starts[name + 1] += 1;
        }
        Self { starts, nodes }
    }

    #[inline(always)]
    fn get(&self, name: NameId) -> &[NodeId] {
        &self.nodes[self.starts[name as usize] as usize..self.starts[name as usize + 1] as usize]
    }
}

impl Document {
    /// The elements of one name, in document order.
    #[inline]
    pub fn elements_named(&self, name: NameId) -> &[NodeId] {
        self.indexes.elements.get_or_init(|| ByName::new(self, NodeKind::Element)).get(name)
    }

    /// The attributes of one name, in document order.
    #[inline]
    pub fn attributes_named(&self, name: NameId) -> &[NodeId] {
        self.indexes.attributes.get_or_init(|| ByName::new(self, NodeKind::Attribute)).get(name)
    }

    /// The URI of each namespace declaration, by its element and prefix.
    pub(super) fn declared_uris(&self) -> &HashMap<(NodeId, StringId), StringId> {
        let entries = self.bindings.iter().map(|binding| ((binding.element, binding.prefix), binding.uri));
        self.indexes.declared_uris.get_or_init(|| entries.collect())
    }

    /// The first element that has this `xml:id`, or this value in an attribute declared as an ID.
    pub fn element_by_id(&self, id: &str) -> Option<Node<'_>> {
        let ids = self.indexes.ids.get_or_init(|| {
            let mut ids = HashMap::default();
            // Asking the DTD about every attribute would be slow, and most names rule an ID out.
            let may_be_id = |&(name, uri, local): &(NameId, &str, &str)| {
                self.has_inclusions
                    || !self.has_one_prefix_per_name()
                    || (uri, local) == (XML_NAMESPACE, "id")
                    || self.dtd().is_some_and(|dtd| dtd.may_be_tokenized(self.names.qualified(name)))
            };
            let names = self.names().filter(may_be_id);
            let mut candidates: Vec<_> = names.flat_map(|(name, ..)| self.attributes_named(name)).collect();
            candidates.sort();
            for attribute in candidates.into_iter().map(|id| self.node(*id)).filter(|node| node.is_id()) {
                if let Some(element) = attribute.parent() {
                    ids.entry(chars::trim(attribute.value()).into()).or_insert(element.id());
                }
            }
            ids
        });
        ids.get(id).map(|&element| self.node(element))
    }
}
