//! The names that a grammar mentions, numbered, and name classes over those numbers.

use foldhash::HashMap;

/// A name's number. Each namespace has one more for all its other names, since no name class tells those apart.
pub type Symbol = u32;

/// Stands for every name in a namespace that the grammar does not mention.
pub const FOREIGN: Symbol = 0;

pub struct Names {
    entries: Vec<Entry>,
    namespaces: HashMap<Box<str>, Namespace>,
}

struct Entry {
    /// The symbol for the other names of its namespace, which also identifies that namespace.
    namespace: Symbol,
    /// The local name. For a namespace's own symbol, its URI.
    text: Box<str>,
}

struct Namespace {
    symbol: Symbol,
    locals: HashMap<Box<str>, Symbol>,
}

impl Default for Names {
    fn default() -> Self {
        Self { entries: vec![Entry { namespace: FOREIGN, text: "".into() }], namespaces: HashMap::default() }
    }
}

impl Names {
    pub fn intern_namespace(&mut self, uri: &str) -> Symbol {
        if let Some(known) = self.namespaces.get(uri) {
            return known.symbol;
        }
        let symbol = self.entries.len() as Symbol;
        self.entries.push(Entry { namespace: symbol, text: uri.into() });
        self.namespaces.insert(uri.into(), Namespace { symbol, locals: HashMap::default() });
        symbol
    }

    pub fn intern(&mut self, uri: &str, local: &str) -> Symbol {
        let known = self.find(uri, local);
        if self.is_name(known) {
            return known;
        }
        let namespace = self.intern_namespace(uri);
        let symbol = self.entries.len() as Symbol;
        self.entries.push(Entry { namespace, text: local.into() });
        if let Some(namespace) = self.namespaces.get_mut(uri) {
            namespace.locals.insert(local.into(), symbol);
        }
        symbol
    }

    /// The symbol that stands for a name of a document.
    pub fn find(&self, uri: &str, local: &str) -> Symbol {
        self.namespaces.get(uri).map_or(FOREIGN, |known| known.locals.get(local).copied().unwrap_or(known.symbol))
    }

    pub fn count(&self) -> usize {
        self.entries.len()
    }

    /// Whether the symbol stands for one name.
    pub fn is_name(&self, symbol: Symbol) -> bool {
        self.namespace(symbol) != symbol
    }

    pub fn namespace(&self, symbol: Symbol) -> Symbol {
        self.entries[symbol as usize].namespace
    }

    pub fn uri(&self, symbol: Symbol) -> &str {
        self.local(self.namespace(symbol))
    }

    pub fn local(&self, symbol: Symbol) -> &str {
        &self.entries[symbol as usize].text
    }
}

/// A set of names. An `except` cannot nest further than this, so every name class has this flat form.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NameClass {
    /// Whether it holds the names of the namespaces that are not listed.
    pub any_namespace: bool,
    /// The namespaces for which the opposite holds. Sorted.
    pub namespaces: Vec<Symbol>,
    /// The names for which the opposite holds of what holds for their namespace. Sorted.
    pub names: Vec<Symbol>,
}

impl NameClass {
    pub fn name(symbol: Symbol) -> Self {
        Self { names: vec![symbol], ..Self::default() }
    }

    pub fn ns_name(namespace: Symbol) -> Self {
        Self { namespaces: vec![namespace], ..Self::default() }
    }

    pub fn any_name() -> Self {
        Self { any_namespace: true, ..Self::default() }
    }

    pub fn is_infinite(&self) -> bool {
        self.any_namespace || !self.namespaces.is_empty()
    }

    fn contains_namespace(&self, namespace: Symbol) -> bool {
        self.any_namespace != self.namespaces.binary_search(&namespace).is_ok()
    }

    pub fn contains(&self, symbol: Symbol, names: &Names) -> bool {
        self.contains_namespace(names.namespace(symbol)) != self.names.binary_search(&symbol).is_ok()
    }

    /// The names that it holds by name, and not through a wildcard.
    pub fn listed<'a>(&'a self, names: &'a Names) -> impl Iterator<Item = Symbol> + 'a {
        self.names.iter().copied().filter(|&symbol| !self.contains_namespace(names.namespace(symbol)))
    }

    pub fn union(&self, other: &Self, names: &Names) -> Self {
        self.combine(other, names, |one, other| one || other)
    }

    pub fn except(&self, other: &Self, names: &Names) -> Self {
        self.combine(other, names, |one, other| one && !other)
    }

    /// A name that both hold.
    pub fn overlap(&self, other: &Self, names: &Names) -> Option<Symbol> {
        let samples = [&self.names, &other.names, &self.namespaces, &other.namespaces].into_iter().flatten();
        samples.copied().chain([FOREIGN]).find(|&symbol| self.contains(symbol, names) && other.contains(symbol, names))
    }

    fn combine(&self, other: &Self, names: &Names, operator: fn(bool, bool) -> bool) -> Self {
        let holds = |symbol| operator(self.contains(symbol, names), other.contains(symbol, names));
        let differing = |one: &[Symbol], other: &[Symbol], parent: &dyn Fn(Symbol) -> Symbol| {
            let mut symbols = [one, other].concat();
            symbols.sort_unstable();
            symbols.dedup();
            symbols.retain(|&symbol| holds(symbol) != holds(parent(symbol)));
            symbols
        };
        Self {
            any_namespace: holds(FOREIGN),
            namespaces: differing(&self.namespaces, &other.namespaces, &|_| FOREIGN),
            names: differing(&self.names, &other.names, &|symbol| names.namespace(symbol)),
        }
    }
}
