//! Compiles an expression whose nodes are to be reported, with the local variables that are declared between its steps.

use super::Compiler;
use super::scope::Variable;
use crate::xpath::error::{Error, TextRange};
use crate::xpath::ir::{Action, ItemClass, Iteration, Selection, Slot, Uses};
use crate::xpath::limits::with_stack;
use crate::xpath::syntax::{self, Axis, Binder, Kind, Name, Operator, Qualifier, Test};

/// A local variable's declaration.
pub struct Local<'t> {
    pub name: Name<'t>,
    pub value: syntax::Expr<'t>,
}

/// The local variables of the current selection, each with its slot.
type Locals<'l, 't> = &'l [(&'l Local<'t>, Slot)];

impl<'t> Compiler<'t> {
    /// Also returns the slots of the local variables, which stay in scope for the message.
    pub fn selection(&mut self, expr: &syntax::Expr<'t>, locals: &[Local<'t>]) -> (Selection, Vec<Slot>) {
        let locals: Vec<_> = locals.iter().map(|local| (local, self.frame.new_slot())).collect();
        let first_error = self.errors.len();
        let selection = self.scoped(expr, &locals);
        for error in &mut self.errors[first_error..] {
            let names_it = |(local, _): &(&Local<'t>, Slot)| error.message().contains(&format!("${} ", local.name));
            if error.code() == "XPST0008" && locals.iter().any(names_it) {
                *error = error
                    .clone()
                    .with_help("a local variable is in scope only in the rest of its own path, and in the message");
            }
        }
        self.frame
            .variables
            .extend(locals.iter().map(|(local, slot)| (local.name, Variable::Slot(*slot, ItemClass::Any))));
        (selection, locals.iter().map(|(_, slot)| *slot).collect())
    }

    /// The static class of an expression's items. Errors in it are not recorded.
    pub fn class_of(&mut self, expr: &syntax::Expr<'t>) -> ItemClass {
        self.discarding_errors(|compiler| compiler.lower(expr).facts.class)
    }

    /// Whether an expression uses the position or size of the focus that it starts with.
    pub fn needs_position(&mut self, expr: &syntax::Expr<'t>) -> bool {
        expr.calls_position()
            && self.discarding_errors(|compiler| compiler.lower(expr).facts.uses).any_of(Uses::POSITION_OR_SIZE)
    }

    /// For an expression that is compiled a second time, and whose errors the other pass reports.
    fn discarding_errors<T>(&mut self, compile: impl FnOnce(&mut Self) -> T) -> T {
        let (errors, warnings) = (self.errors.len(), self.warnings.len());
        let result = compile(self);
        self.errors.truncate(errors);
        self.warnings.truncate(warnings);
        result
    }

    /// Compiles a part whose local variables go out of scope at its end.
    fn scoped(&mut self, expr: &syntax::Expr<'t>, locals: Locals<'_, 't>) -> Selection {
        let scope = self.frame.variables.len();
        let selection = self.guarded(expr, locals);
        self.frame.variables.truncate(scope);
        selection
    }

    fn guarded(&mut self, expr: &syntax::Expr<'t>, locals: Locals<'_, 't>) -> Selection {
        if !locals.is_empty() && declares_local(expr) {
            return self.decomposed(expr, locals).unwrap_or_else(|| self.misplaced(expr));
        }
        let whole = self.expression(expr);
        if cannot_fail(expr) {
            return Selection::Whole(whole);
        }
        match self.discarding_errors(|compiler| compiler.decomposed(expr, &[])) {
            Some(parts) => Selection::Guarded(whole, Box::new(parts)),
            None => Selection::Whole(whole),
        }
    }

    /// Without local variables, this is already the fallback after an error, so guarding each part would only repeat
    /// work.
    fn part(&mut self, expr: &syntax::Expr<'t>, locals: Locals<'_, 't>) -> Selection {
        let parts = if locals.is_empty() && !cannot_fail(expr) { self.decomposed(expr, &[]) } else { None };
        parts.unwrap_or_else(|| self.guarded(expr, locals))
    }

    fn branch(&mut self, expr: &syntax::Expr<'t>, locals: Locals<'_, 't>) -> Box<Selection> {
        let scope = self.frame.variables.len();
        let selection = self.part(expr, locals);
        self.frame.variables.truncate(scope);
        Box::new(selection)
    }

    fn misplaced(&mut self, expr: &syntax::Expr<'t>) -> Selection {
        let error =
            Error::new("ruleset/variable-needs-nodes", "a local variable must stand in a path that gives the findings");
        Selection::Whole(self.error_placeholder(error, expr.span))
    }

    /// The expression decomposed into parts; `None` for a kind that has none.
    fn decomposed(&mut self, expr: &syntax::Expr<'t>, locals: Locals<'_, 't>) -> Option<Selection> {
        with_stack(|| {
            Some(match &expr.kind {
                Kind::Path(operands) if self.program.is_reference => self.decomposed_path(operands, locals),
                Kind::Path(operands) => self.decomposed_path(&through_parents(operands), locals),
                Kind::Step(axis, test, qualifiers) if !qualifiers.is_empty() => {
                    let (inside, outside) = qualifiers.split_at(first_local(qualifiers).unwrap_or(0));
                    let step = syntax::Expr::new(Kind::Step(*axis, test.clone(), inside.to_vec()), expr.span);
                    let base = Box::new(self.guarded(&step, &[]));
                    Selection::Filter { base, reverse: axis.is_reverse(), actions: self.actions(outside, locals) }
                }
                Kind::Filter(base, qualifiers) => {
                    let base = Box::new(self.part(base, locals));
                    Selection::Filter { base, reverse: false, actions: self.actions(qualifiers, locals) }
                }
                Kind::Binary(Operator::Map, left, right) => Selection::Each(
                    Box::new(self.part(left, locals)),
                    Box::new(self.part(right, locals)),
                    Iteration::Map,
                ),
                Kind::Binary(Operator::Set(operator), left, right) => {
                    Selection::Set(*operator, self.branch(left, locals), self.branch(right, locals))
                }
                Kind::Sequence(all) => Selection::Sequence(all.iter().map(|part| *self.branch(part, locals)).collect()),
                Kind::If(test, then, otherwise) => {
                    Selection::If(self.expression(test), self.branch(then, locals), self.branch(otherwise, locals))
                }
                Kind::Binding(Binder::For, name, source, body) => {
                    let source = self.branch(source, locals);
                    let slot = self.frame.bind(*name, ItemClass::Any);
                    let body = self.branch(body, locals);
                    self.frame.variables.pop();
                    Selection::Each(source, body, Iteration::For(slot))
                }
                Kind::Binding(Binder::Let, name, value, body) => {
                    let value = self.expression(value);
                    let slot = self.frame.bind(*name, value.facts.class);
                    let body = self.branch(body, locals);
                    self.frame.variables.pop();
                    Selection::Let(slot, value, body)
                }
                _ => return None,
            })
        })
    }

    fn decomposed_path(&mut self, operands: &[syntax::Expr<'t>], locals: Locals<'_, 't>) -> Selection {
        let stays_whole = |operand: &&syntax::Expr<'t>| {
            if locals.is_empty() { cannot_fail(operand) } else { !declares_local(operand) }
        };
        let (start, rest) = operands.split_at(operands.iter().take_while(stays_whole).count().max(1));
        let mut selection = match start {
            [only] => self.part(only, locals),
            _ => {
                let span = TextRange { start: start[0].span.start, end: start[start.len() - 1].span.end };
                self.guarded(&syntax::Expr::new(Kind::Path(start.to_vec()), span), &[])
            }
        };
        for operand in rest {
            let is_step = matches!(operand.kind, Kind::Step(..));
            let body = if is_step { self.guarded(operand, locals) } else { self.part(operand, locals) };
            selection = Selection::Each(Box::new(selection), Box::new(body), Iteration::Path);
        }
        selection
    }

    fn actions(&mut self, qualifiers: &[Qualifier<'t>], locals: Locals<'_, 't>) -> Vec<Action> {
        let action = |qualifier: &Qualifier<'t>| match qualifier {
            Qualifier::Predicate(test) => Some(Action::Keep(self.expression(test))),
            Qualifier::Local(number) => {
                let (local, slot) = locals.get(*number)?;
                let value = self.expression(&local.value);
                self.frame.variables.push((local.name, Variable::Slot(*slot, value.facts.class)));
                Some(Action::Bind(*slot, value))
            }
        };
        qualifiers.iter().filter_map(action).collect()
    }
}

fn first_local(qualifiers: &[Qualifier<'_>]) -> Option<usize> {
    qualifiers.iter().position(|qualifier| matches!(qualifier, Qualifier::Local(_)))
}

fn declares_local(expr: &syntax::Expr<'_>) -> bool {
    expr.contains(
        &|inner| matches!(&inner.kind, Kind::Step(_, _, all) | Kind::Filter(_, all) if first_local(all).is_some()),
    )
}

/// Whether it cannot raise a dynamic error, whatever nodes it meets.
fn cannot_fail(expr: &syntax::Expr<'_>) -> bool {
    !expr.contains(&|inner| {
        !matches!(
            inner.kind,
            Kind::Root
                | Kind::Context
                | Kind::Path(_)
                | Kind::Step(..)
                | Kind::Sequence(_)
                | Kind::Binary(Operator::Set(_), ..)
        )
    })
}

/// Turns `//x[…]` into `/descendant::x/../x[…]`, so that only the nodes that have an `x` are visited one by one.
fn through_parents<'t>(operands: &[syntax::Expr<'t>]) -> Vec<syntax::Expr<'t>> {
    let mut out = Vec::new();
    for (index, operand) in operands.iter().enumerate() {
        let step = |axis, test| syntax::Expr::new(Kind::Step(axis, test, Vec::new()), operand.span);
        match (&operand.kind, operands.get(index + 1).map(|next| &next.kind)) {
            (Kind::Step(Axis::DescendantOrSelf, Test::Other(any), none), Some(Kind::Step(Axis::Child, test, _)))
                if any.kind.is_none() && none.is_empty() =>
            {
                out.extend([step(Axis::Descendant, test.clone()), step(Axis::Parent, Test::Other(any.clone()))]);
            }
            _ => out.push(operand.clone()),
        }
    }
    out
}
