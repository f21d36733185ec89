//! XML Schema on the command line: named schemas, hints, catalogs and versions.

use crate::support::Project;

const XSI: &str = r#"xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance""#;

fn schema(attributes: &str, body: &str) -> String {
    format!(r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" {attributes}>{body}</xs:schema>"#)
}

fn number(name: &str) -> String {
    schema("", &format!(r#"<xs:element name="{name}" type="xs:int"/>"#))
}

#[test]
fn the_schemas_of_a_run_form_one_also_through_an_include() {
    let hinted = format!(r#"<b {XSI} xsi:noNamespaceSchemaLocation="gone.xsd">x</b>"#);
    let project = Project::new(&[
        ("a.xsd", &number("a")),
        ("b.xsd", &number("b")),
        ("rules.yaml", "include: [b.xsd]\n"),
        ("docs/a.xml", "<a>1</a>"),
        ("docs/b.xml", &hinted),
    ]);
    let found = project.run("check -r a.xsd -r rules.yaml --format jsonl docs").exits(1).json_lines();
    assert_eq!(found.len(), 1, "{found:?}");
    assert_eq!((&found[0]["file"], &found[0]["rule"]), (&"docs/b.xml".into(), &"xsd/value".into()));
    project.run("check -r b.xsd docs/b.xml").shows("b.xsd:1").shows("cvc-datatype-valid");
}

#[test]
fn an_override_has_a_schema_of_its_own() {
    let config = "overrides:\n  - {files: [old/**], rulesets: [old.xsd]}\n  - {files: [new/**], rulesets: [new.xsd]}\n";
    let project = Project::new(&[
        ("xprobe.yaml", config),
        ("old.xsd", &schema("", r#"<xs:element name="a"/>"#)),
        ("new.xsd", &number("a")),
        ("old/a.xml", "<a>x</a>"),
        ("new/a.xml", "<a>x</a>"),
    ]);
    project.run("check old").exits(0);
    project.run("check new").exits(1).shows("xsd/value");
}

#[test]
fn the_version_comes_from_a_flag_the_configuration_or_the_schema() {
    let asserting = r#"<xs:element name="a"><xs:complexType><xs:assert test="true()"/></xs:complexType></xs:element>"#;
    let old = r#"xmlns:vc="http://www.w3.org/2007/XMLSchema-versioning" vc:maxVersion="1.1""#;
    let only_1_0 = r#"<xs:complexType name="T"><xs:attribute name="n" use="prohibited" fixed="1"/></xs:complexType>"#;
    let project = Project::new(&[
        ("new.xsd", &schema("", asserting)),
        ("marked.xsd", &schema(old, asserting)),
        ("unmarked.xsd", &schema("", only_1_0)),
        ("a.xml", "<a/>"),
    ]);
    project.run("check -r new.xsd a.xml").exits(0);
    project.run("check -r new.xsd --xsd-version 1.0 a.xml").exits(2).says("xsd/schema").says("--xsd-version");
    project.run("check -r marked.xsd a.xml").exits(2).says("needs XML Schema 1.1");
    project.run("check -r unmarked.xsd a.xml").exits(2).says("--xsd-version 1.0");
    project.write("xprobe.yaml", "xsd-version: 1.0\n");
    project.run("check -r new.xsd a.xml").exits(2);
    project.run("check -r new.xsd --xsd-version 1.1 a.xml").exits(0);
}

#[test]
fn hints_go_through_catalogs_by_address_and_by_namespace() {
    let catalog = r#"<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog"><uri name="urn:n" uri="n.xsd"/>
        <system systemId="https://example.invalid/a.xsd" uri="a.xsd"/></catalog>"#;
    let project = Project::new(&[
        ("lib/catalog.xml", catalog),
        ("lib/a.xsd", &number("a")),
        ("lib/n.xsd", &schema(r#"targetNamespace="urn:n""#, r#"<xs:element name="n" type="xs:int"/>"#)),
        ("docs/a.xml", &format!(r#"<a {XSI} xsi:noNamespaceSchemaLocation="https://example.invalid/a.xsd">x</a>"#)),
        ("docs/n.xml", &format!(r#"<n xmlns="urn:n" {XSI} xsi:schemaLocation="urn:n gone.xsd">x</n>"#)),
    ]);
    assert_eq!(project.run("check --catalog lib/catalog.xml --format jsonl docs").exits(1).json_lines().len(), 2);
    project.run("check docs").exits(0).says("--catalog").says("gone.xsd");
    project.run("check -r xsd --format short docs").exits(1).shows("xsd/schema");
}

#[test]
fn a_missing_hint_leaves_only_its_own_namespace_unchecked() {
    let body = r###"<xs:element name="a"><xs:complexType><xs:sequence><xs:any namespace="##other"/></xs:sequence>
        <xs:attribute name="n" type="xs:int"/></xs:complexType></xs:element>"###;
    let document = format!(
        r#"<a {XSI} xsi:noNamespaceSchemaLocation="a.xsd" n="x"><o xmlns="urn:o" xsi:schemaLocation="urn:o gone.xsd"/></a>"#
    );
    let project = Project::new(&[("a.xsd", &schema("", body)), ("a.xml", &document)]);
    let found = project.run("check --format jsonl a.xml").exits(1).says("gone.xsd").json_lines();
    assert_eq!(found.iter().map(|finding| &finding["rule"]).collect::<Vec<_>>(), ["xsd/value"]);
}

#[test]
fn a_hint_that_is_meant_for_output_is_no_finding() {
    let stylesheet = format!(
        r#"<transform xmlns="http://www.w3.org/1999/XSL/Transform" {XSI}><a xmlns="" xsi:noNamespaceSchemaLocation="a.xsd"/></transform>"#
    );
    let project = Project::new(&[("a.xsd", &number("a")), ("s.xml", &stylesheet)]);
    project.run("check s.xml").exits(0).says("none for its root element");
}

#[test]
fn a_hinted_schema_reads_only_what_the_document_may() {
    let outside = Project::new(&[("secret.xsd", &number("a"))]);
    let include = format!(r#"<xs:include schemaLocation="{}"/>"#, outside.path("secret.xsd").display());
    let document = format!(r#"<a {XSI} xsi:noNamespaceSchemaLocation="a.xsd">1</a>"#);
    let project = Project::new(&[("a.xsd", &schema("", &include)), ("a.xml", &document)]);
    project.run("check -r xsd a.xml").exits(1).shows("`a` is not declared").says("secret.xsd");
}

#[test]
fn embedded_schematron_runs_with_a_named_schema() {
    let body = r#"<xs:element name="a"><xs:annotation><xs:appinfo><pattern xmlns="http://purl.oclc.org/dsdl/schematron">
        <rule context="a"><assert id="has-n" test="@n">no n</assert></rule></pattern></xs:appinfo></xs:annotation></xs:element>"#;
    let project = Project::new(&[("a.xsd", &schema("", body)), ("a.xml", "<a/>")]);
    project.run("check -r a.xsd --format short a.xml").exits(1).shows("has-n");
}
