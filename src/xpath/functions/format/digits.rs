//! Decimal digit patterns such as `#,##0`, in any of Unicode's digit families.

use icu_properties::CodePointMapData;
use icu_properties::props::{GeneralCategory, GeneralCategoryGroup};

/// The zero of a digit's family. Families are runs of ten, and some runs are adjacent.
pub fn zero_of(digit: char) -> Option<char> {
    let is_digit = |c: &char| CodePointMapData::<GeneralCategory>::new().get(*c) == GeneralCategory::DecimalNumber;
    let run = ('\0'..=digit).rev().take_while(is_digit).count() as u32;
    char::from_u32(u32::from(digit) - run.checked_sub(1)? % 10)
}

/// An ASCII digit in the family of `zero`.
pub fn in_family(digit: char, zero: char) -> char {
    digit.to_digit(10).and_then(|value| char::from_u32(u32::from(zero) + value)).unwrap_or(digit)
}

fn is_alphanumeric(c: char) -> bool {
    let category = CodePointMapData::<GeneralCategory>::new().get(c);
    GeneralCategoryGroup::Letter.contains(category) || GeneralCategoryGroup::Number.contains(category)
}

#[derive(Clone)]
pub struct DigitPattern {
    pub zero: char,
    pub mandatory: usize,
    /// The mandatory and the optional digits together.
    pub places: usize,
    /// Each separator with the number of digits to its right, in ascending order.
    pub separators: Vec<(usize, char)>,
}

impl DigitPattern {
    pub const PLAIN: Self = Self { zero: '0', mandatory: 1, places: 1, separators: Vec::new() };

    /// `None` if the token has no digit, and so is of another kind. An error says what is wrong.
    pub fn parse(token: &str) -> Result<Option<Self>, &'static str> {
        let Some(zero) = token.chars().find_map(zero_of) else { return Ok(None) };
        let mut pattern = Self { zero, mandatory: 0, places: 0, separators: Vec::new() };
        let misplaced = Err("a grouping separator must stand between digits");
        let ends_in_separator = |pattern: &Self| pattern.separators.last().map_or(0, |last| last.0) == pattern.places;
        for c in token.chars().rev() {
            match zero_of(c) {
                Some(family) if family != zero => return Err("its digits are of different families"),
                Some(_) if pattern.places > pattern.mandatory => return Err("an optional digit is out of place"),
                Some(_) => (pattern.mandatory, pattern.places) = (pattern.mandatory + 1, pattern.places + 1),
                None if c == '#' => pattern.places += 1,
                None if is_alphanumeric(c) => return Err("it mixes digits and letters"),
                None if ends_in_separator(&pattern) => return misplaced,
                None => pattern.separators.push((pattern.places, c)),
            }
        }
        if ends_in_separator(&pattern) { misplaced } else { Ok(Some(pattern)) }
    }

    /// The size and separator of the groups, if they are regular and so repeat to the left.
    fn regular_groups(&self) -> Option<(usize, char)> {
        let (size, separator) = *self.separators.first()?;
        let evenly_spaced = self.separators.iter().zip(1..).all(|(found, count)| *found == (size * count, separator));
        (evenly_spaced && self.places <= size * (self.separators.len() + 1)).then_some((size, separator))
    }

    /// Pads and groups ASCII digits.
    pub fn format(&self, digits: &str) -> String {
        let (length, regular) = (digits.len().max(self.mandatory), self.regular_groups());
        let padded = std::iter::repeat_n('0', length - digits.len()).chain(digits.chars());
        let mut out = String::with_capacity(length);
        for (digit, to_the_right) in padded.zip((0..length).rev()) {
            out.push(in_family(digit, self.zero));
            out.extend(match regular {
                Some((size, separator)) => (to_the_right > 0 && to_the_right % size == 0).then_some(separator),
                None => self
                    .separators
                    .binary_search_by_key(&to_the_right, |found| found.0)
                    .ok()
                    .map(|at| self.separators[at].1),
            });
        }
        out
    }
}
