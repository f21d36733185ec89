//! The baseline file: the findings that a team has accepted for now.
//!
//! After its header, a line is `file <tab> rule <tab> key-content <tab> message`. The message is there for people; the
//! hashes already cover it and the rule.

use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use foldhash::HashMap;

use super::{BaselineCounts, FileReport, Finding, Identity};
use crate::diagnostic::Failure;
use crate::files::{Base, Files, lossy_name};
use crate::xml::Reader;
use crate::xml::chars::is_bidi_control;

const HEADER: &str = "# xprobe baseline, format ";
const FORMAT: &str = "1";
const MAX_MESSAGE_BYTES: usize = 200;
const REWRITE: &str = "write it again with `xprobe check --write-baseline FILE`";

/// A finding's `key` and `content`.
type Hashes = (u64, u64);

/// Recorded findings, by their document's name relative to the project.
pub struct Baseline {
    base: Base,
    documents: HashMap<String, Entries>,
    /// The recorded rule ids, by what is left of each once it is renumbered.
    ids: HashMap<String, Vec<String>>,
    /// For each key, the most findings that one document has with it.
    max_repeats: OnceLock<HashMap<u64, usize>>,
}

#[derive(Default)]
struct Entries {
    hashes: Vec<Hashes>,
    was_checked: AtomicBool,
}

/// For the findings of one document whose rules have generated ids: from the hashes that each has under its own id or a
/// recorded one, to those that it has under any of them.
#[derive(Default)]
pub struct Renamed(HashMap<u64, u64>);

impl Renamed {
    fn apply(&self, (key, content): Hashes) -> Hashes {
        [key, content].map(|hash| self.0.get(&hash).copied().unwrap_or(hash)).into()
    }
}

impl Baseline {
    pub fn read(path: &Path, base: Base, reader: &Reader) -> Result<Baseline, Failure> {
        let file = reader.read_text(&reader.files().named(path));
        Baseline::parse(file.map_err(|error| Failure::with_help(error.to_string(), REWRITE))?.text(), path, base)
    }

    pub fn parse(text: &str, path: &Path, base: Base) -> Result<Baseline, Failure> {
        let error = |line: usize, what: &str| Failure::with_help(format!("{}:{line}: {what}", path.display()), REWRITE);
        let mut lines = text.lines();
        match lines.next().and_then(|line| line.trim_end().strip_prefix(HEADER)) {
            Some(FORMAT) => {}
            Some(other) => return Err(error(1, &format!("this xprobe reads baseline format {FORMAT}, not {other}"))),
            None => return Err(error(1, "this is not an xprobe baseline")),
        }
        let (mut documents, mut rules) = (HashMap::<String, Entries>::default(), std::collections::BTreeSet::new());
        for (line, number) in lines.zip(2..).filter(|(line, _)| !line.trim().is_empty()) {
            let what = if line.starts_with("<<<<<<<") { "a merge conflict is left here" } else { "a damaged line" };
            let (document, rule, hashes) = parse_line(line).ok_or_else(|| error(number, what))?;
            documents.entry(document.to_owned()).or_default().hashes.push(hashes);
            rules.insert(rule);
        }
        let mut ids = HashMap::<String, Vec<String>>::default();
        rules.into_iter().for_each(|id| ids.entry(without_numbers(id)).or_default().push(id.to_owned()));
        Ok(Baseline { base, documents, ids, max_repeats: OnceLock::new() })
    }

    /// A generated id starts with the id of its pattern, which some tools number anew on each build.
    /// `identity_as` gives the identity that a finding would have under an id.
    pub(super) fn note_renamed(&self, id: &str, identity_as: impl Fn(&str) -> Identity, renamed: &mut Renamed) {
        let stem = without_numbers(id);
        let Some(recorded) = self.ids.get(&stem).filter(|recorded| **recorded != [id]) else { return };
        let common = identity_as(&stem);
        for spelled in recorded.iter().map(String::as_str).chain([id]).map(&identity_as) {
            renamed.0.extend([(spelled.key, common.key), (spelled.content, common.content)]);
        }
    }

    /// Takes out one finding for each recorded one that is like it.
    pub(super) fn hide_known(&self, report: &mut FileReport, renamed: &Renamed) {
        // The second is how the first release named a file that was reached through a link, or whose name is not UTF-8.
        let earlier_name = lossy_name(&report.document);
        let names = [self.base.relative(&report.document), self.base.relative_as_spelled(&earlier_name)];
        let (mut counts, findings) = (BaselineCounts::default(), &mut report.findings);
        if let Some(entries) = names.iter().find_map(|name| self.documents.get(&escape_field(name))) {
            entries.was_checked.store(true, Ordering::Relaxed);
            let mut unmatched = entries.hashes.iter().map(|&hashes| renamed.apply(hashes)).collect();
            // The surest matches go first, so that what is left is the finding that was added.
            let parts: [fn(Hashes) -> Hashes; 3] = [|both| both, |(_, content)| (0, content), |(key, _)| (key, 0)];
            for part in parts {
                pair_off(&mut unmatched, findings, renamed, part, &mut counts);
            }
            counts.gone = unmatched.len();
        } else {
            let is_known = |finding: &mut Finding| self.knows_from_another_document(finding, &report.document);
            findings.extract_if(.., is_known).for_each(|finding| counts.hide(&finding));
        }
        report.baseline = counts;
    }

    /// A new document is not to blame for the old errors of a grammar that it shares.
    fn knows_from_another_document(&self, finding: &Finding, document: &str) -> bool {
        let count_keys = || {
            let mut most = HashMap::default();
            for mut entries in self.documents.values().map(|entries| entries.hashes.clone()) {
                entries.sort_unstable();
                for alike in entries.chunk_by(|one, other| one.0 == other.0) {
                    most.entry(alike[0].0).and_modify(|most| *most = alike.len().max(*most)).or_insert(alike.len());
                }
            }
            most
        };
        let Identity { key, repeat, .. } = finding.identity;
        finding.rule.properties.may_be_shared
            && finding.lies_outside(document)
            && self.max_repeats.get_or_init(count_keys).get(&key).is_some_and(|most| (repeat as usize) < *most)
    }

    /// Once all documents are checked: the number of entries whose file no longer exists.
    pub fn entries_of_deleted_files(&self, files: &Files) -> usize {
        let is_deleted = |(name, entries): &(&String, &Entries)| {
            !entries.was_checked.load(Ordering::Relaxed) && !files.exists(&self.base.folder().join(name))
        };
        self.documents.iter().filter(is_deleted).map(|(_, entries)| entries.hashes.len()).sum()
    }
}

/// Removes, in pairs, entries and findings that agree in the part of their hashes that `part` keeps.
fn pair_off(
    entries: &mut Vec<Hashes>,
    findings: &mut Vec<Finding>,
    renamed: &Renamed,
    part: fn(Hashes) -> Hashes,
    counts: &mut BaselineCounts,
) {
    let mut waiting: HashMap<Hashes, Vec<Hashes>> = HashMap::default();
    entries.drain(..).for_each(|entry| waiting.entry(part(entry)).or_default().push(entry));
    let has_entry = |Finding { identity: Identity { key, content, .. }, .. }: &mut Finding| {
        waiting.get_mut(&part(renamed.apply((*key, *content)))).and_then(Vec::pop).is_some()
    };
    findings.extract_if(.., has_entry).for_each(|finding| counts.hide(&finding));
    entries.extend(waiting.into_values().flatten());
    entries.sort_unstable();
}

/// A generated id without the digits before its closing hash.
fn without_numbers(id: &str) -> String {
    let (family, hash) = id.split_at(id.rfind('-').unwrap_or(0));
    family.replace(|character: char| character.is_ascii_digit(), "") + hash
}

fn parse_line(line: &str) -> Option<(&str, &str, Hashes)> {
    let mut fields = line.split('\t');
    let (document, rule) = (fields.next()?, fields.next()?);
    let (key, content) = fields.next()?.split_once('-')?;
    Some((document, rule, (u64::from_str_radix(key, 16).ok()?, u64::from_str_radix(content, 16).ok()?)))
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
        let document = escape_field(&self.base.relative(document));
        self.lines.extend(findings.iter().map(|finding| {
            let Identity { key, content, .. } = finding.identity;
            let message = finding.message[..finding.message.floor_char_boundary(MAX_MESSAGE_BYTES)].trim_end();
            let message = message.replace(is_bidi_control, "");
            format!(
                "{document}\t{}\t{key:016x}-{content:016x}\t{}\n",
                escape_field(finding.rule()),
                escape_field(&message)
            )
        }));
    }

    pub fn finish(mut self) -> String {
        self.lines.sort_unstable();
        format!("{HEADER}{FORMAT}\n{}", self.lines.concat())
    }
}

/// Keeps tabs, line breaks and terminal controls out of a field.
fn escape_field(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() { escaped.extend(character.escape_default()) } else { escaped.push(character) }
    }
    escaped
}
