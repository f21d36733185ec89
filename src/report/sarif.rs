//! SARIF 2.1.0, within what GitHub code scanning accepts.

use std::fmt::{self, Write};
use std::path::Path;

use flate2::{Compression, write::GzEncoder};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::escape::Json;
use super::{Emitter, Flush, Summary, counted, write_separated};
use crate::check::{ENGINE_RULES, FileReport, Finding, Location};
use crate::diagnostic::{Rule, Warning};
use crate::files::Base;

pub const START: &str =
    r#"{"$schema":"https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json""#;
const URI_PATH: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
const MAX_DESCRIPTION: usize = 1024;
/// GitHub rejects a run with more results than the first, and keeps no more than the second.
const MAX_RESULTS: usize = 25_000;
const MAX_KEPT: usize = 5000;
const MAX_GZIPPED: usize = 10_000_000;

pub struct Sarif {
    pub repository: Base,
}

impl Emitter for Sarif {
    /// The results come before the rules, so that they can be written as they are found.
    fn begin(&self, out: &mut String) -> fmt::Result {
        writeln!(out, r#"{START},"version":"2.1.0","runs":[{{"columnKind":"utf16CodeUnits","results":["#)
    }

    fn document(&self, report: &FileReport, out: &mut String, _: Flush) -> fmt::Result {
        let document = self.repository.relative(&report.document);
        write_separated(out, self.separator(), &report.findings, |out, finding| self.result(finding, &document, out))
    }

    fn separator(&self) -> &'static str {
        ",\n"
    }

    fn end(&self, summary: &Summary, out: &mut String) -> fmt::Result {
        write!(out, "\n],\"invocations\":[{{\"executionSuccessful\":{}}}],", summary.is_complete())?;
        writeln!(out, r#""tool":{{"driver":{{"name":"xprobe","version":"{}","rules":["#, env!("CARGO_PKG_VERSION"))?;
        write_separated(out, ",\n", summary.by_id(), |out, (rule, _)| write_rule(rule, out))?;
        writeln!(out, "\n]}}}}}}]}}")
    }
}

impl Sarif {
    fn result(&self, finding: &Finding, document: &str, out: &mut String) -> fmt::Result {
        let mut message = or_else(finding.message(), finding.rule()).to_owned();
        if let Some(help) = &finding.own_help {
            write!(message, "\n{help}")?;
        }
        let (rule, level, message) = (Json(finding.rule()), finding.severity, literal(&message));
        write!(out, r#"{{"ruleId":{rule},"level":"{level}","message":{{"text":{}}},"locations":[{{"#, Json(&message))?;
        self.physical_location(&finding.location, out)?;
        if let Some(path) = finding.expanded_path() {
            write!(out, r#","logicalLocations":[{{"fullyQualifiedName":{}}}]"#, Json(&path))?;
        }
        out.push_str("}]");
        if !finding.related.is_empty() {
            out.push_str(r#","relatedLocations":["#);
            write_separated(out, ",", finding.related.iter().zip(1..), |out, ((location, label), id)| {
                write!(out, r#"{{"id":{id},"message":{{"text":{}}},"#, Json(&literal(label)))?;
                self.physical_location(location, out)?;
                out.write_char('}')
            })?;
            out.push(']');
        }
        write!(out, r#","partialFingerprints":{{"xprobe/v1":"{:032x}"}}}}"#, finding.identity.fingerprint(document))
    }

    fn physical_location(&self, location: &Location, out: &mut String) -> fmt::Result {
        let Location { file, line, end_line, utf16: (column, end_column), .. } = location;
        out.push_str(r#""physicalLocation":{"artifactLocation":{"uri":""#);
        match self.repository.within(file) {
            Some(name) => out.extend(utf8_percent_encode(&name, URI_PATH)),
            None if Path::new(&**file).is_absolute() => out.push_str(&crate::xml::file_uri(Path::new(&**file))),
            None => out.extend(utf8_percent_encode(&self.repository.relative(file), URI_PATH)),
        }
        write!(
            out,
            r#""}},"region":{{"startLine":{line},"startColumn":{column},"endLine":{end_line},"endColumn":{end_column}}}}}"#
        )
    }
}

fn write_rule(rule: &Rule, out: &mut String) -> fmt::Result {
    let summary = or_else(&rule.summary, &rule.id);
    let explanation = ENGINE_RULES.iter().find(|own| own.id == rule.id).map(|own| own.explanation);
    let help = or_else(rule.help.as_deref().or(explanation).unwrap_or_default(), summary);
    write!(
        out,
        r#"{{"id":{},"shortDescription":{{"text":{}}},"fullDescription":{{"text":{}}},"help":{{"text":{}}},"defaultConfiguration":{{"level":"{}"}}"#,
        Json(&rule.id),
        Json(&description(summary)),
        Json(&description(help)),
        Json(&literal(help)),
        rule.severity
    )?;
    if let Some(url) = rule.web_address().and_then(|url| url::Url::parse(url).ok()) {
        write!(out, r#","helpUri":{}"#, Json(url.as_str()))?;
    }
    out.write_char('}')
}

fn or_else<'a>(text: &'a str, fallback: &'a str) -> &'a str {
    Some(text.trim()).filter(|text| !text.is_empty()).unwrap_or(fallback)
}

/// Braces would be placeholders and `[text](1)` a link.
fn literal(text: &str) -> String {
    let has_link = text.contains("](");
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '{' | '}' => escaped.push(character),
            '[' | ']' | '\\' if has_link => escaped.push('\\'),
            _ => {}
        }
        escaped.push(character);
    }
    escaped
}

/// Cut before it is escaped, so that no escape is cut in two.
fn description(text: &str) -> String {
    let mut room = MAX_DESCRIPTION - 1;
    let fits = |character: &char| {
        let width = if "{}[]\\".contains(*character) { 2 } else { character.len_utf16() };
        room.checked_sub(width).map(|left| room = left).is_some()
    };
    let kept: String = text.chars().take_while(fits).collect();
    literal(&kept) + if kept.len() < text.len() { "…" } else { "" }
}

/// Tells whether GitHub would reject the report. Nothing is compressed unless the text alone passes the limit.
#[derive(Default)]
pub struct Upload {
    text: Vec<u8>,
    results: usize,
}

impl Upload {
    /// `results` is how many the report has with this text. With too many, its size no longer matters.
    pub fn measure(&mut self, text: &str, results: usize) {
        self.results = results;
        if results > MAX_RESULTS { self.text = Vec::new() } else { self.text.extend(text.as_bytes()) }
    }

    pub fn warning(self) -> Option<Warning> {
        let results = counted(self.results, "result");
        let size = Some(&self.text).filter(|text| text.len() > MAX_GZIPPED).and_then(|text| gzipped_size(text));
        let (problem, cap) = match size {
            _ if self.results > MAX_RESULTS => {
                (format!("rejects more than 25,000 results, and this report has {results}"), "5000")
            }
            Some(size) if size > MAX_GZIPPED => {
                (format!("rejects more than 10 MB gzipped, and this report comes to {:.1} MB", size as f64 / 1e6), "N")
            }
            _ if self.results > MAX_KEPT => {
                (format!("keeps only 5,000 results of a run, and this report has {results}"), "5000")
            }
            _ => return None,
        };
        Some(Warning::new(format!("GitHub code scanning {problem}; `--max-findings {cap}` keeps the most severe")))
    }
}

fn gzipped_size(text: &[u8]) -> Option<usize> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    std::io::Write::write_all(&mut encoder, text).ok()?;
    Some(encoder.finish().ok()?.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn placeholders_and_links_are_defused() {
        assert_eq!(literal("a[1] {0}"), "a[1] {{0}}");
        assert_eq!(literal("[see](1)"), "\\[see\\](1)");
    }

    #[test]
    fn a_long_description_is_cut_between_escapes() {
        let cut = description(&"{".repeat(2000));
        assert_eq!(cut, "{{".repeat(511) + "…");
    }

    #[test]
    fn a_report_that_does_not_compress_gets_the_size_warning() {
        let noise: String = (0..1_300_000_u64)
            .map(|seed| format!("{:016x}", xxhash_rust::xxh3::xxh3_64(&seed.to_le_bytes())))
            .collect();
        for (text, is_too_large) in [(noise, true), ("a".repeat(MAX_GZIPPED + 1), false)] {
            let mut upload = Upload::default();
            upload.measure(&text, 1);
            assert_eq!(upload.warning().is_some_and(|warning| warning.message.contains("10 MB")), is_too_large);
        }
    }
}
