//! Child paths: `..` steps, then named children or attributes. Most paths of most rules are of this kind.
//!
//! They are walked on node numbers alone, and the loop is monomorphised for each sink.

use super::Session;
use super::stream::{CONTINUE, Flow, STOP, feed};
use crate::xml::{Document, NameId, Node, NodeId, NodeKind};
use crate::xpath::error::Result;
use crate::xpath::focus::Focus;
use crate::xpath::ir::{Expr, Op, Step, Test};
use crate::xpath::value::Item;

/// Up to this many nodes, a scan is faster than any index lookup.
const TINY_SUBTREE: u32 = 8;
/// A step with a join uses its index only in a subtree larger than this.
const MIN_JOIN_SUBTREE: u32 = 256;

impl<'a> Session<'a> {
    /// The context node, if the path is a child path that starts there, in the checked document.
    #[inline(always)]
    pub(super) fn child_path_start(&self, start: &Expr, steps: &[Step], focus: &Focus<'a, '_>) -> Option<Node<'a>> {
        match (&start.op, focus.item?) {
            (Op::Context, Item::Node(node)) if steps.first()?.is_child_path && self.can_walk_child_path(*node) => {
                Some(*node)
            }
            _ => None,
        }
    }

    #[inline(always)]
    pub(super) fn can_walk_child_path(&self, node: Node<'a>) -> bool {
        self.is_checked(node.document()) && !node.is_namespace()
    }

    /// Feeds the sink nodes in document order, without duplicates.
    pub(super) fn walk_child_path(
        &self,
        steps: &'a [Step],
        from: Node<'a>,
        focus: &Focus<'a, '_>,
        sink: &mut impl FnMut(Node<'a>) -> Flow,
    ) -> Flow {
        let (document, mut id) = (from.document(), from.id());
        // The loop follows the last match of each step. Only the earlier matches need recursion.
        for (index, step) in steps.iter().enumerate() {
            let rest = &steps[index + 1..];
            let named = if let Test::Named(kind, number) = step.test {
                Some((kind, self.name_in_checked(number)))
            } else {
                None
            };
            let last = match (named, &self.child_index) {
                (None, _) => document.parent_id(id),
                (Some((_, None)), _) => None,
                (Some((NodeKind::Attribute, Some(name))), _) => document.attribute_named(id, name),
                _ if step.join.is_some() && document.subtree_end(id) - id > MIN_JOIN_SUBTREE => {
                    return self.walk_general_step(step, rest, document.node(id), focus, sink);
                }
                (Some((_, Some(name))), Some(index)) => {
                    let mut children = index.children(id, name);
                    let mut last = children.next();
                    for next in children {
                        if feed(last.replace(next), |child| self.branch(step, rest, document.node(child), focus, sink))?
                            == STOP
                        {
                            return Ok(STOP);
                        }
                    }
                    last
                }
                (Some((_, Some(name))), None) => {
                    return self.walk_unindexed(step, rest, document.node(id), name, focus, sink);
                }
            };
            match last {
                Some(last) if step.predicates.is_empty() || self.passes_all(step, document.node(last), focus)? => {
                    id = last
                }
                _ => return Ok(CONTINUE),
            }
        }
        sink(document.node(id))
    }

    #[inline]
    pub(super) fn branch(
        &self,
        step: &'a Step,
        rest: &'a [Step],
        node: Node<'a>,
        focus: &Focus<'a, '_>,
        sink: &mut impl FnMut(Node<'a>) -> Flow,
    ) -> Flow {
        if !step.predicates.is_empty() && !self.passes_all(step, node, focus)? {
            return Ok(CONTINUE);
        }
        if rest.is_empty() { sink(node) } else { self.walk_child_path(rest, node, focus, sink) }
    }

    #[inline(never)]
    fn walk_unindexed(
        &self,
        step: &'a Step,
        rest: &'a [Step],
        from: Node<'a>,
        name: NameId,
        focus: &Focus<'a, '_>,
        sink: &mut impl FnMut(Node<'a>) -> Flow,
    ) -> Flow {
        let (document, id) = (from.document(), from.id());
        let (end, onward) =
            (document.subtree_end(id), |child| self.branch(step, rest, document.node(child), focus, sink));
        match few_in_index(document, name, id, end) {
            Some(indexed) => feed(indexed.copied().filter(|child| document.parent_id(*child) == Some(id)), onward),
            None => {
                let mut next = id + 1;
                feed(
                    std::iter::from_fn(|| {
                        document.next_named(next..end, name).inspect(|child| next = document.subtree_end(*child))
                    }),
                    onward,
                )
            }
        }
    }

    /// For a step whose predicates need no position.
    pub(super) fn passes_all(&self, step: &'a Step, node: Node<'a>, focus: &Focus<'a, '_>) -> Result<bool> {
        let item = Item::Node(node);
        let focus = focus.at(&item, 1, 0);
        feed(&step.predicates, |predicate| self.boolean(&predicate.test, &focus))
    }
}

/// The indexed elements of a name within a subtree, if checking their parents is faster than scanning the children.
#[inline(always)]
fn few_in_index(document: &Document, name: NameId, id: NodeId, end: NodeId) -> Option<std::slice::Iter<'_, NodeId>> {
    if end - id <= TINY_SUBTREE {
        return None;
    }
    let indexed = document.elements_named(name);
    if indexed.len() <= 2 {
        return Some(indexed.iter());
    }
    if end - id <= 4 * TINY_SUBTREE {
        return None;
    }
    let indexed = &indexed[indexed.partition_point(|other| *other <= id)..];
    let indexed = &indexed[..indexed.partition_point(|other| *other < end)];
    (indexed.len() as u32 <= (end - id) / 16).then(|| indexed.iter())
}
