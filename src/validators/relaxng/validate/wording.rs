//! What the messages share: names as the document would spell them, lists of them, and the place in the grammar.

use indexmap::IndexSet;

use super::{Frame, Validation};
use crate::diagnostic::{Diagnostic, suggest};
use crate::validators::relaxng::derivative::{Leaves, Operation, Reach};
use crate::validators::relaxng::grammar::Named;
use crate::validators::relaxng::names::Symbol;
use crate::validators::relaxng::pattern::{NOT_ALLOWED, PatternId, kinds};
use crate::xml::{Node, NodeKind};

/// Names and values that the messages of one document may look at. Later messages do not say what was expected.
const MAX_EFFORT: usize = 3_000_000;

/// The section of the standard that says what an element or an attribute matches.
pub const NAMED_PATTERNS: &str = "6.2.7";

/// The longest name whose edit distance from another is computed.
const MAX_COMPARED: usize = 40;
/// A longer list of names is cut short.
pub const MAX_LISTED: usize = 6;

/// The names that some leaves accept.
#[derive(Default)]
pub struct Expected<'v> {
    /// In the order of the grammar.
    pub symbols: IndexSet<Symbol, foldhash::fast::RandomState>,
    pub wildcards: Vec<&'v Named>,
}

/// How a name differs from one that is expected.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Difference {
    Namespace,
    Case,
    Spelling,
}

impl<'v> Validation<'v> {
    /// Accounts for work on a message, and tells whether it may be done.
    pub(super) fn can_afford(&mut self, effort: usize) -> bool {
        self.effort += effort;
        self.effort <= MAX_EFFORT
    }

    pub(super) fn find(&mut self, state: PatternId, leaves: Leaves, reach: Reach) -> PatternId {
        self.automaton.apply(self.grammar, state, Operation::Find(leaves, reach))
    }

    pub(super) fn expected(&mut self, state: PatternId, kind: u8, reach: Reach) -> Expected<'v> {
        let mut expected = Expected::default();
        if !self.can_afford(1) {
            return expected;
        }
        let (grammar, leaves) = (self.grammar, self.find(state, Leaves::All(kind), reach));
        for named in self.automaton.alternatives(leaves).into_iter().filter_map(|leaf| grammar.named(leaf)) {
            self.effort += 1 + named.names.names.len();
            expected.symbols.extend(named.names.listed(&grammar.names));
            expected.wildcards.extend(named.names.is_infinite().then_some(named));
        }
        expected
    }

    /// What can come next, the likeliest first: what is required, and in a long list the names most like `found`.
    pub(super) fn allowed(&mut self, state: PatternId, kind: u8, found: &str) -> Expected<'v> {
        let (required, mut all) =
            (self.expected(state, kind, Reach::FirstRequired), self.expected(state, kind, Reach::Next));
        let found = if found.len() > MAX_COMPARED { "" } else { found };
        let is_long = all.symbols.len() > MAX_LISTED;
        all.symbols.sort_by_cached_key(|symbol| {
            let local = self.grammar.names.local(*symbol);
            let distance = if local.len() > MAX_COMPARED { local.len() } else { strsim::osa_distance(found, local) };
            (!required.symbols.contains(symbol), is_long.then_some((distance, local.len())))
        });
        all
    }

    /// What a state cannot do without: every name of a list, or else one of them.
    pub(super) fn required(&mut self, state: PatternId, kind: u8) -> (Expected<'v>, bool) {
        const MAX_TRIED: usize = 500;
        let mut all = self.expected(state, kind, Reach::Required);
        all.wildcards.clear();
        all.symbols.truncate(MAX_TRIED);
        all.symbols.retain(|&symbol| {
            let without = Operation::Replace(Leaves::Named(kind, symbol), NOT_ALLOWED);
            self.automaton.apply(self.grammar, state, without) == NOT_ALLOWED
        });
        if !all.symbols.is_empty() {
            return (all, true);
        }
        let mut any = self.expected(state, kind, Reach::FirstRequired);
        if any.symbols.len() > MAX_LISTED {
            // A vocabulary's commonest elements tend to have its shortest names.
            any.symbols.sort_by_cached_key(|&symbol| self.grammar.names.local(symbol).len());
        }
        (any, false)
    }

    /// The expected name that `node` was most likely meant to have.
    pub(super) fn nearest(&self, node: Node<'_>, expected: &Expected<'_>) -> Option<(Symbol, Difference)> {
        let (names, local) = (&self.grammar.names, node.local_name());
        let with_local = |local: &str| {
            let same = || expected.symbols.iter().copied().filter(|&symbol| names.local(symbol) == local);
            same().find(|&symbol| names.uri(symbol) == node.namespace_uri()).or_else(|| same().next())
        };
        if let Some(symbol) = with_local(local) {
            return Some((symbol, Difference::Namespace));
        }
        let nearest = suggest::nearest(local, expected.symbols.iter().map(|&symbol| names.local(symbol)))?;
        let is_case = nearest.to_lowercase() == local.to_lowercase();
        Some((with_local(nearest)?, if is_case { Difference::Case } else { Difference::Spelling }))
    }

    /// A name in backticks, with the prefix that it would have at a node.
    pub(super) fn spell(&self, symbol: Symbol, kind: u8, at: Node<'_>) -> String {
        let (uri, local) = (self.grammar.names.uri(symbol), self.grammar.names.local(symbol));
        // An element of another vocabulary may have declared prefixes that do not hold for its siblings.
        let is_foreign = kind == kinds::ELEMENT && at.namespace_uri() != uri && at.declares_namespaces();
        let parent = at.parent().filter(|parent| parent.kind() == NodeKind::Element && parent.namespace_uri() == uri);
        let element = match at.kind() {
            NodeKind::Element => parent.filter(|_| is_foreign).unwrap_or(at),
            _ => at.parent().unwrap_or(at),
        };
        // Once a wrong namespace has been reported, names are given as if it were right.
        let mut wrong = self.wrong_namespaces.iter().rev().filter(|(end, ..)| at.id() < *end);
        let uri = wrong
            .next()
            .filter(|(.., right)| *right == uri && kind == kinds::ELEMENT)
            .map_or(uri, |(_, wrong, _)| wrong);
        let default = if kind == kinds::ELEMENT { element.resolve_prefix("").unwrap_or_default() } else { "" };
        if uri == default && (uri != element.namespace_uri() || element.prefix().is_empty()) {
            return format!("`{local}`");
        }
        let own = Some((element.prefix(), element.namespace_uri()));
        let mut bindings = own.into_iter().chain(element.in_scope_namespaces());
        match bindings.find(|&(prefix, bound)| bound == uri && !prefix.is_empty()) {
            Some((prefix, _)) => format!("`{prefix}:{local}`"),
            None => format!("`{local}` (in {})", namespace(uri)),
        }
    }

    /// A few of the names, then how many more there are, then `others`.
    pub(super) fn list(
        &self,
        expected: &Expected<'_>,
        kind: u8,
        at: Node<'_>,
        others: impl IntoIterator<Item = String>,
        conjunction: &str,
    ) -> Option<String> {
        const SHOWN: usize = 4;
        let count = expected.symbols.len();
        let shown = if count > MAX_LISTED { SHOWN } else { count };
        let mut items: Vec<_> = expected.symbols.iter().take(shown).map(|&it| self.spell(it, kind, at)).collect();
        let some = if conjunction == "or" { "one of " } else { "" };
        items.extend((count > shown).then(|| format!("{some}{} more", count - shown)));
        items.extend(expected.wildcards.first().map(|wildcard| self.describe_wildcard(wildcard, kind)));
        items.extend(others);
        let last = items.pop()?;
        Some(if items.is_empty() { last } else { format!("{} {conjunction} {last}", items.join(", ")) })
    }

    fn describe_wildcard(&self, wildcard: &Named, kind: u8) -> String {
        let (class, noun) = (&wildcard.names, if kind == kinds::ELEMENT { "element" } else { "attribute" });
        match class.namespaces.first() {
            Some(_) if class.any_namespace => format!("an {noun} of another namespace"),
            Some(&symbol) => format!("an {noun} in {}", namespace(self.grammar.names.uri(symbol))),
            None if class.names.is_empty() => format!("any {noun}"),
            None => format!("an {noun} of another name"),
        }
    }

    /// The message for a name that is right but for its namespace or its letter case.
    pub(super) fn near_miss(&self, node: Node<'_>, kind: u8, meant: (Symbol, Difference)) -> Option<String> {
        let noun = if kind == kinds::ELEMENT { "" } else { "the attribute " };
        let (name, uri) = (node.qualified_name(), self.grammar.names.uri(meant.0));
        match meant.1 {
            Difference::Namespace if kind == kinds::ATTRIBUTE => {
                let (actual, meant) = (namespace(node.namespace_uri()), self.spell(meant.0, kind, node));
                Some(format!("the attribute `{name}` is in {actual}; expected {meant}"))
            }
            Difference::Namespace => {
                Some(format!("`{name}` is in {}, but belongs in {}", namespace(node.namespace_uri()), namespace(uri)))
            }
            Difference::Case => {
                Some(format!("{noun}`{name}` has the wrong letter case; expected {}", self.spell(meant.0, kind, node)))
            }
            Difference::Spelling => None,
        }
    }

    /// Says where the first of these leaves is defined, and which section of the standard applies.
    pub(super) fn help(&self, leaves: PatternId, name: &str, section: &str) -> String {
        let first = self.automaton.alternatives(leaves).first().and_then(|&leaf| self.grammar.named(leaf));
        match first {
            Some(named) => format!("`{name}` is defined at {} (RELAX NG {section})", named.span),
            None => format!("the grammar starts at {} (RELAX NG {section})", self.grammar.start_span),
        }
    }

    /// Reports a mistake in the attributes or the content of the frame's element.
    pub(super) fn report_in(&mut self, frame: &Frame, rule: &'static str, message: String, at: Node<'_>) {
        let help = self.help(frame.step.leaves, self.document.node(frame.id).qualified_name(), NAMED_PATTERNS);
        self.report(rule, message, help, at);
    }

    /// Text is reported without the white space around it.
    pub(super) fn report(&mut self, rule: &'static str, message: String, help: String, at: Node<'_>) {
        // Past a limit, states are wrong and so are the findings.
        if self.automaton.derivatives.is_exhausted() {
            self.automaton.is_full = true;
            return;
        }
        let trimmed = crate::xml::chars::trim(at.value());
        let span = if at.kind() == NodeKind::Text && !trimmed.is_empty() {
            let start = nom::Offset::offset(at.value(), trimmed);
            at.span_in_value(start..start + trimmed.len())
        } else {
            at.span()
        };
        let span = span.unwrap_or_else(|| self.grammar.start_span.clone());
        self.findings.push(Diagnostic::new(rule, message, span).with_help(help).at_node(at.id()));
    }
}

/// `; expected …`, if anything is.
pub fn expecting(list: Option<String>) -> String {
    list.map(|list| format!("; expected {list}")).unwrap_or_default()
}

fn namespace(uri: &str) -> String {
    if uri.is_empty() { "no namespace".to_owned() } else { format!("the namespace `{uri}`") }
}
