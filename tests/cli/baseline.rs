//! Baselines: old findings pass, and only what a change adds fails.

use crate::support::Project;

const RULES: &str = "rules: [{id: no-title, select: '//sec[not(title)]', message: a section has no title}]";
const OLD: &str = "<book>\n<sec><p>first</p></sec>\n<sec id='b'><p>second</p></sec>\n</book>";

fn recorded() -> Project {
    let config = "rulesets: [rules.yaml]\nbaseline: known.txt\nformat: short";
    let project = Project::new(&[("xprobe.yaml", config), ("rules.yaml", RULES), ("docs/a.xml", OLD)]);
    project.run("check --write-baseline known.txt").exits(0).prints(&[]);
    project
}

/// The lines of the findings that are new in this version of the document.
fn new_lines(document: &str) -> Vec<u64> {
    let project = recorded();
    project.write("docs/a.xml", document);
    project.run("check --format jsonl").json_lines().iter().map(|finding| finding["line"].as_u64().unwrap()).collect()
}

#[test]
fn old_findings_survive_edits_around_them() {
    for edited in [
        OLD.replace("<book>", "<book v='2'>\n\n<sec><title/></sec>"),
        OLD.replace('\n', "\r\n    "),
        OLD.replace("first", "reworded"),
    ] {
        assert!(new_lines(&edited).is_empty(), "{edited}");
    }
}

#[test]
fn the_added_one_of_two_alike_findings_is_the_new_one() {
    assert_eq!(new_lines(&OLD.replace("<book>", "<book>\n<sec><p>added</p></sec>")), [2]);
    assert_eq!(new_lines(&OLD.replace("</book>", "<sec><p>first</p></sec></book>")), [4]);
}

#[test]
fn a_message_may_count_the_siblings_above() {
    let project = recorded();
    project.write(
        "rules.yaml",
        RULES.replace("a section", "'section {count(preceding-sibling::*) + 1}").replace("no title}", "no title'}"),
    );
    project.run("check --write-baseline known.txt").exits(0);
    project.write("docs/a.xml", OLD.replace("<book>", "<book>\n<sec><p>added</p></sec>"));
    project.run("check").exits(1).prints(&["docs/a.xml:2:1: error[no-title] section 1 has no title"]);
}

#[test]
fn mending_one_finding_does_not_excuse_another() {
    assert_eq!(new_lines(&OLD.replace("id='b'", "id='c'")), [3]);
}

#[test]
fn a_baseline_serves_from_any_folder_and_after_git_changed_its_line_ends() {
    let project = recorded();
    project.write("known.txt", project.read("known.txt").replace('\n', "\r\n"));
    project.run_in("docs", "check").exits(0).says("2 in the baseline");
    project.run("check --no-baseline").exits(1);
    project.write("docs/a.xml", "<book/>");
    project.run("check").exits(0).says("2 in the baseline no longer found");
}

#[test]
fn the_file_is_sorted_and_states_its_format() {
    let text = recorded().read("known.txt");
    let lines: Vec<&str> = text.lines().collect();
    assert_eq!((lines[0], lines.len()), ("# xprobe baseline, format 1", 3));
    assert!(lines[1..].is_sorted() && lines[1].starts_with("docs/a.xml\tno-title\t"));
}

#[test]
fn a_baseline_that_cannot_be_trusted_is_refused() {
    let project = recorded();
    let good = project.read("known.txt");
    for (text, cause) in [
        (good.replace("format 1", "format 9"), "format 1, not 9"),
        (good.clone() + "<<<<<<< HEAD\n", "known.txt:4: a merge conflict"),
        (String::new(), "not an xprobe baseline"),
    ] {
        project.write("known.txt", text);
        project.run("check").exits(2).says(cause);
    }
    project.run("check --baseline gone.txt").exits(2).says("gone.txt");
}

#[test]
fn an_incomplete_run_leaves_the_baseline_alone() {
    let project = recorded();
    let before = project.read("known.txt");
    project.run("check --write-baseline known.txt gone.xml").exits(2).says("was not written");
    project.run("check --write-baseline known.txt --shard 1/2").exits(2);
    assert_eq!(project.read("known.txt"), before);
}

#[test]
fn a_message_that_names_a_file_is_known_from_any_folder() {
    let document = "<!DOCTYPE r [<!ELEMENT r ANY><!ENTITY part SYSTEM 'gone.ent'>]><r>&part;</r>";
    let files = [
        ("xprobe.yaml", "baseline: known.txt"),
        ("my docs/a.xml", document),
        ("my docs/b.xml", "<!DOCTYPE r SYSTEM 'gone.dtd'><r/>"),
    ];
    let project = Project::new(&files);
    project.run("check --write-baseline known.txt").exits(0);
    project.run_in("my docs", "check").exits(0).says("2 in the baseline");
}

#[test]
fn a_new_document_is_not_blamed_for_the_old_errors_of_its_dtd() {
    let (dtd, document) = ("<!ELEMENT r ANY><!ELEMENT r ANY>", "<!DOCTYPE r SYSTEM 'r.dtd'><r/>");
    let project = Project::new(&[("r.dtd", dtd), ("a.xml", document)]);
    project.run("check --write-baseline known.txt").exits(0);
    project.write("b.xml", document);
    project.run("check --baseline known.txt").exits(0).says("2 in the baseline");
    project.write("r.dtd", format!("{dtd}<!ELEMENT r ANY>"));
    project.run("check --baseline known.txt b.xml").exits(1);
}

#[test]
fn the_summary_counts_the_malformed_files_that_are_excused() {
    let project = recorded();
    project.write("docs/b.xml", "<book><sec></book>");
    project.run("check --write-baseline known.txt").exits(0);
    project.run("check").exits(0).says("1 xml/not-well-formed");
}
