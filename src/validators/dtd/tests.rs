//! Validation: one finding for one mistake, with a useful message and span.
//! Each constraint also has its examples in `rulesets/dtd.yaml`.

use crate::diagnostic::Diagnostic;
use crate::xml::tests::*;
use crate::xml::{Reader, ReaderOptions};

const BOOK: &str = "<!ELEMENT book (title, (para | list)+)><!ELEMENT title (#PCDATA)><!ELEMENT para (#PCDATA | br)*>\
    <!ELEMENT list EMPTY><!ELEMENT br EMPTY><!ATTLIST para id ID #IMPLIED see IDREFS #IMPLIED>";

fn book(content: &str) -> Vec<Diagnostic> {
    findings(parse_bytes(format!("<!DOCTYPE book [{BOOK}]><book>{content}</book>")))
}

#[test]
fn a_content_error_says_what_was_found_and_what_was_expected() {
    for (content, at, message) in [
        ("<para/><para/>", "<para/>", "`para` is not allowed here in `book`; expected `title`"),
        ("<title/>", "<book>", "`book` ends too soon; expected `para` or `list`"),
        (
            "<title/><list/> oops ",
            " oops ",
            "the text `oops` is not allowed here in `book`; expected `para`, `list` or the end of `book`",
        ),
        ("<title/><para><list/></para>", "<list/>", "`list` is not allowed here in `para`; expected `br` or text"),
        ("<title/><list> </list>", " ", "white space is not allowed in `list`, which is declared EMPTY"),
        (
            "<title/><![CDATA[]]><list/>",
            "<book>",
            "a CDATA section is not allowed in `book`, which holds only elements",
        ),
    ] {
        let errors = book(content);
        assert_eq!(codes(&errors), ["dtd/content-model"], "{content}");
        assert_eq!((text_at(&errors[0].span), errors[0].message.as_str()), (at, message));
    }
}

#[test]
fn a_long_model_gives_a_short_message_that_names_the_required_element() {
    let optional: String = (0..80).map(|index| format!("e{index}?, ")).collect();
    let errors = findings(parse_bytes(format!("<!DOCTYPE r [<!ELEMENT r ({optional}due)>]><r/>")));
    assert_eq!(
        errors[0].message,
        "`r` ends too soon; expected `due`, `e0`, `e1`, `e2`, `e3`, `e4` or one of 75 others"
    );
}

#[test]
fn an_undeclared_element_causes_no_cascade_and_hides_nothing() {
    let errors = book("<titel id='t'/><para see='t'/>");
    assert_eq!(codes(&errors), ["dtd/undeclared-element"]);
    assert_eq!(errors[0].help.as_deref(), Some("Did you mean `title`?"));
    assert_eq!(codes(&book("<title/><extra/><para/>")), ["dtd/undeclared-element"]);
    assert_eq!(codes(&book("<title/><extra/><title/>")), ["dtd/undeclared-element", "dtd/content-model"]);
}

#[test]
fn every_violation_is_reported_in_document_order() {
    let errors = book("<title xmlns:x='u'/><para see='b b c' id='a'/><para id='a'/><para id='x:y'/>");
    let expected = ["undeclared-attribute", "unknown-idref", "unknown-idref", "duplicate-id", "attribute-value"];
    assert_eq!(codes(&errors), expected.map(|name| format!("dtd/{name}")));
    assert_eq!(text_at(&errors[0].span), "xmlns:x='u'");
}

#[test]
fn a_dtd_matches_names_by_prefix_and_not_by_namespace() {
    let dtd = "<!ELEMENT r ANY><!ELEMENT a:e EMPTY><!ATTLIST r xmlns:a CDATA 'u' xmlns:b CDATA 'u'>";
    let errors = findings(parse_bytes(format!("<!DOCTYPE r [{dtd}]><r><a:e/><b:e/><a:e/></r>")));
    assert_eq!(errors.iter().map(|error| text_at(&error.span)).collect::<Vec<_>>(), ["<b:e/>"]);
}

#[test]
fn the_internal_subset_extends_and_overrides_the_external_one() {
    let folder =
        Folder::new(&[("r.dtd", "<!ELEMENT r (own)><!ATTLIST r a CDATA #REQUIRED b CDATA #REQUIRED id ID #IMPLIED>")]);
    let check = |internal: &str| {
        folder.write("a.xml", format!("<!DOCTYPE r SYSTEM 'r.dtd' [<!ELEMENT own (r?)>{internal}]><r b=''><own/></r>"));
        findings(folder.read("a.xml"))
    };
    assert_eq!(codes(&check("")), ["dtd/required-attribute"]);
    assert!(check("<!ATTLIST r a CDATA #IMPLIED b CDATA #REQUIRED id ID #IMPLIED>").is_empty());
    assert_eq!(
        codes(&check("<!ELEMENT r ANY><!ATTLIST r a ID #IMPLIED>")),
        ["dtd/duplicate-element", "dtd/multiple-ids"]
    );
}

#[test]
fn a_named_dtd_replaces_the_external_subset() {
    let folder = Folder::new(&[
        ("book.dtd", BOOK),
        ("bare.xml", "<?xml version='1.0' standalone='yes'?><book> <title/> <list/> </book>"),
        ("part.xml", "<para/>"),
        ("other.xml", "<!DOCTYPE book SYSTEM 'gone.dtd' [<!ENTITY e 'x'>]><para>&e;</para>"),
    ]);
    let reader = Reader::new(ReaderOptions { dtd: Some(folder.path("book.dtd")), ..folder.options("") }).unwrap();
    let check = |name| findings(folder.read_with(&reader, name));
    assert!(check("bare.xml").is_empty() && check("part.xml").is_empty());
    assert_eq!(codes(&check("other.xml")), ["dtd/root-element"]);
    assert!(Reader::new(ReaderOptions { dtd: Some(folder.path("gone.dtd")), ..folder.options("") }).is_err());
}

#[test]
fn a_dtd_of_entities_alone_is_not_validated_by_default() {
    let wants = |text| parse_bytes(text).document.unwrap().dtd().is_some_and(|dtd| dtd.is_grammar());
    assert!(wants("<!DOCTYPE r SYSTEM 'gone.dtd'><r/>") && wants("<!DOCTYPE r [<!ELEMENT r ANY>]><r/>"));
    assert!(!wants("<!DOCTYPE html><html/>") && !wants("<!DOCTYPE r [<!ENTITY e ''>]><r/>") && !wants("<r/>"));
}
