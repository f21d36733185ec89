//! Checks one document: bytes, tree, validators, diagnostics, findings.

use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::collect::Findings;
use super::options::{EngineOptions, RuleOptions};
use super::selection::{EnabledRuleset, RuleSelection};
use super::timings::Timings;
use super::{Baseline, ENGINE_RULES, FileReport, FileRules, Panic, catch_panic};
use crate::diagnostic::mapped::Watch;
use crate::diagnostic::{Diagnostic, Failure, Rule, Severity, Warning};
use crate::files::{ResolvedPath, shrank};
use crate::validators::{CheckContext, Coverage, Diagnostics, REGISTRY, Registry};
use crate::xml::{Document, Parsed, ReadOptions, Reader, XINCLUDE_NAMESPACE, code};
use crate::xpath::Resources;

/// Compiled rules and all else that the documents of a run share.
pub struct Engine {
    pub selection: RuleSelection,
    /// The findings that it knows are left out of the reports.
    pub baseline: Option<Baseline>,
    registry: &'static Registry,
    resources: Resources,
    options: EngineOptions,
    /// By index in `ENGINE_RULES`.
    own_rules: [Arc<Rule>; ENGINE_RULES.len()],
    timings: Mutex<Timings>,
}

pub enum Content<'a> {
    File(&'a Path),
    /// These two are read as if they lay at the document's name.
    Bytes(Vec<u8>),
    Stdin,
}

/// Why a document was not checked. A malformed one is a finding instead.
#[derive(Debug)]
pub enum CheckError {
    Unreadable(io::Error),
    Panic(Panic),
}

impl CheckError {
    pub fn failure(&self, document: &str) -> Failure {
        match self {
            CheckError::Unreadable(error) => Failure::io("read", document.as_ref(), error),
            CheckError::Panic(panic) => panic.failure(Some(document)),
        }
    }
}

impl Engine {
    pub fn new(reader: Arc<Reader>, rules: RuleOptions, options: EngineOptions) -> Result<Engine, Failure> {
        Engine::with_registry(&REGISTRY, reader, rules, options)
    }

    pub(super) fn with_registry(
        registry: &'static Registry,
        reader: Arc<Reader>,
        rules: RuleOptions,
        options: EngineOptions,
    ) -> Result<Engine, Failure> {
        let resources = Resources::new(reader);
        let selection = catch_panic(|| RuleSelection::new(rules, registry, &resources));
        Ok(Engine {
            selection: selection.map_err(|panic| panic.failure(None))??,
            baseline: None,
            registry,
            resources,
            options,
            own_rules: ENGINE_RULES.map(|rule| Arc::new(rule.rule())),
            timings: Mutex::default(),
        })
    }

    pub fn check(&self, name: &str, content: Content) -> Result<FileReport, CheckError> {
        self.check_with(&self.selection.for_file(name), name, content)
    }

    pub fn check_with(&self, rules: &FileRules, name: &str, content: Content) -> Result<FileReport, CheckError> {
        let watch = Watch::default();
        let outcome = catch_panic(|| {
            let parsed = self.timed(|timings| &mut timings.reading, || watch.during(|| self.read(name, content)))?;
            Ok(self.check_parsed(rules, name, parsed))
        });
        if watch.has_shrunk() {
            return Err(CheckError::Unreadable(shrank()));
        }
        outcome.map_err(CheckError::Panic)?.map_err(CheckError::Unreadable)
    }

    pub fn timings(&self) -> MutexGuard<'_, Timings> {
        self.timings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn read(&self, name: &str, content: Content) -> io::Result<Parsed> {
        let (reader, options) =
            (self.resources.reader(), ReadOptions { xinclude: self.options.xinclude, checked: true });
        match content {
            Content::File(path) => reader.read(&ResolvedPath::document(path), options),
            Content::Bytes(bytes) => Ok(reader.parse(bytes, Path::new(name), options)),
            Content::Stdin => reader.read_stdin(Path::new(name), options),
        }
    }

    fn check_parsed(&self, rules: &FileRules, name: &str, parsed: Parsed) -> FileReport {
        let Parsed { document, errors, warning } = parsed;
        let is_unresolved = warning.is_some() || errors.iter().any(|error| error.rule == code::UNREADABLE_REFERENCE);
        let mut findings = Findings::new(name, document.as_ref(), self.options, self.baseline.as_ref());
        findings.add(errors, false, |diagnostic| self.own_rule(rules, diagnostic));
        if let Some(document) = &document {
            let mut check =
                DocumentCheck { engine: self, rules, document, warning: warning.as_ref(), findings, has_chosen: false };
            let fits = |enabled: &&EnabledRuleset| enabled.is_named || enabled.ruleset.applies_to(document);
            rules.rulesets.iter().filter(fits).for_each(|enabled| check.run(enabled));
            findings = check.findings;
            findings.report.is_parsed = true;
            findings.report.warnings.extend(self.unexpanded_xincludes(document));
        }
        if let Some(warning) = warning.as_ref().filter(|warning| !findings.has_seen(&warning.rule)) {
            findings.report.warnings.insert(0, Warning::from(warning.clone()));
        }
        let report = &mut findings.report;
        if is_unresolved || report.coverage.iter().any(|(_, coverage)| matches!(coverage, Coverage::Unvalidated)) {
            report.warnings.extend_from_slice(self.resources.reader().catalog_warnings());
        }
        self.timed(|timings| &mut timings.findings, || findings.finish())
    }

    fn unexpanded_xincludes(&self, document: &Document) -> Option<Warning> {
        let name = document.find_name(XINCLUDE_NAMESPACE, "include").filter(|_| !self.options.xinclude)?;
        let message = "XIncludes were not expanded, so what they include was not checked as a part of its document";
        (!document.elements_named(name).is_empty()).then(|| Warning::with_help(message, "--xinclude expands them"))
    }

    /// Adds the time that `work` takes to a phase, if timings were asked for.
    fn timed<T>(&self, phase: fn(&mut Timings) -> &mut Duration, work: impl FnOnce() -> T) -> T {
        let start = self.options.timed.then(Instant::now);
        let result = work();
        if let Some(time) = start.map(|start| start.elapsed()) {
            *phase(&mut self.timings()) += time;
        }
        result
    }

    /// The rule of a diagnostic that no ruleset describes, unless it is off. An unknown one cannot be turned off.
    fn own_rule(&self, rules: &FileRules, diagnostic: &Diagnostic) -> Option<(Arc<Rule>, Severity)> {
        match ENGINE_RULES.iter().position(|rule| diagnostic.rule == rule.id) {
            Some(index) => Some((self.own_rules[index].clone(), rules.engine[index]?)),
            None => Some((Arc::new(Rule::new(&*diagnostic.rule, Severity::Error)), Severity::Error)),
        }
    }
}

/// One well-formed document on its way through the rulesets.
struct DocumentCheck<'a> {
    engine: &'a Engine,
    rules: &'a FileRules,
    document: &'a Document,
    warning: Option<&'a Diagnostic>,
    findings: Findings<'a>,
    /// Whether a ruleset that chooses others has run.
    has_chosen: bool,
}

impl DocumentCheck<'_> {
    fn run(&mut self, enabled: &EnabledRuleset) {
        let DocumentCheck { engine, rules, .. } = *self;
        let EnabledRuleset { ruleset, severities, .. } = enabled;
        let Diagnostics { found, warnings, rulesets, coverage, times, trace } = self.validate(enabled);
        if engine.options.timed {
            engine.timings().add_rules(times.into_iter().map(|(index, time)| (&ruleset.rules[index], time)));
        }
        let rule_of = |diagnostic: &Diagnostic| match ruleset.index_of(&diagnostic.rule) {
            Some(index) => enabled.enabled[index].then(|| (ruleset.rules[index].clone(), severities[index])),
            None => engine.own_rule(rules, diagnostic),
        };
        let earlier = self.findings.report.findings.len();
        engine.timed(|timings| &mut timings.findings, || self.findings.add(found, !trace.is_empty(), rule_of));
        // A document may name a schema that the run names too, or name one in two ways.
        self.has_chosen |= ruleset.chooses_rulesets;
        if self.has_chosen {
            self.findings.mark_repeats_since(earlier);
        }
        let report = &mut self.findings.report;
        report.warnings.extend(warnings);
        report.trace.extend(trace);
        if !ruleset.validators.is_empty() && (enabled.is_named || !matches!(coverage, Coverage::Skipped(_))) {
            report.coverage.push((ruleset.clone(), coverage));
        }
        for ruleset in rulesets {
            let has_run = self.findings.report.coverage.iter().any(|(other, _)| Arc::ptr_eq(other, &ruleset));
            if let Some(enabled) = engine.selection.enable_late(&ruleset, rules).filter(|_| !has_run) {
                self.run(&enabled);
            }
        }
    }

    fn validate(&self, enabled: &EnabledRuleset) -> Diagnostics {
        let engine = self.engine;
        let context = CheckContext {
            rules: &enabled.ruleset.rules,
            enabled: &enabled.enabled,
            is_named: enabled.is_named,
            reading_warning: self.warning,
            wants_times: engine.options.timed,
            wants_trace: engine.options.detail.trace,
            resources: &engine.resources,
            options: &engine.selection.options.load,
            registry: engine.registry,
        };
        let mut out = Diagnostics::default();
        for validator in &enabled.ruleset.validators {
            let phase: fn(&mut Timings) -> &mut Duration = if validator.times_its_rules() {
                |timings| &mut timings.rules
            } else {
                |timings| &mut timings.analyses
            };
            engine.timed(phase, || validator.validate(self.document, &context, &mut out));
        }
        out
    }
}
