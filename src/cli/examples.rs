//! `xprobe test`: each bad example must draw a finding of its rule, and each good one none.

use std::io;
use std::path::{Component, Path};

use super::args::TestArgs;
use super::console::Console;
use super::rules::Chosen;
use super::{Status, print};
use crate::check::{Content, Engine, Failure, FileRules, Finding, display_name};
use crate::diagnostic::{Diagnostic, Severity};
use crate::report::{Text, counted};
use crate::validators::rules::Example;

const EXAMPLE_NAME: &str = "example.xml";

pub fn run(args: TestArgs, console: &Console) -> Result<Status, Failure> {
    let chosen = Chosen::new(args.rulesets, args.reading, &args.config)?;
    if chosen.sources.is_empty() {
        return Err(Failure::with_help("no ruleset to test", "name one, as in `xprobe test rules.yaml`"));
    }
    let scratch = tempfile::tempdir().map_err(|error| Failure::io("write to", &std::env::temp_dir(), &error))?;
    let engine = chosen.load(None, vec![scratch.path().to_owned()], console)?;
    let (mut errors, mut examples, mut untested) = (Vec::new(), 0, 0);
    for (entry, ruleset) in engine.plan.rulebook.entries.iter().map(|entry| &entry.ruleset).enumerate() {
        for (index, rule) in ruleset.rules.iter().enumerate() {
            let profile = engine.plan.profile_of_rule(entry, index);
            untested += usize::from(rule.bad.is_empty() && rule.good.is_empty());
            for (example, is_bad) in
                rule.bad.iter().map(|bad| (bad, true)).chain(rule.good.iter().map(|good| (good, false)))
            {
                examples += 1;
                let folder = scratch.path().join(examples.to_string());
                let findings = check(&engine, &profile, example, &folder)
                    .map_err(|error| Failure::io("write to", &folder, &error))?;
                errors.extend(judge(&rule.id, example, is_bad, &findings));
            }
        }
    }
    if examples == 0 {
        let help = "in a YAML ruleset, give a rule `examples: {bad: [...], good: [...]}`";
        return Err(Failure::with_help("no rule has examples, so nothing was tested", help));
    }
    let (text, mut report) =
        (Text::new(console.wants_colour(io::IsTerminal::is_terminal(&io::stdout()))), String::new());
    let _ = text.errors(&errors, Severity::Error, &mut report);
    report += &format!("{}: {} passed, {} failed", counted(examples, "example"), examples - errors.len(), errors.len());
    if untested > 0 {
        report += &format!("; {} with no example", counted(untested, "rule"));
    }
    print(report + "\n")?;
    Ok(if errors.is_empty() { Status::Passed } else { Status::Findings })
}

/// An example with companions is checked in a folder of their own, and any other as if it lay beside its ruleset.
fn check(engine: &Engine, profile: &FileRules, example: &Example, scratch: &Path) -> io::Result<Vec<Finding>> {
    let mut path = example.span.file.path().with_file_name(EXAMPLE_NAME);
    if !example.files.is_empty() {
        path = scratch.join(EXAMPLE_NAME);
        let companions = example.files.iter().map(|(name, text)| (name.as_str(), text));
        for (name, text) in companions.chain([(EXAMPLE_NAME, &example.document)]) {
            if !Path::new(name).components().all(|step| matches!(step, Component::Normal(_) | Component::CurDir)) {
                return Err(io::Error::other(format!("the example's file {name} would lie outside it")));
            }
            let file = scratch.join(name);
            std::fs::create_dir_all(file.parent().unwrap_or(scratch))?;
            std::fs::write(file, text)?;
        }
    }
    Ok(engine
        .check_with(profile, &display_name(&path), Content::Bytes(example.document.clone().into_bytes()))?
        .findings)
}

fn judge(rule: &str, example: &Example, is_bad: bool, findings: &[Finding]) -> Option<Diagnostic> {
    // Only this rule ran, so any other finding says that the example could not be read or the rule broke on it.
    let (code, message) = match (findings.iter().find(|finding| finding.rule() != rule), findings.first()) {
        (Some(other), _) => {
            ("test/broken-example", format!("an example of {rule} gives {}: {}", other.rule(), other.message()))
        }
        (None, None) if is_bad => ("test/missed", format!("a bad example draws no finding from {rule}")),
        (None, Some(found)) if !is_bad => {
            ("test/false-alarm", format!("a good example draws a finding from {rule}: {}", found.message()))
        }
        (None, _) => return None,
    };
    Some(Diagnostic::new(code, message, example.span.clone()))
}
