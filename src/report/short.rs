//! The `short` format: one line a finding, as compilers write them.

use std::fmt::{self, Write};

use super::escape::{Plain, opens_command};
use super::text::severity_style;
use super::{Emitter, Flush};
use crate::check::{FileReport, Finding, Location};

pub struct Short {
    pub colour: bool,
}

impl Emitter for Short {
    fn document(&self, report: &FileReport, out: &mut String, _: Flush) -> fmt::Result {
        for finding @ Finding { location: Location { file, line, column, .. }, severity, .. } in &report.findings {
            // A file named `:` makes a command too, with the colon after it.
            let guard = if opens_command(file) || file.trim_start() == ":" { "./" } else { "" };
            let accent = severity_style(*severity, self.colour);
            let (file, rule, message) = (Plain(file), Plain(finding.rule()), Plain(finding.message()));
            writeln!(out, "{guard}{file}:{line}:{column}: {accent}{severity}[{rule}]{accent:#} {message}")?;
        }
        Ok(())
    }
}
