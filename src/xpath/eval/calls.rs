//! Calling functions, and creating function items.

use std::sync::Arc;

use smallvec::SmallVec;

use super::Session;
use super::operators::{cast, entry};
use crate::xpath::atomic::{AtomicType, QName};
use crate::xpath::context::StaticContext;
use crate::xpath::error::{Error, Result};
use crate::xpath::focus::{Focus, Frame};
use crate::xpath::functions::{self, Call};
use crate::xpath::ir::{Builtin, BuiltinCall, Expr, Omitted, Program, Routine, Target};
use crate::xpath::types::{Occurrence, SequenceType, Signature};
use crate::xpath::value::{Body, CodeRef, Function, Item, Sequence};

impl<'a> Session<'a> {
    pub(super) fn call_builtin(&self, call: &'a BuiltinCall, focus: &Focus<'a, '_>) -> Result<Sequence<'a>> {
        if let Some(string_op) = call.string_op {
            return self.run_string_op(string_op, call, focus);
        }
        let (builtin, argument) = (call.builtin, |index| self.converted_argument(call, index, focus));
        let run = |args: &[Sequence<'a>]| {
            (functions::declaration(builtin).run)(&Call {
                args,
                session: self,
                focus,
                statics: &call.statics,
                site: Some(&call.site),
            })
        };
        match call.arguments.len() {
            1 => run(&[argument(0)?]),
            2 => run(&[argument(0)?, argument(1)?]),
            3 => run(&[argument(0)?, argument(1)?, argument(2)?]),
            count => run(&(0..count).map(argument).collect::<Result<Vec<_>>>()?),
        }
    }

    pub(super) fn converted_argument(
        &self,
        call: &'a BuiltinCall,
        index: usize,
        focus: &Focus<'a, '_>,
    ) -> Result<Sequence<'a>> {
        let expr = &call.arguments[index];
        convert_argument(call.builtin, index, self.value(expr, focus)?, call.statics.xpath1_mode)
            .map_err(|error| error.at(expr.span))
    }

    pub(super) fn call_user(
        &self,
        function: u32,
        arguments: &'a [Expr],
        focus: &Focus<'a, '_>,
    ) -> Result<Sequence<'a>> {
        let function = &self.program.functions[function as usize];
        let arguments =
            arguments.iter().map(|argument| self.value(argument, focus)).collect::<Result<SmallVec<[_; 3]>>>()?;
        match &function.routine {
            Some(routine) => self.run(routine, Some(&function.name), arguments, &[], focus.frame),
            None => Err(Error::new("XPST0017", format!("{}() has no body", function.name.local))),
        }
    }

    pub(super) fn call_dynamically(
        &self,
        target: &'a Expr,
        arguments: &'a [Option<Expr>],
        focus: &Focus<'a, '_>,
    ) -> Result<Sequence<'a>> {
        let target = match self.value(target, focus)? {
            Sequence::One(item) if item.arity().is_some() => item,
            other => {
                return Err(Error::new("XPTY0004", format!("{} cannot be called", other.describe())).at(target.span));
            }
        };
        let given =
            |argument: &'a Option<Expr>| argument.as_ref().map(|argument| self.value(argument, focus)).transpose();
        let arguments = arguments.iter().map(given).collect::<Result<Vec<_>>>()?;
        if arguments.iter().any(Option::is_none) {
            return apply_partially(target, arguments);
        }
        self.call_item(&target, arguments.into_iter().flatten().collect(), focus.frame)
    }

    /// Calls a function, a map or an array.
    pub(super) fn call_item(
        &self,
        target: &Item<'a>,
        mut arguments: Vec<Sequence<'a>>,
        frame: &Frame<'a>,
    ) -> Result<Sequence<'a>> {
        check_arity(target, arguments.len())?;
        let Item::Function(function) = target else { return entry(target, arguments.remove(0)) };
        let (name, signature) = (function.name.as_ref(), &*function.signature);
        let converted = |arguments: Vec<_>| -> Result<Vec<_>> {
            arguments
                .into_iter()
                .enumerate()
                .map(|(index, value)| convert_parameter(signature, name, index, value))
                .collect()
        };
        match &function.body {
            Body::Routine { routine, program, captured } => {
                let (routine, program) = (downcast::<Routine>(*routine), downcast::<Program>(*program));
                if std::ptr::eq(program, self.program) {
                    return self.run(routine, name, arguments, captured, frame);
                }
                // The function was passed into or out of an expression that was compiled from text.
                self.for_program(program).run(routine, name, arguments, captured, frame)
            }
            Body::Constructor { statics } => cast(arguments.remove(0), &signature.result, statics),
            Body::Builtin { builtin, focus, statics } => frame.call(0, |frame| {
                let (item, position, size) =
                    focus.as_ref().map_or((None, 0, 0), |(item, position, size)| (Some(item), *position, *size));
                self.apply_builtin(downcast(*builtin), arguments, statics, &Focus { item, position, size, frame })
            }),
            Body::Partial { target, arguments: fixed } => {
                let mut given = arguments.into_iter();
                let all = fixed.iter().filter_map(|fixed| fixed.clone().or_else(|| given.next())).collect();
                frame.call(0, |frame| self.call_item(target, all, frame))
            }
            Body::Coerced(target) => convert_result(
                signature,
                name,
                frame.call(0, |frame| self.call_item(target, converted(arguments)?, frame))?,
            ),
        }
    }

    fn apply_builtin(
        &self,
        builtin: &Builtin,
        mut arguments: Vec<Sequence<'a>>,
        statics: &'a StaticContext,
        focus: &Focus<'a, '_>,
    ) -> Result<Sequence<'a>> {
        match builtin.implied(arguments.len()) {
            Some(Omitted::ContextItem) => arguments.push(Sequence::One(focus.item()?.clone())),
            Some(Omitted::ContextString) => arguments.push(Sequence::one(focus.item()?.string_value()?)),
            Some(Omitted::ContextRoot) => arguments.push(Sequence::one(focus.root()?)),
            Some(Omitted::Absent) | None => {}
        }
        let convert = |(index, value)| convert_argument(builtin, index, value, statics.xpath1_mode);
        let args = arguments.into_iter().enumerate().map(convert).collect::<Result<Vec<_>>>()?;
        (functions::declaration(builtin).run)(&Call { args: &args, session: self, focus, statics, site: None })
    }

    fn run(
        &self,
        routine: &'a Routine,
        name: Option<&QName>,
        arguments: impl IntoIterator<Item = Sequence<'a>>,
        captured: &[Result<Sequence<'a>>],
        frame: &Frame<'a>,
    ) -> Result<Sequence<'a>> {
        let result = frame.call(routine.slots, |frame| {
            for (index, value) in arguments.into_iter().enumerate() {
                frame.set(index as u32, Ok(convert_parameter(&routine.signature, name, index, value)?));
            }
            routine.captures.iter().zip(captured).for_each(|(slot, value)| frame.set(*slot, value.clone()));
            self.value(&routine.body, &Focus::new(None, frame))
        })?;
        convert_result(&routine.signature, name, result)
    }

    pub(super) fn closure(&self, routine: &'a Routine, captured: &'a [Expr], focus: &Focus<'a, '_>) -> Sequence<'a> {
        let captured = captured.iter().map(|variable| self.value(variable, focus)).collect();
        Sequence::one(Function {
            name: None,
            signature: routine.signature.clone(),
            body: Body::Routine { routine, program: self.program, captured },
        })
    }

    pub(super) fn function_reference(
        &self,
        name: QName,
        arity: usize,
        target: &Target,
        focus: &Focus<'a, '_>,
        statics: &'a StaticContext,
    ) -> Option<Item<'a>> {
        let (signature, body) = match target {
            Target::Builtin(builtin) => {
                let focus = focus.item.map(|item| (item.clone(), focus.position, focus.size));
                (builtin.signature(arity), Body::Builtin { builtin: *builtin, focus, statics })
            }
            Target::User(function) => {
                let routine = self.program.functions[*function as usize].routine.as_ref()?;
                (routine.signature.clone(), Body::Routine { routine, program: self.program, captured: Vec::new() })
            }
            Target::Constructor(result) => {
                let parameters = vec![SequenceType::atomic(AtomicType::AnyAtomic, Occurrence::Optional)];
                (Arc::new(Signature { parameters, result: result.clone() }), Body::Constructor { statics })
            }
        };
        Some(Function { name: Some(name), signature, body }.into())
    }
}

fn downcast<T: 'static>(code: CodeRef<'_>) -> &T {
    code.downcast_ref().expect("each kind of function body holds one type of code")
}

fn apply_partially<'a>(target: Item<'a>, mut arguments: Vec<Option<Sequence<'a>>>) -> Result<Sequence<'a>> {
    check_arity(&target, arguments.len())?;
    let Item::Function(function) = &target else { return Ok(Sequence::One(target)) };
    let mut parameters = Vec::new();
    for (index, argument) in arguments.iter_mut().enumerate() {
        match argument.take() {
            Some(value) => {
                *argument = Some(convert_parameter(&function.signature, function.name.as_ref(), index, value)?)
            }
            None => parameters.push(function.signature.parameters[index].clone()),
        }
    }
    let signature = Arc::new(Signature { parameters, result: function.signature.result.clone() });
    Ok(Sequence::one(Function { name: None, signature, body: Body::Partial { target, arguments } }))
}

fn check_arity(target: &Item<'_>, given: usize) -> Result<()> {
    match target.arity() {
        Some(arity) if arity == given => Ok(()),
        Some(arity) => {
            Err(Error::new("XPTY0004", format!("{} that takes {arity} arguments is given {given}", target.describe())))
        }
        None => Err(Error::new("XPTY0004", format!("{} cannot be called", target.describe()))),
    }
}

#[inline]
fn convert_argument<'a>(
    builtin: &Builtin,
    index: usize,
    value: Sequence<'a>,
    xpath1_mode: bool,
) -> Result<Sequence<'a>> {
    let parameter = builtin.parameter(index);
    parameter.kind.convert(value, xpath1_mode, &|| {
        format!("argument {} of {}()", index + 1, builtin.name.trim_start_matches("fn:"))
    })
}

fn convert_parameter<'a>(
    signature: &Signature,
    name: Option<&QName>,
    index: usize,
    value: Sequence<'a>,
) -> Result<Sequence<'a>> {
    signature.parameters[index].convert(value, false, &|| format!("argument {} of {}", index + 1, describe(name)))
}

fn convert_result<'a>(signature: &Signature, name: Option<&QName>, value: Sequence<'a>) -> Result<Sequence<'a>> {
    signature.result.convert(value, false, &|| format!("the result of {}", describe(name)))
}

fn describe(name: Option<&QName>) -> String {
    match name {
        Some(name) if name.prefix.is_empty() => format!("{}()", name.local),
        Some(name) => format!("{}:{}()", name.prefix, name.local),
        None => "the function".into(),
    }
}
