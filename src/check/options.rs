//! The settings of a run, whether they come from a configuration file, from flags or from a library's caller.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{FileGlobs, Selector, Shard};
use crate::datatypes::Version;
use crate::diagnostic::{Failure, Severity};
use crate::files::{Base, Files, OutputPath};
use crate::validators::{LoadOptions, RulesetSource};
use crate::xml::{Limits, Reader, ReaderOptions};

/// Its paths are as they are reached from the working directory.
#[derive(Default)]
pub struct Options {
    /// The configuration file, if one was read.
    pub file: Option<PathBuf>,
    pub rules: RuleOptions,
    pub suppressions: bool,
    pub inputs: InputOptions,
    pub reading: ReadingOptions,
    pub report: OutputOptions,
    pub baseline: Option<PathBuf>,
    pub write_baseline: Option<OutputPath>,
    pub jobs: Option<NonZeroUsize>,
    pub timings: bool,
}

impl Options {
    /// The folder that a baseline's names are relative to, so that it serves from any working directory.
    pub fn project(&self, files: &Files, working: &Path) -> Base {
        let configured = self.file.as_deref().and_then(Path::parent);
        Base::new(files, working, configured.or_else(|| files.git_root(working)).unwrap_or(working))
    }
}

#[derive(Clone, Default)]
pub struct RuleOptions {
    /// For all files. If there are none, each document gets the built-ins that fit it.
    pub rulesets: Vec<RulesetSource>,
    /// Also for all files, but they leave the built-ins on.
    pub implied: Vec<RulesetSource>,
    pub severities: Severities,
    /// In order, each adding to what stands before it.
    pub overrides: Vec<Override>,
    pub load: LoadOptions,
    pub select: Vec<Selector>,
    pub ignore: Vec<Selector>,
    /// A flag has replaced the configured rulesets, so the configuration may name rules that are not loaded.
    pub rulesets_replaced: bool,
    /// The parameters and phase in `load` that no ruleset need have, for the same reason.
    pub optional: Vec<String>,
}

/// `None` turns a rule off.
pub type Severities = Vec<(Selector, Option<Severity>)>;

#[derive(Clone)]
pub struct Override {
    pub files: FileGlobs,
    pub rulesets: Vec<RulesetSource>,
    pub severities: Severities,
}

impl RuleOptions {
    /// The rulesets for all files and for some.
    pub fn all_rulesets(&self) -> impl Iterator<Item = &RulesetSource> {
        self.rulesets.iter().chain(self.overrides.iter().flat_map(|added| &added.rulesets))
    }
}

#[derive(Default)]
pub struct InputOptions {
    pub include: Option<FileGlobs>,
    pub exclude: Option<FileGlobs>,
    /// Holds files that were named outright to `include` and `exclude` too.
    pub force_exclude: bool,
    pub files_from: Option<PathBuf>,
    pub shard: Option<Shard>,
}

#[derive(Clone, Debug, Default)]
pub struct ReadingOptions {
    pub catalogs: Vec<PathBuf>,
    pub dtd: Option<PathBuf>,
    pub xinclude: bool,
    /// Folders that references may read from. A file stands for its folder.
    pub allowed: Vec<PathBuf>,
    /// Leaves out the working directory and the git work tree around it, which are otherwise allowed.
    pub confined: bool,
    pub limits: Limits,
}

impl ReadingOptions {
    /// A reader that may also read in `folders` and beside the rulesets.
    pub fn open(&self, files: &Files, rules: &RuleOptions, folders: Vec<PathBuf>) -> Result<Arc<Reader>, Failure> {
        let ReadingOptions { catalogs, dtd, mut allowed, confined, limits, .. } = self.clone();
        allowed.extend(folders.into_iter().chain(rules.all_rulesets().filter_map(RulesetSource::file).cloned()));
        let reader = Reader::new(ReaderOptions { files: files.clone(), catalogs, allowed, confined, limits, dtd });
        reader.map(Arc::new).map_err(|error| Failure::new(error.to_string()))
    }
}

#[derive(Default)]
pub struct OutputOptions {
    pub format: Format,
    pub output: Option<OutputPath>,
    pub fail_on: FailOn,
    pub max_findings: Option<usize>,
    pub statistics: bool,
    pub color: Option<Color>,
    pub quiet: bool,
}

#[derive(Clone, Copy, Default)]
pub struct EngineOptions {
    pub xinclude: bool,
    pub suppressions: bool,
    pub timed: bool,
    pub detail: Detail,
}

/// What findings carry beyond the basics. Each costs time, so a run asks only for what its report shows.
#[derive(Clone, Copy, Default)]
pub struct Detail {
    pub excerpts: bool,
    pub identities: bool,
    pub trace: bool,
}

/// A setting with a few named values.
pub trait Choice: Copy + Send + Sync + 'static {
    /// Each value with its name and, for the help, what it means.
    const ALL: &[(Self, &str, &str)];

    fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().find(|(_, known, _)| known.eq_ignore_ascii_case(name)).map(|(value, ..)| *value)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Text,
    Short,
    Jsonl,
    Sarif,
    Silcn,
    Svrl,
    Junit,
    Github,
    Gitlab,
    Html,
}

impl Choice for Version {
    const ALL: &[(Self, &str, &str)] =
        &[(Version::V1_0, "1.0", "XML Schema 1.0"), (Version::V1_1, "1.1", "XML Schema 1.1")];
}

impl Choice for Format {
    const ALL: &[(Self, &str, &str)] = &[
        (Format::Text, "text", "Source snippets, for people"),
        (Format::Short, "short", "One line a finding: `file:line:col: severity[rule] message`"),
        (Format::Jsonl, "jsonl", "One JSON object a line"),
        (Format::Sarif, "sarif", "SARIF 2.1.0, for GitHub code scanning"),
        (Format::Silcn, "silcn", "A SILCN report, as XMLProbe writes it"),
        (Format::Svrl, "svrl", "Schematron's report language, one report a document"),
        (Format::Junit, "junit", "JUnit XML, for the test tab of Jenkins or GitLab"),
        (Format::Github, "github", "GitHub Actions annotations"),
        (Format::Gitlab, "gitlab", "GitLab Code Quality"),
        (Format::Html, "html", "One self-contained page with charts, filters and snippets"),
    ];
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum FailOn {
    #[default]
    Error,
    Warning,
    Note,
    Never,
}

impl Choice for FailOn {
    const ALL: &[(Self, &str, &str)] = &[
        (FailOn::Error, "error", ""),
        (FailOn::Warning, "warning", ""),
        (FailOn::Note, "note", ""),
        (FailOn::Never, "never", ""),
    ];
}

impl FailOn {
    pub fn is_reached_by(self, highest: Option<Severity>) -> bool {
        let least = match self {
            FailOn::Error => Severity::Error,
            FailOn::Warning => Severity::Warning,
            FailOn::Note => Severity::Note,
            FailOn::Never => return false,
        };
        highest >= Some(least)
    }
}

#[derive(Clone, Copy, Default)]
pub enum Color {
    #[default]
    Auto,
    Always,
    Never,
}

impl Choice for Color {
    const ALL: &[(Self, &str, &str)] =
        &[(Color::Auto, "auto", ""), (Color::Always, "always", ""), (Color::Never, "never", "")];
}

pub fn parse_pair(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(name, value)| (name.to_owned(), value.to_owned())).ok_or("expected NAME=VALUE")
}

/// Bytes, or a number of K, M or G, each 1,024 times the one before.
pub fn parse_size(text: &str) -> Result<u64, &'static str> {
    let (digits, unit) = text.split_at(text.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(text.len()));
    let factor: Option<u64> = match unit.trim().to_ascii_uppercase().as_str() {
        "" | "B" => Some(1),
        "K" | "KB" | "KIB" => Some(1 << 10),
        "M" | "MB" | "MIB" => Some(1 << 20),
        "G" | "GB" | "GIB" => Some(1 << 30),
        _ => None,
    };
    let bytes = factor.zip(digits.parse().ok()).and_then(|(factor, number)| factor.checked_mul(number));
    bytes.ok_or("expected a whole number of bytes, or of K, M or G, such as 500M")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_a_unit() {
        assert_eq!(["7", "2k", "3 MB", "1GiB"].map(parse_size), [Ok(7), Ok(2048), Ok(3 << 20), Ok(1 << 30)]);
        assert!(["", "M", "1.5G", "-1", "99999999999999G"].map(parse_size).iter().all(Result::is_err));
    }
}
