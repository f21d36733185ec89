//! Every command and flag, declared once for the parser, the help, the man page and the completions.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

use crate::check::options::{Choice, Color, FailOn, Format, parse_pair, parse_size};
use crate::check::{Selector, Shard};
use crate::datatypes::Version;

const EXAMPLES: &str = "\
Examples:
  xprobe check .                              validate against what each document names
  xprobe check -r rules.sch invoices          apply a Schematron, SILCN or YAML ruleset
  xprobe xpath '//xref[not(@rid)]' a.xml      try an expression
  xprobe explain dtd/content-model            read about a built-in rule";

const CHECK_EXAMPLES: &str = "\
Examples:
  xprobe check -r dtd -r house.yaml --catalog dtd/catalog.xml articles
  xprobe check -r rules.sch --format sarif -o report.sarif 'invoices/**/*.xml'
  git ls-files '*.xml' | xprobe check --files-from -
  xprobe check --write-baseline xprobe-baseline.txt      accept today's findings
  xprobe check --baseline xprobe-baseline.txt            fail only for new ones

Exit status:
  0  everything was checked, and nothing reached --fail-on
  1  a finding reached --fail-on
  2  the job was not done in full";

const XPATH_EXAMPLES: &str = "\
Examples:
  xprobe xpath 'count(//fig)' article.xml
  xprobe xpath --location '//cbc:ID' invoices           the root element's prefixes are bound
  xprobe xpath -n h=http://www.w3.org/1999/xhtml '//h:a/@href' page.xhtml";

const MERGE_EXAMPLES: &str = "\
Examples:
  xprobe check --format jsonl --shard 1/2 -o 1.jsonl
  xprobe check --format jsonl --shard 2/2 -o 2.jsonl
  xprobe merge 1.jsonl 2.jsonl --format html -o report.html";

/// A fast linter for XML: XML Schema, RELAX NG and DTD validation, Schematron, SILCN and YAML rules, XProc and XSpec checks
#[derive(Parser)]
#[command(name = "xprobe", version, after_help = EXAMPLES, max_term_width = 110)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// When to use colour; `auto` honours NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", value_parser = choice::<Color>(), help_heading = "Terminal", display_order = 900)]
    pub color: Option<Color>,
    /// Leave out the summary and the progress bar
    #[arg(short, long, global = true, help_heading = "Terminal", display_order = 900)]
    pub quiet: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Check files, folders or globs against rulesets
    #[command(after_help = CHECK_EXAMPLES)]
    Check(Box<CheckArgs>),
    /// Print the result of an XPath 3.1 expression, one item a line
    #[command(after_help = XPATH_EXAMPLES)]
    Xpath(XpathArgs),
    /// Load rulesets, report their errors and list their rules
    #[command(after_help = "Examples:\n  xprobe rules xproc\n  xprobe rules house.yaml --format markdown")]
    Rules(RulesArgs),
    /// Show what a rule flags and why, with a bad and a good example
    #[command(after_help = "Examples:\n  xprobe explain dtd/content-model\n  xprobe explain long-title -r house.yaml")]
    Explain(ExplainArgs),
    /// Run the examples that rulesets carry
    #[command(after_help = "Examples:\n  xprobe test house.yaml")]
    Test(TestArgs),
    /// Join jsonl reports into one report of any format
    #[command(after_help = MERGE_EXAMPLES)]
    Merge(MergeArgs),
    /// Print a completion script for a shell
    #[command(after_help = "Examples:\n  xprobe completions bash > ~/.local/share/bash-completion/completions/xprobe")]
    Completions { shell: clap_complete::Shell },
    /// Print a man page
    #[command(after_help = "Examples:\n  xprobe man check | man -l -\n  xprobe man -o ~/.local/share/man/man1")]
    Man {
        /// The command whose page is wanted [default: xprobe itself]
        command: Option<String>,
        /// Write every page into this folder
        #[arg(short, long, value_name = "DIR", conflicts_with = "command", value_hint = ValueHint::DirPath)]
        output: Option<PathBuf>,
    },
    /// Print a JSON Schema, for editors to complete YAML files with
    #[command(after_help = "Examples:\n  xprobe schema config > xprobe.schema.json")]
    Schema { kind: SchemaKind },
}

#[derive(Args, Default)]
pub struct CheckArgs {
    /// Files, folders, globs, or - for standard input [default: .]
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub rules: RuleArgs,
    #[command(flatten)]
    pub files: FileArgs,
    #[command(flatten)]
    pub reading: ReadingArgs,
    #[command(flatten)]
    pub report: ReportArgs,
    /// Report only the findings that this baseline lacks
    #[arg(long, value_name = "FILE", help_heading = "Baseline")]
    pub baseline: Option<PathBuf>,
    /// Record today's findings as the baseline, and exit 0
    #[arg(long, value_name = "FILE", help_heading = "Baseline")]
    pub write_baseline: Option<PathBuf>,
    /// Report every finding, although the configuration names a baseline
    #[arg(long, conflicts_with = "baseline", help_heading = "Baseline")]
    pub no_baseline: bool,
    /// The number of threads [default: all cores]
    #[arg(short, long, value_name = "N", help_heading = "Run")]
    pub jobs: Option<NonZeroUsize>,
    /// Mark a shard's report as one of this run, for `xprobe merge --run-id`
    #[arg(long, value_name = "ID", help_heading = "Run")]
    pub run_id: Option<String>,
    /// Show the time of each phase and the slowest rules, on standard error
    #[arg(long, help_heading = "Run")]
    pub timings: bool,
    #[command(flatten)]
    pub config: ConfigArgs,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Rules")]
pub struct RuleArgs {
    /// dtd, xml-id, xml-model, xproc, xsd, xspec, a grammar, or a file in SILCN, YAML or Schematron; repeatable [default: the built-ins that fit each file]
    #[arg(short, long = "ruleset", value_name = "NAME|FILE")]
    pub rulesets: Vec<PathBuf>,
    /// Run only these rules: ids or globs, separated by commas
    #[arg(long, value_name = "RULES", value_delimiter = ',', value_parser = selector)]
    pub select: Vec<Selector>,
    /// Do not run these rules: ids or globs, separated by commas
    #[arg(long, value_name = "RULES", value_delimiter = ',', value_parser = selector)]
    pub ignore: Vec<Selector>,
    /// Replace a global variable's value with this text; repeatable
    #[arg(long = "param", value_name = "NAME=VALUE", value_parser = parse_pair)]
    pub params: Vec<(String, String)>,
    /// The Schematron phase to run
    #[arg(long, value_name = "NAME")]
    pub phase: Option<String>,
    /// Apply the xml-model instructions of this group
    #[arg(long, value_name = "NAME")]
    pub model_group: Option<String>,
    /// The version of XML Schema [default: 1.1, unless a schema's vc:maxVersion rules it out]
    #[arg(long, value_name = "VERSION", value_parser = choice::<Version>())]
    pub xsd_version: Option<Version>,
    /// Honour <!-- xprobe-ignore RULE --> comments in documents
    #[arg(long)]
    pub suppressions: bool,
    /// Do not honour them, although the configuration says to
    #[arg(long, conflicts_with = "suppressions")]
    pub no_suppressions: bool,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Files")]
pub struct FileArgs {
    /// Take from folders only the files that match; repeatable
    #[arg(long, value_name = "GLOB")]
    pub include: Vec<String>,
    /// Leave out of folders the files that match; repeatable
    #[arg(long, value_name = "GLOB")]
    pub exclude: Vec<String>,
    /// Apply --include and --exclude to files that are named outright too
    #[arg(long)]
    pub force_exclude: bool,
    /// Check the files that this one lists, one a line; - is standard input
    #[arg(long, value_name = "FILE")]
    pub files_from: Option<PathBuf>,
    /// Check standard input as if it were this file
    #[arg(long, value_name = "PATH")]
    pub stdin_filename: Option<PathBuf>,
    /// Print the files that would be checked, and stop
    #[arg(long)]
    pub list_files: bool,
    /// Check the I-th of N stable shards of the files, for `xprobe merge`
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Reading")]
pub struct ReadingArgs {
    /// An XML catalog, tried before XML_CATALOG_FILES or /etc/xml/catalog; repeatable
    #[arg(long = "catalog", value_name = "FILE")]
    pub catalogs: Vec<PathBuf>,
    /// Use this DTD in place of each DOCTYPE's external subset; `check` then validates against it
    #[arg(long, value_name = "FILE")]
    pub dtd: Option<PathBuf>,
    /// Expand XIncludes first
    #[arg(long)]
    pub xinclude: bool,
    /// One more folder that references may read from; repeatable
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub allow_path: Vec<PathBuf>,
    /// The most text that entities may add to a document, such as 500M
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_entity_expansion: Option<u64>,
    /// The deepest nesting of elements
    #[arg(long, value_name = "N")]
    pub max_depth: Option<u32>,
    /// The deepest nesting of entities and XIncludes
    #[arg(long, value_name = "N")]
    pub max_include_depth: Option<u32>,
    /// The size of the largest file to read, such as 3G
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_file_size: Option<u64>,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Report")]
pub struct ReportArgs {
    /// The report's format [default: text]
    #[arg(long, value_name = "FORMAT", value_parser = choice::<Format>())]
    pub format: Option<Format>,
    /// Write the report to this file, whole or not at all
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The least severity that gives exit 1 [default: error]
    #[arg(long, value_name = "LEVEL", value_parser = choice::<FailOn>())]
    pub fail_on: Option<FailOn>,
    /// Keep only the N most severe findings in the report; the exit code counts all
    #[arg(long, value_name = "N")]
    pub max_findings: Option<usize>,
    /// Close with a table of findings by rule [default: on a terminal, when there are many]
    #[arg(long)]
    pub statistics: bool,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Configuration")]
pub struct ConfigArgs {
    /// Read this file in place of the nearest xprobe.yaml
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Read no configuration file
    #[arg(long, conflicts_with = "config")]
    pub no_config: bool,
}

#[derive(Args)]
pub struct XpathArgs {
    /// An XPath 3.1 expression
    #[arg(value_name = "EXPR", allow_hyphen_values = true)]
    pub expression: String,
    /// Files, folders, globs or -; each document in turn is the context
    #[arg(value_name = "FILE")]
    pub paths: Vec<PathBuf>,
    /// Bind a prefix; `=URI` sets the namespace of names with no prefix; repeatable
    #[arg(short, long = "namespace", value_name = "PREFIX=URI", value_parser = parse_pair)]
    pub namespaces: Vec<(String, String)>,
    /// Start each line with the item's file, line and column
    #[arg(short, long)]
    pub location: bool,
    #[command(flatten)]
    pub reading: ReadingArgs,
    #[command(flatten)]
    pub config: ConfigArgs,
}

#[derive(Args)]
pub struct RulesArgs {
    /// Built-in names or files [default: the configured rulesets, or else the built-ins]
    #[arg(value_name = "RULESET")]
    pub rulesets: Vec<PathBuf>,
    /// How to list them
    #[arg(long, value_name = "FORMAT", default_value = "text")]
    pub format: ListFormat,
    /// The Schematron phase to list
    #[arg(long, value_name = "NAME")]
    pub phase: Option<String>,
    #[command(flatten)]
    pub reading: ReadingArgs,
    #[command(flatten)]
    pub config: ConfigArgs,
}

#[derive(Args)]
pub struct ExplainArgs {
    /// A rule's id
    pub rule: String,
    /// Look in this ruleset as well as the built-ins; repeatable [default: the configured rulesets]
    #[arg(short, long = "ruleset", value_name = "FILE")]
    pub rulesets: Vec<PathBuf>,
    #[command(flatten)]
    pub config: ConfigArgs,
}

#[derive(Args)]
pub struct TestArgs {
    /// Built-in names or files [default: the configured rulesets, apart from the built-ins]
    #[arg(value_name = "RULESET")]
    pub rulesets: Vec<PathBuf>,
    #[command(flatten)]
    pub reading: ReadingArgs,
    #[command(flatten)]
    pub config: ConfigArgs,
}

#[derive(Args)]
pub struct MergeArgs {
    /// Reports written with --format jsonl, or - for standard input
    #[arg(value_name = "REPORT", required = true)]
    pub reports: Vec<PathBuf>,
    /// Refuse any report that was not made with this `--run-id`
    #[arg(long, value_name = "ID")]
    pub run_id: Option<String>,
    #[command(flatten)]
    pub report: ReportArgs,
    #[command(flatten)]
    pub config: ConfigArgs,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ListFormat {
    /// A table of ids, severities and summaries
    Text,
    /// One JSON object a rule
    Jsonl,
    /// A reference page, with help and examples
    Markdown,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum SchemaKind {
    /// For xprobe.yaml
    Config,
    /// For rulesets in YAML
    Ruleset,
}

fn choice<T: Choice>() -> impl TypedValueParser<Value = T> {
    let values = T::ALL.iter().map(|(_, name, help)| match *help {
        "" => PossibleValue::new(name),
        help => PossibleValue::new(name).help(help),
    });
    PossibleValuesParser::new(values).try_map(|name| T::named(&name).ok_or("no such value"))
}

fn selector(text: &str) -> Result<Selector, &'static str> {
    if text.trim().is_empty() { Err("expected a rule's id or a glob") } else { Ok(Selector::new(text.trim(), None)) }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn the_flags_are_consistent() {
        Cli::command().debug_assert();
    }
}
