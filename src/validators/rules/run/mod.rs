//! Runs a ruleset on a document.

mod checks;
mod svrl;

use std::time::{Duration, Instant};

use foldhash::HashSet;
use rayon::prelude::*;

use self::checks::Tally;
use super::Ruleset;
use super::model::{Context, Group, Plan, Question};
use crate::diagnostic::Span;
use crate::xml::{Document, Node, NodeId};
use crate::xpath::error::Result;
use crate::xpath::eval::{SelectedNode, Session};
use crate::xpath::focus::{Focus, Frame};
use crate::xpath::ir::NameNumber;
use crate::xpath::limits::with_stack;
use crate::xpath::value::{Item, Sequence};
use crate::xpath::{Arena, Resources};

/// From this many nodes on, one document's rules are spread over the cores.
const LARGE_DOCUMENT: u32 = 100_000;
/// The nodes that one core checks at a time.
const NODES_PER_TASK: usize = 2048;

pub struct RunOptions<'o> {
    /// By rule.
    pub enabled: &'o [bool],
    pub timed: bool,
    pub svrl: bool,
}

#[derive(Default)]
pub struct Outcome {
    pub hits: Vec<Hit>,
    /// By rule, if timed.
    pub times: Vec<Duration>,
    /// The children of `svrl:schematron-output`, if they were asked for and the ruleset is Schematron.
    pub svrl: String,
}

pub struct Hit {
    /// Absent where an expression raised an error.
    pub rule: Option<usize>,
    pub message: String,
    pub help: Option<String>,
    pub span: Span,
    pub path: String,
    /// Absent for a node of another document.
    pub node: Option<NodeId>,
}

struct Run<'a, 'r> {
    ruleset: &'a Ruleset,
    session: &'r Session<'a>,
    options: &'r RunOptions<'r>,
    root: Node<'a>,
    is_large: bool,
}

impl Ruleset {
    pub fn run(&self, document: &Document, resources: &Resources, options: &RunOptions<'_>) -> Outcome {
        if self.plans.iter().all(|plan| plan.groups.is_empty()) {
            return Outcome {
                times: vec![Duration::ZERO; if options.timed { self.rules.len() } else { 0 }],
                ..Outcome::default()
            };
        }
        let (arena, root) = (Arena::default(), document.root());
        let session = Session::new(&self.program, resources, &arena, Some(root.into()));
        let run =
            Run { ruleset: self, session: &session, options, root, is_large: document.node_count() >= LARGE_DOCUMENT };
        let mut tally = Tally::default();
        with_stack(|| run.first_plan(&mut tally));
        run.finish(tally)
    }
}

impl<'a> Run<'a, '_> {
    fn first_plan(&self, tally: &mut Tally<'a>) {
        for plan in &self.ruleset.plans {
            match plan.when.as_ref().map_or(Ok(true), |when| self.ask(when)?.effective_boolean()) {
                Ok(true) => return self.plan(plan, tally),
                Ok(false) => {}
                Err(error) => return self.spoil_all("whether the rules apply", &error, tally),
            }
        }
    }

    fn plan(&self, plan: &'a Plan, tally: &mut Tally<'a>) {
        let within: Option<HashSet<_>> = match plan.within.as_ref().map(|within| self.ask(within)).transpose() {
            Ok(nodes) => nodes.map(|nodes| nodes.iter().filter_map(Item::as_node).collect()),
            Err(error) => return self.spoil_all("which nodes the phase covers", &error, tally),
        };
        self.spread(plan.groups.len(), tally, |group, tally| {
            let group = &plan.groups[group];
            if !group.contexts.iter().any(|context| self.is_enabled(context)) {
                return;
            }
            match group.documents.as_ref().map(|documents| self.open_all(documents)) {
                None => self.group(group, self.root, within.as_ref(), tally),
                Some(Ok(roots)) => roots.into_iter().for_each(|root| self.group(group, root, None, tally)),
                Some(Err(error)) => self.spoil_all("which documents a pattern checks", &error, tally),
            }
        });
    }

    /// Does each task, on all cores if the document is large. The tally is the same either way.
    fn spread(&self, tasks: usize, tally: &mut Tally<'a>, run: impl Fn(usize, &mut Tally<'a>) + Sync) {
        if !self.is_large || tasks < 2 {
            return (0..tasks).for_each(|task| run(task, tally));
        }
        let own_tally = |task| {
            let mut tally = Tally::default();
            with_stack(|| run(task, &mut tally));
            tally
        };
        let parts: Vec<_> = (0..tasks).into_par_iter().with_max_len(1).map(own_tally).collect();
        parts.into_iter().for_each(|part| tally.append(part));
    }

    #[inline(always)]
    fn lacks_any(&self, node: Node<'a>, names: &[NameNumber]) -> bool {
        if self.session.is_checked(node.document()) {
            return names.iter().any(|name| self.session.name_in_checked(*name).is_none());
        }
        names.iter().any(|name| self.session.name_in(node.document(), *name).is_none())
    }

    fn is_enabled(&self, context: &Context) -> bool {
        context.checks.iter().any(|check| self.options.enabled[check.rule]) || self.options.svrl
    }

    fn group(&self, group: &'a Group, root: Node<'a>, within: Option<&HashSet<Node<'a>>>, tally: &mut Tally<'a>) {
        let first_event = tally.events.len();
        let mut taken = HashSet::default();
        // The nodes of the last context that had any are noted only once another has some too.
        let mut unnoted: Vec<SelectedNode<'a>> = Vec::new();
        let mut contexts = group.contexts.iter().filter(|context| !self.lacks_any(root, &context.empty_without));
        let mut ahead = Vec::new();
        while let Some((context, mut reached)) = self.select_next(&mut contexts, &mut ahead, root, tally) {
            if let Some(within) = within {
                let is_inside =
                    |node: Node<'a>| within.contains(&node) || node.ancestors().any(|above| within.contains(&above));
                reached.retain(|reached| is_inside(reached.node));
            }
            if group.first_match && !reached.is_empty() && !unnoted.is_empty() {
                taken.extend(unnoted.drain(..).map(|reached| reached.node));
            }
            if !taken.is_empty() {
                reached.retain(|reached| !taken.contains(&reached.node));
            }
            if reached.is_empty() {
                continue;
            }
            let size = if self.is_large { NODES_PER_TASK } else { reached.len() };
            self.spread(reached.len().div_ceil(size), tally, |task, tally| {
                self.check_all(context, &reached[task * size..reached.len().min((task + 1) * size)], tally);
            });
            unnoted = reached;
        }
        if self.options.svrl && group.contexts.iter().all(|context| context.is_pattern) {
            tally.close_group(group, root, first_event);
        }
    }

    /// The next context with its nodes. In a large document each core selects for one, and the others wait in `ahead`.
    fn select_next(
        &self,
        contexts: &mut impl Iterator<Item = &'a Context>,
        ahead: &mut Vec<(&'a Context, Vec<SelectedNode<'a>>, Tally<'a>)>,
        root: Node<'a>,
        tally: &mut Tally<'a>,
    ) -> Option<(&'a Context, Vec<SelectedNode<'a>>)> {
        if !self.is_large {
            return contexts.next().map(|context| (context, self.select(context, root, tally)));
        }
        if ahead.is_empty() {
            let batch: Vec<_> = contexts.take(rayon::current_num_threads()).collect();
            let select = |context| {
                let mut own = Tally::default();
                (context, with_stack(|| self.select(context, root, &mut own)), own)
            };
            *ahead = batch.into_par_iter().rev().map(select).collect();
        }
        let (context, reached, own) = ahead.pop()?;
        tally.append(own);
        Some((context, reached))
    }

    fn select(&self, context: &'a Context, root: Node<'a>, tally: &mut Tally<'a>) -> Vec<SelectedNode<'a>> {
        let started = self.options.timed.then(Instant::now);
        let mut selected = self.session.select(&context.nodes, root, &Frame::new(context.selection_slots));
        let Some(first) = context.checks.first() else { return selected.nodes };
        // A limit that was passed tells nothing of whether a pattern matches.
        selected.errors.retain(|(_, error)| !context.is_pattern || error.code() == "XPDY0130");
        selected.errors.sort_by_key(|(node, _)| *node);
        selected.errors.dedup_by_key(|(node, _)| *node);
        for (node, error) in &selected.errors {
            self.spoil(first.rule, *node, error, tally);
        }
        tally.times.extend(started.map(|started| (first.rule, started.elapsed())));
        selected.nodes
    }

    fn ask(&self, question: &'a Question) -> Result<Sequence<'a>> {
        self.session.value(&question.expr, &Focus::new(Some(&self.root.into()), &Frame::new(question.slots)))
    }

    /// The addresses are relative to the checked document.
    fn open_all(&self, documents: &'a Question) -> Result<Vec<Node<'a>>> {
        let (addresses, base) = (self.ask(documents)?, self.root.base_uri());
        let open = |address: &Item<'a>| match address {
            Item::Node(node) if node.parent().is_none() => Ok(*node),
            _ => self.session.open(address.string_value()?.trim(), base.as_deref()),
        };
        addresses.iter().map(open).collect()
    }
}
