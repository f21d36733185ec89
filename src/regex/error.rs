//! Why a pattern was refused or a search gave up.

use std::fmt;

pub type Result<T> = std::result::Result<T, Error>;

/// Boxed so that a `Result` stays small.
#[derive(Clone, Debug)]
pub struct Error(Box<(ErrorKind, String)>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    UnknownFlag(char),
    /// Holds the reason, as a clause such as "a `(` is never closed".
    Syntax(String),
    /// The pattern matches an empty string, and the caller does not allow that.
    MatchesEmpty,
    /// The automaton would exceed the size limit.
    TooLarge,
    /// The backtracking engine used up its budget on this text.
    BacktrackLimit,
    /// The automaton used up its budget on this text.
    StepLimit,
}

impl Error {
    #[cold]
    pub(super) fn new(kind: ErrorKind, pattern: &str) -> Self {
        Self(Box::new((kind, pattern.to_owned())))
    }

    pub fn kind(&self) -> &ErrorKind {
        &self.0.0
    }

    pub fn pattern(&self) -> &str {
        &self.0.1
    }
}

/// Leaves out the pattern, which each caller quotes in its own way.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind() {
            ErrorKind::UnknownFlag(letter) => write!(f, "`{letter}` is not a regular expression flag"),
            ErrorKind::Syntax(reason) => write!(f, "is not a valid regular expression: {reason}"),
            ErrorKind::MatchesEmpty => f.write_str("matches an empty string"),
            ErrorKind::TooLarge => f.write_str("is too large to compile"),
            ErrorKind::BacktrackLimit => f.write_str("backtracks too much on this text"),
            ErrorKind::StepLimit => f.write_str("takes too long on this text"),
        }
    }
}

impl std::error::Error for Error {}
