//! Evaluates a selection. It tracks the local variables bound on the way to each node, and attributes errors to single
//! nodes.

use std::cmp::Ordering;
use std::sync::Arc;

use smallvec::SmallVec;

use super::Session;
use super::paths::left_of_slash;
use crate::xml::Node;
use crate::xpath::error::{Error, Result};
use crate::xpath::focus::{Focus, Frame};
use crate::xpath::ir::{Action, Expr, ItemClass, Iteration, Selection, Slot, Uses};
use crate::xpath::limits::{check_length, with_stack};
use crate::xpath::syntax::SetOperator;
use crate::xpath::value::{Item, Sequence};

#[derive(Default)]
pub struct Selected<'a> {
    /// In document order, without duplicates.
    pub nodes: Vec<SelectedNode<'a>>,
    /// The errors, each with the node at which it was raised.
    pub errors: Vec<(Node<'a>, Error)>,
}

pub struct SelectedNode<'a> {
    pub node: Node<'a>,
    pub bindings: Bindings<'a>,
}

/// The local variables that were bound on the way to a node, in order of declaration.
///
/// It is one word, since a rule may reach many millions of nodes.
#[derive(Clone, Default)]
pub struct Bindings<'a>(Option<Arc<SmallVec<[Binding<'a>; 1]>>>);

#[derive(Clone)]
struct Binding<'a> {
    slot: Slot,
    at: Node<'a>,
    value: Sequence<'a>,
}

impl<'a> Bindings<'a> {
    pub fn restore(&self, frame: &Frame<'a>) {
        self.all().iter().for_each(|binding| frame.set(binding.slot, Ok(binding.value.clone())));
    }

    fn all(&self) -> &[Binding<'a>] {
        self.0.as_deref().map_or(&[], |all| all)
    }

    fn and(&self, more: impl IntoIterator<Item = Binding<'a>>) -> Self {
        Bindings(Some(Arc::new(self.all().iter().cloned().chain(more).collect())))
    }
}

/// An item that part of a selection has reached, with its bindings.
#[derive(Clone)]
struct Candidate<'a> {
    item: Item<'a>,
    bindings: Bindings<'a>,
}

impl Candidate<'_> {
    /// By node, then by the nodes at which the variables were bound. A candidate with bindings comes before one
    /// without.
    fn order(&self, other: &Self) -> Ordering {
        let bound_at = |candidate: &'_ Self| {
            candidate.bindings.all().iter().map(|binding| binding.at).collect::<SmallVec<[_; 4]>>()
        };
        let by_node = self.item.as_node().cmp(&other.item.as_node());
        by_node
            .then_with(|| self.bindings.0.is_none().cmp(&other.bindings.0.is_none()))
            .then_with(|| bound_at(self).cmp(&bound_at(other)))
    }
}

impl<'a> Session<'a> {
    pub fn select(&self, selection: &'a Selection, root: Node<'a>, frame: &Frame<'a>) -> Selected<'a> {
        let item = root.into();
        let focus = Focus::new(Some(&item), frame);
        if let Selection::Whole(expr) | Selection::Guarded(expr, _) = selection
            && !self.program.is_reference
            && expr.facts.class == ItemClass::Nodes
            && !expr.facts.uses.any_of(Uses::EFFECTS)
            && let Ok(nodes) = self.nodes_of(&[expr], &focus)
        {
            let nodes = nodes.iter().map(|&node| SelectedNode { node, bindings: Bindings::default() }).collect();
            return Selected { nodes, errors: Vec::new() };
        }
        let mut selector = Selector { session: self, root, errors: Vec::new() };
        let mut candidates = selector.select(selection, &focus, &Bindings::default());
        if let Some(other) = candidates.iter().find(|candidate| candidate.item.as_node().is_none()) {
            let message = format!("the rule selects {}, which is no node", other.item.describe());
            selector.errors.push((root, Error::new("XPTY0004", message)));
            candidates.retain(|candidate| candidate.item.as_node().is_some());
        }
        put_in_order(&mut candidates);
        candidates.dedup_by_key(|candidate| candidate.item.as_node());
        let to_node = |Candidate { item, bindings }| Some(SelectedNode { node: item.as_node()?, bindings });
        Selected { nodes: candidates.into_iter().filter_map(to_node).collect(), errors: selector.errors }
    }
}

/// Sorts, if all the items are nodes, and returns whether they are.
fn put_in_order(candidates: &mut Vec<Candidate<'_>>) -> bool {
    let all_nodes = candidates.iter().all(|candidate| matches!(candidate.item, Item::Node(_)));
    if all_nodes && !candidates.is_sorted_by(|earlier, later| earlier.item.as_node() < later.item.as_node()) {
        candidates.sort_by(Candidate::order);
        candidates.dedup_by(|later, earlier| later.order(earlier).is_eq());
    }
    all_nodes
}

struct Selector<'a, 's> {
    session: &'s Session<'a>,
    root: Node<'a>,
    errors: Vec<(Node<'a>, Error)>,
}

impl<'a> Selector<'a, '_> {
    fn select(
        &mut self,
        selection: &'a Selection,
        focus: &Focus<'a, '_>,
        bindings: &Bindings<'a>,
    ) -> Vec<Candidate<'a>> {
        let to_candidates = |items: Sequence<'a>| {
            items.iter().map(|item| Candidate { item: item.clone(), bindings: bindings.clone() }).collect()
        };
        match selection {
            Selection::Whole(expr) => {
                self.record_error(self.session.value(expr, focus), focus).map(to_candidates).unwrap_or_default()
            }
            Selection::Guarded(whole, parts) => match self.session.value(whole, focus) {
                Ok(items) => to_candidates(items),
                Err(error) => {
                    let earlier_errors = self.errors.len();
                    // If the whole expression exceeded a limit, its parts would only exceed it again.
                    let candidates = if error.code() == "XPDY0130" {
                        Vec::new()
                    } else {
                        self.select_nested(parts, focus, bindings)
                    };
                    if self.errors.len() == earlier_errors {
                        self.record_error::<()>(Err(error), focus);
                    }
                    candidates
                }
            },
            Selection::Each(source, body, iteration) => {
                let sources = self.select_nested(source, focus, bindings);
                self.each(&sources, body, *iteration, focus)
            }
            Selection::Filter { base, reverse, actions } => {
                let mut candidates = self.select_nested(base, focus, bindings);
                if *reverse {
                    candidates.reverse();
                }
                candidates = self.filter(candidates, actions, focus);
                if *reverse {
                    candidates.reverse();
                }
                candidates
            }
            Selection::Set(operator, left, right) => self.set(*operator, left, right, focus, bindings),
            Selection::Sequence(parts) => {
                parts.iter().flat_map(|part| self.select_nested(part, focus, bindings)).collect()
            }
            Selection::If(test, then, otherwise) => match self.record_error(self.session.boolean(test, focus), focus) {
                Some(holds) => self.select_nested(if holds { then } else { otherwise }, focus, bindings),
                None => Vec::new(),
            },
            Selection::Let(slot, value, body) => {
                focus.frame.set(*slot, self.session.value(value, focus));
                self.select_nested(body, focus, bindings)
            }
        }
    }

    fn select_nested(
        &mut self,
        selection: &'a Selection,
        focus: &Focus<'a, '_>,
        bindings: &Bindings<'a>,
    ) -> Vec<Candidate<'a>> {
        with_stack(|| self.select(selection, focus, bindings))
    }

    /// Records an error at the context node.
    fn record_error<T>(&mut self, result: Result<T>, focus: &Focus<'a, '_>) -> Option<T> {
        result.map_err(|error| self.errors.push((focus.item.and_then(Item::as_node).unwrap_or(self.root), error))).ok()
    }

    fn each(
        &mut self,
        sources: &[Candidate<'a>],
        body: &'a Selection,
        iteration: Iteration,
        focus: &Focus<'a, '_>,
    ) -> Vec<Candidate<'a>> {
        let mut candidates = Vec::new();
        for (source, position) in sources.iter().zip(1..) {
            source.bindings.restore(focus.frame);
            let mut inner = focus.at(&source.item, position, sources.len());
            match iteration {
                Iteration::Path if self.record_error(left_of_slash(&source.item), focus).is_none() => continue,
                Iteration::For(slot) => {
                    focus.frame.set(slot, Ok(Sequence::One(source.item.clone())));
                    inner = *focus;
                }
                Iteration::Path | Iteration::Map => {}
            }
            candidates.extend(self.select_nested(body, &inner, &source.bindings));
            if self.record_error(check_length(candidates.len()), focus).is_none() {
                return Vec::new();
            }
        }
        if iteration == Iteration::Path {
            put_in_order(&mut candidates);
        }
        candidates
    }

    fn filter(
        &mut self,
        candidates: Vec<Candidate<'a>>,
        actions: &'a [Action],
        focus: &Focus<'a, '_>,
    ) -> Vec<Candidate<'a>> {
        // A node whose variable failed keeps its place until the next predicate has counted it.
        let mut entries: Vec<_> = candidates.into_iter().map(Some).collect();
        for action in actions {
            let size = entries.len();
            for (entry, position) in entries.iter_mut().zip(1..) {
                let Some(candidate) = entry.take() else { continue };
                candidate.bindings.restore(focus.frame);
                let inner = focus.at(&candidate.item, position, size);
                *entry = match action {
                    Action::Keep(test) => self
                        .record_error(self.session.passes(test, &inner), &inner)
                        .filter(|kept| *kept)
                        .map(|_| candidate),
                    Action::Bind(slot, value) => {
                        let binding = self.record_error(self.bind(*slot, value, &inner), &inner);
                        binding.map(|new| Candidate { bindings: candidate.bindings.and([new]), ..candidate })
                    }
                };
            }
            if matches!(action, Action::Keep(_)) {
                entries.retain(Option::is_some);
            }
        }
        entries.into_iter().flatten().collect()
    }

    fn bind(&self, slot: Slot, value: &'a Expr, focus: &Focus<'a, '_>) -> Result<Binding<'a>> {
        match focus.item()? {
            Item::Node(node) => Ok(Binding { slot, at: *node, value: self.session.value(value, focus)? }),
            other => {
                let message = format!("a local variable needs nodes before it, not {}", other.describe());
                Err(Error::new("XPTY0019", message).at(value.span))
            }
        }
    }

    fn set(
        &mut self,
        operator: SetOperator,
        left: &'a Selection,
        right: &'a Selection,
        focus: &Focus<'a, '_>,
        bindings: &Bindings<'a>,
    ) -> Vec<Candidate<'a>> {
        let mut left = self.select_nested(left, focus, bindings);
        let earlier_errors = self.errors.len();
        let mut right = self.select_nested(right, focus, bindings);
        if !(put_in_order(&mut left) && put_in_order(&mut right)) {
            self.record_error::<()>(Err(Error::new("XPTY0004", "union, intersect and except need nodes")), focus);
            return Vec::new();
        }
        let partner = |candidate: &Candidate<'a>| {
            let at = right.partition_point(|other| other.item.as_node() < candidate.item.as_node());
            right.get(at).filter(|other| other.item.as_node() == candidate.item.as_node())
        };
        match operator {
            SetOperator::Union => {
                left.append(&mut right);
                put_in_order(&mut left);
            }
            SetOperator::Intersect => left.retain_mut(|candidate| {
                let Some(other) = partner(candidate) else { return false };
                if !other.bindings.all().is_empty() {
                    candidate.bindings = candidate.bindings.and(other.bindings.all().iter().cloned());
                }
                true
            }),
            SetOperator::Except => {
                // Where the right operand raised an error, it is unknown whether the node is excluded, so it is not
                // reported.
                let mut unknown: Vec<_> = self.errors[earlier_errors..].iter().map(|(node, _)| Some(*node)).collect();
                unknown.sort();
                left.retain(|candidate| {
                    partner(candidate).is_none() && unknown.binary_search(&candidate.item.as_node()).is_err()
                });
            }
        }
        left
    }
}
