//! XInclude.

use super::*;

const XI: &str = "xmlns:xi='http://www.w3.org/2001/XInclude'";

fn including(content: &str) -> Parsed {
    let folder = Folder::new(&[
        ("a.xml", &format!("<r {XI}>{content}</r>")),
        ("d/part.xml", &format!("<!--c--><p {XI}><xi:include href='leaf.xml'/></p>")),
        (
            "d/leaf.xml",
            "<!DOCTYPE l [<!ATTLIST t key ID #IMPLIED>]><l xml:lang='fr'><t>one</t>\n<t key='k'>two</t></l>",
        ),
        ("d/loop.xml", &format!("<p {XI}><xi:include href='../a.xml'/></p>")),
        ("d/broken.xml", "<p>"),
        ("plain.txt", "<1>\r\n"),
    ]);
    folder.write("latin.txt", b"\xE9");
    folder.read("a.xml")
}

#[test]
fn each_form_gives_its_content() {
    for (content, text) in [
        ("<xi:include href='d/part.xml'/>", "one\ntwo"),
        ("<xi:include xml:base='d/' href='leaf.xml' xpointer='k'/>", "two"),
        ("<xi:include href='d/leaf.xml' xpointer='element(/1/1)'/>", "one"),
        ("<xi:include href='d/leaf.xml' xpointer='other(^)) element(none) element(k)'/>", "two"),
        (
            "<xi:include href='d/part.xml' xpointer='element(/1/1/2)'/><xi:include href='d/part.xml' xpointer='k'/>",
            "twotwo",
        ),
        ("<s xml:id='s'>own</s><xi:include xpointer='s'/>", "ownown"),
        ("[<xi:include href='plain.txt' parse='text'/>]", "[<1>\n]"),
        ("<xi:include href='latin.txt' parse='text' encoding='ISO-8859-1'/>", "é"),
        (
            "<xi:include href='gone.xml'><xi:fallback>no <xi:include href='d/leaf.xml' xpointer='k'/></xi:fallback></xi:include>",
            "no two",
        ),
        ("<xi:include href='d/leaf.xml' xpointer='none'><xi:fallback/></xi:include>", ""),
    ] {
        assert_eq!(clean(including(content)).root().string_value(), text, "{content}");
    }
}

#[test]
fn included_nodes_keep_their_span_base_language_and_ids() {
    let document = clean(including("<xi:include href='d/part.xml'/>"));
    let element = document.element_by_id("k").unwrap();
    assert_eq!([element.path().expanded(), line_of(&element.span().unwrap())], ["/r[1]/p[1]/l[1]/t[2]", "leaf.xml:2"]);
    assert!(element.base_uri().unwrap().ends_with("/d/leaf.xml"));
    let picked = written(&clean(including("<n xmlns='u'><xi:include href='d/leaf.xml' xpointer='k'/></n>")));
    assert!(picked.contains(r#"<t xmlns="" key="k" xml:base="d/leaf.xml" xml:lang="fr">"#), "{picked}");
}

#[test]
fn errors_are_named() {
    for (content, code, says) in [
        ("<xi:include href='gone.xml'/>", "xml/unreadable-reference", "gone.xml"),
        ("<xi:include href='d/leaf.xml' xpointer='none'/>", "xml/unreadable-reference", "finds nothing"),
        (
            "<xi:include href='d/leaf.xml' xpointer='xpointer(//t)'><xi:fallback/></xi:include>",
            "xml/unreadable-reference",
            "not supported",
        ),
        ("<xi:include href='latin.txt' parse='text'/>", "xml/unreadable-reference", "encoding"),
        ("<xi:include href='d/loop.xml'/>", "xml/not-well-formed", "loop"),
        ("<s xml:id='s'><xi:include xpointer='s'/></s>", "xml/not-well-formed", "loop"),
        ("<xi:include href='d/broken.xml'><xi:fallback/></xi:include>", "xml/not-well-formed", "end tag"),
        ("<xi:include href='d/leaf.xml#k'/>", "xml/not-well-formed", "fragment"),
        ("<xi:include href='plain.txt' parse='html'/>", "xml/not-well-formed", "`parse`"),
        ("<xi:include/>", "xml/not-well-formed", "`href`"),
        ("<xi:fallback/>", "xml/not-well-formed", "child of an include"),
    ] {
        only_error(&including(content), code, says);
    }
}

#[test]
fn the_expanded_document_is_what_is_validated() {
    let dtd = "<!ELEMENT r (c, c)><!ELEMENT c EMPTY><!ATTLIST c id ID #IMPLIED see IDREF #IMPLIED>";
    let folder = Folder::new(&[(
        "a.xml",
        &format!("<!DOCTYPE r [{dtd}]><r {XI}> <c see='x'/> <xi:include href='d/c.xml'/></r>"),
    )]);
    assert_eq!(codes(&findings(folder.read("a.xml"))), ["xml/unreadable-reference"]);
    folder.write("d/c.xml", "<c id='x'/>");
    assert!(findings(folder.read("a.xml")).is_empty());
    folder.write("d/c.xml", "<c id='x'\n odd=''/>");
    assert_eq!(line_of(&findings(folder.read("a.xml"))[0].span), "c.xml:2");
}
