use super::{errors, findings, load};

/// One criterion. In its expression, `«name: value»` declares a local variable.
fn silcn(language: &str, globals: &str, expression: &str, message: &str) -> String {
    let declare = |text: &str| {
        let text = text.replace('«', "<p:variable><p:name>").replace(": ", "</p:name><p:eval>");
        text.replace('»', "</p:eval></p:variable>")
    };
    let message = message.replace('{', "<p:eval>").replace('}', "</p:eval>");
    format!(
        "<silcn xmlns='http://silcn.org/200309' xmlns:p='http://xmlprobe.com/200312'><selection>\
         <expression-language-declaration><name>{language}</name></expression-language-declaration>{}\
         <set-criterion><id>c</id><expression>{}</expression><p:message>{message}</p:message></set-criterion></selection></silcn>",
        declare(globals),
        declare(expression)
    )
}

const SHELVES: &str = "<r><s n='1'><b>x</b><b>y</b></s><s n='2'><b>z</b><b>9</b></s></r>";

fn on_shelves(expression: &str, message: &str) -> Vec<String> {
    findings(&silcn("XPath 3.1", "", expression, message), SHELVES)
        .iter()
        .map(|finding| finding.replace("/r[1]", ""))
        .collect()
}

#[test]
fn a_local_leaves_positions_as_they_were() {
    assert_eq!(on_shelves("//b «t: .» [last()]", "{$t}"), ["c /s[1]/b[2] y", "c /s[2]/b[2] 9"]);
    assert_eq!(on_shelves("(//b) «t: .» [3]", "{$t}"), ["c /s[2]/b[1] z"]);
    assert_eq!(on_shelves("//b[. = 'z']/preceding::b «t: .» [1]", "{$t}"), ["c /s[1]/b[2] y"]);
}

#[test]
fn the_first_binding_in_document_order_words_the_finding() {
    assert_eq!(on_shelves("//b «t: .» /ancestor::* «u: name()» [@n]", "{$t}{$u}"), ["c /s[1] xs", "c /s[2] zs"]);
}

#[test]
fn every_binding_is_tried_before_nodes_are_merged() {
    assert_eq!(on_shelves("//b «t: .» /.. [$t = 'y']", "{$t}"), ["c /s[1] y"]);
}

#[test]
fn a_local_can_stand_wherever_the_text_before_it_is_whole() {
    assert_eq!(on_shelves("/ «t: count(//b)» r/s[2]", "{$t}"), ["c /s[2] 4"]);
    assert_eq!(on_shelves("//s «t: @n» except //s[1]", "{$t}"), ["c /s[2] 2"]);
    assert_eq!(on_shelves("for $s in //s return $s/b «t: $s/@n» [. = 'z']", "{$t}"), ["c /s[2]/b[1] 2"]);
    assert_eq!(on_shelves("//s ! b «t: .» [$t = 'x']", "{$t}"), ["c /s[1]/b[1] x"]);
}

#[test]
fn an_error_drops_one_node_alone() {
    for expression in [
        "//s[2]/b[xs:integer(.) gt 5]",
        "(//s[2]/b | //none)[xs:integer(.) gt 5]",
        "//s[2]/b «n: xs:integer(.)» [$n]|//b[. = '9']",
    ] {
        let found = on_shelves(expression, "big");
        assert_eq!(found.len(), 2, "{expression}: {found:?}");
        assert!(
            found[0].starts_with("! /s[2]/b[1] rule c could not be checked: FORG0001")
                && found[0].ends_with("in `xs:integer(.)`"),
            "{found:?}"
        );
        assert_eq!(found[1], "c /s[2]/b[2] big");
    }
}

#[test]
fn a_failed_global_is_reported_once_and_its_rule_passed_over() {
    let found = findings(&silcn("XPath 3.1", "«g: xs:integer((//b)[1])»", "//b[. = 'x' or $g]", ""), SHELVES);
    assert!(
        matches!(&found[..], [only] if only.starts_with("! / the variable $g") && only.ends_with("not checked: c")),
        "{found:?}"
    );
}

#[test]
fn what_only_a_document_can_tell_is_an_error_there() {
    for expression in ["(//s, 'text')", "(//s, 1) «t: .» [$t]"] {
        assert!(on_shelves(expression, "").iter().any(|finding| finding.starts_with("! / ")), "{expression}");
    }
}

#[test]
fn xpath_1_keeps_its_conversions() {
    let message = "{b} {0.1 + 0.2} {sum(//b)} {concat(2000 * 1000, '')} {b > 'a'} {count(tokenize('a,b;c', ',;'))}";
    assert_eq!(
        findings(&silcn("XPath", "", "//s[1]", message), SHELVES),
        ["c /r[1]/s[1] x 0.30000000000000004 NaN 2000000 false 3"]
    );
}

#[test]
fn errors_point_inside_the_expression() {
    let error = |globals, expression| errors(&silcn("XPath", globals, expression, ""));
    assert_eq!(error("", "//a[. &lt; $nope][cont(.)]"), ["XPST0008 $nope", "XPST0017 cont"]);
    assert_eq!(error("", "//a[$t] «t: .» [1]"), ["XPST0008 $t"]);
    assert_eq!(error("", "//a «t: .» [1] | //b[$t]"), ["XPST0008 $t"]);
    assert_eq!(error("", "//a «t: .» (:nothing:)"), ["ruleset/variable-in-final-position <p:variable>"]);
    assert_eq!(error("", "//pa«t: .»ra"), ["ruleset/incomplete-before-variable <p:variable>"]);
    assert_eq!(error("", "(//a «t: .» [$t])"), ["ruleset/incomplete-before-variable <p:variable>"]);
    assert_eq!(error("«n: count(//a)»", "$n «t: .» [$t]"), ["ruleset/variable-needs-nodes <p:variable>"]);
    assert_eq!(error("", "//a = 1"), ["ruleset/selects-no-nodes //a = 1"]);
    assert_eq!(error("«a: $b»«b: $c»«c: $a»", "//a"), ["ruleset/variable-cycle a"]);
}

#[test]
fn a_misspelt_criterion_is_not_dropped_in_silence() {
    let ruleset = silcn("XPath", "<set-criterium/><p:addIn/>", "//a", "");
    assert_eq!(errors(&ruleset), ["ruleset/invalid <set-criterium/>"]);
    assert_eq!(load(&ruleset, &Default::default()).warnings.len(), 1);
}

#[test]
fn yaml_shows_all_its_errors_in_one_run() {
    let ruleset = "rules:\n- {id: a, select: '//a[$x]', message: 'a {f(} b', severty: note}\n- {id: a, select: //b, message: '}'}\n";
    assert_eq!(
        errors(ruleset),
        ["XPST0008 $x", "XPST0003 ", "ruleset/unknown-key severty", "ruleset/duplicate-id a", "XPST0003 }"]
    );
    assert_eq!(errors("rules: []"), ["ruleset/invalid rules"]);
}

#[test]
fn yaml_skips_documents_that_it_does_not_apply_to() {
    let ruleset = "applies-to: /book\nrules: [{id: a, select: //p, message: \"{map{'}': 1}?*}\"}]";
    assert_eq!(findings(ruleset, "<book><p/></book>"), ["a /book[1]/p[1] 1"]);
    assert!(findings(ruleset, "<note><p/></note>").is_empty());
}

#[test]
fn a_large_document_gives_what_its_parts_would() {
    let ruleset = "variables: {last: '(//e)[last()]'}\nrules: [{id: a, select: '//e[@n mod 9000 = 0]', message: '{@n}'}, {id: b, select: $last, message: x}]";
    let document = format!("<r>{}</r>", (1..=60_000).map(|number| format!("<e n='{number}'/>")).collect::<String>());
    let expected = (1..=6).map(|step| format!("a /r[1]/e[{0}] {0}", step * 9000)).chain(["b /r[1]/e[60000] x".into()]);
    assert_eq!(findings(ruleset, &document), expected.collect::<Vec<_>>());
}
