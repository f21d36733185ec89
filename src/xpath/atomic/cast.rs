//! Casts between atomic types.

use std::borrow::Cow;

use super::{Atomic, AtomicType as Type, DateTime, Decimal, Duration, Integer, QName, Rounding, Str};
use crate::datatypes::{binary, is_valid_token, parse_boolean, parse_float};
use crate::xml::chars;
use crate::xpath::error::{Error, Result, quoted};

impl<'a> Atomic<'a> {
    /// Any cast but that of a string to `xs:QName`, which needs namespaces: see `cast_to_qname`.
    #[inline]
    pub fn cast(&self, target: Type) -> Result<Atomic<'a>> {
        match self {
            _ if self.type_of() == target => Ok(self.clone()),
            Self::Untyped(text) | Self::String(text, _) => from_text(text, target),
            _ => self.convert(target),
        }
    }

    /// `resolve_prefix` is also called with `""`, and returns `None` if there is no default namespace.
    pub fn cast_to_qname(&self, resolve_prefix: &dyn Fn(&str) -> Option<String>) -> Result<Atomic<'a>> {
        let (Self::Untyped(text) | Self::String(text, _)) = self else { return self.cast(Type::QName) };
        let (prefix, local) = chars::split_qname(chars::trim(text)).ok_or_else(|| invalid(text, Type::QName))?;
        match resolve_prefix(prefix) {
            None if !prefix.is_empty() => Err(Error::new("FONS0004", format!("the prefix `{prefix}` is not declared"))),
            uri => Ok(QName::new(prefix, &uri.unwrap_or_default(), local).into()),
        }
    }

    fn convert(&self, target: Type) -> Result<Atomic<'a>> {
        match (self, target.primitive()) {
            (_, Type::String | Type::Untyped | Type::Error) => from_text(&self.to_str(), target),
            (_, Type::AnyAtomic) => Ok(self.clone()),
            (Self::Boolean(value), Type::Numeric) => Ok(Self::Double(u8::from(*value).into())),
            (Self::Boolean(value), _) if target.is_numeric() => Self::integer((*value).into()).cast(target),
            (_, Type::Boolean) if self.is_numeric() => self.effective_boolean().map(Self::Boolean),
            _ if self.is_numeric() && target.is_numeric() => self.convert_number(target),
            (Self::Duration(value, _), Type::Duration) => Ok(Self::Duration(value.restricted_to(target), target)),
            (Self::DateTime(value, kind), _) if has_components_for(*kind, target) => {
                if target == Type::DateTimeStamp && value.timezone.is_none() {
                    return Err(invalid(&self.to_str(), target));
                }
                Ok(Self::DateTime(value.restricted_to(target), target))
            }
            (Self::Binary(bytes, _), Type::HexBinary | Type::Base64Binary) => Ok(Self::Binary(bytes.clone(), target)),
            _ => Err(Error::new("XPTY0004", format!("{} cannot be cast to {target}", self.describe()))),
        }
    }

    fn convert_number(&self, target: Type) -> Result<Atomic<'a>> {
        let exact = || {
            self.as_decimal().ok_or_else(|| Error::new("FOCA0002", format!("{} has no {target} value", self.to_str())))
        };
        match (self, target) {
            (_, Type::Numeric) => Ok(self.clone()),
            (_, Type::Double) => Ok(Self::Double(self.number())),
            (_, Type::Float) => Ok(Self::Float(self.as_f32().unwrap_or(f32::NAN))),
            (_, Type::Decimal) => exact().map(Self::Decimal),
            (Self::Integer(value, _), _) => bounded(value.clone(), target),
            (Self::Double(value), _) if value.abs() < 1e18 => bounded((*value as i64).into(), target),
            _ => bounded(exact()?.to_integer(Rounding::Truncate), target),
        }
    }
}

fn has_components_for(source: Type, target: Type) -> bool {
    use Type::{Date, DateTime, GDay, GMonth, GMonthDay, GYear, GYearMonth, Time};
    matches!(
        (source.primitive(), target.primitive()),
        (DateTime, Time) | (DateTime | Date, DateTime | Date | GYearMonth | GYear | GMonthDay | GDay | GMonth)
    )
}

fn from_text<'a>(text: &Str<'a>, target: Type) -> Result<Atomic<'a>> {
    let trimmed = chars::trim(text);
    let value = match target {
        Type::Decimal => Decimal::parse(trimmed).map(Atomic::Decimal),
        Type::Double | Type::Numeric => parse_float(trimmed).map(Atomic::Double),
        Type::Float => parse_float(trimmed).map(Atomic::Float),
        Type::String | Type::AnyAtomic => Some(Atomic::string(text.clone())),
        Type::Untyped => Some(Atomic::Untyped(text.clone())),
        Type::AnyUri => Some(Atomic::AnyUri(text.transform(chars::normalize_space))),
        Type::Boolean => parse_boolean(trimmed).map(Atomic::Boolean),
        Type::HexBinary => binary::parse_hex(trimmed).map(|bytes| Atomic::Binary(bytes.into(), target)),
        Type::Base64Binary => binary::parse_base64(trimmed).map(|bytes| Atomic::Binary(bytes.into(), target)),
        Type::QName | Type::Notation => {
            return Err(Error::new("XPTY0117", format!("{} cannot become an {target} here", quoted(text))));
        }
        Type::Error => None,
        _ => match target.primitive() {
            Type::String => derived_string(text, target).map(|text| Atomic::String(text, target)),
            Type::Decimal => Integer::parse(trimmed).map(|value| bounded(value, target)).transpose()?,
            Type::Duration => {
                Duration::parse(trimmed, target).transpose()?.map(|value| Atomic::Duration(value, target))
            }
            _ => DateTime::parse(trimmed, target).transpose()?.map(|value| Atomic::DateTime(value, target)),
        },
    };
    value.ok_or_else(|| invalid(text, target))
}

fn derived_string<'a>(text: &Str<'a>, target: Type) -> Option<Str<'a>> {
    if target == Type::NormalizedString {
        return Some(text.transform(|text| Cow::Owned(text.replace(chars::is_space, " "))));
    }
    let token = text.transform(chars::normalize_space);
    is_valid_token(&token, target).then_some(token)
}

fn bounded(value: Integer, target: Type) -> Result<Atomic<'static>> {
    if !value.is_in_range_of(target) {
        return Err(invalid(&value.to_string(), target));
    }
    Ok(Atomic::Integer(value, target))
}

#[cold]
fn invalid(text: &str, target: Type) -> Error {
    Error::new("FORG0001", format!("{} is not a valid {target}", quoted(text)))
}
