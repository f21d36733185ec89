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

#[test]
fn the_search_for_suggestions_ends_but_the_findings_do_not() {
    let code = "c".repeat(40);
    let values = chain(100, &format!(r#"<enumeration value="{code}OWN"/>"#), "");
    let long = format!(r#"<simpleType name="Code"><restriction base="token">{values}</restriction></simpleType>"#);
    let content = r#"<sequence><element name="e" type="t:Code" maxOccurs="unbounded"/></sequence>"#;
    let found = findings(content, &long, &format!(">{}", format!("<e>{}</e>", "x".repeat(900)).repeat(5)));
    let [first, .., last] = &found[..] else { panic!("{found:?}") };
    assert!(found.len() == 5 && first.contains("one of 96 more") && !last.contains("more"), "{found:#?}");
}

#[test]
fn a_thousand_deep_selectors_do_not_each_scan_the_document() {
    let paths = chain(50, ".//xOWN/yOWN|", ".//e/e");
    let unique = format!(r#"<unique name="uOWN"><selector xpath="{paths}"/><field xpath="@n"/></unique>"#);
    let globals = format!(
        r#"<element name="top" type="t:E">{}</element>
        <complexType name="E"><choice minOccurs="0" maxOccurs="unbounded"><element name="e" type="t:E"/><element name="f"/></choice>
        <attribute name="n"/></complexType>"#,
        chain(999, &unique, &unique)
    );
    let rest = format!(r#"><t:top><e n="1"><e n="1"/><e n="2"/><e n="2"/></e>{}</t:top>"#, "<f/>".repeat(20_000));
    let found = findings(r#"<sequence><element ref="t:top"/></sequence>"#, &globals, &rest);
    assert!(
        found.len() == 1_000 && found.iter().all(|finding| finding.contains("`2` is used twice")),
        "{:?}",
        found.first()
    );
}
