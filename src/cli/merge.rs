//! `xprobe merge`.

use std::time::Instant;

use super::args::MergeArgs;
use super::console::Console;
use super::report_run::{self, ReportRun};
use super::settings::Environment;
use super::{Status, interrupt, start_threads};
use crate::check::options::Format;
use crate::diagnostic::Failure;
use crate::files::{Base, Files, Outputs};
use crate::report::{Merge, Summary, Unchecked};

pub fn run(args: MergeArgs, console: &Console) -> Result<Status, Failure> {
    let started = Instant::now();
    let environment = Environment::new(Files::default())?;
    let (files, mut options) = (&environment.files, environment.configuration(&args.config)?);
    args.report.apply(&mut options.report);
    if options.report.format == Format::Svrl {
        let help = "give `--format svrl --output FOLDER` to each shard";
        return Err(Failure::with_help("SVRL records the rules that fired, which jsonl reports do not hold", help));
    }
    start_threads(options.jobs)?;
    let merge = match Merge::open(&args.reports, files, args.run_id.as_deref()) {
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
    // The run counts the documents that pass through it, which are only those with findings.
    let known = merge.summary();
    let summary = Summary { files: known.files.saturating_sub(documents.len()), unchecked, ..known };
    if options.report.output.is_some() {
        interrupt::clean_up_on_signals();
    }
    let top = environment.repository();
    let repository =
        Base::new(files, &merge.folder().map_or(environment.working.clone(), |folder| top.join(folder)), top);
    let outputs = &Outputs::new(files);
    let run =
        ReportRun { console, options: &options.report, outputs, repository, shard: None, summary, recorder: None };
    let summary = run.run(&documents, |parts| &parts[0].document, |parts| merge.read(parts))?;
    Ok(report_run::close("Merged the reports of", &summary, started, &options.report, console))
}
