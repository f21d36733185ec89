//! Wildcards, and the set operations on their namespace constraints.

use super::symbols::{Name, Namespace, Symbol, Symbols};
use crate::datatypes::alternatives;

/// From the weakest to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ProcessContents {
    Skip,
    Lax,
    Strict,
}

#[derive(Clone, Debug)]
pub struct Wildcard {
    /// Sorted.
    pub namespaces: Vec<Namespace>,
    /// Whether `namespaces` are the ones that are not allowed.
    pub is_negated: bool,
    /// Sorted.
    pub excluded_names: Vec<Symbol>,
    /// `##defined`: the names of global declarations are not allowed.
    pub excludes_defined: bool,
    /// `##definedSibling`: the names that the same content model declares are not allowed.
    pub excludes_siblings: bool,
    pub process: ProcessContents,
}

impl Wildcard {
    pub fn any(process: ProcessContents) -> Self {
        Self {
            namespaces: Vec::new(),
            is_negated: true,
            excluded_names: Vec::new(),
            excludes_defined: false,
            excludes_siblings: false,
            process,
        }
    }

    pub fn size(&self) -> usize {
        1 + self.namespaces.len() + self.excluded_names.len()
    }

    #[inline]
    pub fn allows_namespace(&self, namespace: Namespace) -> bool {
        self.namespaces.binary_search(&namespace).is_ok() != self.is_negated
    }

    /// Takes no account of `##defined` and `##definedSibling`.
    #[inline]
    pub fn allows(&self, name: Name) -> bool {
        self.allows_namespace(name.namespace) && self.excluded_names.binary_search(&name.symbol).is_err()
    }

    /// The namespaces that either wildcard lists, and one that stands for all others.
    fn namespaces_with<'w>(&'w self, other: &'w Self) -> impl Iterator<Item = Namespace> {
        self.namespaces.iter().chain(&other.namespaces).copied().chain([Namespace::UNKNOWN])
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.namespaces_with(other)
            .any(|namespace| self.allows_namespace(namespace) && other.allows_namespace(namespace))
    }

    pub fn is_subset_of(&self, other: &Self, symbols: &Symbols) -> bool {
        self.namespaces_with(other)
            .all(|namespace| !self.allows_namespace(namespace) || other.allows_namespace(namespace))
            && other.excluded_names.iter().all(|&name| !self.allows(symbols.name(name)))
            && self.excludes_defined >= other.excludes_defined
            && self.excludes_siblings >= other.excludes_siblings
    }

    /// Keeps this wildcard's `processContents`, as [`Wildcard::intersection`] does.
    pub fn union(&self, other: &Self, symbols: &Symbols) -> Self {
        self.combine(other, symbols, |one, other| one || other)
    }

    pub fn intersection(&self, other: &Self, symbols: &Symbols) -> Self {
        self.combine(other, symbols, |one, other| one && other)
    }

    fn combine(&self, other: &Self, symbols: &Symbols, operator: fn(bool, bool) -> bool) -> Self {
        let allows = |namespace| operator(self.allows_namespace(namespace), other.allows_namespace(namespace));
        let is_negated = allows(Namespace::UNKNOWN);
        let is_excluded = |symbol: &Symbol| {
            let name = symbols.name(*symbol);
            allows(name.namespace) && !operator(self.allows(name), other.allows(name))
        };
        Self {
            namespaces: sorted(self.namespaces_with(other).filter(|&namespace| allows(namespace) != is_negated)),
            is_negated,
            excluded_names: sorted(
                self.excluded_names.iter().chain(&other.excluded_names).copied().filter(is_excluded),
            ),
            excludes_defined: !operator(!self.excludes_defined, !other.excludes_defined),
            excludes_siblings: !operator(!self.excludes_siblings, !other.excludes_siblings),
            process: self.process,
        }
    }

    /// Whether XSD 1.0, which has only `##other` to exclude with, can write this.
    pub fn is_expressible_in_1_0(&self) -> bool {
        !self.is_negated || matches!(self.namespaces[..], [] | [Namespace::ABSENT] | [Namespace::ABSENT, _])
    }

    /// Such as "an element in another namespace than `urn:a`", for the `noun` "element".
    pub fn describe(&self, noun: &str, symbols: &Symbols) -> String {
        let named = self.namespaces.iter().filter(|&&namespace| namespace != Namespace::ABSENT);
        let uris: Vec<_> = named.map(|&namespace| symbols.uri(namespace)).collect();
        let (list, lists_absent) = (alternatives("", &uris), uris.len() < self.namespaces.len());
        match (self.is_negated, uris.is_empty(), lists_absent) {
            (true, true, false) if self.excludes_defined || self.excludes_siblings || self.size() > 1 => {
                format!("an {noun} that `notQName` does not exclude")
            }
            (true, true, false) => format!("any {noun}"),
            (true, true, true) => format!("an {noun} in a namespace"),
            (true, false, _) => format!("an {noun} in a namespace other than {list}"),
            (false, true, _) => format!("an {noun} in no namespace"),
            (false, false, false) => format!("an {noun} in the namespace {list}"),
            (false, false, true) => format!("an {noun} in no namespace or in {list}"),
        }
    }
}

pub fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<_> = items.into_iter().collect();
    items.sort_unstable();
    items.dedup();
    items
}
