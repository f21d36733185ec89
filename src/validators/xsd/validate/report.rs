//! The wording that findings share.

use std::sync::atomic::Ordering;

use super::Run;
use crate::datatypes::{alternatives, quoted};
use crate::diagnostic::{Diagnostic, suggest};
use crate::validators::xsd::components::Origin;
use crate::validators::xsd::errors::span_of;
use crate::validators::xsd::limits::{MAX_ADVICE_STEPS, MAX_EXPLAINED, max_validation_steps, max_xpath_steps};
use crate::validators::xsd::symbols::Symbol;
use crate::xml::{Node, NodeKind, chars};

pub const ELEMENT: &str = "xsd/element";
pub const CONTENT: &str = "xsd/content";
pub const ATTRIBUTE: &str = "xsd/attribute";
pub const VALUE: &str = "xsd/value";
pub const IDENTITY: &str = "xsd/identity";
pub const TYPE: &str = "xsd/type";
pub const ASSERT: &str = "xsd/assert";

/// All of a finding but its message.
pub struct Finding<'a, 'c> {
    rule: &'static str,
    /// The standard's name for the rule that is broken.
    constraint: &'c str,
    node: Node<'a>,
    origin: Origin,
    first: Option<Node<'a>>,
}

impl<'a, 'c> Finding<'a, 'c> {
    pub fn new(rule: &'static str, constraint: &'c str, node: Node<'a>, origin: Origin) -> Self {
        Self { rule, constraint, node, origin, first: None }
    }

    /// Points also at the node that this one repeats.
    pub fn after(self, first: Node<'a>) -> Self {
        Self { first: Some(first), ..self }
    }
}

impl<'a> Run<'a> {
    /// Whether findings still get advice, which takes a search.
    pub(super) fn explains(&self) -> bool {
        self.findings.len() < MAX_EXPLAINED && self.advice.load(Ordering::Relaxed) < MAX_ADVICE_STEPS
    }

    /// Tells whether a search of so many steps may be made, and if so charges for it.
    pub(super) fn affords(&self, steps: u64) -> bool {
        let explains = self.explains();
        self.advice.fetch_add(if explains { steps } else { 0 }, Ordering::Relaxed);
        explains
    }

    #[cold]
    pub(super) fn report(&mut self, finding: Finding<'a, '_>, message: String) {
        let Finding { rule, constraint, node, origin, first } = finding;
        let help = match self.schema.node(origin).and_then(Node::span) {
            Some(span) => {
                let (path, line) = (span.file.path().display(), span.file.position(span.start).line);
                format!("See {path}:{line}. XML Schema calls this constraint {constraint}.")
            }
            None => format!("XML Schema calls this constraint {constraint}."),
        };
        let text = node.value();
        let start = text.len() - text.trim_start_matches(chars::is_space).len();
        let trimmed =
            (node.kind() == NodeKind::Text && start < text.len()).then(|| start..start + chars::trim(text).len());
        let span = trimmed.and_then(|range| node.span_in_value(range)).unwrap_or_else(|| span_of(node));
        let mut diagnostic = Diagnostic::new(rule, message, span).with_help(help).at_node(node.id());
        diagnostic.related.extend(first.and_then(Node::span).map(|span| (span, "first used here".to_owned())));
        self.faulty.extend((rule != ASSERT && rule != IDENTITY).then_some(node.id()));
        self.findings.push(diagnostic);
    }

    pub(super) fn report_limit(&mut self, root: Node<'a>) {
        let limit = if self.has_exceeded_work() { max_xpath_steps } else { max_validation_steps };
        let steps = limit(self.document.node_count());
        let message = format!("validation against the XML Schema was stopped after {steps} steps");
        self.findings.push(Diagnostic::new("xml/limit-exceeded", message, span_of(root)).at_node(root.id()));
    }

    #[cold]
    pub(super) fn report_text(&mut self, text: Node<'a>) {
        let (Some(parent), Some(frame)) = (text.parent(), self.open.last()) else { return };
        let message = format!(
            "{} is not allowed in {}, which holds only elements",
            describe_text(text),
            quoted(parent.qualified_name())
        );
        self.report(
            Finding::new(CONTENT, "cvc-complex-type.2.3", text, self.schema[frame.governed.type_id].origin),
            message,
        );
    }

    /// A name as the document would spell it at `place`. Without a prefix in scope, it is the local name.
    pub(super) fn spelling(&self, name: Symbol, place: Node<'a>, is_attribute: bool) -> (String, bool) {
        let (uri, local) = (self.schema.symbols.uri_of(name), self.schema.symbols.local(name));
        let default = if is_attribute { None } else { place.resolve_prefix("") };
        if default.unwrap_or_default() == uri {
            return (local.to_owned(), true);
        }
        let scope = if self.explains() { place.in_scope_namespaces() } else { Vec::new() };
        self.affords(scope.len() as u64 * 50);
        let bound = scope.into_iter().find(|&(prefix, bound)| bound == uri && !prefix.is_empty());
        bound.map_or_else(|| (local.to_owned(), false), |(prefix, _)| (format!("{prefix}:{local}"), true))
    }

    pub(super) fn spell(&self, name: Symbol, place: Node<'a>, is_attribute: bool) -> String {
        quoted(&self.spelling(name, place, is_attribute).0)
    }

    /// Adds the namespace if the spelling does not tell it.
    pub(super) fn spell_in_full(&self, name: Symbol, place: Node<'a>) -> String {
        match self.spelling(name, place, false) {
            (spelling, true) => quoted(&spelling),
            (local, false) => format!("{} in {}", quoted(&local), namespace(self.schema.symbols.uri_of(name))),
        }
    }

    /// The candidate that the name of an element or an attribute is a likely misspelling of.
    pub(super) fn nearest(&self, found: Node<'a>, candidates: &[Symbol]) -> Option<Symbol> {
        let local = |name: &Symbol| self.schema.symbols.local(*name);
        self.affords(suggest::cost(found.local_name(), candidates.len())).then_some(())?;
        let nearest = suggest::nearest(found.local_name(), candidates.iter().map(local))?;
        candidates.iter().find(|name| local(name) == nearest).copied()
    }

    /// The candidate that differs from a name only in its namespace or its letter case, with a message that says so.
    pub(super) fn near_miss(&self, found: Node<'a>, candidates: &[Symbol]) -> Option<(Symbol, String)> {
        let symbols = &self.schema.symbols;
        let (local, uri, is_attribute) =
            (found.local_name(), found.namespace_uri(), found.kind() == NodeKind::Attribute);
        let subject = format!("{}{}", if is_attribute { "the attribute " } else { "" }, quoted(found.qualified_name()));
        if let Some(&meant) =
            candidates.iter().find(|&&name| symbols.local(name) == local && symbols.uri_of(name) != uri)
        {
            let (spelling, is_bound) = self.spelling(meant, found, is_attribute);
            let expected =
                if is_bound { quoted(&spelling) } else { format!("it in {}", namespace(symbols.uri_of(meant))) };
            let actual = if is_bound { "the wrong namespace".to_owned() } else { namespace(uri) };
            return Some((meant, format!("{subject} is in {actual}; expected {expected}")));
        }
        let lower = local.to_lowercase();
        let differs_in_case =
            |other: &str| other != local && other.len() == local.len() && other.to_lowercase() == lower;
        let &meant = candidates.iter().find(|&&name| differs_in_case(symbols.local(name)))?;
        Some((
            meant,
            format!("{subject} has the wrong letter case; expected {}", self.spell(meant, found, is_attribute)),
        ))
    }

    /// A few of some names, the nearest to that of `found` first, and how many more there are.
    pub(super) fn list_names(&self, found: Node<'a>, mut names: Vec<Symbol>) -> String {
        const SPELT: usize = 8;
        if let Some(index) =
            self.nearest(found, &names).and_then(|nearest| names.iter().position(|&name| name == nearest))
        {
            names[..=index].rotate_right(1);
        }
        let is_attribute = found.kind() == NodeKind::Attribute;
        let spellings: Vec<_> =
            names.iter().take(SPELT).map(|&name| self.spelling(name, found, is_attribute).0).collect();
        let padded = spellings.iter().map(String::as_str).chain(std::iter::repeat("")).take(names.len());
        alternatives("", &padded.collect::<Vec<_>>())
    }

    /// Such as "; expected `a` or `b`", or nothing if there are no names.
    pub(super) fn advise(&self, found: Node<'a>, names: impl IntoIterator<Item = Symbol>, verb: &str) -> String {
        let names: Vec<_> = if self.explains() { names.into_iter().collect() } else { Vec::new() };
        if names.is_empty() { String::new() } else { format!("; {verb} {}", self.list_names(found, names)) }
    }
}

/// "a, b and c", with only the first few of `count`.
pub fn enumerate(items: impl Iterator<Item = String>, count: usize) -> String {
    const SHOWN: usize = 5;
    let mut items: Vec<_> = items.take(SHOWN).collect();
    items.extend((count > SHOWN).then(|| format!("{} more", count - SHOWN)));
    match items.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

pub fn namespace(uri: &str) -> String {
    if uri.is_empty() { "no namespace".to_owned() } else { format!("the namespace `{uri}`") }
}

pub fn describe_text(text: Node<'_>) -> String {
    match chars::normalize_space(text.value()) {
        words if words.is_empty() => "white space".to_owned(),
        words => format!("the text {}", quoted(&words)),
    }
}

/// Where the value of an element or an attribute is written.
pub fn value_of(holder: Node<'_>) -> Node<'_> {
    let mut texts = holder.children().filter(|child| child.kind() == NodeKind::Text);
    texts.find(|text| !chars::trim(text.value()).is_empty()).unwrap_or(holder)
}

pub fn invalid_value(holder: Node<'_>, text: &str) -> String {
    let name = quoted(holder.qualified_name());
    let subject = if holder.kind() == NodeKind::Attribute { format!("the attribute {name}") } else { name };
    match text {
        "" => format!("{subject} is empty"),
        _ if text.contains('\n') => format!("{} is not a valid value of {subject}", quoted(chars::trim(text))),
        _ => format!("{} is not a valid value of {subject}", quoted(text)),
    }
}
