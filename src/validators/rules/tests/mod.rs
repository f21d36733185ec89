//! Rulesets as text in, findings or errors as text out.

mod criteria;
mod reference;
mod schematron;
mod xslt;

use std::path::Path;

use crate::diagnostic::Diagnostic;
use crate::validators::{CheckContext, Diagnostics, LoadOptions, Loaded, Loader, REGISTRY, RULE_ERROR, RulesetSource};
use crate::xml::ReadOptions;
use crate::xpath::Resources;

fn load(ruleset: &str, options: &LoadOptions) -> Loaded {
    let resources = Resources::new(Default::default());
    let mut loader = Loader::new(&REGISTRY, options, &resources);
    loader.load(&[RulesetSource::Text { name: "rules".into(), text: ruleset.into() }]).unwrap();
    loader.loaded
}

fn run(loaded: &Loaded, document: &str, wants_trace: bool) -> Diagnostics {
    assert!(loaded.errors.is_empty(), "{:?}", loaded.errors.iter().map(|error| &error.message).collect::<Vec<_>>());
    let (resources, ruleset) = (Resources::new(Default::default()), &loaded.rulesets[0]);
    let document = resources.reader().parse(document.into(), Path::new("doc.xml"), ReadOptions::default()).document;
    let context = CheckContext {
        rules: &ruleset.rules,
        enabled: &vec![true; ruleset.rules.len()],
        is_named: true,
        reading_warning: None,
        wants_times: false,
        wants_trace,
        resources: &resources,
        options: &LoadOptions::default(),
        registry: &REGISTRY,
    };
    let mut out = Diagnostics::default();
    ruleset.validators.iter().for_each(|validator| validator.validate(document.as_ref().unwrap(), &context, &mut out));
    out
}

/// Each finding as `id path message`; an error in an expression has the id `!`.
fn findings_with(ruleset: &str, options: &LoadOptions, document: &str) -> Vec<String> {
    let show = |Diagnostic { rule, path, message, .. }: &Diagnostic| {
        let id = if *rule == RULE_ERROR { "!" } else { rule };
        format!("{id} {} {message}", path.as_ref().unwrap().expanded()).trim_end().into()
    };
    run(&load(ruleset, options), document, false).found.iter().map(show).collect()
}

fn findings(ruleset: &str, document: &str) -> Vec<String> {
    findings_with(ruleset, &LoadOptions::default(), document)
}

/// Each error as its code and the text that it points at.
fn errors(ruleset: &str) -> Vec<String> {
    let show = |Diagnostic { rule, span, .. }: &Diagnostic| {
        format!("{rule} {}", &span.file.text()[span.start as usize..span.end as usize])
    };
    load(ruleset, &LoadOptions::default()).errors.iter().map(show).collect()
}

fn schema(content: &str) -> String {
    let namespaces = r#"xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:xsl="http://www.w3.org/1999/XSL/Transform""#;
    format!(r#"<schema {namespaces} queryBinding="xslt3"><ns prefix="f" uri="urn:f"/>{content}</schema>"#)
}
