//! Typed nodes, which only XML Schema's assertions have.
//!
//! The evaluator takes every node for untyped. So wherever the language atomizes an operand, an explicit call that asks
//! for the typed values comes first, and leaves the evaluator no nodes to atomize.

use super::Compiler;
use crate::xpath::context::INTERNAL;
use crate::xpath::error::Error;
use crate::xpath::ir::{Builtin, Expr, Op};
use crate::xpath::syntax::{self, Name, TypeOperator};
use crate::xpath::types::{ItemType, SequenceType};
use crate::xpath::value::Sequence;

impl<'t> Compiler<'t> {
    pub(super) fn atomized(&mut self, operand: Expr) -> Expr {
        if !self.statics.in_xml_schema || operand.facts.is_constant() {
            return operand;
        }
        let span = operand.span;
        self.call(Name::new(Some(INTERNAL), "typed-values"), vec![Some(operand)], span)
    }

    pub(super) fn atomized_child(&mut self, operand: &syntax::Expr<'t>) -> Box<Expr> {
        let operand = self.lower(operand);
        Box::new(self.atomized(operand))
    }

    /// The operand and the type of `cast as`, `instance of` and the like.
    pub(super) fn typed_operand(
        &mut self,
        operator: TypeOperator,
        operand: &syntax::Expr<'t>,
        target: &SequenceType,
    ) -> (Box<Expr>, SequenceType) {
        let (mut lowered, mut target) = (self.lower(operand), target.clone());
        if matches!(operator, TypeOperator::Cast | TypeOperator::Castable) {
            lowered = self.atomized(lowered);
        } else if let ItemType::Node(test) = &mut target.item
            && let Some((name, _)) = test.annotation.take_if(|_| self.statics.in_xml_schema)
        {
            let name = Expr::new(Op::Literal(Sequence::one(String::from(name))), operand.span);
            lowered =
                self.call(Name::new(Some(INTERNAL), "having-type"), vec![Some(lowered), Some(name)], operand.span);
        }
        (Box::new(lowered), target)
    }

    pub(super) fn refuse_annotation(&mut self, test: &syntax::Test<'t>) {
        if self.statics.in_xml_schema && matches!(test, syntax::Test::Other(test) if test.annotation.is_some()) {
            let error = Error::new("XPST0008", "a step that tests a node's type is not supported in an XML Schema");
            self.errors.push(error.with_help("test the type in a predicate, with `instance of`"));
        }
    }

    pub(super) fn atomized_arguments(&mut self, builtin: &Builtin, arguments: Vec<Expr>) -> Vec<Expr> {
        if !self.statics.in_xml_schema {
            return arguments;
        }
        let convert = |(index, argument): (usize, Expr)| {
            let parameter = builtin.parameters.get(index).or(builtin.parameters.last());
            let is_atomic = parameter.is_some_and(|parameter| matches!(parameter.kind.item, ItemType::Atomic(_)));
            if is_atomic || builtin.name == "fn:data" { self.atomized(argument) } else { argument }
        };
        arguments.into_iter().enumerate().map(convert).collect()
    }
}
