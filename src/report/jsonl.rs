//! The `jsonl` format: one object a finding, written here and read back by `merge`.

use std::fmt::{self, Write};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::escape::Json;
use super::{Emitter, Flush};
use crate::check::{Excerpt, FileReport, Finding, Identity, Location};
use crate::diagnostic::{NodePath, Rule, Severity};

pub struct Jsonl {
    /// For a shard, whose lines carry what the other formats need after a merge.
    pub with_detail: bool,
}

impl Emitter for Jsonl {
    fn document(&self, report: &FileReport, out: &mut String, _: Flush) -> fmt::Result {
        for finding in &report.findings {
            let Location { file, line, column, end_line, end_column, .. } = &finding.location;
            out.push_str(r#"{"file":"#);
            Json(file).push_to(out)?;
            for (key, number) in [
                (r#","line":"#, line),
                (r#","column":"#, column),
                (r#","end_line":"#, end_line),
                (r#","end_column":"#, end_column),
            ] {
                out.push_str(key);
                out.push_str(itoa::Buffer::new().format(*number));
            }
            for (key, text) in [
                (r#","rule":"#, finding.rule()),
                (r#","severity":"#, finding.severity.name()),
                (r#","message":"#, finding.message()),
            ] {
                out.push_str(key);
                Json(text).push_to(out)?;
            }
            out.push_str(r#","path":"#);
            match finding.expanded_path() {
                Some(path) => Json(&path).push_to(out)?,
                None => out.push_str("null"),
            }
            if *file != report.document {
                write!(out, r#","document":{}"#, Json(&report.document))?;
            }
            if let Some(help) = &finding.own_help {
                write!(out, r#","help":{}"#, Json(help))?;
            }
            if self.with_detail {
                out.push_str(r#","detail":"#);
                write_json(out, &Detail::of(finding))?;
            }
            out.push_str("}\n");
        }
        Ok(())
    }
}

/// Serialises a value with the escapes of `Json`.
pub(super) fn write_json(out: &mut String, value: &impl Serialize) -> fmt::Result {
    struct Defused;

    impl serde_json::ser::Formatter for Defused {
        fn write_string_fragment<W: ?Sized + std::io::Write>(
            &mut self,
            out: &mut W,
            fragment: &str,
        ) -> std::io::Result<()> {
            let quoted = Json(fragment).to_string();
            out.write_all(&quoted.as_bytes()[1..quoted.len() - 1])
        }
    }

    let mut bytes = Vec::with_capacity(512);
    value.serialize(&mut serde_json::Serializer::with_formatter(&mut bytes, Defused)).map_err(|_| fmt::Error)?;
    out.write_str(std::str::from_utf8(&bytes).map_err(|_| fmt::Error)?)
}

#[derive(Serialize, Deserialize)]
pub(super) struct Detail {
    /// The number of its rule in the shard's closing record.
    rule: u32,
    identity: Identity,
    utf16: (u32, u32),
    excerpt: Option<Box<Excerpt>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    related: Vec<(Location, String)>,
    /// The path with the document's own prefixes, where that differs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    path: Option<String>,
}

impl Detail {
    fn of(finding: &Finding) -> Detail {
        Detail {
            rule: finding.rule.number,
            identity: finding.identity,
            utf16: finding.location.utf16,
            excerpt: finding.location.excerpt.clone(),
            related: finding.related.clone(),
            path: finding.path.as_ref().and_then(|path| Some(path.lexical()).filter(|text| *text != path.expanded())),
        }
    }
}

/// A line as it is read back.
#[derive(Deserialize)]
pub(super) struct Line {
    file: Arc<str>,
    line: u32,
    column: u32,
    end_line: u32,
    end_column: u32,
    rule: String,
    severity: Severity,
    message: String,
    path: Option<String>,
    document: Option<Arc<str>>,
    help: Option<String>,
    pub detail: Option<Detail>,
}

impl Line {
    pub fn document(&self) -> &Arc<str> {
        self.document.as_ref().unwrap_or(&self.file)
    }

    /// `rules` are those of the shard's closing record, in their order.
    pub fn into_finding(self, rules: &[Arc<Rule>]) -> Finding {
        let Line { file, line, column, end_line, end_column, severity, detail, .. } = self;
        let number = detail.as_ref().map(|detail| detail.rule);
        let described = rules.binary_search_by(|rule| (&rule.id, Some(rule.number)).cmp(&(&self.rule, number)));
        let rule = described.map_or_else(|_| Arc::new(Rule::new(self.rule, severity)), |index| rules[index].clone());
        let location =
            Location { file, line, column, end_line, end_column, utf16: (column, end_column), excerpt: None };
        let mut finding = Finding::new(rule, severity, self.message, location);
        let lexical = detail.as_ref().and_then(|detail| detail.path.as_deref());
        finding.path = self.path.map(|path| NodePath::from_text(&path, lexical.unwrap_or(&path)));
        finding.own_help = self.help;
        match detail {
            Some(Detail { identity, utf16, excerpt, related, .. }) => {
                (finding.identity, finding.related) = (identity, related);
                (finding.location.utf16, finding.location.excerpt) = (utf16, excerpt);
            }
            None => finding.identity = finding.identity_as(finding.rule(), None),
        }
        finding
    }
}
