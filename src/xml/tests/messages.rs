//! Common errors: each message names the cause, at the right span.

use super::*;

#[test]
fn each_common_error_names_its_cause() {
    for (text, says, at) in [
        ("<r>salt & pepper</r>", "`&amp;`", "&"),
        ("<r href='?a=1&b=2'/>", "`&amp;`", "&b"),
        ("<r>a&nbsp;b</r>", "HTML entity", "&nbsp;"),
        ("<r>1 < 2</r>", "after `<`", "<"),
        ("<r>\n<<<<<<< HEAD\n</r>", "merge conflict", "<<<<<<<"),
        ("<r a='1'\n<<<<<<< HEAD\n/>", "merge conflict", "<<<<<<<"),
        ("\n<?xml version='1.0'?><r/>", "blank line", "<?xml"),
        ("<?xml version='1.0'?><r/><?xml version='1.0'?><r/>", "joined", "<?xml"),
        ("<r/><r/>", "second root", "<r"),
        (" \n", "empty", ""),
        ("<r a=“1”/>", "typographic quote", "“"),
        ("<r a='1><b/></r>", "not allowed in an attribute value", "<"),
        ("<r a='1' a='2'/>", "twice", "a"),
        ("<r xmlns:p='u' xmlns:q='u' p:a='' q:a=''/>", "one attribute", "q:a"),
        ("<r><x:y/></r>", "not bound", "x:y"),
        ("<r x:y='&lt;'/>", "not bound", "x:y='&lt;'"),
        ("<r>a]]>b</r>", "CDATA", "]]>"),
        ("<r>\u{1}</r><", "U+0001", "\u{1}"),
        ("<r>& \u{1}</r>", "`&amp;`", "&"),
        ("<?xml version='1.1'?><r>&#1;</r>", "XML 1.1 allows", "&#1;"),
        ("<?xml version='1.1'?><r xmlns:p=''/>", "XML 1.1 allows", "xmlns:p=''"),
        ("<?xml version='1.1'?><r\u{85}a=''/>", "XML 1.1 allows", "\u{85}"),
    ] {
        let parsed = parse_bytes(text);
        assert_eq!(text_at(&only_error(&parsed, "xml/not-well-formed", says).span), at, "{text}");
        assert!(parsed.document.is_none());
    }
}

#[test]
fn a_file_cut_anywhere_is_said_to_be_cut_short() {
    let text = "<?xml version='1.0'?><!DOCTYPE r [<!ELEMENT r (#PCDATA|e)*><!ENTITY n 'v'>]>\
        <r xmlns:p='u' a='1'>é&amp;&#233;<!--c--><?p d?><![CDATA[x]]><p:e/></r>";
    for length in 1..text.len() {
        only_error(&parse_bytes(&text.as_bytes()[..length]), "xml/not-well-formed", "cut short");
    }
}

#[test]
fn a_mismatched_end_tag_shows_where_the_element_was_opened() {
    let error =
        only_error(&parse_bytes("<r>\n<b id='1'>\n</r>"), "xml/not-well-formed", "expected `</b>`, but found `</r>`");
    assert_eq!((line_of(&error.span).as_str(), text_at(&error.related[0].0)), ("test.xml:3", "<b id='1'>"));
}
