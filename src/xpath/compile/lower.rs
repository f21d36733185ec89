//! Translates each kind of expression to the IR, without optimising.

use super::Compiler;
use crate::xml::NodeKind;
use crate::xpath::context::FN;
use crate::xpath::error::TextRange;
use crate::xpath::ir::{Expr, Op, Predicate, PredicateKind, Step, Test};
use crate::xpath::limits::with_stack;
use crate::xpath::syntax::{self, Axis, Kind, Name, Operator, Qualifier};
use crate::xpath::types::NameTest;
use crate::xpath::value::Sequence;

/// The evaluator checks its remaining stack at this interval.
const LEVELS_PER_STACK_CHECK: u32 = 16;

impl<'t> Compiler<'t> {
    pub(super) fn lower(&mut self, expr: &syntax::Expr<'t>) -> Expr {
        self.depth += 1;
        let mut lowered = with_stack(|| self.translate(expr));
        if self.depth.is_multiple_of(LEVELS_PER_STACK_CHECK) && lowered.facts.size > LEVELS_PER_STACK_CHECK / 2 {
            lowered.wrap(Op::StackCheck);
        }
        self.depth -= 1;
        lowered
    }

    pub(super) fn child(&mut self, expr: &syntax::Expr<'t>) -> Box<Expr> {
        Box::new(self.lower(expr))
    }

    fn lower_all(&mut self, all: &[syntax::Expr<'t>]) -> Vec<Expr> {
        all.iter().map(|expr| self.lower(expr)).collect()
    }

    fn translate(&mut self, expr: &syntax::Expr<'t>) -> Expr {
        let (span, xpath1_mode) = (expr.span, self.statics.xpath1_mode);
        let op = match &expr.kind {
            Kind::Literal(value) => Op::Literal(Sequence::one(value.clone().into_static())),
            Kind::Variable(name) => return self.variable(*name, span),
            Kind::Context => Op::Context,
            Kind::Root => Op::Root,
            Kind::Sequence(all) => match &all[..] {
                [] => Op::Literal(Sequence::Empty),
                [only] => return self.lower(only),
                _ => Op::Sequence(self.lower_all(all)),
            },
            Kind::Path(operands) => return self.path(operands),
            Kind::Step(axis, test, qualifiers) => {
                Op::Path(Box::new(Expr::new(Op::Context, span)), vec![self.step(*axis, test, qualifiers)])
            }
            Kind::Filter(base, qualifiers) => Op::Filter(self.child(base), self.predicates(qualifiers), None),
            Kind::Binary(operator, left, right) => return self.binary(*operator, left, right, span),
            Kind::And(all) => Op::And(self.lower_all(all)),
            Kind::Or(all) => Op::Or(self.lower_all(all)),
            Kind::Signed { negative, operand } => {
                Op::Signed { negative: *negative, operand: self.atomized_child(operand), xpath1_mode }
            }
            Kind::Binding(binder, name, source, body) => {
                let source = self.child(source);
                let slot = self.frame.bind(*name, source.facts.class);
                let body = self.child(body);
                self.frame.variables.pop();
                Op::Binding { binder: *binder, slot, source, body, join: None }
            }
            Kind::If(test, then, otherwise) => Op::If(self.child(test), self.child(then), self.child(otherwise)),
            Kind::Typed(operator, operand, target) => {
                let (operand, target) = self.typed_operand(*operator, operand, target);
                Op::Typed(*operator, operand, Box::new(target), self.statics.clone())
            }
            Kind::Call(name, arguments) => {
                let arguments = self.arguments(arguments);
                return self.call(*name, arguments, span);
            }
            Kind::DynamicCall(target, arguments) => Op::Apply(self.child(target), self.arguments(arguments)),
            Kind::FunctionReference(name, arity) => return self.reference(*name, *arity, span),
            Kind::InlineFunction(parameters, result, body) => {
                let (routine, captured) = self.routine(parameters, result.clone(), body, true);
                Op::Closure(routine.into(), captured)
            }
            Kind::Map(entries) => {
                Op::MapOf(entries.iter().flat_map(|(key, value)| [key, value]).map(|part| self.lower(part)).collect())
            }
            Kind::SquareArray(members) => Op::ArrayOf(self.lower_all(members)),
            Kind::CurlyArray(items) => Op::ArrayOfItems(self.child(items)),
            Kind::Lookup(base, key) => Op::Lookup(self.child(base), key.as_ref().map(|key| self.child(key))),
            Kind::Within(statics, inner) => {
                let around = std::mem::replace(&mut self.statics, statics.clone());
                let inner = self.lower(inner);
                self.statics = around;
                return inner;
            }
        };
        Expr::new(op, span)
    }

    fn arguments(&mut self, all: &[Option<syntax::Expr<'t>>]) -> Vec<Option<Expr>> {
        all.iter().map(|argument| argument.as_ref().map(|argument| self.lower(argument))).collect()
    }

    fn binary(
        &mut self,
        operator: Operator,
        left: &syntax::Expr<'t>,
        right: &syntax::Expr<'t>,
        span: TextRange,
    ) -> Expr {
        let takes_items = matches!(operator, Operator::Order(_) | Operator::Set(_) | Operator::Map);
        let [left, right] =
            [left, right].map(|operand| if takes_items { self.child(operand) } else { self.atomized_child(operand) });
        let xpath1_mode = self.statics.xpath1_mode;
        let op = match operator {
            Operator::General(comparison) => Op::General { comparison, left, right, xpath1_mode, short_string: None },
            Operator::Value(comparison) => Op::Value(comparison, left, right),
            Operator::Order(ordering) => Op::Order(ordering, left, right),
            Operator::Concat => return self.call(Name::new(Some(FN), "concat"), vec![Some(*left), Some(*right)], span),
            Operator::Range if xpath1_mode => {
                let first = |operand: Box<Expr>| self.call(Name::new(Some(FN), "head"), vec![Some(*operand)], span);
                let [left, right] = [left, right].map(first).map(Box::new);
                Op::Range(left, right)
            }
            Operator::Range => Op::Range(left, right),
            Operator::Arithmetic(operator) => Op::Arithmetic { operator, left, right, xpath1_mode },
            Operator::Set(operator) => Op::Set(operator, left, right),
            Operator::Map => Op::Map(left, right),
        };
        Expr::new(op, span)
    }

    /// Runs of axis steps become one path; any other operand ends the run.
    fn path(&mut self, operands: &[syntax::Expr<'t>]) -> Expr {
        let mut path = self.lower(&operands[0]);
        let (mut steps, mut span, mut levels) = (Vec::new(), path.span, 0u32);
        for operand in &operands[1..] {
            if let Kind::Step(axis, test, qualifiers) = &operand.kind {
                steps.push(self.step(*axis, test, qualifiers));
                span.end = operand.span.end;
                continue;
            }
            let left = Expr::path(path, steps.drain(..), span);
            span.end = operand.span.end;
            path = Expr::new(Op::Slash(Box::new(left), self.child(operand)), span);
            levels += 1;
            if levels.is_multiple_of(LEVELS_PER_STACK_CHECK / 4) {
                path.wrap(Op::StackCheck);
            }
        }
        Expr::path(path, steps, span)
    }

    fn step(&mut self, axis: Axis, test: &syntax::Test<'t>, qualifiers: &[Qualifier<'t>]) -> Step {
        self.program.steps += 1;
        self.refuse_annotation(test);
        let names = &mut self.program.names;
        let test = match test {
            syntax::Test::Name(name) => {
                let kind = if axis == Axis::Attribute { NodeKind::Attribute } else { NodeKind::Element };
                Test::Named(kind, names.number(kind, name.expanded().0, name.local))
            }
            syntax::Test::Other(test) if test.annotation.is_some() || test.root_element.is_some() => {
                Test::Other(test.clone())
            }
            syntax::Test::Other(test) => match (test.kind, &test.name) {
                (kind, NameTest { uri: None, local: None }) => Test::Kind(kind),
                (
                    Some(kind @ (NodeKind::Element | NodeKind::Attribute)),
                    NameTest { uri: Some(uri), local: Some(local) },
                ) => Test::Named(kind, names.number(kind, uri, local)),
                _ => Test::Other(test.clone()),
            },
        };
        Step::new(axis, test, self.predicates(qualifiers))
    }

    /// Skips the declarations of local variables, which `selection` compiles.
    fn predicates(&mut self, qualifiers: &[Qualifier<'t>]) -> Vec<Predicate> {
        let predicate = |qualifier: &Qualifier<'t>| match qualifier {
            Qualifier::Predicate(test) => Some(Predicate::new(self.lower(test), PredicateKind::General)),
            Qualifier::Local(_) => None,
        };
        qualifiers.iter().filter_map(predicate).collect()
    }
}
