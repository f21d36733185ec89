//! Formatting integers, numbers, dates and times by picture strings, in English.

mod date;
mod digits;
mod integer;
mod number;

pub use date::{DAYS, MONTHS};
pub use integer::roman;
pub use number::expanded_name;

use super::{Declaration, declare};
use crate::xpath::atomic::{Atomic, AtomicType};
use crate::xpath::value::Sequence;
use date::format_date;

pub const FUNCTIONS: &[Declaration] = &[
    declare(
        "fn:format-integer($value as xs:integer?, $picture as xs:string, $language as xs:string? := absent) as xs:string",
        integer::format_integer,
    ),
    declare(
        "fn:format-number($value as xs:numeric?, $picture as xs:string, $format as xs:string? := absent) as xs:string",
        number::format_number,
    ),
    declare("fn:format-dateTime($value as xs:dateTime?, $picture as xs:string) as xs:string?", format_date),
    declare(
        "fn:format-dateTime($value as xs:dateTime?, $picture as xs:string, $language as xs:string?, $calendar as xs:string?, $place as xs:string?) as xs:string?",
        format_date,
    ),
    declare("fn:format-date($value as xs:date?, $picture as xs:string) as xs:string?", format_date),
    declare(
        "fn:format-date($value as xs:date?, $picture as xs:string, $language as xs:string?, $calendar as xs:string?, $place as xs:string?) as xs:string?",
        format_date,
    ),
    declare("fn:format-time($value as xs:time?, $picture as xs:string) as xs:string?", format_date),
    declare(
        "fn:format-time($value as xs:time?, $picture as xs:string, $language as xs:string?, $calendar as xs:string?, $place as xs:string?) as xs:string?",
        format_date,
    ),
    declare("fn:default-language() as xs:language", |_| {
        Ok(Sequence::one(Atomic::String("en".into(), AtomicType::Language)))
    }),
];
