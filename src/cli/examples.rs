//! `xprobe test`: a rule must report each of its bad examples, and none of its good ones.

use std::io::{self, IsTerminal};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::args::TestArgs;
use super::console::Console;
use super::rules::Chosen;
use super::{Status, print};
use crate::check::{Content, FileRules, Finding};
use crate::diagnostic::{Diagnostic, Example, Failure, Severity};
use crate::files::{Files, Overlay, display_name};
use crate::report::{TextFormat, counted};
use crate::validators::RulesetSource;

const EXAMPLE_NAME: &str = "example.xml";

pub fn run(args: TestArgs, console: &Console) -> Result<Status, Failure> {
    // Examples with companion files get a folder of their own, which exists only in memory.
    let (overlay, scratch) = (Arc::new(Overlay::default()), std::env::temp_dir().join("xprobe-examples"));
    // A folder must exist before it can be allowed.
    overlay.insert(&scratch.join(EXAMPLE_NAME), b"");
    let chosen = Chosen::new(&args.rulesets, &args.reading, &args.config, Files::new(overlay.clone()))?;
    if chosen.rules.rulesets.is_empty() {
        return Err(Failure::with_help("no ruleset to test", "name one, as in `xprobe test rules.yaml`"));
    }
    let is_asked_for = |origin: &Path| args.rulesets.iter().any(|name| name == origin);
    let has_own = chosen.rules.rulesets.iter().any(|source| !matches!(source, RulesetSource::BuiltIn(_)));
    let engine = chosen.load(vec![scratch.clone()], console)?;
    let rulesets = engine.selection.rulesets.iter();
    let (mut errors, mut examples, mut untested) = (Vec::new(), 0, 0);
    for ruleset in rulesets.filter(|ruleset| !ruleset.is_built_in || is_asked_for(&ruleset.origin)) {
        for (index, rule) in ruleset.rules.iter().enumerate() {
            let rules = FileRules::of_one_rule(ruleset, index);
            untested += usize::from(rule.bad.is_empty() && rule.good.is_empty());
            for (example, is_bad) in
                rule.bad.iter().map(|bad| (bad, true)).chain(rule.good.iter().map(|good| (good, false)))
            {
                examples += 1;
                let name = display_name(&lay_out(example, &overlay, &scratch.join(examples.to_string()))?);
                let report = engine.check_with(&rules, &name, Content::Bytes(example.document.clone().into_bytes()));
                errors.extend(judge(
                    &rule.id,
                    example,
                    is_bad,
                    &report.map_err(|error| error.failure(&name))?.findings,
                ));
            }
        }
    }
    if examples == 0 {
        let help = match has_own {
            true => "in a YAML ruleset, give a rule `examples: {bad: [...], good: [...]}`",
            false => "a built-in ruleset is tested only when it is named, as in `xprobe test dtd`",
        };
        return Err(Failure::with_help("no rule has examples, so nothing was tested", help));
    }
    let mut report = String::new();
    let _ = TextFormat::new(console.wants_colour(io::stdout().is_terminal())).diagnostics(
        &errors,
        Severity::Error,
        &mut report,
    );
    report += &format!("{}: {} passed, {} failed", counted(examples, "example"), examples - errors.len(), errors.len());
    if untested > 0 {
        report += &format!("; {} with no example", counted(untested, "rule"));
    }
    print(report + "\n")?;
    Ok(if errors.is_empty() { Status::Passed } else { Status::Findings })
}

/// Gives the example's path. One with no companions is checked as if it lay beside its ruleset.
fn lay_out(example: &Example, overlay: &Overlay, folder: &Path) -> Result<PathBuf, Failure> {
    if example.files.is_empty() {
        return Ok(example.span.file.path().with_file_name(EXAMPLE_NAME));
    }
    let companions = example.files.iter().map(|(name, text)| (name.as_str(), text));
    for (name, text) in companions.chain([(EXAMPLE_NAME, &example.document)]) {
        if !Path::new(name).components().all(|step| matches!(step, Component::Normal(_) | Component::CurDir)) {
            let message = format!("the example's file {name} would lie outside its folder");
            return Err(Diagnostic::new("test/broken-example", message, example.span.clone()).into());
        }
        overlay.insert(&folder.join(name), text.as_bytes());
    }
    Ok(folder.join(EXAMPLE_NAME))
}

fn judge(rule: &str, example: &Example, is_bad: bool, findings: &[Finding]) -> Option<Diagnostic> {
    // Only this rule ran, so any other finding says that the example could not be read or the rule broke on it.
    let (code, message) = match (findings.iter().find(|finding| finding.rule() != rule), findings.first()) {
        (Some(other), _) => {
            ("test/broken-example", format!("an example of {rule} gives {}: {}", other.rule(), other.message()))
        }
        (None, None) if is_bad => ("test/missed", format!("a bad example gives no finding of {rule}")),
        (None, Some(found)) if !is_bad => {
            ("test/false-alarm", format!("a good example gives a finding of {rule}: {}", found.message()))
        }
        (None, _) => return None,
    };
    Some(Diagnostic::new(code, message, example.span.clone()))
}
