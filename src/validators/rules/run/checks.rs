//! Runs the checks at each node, and makes diagnostics of what they find.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use smallvec::SmallVec;

use super::Run;
use crate::diagnostic::{Diagnostic, RuleId, Severity, Warning};
use crate::validators::interface::{Assertion, Diagnostics, RULE_ERROR, TraceAttributes, TraceEvent};
use crate::validators::rules::model::{Check, Context, Template, TemplatePart, severity_named};
use crate::xml::{Node, NodeKind, PathWriter, chars};
use crate::xpath::error::{Error, Result};
use crate::xpath::eval::{SelectedNode, is_failed_global};
use crate::xpath::focus::{Focus, Frame};
use crate::xpath::value::{Item, Sequence};

/// What a run, or one thread's part of it, has found.
#[derive(Default)]
pub struct Collector<'a> {
    found: Vec<Diagnostic>,
    /// Whether a context has selected a node.
    pub has_matched: bool,
    /// Why each file that an expression opens could not be read.
    unreadable_files: BTreeSet<String>,
    /// The rules that needed a global which has no value.
    skipped_rules: BTreeSet<usize>,
    pub times: Vec<(usize, Duration)>,
    /// Each with the node that its rule fired at.
    pub events: Vec<(Node<'a>, TraceEvent)>,
    paths: PathWriter<'a>,
}

impl Collector<'_> {
    pub fn append(&mut self, mut other: Self) {
        self.found.append(&mut other.found);
        self.skipped_rules.append(&mut other.skipped_rules);
        self.times.append(&mut other.times);
        self.events.append(&mut other.events);
        self.has_matched |= other.has_matched;
        self.unreadable_files.append(&mut other.unreadable_files);
    }

    /// Such a file is the ruleset's problem and not the document's, and in a context it would fail silently.
    pub fn note_unreadable_file(&mut self, error: &Error) {
        if matches!(error.code(), "FODC0002" | "FOUT1170") {
            self.unreadable_files.insert(error.message().to_owned());
        }
    }
}

/// Tools that compile to XSLT reach a node as one of its parent's children or attributes, and that is what `position()`
/// and `last()` count in a rule.
#[derive(Default)]
struct SiblingPositions<'a>(foldhash::HashMap<Node<'a>, (usize, usize)>);

impl<'a> SiblingPositions<'a> {
    /// A node's position among its siblings, and their number.
    fn of(&mut self, node: Node<'a>) -> (usize, usize) {
        if let Some(parent) = node.parent().filter(|_| !self.0.contains_key(&node)) {
            let siblings: Vec<_> = match node.kind() {
                NodeKind::Attribute => parent.attributes().collect(),
                _ => parent.children().collect(),
            };
            self.0.extend(siblings.iter().zip(1..).map(|(sibling, position)| (*sibling, (position, siblings.len()))));
        }
        self.0.get(&node).copied().unwrap_or((1, 1))
    }
}

impl<'a> Run<'a, '_> {
    pub(super) fn check_all(&self, context: &'a Context, reached: &[SelectedNode<'a>], collector: &mut Collector<'a>) {
        let frame = Frame::new(context.slots);
        let checks = self.checks_to_run(context, reached);
        let mut times = vec![Duration::ZERO; if self.settings.wants_times { checks.len() } else { 0 }];
        let mut positions = SiblingPositions::default();
        for reached in reached {
            let (node, item) = (reached.node, Item::Node(reached.node));
            context.locals.iter().for_each(|slot| frame.set(*slot, Ok(Sequence::Empty)));
            reached.bindings.restore(&frame);
            let (position, size) = if context.counts_siblings { positions.of(node) } else { (1, 1) };
            let start = Focus::new(None, &frame);
            let focus = start.at(&item, position, size);
            if self.settings.wants_trace && context.is_pattern {
                collector.trace_rule(context, node);
            }
            let Some(visit_each) = &context.visit_each else {
                self.check_item(context, &checks, node, &focus, &mut times, collector);
                continue;
            };
            frame.reset_work();
            match self.session.value(visit_each, &focus) {
                Ok(items) => items.iter().zip(1..).for_each(|(item, position)| {
                    self.check_item(
                        context,
                        &checks,
                        node,
                        &focus.at(item, position, items.len()),
                        &mut times,
                        collector,
                    );
                }),
                Err(error) => context
                    .checks
                    .iter()
                    .take(1)
                    .for_each(|check| self.report_rule_error(check.rule, node, &error, collector)),
            }
        }
        collector.times.extend(checks.iter().map(|check| check.rule).zip(times));
    }

    /// The checks that are on and could fire at these nodes.
    #[inline(never)]
    fn checks_to_run(&self, context: &'a Context, reached: &[SelectedNode<'a>]) -> SmallVec<[&'a Check; 32]> {
        let in_one_document = |first: &Node<'a>| {
            context.visit_each.is_none() && reached.last().is_some_and(|last| last.node.root() == first.root())
        };
        let sample = reached.first().map(|first| first.node).filter(in_one_document);
        let known = if sample.is_some_and(|node| self.session.is_checked(node.document())) {
            self.session.names()
        } else {
            &[]
        };
        let mut to_run = SmallVec::new();
        for (index, _) in context
            .first_deciding_names
            .iter()
            .enumerate()
            .filter(|(_, name)| !matches!(known.get(**name as usize), Some(None)))
        {
            if sample.is_none_or(|node| !self.lacks_any(node, &context.passes_if_missing[index])) {
                let check = &context.checks[index];
                if self.settings.enabled[check.rule] {
                    to_run.push(check);
                }
            }
        }
        to_run
    }

    fn check_item(
        &self,
        context: &'a Context,
        checks: &[&'a Check],
        node: Node<'a>,
        focus: &Focus<'a, '_>,
        times: &mut [Duration],
        collector: &mut Collector<'a>,
    ) {
        if let Some(anchor) = context.anchor {
            focus.frame.set(anchor, focus.item().cloned().map(Sequence::One));
        }
        for (slot, value) in &context.positional_variables {
            focus.frame.reset_work();
            focus.frame.set(*slot, self.session.value(value, focus));
        }
        for (index, check) in checks.iter().enumerate() {
            let started = self.settings.wants_times.then(Instant::now);
            focus.frame.reset_work();
            let fires = check
                .test
                .as_ref()
                .map_or(Ok(true), |(test, when)| self.session.boolean(test, focus).map(|holds| holds == *when));
            if let Err(error) =
                fires.and_then(|fires| if fires { self.report(check, node, focus, collector) } else { Ok(()) })
            {
                self.report_rule_error(check.rule, node, &error, collector);
            }
            if let Some(started) = started {
                times[index] += started.elapsed();
            }
        }
    }

    #[cold]
    fn report(
        &self,
        check: &'a Check,
        context: Node<'a>,
        focus: &Focus<'a, '_>,
        collector: &mut Collector<'a>,
    ) -> Result<()> {
        let report = &*check.report;
        let subject =
            report.subject.as_ref().map(|subject| self.session.value(subject, focus)).transpose()?.unwrap_or_default();
        // A node that an expression built has no source to show.
        let candidates = subject.iter().take(1).chain(focus.item().ok()).filter_map(Item::as_node);
        let node = candidates.into_iter().find(|node| node.document().path().is_some()).unwrap_or(context);
        let mut rule = check.rule;
        if let Some(severity) = &report.severity {
            let named = self.session.value(severity, focus)?.first().map(Item::string_value).transpose()?;
            let severity = named.and_then(|name| severity_named(&name)).unwrap_or(Severity::Error);
            rule += Severity::ALL.iter().position(|own| *own == severity).unwrap_or(0);
        }
        let message = self.render(&report.message, focus)?;
        let render_all = |all: &'a [(TraceAttributes, Template)]| {
            all.iter().map(|(_, text)| self.render(text, focus)).collect::<Result<Vec<_>>>()
        };
        let diagnostics = render_all(&report.diagnostics)?;
        let help = Some(diagnostics.join("\n")).filter(|help| !help.trim().is_empty());
        if let (true, Some((_, is_report))) = (self.settings.wants_trace, &check.test) {
            let with_attributes = |all: &[(TraceAttributes, Template)], texts: Vec<String>| {
                all.iter().map(|(attributes, _)| attributes.clone()).zip(texts).collect()
            };
            let location = collector.paths.path(node);
            collector.trace_assertion(Assertion {
                is_report: *is_report,
                location,
                attributes: report.attributes.clone(),
                message: message.clone(),
                diagnostics: with_attributes(&report.diagnostics, diagnostics),
                properties: with_attributes(&report.properties, render_all(&report.properties)?),
            });
        }
        self.add(&self.settings.rules[rule], node, message, help, collector);
        Ok(())
    }

    fn render(&self, template: &'a Template, focus: &Focus<'a, '_>) -> Result<String> {
        if let [TemplatePart::Text(fixed)] = &template[..] {
            return Ok(chars::trim(fixed).to_owned());
        }
        let mut text = String::with_capacity(256);
        for part in template {
            match part {
                TemplatePart::Text(fixed) => text.push_str(fixed),
                TemplatePart::Value(value) => {
                    for item in self.session.value(value, focus)?.iter() {
                        text.push_str(&item.string_value()?);
                    }
                }
            }
        }
        Ok(chars::normalize_space(&text).into_owned())
    }

    /// A node with no span of its own is shown at the start of the checked document, which always has one.
    fn add(
        &self,
        rule: impl Into<RuleId>,
        node: Node<'a>,
        message: String,
        help: Option<String>,
        collector: &mut Collector<'a>,
    ) {
        let Some(span) = node.span().or_else(|| self.root.span()) else { return };
        let (path, node) = (collector.paths.path(node), self.session.is_checked(node.document()).then(|| node.id()));
        collector.found.push(Diagnostic { help, node, path: Some(path), ..Diagnostic::new(rule, message, span) });
    }

    /// Reports that one rule could not be checked at one node.
    #[cold]
    pub(super) fn report_rule_error(&self, rule: usize, node: Node<'a>, error: &Error, collector: &mut Collector<'a>) {
        if is_failed_global(error) {
            collector.skipped_rules.insert(rule);
            return;
        }
        collector.note_unreadable_file(error);
        let rule = &self.settings.rules[rule];
        let defined_at = rule.span.as_ref().map(|span| format!("the rule is at {span}"));
        let help = error.help().into_iter().chain(defined_at.as_deref()).collect::<Vec<_>>().join("\n");
        let message = format!("rule {} could not be checked: {}", rule.id, self.describe(error));
        self.add(RULE_ERROR, node, message, Some(help), collector);
    }

    /// Reports that something which many rules need could not be evaluated.
    pub(super) fn report_ruleset_error(&self, what: &str, error: &Error, collector: &mut Collector<'a>) {
        if !is_failed_global(error) {
            collector.note_unreadable_file(error);
            let message = format!("in {}, {what} could not be worked out: {}", self.ruleset.name, self.describe(error));
            self.add(RULE_ERROR, self.root, message, error.help().map(str::to_owned), collector);
        }
    }

    /// The code, the message, and the part of the expression that raised it.
    fn describe(&self, error: &Error) -> String {
        const MAX_QUOTED: usize = 80;
        let written = error
            .span()
            .and_then(|span| self.ruleset.text.get(span.start as usize..span.end as usize))
            .unwrap_or_default();
        let mut text = format!("{} {}", error.code(), error.message());
        if !written.trim().is_empty() {
            let written = chars::normalize_space(written);
            let shown: String = written.chars().take(MAX_QUOTED).collect();
            text += &format!(", in `{shown}{}`", if shown.len() < written.len() { "…" } else { "" });
        }
        chars::normalize_space(&text).into_owned()
    }

    pub(super) fn finish(&self, mut collector: Collector<'a>, out: &mut Diagnostics) {
        const MAX_NAMED: usize = 5;
        let skipped_rules = std::mem::take(&mut collector.skipped_rules);
        if !skipped_rules.is_empty() {
            let numbers: BTreeSet<_> = skipped_rules.iter().map(|rule| self.settings.rules[*rule].number).collect();
            collector
                .found
                .retain(|found| !matches!(&found.rule, RuleId::Exact(rule) if numbers.contains(&rule.number)));
        }
        for (name, error) in self.session.failed_globals() {
            collector.note_unreadable_file(error);
            let ids: Vec<_> =
                skipped_rules.iter().take(MAX_NAMED).map(|rule| self.settings.rules[*rule].id.as_str()).collect();
            let more = if skipped_rules.len() > MAX_NAMED {
                format!(" and {} more", skipped_rules.len() - MAX_NAMED)
            } else {
                String::new()
            };
            let rules = if ids.is_empty() { String::new() } else { format!("; not checked: {}{more}", ids.join(", ")) };
            let message = format!("the variable ${name} could not be worked out: {}{rules}", self.describe(error));
            self.add(RULE_ERROR, self.root, message, error.help().map(str::to_owned), &mut collector);
        }
        // A document may have millions, so they are not copied.
        collector.found.splice(..0, out.found.drain(..));
        out.found = collector.found;
        let warning = |cause| Warning::new(format!("the rules need a file that cannot be read: {cause}"));
        out.warnings.extend(collector.unreadable_files.into_iter().map(warning));
        out.times.append(&mut collector.times);
        out.trace.extend(collector.events.into_iter().map(|(_, event)| event));
    }
}
