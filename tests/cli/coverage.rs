//! A run says what it checked, and what it could not.

use crate::support::Project;

fn schematron(content: &str) -> String {
    format!("<schema xmlns='http://purl.oclc.org/dsdl/schematron' queryBinding='xslt2'>{content}</schema>")
}

#[test]
fn the_summary_names_what_checked_how_many_files_also_after_a_merge() {
    let project = Project::new(&[
        ("valid.xml", "<!DOCTYPE a [<!ELEMENT a EMPTY>]><a/>"),
        ("lost.xml", "<!DOCTYPE a SYSTEM 'lost.dtd'><a/>"),
        ("plain.xml", "<a xml:id='a'/>"),
        ("broken.xml", "<a>"),
    ]);
    let line = "\n  1 file against dtd, 2 files only for being well-formed; 1 file left unvalidated";
    project.run("check").says(line);
    for index in 1..=2 {
        project.run(&format!("check --format jsonl --shard {index}/2 -o {index}.jsonl"));
    }
    project.run("merge 1.jsonl 2.jsonl").says(line);
}

#[test]
fn a_named_ruleset_that_reached_nothing_gets_a_warning_with_the_cause() {
    let unmatched = schematron("<pattern><rule context='crate'><assert test='@id'>m</assert></rule></pattern>");
    for (ruleset, cause) in [
        ("applies-to: /book\nrules: {id: a, select: //*:p, message: m}", "its `applies-to` never held"),
        (
            "rules: {id: a, select: //p, message: m}",
            "its names are in no namespace, but the documents' are in the namespace urn:pages",
        ),
        (&unmatched, "none of its contexts matched"),
    ] {
        let project = Project::new(&[("own.rules", ruleset), ("a.xml", "<page xmlns='urn:pages'><p/></page>")]);
        let run = project.run("check -r own.rules").exits(0).says("1 file only for being well-formed");
        run.says(&format!("the ruleset `own` checked no file: {cause}"));
        project.write("b.xml", "<book><crate id='c'/></book>");
        assert!(!project.run("check -r own.rules").exits(0).stderr.contains("warning"), "{cause}");
    }
    Project::new(&[("a.xml", "<a/>")]).run("check -r xproc").says("no document is an XProc pipeline");
}

#[test]
fn rules_that_find_nothing_in_a_clean_document_have_checked_it() {
    let rules = "rules: [{id: a, select: '//todo | //*[@title]', message: m}]";
    let project = Project::new(&[("own.yaml", rules), ("a.xml", "<page xmlns='urn:pages'><title/></page>")]);
    assert!(!project.run("check -r own.yaml").says("1 file against own").stderr.contains("warning"));
}

#[test]
fn a_ruleset_is_no_document_of_a_folder_but_can_be_named_as_one() {
    let rules = schematron("<pattern><rule context='/*'><report id='seen' test='true()'>m</report></rule></pattern>");
    let project = Project::new(&[("rules/own.sch", &rules), ("a.xml", "<a/>")]);
    project.run("check -r rules/own.sch --list-files").prints(&["a.xml"]);
    project.run("check -r rules/own.sch --list-files . rules/own.sch").prints(&["a.xml", "rules/own.sch"]);
}

#[test]
fn unexpanded_xincludes_get_one_warning() {
    let book = "<r xmlns:xi='http://www.w3.org/2001/XInclude'><xi:include href='part.ent'/></r>";
    let project = Project::with_rules(&[("a.xml", book), ("b.xml", book), ("part.ent", "<p/>")]);
    assert_eq!(project.run("check").exits(0).stderr.matches("--xinclude").count(), 1);
    assert!(!project.run("check --xinclude").exits(0).stderr.contains("warning"));
}

#[test]
fn a_file_that_the_rules_lack_is_named_once_and_text_shows_one_rule_error_of_a_kind() {
    let rules = schematron(
        "<pattern><rule context=\"a[doc('https://example.org/far.xml')]\"><assert test='0'>m</assert></rule></pattern>
         <pattern><rule context='a'><assert id='kind' test=\"doc('kinds.xml')\">m</assert></rule></pattern>",
    );
    let project = Project::new(&[("own.sch", &rules), ("1.xml", "<r><a/><a/></r>"), ("2.xml", "<a/>")]);
    let run = project.run("check -r own.sch").exits(1).says("3 findings").says("2 more of the same rule errors");
    assert_eq!(["kinds.xml", "far.xml"].map(|name| run.stderr.matches(name).count()), [1, 1]);
    assert_eq!(run.stdout.matches("error[xprobe/rule-error]").count(), 1);
    assert_eq!(project.run("check -r own.sch --format jsonl").json_lines().len(), 3);
}

#[test]
fn a_baseline_says_what_it_wrote_what_it_excuses_and_what_is_gone() {
    let project = Project::with_rules(&[("a.xml", "<a>"), ("b.xml", "<e>x</e>"), ("c.xml", "<e>x</e>")]);
    let excused = "\"not checked\": 1 xml/not-well-formed";
    project.run("check --write-baseline known.txt").says("Wrote 3 findings to the baseline known.txt").says(excused);
    project.run("check --baseline known.txt --quiet").exits(0).says(excused);
    project.run("check --baseline known.txt --format jsonl --shard 1/1 -o 1.jsonl");
    project.run("merge 1.jsonl").exits(0).says(excused);
    std::fs::remove_file(project.path("c.xml")).unwrap();
    project.run("check --baseline known.txt b.xml").says("1 in the baseline; 1 in the baseline no longer found");
}

#[test]
fn a_baseline_knows_generated_ids_after_their_patterns_are_renumbered() {
    let rules = |numbers: [u32; 2], id: &str| {
        let pattern = |number| {
            format!("<pattern id='p-{number}'><rule context='a'><assert {id} test='@k'>m</assert></rule></pattern>")
        };
        schematron(&numbers.map(pattern).concat())
    };
    let project = Project::new(&[("own.sch", &rules([7, 8], "")), ("a.xml", "<r><a/></r>")]);
    project.run("check -r own.sch --write-baseline known.txt");
    project.write("own.sch", rules([8, 19], ""));
    project.run("check -r own.sch --baseline known.txt").exits(0).says("2 in the baseline\n");
    project.write("a.xml", "<r><a/><a/></r>");
    project.run("check -r own.sch --baseline known.txt").exits(1).says("2 findings");

    project.write("own.sch", rules([1, 2], "id='r1-0000'"));
    project.run("check -r own.sch --write-baseline known.txt");
    project.write("own.sch", rules([1, 2], "id='r2-0000'"));
    project.run("check -r own.sch --baseline known.txt").exits(1).says("4 findings");
}

#[test]
fn only_the_first_512_bytes_of_a_nodes_text_make_a_finding_new() {
    let document = |first: &str, last: &str| format!("<r><long>{first}{}{last}</long></r>", "x".repeat(511));
    let project =
        Project::new(&[("own.yaml", "rules: {id: a, select: //long, message: m}"), ("a.xml", &document("a", "a"))]);
    project.run("check -r own.yaml --write-baseline known.txt");
    for (first, last, code) in [("a", "b", 0), ("b", "a", 1)] {
        project.write("a.xml", document(first, last));
        project.run("check -r own.yaml --baseline known.txt").exits(code);
    }
}

#[test]
fn xml_ids_are_checked_unless_a_grammar_does_it_or_they_are_templates() {
    let twice = "<a xml:id='x'/><a xml:id='x'/>";
    let dtd = "<!DOCTYPE r [<!ELEMENT r ANY><!ELEMENT a EMPTY><!ATTLIST a xml:id ID #IMPLIED>]>";
    let stylesheet = "<x:transform xmlns:x='http://www.w3.org/1999/XSL/Transform'><a xml:id='{@id}'/></x:transform>";
    let project = Project::new(&[
        ("plain.xml", &format!("<r>{twice}</r>")),
        ("valid.xml", &format!("{dtd}<r>{twice}</r>")),
        ("style.xsl", stylesheet),
        ("suite.xspec", &format!("<description xmlns='http://www.jenitennison.com/xslt/xspec'>{twice}</description>")),
    ]);
    for arguments in ["--ignore xspec/*", "-r xml-id -r dtd --ignore dtd/no-doctype plain.xml valid.xml"] {
        let found = project.run(&format!("check --format jsonl {arguments}")).json_lines();
        let rules: Vec<_> = found.iter().map(|finding| finding["rule"].as_str().unwrap()).collect();
        assert_eq!(rules, ["xml-id/duplicate", "dtd/duplicate-id"]);
    }
}

#[test]
fn test_runs_a_built_ins_examples_only_when_it_is_named() {
    let own = "include: [xml-id]\nrules: {id: a, select: //a, message: m, examples: {bad: <a/>}}";
    let project = Project::new(&[("xprobe.yaml", "rulesets: [dtd, own.yaml]"), ("own.yaml", own)]);
    project.run("test").exits(0).prints(&["1 example: 1 passed, 0 failed"]);
    project.run("test xml-id").exits(0).shows("8 passed");
}

#[test]
fn people_see_their_own_prefixes_expressions_and_links() {
    let yaml = "rules: {id: a, select: '//*:b', message: m, url: 'https://example.org/a'}";
    let rules =
        schematron("<pattern><rule context='*:b'><assert test='@k'><name/> lacks a key</assert></rule></pattern>");
    let document = format!("<p:r xmlns:p='urn:p'>{}<p:b/></p:r>", "<p:c/>".repeat(40));
    let project = Project::new(&[("own.yaml", yaml), ("own.sch", &rules), ("a.xml", &document)]);
    let check = |format: &str| project.run(&format!("check -r own.yaml -r own.sch --format {format}"));
    check("text").shows("path: /p:r[1]/p:b[1]\n  see https://example.org/a");
    check("html").shows("\"/p:r[1]/p:b[1]\"").shows("\"title\":\"{name()} lacks a key\"");
    check("jsonl").shows("/Q{urn:p}r[1]/Q{urn:p}b[1]");
    check("sarif").shows("\"helpUri\":\"https://example.org/a\"");
    project
        .run("explain a -r own.yaml")
        .shows("Selects: //*:b\nDefined at own.yaml:1:13")
        .shows("https://example.org/a");
    project.write("own.yaml", yaml.replace("https://example.org/a", "javascript:alert(1)"));
    assert!(!check("html").stdout.contains("javascript:"));
}

#[test]
fn a_schema_that_is_reached_in_two_ways_reports_once() {
    let xsd = "<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='n' type='int'/></schema>";
    let rules = schematron("<pattern><rule context='n'><assert id='k' test='@k'>m</assert></rule></pattern>");
    let document = "<?xml-model href='n.xsd'?><?xml-model href='own.sch'?>
        <n xmlns:i='http://www.w3.org/2001/XMLSchema-instance' i:noNamespaceSchemaLocation='n.xsd'>x</n>";
    let project = Project::new(&[("n.xsd", xsd), ("own.sch", &rules), ("a.xml", document)]);
    for rulesets in ["", "-r n.xsd -r own.sch -r xml-model", "-r xml-model -r xsd -r own.sch -r n.xsd"] {
        project.run(&format!("check a.xml {rulesets}")).exits(1).says(": 2 findings");
    }
}
