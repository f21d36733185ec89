//! Pipes, signals, full disks, links and terminals.

use std::ffi::OsStr;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Stdio};

use crate::support::{Project, Run, XPROBE};

const STOPPING_SIGNALS: [i32; 3] = [libc::SIGHUP, libc::SIGINT, libc::SIGTERM];

fn many(element: &str) -> String {
    format!("<r>{}</r>", format!("<{element}>x</{element}>\n").repeat(3000))
}

fn temporary_files(project: &Project) -> usize {
    fs::read_dir(project.path(""))
        .unwrap()
        .filter(|entry| entry.as_ref().unwrap().path().extension() == Some("tmp".as_ref()))
        .count()
}

/// A run that checks `a.xml` and then waits for its last document, on standard input.
fn held_run(project: &Project, arguments: &str) -> (Child, String) {
    let mut command = project.command(XPROBE);
    command.args("check a.xml - --stdin-filename z.xml --format short".split(' ').chain(arguments.split_whitespace()));
    // Tests that are started in the background inherit an ignored SIGINT, which xprobe would leave ignored.
    // SAFETY: `signal` may be called between fork and exec.
    #[allow(unsafe_code)]
    unsafe {
        command.pre_exec(|| {
            for signal in STOPPING_SIGNALS {
                libc::signal(signal, libc::SIG_DFL);
            }
            Ok(())
        });
    }
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut first = String::new();
    if arguments.is_empty() {
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut first).unwrap();
    }
    (child, first)
}

#[test]
fn findings_are_written_before_the_run_ends() {
    let project = Project::with_rules(&[("a.xml", "<e>early</e>")]);
    let (mut child, first) = held_run(&project, "");
    assert_eq!(first, "a.xml:1:1: error[e] early\n");
    child.stdin.take().unwrap().write_all(b"<r/>").unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn a_closed_pipe_is_quiet_and_the_exit_code_is_still_true() {
    let project = Project::with_rules(&[("a.xml", &many("w")), ("b.xml", &many("w")), ("z.xml", "<e/>")]);
    for (paths, code) in [("a.xml b.xml", "0\n"), (".", "1\n")] {
        let run = project.shell(&format!("(xprobe check {paths}; echo $? >&2) | head -n 1"));
        assert_eq!(run.prints(&["warning[w]: x"]).stderr, code);
    }
}

#[test]
fn a_signal_leaves_earlier_files_intact_and_nothing_behind() {
    let project = Project::with_rules(&[("a.xml", "<e/>"), ("report.txt", "earlier"), ("known.txt", "earlier")]);
    for signal in STOPPING_SIGNALS {
        let (mut child, _) = held_run(&project, "-o report.txt --write-baseline known.txt");
        let _input = child.stdin.take();
        while temporary_files(&project) < 2 {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        project.shell(&format!("kill -{signal} {}", child.id())).exits(0);
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!([project.read("report.txt"), project.read("known.txt")], ["earlier"; 2]);
        assert_eq!(temporary_files(&project), 0);
    }
}

#[test]
fn a_signal_that_is_ignored_on_entry_stays_ignored() {
    let project = Project::with_rules(&[]);
    let script = "trap '' HUP INT TERM; exec xprobe check - -o report.txt";
    let mut command = project.command("sh");
    let mut child = command.args(["-c", script]).stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    while temporary_files(&project) < 1 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    project.shell(&format!("kill -HUP {0}; kill -INT {0}; kill -TERM {0}", child.id())).exits(0);
    child.stdin.take().unwrap().write_all(b"<e>x</e>").unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert!(project.read("report.txt").contains("error[e]"));
}

#[test]
fn a_write_that_fails_leaves_the_earlier_file_intact() {
    let project = Project::with_rules(&[("a.xml", &many("w")), ("kept.txt", "earlier")]);
    for flag in ["--output", "--write-baseline"] {
        project.shell(&format!("ulimit -f 8; xprobe check {flag} kept.txt")).exits(2).says("cannot write kept.txt");
        assert_eq!((project.read("kept.txt").as_str(), temporary_files(&project)), ("earlier", 0));
    }
    if cfg!(target_os = "linux") {
        project.shell("xprobe check > /dev/full").exits(2).says("No space left");
    }
}

#[test]
fn a_report_replaces_a_links_target_and_keeps_its_permissions() {
    let project = Project::with_rules(&[("a.xml", "<e>x</e>"), ("real.txt", "earlier")]);
    fs::set_permissions(project.path("real.txt"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("real.txt", project.path("link.txt")).unwrap();
    project.run("check --format short -o link.txt").exits(1).prints(&[]);
    assert_eq!(project.read("real.txt"), "a.xml:1:1: error[e] x\n");
    assert_eq!(project.path("real.txt").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    project.run("check --format short -o /dev/stdout").prints(&["a.xml:1:1: error[e] x"]);
}

#[test]
fn a_link_in_a_folder_cannot_lead_out_of_what_may_be_read() {
    let project = Project::with_rules(&[("secret.txt", "<e>hunter2</e>"), ("job/inside.txt", "<e>fine</e>")]);
    symlink("../secret.txt", project.path("job/a.xml")).unwrap();
    symlink("inside.txt", project.path("job/b.xml")).unwrap();
    project.write("job/rules.yaml", crate::support::RULES);
    let run = project.run_in("job", "check --no-config -r rules.yaml --format short");
    run.exits(2).says("--allow-path").prints(&["b.xml:1:1: error[e] fine"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_name_that_is_not_utf8_is_checked() {
    let project = Project::with_rules(&[]);
    project.write(OsStr::from_bytes(b"caf\xe9.xml"), "<e>x</e>");
    project.write(OsStr::from_bytes(b"caf\xe8.xml"), "<e>y</e>");
    project
        .run("check --format short")
        .exits(1)
        .prints(&[r"caf\xE8.xml:1:1: error[e] y", r"caf\xE9.xml:1:1: error[e] x"]);
}

/// Runs a shell command on a pseudo-terminal.
#[cfg(target_os = "linux")]
fn on_terminal(project: &Project, command: &str) -> Run {
    project
        .command("script")
        .args(["-qec", &format!("stty cols 100 rows 40; {command}"), "/dev/null"])
        .output()
        .unwrap()
        .into()
}

#[test]
#[cfg(target_os = "linux")]
fn a_terminal_gets_colour_a_table_and_a_progress_bar() {
    let project = Project::with_rules(&[("a.xml", &format!("<r>{}</r>", "<e>x</e>".repeat(25)))]);
    on_terminal(&project, "xprobe check").exits(1).shows("\u{1b}[31merror[e]").shows("25  error     e");
    assert!(!on_terminal(&project, "NO_COLOR=1 xprobe check").exits(1).stdout.contains('\u{1b}'));
    assert!(!project.run("check").stderr.contains("severity"));
    on_terminal(&project, "(sleep 2; echo '<r/>') | xprobe check a.xml - --stdin-filename z.xml").shows("1/2 files");
}
