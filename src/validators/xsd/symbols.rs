//! A schema's interned namespaces and expanded names.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use indexmap::IndexSet;

use crate::xml::XML_NAMESPACE;

pub const XS: &str = "http://www.w3.org/2001/XMLSchema";
pub const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Namespace(u32);

impl Namespace {
    pub const ABSENT: Self = Self(0);
    pub const XS: Self = Self(1);
    pub const XSI: Self = Self(2);
    pub const XML: Self = Self(3);
    /// Any namespace that the schema does not mention.
    pub const UNKNOWN: Self = Self(u32::MAX);
}

/// An expanded name that the schema mentions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(u32);

impl Symbol {
    pub const XSI_TYPE: Self = Self(0);
    pub const XSI_NIL: Self = Self(1);
    pub const XSI_SCHEMA_LOCATION: Self = Self(2);
    pub const XSI_NO_NAMESPACE_SCHEMA_LOCATION: Self = Self(3);
    /// Any name that the schema does not mention.
    pub const UNKNOWN: Self = Self(u32::MAX);

    /// Whether this is one of the four attributes that any element may have.
    #[inline]
    pub fn is_xsi(self) -> bool {
        self <= Self::XSI_NO_NAMESPACE_SCHEMA_LOCATION
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Any expanded name, as far as the schema can tell it from others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name {
    pub symbol: Symbol,
    pub namespace: Namespace,
}

pub struct Symbols {
    namespaces: IndexSet<Box<str>, RandomState>,
    locals: String,
    entries: Vec<Entry>,
    table: HashTable<Symbol>,
    hasher: RandomState,
}

#[derive(Clone, Copy)]
struct Entry {
    namespace: Namespace,
    start: usize,
    end: usize,
}

impl Symbols {
    pub fn new() -> Self {
        let mut symbols = Self {
            namespaces: ["", XS, XSI, XML_NAMESPACE].into_iter().map(Box::from).collect(),
            locals: String::new(),
            entries: Vec::new(),
            table: HashTable::with_capacity(128),
            hasher: RandomState::default(),
        };
        for local in ["type", "nil", "schemaLocation", "noNamespaceSchemaLocation"] {
            symbols.intern(Namespace::XSI, local);
        }
        symbols
    }

    pub fn count(&self) -> usize {
        self.entries.len()
    }

    pub fn intern_namespace(&mut self, uri: &str) -> Namespace {
        Namespace(self.namespaces.get_index_of(uri).unwrap_or_else(|| self.namespaces.insert_full(uri.into()).0) as u32)
    }

    pub fn find_namespace(&self, uri: &str) -> Namespace {
        if uri.is_empty() {
            return Namespace::ABSENT;
        }
        self.namespaces.get_index_of(uri).map_or(Namespace::UNKNOWN, |index| Namespace(index as u32))
    }

    pub fn intern(&mut self, namespace: Namespace, local: &str) -> Symbol {
        let known = self.find(namespace, local);
        if known != Symbol::UNKNOWN {
            return known;
        }
        let Self { locals, entries, table, hasher, .. } = self;
        let symbol = Symbol(entries.len() as u32);
        entries.push(Entry { namespace, start: locals.len(), end: locals.len() + local.len() });
        locals.push_str(local);
        table.insert_unique(hash(hasher, namespace, local.as_bytes()), symbol, |symbol| {
            let entry = entries[symbol.index()];
            hash(hasher, entry.namespace, &locals.as_bytes()[entry.start..entry.end])
        });
        symbol
    }

    #[inline]
    pub fn find(&self, namespace: Namespace, local: &str) -> Symbol {
        let is_same = |symbol: &Symbol| {
            let entry = self.entries[symbol.index()];
            entry.namespace == namespace && self.locals.as_bytes()[entry.start..entry.end] == *local.as_bytes()
        };
        self.table.find(hash(&self.hasher, namespace, local.as_bytes()), is_same).copied().unwrap_or(Symbol::UNKNOWN)
    }

    pub fn find_name(&self, uri: &str, local: &str) -> Name {
        let namespace = self.find_namespace(uri);
        Name { symbol: self.find(namespace, local), namespace }
    }

    pub fn name(&self, symbol: Symbol) -> Name {
        Name { symbol, namespace: self.entries[symbol.index()].namespace }
    }

    pub fn local(&self, symbol: Symbol) -> &str {
        let entry = self.entries[symbol.index()];
        &self.locals[entry.start..entry.end]
    }

    pub fn uri(&self, namespace: Namespace) -> &str {
        &self.namespaces[namespace.0 as usize]
    }

    pub fn uri_of(&self, symbol: Symbol) -> &str {
        self.uri(self.name(symbol).namespace)
    }
}

#[inline]
fn hash(state: &RandomState, namespace: Namespace, local: &[u8]) -> u64 {
    let mut hasher = state.build_hasher();
    hasher.write(local);
    hasher.write_u32(namespace.0);
    hasher.finish()
}
