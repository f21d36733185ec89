//! Which tests apply: those whose declared dependencies this processor meets.

use roxmltree::Node;

use super::environment::SuiteElement;
use super::{attribute, children};

const FEATURES: [&str; 11] = [
    "advanced-uca-fallback",
    "arbitraryPrecisionDecimal",
    "collection-stability",
    "directory-as-collection-uri",
    "higherOrderFunctions",
    "infoset-dtd",
    "namespace-axis",
    "non_unicode_codepoint_collation",
    "serialization",
    "simple-uca-fallback",
    "xpath-1.0-compatibility",
];

/// Why a test does not apply, if it does not.
pub fn skip_reason(case: Node, set: Node, environment: Option<SuiteElement>) -> Option<String> {
    let is_spec = |dependency: &Node| attribute(*dependency, "type") == "spec";
    // A test's own list of languages replaces that of its set.
    let spec = children(case, "dependency").chain(children(set, "dependency")).find(is_spec);
    let is_ours = |language| matches!(language, "XP20+" | "XP30+" | "XP31+" | "XP31");
    if spec.is_some_and(|spec| !attribute(spec, "value").split(' ').any(is_ours)) {
        return Some("for XQuery or an earlier XPath".to_owned());
    }
    let mut others = children(set, "dependency").chain(children(case, "dependency")).filter(|other| !is_spec(other));
    others.find_map(unmet).or_else(|| environment.and_then(environment_skip_reason).map(str::to_owned))
}

fn unmet(dependency: Node) -> Option<String> {
    let (kind, value) = (attribute(dependency, "type"), attribute(dependency, "value"));
    let supported = match kind {
        "feature" => FEATURES.contains(&value),
        "language" | "default-language" => value == "en",
        "calendar" => matches!(value, "AD" | "ISO"),
        "xml-version" => value.split(' ').any(|version| matches!(version, "1.0" | "1.0:5+")),
        "xsd-version" => value == "1.1",
        "unicode-normalization-form" => value.starts_with("NF"),
        "format-integer-sequence" => "Αα١①⑴⒈一".contains(value),
        "limits" => value == "year_lt_0",
        // The tests name particular old versions.
        "unicode-version" => false,
        _ => panic!("unknown dependency {kind}"),
    };
    let wanted = attribute(dependency, "satisfied") != "false";
    (supported != wanted).then(|| format!("needs {}{kind} {value}", if wanted { "" } else { "the lack of " }))
}

fn environment_skip_reason(environment: SuiteElement) -> Option<&'static str> {
    environment.element.descendants().find_map(|part| {
        let file = attribute(part, "file");
        match part.tag_name().name() {
            "source" if matches!(attribute(part, "validation"), "strict" | "lax") => {
                Some("its input is validated by a schema")
            }
            "source" | "resource" if file.ends_with(".xsl") && !environment.path(file).exists() => {
                Some("its input is an absent .xsl file")
            }
            "query" => Some("needs a collection of computed items"),
            _ => None,
        }
    })
}
