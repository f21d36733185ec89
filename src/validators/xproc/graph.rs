//! The dependencies between steps and variables, and their cycles.
//!
//! An edge joins two children of one container: whatever is nested in a step counts as that step. So the graphs of all
//! subpipelines can be kept as one.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use super::Pipeline;
use crate::validators::pipelines::{Annotate, is_conditional, token, xproc_name};
use crate::xml::{Node, NodeId};

/// Each edge has its reason, and the element that is the cause.
pub type Graph = DiGraphMap<NodeId, (Reason, NodeId)>;

#[derive(Clone, Copy)]
pub enum Reason {
    Pipe,
    Depends,
    DefaultPort,
    Reference,
    /// In 1.0, everything waits for the variables before it.
    Follows,
}

impl Reason {
    fn phrase(self) -> &'static str {
        match self {
            Reason::Pipe => "pipes from",
            Reason::Depends => "depends on",
            Reason::DefaultPort => "reads the default port from",
            Reason::Reference => "uses",
            Reason::Follows => "waits for the earlier variable",
        }
    }
}

/// A step or a variable, as a message names it.
pub fn describe(element: Node<'_>) -> String {
    match token(element, "name") {
        Some(name) if xproc_name(element) == "variable" => format!("${name}"),
        Some(name) => format!("the step `{name}`"),
        None => format!("<{}>", element.qualified_name()),
    }
}

impl<'a> Pipeline<'a, '_> {
    /// Notes that `user`, or what it is nested in, needs a step or a variable.
    pub(super) fn depend(&mut self, user: Node<'a>, needed: Node<'a>, reason: Reason) {
        let sibling = [user].into_iter().chain(user.ancestors()).find(|above| above.parent() == needed.parent());
        if let Some(sibling) = sibling.filter(|_| !self.may_be_removed && !is_conditional(needed))
            && !self.graph.contains_edge(sibling.id(), needed.id())
        {
            self.graph.add_edge(sibling.id(), needed.id(), (reason, user.id()));
        }
    }

    pub(super) fn report_loops(&mut self) {
        let (document, mut graph) = (self.reporter.checked, std::mem::take(&mut self.graph));
        let is_variable = |id: NodeId| xproc_name(document.node(id)) == "variable";
        self.report_components(&graph, "xproc/variable-loop", ["XS0001", "XS0001, err:XS0076"], &is_variable);
        graph = Graph::from_edges(
            graph
                .all_edges()
                .filter(|(from, to, _)| !is_variable(*from) && !is_variable(*to))
                .map(|(from, to, why)| (from, to, *why)),
        );
        self.report_components(&graph, "xproc/connection-loop", ["XS0001"; 2], &|_| true);
    }

    /// Reports each set of nodes that all reach each other, on the first that `can_start`.
    fn report_components(
        &mut self,
        graph: &Graph,
        rule: &'static str,
        codes: [&str; 2],
        can_start: &dyn Fn(NodeId) -> bool,
    ) {
        const SHOWN: usize = 12;
        let document = self.reporter.checked;
        for component in kosaraju_scc(graph) {
            let Some(start) = component.iter().copied().filter(|id| can_start(*id)).min() else { continue };
            let Some(cycle) = shortest_cycle(graph, start, &component.into_iter().collect()) else { continue };
            let links: Vec<_> =
                cycle.windows(2).take(SHOWN).map(|pair| (pair[0], graph[(pair[0], pair[1])], pair[1])).collect();
            let link = |(reason, to): (Reason, NodeId)| format!("{} {}", reason.phrase(), describe(document.node(to)));
            let chain: Vec<_> = links.iter().map(|(_, (reason, _), to)| link((*reason, *to))).collect();
            let rest = if cycle.len() > SHOWN + 1 { ", and so on back to the start" } else { "" };
            let message =
                format!("{} waits for itself: it {}{rest}", describe(document.node(start)), chain.join(", which "));
            let mut error = self.report(rule, document.node(start), message, codes);
            for ((from, (reason, cause), to), number) in links.into_iter().zip(1..) {
                error = error.related(
                    document.node(cause),
                    format!("{number}. {} {}", describe(document.node(from)), link((reason, to))),
                );
            }
        }
    }
}

/// From `start` back to `start`, within a component.
fn shortest_cycle(graph: &Graph, start: NodeId, component: &HashSet<NodeId>) -> Option<Vec<NodeId>> {
    let (mut reached_from, mut queue) = (HashMap::default(), VecDeque::from([start]));
    while let Some(node) = queue.pop_front() {
        if graph.contains_edge(node, start) {
            let mut cycle: Vec<_> = std::iter::successors(Some(node), |node| reached_from.get(node).copied()).collect();
            cycle.reverse();
            cycle.push(start);
            return Some(cycle);
        }
        for next in graph.neighbors(node).filter(|next| component.contains(next)) {
            reached_from.entry(next).or_insert_with(|| {
                queue.push_back(next);
                node
            });
        }
    }
    None
}
