//! Checks one document: bytes, tree, rules, findings.

use std::borrow::Cow;
use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::engine_rules::RULE_ERROR;
use super::plan::EnabledRuleset;
use super::suppress::Suppressions;
use super::{
    ENGINE_RULES, Failure, FileReport, FileRules, Finding, Identity, Location, Plan, PlanSettings, Rule, Timings,
    Warning, display_name, number_repeats,
};
use crate::diagnostic::{Diagnostic, Severity, Span};
use crate::validators::rules::{Hit, RunOptions};
use crate::validators::{self as builtin, Found};
use crate::xml::{Document, Parsed, ReadOptions, Reader, chars};
use crate::xpath::Resources;

/// Compiled rules and all else that the documents of a run share.
pub struct Engine {
    pub plan: Plan,
    reader: Arc<Reader>,
    resources: Resources,
    options: EngineOptions,
    /// Beside `ENGINE_RULES`.
    own_rules: [Arc<Rule>; ENGINE_RULES.len()],
    timings: Mutex<Timings>,
}

#[derive(Clone, Copy, Default)]
pub struct EngineOptions {
    pub xinclude: bool,
    pub suppressions: bool,
    pub timed: bool,
    pub detail: Detail,
}

/// What findings carry beyond the basics. Each costs time, so a run asks only for what its report shows.
#[derive(Clone, Copy, Default)]
pub struct Detail {
    pub excerpts: bool,
    pub identities: bool,
    pub svrl: bool,
}

pub enum Content<'a> {
    File(&'a Path),
    /// Read as if they lay at the document's name.
    Bytes(Vec<u8>),
}

/// A finding that still points into its document.
struct Raw {
    rule: Arc<Rule>,
    severity: Severity,
    error: Diagnostic,
    path: Option<String>,
    in_svrl: bool,
}

/// The findings on one document so far.
struct Gathered<'a> {
    document: Option<&'a Document>,
    namer: Namer<'a>,
    suppressions: Option<Suppressions<'a>>,
    findings: Vec<Finding>,
}

impl Engine {
    pub fn new(reader: Arc<Reader>, settings: PlanSettings, options: EngineOptions) -> Result<Engine, Failure> {
        let resources = Resources::new(reader.clone());
        Ok(Engine {
            plan: Plan::new(settings, &resources)?,
            reader,
            resources,
            options,
            own_rules: ENGINE_RULES.map(|rule| Arc::new(rule.rule())),
            timings: Mutex::default(),
        })
    }

    /// Only a file that cannot be read is an error; a malformed one is a finding.
    pub fn check(&self, name: &str, content: Content) -> io::Result<FileReport> {
        self.check_with(&self.plan.profile(name), name, content)
    }

    pub fn check_with(&self, profile: &FileRules, name: &str, content: Content) -> io::Result<FileReport> {
        let reading = ReadOptions { xinclude: self.options.xinclude, checked: true };
        let read = || match content {
            Content::File(path) => self.reader.read(path, reading),
            Content::Bytes(bytes) => Ok(self.reader.parse(bytes, Path::new(name), reading)),
        };
        let Parsed { document, errors, mut missing_dtd } = self.timed(|timings| &mut timings.reading, read)?;
        let mut report = FileReport::new(name.into(), Vec::new());
        let mut gathered = Gathered {
            document: document.as_ref(),
            namer: Namer { document: &report.document, last: None },
            suppressions: None,
            findings: Vec::new(),
        };
        self.gather(errors, |error| self.own_finding(profile, error), &mut gathered);
        if let Some(document) = &document {
            for active in &profile.rulesets {
                let analysis = self.plan.rulebook.entries[active.entry].ruleset.analysis.as_deref();
                if active.only_if_it_fits && !analysis.is_some_and(|name| builtin::fits(name, document)) {
                    continue;
                }
                if let Some(analysis) = analysis {
                    self.analyse(active, analysis, document, &mut missing_dtd, &mut gathered);
                }
                self.run_rules(profile, active, document, &mut gathered, &mut report.svrl);
            }
        }
        report.warning = missing_dtd.map(|Diagnostic { message, help, .. }| Warning { message, help });
        report.findings = gathered.findings;
        self.timed(|timings| &mut timings.findings, || self.put_in_order(&mut report.findings));
        Ok(report)
    }

    pub fn timings(&self) -> MutexGuard<'_, Timings> {
        self.timings.lock().unwrap_or_else(PoisonError::into_inner)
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

    fn own_finding(&self, profile: &FileRules, error: Diagnostic) -> Option<Raw> {
        let (rule, severity) = match ENGINE_RULES.iter().position(|rule| rule.id == error.code) {
            Some(index) => (self.own_rules[index].clone(), profile.engine[index]?),
            None => (Arc::new(Rule::bare(&error.code, Severity::Error)), Severity::Error),
        };
        Some(Raw { rule, severity, error, path: None, in_svrl: false })
    }

    fn analyse(
        &self,
        active: &EnabledRuleset,
        name: &str,
        document: &Document,
        missing_dtd: &mut Option<Diagnostic>,
        gathered: &mut Gathered,
    ) {
        let entry = &self.plan.rulebook.entries[active.entry];
        let errors = if name == builtin::DTD && missing_dtd.is_some() {
            // Without its DTD every element would count as undeclared. If this rule is off, the warning stays.
            let is_on = |error: &mut Diagnostic| entry.index_of(&error.code).is_none_or(|index| active.enabled[index]);
            missing_dtd.take_if(is_on).into_iter().map(Found::from).collect()
        } else {
            self.timed(|timings| &mut timings.analyses, || builtin::run(name, document, &self.resources))
        };
        let convert = |Found { error, path }| {
            let (rule, severity) = match entry.index_of(&error.code) {
                Some(index) if !active.enabled[index] => return None,
                Some(index) => (entry.rule(index).clone(), active.severities[index]),
                None => (Arc::new(Rule::bare(&error.code, Severity::Error)), Severity::Error),
            };
            Some(Raw { rule, severity, error, path, in_svrl: false })
        };
        self.gather(errors, convert, gathered);
    }

    fn run_rules(
        &self,
        profile: &FileRules,
        active: &EnabledRuleset,
        document: &Document,
        gathered: &mut Gathered,
        svrl: &mut String,
    ) {
        let entry = &self.plan.rulebook.entries[active.entry];
        let options =
            RunOptions { enabled: &active.enabled, timed: self.options.timed, svrl: self.options.detail.svrl };
        let run = || entry.ruleset.run(document, &self.resources, &options);
        let outcome = self.timed(|timings| &mut timings.rules, run);
        if self.options.timed {
            self.timings().add_rules(active.entry, &outcome.times);
        }
        svrl.push_str(&outcome.svrl);
        let in_svrl = !outcome.svrl.is_empty();
        let convert = |hit: Hit| {
            let error =
                Diagnostic { help: hit.help, node: hit.node, ..Diagnostic::new(RULE_ERROR, hit.message, hit.span) };
            let found = match hit.rule {
                Some(index) => Raw {
                    rule: entry.rule(index).clone(),
                    severity: active.severities[index],
                    error,
                    path: None,
                    in_svrl,
                },
                None => self.own_finding(profile, error)?,
            };
            Some(Raw { path: Some(hit.path), ..found })
        };
        self.gather(outcome.hits, convert, gathered);
    }

    /// Turns each item straight into a finding, since a document may have millions.
    fn gather<T>(&self, items: Vec<T>, convert: impl FnMut(T) -> Option<Raw>, gathered: &mut Gathered) {
        let Gathered { document, namer, suppressions, findings } = gathered;
        let mut is_excused = |found: &Raw| {
            document.filter(|_| self.options.suppressions).zip(found.error.node).is_some_and(|(document, node)| {
                suppressions.get_or_insert_with(|| Suppressions::new(document)).cover(node, &found.rule.id)
            })
        };
        findings.reserve(items.len());
        let kept = items.into_iter().filter_map(convert).filter(|found| !is_excused(found));
        let detached = kept.map(|found| self.detach(found, *document, namer));
        self.timed(|timings| &mut timings.findings, || findings.extend(detached));
    }

    fn put_in_order(&self, findings: &mut [Finding]) {
        findings.sort_by(Finding::report_order);
        if self.options.detail.identities {
            number_repeats(findings);
        }
    }

    fn detach(&self, found: Raw, document: Option<&Document>, namer: &mut Namer) -> Finding {
        let Raw { rule, severity, error, path, in_svrl } = found;
        let detail = self.options.detail;
        let node = document.zip(error.node).map(|(document, id)| document.node(id));
        let mut locate = |span: &Span| Location::new(namer.name(span), span, detail.excerpts);
        let normalised = match chars::normalize_space(&error.message) {
            Cow::Borrowed(same) if same.len() == error.message.len() => None,
            changed => Some(changed.into_owned()),
        };
        let mut finding = Finding {
            rule,
            severity,
            message: normalised.unwrap_or(error.message),
            own_help: error.help,
            location: locate(&error.span),
            path: path.or_else(|| node.map(|node| node.path())),
            related: error.related.into_iter().map(|(span, label)| (locate(&span), label)).collect(),
            identity: Identity::default(),
            in_svrl,
        };
        if detail.identities {
            finding.identity = Identity::new(&finding, Some((&error.span, node)));
        }
        finding
    }
}

/// Names the file of each place, which is nearly always that of the place before.
struct Namer<'a> {
    document: &'a Arc<str>,
    last: Option<(Arc<crate::diagnostic::SourceFile>, Arc<str>)>,
}

impl Namer<'_> {
    fn name(&mut self, span: &Span) -> Arc<str> {
        self.last.take_if(|(file, _)| !Arc::ptr_eq(file, &span.file));
        let (_, name) = self.last.get_or_insert_with(|| {
            let name = display_name(span.file.path());
            (span.file.clone(), if *name == **self.document { self.document.clone() } else { name.into() })
        });
        name.clone()
    }
}
