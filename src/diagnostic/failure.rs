//! What goes to standard error, beside the report: why a job cannot be done, and what a run had to do without.

use super::{Diagnostic, Span, suggest};

/// Why a job cannot be done.
#[derive(Debug)]
pub enum Failure {
    /// Errors at spans of a file or an expression.
    Diagnostics(Vec<Diagnostic>),
    /// The warnings of rulesets that failed to load often explain their errors.
    Rulesets {
        warnings: Vec<Diagnostic>,
        errors: Vec<Diagnostic>,
    },
    Message {
        message: String,
        help: Option<String>,
    },
}

impl Failure {
    pub fn new(message: impl Into<String>) -> Failure {
        Failure::Message { message: message.into(), help: None }
    }

    pub fn with_help(message: impl Into<String>, help: impl Into<String>) -> Failure {
        Failure::Message { message: message.into(), help: Some(help.into()) }
    }

    /// A name that is not among `known`. The help is the nearest one, or else `otherwise`.
    pub fn unknown<'a>(
        message: String,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
        otherwise: impl Into<String>,
    ) -> Failure {
        let nearest = suggest::nearest(name, known).map(|nearest| format!("did you mean `{nearest}`?"));
        Failure::with_help(message, nearest.unwrap_or_else(|| otherwise.into()))
    }

    /// Points the message at the configuration, for a setting that came from there.
    pub fn at(self, span: Option<&Span>) -> Failure {
        match (self, span) {
            (Failure::Message { message, help }, Some(span)) => Failure::Diagnostics(vec![Diagnostic {
                help,
                ..Diagnostic::new("config/invalid-value", message, span.clone())
            }]),
            (failure, _) => failure,
        }
    }

    /// `action` is what could not be done to the file, such as "read".
    pub fn io(action: &str, path: &std::path::Path, error: &std::io::Error) -> Failure {
        let cause = error.to_string();
        let cause = cause.split(" (os error").next().unwrap_or(&cause);
        Failure::new(format!("cannot {action} {}: {cause}", path.display()))
    }
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Failure {
        Failure::Diagnostics(vec![error])
    }
}

/// Something that limits what a run could check. Each message is shown once, however many documents give it.
#[derive(Clone, Debug, PartialEq)]
pub struct Warning {
    pub message: String,
    pub help: Option<String>,
}

impl Warning {
    pub fn new(message: impl Into<String>) -> Warning {
        Warning { message: message.into(), help: None }
    }

    pub fn with_help(message: impl Into<String>, help: impl Into<String>) -> Warning {
        Warning { message: message.into(), help: Some(help.into()) }
    }
}

impl From<Diagnostic> for Warning {
    fn from(Diagnostic { message, help, .. }: Diagnostic) -> Warning {
        Warning { message, help }
    }
}
