//! The commands beside `check` and `merge`.

use crate::support::Project;

const TESTED: &str = r#"
rules:
  - id: empty-title
    select: //title[not(node())]
    message: a title is empty
    help: Readers see a blank line.
    examples:
      bad: ["<title/>"]
      good: ["<title>Tides</title>"]
  - {id: other, severity: note, select: /*, message: fires on every example}
"#;

#[test]
fn rules_lists_and_explain_describes() {
    let project = Project::new(&[("own.yaml", TESTED)]);
    let listed = project.run("rules own.yaml").exits(0).says("2 rules in 1 ruleset");
    listed.prints(&["empty-title  error    a title is empty", "other        note     fires on every example"]);
    project.run("explain empty-title -r own.yaml").exits(0).shows("Readers see").shows("Good:\n    <title>Tides");
    project.run("explain dtd/content-model").exits(0).shows("Bad:");
    project.run("explain xml/not-well-formed").exits(0).shows("first error");
    project.run("explain content-model").exits(2).says("did you mean `dtd/content-model`?");
    project.write("own.yaml", TESTED.replace("node())]", "node()]"));
    project.run("rules own.yaml").exits(2).says("own.yaml:4:");
}

#[test]
fn test_fails_for_a_miss_a_false_alarm_or_a_broken_example() {
    let project = Project::new(&[("own.yaml", TESTED)]);
    project.run("test own.yaml").exits(0).prints(&["2 examples: 2 passed, 0 failed; 1 rule with no example"]);
    for (from, to, code) in [
        ("<title/>", "<title>x</title>", "test/missed"),
        ("Tides", "", "test/false-alarm"),
        ("<title/>", "<title>", "test/broken-example"),
    ] {
        project.write("own.yaml", TESTED.replace(from, to));
        project.run("test own.yaml").exits(1).shows(code).shows("1 passed, 1 failed");
    }
    project.write("own.yaml", crate::support::RULES);
    project.run("test own.yaml").exits(2).says("nothing was tested");
}

#[test]
fn every_built_in_rule_has_help_and_examples_that_hold() {
    let project = Project::new(&[]);
    let rules = project.run("rules --format jsonl").exits(0).json_lines();
    assert!(!rules.is_empty());
    for rule in &rules {
        assert!(rule["help"].is_string() && rule["bad_examples"] != 0 && rule["good_examples"] != 0, "{rule}");
    }
    let names: Vec<&str> = rules.iter().map(|rule| rule["ruleset"].as_str().unwrap()).collect();
    project.run_with(&[&["test"], names.as_slice()].concat()).exits(0);
}

#[test]
fn xpath_prints_values_nodes_and_places() {
    let project = Project::new(&[("a.xml", "<r xmlns:p='urn:p'>\n<p:a k='1'>x</p:a></r>"), ("b.xml", "<r/>")]);
    project.run_with(&["xpath", "-1, 'a', map {1: [2]}"]).exits(0).prints(&["-1", "a", "map{1:[2]}"]);
    project.run("xpath //p:a a.xml").prints(&[r#"<p:a xmlns:p="urn:p" k="1">x</p:a>"#]);
    project.run("xpath --location -n q=urn:p //q:a/@k,count(//*) .").prints(&[
        "a.xml:2:6: k=\"1\"",
        "a.xml: 2",
        "b.xml: 1",
    ]);
    project.run_on_input("xpath name(*) -", "<piped/>").prints(&["piped"]);
}

#[test]
fn xpath_says_when_a_default_namespace_is_in_the_way() {
    let project = Project::new(&[("a.xml", "<r xmlns='urn:d'><title/></r>")]);
    project.run("xpath count(//title) a.xml").exits(0).prints(&["0"]).says("urn:d").says("*:title");
    assert_eq!(project.run("xpath -n =urn:d count(//title) a.xml").prints(&["1"]).stderr, "");
    assert_eq!(project.run("xpath //other a.xml").exits(0).stderr, "");
}

#[test]
fn xpath_errors_exit_2_and_other_files_are_still_read() {
    let project = Project::new(&[("a.xml", "<r>x</r>"), ("b.xml", "<r>"), ("c.xml", "<r>3</r>")]);
    project
        .run("xpath xs:integer(.) .")
        .exits(2)
        .prints(&["3"])
        .says("FORG0001")
        .says("in a.xml")
        .says("not-well-formed");
    assert_eq!(project.run("xpath //a[ .").exits(2).stderr.matches("XPST0003").count(), 1);
}

#[test]
fn help_completions_and_man_pages_know_the_flags() {
    let project = Project::new(&[]);
    project.run("check --help").exits(0).shows("Examples:").shows("--write-baseline");
    for shell in ["bash", "zsh", "fish"] {
        project.run(&format!("completions {shell}")).exits(0).shows("write-baseline");
    }
    project.run("man check").exits(0).shows(".TH xprobe-check 1").shows("write\\-baseline");
    project.run("man -o pages").exits(0);
    assert!(project.read("pages/xprobe.1").contains("xprobe\\-merge"));
}
