//! `xprobe merge`.

use std::time::Instant;

use super::args::MergeArgs;
use super::config::{Config, Fill};
use super::console::Console;
use super::gate::{self, ReportRun};
use super::{Status, interrupt, start_threads, working_directory};
use crate::check::{Base, Failure, Matched, git_root};
use crate::report::{Format, Merge, Summary, Unchecked};

pub fn run(mut args: MergeArgs, console: &Console) -> Result<Status, Failure> {
    let started = Instant::now();
    let working = working_directory()?;
    let configured = Config::load(&args.config, &working)?.args;
    args.report.fill(configured.report);
    if args.report.format == Some(Format::Svrl) {
        let help = "give `--format svrl --output FOLDER` to each shard";
        return Err(Failure::with_help("SVRL records the rules that fired, which jsonl reports do not hold", help));
    }
    start_threads(configured.jobs)?;
    let merge = match Merge::open(&args.reports) {
        Ok(merge) => merge,
        Err(failures) => {
            failures.iter().for_each(|failure| console.failure(failure));
            return Ok(Status::NotDone);
        }
    };
    let unchecked = merge
        .unfinished()
        .inspect(|failure| console.failure(failure))
        .map(|failure| Unchecked::new(None, &failure))
        .collect();
    let documents = merge.documents();
    // The gate counts the documents that pass through it, which are only those with findings.
    let known = merge.summary();
    let summary = Summary { files: known.files.saturating_sub(documents.len()), unchecked, ..known };
    if args.report.output.is_some() {
        interrupt::clean_up_on_signals();
    }
    let top = git_root(&working).unwrap_or(&working);
    let repository = Base::new(&merge.folder().map_or(working.clone(), |folder| top.join(folder)), top);
    let gate = ReportRun { console, args: &args.report, repository, shard: None, summary, recorder: None };
    let summary =
        gate.run(&documents, |parts| &parts[0].document, |parts| Ok((merge.read(parts)?, Matched::default())))?;
    Ok(gate::close("Merged the reports of", &summary, started, &args.report, console))
}
