//! Describes rules: as a table, as data, as a reference page, and one at a time.

use std::sync::Arc;

use crate::diagnostic::{Example, Rule};
use crate::report::escape::{Json, Lines, Plain};
use crate::validators::Ruleset;
use crate::xml::chars::normalize_space;

/// Ids longer than this do not widen the table for all.
const WIDEST_ID: usize = 40;

pub fn table(rulesets: &[Arc<Ruleset>]) -> String {
    let rules = || rulesets.iter().flat_map(|ruleset| &ruleset.rules);
    let width = rules().map(|rule| rule.id.chars().count()).filter(|&width| width <= WIDEST_ID).max().unwrap_or(0);
    let row = |rule: &Arc<Rule>| {
        let (id, summary) = (Plain(&rule.id).to_string(), normalize_space(&rule.summary));
        format!("{id:width$}  {:7}  {}", rule.severity, Plain(&summary)).trim_end().to_owned() + "\n"
    };
    rules().map(row).collect()
}

pub fn jsonl(rulesets: &[Arc<Ruleset>]) -> String {
    let rules = rulesets.iter().flat_map(|ruleset| ruleset.rules.iter().map(move |rule| (ruleset, rule)));
    let line = |(ruleset, rule): (&Arc<Ruleset>, &Arc<Rule>)| {
        format!(
            "{{\"ruleset\":{},\"id\":{},\"severity\":\"{}\",\"summary\":{},\"help\":{},\"bad_examples\":{},\"good_examples\":{}}}\n",
            Json(&ruleset.name),
            Json(&rule.id),
            rule.severity,
            Json(&rule.summary),
            rule.help.as_ref().map_or("null".to_owned(), |help| Json(help.trim()).to_string()),
            rule.bad.len(),
            rule.good.len()
        )
    };
    rules.map(line).collect()
}

pub fn markdown(rulesets: &[Arc<Ruleset>]) -> String {
    let rules = || rulesets.iter().flat_map(|ruleset| &ruleset.rules);
    let mut page = "| Rule | Severity | Summary |\n|---|---|---|\n".to_owned();
    for rule in rules() {
        let anchor: String =
            rule.id.to_lowercase().matches(|c: char| c.is_alphanumeric() || "-_".contains(c)).collect();
        let summary = prose(&normalize_space(&rule.summary)).replace('|', "\\|");
        page += &format!("| [`{}`](#{anchor}) | {} | {summary} |\n", Plain(&rule.id), rule.severity);
    }
    for (ruleset, rule) in rulesets.iter().flat_map(|ruleset| ruleset.rules.iter().map(move |rule| (ruleset, rule))) {
        page += &format!(
            "\n### `{}`\n\n{}\n",
            Plain(&rule.id),
            prose(rule.help.as_deref().unwrap_or(&rule.summary).trim())
        );
        page.extend(unmentioned_url(rule).map(|url| format!("\nSee {}\n", prose(url))));
        page.extend(definition(ruleset, rule).map(|text| format!("\n```\n{text}```\n")));
        for (title, text) in listings(rule) {
            page += &format!("\n{}:\n\n```xml\n{}\n```\n", prose(&title), Lines(text.trim_end()));
        }
    }
    page
}

pub fn explanation(ruleset: &Ruleset, rule: &Rule) -> String {
    let mut page = format!("{} ({})\n{}\n", Plain(&rule.id), rule.severity, Plain(&normalize_space(&rule.summary)));
    if let Some(help) = &rule.help {
        page += &format!("\n{}\n", Lines(help.trim()));
    }
    page.extend(unmentioned_url(rule).map(|url| format!("\nSee {}\n", Plain(url))));
    page.extend(definition(ruleset, rule).map(|text| format!("\n{text}")));
    for (title, text) in listings(rule) {
        page += &format!("\n{}:\n", Plain(&title));
        page.extend(text.trim_end().lines().map(|line| format!("    {}", Lines(line)).trim_end().to_owned() + "\n"));
    }
    page
}

/// The expression and the position of a user's own rule, on two lines.
fn definition(ruleset: &Ruleset, rule: &Rule) -> Option<String> {
    let (expression, span) = (rule.expression.as_ref().filter(|_| !ruleset.is_built_in)?, rule.span.as_ref()?);
    Some(format!("{}\nDefined at {}\n", Plain(&normalize_space(expression)), Plain(&span.to_string())))
}

fn unmentioned_url(rule: &Rule) -> Option<&str> {
    rule.url.as_deref().filter(|url| !rule.help.as_ref().is_some_and(|help| help.contains(url)))
}

/// The first bad and the first good example, each with its companion files. The rest are there as tests.
fn listings(rule: &Rule) -> impl Iterator<Item = (String, &str)> {
    let examples = [("Bad", rule.bad.first()), ("Good", rule.good.first())];
    examples.into_iter().filter_map(|(title, example)| Some((title, example?))).flat_map(|(title, example)| {
        let Example { document, files, .. } = example;
        let companions = files.iter().map(|(name, text)| (format!("with `{name}`"), text.as_str()));
        std::iter::once((title.to_owned(), document.as_str())).chain(companions)
    })
}

/// Outside code spans, Markdown would take an element's name for a tag and hide it.
fn prose(text: &str) -> String {
    let text = Lines(text).to_string();
    let parts = text
        .split('`')
        .enumerate()
        .map(|(index, part)| if index % 2 == 0 { part.replace('<', "&lt;") } else { part.to_owned() });
    parts.collect::<Vec<_>>().join("`")
}
