//! The facets that a simple type has, and the check of a value against them.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::Arc;

use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::{AtomicType, Context, Decimal, Value};
use crate::regex::Regex;
use crate::xml::chars;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FacetKind {
    Length,
    MinLength,
    MaxLength,
    TotalDigits,
    FractionDigits,
    MinInclusive,
    MinExclusive,
    MaxInclusive,
    MaxExclusive,
    Pattern,
    Enumeration,
    WhiteSpace,
    ExplicitTimezone,
    Assertion,
}

use FacetKind::{
    Assertion, Enumeration, ExplicitTimezone, FractionDigits, Length, MaxExclusive, MaxInclusive, MaxLength,
    MinExclusive, MinInclusive, MinLength, Pattern, TotalDigits,
};

impl FacetKind {
    /// In the order of the variants.
    const NAMED: [(Self, &str); 14] = [
        (Length, "length"),
        (MinLength, "minLength"),
        (MaxLength, "maxLength"),
        (TotalDigits, "totalDigits"),
        (FractionDigits, "fractionDigits"),
        (MinInclusive, "minInclusive"),
        (MinExclusive, "minExclusive"),
        (MaxInclusive, "maxInclusive"),
        (MaxExclusive, "maxExclusive"),
        (Pattern, "pattern"),
        (Enumeration, "enumeration"),
        (Self::WhiteSpace, "whiteSpace"),
        (ExplicitTimezone, "explicitTimezone"),
        (Assertion, "assertion"),
    ];
    pub(super) const BOUNDS: [Self; 4] = [MinInclusive, MinExclusive, MaxInclusive, MaxExclusive];

    pub fn from_name(name: &str) -> Option<Self> {
        Self::NAMED.iter().find(|(_, known)| *known == name).map(|(kind, _)| *kind)
    }

    pub fn name(self) -> &'static str {
        Self::NAMED[self as usize].1
    }

    pub(super) const fn bit(self) -> u16 {
        1 << self as u16
    }

    /// Whether a value is within this bound or count, given how it compares with it.
    pub(super) fn admits(self, order: Option<Ordering>) -> bool {
        order.is_some_and(|order| match self {
            MinLength | MinInclusive => order.is_ge(),
            MinExclusive => order.is_gt(),
            MaxLength | MaxInclusive | TotalDigits | FractionDigits => order.is_le(),
            MaxExclusive => order.is_lt(),
            _ => order.is_eq(),
        })
    }
}

/// Why a text is not valid. It is cheap to make, since a union tries its members in turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Failure {
    Lexical,
    UnknownEntity,
    Facet(FacetKind),
    /// The index of a derivation step whose patterns all fail.
    Pattern(usize),
    /// Matching a pattern of this step exceeded a limit.
    PatternLimit(usize),
    Assertion(u32),
    /// An item of a list, by its index.
    Item(usize),
    NoMember,
}

/// From the weakest to the strongest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum WhiteSpace {
    #[default]
    Preserve,
    Replace,
    Collapse,
}

impl WhiteSpace {
    #[inline]
    pub fn apply(self, text: &str) -> Cow<'_, str> {
        match self {
            Self::Preserve => Cow::Borrowed(text),
            _ if text.bytes().all(|byte| byte > b' ') => Cow::Borrowed(text),
            Self::Replace if text.bytes().all(|byte| byte >= b' ') => Cow::Borrowed(text),
            Self::Replace => Cow::Owned(text.replace(chars::is_space, " ")),
            Self::Collapse => chars::normalize_space(text),
        }
    }
}

#[derive(Debug)]
pub(super) struct Bound {
    pub value: Value<'static>,
    pub literal: String,
}

/// Each value with the text that the schema gives for it.
pub(super) type Enumerated<'a> = IndexMap<Value<'a>, String, RandomState>;

#[derive(Clone, Debug, Default)]
pub(super) struct Facets {
    /// The bits of the kinds that a value has to be checked against.
    pub present: u16,
    pub fixed: u16,
    pub white_space: WhiteSpace,
    /// Whether a timezone is required or prohibited, if that facet is present.
    pub requires_timezone: bool,
    /// From `Length` to `FractionDigits`.
    counts: [u64; 5],
    bounds: [Option<Arc<Bound>>; 4],
    /// For each step of the derivation, the patterns of which one must match.
    pub patterns: Vec<Arc<[Regex]>>,
    pub enumeration: Option<Arc<Enumerated<'static>>>,
    assertions: Vec<u32>,
}

impl Facets {
    pub fn of_built_in(kind: AtomicType) -> Self {
        let white_space = match kind {
            AtomicType::String | AtomicType::Untyped | AtomicType::AnyAtomic => WhiteSpace::Preserve,
            AtomicType::NormalizedString => WhiteSpace::Replace,
            _ => WhiteSpace::Collapse,
        };
        let mut facets = Self { white_space, ..Self::default() };
        if kind == AtomicType::DateTimeStamp {
            facets.requires_timezone = true;
            facets.present = ExplicitTimezone.bit();
            facets.fixed = ExplicitTimezone.bit();
        }
        let (min, max) = kind.bounds();
        for (facet, limit) in [(MinInclusive, min), (MaxInclusive, max)] {
            if let Some(limit) = limit {
                let value = Value::Decimal(Decimal::new(limit, 0), kind);
                facets.set_bound(facet, Bound { value, literal: limit.to_string() });
            }
        }
        facets
    }

    pub fn of_list() -> Self {
        Self { white_space: WhiteSpace::Collapse, ..Self::default() }
    }

    #[inline]
    pub fn has(&self, kind: FacetKind) -> bool {
        self.present & kind.bit() != 0
    }

    #[inline]
    pub fn constrain_values(&self) -> bool {
        self.present != 0
    }

    /// Whether [`Facets::check`] looks at the text of a value.
    #[inline]
    pub fn need_literal(&self) -> bool {
        self.present & (Pattern.bit() | TotalDigits.bit() | FractionDigits.bit()) != 0
    }

    pub fn count(&self, kind: FacetKind) -> Option<u64> {
        self.has(kind).then(|| self.counts[kind as usize])
    }

    pub fn set_count(&mut self, kind: FacetKind, count: u64) {
        self.counts[kind as usize] = count;
        self.present |= kind.bit();
    }

    pub fn bound(&self, kind: FacetKind) -> Option<&Bound> {
        self.bounds[kind as usize - MinInclusive as usize].as_deref()
    }

    pub fn set_bound(&mut self, kind: FacetKind, bound: Bound) {
        self.bounds[kind as usize - MinInclusive as usize] = Some(Arc::new(bound));
        self.present |= kind.bit();
    }

    pub fn add_assertion(&mut self, assertion: u32) {
        self.assertions.push(assertion);
        self.present |= Assertion.bit();
    }

    /// The enumeration is checked first, because it makes for the most useful message.
    pub fn check(&self, value: &Value, literal: &str, context: &dyn Context) -> Result<(), Failure> {
        let require = |kind, holds: bool| if holds { Ok(()) } else { Err(Failure::Facet(kind)) };
        let within = |kind: FacetKind, actual: u64| {
            require(kind, self.count(kind).is_none_or(|limit| kind.admits(Some(actual.cmp(&limit)))))
        };
        if let Some(allowed) = self.enumeration.as_deref() {
            let allowed: &Enumerated = allowed;
            require(Enumeration, allowed.contains_key(value))?;
        }
        if self.present & (Length.bit() | MinLength.bit() | MaxLength.bit()) != 0
            && let Some(length) = value.length()
        {
            [Length, MinLength, MaxLength].into_iter().try_for_each(|kind| within(kind, length))?;
        }
        for (kind, bound) in FacetKind::BOUNDS.into_iter().zip(&self.bounds) {
            require(kind, bound.as_ref().is_none_or(|bound| kind.admits(value.order(&bound.value))))?;
        }
        if self.present & (TotalDigits.bit() | FractionDigits.bit()) != 0 {
            let (whole, fraction) = significant_digits(literal);
            within(FractionDigits, fraction)?;
            within(TotalDigits, whole + fraction)?;
        }
        if let (true, Value::DateTime(value, _)) = (self.has(ExplicitTimezone), value) {
            require(ExplicitTimezone, value.timezone.is_some() == self.requires_timezone)?;
        }
        for (step, patterns) in self.patterns.iter().enumerate().rev() {
            let mut outcomes = patterns.iter().map(|pattern| pattern.is_match(literal));
            match outcomes.find(|outcome| !matches!(outcome, Ok(false))) {
                Some(Ok(_)) => {}
                Some(Err(_)) => return Err(Failure::PatternLimit(step)),
                None => return Err(Failure::Pattern(step)),
            }
        }
        let failed = self.assertions.iter().find(|assertion| !context.satisfies(**assertion, value));
        failed.map_or(Ok(()), |assertion| Err(Failure::Assertion(*assertion)))
    }
}

/// How many digits a decimal needs before and after its point.
pub(super) fn significant_digits(literal: &str) -> (u64, u64) {
    let (whole, fraction) = literal.split_once('.').unwrap_or((literal, ""));
    (whole.trim_start_matches(['+', '-', '0']).len() as u64, fraction.trim_end_matches('0').len() as u64)
}
