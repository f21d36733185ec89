//! Paths and the operators on sets of nodes.
//!
//! From one node, steps are walked depth first, which allocates nothing and can stop at any node. Where that would
//! repeat nodes, or from many nodes, each step is evaluated for the whole set of nodes at once.

use smallvec::SmallVec;

use super::Session;
use super::axes::{Matcher, walk_axis};
use super::filters::PredicateFilter;
use super::stream::{CONTINUE, Flow, STOP, Sink, feed};
use crate::xml::{Node, NodeKind};
use crate::xpath::error::{Error, Result};
use crate::xpath::focus::Focus;
use crate::xpath::ir::{Expr, ItemClass, MAX_RECURSIVE_STEPS, NodeOrder, Op, Step, Test};
use crate::xpath::syntax::{Axis, SetOperator};
use crate::xpath::value::{Item, Sequence, SequenceBuilder};

type Nodes<'a> = SmallVec<[Node<'a>; 8]>;

impl<'a> Session<'a> {
    #[inline]
    pub(super) fn path_value(&self, start: &'a Expr, steps: &'a [Step], focus: &Focus<'a, '_>) -> Result<Sequence<'a>> {
        match self.single_node(start, steps, focus) {
            Some(node) => Ok(Sequence::optional(node)),
            None => self.collect_path(start, steps, focus),
        }
    }

    #[inline(never)]
    fn collect_path(&self, start: &'a Expr, steps: &'a [Step], focus: &Focus<'a, '_>) -> Result<Sequence<'a>> {
        let mut found = Nodes::new();
        self.walk_path(start, steps, NodeOrder::MayRepeat, focus, &mut |node| {
            found.push(node);
            Ok(CONTINUE)
        })?;
        Ok(in_order(found))
    }

    #[inline]
    pub(super) fn path_exists(&self, start: &'a Expr, steps: &'a [Step], focus: &Focus<'a, '_>) -> Result<bool> {
        match self.single_node(start, steps, focus) {
            Some(node) => Ok(node.is_some()),
            None => self.walk_finds_any(start, steps, focus),
        }
    }

    #[inline(never)]
    fn walk_finds_any(&self, start: &'a Expr, steps: &'a [Step], focus: &Focus<'a, '_>) -> Result<bool> {
        self.walk_path(start, steps, NodeOrder::MayRepeat, focus, &mut |_| Ok(STOP)).map(|flow| flow == STOP)
    }

    #[inline(always)]
    pub(super) fn walk_path(
        &self,
        start: &'a Expr,
        steps: &'a [Step],
        needed: NodeOrder,
        focus: &Focus<'a, '_>,
        sink: &mut impl FnMut(Node<'a>) -> Flow,
    ) -> Flow {
        match self.child_path_start(start, steps, focus) {
            Some(from) => self.walk_child_path(steps, from, focus, sink),
            None => self.walk_any_path(start, steps, needed, focus, sink),
        }
    }

    fn walk_any_path(
        &self,
        start: &'a Expr,
        steps: &'a [Step],
        needed: NodeOrder,
        focus: &Focus<'a, '_>,
        sink: Sink<'_, Node<'a>>,
    ) -> Flow {
        let from = match start.op {
            Op::Context => focus.node()?,
            Op::Root => focus.root()?,
            Op::Set(SetOperator::Union, ..)
                if needed == NodeOrder::MayRepeat
                    && start.facts.class == ItemClass::Nodes
                    && only_children_and_attributes(steps) =>
            {
                let mut walk_on = |item| self.walk_depth_first(steps, left_of_slash(&item)?, focus, sink);
                return self.stream(start, needed, focus, &mut walk_on);
            }
            _ => match self.value(start, focus) {
                Ok(Sequence::One(Item::Node(node))) => node,
                Ok(items) => return self.walk_from_all(&items, start.facts.ordered, steps, needed, focus, sink),
                // A cached start was evaluated in full, and may have raised an error that a streamed walk would not
                // reach.
                Err(_) if needed == NodeOrder::MayRepeat && matches!(start.op, Op::Cached(..) | Op::Memo(..)) => {
                    let mut walk_on = |item| self.walk_from_all(&[item], true, steps, needed, focus, sink);
                    return self.stream(start, needed, focus, &mut walk_on);
                }
                Err(error) => return Err(error),
            },
        };
        if matches!(start.op, Op::Root)
            && steps[0].order >= needed
            && self.is_checked(from.document())
            && let Some(flow) = self.search(steps, from, focus, sink)
        {
            return flow;
        }
        let lacks = |step: &Step| matches!(step.test, Test::Named(_, number) if self.name_in(from.document(), number).is_none());
        match steps {
            [only] if only.order >= needed.max(NodeOrder::Distinct) => self.walk_depth_first(steps, from, focus, sink),
            _ if steps.iter().rev().any(lacks) => Ok(CONTINUE),
            _ if steps[0].order >= needed.max(NodeOrder::Distinct) => self.walk_depth_first(steps, from, focus, sink),
            _ => self.walk_sets(Nodes::from_slice(&[from]), steps, needed, focus, sink),
        }
    }

    fn walk_from_all(
        &self,
        items: &[Item<'a>],
        ordered: bool,
        steps: &'a [Step],
        needed: NodeOrder,
        focus: &Focus<'a, '_>,
        sink: Sink<'_, Node<'a>>,
    ) -> Flow {
        if ordered && needed < NodeOrder::InOrder && only_children_and_attributes(steps) {
            return feed(items, |item| self.walk_depth_first(steps, left_of_slash(item)?, focus, sink));
        }
        let mut nodes = items.iter().map(left_of_slash).collect::<Result<Nodes<'a>>>()?;
        put_in_order(&mut nodes);
        self.walk_sets(nodes, steps, needed, focus, sink)
    }

    #[inline]
    fn walk_depth_first(
        &self,
        steps: &'a [Step],
        from: Node<'a>,
        focus: &Focus<'a, '_>,
        mut sink: Sink<'_, Node<'a>>,
    ) -> Flow {
        match steps {
            [] => sink(from),
            [step, ..] if step.is_child_path && self.can_walk_child_path(from) => {
                self.walk_child_path(steps, from, focus, &mut sink)
            }
            [step, rest @ ..] => self.walk_general_step(step, rest, from, focus, sink),
        }
    }

    /// Evaluates one step on any axis, and continues depth first.
    pub(super) fn walk_general_step(
        &self,
        step: &'a Step,
        rest: &'a [Step],
        from: Node<'a>,
        focus: &Focus<'a, '_>,
        sink: Sink<'_, Node<'a>>,
    ) -> Flow {
        let mut onward = |node| self.walk_depth_first(rest, node, focus, sink);
        let Some(matcher) = self.matcher(&step.test, from.document()) else { return Ok(CONTINUE) };
        if step.predicates.is_empty() {
            return walk_axis(step.axis, matcher, from, onward);
        }
        if !step.is_position_free {
            return self.walk_filtered_step(step, matcher, from, focus, &mut onward);
        }
        if step.name_predicates > 0
            && let Some(flow) = self.search_by_name(step, from, focus, &mut onward)
        {
            return flow;
        }
        let mut offer = |node| if self.passes_all(step, node, focus)? { onward(node) } else { Ok(CONTINUE) };
        match &step.join {
            Some(join) => self.walk_joined(step.axis, matcher, join, from, focus, &mut offer),
            None => walk_axis(step.axis, matcher, from, offer),
        }
    }

    /// `nodes` are in document order.
    fn walk_sets(
        &self,
        mut nodes: Nodes<'a>,
        steps: &'a [Step],
        needed: NodeOrder,
        focus: &Focus<'a, '_>,
        sink: Sink<'_, Node<'a>>,
    ) -> Flow {
        for (index, step) in steps.iter().enumerate() {
            if step.ignores_positions() {
                remove_covered(&mut nodes, step.axis);
            }
            match nodes[..] {
                [] => return Ok(CONTINUE),
                [only] if step.order >= needed.max(NodeOrder::Distinct) => {
                    return self.walk_depth_first(&steps[index..], only, focus, sink);
                }
                _ if index + 1 == steps.len() && needed == NodeOrder::MayRepeat && !may_repeat_most_nodes(step) => {
                    return feed(nodes, |node| self.walk_step(step, node, focus, sink));
                }
                _ => nodes = self.step_from_all(step, &nodes, focus)?,
            }
        }
        feed(nodes, sink)
    }

    fn step_from_all(&self, step: &'a Step, nodes: &[Node<'a>], focus: &Focus<'a, '_>) -> Result<Nodes<'a>> {
        const SLACK: usize = 4096;
        let (mut found, mut deduplicated) = (Nodes::new(), 0);
        for &node in nodes {
            self.walk_step(step, node, focus, &mut |node| {
                found.push(node);
                Ok(CONTINUE)
            })?;
            // Duplicates are removed periodically, or memory could grow quadratically with the document.
            if found.len() > 2 * deduplicated + SLACK {
                focus.frame.spend((found.len() - deduplicated) as u64)?;
                put_in_order(&mut found);
                deduplicated = found.len();
            }
        }
        put_in_order(&mut found);
        Ok(found)
    }

    #[inline]
    fn walk_step(&self, step: &'a Step, from: Node<'a>, focus: &Focus<'a, '_>, sink: Sink<'_, Node<'a>>) -> Flow {
        self.walk_depth_first(std::slice::from_ref(step), from, focus, sink)
    }

    fn walk_filtered_step(
        &self,
        step: &'a Step,
        matcher: Matcher<'a>,
        from: Node<'a>,
        focus: &Focus<'a, '_>,
        sink: Sink<'_, Node<'a>>,
    ) -> Flow {
        let mut filter = PredicateFilter::new(&step.predicates);
        let mut pass = |item: Item<'a>| feed(item.as_node(), &mut *sink);
        let mut offer = |node| filter.offer(self, Item::Node(node), focus, &mut pass);
        match &step.join {
            Some(join) => self.walk_joined(step.axis, matcher, join, from, focus, &mut offer)?,
            None => walk_axis(step.axis, matcher, from, offer)?,
        };
        filter.finish(self, focus, &mut pass)
    }

    pub(super) fn slash(&self, left: &'a Expr, right: &'a Expr, focus: &Focus<'a, '_>) -> Result<Sequence<'a>> {
        let (mut out, mut contexts) = (SequenceBuilder::default(), 0);
        self.each_focus(left, right, focus, &mut |inner| {
            left_of_slash(inner.item()?)?;
            contexts += 1;
            out.append(self.value(right, inner)?).map(|()| CONTINUE)
        })?;
        let items = out.finish();
        if items.len() < 2 || right.facts.class.is_atomic() || (contexts == 1 && right.facts.ordered) {
            return Ok(items);
        }
        let nodes: Nodes<'a> = items.iter().filter_map(Item::as_node).collect();
        match nodes.len() {
            0 => Ok(items),
            count if count < items.len() => {
                Err(Error::new("XPTY0018", "the last step of a path gives both nodes and other items"))
            }
            _ => Ok(in_order(nodes)),
        }
    }

    pub(super) fn set_operation(
        &self,
        operator: SetOperator,
        left: &'a Expr,
        right: &'a Expr,
        focus: &Focus<'a, '_>,
    ) -> Result<Sequence<'a>> {
        if operator == SetOperator::Union
            && [left, right].iter().all(|side| matches!(side.op, Op::Path(..) | Op::Set(SetOperator::Union, ..)))
        {
            return self.nodes_of(&[left, right], focus).map(|nodes| nodes.into_iter().collect());
        }
        let (left, right) = (self.node_set(left, focus)?, self.node_set(right, focus)?);
        let holds =
            |set: &Sequence<'a>, item: &Item<'a>| set.binary_search_by_key(&item.as_node(), Item::as_node).is_ok();
        Ok(match operator {
            SetOperator::Union | SetOperator::Except if right.is_empty() => left,
            SetOperator::Union if left.is_empty() => right,
            SetOperator::Union => {
                let nodes: Nodes<'a> = left.iter().chain(&*right).filter_map(Item::as_node).collect();
                in_order(nodes)
            }
            SetOperator::Intersect if left.len() > right.len() => {
                right.iter().filter(|item| holds(&left, item)).cloned().collect()
            }
            SetOperator::Intersect => left.iter().filter(|item| holds(&right, item)).cloned().collect(),
            SetOperator::Except => left.iter().filter(|item| !holds(&right, item)).cloned().collect(),
        })
    }

    /// The nodes of all the operands, in document order.
    pub(super) fn nodes_of(&self, operands: &[&'a Expr], focus: &Focus<'a, '_>) -> Result<Nodes<'a>> {
        let mut found = Nodes::new();
        operands.iter().try_for_each(|operand| self.gather(operand, focus, &mut found))?;
        put_in_order(&mut found);
        Ok(found)
    }

    /// Adds the nodes of a union's operand, so that a union of many is sorted once.
    fn gather(&self, operand: &'a Expr, focus: &Focus<'a, '_>, found: &mut Nodes<'a>) -> Result<()> {
        match &operand.op {
            Op::Set(SetOperator::Union, left, right) => {
                return self.gather(left, focus, found).and_then(|()| self.gather(right, focus, found));
            }
            Op::Path(start, steps) => {
                let mut add = |node| {
                    found.push(node);
                    Ok(CONTINUE)
                };
                self.walk_path(start, steps, NodeOrder::MayRepeat, focus, &mut add)
                    .map_err(|error| error.at(operand.span))?;
            }
            _ => found.extend(self.node_set(operand, focus)?.iter().filter_map(Item::as_node)),
        }
        Ok(())
    }

    /// An operand's nodes, in document order.
    pub(super) fn node_set(&self, operand: &'a Expr, focus: &Focus<'a, '_>) -> Result<Sequence<'a>> {
        let items = self.value(operand, focus)?;
        if operand.facts.ordered {
            return Ok(items);
        }
        let node = |item: &Item<'a>| {
            let error =
                || Error::new("XPTY0004", format!("union, intersect and except need nodes, not {}", item.describe()));
            item.as_node().ok_or_else(|| error().at(operand.span))
        };
        let nodes = items.iter().map(node).collect::<Result<Nodes<'a>>>()?;
        Ok(in_order(nodes))
    }
}

pub(super) fn left_of_slash<'a>(item: &Item<'a>) -> Result<Node<'a>> {
    item.as_node()
        .ok_or_else(|| Error::new("XPTY0019", format!("`/` needs nodes on its left, not {}", item.describe())))
}

#[inline]
fn in_order(mut nodes: Nodes<'_>) -> Sequence<'_> {
    match nodes[..] {
        [] => Sequence::Empty,
        [only] => Sequence::one(only),
        _ => {
            put_in_order(&mut nodes);
            nodes.iter().copied().map(Item::Node).collect::<Vec<_>>().into()
        }
    }
}

/// Whether the steps cannot reach one node from two different nodes, and so can be walked depth first.
fn only_children_and_attributes(steps: &[Step]) -> bool {
    steps.len() <= MAX_RECURSIVE_STEPS
        && steps.iter().all(|step| step.is_position_free && matches!(step.axis, Axis::Child | Axis::Attribute))
}

#[inline]
fn put_in_order(nodes: &mut Nodes<'_>) {
    if !nodes.is_sorted_by(|earlier, later| earlier < later) {
        // This sort merges runs that are in order already.
        nodes.sort();
        nodes.dedup();
    }
}

/// Whether a step from each of many nodes may return most of the document each time.
fn may_repeat_most_nodes(step: &Step) -> bool {
    !step.ignores_positions() && !matches!(step.axis, Axis::Child | Axis::Attribute | Axis::Itself | Axis::Parent)
}

/// Removes each starting node whose axis is covered by the axis of another.
fn remove_covered(nodes: &mut Nodes<'_>, axis: Axis) {
    let is_content = |node: &Node<'_>| !matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace);
    let [first, .., last] = nodes[..] else { return };
    let document = first.document();
    let is_range = !matches!(axis, Axis::Child | Axis::Attribute | Axis::Itself | Axis::Parent);
    if !is_range
        || !std::ptr::eq(document, last.document())
        || nodes.iter().any(|node| node.kind() == NodeKind::Namespace)
    {
        return;
    }
    let end = |node: &Node<'_>| document.subtree_end(node.id());
    let first_of_each_parent = |nodes: &mut Nodes<'_>| {
        let mut parents = foldhash::HashSet::default();
        nodes.retain(|node| is_content(node) && parents.insert(document.parent_id(node.id())));
    };
    match axis {
        Axis::Descendant | Axis::DescendantOrSelf | Axis::SubtreeAttribute => {
            let mut covered = 0;
            nodes.retain(|node| {
                let outside = node.id() >= covered;
                covered = covered.max(end(node));
                outside || !is_content(node)
            });
        }
        Axis::Following => *nodes = nodes.iter().copied().min_by_key(end).into_iter().collect(),
        Axis::Preceding => *nodes = Nodes::from_slice(&[last]),
        Axis::FollowingSibling => first_of_each_parent(nodes),
        Axis::PrecedingSibling => {
            nodes.reverse();
            first_of_each_parent(nodes);
            nodes.reverse();
        }
        _ => {}
    }
}
