//! Resolves variable names.

use std::sync::Arc;

use super::Compiler;
use crate::diagnostic::suggest;
use crate::xpath::context::INTERNAL;
use crate::xpath::error::{Error, TextRange};
use crate::xpath::ir::{Expr, ItemClass, Op, Slot};
use crate::xpath::optimise::SeenPaths;
use crate::xpath::syntax::{Name, UNBOUND};

#[derive(Default)]
pub struct FrameScope<'t> {
    /// The innermost is last.
    pub variables: Vec<(Name<'t>, Variable)>,
    pub captures: Vec<Capture<'t>>,
    pub slots: Slot,
    pub seen_paths: SeenPaths,
}

pub enum Variable {
    Slot(Slot, ItemClass),
    Definition(Arc<Expr>),
}

/// A variable of an outer frame that an inline function uses.
pub struct Capture<'t> {
    name: Name<'t>,
    pub slot: Slot,
    /// The variable as the enclosing frame refers to it.
    pub value: Expr,
}

impl<'t> FrameScope<'t> {
    pub fn new_slot(&mut self) -> Slot {
        self.slots += 1;
        self.slots - 1
    }

    pub fn bind(&mut self, name: Name<'t>, class: ItemClass) -> Slot {
        let slot = self.new_slot();
        self.variables.push((name, Variable::Slot(slot, class)));
        slot
    }

    fn find(&self, name: Name<'t>, span: TextRange) -> Option<Expr> {
        match self.variables.iter().rfind(|(own, _)| own.expanded() == name.expanded()) {
            Some((_, Variable::Slot(slot, class))) => Some(local(*slot, *class, span)),
            Some((_, Variable::Definition(value))) => Some(Expr::new(Op::LazyVariable(value.clone()), span)),
            None => {
                let capture = self.captures.iter().find(|capture| capture.name.expanded() == name.expanded())?;
                Some(local(capture.slot, capture.value.facts.class, span))
            }
        }
    }

    fn capture(&mut self, name: Name<'t>, value: Expr) -> Expr {
        let slot = self.new_slot();
        let inside = local(slot, value.facts.class, value.span);
        self.captures.push(Capture { name, slot, value });
        inside
    }
}

fn local(slot: Slot, class: ItemClass, span: TextRange) -> Expr {
    let mut expr = Expr::new(Op::Local(slot), span);
    expr.facts.class = class;
    expr
}

impl<'t> Compiler<'t> {
    pub(super) fn variable(&mut self, name: Name<'t>, span: TextRange) -> Expr {
        if let Some(found) = self.local_variable(name, span) {
            return found;
        }
        let Some(global) = self.global_named(name) else { return self.unknown_variable(name, span) };
        self.used_globals.push(global);
        let mut expr = Expr::new(Op::Global(global), span);
        if let Some(value) = &self.program.globals[global as usize].value {
            let known = &value.body.facts;
            (expr.facts.class, expr.facts.ordered) = (known.class, known.ordered);
            if known.is_constant() {
                expr.facts.uses = known.uses;
            }
        }
        expr
    }

    pub(super) fn local_variable(&mut self, name: Name<'t>, span: TextRange) -> Option<Expr> {
        if let Some(found) = self.frame.find(name, span) {
            return Some(found);
        }
        let (level, found) =
            self.outer.iter().enumerate().rev().find_map(|(level, frame)| Some((level, frame.find(name, span)?)))?;
        let between = self.outer[level + 1..].iter_mut().chain([&mut self.frame]);
        Some(between.fold(found, |value, frame| frame.capture(name, value)))
    }

    fn unknown_variable(&mut self, name: Name<'t>, span: TextRange) -> Expr {
        if name.uri == Some(UNBOUND) {
            return Expr::new(Op::Context, span);
        }
        let locals =
            self.outer.iter().chain([&self.frame]).flat_map(|frame| &frame.variables).map(|(name, _)| name.expanded());
        let mut known: Vec<_> = locals
            .chain(self.visible.keys().copied())
            .filter(|(uri, _)| *uri != INTERNAL)
            .map(|(_, local)| local)
            .collect();
        known.sort_unstable();
        let error = Error::new("XPST0008", format!("there is no variable ${name} here"));
        match suggest::nearest(name.local, known) {
            Some(nearest) => self.error_placeholder(error.with_help(format!("did you mean ${nearest}?")), span),
            None => self.error_placeholder(error, span),
        }
    }
}
