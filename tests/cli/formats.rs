//! Each format against what its reader requires.

use std::collections::BTreeSet;

use roxmltree::{Document, Node};
use serde_json::{Value, json};

use crate::support::{Project, repository, schema_errors};

const MIXED: &str = "<r>\n😀<e>{0} [a](1)</e>\n<w\n>5% &lt;&amp;</w><n/><e>twice</e><e>twice</e></r>";

fn mixed() -> Project {
    Project::with_rules(&[
        (".git/HEAD", ""),
        ("my docs/é,1.xml", MIXED),
        ("broken.xml", "<a>\n</b>"),
        ("clean.xml", "<r/>"),
    ])
}

fn named<'a>(document: &'a Document, name: &'a str) -> Vec<Node<'a, 'a>> {
    document.descendants().filter(|node| node.tag_name().name() == name).collect()
}

fn distinct(values: impl IntoIterator<Item = impl ToString>) -> BTreeSet<String> {
    values.into_iter().map(|value| value.to_string()).collect()
}

#[test]
fn jsonl_has_the_documented_keys_in_order() {
    Project::with_rules(&[("a.xml", "<r>\n é<e> one\ttwo </e></r>")]).run("check --format jsonl").prints(&[
        r#"{"file":"a.xml","line":2,"column":3,"end_line":2,"end_column":6,"rule":"e","severity":"error","message":"one two","path":"/r[1]/e[1]"}"#,
    ]);
}

#[test]
fn text_shows_the_source_and_the_help() {
    Project::with_rules(&[("a.xml", "<r>\n  <e>wrong</e>\n</r>")]).run("check").prints(&[
        "error[e]: wrong",
        "   ╭─[a.xml:2:3]",
        " 1 │ <r>",
        " 2 │   <e>wrong</e>",
        "   ·   ───",
        " 3 │ </r>",
        "   ╰────",
        "  help: Take it out.",
        "",
    ]);
}

#[test]
fn a_snippet_from_one_long_line_stays_short() {
    let filler = "é".repeat(1_000_000);
    let run = Project::with_rules(&[("a.xml", &format!("<r>{filler}<e/>{filler}</r>"))]).run("check");
    assert!(run.shows("a.xml:1:1000004").shows("é<e/>é").stdout.len() < 500);
}

#[test]
fn only_the_formats_for_people_clip_a_long_message() {
    let project = Project::with_rules(&[("a.xml", &format!("<e>{}</e>", "€".repeat(100_000)))]);
    for (format, is_clipped) in [("text", true), ("github", true), ("html", true), ("jsonl", false)] {
        assert_eq!(project.run(&format!("check --format {format}")).stdout.len() < 100_000, is_clipped, "{format}");
    }
}

#[test]
fn sarif_is_valid_against_its_schema() {
    let Ok(schema) = std::fs::read(repository("../shared/suites/sarif/sarif-schema-2.1.0.json")) else {
        return eprintln!("skipped: ../shared is absent");
    };
    let schema = serde_json::from_slice(&schema).unwrap();
    for arguments in ["", "clean.xml", "--max-findings 2"] {
        assert_eq!(schema_errors(&schema, &mixed().run(&format!("check --format sarif {arguments}")).json()), None);
    }
}

#[test]
fn sarif_is_as_code_scanning_needs_it() {
    let report = mixed().run_in("my docs", "check --format sarif . ../broken.xml").exits(1).json();
    let [run] = report["runs"].as_array().unwrap().as_slice() else { panic!("not one run") };
    let rules = run["tool"]["driver"]["rules"].as_array().unwrap();
    assert_eq!(rules.iter().map(|rule| &rule["id"]).collect::<Vec<_>>(), ["e", "n", "w", "xml/not-well-formed"]);
    for (rule, key) in
        rules.iter().flat_map(|rule| ["shortDescription", "fullDescription", "help"].map(|key| (rule, key)))
    {
        assert!(!rule[key]["text"].as_str().unwrap().is_empty());
    }
    let result = &run["results"][1];
    assert_eq!(run["columnKind"], "utf16CodeUnits");
    assert_eq!(result["message"]["text"], "{{0}} \\[a\\](1)");
    let region = json!({"startLine": 2, "startColumn": 3, "endLine": 2, "endColumn": 6});
    let expected = json!({"artifactLocation": {"uri": "my%20docs/%C3%A9%2C1.xml"}, "region": region});
    assert_eq!(result["locations"][0]["physicalLocation"], expected);
}

#[test]
fn fingerprints_are_unique_and_survive_moving() {
    let project = mixed();
    let fingerprints = || {
        let each = |items: &Value, pointer| {
            distinct(items.as_array().unwrap().iter().map(|item| item.pointer(pointer).unwrap()))
        };
        let sarif =
            each(&project.run("check --format sarif").json()["runs"][0]["results"], "/partialFingerprints/xprobe~1v1");
        assert_eq!(sarif, each(&project.run("check --format gitlab").json(), "/fingerprint"));
        sarif
    };
    let before = fingerprints();
    project.write("my docs/é,1.xml", MIXED.replace("<r>", "<r>\n\n<e>added</e>"));
    let after = fingerprints();
    assert!(before.len() == 6 && after.len() == 7 && before.is_subset(&after));
}

#[test]
fn the_cap_keeps_the_most_severe_and_leaves_the_exit_code() {
    let project = Project::with_rules(&[("a.xml", "<r><n>1</n><w>2</w><w>3</w></r>"), ("b.xml", "<e>4</e>")]);
    let run = project.run("check --format short --max-findings 2");
    run.exits(1).says("2 left out").prints(&["a.xml:1:12: warning[w] 2", "b.xml:1:1: error[e] 4"]);
    project.run("check --format short --max-findings 0").exits(1).prints(&[]);
}

#[test]
fn a_sarif_report_that_github_would_reject_says_so() {
    let project = Project::with_rules(&[("a.xml", &format!("<r>{}</r>", "<n/>\n".repeat(25_001)))]);
    project.run("check --format sarif -o all.sarif").exits(0).says("rejects more than 25,000");
    project.run("check --format sarif -o all.sarif --max-findings 5001").says("keeps only 5,000");
    assert!(!project.run("check --format sarif -o all.sarif --max-findings 5000").stderr.contains("warning"));
}

#[test]
fn gitlab_items_have_what_its_reader_demands() {
    let report = mixed().run_in("my docs", "check --format gitlab").json();
    for item in report.as_array().unwrap() {
        assert!(["description", "check_name", "fingerprint"].iter().all(|key| !item[key].as_str().unwrap().is_empty()));
        assert!(["info", "minor", "major"].contains(&item["severity"].as_str().unwrap()));
        assert!(item["location"]["path"] == "my docs/é,1.xml" && item["location"]["lines"]["begin"].is_u64());
    }
    assert_eq!(mixed().run("check --format gitlab clean.xml").json(), json!([]));
}

#[test]
fn github_annotations_give_columns_only_within_a_line() {
    let run = mixed().run_in("my docs", "check --format github --select w,n");
    run.prints(&[
        "::warning file=my docs/é%2C1.xml,line=3,endLine=4,title=w::5%25 <&%0Aat my docs/é,1.xml:3:1 [w]",
        "::notice file=my docs/é%2C1.xml,line=4,endLine=4,col=18,endColumn=22,title=n::n%0Aat my docs/é,1.xml:4:18 [n]",
        "xprobe: 2 findings (1 warning, 1 note)",
    ]);
}

#[test]
fn junit_cases_have_distinct_names_and_there_is_always_one() {
    let project = mixed();
    project.write("rules.yaml", "rules: [{id: same, select: '/r/namespace::* | /r', message: m}]");
    let text = project.run("check --format junit").stdout;
    let report = Document::parse(&text).unwrap();
    let cases = named(&report, "testcase");
    assert_eq!(distinct(cases.iter().map(|case| case.attribute("name").unwrap())).len(), cases.len());
    assert!(cases.iter().all(|case| case.attribute("classname").unwrap().matches('.').count() == 1));
    assert!(
        named(&report, "failure")
            .iter()
            .all(|failure| failure.text().unwrap().contains(failure.attribute("message").unwrap()))
    );

    let text = project.run("check --format junit --no-config clean.xml gone.xml").stdout;
    let report = Document::parse(&text).unwrap();
    assert_eq!((named(&report, "testcase").len(), named(&report, "error").len()), (1, 1));
}

#[test]
fn silcn_has_a_report_a_document_and_a_set_a_rule() {
    let text = mixed().run("check --format silcn").stdout;
    let report = Document::parse(&text).unwrap();
    assert_eq!(["report", "matched-set", "node", "message"].map(|name| named(&report, name).len()), [2, 3, 5, 1]);
    let first = named(&report, "node")[0];
    let details: Vec<_> = first.children().filter(Node::is_element).map(|child| child.text().unwrap()).collect();
    assert_eq!(details, ["/r[1]/e[1]", "my docs/é,1.xml", "2", "2", "error", "{0} [a](1)"]);
}

#[test]
fn svrl_has_a_file_a_document_and_no_malformed_one_passes() {
    let project = mixed();
    project.run("check --format svrl").exits(2).says("--output");
    project.run("check --format svrl -o out").exits(1);
    for (name, failed) in [("broken.xml", 1), ("clean.xml", 0), ("my docs/é,1.xml", 5)] {
        let text = project.read(&format!("out/{name}.svrl"));
        assert_eq!(named(&Document::parse(&text).unwrap(), "failed-assert").len(), failed, "{name}");
    }
    project.run_in("my docs", "check --format svrl -o out/ ../clean.xml").exits(0);
    assert!(project.path("my docs/out/_up/clean.xml.svrl").is_file());
}

#[test]
fn svrl_is_refused_where_findings_would_be_hidden() {
    let project = Project::with_rules(&[("a.xml", "<e/>")]);
    project.run("check --write-baseline known.txt").exits(0);
    project.write("xprobe.yaml", "rulesets: [rules.yaml]\nbaseline: known.txt\nsuppressions: true\n");
    project.run("check --format svrl").exits(2).says("--no-baseline").prints(&[]);
    project.run("check --format svrl --no-baseline").exits(2).says("--no-suppressions").prints(&[]);
    project.run("check --format svrl --no-baseline --no-suppressions").exits(1).shows("failed-assert");
}

#[test]
fn svrl_records_a_schematron_phase_and_each_assertion_once() {
    let schema = r#"<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt2">
        <phase id="quick"><active pattern="on"/></phase>
        <pattern id="on"><rule context="a"><assert id="has-k" test="@k" diagnostics="d">no k</assert></rule></pattern>
        <pattern id="off"><rule context="a"><report test="true()">always</report></rule></pattern>
        <diagnostics><diagnostic id="d">add one</diagnostic></diagnostics>
    </schema>"#;
    let project = Project::new(&[("rules.sch", schema), ("a.xml", "<r><a k='1'/><a/></r>")]);
    let text = project.run("check -r rules.sch --phase quick --format svrl a.xml").exits(1).stdout;
    let report = Document::parse(&text).unwrap();
    let kinds = ["active-pattern", "fired-rule", "failed-assert", "diagnostic-reference", "successful-report"];
    assert_eq!(kinds.map(|name| named(&report, name).len()), [1, 2, 1, 1, 0]);
    assert_eq!(project.run("check -r rules.sch --phase quick --format jsonl a.xml").json()["help"], "add one");
}

#[test]
#[cfg(unix)]
fn documents_and_names_cannot_drive_a_terminal_or_a_runner() {
    let document = "<e>\n::error::a \u{9b}2J \u{202e} ##[error] ##vso[task.complete]\n</e>";
    let names = ["::stop-commands::a.xml", "b\n::error::\u{1b}[2J.xml"];
    let project = Project::with_rules(&[(names[0], document), (names[1], document), ("raw.xml", "<a>\u{1b}[2J</a>")]);
    let formats = ["text", "short", "jsonl", "sarif", "silcn", "junit", "gitlab", "html", "github"];
    let runs = formats.map(|format| project.run_with(&["check", "--format", format, ".", "c\n::error::gone.xml"]));
    let others =
        [project.run("check --format jsonl --shard 1/1"), project.run_with(&["check", "--format", "svrl", names[0]])];
    for run in runs.into_iter().chain(others) {
        let output = run.stdout + &run.stderr;
        assert!(output.contains("2J") && !output.contains("##[") && !output.contains("##vso["), "{output}");
        assert!(!output.contains(|c: char| c != '\n' && (c.is_control() || c == '\u{202e}')), "{output}");
        let is_foreign = |line: &str| line.trim_start().starts_with("::") && !line.starts_with("::error file=");
        assert!(!output.lines().any(is_foreign), "{output}");
    }
}
