//! The baseline file: the findings that a team has accepted for now.
//!
//! After its header, a line is `file <tab> rule <tab> key-content <tab> message`. The rule and the message are there
//! for people; the hashes already cover them.

use std::path::Path;
use std::sync::OnceLock;

use foldhash::HashMap;

use super::{Base, Failure, FileReport, Finding, Identity};
use crate::xml::Reader;
use crate::xml::code::NOT_WELL_FORMED;

const HEADER: &str = "# xprobe baseline, format ";
const FORMAT: &str = "1";
const MAX_MESSAGE: usize = 200;
const REWRITE: &str = "write it again with `xprobe check --write-baseline FILE`";

/// A finding's `key` and `content`.
type Hashes = (u64, u64);

/// Recorded findings, by their document's name relative to the project.
pub struct Baseline {
    base: Base,
    known: HashMap<String, Vec<Hashes>>,
    /// For each key, the most findings that one document has with it.
    most: OnceLock<HashMap<u64, usize>>,
}

/// What a baseline did to one document's findings.
#[derive(Clone, Copy, Default)]
pub struct Matched {
    pub hidden: usize,
    /// Recorded, but no longer found.
    pub gone: usize,
    /// Whether it hid that the document is malformed, and so that no rule ran.
    pub is_unread: bool,
}

impl Baseline {
    pub fn read(path: &Path, base: Base, reader: &Reader) -> Result<Baseline, Failure> {
        let file = reader.read_text(path).map_err(|error| Failure::with_help(error.to_string(), REWRITE))?;
        let error = |line: usize, what: &str| Failure::with_help(format!("{}:{line}: {what}", path.display()), REWRITE);
        let mut lines = file.text().lines();
        match lines.next().and_then(|line| line.trim_end().strip_prefix(HEADER)) {
            Some(FORMAT) => {}
            Some(other) => return Err(error(1, &format!("this xprobe reads baseline format {FORMAT}, not {other}"))),
            None => return Err(error(1, "this is not an xprobe baseline")),
        }
        let mut known: HashMap<String, Vec<_>> = HashMap::default();
        for (line, number) in lines.zip(2..).filter(|(line, _)| !line.trim().is_empty()) {
            let what = if line.starts_with("<<<<<<<") { "a merge conflict is left here" } else { "a damaged line" };
            let (document, hashes) = parse_line(line).ok_or_else(|| error(number, what))?;
            known.entry(document.to_owned()).or_default().push(hashes);
        }
        Ok(Baseline { base, known, most: OnceLock::new() })
    }

    /// Takes out one finding for each recorded one that is like it.
    pub fn hide_known(&self, report: &mut FileReport) -> Matched {
        let known = self.known.get(&field(&self.base.relative(&report.document))).map_or(&[][..], Vec::as_slice);
        let is_malformed = |report: &FileReport| report.findings.iter().any(|found| found.rule() == NOT_WELL_FORMED);
        let (before, was_malformed) = (report.findings.len(), is_malformed(report));
        let mut unmatched = known.to_vec();
        if known.is_empty() {
            self.hide_errors_of_dtd(report);
        } else {
            // The surest matches go first, so that what is left is the finding that was added.
            pair_off(&mut unmatched, &mut report.findings, |hashes| hashes);
            pair_off(&mut unmatched, &mut report.findings, |(_, content)| (0, content));
            pair_off(&mut unmatched, &mut report.findings, |(key, _)| (key, 0));
        }
        let is_unread = was_malformed && !is_malformed(report);
        Matched { hidden: before - report.findings.len(), gone: unmatched.len(), is_unread }
    }

    /// A new document is not to blame for the old faults of a DTD that it shares.
    fn hide_errors_of_dtd(&self, FileReport { document, findings, .. }: &mut FileReport) {
        let count_keys = || {
            let mut most = HashMap::default();
            for mut entries in self.known.values().cloned() {
                entries.sort_unstable();
                for alike in entries.chunk_by(|one, other| one.0 == other.0) {
                    most.entry(alike[0].0).and_modify(|most| *most = alike.len().max(*most)).or_insert(alike.len());
                }
            }
            most
        };
        findings.retain(|finding| {
            let Identity { key, repeat, .. } = finding.identity;
            let is_in_dtd = finding.lies_outside(document) && finding.rule().starts_with("dtd/");
            !is_in_dtd || self.most.get_or_init(count_keys).get(&key).is_none_or(|most| repeat as usize >= *most)
        });
    }
}

/// Removes, in pairs, entries and findings that agree in the part of their hashes that `part` keeps.
fn pair_off(entries: &mut Vec<Hashes>, findings: &mut Vec<Finding>, part: fn(Hashes) -> Hashes) {
    let mut waiting: HashMap<Hashes, Vec<Hashes>> = HashMap::default();
    entries.drain(..).for_each(|entry| waiting.entry(part(entry)).or_default().push(entry));
    findings.retain(|Finding { identity: Identity { key, content, .. }, .. }| {
        waiting.get_mut(&part((*key, *content))).and_then(Vec::pop).is_none()
    });
    entries.extend(waiting.into_values().flatten());
    entries.sort_unstable();
}

fn parse_line(line: &str) -> Option<(&str, Hashes)> {
    let mut fields = line.split('\t');
    let document = fields.next()?;
    let (key, content) = fields.nth(1)?.split_once('-')?;
    Some((document, (u64::from_str_radix(key, 16).ok()?, u64::from_str_radix(content, 16).ok()?)))
}

/// Gathers the lines of a new baseline.
pub struct BaselineWriter {
    base: Base,
    lines: Vec<String>,
}

impl BaselineWriter {
    pub fn new(base: Base) -> BaselineWriter {
        BaselineWriter { base, lines: Vec::new() }
    }

    pub fn record(&mut self, document: &str, findings: &[Finding]) {
        let document = field(&self.base.relative(document));
        self.lines.extend(findings.iter().map(|finding| {
            let Identity { key, content, .. } = finding.identity;
            let message = finding.message[..finding.message.floor_char_boundary(MAX_MESSAGE)].trim_end();
            format!("{document}\t{}\t{key:016x}-{content:016x}\t{}\n", field(finding.rule()), field(message))
        }));
    }

    pub fn finish(mut self) -> String {
        self.lines.sort_unstable();
        format!("{HEADER}{FORMAT}\n{}", self.lines.concat())
    }
}

/// Keeps tabs, line breaks and terminal controls out of a field.
fn field(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() { escaped.extend(character.escape_default()) } else { escaped.push(character) }
    }
    escaped
}
