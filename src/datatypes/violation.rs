//! Says why a text is not a valid value. Nothing here runs until a check has failed.

use super::FacetKind::{self, *};
use super::facets::{Failure, significant_digits};
use super::{AtomicType, Context, SimpleType, Value, Variety};
use crate::diagnostic::{self, any_of, suggest};
use crate::xml::chars::{self, words};

/// Why a text is not a valid value of a type.
#[derive(Debug)]
pub struct Violation {
    /// A clause that follows the value and a colon, such as "expected at most 100 (maxInclusive)".
    pub reason: String,
    /// The standard's name for the rule that is broken.
    pub constraint: String,
    /// The number of the assertion that failed, if that is the reason.
    pub assertion: Option<u32>,
}

impl SimpleType {
    /// Why [`SimpleType::accepts`] refused a text. `suggest` asks for the nearest allowed value, which takes a look at
    /// every value of an enumeration.
    #[cold]
    pub fn explain(&self, text: &str, context: &dyn Context, suggest: bool) -> Violation {
        let failure = self.check(text, context).err().unwrap_or(Failure::Lexical);
        let (reason, facet) = match (failure, &self.variety) {
            (Failure::Item(index), Variety::List(item)) => {
                let word = words(text).nth(index).unwrap_or_default();
                let violation = item.explain(word, context, suggest);
                return Violation {
                    reason: format!("for the item {}, {}", quoted(word), violation.reason),
                    ..violation
                };
            }
            (Failure::NoMember, Variety::Union(members)) => (explain_members(members, text, context, suggest), None),
            (Failure::UnknownEntity, _) => ("expected the name of an unparsed entity of the DTD".to_owned(), None),
            (Failure::Facet(kind), _) => (self.explain_facet(kind, text, context, suggest), Some(kind)),
            (Failure::Pattern(step), _) => (format!("expected a match for {}", self.patterns_of(step)), Some(Pattern)),
            (Failure::PatternLimit(step), _) => (
                format!("it cannot be checked, as {} exceeds a limit on matching", self.patterns_of(step)),
                Some(Pattern),
            ),
            (Failure::Assertion(_), _) => ("expected a value that satisfies its assertion".to_owned(), Some(Assertion)),
            _ if self.facets.enumeration.is_some() => (self.explain_facet(Enumeration, text, context, suggest), None),
            _ => (self.explain_lexical_form(chars::trim(text)), None),
        };
        let constraint = format!("cvc-{}-valid", facet.map_or("datatype", FacetKind::name));
        let assertion = if let Failure::Assertion(assertion) = failure { Some(assertion) } else { None };
        Violation { reason, constraint, assertion }
    }

    /// About how many steps it takes [`SimpleType::explain`] to suggest a value.
    pub fn suggestion_cost(&self, text: &str) -> u64 {
        let own = suggest::cost(text, self.facets.enumeration.as_ref().map_or(0, |values| values.len()));
        own + match &self.variety {
            Variety::Atomic(_) => 0,
            Variety::List(item) => {
                words(text).max_by_key(|word| word.len()).map_or(0, |word| item.suggestion_cost(word))
            }
            Variety::Union(members) => members.iter().map(|member| member.suggestion_cost(text)).sum(),
        }
    }

    /// Whether a suggestion is cheap enough to make for any number of errors.
    pub fn suggests_cheaply(&self, text: &str) -> bool {
        self.suggestion_cost(text) < 20_000
    }

    /// What kind of type this is, as in "an xs:date" or "a list".
    pub fn description(&self) -> String {
        match &self.variety {
            Variety::Atomic(AtomicType::Untyped) => "an xs:anySimpleType".to_owned(),
            Variety::Atomic(kind) => format!("an {kind}"),
            Variety::List(_) => "a list".to_owned(),
            Variety::Union(_) => "a union".to_owned(),
        }
    }

    fn explain_lexical_form(&self, text: &str) -> String {
        let expected = format!("expected {}", self.description());
        let Variety::Atomic(kind) = self.variety else { return expected };
        match (kind, chars::split_qname(text)) {
            (AtomicType::QName | AtomicType::Notation, Some((prefix, _))) => {
                format!("{expected}, but the prefix {} is not declared", quoted(prefix))
            }
            (AtomicType::Error, _) => "expected nothing here, as its type is xs:error".to_owned(),
            _ => format!("{expected}{}", example(kind)),
        }
    }

    fn explain_facet(&self, kind: FacetKind, text: &str, context: &dyn Context, suggest: bool) -> String {
        let name = kind.name();
        let relation = match kind {
            Length => "exactly",
            MinLength | MinInclusive => "at least",
            MinExclusive => "more than",
            MaxExclusive => "less than",
            _ => "at most",
        };
        let text = self.facets.white_space.apply(text);
        let (actual, unit, place) = match (kind, &self.variety) {
            (Enumeration, _) => {
                let allowed = self.facets.enumeration.iter().flat_map(|values| values.values()).map(String::as_str);
                return match suggest {
                    true => format!("expected {}", alternatives(&text, &allowed.collect::<Vec<_>>())),
                    false => "expected one of the values that its type lists".to_owned(),
                };
            }
            (ExplicitTimezone, _) if self.facets.requires_timezone => return format!("expected a timezone ({name})"),
            (ExplicitTimezone, _) => return format!("expected no timezone ({name})"),
            (MinInclusive | MinExclusive | MaxInclusive | MaxExclusive, _) => {
                let bound = self.facets.bound(kind).map_or("", |bound| &bound.literal);
                return format!("expected {relation} {bound} ({name})");
            }
            (TotalDigits, _) => (significant_digits(&text).0 + significant_digits(&text).1, "digit", ""),
            (FractionDigits, _) => (significant_digits(&text).1, "digit", " after the point"),
            (_, Variety::Atomic(kind)) => match Value::parse(text.clone(), *kind, self.version, context) {
                Some(Value::Binary(bytes, _)) => (bytes.len() as u64, "byte", ""),
                _ => (text.chars().count() as u64, "character", ""),
            },
            _ => (words(&text).count() as u64, "item", ""),
        };
        let limit = self.facets.count(kind).unwrap_or_default();
        let plural = if limit == 1 { "" } else { "s" };
        format!("expected {relation} {limit} {unit}{plural}{place}, not {actual} ({name})")
    }

    fn patterns_of(&self, step: usize) -> String {
        let patterns = &self.facets.patterns[step];
        let sources: Vec<_> = patterns.iter().map(|pattern| pattern.source()).collect();
        format!("the pattern {}", alternatives("", &sources))
    }
}

fn explain_members(members: &[std::sync::Arc<SimpleType>], text: &str, context: &dyn Context, suggest: bool) -> String {
    const SHOWN: usize = 4;
    let mut reasons: Vec<String> = Vec::new();
    for member in members.iter().take(SHOWN) {
        let reason = member.explain(text, context, suggest).reason;
        let reason = reason.strip_prefix("expected ").unwrap_or(&reason).to_owned();
        if !reasons.contains(&reason) {
            reasons.push(reason);
        }
    }
    if members.len() > SHOWN {
        reasons.push(format!("a value of {} more of the union's types", members.len() - SHOWN));
    }
    format!("expected {}", reasons.join("; or "))
}

fn example(kind: AtomicType) -> &'static str {
    use AtomicType as Type;
    match kind {
        Type::Boolean => ": `true`, `false`, `1` or `0`",
        Type::Decimal => ", such as `-12.50`",
        Type::Float | Type::Double => ", such as `12.5` or `1.25E1`",
        Type::Date => ", such as `2024-01-31`",
        Type::Time => ", such as `13:30:00`",
        Type::DateTime => ", such as `2024-01-31T13:30:00`",
        Type::DateTimeStamp => ", such as `2024-01-31T13:30:00Z`",
        Type::GYearMonth => ", such as `2024-01`",
        Type::GYear => ", such as `2024`",
        Type::GMonthDay => ", such as `--01-31`",
        Type::GMonth => ", such as `--01`",
        Type::GDay => ", such as `---31`",
        Type::Duration | Type::DayTimeDuration => ", such as `P1DT12H`",
        Type::YearMonthDuration => ", such as `P1Y6M`",
        Type::Language => ", such as `en` or `pt-BR`",
        Type::HexBinary => ", which is pairs of hexadecimal digits",
        Type::NmToken => ", which is letters, digits, `.`, `-`, `_` and `:` with no spaces",
        Type::Name => ", which starts with a letter, `_` or `:` and has no spaces",
        Type::NcName | Type::Id | Type::IdRef | Type::Entity => {
            ", which starts with a letter or `_` and has no spaces or colons"
        }
        _ if kind.is_numeric() => ", which is a whole number",
        _ => "",
    }
}

/// A few of the candidates, the one nearest to `found` first, and how many more there are.
pub fn alternatives(found: &str, candidates: &[&str]) -> String {
    const ALL_UP_TO: usize = 6;
    const SHOWN: usize = 4;
    let nearest = suggest::nearest(found, candidates.iter().copied());
    let ordered = nearest.into_iter().chain(candidates.iter().copied().filter(|&other| Some(other) != nearest));
    let shown = if candidates.len() > ALL_UP_TO { SHOWN } else { candidates.len() };
    let mut choices: Vec<_> = ordered.take(shown).map(quoted).collect();
    choices.extend((candidates.len() > shown).then(|| format!("one of {} more", candidates.len() - shown)));
    any_of(&choices)
}

/// A text for a message: in backticks, on one line, and cut short if it is long.
pub fn quoted(text: &str) -> String {
    diagnostic::quoted(text).replace(chars::is_space, " ")
}
