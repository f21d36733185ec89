//! Rewrites of paths: `//` is fused with the step after it, so that the name index can answer.

use crate::xml::NodeKind;
use crate::xpath::ir::{Expr, ItemClass, MAX_RECURSIVE_STEPS, NodeOrder, Op, PredicateKind, Role, Step, Test, Uses};
use crate::xpath::syntax::{Axis, SetOperator};

/// The largest predicate that a rewrite copies. Without a bound, nested rewrites would grow the IR exponentially.
const MAX_COPIED_SIZE: u32 = 32;

fn is_any_depth(step: &Step) -> bool {
    step.axis == Axis::DescendantOrSelf && matches!(step.test, Test::Kind(None)) && step.predicates.is_empty()
}

pub fn simplify_path(expr: &mut Expr) {
    let Op::Path(start, steps) = &mut expr.op else { return };
    if let Op::Path(first, earlier) = &mut start.op {
        steps.splice(..0, std::mem::take(earlier));
        **start = first.take();
    }
    if matches!(&start.op, Op::Builtin(call) if call.builtin.name == "fn:root" && matches!(call.arguments[0].op, Op::Context))
    {
        **start = Expr::new(Op::TreeRoot, start.span);
    }
    if !steps.iter().any(is_any_depth) {
        return;
    }
    for mut step in std::mem::take(steps) {
        if steps.last().is_some_and(is_any_depth) {
            match step.axis {
                Axis::Child | Axis::Descendant if step.ignores_positions() => step.axis = Axis::Descendant,
                Axis::Attribute if step.ignores_positions() => step.axis = Axis::SubtreeAttribute,
                // `//x[1]` counts positions within each parent, so it is evaluated from only the parents that have such
                // an `x`.
                Axis::Child if matches!(step.test, Test::Named(..)) => {
                    let can_copy =
                        |test: &Expr| test.facts.size <= MAX_COPIED_SIZE && !test.facts.uses.any_of(Uses::EFFECTS);
                    let stops_early =
                        step.predicates.iter().any(|predicate| matches!(predicate.kind, PredicateKind::Window(..)));
                    // The copy also tests nodes past the window, which the original never does. So only a join that
                    // cannot raise an error is copied.
                    let is_worthwhile = |test: &Expr| !stops_early || super::joins::is_string_join(test);
                    let leading =
                        step.predicates.iter().take_while(|predicate| predicate.kind == PredicateKind::Boolean);
                    let leading =
                        leading.filter(|predicate| can_copy(&predicate.test) && is_worthwhile(&predicate.test));
                    let candidates = Step::new(Axis::Descendant, step.test.clone(), leading.cloned().collect());
                    steps.insert(steps.len() - 1, candidates);
                    steps.insert(steps.len() - 1, Step::new(Axis::Parent, Test::Kind(None), Vec::new()));
                }
                _ => {
                    steps.push(step);
                    continue;
                }
            }
            steps.pop();
        }
        steps.push(step);
    }
    if matches!(start.op, Op::Root) {
        start_from_children(steps);
    }
}

/// `//*[x]` becomes `//x/parent::*`, and `//*[@x]` likewise, which the name index answers.
fn start_from_children(steps: &mut Vec<Step>) {
    let is_any_element =
        |step: &&mut Step| step.axis == Axis::Descendant && matches!(step.test, Test::Kind(Some(NodeKind::Element)));
    let Some(first) = steps.first_mut().filter(is_any_element).filter(|first| first.ignores_positions()) else {
        return;
    };
    let Some(Op::Path(start, inner)) = first.predicates.first().map(|predicate| &predicate.test.op) else { return };
    let (
        Op::Context,
        [Step { axis: axis @ (Axis::Child | Axis::Attribute), test: test @ Test::Named(..), predicates, .. }],
    ) = (&start.op, &inner[..])
    else {
        return;
    };
    if predicates.is_empty() {
        let children = Step::new(
            if *axis == Axis::Child { Axis::Descendant } else { Axis::SubtreeAttribute },
            test.clone(),
            Vec::new(),
        );
        let parents = Step::new(Axis::Parent, first.test.clone(), Vec::new());
        first.predicates.remove(0);
        first.axis = Axis::Itself;
        steps.splice(..0, [children, parents]);
    }
}

pub fn simplify_slash(expr: &mut Expr) {
    let span = expr.span;
    let Op::Slash(left, right) = &mut expr.op else { return };
    let distributes = is_union_of_paths(right);
    match (&mut left.op, &mut right.op) {
        (_, Op::Context) if left.facts.ordered => *expr = left.take(),
        (_, Op::Path(start, steps)) if matches!(start.op, Op::Context) => {
            *expr = Expr::path(left.take(), std::mem::take(steps), span);
            simplify_path(expr);
        }
        // `a//(b | c)` is `a/(.//b | .//c)`.
        (Op::Path(start, steps), _) if steps.last().is_some_and(is_any_depth) && distributes => {
            let Some(any_depth) = steps.pop() else { return };
            put_before_each_path(right, &any_depth, matches!((&start.op, &steps[..]), (Op::Root, [])));
            match (&start.op, &steps[..]) {
                (Op::Root, []) => *expr = right.take(),
                _ => **left = Expr::path(start.take(), std::mem::take(steps), left.span),
            }
        }
        _ => {}
    }
}

fn is_union_of_paths(expr: &Expr) -> bool {
    match &expr.op {
        Op::Set(SetOperator::Union, left, right) => is_union_of_paths(left) && is_union_of_paths(right),
        Op::Path(start, _) => matches!(start.op, Op::Context) && expr.facts.class == ItemClass::Nodes,
        _ => false,
    }
}

fn put_before_each_path(expr: &mut Expr, step: &Step, from_root: bool) {
    match &mut expr.op {
        Op::Path(start, steps) => {
            if from_root {
                **start = Expr::new(Op::Root, start.span);
            }
            steps.insert(0, step.clone());
            simplify_path(expr);
        }
        op => op.for_each_child(&mut |side, _| put_before_each_path(side, step, from_root)),
    }
    expr.refresh();
}

/// What is known of the nodes that a depth-first walk has reached.
#[derive(Clone, Copy, PartialEq)]
enum WalkState {
    AtMostOne,
    /// In order, and none inside another.
    Peers,
    InOrder,
    Distinct,
    MayRepeat,
}

pub fn annotate_steps(steps: &mut [Step]) {
    let (mut rest_is_child_path, mut rest_is_single_node, mut rest_goes_up) = (true, true, false);
    for (from_end, step) in steps.iter_mut().rev().enumerate() {
        step.is_position_free = step.ignores_positions();
        let is_position_free_descent = step.is_position_free && step.axis == Axis::Descendant;
        let tests = step.predicates.iter_mut().take(if is_position_free_descent { u8::MAX.into() } else { 0 });
        step.name_predicates =
            tests.map_while(|predicate| needs_only_name(&mut predicate.test).then_some(())).count() as u8;
        step.uses_name_index = is_position_free_descent
            && matches!(step.test, Test::Named(NodeKind::Element, _))
            && rest_is_child_path
            && !rest_goes_up;
        rest_is_child_path &= step.is_position_free
            && from_end < MAX_RECURSIVE_STEPS
            && match (step.axis, &step.test) {
                (Axis::Child, Test::Named(NodeKind::Element, _))
                | (Axis::Attribute, Test::Named(NodeKind::Attribute, _)) => !rest_goes_up,
                (axis, test) => axis == Axis::Parent && matches!(test, Test::Kind(None)),
            };
        rest_goes_up |= step.axis == Axis::Parent;
        rest_is_single_node &= rest_is_child_path && step.predicates.is_empty();
        (step.is_child_path, step.is_single_node) = (rest_is_child_path, rest_is_single_node);
    }
    for first in steps.len().saturating_sub(MAX_RECURSIVE_STEPS)..steps.len() {
        steps[first].order = match steps[first..].iter().fold(WalkState::AtMostOne, after) {
            WalkState::AtMostOne | WalkState::Peers | WalkState::InOrder => NodeOrder::InOrder,
            WalkState::Distinct => NodeOrder::Distinct,
            WalkState::MayRepeat => NodeOrder::MayRepeat,
        };
    }
}

/// Whether a test is the same for all nodes of one kind and name.
fn needs_only_name(test: &mut Expr) -> bool {
    if test.facts.size > MAX_COPIED_SIZE || test.facts.uses.any_of(Uses::EFFECTS) {
        return false;
    }
    match &mut test.op {
        Op::Builtin(call) if matches!(call.builtin.name, "fn:name" | "fn:local-name" | "fn:namespace-uri") => {
            matches!(call.arguments[0].op, Op::Context)
        }
        Op::Context | Op::Reference(_) | Op::LazyVariable(_) => !test.facts.uses.any_of(Uses::ITEM),
        Op::Builtin(call) if call.builtin.uses.any_of(Uses::ITEM) => false,
        op => {
            let mut holds = true;
            op.for_each_child(&mut |child, role| holds &= role == Role::Focused || needs_only_name(child));
            holds
        }
    }
}

fn after(reached: WalkState, step: &Step) -> WalkState {
    use WalkState::{AtMostOne, Distinct, InOrder, MayRepeat, Peers};
    let keeps_one = step
        .predicates
        .iter()
        .any(|predicate| matches!(predicate.kind, PredicateKind::Window(first, last) if first >= last));
    let one_attribute = step.axis == Axis::Attribute && matches!(step.test, Test::Named(NodeKind::Attribute, _));
    match (reached, step.axis) {
        (_, Axis::Itself) => reached,
        (AtMostOne, _) if keeps_one || one_attribute || step.axis == Axis::Parent => AtMostOne,
        (AtMostOne, Axis::FollowingSibling) => Peers,
        (AtMostOne, Axis::Following) => InOrder,
        (AtMostOne, axis) if axis.is_reverse() => Distinct,
        (AtMostOne | Peers, Axis::Child | Axis::SubtreeAttribute) => Peers,
        (AtMostOne | Peers, Axis::Descendant | Axis::DescendantOrSelf) => InOrder,
        (AtMostOne | Peers | InOrder, Axis::Attribute | Axis::Namespace) => Peers,
        (InOrder | Distinct, Axis::Child | Axis::Attribute | Axis::Namespace) => Distinct,
        _ => MayRepeat,
    }
}
