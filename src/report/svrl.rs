//! SVRL, the report language of ISO Schematron. Each document has a report of its own.

use std::fmt::{self, Write};
use std::path::PathBuf;

use super::escape::Xml;
use super::{Emitter, Flush};
use crate::check::FileReport;
use crate::validators::{Assertion, TraceAttributes, TraceEvent};

pub const START: &str = "<svrl:schematron-output xmlns:svrl=\"http://purl.oclc.org/dsdl/svrl\">\n";

pub struct Svrl;

impl Emitter for Svrl {
    fn document(&self, report: &FileReport, out: &mut String, flush: Flush) -> fmt::Result {
        out.extend([super::XML_DECLARATION, START]);
        for event in &report.trace {
            match event {
                TraceEvent::ActivePattern(attributes) => {
                    writeln!(out, "  <svrl:active-pattern{}/>", Attributes(attributes))?
                }
                TraceEvent::FiredRule(attributes) => writeln!(out, "  <svrl:fired-rule{}/>", Attributes(attributes))?,
                TraceEvent::Assertion(assertion) => write_assertion(assertion, out)?,
            }
            flush(out)?;
        }
        // A reader counts failed assertions, so what no Schematron rule found has to be one too, or it would pass.
        let mut others = report.findings.iter().filter(|finding| !finding.is_traced).peekable();
        if others.peek().is_some() || report.trace.is_empty() {
            writeln!(out, "  <svrl:active-pattern name=\"xprobe\"/>\n  <svrl:fired-rule context=\"/\"/>")?;
        }
        for finding in others {
            let path = finding.expanded_path();
            let (id, role, location) = (Xml(finding.rule()), finding.severity, Xml(path.as_deref().unwrap_or("/")));
            writeln!(out, r#"  <svrl:failed-assert id="{id}" role="{role}" test="false()" location="{location}">"#)?;
            writeln!(out, "    <svrl:text>{}</svrl:text>\n  </svrl:failed-assert>", Xml(finding.message()))?;
            flush(out)?;
        }
        writeln!(out, "</svrl:schematron-output>")
    }
}

fn write_assertion(assertion: &Assertion, out: &mut String) -> fmt::Result {
    let name = if assertion.is_report { "successful-report" } else { "failed-assert" };
    let location = assertion.location.braced();
    let (location, attributes) = (Xml(&location), Attributes(&assertion.attributes));
    writeln!(out, "  <svrl:{name} location=\"{location}\"{attributes}>")?;
    for (kind, references) in [("diagnostic", &assertion.diagnostics), ("property", &assertion.properties)] {
        for (attributes, text) in references {
            let (attributes, text) = (Attributes(attributes), Xml(text));
            writeln!(
                out,
                "    <svrl:{kind}-reference{attributes}><svrl:text>{text}</svrl:text></svrl:{kind}-reference>"
            )?;
        }
    }
    writeln!(out, "    <svrl:text>{}</svrl:text>\n  </svrl:{name}>", Xml(&assertion.message))
}

struct Attributes<'a>(&'a TraceAttributes);

impl fmt::Display for Attributes<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|(name, value)| write!(out, " {name}=\"{}\"", Xml(value)))
    }
}

/// A document's report in a folder of them: its own path, with `.svrl` added. It never leads out of the folder.
pub fn file_name(document: &str) -> PathBuf {
    let steps = document.split('/').map(|step| match step {
        ".." => "_up",
        "" => "_root",
        _ => step.trim_end_matches(':'),
    });
    let mut path = steps.collect::<PathBuf>();
    path.as_mut_os_string().push(".svrl");
    path
}
