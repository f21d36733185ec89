//! What the compiler and the optimiser know of a built-in function. Its implementation is in `functions`.

use std::sync::Arc;

use super::Uses;
use crate::xpath::types::{SequenceType, Signature};

/// Where a function is declared in the library's tables.
#[derive(Clone, Copy, Debug)]
pub struct BuiltinId {
    pub topic: u16,
    pub index: u16,
}

/// The signature of a built-in function, and what else its result depends on.
#[derive(Debug)]
pub struct Builtin {
    pub id: BuiltinId,
    /// With its prefix.
    pub name: &'static str,
    pub parameters: Vec<Parameter>,
    pub result: SequenceType,
    pub variadic: bool,
    pub uses: Uses,
}

#[derive(Debug)]
pub struct Parameter {
    pub kind: SequenceType,
    pub omitted: Option<Omitted>,
}

/// The default for an omitted argument.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Omitted {
    Absent,
    ContextItem,
    ContextString,
    ContextRoot,
}

impl Builtin {
    /// The parameter that takes the argument at `index`.
    #[inline]
    pub fn parameter(&self, index: usize) -> &Parameter {
        &self.parameters[index.min(self.parameters.len() - 1)]
    }

    pub fn min_arity(&self) -> usize {
        self.parameters.iter().take_while(|parameter| parameter.omitted.is_none()).count()
    }

    pub fn accepts(&self, arity: usize) -> bool {
        // A reference such as concat#9999999999 must not allocate that many parameters.
        const MAX_ARGUMENTS: usize = 1 << 20;
        (self.min_arity()..=if self.variadic { MAX_ARGUMENTS } else { self.parameters.len() }).contains(&arity)
    }

    /// The argument that the focus supplies when the call has only `arity` arguments.
    pub fn implied(&self, arity: usize) -> Option<Omitted> {
        self.parameters.get(arity)?.omitted.filter(|omitted| *omitted != Omitted::Absent)
    }

    pub fn signature(&self, arity: usize) -> Arc<Signature> {
        let parameters = (0..arity).map(|index| self.parameter(index).kind.clone()).collect();
        Arc::new(Signature { parameters, result: self.result.clone() })
    }
}
