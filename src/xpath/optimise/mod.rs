//! Rewrites the IR to do less work. Every rewrite is general, and guarded by the facts of the expressions involved.
//!
//! A rewrite may avoid an error, as the standard allows, but never adds one. The tests compare optimised expressions
//! with the reference interpreter.

mod hoist;
mod joins;
mod missing_names;
mod paths;
mod predicates;
mod sharing;
mod switch;
#[cfg(test)]
mod tests;

pub use missing_names::{NameList, deciding_names, required_names};
pub use sharing::SeenPaths;
#[cfg(test)]
pub use switch::for_reference;
pub use switch::is_compiling_for_reference;

use super::ir::{Expr, Op, Program, Slot, StringOp};
use super::limits::with_stack;

pub struct Optimiser<'o> {
    pub program: &'o mut Program,
    /// The size of the frame that the expression runs in.
    pub slots: &'o mut Slot,
    pub in_program: &'o mut SeenPaths,
    pub in_frame: &'o mut SeenPaths,
}

impl Optimiser<'_> {
    /// `repeated` means that the expression may run many times for each document.
    pub fn run(&mut self, expr: &mut Expr, repeated: bool) {
        self.simplify(expr);
        self.hoist(expr, repeated);
        self.finish(expr);
    }

    fn new_slot(&mut self) -> Slot {
        *self.slots += 1;
        *self.slots - 1
    }

    /// Rewrites from the leaves up.
    fn simplify(&mut self, expr: &mut Expr) {
        if expr.facts.size == 1 {
            return;
        }
        with_stack(|| expr.op.for_each_child(&mut |child, _| self.simplify(child)));
        match &mut expr.op {
            Op::Path(_, steps) => {
                steps.iter_mut().for_each(|step| predicates::classify(&mut step.predicates));
                expr.refresh();
                paths::simplify_path(expr);
                joins::split_off_constant_start(expr);
            }
            Op::Slash(..) => paths::simplify_slash(expr),
            Op::Filter(_, all, _) => {
                predicates::classify(all);
                expr.refresh();
                joins::split_off_constant_predicates(expr);
            }
            Op::Sequence(_) => predicates::merge_literals(expr),
            Op::Builtin(call) => joins::atomise_constant_arguments(call),
            Op::Or(_) => predicates::merge_alternatives(expr),
            Op::General { .. } | Op::Value(..) => {
                predicates::limit_count(expr);
                self.rewrite_comparison_as_filter(expr);
            }
            _ => {}
        }
        expr.refresh();
    }

    /// Adds the annotations that depend on the final shape: joins, string operations, and the properties of steps.
    fn finish(&mut self, expr: &mut Expr) {
        if expr.facts.size == 1 {
            return;
        }
        with_stack(|| expr.op.for_each_child(&mut |child, _| self.finish(child)));
        match &mut expr.op {
            Op::Path(_, steps) => paths::annotate_steps(steps),
            Op::Builtin(call) => call.string_op = StringOp::of(call),
            _ => {}
        }
        self.cache_short_string(expr);
        self.attach_joins(expr);
    }
}
