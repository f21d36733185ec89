//! Functions on dates, times and durations.

use std::time::UNIX_EPOCH;

use super::ietf_date::parse_ietf_date;
use super::{Call, Declaration, declare};
use crate::datatypes::duration::{DAY, HOUR, MINUTE, SECOND};
use crate::xpath::atomic::{Atomic, AtomicType, DateTime, Decimal, Duration, Integer};
use crate::xpath::error::{Error, Result};
use crate::xpath::ir::Uses;
use crate::xpath::value::Sequence;

pub fn date_time_argument<'c>(call: &Call<'_, 'c>, index: usize) -> Option<&'c DateTime> {
    match call.atomic(index)? {
        Atomic::DateTime(value, _) => Some(value),
        _ => None,
    }
}

fn duration(call: &Call, index: usize) -> Option<Duration> {
    match call.atomic(index)? {
        Atomic::Duration(value, _) => Some(*value),
        _ => None,
    }
}

fn field<'a>(call: &Call<'a, '_>, get: impl FnOnce(&DateTime) -> i64) -> Result<Sequence<'a>> {
    Ok(Sequence::optional(date_time_argument(call, 0).map(get)))
}

fn count<'a>(call: &Call<'a, '_>, get: impl FnOnce(Duration) -> i128) -> Result<Sequence<'a>> {
    Ok(Sequence::optional(duration(call, 0).map(|value| Atomic::from(Integer::from(get(value))))))
}

fn in_seconds(nanoseconds: Option<i128>) -> Sequence<'static> {
    Sequence::optional(nanoseconds.map(|nanoseconds| Atomic::Decimal(Decimal::new(nanoseconds, 9))))
}

fn seconds<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    Ok(in_seconds(
        date_time_argument(call, 0).map(|value| i128::from(value.second) * SECOND + i128::from(value.nanosecond)),
    ))
}

fn offset(minutes: i16) -> Result<Sequence<'static>> {
    Ok(Sequence::one(Atomic::Duration(Duration::new(0, i128::from(minutes) * MINUTE)?, AtomicType::DayTimeDuration)))
}

fn timezone<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    date_time_argument(call, 0).and_then(|value| value.timezone).map_or(Ok(Sequence::Empty), offset)
}

fn adjust<'a>(call: &Call<'a, '_>, kind: AtomicType) -> Result<Sequence<'a>> {
    let timezone = match duration(call, 1).map(Duration::nanoseconds) {
        None => (call.args.len() == 1).then_some(0),
        Some(offset) if offset % MINUTE == 0 && offset.abs() <= 14 * HOUR => Some((offset / MINUTE) as i16),
        Some(_) => return Err(Error::new("FODT0003", "a timezone must be whole minutes, and within 14 hours of UTC")),
    };
    let adjusted = match date_time_argument(call, 0) {
        None => return Ok(Sequence::Empty),
        Some(value) if value.timezone.and(timezone).is_some() => DateTime::from_instant(value.instant(), timezone)?,
        Some(value) => DateTime { timezone, ..*value },
    };
    Ok(Sequence::one(Atomic::DateTime(adjusted.restricted_to(kind), kind)))
}

fn date_time<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let Some((date, time)) = date_time_argument(call, 0).zip(date_time_argument(call, 1)) else {
        return Ok(Sequence::Empty);
    };
    if date.timezone.zip(time.timezone).is_some_and(|(a, b)| a != b) {
        return Err(Error::new("FORG0008", "the date and the time have different timezones"));
    }
    let DateTime { year, month, day, .. } = *date;
    let joined = DateTime { year, month, day, timezone: date.timezone.or(time.timezone), ..*time };
    Ok(Sequence::one(Atomic::DateTime(joined, AtomicType::DateTime)))
}

fn now<'a>(call: &Call<'a, '_>, kind: AtomicType) -> Result<Sequence<'a>> {
    let elapsed = call.session.now().duration_since(UNIX_EPOCH).unwrap_or_default();
    let now = DateTime::from_instant(elapsed.as_micros() as i128 * 1000, Some(0))?;
    Ok(Sequence::one(Atomic::DateTime(now.restricted_to(kind), kind)))
}

pub const FUNCTIONS: &[Declaration] = &[
    declare("fn:current-dateTime() as xs:dateTimeStamp", |call| now(call, AtomicType::DateTimeStamp))
        .uses(Uses::DOCUMENT),
    declare("fn:current-date() as xs:date", |call| now(call, AtomicType::Date)).uses(Uses::DOCUMENT),
    declare("fn:current-time() as xs:time", |call| now(call, AtomicType::Time)).uses(Uses::DOCUMENT),
    declare("fn:implicit-timezone() as xs:dayTimeDuration", |_| offset(0)),
    declare("fn:dateTime($date as xs:date?, $time as xs:time?) as xs:dateTime?", date_time),
    declare("fn:parse-ietf-date($text as xs:string?) as xs:dateTime?", parse_ietf_date),
    declare("fn:year-from-dateTime($arg as xs:dateTime?) as xs:integer?", |call| field(call, |at| at.year.into())),
    declare("fn:month-from-dateTime($arg as xs:dateTime?) as xs:integer?", |call| field(call, |at| at.month.into())),
    declare("fn:day-from-dateTime($arg as xs:dateTime?) as xs:integer?", |call| field(call, |at| at.day.into())),
    declare("fn:hours-from-dateTime($arg as xs:dateTime?) as xs:integer?", |call| field(call, |at| at.hour.into())),
    declare("fn:minutes-from-dateTime($arg as xs:dateTime?) as xs:integer?", |call| field(call, |at| at.minute.into())),
    declare("fn:seconds-from-dateTime($arg as xs:dateTime?) as xs:decimal?", seconds),
    declare("fn:timezone-from-dateTime($arg as xs:dateTime?) as xs:dayTimeDuration?", timezone),
    declare("fn:year-from-date($arg as xs:date?) as xs:integer?", |call| field(call, |at| at.year.into())),
    declare("fn:month-from-date($arg as xs:date?) as xs:integer?", |call| field(call, |at| at.month.into())),
    declare("fn:day-from-date($arg as xs:date?) as xs:integer?", |call| field(call, |at| at.day.into())),
    declare("fn:timezone-from-date($arg as xs:date?) as xs:dayTimeDuration?", timezone),
    declare("fn:hours-from-time($arg as xs:time?) as xs:integer?", |call| field(call, |at| at.hour.into())),
    declare("fn:minutes-from-time($arg as xs:time?) as xs:integer?", |call| field(call, |at| at.minute.into())),
    declare("fn:seconds-from-time($arg as xs:time?) as xs:decimal?", seconds),
    declare("fn:timezone-from-time($arg as xs:time?) as xs:dayTimeDuration?", timezone),
    declare("fn:years-from-duration($arg as xs:duration?) as xs:integer?", |call| {
        count(call, |span| span.months() / 12)
    }),
    declare("fn:months-from-duration($arg as xs:duration?) as xs:integer?", |call| {
        count(call, |span| span.months() % 12)
    }),
    declare("fn:days-from-duration($arg as xs:duration?) as xs:integer?", |call| {
        count(call, |span| span.nanoseconds() / DAY)
    }),
    declare("fn:hours-from-duration($arg as xs:duration?) as xs:integer?", |call| {
        count(call, |span| span.nanoseconds() % DAY / HOUR)
    }),
    declare("fn:minutes-from-duration($arg as xs:duration?) as xs:integer?", |call| {
        count(call, |span| span.nanoseconds() % HOUR / MINUTE)
    }),
    declare("fn:seconds-from-duration($arg as xs:duration?) as xs:decimal?", |call| {
        Ok(in_seconds(duration(call, 0).map(|span| span.nanoseconds() % MINUTE)))
    }),
    declare(
        "fn:adjust-dateTime-to-timezone($arg as xs:dateTime?, $timezone as xs:dayTimeDuration? := absent) as xs:dateTime?",
        |call| adjust(call, AtomicType::DateTime),
    ),
    declare(
        "fn:adjust-date-to-timezone($arg as xs:date?, $timezone as xs:dayTimeDuration? := absent) as xs:date?",
        |call| adjust(call, AtomicType::Date),
    ),
    declare(
        "fn:adjust-time-to-timezone($arg as xs:time?, $timezone as xs:dayTimeDuration? := absent) as xs:time?",
        |call| adjust(call, AtomicType::Time),
    ),
];
