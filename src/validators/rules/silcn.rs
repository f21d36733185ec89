//! Reads SILCN 1.0 with XMLProbe's extensions.

use super::build::{self, Outline};
use super::criterion::{self, Criterion, Value, Variable};
use super::model::{Phase, severity_named};
use crate::diagnostic::{Diagnostic, Rule, Severity, suggest};
use crate::validators::interface::{Language, LoadContext, Ruleset, Source};
use crate::xml::{Node, NodeKind, chars};
use crate::xpath::StaticContext;
use crate::xpath::context::PROBE;
use crate::xslt::builder::{INVALID, LocatedText, MessagePart, ProgramBuilder, Statics, SyntaxArena, UNSUPPORTED};

const SILCN: &str = "http://silcn.org/200309";

/// Each element of SILCN, with those of SILCN that it can hold.
const CONTENT: &[(&str, &[&str])] = &[
    ("silcn", &["version", "selection"]),
    ("selection", &["expression-language-declaration", "namespace-declaration", "set-criterion"]),
    ("expression-language-declaration", &["name"]),
    ("namespace-declaration", &["uri", "prefix"]),
    ("set-criterion", &["id", "expression"]),
];

const PROBE_ELEMENTS: &[&str] = &["variable", "name", "eval", "literal", "message", "type"];

pub struct Silcn;

impl Language for Silcn {
    fn name(&self) -> &'static str {
        "silcn"
    }

    fn recognises(&self, source: &Source) -> bool {
        source.root_element().is_some_and(|root| root.is_element(SILCN, "silcn"))
    }

    fn root_element(&self) -> Option<String> {
        Some(format!("`silcn` in {SILCN} for SILCN"))
    }

    fn compile(&self, sources: &[Source], context: &mut LoadContext<'_>) {
        for (source, root) in sources.iter().filter_map(|source| Some((source, source.root_element()?))) {
            let arena = SyntaxArena::default();
            let mut builder = build::builder(&arena, context, root);
            let ruleset = read(&mut builder, root).finish(builder, source, context);
            context.rulesets.push(Ruleset { has_unique_ids: true, ..ruleset });
        }
    }
}

fn read<'t>(builder: &mut ProgramBuilder<'t>, root: Node<'t>) -> Outline {
    check_markup(builder, root);
    let selections: Vec<_> =
        children(root, SILCN, "selection").map(|selection| (selection, context_of(builder, selection))).collect();
    // A global outside any selection can use the prefixes of all, and is in the language of the first.
    let mut outside =
        selections.first().map_or_else(|| base_context(root), |(_, statics)| StaticContext::clone(statics));
    outside.namespaces = selections.iter().rev().flat_map(|(_, statics)| statics.namespaces.clone()).collect();
    let namespaces = selections.iter().flat_map(|(_, statics)| statics.namespaces.clone()).collect();
    let mut outline = Outline { is_xpath1: outside.xpath1_mode, namespaces, ..Outline::default() };
    let outside = builder.statics(outside);

    let is_global = |node: &Node<'t>| {
        node.is_element(PROBE, "variable") && !node.ancestors().any(|above| above.is_element(SILCN, "expression"))
    };
    let statics_at = |node: Node<'t>| {
        let around = node.ancestors().find_map(|above| selections.iter().find(|(selection, _)| *selection == above));
        around.map_or(outside, |(_, statics)| *statics)
    };
    let globals: Vec<_> =
        root.descendants().filter(is_global).filter_map(|node| variable(builder, node, statics_at(node))).collect();
    criterion::define_globals(builder, &globals);

    let mut phase = Phase::default();
    for (selection, statics) in selections {
        for node in children(selection, SILCN, "set-criterion") {
            let Some(criterion) = criterion(builder, node, statics) else { continue };
            phase.groups.extend(criterion::compile(builder, criterion, &mut outline.rules));
        }
    }
    if !root.descendants().any(|node| node.is_element(SILCN, "set-criterion")) {
        builder.error(INVALID, "this ruleset has no silcn:set-criterion, so every document would pass", root);
    }
    Outline { phases: vec![phase], ..outline }
}

fn children<'t>(parent: Node<'t>, uri: &'static str, local: &'static str) -> impl Iterator<Item = Node<'t>> {
    parent.child_elements().filter(move |child| child.is_element(uri, local))
}

/// The child of this name, of which there may be one.
fn optional<'t>(
    builder: &mut ProgramBuilder<'t>,
    parent: Node<'t>,
    uri: &'static str,
    local: &'static str,
) -> Option<Node<'t>> {
    let mut found = children(parent, uri, local);
    let first = found.next();
    for extra in found {
        builder.error(
            INVALID,
            format!("<{}> can hold only one <{}>", parent.qualified_name(), extra.qualified_name()),
            extra,
        );
    }
    first
}

fn required<'t>(
    builder: &mut ProgramBuilder<'t>,
    parent: Node<'t>,
    uri: &'static str,
    local: &'static str,
) -> Option<Node<'t>> {
    let found = optional(builder, parent, uri, local);
    if found.is_none() {
        let prefix = if uri == SILCN { "silcn" } else { "probe" };
        builder.error(INVALID, format!("<{}> needs a <{prefix}:{local}>", parent.qualified_name()), parent);
    }
    found
}

fn trimmed(element: Node<'_>) -> String {
    chars::normalize_space(&element.string_value()).into_owned()
}

/// A misspelt or misplaced element of SILCN would drop a rule in silence, so it is an error.
fn check_markup<'t>(builder: &mut ProgramBuilder<'t>, root: Node<'t>) {
    let with_nearest = |error: Diagnostic, node: Node<'t>, known: &[&str]| Diagnostic {
        help: suggest::nearest(node.local_name(), known.iter().copied())
            .map(|nearest| format!("did you mean `{nearest}`?")),
        ..error
    };
    for node in root.descendants().filter(|node| node.kind() == NodeKind::Element) {
        let (name, parent) = (node.qualified_name(), node.parent().unwrap_or(root));
        let content =
            CONTENT.iter().find(|(holder, _)| parent.is_element(SILCN, holder)).map_or(&[][..], |(_, content)| content);
        if node.namespace_uri() == SILCN && !content.contains(&node.local_name()) {
            let error =
                builder.diagnostic(INVALID, format!("<{name}> cannot stand in <{}>", parent.qualified_name()), node);
            builder.errors.push(with_nearest(error, node, content));
        } else if node.namespace_uri() == PROBE && !PROBE_ELEMENTS.contains(&node.local_name()) {
            let error =
                builder.diagnostic("ruleset/unknown-element", format!("<{name}> is not known, and is skipped"), node);
            builder.warnings.push(with_nearest(error, node, PROBE_ELEMENTS));
        } else if node.namespace_uri().is_empty()
            && matches!(node.local_name(), "selection" | "set-criterion")
            && content.contains(&node.local_name())
        {
            builder.error(INVALID, format!("<{name}> is not in SILCN's namespace, {SILCN}"), node);
        } else if is_out_of_place(node, parent) {
            let message = format!("<{name}> means nothing in <{}>, and is skipped", parent.qualified_name());
            builder.warnings.push(builder.diagnostic(INVALID, message, node));
        } else if node.is_element(SILCN, "version") && trimmed(node) != "1.0" {
            builder.error(UNSUPPORTED, format!("SILCN {} is not supported, only 1.0", trimmed(node)), node);
        }
    }
}

/// Whether an element looks as if it were part of a rule, but is not read where it stands.
fn is_out_of_place(node: Node<'_>, parent: Node<'_>) -> bool {
    let in_criterion = parent.is_element(SILCN, "set-criterion");
    match (node.namespace_uri(), node.local_name()) {
        (PROBE, "type") => !in_criterion && !parent.is_element(PROBE, "message"),
        (PROBE, "message") => !in_criterion,
        (PROBE, _) => false,
        _ => {
            let holds_text = [(SILCN, "expression"), (PROBE, "eval"), (PROBE, "literal")];
            holds_text.iter().any(|(uri, local)| parent.is_element(uri, local)) && !trimmed(node).is_empty()
        }
    }
}

fn base_context(node: Node<'_>) -> StaticContext {
    StaticContext {
        base_uri: node.base_uri(),
        xpath1_mode: true,
        unprefixed_extensions: true,
        ..StaticContext::default()
    }
}

fn context_of<'t>(builder: &mut ProgramBuilder<'t>, selection: Node<'t>) -> Statics<'t> {
    let mut statics = base_context(selection);
    let declaration = optional(builder, selection, SILCN, "expression-language-declaration");
    if let Some(name) = declaration.and_then(|declaration| required(builder, declaration, SILCN, "name")) {
        match trimmed(name).to_ascii_lowercase().as_str() {
            "xpath" | "xpath 1.0" => {}
            "xpath 2.0" | "xpath 3.0" | "xpath 3.1" => statics.xpath1_mode = false,
            _ => {
                let error = builder.diagnostic(
                    UNSUPPORTED,
                    format!("the expression language \"{}\" is not supported", trimmed(name)),
                    name,
                );
                builder.errors.push(error.with_help("write `XPath` for the behaviour of XPath 1.0, or `XPath 3.1`"));
            }
        }
    }
    for declaration in children(selection, SILCN, "namespace-declaration") {
        let (prefix, uri) =
            (required(builder, declaration, SILCN, "prefix"), required(builder, declaration, SILCN, "uri"));
        statics.namespaces.extend(prefix.map(trimmed).zip(uri.map(trimmed)));
    }
    builder.statics(statics)
}

fn variable<'t>(builder: &mut ProgramBuilder<'t>, node: Node<'t>, statics: Statics<'t>) -> Option<Variable<'t>> {
    let name = LocatedText::of(required(builder, node, PROBE, "name")?);
    let value = match (optional(builder, node, PROBE, "eval"), optional(builder, node, PROBE, "literal")) {
        (Some(eval), None) => Some(Value::Eval(LocatedText::of(eval))),
        (None, Some(literal)) => Some(Value::Literal(LocatedText::of(literal).joined(builder.arena))),
        _ => {
            builder.error(INVALID, "a variable needs either a <probe:eval> or a <probe:literal>", node);
            None
        }
    };
    Some(Variable { name, value, statics, origin: node.into() })
}

fn criterion<'t>(builder: &mut ProgramBuilder<'t>, node: Node<'t>, statics: Statics<'t>) -> Option<Criterion<'t>> {
    let (id, expression) = (required(builder, node, SILCN, "id"), required(builder, node, SILCN, "expression"));
    let (mut select, mut locals) = (LocatedText::empty(expression?), Vec::new());
    for child in expression?.children() {
        if child.kind() == NodeKind::Text {
            select.push(child);
        } else if child.is_element(PROBE, "variable") {
            locals.extend(variable(builder, child, statics).inspect(|_| select.mark_local()));
        } else if child.namespace_uri() == PROBE && PROBE_ELEMENTS.contains(&child.local_name()) {
            builder.error(INVALID, format!("<{}> cannot stand in an expression", child.qualified_name()), child);
        }
    }
    let name = id.map(trimmed).unwrap_or_default();
    if let Some(id) = id.filter(|_| name.is_empty()) {
        builder.error(INVALID, "a criterion's id cannot be empty", id);
    }
    let holder = optional(builder, node, PROBE, "message");
    let message = holder.map_or_else(
        || vec![MessagePart::Text("this node matches the criterion")],
        |holder| message(builder, holder, statics),
    );
    let kind = optional(builder, node, PROBE, "type").or_else(|| optional(builder, holder?, PROBE, "type"));
    let severity = kind.map_or(Severity::Error, |kind| {
        severity_named(&trimmed(kind)).unwrap_or_else(|| {
            let error = builder.diagnostic(INVALID, format!("\"{}\" is not a type of finding", trimmed(kind)), kind);
            builder.errors.push(error.with_help("write error, fatal, warning or info"));
            Severity::Error
        })
    });
    Some(Criterion {
        rule: Rule { span: Some(builder.span(id.unwrap_or(node))), ..Rule::new(name, severity) },
        select,
        locals,
        message,
        statics,
    })
}

/// Foreign markup in a message gives its text.
fn message<'t>(builder: &mut ProgramBuilder<'t>, holder: Node<'t>, statics: Statics<'t>) -> Vec<MessagePart<'t>> {
    let is_shown = |node: &Node<'t>| {
        node.ancestors().take_while(|above| *above != holder).all(|above| above.namespace_uri() != PROBE)
    };
    let part = |node: Node<'t>| match node.kind() {
        NodeKind::Text => Some(MessagePart::Text(node.value())),
        _ if node.is_element(PROBE, "eval") => Some(MessagePart::Value(ProgramBuilder::as_message_text(
            builder.parse(&LocatedText::of(node), statics)?,
            statics,
        ))),
        _ => None,
    };
    holder.descendants().filter(is_shown).filter_map(part).collect()
}
