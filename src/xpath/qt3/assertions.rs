//! The suite's kinds of assertion.

use std::collections::BTreeMap;

use roxmltree::{Document, Node, NodeType};

use super::environment::{Environment, SuiteElement};
use super::{attribute, excerpt, read, text_of};
use crate::xml::chars::normalize_space;
use crate::xpath::atomic::Atomic;
use crate::xpath::error::Result;
use crate::xpath::value::{Item, Sequence};

/// The expected XML of these cases ends in a line break and indentation, which `json-to-xml` is not defined to produce.
const STRAY_TRAILING_SPACE: [&str; 10] = [
    "json-to-xml-015",
    "json-to-xml-018",
    "json-to-xml-019",
    "json-to-xml-021",
    "json-to-xml-022",
    "json-to-xml-025",
    "json-to-xml-036",
    "json-to-xml-039",
    "json-to-xml-040",
    "json-to-xml-043",
];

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
            // NaN is the one value that is not equal to itself, and the suite expects it to pass.
            "assert-eq" => {
                value.len() == 1
                    && agrees_with_numeral(&value[0], text)
                    && is_true(&format!(
                        "let $wanted := ({text}) return $result eq $wanted or ($result ne $result and $wanted ne $wanted)"
                    ))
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
                let has_stray_space =
                    element.ancestors().any(|case| STRAY_TRAILING_SPACE.contains(&attribute(case, "name")));
                let text = if has_stray_space { text.trim_end() } else { text };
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

/// Parses an expected number without the engine, which could misread it in the same way on both sides.
fn agrees_with_numeral(item: &Item, text: &str) -> bool {
    match (item.as_atomic(), text.trim().parse::<f64>()) {
        // `eq` promotes a decimal to a float to compare it with one, but not a double.
        (Some(Atomic::Float(given)), Ok(_)) if !text.contains(['e', 'E']) => text.trim().parse() == Ok(*given),
        (Some(given), Ok(wanted)) => given.as_f64().is_none_or(|given| given == wanted),
        _ => true,
    }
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
    Some(Document::parse(&wrapped).ok()?.descendants().skip(2).map(line).collect())
}

mod tests {
    use super::*;

    fn holds(expression: &str, assertion: &str) -> bool {
        let document = Document::parse(assertion).unwrap();
        let expected = SuiteElement { element: document.root_element(), file: &std::env::temp_dir().join("set.xml") };
        Environment::new(expected.element, expected, None).judge(expression, expected).is_ok()
    }

    #[test]
    fn assertions_reject_near_misses() {
        for (assertion, right, wrong) in [
            ("<assert-eq>1</assert-eq>", "1.0", "xs:untypedAtomic('1')"),
            ("<assert-eq>1</assert-eq>", "1e0", "[1, 2]"),
            ("<assert-eq>xs:double('NaN')</assert-eq>", "0e0 div 0", "0e0"),
            ("<assert-xml>&lt;a/></assert-xml>", "parse-xml-fragment('<a/>')", "parse-xml-fragment('<a/> ')"),
            ("<assert-xml> &lt;a/></assert-xml>", "parse-xml-fragment(' <a/>')", "parse-xml-fragment('<a/>')"),
        ] {
            assert!(holds(right, assertion), "{right} against {assertion}");
            assert!(!holds(wrong, assertion), "{wrong} against {assertion}");
        }
    }

    #[test]
    fn numerals_are_compared_as_doubles() {
        assert!(agrees_with_numeral(&0.1.into(), "0.1"));
        assert!(!agrees_with_numeral(&0.100_000_000_1.into(), "0.1"));
    }
}
