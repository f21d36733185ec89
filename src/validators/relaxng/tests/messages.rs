//! One mistake is one finding, at its place and in the author's words.

use super::findings;

const ORDER: &str = "default namespace = 'urn:shop'
    element order {
        element number { text },
        element buyer { element age { xsd:int } }?,
        element date { text },
        element total { xsd:decimal }
    }";

#[track_caller]
fn assert_order(content: &str, expected: &[&str]) {
    assert_eq!(findings(ORDER, &format!("<order xmlns='urn:shop'>{content}</order>")), expected);
}

#[test]
fn a_name_that_is_nearly_right_is_taken_for_the_right_one() {
    let rest = "<date/><total>1</total>";
    assert_order(
        &format!("<numbr/>{rest}"),
        &["rng/element [<numbr/>] `numbr` is not allowed in `order`; expected `number`"],
    );
    assert_order(
        &format!("<Number/>{rest}"),
        &["rng/element [<Number/>] `Number` has the wrong letter case; expected `number`"],
    );
    assert_order(
        &format!("<number/><buyr><age>x</age></buyr>{rest}"),
        &[
            "rng/element [<buyr>] `buyr` is not allowed in `order`; expected `buyer` or `date`",
            "rng/value [x] `x` is not a valid value of `age`: expected an xs:int, which is a whole number",
        ],
    );
}

#[test]
fn a_wrong_namespace_is_reported_where_it_starts() {
    assert_eq!(
        findings(ORDER, "<order><number/><buyer><age>1</age></buyer><date/></order>"),
        [
            "rng/element [<order>] `order` is in no namespace, but belongs in the namespace `urn:shop`",
            "rng/content [<order>] `order` lacks `total`",
        ]
    );
}

#[test]
fn a_moved_child_is_one_mistake() {
    assert_order(
        "<date/><number/><total>1</total>",
        &["rng/element [<date/>] `date` comes too early in `order`: `number` must come first"],
    );
    assert_order(
        "<total>1</total><number/><date/>",
        &["rng/element [<total>] `total` comes too early in `order`: `number` must come first"],
    );
    assert_order(
        "<number/><date/><buyer><age>1</age></buyer><total>1</total>",
        &["rng/element [<buyer>] `buyer` belongs earlier in `order`, before `date`"],
    );
}

#[test]
fn missing_repeated_and_unknown_children() {
    assert_order("<date/><total>1</total>", &["rng/element [<date/>] `order` lacks `number` before `date`"]);
    assert_order("<number/>", &["rng/content [<order xmlns='urn:shop'>] `order` lacks `date` and `total`"]);
    assert_order(
        "<number/><number/><date/><total>1</total>",
        &["rng/element [<number/>] `number` cannot be repeated here in `order`; expected `date` or `buyer`"],
    );
    assert_order(
        "<number/><zzz/><total>1</total>",
        &["rng/element [<zzz/>] `zzz` is not allowed in `order`; expected `date` or `buyer`"],
    );
    assert_order(
        "<number/><date/><total>1<b/></total>",
        &["rng/element [<b/>] `b` is not allowed in `total`, which holds only text"],
    );
}

#[test]
fn the_children_of_an_unknown_element_are_checked_against_their_own_definitions() {
    let found = findings(ORDER, "<zzz xmlns='urn:shop' a='1'>text<yyy><age>x</age></yyy></zzz>");
    assert_eq!(
        found[0],
        "rng/element [<zzz xmlns='urn:shop' a='1'>] `zzz` is not allowed as the root element; expected `order`"
    );
    assert!(found[1].starts_with("rng/value [x]") && found.len() == 2, "{found:?}");
}

#[test]
fn an_interleave_names_the_real_mistake() {
    let grammar = "element host { element name { text } & element memory { text } & (element a { empty } | element b { empty }) }";
    assert_eq!(findings(grammar, "<host><a/></host>"), ["rng/content [<host>] `host` lacks `name` and `memory`"]);
    assert_eq!(
        findings(grammar, "<host><memory/><name/></host>"),
        ["rng/content [<host>] `host` is incomplete; expected `a` or `b`"]
    );
    assert_eq!(
        findings(grammar, "<host><a/><memory/><b/><name/></host>"),
        ["rng/element [<b/>] `b` cannot follow `a` in `host`; expected `name`"]
    );
}

#[test]
fn text_is_reported_once_without_its_white_space() {
    assert_eq!(
        findings("element a { element b { empty }? }", "<a>\n one <!-- -->two\n<b>three</b></a>"),
        [
            "rng/content [one] the text `one` is not allowed in `a`; expected `b` or the end of `a`",
            "rng/content [three] the text `three` is not allowed in `b`, which must be empty",
        ]
    );
}

#[test]
fn attributes() {
    let grammar = "element a { attribute title { text }, (attribute href { text } | attribute ref { text }) }";
    assert_eq!(
        findings(grammar, "<a titel='' ref=''/>"),
        ["rng/attribute [titel=''] the attribute `titel` is not allowed on `a`; expected `title` or `href`"]
    );
    assert_eq!(
        findings(grammar, "<a title='' ref='' href=''/>"),
        ["rng/attribute [href=''] the attribute `href` is not allowed on `a` together with `ref`"]
    );
    assert_eq!(findings(grammar, "<a ref=''/>"), ["rng/attribute [<a ref=''/>] `a` lacks the attribute `title`"]);
    assert_eq!(
        findings(grammar, "<a title=''/>"),
        ["rng/attribute [<a title=''/>] `a` lacks an attribute; expected `href` or `ref`"]
    );
    assert_eq!(
        findings("element a { attribute xml:lang { text } }", "<a lang=''/>"),
        ["rng/attribute [lang=''] the attribute `lang` is in no namespace; expected `xml:lang`"]
    );
}

#[test]
fn what_depends_on_an_attribute_says_so() {
    let grammar = "element list {
        (attribute type { 'ordered' }, attribute start { text }?, element item { empty }*)
        | (attribute type { 'terms' }, element term { empty }*)
    }";
    assert_eq!(
        findings(grammar, "<list type='terms' start='1'><term/></list>"),
        [
            "rng/attribute [start='1'] the attribute `start` is not allowed on `list` together with `type` set to `terms`"
        ]
    );
    assert_eq!(
        findings(grammar, "<list type='terms'><item/></list>"),
        [
            "rng/element [<item/>] `item` is not allowed in `list` with these attributes; expected `term` or the end of `list`"
        ]
    );
}

#[test]
fn values() {
    let reason = |pattern: &str, value: &str| {
        let found = findings(&format!("element a {{ attribute b {{ {pattern} }} }}"), &format!("<a b='{value}'/>"));
        found.concat().split_once("`b`: ").map(|(_, reason)| reason.to_owned()).unwrap_or_default()
    };
    assert_eq!(reason("'left' | 'right'", "rigth"), "expected `right` or `left`");
    assert_eq!(reason("'auto' | xsd:int { maxInclusive = '9' }", "10"), "expected `auto`; or at most 9 (maxInclusive)");
    assert_eq!(reason("list { ('a' | 'b')+ }", "a c"), "for the item `c`, expected `a` or `b`");
    assert_eq!(reason("list { token, token }", "a b c"), "expected a list of 2 items");
    assert_eq!(reason("list { token, token }", "a"), "expected a list of more than 1 item");
    assert_eq!(reason("xsd:int - '0'", "0"), "expected an xs:int other than this one");
    assert_eq!(reason("xsd:token { pattern = 'a.*' pattern = '.*z' }", "ab"), "expected a match for the pattern `.*z`");
    assert_eq!(reason("empty", "x"), "expected nothing");
}

#[test]
fn a_qname_is_resolved_where_it_stands_each_time() {
    let grammar = "namespace p = 'urn:a' element r { element e { attribute a { list { xsd:QName 'p:x' } } }* }";
    let found = findings(grammar, "<r><e xmlns:q='urn:a' a='q:x'/><e xmlns:q='urn:b' a='q:x'/></r>");
    assert!(found.len() == 1 && found[0].starts_with("rng/value"), "{found:?}");
}

#[test]
fn another_elements_name_is_one_mistake_if_the_content_does_not_go_with_it() {
    let grammar = "element r { element p { text }*, element q { element list { element item { text }+ } }? }";
    assert_eq!(findings(grammar, "<r><list>words</list></r>").len(), 1);
    assert_eq!(findings(grammar, "<r><list><item/><item><b/></item></list></r>").len(), 2);
}

#[test]
fn a_long_list_starts_with_what_is_required_and_what_is_nearest() {
    let others: String = (0..20).map(|n| format!("element other{n} {{ empty }} | ")).collect();
    let grammar = format!("element r {{ ({others} element note {{ empty }})*, element last {{ empty }} }}");
    assert_eq!(
        findings(&grammar, "<r><quote/><last/></r>"),
        [
            "rng/element [<quote/>] `quote` is not allowed in `r`; expected `last`, `note`, `other0`, `other1` or one of 18 more"
        ]
    );
}

#[test]
fn ids_are_checked_where_a_pattern_types_them() {
    let grammar = "element r {
        element p { attribute id { xsd:ID }?, attribute see { xsd:IDREFS }? }*,
        element q { attribute id { text } }?,
        element any { element * { attribute * { text }* }* }?
    }";
    assert_eq!(
        findings(grammar, "<r><p id='a' see='a b c'/><p id=' a'/><q id='b'/><any><p id='a'/><p id='c'/></any></r>"),
        [
            "rng/id [id=' a'] the ID `a` is used twice",
            "rng/id [see='a b c'] no element has the ID `b`, which `see` refers to",
        ]
    );
    assert_eq!(findings(grammar, "<r><p see='a'/><p ID='a'/></r>").len(), 1);
}
