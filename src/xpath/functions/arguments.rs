//! Reading the kinds of argument that several topics share, and the limits on what a function may build.

use super::Call;
use super::uris::resolve_reference;
use crate::xpath::atomic::{Atomic, AtomicType};
use crate::xpath::collation::Collation;
use crate::xpath::error::{Error, Result};
use crate::xpath::limits::exceeded;
use crate::xpath::types::{ItemType, Occurrence, SequenceType};
use crate::xpath::value::{Array, Item, Map, Sequence};

/// The longest string that a function builds.
const MAX_STRING_BYTES: usize = 256 << 20;

impl<'a, 'c> Call<'a, 'c> {
    /// An integer argument, saturated to 64 bits.
    #[inline]
    pub fn integer(&self, index: usize) -> Option<i64> {
        match self.atomic(index)? {
            Atomic::Integer(value, _) => Some(value.saturated()),
            _ => None,
        }
    }

    #[inline]
    pub fn double(&self, index: usize) -> Option<f64> {
        self.atomic(index)?.as_f64()
    }

    /// The collation that an argument names, or the default one.
    #[inline]
    pub fn collation(&self, index: usize) -> Result<Collation> {
        match (self.optional_text(index).or(self.statics.default_collation.as_deref()), &self.statics.base_uri) {
            (None, _) => Ok(Collation::Codepoint),
            (Some(uri), Some(base)) if !uri.contains(':') => Collation::from_uri(&resolve_reference(uri, base)),
            (Some(uri), _) => Collation::from_uri(uri),
        }
    }

    pub fn options(&self, index: usize) -> Options<'a, 'c> {
        Options(match self.item(index) {
            Some(Item::Map(map)) => Some(map),
            _ => None,
        })
    }

    /// Charges a loop to the evaluation's limit on work.
    #[inline]
    pub fn spend(&self, steps: usize) -> Result<()> {
        self.focus.frame.spend(steps as u64)
    }

    /// Checks that a string of this length may be built. A long one counts as work, which bounds their total size.
    #[inline]
    pub fn reserve_text(&self, bytes: usize) -> Result<()> {
        check_text(bytes)?;
        if bytes > 1024 { self.spend(bytes / 8) } else { Ok(()) }
    }

    /// A string that the function built, as its result.
    pub fn built(&self, text: String) -> Result<Sequence<'a>> {
        self.reserve_text(text.len())?;
        Ok(Sequence::one(text))
    }
}

pub fn arrays<'a, 's>(items: &'s [Item<'a>]) -> impl Iterator<Item = &'s Array<'a>> {
    items.iter().filter_map(|item| match item {
        Item::Array(array) => Some(array),
        _ => None,
    })
}

/// An array argument. Cloning an array copies no member.
pub fn array<'a>(call: &Call<'a, '_>, index: usize) -> Array<'a> {
    arrays(&call.args[index]).next().cloned().unwrap_or_default()
}

#[inline]
pub fn check_text(bytes: usize) -> Result<()> {
    if bytes > MAX_STRING_BYTES {
        return Err(exceeded(format!("a string would be longer than {} MiB", MAX_STRING_BYTES >> 20)));
    }
    Ok(())
}

/// A map of options, read by the standard's option parameter conventions.
#[derive(Clone, Copy)]
pub struct Options<'a, 'c>(Option<&'c Map<'a>>);

impl<'a, 'c> Options<'a, 'c> {
    pub fn get(self, name: &str) -> Option<&'c Sequence<'a>> {
        self.0?.get(&Atomic::string(name))
    }

    pub fn converted(self, name: &str, kind: &SequenceType) -> Result<Option<Sequence<'a>>> {
        self.get(name).map(|value| kind.convert(value.clone(), false, &|| format!("the option `{name}`"))).transpose()
    }

    fn single(self, name: &str, kind: AtomicType) -> Result<Option<Atomic<'a>>> {
        let kind = SequenceType { item: ItemType::Atomic(kind), occurrence: Occurrence::One };
        Ok(self.converted(name, &kind)?.and_then(|value| value.atomics().next().cloned()))
    }

    pub fn flag(self, name: &str) -> Result<Option<bool>> {
        self.single(name, AtomicType::Boolean)?.map(|value| value.effective_boolean()).transpose()
    }

    /// What the option's value stands for among `choices`. `code` is the error for any other value.
    pub fn choice<T: Copy>(self, name: &str, choices: &[(&str, T)], code: &'static str) -> Result<Option<T>> {
        let Some(value) = self.single(name, AtomicType::String)? else { return Ok(None) };
        let chosen = choices.iter().find(|(word, _)| Some(*word) == value.as_str()).ok_or_else(|| {
            let words: Vec<_> = choices.iter().map(|(word, _)| *word).collect();
            Error::new(code, format!("the option `{name}` must be one of {}, not {}", words.join(", "), value.to_str()))
        })?;
        Ok(Some(chosen.1))
    }
}
