//! The date and time types, on the proleptic Gregorian calendar with a year zero.

use std::fmt::Write;

use super::AtomicType;
use super::duration::{DAY, Duration, HOUR, MINUTE, SECOND, fraction_text, fraction_value, split_digits};
use super::error::{Overflow, Result};

/// A value of any date or time type. The components that its type lacks are those of `REFERENCE`.
#[derive(Clone, Copy, Debug)]
pub struct DateTime {
    pub year: i32,
    pub month: u8,
    pub day: u8,
    pub hour: u8,
    pub minute: u8,
    pub second: u8,
    pub nanosecond: u32,
    /// Minutes east of UTC.
    pub timezone: Option<i16>,
}

/// January of a leap year, so that every partial date such as `--02-29` or `---31` is valid.
const REFERENCE: DateTime =
    DateTime { year: 1972, month: 1, day: 1, hour: 0, minute: 0, second: 0, nanosecond: 0, timezone: None };

/// The type's lexical form without its timezone: `Y`, `M`, `D` and `t` (the time) stand for components.
fn layout(kind: AtomicType) -> &'static str {
    match kind {
        AtomicType::Date => "Y-M-D",
        AtomicType::Time => "t",
        AtomicType::GYearMonth => "Y-M",
        AtomicType::GYear => "Y",
        AtomicType::GMonthDay => "--M-D",
        AtomicType::GDay => "---D",
        AtomicType::GMonth => "--M",
        _ => "Y-M-DTt",
    }
}

impl DateTime {
    /// `None` if the text is not a valid value of the type; an error if its year is out of range.
    pub fn parse(text: &str, kind: AtomicType) -> Option<Result<Self>> {
        Self::parse_years(text, kind, true)
    }

    /// XML Schema 1.0 has no year zero, so its year -1 is the year 0 of this calendar.
    pub(super) fn parse_years(mut text: &str, kind: AtomicType, has_year_zero: bool) -> Option<Result<Self>> {
        let mut value = REFERENCE;
        let mut year = Some(value.year);
        for part in layout(kind).chars() {
            match part {
                'Y' => year = take_year(&mut text)?.parse().ok(),
                'M' => value.month = take_two_digits(&mut text)?,
                'D' => value.day = take_two_digits(&mut text)?,
                't' => value.take_time(&mut text)?,
                separator => text = text.strip_prefix(separator)?,
            }
        }
        value.timezone = parse_timezone(text)?;
        value.year = match year.unwrap_or(REFERENCE.year) {
            0 if !has_year_zero => return None,
            year => year + i32::from(year < 0 && !has_year_zero),
        };
        if !value.is_valid() || (kind == AtomicType::DateTimeStamp && value.timezone.is_none()) {
            return None;
        }
        Some(match (year, value.hour) {
            (None, _) => Err(Overflow::Year),
            (_, 24) => value.add_nanoseconds(0).map(|next_day| next_day.restricted_to(kind)),
            _ => Ok(value),
        })
    }

    fn take_time(&mut self, text: &mut &str) -> Option<()> {
        self.hour = take_two_digits(text)?;
        for field in [&mut self.minute, &mut self.second] {
            *text = text.strip_prefix(':')?;
            *field = take_two_digits(text)?;
        }
        if let Some((digits, rest)) = text.strip_prefix('.').map(split_digits).filter(|(digits, _)| !digits.is_empty())
        {
            self.nanosecond = fraction_value(digits);
            *text = rest;
        }
        Some(())
    }

    /// Whether the components name a real day and time. 24:00:00 is the end of the day.
    pub fn is_valid(&self) -> bool {
        let end_of_day = (self.hour, self.minute, self.second, self.nanosecond) == (24, 0, 0, 0);
        (1..=12).contains(&self.month)
            && (1..=days_in_month(self.year, self.month)).contains(&self.day)
            && (end_of_day || (self.hour < 24 && self.minute < 60 && self.second < 60))
    }

    /// Keeps the components that a value of type `kind` has.
    pub fn restricted_to(self, kind: AtomicType) -> Self {
        let source = |part| if layout(kind).contains(part) { self } else { REFERENCE };
        let (year, month, day) = (source('Y').year, source('M').month, source('D').day);
        Self { year, month, day, timezone: self.timezone, ..source('t') }
    }

    pub fn canonical(&self, kind: AtomicType) -> String {
        let mut out = String::with_capacity(32);
        for part in layout(kind).chars() {
            let _ = match part {
                'Y' => write!(out, "{}{:04}", if self.year < 0 { "-" } else { "" }, self.year.unsigned_abs()),
                'M' => write!(out, "{:02}", self.month),
                'D' => write!(out, "{:02}", self.day),
                't' => {
                    write!(
                        out,
                        "{:02}:{:02}:{:02}{}",
                        self.hour,
                        self.minute,
                        self.second,
                        fraction_text(self.nanosecond)
                    )
                }
                separator => out.write_char(separator),
            };
        }
        let _ = match self.timezone {
            None => Ok(()),
            Some(0) => out.write_char('Z'),
            Some(zone) => {
                write!(out, "{}{:02}:{:02}", if zone < 0 { '-' } else { '+' }, zone.abs() / 60, zone.abs() % 60)
            }
        };
        out
    }

    /// Days since 1970-01-01.
    pub fn day_number(&self) -> i64 {
        day_number(self.year.into(), self.month, self.day)
    }

    /// Nanoseconds since 1970-01-01T00:00:00 in local time, ignoring the timezone.
    fn local_nanoseconds(&self) -> i128 {
        i128::from(self.day_number()) * DAY
            + i128::from(self.hour) * HOUR
            + i128::from(self.minute) * MINUTE
            + i128::from(self.second) * SECOND
            + i128::from(self.nanosecond)
    }

    /// Nanoseconds since 1970-01-01T00:00:00Z. The implicit timezone is UTC.
    pub fn instant(&self) -> i128 {
        self.local_nanoseconds() - i128::from(self.timezone.unwrap_or(0)) * MINUTE
    }

    /// The local date and time of `instant` in `timezone`.
    pub fn from_instant(instant: i128, timezone: Option<i16>) -> Result<Self> {
        let local = instant + i128::from(timezone.unwrap_or(0)) * MINUTE;
        let (year, month, day) = civil_date(local.div_euclid(DAY) as i64);
        let time = local.rem_euclid(DAY);
        Ok(Self {
            year: year.try_into().map_err(|_| Overflow::Year)?,
            month,
            day,
            hour: (time / HOUR) as u8,
            minute: (time % HOUR / MINUTE) as u8,
            second: (time % MINUTE / SECOND) as u8,
            nanosecond: (time % SECOND) as u32,
            timezone,
        })
    }

    pub fn add_nanoseconds(&self, nanoseconds: i128) -> Result<Self> {
        Self::from_instant(self.instant() + nanoseconds, self.timezone)
    }

    /// The day is clamped to the length of the new month.
    pub fn add_months(&self, months: i128) -> Result<Self> {
        let total = i128::from(self.year) * 12 + i128::from(self.month - 1) + months;
        let year = total.div_euclid(12).try_into().map_err(|_| Overflow::Year)?;
        let month = total.rem_euclid(12) as u8 + 1;
        Ok(Self { year, month, day: self.day.min(days_in_month(year, month)), ..*self })
    }

    pub fn since(&self, earlier: &Self) -> Result<Duration> {
        Duration::new(0, self.instant() - earlier.instant())
    }
}

fn take_year<'t>(text: &mut &'t str) -> Option<&'t str> {
    let (digits, rest) = split_digits(text.strip_prefix('-').unwrap_or(text));
    let year = &text[..text.len() - rest.len()];
    *text = rest;
    (digits.len() == 4 || (digits.len() > 4 && !digits.starts_with('0'))).then_some(year)
}

fn take_two_digits(text: &mut &str) -> Option<u8> {
    let [tens @ b'0'..=b'9', units @ b'0'..=b'9', ..] = *text.as_bytes() else { return None };
    *text = &text[2..];
    Some((tens - b'0') * 10 + (units - b'0'))
}

fn parse_timezone(text: &str) -> Option<Option<i16>> {
    if matches!(text, "" | "Z") {
        return Some((text == "Z").then_some(0));
    }
    let mut rest = text.strip_prefix(['+', '-'])?;
    let hours = i16::from(take_two_digits(&mut rest)?);
    rest = rest.strip_prefix(':')?;
    let minutes = i16::from(take_two_digits(&mut rest)?);
    let offset = hours * 60 + minutes;
    let signed = if text.starts_with('-') { -offset } else { offset };
    (rest.is_empty() && minutes < 60 && offset <= 14 * 60).then_some(Some(signed))
}

pub fn days_in_month(year: i32, month: u8) -> u8 {
    match month {
        2 => 28 + u8::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

// The two conversions count years from March, which puts the leap day last, and in cycles of 400 years.
const DAYS_IN_CYCLE: i64 = 146_097;
const MARCH_OF_YEAR_ZERO: i64 = -719_468;

/// Days since 1970-01-01.
pub fn day_number(year: i64, month: u8, day: u8) -> i64 {
    let year = year - i64::from(month <= 2);
    let day_of_year = (153 * ((i64::from(month) + 9) % 12) + 2) / 5 + i64::from(day) - 1;
    let in_cycle = year.rem_euclid(400);
    MARCH_OF_YEAR_ZERO + year.div_euclid(400) * DAYS_IN_CYCLE + in_cycle * 365 + in_cycle / 4 - in_cycle / 100
        + day_of_year
}

/// The year, month and day of a day number.
pub fn civil_date(day_number: i64) -> (i64, u8, u8) {
    let days = day_number - MARCH_OF_YEAR_ZERO;
    let in_cycle = days.rem_euclid(DAYS_IN_CYCLE);
    let year = (in_cycle - in_cycle / 1460 + in_cycle / 36_524 - in_cycle / 146_096) / 365;
    let day_of_year = in_cycle - (365 * year + year / 4 - year / 100);
    let from_march = (5 * day_of_year + 2) / 153;
    let month = (from_march + 2) % 12 + 1;
    let day = day_of_year - (153 * from_march + 2) / 5 + 1;
    (days.div_euclid(DAYS_IN_CYCLE) * 400 + year + i64::from(month <= 2), month as u8, day as u8)
}
