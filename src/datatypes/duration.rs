//! The three duration types: months and nanoseconds, of one sign.

use std::fmt::Write;

use super::AtomicType;
use super::error::{Overflow, Result};

pub const SECOND: i128 = 1_000_000_000;
pub const MINUTE: i128 = 60 * SECOND;
pub const HOUR: i128 = 60 * MINUTE;
pub const DAY: i128 = 24 * HOUR;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Duration {
    months: i32,
    seconds: i64,
    nanoseconds: i32,
}

impl Duration {
    pub fn new(months: i128, nanoseconds: i128) -> Result<Self> {
        match (i32::try_from(months), i64::try_from(nanoseconds / SECOND)) {
            (Ok(months), Ok(seconds)) => Ok(Self { months, seconds, nanoseconds: (nanoseconds % SECOND) as i32 }),
            _ => Err(Overflow::Duration),
        }
    }

    pub fn months(self) -> i128 {
        self.months.into()
    }

    /// The days, hours, minutes and seconds together.
    pub fn nanoseconds(self) -> i128 {
        i128::from(self.seconds) * SECOND + i128::from(self.nanoseconds)
    }

    /// Keeps the components that a value of type `kind` has.
    pub fn restricted_to(self, kind: AtomicType) -> Self {
        match kind {
            AtomicType::YearMonthDuration => Self { months: self.months, ..Self::default() },
            AtomicType::DayTimeDuration => Self { months: 0, ..self },
            _ => self,
        }
    }

    /// `None` if the text is not of the type's form; an error if it is but the value is out of range.
    pub fn parse(text: &str, kind: AtomicType) -> Option<Result<Self>> {
        let sign = if text.starts_with('-') { -1 } else { 1 };
        let body = text.strip_prefix('-').unwrap_or(text).strip_prefix('P')?;
        if body.is_empty() || body.ends_with('T') {
            return None;
        }
        let (mut date, mut time) = body.split_once('T').unwrap_or((body, ""));
        let mut months = 0;
        if kind != AtomicType::DayTimeDuration {
            months = take(&mut date, 'Y') * 12 + take(&mut date, 'M');
        }
        let mut nanoseconds = 0;
        if kind != AtomicType::YearMonthDuration {
            nanoseconds = take(&mut date, 'D') * DAY + take(&mut time, 'H') * HOUR + take(&mut time, 'M') * MINUTE;
            nanoseconds += take_seconds(&mut time);
        }
        (date.is_empty() && time.is_empty()).then(|| Self::new(sign * months, sign * nanoseconds))
    }

    pub fn canonical(self, kind: AtomicType) -> String {
        if self == Self::default() {
            return if kind == AtomicType::YearMonthDuration { "P0M" } else { "PT0S" }.to_owned();
        }
        let mut out = String::from(if self < Self::default() { "-P" } else { "P" });
        let (months, rest) = (self.months().abs(), self.nanoseconds().abs());
        write_components(&mut out, &[(months / 12, 'Y'), (months % 12, 'M'), (rest / DAY, 'D')]);
        if rest % DAY != 0 {
            out.push('T');
            write_components(&mut out, &[(rest % DAY / HOUR, 'H'), (rest % HOUR / MINUTE, 'M')]);
        }
        if rest % MINUTE != 0 {
            let _ = write!(out, "{}{}S", rest % MINUTE / SECOND, fraction_text((rest % SECOND) as u32));
        }
        out
    }
}

fn write_components(out: &mut String, components: &[(i128, char)]) {
    for (count, unit) in components.iter().filter(|(count, _)| *count != 0) {
        let _ = write!(out, "{count}{unit}");
    }
}

/// The point and digits of a fraction of a second, or nothing for zero.
pub(super) fn fraction_text(nanoseconds: u32) -> String {
    if nanoseconds == 0 { String::new() } else { format!(".{nanoseconds:09}").trim_end_matches('0').to_owned() }
}

/// The nanoseconds that the digits after a point stand for. Further digits are dropped.
pub fn fraction_value(digits: &str) -> u32 {
    digits.bytes().chain(std::iter::repeat(b'0')).take(9).fold(0, |value, digit| value * 10 + u32::from(digit - b'0'))
}

pub fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

/// Saturates: a count that does not fit 64 bits is out of range anyway.
fn count(digits: &str) -> i128 {
    digits.parse().unwrap_or(u64::MAX).into()
}

/// Takes digits and `unit` from the front, or leaves the text alone and gives zero.
fn take(text: &mut &str, unit: char) -> i128 {
    let (digits, rest) = split_digits(text);
    let Some(rest) = rest.strip_prefix(unit).filter(|_| !digits.is_empty()) else { return 0 };
    *text = rest;
    count(digits)
}

fn take_seconds(text: &mut &str) -> i128 {
    let (whole, rest) = split_digits(text);
    match rest.strip_prefix('.').map(split_digits) {
        Some((fraction, "S")) if !whole.is_empty() && !fraction.is_empty() => {
            *text = "";
            count(whole) * SECOND + i128::from(fraction_value(fraction))
        }
        _ => take(text, 'S') * SECOND,
    }
}
