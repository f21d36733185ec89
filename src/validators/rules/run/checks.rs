//! Runs the checks at each node, and words what they find.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use smallvec::SmallVec;

use super::svrl::Event;
use super::{Hit, Outcome, Run};
use crate::diagnostic::Severity;
use crate::validators::rules::model::{Check, Context, Labels, Part, Template, severity_named};
use crate::xml::{Node, NodeKind, PathWriter, chars};
use crate::xpath::error::{Error, Result};
use crate::xpath::eval::{SelectedNode, is_failed_global};
use crate::xpath::focus::{Focus, Frame};
use crate::xpath::value::{Item, Sequence};

/// What a run, or one thread's share of it, has found.
#[derive(Default)]
pub struct Tally<'a> {
    hits: Vec<Hit>,
    /// The rules that needed a global which has no value.
    passed_over: BTreeSet<usize>,
    pub times: Vec<(usize, Duration)>,
    pub events: Vec<Event<'a>>,
    paths: PathWriter<'a>,
}

impl Tally<'_> {
    pub fn append(&mut self, mut other: Self) {
        self.hits.append(&mut other.hits);
        self.passed_over.append(&mut other.passed_over);
        self.times.append(&mut other.times);
        self.events.append(&mut other.events);
    }
}

/// Tools that compile to XSLT reach a node as one of its parent's children or attributes, and that is what `position()`
/// and `last()` count in a rule.
#[derive(Default)]
struct Places<'a>(foldhash::HashMap<Node<'a>, (usize, usize)>);

impl<'a> Places<'a> {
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
    pub(super) fn check_all(&self, context: &'a Context, reached: &[SelectedNode<'a>], tally: &mut Tally<'a>) {
        let frame = Frame::new(context.slots);
        let checks = self.checks_due(context, reached);
        let mut times = vec![Duration::ZERO; if self.options.timed { checks.len() } else { 0 }];
        let mut places = Places::default();
        for reached in reached {
            let (node, item) = (reached.node, Item::Node(reached.node));
            context.locals.iter().for_each(|slot| frame.set(*slot, Ok(Sequence::Empty)));
            reached.bindings.restore(&frame);
            let (position, size) = if context.counts_siblings { places.of(node) } else { (1, 1) };
            let start = Focus::new(None, &frame);
            let focus = start.at(&item, position, size);
            if self.options.svrl && context.is_pattern {
                tally.fired(context, node);
            }
            let Some(visit_each) = &context.visit_each else {
                self.check_item(context, &checks, node, &focus, &mut times, tally);
                continue;
            };
            frame.reset_work();
            match self.session.value(visit_each, &focus) {
                Ok(items) => items.iter().zip(1..).for_each(|(item, position)| {
                    self.check_item(context, &checks, node, &focus.at(item, position, items.len()), &mut times, tally);
                }),
                Err(error) => {
                    context.checks.iter().take(1).for_each(|check| self.spoil(check.rule, node, &error, tally))
                }
            }
        }
        tally.times.extend(checks.iter().map(|check| check.rule).zip(times));
    }

    /// The checks that are on and could fire at these nodes.
    #[inline(never)]
    fn checks_due(&self, context: &'a Context, reached: &[SelectedNode<'a>]) -> SmallVec<[&'a Check; 32]> {
        let in_one_document = |first: &Node<'a>| {
            context.visit_each.is_none() && reached.last().is_some_and(|last| last.node.root() == first.root())
        };
        let sample = reached.first().map(|first| first.node).filter(in_one_document);
        let known = if sample.is_some_and(|node| self.session.is_checked(node.document())) {
            self.session.names()
        } else {
            &[]
        };
        let mut due = SmallVec::new();
        for (index, _) in
            context.rarest.iter().enumerate().filter(|(_, name)| !matches!(known.get(**name as usize), Some(None)))
        {
            if sample.is_none_or(|node| !self.lacks_any(node, &context.spared_without[index])) {
                let check = &context.checks[index];
                if self.options.enabled[check.rule] {
                    due.push(check);
                }
            }
        }
        due
    }

    fn check_item(
        &self,
        context: &'a Context,
        checks: &[&'a Check],
        node: Node<'a>,
        focus: &Focus<'a, '_>,
        times: &mut [Duration],
        tally: &mut Tally<'a>,
    ) {
        if let Some(anchor) = context.anchor {
            focus.frame.set(anchor, focus.item().cloned().map(Sequence::One));
        }
        for (slot, value) in &context.placed_variables {
            focus.frame.reset_work();
            focus.frame.set(*slot, self.session.value(value, focus));
        }
        for (index, check) in checks.iter().enumerate() {
            let started = self.options.timed.then(Instant::now);
            focus.frame.reset_work();
            let fires = check
                .test
                .as_ref()
                .map_or(Ok(true), |(test, when)| self.session.boolean(test, focus).map(|holds| holds == *when));
            if let Err(error) =
                fires.and_then(|fires| if fires { self.report(check, node, focus, tally) } else { Ok(()) })
            {
                self.spoil(check.rule, node, &error, tally);
            }
            if let Some(started) = started {
                times[index] += started.elapsed();
            }
        }
    }

    #[cold]
    fn report(&self, check: &'a Check, context: Node<'a>, focus: &Focus<'a, '_>, tally: &mut Tally<'a>) -> Result<()> {
        let report = &*check.report;
        let subject =
            report.subject.as_ref().map(|subject| self.session.value(subject, focus)).transpose()?.unwrap_or_default();
        // A node that an expression built has no place to show.
        let candidates = subject.iter().take(1).chain(focus.item().ok()).filter_map(Item::as_node);
        let node = candidates.into_iter().find(|node| node.document().path().is_some()).unwrap_or(context);
        let mut rule = check.rule;
        if let Some(severity) = &report.severity {
            let named = self.session.value(severity, focus)?.first().map(Item::string_value).transpose()?;
            let severity = named.and_then(|name| severity_named(&name)).unwrap_or(Severity::Error);
            rule += Severity::ALL.iter().position(|own| *own == severity).unwrap_or(0);
        }
        let message = self.word(&report.message, focus)?;
        let word_all = |all: &'a [(Labels, Template)]| {
            all.iter().map(|(_, text)| self.word(text, focus)).collect::<Result<Vec<_>>>()
        };
        let diagnostics = word_all(&report.diagnostics)?;
        if let (true, Some((_, when))) = (self.options.svrl, &check.test) {
            tally.failed(
                report,
                *when,
                node,
                [std::slice::from_ref(&message), &diagnostics, &word_all(&report.properties)?],
            );
        }
        let help = Some(diagnostics.join("\n")).filter(|help| !help.trim().is_empty());
        self.hit(Some(rule), node, message, help, tally);
        Ok(())
    }

    fn word(&self, template: &'a Template, focus: &Focus<'a, '_>) -> Result<String> {
        if let [Part::Text(fixed)] = &template[..] {
            return Ok(chars::trim(fixed).to_owned());
        }
        let mut text = String::with_capacity(256);
        for part in template {
            match part {
                Part::Text(fixed) => text.push_str(fixed),
                Part::Value(value) => {
                    for item in self.session.value(value, focus)?.iter() {
                        text.push_str(&item.string_value()?);
                    }
                }
            }
        }
        Ok(chars::normalize_space(&text).into_owned())
    }

    /// A node with no place of its own is shown at the start of the checked document, which always has one.
    fn hit(&self, rule: Option<usize>, node: Node<'a>, message: String, help: Option<String>, tally: &mut Tally<'a>) {
        let Some(span) = node.span().or_else(|| self.root.span()) else { return };
        let (path, node) =
            (tally.paths.path(node).to_owned(), self.session.is_checked(node.document()).then(|| node.id()));
        tally.hits.push(Hit { rule, message, help, span, path, node });
    }

    /// Reports that one rule could not be checked at one node.
    #[cold]
    pub(super) fn spoil(&self, rule: usize, node: Node<'a>, error: &Error, tally: &mut Tally<'a>) {
        if is_failed_global(error) {
            tally.passed_over.insert(rule);
            return;
        }
        let info = &self.ruleset.rules[rule];
        let position = info.span.file.position(info.span.start);
        let help = format!("the rule is at {}:{}:{}", info.span.file.path().display(), position.line, position.column);
        let help = error.help().map_or(help.clone(), |own| format!("{own}\n{help}"));
        let message = format!("rule {} could not be checked: {}", info.id, self.describe(error));
        self.hit(None, node, message, Some(help), tally);
    }

    /// Reports that something which many rules need could not be worked out.
    pub(super) fn spoil_all(&self, what: &str, error: &Error, tally: &mut Tally<'a>) {
        if !is_failed_global(error) {
            let message = format!("in {}, {what} could not be worked out: {}", self.ruleset.name, self.describe(error));
            self.hit(None, self.root, message, error.help().map(str::to_owned), tally);
        }
    }

    /// The code, the message, and the part of the expression that raised it.
    fn describe(&self, error: &Error) -> String {
        const QUOTED: usize = 80;
        let written = error
            .span()
            .and_then(|span| self.ruleset.text.get(span.start as usize..span.end as usize))
            .unwrap_or_default();
        let mut text = format!("{} {}", error.code(), error.message());
        if !written.trim().is_empty() {
            let written = chars::normalize_space(written);
            let shown: String = written.chars().take(QUOTED).collect();
            text += &format!(", in `{shown}{}`", if shown.len() < written.len() { "…" } else { "" });
        }
        chars::normalize_space(&text).into_owned()
    }

    pub(super) fn finish(&self, mut tally: Tally<'a>) -> Outcome {
        const NAMED: usize = 5;
        let passed_over = std::mem::take(&mut tally.passed_over);
        if !passed_over.is_empty() {
            tally.hits.retain(|hit| hit.rule.is_none_or(|rule| !passed_over.contains(&rule)));
        }
        for (name, error) in self.session.failed_globals() {
            let ids: Vec<_> =
                passed_over.iter().take(NAMED).map(|rule| self.ruleset.rules[*rule].id.as_str()).collect();
            let more = if passed_over.len() > NAMED {
                format!(" and {} more", passed_over.len() - NAMED)
            } else {
                String::new()
            };
            let rules = if ids.is_empty() { String::new() } else { format!("; not checked: {}{more}", ids.join(", ")) };
            let message = format!("the variable ${name} could not be worked out: {}{rules}", self.describe(error));
            self.hit(None, self.root, message, error.help().map(str::to_owned), &mut tally);
        }
        let mut times = vec![Duration::ZERO; if self.options.timed { self.ruleset.rules.len() } else { 0 }];
        tally.times.iter().for_each(|(rule, time)| times[*rule] += *time);
        Outcome { hits: tally.hits, times, svrl: tally.events.into_iter().map(|event| event.markup).collect() }
    }
}
