//! What users stored with a release, and programs that they wrote against it.
//!
//! The baseline and the reports in `tests/releases/0.1.0` were written by commit e20491c. Never write them again.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{fs, io};

use xprobe::{Checker, CheckerBuilder, Error, Finding, Report, Severity, evaluate, run_command_line};

use crate::support::{Project, repository};

fn first_release() -> Project {
    let (project, top) = (Project::new(&[]), repository("tests/releases/0.1.0"));
    for entry in [top.clone(), top.join("docs")].iter().flat_map(|folder| fs::read_dir(folder).unwrap()) {
        let path = entry.unwrap().path();
        if path.is_file() {
            project.write(path.strip_prefix(&top).unwrap(), fs::read(&path).unwrap());
        }
    }
    project
}

#[test]
fn the_first_releases_configuration_and_rulesets_give_its_report() {
    let project = first_release();
    assert_eq!(project.run("check docs --format jsonl").exits(1).stdout, project.read("whole.jsonl"));
}

#[test]
fn its_baseline_knows_every_finding_and_no_other() {
    let project = first_release();
    let run = project.run("check docs --baseline baseline.txt").exits(0).says("no findings; 11 in the baseline\n");
    run.prints(&[]);
    project.run("check docs --write-baseline again.txt").exits(0);
    assert_eq!(project.read("again.txt"), project.read("baseline.txt"));
    project.write("docs/draft.xml", project.read("docs/draft.xml").replace("<t:port/>", "<t:port/><t:port/>"));
    assert_eq!(project.run("check docs --baseline baseline.txt --format jsonl").exits(1).json_lines().len(), 1);
}

#[test]
fn its_shards_and_plain_reports_merge_whole() {
    let project = first_release();
    let merged = |arguments: &str| project.run(&format!("merge {arguments}")).exits(1).stdout;
    assert_eq!(merged("1.jsonl 2.jsonl --format jsonl"), project.read("whole.jsonl"));
    assert_eq!(merged("whole.jsonl --format jsonl"), project.read("whole.jsonl"));
    assert_eq!(merged("1.jsonl 2.jsonl --format gitlab"), project.read("merged.gitlab.json"));
    assert_eq!(project.run("check docs --format gitlab").stdout, project.read("merged.gitlab.json"));
    assert!(merged("1.jsonl 2.jsonl").contains("help: Shorten it."));
    project.run("merge 1.jsonl").exits(2).says("missing shard 2/2");
}

#[test]
fn a_program_that_uses_every_public_name_of_the_first_release_works() {
    fn is_shared<T: Debug + Send + Sync + Unpin + 'static>() {}
    fn is_plain_data<T: Clone + Debug + std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    fn is_a_level<T: Copy + Ord + Hash + Display + serde::Serialize + serde::de::DeserializeOwned>() {}
    is_shared::<(Checker, CheckerBuilder, Error, Finding, Report, Severity)>();
    is_plain_data::<(CheckerBuilder, Finding, Severity)>();
    is_a_level::<Severity>();
    let _: fn() -> ExitCode = run_command_line;

    let project = first_release();
    project.write("catalog.xml", "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'/>");
    let _: CheckerBuilder = CheckerBuilder::default();
    let built: Result<Checker, Error> = Checker::builder()
        .ruleset(project.path("house.yaml"))
        .ruleset("xproc")
        .ruleset_text(PathBuf::from("own.yaml"), String::from("rules: [{id: own, select: //own, message: m}]"))
        .param("longest", String::from("12"))
        .phase("#ALL")
        .catalog(project.path("catalog.xml"))
        .allow_path(project.path("docs"))
        .dtd(project.path("docs/table.dtd"))
        .xinclude(true)
        .build();
    let checker = built.unwrap();
    let read: io::Result<Report> = checker.check_path(Path::new(&project.path("docs/table.xml")));
    assert!(read.unwrap().has_errors());

    let report: Report = checker.check_bytes("a.xml", b"<table><title>Tides of the coast</title></table>".to_vec());
    let (findings, warning): (&[Finding], Option<&str>) = (report.findings(), report.warning());
    let finding = findings.iter().find(|finding| finding.rule() == "long-title").unwrap();
    let texts: [&str; 3] = [finding.message(), finding.file(), finding.severity().name()];
    let optional: [Option<&str>; 3] = [finding.help(), finding.path(), warning];
    let positions: [(u32, u32); 2] = [finding.start(), finding.end()];
    assert_eq!(texts, ["Tides of the coast is long", "a.xml", "warning"]);
    assert_eq!(optional, [Some("Shorten it."), Some("/table[1]/title[1]"), None]);
    assert_eq!(positions, [(1, 8), (1, 15)]);
    assert_eq!(finding.to_string(), "a.xml:1:8: warning[long-title] Tides of the coast is long");
    assert!(Severity::Note < Severity::Warning && Severity::Warning < Severity::Error);

    let items: Result<Vec<String>, Error> = evaluate("count(//a)", "<a/>");
    assert_eq!(items.unwrap(), ["1"]);
    let error: Box<dyn std::error::Error + Send + Sync> = evaluate("1 +", "<a/>").unwrap_err().into();
    assert!(error.to_string().contains("XPST0003"));
}
