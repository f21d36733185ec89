//! `--shard` and `xprobe merge`.

use crate::support::Project;

const ALL: &str = "3.jsonl 1.jsonl 2.jsonl";

fn sharded() -> Project {
    let entity = "<!DOCTYPE r [<!ENTITY part SYSTEM 'part.ent'>]><r>&part;<e>own</e></r>";
    let project =
        Project::with_rules(&[("entity.xml", entity), ("part.ent", "<w>held</w>"), ("broken.xml", "<a>\n</b>")]);
    for index in 0..30 {
        project.write(format!("docs/{index}.xml"), format!("<r>😀{}\n</r>", "<e>x</e><n>\"y\"</n>".repeat(index % 3)));
    }
    for index in 1..=3 {
        project.run(&format!("check --format jsonl --shard {index}/3 -o {index}.jsonl --fail-on never")).exits(0);
    }
    project
}

#[test]
fn merged_shards_equal_a_single_run_in_every_format() {
    let project = sharded();
    for format in
        ["text", "short", "jsonl", "sarif", "silcn", "junit", "github", "gitlab", "html", "short --max-findings 7"]
    {
        let merged = project.run(&format!("merge {ALL} --format {format}")).exits(1).says("32 files");
        assert_eq!(merged.stdout, project.run(&format!("check --format {format}")).stdout, "{format}");
    }
    project.run(&format!("merge {ALL} --fail-on never")).exits(0);
}

#[test]
fn a_missing_repeated_or_foreign_shard_is_refused() {
    let project = sharded();
    project.run("merge 1.jsonl 3.jsonl").exits(2).says("missing shard 2/3").prints(&[]);
    project.run(&format!("merge {ALL} 1.jsonl")).exits(2).says("both shard 1/3");
    project.run("check --format jsonl --shard 2/3 -o 2.jsonl docs");
    project.run(&format!("merge {ALL}")).exits(2).says("same files and rules");
}

#[test]
fn a_damaged_shard_is_refused() {
    let project = sharded();
    let whole = project.read("2.jsonl");
    let (first, rest) = whole.split_once('\n').unwrap();
    for damaged in
        ["", first, rest, &whole[..whole.len() - 9], &whole.replace("\"error\"", "\"note\""), &whole.repeat(2)]
    {
        project.write("2.jsonl", damaged);
        project.run(&format!("merge {ALL}")).exits(2).prints(&[]);
        project.run("merge 2.jsonl").exits(2);
    }
    project.write("2.jsonl", whole.replace("\"format\":1", "\"format\":2"));
    project.run(&format!("merge {ALL}")).exits(2).says("shard format 1, not 2");
    project.write("2.jsonl", format!("\u{feff}{}", whole.replace('\n', "\r\n")));
    project.run(&format!("merge {ALL}")).exits(1);
}

#[test]
fn an_unfinished_shard_fails_the_merge_and_keeps_its_findings() {
    let project = Project::with_rules(&[("a.xml", "<w>x</w>")]);
    project.run("check --format jsonl --shard 1/1 -o 1.jsonl a.xml gone.xml").exits(2);
    project
        .run("merge 1.jsonl --format short")
        .exits(2)
        .says("cannot read gone.xml")
        .prints(&["a.xml:1:1: warning[w] x"]);
}

#[test]
fn an_empty_share_is_no_error() {
    let project = Project::with_rules(&[("a.xml", "<r/>")]);
    for index in 1..=3 {
        project.run(&format!("check --format jsonl --shard {index}/3 -o {index}.jsonl")).exits(0);
    }
    project.run(&format!("merge {ALL}")).exits(0).says("1 file in");
    project.run("check --shard 0/3").exits(2).says("from 1 to N");
}

#[test]
fn plain_reports_merge_too() {
    let project = Project::with_rules(&[("a.xml", "<r><w>1</w><e>2</e></r>")]);
    project.run("check --format jsonl --select e -o e.jsonl");
    let warnings = project.run("check --format jsonl --select w").stdout;
    let merged = project.run_on_input("merge e.jsonl - --format short", warnings);
    merged.exits(1).prints(&["a.xml:1:4: warning[w] 1", "a.xml:1:12: error[e] 2"]);
    project.run("merge e.jsonl").shows("  at a.xml:1:12");
}

#[test]
fn shards_that_were_run_with_other_rules_or_settings_are_refused() {
    let project = sharded();
    project.write("other.yaml", crate::support::RULES.replace("//e", "//x"));
    for flags in ["--ignore e", "-r other.yaml", "--suppressions"] {
        project.run(&format!("check --format jsonl --shard 2/3 -o 2.jsonl {flags}"));
        project.run(&format!("merge {ALL}")).exits(2).says("same files and rules");
    }
}

#[test]
fn a_merge_names_files_from_where_the_shards_ran_and_applies_the_configured_cap() {
    let project = Project::with_rules(&[(".git/HEAD", ""), ("sub/a.xml", "<r><e/><w/></r>")]);
    project.write("xprobe.yaml", "rulesets: [rules.yaml]\nmax-findings: 1");
    project.run_in("sub", "check --format jsonl --shard 1/1 -o ../1.jsonl").exits(1);
    let merged = project.run("merge 1.jsonl --format github").shows("file=sub/a.xml").says("1 left out");
    assert_eq!(merged.stdout, project.run_in("sub", "check --format github").stdout);
}

#[test]
fn shards_with_other_settings_are_refused() {
    let project = sharded();
    project.run("check --write-baseline one.txt");
    project.run("check --write-baseline two.txt docs");
    project.write("one.dtd", "<!ELEMENT r ANY>");
    project.write("two.dtd", "<!ELEMENT z ANY>");
    for (one, two) in
        [("--dtd one.dtd", "--dtd two.dtd"), ("--baseline one.txt", "--baseline two.txt"), ("", "--max-depth 1")]
    {
        project.run(&format!("check --format jsonl --shard 1/2 -o 1.jsonl {one}"));
        project.run(&format!("check --format jsonl --shard 2/2 -o 2.jsonl {two}"));
        project.run("merge 1.jsonl 2.jsonl").exits(2).says("same files and rules");
    }
}

#[test]
fn an_altered_closing_record_is_refused() {
    let project = sharded();
    let whole = project.read("2.jsonl");
    let unsealed = format!("{}}}}}\n", whole.split_once(",\"seal\"").unwrap().0);
    for altered in
        [whole.replace("\"hidden\":0", "\"hidden\":1"), whole.replace("\"folder\":\"", "\"folder\":\"x"), unsealed]
    {
        project.write("2.jsonl", altered);
        project.run(&format!("merge {ALL}")).exits(2).says("closing record was changed");
    }
}

#[test]
fn shards_of_different_runs_are_refused() {
    let project = sharded();
    let shard = |index: u32, flags: &str| {
        project.run(&format!("check --format jsonl --shard {index}/3 -o {index}.jsonl {flags}"))
    };
    project.write("docs/7.xml", "<r>edited since</r>");
    shard(1, "");
    project.run(&format!("merge {ALL}")).exits(2).says("files changed between them");
    (1..=3).for_each(|index| _ = shard(index, "--run-id monday"));
    project.run(&format!("merge {ALL} --run-id monday")).exits(1);
    project.run(&format!("merge {ALL} --run-id tuesday")).exits(2).says("not a report of the run `tuesday`");
    shard(2, "--run-id tuesday");
    project.run(&format!("merge {ALL}")).exits(2).says("different run ids");
}

#[test]
fn a_shard_needs_only_its_own_files() {
    let project = sharded();
    project.write("list", project.run("check --list-files").stdout);
    let shard = |index: u32| format!("check --files-from list --shard {index}/2");
    project.run(&format!("{} --format jsonl -o 1.jsonl", shard(1)));
    project.shell(&format!("rm $(xprobe {} --list-files)", shard(1))).exits(0);
    project.run(&format!("{} --format jsonl -o 2.jsonl", shard(2)));
    project.run("merge 1.jsonl 2.jsonl").exits(1).says("32 files");
}
