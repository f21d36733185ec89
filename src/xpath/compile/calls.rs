//! Function calls and references, and the errors for unknown functions.

use std::sync::Arc;

use super::{Compiler, qname};
use crate::diagnostic::suggest;
use crate::xpath::context::{FN, INTERNAL, PROBE, XS};
use crate::xpath::error::{Error, TextRange};
use crate::xpath::functions;
use crate::xpath::ir::{Builtin, BuiltinCall, CallSite, Expr, FunctionReference, ItemClass, Omitted, Op, Target};
use crate::xpath::syntax::{Name, TypeOperator, UNBOUND};
use crate::xpath::value::Sequence;

/// XSLT's functions that read what a rule or an instruction has set. Each is a hidden variable of its own name.
const XSLT_STATE: &[&str] = &["current", "current-group", "current-grouping-key"];

impl<'t> Compiler<'t> {
    /// A `None` argument is a placeholder.
    pub(super) fn call(&mut self, name: Name<'t>, arguments: Vec<Option<Expr>>, span: TextRange) -> Expr {
        if arguments.iter().any(Option::is_none) {
            let target = self.reference(name, arguments.len(), span);
            return Expr::new(Op::Apply(Box::new(target), arguments), span);
        }
        let mut arguments: Vec<_> = arguments.into_iter().flatten().collect();
        if name.uri.is_none_or(|uri| uri == FN) {
            if let Some(op) = dedicated_op(name.local, &mut arguments) {
                return Expr::new(op, span);
            }
            if let Some(expr) = self.xslt_state(name.local, &mut arguments, span) {
                return expr;
            }
        }
        match functions::resolve(&self.program, name.uri, name.local, arguments.len(), &self.statics) {
            Some(Target::Builtin(builtin)) => self.builtin(builtin, arguments, span),
            Some(Target::Constructor(target)) => {
                let operand = Box::new(self.atomized(arguments.remove(0)));
                Expr::new(Op::Typed(TypeOperator::Cast, operand, Box::new(target), self.statics.clone()), span)
            }
            Some(Target::User(function)) => {
                let mut call = Expr::new(Op::User(function, arguments), span);
                call.facts = call
                    .facts
                    .returning(ItemClass::of_type(&self.program.functions[function as usize].signature.result));
                call
            }
            None => self.unknown_function(name, arguments.len(), span),
        }
    }

    pub(super) fn reference(&mut self, name: Name<'t>, arity: usize, span: TextRange) -> Expr {
        let Some(target) = functions::resolve(&self.program, name.uri, name.local, arity, &self.statics) else {
            return self.unknown_function(name, arity, span);
        };
        let name = qname(if name.uri.is_none() { Name { prefix: "fn", uri: Some(FN), ..name } } else { name });
        Expr::new(
            Op::Reference(Box::new(FunctionReference { name, arity, target, statics: self.statics.clone() })),
            span,
        )
    }

    fn xslt_state(&mut self, local: &'t str, arguments: &mut Vec<Expr>, span: TextRange) -> Option<Expr> {
        if arguments.is_empty() && XSLT_STATE.contains(&local) {
            return self.local_variable(Name::new(Some(INTERNAL), local), span);
        }
        if arguments.len() != 1 || local != "regex-group" {
            return None;
        }
        let groups = self.local_variable(Name::new(Some(INTERNAL), local), span);
        let groups = groups.unwrap_or_else(|| Expr::new(Op::Literal(Sequence::Empty), span));
        Some(self.call(Name::new(Some(INTERNAL), local), vec![Some(groups), arguments.pop()], span))
    }

    fn builtin(&mut self, builtin: &'static Builtin, mut arguments: Vec<Expr>, span: TextRange) -> Expr {
        let context = Expr::new(Op::Context, span);
        match builtin.implied(arguments.len()) {
            Some(Omitted::ContextItem) => arguments.push(context),
            Some(Omitted::ContextRoot) => arguments.push(Expr::new(Op::Root, span)),
            Some(Omitted::ContextString) => {
                arguments.push(self.call(Name::new(Some(FN), "string"), vec![Some(context)], span))
            }
            Some(Omitted::Absent) | None => {}
        }
        let arguments = self.atomized_arguments(builtin, arguments);
        if let Some(check) = functions::declaration(builtin).check {
            let literals =
                arguments.iter().map(|argument| if let Op::Literal(value) = &argument.op { Some(value) } else { None });
            if let Err(error) = check(&literals.collect::<Vec<_>>(), &self.statics) {
                self.warnings.push(error.at(span));
            }
        }
        let varying =
            arguments.iter().zip(0..64).map(|(argument, bit)| u64::from(!argument.facts.is_constant()) << bit).sum();
        let site = Arc::new(CallSite { varying, ..CallSite::default() });
        Expr::new(
            Op::Builtin(Box::new(BuiltinCall {
                builtin,
                arguments,
                statics: self.statics.clone(),
                site,
                string_op: None,
            })),
            span,
        )
    }

    fn unknown_function(&mut self, name: Name<'t>, arity: usize, span: TextRange) -> Expr {
        const MAX_PARAMETERS: usize = 16;
        if name.uri == Some(UNBOUND) {
            return Expr::new(Op::Context, span);
        }
        let span = if name.span == TextRange::default() { span } else { name.span };
        let takes =
            |count: &usize| functions::resolve(&self.program, name.uri, name.local, *count, &self.statics).is_some();
        let arities: Vec<_> = (0..=MAX_PARAMETERS).filter(takes).collect();
        let accepted = match arities[..] {
            [] => {
                let error = Error::new("XPST0017", format!("there is no function {name}()"));
                let help = self.function_help(name);
                return self.error_placeholder(help.into_iter().fold(error, Error::with_help), span);
            }
            [1] => "1 argument".into(),
            [only] => format!("{only} arguments"),
            [least, .., MAX_PARAMETERS] => format!("{least} or more arguments"),
            [ref some @ .., last] => {
                format!("{} or {last} arguments", some.iter().map(usize::to_string).collect::<Vec<_>>().join(", "))
            }
        };
        self.error_placeholder(Error::new("XPST0017", format!("{name}() takes {accepted}, not {arity}")), span)
    }

    fn function_help(&self, name: Name<'t>) -> Option<String> {
        let uri = name.uri.unwrap_or(FN);
        match name.local {
            "current" => {
                return Some("current() belongs to Schematron and XSLT; elsewhere, bind the node to a variable".into());
            }
            local if XSLT_STATE.contains(&local) => {
                return Some("it is available only inside xsl:for-each-group".into());
            }
            _ => {}
        }
        for (prefix, other) in self.statics.bindings().filter(|(prefix, other)| *other != uri && !prefix.is_empty()) {
            let constructs =
                other == XS && functions::resolve(&self.program, Some(XS), name.local, 1, &self.statics).is_some();
            if constructs || functions::overloads(other, name.local).next().is_some() {
                return Some(format!("did you mean {prefix}:{}()?", name.local));
            }
        }
        let mut known = functions::names_in(uri);
        if name.uri.is_none() && self.statics.unprefixed_extensions {
            known.extend(functions::names_in(PROBE));
        }
        let own =
            self.program.functions.iter().filter(|user| user.name.uri == uri).map(|user| user.name.local.as_str());
        let nearest = suggest::nearest(name.local, own.chain(known))?;
        Some(format!("did you mean {}()?", Name { local: nearest, ..name }))
    }
}

/// The functions that have an operation of their own, because they are trivial or need not evaluate their whole
/// argument.
fn dedicated_op(local: &str, arguments: &mut Vec<Expr>) -> Option<Op> {
    let arity = arguments.len();
    let mut only = || arguments.pop().map(Box::new);
    Some(match (local, arity) {
        ("true", 0) => Op::Literal(Sequence::one(true)),
        ("false", 0) => Op::Literal(Sequence::one(false)),
        ("position", 0) => Op::Position,
        ("last", 0) => Op::Size,
        ("not", 1) => Op::Not(only()?),
        ("boolean", 1) => Op::Boolean(only()?),
        ("exists", 1) => Op::Exists(only()?),
        ("count", 1) => Op::Count(only()?, usize::MAX),
        ("empty", 1) => {
            let mut operand = only()?;
            operand.wrap(Op::Exists);
            Op::Not(operand)
        }
        _ => return None,
    })
}
