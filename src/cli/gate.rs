//! What `check` and `merge` share: documents go through the workers into a report, and an exit code comes out.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::time::Instant;

use super::args::{FailOn, ReportArgs};
use super::console::Console;
use super::{Status, internal_error};
use crate::check::{Base, BaselineWriter, Failure, FileReport, Matched, Warning, guarded, run_in_order};
use crate::diagnostic::Severity;
use crate::report::{
    Destination, Format, Output, Piece, Renderer, ReportOptions, ShardInfo, Summary, Unchecked, Writer,
};

pub struct ReportRun<'a> {
    pub console: &'a Console,
    pub args: &'a ReportArgs,
    /// The top of the work tree, and the folder that documents are named from.
    pub repository: Base,
    pub shard: Option<ShardInfo>,
    /// What is known before any document is read.
    pub summary: Summary,
    /// Takes every finding, in place of the report.
    pub recorder: Option<&'a mut BaselineWriter>,
}

/// One document, as a worker leaves it.
struct Done {
    piece: Piece,
    matched: Matched,
    warning: Option<Warning>,
    to_record: Option<FileReport>,
}

impl ReportRun<'_> {
    /// `name` gives an item's document, for when `work` panics on it.
    pub fn run<I: Sync>(
        mut self,
        items: &[I],
        name: impl Fn(&I) -> &str + Sync,
        work: impl Fn(&I) -> Result<(FileReport, Matched), Failure> + Sync,
    ) -> Result<Summary, Failure> {
        let renderer = self.renderer();
        let mut writer = Writer::new(&renderer, self.destination(items.len())?, std::mem::take(&mut self.summary))?;
        let is_recording = self.recorder.is_some();
        let work = |item: &I| {
            let done =
                guarded(|| work(item).map(|(report, matched)| Done::new(report, matched, &renderer, is_recording)))
                    .unwrap_or_else(|panic| Err(internal_error(&format!(" on {}", name(item)), &panic)))
                    .map_err(|failure| (Unchecked::new(Some(name(item)), &failure), failure));
            let size = done.as_ref().map_or(0, |done| done.piece.size());
            (done, size)
        };
        let bar = self.console.progress(items.len());
        let shares_terminal = self.args.output.is_none() && bar.is_some() && io::stdout().is_terminal();
        let (mut warned, mut outcome) = (foldhash::HashSet::default(), Ok(()));
        run_in_order(items, work, |done| {
            let prints =
                done.as_ref().map_or(true, |done| done.warning.is_some() || (shares_terminal && done.piece.size() > 0));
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
        warning.iter().for_each(|warning| self.console.notice(Severity::Warning, warning, None));
        Ok(summary)
    }

    fn renderer(&mut self) -> Renderer {
        Renderer::new(ReportOptions {
            format: self.args.format.unwrap_or_default(),
            colour: self.console.wants_colour(self.args.output.is_none() && io::stdout().is_terminal()),
            repository: self.repository.clone(),
            cap: self.args.max_findings,
            shard: self.shard.take(),
        })
    }

    fn destination(&self, documents: usize) -> Result<Destination, Failure> {
        let is_svrl = self.args.format == Some(Format::Svrl);
        if is_svrl && self.args.max_findings.is_some() {
            return Err(Failure::new("--max-findings cannot cut an SVRL report, which records every assertion"));
        }
        match self.args.output.as_ref().filter(|path| path.as_os_str() != "-") {
            None if is_svrl && documents > 1 => {
                Err(Failure::with_help("SVRL has one report for each document", "name a folder for them with --output"))
            }
            None => Ok(Destination::Stream(Output::stdout())),
            Some(path) if is_svrl && (documents != 1 || path.is_dir() || path.to_string_lossy().ends_with('/')) => {
                Ok(Destination::Folder(path.clone()))
            }
            Some(path) => Output::create(path).map(Destination::Stream),
        }
    }

    fn accept(
        &mut self,
        done: Result<Done, (Unchecked, Failure)>,
        writer: &mut Writer,
        warned: &mut foldhash::HashSet<String>,
    ) -> Result<(), Failure> {
        let done = match done {
            Ok(done) => done,
            Err((unchecked, failure)) => {
                self.console.failure(&failure);
                writer.summary.unchecked.push(unchecked);
                return Ok(());
            }
        };
        if let Some(Warning { message, help }) = done.warning.filter(|warning| !warned.contains(&warning.message)) {
            self.console.notice(Severity::Warning, &message, help.as_deref());
            warned.insert(message);
        }
        if let Some((recorder, report)) = self.recorder.as_mut().zip(done.to_record) {
            recorder.record(&report.document, &report.findings);
        }
        writer.summary.files += 1;
        writer.summary.hidden += done.matched.hidden;
        writer.summary.gone += done.matched.gone;
        writer.summary.unread += usize::from(done.matched.is_unread);
        writer.accept(done.piece)
    }

    /// When the reader has gone, the run goes on only for as long as its exit code is in doubt.
    fn is_settled(&self, writer: &Writer) -> bool {
        let fail_on = self.args.fail_on.unwrap_or_default();
        writer.is_closed()
            && self.recorder.is_none()
            && (fail_on == FailOn::Never || fail_on.is_reached_by(writer.gravest()))
    }
}

impl Done {
    fn new(mut report: FileReport, mut matched: Matched, renderer: &Renderer, is_recording: bool) -> Done {
        let warning = report.warning.take();
        let to_record = is_recording.then(|| {
            matched.hidden = report.findings.len();
            FileReport::new(report.document.clone(), std::mem::take(&mut report.findings))
        });
        Done { piece: renderer.render(report), matched, warning, to_record }
    }
}

/// Says how the run went, and gives its exit code.
pub fn close(verb: &str, summary: &Summary, started: Instant, args: &ReportArgs, console: &Console) -> Status {
    if !summary.was_cut_off {
        console.summary(verb, summary, started.elapsed(), args.statistics);
    }
    if !summary.is_complete() {
        Status::NotDone
    } else if args.fail_on.unwrap_or_default().is_reached_by(summary.total().gravest()) {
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
        let (console, args) = (Console::new(None, true), ReportArgs::default());
        let gate = ReportRun {
            console: &console,
            args: &args,
            repository: Base::new("/".as_ref(), "/".as_ref()),
            shard: None,
            summary: Summary::default(),
            recorder: None,
        };
        let work = |name: &&str| {
            assert_ne!(*name, "b.xml");
            Ok((FileReport::default(), Matched::default()))
        };
        let summary = gate.run(&["a.xml", "b.xml", "c.xml"], |name| name, work).unwrap();
        assert_eq!((summary.files, summary.unchecked.len()), (2, 1));
        assert!(summary.unchecked[0].reason.starts_with("internal fault on b.xml"));
        assert!(close("Checked", &summary, Instant::now(), &args, &console) == Status::NotDone);
    }
}
