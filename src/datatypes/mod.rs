//! XML Schema's built-in datatypes: their values, lexical forms and hierarchy.

pub mod binary;
pub mod datetime;
mod decimal;
pub mod duration;
mod error;
mod facets;
mod float;
mod integer;
mod restriction;
mod simple_type;
#[cfg(test)]
mod simple_type_tests;
mod string;
#[cfg(test)]
mod tests;
mod types;
mod value;
mod violation;

pub use crate::regex::Version;
pub use datetime::DateTime;
pub use decimal::{Decimal, Rounding};
pub use duration::Duration;
pub use error::Overflow;
pub use facets::FacetKind;
pub use float::parse_float;
pub use integer::Integer;
pub use restriction::Facet;
pub use simple_type::{SimpleType, Variety};
pub use string::{is_valid_token, parse_boolean};
pub use types::AtomicType;
pub use value::{Context, Value};
pub use violation::{alternatives, quoted};
