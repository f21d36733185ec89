//! Caches subexpressions: for the run, for the document, or for each iteration of an outer loop.

use super::Optimiser;
use crate::xpath::ir::{Expr, ItemClass, Op, Role, Uses};
use crate::xpath::limits::with_stack;
use crate::xpath::syntax::Axis;

/// How the enclosing expression evaluates a subexpression.
#[derive(Clone, Copy)]
struct HoistContext {
    /// More than once for each document.
    repeated: bool,
    /// The innermost loop around it.
    innermost: Option<Role>,
    /// Only its effective boolean value is needed.
    tested: bool,
}

impl Optimiser<'_> {
    pub(super) fn hoist(&mut self, expr: &mut Expr, repeated: bool) {
        self.hoist_within(expr, HoistContext { repeated, innermost: None, tested: false });
    }

    fn hoist_within(&mut self, expr: &mut Expr, context: HoistContext) {
        if expr.facts.size == 1 {
            return;
        }
        let facts = &expr.facts;
        let can_cache = !facts.unbounded && !facts.uses.any_of(Uses::EFFECTS.and(Uses::POSITION_OR_SIZE));
        let once = HoistContext { repeated: false, innermost: None, tested: false };
        if can_cache && facts.is_constant() && facts.class.is_atomic() {
            expr.wrap(|inner| Op::Constant(inner, Box::default()));
            if let Op::Constant(inner, _) = &mut expr.op {
                self.hoist_children(inner, once);
            }
        } else if can_cache && facts.is_document_constant() && (context.repeated || facts.is_constant()) {
            self.cache_existence_only(expr, context);
            self.hoist_children(expr, once);
            let number = self.program.cached;
            self.program.cached += 1;
            expr.wrap(|inner| Op::Cached(number, inner));
        } else if can_cache && is_costly(expr) && ignores_loop(expr, context.innermost) {
            self.cache_existence_only(expr, context);
            self.hoist_children(expr, HoistContext { innermost: None, ..context });
            self.memoise(expr);
        } else {
            self.hoist_children(expr, context);
            if context.repeated && !context.tested {
                self.share_among_siblings(expr);
            }
        }
    }

    /// For nodes that are only tested for existence, caches the boolean, so that the search still stops at the first
    /// node.
    fn cache_existence_only(&self, expr: &mut Expr, context: HoistContext) {
        if context.tested && expr.facts.class == ItemClass::Nodes {
            expr.wrap(Op::Exists);
        }
    }

    fn memoise(&mut self, expr: &mut Expr) {
        let slot = self.new_slot();
        expr.wrap(|inner| Op::Memo(slot, inner));
    }

    pub(super) fn hoist_in_shared(&mut self, path: &mut Expr) {
        let repeated = !path.facts.is_document_constant();
        self.hoist_operands(path, HoistContext { repeated, innermost: None, tested: false }, false);
        if repeated {
            self.share_among_siblings(path);
        }
    }

    fn hoist_children(&mut self, expr: &mut Expr, context: HoistContext) {
        let has_shared_start = self.share_start(expr);
        self.hoist_operands(expr, context, has_shared_start);
    }

    /// `has_shared_start` means that the first operand has already been hoisted.
    fn hoist_operands(&mut self, expr: &mut Expr, context: HoistContext, has_shared_start: bool) {
        let tests_operands = matches!(expr.op, Op::And(_) | Op::Or(_) | Op::Not(_) | Op::Boolean(_));
        let (has_predicates, exists) =
            (matches!(expr.op, Op::Path(..) | Op::Filter(..)), matches!(expr.op, Op::Exists(_)));
        with_stack(|| {
            expr.op.for_each_child(&mut |child, role| match role {
                Role::Operand if has_shared_start => {}
                // The `exists` is cached, if anything is, rather than its operand.
                Role::Operand if exists => self.hoist_children(child, context),
                Role::Operand => self.hoist_within(child, HoistContext { tested: tests_operands, ..context }),
                Role::Scoped(_) => self.hoist_within(child, HoistContext { tested: false, ..context }),
                Role::Focused | Role::Looped(_) => self.hoist_within(
                    child,
                    HoistContext { repeated: true, innermost: Some(role), tested: has_predicates },
                ),
            });
        });
    }

    /// `../a/@k` is the same for all the children of one parent, so the part after `..` is cached for the next child.
    fn share_among_siblings(&mut self, expr: &mut Expr) {
        let span = expr.span;
        let Op::Path(start, steps) = &mut expr.op else { return };
        let upward = steps
            .iter()
            .take_while(|step| matches!(step.axis, Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf))
            .count();
        let goes_down = steps.get(upward).is_some_and(|step| matches!(step.axis, Axis::Child | Axis::Descendant));
        let is_pure = steps.iter().flat_map(|step| &step.predicates).all(|predicate| {
            predicate.test.facts.locals.is_empty() && !predicate.test.facts.uses.any_of(Uses::EFFECTS)
        });
        if upward > 0 && goes_down && is_pure {
            let mut below = Expr::path(Expr::new(Op::Context, span), steps.split_off(upward), span);
            self.memoise(&mut below);
            let above = Expr::path(start.take(), std::mem::take(steps), span);
            *expr = Expr::new(Op::Slash(Box::new(above), Box::new(below)), span);
        }
    }
}

/// Whether evaluating it costs more than a cache lookup. `$v/@a` does not.
fn is_costly(expr: &Expr) -> bool {
    !matches!(&expr.op, Op::Path(start, steps) if start.facts.size == 1 && expr.facts.size == 2 && steps.iter().all(|step| step.axis == Axis::Attribute))
}

/// Whether the expression is invariant in the innermost loop. Slots are allocated in source order, so a variable that
/// is bound inside a loop has a higher slot than the loop's own.
fn ignores_loop(expr: &Expr, innermost: Option<Role>) -> bool {
    match innermost {
        Some(Role::Focused) => !expr.facts.uses.any_of(Uses::ITEM),
        Some(Role::Looped(slot)) => expr.facts.locals.iter().all(|local| *local < slot),
        _ => false,
    }
}
