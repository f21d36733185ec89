//! The string that XPath values hold: borrowed from a document or an expression, or shared.

use std::borrow::{Borrow, Cow};
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::{Deref, Range};
use std::sync::Arc;

#[derive(Clone)]
pub enum Str<'a> {
    Borrowed(&'a str),
    Shared(Arc<str>),
}

impl<'a> Str<'a> {
    /// A range of bytes, copied only when it is a proper substring of a shared string.
    #[inline]
    pub fn slice(&self, range: Range<usize>) -> Str<'a> {
        match self {
            Str::Borrowed(text) => Str::Borrowed(&text[range]),
            Str::Shared(text) if range.len() == text.len() => self.clone(),
            Str::Shared(_) if range.is_empty() => Str::default(),
            Str::Shared(text) => Str::Shared(text[range].into()),
        }
    }

    /// Applies a function that gives a part of its argument or a new string, and copies as little as it can.
    #[inline]
    pub fn transform(&self, change: impl for<'t> FnOnce(&'t str) -> Cow<'t, str>) -> Str<'a> {
        match self {
            Str::Borrowed(text) => change(text).into(),
            Str::Shared(text) => match change(text) {
                Cow::Borrowed(part) if std::ptr::eq(part, &**text) => self.clone(),
                changed => Str::Shared(changed.into()),
            },
        }
    }

    pub fn into_static(self) -> Str<'static> {
        match self {
            Str::Borrowed("") => Str::default(),
            Str::Borrowed(text) => Str::Shared(text.into()),
            Str::Shared(text) => Str::Shared(text),
        }
    }
}

impl Default for Str<'_> {
    fn default() -> Self {
        Str::Borrowed("")
    }
}

impl Deref for Str<'_> {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        match self {
            Str::Borrowed(text) => text,
            Str::Shared(text) => text,
        }
    }
}

impl Borrow<str> for Str<'_> {
    fn borrow(&self) -> &str {
        self
    }
}

impl<'a> From<&'a str> for Str<'a> {
    #[inline]
    fn from(text: &'a str) -> Self {
        Str::Borrowed(text)
    }
}

impl From<String> for Str<'_> {
    fn from(text: String) -> Self {
        if text.is_empty() { Str::default() } else { Str::Shared(text.into()) }
    }
}

impl<'a> From<Cow<'a, str>> for Str<'a> {
    #[inline]
    fn from(text: Cow<'a, str>) -> Self {
        match text {
            Cow::Borrowed(text) => text.into(),
            Cow::Owned(text) => text.into(),
        }
    }
}

impl PartialEq for Str<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Eq for Str<'_> {}

impl Hash for Str<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (**self).hash(state);
    }
}

impl fmt::Debug for Str<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}

impl fmt::Display for Str<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self)
    }
}
