//! Runs a ruleset on a document.

mod checks;
mod coverage;
mod trace;

use std::time::Instant;

use foldhash::HashSet;
use rayon::prelude::*;

use self::checks::Collector;
use super::model::{Context, DocumentExpr, Group, Phase, RuleProgram};
use crate::validators::interface::{CheckContext, Coverage, Diagnostics, Validator};
use crate::xml::{Document, Node};
use crate::xpath::Arena;
use crate::xpath::error::Result;
use crate::xpath::eval::{SelectedNode, Session};
use crate::xpath::focus::{Focus, Frame};
use crate::xpath::ir::NameNumber;
use crate::xpath::limits::with_stack;
use crate::xpath::value::{Item, Sequence};

/// From this many nodes on, one document's rules are spread over the cores.
const LARGE_DOCUMENT: u32 = 100_000;
/// The nodes that one core checks at a time.
const NODES_PER_TASK: usize = 2048;

struct Run<'a, 'r> {
    ruleset: &'a RuleProgram,
    session: &'r Session<'a>,
    settings: &'r CheckContext<'r>,
    root: Node<'a>,
    is_large: bool,
}

impl Validator for RuleProgram {
    fn times_its_rules(&self) -> bool {
        true
    }

    fn validate(&self, document: &Document, context: &CheckContext<'_>, out: &mut Diagnostics) {
        let (arena, root) = (Arena::default(), document.root());
        let session = Session::new(&self.program, context.resources, &arena, Some(root.into()));
        let is_large = document.node_count() >= LARGE_DOCUMENT;
        let run = Run { ruleset: self, session: &session, settings: context, root, is_large };
        let mut collector = Collector::default();
        let phase = with_stack(|| run.first_phase(&mut collector));
        let (has_matched, found_before) = (collector.has_matched, out.found.len());
        run.finish(collector, out);
        // Beside a native validator, that one says how far the document was checked.
        if out.found.len() == found_before && !self.has_native_validator {
            out.coverage = match phase {
                Some(phase) => {
                    let has_patterns = phase
                        .groups
                        .iter()
                        .find_map(|group| group.contexts.first())
                        .is_none_or(|first| first.is_pattern);
                    coverage::without_findings(&self.program.names, document, has_patterns, has_matched)
                }
                None => Coverage::Skipped("its `applies-to` never held".into()),
            };
        }
    }
}

impl<'a> Run<'a, '_> {
    /// Runs the first phase that applies to the document, and gives it.
    fn first_phase(&self, collector: &mut Collector<'a>) -> Option<&'a Phase> {
        for phase in &self.ruleset.phases {
            match phase.when.as_ref().map_or(Ok(true), |when| self.evaluate(when)?.effective_boolean()) {
                Ok(true) => self.phase(phase, collector),
                Ok(false) => continue,
                Err(error) => self.report_ruleset_error("whether the rules apply", &error, collector),
            }
            return Some(phase);
        }
        None
    }

    fn phase(&self, phase: &'a Phase, collector: &mut Collector<'a>) {
        let within: Option<HashSet<_>> = match phase.within.as_ref().map(|within| self.evaluate(within)).transpose() {
            Ok(nodes) => nodes.map(|nodes| nodes.iter().filter_map(Item::as_node).collect()),
            Err(error) => return self.report_ruleset_error("which nodes the phase covers", &error, collector),
        };
        self.run_tasks(phase.groups.len(), collector, |group, collector| {
            let group = &phase.groups[group];
            if !group.contexts.iter().any(|context| self.is_enabled(context)) {
                return;
            }
            match group.documents.as_ref().map(|documents| self.open_all(documents)) {
                None => self.group(group, self.root, within.as_ref(), collector),
                Some(Ok(roots)) => roots.into_iter().for_each(|root| self.group(group, root, None, collector)),
                Some(Err(error)) => self.report_ruleset_error("which documents a pattern checks", &error, collector),
            }
        });
    }

    /// Does each task, on all cores if the document is large. The result is the same either way.
    fn run_tasks(&self, tasks: usize, collector: &mut Collector<'a>, run: impl Fn(usize, &mut Collector<'a>) + Sync) {
        if !self.is_large || tasks < 2 {
            return (0..tasks).for_each(|task| run(task, collector));
        }
        let run_alone = |task| {
            let mut collector = Collector::default();
            with_stack(|| run(task, &mut collector));
            collector
        };
        let parts: Vec<_> = (0..tasks).into_par_iter().with_max_len(1).map(run_alone).collect();
        parts.into_iter().for_each(|part| collector.append(part));
    }

    #[inline(always)]
    fn lacks_any(&self, node: Node<'a>, names: &[NameNumber]) -> bool {
        if self.session.is_checked(node.document()) {
            return names.iter().any(|name| self.session.name_in_checked(*name).is_none());
        }
        names.iter().any(|name| self.session.name_in(node.document(), *name).is_none())
    }

    fn is_enabled(&self, context: &Context) -> bool {
        context.checks.iter().any(|check| self.settings.enabled[check.rule]) || self.settings.wants_trace
    }

    fn group(
        &self,
        group: &'a Group,
        root: Node<'a>,
        within: Option<&HashSet<Node<'a>>>,
        collector: &mut Collector<'a>,
    ) {
        let first_event = collector.events.len();
        let mut taken = HashSet::default();
        // The nodes of the last context that had any are put in `taken` only once another has some too.
        let mut last_selected: Vec<SelectedNode<'a>> = Vec::new();
        let mut contexts =
            group.contexts.iter().filter(|context| !self.lacks_any(root, &context.selects_nothing_if_missing));
        let mut ahead = Vec::new();
        while let Some((context, mut reached)) = self.select_next(&mut contexts, &mut ahead, root, collector) {
            if let Some(within) = within {
                let is_inside =
                    |node: Node<'a>| within.contains(&node) || node.ancestors().any(|above| within.contains(&above));
                reached.retain(|reached| is_inside(reached.node));
            }
            if group.first_match && !reached.is_empty() && !last_selected.is_empty() {
                taken.extend(last_selected.drain(..).map(|reached| reached.node));
            }
            if !taken.is_empty() {
                reached.retain(|reached| !taken.contains(&reached.node));
            }
            if reached.is_empty() {
                continue;
            }
            collector.has_matched = true;
            let size = if self.is_large { NODES_PER_TASK } else { reached.len() };
            self.run_tasks(reached.len().div_ceil(size), collector, |task, collector| {
                self.check_all(context, &reached[task * size..reached.len().min((task + 1) * size)], collector);
            });
            last_selected = reached;
        }
        if self.settings.wants_trace && group.contexts.iter().all(|context| context.is_pattern) {
            collector.trace_pattern(group, root, first_event);
        }
    }

    /// The next context with its nodes. In a large document each core selects for one, and the others wait in `ahead`.
    fn select_next(
        &self,
        contexts: &mut impl Iterator<Item = &'a Context>,
        ahead: &mut Vec<(&'a Context, Vec<SelectedNode<'a>>, Collector<'a>)>,
        root: Node<'a>,
        collector: &mut Collector<'a>,
    ) -> Option<(&'a Context, Vec<SelectedNode<'a>>)> {
        if !self.is_large {
            return contexts.next().map(|context| (context, self.select(context, root, collector)));
        }
        if ahead.is_empty() {
            let batch: Vec<_> = contexts.take(rayon::current_num_threads()).collect();
            let select = |context| {
                let mut own = Collector::default();
                (context, with_stack(|| self.select(context, root, &mut own)), own)
            };
            *ahead = batch.into_par_iter().rev().map(select).collect();
        }
        let (context, reached, own) = ahead.pop()?;
        collector.append(own);
        Some((context, reached))
    }

    fn select(&self, context: &'a Context, root: Node<'a>, collector: &mut Collector<'a>) -> Vec<SelectedNode<'a>> {
        let started = self.settings.wants_times.then(Instant::now);
        let mut selected = self.session.select(&context.nodes, root, &Frame::new(context.selection_slots));
        let Some(first) = context.checks.first() else { return selected.nodes };
        selected.errors.iter().for_each(|(_, error)| collector.note_unreadable_file(error));
        // A limit that was passed tells nothing of whether a pattern matches.
        selected.errors.retain(|(_, error)| !context.is_pattern || error.code() == "XPDY0130");
        selected.errors.sort_by_key(|(node, _)| *node);
        selected.errors.dedup_by_key(|(node, _)| *node);
        for (node, error) in &selected.errors {
            self.report_rule_error(first.rule, *node, error, collector);
        }
        collector.times.extend(started.map(|started| (first.rule, started.elapsed())));
        selected.nodes
    }

    fn evaluate(&self, document_expr: &'a DocumentExpr) -> Result<Sequence<'a>> {
        self.session.value(&document_expr.expr, &Focus::new(Some(&self.root.into()), &Frame::new(document_expr.slots)))
    }

    /// The addresses are relative to the checked document.
    fn open_all(&self, documents: &'a DocumentExpr) -> Result<Vec<Node<'a>>> {
        let (addresses, base) = (self.evaluate(documents)?, self.root.base_uri());
        let open = |address: &Item<'a>| match address {
            Item::Node(node) if node.parent().is_none() => Ok(*node),
            _ => self.session.open(address.string_value()?.trim(), base.as_deref()),
        };
        addresses.iter().map(open).collect()
    }
}
