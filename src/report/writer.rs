//! A report in two halves: workers render documents side by side, and the writer joins the pieces in order.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use foldhash::HashSet;
use rayon::prelude::*;
use xxhash_rust::xxh3::Xxh3;

use super::cap::Cap;
use super::{Count, Emitter, Format, Output, ReportOptions, Summary, sarif, svrl};
use crate::check::{Failure, FileReport, Finding, Rule};
use crate::diagnostic::Severity;

/// A document with more findings than this is rendered in parts as it is written, where the format allows,
/// so that its whole text is never in memory.
const FINDINGS_A_PART: usize = 2048;

pub struct Renderer {
    options: ReportOptions,
    emitter: Box<dyn Emitter>,
}

/// One document's share of the report.
pub struct Piece {
    counts: Vec<(Arc<Rule>, Count)>,
    /// Faults in a DTD, which the text report shows only with the first document that has them.
    in_dtd: Vec<Finding>,
    text: String,
    /// Findings that wait for the writer: all of them under a cap, or when there are very many.
    unrendered: FileReport,
}

impl Piece {
    /// Roughly, in bytes.
    pub fn size(&self) -> usize {
        self.text.len() + (self.in_dtd.len() + self.unrendered.findings.len()) * 512
    }
}

impl Renderer {
    pub fn new(options: ReportOptions) -> Renderer {
        Renderer { emitter: options.emitter(), options }
    }

    pub fn render(&self, report: FileReport) -> Piece {
        let counts = Count::by_rule(&report.findings);
        match self.options.cap {
            Some(_) => Piece { counts, in_dtd: Vec::new(), text: String::new(), unrendered: report },
            None => Piece { counts, ..self.render_uncapped(report) },
        }
    }

    fn render_uncapped(&self, mut report: FileReport) -> Piece {
        let (format, document) = (self.options.format, report.document.clone());
        let is_in_dtd = |finding: &mut Finding| finding.lies_outside(&document);
        let in_dtd =
            if format == Format::Text { report.findings.extract_if(.., is_in_dtd).collect() } else { Vec::new() };
        let is_divisible = !matches!(format, Format::Silcn | Format::Svrl | Format::Junit);
        if report.findings.len() > FINDINGS_A_PART && is_divisible {
            return Piece { counts: Vec::new(), in_dtd, text: String::new(), unrendered: report };
        }
        let text =
            if report.findings.is_empty() && format != Format::Svrl { String::new() } else { self.text_of(&report) };
        Piece { counts: Vec::new(), in_dtd, text, unrendered: FileReport::new(document, Vec::new()) }
    }

    fn text_of(&self, report: &FileReport) -> String {
        written(report.findings.len() * 400, |out| self.emitter.document(report, out))
    }
}

fn written(capacity: usize, write: impl FnOnce(&mut String) -> fmt::Result) -> String {
    let mut text = String::with_capacity(capacity);
    write(&mut text).expect("writing to a string cannot fail");
    text
}

pub enum Destination {
    Stream(Output),
    /// For SVRL, which has a file for each document.
    Folder(PathBuf),
}

pub struct Writer<'a> {
    pub summary: Summary,
    renderer: &'a Renderer,
    destination: Destination,
    has_documents: bool,
    total: Count,
    cap: Option<Cap>,
    checksum: Option<Box<Xxh3>>,
    upload: Option<sarif::Upload>,
    /// The faults in DTDs that the text report has shown.
    shown: HashSet<String>,
}

impl<'a> Writer<'a> {
    pub fn new(renderer: &'a Renderer, destination: Destination, summary: Summary) -> Result<Writer<'a>, Failure> {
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

    /// The gravest finding so far.
    pub fn gravest(&self) -> Option<Severity> {
        self.total.gravest()
    }

    pub fn is_closed(&self) -> bool {
        matches!(&self.destination, Destination::Stream(output) if output.is_closed())
    }

    /// Gives the counts, and a warning if the report's reader would reject it.
    pub fn finish(mut self) -> Result<(Summary, Option<String>), Failure> {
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
        if let Destination::Stream(output) = self.destination {
            output.commit()?;
        }

        Ok((self.summary, self.upload.and_then(sarif::Upload::warning)))
    }

    fn write_piece(&mut self, Piece { mut in_dtd, text, unrendered, .. }: Piece) -> Result<(), Failure> {
        if let Destination::Folder(folder) = &self.destination {
            let mut output = Output::create(&svrl::file_in(folder, &unrendered.document))?;
            output.write(text)?;
            return output.commit();
        }
        let before = in_dtd.len();
        in_dtd.retain(|finding| self.shown.insert(finding.to_string()));
        self.summary.repeats += before - in_dtd.len();
        self.write_in_parts(&unrendered.document, in_dtd)?;
        self.write_part(&text)?;
        self.write_in_parts(&unrendered.document, unrendered.findings)
    }

    fn write_in_parts(&mut self, document: &Arc<str>, findings: Vec<Finding>) -> Result<(), Failure> {
        let (renderer, mut findings) = (self.renderer, findings.into_iter());
        while findings.len() > 0 && !self.is_closed() {
            let round: Vec<Finding> =
                findings.by_ref().take(4 * rayon::current_num_threads() * FINDINGS_A_PART).collect();
            let parts = round.into_par_iter().chunks(FINDINGS_A_PART);
            let texts: Vec<String> =
                parts.map(|part| renderer.text_of(&FileReport::new(document.clone(), part))).collect();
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
            Destination::Folder(_) => Ok(()),
        }
    }
}
