//! The XSLT that Schematron rulesets embed. Instructions are translated to XPath syntax trees, with a few internal
//! functions for what XPath cannot say, so the one compiler and evaluator serve them too.

pub mod builder;
mod constructors;
mod declarations;
mod instructions;
mod loops;

use foldhash::HashMap;

use self::builder::{INVALID, LocatedText, MessagePart, ProgramBuilder, Statics, UNSUPPORTED, call, literal};
use crate::xml::{Node, XML_NAMESPACE, chars};
use crate::xpath::StaticContext;
use crate::xpath::context::{FN, INTERNAL};
use crate::xpath::error::TextRange;
use crate::xpath::syntax::{Binder, Expr, Kind, Name, TypeOperator};
use crate::xpath::types::SequenceType;

pub const XSL: &str = "http://www.w3.org/1999/XSL/Transform";

/// Attributes that any XSLT element may have.
const COMMON_ATTRIBUTES: &[&str] = &["version", "exclude-result-prefixes", "expand-text", "xpath-default-namespace"];

pub struct Xslt<'b, 't> {
    pub builder: &'b mut ProgramBuilder<'t>,
    /// The schema's prefixes and language.
    pub base: StaticContext,
    /// By a file's document node, or by an element that has a base URI of its own.
    by_file: HashMap<Node<'t>, Statics<'t>>,
}

impl<'b, 't> Xslt<'b, 't> {
    pub fn new(builder: &'b mut ProgramBuilder<'t>, base: StaticContext) -> Self {
        Xslt { builder, base, by_file: HashMap::default() }
    }

    /// The schema's context, with the base URI that holds at a node.
    pub fn file_statics(&mut self, node: Node<'t>) -> Statics<'t> {
        let can_differ = node.document().find_name(XML_NAMESPACE, "base").is_some();
        let has_base = |above: &Node<'t>| above.attribute_ns(XML_NAMESPACE, "base").is_some();
        let scope = can_differ
            .then(|| [node].into_iter().chain(node.ancestors()).find(has_base))
            .flatten()
            .unwrap_or(node.root());
        let make = || self.builder.statics(StaticContext { base_uri: scope.base_uri(), ..self.base.clone() });
        self.by_file.entry(scope).or_insert_with(make)
    }

    /// The context at an XSLT element: the schema's, and the prefixes that are declared around the element.
    pub fn statics(&mut self, element: Node<'t>) -> Statics<'t> {
        let mut statics = StaticContext::clone(self.file_statics(element));
        let declared = element.in_scope_namespaces().into_iter().filter(|(prefix, _)| !prefix.is_empty());
        let default = inherited(element, "xpath-default-namespace").map(|uri| ("", uri));
        statics.namespaces.extend(declared.chain(default).map(|(prefix, uri)| (prefix.to_owned(), uri.to_owned())));
        if let Some(version) = inherited(element, "version") {
            statics.xpath1_mode = version.parse::<f64>().is_ok_and(|version| version < 2.0);
        }
        self.builder.statics(statics)
    }

    pub fn required(&mut self, element: Node<'t>, name: &str) -> Option<Node<'t>> {
        let found = element.attribute(name);
        if found.is_none() {
            self.builder.error(
                INVALID,
                format!("<{}> needs the attribute `{name}`", element.qualified_name()),
                element,
            );
        }
        found
    }

    pub fn refuse(&mut self, element: Node<'t>) {
        let parent = element.parent().map(|parent| parent.qualified_name()).unwrap_or_default();
        let error = self.builder.diagnostic(
            UNSUPPORTED,
            format!("<{}> is not supported in <{parent}>", element.qualified_name()),
            element,
        );
        self.builder.errors.push(
            error.with_help("xprobe runs the XSLT that declares keys, functions and variables, and no templates"),
        );
    }

    /// Refuses any attribute whose meaning would be lost.
    fn allow(&mut self, element: Node<'t>, allowed: &[&str]) {
        for attribute in element.attributes().filter(|attribute| attribute.namespace_uri().is_empty()) {
            let name = attribute.local_name();
            // With no schema, there are no types to strip or preserve.
            let is_idle = name == "validation" && matches!(chars::trim(attribute.value()), "strip" | "preserve");
            if !is_idle && !allowed.contains(&name) && !COMMON_ATTRIBUTES.contains(&name) {
                self.builder.error(
                    UNSUPPORTED,
                    format!("the attribute `{name}` of <{}> is not supported", element.qualified_name()),
                    attribute,
                );
            }
        }
    }

    pub fn declared_type(&mut self, element: Node<'t>) -> Option<SequenceType> {
        let (text, statics) = (LocatedText::of(element.attribute("as")?), self.statics(element));
        self.builder.parse_type(&text, statics)
    }

    fn name(&mut self, element: Node<'t>) -> Option<Name<'t>> {
        let (text, statics) = (LocatedText::of(self.required(element, "name")?), self.statics(element));
        self.builder.parse_name(&text, statics)
    }

    /// The expression in an attribute, if the element has that.
    fn optional_expression(&mut self, element: Node<'t>, attribute: &str) -> Option<Expr<'t>> {
        let (text, statics) = (LocatedText::of(element.attribute(attribute)?), self.statics(element));
        Some(self.builder.parse(&text, statics).map_or_else(nothing, |tree| within(statics, tree.with_current())))
    }

    fn expression(&mut self, element: Node<'t>, attribute: &str) -> Expr<'t> {
        self.required(element, attribute)
            .and_then(|_| self.optional_expression(element, attribute))
            .unwrap_or_else(nothing)
    }

    /// A value template in an attribute or a text node.
    fn template(&mut self, node: Node<'t>) -> Expr<'t> {
        let statics = self.statics(node.parent().unwrap_or(node));
        let parts = self
            .builder
            .value_template(node.into(), statics, |value, statics| value_as_text(value.with_current(), statics));
        let part = |part| match part {
            MessagePart::Text(text) => literal(text),
            MessagePart::Value(value) => value,
        };
        match &parts[..] {
            [MessagePart::Text(only)] => literal(only),
            _ => call(FN, "string-join", vec![sequence(parts.into_iter().map(part).collect())], TextRange::default()),
        }
    }

    fn template_or(&mut self, element: Node<'t>, attribute: &str, default: Expr<'t>) -> Expr<'t> {
        element.attribute(attribute).map_or(default, |attribute| self.template(attribute))
    }
}

/// The nearest value of an attribute that holds for all inside an XSLT element or a literal result element.
fn inherited<'t>(element: Node<'t>, name: &str) -> Option<&'t str> {
    let own = |above: Node<'t>| above.attribute_ns(if above.namespace_uri() == XSL { "" } else { XSL }, name);
    [element].into_iter().chain(element.ancestors()).find_map(own).map(|attribute| chars::trim(attribute.value()))
}

fn is_yes(value: Option<&str>) -> bool {
    matches!(value.map(chars::trim), Some("yes" | "true" | "1"))
}

/// What `value-of` prints: the first item in XPath 1.0, else all with spaces between.
pub fn value_as_text<'t>(value: Expr<'t>, statics: Statics<'t>) -> Expr<'t> {
    within(
        statics,
        if statics.xpath1_mode {
            ProgramBuilder::as_message_text(value, statics)
        } else {
            simple_content(value, literal(" "))
        },
    )
}

pub fn simple_content<'t>(value: Expr<'t>, separator: Expr<'t>) -> Expr<'t> {
    let span = value.span;
    call(INTERNAL, "simple-content", vec![value, separator], span)
}

pub fn converted(value: Expr<'_>, kind: Option<SequenceType>) -> Expr<'_> {
    let span = value.span;
    match kind {
        Some(kind) => Expr::new(Kind::Typed(TypeOperator::Convert, Box::new(value), kind), span),
        None => value,
    }
}

fn within<'t>(statics: Statics<'t>, inner: Expr<'t>) -> Expr<'t> {
    Expr { span: inner.span, kind: Kind::Within(statics.clone(), Box::new(inner)) }
}

/// An expression that stands for no text of the ruleset.
fn synthetic(kind: Kind<'_>) -> Expr<'_> {
    Expr::new(kind, TextRange::default())
}

fn sequence(parts: Vec<Expr<'_>>) -> Expr<'_> {
    synthetic(Kind::Sequence(parts))
}

fn nothing<'t>() -> Expr<'t> {
    sequence(Vec::new())
}

fn internal<'t>(name: &'static str, arguments: Vec<Expr<'t>>) -> Expr<'t> {
    call(INTERNAL, name, arguments, TextRange::default())
}

fn bind<'t>(name: Name<'t>, value: Expr<'t>, body: Expr<'t>) -> Expr<'t> {
    synthetic(Kind::Binding(Binder::Let, name, Box::new(value), Box::new(body)))
}
