//! The check digits of ISBNs and ISSNs, and the syntax of ISO 8601 dates.

use std::sync::LazyLock;

use crate::datatypes::datetime::{day_number, days_in_month};
use crate::regex::Regex;

/// The values of exactly `count` digits, which hyphens or spaces may separate. An `X` at the end is ten.
fn digits(text: &str, count: usize) -> Option<Vec<u32>> {
    let characters = text.chars().filter(|c| !matches!(c, '-' | ' ')).take(count + 1).zip(1..);
    let values =
        characters.map(|(c, place)| if place == count && matches!(c, 'X' | 'x') { Some(10) } else { c.to_digit(10) });
    values.collect::<Option<Vec<_>>>().filter(|values| values.len() == count)
}

fn passes_modulo_11(text: &str, count: usize) -> bool {
    digits(text, count)
        .is_some_and(|digits| digits.iter().rev().zip(1..).map(|(digit, weight)| digit * weight).sum::<u32>() % 11 == 0)
}

pub fn is_isbn_10(text: &str) -> bool {
    passes_modulo_11(text, 10)
}

pub fn is_issn(text: &str) -> bool {
    passes_modulo_11(text, 8)
}

pub fn is_isbn_13(text: &str) -> bool {
    digits(text, 13).is_some_and(|digits| {
        let total: u32 = digits.iter().zip([1, 3].iter().cycle()).map(|(digit, weight)| digit * weight).sum();
        matches!(digits[..], [9, 7, 8 | 9, .., 0..=9]) && total.is_multiple_of(10)
    })
}

/// A calendar, ordinal or week date in the basic or the extended format. A complete one may have a time.
pub fn is_iso_date(text: &str) -> bool {
    static TIME: LazyLock<Option<Regex>> = LazyLock::new(|| {
        let clock = |colon| {
            format!("([01][0-9]|2[0-3])({colon}[0-5][0-9]({colon}([0-5][0-9]|60))?)?([.,][0-9]+)?|24({colon}00){{0,2}}")
        };
        Regex::new(&format!("^({}|{})(Z|[+-]([01][0-9]|2[0-3])(:?[0-5][0-9])?)?$", clock(":"), clock("")), "").ok()
    });
    match text.split_once('T') {
        Some((date, time)) => {
            is_complete_date(date) == Some(true)
                && TIME.as_ref().is_some_and(|form| form.is_match(time).unwrap_or(false))
        }
        None => is_complete_date(text).is_some(),
    }
}

/// Whether a valid date names a single day; `None` for an invalid one.
fn is_complete_date(text: &str) -> Option<bool> {
    let shape = text.replace(|c: char| c.is_ascii_digit(), "0");
    let digits: String = text.chars().filter(char::is_ascii_digit).collect();
    let field =
        |range: std::ops::Range<usize>| digits.get(range).and_then(|digits| digits.parse::<u16>().ok()).unwrap_or(1);
    let (year, part, day) = (i32::from(field(0..4)), field(4..6), field(6..digits.len()));
    let leap = days_in_month(year, 2) == 29;
    let (valid, complete) = match shape.as_str() {
        "0000" | "0000-00" | "0000-00-00" | "00000000" => {
            ((1..=12).contains(&part) && (1..=days_in_month(year, part as u8).into()).contains(&day), digits.len() == 8)
        }
        "0000-000" | "0000000" => ((1..=365 + u16::from(leap)).contains(&field(4..7)), true),
        "0000-W00" | "0000W00" | "0000-W00-0" | "0000W000" => {
            // Day 0 was a Thursday, and a year with 53 Thursdays has 53 weeks.
            let long = [(1, 1), (12, 31)].iter().any(|(month, day)| day_number(year.into(), *month, *day) % 7 == 0);
            ((1..=52 + u16::from(long)).contains(&part) && (1..=7).contains(&day), digits.len() == 7)
        }
        _ => return None,
    };
    valid.then_some(complete)
}
