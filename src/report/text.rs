//! The `text` format: a headline, miette's snippets and the help.

use std::fmt::{self, Write};

use anstyle::{AnsiColor, Style};
use miette::{GraphicalReportHandler, GraphicalTheme};

use super::escape::{Lines, Plain, opens_command};
use super::snippet::{Mark, Snippet, nearby};
use super::{Emitter, Flush, readable};
use crate::check::{Excerpt, FileReport, Finding};
use crate::diagnostic::{Diagnostic, Failure, Severity};

pub struct TextFormat {
    colour: bool,
}

impl TextFormat {
    pub fn new(colour: bool) -> TextFormat {
        TextFormat { colour }
    }

    /// `document` is the one being checked, if the finding may be in a file that it brings in.
    fn finding(&self, finding: &Finding, document: Option<&str>, out: &mut String) -> fmt::Result {
        let (accent, bold) =
            (severity_style(finding.severity, self.colour), style_if(self.colour, Style::new().bold()));
        let message = readable(finding.message());
        let (rule, message) = (Plain(finding.rule()), Plain(&message));
        writeln!(out, "{accent}{}[{rule}]{accent:#}{bold}: {message}{bold:#}", finding.severity)?;
        let own = Mark { location: &finding.location, label: None, severity: finding.severity };
        let related = finding.related.iter().map(|(location, label)| Mark {
            location,
            label: Some(label),
            severity: Severity::Note,
        });
        for marks in nearby([own].into_iter().chain(related)) {
            self.snippet(&marks, out)?;
        }
        // In a document that is all on one line after its XML declaration, the line number says nothing.
        let is_lost =
            finding.location.line <= 2 && finding.location.excerpt.as_deref().is_some_and(Excerpt::is_clipped);
        if let Some(path) = finding.path.as_ref().filter(|_| is_lost) {
            writeln!(out, "  path: {}", Plain(&readable(&path.lexical())))?;
        }
        if let Some(document) = document.filter(|document| finding.path.is_some() && *document != finding.file()) {
            writeln!(out, "  as a part of {}", Plain(document))?;
        }
        if let Some(help) = finding.help() {
            self.help(help, out)?;
        }
        if let Some(url) = finding.link() {
            writeln!(out, "  see {}", Plain(url))?;
        }
        writeln!(out)
    }

    pub fn failure(&self, failure: &Failure, out: &mut String) -> fmt::Result {
        match failure {
            Failure::Diagnostics(errors) => self.diagnostics(errors, Severity::Error, out),
            Failure::Rulesets { warnings, errors } => {
                self.diagnostics(warnings, Severity::Warning, out)?;
                self.diagnostics(errors, Severity::Error, out)
            }
            Failure::Message { message, help } => self.notice(Severity::Error, message, help.as_deref(), out),
        }
    }

    pub fn diagnostics(&self, errors: &[Diagnostic], severity: Severity, out: &mut String) -> fmt::Result {
        errors.iter().try_for_each(|error| self.finding(&Finding::from_diagnostic(error, severity), None, out))
    }

    /// A headline with no source to show.
    pub fn notice(&self, severity: Severity, message: &str, help: Option<&str>, out: &mut String) -> fmt::Result {
        let accent = severity_style(severity, self.colour);
        writeln!(out, "{accent}{severity}{accent:#}: {}", Plain(message))?;
        help.map_or(Ok(()), |help| self.help(help, out))
    }

    fn help(&self, help: &str, out: &mut String) -> fmt::Result {
        let accent = style_if(self.colour, AnsiColor::Cyan.on_default());
        let mut lines = help.trim().lines();
        writeln!(out, "  {accent}help:{accent:#} {}", Lines(lines.next().unwrap_or_default()))?;
        lines.try_for_each(|line| {
            writeln!(out, "        {}{}", if opens_command(line) { "\\" } else { "" }, Lines(line))
        })
    }

    fn snippet(&self, marks: &[Mark], out: &mut String) -> fmt::Result {
        let Some(snippet) = Snippet::new(marks) else {
            return marks.iter().try_for_each(|Mark { location, label, .. }| {
                let label = label.map(|label| format!(": {}", Plain(label))).unwrap_or_default();
                writeln!(out, "  at {}:{}:{}{label}", Plain(&location.file), location.line, location.column)
            });
        };
        let mut theme = if self.colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
        let style = |severity| match severity {
            Severity::Error => theme.styles.error,
            Severity::Warning => theme.styles.warning,
            Severity::Note => theme.styles.advice,
        };
        theme.styles.highlights = snippet.severities().map(style).collect();
        let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false).without_syntax_highlighting();
        let start = out.len();
        handler.render_report(out, &snippet)?;
        // miette opens with a line for the message, which our headline has already given.
        let headline = out[start..].find('\n').map_or(0, |end| end + 1);
        out.replace_range(start..start + headline, "");
        Ok(())
    }
}

impl Emitter for TextFormat {
    fn document(&self, report: &FileReport, out: &mut String, _: Flush) -> fmt::Result {
        report.findings.iter().try_for_each(|finding| self.finding(finding, Some(&report.document), out))
    }
}

pub(super) fn severity_style(severity: Severity, colour: bool) -> Style {
    let hue = match severity {
        Severity::Error => AnsiColor::Red,
        Severity::Warning => AnsiColor::Yellow,
        Severity::Note => AnsiColor::Cyan,
    };
    style_if(colour, hue.on_default().bold())
}

fn style_if(colour: bool, style: Style) -> Style {
    if colour { style } else { Style::new() }
}
