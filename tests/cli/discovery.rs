//! Every file that was meant is checked, and no other is read.

use std::os::unix::fs::symlink;

use crate::support::Project;

fn with_documents(names: &[&str]) -> Project {
    Project::new(&names.iter().map(|name| (*name, "<a/>")).collect::<Vec<_>>())
}

#[test]
fn a_quoted_glob_finds_what_bash_finds() {
    let project = with_documents(&["docs/a.xml", "docs/é.xml", "docs/part/deep/b.xml", "s.xsl", "s.xslt", "far/c.xml"]);
    symlink("../far", project.path("docs/linked")).unwrap();
    for glob in
        ["docs/*", "docs/*/", "docs/?.xml", "docs/[é]*", "*.xsl{,t}", "docs/*/*.xml", "d*/p*", "{docs/part,far}"]
    {
        let by_bash =
            project.shell(&format!("LC_ALL=C.UTF-8 bash -c 'xprobe check --list-files {glob}'")).exits(0).stdout;
        assert_eq!(project.run_with(&["check", "--list-files", glob]).exits(0).stdout, by_bash, "{glob}");
    }
}

#[test]
fn a_tracked_file_is_checked_although_it_is_ignored_in_every_form_of_index() {
    for (init, rewrite) in [
        ("", "true"),
        ("", "git update-index --index-version 4"),
        ("", "git update-index --split-index"),
        ("", "touch z && git add --intent-to-add z"),
        ("--object-format=sha256", "true"),
        ("--separate-git-dir=.elsewhere", "true"),
    ] {
        let project = with_documents(&["built/deep/kept.xml", "built/deep/made.xml", "kept.tmp.xml", "made.tmp.xml"]);
        project.write(".gitignore", "built/\n*.tmp.xml\n");
        project
            .shell(&format!("git init -q {init} && git add -f built/deep/kept.xml kept.tmp.xml && {rewrite}"))
            .exits(0);
        project.run("check --list-files").prints(&["built/deep/kept.xml", "kept.tmp.xml"]);
    }
}

#[test]
fn an_ignore_file_that_is_a_link_or_a_pipe_is_not_read() {
    let project = with_documents(&["linked/a.xml", "piped/a.xml"]);
    project.write("list", "a.xml");
    symlink("../list", project.path("linked/.gitignore")).unwrap();
    project.shell("mkfifo piped/.gitignore").exits(0);
    project.run("check --list-files").prints(&["linked/a.xml", "piped/a.xml"]);
}

#[test]
fn reaching_the_project_through_a_link_changes_nothing() {
    let project = Project::new(&[
        ("real/xprobe.yaml", "exclude: [docs/vendor]\nbaseline: known.txt"),
        ("real/.git/HEAD", ""),
        ("real/docs/old.xml", "<a>"),
        ("real/docs/vendor/theirs.xml", "<a>"),
    ]);
    project.run_in("real", "check --write-baseline known.txt").exits(0);
    project.write("real/docs/new.xml", "<b>");
    symlink("real", project.path("link")).unwrap();
    let expected = project.run_in("real", "check --format sarif").exits(1).shows("\"docs/new.xml\"").stdout;
    for arguments in ["", "\"$PWD/docs\"", "docs \"$PWD/docs\"", "--config \"$PWD/xprobe.yaml\"", "../link/docs"] {
        let run = project.shell(&format!("cd link && xprobe check --format sarif {arguments}"));
        assert_eq!(run.exits(1).says("Checked 2 files").stdout, expected, "{arguments}");
    }
    project.run("check --config link/xprobe.yaml real/docs").says("1 finding (1 error); 1 in the baseline");
}

#[test]
fn a_listed_name_allows_no_more_than_it_would_in_a_folder() {
    let project = Project::new(&[
        ("out/secret.xml", "<hunter2>"),
        ("out/fine.xml", "<!DOCTYPE r [<!ENTITY e SYSTEM 'part.ent'>]><r>&e;</r>"),
        ("out/part.ent", "text"),
        ("in/a.xml", "<!DOCTYPE r [<!ENTITY e SYSTEM '../out/secret.xml'>]><r>&e;</r>"),
    ]);
    symlink("../out/secret.xml", project.path("in/file.xml")).unwrap();
    symlink("../out", project.path("in/folder")).unwrap();
    let check = |list: &str, arguments: &str| {
        project.write("in/list", list);
        let run = project.run_in("in", &format!("check {arguments}"));
        assert!(!run.stdout.contains("hunter2"), "{list}: {}", run.stdout);
        run
    };
    for list in ["file.xml", "folder", "a.xml\n../out/missing.xml"] {
        check(list, "--files-from list").exits(2);
    }
    check("../out/fine.xml", "--files-from list").exits(0);
    project.write("in/xprobe.yaml", "files-from: list");
    check("../out/secret.xml", "").exits(2).says("--allow-path");
    check("a.xml", "").exits(1).shows("xml/blocked-reference");
}

#[test]
fn standard_input_is_read_only_up_to_the_limit() {
    let project = Project::new(&[]);
    project.shell("yes | xprobe check - --max-file-size 1M").exits(1).shows("xml/limit-exceeded");
    project.shell("yes | xprobe xpath . - --max-file-size 1M").exits(2).says("--max-file-size");
}

#[test]
fn a_mapped_file_that_shrinks_is_unreadable() {
    // The trace is longer than a pipe holds, so the rule waits in the middle until the file has been cut.
    let select = "/r[trace(string-join((1 to 100000) ! string(.)), 'parsed')]/a[contains(., 'y')]";
    let project = Project::new(&[("own.yaml", &format!("rules: {{id: a, select: \"{select}\", message: m}}"))]);
    project.write("big.xml", format!("<r><a>{}</a></r>", "x".repeat(17 << 20)));
    let cut_short = "{ dd bs=1 count=1 >/dev/null 2>&1; : > big.xml; tail -n 4; }";
    let run = project.shell(&format!("(xprobe check -r own.yaml big.xml; echo exit $?) 2>&1 | {cut_short}"));
    run.shows("cannot read big.xml: it became shorter").shows("exit 2");
}

#[test]
fn the_pre_commit_hook_passes_every_extension_that_a_folder_yields() {
    let hooks = std::fs::read_to_string(crate::support::repository(".pre-commit-hooks.yaml")).unwrap();
    let hooks: serde_json::Value = serde_yaml::from_str(&hooks).unwrap();
    let passed = regex::Regex::new(hooks[0]["files"].as_str().unwrap()).unwrap();
    let source = std::fs::read_to_string(crate::support::repository("src/check/discover.rs")).unwrap();
    let listed = source.split_once("XML_EXTENSIONS: &[&str] = &[").unwrap().1.split_once(']').unwrap().0;
    let names: Vec<_> = listed.split('"').skip(1).step_by(2).map(|extension| format!("a.{extension}")).collect();
    assert!(names.len() > 30 && names.iter().all(|name| passed.is_match(name)) && !passed.is_match("a.txt"));
}
