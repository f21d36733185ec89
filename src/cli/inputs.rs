//! The documents that a command is about.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::args::FileArgs;
use crate::check::options::Options;
use crate::check::{Discovered, Discovery, Input, NamedPaths, PathList};
use crate::diagnostic::Failure;
use crate::files::{FileKind, Files, ResolvedPath};
use crate::report::{REPORT_START_LENGTH, is_report};
use crate::xml::looks_like_xml;

const STDIN_NAME: &str = "<stdin>";
const MAX_LIST_SIZE: u64 = 4 << 30;

/// The named paths, and the name of standard input if it is among them.
pub fn name(
    paths: &[PathBuf],
    flags: &FileArgs,
    discovery: &Discovery,
) -> Result<(NamedPaths, Option<Box<str>>), Failure> {
    let (files, files_from) = (discovery.files, &discovery.options.files_from);
    let is_stdin = |path: &PathBuf| path.as_os_str() == "-";
    let is_only_input = paths.is_empty() && files_from.is_none();
    let reads_stdin = paths.iter().any(is_stdin) || (is_only_input && flags.stdin_filename.is_some());
    let stdin = reads_stdin.then(|| flags.stdin_filename.as_deref().unwrap_or(STDIN_NAME.as_ref()));
    if reads_stdin || files_from.as_ref().is_some_and(is_stdin) {
        files.note_stdin();
    }
    let bytes = match files_from {
        Some(path) if is_stdin(path) && reads_stdin => {
            return Err(Failure::new("standard input cannot be both a document and the list of files"));
        }
        Some(path) => {
            files.read_named_or_stdin(path, MAX_LIST_SIZE).map_err(|error| Failure::io("read", path, &error))?
        }
        None => Vec::new(),
    };
    let mut arguments: Vec<PathBuf> = paths.iter().filter(|path| !is_stdin(path)).cloned().collect();
    if is_only_input && !reads_stdin {
        arguments.push(".".into());
    }
    let is_configured = flags.files_from.is_none() && !files_from.as_ref().is_some_and(is_stdin);
    let named = discovery.classify(&arguments, &PathList { bytes, is_configured }, stdin);
    Ok((named, stdin.map(|name| Input::new(name).name)))
}

pub fn nothing_to_check() -> Failure {
    let help =
        "a folder yields files with XML extensions that are not ignored or excluded; `--include '*.ext'` takes others";
    Failure::with_help("no file to check", help)
}

/// Keeps the run's outputs from replacing a document. An earlier report that a folder holds is no document, and is dropped.
pub fn protect_from_outputs(found: &mut Discovered, options: &Options, files: &Files) -> Result<(), Failure> {
    let start = |path: &Path| files.read_start(&ResolvedPath::document(path), REPORT_START_LENGTH).ok();
    if let Some(path) = options.write_baseline.as_ref().map(|output| &output.path).filter(|path| files.is_file(path))
        && start(path).is_some_and(|start| looks_like_xml(&start) && !start.starts_with(b"<<<<<<<"))
    {
        return Err(Failure::with_help(
            format!("{} is XML and no baseline, so it cannot be written to", path.display()),
            "name the baseline's file after the flag: --write-baseline xprobe-baseline.txt",
        ));
    }
    let outputs = options.report.output.iter().chain(&options.write_baseline);
    let existing: Vec<_> = outputs.filter_map(|output| files.metadata(&output.path).ok()).collect();
    if existing.iter().all(|output| output.kind == FileKind::Other) {
        return Ok(());
    }
    let is_written = |input: &Input| {
        let id = files.metadata(input.path()).map(|metadata| metadata.id).ok();
        existing.iter().any(|output| Some(output.id) == id)
    };
    let fills_a_folder = existing.iter().any(|output| output.kind == FileKind::Folder);
    let is_kept = |input: &Input| {
        let may_be_written = if fills_a_folder { input.name.ends_with(".svrl") } else { is_written(input) };
        if may_be_written && input.is_discovered && start(input.path()).is_some_and(|start| is_report(&start)) {
            return false;
        }
        // Any file of a folder of reports may be a link to any document.
        if may_be_written || fills_a_folder {
            files.named(input.path());
        }
        true
    };
    found.inputs = std::mem::take(&mut found.inputs).into_par_iter().with_min_len(64).filter(is_kept).collect();
    Ok(())
}
