//! `xprobe.yaml` and the schemas.

use serde_json::Value;

use crate::support::{Project, RULES, repository, schema_errors};

fn configured(config: &str, files: &[(&str, &str)]) -> Project {
    Project::new(&[&[("xprobe.yaml", config), ("rules.yaml", RULES)], files].concat())
}

fn schema(kind: &str) -> Value {
    Project::new(&[]).run(&format!("schema {kind}")).exits(0).json()
}

fn is_valid(schema: &Value, yaml: &str) -> bool {
    schema_errors(schema, &serde_yaml::from_str(yaml).unwrap()).is_none()
}

#[test]
fn paths_and_globs_are_relative_to_the_file_from_any_folder() {
    let config = "rulesets: rules.yaml\nexclude: [docs/old]\noverrides: [{files: docs/new/**, severity: {e: note}}]";
    let project = configured(config, &[("docs/old/a.xml", "<e>1</e>"), ("docs/new/b.xml", "<e>2</e>")]);
    project.run_in("docs", "check --format short").exits(0).prints(&["new/b.xml:1:1: note[e] 2"]);
}

#[test]
fn a_flag_wins_over_its_key() {
    let config = "rulesets: [rules.yaml]\nformat: short\nfail-on: never\nsuppressions: true\nexclude: [b.xml]";
    let project = configured(config, &[("a.xml", "<!-- xprobe-ignore e --><e>1</e>"), ("b.xml", "<e>2</e>")]);
    project.run("check").exits(0).prints(&[]);
    project.run("check --no-suppressions").exits(0).prints(&["a.xml:1:25: error[e] 1"]);
    project.run("check --fail-on error --exclude a.xml").exits(1).prints(&["b.xml:1:1: error[e] 2"]);
    project.run("check --no-config").exits(0).says("Checked 2 files");
}

#[test]
fn an_exact_id_wins_and_overrides_add_in_order() {
    let config = "
rulesets: [rules.yaml]
severity: {e: note, '*': warning}
overrides:
  - {files: [b*], rulesets: [more.yaml], severity: {w: off}}
  - {files: [bc.xml], severity: {'*': error}}";
    let (more, document) = ("rules: [{id: more, select: /r, message: m}]", "<r><e/><w/></r>");
    let project =
        configured(config, &[("more.yaml", more), ("a.xml", document), ("b.xml", document), ("bc.xml", document)]);
    let graded = |file: &str| -> Vec<String> {
        let findings = project.run(&format!("check --format jsonl {file}")).json_lines();
        findings.iter().map(|found| format!("{} {}", found["rule"], found["severity"]).replace('"', "")).collect()
    };
    assert_eq!(graded("a.xml"), ["e note", "w warning"]);
    assert_eq!(graded("b.xml"), ["more warning", "e note"]);
    assert_eq!(graded("bc.xml"), ["more error", "e error", "w error"]);
}

#[test]
fn every_error_is_shown_at_its_line() {
    let config =
        "format: sarf\ncatalog: [a]\njobs: many\nallow-path: [/]\noverrides:\n  - severity: {e: eror}\noutput: ../out";
    let mut run = configured(config, &[("a.xml", "<r/>")]).run("check").exits(2);
    for part in
        ["`sarif`?", "`catalogs`?", "`error`?", "--allow-path", "needs `files`", "xprobe.yaml:3:7", "`output` must lie"]
    {
        run = run.says(part);
    }
}

#[test]
fn a_severity_for_no_rule_is_an_error_unless_a_flag_replaced_the_rulesets() {
    let project = configured("rulesets: [rules.yaml]\nseverity: {ee: off}\nparams: {p: 1}", &[("a.xml", "<r/>")]);
    project.run("check -r dtd").exits(1);
    project.write("xprobe.yaml", "rulesets: [rules.yaml]\nseverity: {ee: off}");
    project.run("check").exits(2).says("xprobe.yaml:2:12").says("did you mean `e`?");
    project.write("xprobe.yaml", "rulesets: [rules.yaml]\nseverity: {'dtd/unknown-*': note}");
    project.run("check").exits(0);
}

#[test]
fn the_configuration_schema_has_exactly_the_keys_that_are_read() {
    let stderr = configured("zzzzzz: 1", &[]).run("check").exits(2).stderr;
    let mut read: Vec<&str> = stderr.split_once("the keys here are: ").unwrap().1.trim().split(", ").collect();
    read.sort_unstable();
    let schema = schema("config");
    let mut described: Vec<&String> = schema["properties"].as_object().unwrap().keys().collect();
    described.sort_unstable();
    assert_eq!(described, read);
    assert!(is_valid(
        &schema,
        "rulesets: [dtd, a.sch]\nseverity: {a: off}\noverrides: [{files: [b], severity: {c: note}}]"
    ));
    assert!(!is_valid(&schema, "severity: {a: loud}"));
}

#[test]
fn the_ruleset_schema_accepts_the_shipped_rulesets() {
    let schema = schema("ruleset");
    let files = std::fs::read_dir(repository("rulesets")).unwrap().map(|entry| entry.unwrap().path());
    let rulesets: Vec<_> = files.filter(|path| path.extension().is_some_and(|extension| extension == "yaml")).collect();
    assert!(!rulesets.is_empty());
    for path in rulesets {
        let ruleset: Value = serde_yaml::from_str(&std::fs::read_to_string(&path).unwrap()).unwrap();
        assert_eq!(schema_errors(&schema, &ruleset), None, "{}", path.display());
    }
    assert!(is_valid(&schema, RULES));
    assert!(!is_valid(&schema, "rules: [{id: a, select: b, message: c, severty: note}]"));
}
