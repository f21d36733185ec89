//! `fn:format-dateTime`, `fn:format-date` and `fn:format-time`.

use super::digits::DigitPattern;
use super::integer::{Case, Numbering};
use super::number::expanded_name;
use crate::datatypes::datetime::{civil_date, day_number};
use crate::xml::chars;
use crate::xpath::atomic::{Atomic, AtomicType, DateTime};
use crate::xpath::error::{Error, Result, quoted};
use crate::xpath::functions::Call;
use crate::xpath::functions::arguments::check_text;
use crate::xpath::value::Sequence;

pub const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
pub const DAYS: [&str; 7] = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const SHORT_DAYS: [&str; 7] = ["Mon", "Tues", "Weds", "Thurs", "Fri", "Sat", "Sun"];
const CALENDARS: &str = "AD AH AME AM AP AS BE CB CE CL CS EE FE ISO JE KE KY ME MS NS OS RS SE SH SS TE VE VS";
/// The letters of the timezones from -12 to +12 hours.
const MILITARY_ZONES: &[u8; 25] = b"YXWVUTSRQPONZABCDEFGHIKLM";

type PictureResult<T> = std::result::Result<T, &'static str>;

pub fn format_date<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let Some(Atomic::DateTime(value, kind)) = call.atomic(0) else { return Ok(Sequence::Empty) };
    let invalid = |reason| Error::new("FOFD1340", format!("{} is not a valid picture: {reason}", quoted(call.text(1))));
    let (mut out, calendar) = fallback_notices(call)?;
    let mut rest = call.text(1);
    while let Some(bracket) = rest.find(['[', ']']) {
        out += &rest[..bracket];
        rest = &rest[bracket..];
        if rest.starts_with("[[") || rest.starts_with("]]") {
            out += &rest[..1];
            rest = &rest[2..];
            continue;
        }
        let marker = rest.strip_prefix('[').and_then(|rest| rest.split_once(']'));
        let (marker, after) = marker.ok_or_else(|| invalid("a bracket has no partner; double it for the character"))?;
        let text = marker.replace(chars::is_space, "");
        let marker = Marker::parse(&text).map_err(invalid)?;
        let lacking = match kind {
            AtomicType::Date => "HhPmsf",
            AtomicType::Time => "YMDdFWwE",
            _ => "",
        };
        if lacking.contains(marker.component) {
            return Err(Error::new("FOFD1350", format!("an {kind} has no component [{}]", marker.component)));
        }
        out += &marker.format(value, calendar).map_err(invalid)?;
        check_text(out.len())?;
        rest = after;
    }
    call.built(out + rest)
}

/// What the result must start with when its language or calendar is not the one asked for, and the calendar used.
fn fallback_notices(call: &Call) -> Result<(String, &'static str)> {
    let language = call.text(2).split('-').next().unwrap_or_default();
    let notice = if language.is_empty() || language.eq_ignore_ascii_case("en") { "" } else { "[Language: en]" };
    let Some(calendar) = call.optional_text(3) else { return Ok((notice.to_owned(), "AD")) };
    let name = expanded_name(calendar, call.statics)
        .filter(|name| !name.uri.is_empty() || CALENDARS.split(' ').any(|known| known == name.local))
        .ok_or_else(|| Error::new("FOFD1340", format!("{} is not the name of a calendar", quoted(calendar))))?;
    Ok(match (name.uri.as_str(), name.local.as_str()) {
        ("", "AD") => (notice.to_owned(), "AD"),
        ("", "ISO") => (notice.to_owned(), "ISO"),
        _ => (format!("[Calendar: AD]{notice}"), "AD"),
    })
}

/// A variable marker, between brackets: a component, a presentation modifier and a width.
struct Marker<'p> {
    component: char,
    token: &'p str,
    modifier: Option<char>,
    min_width: Option<usize>,
    max_width: Option<usize>,
}

impl<'p> Marker<'p> {
    fn parse(text: &'p str) -> PictureResult<Self> {
        let component = text.chars().next().filter(|c| "YMDdFWwHhPmsfZzCE".contains(*c));
        let component = component.ok_or("a marker must start with the letter of a component, such as Y, M or D")?;
        let (presentation, width) = text[1..].rsplit_once(',').unwrap_or((&text[1..], "*"));
        let (min, max) = width.split_once('-').unwrap_or((width, "*"));
        let bound = |text: &str| match text.parse::<u16>() {
            Ok(width @ 1..) if !text.starts_with('+') => Ok(Some(usize::from(width))),
            _ if text == "*" => Ok(None),
            _ => Err("a width must be `*` or a number from 1 to 65535"),
        };
        let (min_width, max_width) = (bound(min)?, bound(max)?);
        if max_width.is_some() && min_width > max_width {
            return Err("a maximum width is below its minimum");
        }
        let (token, modifier) = match presentation.strip_suffix(['a', 't', 'c', 'o']) {
            Some(token) if presentation != "a" => (token, presentation.chars().next_back()),
            _ => (presentation, None),
        };
        Ok(Self { component, token, modifier, min_width, max_width })
    }

    fn format(&self, value: &DateTime, calendar: &str) -> PictureResult<String> {
        let day = value.day_number();
        let weekday = (day + 3).rem_euclid(7);
        // A week belongs to the year and the month of its Thursday, but a month's last days stay in that month.
        let thursday = day - weekday + 3;
        let named = Case::of(self.token, b'n');
        match self.component {
            'Y' => self.year(value.year),
            'M' if named.is_some() => Ok(self.name(MONTHS[usize::from(value.month) - 1], Case::Title)),
            'M' => self.number(value.month.into()),
            'D' => self.number(value.day.into()),
            'd' => self.number(day - day_number(value.year.into(), 1, 1) + 1),
            'F' if named.is_some() || self.token.is_empty() => Ok(self.name(DAYS[weekday as usize], Case::Title)),
            'F' => self.number(weekday + 1),
            'W' => self.number((thursday - day_number(civil_date(thursday).0, 1, 1)) / 7 + 1),
            'w' if thursday > day => self.number((i64::from(value.day) + thursday - day - 1) / 7 + 1),
            'w' => self.number((i64::from(civil_date(thursday).2) - 1) / 7 + 1),
            'H' => self.number(value.hour.into()),
            'h' => self.number((i64::from(value.hour) + 11) % 12 + 1),
            'P' => {
                let dotted = self.max_width.is_none_or(|width| width >= 4);
                let names = if dotted { ["A.M.", "P.M."] } else { ["Am", "Pm"] };
                Ok(self.name(names[usize::from(value.hour >= 12)], Case::Lower))
            }
            'm' => self.number(value.minute.into()),
            's' => self.number(value.second.into()),
            'f' => self.fraction(value.nanosecond),
            'Z' | 'z' => self.timezone(value.timezone),
            'C' => Ok(self.name(if calendar == "AD" { "Gregorian" } else { calendar }, Case::Title)),
            _ if calendar == "ISO" => Ok(if value.year < 0 { "-" } else { "" }.to_owned()),
            _ => Ok(self.name(if value.year > 0 { "AD" } else { "BC" }, Case::Title)),
        }
    }

    fn padded(&self, text: String) -> String {
        let missing = self.min_width.unwrap_or(0).saturating_sub(text.chars().count());
        text + &" ".repeat(missing)
    }

    fn name(&self, name: &str, default: Case) -> String {
        let room = self.max_width.unwrap_or(usize::MAX);
        let abbreviated = DAYS.iter().position(|day| *day == name && room < day.len()).map(|day| SHORT_DAYS[day]);
        let name = abbreviated.unwrap_or(name);
        self.padded(Case::of(self.token, b'n').unwrap_or(default).apply(&name[..name.len().min(room)]))
    }

    fn numbering(&self) -> PictureResult<Numbering> {
        let default = if matches!(self.component, 'm' | 's') { "01" } else { "1" };
        Numbering::parse(if self.token.is_empty() || Case::of(self.token, b'n').is_some() {
            default
        } else {
            self.token
        })
    }

    fn number(&self, number: i64) -> PictureResult<String> {
        let mut numbering = self.numbering()?;
        if let Numbering::Digits(pattern) = &mut numbering {
            pattern.mandatory = pattern.mandatory.max(self.min_width.unwrap_or(0));
        }
        Ok(self.padded(numbering.format(&number.to_string(), self.modifier == Some('o'))))
    }

    /// A year loses the leading digits that there is no room for.
    fn year(&self, year: i32) -> PictureResult<String> {
        let places = match self.numbering()? {
            Numbering::Digits(DigitPattern { places: places @ 2.., .. }) => Some(places),
            _ => None,
        };
        let room = match self.max_width {
            Some(max) => Some(max.max(places.unwrap_or(0))),
            None => places.filter(|_| self.min_width.is_none()),
        };
        self.number(i64::from(year).abs() % 10i64.pow(room.unwrap_or(10).min(10) as u32))
    }

    /// A fraction is formatted as a reversed integer, since it is padded, truncated and grouped on the right.
    fn fraction(&self, nanoseconds: u32) -> PictureResult<String> {
        let mirrored = |text: &str| text.chars().rev().collect::<String>();
        let mut pattern = DigitPattern::parse(&mirrored(self.token))?.unwrap_or(DigitPattern::PLAIN);
        pattern.mandatory = pattern.mandatory.max(self.min_width.unwrap_or(0));
        let unlimited = pattern.places == 1 || self.min_width.is_some();
        let room = self.max_width.unwrap_or(if unlimited { 9 } else { 0 }).max(pattern.places).max(pattern.mandatory);
        pattern.places = usize::MAX;
        let digits = format!("{nanoseconds:09}");
        Ok(mirrored(&pattern.format(&mirrored(digits[..room.min(9)].trim_end_matches('0')))))
    }

    fn timezone(&self, offset: Option<i16>) -> PictureResult<String> {
        let offset = match (offset, self.token) {
            (None, "Z") => return Ok("J".to_owned()),
            (None, _) => return Ok(String::new()),
            (Some(0), _) if self.modifier == Some('t') => return Ok("Z".to_owned()),
            (Some(offset @ -720..=720), "Z") if offset % 60 == 0 => {
                return Ok(char::from(MILITARY_ZONES[(offset / 60 + 12) as usize]).to_string());
            }
            (Some(offset), _) => offset,
        };
        let (hours, minutes) = (offset.abs() / 60, offset.abs() % 60);
        let usual = DigitPattern { zero: '0', mandatory: 4, places: 4, separators: vec![(2, ':')] };
        let digits = match DigitPattern::parse(self.token)?.unwrap_or(usual) {
            pattern if pattern.places > 2 || !pattern.separators.is_empty() => {
                pattern.format(&format!("{hours}{minutes:02}"))
            }
            pattern if minutes == 0 => pattern.format(&hours.to_string()),
            pattern => [pattern.format(&hours.to_string()), pattern.format(&format!("{minutes:02}"))].join(":"),
        };
        Ok([if self.component == 'z' { "GMT" } else { "" }, if offset < 0 { "-" } else { "+" }, &digits].concat())
    }
}
