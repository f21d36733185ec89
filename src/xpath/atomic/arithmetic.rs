//! Arithmetic on numbers, durations, dates and times.

use num_traits::Float;

use super::{Atomic, AtomicType as Type, DateTime, Decimal, Duration, Integer, Rounding};
use crate::datatypes::Overflow;
use crate::datatypes::duration::DAY;
use crate::xpath::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    IntegerDivide,
    Modulo,
}

use Arithmetic::{Add, Divide, IntegerDivide, Modulo, Multiply, Subtract};

impl Arithmetic {
    pub fn symbol(self) -> &'static str {
        match self {
            Add => "+",
            Subtract => "-",
            Multiply => "*",
            Divide => "div",
            IntegerDivide => "idiv",
            Modulo => "mod",
        }
    }
}

/// Applies an operator. An untyped operand is read as a double.
pub fn arithmetic(left: &Atomic, operator: Arithmetic, right: &Atomic) -> Result<Atomic<'static>> {
    let result = match (left, right) {
        (Atomic::Integer(a, _), Atomic::Integer(b, _)) => return integers(a, operator, b),
        (Atomic::Decimal(a), Atomic::Decimal(b)) => return decimals(a, operator, b, true),
        (Atomic::Decimal(a), Atomic::Integer(b, _)) => return decimals(a, operator, &b.into(), true),
        (Atomic::Integer(a, _), Atomic::Decimal(b)) => return decimals(&a.into(), operator, b, true),
        (Atomic::Untyped(_), _) => return arithmetic(&left.cast(Type::Double)?, operator, right),
        (_, Atomic::Untyped(_)) => return arithmetic(left, operator, &right.cast(Type::Double)?),
        _ if !left.is_numeric() || !right.is_numeric() => temporal(left, operator, right),
        (Atomic::Double(_), _) | (_, Atomic::Double(_)) => {
            return floats(left.number(), operator, right.number(), Atomic::Double);
        }
        _ => left.as_f32().zip(right.as_f32()).map(|(a, b)| floats(a, operator, b, Atomic::Float)),
    };
    result.unwrap_or_else(|| {
        let (symbol, left, right) = (operator.symbol(), left.describe(), right.describe());
        Err(Error::new("XPTY0004", format!("`{symbol}` is not defined for {left} and {right}")))
    })
}

/// Unary minus. An untyped operand is read as a double.
pub fn negate(value: &Atomic) -> Result<Atomic<'static>> {
    match value {
        Atomic::Integer(value, _) => Ok(value.negated().into()),
        Atomic::Decimal(value) => Ok(Atomic::Decimal(value.negated())),
        Atomic::Double(value) => Ok(Atomic::Double(-value)),
        Atomic::Float(value) => Ok(Atomic::Float(-value)),
        Atomic::Untyped(_) => negate(&value.cast(Type::Double)?),
        _ => Err(Error::new("XPTY0004", format!("a sign needs a number, not {}", value.describe()))),
    }
}

#[inline]
fn integers(a: &Integer, operator: Arithmetic, b: &Integer) -> Result<Atomic<'static>> {
    let result = match operator {
        Add => a.combine(b, i64::checked_add, |a, b| a + b),
        Subtract => a.combine(b, i64::checked_sub, |a, b| a - b),
        Multiply => a.combine(b, i64::checked_mul, |a, b| a * b),
        _ if b.is_zero() => return Err(division_by_zero()),
        Divide => {
            // Saxon drops the trailing zeros of both integers when either needs more than 32 bits.
            let short = [a, b].iter().all(|operand| i32::try_from(operand.saturated()).is_ok());
            return decimals(&a.into(), Divide, &b.into(), short);
        }
        IntegerDivide => a.combine(b, i64::checked_div, |a, b| a / b),
        Modulo => a.combine(b, i64::checked_rem, |a, b| a % b),
    };
    Ok(result?.into())
}

#[inline]
fn decimals(a: &Decimal, operator: Arithmetic, b: &Decimal, count_integer_zeros: bool) -> Result<Atomic<'static>> {
    let result = match operator {
        Add => a.add(b),
        Subtract => a.subtract(b),
        Multiply => a.multiply(b),
        _ if b.is_zero() => return Err(division_by_zero()),
        Divide => a.divide(b, count_integer_zeros),
        IntegerDivide => return Ok(a.integer_divide(b).into()),
        Modulo => a.remainder(b),
    };
    Ok(Atomic::Decimal(result?))
}

#[inline]
fn floats<F: Float>(a: F, operator: Arithmetic, b: F, wrap: impl Fn(F) -> Atomic<'static>) -> Result<Atomic<'static>> {
    Ok(wrap(match operator {
        Add => a + b,
        Subtract => a - b,
        Multiply => a * b,
        Divide => a / b,
        Modulo => a % b,
        IntegerDivide if b.is_zero() => return Err(division_by_zero()),
        IntegerDivide if !a.is_finite() || b.is_nan() => {
            return Err(Error::new("FOAR0002", "`idiv` has no result for NaN or an infinite dividend"));
        }
        IntegerDivide => return wrap(a / b).cast(Type::Integer),
    }))
}

fn division_by_zero() -> Error {
    Error::new("FOAR0001", "division by zero")
}

/// `None` if the operator is not defined for the operands' types.
fn temporal(left: &Atomic, operator: Arithmetic, right: &Atomic) -> Option<Result<Atomic<'static>>> {
    if left.type_of() == Type::Duration || right.type_of() == Type::Duration {
        return None;
    }
    let sign = if operator == Subtract { -1 } else { 1 };
    match (left, operator, right) {
        (Atomic::Duration(a, kind), Add | Subtract, Atomic::Duration(b, other)) if kind == other => {
            Some(duration_of(length(a) + sign * length(b), *kind))
        }
        (Atomic::Duration(a, kind), Divide, Atomic::Duration(b, other)) if kind == other => {
            const PLACES: i64 = 20;
            Some(match length(b) {
                0 => Err(division_by_zero()),
                divisor => Decimal::new(length(a), 0)
                    .divide_to(&Decimal::new(divisor, 0), PLACES)
                    .map(Atomic::Decimal)
                    .map_err(Error::from),
            })
        }
        (Atomic::Duration(duration, kind), Multiply | Divide, factor)
        | (factor, Multiply, Atomic::Duration(duration, kind))
            if factor.is_numeric() =>
        {
            Some(scaled(length(duration), operator, factor).and_then(|length| duration_of(length, *kind)))
        }
        (Atomic::DateTime(a, kind), Subtract, Atomic::DateTime(b, other)) if kind.primitive() == other.primitive() => {
            matches!(kind.primitive(), Type::DateTime | Type::Date | Type::Time)
                .then(|| Ok(Atomic::Duration(a.since(b)?, Type::DayTimeDuration)))
        }
        (Atomic::DateTime(start, kind), Add | Subtract, Atomic::Duration(duration, unit))
        | (Atomic::Duration(duration, unit), Add, Atomic::DateTime(start, kind)) => {
            shifted(start, kind.primitive(), sign * length(duration), *unit)
        }
        _ => None,
    }
}

/// The months or the nanoseconds of a duration that has only one of them.
fn length(duration: &Duration) -> i128 {
    duration.months() + duration.nanoseconds()
}

fn duration_of(length: i128, kind: Type) -> Result<Atomic<'static>> {
    let (months, nanoseconds) = if kind == Type::YearMonthDuration { (length, 0) } else { (0, length) };
    Ok(Atomic::Duration(Duration::new(months, nanoseconds)?, kind))
}

fn scaled(length: i128, operator: Arithmetic, factor: &Atomic) -> Result<i128> {
    let too_long = || Error::from(Overflow::Duration);
    if factor.is_nan() {
        return Err(Error::new("FOCA0005", "a duration cannot be multiplied or divided by NaN"));
    }
    // Use the double's shortest decimal form, which is what was written: 0.1, not 0.1000000000000000055.
    let (length, factor) = (Decimal::new(length, 0), Decimal::parse(&factor.xpath1_string()));
    let result = match (operator, factor) {
        (Multiply, Some(factor)) => length.multiply(&factor)?,
        (Divide, Some(factor)) if !factor.is_zero() => length.divide(&factor, false)?,
        (Divide, None) => return Ok(0),
        _ => return Err(too_long()),
    };
    num_traits::ToPrimitive::to_i128(&*result.to_integer(Rounding::HalfCeiling).to_big()).ok_or_else(too_long)
}

fn shifted(start: &DateTime, kind: Type, length: i128, unit: Type) -> Option<Result<Atomic<'static>>> {
    let end = match (kind, unit) {
        (Type::DateTime | Type::Date, Type::YearMonthDuration) => start.add_months(length),
        (Type::DateTime | Type::Date, _) => start.add_nanoseconds(length),
        (Type::Time, Type::DayTimeDuration) => start.add_nanoseconds(length % DAY),
        _ => return None,
    };
    Some(end.map(|end| Atomic::DateTime(end.restricted_to(kind), kind)).map_err(Error::from))
}
