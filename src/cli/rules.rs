//! `xprobe rules` and `xprobe explain`.

use std::path::PathBuf;

use super::args::{ConfigArgs, ExplainArgs, ListFormat, ReadingArgs, RulesArgs};
use super::console::Console;
use super::settings::{Environment, ruleset_sources};
use super::{Status, print, reference};
use crate::check::options::{ReadingOptions, RuleOptions};
use crate::check::{ENGINE_RULES, Engine, EngineOptions};
use crate::diagnostic::{Failure, Severity};
use crate::files::Files;
use crate::report::counted;
use crate::validators::{LoadOptions, REGISTRY};

/// The rulesets that a command is about, and how to read them.
pub struct Chosen {
    pub rules: RuleOptions,
    reading: ReadingOptions,
    files: Files,
}

impl Chosen {
    /// Those that are named, or else the configured ones.
    pub fn new(named: &[PathBuf], flags: &ReadingArgs, config: &ConfigArgs, files: Files) -> Result<Chosen, Failure> {
        let environment = Environment::new(files)?;
        let mut options = environment.configuration(config)?;
        flags.apply(&mut options.reading, &environment.files)?;
        let rulesets =
            if named.is_empty() { options.rules.all_rulesets().cloned().collect() } else { ruleset_sources(named) };
        let load = LoadOptions { params: Vec::new(), phase: None, ..options.rules.load };
        let rules = RuleOptions { rulesets, load, ..RuleOptions::default() };
        Ok(Chosen { rules, reading: options.reading, files: environment.files })
    }

    /// With no rulesets, it loads the built-ins. Documents may read in `folders`.
    pub fn load(self, folders: Vec<PathBuf>, console: &Console) -> Result<Engine, Failure> {
        let reader = self.reading.open(&self.files, &self.rules, folders)?;
        let options = EngineOptions { xinclude: self.reading.xinclude, ..EngineOptions::default() };
        let engine = Engine::new(reader, self.rules, options)?;
        console.diagnostics(&engine.selection.warnings, Severity::Warning);
        Ok(engine)
    }
}

pub fn list(args: RulesArgs, console: &Console) -> Result<Status, Failure> {
    let mut chosen = Chosen::new(&args.rulesets, &args.reading, &args.config, Files::default())?;
    chosen.rules.load.phase = args.phase;
    let selection = chosen.load(Vec::new(), console)?.selection;
    let rulesets = &selection.rulesets;
    print(match args.format {
        ListFormat::Text => reference::table(rulesets),
        ListFormat::Jsonl => reference::jsonl(rulesets),
        ListFormat::Markdown => reference::markdown(rulesets),
    })?;
    console.inform(&format!(
        "{} in {}",
        counted(selection.rules().count(), "rule"),
        counted(rulesets.len(), "ruleset")
    ));
    Ok(Status::Passed)
}

pub fn explain(args: ExplainArgs, console: &Console) -> Result<Status, Failure> {
    let mut chosen = Chosen::new(&args.rulesets, &ReadingArgs::default(), &args.config, Files::default())?;
    chosen.rules.rulesets.extend(REGISTRY.built_in_sources());
    let selection = chosen.load(Vec::new(), console)?.selection;
    let mut pages = Vec::new();
    for ruleset in &selection.rulesets {
        let rules = ruleset.rules.iter().filter(|rule| rule.id == args.rule);
        pages.extend(rules.map(|rule| reference::explanation(ruleset, rule)));
    }
    // A grammar's rules are those of a built-in too.
    pages.dedup();
    if !pages.is_empty() {
        return print(pages.join("\n"));
    }
    if let Some(rule) = ENGINE_RULES.iter().find(|rule| rule.id == args.rule) {
        return print(format!("{} (error)\n{}\n\n{}\n", rule.id, rule.summary, rule.explanation));
    }
    let known = selection.rules().map(|rule| rule.id.as_str()).chain(ENGINE_RULES.iter().map(|rule| rule.id));
    let otherwise = "`xprobe rules` lists the rules; name a ruleset of your own with --ruleset";
    Err(Failure::unknown(format!("there is no rule `{}`", args.rule), &args.rule, known, otherwise))
}
