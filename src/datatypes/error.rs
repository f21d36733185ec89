//! The error for a value that XML Schema allows but this implementation cannot hold.

use std::fmt;

/// The most digits of an integer or a decimal. Without a limit, repeated squaring would exhaust memory.
pub const MAX_DIGITS: usize = 1_000_000;

pub type Result<T> = std::result::Result<T, Overflow>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overflow {
    /// A number has more than [`MAX_DIGITS`] digits.
    Digits,
    Year,
    Duration,
}

impl fmt::Display for Overflow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Digits => write!(f, "the result has more than {MAX_DIGITS} digits"),
            Self::Year => f.write_str("the year does not fit in 32 bits"),
            Self::Duration => f.write_str("the duration is too long"),
        }
    }
}

impl std::error::Error for Overflow {}
