//! The SILCN 1.0 report, with XMLProbe's additions.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use super::escape::Xml;
use super::{Emitter, Flush, Summary};
use crate::check::{FileReport, Finding, Location};
use crate::diagnostic::Severity;

pub const START: &str = r#"<silcn:silcn xmlns:silcn="http://silcn.org/200309" xmlns:probe="http://xmlprobe.com/200312">
  <silcn:version>1.0</silcn:version>
"#;

pub struct Silcn;

impl Emitter for Silcn {
    fn begin(&self, out: &mut String) -> fmt::Result {
        write!(out, "{}{START}", super::XML_DECLARATION)
    }

    fn document(&self, report: &FileReport, out: &mut String, flush: Flush) -> fmt::Result {
        let (at_nodes, others): (Vec<&Finding>, _) = report.findings.iter().partition(|finding| finding.path.is_some());
        // In the ruleset's order.
        let mut sets: BTreeMap<(u32, &str), Vec<&Finding>> = BTreeMap::new();
        for finding in at_nodes {
            sets.entry((finding.rule.number, finding.rule())).or_default().push(finding);
        }
        writeln!(out, "  <silcn:report>")?;
        write_declarations(sets.values().map(|set| set[0]).collect(), out)?;
        for ((_, id), findings) in &sets {
            writeln!(out, "    <silcn:matched-set>\n      <silcn:id>{}</silcn:id>", Xml(id))?;
            for finding in findings {
                let path = finding.expanded_path().unwrap_or_default();
                let path = Xml(&path);
                writeln!(out, "      <silcn:node>\n        <silcn:expression>{path}</silcn:expression>")?;
                write_details(finding, "        ", out)?;
                writeln!(out, "      </silcn:node>")?;
                flush(out)?;
            }
            writeln!(out, "    </silcn:matched-set>")?;
        }
        for finding in others {
            writeln!(out, "    <probe:message>\n      <probe:id>{}</probe:id>", Xml(finding.rule()))?;
            write_details(finding, "      ", out)?;
            writeln!(out, "    </probe:message>")?;
            flush(out)?;
        }
        writeln!(out, "  </silcn:report>")
    }

    fn end(&self, _: &Summary, out: &mut String) -> fmt::Result {
        writeln!(out, "</silcn:silcn>")
    }
}

/// From the rulesets of these findings. Where two bind one prefix, the first wins; paths use no prefixes.
fn write_declarations(findings: Vec<&Finding>, out: &mut String) -> fmt::Result {
    let language = Xml(findings.first().map_or("XPath", |finding| &finding.rule.context().language));
    writeln!(
        out,
        "    <silcn:expression-language-declaration><silcn:name>{language}</silcn:name></silcn:expression-language-declaration>"
    )?;
    let mut namespaces = BTreeMap::new();
    for (prefix, uri) in findings.iter().flat_map(|finding| &finding.rule.context().namespaces) {
        namespaces.entry(prefix).or_insert(uri);
    }
    namespaces.into_iter().try_for_each(|(prefix, uri)| {
        writeln!(
            out,
            "    <silcn:namespace-declaration><silcn:uri>{}</silcn:uri><silcn:prefix>{}</silcn:prefix></silcn:namespace-declaration>",
            Xml(uri),
            Xml(prefix)
        )
    })
}

fn write_details(finding: &Finding, indent: &str, out: &mut String) -> fmt::Result {
    let Location { file, line, column, .. } = &finding.location;
    let kind = if finding.severity == Severity::Note { "info" } else { finding.severity.name() };
    writeln!(out, "{indent}<probe:systemId>{}</probe:systemId>", Xml(file))?;
    writeln!(out, "{indent}<probe:line>{line}</probe:line>\n{indent}<probe:column>{column}</probe:column>")?;
    writeln!(
        out,
        "{indent}<probe:type>{kind}</probe:type>\n{indent}<probe:text>{}</probe:text>",
        Xml(finding.message())
    )
}
