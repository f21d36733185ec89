//! GitLab Code Quality.

use std::fmt::{self, Write};

use super::escape::Json;
use super::{Emitter, Flush, Summary, write_separated};
use crate::check::{FileReport, Location};
use crate::diagnostic::Severity;
use crate::files::Base;

pub fn is_report(start: &str) -> bool {
    start.starts_with("[\n{\"description\":") || start == "[\n\n]\n"
}

pub struct Gitlab {
    pub repository: Base,
}

impl Emitter for Gitlab {
    fn begin(&self, out: &mut String) -> fmt::Result {
        writeln!(out, "[")
    }

    fn document(&self, report: &FileReport, out: &mut String, _: Flush) -> fmt::Result {
        let document = self.repository.relative(&report.document);
        write_separated(out, self.separator(), &report.findings, |out, finding| {
            let Location { file, line, end_line, .. } = &finding.location;
            let severity = match finding.severity {
                Severity::Error => "major",
                Severity::Warning => "minor",
                Severity::Note => "info",
            };
            write!(
                out,
                r#"{{"description":{},"check_name":{},"fingerprint":"{:032x}","severity":"{severity}","location":{{"path":{},"lines":{{"begin":{line},"end":{end_line}}}}}}}"#,
                Json(if finding.message.is_empty() { finding.rule() } else { finding.message() }),
                Json(finding.rule()),
                finding.identity.fingerprint(&document),
                Json(&self.repository.within(file).unwrap_or((&**file).into())),
            )
        })
    }

    fn separator(&self) -> &'static str {
        ",\n"
    }

    fn end(&self, _: &Summary, out: &mut String) -> fmt::Result {
        writeln!(out, "\n]")
    }
}
