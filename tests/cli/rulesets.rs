//! Rulesets that span files, and the corners of each notation where a rule could be lost in silence.

use crate::support::{Project, Run};

const XSL: &str = r#"xmlns:xsl="http://www.w3.org/1999/XSL/Transform""#;
const ISO: &str = r#"xmlns="http://purl.oclc.org/dsdl/schematron""#;
const DOCUMENT: &str = r#"<r><h/><p k="a" n="09"/><p k="b" n="10"/></r>"#;

fn schema(content: &str) -> String {
    format!(r#"<schema {ISO} {XSL} queryBinding="xslt3"><ns prefix="f" uri="urn:f"/>{content}</schema>"#)
}

/// A rule that reports a value at each node of a context.
fn showing(context: &str, value: &str) -> String {
    format!(r#"<rule {ISO} context="{context}"><report test="true()"><value-of select="{value}"/></report></rule>"#)
}

/// Checks `DOCUMENT` against the first file.
fn check(files: &[(&str, &str)]) -> Run {
    Project::new(&[files, &[("doc.xml", DOCUMENT)]].concat())
        .run(&format!("check --format jsonl -r {} doc.xml", files[0].0))
}

#[track_caller]
fn messages(run: Run) -> Vec<String> {
    run.exits(1).json_lines().iter().map(|finding| finding["message"].as_str().unwrap().into()).collect()
}

fn run_rule(declarations: &str, rule: &str) -> Run {
    check(&[("a.sch", &schema(&format!("{declarations}<pattern>{rule}</pattern>")))])
}

fn result_of(body: &str) -> Vec<String> {
    let function = format!(r#"<xsl:function name="f:f" xmlns=""><xsl:param name="r"/>{body}</xsl:function>"#);
    messages(run_rule(&function, &showing("r", "f:f(.)")))
}

fn silcn(expression: &str, beside: &str) -> Run {
    let ruleset = format!(
        r#"<s:silcn xmlns:s="http://silcn.org/200309" xmlns:p="http://xmlprobe.com/200312"><s:selection>{beside}
        <s:set-criterion><s:id>a</s:id><s:expression>{expression}</s:expression></s:set-criterion></s:selection></s:silcn>"#
    );
    check(&[("rules.xml", &ruleset)])
}

#[test]
fn includes_and_addresses_start_from_the_file_that_holds_them() {
    let run = check(&[
        ("a.sch", &schema(r#"<include href="parts/pattern.sch"/>"#)),
        ("parts/pattern.sch", &format!(r#"<pattern {ISO}><include href="rule.sch"/></pattern>"#)),
        ("parts/rule.sch", &showing("h", "doc('word.xml')")),
        ("parts/word.xml", "<w>inner</w>"),
        ("word.xml", "<w>outer</w>"),
    ]);
    assert_eq!(messages(run), ["inner"]);
}

#[test]
fn yaml_includes_keep_their_own_variables_and_may_form_a_cycle() {
    let yaml = |other, id, select| {
        format!(
            "include: [{other}]\nvariables: {{v: {{literal: {id}}}}}\nrules: [{{id: {id}, select: {select}, message: '{{$v}}'}}]"
        )
    };
    let run = check(&[("a.yaml", &yaml("more/b.yaml", "a", "/r")), ("more/b.yaml", &yaml("../a.yaml", "b", "//h"))]);
    assert_eq!(messages(run), ["a", "b"]);
}

#[test]
fn an_error_in_an_included_file_points_into_it() {
    let main = schema(r#"<pattern><include href="rule.sch"/></pattern>"#);
    check(&[("a.sch", &main), ("rule.sch", &format!("\n{}", showing("h", "$nothing")))])
        .exits(2)
        .says("XPST0008")
        .says("rule.sch:2:");
}

#[test]
fn a_pattern_checks_the_documents_that_it_names() {
    let main = |name| schema(&format!(r#"<pattern documents="'{name}'">{}</pattern>"#, showing("h", ".")));
    assert_eq!(messages(check(&[("a.sch", &main("other.xml")), ("other.xml", "<h>other</h>")])), ["other"]);
    check(&[("a.sch", &main("missing.xml"))]).exits(1).shows("xprobe/rule-error");
}

#[test]
fn an_included_declaration_overrides_an_imported_one() {
    let function = |name, word| format!(r#"<xsl:function name="f:{name}">{word}</xsl:function>"#);
    let sheet = |content| format!(r#"<xsl:stylesheet {XSL} xmlns:f="urn:f" version="3.0">{content}</xsl:stylesheet>"#);
    let main = format!(
        r#"<xsl:import href="low.xsl"/><xsl:include href="high.xsl"/><pattern>{}</pattern>"#,
        showing("r", "f:a() || f:b()")
    );
    let run = check(&[
        ("a.sch", &schema(&main)),
        ("low.xsl", &sheet(function("a", "low") + &function("b", "-only"))),
        ("high.xsl", &sheet(function("a", "high"))),
    ]);
    assert_eq!(messages(run), ["high-only"]);
}

#[test]
fn position_in_a_rule_counts_the_siblings() {
    assert_eq!(messages(run_rule("", &showing("p", "position(), last()"))), ["2 3", "3 3"]);
    assert_eq!(messages(run_rule("", &showing("p[1]/@n | /", "position()"))), ["1", "2"]);
    let rule = r#"<rule context="p"><let name="at" value="position()"/>
        <report test="position() != last()"><value-of select="$at"/></report></rule>"#;
    assert_eq!(messages(run_rule("", rule)), ["2"]);
}

#[test]
fn a_context_that_gives_no_nodes_is_refused() {
    for context in ["not(p)", "count(p)", "p/string()", "h | exists(p)"] {
        run_rule("", &showing(context, "1")).exits(2).says("XTSE0340");
    }
    run_rule(r#"<xsl:key name="k" match="name(*)" use="1"/>"#, &showing("r", "1")).exits(2).says("XTSE0340");
}

#[test]
fn the_self_axis_matches_attributes() {
    assert_eq!(messages(run_rule("", &showing("self::attribute(k)", "."))), ["a", "b"]);
}

#[test]
fn a_numeric_key_is_found_by_text_from_the_document() {
    let key = r#"<xsl:key name="k" match="p" use="number(@n)"/>"#;
    assert_eq!(messages(run_rule(key, &showing("r", "key('k', p[1]/@n)/@k, key('k', p/@n)/@k"))), ["a a b"]);
}

#[test]
fn a_limit_in_the_pattern_of_a_key_is_reported() {
    let declarations = r#"<xsl:function name="f:f"><xsl:param name="n"/><xsl:sequence select="1 + f:f($n)"/></xsl:function>
        <xsl:key name="k" match="h[f:f(.)]" use="1"/>"#;
    run_rule(declarations, &showing("r", "key('k', 1)")).exits(1).shows("XPDY0130");
}

#[test]
fn a_comment_does_not_split_the_text_of_an_instruction() {
    assert_eq!(result_of("<a>x<!-- one --> <!-- two -->y</a>"), ["x y"]);
    assert_eq!(result_of("<a><b>x</b> <!-- one --> <b>y</b></a>"), ["xy"]);
}

#[test]
fn empty_braces_and_idle_validation_change_nothing() {
    assert_eq!(
        result_of(r#"<xsl:element name="a{}" validation="strip" expand-text="yes">x{(: none :)}{1}</xsl:element>"#),
        ["x1"]
    );
}

#[test]
fn a_variable_sees_the_position_under_visit_each() {
    let rule = r#"<rule context="r" visit-each="p"><let name="at" value="position()"/>
        <report test="true()"><value-of select="$at"/></report></rule>"#;
    assert_eq!(messages(run_rule("", rule)), ["1", "2"]);
}

#[test]
fn an_element_in_xsl_text_is_refused() {
    run_rule(r#"<xsl:variable name="v"><xsl:text><b/></xsl:text></xsl:variable>"#, &showing("r", "$v"))
        .exits(2)
        .says("<b>");
}

#[test]
fn groups_start_at_nodes_that_have_no_document() {
    let sizes = |items, pattern| {
        result_of(&format!(
            r#"<xsl:variable name="v" as="element()*"><h a="1"/><p/><p/><h a="2"/></xsl:variable>
            <xsl:for-each-group select="{items}" group-starting-with="{pattern}"><xsl:sequence select="count(current-group())"/></xsl:for-each-group>"#
        ))
    };
    assert_eq!(sizes("$v", "h[starts-with(@a, '2')]"), ["3 1"]);
    assert_eq!(sizes("$r/p/@*", "node()"), ["4"]);
}

#[test]
fn silcn_markup_that_is_not_read_is_named() {
    silcn("//none", "<set-criterion/>").exits(2).says("not in SILCN's namespace");
    silcn("//none", "<p:type>warning</p:type>").exits(0).says("<p:type> means nothing");
    silcn("//none<b>| //h</b>", "").exits(0).says("<b> means nothing");
}

#[cfg(unix)]
#[test]
fn a_yaml_ruleset_can_come_through_a_pipe() {
    let project = Project::with_rules(&[("a.xml", "<e/>")]);
    project.shell("cat rules.yaml | xprobe check -r /dev/stdin --format short a.xml").exits(1).shows("error[e]");
}

#[test]
fn a_parameter_that_replaces_a_boolean_is_one() {
    let rules = "{variables: {strict: true()}, rules: [{id: s, select: '/r[$strict]', message: m}]}";
    let project = Project::new(&[("r.yaml", rules), ("a.xml", "<r/>")]);
    project.run("check -r r.yaml --param strict=false").exits(0);
    project.run("check -r r.yaml --param strict=1").exits(1);
}

#[test]
fn a_rule_cannot_pose_as_one_of_the_engine_or_of_an_analysis() {
    for (rules, says) in [
        ("rules: [{id: xml/not-well-formed, select: /*, message: m}]", "reserved for xprobe's own"),
        ("{analysis: xproc, rules: [{id: mine, message: m}]}", "`select`"),
    ] {
        Project::new(&[("r.yaml", rules)]).run("rules r.yaml").exits(2).says(says);
    }
}

#[test]
fn a_comment_before_the_root_covers_the_document_node() {
    let files = [("r.yaml", "rules: [{id: top, select: /, message: m}]"), ("a.xml", "<!-- xprobe-ignore top --><r/>")];
    let project = Project::new(&files);
    project.run("check -r r.yaml").exits(1);
    project.run("check -r r.yaml --suppressions").exits(0);
}
