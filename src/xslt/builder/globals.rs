//! Global variables: their values from outside, and the checks on them.

use super::ProgramBuilder;
use crate::diagnostic::Diagnostic;
use crate::xpath::atomic::Atomic;
use crate::xpath::syntax::{Expr, Kind, Name};

impl<'t> ProgramBuilder<'t> {
    /// Notes that a global can be set from outside, and gives that value if it was. It is untyped, like text in a document.
    pub fn parameter(&mut self, name: Name<'t>) -> Option<Expr<'t>> {
        let written = name.to_string();
        let given = self.params.iter().rfind(|(own, _)| *own == written);
        self.parameters.push(written);
        given.map(|(_, text)| Expr::new(Kind::Literal(Atomic::Untyped(text.as_str().into())), name.span))
    }

    /// A value that is replaced is still compiled, so that its errors do not depend on the command line.
    pub fn define_global(&mut self, global: u32, name: Name<'t>, value: &Expr<'t>, replacement: Option<&Expr<'t>>) {
        let named = self.compiler.define_global(global, value);
        self.dependencies.push((global, name, named));
        if let Some(replacement) = replacement {
            self.compiler.define_global(global, replacement);
        }
    }

    /// Reports two declarations that cannot both stand, and shows both.
    pub fn report_duplicate(&mut self, code: &'static str, message: String, later: Name<'t>, earlier: Name<'t>) {
        let error = Diagnostic::new(code, message, self.texts.span(later.span));
        self.errors.push(error.with_related(self.texts.span(earlier.span), "the other is declared here"));
    }

    pub fn declared_global(&self, name: Name<'t>) -> Option<Name<'t>> {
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
