//! Rulesets as text in, findings or faults as text out.

mod criteria;
mod reference;
mod schematron;
mod xslt;

use std::path::Path;

use super::load::Loaded;
use super::run::Outcome;
use super::{LoadOptions, RunOptions, load_text};
use crate::diagnostic::Diagnostic;
use crate::xml::ReadOptions;
use crate::xpath::Resources;

fn load(ruleset: &str, options: &LoadOptions) -> Loaded {
    load_text(ruleset, Path::new("rules"), options, &Resources::new(Default::default()))
}

fn run(loaded: &Loaded, document: &str, svrl: bool) -> Outcome {
    assert!(loaded.errors.is_empty(), "{:?}", loaded.errors.iter().map(|error| &error.message).collect::<Vec<_>>());
    let (resources, ruleset) = (Resources::new(Default::default()), &loaded.rulesets[0]);
    let parsed = resources.reader().parse(document.into(), Path::new("doc.xml"), ReadOptions::default());
    ruleset.run(
        &parsed.document.unwrap(),
        &resources,
        &RunOptions { enabled: &vec![true; ruleset.rules.len()], timed: false, svrl },
    )
}

/// Each finding as `id path message`; an error in an expression has the id `!`.
fn findings_with(ruleset: &str, options: &LoadOptions, document: &str) -> Vec<String> {
    let loaded = load(ruleset, options);
    let id = |rule: Option<usize>| rule.map_or("!", |rule| &loaded.rulesets[0].rules[rule].id);
    run(&loaded, document, false)
        .hits
        .iter()
        .map(|hit| format!("{} {} {}", id(hit.rule), hit.path, hit.message).trim_end().into())
        .collect()
}

fn findings(ruleset: &str, document: &str) -> Vec<String> {
    findings_with(ruleset, &LoadOptions::default(), document)
}

/// Each fault as its code and the text that it points at.
fn errors(ruleset: &str) -> Vec<String> {
    let show = |Diagnostic { code, span, .. }: &Diagnostic| {
        format!("{code} {}", &span.file.text()[span.start as usize..span.end as usize])
    };
    load(ruleset, &LoadOptions::default()).errors.iter().map(show).collect()
}

fn schema(content: &str) -> String {
    let namespaces = r#"xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:xsl="http://www.w3.org/1999/XSL/Transform""#;
    format!(r#"<schema {namespaces} queryBinding="xslt3"><ns prefix="f" uri="urn:f"/>{content}</schema>"#)
}
