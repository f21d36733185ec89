//! XML Schema's built-in datatypes: their values, lexical forms and hierarchy.

pub mod binary;
pub mod datetime;
mod decimal;
pub mod duration;
mod error;
mod float;
mod integer;
mod string;
#[cfg(test)]
mod tests;
mod types;

pub use datetime::DateTime;
pub use decimal::{Decimal, Rounding};
pub use duration::Duration;
pub use error::Overflow;
pub use float::parse_float;
pub use integer::Integer;
pub use string::{is_valid_token, parse_boolean};
pub use types::AtomicType;
