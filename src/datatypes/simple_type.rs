//! Simple types: the built-in ones, lists and unions, and the check of a text against one.

use std::borrow::Cow;
use std::sync::Arc;

use super::facets::{FacetKind, Facets, Failure, WhiteSpace};
use super::{AtomicType, Context, Value, Version};
use crate::regex::Regex;
use crate::xml::chars::words;

#[derive(Clone, Debug)]
pub enum Variety {
    /// Holds the nearest built-in type. `xs:anySimpleType` has [`AtomicType::Untyped`].
    Atomic(AtomicType),
    List(Arc<SimpleType>),
    Union(Arc<[Arc<SimpleType>]>),
}

#[derive(Clone, Debug)]
pub struct SimpleType {
    pub(super) variety: Variety,
    /// Those of every step of the derivation.
    pub(super) facets: Facets,
    pub(super) version: Version,
}

const LISTS: [(&str, AtomicType); 3] =
    [("NMTOKENS", AtomicType::NmToken), ("IDREFS", AtomicType::IdRef), ("ENTITIES", AtomicType::Entity)];

impl SimpleType {
    /// The built-in type with this local name.
    pub fn built_in(local: &str, version: Version) -> Option<Arc<Self>> {
        if let Some((_, item)) = LISTS.iter().find(|(name, _)| *name == local) {
            let mut list = Self::list(Arc::new(Self::atomic(*item, version)));
            list.facets.set_count(FacetKind::MinLength, 1);
            return Some(Arc::new(list));
        }
        let kind = match local {
            "anySimpleType" => AtomicType::Untyped,
            _ => AtomicType::from_name(local).filter(|kind| is_built_in(*kind, version))?,
        };
        Some(Arc::new(Self::atomic(kind, version)))
    }

    /// The local names of the built-in types, each after that of its base type.
    pub fn built_in_names(version: Version) -> impl Iterator<Item = &'static str> {
        let atomic = AtomicType::ALL.iter().filter(move |kind| is_built_in(**kind, version)).map(|kind| kind.name());
        ["anySimpleType"].into_iter().chain(atomic).chain(LISTS.map(|(name, _)| name))
    }

    fn atomic(kind: AtomicType, version: Version) -> Self {
        Self { variety: Variety::Atomic(kind), facets: Facets::of_built_in(kind), version }
    }

    pub fn list(item: Arc<Self>) -> Self {
        Self { version: item.version, variety: Variety::List(item), facets: Facets::of_list() }
    }

    pub fn union(members: Vec<Arc<Self>>, version: Version) -> Self {
        Self { variety: Variety::Union(members.into()), facets: Facets::default(), version }
    }

    pub fn variety(&self) -> &Variety {
        &self.variety
    }

    /// Adds an `assertion` facet, which [`Context::satisfies`] evaluates by this number.
    pub fn add_assertion(&mut self, assertion: u32) {
        self.facets.add_assertion(assertion);
    }

    /// Whether the type, or one that it is derived from, has a facet of this kind.
    pub fn has_facet(&self, kind: FacetKind) -> bool {
        self.facets.has(kind)
    }

    /// The patterns of the last step of the derivation that has any.
    pub fn latest_patterns(&self) -> &[Regex] {
        self.facets.patterns.last().map_or(&[], |patterns| patterns)
    }

    /// Whether no text at all is invalid, so that a caller need not look at it.
    #[inline]
    pub fn accepts_any_text(&self) -> bool {
        use AtomicType::{AnyAtomic, AnyUri, NormalizedString, String, Token, Untyped};
        !self.facets.constrain_values()
            && match self.variety {
                Variety::Atomic(String | NormalizedString | Token | Untyped | AnyAtomic) => true,
                Variety::Atomic(AnyUri) => self.version == Version::V1_1,
                _ => false,
            }
    }

    #[inline]
    pub fn accepts(&self, text: &str, context: &dyn Context) -> bool {
        self.accepts_any_text() || self.check(text, context).is_ok()
    }

    /// The value of a text as it is written, with white space that is not yet normalised.
    #[inline]
    pub fn value<'t>(&self, text: &'t str, context: &dyn Context) -> Option<Value<'t>> {
        self.check(text, context).ok()
    }

    pub(super) fn check<'t>(&self, text: &'t str, context: &dyn Context) -> Result<Value<'t>, Failure> {
        self.check_normalised(text, context).map(|(value, _)| value)
    }

    /// Also gives the rule for white space that applied, which in a union is that of the member.
    fn check_normalised<'t>(&self, text: &'t str, context: &dyn Context) -> Result<(Value<'t>, WhiteSpace), Failure> {
        let mut white_space = self.facets.white_space;
        let value = match &self.variety {
            Variety::Atomic(kind) => {
                let value = Value::parse(white_space.apply(text), *kind, self.version, context);
                match value.ok_or(Failure::Lexical)? {
                    Value::String(name, AtomicType::Entity) if !context.has_unparsed_entity(&name) => {
                        return Err(Failure::UnknownEntity);
                    }
                    value => value,
                }
            }
            Variety::List(item) => {
                let check = |(index, word)| item.check(word, context).map_err(|_| Failure::Item(index));
                Value::List(words(text).enumerate().map(check).collect::<Result<_, _>>()?)
            }
            Variety::Union(members) => {
                let first = members.iter().find_map(|member| member.check_normalised(text, context).ok());
                let value;
                (value, white_space) = first.ok_or(Failure::NoMember)?;
                value
            }
        };
        if self.facets.constrain_values() {
            let literal = if self.facets.need_literal() { white_space.apply(text) } else { Cow::Borrowed("") };
            self.facets.check(&value, &literal, context)?;
        }
        Ok((value, white_space))
    }
}

fn is_built_in(kind: AtomicType, version: Version) -> bool {
    use AtomicType::{AnyAtomic, DateTimeStamp, DayTimeDuration, Error, Numeric, Untyped, YearMonthDuration};
    match kind {
        Untyped | Numeric => false,
        AnyAtomic | DateTimeStamp | DayTimeDuration | YearMonthDuration | Error => version == Version::V1_1,
        _ => true,
    }
}
