//! The record that closes a shard's report. Later releases only add fields to format 1, and give each a default.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::{fmt, io};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use crate::check::{Input, Shard};
use crate::diagnostic::{ExpressionContext, Rule, Severity};
use crate::files::Files;
use crate::report::coverage::CoverageCounts;
use crate::report::jsonl::write_json;
use crate::report::summary::{Summary, Unchecked};

const FORMAT: u32 = 1;
/// Opens the last field, which is a hash of the text before it.
const SEAL: &str = ",\"seal\":\"";

/// Which shard of which job a run is.
#[derive(Clone)]
pub struct ShardInfo {
    shard: Shard,
    corpus: String,
    sizes: Option<String>,
    rulesets: String,
    folder: String,
    run_id: Option<String>,
}

impl ShardInfo {
    /// `inputs` are the files of all the shards, and `settings` whatever decides what is found in them.
    pub fn new<'a>(
        shard: Shard,
        inputs: &[Input],
        files: &Files,
        settings: impl Iterator<Item = &'a str>,
        folder: String,
        run_id: Option<&str>,
    ) -> ShardInfo {
        let size = |input: &Input| files.metadata(input.path()).ok().map(|found| found.size.to_le_bytes());
        let sizes: Option<Vec<_>> = (shard.count > 1).then(|| inputs.par_iter().map(size).collect()).flatten();
        ShardInfo {
            shard,
            corpus: digest(inputs.iter().map(|input| input.name.as_bytes())),
            sizes: sizes.map(|sizes| digest(sizes.iter().map(|size| &size[..]))),
            rulesets: digest(settings.map(str::as_bytes)),
            folder,
            run_id: run_id.map(str::to_owned),
        }
    }

    /// `checksum` covers all the lines before this one.
    pub fn write_record(&self, summary: &Summary, checksum: &Xxh3, out: &mut String) -> fmt::Result {
        let ShardInfo { shard: Shard { index, count }, corpus, sizes, rulesets, folder, run_id } = self.clone();
        let shard = Record {
            format: FORMAT,
            index,
            count,
            files: summary.files,
            findings: summary.total().all(),
            hidden: summary.baseline.hidden,
            complete: summary.is_complete(),
            unchecked: summary.unchecked.clone(),
            checksum: format!("{:016x}", checksum.digest()),
            corpus,
            rulesets,
            folder,
            rules: summary.by_rule.keys().map(|rule| RuleRecord::from(&**rule)).collect(),
            sizes,
            run_id,
            excused: summary.baseline.unchecked.clone(),
            coverage: Some(summary.coverage.clone()),
        };
        let mut text = String::new();
        write_json(&mut text, &Closing { shard })?;
        let open = text.strip_suffix("}}").ok_or(fmt::Error)?;
        out.extend([open, &seal(open.as_bytes()), "\n"]);
        Ok(())
    }
}

/// The end of a record that starts with `open`.
fn seal(open: &[u8]) -> String {
    format!("{SEAL}{:016x}\"}}}}", xxh3_64(open))
}

fn digest<'a>(parts: impl Iterator<Item = &'a [u8]>) -> String {
    let mut hash = Xxh3::new();
    parts.flat_map(|part| [part, b"\0"]).for_each(|bytes| hash.update(bytes));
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
pub struct Record {
    format: u32,
    pub index: u32,
    pub count: u32,
    pub files: usize,
    pub findings: usize,
    /// By a baseline.
    pub hidden: usize,
    pub complete: bool,
    pub unchecked: Vec<Unchecked>,
    pub checksum: String,
    /// Digests of the whole list of files and of the rules with their settings, which all shards of one job share.
    pub corpus: String,
    pub rulesets: String,
    /// Where it ran, from the top of the git work tree.
    pub folder: String,
    /// Those that have findings.
    rules: Vec<RuleRecord>,
    /// A digest of the sizes of all the job's files, unless this shard's machine lacks some.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sizes: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub run_id: Option<String>,
    /// By rule id, the hidden findings that mean that a document was not checked in full.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub excused: BTreeMap<String, usize>,
    /// Every record that has this is sealed too. The first release wrote neither.
    #[serde(default)]
    pub coverage: Option<CoverageCounts>,
}

impl Record {
    pub fn read(text: &[u8]) -> io::Result<Record> {
        let unreadable = |_| io::Error::other("its closing record cannot be read");
        let Closing { shard: Version { format } } = serde_json::from_slice(text).map_err(unreadable)?;
        if format != FORMAT {
            return Err(io::Error::other(format!("this xprobe reads shard format {FORMAT}, not {format}")));
        }
        let record = serde_json::from_slice::<Closing<Record>>(text).map_err(unreadable)?.shard;
        let is_intact = match memchr::memmem::rfind(text, SEAL.as_bytes()).map(|at| text.split_at(at)) {
            Some((open, end)) => end == seal(open).as_bytes(),
            None => record.coverage.is_none() && record.complete == record.unchecked.is_empty(),
        };
        if is_intact { Ok(record) } else { Err(io::Error::other("its closing record was changed")) }
    }

    /// In their order.
    pub fn take_rules(&mut self) -> Vec<Arc<Rule>> {
        self.rules.drain(..).map(|rule| Arc::new(rule.into())).collect()
    }
}

#[derive(Serialize, Deserialize)]
struct RuleRecord {
    id: String,
    number: u32,
    severity: Severity,
    summary: String,
    help: Option<String>,
    language: String,
    namespaces: Vec<(String, String)>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    url: Option<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    has_generated_id: bool,
}

impl From<&Rule> for RuleRecord {
    fn from(rule: &Rule) -> RuleRecord {
        RuleRecord {
            id: rule.id.clone(),
            number: rule.number,
            severity: rule.severity,
            summary: rule.summary.clone(),
            help: rule.help.clone(),
            language: rule.context().language.to_string(),
            namespaces: rule.context().namespaces.clone(),
            url: rule.url.clone(),
            has_generated_id: rule.properties.has_generated_id,
        }
    }
}

impl From<RuleRecord> for Rule {
    fn from(record: RuleRecord) -> Rule {
        let RuleRecord { id, number, severity, summary, help, language, namespaces, url, has_generated_id } = record;
        let context = Some(Arc::new(ExpressionContext { language: language.into(), namespaces }));
        let mut rule = Rule { number, summary, help, url, context, ..Rule::new(id, severity) };
        rule.properties.has_generated_id = has_generated_id;
        rule
    }
}
