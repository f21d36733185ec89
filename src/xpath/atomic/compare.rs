//! Value comparisons, and the comparison of one pair of values in a general comparison.

use std::cmp::Ordering;

use super::{Atomic, AtomicType as Type};
use crate::xpath::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Comparison {
    /// The equivalent comparison for swapped operands.
    pub fn swapped(self) -> Self {
        match self {
            Self::Lt => Self::Gt,
            Self::Le => Self::Ge,
            Self::Gt => Self::Lt,
            Self::Ge => Self::Le,
            Self::Eq | Self::Ne => self,
        }
    }

    /// Whether the comparison holds between operands in this order. `None` means that one is NaN.
    #[inline]
    pub fn holds(self, order: Option<Ordering>) -> bool {
        let Some(order) = order else { return self == Self::Ne };
        match self {
            Self::Eq => order.is_eq(),
            Self::Ne => order.is_ne(),
            Self::Lt => order.is_lt(),
            Self::Le => order.is_le(),
            Self::Gt => order.is_gt(),
            Self::Ge => order.is_ge(),
        }
    }
}

/// `eq`, `lt` and the others. An untyped value is a string, and strings compare by code point.
#[inline]
pub fn compare_values(left: &Atomic, comparison: Comparison, right: &Atomic) -> Result<bool> {
    let result = match comparison {
        Comparison::Eq => equal(left, right),
        Comparison::Ne => equal(left, right).map(|equal| !equal),
        _ => return order(left, right).map(|order| comparison.holds(order)),
    };
    result.ok_or_else(|| incomparable(left, right))
}

/// One pair of `=`, `<` and the others. An untyped value takes the type of the other.
#[inline]
pub fn compare_general(left: &Atomic, comparison: Comparison, right: &Atomic) -> Result<bool> {
    match (left, right) {
        (Atomic::Untyped(_), Atomic::Untyped(_) | Atomic::String(..)) | (Atomic::String(..), Atomic::Untyped(_)) => {
            compare_values(left, comparison, right)
        }
        (Atomic::Untyped(_), _) => compare_values(&cast_like(left, right)?, comparison, right),
        (_, Atomic::Untyped(_)) => compare_values(left, comparison, &cast_like(right, left)?),
        _ => compare_values(left, comparison, right),
    }
}

fn cast_like<'a>(untyped: &Atomic<'a>, other: &Atomic) -> Result<Atomic<'a>> {
    match other {
        _ if other.is_numeric() => untyped.cast(Type::Double),
        Atomic::Duration(_, kind) => untyped.cast(*kind),
        Atomic::QName(name) => {
            untyped.cast_to_qname(&|prefix| (!prefix.is_empty() && prefix == name.prefix).then(|| name.uri.clone()))
        }
        _ => untyped.cast(other.type_of().primitive()),
    }
}

/// `eq`, or `None` if the types cannot be compared.
#[inline]
pub fn equal(left: &Atomic, right: &Atomic) -> Option<bool> {
    if let (Some(a), Some(b)) = (left.as_str(), right.as_str()) {
        return Some(a == b);
    }
    match (left, right) {
        (Atomic::QName(a), Atomic::QName(b)) => Some(a == b),
        (Atomic::Duration(a, _), Atomic::Duration(b, _)) => Some(a == b),
        (Atomic::DateTime(a, a_kind), Atomic::DateTime(b, b_kind)) => {
            (a_kind.primitive() == b_kind.primitive()).then(|| a.instant() == b.instant())
        }
        _ => order_if_any(left, right).map(|order| order == Some(Ordering::Equal)),
    }
}

/// The order of two values, which is `None` if either is NaN.
#[inline]
pub fn order(left: &Atomic, right: &Atomic) -> Result<Option<Ordering>> {
    order_if_any(left, right).ok_or_else(|| incomparable(left, right))
}

fn order_if_any(left: &Atomic, right: &Atomic) -> Option<Option<Ordering>> {
    use Atomic::{Binary, Boolean, DateTime, Decimal, Double, Duration, Float, Integer};
    Some(match (left, right) {
        (Integer(a, _), Integer(b, _)) => a.partial_cmp(b),
        (Decimal(a), Decimal(b)) => a.partial_cmp(b),
        (Double(_), _) | (_, Double(_)) => left.as_f64()?.partial_cmp(&right.as_f64()?),
        (Float(_), _) | (_, Float(_)) => left.as_f32()?.partial_cmp(&right.as_f32()?),
        (Integer(..) | Decimal(_), _) => left.as_decimal()?.partial_cmp(&right.as_decimal()?),
        (Boolean(a), Boolean(b)) => a.partial_cmp(b),
        (DateTime(a, a_kind), DateTime(b, b_kind)) => {
            let kind = a_kind.primitive();
            let ordered = kind == b_kind.primitive() && matches!(kind, Type::DateTime | Type::Date | Type::Time);
            ordered.then(|| a.instant().partial_cmp(&b.instant()))?
        }
        (Duration(a, a_kind), Duration(b, b_kind)) if a_kind == b_kind && *a_kind != Type::Duration => a.partial_cmp(b),
        (Binary(a, a_kind), Binary(b, b_kind)) if a_kind == b_kind => a.partial_cmp(b),
        _ => left.as_str()?.partial_cmp(right.as_str()?),
    })
}

#[cold]
fn incomparable(left: &Atomic, right: &Atomic) -> Error {
    let error = Error::new("XPTY0004", format!("cannot compare {} with {}", left.describe(), right.describe()));
    if (left.is_numeric() && right.as_str().is_some()) || (right.is_numeric() && left.as_str().is_some()) {
        return error.with_help("convert one side with number() or string()");
    }
    error
}
