//! Variables' declarations, and the checks on the globals among them.

use super::{Builder, Origin, Statics, Text};
use crate::diagnostic::Diagnostic;
use crate::xpath::atomic::{Atomic, AtomicType};
use crate::xpath::ir::ItemClass;
use crate::xpath::syntax::{Expr, Kind, Name};

/// A variable as SILCN and YAML declare it.
pub struct Variable<'t> {
    pub name: Text<'t>,
    /// Absent after a fault.
    pub value: Option<Value<'t>>,
    pub statics: Statics<'t>,
    pub origin: Origin<'t>,
}

pub enum Value<'t> {
    Literal(&'t str),
    Eval(Text<'t>),
}

impl<'t> Builder<'t> {
    /// Each can use any other, in any order of declaration.
    pub fn globals(&mut self, variables: &[Variable<'t>]) {
        let mut declared: Vec<(u32, Name<'t>, &Variable<'t>)> = Vec::new();
        for variable in variables {
            let Some(name) = self.parse_name(&variable.name, variable.statics) else { continue };
            let global = self.compiler.declare_global(name);
            let earlier = self.compiler.set_visible_global(name, Some(global));
            if let Some((_, earlier, _)) =
                earlier.and_then(|earlier| declared.iter().find(|(other, ..)| *other == earlier))
            {
                self.clash(
                    "ruleset/duplicate-global",
                    format!("two global variables are named ${name}"),
                    name,
                    *earlier,
                );
            }
            declared.push((global, name, variable));
        }
        for (global, name, variable) in declared {
            let value = self.value_of(variable, name);
            self.compiler.use_statics(variable.statics);
            let mut given = self.parameter(name);
            // As text, `false` would turn a switch on.
            if let Some(Expr { kind: Kind::Literal(text), .. }) = &mut given
                && let Ok(switch) = text.cast(AtomicType::Boolean)
                && self.compiler.class_of(&value) == ItemClass::Boolean
            {
                *text = switch;
            }
            self.define_global(global, name, &value, given.as_ref());
        }
    }

    /// After a fault it gives the context item, which draws no other.
    pub(super) fn value_of(&mut self, variable: &Variable<'t>, name: Name<'t>) -> Expr<'t> {
        let value = match &variable.value {
            Some(Value::Literal(text)) => Some(Expr::new(Kind::Literal(Atomic::string(*text)), name.span)),
            Some(Value::Eval(text)) => self.parse(text, variable.statics),
            None => None,
        };
        value.unwrap_or(Expr::new(Kind::Context, name.span))
    }

    /// Notes that a global can be set from outside, and gives that value if it was. It is untyped, like text in a document.
    pub fn parameter(&mut self, name: Name<'t>) -> Option<Expr<'t>> {
        let written = name.to_string();
        let given = self.options.params.iter().rfind(|(own, _)| *own == written);
        self.ruleset.parameters.push(written);
        given.map(|(_, text)| Expr::new(Kind::Literal(Atomic::Untyped(text.as_str().into())), name.span))
    }

    /// A value that is replaced is still compiled, so that its faults do not depend on the command line.
    pub fn define_global(&mut self, global: u32, name: Name<'t>, value: &Expr<'t>, replacement: Option<&Expr<'t>>) {
        let named = self.compiler.define_global(global, value);
        self.dependencies.push((global, name, named));
        if let Some(replacement) = replacement {
            self.compiler.define_global(global, replacement);
        }
    }

    /// Reports two declarations that cannot both stand, and shows both.
    pub fn clash(&mut self, code: &'static str, message: String, later: Name<'t>, earlier: Name<'t>) {
        let error = Diagnostic::new(code, message, self.texts.span(later.span));
        self.errors.push(error.with_related(self.texts.span(earlier.span), "the other is declared here"));
    }

    pub(super) fn declared_global(&self, name: Name<'t>) -> Option<Name<'t>> {
        let global = self.compiler.global_named(name)?;
        self.dependencies.iter().find(|(own, ..)| *own == global).map(|(_, name, _)| *name)
    }

    /// A depth-first search that keeps its own stack, since a chain of globals may be long.
    pub(super) fn report_cycles(&mut self) {
        let by_global: foldhash::HashMap<_, _> =
            self.dependencies.iter().map(|(global, name, named)| (*global, (*name, named))).collect();
        let mut seen = foldhash::HashSet::default();
        for (start, ..) in &self.dependencies {
            let mut trail = if seen.insert(*start) { vec![(*start, 0)] } else { Vec::new() };
            while let Some((global, next)) = trail.last_mut() {
                let Some(&named) = by_global.get(global).and_then(|(_, named)| named.get(*next)) else {
                    trail.pop();
                    continue;
                };
                *next += 1;
                if seen.insert(named) {
                    trail.push((named, 0));
                } else if let Some(from) = trail.iter().position(|(global, _)| *global == named) {
                    let names: Vec<_> = trail[from..].iter().map(|(global, _)| by_global[global].0).collect();
                    self.errors.push(self.cycle(&names));
                }
            }
        }
    }

    fn cycle(&self, names: &[Name<'t>]) -> Diagnostic {
        let chain: Vec<_> = names.iter().chain(&names[..1]).map(|name| format!("${name}")).collect();
        let message = format!("a global variable depends on itself: {}", chain.join(" → "));
        let error = Diagnostic::new("ruleset/variable-cycle", message, self.texts.span(names[0].span));
        names[1..]
            .iter()
            .fold(error, |error, name| error.with_related(self.texts.span(name.span), "this one is in the cycle"))
    }
}
