//! No output replaces an input.

use std::os::unix::fs::symlink;

use crate::support::Project;

const DOCUMENT: &str = "<!DOCTYPE e SYSTEM 'grammar.dtd'><e>x</e>";

#[test]
fn no_spelling_of_an_input_is_written_to() {
    let project = Project::with_rules(&[("docs/a.xml", DOCUMENT), ("docs/grammar.dtd", "<!ELEMENT e ANY>")]);
    project.run("check --write-baseline known.txt");
    project.run("check --format jsonl --shard 1/1 -o 1.jsonl");
    symlink("docs", project.path("link")).unwrap();
    symlink("docs/a.xml", project.path("link.txt")).unwrap();
    project.shell("ln docs/a.xml hard.txt").exits(0);
    let inputs = || {
        ["docs/a.xml", "docs/grammar.dtd", "rules.yaml", "xprobe.yaml", "known.txt", "1.jsonl"]
            .map(|name| project.read(name))
    };
    let before = inputs();
    for command in [
        "check docs -o docs/a.xml",
        "check 'docs/*' -o link/../docs/./a.xml",
        "check docs -o link/a.xml",
        "check docs -o link.txt",
        "check docs -o hard.txt",
        "check docs -o docs/grammar.dtd",
        "check docs --write-baseline rules.yaml",
        "check docs -o xprobe.yaml",
        "check docs --baseline known.txt -o ./known.txt",
        "check docs --write-baseline new/a.txt -o new/../new/a.txt",
        "check - -o docs/a.xml < docs/a.xml",
        "merge 1.jsonl -o ./1.jsonl",
    ] {
        project.shell(&format!("xprobe {command}")).exits(2).says("cannot be written to");
        assert_eq!(inputs(), before, "{command}");
    }
    project.run("check docs --baseline known.txt --write-baseline known.txt").exits(0);
}

#[test]
fn an_earlier_report_in_a_checked_folder_is_replaced_in_every_format() {
    for content in ["<e>x</e>", "<fine/>"] {
        let project = Project::with_rules(&[("a.xml", content)]);
        for format in ["text", "short", "jsonl", "sarif", "silcn", "svrl", "junit", "github", "gitlab", "html", "text"]
        {
            let run = project.run(&format!("check --color always --fail-on never --format {format} -o report.xml"));
            run.exits(0).says("Checked 1 file");
        }
    }
}

#[test]
fn no_file_in_a_folder_of_reports_leads_to_an_input_or_out_of_the_configurations_folder() {
    let project =
        Project::new(&[("in/a.xml", "<a/>"), ("in/b.xml", "<b/>"), ("in/svrl/keep", ""), ("out/kept.txt", "kept")]);
    symlink("../b.xml", project.path("in/svrl/a.xml.svrl")).unwrap();
    project.run_in("in", "check --format svrl -o svrl").exits(2).says("another use");
    project.write("in/xprobe.yaml", "output: svrl");
    project.shell("ln -sf ../../out/kept.txt in/svrl/a.xml.svrl").exits(0);
    project.run_in("in", "check --format svrl").exits(2).says("leads out of the configuration's folder");
    assert_eq!([project.read("in/b.xml"), project.read("out/kept.txt")], ["<b/>", "kept"]);
}

#[test]
#[cfg(target_os = "linux")]
fn long_paths_take_little_memory_in_any_format() {
    // The paths come to 300 MB.
    let uri = "u".repeat(100_000);
    let project = Project::new(&[
        ("own.yaml", "rules: {id: a, select: '//*:b', message: m}"),
        ("a.xml", &format!("<r xmlns='{uri}'>{}</r>", "<b/>".repeat(1500))),
    ]);
    let limited = |format| format!("ulimit -d 200000; xprobe check -j1 -r own.yaml --format {format} > /dev/null");
    for format in ["short", "jsonl"] {
        project.shell(&limited(format)).exits(1).says("1,500 findings");
    }
}
