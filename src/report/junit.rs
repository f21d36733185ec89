//! JUnit XML: a suite for each document with findings, and a failed case for each finding.

use std::fmt::{self, Write};

use foldhash::HashMap;

use super::escape::Xml;
use super::{Emitter, Flush, Summary, counted};
use crate::check::{FileReport, Location};

pub const START: &str = "<testsuites name=\"xprobe\">\n";

pub struct Junit;

impl Emitter for Junit {
    fn begin(&self, out: &mut String) -> fmt::Result {
        write!(out, "{}{START}", super::XML_DECLARATION)
    }

    fn document(&self, report: &FileReport, out: &mut String, flush: Flush) -> fmt::Result {
        let (document, count) = (Xml(&report.document), report.findings.len());
        writeln!(out, r#"  <testsuite name="{document}" tests="{count}" failures="{count}" errors="0" time="0">"#)?;
        // Jenkins takes what follows the last dot for the class, which must not be just `xml`.
        let class = format!("xprobe.{}", report.document.replace('.', "_"));
        let mut seen: HashMap<String, usize> = HashMap::default();
        for finding in &report.findings {
            let Location { file, line, column, .. } = &finding.location;
            // GitLab drops a case whose name it has seen.
            let mut name = format!("{} at {file}:{line}:{column}", finding.rule());
            if *file != report.document {
                write!(name, " in {}", report.document)?;
            }
            let repeats = seen.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
            if *repeats > 1 {
                write!(name, " ({repeats})")?;
            }
            let (name, class, file) = (Xml(&name), Xml(&class), Xml(file));
            writeln!(out, r#"    <testcase name="{name}" classname="{class}" file="{file}" line="{line}" time="0">"#)?;
            let (severity, message) = (finding.severity, Xml(finding.message()));
            write!(out, r#"      <failure type="{severity}" message="{message}">{}"#, Xml(&finding.to_string()))?;
            let (path, url) = (finding.expanded_path(), finding.link());
            for (label, text) in [("path", path.as_deref()), ("help", finding.help()), ("see", url)] {
                text.map_or(Ok(()), |text| write!(out, "\n{label}: {}", Xml(text)))?;
            }
            writeln!(out, "</failure>\n    </testcase>")?;
            flush(out)?;
        }
        writeln!(out, "  </testsuite>")
    }

    /// A case for the run itself: Jenkins fails on a report with none, and an unfinished run must not look green.
    fn end(&self, summary: &Summary, out: &mut String) -> fmt::Result {
        let errors = u8::from(!summary.is_complete());
        writeln!(out, r#"  <testsuite name="xprobe" tests="1" failures="0" errors="{errors}" time="0">"#)?;
        writeln!(out, r#"    <testcase name="every file was checked" classname="xprobe.run" time="0">"#)?;
        if !summary.is_complete() {
            let message = "some files could not be checked; the job's log says why";
            writeln!(out, r#"      <error message="{message}">{message}</error>"#)?;
        }
        writeln!(out, "      <system-out>{}: {}</system-out>", counted(summary.files, "file"), summary.total())?;
        writeln!(out, "    </testcase>\n  </testsuite>\n</testsuites>")
    }
}
