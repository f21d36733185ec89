//! What an XPath expression needs from the pipeline around it.

use crate::xpath::context::FN;
use crate::xpath::functions;
use crate::xpath::ir::Uses;
use crate::xpath::limits::with_stack;
use crate::xpath::syntax::{Expr, Kind, Name, Operator};

#[derive(Clone, Copy, Default)]
pub struct ContextUsage {
    pub focus: bool,
    /// It calls `collection()` with no argument.
    pub collection: bool,
}

impl ContextUsage {
    pub fn of(expr: &Expr<'_>) -> ContextUsage {
        let is_collection = |expr: &Expr<'_>| matches!(&expr.kind, Kind::Call(name, arguments) if arguments.is_empty() && (name.uri.unwrap_or(FN), name.local) == (FN, "collection"));
        ContextUsage { focus: uses_focus(expr), collection: expr.contains(&is_collection) }
    }
}

fn uses_focus(expr: &Expr<'_>) -> bool {
    let takes_focus = |name: &Name<'_>, arity| {
        functions::find(name.uri.unwrap_or(FN), name.local, arity).is_some_and(|builtin| {
            builtin.implied(arity).is_some() || (builtin.uses.any_of(Uses::FOCUS) && name.local != "function-lookup")
        })
    };
    with_stack(|| match &expr.kind {
        Kind::Context | Kind::Root | Kind::Step(..) => true,
        Kind::Call(name, arguments) if takes_focus(name, arguments.len()) => true,
        Kind::Path(operands) => uses_focus(&operands[0]),
        Kind::Filter(first, _) | Kind::Binary(Operator::Map, first, _) => uses_focus(first),
        Kind::InlineFunction(..) => false,
        _ => {
            let mut found = false;
            expr.for_each_child(&mut |child| found = found || uses_focus(child));
            found
        }
    })
}

/// The variables that an expression uses and does not bind.
pub fn free_variables<'t>(expr: &Expr<'t>) -> Vec<Name<'t>> {
    let mut free = Vec::new();
    collect_free(expr, &mut Vec::new(), &mut free);
    free
}

fn collect_free<'t>(expr: &Expr<'t>, bound: &mut Vec<(&'t str, &'t str)>, free: &mut Vec<Name<'t>>) {
    let outside = bound.len();
    with_stack(|| match &expr.kind {
        Kind::Variable(name) if !bound.contains(&name.expanded()) => free.push(*name),
        Kind::Binding(_, name, source, body) => {
            collect_free(source, bound, free);
            bound.push(name.expanded());
            collect_free(body, bound, free);
        }
        Kind::InlineFunction(parameters, _, body) => {
            bound.extend(parameters.iter().map(|(name, _)| name.expanded()));
            collect_free(body, bound, free);
        }
        _ => expr.for_each_child(&mut |child| collect_free(child, bound, free)),
    });
    bound.truncate(outside);
}
