//! `xprobe rules` and `xprobe explain`.

use std::path::PathBuf;

use super::args::{ConfigArgs, ExplainArgs, ListFormat, ReadingArgs, RulesArgs};
use super::check::open_reader;
use super::config::{Config, Fill};
use super::console::Console;
use super::{Status, print, reference, working_directory};
use crate::check::{ENGINE_RULES, Engine, EngineOptions, Failure, Layer, PlanSettings, RulesetSource, built_ins};
use crate::diagnostic::Severity;
use crate::report::counted;
use crate::validators::rules::LoadOptions;

/// The rulesets that a command is about, and how to read them.
pub struct Chosen {
    pub sources: Vec<RulesetSource>,
    reading: ReadingArgs,
}

impl Chosen {
    /// Those that are named, or else the configured ones.
    pub fn new(named: Vec<PathBuf>, mut reading: ReadingArgs, config: &ConfigArgs) -> Result<Chosen, Failure> {
        let config = Config::load(config, &working_directory()?)?;
        let mut sources: Vec<_> = named.into_iter().map(RulesetSource::Named).collect();
        sources.fill(config.all_rulesets());
        reading.fill(config.args.reading);
        Ok(Chosen { sources, reading })
    }

    /// With no sources, it loads the built-ins. Documents may read in `folders`.
    pub fn load(self, phase: Option<String>, folders: Vec<PathBuf>, console: &Console) -> Result<Engine, Failure> {
        let reader = open_reader(&self.reading, &self.sources, folders)?;
        let settings = PlanSettings {
            base: Layer { rulesets: self.sources, ..Layer::default() },
            load: LoadOptions { phase, ..LoadOptions::default() },
            ..PlanSettings::default()
        };
        let engine =
            Engine::new(reader, settings, EngineOptions { xinclude: self.reading.xinclude, ..Default::default() })?;
        console.errors(&engine.plan.rulebook.warnings, Severity::Warning);
        Ok(engine)
    }
}

pub fn list(args: RulesArgs, console: &Console) -> Result<Status, Failure> {
    let engine = Chosen::new(args.rulesets, args.reading, &args.config)?.load(args.phase, Vec::new(), console)?;
    let rulesets: Vec<_> = engine.plan.rulebook.entries.iter().map(|entry| &entry.ruleset).collect();
    print(match args.format {
        ListFormat::Text => reference::table(&rulesets),
        ListFormat::Jsonl => reference::jsonl(&rulesets),
        ListFormat::Markdown => reference::markdown(&rulesets),
    })?;
    if !console.quiet {
        let rules = engine.plan.rulebook.rule_ids().count();
        console.write(&format!("{} in {}\n", counted(rules, "rule"), counted(rulesets.len(), "ruleset")));
    }
    Ok(Status::Passed)
}

pub fn explain(args: ExplainArgs, console: &Console) -> Result<Status, Failure> {
    let mut chosen = Chosen::new(args.rulesets, ReadingArgs::default(), &args.config)?;
    chosen.sources.extend(built_ins());
    let engine = chosen.load(None, Vec::new(), console)?;
    let rulebook = &engine.plan.rulebook;
    let rules = rulebook.entries.iter().flat_map(|entry| &entry.ruleset.rules);
    let pages: Vec<String> = rules.filter(|rule| rule.id == args.rule).map(reference::explanation).collect();
    if !pages.is_empty() {
        return print(pages.join("\n"));
    }
    if let Some(rule) = ENGINE_RULES.iter().find(|rule| rule.id == args.rule) {
        return print(format!("{} (error)\n{}\n\n{}\n", rule.id, rule.summary, rule.explanation));
    }
    let known = rulebook.rule_ids().chain(ENGINE_RULES.iter().map(|rule| rule.id));
    let otherwise = "`xprobe rules` lists the rules; name a ruleset of your own with --ruleset";
    Err(Failure::unknown(format!("there is no rule `{}`", args.rule), &args.rule, known, otherwise))
}
