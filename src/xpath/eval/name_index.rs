//! Searches of a whole document, `//name/…` and `//*[…name()…]`, answered from its name index.

use smallvec::SmallVec;

use super::Session;
use super::joins::MAX_SCANNED_ITEMS;
use super::stream::{CONTINUE, Flow, Sink, feed};
use crate::xml::{NameId, Node, NodeId, NodeKind};
use crate::xpath::error::Result;
use crate::xpath::focus::Focus;
use crate::xpath::ir::{Predicate, Step, Test};
use crate::xpath::syntax::Axis;

/// Going down to a child costs about as much as looking at this many parents.
const CHILD_COST: usize = 8;

impl<'a> Session<'a> {
    /// Walks `//a/b/c` from the document node of the checked document. `None` for any other path.
    ///
    /// It starts from the `c`s and looks at their parents, unless those are many and the `a`s few.
    #[inline]
    pub(super) fn search(
        &self,
        steps: &'a [Step],
        root: Node<'a>,
        focus: &Focus<'a, '_>,
        mut sink: Sink<'_, Node<'a>>,
    ) -> Option<Flow> {
        let (document, first) = (root.document(), steps.first().filter(|first| first.uses_name_index)?);
        let mut names = SmallVec::<[NameId; 8]>::new();
        for step in steps {
            let Test::Named(NodeKind::Element, number) = step.test else { break };
            let Some(name) = self.name_in_checked(number) else { return Some(Ok(CONTINUE)) };
            names.push(name);
            if !step.predicates.is_empty() {
                break;
            }
        }
        let (mut last, mut indexed) = (names.len() - 1, document.elements_named(*names.last()?));
        if last > 0 && indexed.len() > CHILD_COST * last * document.elements_named(names[0]).len() {
            (last, indexed) = (0, document.elements_named(names[0]));
        }
        let (step, rest) = if last == 0 { (first, &steps[1..]) } else { (&steps[last], &steps[last + 1..]) };
        if step.join.is_some() && indexed.len() > MAX_SCANNED_ITEMS {
            return None;
        }
        let has_named_ancestors = |id: &NodeId| {
            let up = |id, name| document.parent_id(id).filter(|id| document.is_named(*id, NodeKind::Element, name));
            names[..last].iter().rev().copied().try_fold(*id, up).is_some()
        };
        let matching = indexed.iter().copied().filter(has_named_ancestors);
        Some(feed(matching, |id| self.branch(step, rest, document.node(id), focus, &mut sink)))
    }

    /// Feeds the sink the nodes that pass a step's predicates. Predicates that depend only on the name are evaluated
    /// once for each name. `None` if the step does not search a whole document, or if one of those predicates raises an
    /// error.
    pub(super) fn search_by_name(
        &self,
        step: &'a Step,
        from: Node<'a>,
        focus: &Focus<'a, '_>,
        sink: Sink<'_, Node<'a>>,
    ) -> Option<Flow> {
        let document = from.document();
        if step.axis != Axis::Descendant
            || !matches!(step.test, Test::Kind(None | Some(NodeKind::Element)))
            || from.kind() != NodeKind::Document
            || !document.has_one_prefix_per_name()
        {
            return None;
        }
        let (of_name, of_node) = step.predicates.split_at(step.name_predicates.into());
        let passes = |predicates: &'a [Predicate], id| -> Result<bool> {
            let item = document.node(id).into();
            feed(predicates, |predicate| self.boolean(&predicate.test, &focus.at(&item, 1, 0)))
        };
        let mut found = Vec::new();
        for indexed in (0..document.name_count() as NameId).map(|name| document.elements_named(name)) {
            if indexed.first().map_or(Ok(false), |id| passes(of_name, *id)).ok()? {
                found.extend_from_slice(indexed);
            }
        }
        if matches!(step.test, Test::Kind(None)) {
            let ids = || 0..document.node_count();
            let is_nameless = |id: &NodeId| matches!(document.kind(*id), NodeKind::Text | NodeKind::Comment);
            let nameless_pass = ids().find(is_nameless).map_or(Ok(false), |id| passes(of_name, id)).ok()?;
            found.extend(ids().take_while(|_| nameless_pass).filter(is_nameless));
            for id in ids().filter(|id| document.kind(*id) == NodeKind::ProcessingInstruction) {
                found.extend(passes(of_name, id).ok()?.then_some(id));
            }
        }
        // This sort merges runs that are in order already.
        found.sort();
        Some(feed(found, |id| if passes(of_node, id)? { sink(document.node(id)) } else { Ok(CONTINUE) }))
    }
}
