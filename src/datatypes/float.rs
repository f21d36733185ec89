//! The lexical form of `xs:double` and `xs:float`.

use std::str::FromStr;

use num_traits::Float;

/// Parses XML Schema's lexical form. Rust's own parser also accepts `inf`, `infinity` and `nan` in any case.
#[inline]
pub fn parse_float<F: Float + FromStr>(text: &str) -> Option<F> {
    match text {
        "INF" | "+INF" => Some(F::infinity()),
        "-INF" => Some(F::neg_infinity()),
        "NaN" => Some(F::nan()),
        _ if matches!(text.as_bytes().last(), Some(b'0'..=b'9' | b'.')) => text.parse().ok(),
        _ => None,
    }
}
