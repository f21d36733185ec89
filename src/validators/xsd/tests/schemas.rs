//! The constraints on schemas.

use super::{assert_parts, errors};
use crate::datatypes::Version::{V1_0, V1_1};

fn complex(content: &str) -> String {
    format!(r#"<complexType name="T">{content}</complexType>"#)
}

fn derived(method: &str, base: &str, own: &str) -> String {
    let derivation = format!(r#"<complexContent><{method} base="t:B">{own}</{method}></complexContent>"#);
    format!(r#"<complexType name="B">{base}</complexType>{}"#, complex(&derivation))
}

#[test]
fn each_error_is_reported_once() {
    for (body, part) in [
        (r#"<elemnt name="a"/>"#, "`elemnt` is not allowed here in `schema`; expected `element`"),
        (r#"<element name="a" nilable="true"/>"#, "did you mean `nillable`?"),
        ("<element/>", "lacks the attribute `name`"),
        (r#"<element name="a" type="strng"/>"#, "the type `strng` is not defined; did you mean `string`?"),
        (r#"<element name="a" type="T"/><complexType name="T"/>"#, "one of that name in the namespace `urn:t`"),
        (r#"<element name="a" xmlns:o="urn:o" type="o:T"/>"#, "neither defines nor imports"),
        (r#"<element name="a"/><element name="a"/>"#, "defined twice"),
        (r#"<element name="a" type="int" default="x"/>"#, "`x` is not a valid value"),
        (r#"<element name="a" substitutionGroup="t:a"/>"#, "its own substitution group"),
        (r#"<element name="a" type="int"/><element name="b" type="string" substitutionGroup="t:a"/>"#, "not derived"),
        (r#"<simpleType name="S"><restriction base="t:S"/></simpleType><element name="a" type="t:S"/>"#, "itself"),
        (r#"<simpleType name="S"><list itemType="NMTOKENS"/></simpleType>"#, "cannot be lists"),
        (r#"<simpleType name="S"><restriction base="int"><length value="1"/></restriction></simpleType>"#, "not apply"),
        (r#"<group name="G"><sequence><group ref="t:G"/></sequence></group>"#, "contains itself"),
        (r#"<element name="a"><key name="k"><selector xpath="a//b"/><field xpath="."/></key></element>"#, "selector"),
        (&complex(r#"<sequence minOccurs="18446744073709551617" maxOccurs="18446744073709551616"/>"#), "exceeds"),
        (&complex(r#"<attribute name="a"/><attribute name="a"/>"#), "declared twice"),
        (&complex(r#"<sequence><element name="a" minOccurs="0"/><element name="a"/></sequence>"#), "ambiguous"),
        (&complex(r#"<sequence><element name="a" type="int"/><element name="a"/></sequence>"#), "two different types"),
        (&complex(r#"<assert test="1 +"/>"#), "XPST0003"),
        (&derived("extension", r#"<all><element name="a"/></all>"#, r#"<choice><any/></choice>"#), "only another"),
        (&derived("restriction", "", r#"<attribute name="a"/>"#), "not allowed in the base"),
        (&derived("restriction", r#"<attribute name="a" use="required"/>"#, r#"<attribute name="a"/>"#), "required"),
        (
            &derived(
                "restriction",
                r#"<choice><any maxOccurs="2"/></choice>"#,
                r#"<choice><element name="a" maxOccurs="3"/></choice>"#,
            ),
            "the base does not allow `a` after `a`, `a`",
        ),
    ] {
        assert_parts(&errors(V1_1, body), &[part], body);
    }
}

#[test]
fn an_error_hides_no_other() {
    let body =
        derived("extension", "<sequenc/>", r#"<sequence><element ref="t:gone"/></sequence><attribute name="1"/>"#);
    assert_parts(&errors(V1_1, &body), &["`sequenc`", "`t:gone`", "`1`"], &body);
}

#[test]
fn version_1_0_refuses_what_1_1_added() {
    let choice = r#"<choice maxOccurs="unbounded"><element name="a"/><element name="b"/></choice>"#;
    for (body, part) in [
        (r#"<element name="a" type="dateTimeStamp"/>"#, "--xsd-version"),
        (&complex(r#"<assert test="true()"/>"#), "--xsd-version"),
        (&complex(r#"<all><element name="a" maxOccurs="2"/></all>"#), "--xsd-version"),
        (&complex(r#"<anyAttribute notNamespace="urn:o"/>"#), "--xsd-version"),
        (&derived("restriction", choice, r#"<sequence><element name="a" maxOccurs="2"/></sequence>"#), "--xsd-version"),
        (&complex(r#"<choice><element name="a"/><any/></choice>"#), "ambiguous"),
    ] {
        assert_parts(&errors(V1_1, body), &[], body);
        assert_parts(&errors(V1_0, body), &[part], body);
    }
}

#[test]
fn versioning_attributes_exclude_elements() {
    let vc = r#"xmlns:vc="http://www.w3.org/2007/XMLSchema-versioning""#;
    let body =
        complex(&format!(r#"<assert {vc} vc:minVersion="1.1" test="true()"/><new {vc} vc:typeAvailable="t:T"/>"#));
    assert_parts(&errors(V1_0, &body), &[], &body);
}

#[test]
fn large_counts_restrict_each_other() {
    let repeat = |max: &str| format!(r#"<sequence><element name="a" maxOccurs="{max}"/></sequence>"#);
    assert_parts(
        &errors(V1_1, &derived("restriction", &repeat("unbounded"), &repeat("99999999999999999999"))),
        &[],
        "",
    );
}
