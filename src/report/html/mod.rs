//! The `html` format: one page that holds its findings as data, and draws only those in view.
//!
//! Each document is a line of JSON with what the list and the filters need, then one line a finding with the rest.
//! The page parses those only for the findings that it shows.

use std::fmt::{self, Write};

use super::escape::ScriptJson;
use super::{Emitter, Flush, Summary, readable, write_separated};
use crate::check::{BaselineCounts, FileReport, Location};
use crate::diagnostic::NodePath;

const PAGE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");

pub fn is_report(start: &str) -> bool {
    start.starts_with("<!DOCTYPE html>\n") && start.contains("<title>xprobe report</title>")
}

pub struct Html;

impl Emitter for Html {
    fn begin(&self, out: &mut String) -> fmt::Result {
        writeln!(out, r#"{}<script id="findings" type="application/jsonl">"#, PAGE.replace("/* page.css */", STYLE))
    }

    fn document(&self, report: &FileReport, out: &mut String, _: Flush) -> fmt::Result {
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
            let path = finding.path.as_ref().map(NodePath::lexical).unwrap_or_default();
            let help = finding.own_help.as_deref().unwrap_or_default();
            write!(out, "[{},{},", ScriptJson(&path), ScriptJson(help))?;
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
        let Summary { files, baseline: BaselineCounts { hidden, .. }, left_out, .. } = summary;
        writeln!(out, "</script>\n<script id=\"run\" type=\"application/json\">")?;
        write!(
            out,
            r#"{{"files":{files},"hidden":{hidden},"leftOut":{left_out},"complete":{},"#,
            summary.is_complete()
        )?;
        out.push_str(r#""rules":["#);
        write_separated(out, ",", summary.by_id(), |out, (rule, _)| {
            let title = if rule.properties.has_generated_id { readable(&rule.summary) } else { "".into() };
            let (help, url) = (rule.help.as_deref().unwrap_or_default(), rule.web_address().unwrap_or_default());
            let [id, help, url, title] = [&*rule.id, help, url, &title].map(ScriptJson);
            write!(out, r#"[{id},{{"help":{help},"url":{url},"title":{title}}}]"#)
        })?;
        writeln!(out, "]}}\n</script>\n<script>\n{SCRIPT}</script>\n</body>\n</html>")
    }
}

fn write_snippet(location: &Location, out: &mut String) -> fmt::Result {
    match location.excerpt.as_ref().and_then(|excerpt| Some((excerpt.first_line, excerpt.parts()?.map(ScriptJson)))) {
        Some((line, [before, marked, after])) => write!(out, "[{line},{before},{marked},{after}]"),
        None => out.write_str("null"),
    }
}
