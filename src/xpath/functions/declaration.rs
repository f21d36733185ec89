//! How a built-in function is declared.
//!
//! A declaration is a signature in the notation of the standard, with two additions. `:= .`, `:= string(.)` or `:= /`
//! after a parameter is what the caller's focus supplies when the argument is omitted; `:= absent` only allows leaving
//! it out. `, ...` repeats the last parameter.

use super::Call;
use crate::xpath::context::StaticContext;
use crate::xpath::error::Result;
use crate::xpath::ir::{Builtin, BuiltinId, Omitted, Parameter, Uses};
use crate::xpath::syntax::ExprSource;
use crate::xpath::value::Sequence;

pub type Implementation = for<'a> fn(&Call<'a, '_>) -> Result<Sequence<'a>>;
/// Gets the arguments that are literals, and the static context.
pub type LiteralCheck = fn(&[Option<&Sequence<'_>>], &StaticContext) -> Result<()>;

#[derive(Debug)]
pub struct Declaration {
    pub signature: &'static str,
    pub run: Implementation,
    pub uses: Uses,
    pub check: Option<LiteralCheck>,
    pub xslt_only: bool,
}

/// Declares a function whose result depends on nothing but its arguments and the static context.
pub const fn declare(signature: &'static str, run: Implementation) -> Declaration {
    Declaration { signature, run, uses: Uses::NOTHING, check: None, xslt_only: false }
}

impl Declaration {
    /// Declares what else the result depends on, so that the optimiser does not reuse it wrongly.
    pub const fn uses(self, uses: Uses) -> Self {
        Declaration { uses, ..self }
    }

    /// Hides the function where the static context does not offer XSLT's.
    pub const fn xslt_only(self) -> Self {
        Declaration { xslt_only: true, ..self }
    }

    /// Adds a check of literal arguments, whose error is shown when a ruleset is loaded.
    pub const fn checked(self, check: LiteralCheck) -> Self {
        Declaration { check: Some(check), ..self }
    }

    /// Parses the signature; `None` if it is malformed.
    pub(super) fn parse(&self, id: BuiltinId) -> Option<Builtin> {
        let statics = StaticContext::default();
        let read_type = |text| ExprSource::new(text, &statics).sequence_type().into_result().ok();
        let (name, rest) = self.signature.split_once('(')?;
        let mut depth = 1;
        let close = rest.find(|next| {
            depth += i32::from(next == '(') - i32::from(next == ')');
            depth == 0
        })?;
        let (list, result) = (&rest[..close], rest[close..].strip_prefix(") as ")?);
        let parameter = |text: &'static str| {
            let (_, rest) = text.trim_end_matches([',', ' ']).split_once(" as ")?;
            let (kind, omitted) = match rest.split_once(" := ") {
                None => (rest, None),
                Some((kind, "absent")) => (kind, Some(Omitted::Absent)),
                Some((kind, ".")) => (kind, Some(Omitted::ContextItem)),
                Some((kind, "string(.)")) => (kind, Some(Omitted::ContextString)),
                Some((kind, "/")) => (kind, Some(Omitted::ContextRoot)),
                Some(_) => return None,
            };
            Some(Parameter { kind: read_type(kind)?, omitted })
        };
        let parameters = list.trim_end_matches(", ...").split('$').skip(1).map(parameter).collect::<Option<_>>()?;
        Some(Builtin {
            id,
            uses: self.uses,
            name,
            parameters,
            result: read_type(result)?,
            variadic: list.ends_with(", ..."),
        })
    }
}
