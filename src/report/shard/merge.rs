//! Reads reports for `merge`, and sees that they are whole and belong together.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use xxhash_rust::xxh3::Xxh3;

use super::record::Record;
use crate::check::{BaselineCounts, FileReport, Finding, number_repeats};
use crate::diagnostic::{Failure, Rule};
use crate::files::{Files, ResolvedPath};
use crate::report::jsonl::Line;
use crate::report::summary::Summary;

const RUN_AGAIN: &str = "run that shard again, with `--format jsonl --shard I/N`";

/// Reports that are known to be whole, with an index of their documents. Findings are read only as they are needed.
pub struct Merge {
    files: Files,
    reports: Vec<ReportFile>,
    /// By document.
    parts: Vec<DocumentLines>,
}

struct ReportFile {
    path: ResolvedPath,
    /// The content of a pipe, which cannot be read twice.
    held: Option<Vec<u8>>,
    record: Option<Record>,
    /// Those of the record.
    rules: Vec<Arc<Rule>>,
}

/// The lines of one document in one report.
pub struct DocumentLines {
    pub document: Arc<str>,
    report: usize,
    bytes: Range<u64>,
}

impl Merge {
    /// Fails with every damaged report, or else every missing shard. With `run_id`, every report must be of that run.
    pub fn open(paths: &[PathBuf], files: &Files, run_id: Option<&str>) -> Result<Merge, Vec<Failure>> {
        let opened: Vec<_> =
            paths.par_iter().enumerate().map(|(index, path)| ReportFile::open(path, index, files)).collect();
        let (mut merge, mut failures) =
            (Merge { files: files.clone(), reports: Vec::new(), parts: Vec::new() }, Vec::new());
        for outcome in opened {
            match outcome {
                Ok((report, parts)) => {
                    merge.reports.push(report);
                    merge.parts.extend(parts);
                }
                Err(failure) => failures.push(failure),
            }
        }
        if failures.is_empty() {
            failures = merge.of_other_runs(run_id).chain(merge.gaps()).collect();
        }
        merge.parts.sort_by(|one, other| one.document.cmp(&other.document));
        if failures.is_empty() { Ok(merge) } else { Err(failures) }
    }

    pub fn documents(&self) -> Vec<&[DocumentLines]> {
        self.parts.chunk_by(|one, other| one.document == other.document).collect()
    }

    pub fn read(&self, parts: &[DocumentLines]) -> Result<FileReport, Failure> {
        let mut findings: Vec<Finding> = Vec::new();
        for part in parts {
            let report = &self.reports[part.report];
            report
                .read(&self.files, part.bytes.clone(), &mut findings)
                .map_err(|error| Failure::io("read", &report.path, &error))?;
        }
        findings.sort_by(Finding::report_order);
        if parts.len() > 1 || self.reports[parts[0].report].record.is_none() {
            number_repeats(&mut findings);
        }
        Ok(FileReport::new(parts[0].document.clone(), findings))
    }

    /// The counts that do not come from findings. A report that is no shard tells only of the files it names.
    pub fn summary(&self) -> Summary {
        let unsharded = self.parts.iter().filter(|part| self.reports[part.report].record.is_none()).count();
        let mut summary = Summary { files: unsharded, ..Summary::default() };
        for (_, record) in self.shards() {
            summary.files = summary.files.saturating_add(record.files);
            summary.baseline.add(BaselineCounts { hidden: record.hidden, gone: 0, unchecked: record.excused.clone() });
            record.coverage.iter().for_each(|coverage| summary.coverage.add(coverage));
        }
        summary
    }

    /// The folder that the names are relative to, from the top of the work tree, if all the reports say the same.
    pub fn folder(&self) -> Option<&str> {
        let mut folders = self.reports.iter().map(|report| report.record.as_ref().map(|record| record.folder.as_str()));
        folders.next()?.filter(|first| folders.all(|other| other == Some(first)))
    }

    /// A failure for each shard that could not check all of its files.
    pub fn unfinished(&self) -> impl Iterator<Item = Failure> {
        self.shards().filter(|(_, record)| !record.complete).map(|(path, Record { index, count, unchecked, .. })| {
            let cause = unchecked.first().map_or("", |first| &first.reason);
            let more = if unchecked.len() > 1 { ", and more" } else { "" };
            Failure::new(format!("{}: shard {index}/{count} was not done in full: {cause}{more}", path.display()))
        })
    }

    fn shards(&self) -> impl Iterator<Item = (&Path, &Record)> {
        self.reports.iter().filter_map(|report| Some((&*report.path, report.record.as_ref()?)))
    }

    fn of_other_runs<'a>(&'a self, run_id: Option<&'a str>) -> impl Iterator<Item = Failure> {
        let is_of =
            |report: &ReportFile, id| report.record.as_ref().is_some_and(|record| record.run_id.as_deref() == Some(id));
        self.reports.iter().filter_map(move |report| {
            let id = run_id.filter(|id| !is_of(report, id))?;
            let message = format!("{} is not a report of the run `{id}`", report.path.display());
            Some(Failure::with_help(message, "an earlier run may have left it; run that shard again, with `--run-id`"))
        })
    }

    fn gaps(&self) -> Vec<Failure> {
        let mut jobs: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for shard @ (_, record) in self.shards() {
            jobs.entry((&record.corpus, &record.rulesets)).or_default().push(shard);
        }
        if jobs.is_empty() && self.parts.is_empty() {
            let help = "a report made with `--shard` (1/1 for a whole run) ends with a record that shows it is whole";
            return vec![Failure::with_help("every report is empty, which a run that failed would leave too", help)];
        }
        let help = match jobs.len() {
            1 => RUN_AGAIN,
            _ => "these shards were not all made from the same files and rules; give every shard the same arguments",
        };
        jobs.values().filter_map(|shards| gap_in(shards)).map(|gap| Failure::with_help(gap, help)).collect()
    }
}

/// What keeps the shards of one job from being each shard exactly once.
fn gap_in(shards: &[(&Path, &Record)]) -> Option<String> {
    let (first, count) = (shards[0].0.display(), shards[0].1.count);
    let sized = shards.iter().find_map(|(path, record)| Some((path, record.sizes.as_ref()?)));
    let mut seen = BTreeMap::new();
    for (path, record) in shards {
        if record.count != count {
            return Some(format!(
                "{first} is one of {count} shards, but {} is one of {}",
                path.display(),
                record.count
            ));
        }
        if record.run_id != shards[0].1.run_id {
            return Some(format!("{first} and {} have different run ids", path.display()));
        }
        if let Some((other, _)) = sized.filter(|(_, sizes)| record.sizes.as_ref().is_some_and(|own| own != *sizes)) {
            return Some(format!(
                "{} and {} are of different runs: files changed between them",
                other.display(),
                path.display()
            ));
        }
        if let Some(other) = seen.insert(record.index, path) {
            return Some(format!("{} and {} are both shard {}/{count}", other.display(), path.display(), record.index));
        }
    }
    let missing = (1..=count).filter(|index| !seen.contains_key(index));
    let named: Vec<String> = missing.take(10).map(|index| format!("{index}/{count}")).collect();
    let more = if (count as usize).saturating_sub(seen.len()) > named.len() { " and more" } else { "" };
    (!named.is_empty()).then(|| format!("missing shard {}{more}, of the job that made {first}", named.join(", ")))
}

impl ReportFile {
    fn open(path: &Path, index: usize, files: &Files) -> Result<(ReportFile, Vec<DocumentLines>), Failure> {
        let unreadable = |error: io::Error| Failure::io("read", path, &error);
        let (named, is_stdin) = (files.named(path), path.as_os_str() == "-");
        if is_stdin {
            files.note_stdin();
        }
        let held = (is_stdin || !files.is_file(path)).then(|| files.read_named_or_stdin(path, u64::MAX));
        let held = held.transpose().map_err(unreadable)?;
        let scanned = match &held {
            Some(bytes) => scan(bytes.as_slice(), index),
            None => scan(BufReader::with_capacity(1 << 16, files.open(&named).map_err(unreadable)?), index),
        };
        let damaged = |error| Failure::with_help(format!("{} is damaged: {error}", path.display()), RUN_AGAIN);
        let (mut record, parts) = scanned.map_err(damaged)?;
        let rules = record.as_mut().map(Record::take_rules).unwrap_or_default();
        Ok((ReportFile { path: named, held, record, rules }, parts))
    }

    fn read(&self, files: &Files, range: Range<u64>, findings: &mut Vec<Finding>) -> io::Result<()> {
        let mut bytes = vec![0; (range.end - range.start) as usize];
        match &self.held {
            Some(held) => bytes.copy_from_slice(&held[range.start as usize..range.end as usize]),
            None => {
                let mut file = files.open(&self.path)?;
                file.seek(SeekFrom::Start(range.start))?;
                file.read_exact(&mut bytes)?;
            }
        }
        for line in serde_json::Deserializer::from_slice(&bytes).into_iter::<Line>() {
            findings.push(line?.into_finding(&self.rules));
        }
        Ok(())
    }
}

/// Reads a report through once, to see that it is whole and where each document's lines are.
fn scan(mut input: impl BufRead, report: usize) -> io::Result<(Option<Record>, Vec<DocumentLines>)> {
    let (mut parts, mut record, mut checksum) = (Vec::<DocumentLines>::new(), None, Xxh3::new());
    let (mut buffer, mut end, mut findings, mut is_shard) = (Vec::new(), 0, 0, false);
    for number in 1.. {
        buffer.clear();
        if input.read_until(b'\n', &mut buffer)? == 0 {
            break;
        }
        end += buffer.len() as u64;
        // A copy by way of Windows may have gained a byte-order mark and carriage returns.
        let unmarked = buffer.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&buffer);
        let (start, text) = (end - unmarked.len() as u64, unmarked.trim_ascii());
        if text.is_empty() {
            continue;
        } else if record.is_some() {
            return Err(io::Error::other(format!("line {number} follows the closing record")));
        } else if text.starts_with(b"{\"shard\"") {
            record = Some(Record::read(text)?);
            continue;
        }
        let line: Line = serde_json::from_slice(text)
            .map_err(|_| io::Error::other(format!("line {number} is not a jsonl finding")))?;
        [text, b"\n"].into_iter().for_each(|bytes| checksum.update(bytes));
        findings += 1;
        is_shard |= line.detail.is_some();
        match parts.last_mut().filter(|part| part.document == *line.document()) {
            Some(part) => part.bytes.end = end,
            None => parts.push(DocumentLines { document: line.document().clone(), report, bytes: start..end }),
        }
    }
    let error = match &record {
        None if is_shard => "it ends before its closing record".to_owned(),
        Some(record) if record.findings != findings => format!("it has {findings} of its {} findings", record.findings),
        Some(record) if record.checksum != format!("{:016x}", checksum.digest()) => "its lines were changed".to_owned(),
        _ => return Ok((record, parts)),
    };
    Err(io::Error::other(error))
}
