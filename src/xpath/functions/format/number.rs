//! `fn:format-number`.

use super::digits::{DigitPattern, in_family};
use crate::xml::chars;
use crate::xpath::atomic::{Arithmetic, Atomic, Decimal, QName, Rounding, arithmetic};
use crate::xpath::context::{DecimalFormat, StaticContext};
use crate::xpath::error::{Error, Result, quoted};
use crate::xpath::functions::Call;
use crate::xpath::value::Sequence;

impl DecimalFormat {
    fn is_mandatory_digit(&self, c: char) -> bool {
        u32::from(c).wrapping_sub(self.zero_digit.into()) < 10
    }

    fn is_active(&self, c: char) -> bool {
        self.is_mandatory_digit(c) || [self.digit, self.decimal_separator, self.grouping_separator].contains(&c)
    }
}

/// A parsed sub-picture, for positive or for negative numbers.
struct SubPicture<'p> {
    prefix: &'p str,
    suffix: &'p str,
    whole: DigitPattern,
    /// Its separators are counted from the left.
    fraction: DigitPattern,
    /// The minimum number of digits of the exponent, and the digits that the mantissa has before its point.
    exponent: Option<(usize, usize)>,
    multiplier: i64,
}

type PictureResult<T> = std::result::Result<T, &'static str>;

impl<'p> SubPicture<'p> {
    fn parse(picture: &'p str, format: &DecimalFormat) -> PictureResult<Self> {
        let is_passive = |c| !format.is_active(c);
        let (prefix, rest) = picture.split_at(picture.len() - picture.trim_start_matches(is_passive).len());
        let (active, suffix) = rest.split_at(rest.trim_end_matches(is_passive).len());
        let (mantissa, exponent) =
            active.split_once(format.exponent_separator).map_or((active, None), |(m, e)| (m, Some(e)));
        let (whole, fraction) = mantissa.split_once(format.decimal_separator).unwrap_or((mantissa, ""));
        let mut whole = digit_run(whole.chars().rev(), format)?;
        let mut fraction = digit_run(fraction.chars(), format)?;
        if whole.places + fraction.places == 0 {
            return Err("it has no digit");
        }
        let multiplier = match picture.matches([format.percent, format.per_mille]).collect::<Vec<_>>()[..] {
            [] => 1,
            [sign] if exponent.is_none() => {
                if sign.starts_with(format.percent) {
                    100
                } else {
                    1000
                }
            }
            _ => return Err("it may have only one of a percent sign, a per-mille sign and an exponent"),
        };
        if exponent.is_some_and(|digits| !digits.chars().all(|c| format.is_mandatory_digit(c))) {
            return Err("its exponent may have only mandatory digits");
        }
        let exponent = exponent.map(|digits| (digits.chars().count(), whole.mandatory));
        // These adjustments make sure that some digit is always shown.
        if whole.mandatory == 0 && fraction.places == 0 {
            if exponent.is_some() { (fraction.mandatory, fraction.places) = (1, 1) } else { whole.mandatory = 1 }
        }
        if exponent.is_some() && whole.mandatory == 0 && whole.places > 0 {
            whole.mandatory = 1;
        }
        if whole.mandatory == 0 && fraction.mandatory == 0 {
            fraction.mandatory = 1;
        }
        Ok(Self { prefix, suffix, whole, fraction, exponent, multiplier })
    }

    /// Formats a number that is written in plain digits without a sign.
    fn format(&self, plain: &str, format: &DecimalFormat) -> Option<String> {
        let mut value = Decimal::parse(plain)?;
        let mut power = 0;
        if let Some((_, before_point)) = self.exponent.filter(|_| !value.is_zero()) {
            let (whole, fraction) = plain.split_once('.').unwrap_or((plain, ""));
            let digits = [whole, fraction].concat();
            let significant = digits.trim_start_matches('0');
            power = whole.len() as i64 - (digits.len() - significant.len()) as i64 - before_point as i64;
            let padded = significant.to_owned() + &"0".repeat(before_point);
            value = Decimal::parse(&[&padded[..before_point], ".", &padded[before_point..]].concat())?;
        }
        let rounded = value.round(self.fraction.places as i64, Rounding::HalfEven).to_string();
        let (whole, fraction) = rounded.split_once('.').unwrap_or((&rounded, ""));
        let mut out = self.whole.format(whole.trim_start_matches('0'));
        let padded = fraction.chars().chain(std::iter::repeat('0')).take(fraction.len().max(self.fraction.mandatory));
        for (index, digit) in padded.enumerate() {
            let grouped = self.fraction.separators.binary_search_by_key(&index, |found| found.0).is_ok();
            out.extend(if index == 0 {
                Some(format.decimal_separator)
            } else {
                grouped.then_some(format.grouping_separator)
            });
            out.push(in_family(digit, format.zero_digit));
        }
        if let Some((mandatory, _)) = self.exponent {
            out.push(format.exponent_separator);
            out.extend((power < 0).then_some(format.minus_sign));
            let pattern = DigitPattern { zero: format.zero_digit, mandatory, ..DigitPattern::PLAIN };
            out += &pattern.format(&power.unsigned_abs().to_string());
        }
        Some(out)
    }
}

/// Reads one side of the decimal separator, from the separator outwards.
fn digit_run(characters: impl Iterator<Item = char>, format: &DecimalFormat) -> PictureResult<DigitPattern> {
    let mut run = DigitPattern { zero: format.zero_digit, mandatory: 0, places: 0, separators: Vec::new() };
    for c in characters {
        if c == format.grouping_separator {
            if run.separators.last().map_or(0, |last| last.0) == run.places {
                return Err("a grouping separator is out of place");
            }
            run.separators.push((run.places, c));
            continue;
        }
        if format.is_mandatory_digit(c) && run.mandatory == run.places {
            run.mandatory += 1;
        } else if c != format.digit {
            return Err("a character is out of place among its digits");
        }
        run.places += 1;
    }
    Ok(run)
}

/// Reads `local`, `prefix:local` or `Q{uri}local`.
pub fn expanded_name(text: &str, statics: &StaticContext) -> Option<QName> {
    let text = chars::trim(text);
    if let Some((uri, local)) = text.strip_prefix("Q{").and_then(|rest| rest.split_once('}')) {
        return chars::is_ncname(local).then(|| QName::new("", uri, local));
    }
    let (prefix, local) = chars::split_qname(text)?;
    Some(QName::new(prefix, if prefix.is_empty() { "" } else { statics.resolve_prefix(prefix)? }, local))
}

fn decimal_format<'a>(call: &Call<'a, '_>) -> Result<&'a DecimalFormat> {
    static STANDARD: DecimalFormat = DecimalFormat::STANDARD;
    let declared = |name| call.statics.decimal_formats.iter().find(|(own, _)| *own == name).map(|(_, format)| format);
    let Some(name) = call.optional_text(2) else { return Ok(declared(None).unwrap_or(&STANDARD)) };
    expanded_name(name, call.statics)
        .and_then(|name| declared(Some(name)))
        .ok_or_else(|| Error::new("FODF1280", format!("no decimal format is named {}", quoted(name))))
}

pub fn format_number<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let (format, picture) = (decimal_format(call)?, call.text(1));
    let invalid = |reason| Error::new("FODF1310", format!("{} is not a valid picture: {reason}", quoted(picture)));
    let halves = picture.split(format.pattern_separator).map(|half| SubPicture::parse(half, format));
    let halves = halves.collect::<PictureResult<Vec<_>>>().map_err(invalid)?;
    if halves.len() > 2 {
        return Err(invalid("it has more than two parts"));
    }
    let Some(value) = call.atomic(0).filter(|value| !value.is_nan()) else { return Ok(Sequence::one(&*format.nan)) };
    let negative = value.number().is_sign_negative();
    let half = if negative { &halves[halves.len() - 1] } else { &halves[0] };
    let value = if let Atomic::Float(value) = value { &Atomic::Double((*value).into()) } else { value };
    let scaled = arithmetic(value, Arithmetic::Multiply, &Atomic::integer(half.multiplier))?;
    // A double is formatted from its shortest decimal form.
    let digits = half.format(scaled.xpath1_string().trim_start_matches('-'), format);
    let sign = if negative && halves.len() == 1 { format.minus_sign.to_string() } else { String::new() };
    call.built([&sign, half.prefix, digits.as_deref().unwrap_or(&format.infinity), half.suffix].concat())
}
