//! Compiles one expression into a program of its own.

use std::sync::Arc;

use super::Compiler;
use crate::xpath::context::StaticContext;
use crate::xpath::error::Error;
use crate::xpath::ir::Standalone;
use crate::xpath::syntax::{self, ExprSource, Name};

/// `variables` are the expanded names of the external variables, which become the first globals. `inspect` sees the
/// syntax tree, which does not outlive the call.
pub fn standalone(
    text: &str,
    statics: StaticContext,
    variables: &[(&str, &str)],
    inspect: impl FnOnce(&syntax::Expr<'_>),
) -> Result<Standalone, Vec<Error>> {
    let statics = Arc::new(statics);
    let mut parsed = ExprSource::new(text, &statics).expression();
    let Some(tree) = parsed.value else { return Err(parsed.errors) };
    let mut compiler = Compiler::new();
    compiler.use_statics(&statics);
    for (uri, local) in variables {
        let name = Name::new(Some(uri), local);
        let global = compiler.declare_global(name);
        compiler.set_visible_global(name, Some(global));
    }
    let body = compiler.expression_run_once(&tree);
    parsed.errors.append(&mut compiler.errors);
    if !parsed.errors.is_empty() {
        return Err(parsed.errors);
    }
    inspect(&tree);
    Ok(Standalone { slots: compiler.end_frame(), program: compiler.finish(), body })
}
