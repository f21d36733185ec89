//! Decides which rules a file gets, and how severe each one is there.

use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use dashmap::DashMap;

use super::options::{RuleOptions, Severities};
use super::{ENGINE_RULES, Selector};
use crate::datatypes::Version;
use crate::diagnostic::{Diagnostic, Failure, Rule, Severity};
use crate::validators::{LoadOptions, Loaded, Loader, Registry, Ruleset};
use crate::xpath::Resources;

pub struct RuleSelection {
    /// Each once, in the order in which they were named.
    pub rulesets: Vec<Arc<Ruleset>>,
    /// Those of loading.
    pub warnings: Vec<Diagnostic>,
    pub options: RuleOptions,
    /// Indices in `rulesets`: those for all files, the built-ins for the documents that they fit, and each override's.
    named: Vec<usize>,
    by_fit: Vec<usize>,
    added: Vec<Vec<usize>>,
    without_overrides: Arc<FileRules>,
    /// By the overrides that match a file.
    with_overrides: DashMap<Vec<usize>, Arc<FileRules>>,
    /// The selectors that only a ruleset which a document names could match, each with whether one has.
    pending: Vec<(Selector, AtomicBool)>,
}

/// The rules of all the files that the same overrides match.
#[derive(Default)]
pub struct FileRules {
    pub(super) rulesets: Vec<EnabledRuleset>,
    /// By index in `ENGINE_RULES`.
    pub(super) engine: [Option<Severity>; ENGINE_RULES.len()],
    overrides: Vec<usize>,
    /// The id of the rule whose examples are run.
    only: Option<String>,
}

impl FileRules {
    /// One rule alone, for its examples.
    pub fn of_one_rule(ruleset: &Arc<Ruleset>, index: usize) -> FileRules {
        let enabled = (0..ruleset.rules.len()).map(|other| other == index).collect();
        let severities = ruleset.rules.iter().map(|rule| rule.severity).collect();
        FileRules {
            rulesets: vec![EnabledRuleset { ruleset: ruleset.clone(), is_named: true, enabled, severities }],
            engine: [Some(Severity::Error); ENGINE_RULES.len()],
            overrides: Vec::new(),
            only: Some(ruleset.rules[index].id.clone()),
        }
    }
}

pub(super) struct EnabledRuleset {
    pub ruleset: Arc<Ruleset>,
    /// False for a built-in that runs only on the documents that it fits.
    pub is_named: bool,
    /// Both by rule index.
    pub enabled: Vec<bool>,
    pub severities: Vec<Severity>,
}

impl RuleSelection {
    pub fn new(options: RuleOptions, registry: &'static Registry, resources: &Resources) -> Result<Self, Failure> {
        let mut loader = Loader::new(registry, &options.load, resources);
        let mut named = loader.load(&options.rulesets)?;
        let by_fit = if options.rulesets.is_empty() { loader.load(&registry.built_in_sources())? } else { Vec::new() };
        named.extend(loader.load(&options.implied)?);
        let added = options.overrides.iter().map(|added| loader.load(&added.rulesets)).collect::<Result<_, _>>()?;
        let Loaded { rulesets, errors, warnings } = loader.loaded;
        if !errors.is_empty() {
            return Err(Failure::Rulesets { warnings, errors });
        }
        let mut selection = RuleSelection {
            rulesets,
            warnings,
            options,
            named,
            by_fit,
            added,
            without_overrides: Arc::default(),
            with_overrides: DashMap::new(),
            pending: Vec::new(),
        };
        selection.verify_parameters_and_phase()?;
        selection.verify_selectors(registry, resources)?;
        selection.without_overrides = Arc::new(selection.select(Vec::new()));
        Ok(selection)
    }

    pub fn rules(&self) -> impl Iterator<Item = &Rule> {
        self.rulesets.iter().flat_map(|ruleset| &ruleset.rules).map(|rule| &**rule)
    }

    pub fn for_file(&self, name: &str) -> Cow<'_, Arc<FileRules>> {
        let overrides = self.options.overrides.iter().enumerate();
        let matching: Vec<usize> = overrides.filter(|(_, added)| added.files.matches(name)).map(|(at, _)| at).collect();
        if matching.is_empty() {
            return Cow::Borrowed(&self.without_overrides);
        }
        let known = self.with_overrides.get(&matching).map(|rules| rules.clone());
        Cow::Owned(known.unwrap_or_else(|| {
            let rules = Arc::new(self.select(matching.clone()));
            self.with_overrides.insert(matching, rules.clone());
            rules
        }))
    }

    /// The same settings, applied to a ruleset that a document names.
    pub(super) fn enable_late(&self, ruleset: &Arc<Ruleset>, file: &FileRules) -> Option<EnabledRuleset> {
        for (selector, is_matched) in self.pending.iter().filter(|(_, is_matched)| !is_matched.load(Ordering::Relaxed))
        {
            is_matched.fetch_or(ruleset.rules.iter().any(|rule| selector.matches(&rule.id)), Ordering::Relaxed);
        }
        self.enable(ruleset, true, file)
    }

    /// Once all documents are checked: the selectors that matched no rule, each with whether it is one of `select`.
    pub fn unmatched_selectors(&self) -> impl Iterator<Item = (&str, bool)> {
        let unmatched = self.pending.iter().filter(|(_, is_matched)| !is_matched.load(Ordering::Relaxed));
        unmatched
            .map(|(selector, _)| (&*selector.text, self.options.select.iter().any(|one| one.text == selector.text)))
    }

    /// The rules and the settings about them. Two runs that differ in these may find different things.
    pub fn settings(&self) -> impl Iterator<Item = &str> {
        let RuleOptions { load, select, ignore, .. } = &self.options;
        // By lines, so that checkouts with other line ends agree.
        let sources = self.rulesets.iter().flat_map(|ruleset| &ruleset.sources).flat_map(|file| file.text().lines());
        let levels =
            self.all_severities().flat_map(|(rules, level)| [rules.text.as_str(), level.map_or("off", Severity::name)]);
        let selectors = [("select", select), ("ignore", ignore)]
            .into_iter()
            .flat_map(|(flag, all)| all.iter().flat_map(move |one| [flag, &one.text]));
        let params = load.params.iter().flat_map(|(name, value)| [name.as_str(), value]);
        sources
            .chain(levels)
            .chain(selectors)
            .chain(params)
            .chain(load.phase.as_deref())
            .chain(load.model_group.as_deref())
            .chain(load.xsd_version.map(|version| if version == Version::V1_0 { "XSD 1.0" } else { "XSD 1.1" }))
    }

    /// Whether the settings leave no rule on for any file.
    pub fn is_empty(&self) -> bool {
        self.without_overrides.rulesets.is_empty() && self.options.overrides.is_empty()
    }

    fn all_severities(&self) -> impl Iterator<Item = &(Selector, Option<Severity>)> {
        self.options.severities.iter().chain(self.options.overrides.iter().flat_map(|added| &added.severities))
    }

    fn select(&self, overrides: Vec<usize>) -> FileRules {
        let mut file = FileRules { overrides, ..FileRules::default() };
        for (index, ruleset) in self.rulesets.iter().enumerate() {
            let is_named =
                self.named.contains(&index) || file.overrides.iter().any(|&at| self.added[at].contains(&index));
            if is_named || self.by_fit.contains(&index) {
                let enabled = self.enable(ruleset, is_named, &file);
                file.rulesets.extend(enabled);
            }
        }
        // `select` has no say here: a file that could not be read must not pass for want of being selected.
        file.engine = ENGINE_RULES.map(|rule| self.level(rule.id, Severity::Error, &file, Selector::matches_by_family));
        file
    }

    /// `None` if it has nothing to do.
    fn enable(&self, ruleset: &Arc<Ruleset>, is_named: bool, file: &FileRules) -> Option<EnabledRuleset> {
        let select = &self.options.select;
        let is_selected = |rule: &Arc<Rule>| match &file.only {
            Some(only) => rule.id == *only,
            None => select.is_empty() || select.iter().any(|one| one.matches(&rule.id)),
        };
        let is_in_use = ruleset.chooses_rulesets || ruleset.rules.iter().any(is_selected);
        let levels = ruleset.rules.iter().map(|rule| {
            let is_wanted = is_selected(rule) || (rule.properties.means_unchecked && is_in_use);
            let level = self.level(&rule.id, rule.severity, file, Selector::matches).filter(|_| is_wanted);
            (level.is_some(), level.unwrap_or(rule.severity))
        });
        let (enabled, severities): (Vec<bool>, _) = levels.unzip();
        (ruleset.chooses_rulesets || enabled.contains(&true)).then(|| EnabledRuleset {
            ruleset: ruleset.clone(),
            is_named,
            enabled,
            severities,
        })
    }

    /// The last override that speaks of a rule decides. Within it an exact id wins, and then the last glob.
    fn level(
        &self,
        id: &str,
        given: Severity,
        file: &FileRules,
        matches: fn(&Selector, &str) -> bool,
    ) -> Option<Severity> {
        if self.options.ignore.iter().any(|selector| matches(selector, id)) {
            return None;
        }
        let decide = |severities: &Severities| {
            let exact = severities.iter().find(|(selector, _)| selector.text == id);
            exact.or_else(|| severities.iter().rfind(|(selector, _)| matches(selector, id))).map(|(_, level)| *level)
        };
        let overrides = file.overrides.iter().rev().map(|&at| &self.options.overrides[at].severities);
        overrides.chain([&self.options.severities]).find_map(decide).unwrap_or(Some(given))
    }

    fn verify_parameters_and_phase(&self) -> Result<(), Failure> {
        let RuleOptions { load, optional, .. } = &self.options;
        for (name, _) in load.params.iter().filter(|(name, _)| !optional.contains(name)) {
            self.require("parameter", name, |ruleset| &ruleset.parameters)?;
        }
        match load.phase.as_ref().filter(|phase| !optional.contains(phase)).map(String::as_str) {
            None | Some("#ALL" | "#DEFAULT" | "#ANY") => Ok(()),
            Some(phase) => self.require("phase", phase, |ruleset| &ruleset.phases),
        }
    }

    fn require(&self, kind: &str, name: &str, names_of: impl Fn(&Ruleset) -> &Vec<String>) -> Result<(), Failure> {
        let known: Vec<&str> = self.rulesets.iter().flat_map(|ruleset| names_of(ruleset)).map(String::as_str).collect();
        if known.contains(&name) {
            return Ok(());
        }
        let otherwise = match known.len() {
            0 => format!("the rulesets in use have no {kind} at all"),
            1..=20 => format!("they have: {}", known.join(", ")),
            _ => format!("they have: {}, …", known[..20].join(", ")),
        };
        Err(Failure::unknown(format!("no ruleset has the {kind} `{name}`"), name, known, otherwise))
    }

    /// A selector that matches no rule is a mistake, and would otherwise go unnoticed.
    fn verify_selectors(&mut self, registry: &'static Registry, resources: &Resources) -> Result<(), Failure> {
        let options = &self.options;
        let ids = || self.rules().map(|rule| rule.id.as_str());
        let engine_ids = || ENGINE_RULES.iter().map(|rule| rule.id);
        // With a built-in off, a glob of its family could reach a rule of the engine's, and seem to have run it.
        let selects_nothing = |selector: &&Selector| {
            let is_meant = |id: &&str| selector.text == *id || registry.built_in(family(id)).is_none();
            !ids().chain(engine_ids().filter(is_meant)).any(|id| selector.matches(id))
        };
        let built_in_of = |selector: &Selector| built_in_with_a_match(selector, registry, resources);
        // A configuration may grade rules that this run does not use.
        let is_excused = |selector: &Selector| {
            selector.span.is_some()
                && (options.rulesets_replaced || options.load.phase.is_some() || built_in_of(selector).is_some())
        };
        let lowers_nothing =
            |selector: &&Selector| !ids().chain(engine_ids()).any(|id| selector.matches(id)) && !is_excused(selector);
        let lowering = options.ignore.iter().chain(self.all_severities().map(|(selector, _)| selector));
        let mut unmatched = options.select.iter().filter(selects_nothing).chain(lowering.filter(lowers_nothing));
        if self.named.iter().chain(self.added.iter().flatten()).any(|&index| self.rulesets[index].chooses_rulesets) {
            self.pending = unmatched.map(|selector| (selector.clone(), AtomicBool::new(false))).collect();
            return Ok(());
        }
        let Some(selector @ Selector { text, span, .. }) = unmatched.next() else { return Ok(()) };
        let message = format!("`{text}` matches no rule in use");
        let failure = match built_in_of(selector).filter(|_| registry.built_in(family(text)).is_some()) {
            Some(name) => Failure::with_help(message, format!("add `{name}` to the rulesets")),
            None => Failure::unknown(
                message,
                text,
                ids().chain(engine_ids()),
                "`xprobe rules` lists the rules of a ruleset",
            ),
        };
        Err(failure.at(span.as_ref()))
    }
}

fn family(id: &str) -> &str {
    id.split('/').next().unwrap_or(id)
}

fn built_in_with_a_match(selector: &Selector, registry: &'static Registry, resources: &Resources) -> Option<String> {
    let options = LoadOptions::default();
    let mut loader = Loader::new(registry, &options, resources);
    loader.load(&registry.built_in_sources()).ok()?;
    let has_a_match = |ruleset: &&Arc<Ruleset>| ruleset.rules.iter().any(|rule| selector.matches(&rule.id));
    loader.loaded.rulesets.iter().find(has_a_match).map(|ruleset| ruleset.name.clone())
}
