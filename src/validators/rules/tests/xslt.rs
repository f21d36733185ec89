use super::{errors, findings, schema};

const DOCUMENT: &str = "<r><h>B</h><p k='b'>10</p><p k='a'>9</p><h>A</h><p k='b'>2</p></r>";

/// What `shown` makes of the result of a function with this body, whose `$r` is the root element.
fn result(body: &str, as_message_text: &str) -> String {
    let ruleset = schema(&format!(
        r#"<pattern><rule context="/r"><report id="r" test="true()"><value-of select="let $v := f:f(.) return ({as_message_text})"/></report></rule></pattern>
           <xsl:key name="by-k" match="p" use="@k"/><xsl:function name="f:f" xmlns="" expand-text="yes"><xsl:param name="r"/>{body}</xsl:function>"#
    ));
    findings(&ruleset, DOCUMENT).concat().replace("r /r[1] ", "")
}

fn joined(body: &str) -> String {
    result(body, "string-join($v, '|')")
}

#[test]
fn for_each_sorts_and_sets_current() {
    let sorted = |sorts: &str| {
        joined(&format!(
            r#"<xsl:for-each select="$r/p">{sorts}<xsl:value-of select="position(), ., count(../p[@k = current()/@k])" separator=":"/></xsl:for-each>"#
        ))
    };
    assert_eq!(sorted("<xsl:sort/>"), "1:10:2|2:2:2|3:9:1");
    assert_eq!(
        sorted(r#"<xsl:sort select="@k" order="descending"/><xsl:sort data-type="number"/>"#),
        "1:2:2|2:10:2|3:9:1"
    );
}

#[test]
fn groups_are_formed_in_all_four_ways() {
    let grouped = |how: &str, sort: &str| {
        joined(&format!(
            r#"<xsl:for-each-group select="$r/*" {how}>{sort}{{position()}}/{{last()}} {{current-grouping-key()}}={{current-group()}}</xsl:for-each-group>"#
        ))
    };
    assert_eq!(grouped(r#"group-by="@k""#, r#"<xsl:sort select="current-grouping-key()"/>"#), "1/2 a=9|2/2 b=10 2");
    assert_eq!(grouped(r#"group-adjacent="name()""#, ""), "1/4 h=B|2/4 p=10 9|3/4 h=A|4/4 p=2");
    assert_eq!(grouped(r#"group-starting-with="h""#, ""), "1/2 =B 10 9|2/2 =A 2");
    assert_eq!(grouped(r#"group-ending-with="r/p[2]""#, ""), "1/2 =B 10 9|2/2 =A 2");
}

#[test]
fn analyze_string_sees_groups_only_in_matches() {
    let body = r#"<xsl:analyze-string select="'a12b'" regex="(\d)(\d{{1}})"><xsl:matching-substring>{regex-group(2)}{regex-group(1)}</xsl:matching-substring>
        <xsl:non-matching-substring>{.}{regex-group(1)}</xsl:non-matching-substring></xsl:analyze-string>"#;
    assert_eq!(joined(body), "a|21|b");
}

#[test]
fn nodes_are_built() {
    let body = r#"<xsl:variable name="tree"><i n="{count($r/*)}"><xsl:attribute name="m">x<xsl:text>y</xsl:text></xsl:attribute>
        <xsl:sequence select="1, 2"/><xsl:copy-of select="$r/h[1]"/></i></xsl:variable><xsl:sequence select="$tree"/>"#;
    assert_eq!(result(body, "serialize($v)"), r#"<i n="5" m="xy">1 2<h>B</h></i>"#);
    assert_eq!(result("<a/>", "$v is f:f(.), exists($v/..)"), "false false");
}

#[test]
fn keys_find_nodes_in_document_order() {
    assert_eq!(
        joined(r#"<xsl:sequence select="key('by-k', ('b', 'a'), $r), count(key('by-k', 'b', $r/p[1]))"/>"#),
        "10|9|2|1"
    );
}

#[test]
fn a_terminating_message_and_endless_recursion_are_errors() {
    assert!(joined(r#"<xsl:message terminate="yes">no {name($r)}</xsl:message>"#).contains("XTMM9000 no r"));
    assert!(joined(r#"<xsl:sequence select="1 + f:f($r)"/>"#).contains("XPDY0130"));
}

#[test]
fn a_cycle_through_a_function_is_an_error() {
    let ruleset = schema(
        r#"<let name="g" value="f:f()"/><xsl:function name="f:f"><xsl:sequence select="$g"/></xsl:function>
           <pattern><rule context="/"><assert test="$g"/></rule></pattern>"#,
    );
    assert!(findings(&ruleset, "<r/>").concat().contains("XTDE0640"));
}

#[test]
fn other_xslt_is_refused_by_name_and_place() {
    let ruleset = schema(
        r#"<xsl:template match="/"/><xsl:function name="f:f"><xsl:number/><xsl:element name="a" type="t"/></xsl:function>"#,
    );
    assert_eq!(
        errors(&ruleset),
        [
            r#"ruleset/unsupported <xsl:template match="/"/>"#,
            "ruleset/unsupported <xsl:number/>",
            r#"ruleset/unsupported type="t""#
        ]
    );
}
