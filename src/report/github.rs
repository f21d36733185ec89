//! GitHub Actions annotations.

use std::fmt::{self, Write};

use super::escape::{Command, CommandProperty};
use super::{Emitter, Flush, Summary, readable};
use crate::check::{FileReport, Location};
use crate::diagnostic::Severity;
use crate::files::Base;

/// How many annotations of one level GitHub shows for a step.
const SHOWN: usize = 10;

pub struct Github {
    pub repository: Base,
}

impl Emitter for Github {
    fn document(&self, report: &FileReport, out: &mut String, _: Flush) -> fmt::Result {
        for finding in &report.findings {
            let Location { file, line, column, end_line, end_column, .. } = &finding.location;
            let level = if finding.severity == Severity::Note { "notice" } else { finding.severity.name() };
            let file = self.repository.within(file).unwrap_or((&**file).into());
            write!(out, "::{level} file={},line={line},endLine={end_line},", CommandProperty(&file))?;
            if line == end_line {
                write!(out, "col={column},endColumn={end_column},")?;
            }
            let (rule, message) = (finding.rule(), readable(finding.message()));
            write!(
                out,
                "title={}::{}",
                CommandProperty(rule),
                Command(if message.is_empty() { rule } else { &message })
            )?;
            for (label, text) in [("help", finding.help()), ("see", finding.link())] {
                text.map_or(Ok(()), |text| write!(out, "%0A{label}: {}", Command(text.trim())))?;
            }
            // The log shows only the message.
            write!(out, "%0Aat {}:{line}:{column} [{}]", Command(&file), Command(rule))?;
            writeln!(out)?;
        }
        Ok(())
    }

    fn end(&self, summary: &Summary, out: &mut String) -> fmt::Result {
        match summary.total() {
            total if total.all() == 0 => Ok(()),
            total if Severity::ALL.iter().all(|&severity| total[severity] <= SHOWN) => writeln!(out, "xprobe: {total}"),
            total => writeln!(out, "xprobe: {total}; GitHub annotates only the first {SHOWN} of each level"),
        }
    }
}
