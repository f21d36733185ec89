//! The suite's kinds of assertion.

use std::collections::BTreeMap;

use roxmltree::{Document, Node, NodeType};

use super::environment::{Environment, SuiteElement};
use super::{attribute, excerpt, read, text_of};
use crate::xml::chars::normalize_space;
use crate::xpath::atomic::Atomic;
use crate::xpath::error::Result;
use crate::xpath::value::{Item, Sequence};

pub struct Judge<'a> {
    pub environment: &'a Environment,
    pub outcome: Result<Sequence<'a>>,
}

impl<'a> Judge<'a> {
    pub fn check(&self, expected: SuiteElement) -> std::result::Result<(), String> {
        if self.holds(expected) {
            return Ok(());
        }
        let given = match &self.outcome {
            Ok(value) => self.serialized(value, "adaptive").unwrap_or_else(|| value.describe()),
            Err(error) => error.to_string(),
        };
        let wanted = &expected.element.document().input_text()[expected.element.range()];
        Err(format!("gives {}, not {}", excerpt(&given), excerpt(wanted)))
    }

    fn holds(&self, assertion: SuiteElement) -> bool {
        let element = assertion.element;
        let mut parts = element
            .children()
            .filter(Node::is_element)
            .map(|element| self.holds(SuiteElement { element, ..assertion }));
        match (element.tag_name().name(), &self.outcome) {
            ("all-of", _) => parts.all(|held| held),
            ("any-of", _) => parts.any(|held| held),
            ("not", outcome) => outcome.is_ok() && !parts.any(|held| held),
            ("error", Err(error)) => ["*", error.code()].contains(&attribute(element, "code")),
            ("assert-serialization-error", Ok(value)) => {
                self.on(value, "serialize($result)").is_err_and(|error| error.code() == attribute(element, "code"))
            }
            ("error", _) | (_, Err(_)) => false,
            (kind, Ok(value)) => {
                let text =
                    element.attribute("file").map_or_else(|| text_of(element), |file| read(&assertion.path(file)));
                self.value_holds(kind, element, &text, value)
            }
        }
    }

    fn value_holds(&self, kind: &str, element: Node, text: &str, value: &Sequence<'a>) -> bool {
        let is_true =
            |test: &str| self.on(value, test).and_then(|verdict| verdict.effective_boolean()).unwrap_or(false);
        match kind {
            "assert-true" => matches!(value[..], [Item::Atomic(Atomic::Boolean(true))]),
            "assert-false" => matches!(value[..], [Item::Atomic(Atomic::Boolean(false))]),
            "assert-empty" => value.is_empty(),
            "assert-count" => text.trim().parse() == Ok(value.len()),
            "assert" => is_true(text),
            "assert-type" => is_true(&format!("$result instance of {text}")),
            "assert-eq" => {
                value.len() == 1
                    && agrees_with_numeral(&value[0], text)
                    && is_true(&format!("$result = ({text}) or deep-equal($result, ({text}))"))
            }
            "assert-deep-eq" => is_true(&format!("deep-equal($result, ({text}))")),
            "assert-permutation" => is_true(&format!(
                "let $wanted := ({text}) return count($wanted) = count($result) and (every $item in $wanted
                 satisfies count($wanted[deep-equal(., $item)]) = count($result[deep-equal(., $item)]))"
            )),
            "assert-string-value" => {
                value.iter().map(Item::string_value).collect::<Result<Vec<_>>>().is_ok_and(|parts| {
                    let loosely = matches!(attribute(element, "normalize-space"), "true" | "1");
                    if loosely {
                        normalize_space(&parts.join(" ")) == normalize_space(text)
                    } else {
                        parts.join(" ") == text
                    }
                })
            }
            "assert-xml" => self.serialized(value, "xml").is_some_and(|given| {
                let prefixes = !matches!(attribute(element, "ignore-prefixes"), "true" | "1");
                outline(&given, prefixes).is_some_and(|given| Some(given) == outline(text, prefixes))
            }),
            "serialization-matches" => {
                let (pattern, flags) = (text.replace('\'', "''"), attribute(element, "flags"));
                is_true(&format!("matches(serialize($result), '{pattern}', '{flags}')"))
            }
            _ => panic!("unknown assertion {kind}"),
        }
    }

    fn on(&self, value: &Sequence<'a>, expression: &str) -> Result<Sequence<'a>> {
        self.environment.evaluate(expression, value.first().cloned(), &[("result", value.clone())])
    }

    fn serialized(&self, value: &Sequence<'a>, method: &str) -> Option<String> {
        let text = self.on(value, &format!("serialize($result, map {{ 'method': '{method}' }})")).ok()?;
        Some(text.first()?.string_value().ok()?.to_string())
    }
}

/// Reads an expected number without the engine, which could misread it in the same way on both sides.
fn agrees_with_numeral(item: &Item, text: &str) -> bool {
    let given = item.as_atomic().and_then(Atomic::as_f64);
    given.zip(text.trim().parse::<f64>().ok()).is_none_or(|(given, wanted)| given as f32 == wanted as f32)
}

/// A line for each node of an XML fragment, as another parser reads it.
fn outline(fragment: &str, with_prefixes: bool) -> Option<Vec<String>> {
    let declared = fragment.strip_prefix("<?xml ").and_then(|rest| rest.split_once("?>"));
    let wrapped = format!("<fragment>{}</fragment>", declared.map_or(fragment, |(_, rest)| rest));
    let line = |node: Node| match node.node_type() {
        NodeType::Element => {
            let attributes: BTreeMap<_, _> =
                node.attributes().map(|own| ((own.namespace(), own.name()), own.value())).collect();
            let written =
                wrapped[node.range()].split([' ', '\t', '\r', '\n', '/', '>']).next().filter(|_| with_prefixes);
            format!("{:?} {written:?} {attributes:?} {}", node.tag_name(), node.children().count())
        }
        kind => format!("{kind:?} {:?} {:?}", node.text(), node.pi()),
    };
    // The suite sometimes lays out an expected element with a line break before or after it.
    let is_layout = |node: &Node| {
        let at_edge = node.ancestors().count() == 3
            && node.has_siblings()
            && (node.prev_sibling().is_none() || node.next_sibling().is_none());
        at_edge && node.is_text() && node.text().is_some_and(|text| text.trim().is_empty())
    };
    Some(Document::parse(&wrapped).ok()?.descendants().skip(2).filter(|node| !is_layout(node)).map(line).collect())
}
