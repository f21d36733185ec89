//! `fn:parse-ietf-date`: the dates of mail and HTTP headers.

use super::Call;
use super::format::{DAYS, MONTHS};
use crate::datatypes::duration::{fraction_value, split_digits};
use crate::xml::chars;
use crate::xpath::atomic::{Atomic, AtomicType, DateTime};
use crate::xpath::error::{Error, Result, quoted};
use crate::xpath::value::Sequence;

/// Names, and their hours east of UTC.
const ZONES: [(&str, i16); 11] = [
    ("UT", 0),
    ("UTC", 0),
    ("GMT", 0),
    ("EST", -5),
    ("EDT", -4),
    ("CST", -6),
    ("CDT", -5),
    ("MST", -7),
    ("MDT", -6),
    ("PST", -8),
    ("PDT", -7),
];

pub fn parse_ietf_date<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let Some(text) = call.optional_text(0) else { return Ok(Sequence::Empty) };
    let value = Scanner(chars::trim(text)).date_time().filter(DateTime::is_valid);
    let value =
        value.ok_or_else(|| Error::new("FORG0010", format!("{} is not a date in an IETF format", quoted(text))))?;
    // Adding zero turns 24:00 into the next day.
    Ok(Sequence::one(Atomic::DateTime(value.add_nanoseconds(0)?, AtomicType::DateTime)))
}

#[derive(Clone, Copy)]
struct Scanner<'t>(&'t str);

impl<'t> Scanner<'t> {
    /// input ::= (dayname ','? S)? (daynum dsep month dsep year S time | month dsep daynum S time S year)
    fn date_time(mut self) -> Option<DateTime> {
        let is_day =
            |word: &str| DAYS.iter().any(|day| day.eq_ignore_ascii_case(word) || day[..3].eq_ignore_ascii_case(word));
        if self.attempt(|this| is_day(this.word()).then_some(())).is_some() {
            self.eat(',');
            self.space()?;
        }
        let value = if let Some(month) = self.attempt(Self::month) {
            let day = self.separator().and_then(|()| self.number(&[1, 2]))? as u8;
            let time = self.space().and_then(|()| self.time())?;
            DateTime { year: self.space().and_then(|()| self.year())?, month, day, ..time }
        } else {
            let day = self.number(&[1, 2])? as u8;
            let month = self.separator().and_then(|()| self.month())?;
            let year = self.separator().and_then(|()| self.year())?;
            DateTime { year, month, day, ..self.space().and_then(|()| self.time())? }
        };
        self.0.is_empty().then_some(value)
    }

    /// time ::= hours ':' minutes (':' seconds ('.' digit+)?)? (S? timezone)?
    fn time(&mut self) -> Option<DateTime> {
        let hour = self.number(&[1, 2])? as u8;
        let minute = self.eat(':').and_then(|()| self.number(&[2]))? as u8;
        let (mut second, mut nanosecond) = (0, 0);
        if self.eat(':').is_some() {
            second = self.number(&[2])? as u8;
            if self.eat('.').is_some() {
                nanosecond = fraction_value(Some(self.digits()).filter(|digits| !digits.is_empty())?);
            }
        }
        let timezone = self.attempt(|this| {
            this.space();
            this.attempt(Self::zone_name).or_else(|| this.zone_offset())
        });
        Some(DateTime { year: 0, month: 1, day: 1, hour, minute, second, nanosecond, timezone: timezone.or(Some(0)) })
    }

    fn zone_name(&mut self) -> Option<i16> {
        let word = self.word();
        ZONES.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|(_, hours)| hours * 60)
    }

    /// tzoffset ::= [+-] hours ':'? minutes? (S? '(' S? tzname S? ')')?
    fn zone_offset(&mut self) -> Option<i16> {
        let sign = self.eat('+').map(|()| 1).or_else(|| self.eat('-').map(|()| -1))?;
        let (hours, minutes) = match self.attempt(|this| this.number(&[3, 4])) {
            Some(both) => (both / 100, both % 100),
            None => (
                self.number(&[1, 2])?,
                self.eat(':').and_then(|()| self.attempt(|this| this.number(&[2]))).unwrap_or(0),
            ),
        };
        self.attempt(|this| {
            this.space();
            this.eat('(')?;
            this.space();
            this.zone_name()?;
            this.space();
            this.eat(')')
        });
        (minutes < 60 && hours * 60 + minutes <= 14 * 60).then_some(sign * (hours * 60 + minutes))
    }

    fn month(&mut self) -> Option<u8> {
        let word = self.word();
        MONTHS.iter().position(|month| month[..3].eq_ignore_ascii_case(word)).map(|index| index as u8 + 1)
    }

    fn year(&mut self) -> Option<i32> {
        self.attempt(|this| this.number(&[2])).map(|year| 1900 + year).or_else(|| self.number(&[4])).map(i32::from)
    }

    /// dsep ::= S | S? '-' S?
    fn separator(&mut self) -> Option<()> {
        let found = self.space().into_iter().chain(self.eat('-')).next();
        self.space();
        found
    }

    /// Consumes input only if `read` succeeds.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        read(&mut ahead).inspect(|_| *self = ahead)
    }

    fn number(&mut self, lengths: &[usize]) -> Option<i16> {
        Some(self.digits()).filter(|digits| lengths.contains(&digits.len()))?.parse().ok()
    }

    fn digits(&mut self) -> &'t str {
        let digits;
        (digits, self.0) = split_digits(self.0);
        digits
    }

    fn word(&mut self) -> &'t str {
        let word;
        (word, self.0) = self.0.split_at(self.0.bytes().take_while(u8::is_ascii_alphabetic).count());
        word
    }

    fn space(&mut self) -> Option<()> {
        self.0 = self.0.strip_prefix(chars::is_space)?.trim_start_matches(chars::is_space);
        Some(())
    }

    fn eat(&mut self, wanted: char) -> Option<()> {
        self.0 = self.0.strip_prefix(wanted)?;
        Some(())
    }
}
