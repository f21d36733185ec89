//! Derivation by restriction, and the constraints that the standard puts on facets.

use std::cmp::Ordering;
use std::sync::Arc;

use super::FacetKind::{self, *};
use super::facets::{self, Bound, Enumerated, Facets};
use super::violation::quoted;
use super::{AtomicType, Context, Integer, SimpleType, Value, Variety, Version};
use crate::regex::{ErrorKind, Regex};
use crate::xml::chars;

/// A facet as a schema writes it.
#[derive(Clone, Copy)]
pub struct Facet<'a> {
    pub kind: FacetKind,
    pub value: &'a str,
    /// Whether further restrictions must keep this value.
    pub fixed: bool,
    pub context: &'a dyn Context,
}

#[derive(Debug)]
pub struct FacetError {
    /// Which of the given facets is at fault.
    pub index: usize,
    pub message: String,
}

impl SimpleType {
    /// One step of derivation, in which patterns are alternatives. A faulty facet is left out of the result.
    pub fn restrict(&self, facets: &[Facet]) -> (Self, Vec<FacetError>) {
        let mut step = Step {
            base: self,
            facets: self.facets.clone(),
            given: 0,
            patterns: Vec::new(),
            enumeration: Enumerated::default(),
        };
        let mut errors = Vec::new();
        for (index, facet) in facets.iter().enumerate() {
            errors.extend(step.add(facet).err().map(|message| FacetError { index, message }));
        }
        if errors.is_empty()
            && let Some((kinds, message)) = step.conflict()
        {
            let index = facets.iter().rposition(|facet| kinds.contains(&facet.kind));
            errors.extend(index.map(|index| FacetError { index, message }));
        }
        let Step { mut facets, patterns, enumeration, .. } = step;
        if !patterns.is_empty() {
            facets.patterns.push(patterns.into());
            facets.present |= Pattern.bit();
        }
        if !enumeration.is_empty() {
            facets.enumeration = Some(Arc::new(enumeration));
            facets.present |= Enumeration.bit();
        }
        (Self { variety: self.variety.clone(), facets, version: self.version }, errors)
    }

    fn is_applicable(&self, facet: FacetKind) -> bool {
        use AtomicType as Type;
        let is_length = matches!(facet, Length | MinLength | MaxLength);
        let is_bound = FacetKind::BOUNDS.contains(&facet);
        let primitive = match &self.variety {
            Variety::Union(_) => return matches!(facet, Pattern | Enumeration | Assertion),
            Variety::List(_) => Type::String,
            Variety::Atomic(kind) => kind.primitive(),
        };
        match primitive {
            Type::Untyped | Type::AnyAtomic => false,
            _ if matches!(facet, Pattern | WhiteSpace | Assertion) => true,
            Type::Boolean => false,
            _ if facet == Enumeration => true,
            Type::String | Type::AnyUri | Type::HexBinary | Type::Base64Binary | Type::QName | Type::Notation => {
                is_length
            }
            Type::Decimal => is_bound || matches!(facet, TotalDigits | FractionDigits),
            Type::Float | Type::Double | Type::Duration => is_bound,
            _ => is_bound || (facet == ExplicitTimezone && self.version == Version::V1_1),
        }
    }
}

struct Step<'a> {
    base: &'a SimpleType,
    facets: Facets,
    /// The bits of the kinds that this step has.
    given: u16,
    patterns: Vec<Regex>,
    enumeration: Enumerated<'static>,
}

impl Step<'_> {
    fn add(&mut self, facet: &Facet) -> Result<(), String> {
        let (kind, name) = (facet.kind, facet.kind.name());
        if !self.base.is_applicable(kind) {
            return Err(format!("`{name}` does not apply to {}", self.base.description()));
        }
        if self.given & kind.bit() != 0 && !matches!(kind, Pattern | Enumeration | Assertion) {
            return Err(format!("`{name}` is given twice"));
        }
        self.given |= kind.bit();
        let is_changed = match kind {
            Length | MinLength | MaxLength | TotalDigits | FractionDigits => self.add_count(facet)?,
            MinInclusive | MinExclusive | MaxInclusive | MaxExclusive => self.add_bound(facet)?,
            WhiteSpace => self.add_white_space(chars::trim(facet.value))?,
            ExplicitTimezone => self.add_timezone(chars::trim(facet.value))?,
            Pattern => return self.add_pattern(facet.value),
            Enumeration => {
                let value = self.base_value(facet)?;
                self.enumeration.entry(value).or_insert_with(|| facet.value.to_owned());
                return Ok(());
            }
            Assertion => return Ok(()),
        };
        if is_changed && self.base.facets.fixed & kind.bit() != 0 {
            return Err(format!("`{name}` is fixed in the base type, and cannot be changed"));
        }
        if facet.fixed {
            self.facets.fixed |= kind.bit();
        }
        Ok(())
    }

    fn base_value(&self, facet: &Facet) -> Result<Value<'static>, String> {
        self.base.value(facet.value, facet.context).map(Value::into_owned).ok_or_else(|| {
            let reason = self.base.explain(facet.value, facet.context, self.base.suggests_cheaply(facet.value)).reason;
            format!("the {} {} is not a value of the base type: {reason}", facet.kind.name(), quoted(facet.value))
        })
    }

    /// Like the other `add_` methods, tells whether the value differs from the base type's.
    fn add_count(&mut self, facet: &Facet) -> Result<bool, String> {
        let (kind, name) = (facet.kind, facet.kind.name());
        let min = i64::from(kind == TotalDigits);
        let count =
            Integer::parse(chars::trim(facet.value)).map(|count| count.saturated()).filter(|&count| count >= min);
        let count = count
            .ok_or_else(|| format!("`{name}` must be a whole number from {min} up, not {}", quoted(facet.value)))?
            .unsigned_abs();
        let is_integer = matches!(self.base.variety, Variety::Atomic(base) if base.is_subtype_of(AtomicType::Integer));
        let inherited = if kind == FractionDigits && is_integer { Some(0) } else { self.base.facets.count(kind) };
        if let Some(inherited) = inherited.filter(|inherited| !kind.admits(Some(count.cmp(inherited)))) {
            return Err(format!("`{name}` is {count}, which does not restrict the base type's {inherited}"));
        }
        self.facets.set_count(kind, count);
        Ok(inherited != Some(count))
    }

    fn add_bound(&mut self, facet: &Facet) -> Result<bool, String> {
        let literal = chars::trim(facet.value);
        let inherited = self.base.facets.bound(facet.kind).map(|bound| &bound.value);
        let parsed = match self.base.variety {
            Variety::Atomic(kind) => Value::parse(literal.into(), kind, self.base.version, facet.context),
            _ => None,
        };
        // An exclusive bound may be repeated, though it is not a value of the base type.
        if parsed.is_some_and(|value| Some(&value.into_owned()) == inherited) {
            return Ok(false);
        }
        let value = self.base_value(facet)?;
        self.facets.set_bound(facet.kind, Bound { value, literal: literal.to_owned() });
        Ok(true)
    }

    fn add_white_space(&mut self, value: &str) -> Result<bool, String> {
        let inherited = self.base.facets.white_space;
        let rule = match value {
            "preserve" => facets::WhiteSpace::Preserve,
            "replace" => facets::WhiteSpace::Replace,
            "collapse" => facets::WhiteSpace::Collapse,
            _ => return Err(format!("`whiteSpace` is `preserve`, `replace` or `collapse`, not {}", quoted(value))),
        };
        if rule < inherited {
            return Err(format!("`whiteSpace` cannot be `{value}`, which keeps more than the base type does"));
        }
        self.facets.white_space = rule;
        Ok(rule != inherited)
    }

    fn add_timezone(&mut self, value: &str) -> Result<bool, String> {
        let inherited = self.base.facets.has(ExplicitTimezone).then_some(self.base.facets.requires_timezone);
        let required = match value {
            "required" => Some(true),
            "prohibited" => Some(false),
            "optional" => None,
            _ => {
                return Err(format!(
                    "`explicitTimezone` is `required`, `prohibited` or `optional`, not {}",
                    quoted(value)
                ));
            }
        };
        if inherited.is_some() && required != inherited {
            return Err(format!("`explicitTimezone` cannot be `{value}`, which contradicts the base type"));
        }
        if let Some(required) = required {
            self.facets.requires_timezone = required;
            self.facets.present |= ExplicitTimezone.bit();
        }
        Ok(required != inherited)
    }

    fn add_pattern(&mut self, source: &str) -> Result<(), String> {
        let regex = Regex::xml_schema(source, self.base.version).map_err(|error| match error.kind() {
            ErrorKind::Syntax(reason) => format!("{} is not a valid pattern: {reason}", quoted(source)),
            _ => format!("the pattern {} is too large", quoted(source)),
        })?;
        self.patterns.push(regex);
        Ok(())
    }

    /// Two facets that contradict each other.
    fn conflict(&self) -> Option<([FacetKind; 2], String)> {
        let is_given = |kind: FacetKind| self.given & kind.bit() != 0;
        let (facets, inherited) = (&self.facets, &self.base.facets);
        for pair @ [one, other] in [[MinInclusive, MinExclusive], [MaxInclusive, MaxExclusive]] {
            if is_given(one) && is_given(other) {
                return Some((pair, format!("`{}` and `{}` cannot both be given", one.name(), other.name())));
            }
        }
        for kind in [MinLength, MaxLength] {
            if facets.has(Length) && is_given(kind) && facets.count(kind) != inherited.count(kind) {
                return Some(([Length, kind], format!("`length` and `{}` cannot both be given", kind.name())));
            }
        }
        let counts = [[MinLength, MaxLength], [MinLength, Length], [Length, MaxLength], [FractionDigits, TotalDigits]];
        for pair @ [lower, upper] in counts {
            if let Some((low, high)) = facets.count(lower).zip(facets.count(upper)).filter(|(low, high)| low > high) {
                return Some((pair, format!("`{}` is {low}, which exceeds `{}`, {high}", lower.name(), upper.name())));
            }
        }
        for (lower, upper, may_be_equal) in [
            (MinInclusive, MaxInclusive, true),
            (MinExclusive, MaxExclusive, true),
            (MinInclusive, MaxExclusive, false),
            (MinExclusive, MaxInclusive, false),
        ] {
            let Some((low, high)) = facets.bound(lower).zip(facets.bound(upper)) else { continue };
            let order = low.value.order(&high.value);
            if order == Some(Ordering::Greater) || (order == Some(Ordering::Equal) && !may_be_equal) {
                let (low, high) = (&low.literal, &high.literal);
                let message = format!("`{}` is {low}, which is not below `{}`, {high}", lower.name(), upper.name());
                return Some(([lower, upper], message));
            }
        }
        None
    }
}
