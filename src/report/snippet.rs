//! Joins the excerpts of a finding's spans into snippets that miette can draw.

use std::collections::BTreeMap;
use std::ops::Range;

use miette::{Diagnostic, LabeledSpan, MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents};

use super::escape::{Lines, Plain};
use crate::check::Location;
use crate::diagnostic::Severity;

/// A span to underline.
#[derive(Clone, Copy)]
pub struct Mark<'a> {
    pub location: &'a Location,
    pub label: Option<&'a str>,
    pub severity: Severity,
}

/// The line of an excerpt that has the mark.
struct MarkedLine<'a> {
    number: u32,
    text: &'a str,
    span: Range<usize>,
    /// The numbers of all the excerpt's lines.
    excerpt: Range<u32>,
}

impl<'a> Mark<'a> {
    fn line(&self) -> Option<MarkedLine<'a>> {
        let excerpt = self.location.excerpt.as_ref()?;
        let [before, marked, _] = excerpt.parts()?;
        let after = |text: &str| excerpt.first_line.checked_add(text.matches('\n').count() as u32);
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        let (text, start) = (excerpt.text[line_start..].split('\n').next()?, before.len() - line_start);
        Some(MarkedLine {
            number: after(before)?,
            text,
            span: start..text.len().min(start + marked.len()),
            excerpt: excerpt.first_line..after(&excerpt.text)?.checked_add(1)?,
        })
    }

    /// Whether the excerpts of two marks overlap or touch.
    fn is_near(&self, other: &Mark) -> bool {
        self.location.file == other.location.file
            && self.line().zip(other.line()).is_some_and(|(one, other)| {
                one.excerpt.start <= other.excerpt.end && other.excerpt.start <= one.excerpt.end
            })
    }

    /// Two marks cannot share a line that was clipped differently for each, or underline part of the same text.
    fn clashes(&self, other: &Mark) -> bool {
        self.line().zip(other.line()).is_some_and(|(one, other)| {
            let overlap = one.span != other.span && one.span.start < other.span.end && other.span.start < one.span.end;
            one.number == other.number && (one.text != other.text || overlap)
        })
    }
}

/// Groups the marks that can share a snippet. The first mark leads the first group.
pub fn nearby<'a>(marks: impl Iterator<Item = Mark<'a>>) -> Vec<Vec<Mark<'a>>> {
    let (mut groups, mut rest) = (Vec::new(), marks.collect::<Vec<_>>());
    while !rest.is_empty() {
        let mut group = vec![rest.remove(0)];
        while let Some(next) = rest.iter().position(|mark| {
            group.iter().any(|member| member.is_near(mark)) && !group.iter().any(|member| member.clashes(mark))
        }) {
            group.push(rest.remove(next));
        }
        groups.push(group);
    }
    groups
}

/// Lines that miette takes for a whole file, so that it never scans a document.
#[derive(Debug, thiserror::Error)]
#[error("")]
pub struct Snippet<'a> {
    location: &'a Location,
    first_line: u32,
    text: String,
    /// By their start and end in `text`.
    labels: BTreeMap<(usize, usize), (Option<String>, Severity)>,
}

impl<'a> Snippet<'a> {
    /// `None` where there is no excerpt.
    pub fn new(marks: &[Mark<'a>]) -> Option<Snippet<'a>> {
        let marked: Vec<_> = marks.iter().map(Mark::line).collect::<Option<_>>()?;
        let excerpts = marks.iter().filter_map(|mark| mark.location.excerpt.as_ref());
        let mut lines: BTreeMap<u32, &str> = excerpts
            .flat_map(|excerpt| excerpt.text.split('\n').zip(excerpt.first_line..))
            .map(|(text, number)| (number, text))
            .collect();
        lines.extend(marked.iter().map(|line| (line.number, line.text)));

        let first_line = *lines.keys().next()?;
        let mut snippet =
            Snippet { location: marks[0].location, first_line, text: String::new(), labels: BTreeMap::new() };
        for (number, text) in lines {
            let (start, escaped) = (snippet.text.len(), Lines(text).to_string());
            let moved =
                |at| start + if escaped.len() == text.len() { at } else { Lines(&text[..at]).to_string().len() };
            for (line, mark) in marked.iter().zip(marks).filter(|(line, _)| line.number == number) {
                snippet.label(moved(line.span.start), moved(line.span.end), mark);
            }
            // The last line break gives an empty span at the very end a line to stand on.
            snippet.text.extend([&escaped, "\n"]);
        }
        Some(snippet)
    }

    fn label(&mut self, start: usize, end: usize, mark: &Mark) {
        let (words, _) = self.labels.entry((start, end)).or_insert((None, mark.severity));
        if let Some(label) = mark.label.map(Plain) {
            *words = Some(words.as_ref().map_or_else(|| label.to_string(), |earlier| format!("{earlier}; {label}")));
        }
    }

    /// Those of the labels, in the order in which they are drawn.
    pub fn severities(&self) -> impl Iterator<Item = Severity> {
        self.labels.values().map(|(_, severity)| *severity)
    }
}

impl Diagnostic for Snippet<'_> {
    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        let labels = self.labels.iter();
        Some(Box::new(labels.map(|(&(start, end), (words, _))| LabeledSpan::new_with_span(words.clone(), start..end))))
    }
}

impl SourceCode for Snippet<'_> {
    /// miette asks without context lines for the position that it prints, and with them for the text.
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        context: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let (name, line, column) = match context {
            0 => (Plain(&self.location.file).to_string(), self.location.line, self.location.column),
            _ => (String::new(), self.first_line, 1),
        };
        let (line, column) = (line.saturating_sub(1) as usize, column.saturating_sub(1) as usize);
        let whole = (0, self.text.len()).into();
        Ok(Box::new(MietteSpanContents::new_named(name, self.text.as_bytes(), whole, line, column, 1)))
    }
}
