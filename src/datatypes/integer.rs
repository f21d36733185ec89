//! `xs:integer`: a machine word that becomes a big number on overflow.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::AtomicType;
use super::error::{MAX_DIGITS, Overflow, Result};

/// `Big` never holds a value that fits `Small`, so the derived equality and hash are right.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Integer {
    Small(i64),
    Big(Arc<BigInt>),
}

impl Integer {
    /// Parses an optional sign and digits.
    #[inline]
    pub fn parse(text: &str) -> Option<Self> {
        if let Ok(small) = text.parse() {
            return Some(Self::Small(small));
        }
        let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
        if digits.len() > MAX_DIGITS || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        text.parse::<BigInt>().ok().map(Self::from)
    }

    #[inline]
    pub fn as_i64(&self) -> Option<i64> {
        match self {
            Self::Small(value) => Some(*value),
            Self::Big(_) => None,
        }
    }

    /// The nearest `i64`, for positions and counts, where every larger value has the same effect.
    #[inline]
    pub fn saturated(&self) -> i64 {
        self.as_i64().unwrap_or_else(|| if self.is_negative() { i64::MIN } else { i64::MAX })
    }

    #[inline]
    pub fn to_f64(&self) -> f64 {
        match self {
            Self::Small(value) => *value as f64,
            Self::Big(value) => value.to_f64().unwrap_or(f64::NAN),
        }
    }

    pub fn to_big(&self) -> Cow<'_, BigInt> {
        match self {
            Self::Small(value) => Cow::Owned((*value).into()),
            Self::Big(value) => Cow::Borrowed(value),
        }
    }

    /// Whether the value is within the bounds of `xs:integer` or a type derived from it.
    #[inline]
    pub fn is_in_range_of(&self, kind: AtomicType) -> bool {
        let (min, max) = kind.bounds();
        min.is_none_or(|min| *self >= min.into()) && max.is_none_or(|max| *self <= max.into())
    }

    pub fn is_zero(&self) -> bool {
        matches!(self, Self::Small(0))
    }

    pub fn is_negative(&self) -> bool {
        match self {
            Self::Small(value) => *value < 0,
            Self::Big(value) => value.is_negative(),
        }
    }

    pub fn negated(&self) -> Self {
        self.as_i64().and_then(i64::checked_neg).map_or_else(|| (-&*self.to_big()).into(), Self::Small)
    }

    /// Applies `small` if both operands and the result are machine words, and `big` otherwise.
    #[inline]
    pub fn combine(
        &self,
        other: &Self,
        small: impl FnOnce(i64, i64) -> Option<i64>,
        big: impl FnOnce(&BigInt, &BigInt) -> BigInt,
    ) -> Result<Self> {
        if let (Self::Small(a), Self::Small(b)) = (self, other)
            && let Some(result) = small(*a, *b)
        {
            return Ok(Self::Small(result));
        }
        within_limit(big(&self.to_big(), &other.to_big())).map(Self::from)
    }
}

pub(super) fn within_limit(value: BigInt) -> Result<BigInt> {
    // A decimal digit takes a little under 10/3 bits.
    if value.bits() > MAX_DIGITS as u64 * 10 / 3 { Err(Overflow::Digits) } else { Ok(value) }
}

impl From<i64> for Integer {
    #[inline]
    fn from(value: i64) -> Self {
        Self::Small(value)
    }
}

impl From<i128> for Integer {
    #[inline]
    fn from(value: i128) -> Self {
        i64::try_from(value).map_or_else(|_| Self::Big(Arc::new(value.into())), Self::Small)
    }
}

impl From<BigInt> for Integer {
    fn from(value: BigInt) -> Self {
        value.to_i64().map_or_else(|| Self::Big(Arc::new(value)), Self::Small)
    }
}

impl Ord for Integer {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Small(a), Self::Small(b)) => a.cmp(b),
            _ => self.to_big().cmp(&other.to_big()),
        }
    }
}

impl PartialOrd for Integer {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Small(value) => value.fmt(f),
            Self::Big(value) => value.fmt(f),
        }
    }
}
