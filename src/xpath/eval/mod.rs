//! The evaluator. An expression is evaluated for what its caller needs: its value, a boolean, or a stream of items.

mod axes;
mod cache;
mod calls;
mod child_path;
mod compare;
mod count;
mod filters;
mod joins;
mod keys;
mod name_index;
mod operators;
mod paths;
#[cfg(test)]
mod reference;
mod selection;
mod session;
mod short_strings;
mod single_node;
mod stream;
mod string_ops;

pub use cache::is_failed_global;
pub use selection::SelectedNode;
pub use session::{Arena, Session};

use super::error::Result;
use super::focus::Focus;
use super::ir::{Expr, ItemClass, Op, StringOp};
use super::limits::with_stack;
use super::syntax::{Binder, TypeOperator};
use super::value::{Array, Sequence, SequenceBuilder};

impl<'a> Session<'a> {
    #[inline]
    pub fn value(&self, expr: &'a Expr, focus: &Focus<'a, '_>) -> Result<Sequence<'a>> {
        #[cfg(test)]
        if self.program.is_reference {
            return self.reference_value(expr, focus);
        }
        match &expr.op {
            Op::Literal(value) => Ok(value.borrowed()),
            _ => self.compute(expr, focus).map_err(|error| error.at(expr.span)),
        }
    }

    fn compute(&self, expr: &'a Expr, focus: &Focus<'a, '_>) -> Result<Sequence<'a>> {
        match &expr.op {
            Op::Literal(value) => Ok(value.borrowed()),
            Op::Context => focus.item().cloned().map(Sequence::One),
            Op::Root => focus.root().map(Sequence::one),
            Op::TreeRoot => focus.node().map(|node| Sequence::one(node.root())),
            Op::GlobalContext => Ok(Sequence::optional(self.global_context.clone())),
            Op::Position => focus.position().map(Sequence::one),
            Op::Size => focus.size().map(Sequence::one),
            Op::Local(slot) => focus.frame.get(*slot),
            Op::Global(global) => self.global(*global, focus.frame),
            Op::Sequence(parts) => {
                let mut out = SequenceBuilder::default();
                parts.iter().try_for_each(|part| out.append(self.value(part, focus)?))?;
                // Growing a sequence an item at a time copies it each time.
                let value = out.finish();
                focus.frame.spend(value.len() as u64).map(|()| value)
            }
            Op::Range(first, last) => self.range(first, last, focus)?.materialise(),
            Op::Path(start, steps) => self.path_value(start, steps, focus),
            Op::Slash(left, right) => self.slash(left, right, focus),
            Op::Map(left, right) => {
                let mut out = SequenceBuilder::default();
                self.each_focus(left, right, focus, &mut |inner| {
                    out.append(self.value(right, inner)?).map(|()| stream::CONTINUE)
                })?;
                Ok(out.finish())
            }
            Op::Filter(base, predicates, join) => self.filter_value(base, predicates, join.as_deref(), focus),
            Op::Set(operator, left, right) => self.set_operation(*operator, left, right, focus),
            Op::Binding { binder: Binder::Let, slot, source, body, .. } => {
                focus.frame.set(*slot, self.value(source, focus));
                self.value(body, focus)
            }
            Op::Binding { binder: Binder::For, slot, source, body, join } => {
                let mut out = SequenceBuilder::default();
                self.each_binding(*slot, source, join.as_deref(), focus, &mut || {
                    out.append(self.value(body, focus)?).map(|()| stream::CONTINUE)
                })?;
                Ok(out.finish())
            }
            Op::If(test, then, otherwise) => {
                self.value(if self.boolean(test, focus)? { then } else { otherwise }, focus)
            }
            Op::And(_)
            | Op::Or(_)
            | Op::Not(_)
            | Op::Boolean(_)
            | Op::Exists(_)
            | Op::General { .. }
            | Op::Binding { .. } => self.boolean(expr, focus).map(Sequence::one),
            Op::Count(operand, limit) => self.count(operand, *limit, focus).map(Sequence::one),
            Op::Value(comparison, left, right) => {
                self.compare_single(*comparison, left, right, focus).map(Sequence::optional)
            }
            Op::Order(ordering, left, right) => {
                self.compare_nodes(*ordering, left, right, focus).map(Sequence::optional)
            }
            Op::Arithmetic { operator, left, right, xpath1_mode } => {
                self.arithmetic(*operator, left, right, *xpath1_mode, focus).map(Sequence::optional)
            }
            Op::Signed { negative, operand, xpath1_mode } => self.signed(*negative, operand, *xpath1_mode, focus),
            Op::Typed(TypeOperator::Cast, operand, target, _)
                if let Some(value) = self.cast_single_node(operand, target, focus) =>
            {
                Ok(Sequence::optional(value))
            }
            Op::Typed(operator, operand, target, statics) => {
                operators::typed(*operator, self.value(operand, focus)?, target, statics)
            }
            Op::Builtin(call) => self.call_builtin(call, focus),
            Op::User(function, arguments) => self.call_user(*function, arguments, focus),
            Op::Apply(target, arguments) => self.call_dynamically(target, arguments, focus),
            Op::Reference(named) => Ok(Sequence::optional(self.function_reference(
                named.name.clone(),
                named.arity,
                &named.target,
                focus,
                &named.statics,
            ))),
            Op::Closure(routine, captured) => Ok(self.closure(routine, captured, focus)),
            Op::MapOf(parts) => self.map_of(parts, focus),
            Op::ArrayOf(members) => {
                let members = members.iter().map(|member| self.value(member, focus)).collect::<Result<_>>()?;
                Ok(Sequence::one(Array::new(members)))
            }
            Op::ArrayOfItems(items) => {
                let items = self.value(items, focus)?;
                focus.frame.spend(8 * items.len() as u64)?;
                Ok(Sequence::one(items.iter().cloned().map(Sequence::One).collect::<Array>()))
            }
            Op::Lookup(base, key) => self.lookup(base, key.as_deref(), focus),
            Op::Constant(inner, kept) => self.constant(inner, kept, focus),
            Op::Cached(number, inner) => self.cached(*number, inner, focus),
            Op::Memo(slot, inner) => self.memo(*slot, inner, focus),
            Op::LazyVariable(inner) => self.value(inner, focus),
            Op::StackCheck(inner) => with_stack(|| self.value(inner, focus)),
        }
    }

    /// The effective boolean value.
    pub fn boolean(&self, expr: &'a Expr, focus: &Focus<'a, '_>) -> Result<bool> {
        #[cfg(test)]
        if self.program.is_reference {
            return self.reference_value(expr, focus)?.effective_boolean().map_err(|error| error.at(expr.span));
        }
        let result = match &expr.op {
            Op::And(all) => self.any_operand_is(false, all, focus).map(|found| !found),
            Op::Or(all) => self.any_operand_is(true, all, focus),
            Op::Not(operand) => self.boolean(operand, focus).map(|value| !value),
            Op::Boolean(operand) => self.boolean(operand, focus),
            Op::Exists(operand) => self.exists(operand, focus),
            Op::Path(start, steps) => self.path_exists(start, steps, focus),
            Op::General { left, short_string: Some(test), .. }
                if let Some(answer) = self.equals_short_string(*test, left, focus) =>
            {
                return Ok(answer);
            }
            Op::General { comparison, left, right, xpath1_mode, .. } => {
                self.compare(*comparison, left, right, *xpath1_mode, focus)
            }
            Op::Builtin(call) if let Some(StringOp::Test(test)) = call.string_op => self.test_text(test, call, focus),
            Op::Cached(number, inner) if inner.facts.class == ItemClass::Boolean => {
                self.cached_boolean(*number, inner, focus)
            }
            _ => self.boolean_slow_path(expr, focus),
        };
        result.map_err(|error| error.at(expr.span))
    }

    /// A separate function, so that the common operations have a small stack frame.
    #[inline(never)]
    fn boolean_slow_path(&self, expr: &'a Expr, focus: &Focus<'a, '_>) -> Result<bool> {
        match &expr.op {
            Op::Binding { binder: binder @ (Binder::Some | Binder::Every), slot, source, body, join } => {
                let every = *binder == Binder::Every;
                let mut test = || Ok(self.boolean(body, focus)? == every);
                self.each_binding(*slot, source, join.as_deref(), focus, &mut test).map(|finished| finished == every)
            }
            Op::If(test, then, otherwise) => {
                self.boolean(if self.boolean(test, focus)? { then } else { otherwise }, focus)
            }
            _ if expr.facts.class == ItemClass::Nodes => self.exists(expr, focus),
            _ => self.value(expr, focus)?.effective_boolean(),
        }
    }

    /// Whether one of the operands has this boolean value; those after it are not evaluated.
    fn any_operand_is(&self, wanted: bool, operands: &'a [Expr], focus: &Focus<'a, '_>) -> Result<bool> {
        for operand in operands {
            if self.boolean(operand, focus)? == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
