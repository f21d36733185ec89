//! Schemas that would cost too much are refused, and large ones that need not are not.

use super::{assert_parts, errors, findings};
use crate::datatypes::Version::V1_1;

/// Definitions 0 to `count`, each of which but the last is `step` with the next one's number for `NEXT`.
fn chain(count: usize, step: &str, last: &str) -> String {
    let define = |number: usize| {
        if number < count { step } else { last }
            .replace("OWN", &number.to_string())
            .replace("NEXT", &(number + 1).to_string())
    };
    (0..=count).map(define).collect()
}

#[test]
fn definitions_that_multiply_or_nest_are_refused() {
    let (group, simple) = (
        r#"<group name="gOWN"><choice><any/></choice></group>"#,
        r#"<simpleType name="sOWN"><restriction base="int"/></simpleType>"#,
    );
    let pattern = r#"<simpleType name="sOWN"><restriction base="string"><pattern value="(a{1,999}){1,999}"/></restriction></simpleType>"#;
    for (body, part) in [
        (
            chain(
                40,
                r#"<group name="gOWN"><choice><group ref="t:gNEXT"/><group ref="t:gNEXT"/></choice></group>"#,
                group,
            ),
            "particles",
        ),
        (chain(300, r#"<group name="gOWN"><choice><group ref="t:gNEXT"/></choice></group>"#, group), "deep"),
        (
            chain(40, r#"<simpleType name="sOWN"><union memberTypes="t:sNEXT t:sNEXT"/></simpleType>"#, simple),
            "member types",
        ),
        (chain(300, r#"<simpleType name="sOWN"><restriction base="t:sNEXT"/></simpleType>"#, simple), "deep"),
        (chain(20, pattern, simple), "steps to load"),
    ] {
        let found = errors(V1_1, &body);
        assert!(!found.is_empty() && found.iter().all(|error| error.contains(part)), "{part}: {found:#?}");
    }
}

#[test]
fn types_may_nest_through_elements_without_limit() {
    let step = r#"<complexType name="cOWN"><sequence><element name="e" type="t:cNEXT"/></sequence></complexType>"#;
    assert_parts(&errors(V1_1, &chain(2_000, step, r#"<complexType name="cOWN"/>"#)), &[], step);
}

#[test]
fn nested_counts_stay_cheap() {
    let content =
        r#"<sequence minOccurs="1000" maxOccurs="1000"><element name="a" minOccurs="2" maxOccurs="9"/></sequence>"#;
    for (count, findings_count) in [(1_999, 1), (2_000, 0), (9_000, 0), (9_001, 1)] {
        assert_eq!(findings(content, "", &format!(">{}", "<a/>".repeat(count))).len(), findings_count, "{count}");
    }
}

#[test]
fn an_assertion_that_meets_a_limit_is_no_pass() {
    let content = r#"<assert test="let $f := function($f) { $f($f) } return $f($f)"/>"#;
    assert_parts(&findings(content, "", ">"), &["xml/limit-exceeded"], content);
}
