use super::{LoadOptions, findings, findings_with, load, run, schema};
use crate::diagnostic::Severity;
use crate::validators::TraceEvent::{ActivePattern, Assertion, FiredRule};

fn matched(pattern: &str, document: &str) -> Vec<String> {
    let ruleset =
        schema(&format!(r#"<pattern><rule context="{pattern}"><report id="m" test="true()"/></rule></pattern>"#));
    findings(&ruleset, document).iter().map(|finding| finding[2..].replace("/r[1]", "")).collect()
}

#[test]
fn contexts_are_xslt_patterns() {
    let document = "<r k='1'><a k='1'><b k='1'/><b k='2'/></a><c><b k='x'/></c></r>";
    for (pattern, expected) in [
        ("b[1]", &["/a[1]/b[1]", "/c[1]/b[1]"][..]),
        ("(a|c)/b[last()]", &["/a[1]/b[2]", "/c[1]/b[1]"]),
        ("b except a/b", &["/c[1]/b[1]"]),
        ("b[@k > 1]", &["/a[1]/b[2]"]),
        ("a//@k[. = 2]", &["/a[1]/b[2]/@k"]),
        (".[self::c]", &["/c[1]"]),
        ("document-node()/r/c", &["/c[1]"]),
        ("(/r/a | //c)/b[1]", &["/a[1]/b[1]", "/c[1]/b[1]"]),
        ("b[../@k = current()/@k]", &["/a[1]/b[1]"]),
        ("a[@k != current()/@k]/b", &["/a[1]/b[2]"]),
    ] {
        assert_eq!(matched(pattern, document), expected, "{pattern}");
    }
}

#[test]
fn a_bad_value_spoils_only_the_assertions_that_use_it() {
    let ruleset = schema(
        r#"<pattern><rule context="n"><let name="v" value="xs:decimal(.)"/>
           <assert id="a" test="$v lt 5"/><assert id="b" test="@unit"/></rule></pattern>"#,
    );
    let found = findings(&ruleset, "<r><n>12,50</n><n unit='m'>7</n></r>");
    assert!(
        found[0].starts_with("! /r[1]/n[1] rule a could not be checked: FORG0001") && found[0].contains("12,50"),
        "{found:?}"
    );
    assert_eq!(found[1..], ["b /r[1]/n[1]", "a /r[1]/n[2]"]);
}

#[test]
fn a_rules_variable_follows_its_context() {
    let ruleset = schema(
        r#"<pattern><rule context="a"><report id="r" test="//b[@k = $own] and $all = 2"><value-of select="$own, count(//b[@k = $own])"/></report>
           <let name="own" value="@k"/><let name="all" value="count(//a)"/></rule></pattern>"#,
    );
    assert_eq!(
        findings(&ruleset, "<r><a k='1'/><a k='2'/><b k='1'/><b k='2'/><b k='2'/></r>"),
        ["r /r[1]/a[1] 1 1", "r /r[1]/a[2] 2 2"]
    );
}

const PHASES: &str = r##"<let name="size" value="'usual'"/>
    <phase id="short" when="/r/@short" from="/r/a"><let name="size" value="'not ' || $size"/><active pattern="one"/></phase>
    <pattern id="one"><rule context="b"><report id="one" test="true()"><value-of select="$size, $lent"/></report></rule></pattern>
    <pattern id="two"><let name="lent" value="'lent'"/><rule context="/"><report id="two" test="true()"/></rule></pattern>"##;

#[test]
fn a_phase_picks_patterns_nodes_and_variables() {
    let in_phase = |phase: &str, document| {
        findings_with(&schema(PHASES), &LoadOptions { phase: Some(phase.into()), ..Default::default() }, document)
    };
    assert_eq!(in_phase("short", "<r><a><b/></a><b/></r>"), ["one /r[1]/a[1]/b[1] not usual lent"]);
    assert_eq!(in_phase("#ANY", "<r short='y'><a><b/></a></r>"), ["one /r[1]/a[1]/b[1] not usual lent"]);
    assert_eq!(in_phase("#ANY", "<r><b/></r>"), ["one /r[1]/b[1] usual lent", "two /"]);
}

#[test]
fn a_parameter_takes_its_declared_type() {
    let ruleset = schema(
        r#"<param name="most" as="xs:integer" value="1"/><pattern><rule context="/"><report id="r" test="$most eq 7"/></rule></pattern>"#,
    );
    assert_eq!(
        findings_with(
            &ruleset,
            &LoadOptions { params: vec![("most".into(), "7".into())], ..LoadOptions::default() },
            "<r/>"
        ),
        ["r /"]
    );
    assert!(findings(&ruleset, "<r/>").is_empty());
}

#[test]
fn visit_each_checks_items_and_reports_at_the_node() {
    let ruleset = schema(
        r#"<pattern><rule context="@tags" visit-each="tokenize(.)"><let name="length" value="string-length()"/>
           <assert id="t" test="$length lt 4"><value-of select="."/> in <name path="/*"/></assert></rule></pattern>"#,
    );
    assert!(findings(&ruleset, "<r tags='one three'/>")[0].starts_with("! /r[1]/@tags"));
    assert_eq!(
        findings(&ruleset.replace(r#" in <name path="/*"/>"#, ""), "<r tags='one three'/>"),
        ["t /r[1]/@tags three"]
    );
}

#[test]
fn severity_can_come_from_a_variable() {
    let loaded = load(
        &schema(
            r#"<pattern><rule context="a"><let name="s" value="@s"/><report test="true()" severity="$s"/></rule></pattern>"#,
        ),
        &Default::default(),
    );
    let found = run(&loaded, "<r><a s='info'/><a s='Warning'/><a/></r>", false).found;
    let ruleset = &loaded.rulesets[0];
    let severities: Vec<_> =
        found.iter().map(|found| ruleset.rules[ruleset.index_of(&found.rule).unwrap()].severity).collect();
    assert_eq!(severities, [Severity::Note, Severity::Warning, Severity::Error]);
}

#[test]
fn a_made_id_survives_edits_elsewhere() {
    let ids = |before: &str| {
        let ruleset = schema(&format!(
            r#"<pattern id="p">{before}<rule context="a"><assert test="@k">any words</assert></rule></pattern>"#
        ));
        load(&ruleset, &Default::default()).rulesets[0].rules.last().unwrap().id.clone()
    };
    assert_eq!(ids(""), ids(r#"<rule context="b"><assert test="@k"/></rule>"#));
    assert!(ids("").starts_with("p-"));
}

#[test]
fn diagnostics_become_help_and_the_trace_lists_what_fired_in_document_order() {
    let ruleset = schema(
        r#"<pattern id="p"><rule context="b"><assert id="k" test="@k" diagnostics="d" properties="q">no &lt;k></assert></rule><rule context="a"/></pattern>
           <diagnostics><diagnostic id="d">add it to <name/></diagnostic></diagnostics><properties><property id="q">7</property></properties>"#,
    );
    let outcome = run(&load(&ruleset, &Default::default()), "<a><b/></a>", true);
    assert_eq!(outcome.found[0].help.as_deref(), Some("add it to b"));
    let [ActivePattern(pattern), FiredRule(first), FiredRule(second), Assertion(failed)] = &outcome.trace[..] else {
        panic!("{:?}", outcome.trace)
    };
    let of = |name, value: &str| vec![(name, value.to_owned())];
    assert_eq!([pattern, first, second], [&of("id", "p"), &of("context", "a"), &of("context", "b")]);
    assert_eq!((failed.location.braced(), &*failed.message), ("/Q{}a[1]/Q{}b[1]".into(), "no <k>"));
    assert_eq!(failed.attributes, [of("id", "k"), of("test", "@k")].concat());
    assert_eq!(failed.diagnostics, [(of("diagnostic", "d"), "add it to b".into())]);
    assert_eq!(failed.properties, [(of("property", "q"), "7".into())]);
}
