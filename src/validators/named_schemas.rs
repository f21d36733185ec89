//! What to say when a schema that a document names cannot be used.

use super::interface::{CheckContext, Coverage, Diagnostics};
use crate::diagnostic::{Diagnostic, Warning};
use crate::files::ReadError;
use crate::xml::Node;

/// Reports a finding if the user asked for the ruleset, and otherwise a warning.
pub struct NamedSchemas<'a> {
    pub rule: &'static str,
    /// Completes "a schema that … names".
    pub named_by: &'static str,
    pub context: &'a CheckContext<'a>,
    pub out: &'a mut Diagnostics,
}

impl NamedSchemas<'_> {
    pub fn report(&mut self, problem: Warning, at: Node<'_>) {
        self.report_with(problem, &[], at);
    }

    pub fn unreadable(&self, location: &str, error: &ReadError) -> Warning {
        let help = match error {
            ReadError::Remote { .. } => Some(catalog_entry(location)),
            ReadError::Missing { .. } => Some("correct the location, or name the schema with --ruleset".to_owned()),
            _ => None,
        };
        Warning { message: format!("a schema that {} names cannot be read: {error}", self.named_by), help }
    }

    /// Passes on what loading a schema has found, and tells whether the schema can be used.
    pub fn accept(&mut self, errors: &[Diagnostic], warnings: &[Diagnostic], at: Node<'_>) -> bool {
        let located = |found: &Diagnostic| format!("{}: {}", found.span, found.message);
        self.out
            .warnings
            .extend(warnings.iter().map(|found| Warning { message: located(found), help: found.help.clone() }));
        let Some((first, others)) = errors.split_first() else { return true };
        let more = if others.is_empty() { String::new() } else { format!(" (and {} more)", others.len()) };
        let message = format!("a schema that {} names has an error: {}{more}", self.named_by, located(first));
        let help = "name the schema with --ruleset to see each error in its place";
        self.report_with(Warning::with_help(message, help), errors, at);
        false
    }

    fn report_with(&mut self, Warning { message, help }: Warning, errors: &[Diagnostic], at: Node<'_>) {
        const MAX_RELATED: usize = 3;
        self.out.coverage = Coverage::Unvalidated;
        let Some(span) = at.span().filter(|_| self.context.is_named) else {
            return self.out.warnings.push(Warning { message, help });
        };
        let related =
            errors.iter().take(MAX_RELATED).map(|error| (error.span.clone(), error.message.clone())).collect();
        self.out.found.push(Diagnostic { help, related, ..Diagnostic::new(self.rule, message, span).at_node(at.id()) });
    }
}

fn catalog_entry(location: &str) -> String {
    let address = location.replace('&', "&amp;").replace('"', "&quot;").replace('<', "&lt;");
    let copy = address.split(['?', '#']).next().and_then(|path| path.rsplit('/').next()).unwrap_or_default();
    format!(
        "save a copy, and beside it a catalog: <catalog xmlns=\"urn:oasis:names:tc:entity:xmlns:xml:catalog\">\
         <uri name=\"{address}\" uri=\"{copy}\"/></catalog>"
    )
}
