//! Arithmetic, the operators on types, and the constructors and lookups of maps and arrays.

use super::Session;
use crate::xml::chars;
use crate::xpath::atomic::{Arithmetic, Atomic, AtomicType, arithmetic, negate};
use crate::xpath::context::StaticContext;
use crate::xpath::error::{Error, Result};
use crate::xpath::focus::Focus;
use crate::xpath::ir::{Expr, Op};
use crate::xpath::syntax::TypeOperator;
use crate::xpath::types::{ItemType, Occurrence, SequenceType};
use crate::xpath::value::{Item, Map, Sequence, SequenceBuilder};

impl<'a> Session<'a> {
    /// An operand's one atomic value, if it has any. `user` names the operator, for an error message.
    #[inline]
    pub(super) fn single_value(
        &self,
        operand: &'a Expr,
        user: &str,
        focus: &Focus<'a, '_>,
    ) -> Result<Option<Atomic<'a>>> {
        let value = match &operand.op {
            Op::Literal(Sequence::One(Item::Atomic(value))) => Ok(Some(value.borrowed())),
            Op::Arithmetic { operator, left, right, xpath1_mode } => {
                self.arithmetic(*operator, left, right, *xpath1_mode, focus)
            }
            Op::Typed(TypeOperator::Cast, inner, target, _)
                if let Some(value) = self.cast_single_node(inner, target, focus) =>
            {
                Ok(value)
            }
            _ => single(self.value(operand, focus)?, user),
        };
        value.map_err(|error| error.at(operand.span))
    }

    /// An operand of arithmetic. XPath 1.0 takes the first item, and converts it to a double; an empty sequence is NaN.
    #[inline]
    fn number(&self, operand: &'a Expr, xpath1_mode: bool, focus: &Focus<'a, '_>) -> Result<Option<Atomic<'a>>> {
        if !xpath1_mode {
            return self.single_value(operand, "arithmetic", focus);
        }
        Ok(Some(match self.value(operand, focus)?.slice(0..1).atomize()?.atomics().next() {
            None => Atomic::Double(f64::NAN),
            Some(value @ (Atomic::Untyped(_) | Atomic::String(..) | Atomic::Boolean(_))) => {
                Atomic::Double(value.xpath1_number())
            }
            Some(value) => value.as_f64().map_or_else(|| value.clone(), Atomic::Double),
        }))
    }

    pub(super) fn arithmetic(
        &self,
        operator: Arithmetic,
        left: &'a Expr,
        right: &'a Expr,
        xpath1_mode: bool,
        focus: &Focus<'a, '_>,
    ) -> Result<Option<Atomic<'a>>> {
        let Some(left) = self.number(left, xpath1_mode, focus)? else { return Ok(None) };
        let Some(right) = self.number(right, xpath1_mode, focus)? else { return Ok(None) };
        arithmetic(&left, operator, &right).map(Some)
    }

    pub(super) fn signed(
        &self,
        negative: bool,
        operand: &'a Expr,
        xpath1_mode: bool,
        focus: &Focus<'a, '_>,
    ) -> Result<Sequence<'a>> {
        let Some(value) = self.number(operand, xpath1_mode, focus)? else { return Ok(Sequence::Empty) };
        // Negating twice checks the type and casts an untyped value, as unary plus must.
        let negated = negate(&value)?;
        Ok(Sequence::one(if negative { negated } else { negate(&negated)? }))
    }

    pub(super) fn map_of(&self, parts: &'a [Expr], focus: &Focus<'a, '_>) -> Result<Sequence<'a>> {
        let mut map = Map::default();
        for [key_expr, value] in parts.as_chunks().0 {
            let Some(key) = self.single_value(key_expr, "a map's key", focus)? else {
                return Err(Error::new("XPTY0004", "a map's key cannot be an empty sequence").at(key_expr.span));
            };
            if map.get(&key).is_some() {
                return Err(Error::new("XQDY0137", format!("the map has the key \"{}\" twice", &*key.to_str()))
                    .at(key_expr.span));
            }
            map.insert(key, self.value(value, focus)?);
        }
        Ok(Sequence::one(map))
    }

    /// A `None` key is `*`.
    pub(super) fn lookup(&self, base: &'a Expr, key: Option<&'a Expr>, focus: &Focus<'a, '_>) -> Result<Sequence<'a>> {
        let items = self.value(base, focus)?;
        let keys = key.filter(|_| !items.is_empty()).map(|key| self.value(key, focus)?.atomize()).transpose()?;
        let mut out = SequenceBuilder::default();
        for item in items.iter() {
            match (item, &keys) {
                (Item::Map(map), None) => map.entries().try_for_each(|(_, value)| out.append(value.clone()))?,
                (Item::Array(array), None) => array.members().try_for_each(|member| out.append(member.clone()))?,
                (Item::Map(_) | Item::Array(_), Some(keys)) => {
                    keys.iter().try_for_each(|key| out.append(entry(item, Sequence::One(key.clone()))?))?;
                }
                _ => {
                    return Err(Error::new(
                        "XPTY0004",
                        format!("`?` needs a map or an array, not {}", item.describe()),
                    ));
                }
            }
        }
        Ok(out.finish())
    }
}

/// The value that a map or an array has for a key.
pub fn entry<'a>(container: &Item<'a>, key: Sequence<'a>) -> Result<Sequence<'a>> {
    let kind = if matches!(container, Item::Array(_)) { AtomicType::Integer } else { AtomicType::AnyAtomic };
    let key = SequenceType::atomic(kind, Occurrence::One)
        .convert(key, false, &|| format!("the key of {}", container.describe()))?;
    match (container, key.atomics().next()) {
        (Item::Map(map), Some(key)) => Ok(map.get(key).cloned().unwrap_or_default()),
        (Item::Array(array), Some(key)) => array.member(key).cloned(),
        _ => Ok(Sequence::Empty),
    }
}

#[inline]
fn single<'a>(value: Sequence<'a>, user: &str) -> Result<Option<Atomic<'a>>> {
    match if matches!(value, Sequence::One(Item::Atomic(_))) { value } else { value.atomize()? } {
        Sequence::Empty => Ok(None),
        Sequence::One(Item::Atomic(value)) => Ok(Some(value)),
        many => Err(Error::new("XPTY0004", format!("{user} takes one value, but {} was given", many.describe()))),
    }
}

pub fn typed<'a>(
    operator: TypeOperator,
    value: Sequence<'a>,
    target: &SequenceType,
    statics: &StaticContext,
) -> Result<Sequence<'a>> {
    match operator {
        TypeOperator::InstanceOf => Ok(Sequence::one(target.matches(&value))),
        TypeOperator::Treat if target.matches(&value) => Ok(value),
        TypeOperator::Treat => Err(Error::new("XPDY0050", format!("{} is not {target}", value.describe()))),
        TypeOperator::Cast => cast(value, target, statics),
        TypeOperator::Castable => Ok(Sequence::one(cast(value.atomize()?, target, statics).is_ok())),
        TypeOperator::Convert => target.convert(value, false, &|| "the value".into()),
    }
}

/// A target type that allows several items stands for a list type.
#[inline]
pub fn cast<'a>(value: Sequence<'a>, target: &SequenceType, statics: &StaticContext) -> Result<Sequence<'a>> {
    let kind = if let ItemType::Atomic(kind) = target.item { kind } else { AtomicType::String };
    let value = if statics.xpath1_mode { value.slice(0..1) } else { value };
    match single(value, "a cast")? {
        None if target.occurrence.allows(0) => Ok(Sequence::Empty),
        None => Err(Error::new("XPTY0004", format!("an empty sequence cannot be cast to xs:{}", kind.name()))),
        Some(value) if target.occurrence.allows(2) => cast_to_list(&value, kind),
        Some(value) if kind == AtomicType::QName => {
            value.cast_to_qname(&|prefix| statics.resolve_prefix(prefix).map(str::to_owned)).map(Sequence::one)
        }
        Some(value) => value.cast(kind).map(Sequence::one),
    }
}

fn cast_to_list<'a>(value: &Atomic<'a>, member: AtomicType) -> Result<Sequence<'a>> {
    let (Atomic::Untyped(text) | Atomic::String(text, _)) = value else {
        return Err(Error::new("XPTY0004", "only a string can be cast to a list type"));
    };
    let tokens = chars::words(text);
    let members =
        tokens.map(|token| Atomic::string(token.to_owned()).cast(member)).collect::<Result<Sequence<'a>>>()?;
    if members.is_empty() {
        return Err(Error::new("FORG0001", format!("a list of xs:{} cannot be empty", member.name())));
    }
    Ok(members)
}
