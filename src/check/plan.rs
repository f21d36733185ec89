//! Decides which rules a file gets, and how severe each one is there.

use std::borrow::Cow;
use std::sync::Arc;

use dashmap::DashMap;

use super::rulebook::Entry;
use super::{ENGINE_RULES, Failure, FileGlobs, Rulebook, RulesetSource, Selector};
use crate::diagnostic::Severity;
use crate::validators as builtin;
use crate::validators::rules::{BUILT_IN, LoadOptions};
use crate::xml::code::DTD_NOT_FOUND;
use crate::xpath::Resources;

#[derive(Default)]
pub struct PlanSettings {
    /// For all files. If it names no ruleset, each document gets the built-ins that fit it.
    pub base: Layer,
    /// In order, each adding to what stands before it.
    pub overrides: Vec<(FileGlobs, Layer)>,
    pub load: LoadOptions,
    /// A DTD was named, which turns on `dtd`.
    pub with_dtd: bool,
    pub select: Vec<Selector>,
    pub ignore: Vec<Selector>,
    /// A flag has replaced the configured rulesets, so the configuration may name rules that are not loaded.
    pub rulesets_replaced: bool,
    /// The parameters and phase in `load` that no ruleset need have, for the same reason.
    pub optional: Vec<String>,
}

#[derive(Default)]
pub struct Layer {
    pub rulesets: Vec<RulesetSource>,
    /// `None` turns a rule off.
    pub severities: Vec<(Selector, Option<Severity>)>,
}

pub struct Plan {
    pub rulebook: Rulebook,
    settings: PlanSettings,
    /// The rulebook's entries: the base layer's, those picked by fit, and each override's.
    named: Vec<usize>,
    by_fit: Vec<usize>,
    added: Vec<Vec<usize>>,
    plain: Arc<FileRules>,
    /// By the overrides that match a file.
    overridden: DashMap<Vec<usize>, Arc<FileRules>>,
}

/// The rules of some files, worked out once for all of them.
#[derive(Default)]
pub struct FileRules {
    pub(super) rulesets: Vec<EnabledRuleset>,
    /// Beside `ENGINE_RULES`.
    pub(super) engine: [Option<Severity>; ENGINE_RULES.len()],
}

pub(super) struct EnabledRuleset {
    pub entry: usize,
    pub only_if_it_fits: bool,
    /// Both by rule index.
    pub enabled: Vec<bool>,
    pub severities: Vec<Severity>,
}

impl Plan {
    pub fn new(settings: PlanSettings, resources: &Resources) -> Result<Plan, Failure> {
        let mut rulebook = Rulebook::default();
        let mut add = |sources: &[RulesetSource]| rulebook.add(sources, &settings.load, resources);
        let mut named = add(&settings.base.rulesets)?;
        let by_fit = if settings.base.rulesets.is_empty() { add(&built_ins())? } else { Vec::new() };
        if settings.with_dtd {
            named.extend(add(&[RulesetSource::built_in(builtin::DTD)])?);
        }
        let added = settings.overrides.iter().map(|(_, layer)| add(&layer.rulesets)).collect::<Result<_, _>>()?;
        rulebook.verify(&settings.load, &settings.optional)?;
        let mut plan =
            Plan { rulebook, settings, named, by_fit, added, plain: Arc::default(), overridden: DashMap::new() };
        plan.verify_selectors(resources)?;
        plan.plain = Arc::new(plan.work_out(&[]));
        Ok(plan)
    }

    pub fn profile(&self, name: &str) -> Cow<'_, Arc<FileRules>> {
        let overrides = self.settings.overrides.iter().enumerate();
        let matching: Vec<usize> =
            overrides.filter(|(_, (files, _))| files.matches(name)).map(|(index, _)| index).collect();
        if matching.is_empty() {
            return Cow::Borrowed(&self.plain);
        }
        let known = self.overridden.get(&matching).map(|profile| profile.clone());
        Cow::Owned(known.unwrap_or_else(|| {
            let profile = Arc::new(self.work_out(&matching));
            self.overridden.insert(matching, profile.clone());
            profile
        }))
    }

    /// One rule alone, for its examples.
    pub fn profile_of_rule(&self, entry: usize, rule: usize) -> FileRules {
        let rules = &self.rulebook.entries[entry].ruleset.rules;
        let enabled = (0..rules.len()).map(|index| index == rule).collect();
        let severities = rules.iter().map(|rule| rule.severity).collect();
        FileRules {
            rulesets: vec![EnabledRuleset { entry, only_if_it_fits: false, enabled, severities }],
            engine: [Some(Severity::Error); ENGINE_RULES.len()],
        }
    }

    /// The rules and what was said of them. Two runs that differ in these may find different things.
    pub fn terms(&self) -> impl Iterator<Item = &str> {
        let PlanSettings { base, overrides, load, select, ignore, .. } = &self.settings;
        let rulesets = self.rulebook.entries.iter().flat_map(|Entry { ruleset, .. }| {
            let rules = ruleset.rules.iter().flat_map(|rule| [&rule.id, rule.severity.name(), &rule.summary]);
            let namespaces = ruleset.namespaces.iter().flat_map(|(prefix, uri)| [prefix.as_str(), uri]);
            rules.chain(namespaces).chain([ruleset.text.as_str()])
        });
        let layers = [base].into_iter().chain(overrides.iter().map(|(_, layer)| layer));
        let levels = layers
            .flat_map(|layer| &layer.severities)
            .flat_map(|(rules, level)| [rules.text.as_str(), level.map_or("off", Severity::name)]);
        let selectors = [("select", select), ("ignore", ignore)]
            .into_iter()
            .flat_map(|(flag, all)| all.iter().flat_map(move |one| [flag, &one.text]));
        let params = load.params.iter().flat_map(|(name, value)| [name.as_str(), value]);
        rulesets.chain(levels).chain(selectors).chain(params).chain(load.phase.as_deref())
    }

    /// Whether the settings leave no rule on for any file.
    pub fn is_idle(&self) -> bool {
        self.plain.rulesets.is_empty() && self.settings.overrides.is_empty()
    }

    fn work_out(&self, overrides: &[usize]) -> FileRules {
        let settings = &self.settings;
        let layers: Vec<&Layer> =
            [&settings.base].into_iter().chain(overrides.iter().map(|&index| &settings.overrides[index].1)).collect();
        let mut rulesets = Vec::new();
        for (entry, loaded) in self.rulebook.entries.iter().enumerate() {
            let is_named =
                self.named.contains(&entry) || overrides.iter().any(|&index| self.added[index].contains(&entry));
            if !is_named && !self.by_fit.contains(&entry) {
                continue;
            }
            let rules = &loaded.ruleset.rules;
            let is_selected =
                |id: &str| settings.select.is_empty() || settings.select.iter().any(|one| one.matches(id));
            let levels = rules.iter().map(|rule| {
                // Without its DTD a document would pass whichever constraint was selected.
                let selected = is_selected(&rule.id)
                    || (rule.id == DTD_NOT_FOUND && rules.iter().any(|other| is_selected(&other.id)));
                let level = self.level(&rule.id, rule.severity, &layers, Selector::matches).filter(|_| selected);
                (level.is_some(), level.unwrap_or(rule.severity))
            });
            let (enabled, severities): (Vec<bool>, _) = levels.unzip();
            if enabled.contains(&true) {
                rulesets.push(EnabledRuleset { entry, only_if_it_fits: !is_named, enabled, severities });
            }
        }
        // `select` has no say here: a file that could not be read must not pass for want of being selected.
        let engine =
            ENGINE_RULES.map(|rule| self.level(rule.id, Severity::Error, &layers, Selector::matches_by_family));
        FileRules { rulesets, engine }
    }

    /// The last layer that speaks of a rule decides. Within it an exact id wins, and then the last glob.
    fn level(
        &self,
        id: &str,
        given: Severity,
        layers: &[&Layer],
        matches: fn(&Selector, &str) -> bool,
    ) -> Option<Severity> {
        if self.settings.ignore.iter().any(|selector| matches(selector, id)) {
            return None;
        }
        let decision = layers.iter().rev().find_map(|layer| {
            let exact = layer.severities.iter().find(|(selector, _)| selector.text == id);
            exact.or_else(|| layer.severities.iter().rfind(|(selector, _)| matches(selector, id)))
        });
        decision.map_or(Some(given), |(_, level)| *level)
    }

    /// A selector that matches no rule is a slip, and would otherwise pass in silence.
    fn verify_selectors(&self, resources: &Resources) -> Result<(), Failure> {
        let settings = &self.settings;
        let layers = [&settings.base].into_iter().chain(settings.overrides.iter().map(|(_, layer)| layer));
        let lowering =
            settings.ignore.iter().chain(layers.flat_map(|layer| &layer.severities).map(|(selector, _)| selector));
        let ids = || self.rulebook.rule_ids().chain(ENGINE_RULES.iter().map(|rule| rule.id));
        let is_idle = |selector: &&Selector| !ids().any(|id| selector.matches(id));
        let is_excused = |selector: &Selector| {
            selector.span.is_some()
                && (settings.rulesets_replaced
                    || settings.load.phase.is_some()
                    || names_a_built_in(selector, resources))
        };
        // With `dtd` off, `dtd/*` would reach one rule of the engine's, and seem to have validated.
        let selects_nothing = |selector: &&Selector| {
            let is_meant = |id: &&str| !id.starts_with("dtd/") || selector.text == *id;
            let own = ENGINE_RULES.iter().map(|rule| rule.id).filter(is_meant);
            !self.rulebook.rule_ids().chain(own).any(|id| selector.matches(id))
        };
        let idle = settings
            .select
            .iter()
            .find(selects_nothing)
            .or_else(|| lowering.filter(is_idle).find(|one| !is_excused(one)));
        let Some(selector @ Selector { text, span, .. }) = idle else { return Ok(()) };
        let message = format!("`{text}` matches no rule in use");
        if let Some(name) = BUILT_IN.iter().find(|name| text.split('/').next() == Some(name))
            && names_a_built_in(selector, resources)
        {
            return Err(Failure::with_help(message, format!("add `{name}` to the rulesets")).at(span.as_ref()));
        }
        let otherwise = "`xprobe rules` lists the rules of a ruleset";
        Err(Failure::unknown(message, text, ids(), otherwise).at(span.as_ref()))
    }
}

pub fn built_ins() -> Vec<RulesetSource> {
    BUILT_IN.iter().map(|name| RulesetSource::built_in(name)).collect()
}

/// A configuration may grade the built-in rules whether or not this run uses them.
fn names_a_built_in(selector: &Selector, resources: &Resources) -> bool {
    let mut rulebook = Rulebook::default();
    rulebook.add(&built_ins(), &LoadOptions::default(), resources).is_ok()
        && rulebook.rule_ids().any(|id| selector.matches(id))
}
