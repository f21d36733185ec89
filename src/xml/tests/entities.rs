//! Entities, defaults and the sharing of external subsets.

use super::*;

#[test]
fn an_entity_is_parsed_where_it_is_used() {
    let document =
        parse("<!DOCTYPE r [<!ENTITY t 'x&#38;#60;'><!ENTITY m 'a<p:e k=\"&t;\"/>&t;'>]><r xmlns:p='u'>1&m;2</r>");
    assert_eq!(written(&document), r#"<r xmlns:p="u">1a<p:e k="x&lt;"/>x&lt;2</r>"#);
    assert_eq!(document.root_element().unwrap().children().count(), 3);
    assert_eq!(text_at(&document.node(3).span().unwrap()), "&m;");
}

#[test]
fn an_external_entity_keeps_its_file_and_its_base() {
    let folder = Folder::new(&[
        ("a.xml", "<!DOCTYPE r SYSTEM 'dtd/r.dtd'><r>&one;</r>"),
        ("dtd/r.dtd", "<!ENTITY one SYSTEM '../ch/one.ent'><!ATTLIST t kind CDATA 'plain'>"),
        ("ch/one.ent", "<?xml encoding='UTF-8'?><c>\r\n\r\n<t/></c>"),
    ]);
    let document = clean(folder.read("a.xml"));
    assert_eq!(written(&document), "<r><c>\n\n<t kind=\"plain\"/></c></r>");
    assert_eq!([4, 5].map(|id| line_of(&document.node(id).span().unwrap())), ["one.ent:3", "one.ent:3"]);
    assert!(document.node(4).base_uri().unwrap().ends_with("/ch/one.ent"));
}

#[test]
fn entities_must_be_balanced_and_finite() {
    for (declarations, content, says) in [
        ("<!ENTITY e '<a>'>", "&e;</a>", "entity ends before the end tag"),
        ("<!ENTITY e '</a>'>", "<a>&e;", "no start tag in this entity"),
        ("<!ENTITY e '&f;'><!ENTITY f '&e;'>", "&e;", "refers to itself"),
        ("<!ENTITY e '&e;'>", "<a k='&e;'/>", "refers to itself"),
        ("<!ENTITY e SYSTEM 'e.ent'>", "<a k='&e;'/>", "external entity"),
        ("<!ENTITY % p 'ANY'><!ELEMENT r %p;>", "", "only between declarations"),
        ("<!ATTLIST r k CDATA '&late;'><!ENTITY late ''>", "", "not declared"),
    ] {
        only_error(&parse_bytes(format!("<!DOCTYPE r [{declarations}]><r>{content}</r>")), "xml/not-well-formed", says);
    }
}

#[test]
fn an_entity_may_declare_version_1_1_only_in_such_a_document() {
    let doctype = "<!DOCTYPE r SYSTEM 'r.dtd'><r/>";
    let folder = Folder::new(&[("r.dtd", "<?xml version='1.1' encoding='UTF-8'?>"), ("old.xml", doctype)]);
    folder.write("new.xml", format!("<?xml version='1.1'?>{doctype}"));
    let reader = Reader::new(folder.options("")).unwrap();
    clean(folder.read_with(&reader, "new.xml"));
    only_error(&folder.read_with(&reader, "old.xml"), "xml/not-well-formed", "XML 1.1");
}

#[test]
fn a_shared_subset_stays_right_under_overrides() {
    let folder = Folder::new(&[(
        "r.dtd",
        "<!ENTITY % draft 'IGNORE'><![%draft;[<!ENTITY state 'draft'>]]><!ENTITY state 'final'>\
         <!ENTITY who 'all'><!ATTLIST r for CDATA '&who;'>",
    )]);
    let reader = Reader::new(folder.options("")).unwrap();
    let read = |internal: &str| {
        folder.write("a.xml", format!("<!DOCTYPE r SYSTEM 'r.dtd' [{internal}]><r>&state;</r>"));
        written(&clean(folder.read_with(&reader, "a.xml")))
    };
    let cases = [
        ("<!ENTITY % draft 'INCLUDE'>", r#"<r for="all">draft</r>"#),
        ("", r#"<r for="all">final</r>"#),
        ("<!ENTITY who 'us'>", r#"<r for="us">final</r>"#),
        ("<!ENTITY who 'them'>", r#"<r for="them">final</r>"#),
    ];
    cases.iter().for_each(|(internal, expected)| assert_eq!(read(internal), *expected));
    // Nothing from here on changes what the file means, so it is not read again.
    fs::write(folder.path("r.dtd"), "broken").unwrap();
    cases.iter().for_each(|(internal, expected)| assert_eq!(read(internal), *expected));
    assert_eq!(read("<!ENTITY state 'own'><!ENTITY % other ''><!ATTLIST r for CDATA #IMPLIED>"), "<r>own</r>");
}

#[test]
fn what_cannot_be_read_is_reported_once_and_without_a_cascade() {
    let model = "<!ELEMENT r (a)><!ATTLIST r to IDREF #IMPLIED>";
    let folder = Folder::new(&[
        (
            "entity.xml",
            &format!("<!DOCTYPE r [{model}<!ENTITY e SYSTEM 'gone.ent'><!ENTITY two '&e;&e;'>]><r to='x'>&two;</r>"),
        ),
        ("module.xml", "<!DOCTYPE r SYSTEM 'r.dtd'><r/>"),
        ("r.dtd", "<!ENTITY % m SYSTEM 'gone.mod'>%m;<!ELEMENT r %model;>"),
        ("remote.xml", "<!DOCTYPE r SYSTEM 'https://example.invalid/r.dtd'><r/>"),
    ]);
    assert_eq!(codes(&findings(folder.read("entity.xml"))), ["xml/unreadable-reference"]);
    assert_eq!(codes(&findings(folder.read("module.xml"))), ["xml/unreadable-reference"]);
    assert_eq!(codes(&findings(folder.read("remote.xml"))), ["dtd/not-found"]);
}
