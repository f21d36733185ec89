//! What may be read.

use super::*;
use crate::xml::file_uri;

/// Each way in which a document can name a file.
fn references_to(target: &str) -> [String; 4] {
    let namespace = "http://www.w3.org/2001/XInclude";
    [
        format!("<!DOCTYPE r [<!ENTITY e SYSTEM '{target}'>]><r>&e;</r>"),
        format!("<!DOCTYPE r [<!ENTITY % e SYSTEM '{target}'>%e;]><r/>"),
        format!("<!DOCTYPE r SYSTEM '{target}'><r/>"),
        format!("<r><include xmlns='{namespace}' href='{target}' parse='text'><fallback/></include></r>"),
    ]
}

#[track_caller]
fn assert_blocked(folder: &Folder, target: &str, says: &str) {
    for text in references_to(target) {
        folder.write("job/a.xml", &text);
        let parsed = folder.read_with(&Reader::new(folder.options("job")).unwrap(), "job/a.xml");
        only_error(&parsed, "xml/blocked-reference", says);
        assert_eq!(parsed.document.unwrap().root().string_value(), "");
    }
}

#[test]
fn a_reference_cannot_leave_the_allowed_folders() {
    let folder = Folder::new(&[("private.txt", "private"), ("job-2/private.txt", "private")]);
    for target in
        ["../private.txt", "%2E%2E/private.txt", "../job-2/private.txt", &file_uri(&folder.path("private.txt"))]
    {
        assert_blocked(&folder, target, "--allow-path");
    }
    folder.write("job/a.xml", &references_to("../private.txt")[0]);
    assert_eq!(clean(folder.read("job/a.xml")).root().string_value(), "private");
}

#[test]
fn a_git_folder_is_never_read() {
    assert_blocked(&Folder::new(&[("job/.git/config", "private")]), ".git/config", ".git folder");
}

#[cfg(unix)]
#[test]
fn links_are_resolved_and_only_regular_files_are_read() {
    let folder = Folder::new(&[("private.txt", "private"), ("job/a.xml", "")]);
    std::os::unix::fs::symlink("../private.txt", folder.path("job/link.txt")).unwrap();
    assert_blocked(&folder, "link.txt", "--allow-path");
    assert!(std::process::Command::new("mkfifo").arg(folder.path("job/pipe")).status().unwrap().success());
    assert_blocked(&folder, "pipe", "not a regular file");
}

#[test]
fn a_remote_reference_is_refused_without_being_tried() {
    for target in ["https://example.invalid/e", "//example.invalid/e", "file://example.invalid/e"] {
        only_error(&parse_bytes(references_to(target)[0].as_str()), "xml/unreadable-reference", "--catalog");
    }
}

#[test]
fn the_working_directory_is_allowed_unless_the_reader_is_confined() {
    assert_eq!(&*Reader::default().resolve("src/../Cargo.toml", None).unwrap(), Path::new("Cargo.toml"));
    let confined = Reader::new(ReaderOptions { confined: true, ..ReaderOptions::default() }).unwrap();
    assert_eq!(crate::xml::code::of(&confined.resolve("Cargo.toml", None).unwrap_err()), "xml/blocked-reference");
}
