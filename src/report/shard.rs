//! The record that closes a shard's `jsonl` report, and the reading of reports for `merge`.

use std::collections::BTreeMap;
use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::jsonl::{Line, write_json};
use super::{Summary, Unchecked};
use crate::check::{Failure, FileReport, Finding, Input, Rule, Shard, display_name, git_root, number_repeats};

const FORMAT: u32 = 1;
const RUN_AGAIN: &str = "run that shard again, with `--format jsonl --shard I/N`";

/// Which share of which job a run is.
#[derive(Clone)]
pub struct ShardInfo {
    share: Shard,
    corpus: String,
    rulesets: String,
    folder: String,
}

impl ShardInfo {
    /// `inputs` are the files of all the shares, and `terms` whatever decides what is found in them.
    pub fn new<'a>(share: Shard, inputs: &[Input], terms: impl Iterator<Item = &'a str>, working: &Path) -> ShardInfo {
        let folder = git_root(working).and_then(|root| working.strip_prefix(root).ok()).map(display_name);
        ShardInfo {
            share,
            corpus: digest(inputs.iter().map(|input| &*input.name)),
            rulesets: digest(terms),
            folder: folder.unwrap_or_default(),
        }
    }

    /// `checksum` covers all the lines before this one.
    pub(super) fn write_record(&self, summary: &Summary, checksum: &Xxh3, out: &mut String) -> fmt::Result {
        let shard = Record {
            format: FORMAT,
            index: self.share.index,
            count: self.share.count,
            files: summary.files,
            findings: summary.total().all(),
            hidden: summary.hidden,
            complete: summary.is_complete(),
            unchecked: summary.unchecked.clone(),
            checksum: format!("{:016x}", checksum.digest()),
            corpus: self.corpus.clone(),
            rulesets: self.rulesets.clone(),
            folder: self.folder.clone(),
            rules: summary.by_rule.keys().cloned().collect(),
        };
        write_json(out, &Closing { shard })?;
        out.push('\n');
        Ok(())
    }
}

fn digest<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let mut hash = Xxh3::new();
    names.flat_map(|name| [name.as_bytes(), b"\0"]).for_each(|bytes| hash.update(bytes));
    format!("{:016x}", hash.digest())
}

#[derive(Serialize, Deserialize)]
struct Closing<R> {
    shard: R,
}

#[derive(Deserialize)]
struct Version {
    format: u32,
}

#[derive(Serialize, Deserialize)]
struct Record {
    format: u32,
    index: u32,
    count: u32,
    files: usize,
    findings: usize,
    /// By a baseline.
    hidden: usize,
    complete: bool,
    unchecked: Vec<Unchecked>,
    checksum: String,
    /// Digests of the whole list of files and of the rules with their settings, which all shards of one job share.
    corpus: String,
    rulesets: String,
    /// Where it ran, from the top of the git work tree.
    folder: String,
    /// Those that have findings.
    rules: Vec<Arc<Rule>>,
}

/// Reports that are known to be whole, with an index of their documents. Findings are read only as they are needed.
pub struct Merge {
    reports: Vec<Report>,
    /// By document.
    parts: Vec<Part>,
}

struct Report {
    path: PathBuf,
    /// The content of a pipe, which cannot be read twice.
    held: Option<Vec<u8>>,
    record: Option<Record>,
}

/// The lines of one document in one report.
pub struct Part {
    pub document: Arc<str>,
    report: usize,
    bytes: Range<u64>,
}

impl Merge {
    /// Fails with every damaged report, or else every missing share.
    pub fn open(paths: &[PathBuf]) -> Result<Merge, Vec<Failure>> {
        let opened: Vec<_> = paths.par_iter().enumerate().map(|(index, path)| Report::open(path, index)).collect();
        let (mut merge, mut failures) = (Merge { reports: Vec::new(), parts: Vec::new() }, Vec::new());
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
            failures = merge.gaps();
        }
        merge.parts.sort_by(|one, other| one.document.cmp(&other.document));
        if failures.is_empty() { Ok(merge) } else { Err(failures) }
    }

    pub fn documents(&self) -> Vec<&[Part]> {
        self.parts.chunk_by(|one, other| one.document == other.document).collect()
    }

    pub fn read(&self, parts: &[Part]) -> Result<FileReport, Failure> {
        let mut findings: Vec<Finding> = Vec::new();
        for part in parts {
            let report = &self.reports[part.report];
            report
                .read(part.bytes.clone(), &mut findings)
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
        let records = || self.shards().map(|(_, record)| record);
        let unsharded = self.parts.iter().filter(|part| self.reports[part.report].record.is_none()).count();
        Summary {
            files: unsharded + records().map(|record| record.files).sum::<usize>(),
            hidden: records().map(|record| record.hidden).sum(),
            ..Summary::default()
        }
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
        self.reports.iter().filter_map(|report| Some((report.path.as_path(), report.record.as_ref()?)))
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

/// What keeps the shards of one job from being each share exactly once.
fn gap_in(shards: &[(&Path, &Record)]) -> Option<String> {
    let (first, count) = (shards[0].0.display(), shards[0].1.count);
    let mut seen = BTreeMap::new();
    for (path, record) in shards {
        if record.count != count {
            return Some(format!(
                "{first} is one of {count} shards, but {} is one of {}",
                path.display(),
                record.count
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

impl Report {
    fn open(path: &Path, index: usize) -> Result<(Report, Vec<Part>), Failure> {
        let unreadable = |error: io::Error| Failure::io("read", path, &error);
        let held = match path.to_str() {
            Some("-") => Some(io::read_to_string(io::stdin()).map_err(unreadable)?.into_bytes()),
            _ if path.is_file() => None,
            _ => Some(std::fs::read(path).map_err(unreadable)?),
        };
        let scanned = match &held {
            Some(bytes) => scan(bytes.as_slice(), index),
            None => scan(BufReader::with_capacity(1 << 16, File::open(path).map_err(unreadable)?), index),
        };
        let damaged = |error| Failure::with_help(format!("{} is damaged: {error}", path.display()), RUN_AGAIN);
        let (record, parts) = scanned.map_err(damaged)?;
        Ok((Report { path: path.to_owned(), held, record }, parts))
    }

    fn read(&self, range: Range<u64>, findings: &mut Vec<Finding>) -> io::Result<()> {
        let mut bytes = vec![0; (range.end - range.start) as usize];
        match &self.held {
            Some(held) => bytes.copy_from_slice(&held[range.start as usize..range.end as usize]),
            None => {
                let mut file = File::open(&self.path)?;
                file.seek(SeekFrom::Start(range.start))?;
                file.read_exact(&mut bytes)?;
            }
        }
        let rules = self.record.as_ref().map_or(&[][..], |record| &record.rules);
        for line in serde_json::Deserializer::from_slice(&bytes).into_iter::<Line>() {
            findings.push(line?.into_finding(rules));
        }
        Ok(())
    }
}

/// Reads a report through once, to see that it is whole and where each document's lines are.
fn scan(mut input: impl BufRead, report: usize) -> io::Result<(Option<Record>, Vec<Part>)> {
    let (mut parts, mut record, mut checksum) = (Vec::<Part>::new(), None, Xxh3::new());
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
            record = Some(read_record(text)?);
            continue;
        }
        let line: Line = serde_json::from_slice(text)
            .map_err(|_| io::Error::other(format!("line {number} is not a jsonl finding")))?;
        [text, b"\n"].into_iter().for_each(|bytes| checksum.update(bytes));
        findings += 1;
        is_shard |= line.detail.is_some();
        match parts.last_mut().filter(|part| part.document == *line.document()) {
            Some(part) => part.bytes.end = end,
            None => parts.push(Part { document: line.document().clone(), report, bytes: start..end }),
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

fn read_record(text: &[u8]) -> io::Result<Record> {
    let unreadable = |_| io::Error::other("its closing record cannot be read");
    let Closing { shard: Version { format } } = serde_json::from_slice(text).map_err(unreadable)?;
    if format != FORMAT {
        return Err(io::Error::other(format!("this xprobe reads shard format {FORMAT}, not {format}")));
    }
    Ok(serde_json::from_slice::<Closing<Record>>(text).map_err(unreadable)?.shard)
}
