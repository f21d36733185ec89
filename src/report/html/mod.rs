//! The `html` format: one page that holds its findings as data, and draws only those in view.
//!
//! Each document is a line of JSON with what the list and the filters need, then one line a finding with the rest.
//! The page parses those only for the findings that it shows.

use std::fmt::{self, Write};

use super::escape::ScriptJson;
use super::{Emitter, Summary, readable, write_separated};
use crate::check::{FileReport, Location};

const PAGE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");

pub struct Html;

impl Emitter for Html {
    fn begin(&self, out: &mut String) -> fmt::Result {
        writeln!(out, r#"{}<script id="findings" type="application/jsonl">"#, PAGE.replace("/* page.css */", STYLE))
    }

    fn document(&self, report: &FileReport, out: &mut String) -> fmt::Result {
        write!(out, "[{},[", ScriptJson(&report.document))?;
        write_separated(out, ",", &report.findings, |out, finding| {
            let (message, (line, column)) = (readable(finding.message()), finding.start());
            let (rule, message) = (ScriptJson(finding.rule()), ScriptJson(&message));
            write!(out, "[{rule},{},{line},{column},{message}", finding.severity as u8)?;
            if finding.location.file != report.document {
                write!(out, ",{}", ScriptJson(finding.file()))?;
            }
            out.write_char(']')
        })?;
        out.push_str("]]\n");
        for finding in &report.findings {
            let (path, help) = (finding.path().unwrap_or_default(), finding.own_help.as_deref().unwrap_or_default());
            write!(out, "[{},{},", ScriptJson(path), ScriptJson(help))?;
            write_snippet(&finding.location, out)?;
            for (location, label) in &finding.related {
                let span = format!("{}:{}:{}: {label}", location.file, location.line, location.column);
                write!(out, ",[{},", ScriptJson(&span))?;
                write_snippet(location, out)?;
                out.push(']');
            }
            out.push_str("]\n");
        }
        Ok(())
    }

    fn end(&self, summary: &Summary, out: &mut String) -> fmt::Result {
        let Summary { files, hidden, left_out, .. } = summary;
        writeln!(out, "</script>\n<script id=\"run\" type=\"application/json\">")?;
        write!(
            out,
            r#"{{"files":{files},"hidden":{hidden},"leftOut":{left_out},"complete":{},"#,
            summary.is_complete()
        )?;
        out.push_str(r#""help":["#);
        let helps = summary.by_id().into_iter().filter_map(|(rule, _)| Some((&rule.id, rule.help.as_ref()?)));
        write_separated(out, ",", helps, |out, (id, help)| write!(out, "[{},{}]", ScriptJson(id), ScriptJson(help)))?;
        writeln!(out, "]}}\n</script>\n<script>\n{SCRIPT}</script>\n</body>\n</html>")
    }
}

fn write_snippet(location: &Location, out: &mut String) -> fmt::Result {
    match location.excerpt.as_ref().and_then(|excerpt| Some((excerpt.first_line, excerpt.parts()?.map(ScriptJson)))) {
        Some((line, [before, marked, after])) => write!(out, "[{line},{before},{marked},{after}]"),
        None => out.write_str("null"),
    }
}
