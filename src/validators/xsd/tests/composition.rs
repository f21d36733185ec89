//! Schemas of several documents.

use super::{assert_parts, check_files, schema, targeted};
use crate::datatypes::Version::V1_1;

const PARTS: &str = r#"<element name="r" type="t:T"/>
    <complexType name="T"><sequence><element name="a"/></sequence></complexType>"#;

fn check(main: &str, rest: &str) -> Vec<String> {
    check_files(V1_1, &[("a.xsd", targeted(main)), ("parts.xsd", targeted(PARTS))], Some(rest))
}

#[test]
fn a_redefinition_builds_on_the_original() {
    let main = r#"<redefine schemaLocation="parts.xsd"><complexType name="T"><complexContent>
        <extension base="t:T"><sequence><element name="b"/></sequence></extension></complexContent></complexType></redefine>"#;
    assert_parts(&check(main, "><a/><b/>"), &[], main);
    assert_parts(&check(main, "><a/>"), &["lacks `b`"], main);
}

#[test]
fn an_override_replaces_the_original() {
    let main = r#"<override schemaLocation="parts.xsd"><complexType name="T"/><complexType name="Unused"/></override>"#;
    assert_parts(&check(main, "><a/>"), &["must be empty"], main);
}

#[test]
fn a_chameleon_takes_the_namespace_of_its_includer() {
    let chameleon = r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:include schemaLocation="a.xsd"/>
        <xs:element name="r" type="N"/><xs:simpleType name="N"><xs:restriction base="xs:int"/></xs:simpleType></xs:schema>"#;
    let files = [("a.xsd", targeted(r#"<include schemaLocation="c.xsd"/>"#)), ("c.xsd", chameleon.to_owned())];
    assert_parts(&check_files(V1_1, &files, Some(">x")), &["expected an xs:int"], chameleon);
}

#[test]
fn a_missing_document_matters_only_when_a_name_is_missing() {
    let main = r#"<include schemaLocation="gone.xsd"/><include schemaLocation="parts.xsd"/>"#;
    assert_parts(&check(main, "><a/>"), &[], main);
    assert_parts(&check(&format!(r#"{main}<element name="e" type="t:Gone"/>"#), "><a/>"), &["`t:Gone`"], main);
}

#[test]
fn two_copies_of_an_imported_document_count_as_one() {
    let other = schema(r#"targetNamespace="urn:o""#, r#"<element name="o"/>"#);
    let import = |location| format!(r#"<import namespace="urn:o" schemaLocation="{location}"/>"#);
    let files = [
        ("a.xsd", targeted(&(import("one.xsd") + &import("two.xsd")))),
        ("one.xsd", other.clone()),
        ("two.xsd", other),
    ];
    assert_parts(&check_files(V1_1, &files, None), &[], "");
}

#[test]
fn the_xml_namespace_needs_no_file() {
    let main = r#"<import namespace="http://www.w3.org/XML/1998/namespace" schemaLocation="gone.xsd"/>
        <element name="r"><complexType><attribute ref="xml:space"/></complexType></element>"#;
    assert_parts(&check(main, r#"xml:space="preserv">"#), &["expected `preserve` or `default`"], main);
}
