//! What the tree holds: values, names, spans and paths.

use super::*;
use crate::xml::{NodeKind, TreeBuilder};

#[test]
fn the_span_of_every_node_is_its_source_text() {
    let document =
        parse("<?go  now?><r a = 'x>y'\r\n b=\"1&amp;2\">\r\n <e/>p &lt; q<![CDATA[<]]><!-- c -->z<![CDATA[!]]></r>");
    let places: Vec<_> = (1..document.node_count()).map(|id| document.node(id).span().unwrap()).collect();
    let expected = [
        "<?go  now?>",
        "<r a = 'x>y'\r\n b=\"1&amp;2\">",
        "a = 'x>y'",
        "b=\"1&amp;2\"",
        "\r\n ",
        "<e/>",
        "p &lt; q<![CDATA[<]]>",
        "<!-- c -->",
        "z<![CDATA[!]]>",
    ];
    assert_eq!(places.iter().map(text_at).collect::<Vec<_>>(), expected);
    assert_eq!(document.root().string_value(), "\n p < q<z!");
}

#[test]
fn a_range_of_a_value_is_found_in_the_source() {
    let document = parse("<!DOCTYPE r [<!ENTITY e 'long'>]><r a='x &lt;\r\n&e; $y'>&#233;\r\n<![CDATA[&b]]>c</r>");
    let at = |id, range| text_at(&document.node(id).span_in_value(range).unwrap()).to_owned();
    assert_eq!([at(2, 2..3), at(2, 9..11)], ["&lt;", "$y"]);
    assert_eq!([at(3, 0..2), at(3, 3..5), at(3, 5..6)], ["&#233;", "&b", "c"]);
}

#[test]
fn line_ends_and_attribute_values_are_normalised() {
    let document = parse(
        "<!DOCTYPE r [<!ATTLIST r t NMTOKENS #IMPLIED>]><r c=' a\r\n\tb&#10;' t=' a  b ' xml:id=' i'>1\r2\r\n3&#13;<!--\r\n--></r>",
    );
    assert_eq!(written(&document), "<r c=\" a  b&#xA;\" t=\"a b\" xml:id=\"i\">1\n2\n3&#xD;<!--\n--></r>");
}

#[test]
fn a_name_follows_the_namespaces_in_scope() {
    let document =
        parse("<p:a xmlns:p='1' xmlns='d'><p:a p:x='' xmlns:p='2'/><p:a/><q:a xmlns:q='1'/><a xmlns=''/><a/></p:a>");
    let names: Vec<_> =
        document.root().descendants().map(|node| (node.qualified_name(), node.namespace_uri())).collect();
    assert_eq!(names, [("p:a", "1"), ("p:a", "2"), ("p:a", "1"), ("q:a", "1"), ("a", ""), ("a", "d")]);
    assert_eq!(document.elements_named(document.find_name("1", "a").unwrap()), [1, 4, 5]);
    assert_eq!(document.attributes_named(document.find_name("2", "x").unwrap()), [3]);
    assert_eq!(document.node(6).resolve_prefix(""), None);
    let axis: Vec<_> =
        document.node(2).namespace_nodes().iter().map(|node| (node.local_name(), node.value())).collect();
    assert_eq!(axis, [("", "d"), ("xml", crate::xml::XML_NAMESPACE), ("p", "2")]);
}

#[test]
fn long_names_that_start_alike_stay_apart() {
    for length in 28..36 {
        let stem = "n".repeat(length);
        let text = format!("<{stem}><{stem}a {stem}a=\"1\" {stem}b=\"2\"/><{stem}b>x</{stem}b><{stem}é/></{stem}>");
        assert_eq!(written(&parse(&text)), text);
        only_error(&parse_bytes(format!("<{stem}a></{stem}b>")), "xml/not-well-formed", "mismatched");
    }
}

#[test]
fn paths_are_the_same_before_and_after_the_index_is_built() {
    let document = parse(&format!("<r xmlns:n='u'>{}</r>", "<a n:k='v'/>t<!--c--><?a?><n:a/>".repeat(50)));
    let last = document.node_count() - 6;
    let paths = || (last..last + 6).map(|id| document.node(id).path().expanded()).collect::<Vec<_>>();
    let steps = ["a[50]", "a[50]/@Q{u}k", "text()[50]", "comment()[50]", "processing-instruction(a)[50]", "Q{u}a[50]"];
    for _ in 0..3 {
        assert_eq!(paths(), steps.map(|step| format!("/r[1]/{step}")));
    }
    assert_eq!([document.root().path().expanded(), document.node(1).fn_path()], ["/", "/Q{}r[1]"]);
}

#[test]
fn a_path_is_the_same_whichever_was_written_before_it() {
    let documents = ["<r><a k='1'>t<b/></a><a><b/></a></r>", "<s><a/></s>"].map(parse);
    let nodes = || documents.iter().flat_map(|document| (0..document.node_count()).map(|id| document.node(id)));
    let mut writer = crate::xml::PathWriter::default();
    for node in nodes().flat_map(|first| nodes().flat_map(move |second| [first, second])) {
        assert_eq!(writer.path(node).expanded(), node.path().expanded());
        assert_eq!(writer.path(node).braced(), node.fn_path());
    }
}

#[test]
fn ids_come_from_the_dtd_and_from_xml_id() {
    let document = parse(
        "<!DOCTYPE r [<!ATTLIST a key ID #IMPLIED>]><r id='no'><a key=' k '/><b key='b' xml:id=' x'/><a key='k'/></r>",
    );
    let found = ["k", "x", "b", "no"].map(|id| document.element_by_id(id).map(|element| element.path().expanded()));
    assert_eq!(found, [Some("/r[1]/a[1]".into()), Some("/r[1]/b[1]".into()), None, None]);
}

#[test]
fn siblings_skip_attributes_and_descendants() {
    let document = parse("<r a='1'><x b='2'><y/></x>t</r>");
    let (x, text) = (document.node(3), document.node(6));
    assert_eq!([x, text, document.node(2)].map(|node| node.previous_sibling()), [None, Some(x), None]);
    assert_eq!(document.node(1).children().collect::<Vec<_>>(), [x, text]);
}

#[test]
fn a_fragment_may_have_any_content() {
    let document = clean(Reader::default().parse_str("a<b/>&amp;<c/>", None, true));
    assert_eq!((written(&document).as_str(), document.uri()), ("a<b/>&amp;<c/>", None));
    only_error(&Reader::default().parse_str("a</b>", None, true), "xml/not-well-formed", "no start tag");
}

#[test]
fn the_builder_merges_text_and_declares_namespaces() {
    let source = parse("<o xmlns:p='u'><p:i>x</p:i></o>");
    let mut builder = TreeBuilder::new(None);
    builder.start_element("p", "v", "r");
    builder.attribute("", "", "a", "1");
    builder.attribute("p", "w", "b", "2");
    builder.attribute("", "", "a", "3");
    ["x", "", "y"].into_iter().for_each(|text| builder.text(text));
    builder.copy(source.node(2));
    let built = builder.finish();
    assert_eq!(written(&built), r#"<p:r xmlns:p="v" xmlns:ns1="w" a="3" ns1:b="2">xy<p:i xmlns:p="u">x</p:i></p:r>"#);
    assert_eq!((built.root().kind(), built.root().children().count()), (NodeKind::Element, 2));
    assert!(built.root().span().is_none());
}
