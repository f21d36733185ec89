//! Collations: code points, ASCII case-insensitive, and the Unicode Collation Algorithm.

use std::borrow::Cow;
use std::cell::RefCell;
use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use icu_collator::options::{AlternateHandling, CaseLevel, CollatorOptions, MaxVariable, Strength};
use icu_collator::preferences::{CollationCaseFirst, CollationNumericOrdering};
use icu_collator::{Collator, CollatorBorrowed, CollatorPreferences};
use icu_locale_core::Locale;
use icu_normalizer::properties::CanonicalCombiningClassMapBorrowed;

use super::error::{Error, Result};

pub const CODEPOINT_COLLATION: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";
const ASCII_CASELESS: &str = "http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive";
const UCA: &str = "http://www.w3.org/2013/collation/UCA";

#[derive(Clone, Default)]
pub enum Collation {
    #[default]
    Codepoint,
    AsciiCaseless,
    Unicode(Arc<Unicode>),
}

/// Which occurrence of a substring is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MatchPosition {
    Start,
    Anywhere,
    End,
}

impl Collation {
    pub fn from_uri(uri: &str) -> Result<Self> {
        // A rule names the same collation on every call, so only the most recent one is cached.
        thread_local!(static LATEST: RefCell<(String, Collation)> = RefCell::default());
        let query = match (uri, uri.strip_prefix(UCA)) {
            (CODEPOINT_COLLATION, _) => return Ok(Self::Codepoint),
            (ASCII_CASELESS, _) => return Ok(Self::AsciiCaseless),
            (_, Some(query)) if query.is_empty() || query.starts_with('?') => query.trim_start_matches('?'),
            _ => {
                return Err(Error::new("FOCH0002", format!("the collation {uri} is not supported"))
                    .with_help(format!("use {UCA} with parameters such as ?lang=de;strength=primary")));
            }
        };
        LATEST.with_borrow_mut(|latest| {
            if latest.0 != uri {
                *latest = (uri.to_owned(), Self::Unicode(Arc::new(Unicode::new(query)?)));
            }
            Ok(latest.1.clone())
        })
    }

    #[inline]
    pub fn compare(&self, a: &str, b: &str) -> Ordering {
        match self {
            Self::Codepoint => a.cmp(b),
            Self::AsciiCaseless => self.key(a).cmp(&self.key(b)),
            Self::Unicode(unicode) => unicode.collator.compare(a, b),
        }
    }

    /// Bytes that compare as the strings do.
    #[inline]
    pub fn key<'t>(&self, text: &'t str) -> Cow<'t, [u8]> {
        match self {
            Self::Codepoint => text.as_bytes().into(),
            Self::AsciiCaseless => text.as_bytes().to_ascii_lowercase().into(),
            Self::Unicode(unicode) => {
                let mut key = Vec::new();
                let Ok(()) = unicode.collator.write_sort_key_to(text, &mut key);
                key.into()
            }
        }
    }

    /// The first part of `text` that equals `part` and lies where `anchor` says.
    #[inline]
    pub fn find(&self, text: &str, part: &str, anchor: MatchPosition) -> Option<Range<usize>> {
        match self {
            Self::Codepoint => find_exactly(text, part, anchor),
            Self::AsciiCaseless => find_exactly(&text.to_ascii_lowercase(), &part.to_ascii_lowercase(), anchor),
            Self::Unicode(unicode) => unicode.find(text, part, anchor),
        }
    }
}

#[inline]
fn find_exactly(text: &str, part: &str, anchor: MatchPosition) -> Option<Range<usize>> {
    let start = match anchor {
        MatchPosition::Start => text.starts_with(part).then_some(0),
        MatchPosition::Anywhere => match part.as_bytes() {
            [byte] => memchr::memchr(*byte, text.as_bytes()),
            bytes => memchr::memmem::find(text.as_bytes(), bytes),
        },
        MatchPosition::End => text.strip_suffix(part).map(str::len),
    }?;
    Some(start..start + part.len())
}

pub struct Unicode {
    collator: CollatorBorrowed<'static>,
    /// The same collation at primary strength, which tells how long a match must be.
    primary: CollatorBorrowed<'static>,
    numeric: bool,
}

impl Unicode {
    fn new(query: &str) -> Result<Self> {
        let parameters = query.split(';').filter(|pair| !pair.is_empty());
        let strict = parameters.clone().any(|pair| pair == "fallback=no");
        let mut settings = Settings::default();
        for parameter in parameters {
            if settings.set(parameter).is_none() && strict {
                return Err(Error::new("FOCH0002", format!("the collation parameter `{parameter}` is not supported")));
            }
        }
        let Settings { mut preferences, mut options, blanked, backwards, tailored } = settings;
        // The collator has no such option, but Canadian French is the untailored order with accents read backwards.
        if backwards && !tailored {
            preferences.locale_preferences = (&icu_locale_core::locale!("fr-CA")).into();
        } else if backwards && strict {
            return Err(Error::new("FOCH0002", "the collation parameter `backwards=yes` needs English or French"));
        }
        // Blanked is shifted without the fourth level, where the shifted characters would count.
        if blanked && options.strength == Some(Strength::Quaternary) {
            options.strength = Some(Strength::Tertiary);
        }
        let build = |options| {
            Collator::try_new(preferences, options)
                .map_err(|error| Error::new("FOCH0002", format!("the collation is not available: {error}")))
        };
        let collator = build(options)?;
        (options.strength, options.case_level) = (Some(Strength::Primary), Some(CaseLevel::Off));
        let numeric = preferences.numeric_ordering == Some(CollationNumericOrdering::True);
        Ok(Self { collator, primary: build(options)?, numeric })
    }

    /// The collation units, which a match cannot split, without those that the collation ignores.
    fn units(&self, text: &str) -> Vec<Range<usize>> {
        let combining = CanonicalCombiningClassMapBorrowed::new();
        let mut units: Vec<Range<usize>> = Vec::new();
        let mut previous = ' ';
        for (start, c) in text.char_indices() {
            let joins = combining.get_u8(c) != 0 || (self.numeric && c.is_ascii_digit() && previous.is_ascii_digit());
            match units.last_mut() {
                Some(unit) if joins => unit.end += c.len_utf8(),
                _ => units.push(start..start + c.len_utf8()),
            }
            previous = c;
        }
        units.retain(|unit| self.collator.compare(&text[unit.clone()], "").is_ne());
        units
    }

    fn find(&self, text: &str, part: &str, anchor: MatchPosition) -> Option<Range<usize>> {
        if self.collator.compare(part, "").is_eq() {
            return Some(0..0);
        }
        let units = self.units(text);
        let starts = if anchor == MatchPosition::Start { units.len().min(1) } else { units.len() };
        (0..starts).find_map(|first| {
            let ends = &units[if anchor == MatchPosition::End { units.len() - 1 } else { first }..];
            let up_to = |last: &Range<usize>| units[first].start..last.end;
            let primary_order = |last: &Range<usize>| self.primary.compare(&text[up_to(last)], part);
            // At primary strength, appending to a text never makes it sort earlier.
            let candidates = ends[ends.partition_point(|last| primary_order(last).is_lt())..].iter();
            let mut candidates = candidates.take_while(|last| primary_order(last).is_eq()).map(up_to);
            candidates.find(|range| self.collator.compare(&text[range.clone()], part).is_eq())
        })
    }
}

#[derive(Default)]
struct Settings {
    preferences: CollatorPreferences,
    options: CollatorOptions,
    blanked: bool,
    backwards: bool,
    /// The language is one other than English and French.
    tailored: bool,
}

impl Settings {
    /// `None` if the parameter is not supported.
    fn set(&mut self, parameter: &str) -> Option<()> {
        let Self { preferences, options, blanked, backwards, tailored } = self;
        match parameter.split_once('=')? {
            ("lang", tag) => {
                let locale: Locale = tag.parse().ok()?;
                *tailored = !matches!(locale.id.language.as_str(), "en" | "fr");
                preferences.extend(locale.into());
            }
            ("strength", "primary" | "1") => options.strength = Some(Strength::Primary),
            ("strength", "secondary" | "2") => options.strength = Some(Strength::Secondary),
            ("strength", "tertiary" | "3") => options.strength = Some(Strength::Tertiary),
            ("strength", "quaternary" | "4") => options.strength = Some(Strength::Quaternary),
            ("strength", "identical" | "5") => options.strength = Some(Strength::Identical),
            ("maxVariable", "space") => options.max_variable = Some(MaxVariable::Space),
            ("maxVariable", "punct") => options.max_variable = Some(MaxVariable::Punctuation),
            ("maxVariable", "symbol") => options.max_variable = Some(MaxVariable::Symbol),
            ("maxVariable", "currency") => options.max_variable = Some(MaxVariable::Currency),
            ("alternate", "non-ignorable") => options.alternate_handling = Some(AlternateHandling::NonIgnorable),
            ("alternate", handling @ ("shifted" | "blanked")) => {
                options.alternate_handling = Some(AlternateHandling::Shifted);
                *blanked = handling == "blanked";
            }
            ("backwards", "yes") => *backwards = true,
            ("caseLevel", "yes") => options.case_level = Some(CaseLevel::On),
            ("caseFirst", "upper") => preferences.case_first = Some(CollationCaseFirst::Upper),
            ("caseFirst", "lower") => preferences.case_first = Some(CollationCaseFirst::Lower),
            ("numeric", "yes") => preferences.numeric_ordering = Some(CollationNumericOrdering::True),
            ("fallback" | "normalization", "yes" | "no") | ("caseLevel" | "numeric" | "backwards", "no") => {}
            _ => return None,
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn unicode(query: &str) -> Result<Collation> {
        Collation::from_uri(&format!("{UCA}?{query}"))
    }

    #[test]
    fn substrings_are_found_by_collation_units() {
        for (query, text, part, anchor, expected) in [
            ("strength=primary", "un Café noir", "CAFE", MatchPosition::Anywhere, Some("Café")),
            ("strength=primary", "Straße", "SSE", MatchPosition::End, Some("ße")),
            ("strength=secondary", "cafe\u{301}", "cafe", MatchPosition::Start, None),
            ("alternate=blanked", "-a-b-c", "ab", MatchPosition::Start, Some("a-b")),
            ("numeric=yes", "page 100", "page 10", MatchPosition::Start, None),
            ("lang=cs", "ucho", "cho", MatchPosition::Anywhere, Some("cho")),
        ] {
            let found = unicode(query).unwrap().find(text, part, anchor).map(|range| &text[range]);
            assert_eq!(found, expected, "{query}: {part} in {text}");
        }
    }

    #[test]
    fn the_language_decides_the_order() {
        assert!(unicode("lang=de").unwrap().compare("ä", "z").is_lt());
        assert!(unicode("lang=sv").unwrap().compare("ä", "z").is_gt());
    }

    #[test]
    fn unknown_parameters_are_refused_only_without_fallback() {
        assert!(unicode("colour=red").is_ok());
        assert!(unicode("colour=red;fallback=no").is_err_and(|error| error.code() == "FOCH0002"));
    }
}
