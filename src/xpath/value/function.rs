//! Function items.

use std::any::Any;
use std::sync::Arc;

use super::{Item, Sequence};
use crate::xpath::atomic::QName;
use crate::xpath::context::StaticContext;
use crate::xpath::error::Result;
use crate::xpath::limits::with_stack;
use crate::xpath::types::Signature;

/// Compiled code that a function item refers to. Compiled code holds values as its literals, so its types lie above
/// this module: the data model only carries the reference, and the evaluator downcasts it in a dynamic call.
pub type CodeRef<'a> = &'a (dyn Any + Send + Sync);

#[derive(Debug)]
pub struct Function<'a> {
    pub name: Option<QName>,
    pub signature: Arc<Signature>,
    pub body: Body<'a>,
}

#[derive(Debug)]
pub enum Body<'a> {
    /// A built-in captures the focus (item, position, size) of the expression that refers to it.
    Builtin {
        builtin: CodeRef<'static>,
        focus: Option<(Item<'a>, usize, usize)>,
        statics: &'a StaticContext,
    },
    Constructor {
        statics: &'a StaticContext,
    },
    /// An error in a captured variable is raised only where the variable is used.
    Routine {
        routine: CodeRef<'a>,
        /// The program whose names, globals and caches the routine refers to by number.
        program: CodeRef<'a>,
        captured: Vec<Result<Sequence<'a>>>,
    },
    Partial {
        target: Item<'a>,
        arguments: Vec<Option<Sequence<'a>>>,
    },
    /// Another function, coerced to this one's signature.
    Coerced(Item<'a>),
}

impl Drop for Function<'_> {
    /// A fold can chain a million functions, each holding the one before.
    fn drop(&mut self) {
        let body = std::mem::replace(&mut self.body, Body::Coerced(false.into()));
        with_stack(|| drop(body));
    }
}
