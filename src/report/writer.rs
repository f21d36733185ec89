//! A report in two halves: workers render documents side by side, and the writer joins the pieces in order.

use std::fmt;
use std::sync::Arc;

use foldhash::HashSet;
use rayon::prelude::*;
use xxhash_rust::xxh3::Xxh3;

use super::cap::Cap;
use super::{Count, Emitter, ReportOptions, Summary, sarif, svrl};
use crate::check::options::Format;
use crate::check::{FileReport, Finding};
use crate::diagnostic::{Failure, Rule, Severity, Warning};
use crate::files::{Output, OutputPath, Outputs};
use crate::validators::RULE_ERROR;

/// A document with more bytes of findings than this is rendered in parts as it is written, so that its whole text is
/// never in memory.
const PART_SIZE: usize = 1 << 20;

pub struct Renderer {
    options: ReportOptions,
    emitter: Box<dyn Emitter>,
}

/// One document's part of the report.
pub struct Piece {
    counts: Vec<(Arc<Rule>, Count)>,
    /// Errors in a grammar and rule errors, of which the text report shows only the first of a kind.
    shown_once: Vec<Finding>,
    text: String,
    /// Findings that wait for the writer: all of them under a cap, or when there are very many.
    unrendered: FileReport,
}

impl Piece {
    /// Roughly, in bytes.
    pub fn size(&self) -> usize {
        self.text.len() + size_of(&self.shown_once) + size_of(&self.unrendered.findings)
    }
}

impl Renderer {
    pub fn new(options: ReportOptions) -> Renderer {
        Renderer { emitter: options.emitter(), options }
    }

    pub fn render(&self, report: FileReport) -> Piece {
        let counts = Count::by_rule(&report.findings);
        match self.options.cap {
            Some(_) => Piece { counts, shown_once: Vec::new(), text: String::new(), unrendered: report },
            None => Piece { counts, ..self.render_uncapped(report) },
        }
    }

    fn render_uncapped(&self, mut report: FileReport) -> Piece {
        let (format, document) = (self.options.format, report.document.clone());
        let is_shown_once = |finding: &mut Finding| finding.lies_outside(&document) || finding.rule() == RULE_ERROR;
        let shown_once =
            if format == Format::Text { report.findings.extract_if(.., is_shown_once).collect() } else { Vec::new() };
        if size_of(&report.findings) > PART_SIZE {
            return Piece { counts: Vec::new(), shown_once, text: String::new(), unrendered: report };
        }
        let text =
            if report.findings.is_empty() && format != Format::Svrl { String::new() } else { self.text_of(&report) };
        Piece { counts: Vec::new(), shown_once, text, unrendered: FileReport::new(document, Vec::new()) }
    }

    fn text_of(&self, report: &FileReport) -> String {
        written(size_of(&report.findings), |out| self.emitter.document(report, out, &mut |_| Ok(())))
    }
}

fn size_of(findings: &[Finding]) -> usize {
    findings.iter().map(Finding::size).sum()
}

/// Rule errors are of one kind if they agree up to the error's code, as in `rule a could not be checked: FORG0001`.
fn kind_of(finding: &Finding) -> String {
    let (what, cause) = finding.message().split_once(": ").unwrap_or((finding.message(), ""));
    match finding.rule() {
        RULE_ERROR => format!("{what}: {}", cause.split(' ').next().unwrap_or_default()),
        _ => finding.to_string(),
    }
}

fn written(capacity: usize, write: impl FnOnce(&mut String) -> fmt::Result) -> String {
    let mut text = String::with_capacity(capacity);
    write(&mut text).expect("writing to a string cannot fail");
    text
}

pub enum Destination<'a> {
    Stream(Output),
    /// For SVRL, which has a file for each document.
    Folder(OutputPath, &'a Outputs),
}

impl Destination<'_> {
    fn commit(self) -> Result<(), Failure> {
        if let Destination::Stream(output) = self { output.commit() } else { Ok(()) }
    }
}

pub struct Writer<'a> {
    pub summary: Summary,
    renderer: &'a Renderer,
    destination: Destination<'a>,
    has_documents: bool,
    total: Count,
    cap: Option<Cap>,
    checksum: Option<Box<Xxh3>>,
    upload: Option<sarif::Upload>,
    /// The kinds of finding that the text report shows once, and has shown.
    shown: HashSet<String>,
}

impl<'a> Writer<'a> {
    pub fn new(renderer: &'a Renderer, destination: Destination<'a>, summary: Summary) -> Result<Writer<'a>, Failure> {
        let options = &renderer.options;
        let mut writer = Writer {
            summary,
            renderer,
            destination,
            has_documents: false,
            total: Count::default(),
            cap: options.cap.map(Cap::new),
            checksum: options.shard.as_ref().map(|_| Box::new(Xxh3::new())),
            upload: (options.format == Format::Sarif).then(sarif::Upload::default),
            shown: HashSet::default(),
        };
        writer.write(&written(0, |out| renderer.emitter.begin(out)))?;
        Ok(writer)
    }

    pub fn accept(&mut self, mut piece: Piece) -> Result<(), Failure> {
        for (rule, count) in std::mem::take(&mut piece.counts) {
            self.total += count;
            *self.summary.by_rule.entry(rule).or_default() += count;
        }
        match &mut self.cap {
            Some(cap) => cap.offer(piece.unrendered),
            None => self.write_piece(piece)?,
        }
        Ok(())
    }

    /// So far.
    pub fn highest_severity(&self) -> Option<Severity> {
        self.total.highest_severity()
    }

    pub fn is_closed(&self) -> bool {
        matches!(&self.destination, Destination::Stream(output) if output.is_closed())
    }

    /// Gives the counts, and a warning if the report's reader would reject it.
    pub fn finish(mut self) -> Result<(Summary, Option<Warning>), Failure> {
        if let Some(kept) = self.cap.take().map(Cap::finish) {
            let count: usize = kept.iter().map(|report| report.findings.len()).sum();
            self.summary.left_out = self.total.all() - count;
            let renderer = self.renderer;
            let pieces: Vec<Piece> = kept.into_par_iter().map(|report| renderer.render_uncapped(report)).collect();
            pieces.into_iter().try_for_each(|piece| self.write_piece(piece))?;
        }
        let end = written(0, |out| match (&self.renderer.options.shard, &self.checksum) {
            (Some(shard), Some(checksum)) => shard.write_record(&self.summary, checksum, out),
            _ => self.renderer.emitter.end(&self.summary, out),
        });
        self.write(&end)?;
        self.summary.was_cut_off = self.is_closed();
        self.destination.commit()?;
        Ok((self.summary, self.upload.and_then(sarif::Upload::warning)))
    }

    fn write_piece(&mut self, Piece { mut shown_once, text, unrendered, .. }: Piece) -> Result<(), Failure> {
        let Destination::Folder(folder, outputs) = &self.destination else {
            for repeat in shown_once.extract_if(.., |finding| !self.shown.insert(kind_of(finding))) {
                let Summary { repeats, repeated_rule_errors, .. } = &mut self.summary;
                *(if repeat.rule() == RULE_ERROR { repeated_rule_errors } else { repeats }) += 1;
            }
            self.write_in_parts(FileReport::new(unrendered.document.clone(), shown_once))?;
            self.write_part(&text)?;
            return self.write_in_parts(unrendered);
        };
        let file = Destination::Stream(outputs.create(&folder.join(svrl::file_name(&unrendered.document)))?);
        let folder = std::mem::replace(&mut self.destination, file);
        self.write(&text)?;
        self.write_in_parts(unrendered)?;
        std::mem::replace(&mut self.destination, folder).commit()
    }

    fn write_in_parts(&mut self, report: FileReport) -> Result<(), Failure> {
        let renderer = self.renderer;
        if report.findings.is_empty() {
            return Ok(());
        }
        // The markup of these formats spans a whole document, so it is written as it is made.
        if matches!(renderer.options.format, Format::Silcn | Format::Svrl | Format::Junit) {
            let (mut text, mut outcome) = (String::new(), Ok(()));
            let _ = renderer.emitter.document(&report, &mut text, &mut |text| {
                if text.len() > PART_SIZE {
                    outcome = self.write(&std::mem::take(text));
                }
                outcome.as_ref().copied().map_err(|_| fmt::Error)
            });
            return outcome.and_then(|()| self.write(&text));
        }
        let mut findings = report.findings.into_iter().peekable();
        while findings.peek().is_some() && !self.is_closed() {
            let next_part = |_| {
                let mut size = 0;
                let part =
                    std::iter::from_fn(|| findings.next_if(|_| size < PART_SIZE).inspect(|next| size += next.size()));
                FileReport::new(report.document.clone(), part.collect())
            };
            let parts: Vec<_> =
                (0..4 * rayon::current_num_threads()).map(next_part).filter(|part| !part.findings.is_empty()).collect();
            let texts: Vec<String> = parts.into_par_iter().map(|part| renderer.text_of(&part)).collect();
            texts.iter().try_for_each(|text| self.write_part(text))?;
        }
        Ok(())
    }

    fn write_part(&mut self, text: &str) -> Result<(), Failure> {
        if !text.is_empty() && std::mem::replace(&mut self.has_documents, true) {
            self.write(self.renderer.emitter.separator())?;
        }
        self.write(text)
    }

    fn write(&mut self, text: &str) -> Result<(), Failure> {
        if let Some(checksum) = &mut self.checksum {
            checksum.update(text.as_bytes());
        }
        if let Some(upload) = &mut self.upload {
            upload.measure(text, self.total.all() - self.summary.left_out);
        }
        match &mut self.destination {
            Destination::Stream(output) => output.write(text),
            Destination::Folder(..) => Ok(()),
        }
    }
}
