//! XSLT 3.0 patterns. Each becomes the expression that selects, from the root, every node that it matches.
//!
//! The optimiser turns `//name` into a slice of the document's name index, so a node is tested against only the rules
//! that name it.

use super::{Compiler, current_name};
use crate::xml::NodeKind;
use crate::xpath::context::FN;
use crate::xpath::error::{Error, Result, TextRange};
use crate::xpath::limits::with_stack;
use crate::xpath::syntax::{Axis, Binder, Expr, Kind, Operator, Qualifier, SetOperator, Test};
use crate::xpath::types::NodeTest;

pub fn pattern_to_expression(pattern: Expr<'_>) -> Result<Expr<'_>> {
    let span = pattern.span;
    let mut operands = match pattern.kind {
        Kind::Binary(operator @ Operator::Set(_), left, right) => {
            let (left, right) = with_stack(|| (pattern_to_expression(*left), pattern_to_expression(*right)));
            return Ok(Expr::new(Kind::Binary(operator, Box::new(left?), Box::new(right?)), span));
        }
        Kind::Sequence(mut only) if only.len() == 1 => return with_stack(|| pattern_to_expression(only.remove(0))),
        Kind::Path(operands) => operands,
        _ => vec![pattern],
    };
    anchor(&mut operands, span)?;
    if let Some(Expr { kind: Kind::Step(_, _, qualifiers) | Kind::Filter(_, qualifiers), .. }) = operands.last_mut() {
        qualifiers.iter_mut().for_each(bind_current);
    }
    let needs_candidate = operands.iter().rev().skip(1).any(calls_current);
    let path = if operands.len() == 1 { operands.remove(0) } else { Expr::new(Kind::Path(operands), span) };
    Ok(if needs_candidate { for_each_candidate(path) } else { path })
}

/// Puts `//` before a path that does not say where it starts.
fn anchor(operands: &mut Vec<Expr<'_>>, span: TextRange) -> Result<()> {
    let first = without_predicates(&mut operands[0]);
    match &mut first.kind {
        Kind::Root | Kind::Variable(_) | Kind::Call(..) => {}
        Kind::Context => *first = every_node(span),
        // What is in parentheses is a pattern too, and may start at the root.
        Kind::Sequence(only) if only.len() == 1 && only[0].contains(&|inner| matches!(inner.kind, Kind::Root)) => {
            let inner = only.remove(0);
            only.push(with_stack(|| pattern_to_expression(inner))?);
        }
        Kind::Step(axis @ Axis::Child, Test::Other(test), _) if test.kind == Some(NodeKind::Document) => {
            *axis = Axis::Itself
        }
        // `//` does not select attributes, but these axes can match one.
        Kind::Step(Axis::Itself | Axis::DescendantOrSelf, Test::Other(test), _)
            if test.kind.is_none_or(|kind| kind == NodeKind::Attribute) =>
        {
            operands.insert(0, every_node(span));
        }
        Kind::Step(..) | Kind::Sequence(_) => {
            operands.splice(..0, [Expr::new(Kind::Root, span), Expr::any_depth(span)]);
        }
        _ => return Err(not_a_pattern(span)),
    }
    Ok(())
}

fn not_a_pattern(span: TextRange) -> Error {
    Error::new("XTSE0340", "this is an expression, but not a pattern that nodes can match")
        .with_help("a pattern is a path, such as `order/line[@price]`, or a union of paths")
        .at(span)
}

impl<'t> Compiler<'t> {
    /// Rejects a branch of a pattern that ends in a call which gives no nodes, since it would never match.
    pub fn check_pattern(&mut self, pattern: &Expr<'t>) {
        let last = match &pattern.kind {
            Kind::Binary(Operator::Set(_), left, right) => {
                return [left, right].into_iter().for_each(|branch| with_stack(|| self.check_pattern(branch)));
            }
            Kind::Path(operands) => operands.last().unwrap_or(pattern),
            _ => pattern,
        };
        if !matches!(last.kind, Kind::Step(..)) && !self.class_of(last).may_be_nodes() {
            self.errors.push(not_a_pattern(pattern.span));
        }
    }
}

fn without_predicates<'e, 't>(expr: &'e mut Expr<'t>) -> &'e mut Expr<'t> {
    match expr {
        Expr { kind: Kind::Filter(base, _), .. } => base,
        _ => expr,
    }
}

/// `(/descendant-or-self::node() | //@*)`
fn every_node<'t>(span: TextRange) -> Expr<'t> {
    let attribute =
        Kind::Step(Axis::Attribute, Test::Other(Box::new(NodeTest::of_kind(NodeKind::Attribute))), Vec::new());
    let nodes = vec![Expr::new(Kind::Root, span), Expr::any_depth(span)];
    let attributes = nodes.iter().cloned().chain([Expr::new(attribute, span)]).collect();
    let [nodes, attributes] = [nodes, attributes].map(|operands| Box::new(Expr::new(Kind::Path(operands), span)));
    Expr::new(Kind::Binary(Operator::Set(SetOperator::Union), nodes, attributes), span)
}

fn calls_current(expr: &Expr<'_>) -> bool {
    expr.contains(&|inner| matches!(&inner.kind, Kind::Call(name, _) if name.local == "current" && name.uri.is_none_or(|uri| uri == FN)))
}

impl Expr<'_> {
    /// Whether `position()` or `last()` occurs anywhere in it.
    pub(super) fn calls_position(&self) -> bool {
        self.contains(&|inner| matches!(&inner.kind, Kind::Call(name, _) if matches!(name.local, "position" | "last")))
    }

    /// Makes `current()` mean the context item that this expression starts with, as in XSLT.
    pub fn with_current(self) -> Self {
        if !calls_current(&self) {
            return self;
        }
        let span = self.span;
        Expr::new(
            Kind::Binding(Binder::Let, current_name(), Box::new(Expr::new(Kind::Context, span)), Box::new(self)),
            span,
        )
    }
}

/// In a predicate of the last step, the node being matched is the context item.
fn bind_current(qualifier: &mut Qualifier<'_>) {
    if let Qualifier::Predicate(test) = qualifier {
        *test = std::mem::replace(test, Expr::new(Kind::Context, test.span)).with_current();
    }
}

/// Where an earlier step calls `current()`, the path is tried for each node that its last step could reach.
fn for_each_candidate(path: Expr<'_>) -> Expr<'_> {
    let span = path.span;
    let mut candidates = every_node(span);
    if let Kind::Path(operands) = &path.kind
        && let Some(Expr { kind: Kind::Step(axis @ (Axis::Child | Axis::Attribute), test, _), .. }) = operands.last()
    {
        let last = Expr::new(Kind::Step(*axis, test.clone(), Vec::new()), span);
        candidates = Expr::new(Kind::Path(vec![Expr::new(Kind::Root, span), Expr::any_depth(span), last]), span);
    }
    let itself = Box::new(Expr::new(Kind::Context, span));
    let test = Expr::new(Kind::Binary(Operator::Set(SetOperator::Intersect), itself, Box::new(path)), span);
    Expr::new(Kind::Filter(Box::new(candidates), vec![Qualifier::Predicate(test.with_current())]), span)
}
