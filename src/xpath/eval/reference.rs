//! The reference interpreter, which tests compare the optimiser and the evaluator with.
//!
//! It follows the definitions in the standard, slowly: every operand is evaluated in full, axes are built from parents
//! and children, names are compared as strings, and nothing is streamed, indexed or cached. It reads none of the facts
//! and flags in the IR. It shares the compiler's plain translation, the operators on atomic values and the function
//! library with the evaluator; QT3 tests those.

use super::Session;
use super::operators::typed;
use crate::xml::{Node, NodeKind};
use crate::xpath::atomic::{Atomic, Comparison, compare_general, compare_values};
use crate::xpath::error::{Error, Result};
use crate::xpath::focus::{Focus, Frame};
use crate::xpath::functions::{self, Call};
use crate::xpath::ir::{Expr, Op, Predicate, Step, Test};
use crate::xpath::limits::with_stack;
use crate::xpath::syntax::{Axis, Binder, SetOperator};
use crate::xpath::value::{Item, Sequence};

type Items<'a> = Vec<Item<'a>>;

impl<'a> Session<'a> {
    /// `Session::value` leads here for a program that was compiled under `optimise::for_reference`.
    pub(super) fn reference_value(&self, expr: &'a Expr, focus: &Focus<'a, '_>) -> Result<Sequence<'a>> {
        focus.frame.spend(OPERATION_COST)?;
        with_stack(|| Interpreter(self).evaluate(expr, focus)).map_err(|error| error.at(expr.span))
    }

    pub(super) fn reference_passes(&self, test: &'a Expr, focus: &Focus<'a, '_>) -> Result<bool> {
        match &*self.reference_value(test, focus)? {
            [Item::Atomic(number)] if number.is_numeric() => {
                compare_values(number, Comparison::Eq, &Atomic::integer(focus.position as i64))
            }
            other => Sequence::from(other.to_vec()).effective_boolean(),
        }
    }

    /// `key()`, by evaluating the key of every node again.
    pub(super) fn reference_key(
        &self,
        name: (&str, &str),
        values: &Sequence<'a>,
        root: Node<'a>,
        frame: &Frame<'a>,
    ) -> Result<Sequence<'a>> {
        let mut found = Vec::new();
        for key in self.program.keys.iter().filter(|key| (&*key.name.uri, &*key.name.local) == name) {
            frame.call(key.slots, |frame| {
                for selected in self.select(&key.nodes, root, frame).nodes {
                    let own = self.value(&key.value, &Focus::new(Some(&selected.node.into()), frame))?.atomize()?;
                    let is_wanted = |own| {
                        values.atomics().any(|value| compare_general(own, Comparison::Eq, value).unwrap_or(false))
                    };
                    found.extend(own.atomics().any(is_wanted).then_some(selected.node));
                }
                Ok(())
            })?;
        }
        Ok(in_document_order(found))
    }
}

/// The work that an operation counts as, where a node on an axis counts as 1. Tests bound their time by it.
const OPERATION_COST: u64 = 8;

struct Interpreter<'a, 's>(&'s Session<'a>);

impl<'a> Interpreter<'a, '_> {
    fn evaluate(&self, expr: &'a Expr, focus: &Focus<'a, '_>) -> Result<Sequence<'a>> {
        let session = self.0;
        let value = |operand| session.reference_value(operand, focus);
        let boolean = |operand| value(operand)?.effective_boolean();
        Ok(match &expr.op {
            Op::Path(start, steps) => {
                steps.iter().try_fold(value(start)?, |from, step| self.step(step, &nodes(&from, "XPTY0019")?, focus))?
            }
            Op::Slash(left, right) => {
                let from = value(left)?;
                nodes(&from, "XPTY0019")?;
                let items = self.map(&from, right, focus)?;
                let any_nodes = items.iter().any(|item| item.as_node().is_some());
                if any_nodes { in_document_order(nodes(&items, "XPTY0018")?) } else { items.into() }
            }
            Op::Map(left, right) => self.map(&value(left)?, right, focus)?.into(),
            Op::Filter(base, predicates, _) => self.filter(value(base)?.to_vec(), predicates, focus)?.into(),
            Op::Set(operator, left, right) => {
                let (left, right) = (nodes(&value(left)?, "XPTY0004")?, nodes(&value(right)?, "XPTY0004")?);
                let right: std::collections::BTreeSet<_> = right.into_iter().collect();
                in_document_order(match operator {
                    SetOperator::Union => left.into_iter().chain(right).collect(),
                    SetOperator::Intersect => left.into_iter().filter(|node| right.contains(node)).collect(),
                    SetOperator::Except => left.into_iter().filter(|node| !right.contains(node)).collect(),
                })
            }
            Op::Binding { binder: Binder::Let, slot, source, body, .. } => {
                focus.frame.set(*slot, value(source));
                value(body)?
            }
            Op::Binding { binder, slot, source, body, .. } => {
                let mut items = Vec::new();
                for item in value(source)?.iter() {
                    focus.frame.set(*slot, Ok(Sequence::One(item.clone())));
                    if *binder == Binder::For {
                        items.extend_from_slice(&value(body)?);
                    } else if boolean(body)? == (*binder == Binder::Some) {
                        return Ok(Sequence::one(*binder == Binder::Some));
                    }
                }
                if *binder == Binder::For { items.into() } else { Sequence::one(*binder == Binder::Every) }
            }
            Op::If(test, then, otherwise) => value(if boolean(test)? { then } else { otherwise })?,
            Op::And(all) => {
                Sequence::one(all.iter().try_fold(true, |so_far, next| Ok::<_, Error>(so_far && boolean(next)?))?)
            }
            Op::Or(all) => {
                Sequence::one(all.iter().try_fold(false, |so_far, next| Ok::<_, Error>(so_far || boolean(next)?))?)
            }
            Op::Not(operand) => Sequence::one(!boolean(operand)?),
            Op::Boolean(operand) => Sequence::one(boolean(operand)?),
            Op::Exists(operand) => Sequence::one(!value(operand)?.is_empty()),
            Op::Count(operand, _) => Sequence::one(value(operand)?.len()),
            Op::General { comparison, left, right, xpath1_mode, .. } => {
                let (left, right) = (value(left)?, value(right)?);
                focus.frame.spend((left.len() * right.len()) as u64)?;
                Sequence::one(general_comparison(left, *comparison, right, *xpath1_mode)?)
            }
            Op::Typed(operator, operand, target, statics) => typed(*operator, value(operand)?, target, statics)?,
            Op::Builtin(call) => {
                // A fresh copy of a sequence has no index, and a call without a site prepares nothing.
                let argument = |index| Ok(session.converted_argument(call, index, focus)?.to_vec().into());
                let args = &(0..call.arguments.len()).map(argument).collect::<Result<Vec<_>>>()?;
                let call_context = Call { args, session, focus, statics: &call.statics, site: None };
                (functions::declaration(call.builtin).run)(&call_context)?
            }
            // The compiler wraps the `let` variables of a rule in these.
            Op::Memo(_, inner) | Op::StackCheck(inner) => value(inner)?,
            Op::LazyVariable(inner) => value(inner)?,
            Op::TreeRoot | Op::GlobalContext | Op::Constant(..) | Op::Cached(..) => {
                unreachable!("only optimisation makes {:?}", expr.op)
            }
            // The evaluator has no shortcut for these, and their operands come back here.
            Op::Literal(_)
            | Op::Context
            | Op::Root
            | Op::Position
            | Op::Size
            | Op::Local(_)
            | Op::Global(_)
            | Op::Sequence(_)
            | Op::Range(..)
            | Op::Value(..)
            | Op::Order(..)
            | Op::Arithmetic { .. }
            | Op::Signed { .. }
            | Op::User(..)
            | Op::Apply(..)
            | Op::Reference(_)
            | Op::Closure(..)
            | Op::MapOf(_)
            | Op::ArrayOf(_)
            | Op::ArrayOfItems(_)
            | Op::Lookup(..) => session.compute(expr, focus)?,
        })
    }

    fn map(&self, items: &[Item<'a>], body: &'a Expr, focus: &Focus<'a, '_>) -> Result<Items<'a>> {
        let mut out = Vec::new();
        for (item, position) in items.iter().zip(1..) {
            out.extend_from_slice(&self.0.reference_value(body, &focus.at(item, position, items.len()))?);
        }
        Ok(out)
    }

    fn filter(&self, mut items: Items<'a>, predicates: &'a [Predicate], focus: &Focus<'a, '_>) -> Result<Items<'a>> {
        for predicate in predicates {
            let mut kept = Vec::new();
            for (item, position) in items.iter().zip(1..) {
                if self.0.reference_passes(&predicate.test, &focus.at(item, position, items.len()))? {
                    kept.push(item.clone());
                }
            }
            items = kept;
        }
        Ok(items)
    }

    fn step(&self, step: &'a Step, from: &[Node<'a>], focus: &Focus<'a, '_>) -> Result<Sequence<'a>> {
        let matches = |node: &Node<'a>| match &step.test {
            Test::Named(kind, name) => {
                node.kind() == *kind && (node.namespace_uri(), node.local_name()) == self.0.program.names.get(*name)
            }
            Test::Kind(kind) => kind.is_none_or(|kind| kind == node.kind()),
            Test::Other(test) => test.matches(*node),
        };
        let mut found = Vec::new();
        for node in from {
            let on_axis = axis(step.axis, *node);
            focus.frame.spend(1 + on_axis.len() as u64)?;
            let candidates = on_axis.into_iter().filter(matches).map(Item::Node).collect();
            found.extend(self.filter(candidates, &step.predicates, focus)?.iter().filter_map(Item::as_node));
        }
        Ok(in_document_order(found))
    }
}

/// The nodes on an axis, nearest first.
fn axis(name: Axis, node: Node<'_>) -> Vec<Node<'_>> {
    let is_child = !matches!(node.kind(), NodeKind::Attribute | NodeKind::Namespace);
    let siblings = || node.parent().filter(|_| is_child).into_iter().flat_map(|parent| parent.children());
    let on_parent = || node.parent().map(|parent| axis(name, parent)).unwrap_or_default();
    let mut out = Vec::new();
    match name {
        Axis::Itself => out.push(node),
        Axis::Child => out.extend(node.children()),
        Axis::Attribute => out.extend(node.attributes()),
        Axis::Namespace => out.extend(node.namespace_nodes()),
        Axis::Parent => out.extend(node.parent()),
        Axis::Ancestor => out.extend(std::iter::successors(node.parent(), |node| node.parent())),
        Axis::AncestorOrSelf => out.extend(std::iter::successors(Some(node), |node| node.parent())),
        Axis::Descendant => node.children().for_each(|child| add_subtree(child, &mut out)),
        Axis::DescendantOrSelf => add_subtree(node, &mut out),
        Axis::FollowingSibling => out.extend(siblings().skip_while(|sibling| *sibling != node).skip(1)),
        Axis::PrecedingSibling => {
            out.extend(siblings().take_while(|sibling| *sibling != node));
            out.reverse();
        }
        Axis::Following => {
            let next = node.parent().filter(|_| !is_child).map(|parent| axis(Axis::Child, parent));
            let next = next.unwrap_or_else(|| axis(Axis::FollowingSibling, node));
            next.into_iter().for_each(|next| add_subtree(next, &mut out));
            out.extend(on_parent());
        }
        Axis::Preceding => {
            siblings().take_while(|sibling| *sibling != node).for_each(|sibling| add_subtree(sibling, &mut out));
            out.reverse();
            out.extend(on_parent());
        }
        Axis::SubtreeAttribute => unreachable!("only optimisation makes this axis"),
    }
    out
}

fn add_subtree<'a>(node: Node<'a>, out: &mut Vec<Node<'a>>) {
    out.push(node);
    node.children().for_each(|child| add_subtree(child, out));
}

/// Compares every pair, so that any error which some order of evaluation could meet is raised.
fn general_comparison<'a>(
    mut left: Sequence<'a>,
    comparison: Comparison,
    mut right: Sequence<'a>,
    xpath1_mode: bool,
) -> Result<bool> {
    let is_boolean = |side: &Sequence| matches!(**side, [Item::Atomic(Atomic::Boolean(_))]);
    if xpath1_mode && (is_boolean(&left) || is_boolean(&right)) {
        (left, right) = (Sequence::one(left.effective_boolean()?), Sequence::one(right.effective_boolean()?));
    }
    let (left, right, mut holds) = (left.atomize()?, right.atomize()?, false);
    let is_equality = matches!(comparison, Comparison::Eq | Comparison::Ne);
    for (a, b) in left.atomics().flat_map(|a| right.atomics().map(move |b| (a, b))) {
        holds |= if xpath1_mode && (!is_equality || a.is_numeric() || b.is_numeric()) {
            comparison.holds(a.xpath1_number().partial_cmp(&b.xpath1_number()))
        } else if xpath1_mode && [a, b].iter().any(|side| matches!(side, Atomic::String(..))) {
            comparison.holds(Some(a.to_str().cmp(&b.to_str())))
        } else {
            compare_general(a, comparison, b)?
        };
    }
    Ok(holds)
}

fn nodes<'a>(items: &[Item<'a>], code: &'static str) -> Result<Vec<Node<'a>>> {
    items.iter().map(|item| item.as_node().ok_or_else(|| Error::new(code, "an item is not a node"))).collect()
}

fn in_document_order(mut nodes: Vec<Node<'_>>) -> Sequence<'_> {
    nodes.sort();
    nodes.dedup();
    nodes.into_iter().collect()
}
