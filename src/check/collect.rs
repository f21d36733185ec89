//! Turns the diagnostics of one document into findings, which stand alone once the document is gone.

use std::borrow::Cow;
use std::sync::Arc;

use super::baseline::Renamed;
use super::suppress::Suppressions;
use super::{Baseline, EngineOptions, FileReport, Finding, Location, number_repeats};
use crate::diagnostic::{Diagnostic, Rule, RuleId, Severity, SourceFile, Span};
use crate::files::display_name;
use crate::xml::{Document, NodeId, PathWriter, chars};

pub struct Findings<'a> {
    pub report: FileReport,
    document: Option<&'a Document>,
    options: EngineOptions,
    baseline: Option<&'a Baseline>,
    renamed: Renamed,
    suppressions: Option<Suppressions<'a>>,
    paths: PathWriter<'a>,
    /// The nodes that native validators have reported, and the findings that yield to those by index.
    judged: Vec<NodeId>,
    yielding: Vec<(usize, NodeId)>,
    /// The indices of the findings that say again what another says.
    repeats: Vec<usize>,
    /// The file of the last span, which is nearly always that of the next, and its name.
    last_file: Option<(Arc<SourceFile>, Arc<str>)>,
}

impl<'a> Findings<'a> {
    pub fn new(
        name: &str,
        document: Option<&'a Document>,
        options: EngineOptions,
        baseline: Option<&'a Baseline>,
    ) -> Self {
        Findings {
            report: FileReport::new(name.into(), Vec::new()),
            document,
            options,
            baseline,
            renamed: Renamed::default(),
            suppressions: None,
            paths: PathWriter::default(),
            judged: Vec::new(),
            yielding: Vec::new(),
            repeats: Vec::new(),
            last_file: None,
        }
    }

    /// `rule_of` gives a diagnostic's rule and severity, unless the rule is off.
    /// `are_traced` says that the trace holds the diagnostics of the ruleset's own rules.
    pub fn add(
        &mut self,
        diagnostics: Vec<Diagnostic>,
        are_traced: bool,
        rule_of: impl Fn(&Diagnostic) -> Option<(Arc<Rule>, Severity)>,
    ) {
        self.report.findings.reserve(diagnostics.len());
        for diagnostic in diagnostics {
            let Some((rule, severity)) = rule_of(&diagnostic) else { continue };
            if !self.is_suppressed(diagnostic.node, &rule) {
                match diagnostic.node {
                    Some(node) if rule.properties.yields_to_grammars => {
                        self.yielding.push((self.report.findings.len(), node))
                    }
                    Some(node) if rule.properties.is_native => self.judged.push(node),
                    _ => {}
                }
                let is_traced = are_traced && matches!(diagnostic.rule, RuleId::Exact(_));
                let finding = self.detach(diagnostic, rule, severity, is_traced);
                self.report.findings.push(finding);
            }
        }
    }

    /// Marks the findings from index `first` on that an earlier one equals in rule id, position and message.
    pub fn mark_repeats_since(&mut self, first: usize) {
        fn key(finding: &Finding) -> (&str, &str, (u32, u32), &str) {
            (finding.rule(), finding.file(), finding.start(), finding.message())
        }
        let (earlier, later) = self.report.findings.split_at(first);
        if !later.is_empty() {
            let said: foldhash::HashSet<_> = earlier.iter().map(key).collect();
            self.repeats
                .extend((first..).zip(later).filter(|(_, later)| said.contains(&key(later))).map(|(index, _)| index));
        }
    }

    pub fn has_seen(&self, rule: &str) -> bool {
        self.report.findings.iter().any(|finding| finding.rule() == rule)
    }

    pub fn finish(mut self) -> FileReport {
        self.drop_repeats();
        self.report.findings.sort_by(Finding::report_order);
        if self.options.detail.identities {
            number_repeats(&mut self.report.findings);
        }
        if let Some(baseline) = self.baseline {
            baseline.hide_known(&mut self.report, &self.renamed);
        }
        self.report
    }

    fn drop_repeats(&mut self) {
        if !self.yielding.is_empty() {
            self.judged.sort_unstable();
            let is_judged = |(_, node): &&(usize, NodeId)| self.judged.binary_search(node).is_ok();
            self.repeats.extend(self.yielding.iter().filter(is_judged).map(|(index, _)| index));
        }
        if !self.repeats.is_empty() {
            self.repeats.sort_unstable();
            let mut indices = 0..;
            self.report
                .findings
                .retain(|_| indices.next().is_some_and(|index| self.repeats.binary_search(&index).is_err()));
        }
    }

    fn is_suppressed(&mut self, node: Option<NodeId>, rule: &Rule) -> bool {
        self.document.filter(|_| self.options.suppressions).zip(node).is_some_and(|(document, node)| {
            self.suppressions.get_or_insert_with(|| Suppressions::new(document)).cover(node, &rule.id)
        })
    }

    fn detach(&mut self, diagnostic: Diagnostic, rule: Arc<Rule>, severity: Severity, is_traced: bool) -> Finding {
        let Diagnostic { message, help, span, related, node, path, .. } = diagnostic;
        let node = self.document.zip(node).map(|(document, id)| document.node(id));
        let normalised = match chars::normalize_space(&message) {
            Cow::Borrowed(same) if same.len() == message.len() => None,
            changed => Some(changed.into_owned()),
        };
        let mut finding = Finding::new(rule, severity, normalised.unwrap_or(message), self.locate(&span));
        finding.own_help = help;
        finding.path = path.or_else(|| node.map(|node| self.paths.path(node)));
        finding.related = related.into_iter().map(|(span, label)| (self.locate(&span), label)).collect();
        finding.is_traced = is_traced;
        if self.options.detail.identities {
            let identity_as = |id: &str| finding.identity_as(id, Some((&span, node)));
            if let Some(baseline) = self.baseline.filter(|_| finding.rule.properties.has_generated_id) {
                baseline.note_renamed(finding.rule(), identity_as, &mut self.renamed);
            }
            finding.identity = identity_as(finding.rule());
        }
        finding
    }

    fn locate(&mut self, span: &Span) -> Location {
        self.last_file.take_if(|(file, _)| !Arc::ptr_eq(file, &span.file));
        let (_, name) = self.last_file.get_or_insert_with(|| {
            let (name, document) = (display_name(span.file.path()), &self.report.document);
            (span.file.clone(), if *name == **document { document.clone() } else { name.into() })
        });
        Location::new(name.clone(), span, self.options.detail.excerpts)
    }
}
