//! Recognises joins, however they are written, and puts them in a form that an index can answer.

use super::Optimiser;
use crate::xpath::atomic::{AtomicType, Comparison};
use crate::xpath::ir::{BuiltinCall, Expr, ItemClass, Join, Op, Predicate, PredicateKind, Slot, Step, Uses};
use crate::xpath::syntax::{Axis, Binder, TypeOperator};
use crate::xpath::types::{Occurrence, SequenceType};

/// The largest test that a join copies. Without a bound, nested joins would grow the IR exponentially.
const MAX_JOIN_SIZE: u32 = 64;

/// `//a/b[@k = $v]/c` becomes `(//a/b)[@k = $v]/c`: the part in parentheses is then evaluated, and indexed, once.
pub fn split_off_constant_start(expr: &mut Expr) {
    let span = expr.span;
    let Op::Path(start, steps) = &mut expr.op else { return };
    let varies = |predicate: &Predicate| !predicate.test.facts.locals.is_empty();
    let Some(at) = steps.iter().position(|step| step.predicates.iter().any(varies)) else { return };
    let fixed = steps[at].predicates.iter().take_while(|predicate| !varies(predicate)).count();
    // From one node, the step's own join does as well.
    let starts_at_one = at == 0 && fixed == 0 && matches!(start.op, Op::Root | Op::TreeRoot | Op::Context);
    if starts_at_one || !start.facts.is_document_constant() || !steps[at].ignores_positions() {
        return;
    }
    let (rest, varying) = (steps.split_off(at + 1), steps[at].predicates.split_off(fixed));
    let base = Expr::path(start.take(), std::mem::take(steps), span);
    *expr = Expr::path(Expr::new(Op::Filter(Box::new(base), varying, None), span), rest, span);
}

/// `$all[@a][@k = $v]` becomes `($all[@a])[@k = $v]`, likewise.
pub fn split_off_constant_predicates(expr: &mut Expr) {
    let Op::Filter(base, predicates, _) = &mut expr.op else { return };
    let fixed = predicates.iter().take_while(|predicate| predicate.test.facts.locals.is_empty()).count();
    let goes_through_all = predicates.iter().all(|predicate| predicate.kind == PredicateKind::Boolean);
    if fixed > 0 && fixed < predicates.len() && base.facts.is_document_constant() && goes_through_all {
        let leading = predicates.drain(..fixed).collect();
        base.wrap(|base| Op::Filter(base, leading, None));
    }
}

/// Whether a predicate compares nodes with a variable's nodes or strings, which raises no error.
pub fn is_string_join(test: &Expr) -> bool {
    let is_safe = |side: &Expr| match &side.op {
        Op::Path(start, steps) => {
            matches!(start.op, Op::Context | Op::Local(_)) && steps.iter().all(|step| step.predicates.is_empty())
        }
        Op::Local(_) | Op::LazyVariable(_) | Op::Literal(_) => {
            matches!(side.facts.class, ItemClass::Nodes | ItemClass::String)
        }
        _ => matches!(side.op, Op::Context),
    };
    matches!(&test.op, Op::General { left, right, .. } if is_safe(left) && is_safe(right))
}

/// Whether the axis returns largely the same nodes from many different starting nodes.
fn has_overlapping_axis(step: &Step) -> bool {
    matches!(step.axis, Axis::Preceding | Axis::Following | Axis::PrecedingSibling | Axis::FollowingSibling)
}

/// The index of a path's last step on an overlapping axis, if the rest can be evaluated for each of its nodes
/// separately.
fn last_overlapping_step(expr: &Expr) -> Option<usize> {
    match &expr.op {
        Op::Path(_, steps) => steps.iter().rposition(has_overlapping_axis).filter(|at| steps[*at].ignores_positions()),
        Op::Slash(left, right)
            if !right.facts.uses.any_of(Uses::POSITION_OR_SIZE) && right.facts.class != ItemClass::Any =>
        {
            last_overlapping_step(left)
        }
        _ => None,
    }
}

/// Splits an expression after the step that `last_overlapping_step` found, and returns the rest, which starts from the
/// context item.
fn cut_after(expr: &mut Expr, at: usize) -> Expr {
    let span = expr.span;
    match &mut expr.op {
        Op::Path(_, steps) => Expr::path(Expr::new(Op::Context, span), steps.split_off(at + 1), span),
        Op::Slash(left, right) => {
            let rest = Op::Slash(Box::new(cut_after(left, at)), Box::new(right.take()));
            *expr = left.take();
            Expr::new(rest, span)
        }
        _ => Expr::new(Op::Context, span),
    }
}

impl Optimiser<'_> {
    /// `@id = preceding::s/@id` becomes `let $v := @id return exists(preceding::s[@id = $v])`.
    pub(super) fn rewrite_comparison_as_filter(&mut self, expr: &mut Expr) {
        let span = expr.span;
        let Op::General { comparison: Comparison::Eq, left, right, xpath1_mode, .. } = &mut expr.op else { return };
        let xpath1_mode = *xpath1_mode;
        let (at, wide, other) = match (last_overlapping_step(left), last_overlapping_step(right)) {
            (None, Some(at)) => (at, right, left),
            (Some(at), None) => (at, left, right),
            _ => return,
        };
        // In XPath 1.0 a boolean is compared with the whole of the other side.
        let is_plain =
            |side: &Expr| matches!(side.facts.class, ItemClass::Nodes | ItemClass::String | ItemClass::Number);
        if xpath1_mode
            && !(is_plain(wide) && is_plain(other))
            && !matches!((&other.op, wide.facts.class), (Op::Context, ItemClass::Nodes))
        {
            return;
        }
        let (slot, key) = (self.new_slot(), cut_after(wide, at));
        let mut probe = Expr::new(Op::Local(slot), other.span);
        probe.facts.class = other.facts.class;
        let test = Op::General {
            comparison: Comparison::Eq,
            left: Box::new(key),
            right: Box::new(probe),
            xpath1_mode,
            short_string: None,
        };
        if let Op::Path(_, steps) = &mut wide.op {
            steps[at].predicates.push(Predicate::new(Expr::new(test, span), PredicateKind::Boolean));
        }
        wide.refresh();
        wide.wrap(Op::Exists);
        let (source, body) = (Box::new(other.take()), Box::new(wide.take()));
        *expr = Expr::new(Op::Binding { binder: Binder::Let, slot, source, body, join: None }, span);
    }

    pub(super) fn attach_joins(&mut self, expr: &mut Expr) {
        match &mut expr.op {
            Op::Path(_, steps) => {
                for step in steps {
                    let is_long =
                        has_overlapping_axis(step) || matches!(step.axis, Axis::Descendant | Axis::SubtreeAttribute);
                    if is_long || step.axis == Axis::Child {
                        step.join = self.choose(leading_tests(&step.predicates), None, is_long);
                    }
                    // Evaluating the name predicates first would list all matching nodes again for each probe value.
                    if step.join.as_ref().is_some_and(|join| !join.probe.facts.is_document_constant()) {
                        step.name_predicates = 0;
                    }
                }
            }
            Op::Filter(base, predicates, join) if is_reused(base) => {
                *join = self.choose(leading_tests(predicates), None, true)
            }
            Op::Binding { binder, slot, source, body, join } if is_reused(source) => {
                let test = match (*binder, &body.op) {
                    (Binder::Some, _) => body,
                    (Binder::Every, Op::Not(test)) => test,
                    (Binder::Every, _) => {
                        return *join = inequality(body, Some(*slot)).map(|found| self.numbered(found));
                    }
                    (Binder::For, Op::If(test, _, otherwise)) if otherwise.facts.class == ItemClass::Nothing => test,
                    _ => return,
                };
                let conjuncts = if let Op::And(all) = &test.op { &all[..] } else { std::slice::from_ref(&**test) };
                *join = self.choose(conjuncts.iter(), Some(*slot), true);
            }
            _ => {}
        }
    }

    /// The best join among tests that an item must all pass. The item is in `variable`, or else is the context item.
    fn choose<'e>(
        &mut self,
        tests: impl Iterator<Item = &'e Expr>,
        variable: Option<Slot>,
        takes_constants: bool,
    ) -> Option<Box<Join>> {
        // A constant tends to select a large group of items, while a varying value is likely to select one.
        let equalities = tests.filter_map(|test| equality(test, variable, takes_constants));
        equalities.min_by_key(|found| found.probe.facts.is_document_constant()).map(|best| self.numbered(best))
    }

    fn numbered(&mut self, join: Join) -> Box<Join> {
        self.program.joins += 1;
        Box::new(Join { number: self.program.joins, ..join })
    }
}

/// Whether the expression may return the same sequence again, so that indexing it can pay off.
fn is_reused(expr: &Expr) -> bool {
    match &expr.op {
        Op::Local(_) | Op::Global(_) | Op::Constant(..) | Op::Cached(..) | Op::Memo(..) | Op::LazyVariable(_) => true,
        Op::Slash(_, right) => is_reused(right),
        _ => false,
    }
}

fn leading_tests(predicates: &[Predicate]) -> impl Iterator<Item = &Expr> {
    predicates.iter().take_while(|predicate| predicate.kind == PredicateKind::Boolean).map(|predicate| &predicate.test)
}

/// A join that finds every item for which the test holds.
fn equality(test: &Expr, variable: Option<Slot>, takes_constants: bool) -> Option<Join> {
    if test.facts.size > MAX_JOIN_SIZE
        || (!takes_constants && test.facts.locals.is_empty() && !test.facts.uses.any_of(Uses::DOCUMENT.and(Uses::ROOT)))
    {
        return None;
    }
    match &test.op {
        Op::General { comparison: Comparison::Eq, left, right, .. } => key_and_probe(left, right, true, variable),
        Op::Value(Comparison::Eq, left, right) => key_and_probe(left, right, false, variable),
        Op::Not(inner) => inequality(inner, variable),
        Op::Exists(inner) | Op::Boolean(inner) if inner.facts.class == ItemClass::Nodes => {
            equality(inner, variable, takes_constants)
        }
        // Matching any key against any probe finds a superset of what the separate equalities find.
        Op::Or(all) => {
            let parts = all.iter().map(|part| {
                equality(part, variable, true)
                    .filter(|part| !part.takes_empty && part.probe.facts.class != ItemClass::Boolean)
            });
            let parts = parts.collect::<Option<Vec<_>>>()?;
            let takes_numbers = parts.iter().all(|part| part.takes_numbers);
            let (keys, probes) = parts.into_iter().map(|part| (part.key, part.probe)).unzip();
            let [key, probe] = [keys, probes].map(|all| Expr::new(Op::Sequence(all), test.span));
            Some(Join { number: 0, key, probe, takes_numbers, takes_empty: false })
        }
        // In `[b[@k = $v]]` the key is `b/@k`.
        Op::Path(start, steps) if variable.is_none() && matches!(start.op, Op::Context) => {
            let last = steps.last().filter(|last| last.ignores_positions())?;
            let inner = equality(&last.predicates.last()?.test, None, false)
                .filter(|inner| !inner.takes_empty && !inner.probe.facts.is_document_constant())?;
            let mut via = steps.clone();
            let last = via.last_mut()?;
            last.predicates.pop();
            (last.join, last.name_predicates) = (None, 0);
            let via = Expr::new(Op::Path(start.clone(), via), test.span);
            via.facts
                .locals
                .is_empty()
                .then(|| Join { key: Expr::new(Op::Map(Box::new(via), Box::new(inner.key)), test.span), ..inner })
        }
        _ => None,
    }
}

/// A join that finds every item for which a `!=` does not hold.
fn inequality(test: &Expr, variable: Option<Slot>) -> Option<Join> {
    let join = match &test.op {
        Op::General { comparison: Comparison::Ne, left, right, .. } => key_and_probe(left, right, true, variable),
        Op::Value(Comparison::Ne, left, right) => key_and_probe(left, right, false, variable),
        _ => None,
    };
    join.map(|join| Join { takes_empty: true, ..join })
}

fn key_and_probe(left: &Expr, right: &Expr, is_general: bool, variable: Option<Slot>) -> Option<Join> {
    let is_key = |side: &Expr| match variable {
        Some(slot) => side.facts.locals[..] == [slot] && !side.facts.uses.any_of(Uses::FOCUS),
        None => side.facts.locals.is_empty() && side.facts.uses.any_of(Uses::ITEM),
    };
    let is_probe = |side: &Expr| match variable {
        Some(slot) => !side.facts.locals.contains(&slot),
        None => !side.facts.uses.any_of(Uses::ITEM),
    };
    let (key, probe) =
        [(left, right), (right, left)].into_iter().find(|(key, probe)| is_key(key) && is_probe(probe))?;
    let takes_numbers = is_general || key.facts.class == ItemClass::Number;
    let can_be_held = [key, probe].iter().all(|side| !side.facts.unbounded && side.facts.size <= MAX_JOIN_SIZE);
    can_be_held.then(|| Join { number: 0, key: key.clone(), probe: probe.clone(), takes_numbers, takes_empty: false })
}

/// Atomises a document-constant argument outside the call, so that the atomised sequence is cached and indexed once.
pub fn atomise_constant_arguments(call: &mut BuiltinCall) {
    let wanted = SequenceType::atomic(AtomicType::AnyAtomic, Occurrence::Any);
    if call.arguments.iter().all(|argument| argument.facts.is_document_constant()) {
        return;
    }
    for (index, argument) in call.arguments.iter_mut().enumerate() {
        if argument.facts.is_document_constant()
            && !argument.facts.class.is_atomic()
            && call.builtin.parameter(index).kind == wanted
        {
            argument.wrap(|argument| {
                Op::Typed(TypeOperator::Convert, argument, Box::new(wanted.clone()), call.statics.clone())
            });
        }
    }
}
