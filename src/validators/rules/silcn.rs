//! Reads SILCN 1.0 with XMLProbe's extensions.

use super::build::{Builder, Criterion, Draft, INVALID, Statics, Text, UNSUPPORTED, Value, Variable};
use super::model::{Plan, RuleInfo, severity_named};
use crate::diagnostic::{Diagnostic, Severity, suggest};
use crate::xml::{Node, NodeKind, chars};
use crate::xpath::StaticContext;
use crate::xpath::context::PROBE;

pub const SILCN: &str = "http://silcn.org/200309";

/// Each element of SILCN, with those of SILCN that it can hold.
const CONTENT: &[(&str, &[&str])] = &[
    ("silcn", &["version", "selection"]),
    ("selection", &["expression-language-declaration", "namespace-declaration", "set-criterion"]),
    ("expression-language-declaration", &["name"]),
    ("namespace-declaration", &["uri", "prefix"]),
    ("set-criterion", &["id", "expression"]),
];

const PROBE_ELEMENTS: &[&str] = &["variable", "name", "eval", "literal", "message", "type"];

pub fn read<'t>(builder: &mut Builder<'t>, root: Node<'t>) {
    check_markup(builder, root);
    let selections: Vec<_> =
        children(root, SILCN, "selection").map(|selection| (selection, context_of(builder, selection))).collect();
    // A global outside any selection can use the prefixes of all, and is in the language of the first.
    let mut outside =
        selections.first().map_or_else(|| base_context(root), |(_, statics)| StaticContext::clone(statics));
    outside.namespaces = selections.iter().rev().flat_map(|(_, statics)| statics.namespaces.clone()).collect();
    builder.ruleset.language = if outside.xpath1_mode { "XPath" } else { "XPath 3.1" };
    builder.ruleset.namespaces = selections.iter().flat_map(|(_, statics)| statics.namespaces.clone()).collect();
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
    builder.globals(&globals);

    let mut plan = Plan::default();
    for (selection, statics) in selections {
        for node in children(selection, SILCN, "set-criterion") {
            plan.groups.extend(criterion(builder, node, statics).and_then(|criterion| builder.criterion(criterion)));
        }
    }
    if !root.descendants().any(|node| node.is_element(SILCN, "set-criterion")) {
        builder.error(INVALID, "this ruleset has no silcn:set-criterion, so every document would pass", root);
    }
    builder.ruleset.plans.push(plan);
}

fn children<'t>(parent: Node<'t>, uri: &'static str, local: &'static str) -> impl Iterator<Item = Node<'t>> {
    parent.child_elements().filter(move |child| child.is_element(uri, local))
}

/// The child of this name, of which there may be one.
fn optional<'t>(
    builder: &mut Builder<'t>,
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
    builder: &mut Builder<'t>,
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
fn check_markup<'t>(builder: &mut Builder<'t>, root: Node<'t>) {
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
            let error = builder.diagnostic(
                "ruleset/unknown-element",
                format!("<{name}> is not known, and is passed over"),
                node,
            );
            builder.warnings.push(with_nearest(error, node, PROBE_ELEMENTS));
        } else if node.namespace_uri().is_empty()
            && matches!(node.local_name(), "selection" | "set-criterion")
            && content.contains(&node.local_name())
        {
            builder.error(INVALID, format!("<{name}> is not in SILCN's namespace, {SILCN}"), node);
        } else if is_out_of_place(node, parent) {
            let message = format!("<{name}> means nothing in <{}>, and is passed over", parent.qualified_name());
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

fn context_of<'t>(builder: &mut Builder<'t>, selection: Node<'t>) -> Statics<'t> {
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

fn variable<'t>(builder: &mut Builder<'t>, node: Node<'t>, statics: Statics<'t>) -> Option<Variable<'t>> {
    let name = Text::of(required(builder, node, PROBE, "name")?);
    let value = match (optional(builder, node, PROBE, "eval"), optional(builder, node, PROBE, "literal")) {
        (Some(eval), None) => Some(Value::Eval(Text::of(eval))),
        (None, Some(literal)) => Some(Value::Literal(Text::of(literal).joined(builder.store))),
        _ => {
            builder.error(INVALID, "a variable needs either a <probe:eval> or a <probe:literal>", node);
            None
        }
    };
    Some(Variable { name, value, statics, origin: node.into() })
}

fn criterion<'t>(builder: &mut Builder<'t>, node: Node<'t>, statics: Statics<'t>) -> Option<Criterion<'t>> {
    let (id, expression) = (required(builder, node, SILCN, "id"), required(builder, node, SILCN, "expression"));
    let (mut select, mut locals) = (Text::empty(expression?), Vec::new());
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
        || vec![Draft::Text("this node matches the criterion")],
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
        info: RuleInfo::new(name, severity, builder.span(id.unwrap_or(node))),
        select,
        locals,
        message,
        statics,
    })
}

/// Foreign markup in a message gives its text.
fn message<'t>(builder: &mut Builder<'t>, holder: Node<'t>, statics: Statics<'t>) -> Vec<Draft<'t>> {
    let is_shown = |node: &Node<'t>| {
        node.ancestors().take_while(|above| *above != holder).all(|above| above.namespace_uri() != PROBE)
    };
    let part = |node: Node<'t>| match node.kind() {
        NodeKind::Text => Some(Draft::Text(node.value())),
        _ if node.is_element(PROBE, "eval") => {
            Some(Draft::Value(Builder::shown(builder.parse(&Text::of(node), statics)?, statics)))
        }
        _ => None,
    };
    holder.descendants().filter(is_shown).filter_map(part).collect()
}
