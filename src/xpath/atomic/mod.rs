//! Atomic values: their types, casts, comparisons and arithmetic.

mod arithmetic;
mod cast;
mod compare;
mod float;
mod key;
mod string;
#[cfg(test)]
mod tests;

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

pub use arithmetic::{Arithmetic, arithmetic, negate};
pub use compare::{Comparison, compare_general, compare_values, equal, order};
pub use key::{AtomicKey, same_key};
pub use string::Str;

use super::error::{Error, Result, quoted};
pub use crate::datatypes::{AtomicType, DateTime, Decimal, Duration, Integer, Rounding};
use crate::datatypes::{binary, parse_float};
use crate::xml::chars;

/// A variant that represents several types carries the exact type.
#[derive(Clone, Debug)]
pub enum Atomic<'a> {
    Untyped(Str<'a>),
    String(Str<'a>, AtomicType),
    AnyUri(Str<'a>),
    Boolean(bool),
    Integer(Integer, AtomicType),
    Decimal(Decimal),
    Double(f64),
    Float(f32),
    QName(Arc<QName>),
    DateTime(DateTime, AtomicType),
    Duration(Duration, AtomicType),
    Binary(Arc<[u8]>, AtomicType),
}

const _: () = assert!(size_of::<Atomic>() <= 32);

impl<'a> Atomic<'a> {
    #[inline]
    pub fn string(text: impl Into<Str<'a>>) -> Self {
        Self::String(text.into(), AtomicType::String)
    }

    #[inline]
    pub fn integer(value: i64) -> Self {
        Self::Integer(Integer::Small(value), AtomicType::Integer)
    }

    #[inline]
    pub fn type_of(&self) -> AtomicType {
        match self {
            Self::Untyped(_) => AtomicType::Untyped,
            Self::AnyUri(_) => AtomicType::AnyUri,
            Self::Boolean(_) => AtomicType::Boolean,
            Self::Decimal(_) => AtomicType::Decimal,
            Self::Double(_) => AtomicType::Double,
            Self::Float(_) => AtomicType::Float,
            Self::QName(_) => AtomicType::QName,
            Self::String(_, kind)
            | Self::Integer(_, kind)
            | Self::DateTime(_, kind)
            | Self::Duration(_, kind)
            | Self::Binary(_, kind) => *kind,
        }
    }

    /// The text of a string, an untyped value or a URI.
    #[inline]
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::Untyped(text) | Self::String(text, _) | Self::AnyUri(text) => Some(text),
            _ => None,
        }
    }

    /// The canonical form, which is what a cast to `xs:string` gives.
    #[inline]
    pub fn to_str(&self) -> Str<'a> {
        match self {
            Self::Untyped(text) | Self::String(text, _) | Self::AnyUri(text) => text.clone(),
            Self::Boolean(value) => if *value { "true" } else { "false" }.into(),
            Self::Integer(Integer::Small(value), _) => Str::Shared(itoa::Buffer::new().format(*value).into()),
            Self::Integer(value, _) => value.to_string().into(),
            Self::Decimal(value) => value.to_string().into(),
            Self::Double(value) => float::canonical(*value),
            Self::Float(value) => float::canonical(*value),
            Self::QName(name) => name.to_string().into(),
            Self::DateTime(value, kind) => value.canonical(*kind).into(),
            Self::Duration(value, kind) => value.canonical(*kind).into(),
            Self::Binary(bytes, AtomicType::HexBinary) => binary::to_hex(bytes).into(),
            Self::Binary(bytes, _) => binary::to_base64(bytes).into(),
        }
    }

    /// The value of an integer that fits 64 bits.
    #[inline]
    pub fn as_i64(&self) -> Option<i64> {
        match self {
            Self::Integer(value, _) => value.as_i64(),
            _ => None,
        }
    }

    /// The nearest double to any number.
    #[inline]
    pub fn as_f64(&self) -> Option<f64> {
        match self {
            Self::Integer(value, _) => Some(value.to_f64()),
            Self::Decimal(value) => Some(value.to_f64()),
            Self::Double(value) => Some(*value),
            Self::Float(value) => Some((*value).into()),
            _ => None,
        }
    }

    /// The nearest float to any number, rounded once.
    fn as_f32(&self) -> Option<f32> {
        match self {
            Self::Integer(Integer::Small(value), _) => Some(*value as f32),
            Self::Double(value) => Some(*value as f32),
            Self::Float(value) => Some(*value),
            _ => self.as_decimal().map(|value| value.to_f32()),
        }
    }

    /// The exact value of any finite number.
    #[inline]
    pub fn as_decimal(&self) -> Option<Decimal> {
        match self {
            Self::Integer(value, _) => Some(value.into()),
            Self::Decimal(value) => Some(value.clone()),
            _ => Decimal::from_f64(self.as_f64()?),
        }
    }

    #[inline]
    pub fn is_numeric(&self) -> bool {
        matches!(self, Self::Integer(..) | Self::Decimal(_) | Self::Double(_) | Self::Float(_))
    }

    #[inline]
    pub fn is_nan(&self) -> bool {
        matches!(self, Self::Double(value) if value.is_nan()) || matches!(self, Self::Float(value) if value.is_nan())
    }

    #[inline]
    pub fn effective_boolean(&self) -> Result<bool> {
        match self {
            Self::Boolean(value) => Ok(*value),
            Self::Untyped(text) | Self::String(text, _) | Self::AnyUri(text) => Ok(!text.is_empty()),
            Self::Integer(value, _) => Ok(!value.is_zero()),
            Self::Decimal(value) => Ok(!value.is_zero()),
            Self::Double(value) => Ok(*value != 0.0 && !value.is_nan()),
            Self::Float(value) => Ok(*value != 0.0 && !value.is_nan()),
            _ => Err(Error::new("FORG0006", format!("{} is neither true nor false", self.describe()))),
        }
    }

    /// The same value, borrowing its text so that threads do not contend for a reference count.
    #[inline]
    pub fn borrowed(&self) -> Atomic<'_> {
        match self {
            Self::Untyped(text) => Atomic::Untyped(Str::Borrowed(text)),
            Self::String(text, kind) => Atomic::String(Str::Borrowed(text), *kind),
            Self::AnyUri(text) => Atomic::AnyUri(Str::Borrowed(text)),
            other => other.clone(),
        }
    }

    pub fn into_static(self) -> Atomic<'static> {
        match self {
            Self::Untyped(text) => Atomic::Untyped(text.into_static()),
            Self::String(text, kind) => Atomic::String(text.into_static(), kind),
            Self::AnyUri(text) => Atomic::AnyUri(text.into_static()),
            Self::Boolean(value) => Atomic::Boolean(value),
            Self::Integer(value, kind) => Atomic::Integer(value, kind),
            Self::Decimal(value) => Atomic::Decimal(value),
            Self::Double(value) => Atomic::Double(value),
            Self::Float(value) => Atomic::Float(value),
            Self::QName(name) => Atomic::QName(name),
            Self::DateTime(value, kind) => Atomic::DateTime(value, kind),
            Self::Duration(value, kind) => Atomic::Duration(value, kind),
            Self::Binary(bytes, kind) => Atomic::Binary(bytes, kind),
        }
    }

    /// `fn:number`: the value as a double, or NaN.
    #[inline]
    pub fn number(&self) -> f64 {
        match self {
            Self::Untyped(text) | Self::String(text, _) => parse_float(chars::trim(text)).unwrap_or(f64::NAN),
            Self::Boolean(value) => u8::from(*value).into(),
            _ => self.as_f64().unwrap_or(f64::NAN),
        }
    }

    /// XPath 1.0's `number()`.
    #[inline]
    pub fn xpath1_number(&self) -> f64 {
        self.as_str().map_or_else(|| self.number(), |text| float::parse_xpath1(chars::trim(text)))
    }

    /// XPath 1.0's `string()`.
    pub fn xpath1_string(&self) -> Str<'a> {
        match self {
            Self::Double(value) => float::xpath1_form(*value),
            Self::Float(value) => float::xpath1_form(*value),
            _ => self.to_str(),
        }
    }

    /// The type and value for a message, as in `the xs:date "2024-01-31"`.
    pub fn describe(&self) -> String {
        match self {
            Self::Untyped(text) => format!("the text {}", quoted(text)),
            _ => format!("the {} {}", self.type_of(), quoted(&self.to_str())),
        }
    }
}

impl From<Integer> for Atomic<'_> {
    #[inline]
    fn from(value: Integer) -> Self {
        Self::Integer(value, AtomicType::Integer)
    }
}

impl From<QName> for Atomic<'_> {
    fn from(name: QName) -> Self {
        Self::QName(Arc::new(name))
    }
}

/// An expanded name. The prefix is kept for display, and plays no part in equality.
#[derive(Clone, Debug, Eq)]
pub struct QName {
    pub prefix: String,
    pub uri: String,
    pub local: String,
}

impl QName {
    pub fn new(prefix: &str, uri: &str, local: &str) -> Self {
        Self { prefix: prefix.to_owned(), uri: uri.to_owned(), local: local.to_owned() }
    }
}

impl PartialEq for QName {
    fn eq(&self, other: &Self) -> bool {
        self.local == other.local && self.uri == other.uri
    }
}

impl Hash for QName {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.uri, &self.local).hash(state);
    }
}

impl fmt::Display for QName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.prefix.is_empty() { f.write_str(&self.local) } else { write!(f, "{}:{}", self.prefix, self.local) }
    }
}
