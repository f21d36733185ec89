//! Errors in grammars.

use super::{errors, findings};

fn xml(content: &str) -> String {
    format!("<grammar xmlns='http://relaxng.org/ns/structure/1.0'>{content}</grammar>")
}

#[test]
fn one_run_finds_the_syntax_errors_of_every_definition() {
    assert_eq!(
        errors("a = b, c | d\nb = element x { text text }\ntext = empty\nc = xsd:int { a = 1 }\nd = p:q\ne = 'open"),
        [
            "[|] `,` and `|` cannot be mixed without parentheses",
            "[text] expected `,`, `|`, `&` or a closing bracket, found the keyword `text`",
            "[text] `text` is a keyword; write `\\text` to use it as a name",
            "[1] expected a literal in quotes, found `1`",
            "[p:q] the prefix `p` is not declared: add `datatypes p = \"…\"`",
            "['] the literal is not closed on its line",
        ]
    );
}

#[test]
fn escapes_keep_the_places_after_them() {
    assert_eq!(errors(r"start = \x{65}lement \x{E9} { nowhere }"), ["[nowhere] `nowhere` is not defined"]);
    assert!(findings(r"element a { string 'x\x{A}' ~ '''y''' }", "<a>x\ny</a>").is_empty());
}

#[test]
fn unused_definitions_are_checked_but_not_restricted() {
    assert_eq!(
        errors("start = element a { empty } b = c, xsd:integr d = list { text }"),
        ["[xsd:integr] XML Schema 1.0 has no datatype `integr`", "[c] `c` is not defined"]
    );
}

#[test]
fn an_error_neither_hides_nor_causes_another() {
    assert_eq!(
        errors("start = element a { text & nowhere & element c { list { element b { empty } } } }"),
        ["[nowhere] `nowhere` is not defined", "[element b] an element cannot be in a list (RELAX NG 7.1.3)"]
    );
}

#[test]
fn each_restriction_has_a_place() {
    for (content, expected) in [
        (
            "attribute b { attribute c { text } }",
            "[attribute c] an attribute cannot be in an attribute (RELAX NG 7.1.1)",
        ),
        (
            "(attribute b { text }, text)+",
            "[attribute b] an attribute cannot be in a group or interleave that is repeated (RELAX NG 7.1.2)",
        ),
        ("token - (text)", "[text] text cannot be among the exceptions of a datatype (RELAX NG 7.1.4)"),
        ("xsd:int, text", "[xsd:int] data or a value cannot be next to elements, text or other data (RELAX NG 7.2)"),
        ("attribute * { text }", "[attribute *] an attribute with a wildcard name must be repeated (RELAX NG 7.3)"),
        (
            "attribute * { text }*, attribute b { text }",
            "[,] the attribute `b` can occur twice on one element (RELAX NG 7.3)",
        ),
        (
            "element b { empty } & element b { text }",
            "[&] the element `b` can occur in two operands of an interleave (RELAX NG 7.4)",
        ),
        ("mixed { text }", "[mixed] text can be in only one operand of an interleave (RELAX NG 7.4)"),
    ] {
        assert_eq!(errors(&format!("element a {{ {content} }}")), [expected]);
        assert_eq!(errors(&format!("element a {{ empty | (notAllowed, ({content})) }}")), [""; 0]);
    }
    assert_eq!(
        errors("start = element a { b } b = c? c = b"),
        ["[b] `b` refers to itself with no element in between (RELAX NG 4.19)"]
    );
}

#[test]
fn the_xml_syntax_is_checked() {
    let start = "<start><element name='a'><empty/></element></start>";
    for (content, expected) in [
        ("<define name='b'><zeroOrmore/></define>", "expected a pattern, found `zeroOrmore`"),
        ("<define name='b' combined='choice'><text/></define>", "`define` has no attribute `combined`"),
        ("<define name='b'><data type='int'/></define>", "RELAX NG itself has no datatype `int`"),
        (
            "<define name='b'><data datatypeLibrary='urn:x' type='y'/></define>",
            "the datatype library `urn:x` is not supported",
        ),
        ("<define name='b'><element name='p:c'><text/></element></define>", "the prefix `p` is not declared"),
        (start, "`start` is defined twice, and neither combines"),
    ] {
        let found = errors(&xml(&format!("{start}{content}")));
        assert!(found.len() == 1 && found[0].ends_with(expected), "{found:?}");
    }
}
