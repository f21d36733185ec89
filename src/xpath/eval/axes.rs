//! The nodes on an axis, in the axis's own order.
//!
//! Nodes are numbered in document order, so most axes are a range of numbers. Over a long range, a name is looked up in
//! the document's name index.

use std::ops::Range;

use super::Session;
use super::stream::{CONTINUE, Flow, STOP, feed};
use crate::xml::{Document, NameId, Node, NodeId, NodeKind};
use crate::xpath::ir::Test;
use crate::xpath::syntax::Axis;
use crate::xpath::types::NodeTest;

/// A range of this many nodes is scanned faster than the index is searched.
const SHORT_RANGE: u32 = 48;
/// This many siblings are visited one by one before the name index is considered.
const SIBLINGS_BEFORE_INDEX: u32 = 64;

/// A node test, with its name resolved for one document.
#[derive(Clone, Copy)]
pub enum Matcher<'a> {
    Named(NodeKind, NameId),
    Kind(NodeKind),
    Any,
    Other(&'a NodeTest),
}

impl Matcher<'_> {
    #[inline]
    pub fn accepts(self, document: &Document, id: NodeId) -> bool {
        match self {
            Matcher::Named(kind, name) => document.is_named(id, kind, name),
            Matcher::Kind(kind) => document.kind(id) == kind,
            Matcher::Any => true,
            Matcher::Other(test) => test.matches(document.node(id)),
        }
    }

    fn accepts_node(self, node: Node<'_>) -> bool {
        match (self, node.kind()) {
            (Matcher::Named(..), NodeKind::Namespace) => false,
            (Matcher::Kind(wanted), kind) => wanted == kind,
            (Matcher::Other(test), _) => test.matches(node),
            _ => self.accepts(node.document(), node.id()),
        }
    }

    /// Every node of the document that passes, if the name index has a list of them.
    pub fn indexed(self, document: &Document) -> Option<&[NodeId]> {
        match self {
            Matcher::Named(NodeKind::Element, name) => Some(document.elements_named(name)),
            Matcher::Named(NodeKind::Attribute, name) => Some(document.attributes_named(name)),
            _ => None,
        }
    }
}

impl<'a> Session<'a> {
    /// `None` if the document lacks the name, so that nothing can pass.
    #[inline]
    pub(super) fn matcher(&self, test: &'a Test, document: &Document) -> Option<Matcher<'a>> {
        Some(match test {
            Test::Named(kind, number) => Matcher::Named(*kind, self.name_in(document, *number)?),
            Test::Kind(kind) => kind.map_or(Matcher::Any, Matcher::Kind),
            Test::Other(test) => Matcher::Other(test),
        })
    }
}

#[inline]
pub fn walk_axis<'a>(axis: Axis, matcher: Matcher<'_>, from: Node<'a>, mut sink: impl FnMut(Node<'a>) -> Flow) -> Flow {
    let (document, id) = (from.document(), from.id());
    let inside = id + 1..if from.kind() == NodeKind::Namespace { 0 } else { document.subtree_end(id) };
    match (axis, matcher) {
        (Axis::Child, _) => siblings_from(document, inside, id, matcher, &mut |id| sink(document.node(id))),
        (Axis::Attribute, _) => {
            let own = inside.take_while(|id| document.kind(*id) == NodeKind::Attribute);
            feed(own.filter(|id| matcher.accepts(document, *id)), |id| sink(document.node(id)))
        }
        (Axis::Descendant, Matcher::Named(NodeKind::Element, name))
            if id == 0 && document.kind(0) == NodeKind::Document =>
        {
            feed(document.elements_named(name), |id| sink(document.node(*id)))
        }
        _ => walk_other_axis(axis, matcher, from, &mut sink),
    }
}

fn walk_other_axis<'a>(
    axis: Axis,
    matcher: Matcher<'_>,
    from: Node<'a>,
    sink: &mut dyn FnMut(Node<'a>) -> Flow,
) -> Flow {
    let document = from.document();
    let mut offer = |node| if matcher.accepts_node(node) { sink(node) } else { Ok(CONTINUE) };
    match axis {
        Axis::Itself => return offer(from),
        Axis::Parent => return feed(from.parent(), offer),
        Axis::Ancestor => return feed(from.ancestors(), offer),
        Axis::AncestorOrSelf => return feed([from].into_iter().chain(from.ancestors()), offer),
        Axis::Namespace => return feed(from.namespace_nodes(), offer),
        Axis::DescendantOrSelf if offer(from)? == STOP => return Ok(STOP),
        _ => {}
    }
    let Some(reach) = AxisRange::of(axis, from) else { return Ok(CONTINUE) };
    let mut found = |id| sink(document.node(id));
    match (reach.parent, axis.is_reverse()) {
        (Some(parent), false) => siblings_from(document, reach.range, parent, matcher, &mut found),
        (Some(parent), true) => siblings_before(document, reach.range, parent, matcher, &mut found),
        (None, _) => match (reach.range.len() as u32 > SHORT_RANGE).then(|| matcher.indexed(document)).flatten() {
            Some(indexed) => reach.feed(within(indexed, &reach.range).iter().copied(), found),
            None => reach.feed(reach.range.clone().filter(|id| matcher.accepts(document, *id)), found),
        },
    }
}

/// The range of node numbers that contains an axis.
pub struct AxisRange<'a> {
    document: &'a Document,
    axis: Axis,
    pub range: Range<NodeId>,
    /// The parent that nodes must have.
    parent: Option<NodeId>,
}

impl<'a> AxisRange<'a> {
    /// `None` for an axis that is empty from this node, or is not a range.
    pub fn of(axis: Axis, from: Node<'a>) -> Option<Self> {
        let (document, id) = (from.document(), from.id());
        // A namespace node has its element's number, but nothing below it.
        let end = if from.kind() == NodeKind::Namespace { id + 1 } else { document.subtree_end(id) };
        let parent =
            || document.parent_id(id).filter(|_| !matches!(from.kind(), NodeKind::Attribute | NodeKind::Namespace));
        let (range, parent) = match axis {
            Axis::Child => (id + 1..end, Some(id)),
            Axis::Descendant | Axis::DescendantOrSelf | Axis::SubtreeAttribute => (id + 1..end, None),
            Axis::FollowingSibling => parent().map(|parent| (end..document.subtree_end(parent), Some(parent)))?,
            Axis::PrecedingSibling => parent().map(|parent| (parent + 1..id, Some(parent)))?,
            Axis::Following => (end..document.node_count(), None),
            Axis::Preceding => (0..id, None),
            _ => return None,
        };
        Some(AxisRange { document, axis, range, parent })
    }

    /// Feeds the sink those of `ids` that are on the axis, in axis order. `ids` must be sorted and within the range.
    pub fn feed(&self, ids: impl DoubleEndedIterator<Item = NodeId>, sink: impl FnMut(NodeId) -> Flow) -> Flow {
        let document = self.document;
        let on_axis = ids.filter(|&id| {
            (document.kind(id) == NodeKind::Attribute) == (self.axis == Axis::SubtreeAttribute)
                && (self.parent.is_none() || document.parent_id(id) == self.parent)
                && (self.axis != Axis::Preceding || (id > 0 && document.subtree_end(id) <= self.range.end))
        });
        if self.axis.is_reverse() { feed(on_axis.rev(), sink) } else { feed(on_axis, sink) }
    }
}

fn within<'l>(indexed: &'l [NodeId], range: &Range<NodeId>) -> &'l [NodeId] {
    let rest = &indexed[indexed.partition_point(|id| *id < range.start)..];
    &rest[..rest.partition_point(|id| *id < range.end)]
}

/// The indexed nodes in a range of siblings, if they are so few that checking their parents is faster than visiting
/// every sibling.
fn rare_within<'d>(document: &'d Document, range: &Range<NodeId>, matcher: Matcher<'_>) -> Option<&'d [NodeId]> {
    const RARITY: usize = 16;
    let Matcher::Named(NodeKind::Element, name) = matcher else { return None };
    Some(within(document.elements_named(name), range)).filter(|indexed| indexed.len() * RARITY < range.len())
}

#[inline]
fn siblings_from(
    document: &Document,
    mut range: Range<NodeId>,
    parent: NodeId,
    matcher: Matcher<'_>,
    sink: &mut impl FnMut(NodeId) -> Flow,
) -> Flow {
    let mut visited = 0;
    while range.start < range.end {
        let id = range.start;
        if matcher.accepts(document, id) && document.kind(id) != NodeKind::Attribute && sink(id)? == STOP {
            return Ok(STOP);
        }
        range.start = document.subtree_end(id);
        visited += 1;
        if visited == SIBLINGS_BEFORE_INDEX
            && let Some(rare) = rare_within(document, &range, matcher)
        {
            return feed(rare.iter().copied().filter(|id| document.parent_id(*id) == Some(parent)), sink);
        }
    }
    Ok(CONTINUE)
}

fn siblings_before(
    document: &Document,
    mut range: Range<NodeId>,
    parent: NodeId,
    matcher: Matcher<'_>,
    sink: &mut impl FnMut(NodeId) -> Flow,
) -> Flow {
    let mut visited = 0;
    while let Some(sibling) = document.node(range.end).previous_sibling() {
        range.end = sibling.id();
        if matcher.accepts(document, range.end) && sink(range.end)? == STOP {
            return Ok(STOP);
        }
        visited += 1;
        if visited == SIBLINGS_BEFORE_INDEX
            && let Some(rare) = rare_within(document, &range, matcher)
        {
            return feed(rare.iter().rev().copied().filter(|id| document.parent_id(*id) == Some(parent)), sink);
        }
    }
    Ok(CONTINUE)
}
