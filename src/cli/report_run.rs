//! What `check` and `merge` share: documents go through the workers into a report, and an exit code comes out.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::time::Instant;

use super::Status;
use super::console::Console;
use crate::check::options::{FailOn, Format, OutputOptions};
use crate::check::{BaselineCounts, BaselineWriter, FileReport, Finding, catch_panic, run_in_order};
use crate::diagnostic::{Failure, Warning};
use crate::files::{Base, Files, Output, Outputs};
use crate::report::{Destination, Piece, Renderer, ReportOptions, ShardInfo, Summary, Unchecked, Writer};

/// Warnings are remembered so that each is shown once. Past this many, the rest are only counted.
const MAX_WARNINGS: usize = 1000;

pub struct ReportRun<'a> {
    pub console: &'a Console,
    pub options: &'a OutputOptions,
    pub outputs: &'a Outputs,
    /// The top of the work tree, and the folder that documents are named from.
    pub repository: Base,
    pub shard: Option<ShardInfo>,
    /// What is known before any document is read.
    pub summary: Summary,
    /// Takes every finding, in place of the report.
    pub recorder: Option<&'a mut BaselineWriter>,
}

/// One document, as a worker leaves it.
struct Rendered {
    piece: Piece,
    /// All of the report but the findings, which are here only if they are to be recorded.
    rest: FileReport,
}

impl<'a> ReportRun<'a> {
    /// `name` gives an item's document, for when the work on it fails.
    pub fn run<I: Sync>(
        mut self,
        items: &[I],
        name: impl Fn(&I) -> &str + Sync,
        work: impl Fn(&I) -> Result<FileReport, Failure> + Sync,
    ) -> Result<Summary, Failure> {
        let renderer = self.renderer();
        let mut writer = Writer::new(&renderer, self.destination(items.len())?, std::mem::take(&mut self.summary))?;
        let is_recording = self.recorder.is_some();
        let work = |item: &I| {
            let done = catch_panic(|| work(item).map(|report| Rendered::new(report, &renderer, is_recording)))
                .unwrap_or_else(|panic| Err(panic.failure(Some(name(item)))))
                .map_err(|failure| (Unchecked::new(Some(name(item)), &failure), failure));
            let size = done.as_ref().map_or(0, |done| done.piece.size());
            (done, size)
        };
        let bar = self.console.progress(items.len());
        let shares_terminal = self.options.output.is_none() && bar.is_some() && io::stdout().is_terminal();
        let (mut warned, mut outcome) = (foldhash::HashSet::default(), Ok(()));
        run_in_order(items, work, |done| {
            let prints = done
                .as_ref()
                .map_or(true, |done| !done.rest.warnings.is_empty() || (shares_terminal && done.piece.size() > 0));
            let accept = || self.accept(done, &mut writer, &mut warned);
            outcome = if let Some(bar) = bar.as_ref().filter(|_| prints) { bar.suspend(accept) } else { accept() };
            bar.iter().for_each(|bar| bar.inc(1));
            if outcome.is_err() || self.is_settled(&writer) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        bar.iter().for_each(|bar| bar.finish_and_clear());
        outcome?;
        let (summary, warning) = writer.finish()?;
        warning.iter().for_each(|warning| self.console.warn(warning));
        Ok(summary)
    }

    fn renderer(&mut self) -> Renderer {
        Renderer::new(ReportOptions {
            format: self.options.format,
            colour: self.console.wants_colour(self.options.output.is_none() && io::stdout().is_terminal()),
            repository: self.repository.clone(),
            cap: self.options.max_findings,
            shard: self.shard.take(),
        })
    }

    fn destination(&self, documents: usize) -> Result<Destination<'a>, Failure> {
        let is_svrl = self.options.format == Format::Svrl;
        if is_svrl && self.options.max_findings.is_some() {
            return Err(Failure::new("--max-findings cannot cut an SVRL report, which records every assertion"));
        }
        let is_folder = |path| Files::default().is_folder(path) || path.to_string_lossy().ends_with('/');
        match &self.options.output {
            None if is_svrl && documents > 1 => {
                Err(Failure::with_help("SVRL has one report for each document", "name a folder for them with --output"))
            }
            None => Ok(Destination::Stream(Output::stdout())),
            Some(output) if is_svrl && (documents != 1 || is_folder(&output.path)) => {
                Ok(Destination::Folder(output.clone(), self.outputs))
            }
            Some(output) => self.outputs.create(output).map(Destination::Stream),
        }
    }

    fn accept(
        &mut self,
        done: Result<Rendered, (Unchecked, Failure)>,
        writer: &mut Writer,
        warned: &mut foldhash::HashSet<String>,
    ) -> Result<(), Failure> {
        let Rendered { piece, mut rest } = match done {
            Ok(done) => done,
            Err((unchecked, failure)) => {
                self.console.failure(&failure);
                writer.summary.unchecked.push(unchecked);
                return Ok(());
            }
        };
        for warning in rest.warnings.drain(..) {
            if warned.contains(&warning.message) {
                continue;
            } else if warned.len() == MAX_WARNINGS {
                writer.summary.warnings_left_out += 1;
                continue;
            }
            self.console.warn(&warning);
            warned.insert(warning.message);
        }
        self.recorder.iter_mut().for_each(|recorder| recorder.record(&rest.document, &rest.findings));
        writer.summary.count_file(rest);
        writer.accept(piece)
    }

    /// When the reader has gone, the run goes on only for as long as its exit code is in doubt.
    fn is_settled(&self, writer: &Writer) -> bool {
        let fail_on = self.options.fail_on;
        writer.is_closed()
            && self.recorder.is_none()
            && (fail_on == FailOn::Never || fail_on.is_reached_by(writer.highest_severity()))
    }
}

impl Rendered {
    fn new(mut rest: FileReport, renderer: &Renderer, is_recording: bool) -> Rendered {
        let mut shown = FileReport::new(rest.document.clone(), Vec::<Finding>::new());
        shown.trace = std::mem::take(&mut rest.trace);
        if is_recording {
            rest.baseline = BaselineCounts::default();
            rest.findings.iter().for_each(|finding| rest.baseline.hide(finding));
        } else {
            shown.findings = std::mem::take(&mut rest.findings);
        }
        Rendered { piece: renderer.render(shown), rest }
    }
}

/// Says how the run went, and gives its exit code.
pub fn close(verb: &str, summary: &Summary, started: Instant, options: &OutputOptions, console: &Console) -> Status {
    if !summary.was_cut_off {
        summary.warnings().iter().for_each(|warning: &Warning| console.warn(warning));
        console.summary(verb, summary, started.elapsed(), options.statistics);
    }
    if !summary.is_complete() {
        Status::NotDone
    } else if options.fail_on.is_reached_by(summary.total().highest_severity()) {
        Status::Findings
    } else {
        Status::Passed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_on_one_document_is_named_and_the_others_are_still_checked() {
        let (console, options, files) = (Console::new(None, true), OutputOptions::default(), Files::default());
        let run = ReportRun {
            console: &console,
            options: &options,
            outputs: &Outputs::new(&files),
            repository: Base::new(&files, "/".as_ref(), "/".as_ref()),
            shard: None,
            summary: Summary::default(),
            recorder: None,
        };
        let work = |name: &&str| {
            assert_ne!(*name, "b.xml");
            Ok(FileReport::default())
        };
        let summary = run.run(&["a.xml", "b.xml", "c.xml"], |name| name, work).unwrap();
        assert_eq!((summary.files, summary.unchecked.len()), (2, 1));
        assert!(summary.unchecked[0].reason.starts_with("internal error on b.xml"));
        assert!(close("Checked", &summary, Instant::now(), &options, &console) == Status::NotDone);
    }
}
