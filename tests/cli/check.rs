//! `xprobe check`: which files and rules it takes, and how it ends.

use crate::support::Project;

#[test]
fn a_folder_yields_xml_that_is_not_ignored() {
    let project = Project::with_rules(&[
        (".gitignore", "built/\n"),
        ("b.XML", "<r/>"),
        ("a/topic.dita", "<r/>"),
        (".hidden/c.xml", "<r/>"),
        (".git/d.xml", "<r/>"),
        ("built/e.xml", "<r/>"),
        ("notes.txt", "<r/>"),
    ]);
    project.run("check --list-files").exits(0).prints(&[".hidden/c.xml", "a/topic.dita", "b.XML"]);
    project.run("check --list-files notes.txt ./built/e.xml built/e.xml").prints(&["built/e.xml", "notes.txt"]);
    project.run("check --list-files --include *.txt").prints(&["notes.txt"]);
    project.run("check --list-files --include a/** --include b.*  --exclude *.XML").prints(&["a/topic.dita"]);
}

#[test]
fn a_gitignore_above_the_work_tree_has_no_say() {
    let project = Project::new(&[(".gitignore", "*\n"), ("repository/.git/HEAD", ""), ("repository/a.xml", "<r/>")]);
    project.run_in("repository", "check --list-files").prints(&["a.xml"]);
}

#[test]
fn globs_are_expanded_and_must_match() {
    let project = Project::new(&[("a/1.xml", "<r/>"), ("a/b/2.xml", "<r/>"), ("a/b/3.png", ""), ("x[1].xml", "<r/>")]);
    project.run("check --list-files a/*.xml x[1].xml").prints(&["a/1.xml", "x[1].xml"]);
    project.run("check --list-files a/**").prints(&["a/1.xml", "a/b/2.xml"]);
    project.run("check a/*.xml c/*.xml").exits(2).says("no file matches c/*.xml").says("Checked 1 file");
}

#[test]
fn a_named_file_is_checked_unless_exclusion_is_forced() {
    let project = Project::with_rules(&[("vendor/a.xml", "<e>x</e>")]);
    project.run("check --exclude vendor vendor/a.xml").exits(1);
    project.run("check --exclude vendor --force-exclude vendor/a.xml").exits(0);
    project.run("check --exclude vendor").exits(2).says("no file to check");
}

#[test]
fn a_list_of_files_may_come_from_any_tool() {
    let project = Project::with_rules(&[("a b.xml", "<r/>"), ("é.xml", "<r/>")]);
    let utf16: Vec<u8> = "\u{feff}a b.xml\r\né.xml\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for list in [
        "é.xml \n\na b.xml".as_bytes(),
        "\u{feff}a b.xml\r\né.xml\r\n".as_bytes(),
        "a b.xml\0é.xml\0".as_bytes(),
        &utf16,
    ] {
        project.run_on_input("check --files-from -", list).exits(0).says("Checked 2 files");
    }
    project.run_on_input("check --files-from -", "").exits(2).says("no file to check");
}

#[test]
fn standard_input_can_be_given_a_name() {
    let project = Project::with_rules(&[("docs/part.ent", "inside")]);
    project.run_on_input("check - --format short", "<e>x</e>").exits(1).prints(&["<stdin>:1:1: error[e] x"]);
    let document = "<!DOCTYPE e [<!ENTITY part SYSTEM 'part.ent'>]>\n<e>&part;</e>";
    let run = project.run_on_input("check --stdin-filename docs/a.xml --format short", document);
    run.prints(&["docs/a.xml:2:1: error[e] inside"]);
}

#[test]
fn an_unreadable_file_fails_the_run_but_not_the_report() {
    let project = Project::with_rules(&[("a.xml", "<w>x</w>")]);
    let run = project.run("check --format short gone.xml a.xml");
    run.exits(2).prints(&["a.xml:1:1: warning[w] x"]).says("cannot read gone.xml").says("not done in full");
}

#[test]
fn fail_on_sets_the_least_severity_that_fails() {
    let project = Project::with_rules(&[("w.xml", "<w/>"), ("e.xml", "<e/>")]);
    for (arguments, code) in
        [("w.xml", 0), ("w.xml --fail-on warning", 1), ("w.xml --fail-on note", 1), ("--fail-on never", 0)]
    {
        project.run(&format!("check {arguments}")).exits(code);
    }
}

#[test]
fn the_report_is_the_same_for_any_number_of_threads() {
    let project = Project::with_rules(&[("large.xml", &format!("<r>{}</r>", "<w>x</w>\n".repeat(5000)))]);
    for index in 0..200 {
        project.write(format!("{}/{index}.xml", index % 7), format!("<r>{}</r>", "<e>x</e><n>y</n>".repeat(index % 5)));
    }
    for format in ["jsonl", "sarif"] {
        let run = |jobs| {
            project.run(&format!("check --format {format} --jobs {jobs}")).exits(1).says("5,800 findings").stdout
        };
        assert!(run(1) == run(7), "{format}");
    }
    assert_eq!(project.run("check --format gitlab").json().as_array().unwrap().len(), 5800);
}

#[test]
fn selecting_rules_never_hides_a_malformed_file() {
    let project = Project::with_rules(&[("a.xml", "<r><e>x</e><w>y</w></r>"), ("broken.xml", "<r>")]);
    project.run("check a.xml --format short --select w,n").exits(0).prints(&["a.xml:1:12: warning[w] y"]);
    project.run("check a.xml --format short --ignore [ew]").exits(0).prints(&[]);
    project.run("check broken.xml --select w").exits(1);
    project.run("check broken.xml --ignore *").exits(1).says("no rule is on");
    project.run("check broken.xml --ignore xml/*").exits(0);
}

#[test]
fn a_misspelt_name_is_an_error_with_a_suggestion() {
    let rules = "variables: {limit: 1}\nrules: [{id: too-long, select: /*, message: '{$limit}'}]";
    let project = Project::new(&[("rules.yaml", rules), ("a.xml", "<r/>")]);
    project.run("check -r rules.yaml --ignore too-lnog").exits(2).says("did you mean `too-long`?");
    project.run("check -r rules.yaml --param limt=2").exits(2).says("did you mean `limit`?");
    project.run("check -r rules.yaml --phase quick").exits(2).says("no ruleset has the phase `quick`");
    project.run("check -r dtdd").exits(2).says("did you mean `dtd`?");
}

#[test]
fn a_suppression_covers_the_next_sibling_element_alone() {
    let document = "<r>
        <!-- xprobe-ignore e --><!-- xprobe-ignore w* --><s><e>1</e><w>2</w><n>3</n></s>
        <e>4</e>
        <s><!-- xprobe-ignore e --></s><e>5</e>
        <!-- not xprobe-ignore e --><e>6</e>
    </r>";
    let project = Project::with_rules(&[("a.xml", document)]);
    let messages = |arguments| -> String {
        project
            .run(arguments)
            .json_lines()
            .iter()
            .map(|finding| finding["message"].as_str().unwrap().to_owned())
            .collect()
    };
    assert_eq!(messages("check --format jsonl --suppressions"), "3456");
    assert_eq!(messages("check --format jsonl"), "123456");
}

#[test]
fn a_missing_dtd_is_one_warning_when_validation_is_off() {
    let document = "<!DOCTYPE r SYSTEM 'http://example.invalid/r.dtd'><r/>";
    let project = Project::with_rules(&[("a.xml", document), ("b.xml", document)]);
    assert_eq!(project.run("check").exits(0).says("--catalog").stderr.matches("warning:").count(), 1);
    let findings = project.run("check --no-config --format jsonl").exits(1).json_lines();
    assert_eq!(findings.iter().map(|finding| &finding["rule"]).collect::<Vec<_>>(), ["dtd/not-found"; 2]);
}

#[test]
fn the_text_report_shows_a_shared_dtds_error_once() {
    let document = "<!DOCTYPE r SYSTEM 'r.dtd'><r/>";
    let dtd = "<!ELEMENT r EMPTY>\n<!ELEMENT r ANY>";
    let project = Project::new(&[("r.dtd", dtd), ("a.xml", document), ("b.xml", document), ("c.xml", document)]);
    assert_eq!(project.run("check").exits(1).says("2 repeated").stdout.matches("error[").count(), 1);
    assert_eq!(project.run("check --format jsonl").json_lines().len(), 3);
}

#[test]
fn a_limit_can_be_changed_by_its_flag() {
    let project = Project::new(&[("a.xml", "<a><b><c><d/></c></b></a>")]);
    project.run("check --max-depth 2").exits(1).shows("--max-depth");
    project.run("check --max-file-size 10").exits(1).shows("--max-file-size");
    project.run("check --max-depth 9 --max-file-size 1K").exits(0);
}

#[test]
fn timings_and_statistics_name_the_rules() {
    let project = Project::with_rules(&[("a.xml", "<r><e/><w/><w/></r>")]);
    project.run("check --timings").says("load rulesets").says("Slowest rules").says("s  w\n");
    project.run("check --statistics").says("        2  warning   w\n        1  error     e\n");
    assert_eq!(project.run("check --quiet").exits(1).stderr, "");
}

#[test]
fn a_file_reached_by_several_spellings_is_checked_once() {
    let project = Project::with_rules(&[("docs/a.xml", "<e>x</e>")]);
    let absolute = project.path("docs").canonicalize().unwrap();
    let run =
        project.run_with(&["check", "--format", "short", "docs", "docs/../docs/a.xml", absolute.to_str().unwrap()]);
    run.prints(&["docs/a.xml:1:1: error[e] x"]);
}

#[test]
fn a_report_cannot_replace_the_rules_or_the_baseline() {
    let project = Project::with_rules(&[("a.xml", "<e/>")]);
    project.run("check --write-baseline known.txt").exits(0);
    project.write("outer.yaml", "include: [rules.yaml]");
    for flags in [
        "-o ./rules.yaml",
        "--write-baseline rules.yaml",
        "--baseline known.txt -o known.txt",
        "-o xprobe.yaml",
        "-r outer.yaml -o rules.yaml",
        "--write-baseline a.xml .",
    ] {
        project.run(&format!("check {flags}")).exits(2).says("cannot be written to");
    }
    project.run("check --baseline known.txt --write-baseline known.txt").exits(0);
}

#[test]
fn selecting_a_built_in_that_is_not_loaded_is_an_error() {
    let project = Project::with_rules(&[("a.xml", "<a/>")]);
    project.run("check --select e,dtd/*").exits(2).says("add `dtd` to the rulesets");
    project.run("check --select xml/*").exits(0);
}

#[test]
fn selecting_one_constraint_does_not_hide_a_missing_dtd() {
    let project = Project::new(&[("a.xml", "<!DOCTYPE r SYSTEM 'gone.dtd'><r/>")]);
    project.run("check --select dtd/content-model --format short").exits(1).shows("[dtd/not-found]");
    project.run("check --select dtd/content-model --ignore dtd/not-found").exits(0).says("gone.dtd");
}

#[test]
fn a_finding_in_an_entity_names_its_document_in_text() {
    let document = "<!DOCTYPE r [<!ENTITY part SYSTEM 'part.ent'>]><r>&part;</r>";
    Project::with_rules(&[("a.xml", document), ("part.ent", "<e/>")]).run("check").shows("as a part of a.xml");
}
