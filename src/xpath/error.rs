//! XPath errors: a W3C code, a message, and the part of the expression that raised the error.

use std::borrow::Cow;
use std::fmt;

use crate::datatypes::Overflow;
use crate::regex;

pub type Result<T> = std::result::Result<T, Error>;

/// A range of bytes in an expression's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct TextRange {
    pub start: u32,
    pub end: u32,
}

/// A static or dynamic error. It is boxed so that a `Result` stays small on the paths that succeed.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    code: Cow<'static, str>,
    message: String,
    help: Option<String>,
    span: Option<TextRange>,
}

impl Error {
    #[cold]
    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self(Box::new(Details { code: code.into(), message: message.into(), help: None, span: None }))
    }

    /// The same error under another code, which may be one that `fn:error` was given.
    pub fn with_code(mut self, code: impl Into<Cow<'static, str>>) -> Self {
        self.0.code = code.into();
        self
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Sets the error's location, unless a subexpression has set it already.
    pub fn at(mut self, span: TextRange) -> Self {
        self.0.span.get_or_insert(span);
        self
    }

    pub fn without_span(mut self) -> Self {
        self.0.span = None;
        self
    }

    pub fn code(&self) -> &str {
        &self.0.code
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    pub fn span(&self) -> Option<TextRange> {
        self.0.span
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.code(), self.message())
    }
}

impl std::error::Error for Error {}

impl From<Overflow> for Error {
    #[cold]
    fn from(overflow: Overflow) -> Self {
        let code = match overflow {
            Overflow::Digits => "FOAR0002",
            Overflow::Year => "FODT0001",
            Overflow::Duration => "FODT0002",
        };
        Self::new(code, overflow.to_string())
    }
}

impl From<regex::Error> for Error {
    #[cold]
    fn from(error: regex::Error) -> Self {
        use regex::ErrorKind;
        let pattern = quoted(error.pattern());
        let named = |code| Self::new(code, format!("the regular expression {pattern} {error}"));
        match error.kind() {
            ErrorKind::UnknownFlag(_) => {
                Self::new("FORX0001", error.to_string()).with_help("the flags are s, m, i, x and q")
            }
            ErrorKind::Syntax(_) => Self::new("FORX0002", format!("{pattern} {error}")),
            ErrorKind::MatchesEmpty => named("FORX0003"),
            ErrorKind::TooLarge => {
                named("XPDY0130").with_help("reduce its repetition counts, or test the length with string-length()")
            }
            ErrorKind::BacktrackLimit => named("XPDY0130"),
            ErrorKind::StepLimit => named("XPDY0130").with_help(
                "reduce its repetition counts, or keep each alternative from reading far past where a match ends",
            ),
        }
    }
}

/// Quotes a value for a message, truncated if it is long.
pub fn quoted(text: &str) -> String {
    const SHOWN: usize = 60;
    match text.char_indices().nth(SHOWN) {
        Some((end, _)) => format!("\"{}…\"", &text[..end]),
        None => format!("\"{text}\""),
    }
}
