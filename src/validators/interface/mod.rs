//! What the engine knows of grammars and rules: a [`Language`] compiles sources into a [`Ruleset`], whose
//! [`Validator`]s judge documents.

mod language;
mod loader;
mod registry;
mod ruleset;
mod trace;
mod validator;

pub use language::{Language, LoadContext, LoadOptions, Parts, Source};
pub use loader::{Loaded, Loader};
pub use registry::{BuiltIn, Registry, RulesetSource};
pub use ruleset::Ruleset;
pub use trace::{Assertion, TraceAttributes, TraceEvent};
pub use validator::{CheckContext, Coverage, Diagnostics, RULE_ERROR, Validator};
