//! XPath's conversions between floating-point numbers and strings.

use std::fmt::{Display, LowerExp};

use num_traits::Float;

use super::Str;
use crate::datatypes::parse_float;

/// Reads a number as XPath 1.0 processors do: no plus sign and no named values.
#[inline]
pub fn parse_xpath1(text: &str) -> f64 {
    if text.starts_with('+') || text.ends_with('F') { f64::NAN } else { parse_float(text).unwrap_or(f64::NAN) }
}

/// The canonical form: plain from a millionth up to a million, else with an exponent.
pub fn canonical<F: Float + Display + LowerExp>(value: F) -> Str<'static> {
    if value.is_nan() {
        return "NaN".into();
    }
    if value.is_infinite() {
        return if value.is_sign_positive() { "INF" } else { "-INF" }.into();
    }
    if value.is_zero() || (F::from(1e-6)..F::from(1e6)).contains(&Some(value.abs())) {
        return value.to_string().into();
    }
    let text = format!("{value:e}");
    text.replace('e', if text.contains('.') { "E" } else { ".0E" }).into()
}

/// XPath 1.0's form, which never has an exponent.
pub fn xpath1_form<F: Float + Display>(value: F) -> Str<'static> {
    if value.is_infinite() {
        return if value.is_sign_positive() { "Infinity" } else { "-Infinity" }.into();
    }
    if value.is_zero() { "0".into() } else { value.to_string().into() }
}
