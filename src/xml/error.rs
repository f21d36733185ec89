//! The errors that reading finds.

use crate::diagnostic::Diagnostic;

/// The result of a step that an error ends. The box keeps the successful path one word wide.
pub(super) type Fatal<T> = Result<T, Box<Diagnostic>>;

/// The rules that reading reports, whatever rulesets are on.
pub mod code {
    use crate::files::ReadError;

    pub const NOT_WELL_FORMED: &str = "xml/not-well-formed";
    pub const UNREADABLE_REFERENCE: &str = "xml/unreadable-reference";
    pub const BLOCKED_REFERENCE: &str = "xml/blocked-reference";
    pub const LIMIT_EXCEEDED: &str = "xml/limit-exceeded";
    pub const UNDECLARED_ENTITY: &str = "dtd/undeclared-entity";
    pub const DTD_NOT_FOUND: &str = "dtd/not-found";

    /// The rule of a reference that cannot be followed.
    pub fn of(error: &ReadError) -> &'static str {
        if matches!(error, ReadError::Blocked { .. }) { BLOCKED_REFERENCE } else { UNREADABLE_REFERENCE }
    }
}
