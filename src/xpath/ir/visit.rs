//! The subexpressions of each operation, and how often and under which focus they run.

use super::{Expr, Op, Slot};
use crate::xpath::syntax::Binder;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// At most once, under the same focus.
    Operand,
    /// For each of some items, with the item as focus.
    Focused,
    /// For each of some items, with the item in this variable.
    Looped(Slot),
    /// Once, with this variable bound.
    Scoped(Slot),
}

impl Op {
    /// Skips joins, which only copy parts of a predicate, and the definitions of lazy variables, which are already
    /// optimised.
    pub fn for_each_child(&mut self, visit: &mut impl FnMut(&mut Expr, Role)) {
        let mut operand = |child: &mut Expr| visit(child, Role::Operand);
        match self {
            Op::Literal(_) | Op::Context | Op::Root | Op::TreeRoot | Op::GlobalContext | Op::Position | Op::Size => {}
            Op::Local(_) | Op::Global(_) | Op::Reference(_) | Op::LazyVariable(_) => {}
            Op::Sequence(all)
            | Op::And(all)
            | Op::Or(all)
            | Op::User(_, all)
            | Op::Closure(_, all)
            | Op::MapOf(all)
            | Op::ArrayOf(all) => all.iter_mut().for_each(operand),
            Op::Builtin(call) => call.arguments.iter_mut().for_each(operand),
            Op::Not(only)
            | Op::Boolean(only)
            | Op::Exists(only)
            | Op::Count(only, _)
            | Op::Signed { operand: only, .. }
            | Op::Typed(_, only, ..)
            | Op::ArrayOfItems(only)
            | Op::Lookup(only, None)
            | Op::Constant(only, _)
            | Op::Cached(_, only)
            | Op::Memo(_, only)
            | Op::StackCheck(only) => operand(only),
            Op::Range(left, right)
            | Op::Set(_, left, right)
            | Op::General { left, right, .. }
            | Op::Value(_, left, right)
            | Op::Order(_, left, right)
            | Op::Arithmetic { left, right, .. }
            | Op::Lookup(left, Some(right)) => {
                operand(left);
                operand(right);
            }
            Op::If(test, then, otherwise) => [test, then, otherwise].into_iter().for_each(|child| operand(child)),
            Op::Apply(target, arguments) => {
                operand(target);
                arguments.iter_mut().flatten().for_each(operand);
            }
            Op::Slash(left, right) | Op::Map(left, right) => {
                operand(left);
                visit(right, Role::Focused);
            }
            Op::Path(start, steps) => {
                operand(start);
                let predicates = steps.iter_mut().flat_map(|step| &mut step.predicates);
                predicates.for_each(|predicate| visit(&mut predicate.test, Role::Focused));
            }
            Op::Filter(base, predicates, _) => {
                operand(base);
                predicates.iter_mut().for_each(|predicate| visit(&mut predicate.test, Role::Focused));
            }
            Op::Binding { binder, slot, source, body, .. } => {
                operand(source);
                visit(body, if *binder == Binder::Let { Role::Scoped(*slot) } else { Role::Looped(*slot) });
            }
        }
    }
}
