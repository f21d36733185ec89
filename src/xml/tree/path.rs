//! The path of a node, as `fn:path` writes it.

use std::iter;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::{Document, Node, NodeKind, Record, flags};
use crate::diagnostic::{NodePath, StepName};

const FUNCTIONS: &str = "Q{http://www.w3.org/2005/xpath-functions}";

/// Makes the paths of nodes. One that follows a neighbour's shares the steps that the two have in common.
#[derive(Default)]
pub struct PathWriter<'a> {
    /// The last node and its ancestors, from the outermost down.
    steps: Vec<(Node<'a>, NodePath)>,
    /// By document, by the kind and name of a node, and by its prefix if that is not the name's usual one.
    names: HashMap<(usize, u32, &'a str), Arc<StepName>>,
}

impl<'a> PathWriter<'a> {
    /// [`Node::fn_path`] without the empty `Q{}` of names in no namespace.
    pub fn path(&mut self, node: Node<'a>) -> NodePath {
        let upward: SmallVec<[Node<'a>; 16]> = node.steps_upward().collect();
        let shared = iter::zip(&self.steps, upward.iter().rev()).take_while(|((old, _), new)| old == *new).count();
        self.steps.truncate(shared);
        for step in upward.into_iter().rev().skip(shared) {
            let path =
                NodePath::new(self.steps.last().map(|(_, path)| path.clone()), self.name(step), step.step_position());
            self.steps.push((step, path));
        }
        self.steps.last().map_or_else(|| NodePath::from_text("/", "/"), |(_, path)| path.clone())
    }

    fn name(&mut self, node: Node<'a>) -> Arc<StepName> {
        let make = || {
            let written = |notation| node.step_name(notation).concat().into();
            let [braced, expanded, lexical] = [Notation::Braced, Notation::Expanded, Notation::Lexical].map(written);
            Arc::new(StepName { braced, expanded, lexical })
        };
        if node.kind() == NodeKind::Namespace || node.parent().is_none() {
            return make();
        }
        let prefix = if node.record().has(flags::OTHER_PREFIX) { node.qualified_name() } else { "" };
        let key = (std::ptr::from_ref(node.document).addr(), node.record().identity(), prefix);
        self.names.entry(key).or_insert_with(make).clone()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Notation {
    /// `Q{uri}local`, also where the URI is empty.
    Braced,
    /// The same, but a name in no namespace stands alone.
    Expanded,
    /// With the document's own prefix.
    Lexical,
}

impl<'a> Node<'a> {
    pub fn path(self) -> NodePath {
        PathWriter::default().path(self)
    }

    /// The result of `fn:path`.
    pub fn fn_path(self) -> String {
        let mut path = String::new();
        for step in self.steps_upward().collect::<SmallVec<[Node<'a>; 16]>>().into_iter().rev() {
            path.extend(step.step_name(Notation::Braced));
            if let position @ 1.. = step.step_position() {
                path.extend(["[", itoa::Buffer::new().format(position), "]"]);
            }
        }
        if path.is_empty() { "/".to_owned() } else { path }
    }

    /// A document node is no step of a path.
    fn steps_upward(self) -> impl Iterator<Item = Node<'a>> {
        iter::once(self).chain(self.ancestors()).filter(|step| step.kind() != NodeKind::Document)
    }

    /// The parts of the step that leads to this node, without its position.
    fn step_name(self, notation: Notation) -> [&'a str; 4] {
        let (uri, local) = (self.namespace_uri(), self.local_name());
        let is_plain = notation == Notation::Lexical || (uri.is_empty() && notation == Notation::Expanded);
        match self.kind() {
            _ if self.parent().is_none() => [FUNCTIONS, "root()", "", ""],
            NodeKind::Attribute if is_plain || uri.is_empty() => ["/@", self.qualified_name(), "", ""],
            NodeKind::Attribute => ["/@Q{", uri, "}", local],
            NodeKind::Namespace if local.is_empty() => ["/namespace::*[", FUNCTIONS, "local-name()=\"\"]", ""],
            NodeKind::Namespace => ["/namespace::", local, "", ""],
            NodeKind::Element | NodeKind::Document if is_plain => ["/", self.qualified_name(), "", ""],
            NodeKind::Element | NodeKind::Document => ["/Q{", uri, "}", local],
            NodeKind::Text => ["/text()", "", "", ""],
            NodeKind::Comment => ["/comment()", "", "", ""],
            NodeKind::ProcessingInstruction => ["/processing-instruction(", local, ")", ""],
        }
    }

    /// 0 for a step that needs none.
    fn step_position(self) -> u32 {
        let needs_none = matches!(self.kind(), NodeKind::Attribute | NodeKind::Namespace) || self.parent().is_none();
        if needs_none { 0 } else { self.position_among_like_siblings() }
    }

    /// Counted from 1. It walks the siblings, until such walks have cost as much as numbering the whole document would.
    pub fn position_among_like_siblings(self) -> u32 {
        let Document { indexes, records, .. } = self.document;
        if indexes.siblings_walked.load(Relaxed) > 2 * records.len() as u64 {
            return indexes.positions.get_or_init(|| number_siblings(self.document))[self.id as usize];
        }
        let (identity, mut sibling) = (self.record().identity(), self.record().parent + 1);
        let (mut position, mut walked) = (1, 0);
        while sibling < self.id {
            position += u32::from(records[sibling as usize].identity() == identity);
            sibling = self.document.subtree_end(sibling);
            walked += 1;
        }
        indexes.siblings_walked.fetch_add(walked, Relaxed);
        position
    }
}

fn number_siblings(document: &Document) -> Vec<u32> {
    let mut positions = vec![0; document.records.len()];
    // For each name and kind of child: the last parent that it was seen under, and how often.
    let mut counts = vec![[(Record::NO_PARENT, 0); 4]; document.name_count() + 1];
    for parent in (0..document.node_count()).filter(|&id| document.record(id).is_container()) {
        for child in document.node(parent).children() {
            let kind = match child.kind() {
                NodeKind::Element => 0,
                NodeKind::Text => 1,
                NodeKind::Comment => 2,
                _ => 3,
            };
            let count = &mut counts[child.record().name() as usize][kind];
            *count = (parent, if count.0 == parent { count.1 + 1 } else { 1 });
            positions[child.id as usize] = count.1;
        }
    }
    positions
}
