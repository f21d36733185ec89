//! `xs:decimal`: digits and a scale, in 128 bits until they overflow.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{Float, Signed, ToPrimitive, Zero};

use super::error::{MAX_DIGITS, Overflow, Result};
use super::integer::{Integer, within_limit};

/// The minimum number of fraction digits in a quotient.
const DIVISION_DIGITS: i64 = 18;

const POWERS_OF_TEN: [i128; 39] = {
    let mut powers = [1; 39];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = powers[exponent - 1] * 10;
        exponent += 1;
    }
    powers
};

/// The value is `digits / 10^scale`. Trailing zeros are allowed, so that sums need no normalising.
#[derive(Clone, Debug)]
pub struct Decimal(Repr);

#[derive(Clone, Debug)]
enum Repr {
    Small(PackedI128, u32),
    Big(Arc<BigInt>, u32),
}

/// An `i128` aligned like a pointer, which keeps an atomic value within 32 bytes.
#[derive(Clone, Copy, Debug)]
#[repr(Rust, packed(8))]
struct PackedI128(i128);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    Floor,
    Ceiling,
    Truncate,
    /// Halves go towards positive infinity, as in `fn:round`.
    HalfCeiling,
    HalfEven,
    HalfTowardsZero,
}

impl Decimal {
    #[inline]
    pub fn new(digits: i128, scale: u32) -> Self {
        Self(Repr::Small(PackedI128(digits), scale))
    }

    fn from_big(digits: BigInt, scale: u32) -> Self {
        digits.to_i128().map_or_else(|| Self(Repr::Big(Arc::new(digits), scale)), |small| Self::new(small, scale))
    }

    fn checked(digits: BigInt, scale: u32) -> Result<Self> {
        let result = Self::from_big(within_limit(digits)?, scale);
        if scale as usize > MAX_DIGITS { Err(Overflow::Digits) } else { Ok(result) }
    }

    /// Parses an optional sign, then digits with at most one point among them.
    #[inline]
    pub fn parse(text: &str) -> Option<Self> {
        let negative = text.starts_with('-');
        let unsigned = &text.as_bytes()[usize::from(negative || text.starts_with('+'))..];
        let mut digits = 0u64;
        let mut point = None;
        for (index, &byte) in unsigned.iter().enumerate() {
            match byte {
                b'0'..=b'9' => digits = digits.wrapping_mul(10).wrapping_add(u64::from(byte - b'0')),
                b'.' if point.is_none() => point = Some(index),
                _ => return None,
            }
        }
        let scale = point.map_or(0, |point| unsigned.len() - point - 1) as u32;
        match unsigned.len() - usize::from(point.is_some()) {
            0 => None,
            1..=19 => Some(Self::new(if negative { -i128::from(digits) } else { digits.into() }, scale)),
            20..=MAX_DIGITS => Some(Self::from_big(text.replace('.', "").parse().ok()?, scale)),
            _ => None,
        }
    }

    /// The exact value of a finite double.
    pub fn from_f64(value: f64) -> Option<Self> {
        if !value.is_finite() {
            return None;
        }
        if value.fract() == 0.0 && value.abs() < 1e38 {
            return Some(Self::new(value as i128, 0));
        }
        let (mantissa, exponent, sign) = value.integer_decode();
        let zeros = mantissa.trailing_zeros();
        let (mantissa, exponent) =
            (i128::from(mantissa >> zeros) * i128::from(sign), i32::from(exponent) + zeros as i32);
        let scale = exponent.unsigned_abs();
        if exponent >= 0 {
            return Some(Self::from_big(BigInt::from(mantissa) << scale, 0));
        }
        // m / 2^n = m * 5^n / 10^n
        let small = 5i128.checked_pow(scale).and_then(|power| power.checked_mul(mantissa));
        Some(
            small.map_or_else(|| Self::from_big(BigInt::from(5).pow(scale) * mantissa, scale), |d| Self::new(d, scale)),
        )
    }

    #[inline]
    fn small(&self) -> Option<i128> {
        match self.0 {
            Repr::Small(digits, _) => Some(digits.0),
            Repr::Big(..) => None,
        }
    }

    #[inline]
    fn scale(&self) -> u32 {
        let (Repr::Small(_, scale) | Repr::Big(_, scale)) = self.0;
        scale
    }

    /// The digits times 10 to the power `zeros`, if that fits.
    #[inline]
    fn small_shifted(&self, zeros: u32) -> Option<i128> {
        if zeros == 0 { self.small() } else { self.small()?.checked_mul(*POWERS_OF_TEN.get(zeros as usize)?) }
    }

    fn big_shifted(&self, zeros: u32) -> BigInt {
        match &self.0 {
            Repr::Small(digits, _) => big_power_of_ten(zeros) * { digits.0 },
            Repr::Big(digits, _) => big_power_of_ten(zeros) * &**digits,
        }
    }

    #[inline]
    fn small_aligned(&self, other: &Self) -> Option<(i128, i128)> {
        let scale = self.scale().max(other.scale());
        Some((self.small_shifted(scale - self.scale())?, other.small_shifted(scale - other.scale())?))
    }

    fn big_aligned(&self, other: &Self) -> (BigInt, BigInt) {
        let scale = self.scale().max(other.scale());
        (self.big_shifted(scale - self.scale()), other.big_shifted(scale - other.scale()))
    }

    /// Brings both operands to one scale and combines their digits.
    #[inline]
    fn combine(
        &self,
        other: &Self,
        small: impl FnOnce(i128, i128) -> Option<i128>,
        big: impl FnOnce(BigInt, BigInt) -> BigInt,
    ) -> Result<Self> {
        let scale = self.scale().max(other.scale());
        if let Some(digits) = self.small_aligned(other).and_then(|(a, b)| small(a, b)) {
            return Ok(Self::new(digits, scale));
        }
        let (a, b) = self.big_aligned(other);
        Self::checked(big(a, b), scale)
    }

    #[inline]
    pub fn add(&self, other: &Self) -> Result<Self> {
        self.combine(other, i128::checked_add, |a, b| a + b)
    }

    #[inline]
    pub fn subtract(&self, other: &Self) -> Result<Self> {
        self.combine(other, i128::checked_sub, |a, b| a - b)
    }

    /// `divisor` must not be zero.
    pub fn remainder(&self, divisor: &Self) -> Result<Self> {
        self.combine(divisor, i128::checked_rem, |a, b| a % b)
    }

    /// `divisor` must not be zero.
    pub fn integer_divide(&self, divisor: &Self) -> Integer {
        if let Some(quotient) = self.small_aligned(divisor).and_then(|(a, b)| a.checked_div(b)) {
            return quotient.into();
        }
        let (a, b) = self.big_aligned(divisor);
        (a / b).into()
    }

    #[inline]
    pub fn multiply(&self, other: &Self) -> Result<Self> {
        let scale = self.scale() + other.scale();
        if let (Some(a), Some(b)) = (self.small(), other.small())
            && let Some(digits) = a.checked_mul(b)
            && (scale as usize) < POWERS_OF_TEN.len()
        {
            return Ok(Self::new(digits, scale));
        }
        let product = Self::from_big(self.big_shifted(0) * other.big_shifted(0), scale).trimmed();
        Self::checked(product.big_shifted(0), product.scale())
    }

    /// Divides as Saxon does: 18 places, and more by as many as the dividend's last digit lies to the right of the
    /// divisor's. Zeros at the end do not count as digits, except in a number written without a point when
    /// `count_integer_zeros` is set. `divisor` must not be zero.
    pub fn divide(&self, divisor: &Self, count_integer_zeros: bool) -> Result<Self> {
        if let Some(quotient) = self.short_quotient(divisor) {
            return Ok(quotient);
        }
        let place = |value: &Self| if count_integer_zeros && value.scale() == 0 { 0 } else { value.last_place() };
        self.divide_to(divisor, DIVISION_DIGITS + (place(self) - place(divisor)).max(0))
    }

    /// A fast path for a quotient that is exact within a few places and fits 64 bits, such as an amount divided by 100.
    #[inline]
    fn short_quotient(&self, divisor: &Self) -> Option<Self> {
        const PLACES: u32 = 4;
        let (a, b) = (i64::try_from(self.small_shifted(PLACES)?).ok()?, i64::try_from(divisor.small()?).ok()?);
        let scale = (self.scale() + PLACES)
            .checked_sub(divisor.scale())
            .filter(|scale| i64::from(*scale) <= DIVISION_DIGITS)?;
        (a.checked_rem(b)? == 0).then(|| Self::new((a / b).into(), scale).trimmed())
    }

    /// The quotient to `scale` places. `divisor` must not be zero.
    pub fn divide_to(&self, divisor: &Self, scale: i64) -> Result<Self> {
        let (dividend, divisor) = (self.trimmed(), divisor.trimmed());
        let shift = scale + i64::from(divisor.scale()) - i64::from(dividend.scale());
        let (up, down) = (shift.max(0) as u32, (-shift).max(0) as u32);
        let rounding = Rounding::HalfTowardsZero;
        if let (Some(a), Some(b)) = (dividend.small_shifted(up), divisor.small_shifted(down))
            && a != i128::MIN
            && b != i128::MIN
        {
            return Ok(Self::new(rounded_quotient(a * b.signum(), b.abs(), rounding), scale as u32).trimmed());
        }
        let (a, b) = (dividend.big_shifted(up), divisor.big_shifted(down));
        Ok(Self::checked(rounded_quotient(a * b.signum(), b.abs(), rounding), scale as u32)?.trimmed())
    }

    /// How many zeros the digits end in; none for zero itself.
    fn trailing_zeros(&self) -> u32 {
        match &self.0 {
            Repr::Small(PackedI128(0), _) => 0,
            Repr::Small(digits, _) => match i64::try_from(digits.0) {
                Ok(digits) => count_zeros(digits),
                Err(_) => count_zeros(digits.0),
            },
            Repr::Big(digits, _) if !(&**digits % 10u32).is_zero() => 0,
            Repr::Big(digits, _) => digits.to_string().bytes().rev().take_while(|&byte| byte == b'0').count() as u32,
        }
    }

    /// The place of the last digit that is not zero: 2 for 1.25, -3 for 7000.
    fn last_place(&self) -> i64 {
        i64::from(self.scale()) - i64::from(self.trailing_zeros())
    }

    /// The same value with no zeros at the end of its fraction.
    fn trimmed(&self) -> Self {
        if self.is_zero() {
            return Self::new(0, 0);
        }
        if self.scale() == 0 { self.clone() } else { self.round(self.last_place().max(0), Rounding::Truncate) }
    }

    /// Rounds to `places` after the point, or before it if negative.
    #[inline]
    pub fn round(&self, places: i64, rounding: Rounding) -> Self {
        let dropped = i64::from(self.scale()).saturating_sub(places);
        if dropped <= 0 {
            return self.clone();
        }
        if let (Some(digits), Some(&unit)) = (self.small(), POWERS_OF_TEN.get(dropped as usize))
            && places >= 0
        {
            let digits = match (i64::try_from(digits), i64::try_from(unit)) {
                (Ok(digits), Ok(unit)) => rounded_quotient(digits, unit, rounding).into(),
                _ => rounded_quotient(digits, unit, rounding),
            };
            return Self::new(digits, places as u32);
        }
        self.round_big(dropped, places, rounding)
    }

    fn round_big(&self, dropped: i64, places: i64, rounding: Rounding) -> Self {
        let digits = self.big_shifted(0);
        // Dropping more digits than there are gives the same quotient however many more it is.
        let dropped = dropped.min(digits.bits() as i64 / 3 + 2) as u32;
        let digits = rounded_quotient(digits, big_power_of_ten(dropped), rounding);
        match places {
            _ if digits.is_zero() => Self::new(0, 0),
            0.. => Self::from_big(digits, places as u32),
            _ => Self::from_big(digits * big_power_of_ten(places.unsigned_abs() as u32), 0),
        }
    }

    pub fn to_integer(&self, rounding: Rounding) -> Integer {
        let whole = self.round(0, rounding);
        whole.small().map_or_else(|| whole.big_shifted(0).into(), Integer::from)
    }

    #[inline]
    pub fn to_f64(&self) -> f64 {
        match self.0 {
            // Both operands are exact as doubles, so the one division rounds correctly.
            Repr::Small(digits, scale @ ..=18) if { digits.0 }.unsigned_abs() < 1 << 53 => {
                digits.0 as i64 as f64 / POWERS_OF_TEN[scale as usize] as i64 as f64
            }
            _ => self.to_string().parse().unwrap_or(f64::NAN),
        }
    }

    /// Whether it has more than the 15 significant digits that a double always preserves.
    pub fn exceeds_double_precision(&self) -> bool {
        self.trimmed().small().is_none_or(|digits| digits.unsigned_abs() >= 10u128.pow(15))
    }

    pub fn to_f32(&self) -> f32 {
        self.to_string().parse().unwrap_or(f32::NAN)
    }

    #[inline]
    /// Equal values hash alike only if neither has zeros at the end of its fraction.
    pub(super) fn hash_digits(&self, state: &mut impl Hasher) {
        match &self.0 {
            Repr::Small(digits, scale) => ({ digits.0 }, scale).hash(state),
            Repr::Big(digits, scale) => (digits, scale).hash(state),
        }
    }

    pub fn is_zero(&self) -> bool {
        self.small() == Some(0)
    }

    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Small(digits, _) => digits.0 < 0,
            Repr::Big(digits, _) => digits.is_negative(),
        }
    }

    pub fn negated(&self) -> Self {
        match self.small().and_then(i128::checked_neg) {
            Some(digits) => Self::new(digits, self.scale()),
            None => Self::from_big(-self.big_shifted(0), self.scale()),
        }
    }
}

fn big_power_of_ten(exponent: u32) -> BigInt {
    BigInt::from(10).pow(exponent)
}

fn count_zeros<T: num_integer::Integer + Copy + From<i32>>(mut digits: T) -> u32 {
    let mut zeros = 0;
    while (digits % 10.into()).is_zero() {
        let (step, unit) = if (digits % 1_000_000.into()).is_zero() { (6, 1_000_000) } else { (1, 10) };
        digits = digits / unit.into();
        zeros += step;
    }
    zeros
}

/// `dividend / divisor` for a positive divisor.
#[inline]
fn rounded_quotient<T: num_integer::Integer + Signed + Clone>(dividend: T, divisor: T, rounding: Rounding) -> T {
    let (floor, below) = dividend.div_mod_floor(&divisor);
    if below.is_zero() {
        return floor;
    }
    let above = divisor - below.clone();
    let up = match (rounding, below.cmp(&above)) {
        (Rounding::Floor, _) => false,
        (Rounding::Ceiling, _) | (Rounding::HalfCeiling, Ordering::Equal) => true,
        (Rounding::Truncate, _) | (Rounding::HalfTowardsZero, Ordering::Equal) => dividend.is_negative(),
        (Rounding::HalfEven, Ordering::Equal) => floor.is_odd(),
        (_, distance) => distance.is_gt(),
    };
    if up { floor + T::one() } else { floor }
}

impl From<&Integer> for Decimal {
    #[inline]
    fn from(value: &Integer) -> Self {
        match value {
            Integer::Small(value) => Self::new((*value).into(), 0),
            Integer::Big(value) => Self::from_big((**value).clone(), 0),
        }
    }
}

impl Ord for Decimal {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        if let Some((a, b)) = self.small_aligned(other) {
            return a.cmp(&b);
        }
        let (a, b) = self.big_aligned(other);
        a.cmp(&b)
    }
}

impl PartialOrd for Decimal {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Decimal {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Decimal {}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut buffer = itoa::Buffer::new();
        let digits = match &self.0 {
            Repr::Small(digits, _) => buffer.format({ digits.0 }.unsigned_abs()),
            Repr::Big(digits, _) => &digits.magnitude().to_string(),
        };
        let scale = self.scale() as usize;
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(scale));
        let sign = if self.is_negative() { "-" } else { "" };
        write!(f, "{sign}{}", if whole.is_empty() { "0" } else { whole })?;
        match fraction.trim_end_matches('0') {
            "" => Ok(()),
            kept => write!(f, ".{}{kept}", "0".repeat(scale - fraction.len())),
        }
    }
}
