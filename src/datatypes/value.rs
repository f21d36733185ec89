//! The values of simple types, with XML Schema's equality and partial order.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use super::duration::{DAY, HOUR};
use super::{AtomicType, DateTime, Decimal, Duration, Version};
use super::{binary, datetime, is_valid_token, parse_boolean, parse_float};
use crate::xml::{Node, chars};

/// What a value depends on besides its text.
pub trait Context {
    /// The namespace that a prefix is bound to. The empty prefix asks for the default namespace.
    fn namespace(&self, prefix: &str) -> Option<&str>;

    fn has_unparsed_entity(&self, _name: &str) -> bool {
        true
    }

    /// Whether a value satisfies an assertion that was added with `SimpleType::add_assertion`.
    fn satisfies(&self, _assertion: u32, _value: &Value) -> bool {
        true
    }
}

impl Context for () {
    fn namespace(&self, _: &str) -> Option<&str> {
        None
    }
}

impl Context for Node<'_> {
    fn namespace(&self, prefix: &str) -> Option<&str> {
        self.resolve_prefix(prefix)
    }

    fn has_unparsed_entity(&self, name: &str) -> bool {
        self.document().dtd().is_some_and(|dtd| dtd.unparsed_entity_uri(name).is_some())
    }
}

/// A variant that serves several types carries the nearest built-in one. Values of different primitive types are
/// never equal.
#[derive(Clone, Debug)]
pub enum Value<'a> {
    String(Cow<'a, str>, AtomicType),
    AnyUri(Cow<'a, str>),
    Boolean(bool),
    /// Has no zeros at the end of its fraction.
    Decimal(Decimal, AtomicType),
    Float(f32),
    Double(f64),
    Duration(Duration, AtomicType),
    DateTime(DateTime, AtomicType),
    Binary(Vec<u8>, AtomicType),
    /// An `xs:QName` or an `xs:NOTATION`.
    Name(Box<ExpandedName>, AtomicType),
    List(Vec<Value<'a>>),
}

#[derive(Clone, Debug)]
pub struct ExpandedName {
    pub prefix: String,
    pub uri: String,
    pub local: String,
}

impl<'a> Value<'a> {
    /// Parses text whose white space is already normalised. The bounds of the integer types are not checked.
    #[inline]
    pub(super) fn parse(text: Cow<'a, str>, kind: AtomicType, version: Version, context: &dyn Context) -> Option<Self> {
        use AtomicType as Type;
        let is_1_0 = version == Version::V1_0;
        match kind {
            Type::String | Type::NormalizedString | Type::Token | Type::Untyped | Type::AnyAtomic => {
                Some(Self::String(text, kind))
            }
            Type::Language | Type::NmToken | Type::Name | Type::NcName | Type::Id | Type::IdRef | Type::Entity => {
                is_valid_token(&text, kind).then_some(Self::String(text, kind))
            }
            Type::AnyUri => (!is_1_0 || is_uri_reference(&text)).then_some(Self::AnyUri(text)),
            Type::Boolean => parse_boolean(&text).map(Self::Boolean),
            Type::Decimal => Decimal::parse(without_trailing_zeros(&text)).map(|value| Self::Decimal(value, kind)),
            Type::Float | Type::Double if is_1_0 && text == "+INF" => None,
            Type::Float => parse_float(&text).map(Self::Float),
            Type::Double => parse_float(&text).map(Self::Double),
            Type::HexBinary => binary::parse_hex(&text).map(|bytes| Self::Binary(bytes, kind)),
            Type::Base64Binary => binary::parse_base64(&text).map(|bytes| Self::Binary(bytes, kind)),
            Type::QName | Type::Notation => {
                let (prefix, local) = chars::split_qname(&text)?;
                let uri = context.namespace(prefix).or(prefix.is_empty().then_some(""))?;
                let name = ExpandedName { prefix: prefix.to_owned(), uri: uri.to_owned(), local: local.to_owned() };
                Some(Self::Name(Box::new(name), kind))
            }
            Type::Duration | Type::YearMonthDuration | Type::DayTimeDuration => {
                Some(Self::Duration(Duration::parse(&text, kind)?.ok()?, kind))
            }
            Type::Error | Type::Numeric => None,
            _ if kind.is_numeric() => {
                Decimal::parse(&text).filter(|_| !text.contains('.')).map(|value| Self::Decimal(value, kind))
            }
            _ => Some(Self::DateTime(DateTime::parse_years(&text, kind, !is_1_0)?.ok()?, kind)),
        }
    }

    pub fn into_owned(self) -> Value<'static> {
        match self {
            Self::String(text, kind) => Value::String(Cow::Owned(text.into_owned()), kind),
            Self::AnyUri(text) => Value::AnyUri(Cow::Owned(text.into_owned())),
            Self::Boolean(value) => Value::Boolean(value),
            Self::Decimal(value, kind) => Value::Decimal(value, kind),
            Self::Float(value) => Value::Float(value),
            Self::Double(value) => Value::Double(value),
            Self::Duration(value, kind) => Value::Duration(value, kind),
            Self::DateTime(value, kind) => Value::DateTime(value, kind),
            Self::Binary(bytes, kind) => Value::Binary(bytes, kind),
            Self::Name(name, kind) => Value::Name(name, kind),
            Self::List(items) => Value::List(items.into_iter().map(Value::into_owned).collect()),
        }
    }

    /// The items of a list, or else the value itself.
    pub fn items(&self) -> &[Self] {
        match self {
            Self::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// What the length facets measure. A name has no length, and satisfies them all.
    pub(super) fn length(&self) -> Option<u64> {
        match self {
            Self::String(text, _) | Self::AnyUri(text) => Some(text.chars().count() as u64),
            Self::Binary(bytes, _) => Some(bytes.len() as u64),
            Self::List(items) => Some(items.len() as u64),
            _ => None,
        }
    }

    /// `None` for values that are incomparable, such as `P1M` and `P30D`.
    pub(super) fn order(&self, other: &Value) -> Option<Ordering> {
        match (self, other) {
            (Self::Decimal(a, _), Value::Decimal(b, _)) => Some(a.cmp(b)),
            (Self::Float(a), Value::Float(b)) => a.partial_cmp(b),
            (Self::Double(a), Value::Double(b)) => a.partial_cmp(b),
            (Self::Duration(a, _), Value::Duration(b, _)) => order_durations(*a, *b),
            (Self::DateTime(a, _), Value::DateTime(b, _)) => {
                let difference = a.instant() - b.instant();
                // A value with no timezone could be in any.
                let is_certain = a.timezone.is_some() == b.timezone.is_some() || difference.abs() > 14 * HOUR;
                is_certain.then(|| difference.cmp(&0))
            }
            _ => None,
        }
    }
}

/// The standard's "equal or identical": NaN is the same as itself, and 0 the same as -0.
impl PartialEq for Value<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::String(a, _), Self::String(b, _)) | (Self::AnyUri(a), Self::AnyUri(b)) => a == b,
            (Self::Boolean(a), Self::Boolean(b)) => a == b,
            (Self::Decimal(a, _), Self::Decimal(b, _)) => a == b,
            (Self::Float(a), Self::Float(b)) => a == b || (a.is_nan() && b.is_nan()),
            (Self::Double(a), Self::Double(b)) => a == b || (a.is_nan() && b.is_nan()),
            (Self::Duration(a, _), Self::Duration(b, _)) => a == b,
            (Self::DateTime(_, a), Self::DateTime(_, b)) => {
                a.primitive() == b.primitive() && self.order(other) == Some(Ordering::Equal)
            }
            (Self::Binary(a, a_kind), Self::Binary(b, b_kind)) => a == b && a_kind == b_kind,
            (Self::Name(a, a_kind), Self::Name(b, b_kind)) => a.local == b.local && a.uri == b.uri && a_kind == b_kind,
            (Self::List(a), Self::List(b)) => a == b,
            _ => false,
        }
    }
}

impl Eq for Value<'_> {}

impl Hash for Value<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Adding zero turns -0 into 0.
        let bits = |value: f64| (!value.is_nan()).then(|| (value + 0.0).to_bits());
        match self {
            Self::String(text, _) | Self::AnyUri(text) => text.hash(state),
            Self::Boolean(value) => value.hash(state),
            Self::Decimal(value, _) => value.hash_digits(state),
            Self::Float(value) => bits((*value).into()).hash(state),
            Self::Double(value) => bits(*value).hash(state),
            Self::Duration(value, _) => value.hash(state),
            Self::DateTime(value, _) => value.instant().hash(state),
            Self::Binary(bytes, _) => bytes.hash(state),
            Self::Name(name, _) => (&name.uri, &name.local).hash(state),
            Self::List(items) => items.hash(state),
        }
    }
}

/// Drops the zeros that end a decimal's fraction, but keeps one digit.
#[inline]
fn without_trailing_zeros(text: &str) -> &str {
    if !text.ends_with('0') || !text.bytes().any(|byte| byte == b'.') {
        return text;
    }
    match text.trim_end_matches('0') {
        "." | "+." | "-." => "0",
        trimmed => trimmed,
    }
}

/// Durations are ordered if they agree when added to each of four dates, which the standard gives.
fn order_durations(a: Duration, b: Duration) -> Option<Ordering> {
    let end = |duration: Duration, (year, month): (i128, i128)| {
        let months = year * 12 + month - 1 + duration.months();
        let day = datetime::day_number(months.div_euclid(12) as i64, months.rem_euclid(12) as u8 + 1, 1);
        i128::from(day) * DAY + duration.nanoseconds()
    };
    let orders = [(1696, 9), (1697, 2), (1903, 3), (1903, 7)].map(|start| end(a, start).cmp(&end(b, start)));
    orders.iter().all(|order| *order == orders[0]).then_some(orders[0])
}

/// Whether the text is a URI reference by RFC 2396 once the characters that URIs exclude are escaped, as 1.0 requires.
fn is_uri_reference(text: &str) -> bool {
    let is_escape = |rest: &str| rest.as_bytes().get(..2).is_some_and(|pair| pair.iter().all(u8::is_ascii_hexdigit));
    let (address, fragment) = text.split_once('#').unwrap_or((text, ""));
    let has_valid_scheme = address.split_once(':').is_none_or(|(scheme, rest)| {
        let is_scheme = scheme.starts_with(|c: char| c.is_ascii_alphabetic())
            && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte));
        scheme.contains(['/', '?']) || (is_scheme && !rest.is_empty())
    });
    // RFC 2732 allows brackets in a host, a query, a fragment and an opaque part, but not in a path.
    let before_query = address.split('?').next().unwrap_or(address);
    let path = match before_query.split_once(':').filter(|(scheme, _)| !scheme.contains('/')) {
        Some((_, rest)) if !rest.starts_with('/') => "",
        Some((_, rest)) => rest,
        None => before_query,
    };
    let path = path.strip_prefix("//").map_or(path, |host| host.split_once('/').map_or("", |(_, path)| path));
    has_valid_scheme && !path.contains(['[', ']']) && !fragment.contains('#') && text.split('%').skip(1).all(is_escape)
}
