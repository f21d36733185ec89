//! Puts a schema together: includes, `extends`, and the instances of abstract patterns.

use foldhash::HashMap;

use super::{ISO, Schema, token};
use crate::diagnostic::{Diagnostic, suggest};
use crate::xml::{Node, XML_NAMESPACE, chars};
use crate::xpath::limits::with_stack;
use crate::xslt::XSL;
use crate::xslt::builder::{INVALID, LocatedText, UNSUPPORTED};

/// Far above any real schema, and low enough to stop `extends` that double at each level.
pub const MAX_PARTS: usize = 2_000_000;

const PATTERN_CONTENT: &[&str] = &["title", "p", "let", "param", "rule"];
const SCHEMA_CONTENT: &[&str] =
    &["title", "p", "ns", "let", "param", "phase", "pattern", "group", "rules", "diagnostics", "properties"];

/// The elements of Schematron that each can hold, beside `include` and `extends`.
const CONTENT: &[(&str, &[&str])] = &[
    ("schema", SCHEMA_CONTENT),
    ("library", SCHEMA_CONTENT),
    ("pattern", PATTERN_CONTENT),
    ("group", PATTERN_CONTENT),
    ("rules", &["title", "p", "rule"]),
    ("rule", &["title", "p", "let", "assert", "report"]),
    ("phase", &["title", "p", "let", "active"]),
    ("diagnostics", &["diagnostic"]),
    ("properties", &["property"]),
];

/// The `value` attribute of each parameter of an abstract pattern.
pub type Arguments<'t> = HashMap<&'t str, Node<'t>>;

/// A pattern or group that can be run.
pub struct Pattern<'t> {
    pub element: Node<'t>,
    /// The abstract pattern that it is an instance of.
    pub template: Option<Node<'t>>,
    pub content: Vec<Node<'t>>,
    pub arguments: Arguments<'t>,
}

impl<'t> Schema<'_, 't> {
    /// An element's Schematron and XSLT children, with what they include or extend in their place.
    pub(super) fn content(&mut self, parent: Node<'t>) -> Vec<Node<'t>> {
        let mut out = Vec::new();
        self.assemble(parent, parent.child_elements().collect(), &mut vec![parent], &mut out);
        out
    }

    /// `trail` holds the elements that were followed to get here.
    fn assemble(
        &mut self,
        parent: Node<'t>,
        children: Vec<Node<'t>>,
        trail: &mut Vec<Node<'t>>,
        out: &mut Vec<Node<'t>>,
    ) {
        let allowed =
            CONTENT.iter().find(|(name, _)| *name == parent.local_name()).map_or(&[][..], |(_, allowed)| allowed);
        for child in children {
            if !self.spend(child) {
                return;
            }
            match (child.namespace_uri(), child.local_name()) {
                (ISO, "include" | "extends") => self.follow(parent, child, trail, out),
                (ISO, name) if !allowed.contains(&name) => {
                    let message = format!("<{}> cannot stand in <{}>", child.qualified_name(), parent.qualified_name());
                    let help = suggest::nearest(name, allowed.iter().copied())
                        .map(|nearest| format!("did you mean `{nearest}`?"));
                    let error = Diagnostic { help, ..self.builder().diagnostic(INVALID, message, child) };
                    self.builder().errors.push(error);
                }
                (XSL, name) if parent != self.root && (name != "variable" || !allowed.contains(&"let")) => {
                    self.xslt.refuse(child)
                }
                (ISO | XSL, _) => out.push(child),
                // Passing it over would drop rules in silence.
                ("", "pattern" | "rule" | "assert" | "report") => {
                    self.builder().error(
                        INVALID,
                        format!("<{}> is not in Schematron's namespace, {ISO}", child.local_name()),
                        child,
                    );
                }
                _ => {}
            }
        }
    }

    fn spend(&mut self, part: Node<'t>) -> bool {
        if self.budget == 1 {
            self.builder().error(UNSUPPORTED, format!("the schema expands to more than {MAX_PARTS} parts"), part);
        }
        self.budget = self.budget.saturating_sub(1);
        self.budget > 0
    }

    fn follow(&mut self, parent: Node<'t>, reference: Node<'t>, trail: &mut Vec<Node<'t>>, out: &mut Vec<Node<'t>>) {
        let is_include = reference.local_name() == "include";
        let target = match reference.attribute("rule") {
            Some(id) if !is_include => self.part("rule", chars::trim(id.value()), id),
            _ => self.xslt.required(reference, "href").and_then(|href| self.fetch(href)),
        };
        let Some(target) = target else { return };
        if trail.contains(&target) {
            return self.builder().error(
                "ruleset/include-cycle",
                "this leads back to where it was reached from",
                reference,
            );
        }
        if is_include
            && !matches!(target.namespace_uri(), ISO | XSL)
            && target.descendants().any(|inner| inner.local_name() == "assert")
        {
            let message = format!("the included <{}> is not in Schematron's namespace, {ISO}", target.qualified_name());
            return self.builder().error(INVALID, message, reference);
        }
        let is_whole = target.is_element(ISO, "schema") || target.is_element(ISO, "library");
        let children = if is_include && !is_whole { vec![target] } else { target.child_elements().collect() };
        trail.push(target);
        with_stack(|| self.assemble(parent, children, trail, out));
        trail.pop();
    }

    /// The element that an `href` names: a file's root, or the one with the id after `#`.
    fn fetch(&mut self, href: Node<'t>) -> Option<Node<'t>> {
        let address = chars::trim(href.value());
        let (file, id) = address.split_once('#').unwrap_or((address, ""));
        let root =
            if file.is_empty() { href.document().root_element()? } else { self.builder().include(file, href)? };
        let has_id = |node: &Node<'t>| {
            node.attribute("id").or_else(|| node.attribute_ns(XML_NAMESPACE, "id")).is_some_and(|own| own.value() == id)
        };
        let found = if id.is_empty() { Some(root) } else { root.root().descendants().find(has_id) };
        if found.is_none() {
            self.builder().error(INVALID, format!("no element there has the id \"{id}\""), href);
        }
        found
    }

    pub(super) fn index_parts(&mut self) {
        for holder in self.top.clone() {
            let is_pattern = matches!(holder.local_name(), "pattern" | "group");
            if is_pattern && is_abstract(holder) {
                self.by_id.extend(token(holder, "id").map(|id| (("pattern", id), holder)));
            }
            if holder.namespace_uri() == ISO
                && (is_pattern || matches!(holder.local_name(), "rules" | "diagnostics" | "properties"))
            {
                for part in self.content(holder) {
                    let can_be_named = !is_pattern || (part.local_name() == "rule" && is_abstract(part));
                    if let Some(id) = token(part, "id").filter(|_| can_be_named) {
                        self.by_id.entry((part.local_name(), id)).or_insert(part);
                    }
                }
            }
        }
    }

    /// The abstract rule or pattern, diagnostic or property that `reference` names.
    pub(super) fn part(&mut self, kind: &'static str, id: &'t str, reference: Node<'t>) -> Option<Node<'t>> {
        // Patterns may each have an abstract rule of the same id, and then mean their own.
        let beside = reference
            .ancestors()
            .nth(2)
            .filter(|_| kind == "rule")
            .into_iter()
            .flat_map(|pattern| pattern.child_elements());
        let own = beside
            .into_iter()
            .find(|rule| rule.is_element(ISO, "rule") && is_abstract(*rule) && token(*rule, "id") == Some(id));
        let found = own.or_else(|| self.by_id.get(&(kind, id)).copied());
        if found.is_none() {
            let mut known: Vec<_> = self.by_id.keys().filter(|(own, _)| *own == kind).map(|(_, id)| *id).collect();
            known.sort_unstable();
            let what = if matches!(kind, "rule" | "pattern") { format!("abstract {kind}") } else { kind.into() };
            let error =
                self.builder().diagnostic("ruleset/unknown-id", format!("no {what} has the id \"{id}\""), reference);
            let error = Diagnostic {
                help: suggest::nearest(id, known).map(|nearest| format!("did you mean `{nearest}`?")),
                ..error
            };
            // The finding stands without its diagnostic or property, and other tools let it.
            let builder = self.builder();
            if matches!(kind, "rule" | "pattern") { &mut builder.errors } else { &mut builder.warnings }.push(error);
        }
        found
    }

    pub(super) fn patterns(&mut self) -> Vec<Pattern<'t>> {
        let is_concrete =
            |node: &Node<'t>| (node.is_element(ISO, "pattern") || node.is_element(ISO, "group")) && !is_abstract(*node);
        let concrete: Vec<_> = self.top.iter().copied().filter(is_concrete).collect();
        concrete.into_iter().map(|element| self.instantiate(element)).collect()
    }

    fn instantiate(&mut self, element: Node<'t>) -> Pattern<'t> {
        let template = element.attribute("is-a").and_then(|id| self.part("pattern", chars::trim(id.value()), id));
        let mut content = template.map(|template| self.content(template)).unwrap_or_default();
        content.extend(self.content(element));
        // The abstract pattern's parameters come first, and so are defaults.
        let mut arguments = Arguments::default();
        for parameter in content.iter().filter(|node| node.is_element(ISO, "param")) {
            let name = self.xslt.required(*parameter, "name").map(|name| chars::trim(name.value()));
            arguments.extend(name.zip(parameter.attribute("value")));
        }
        Pattern { element, template, content, arguments }
    }
}

pub fn is_abstract(element: Node<'_>) -> bool {
    matches!(token(element, "abstract"), Some("true" | "1"))
}

/// An attribute's text, with each `$name` that is a whole parameter's name replaced by that parameter's value.
pub fn substituted<'t>(attribute: Node<'t>, arguments: &Arguments<'t>) -> LocatedText<'t> {
    let (whole, mut text, mut copied) = (attribute.value(), LocatedText::empty(attribute), 0);
    for dollar in memchr::memchr_iter(b'$', whole.as_bytes()).filter(|_| !arguments.is_empty()) {
        let rest = &whole[dollar + 1..];
        let name = &rest[..rest.find(|next| !chars::is_name_char(next)).unwrap_or(rest.len())];
        // A parameter can stand for an axis or a prefix, as in `$axis::p`.
        let name = name.split("::").next().unwrap_or(name).trim_end_matches(':');
        if let Some(value) = arguments.get(name) {
            text.push_part(attribute.into(), copied..dollar);
            text.push(*value);
            copied = dollar + 1 + name.len();
        }
    }
    text.push_part(attribute.into(), copied..whole.len());
    text
}
