//! Walks the scenarios, with `x:like` expanded and calls inherited, and finds those that run.

use super::call::StepCall;
use super::{Suite, children_named, xspec_name};
use crate::validators::pipelines::{Annotate, token};
use crate::xml::{Node, chars};
use crate::xpath::limits::with_stack;

/// Far above any real suite, and low enough to stop `x:like` that doubles at each level.
pub const MAX_ELEMENTS: usize = 1_000_000;

const CONFIGURATION: &str = "https://xmlcalabash.com/ns/configuration";

/// What a scenario takes from those around it.
#[derive(Clone, Default)]
struct Inherited<'a> {
    call: StepCall<'a>,
    is_pending: bool,
    is_focused: bool,
}

/// A child of a scenario.
struct ScenarioChild<'a> {
    element: Node<'a>,
    /// It is inside `x:pending`.
    is_pending: bool,
    /// The scenarios that `x:like` went through to get here.
    expanded_from: Vec<Node<'a>>,
}

fn label(element: Node<'_>) -> String {
    let text = children_named(element, "label").next().or_else(|| element.attribute("label")).map(Node::string_value);
    chars::normalize_space(&text.unwrap_or_default()).into_owned()
}

impl<'a> Suite<'a, '_> {
    pub(super) fn index_labels(&mut self, description: Node<'a>) {
        let mut pending = vec![description];
        while let Some(owner) = pending.pop() {
            if xspec_name(owner) == "scenario" {
                self.by_label.entry(label(owner)).or_default().push(owner);
            }
            pending.extend(owner.child_elements().filter(|child| matches!(xspec_name(*child), "scenario" | "pending")));
        }
    }

    pub(super) fn description(&mut self, description: Node<'a>) {
        let mut parts = Vec::new();
        self.expand_children(description, false, &[], &mut parts);
        self.nested_scenarios(&parts, &Inherited::default());
    }

    fn nested_scenarios(&mut self, parts: &[ScenarioChild<'a>], around: &Inherited<'a>) {
        let is_own = |part: &&ScenarioChild<'a>| {
            xspec_name(part.element) == "scenario"
                && !matches!(token(part.element, "shared"), Some("yes" | "true" | "1"))
        };
        for part in parts.iter().filter(is_own) {
            let mut inherited = around.clone();
            inherited.is_pending |= part.is_pending || part.element.attribute("pending").is_some();
            inherited.is_focused |= part.element.attribute("focus").is_some();
            with_stack(|| self.scenario(part, inherited));
        }
    }

    fn scenario(&mut self, own: &ScenarioChild<'a>, mut inherited: Inherited<'a>) {
        let (scenario, mut parts) = (own.element, Vec::new());
        inherited.call.is_unknown |= !self.expand_children(scenario, false, &own.expanded_from, &mut parts);
        for part in parts.iter().filter(|part| !part.is_pending || inherited.is_focused) {
            if xspec_name(part.element) == "call" {
                inherited.call.overlay(part.element);
            }
        }
        for part in &parts {
            inherited.call.is_unknown |= !self.check_kind(part.element);
        }
        let runs = |part: &&ScenarioChild<'a>| {
            let is_pending = inherited.is_pending || part.is_pending || part.element.attribute("pending").is_some();
            xspec_name(part.element) == "expect" && (inherited.is_focused || !is_pending)
        };
        let expectations: Vec<_> = parts.iter().filter(runs).map(|part| part.element).collect();
        if !expectations.is_empty() {
            self.check_call(scenario, &inherited.call, &expectations);
        }
        self.nested_scenarios(&parts, &inherited);
    }

    /// Adds an element's children, with those that `x:pending` and `x:like` stand for. Says whether all were found.
    fn expand_children(
        &mut self,
        owner: Node<'a>,
        is_pending: bool,
        expanded_from: &[Node<'a>],
        parts: &mut Vec<ScenarioChild<'a>>,
    ) -> bool {
        self.check_configuration(owner);
        let mut is_whole = true;
        for element in owner.child_elements() {
            if self.budget == 0 {
                let message = format!("with each x:like expanded, this suite has more than {MAX_ELEMENTS} elements");
                self.reporter.add("xml/limit-exceeded", self.reporter.checked.root(), message);
                return false;
            }
            self.budget = self.budget.saturating_sub(1 + expanded_from.len());
            is_whole &= match xspec_name(element) {
                "pending" => with_stack(|| self.expand_children(element, true, expanded_from, parts)),
                "like" => self.original(element, expanded_from).is_some_and(|original| {
                    with_stack(|| {
                        self.expand_children(original, is_pending, &[expanded_from, &[original]].concat(), parts)
                    })
                }),
                _ => {
                    parts.push(ScenarioChild { element, is_pending, expanded_from: expanded_from.to_vec() });
                    true
                }
            };
        }
        is_whole
    }

    /// The scenario that an `x:like` names.
    fn original(&mut self, like: Node<'a>, expanded_from: &[Node<'a>]) -> Option<Node<'a>> {
        let wanted = label(like);
        let problem = match self.by_label.get(&wanted).map_or(&[][..], Vec::as_slice) {
            [only] if !expanded_from.contains(only) => return Some(*only),
            [_] => "the scenario of that label leads back here",
            [] => "no scenario has that label",
            _ => "several scenarios have that label",
        };
        let nearest = self.by_label.keys().map(String::as_str).filter(|_| !self.by_label.contains_key(&wanted));
        let message = format!("x:like \"{wanted}\" cannot be expanded, so this call is not checked: {problem}");
        self.reporter.add("xspec/unresolved-reference", like, message).suggest(&wanted, nearest);
        None
    }

    /// Says whether the element is one that a test of XProc can have.
    fn check_kind(&mut self, element: Node<'a>) -> bool {
        let what = match (
            xspec_name(element),
            ["function", "template"].into_iter().find(|name| element.attribute(name).is_some()),
        ) {
            ("context", _) => "x:context".into(),
            ("call", Some(kind)) => format!("a call of a {kind}"),
            ("call", None) => {
                self.check_configuration(element);
                return true;
            }
            _ => return true,
        };
        self.reporter.add(
            "xspec/wrong-call-kind",
            element,
            format!("{what} is for XSLT or XQuery, and this suite tests XProc"),
        );
        false
    }

    fn check_configuration(&mut self, element: Node<'a>) {
        let is_configuration =
            |node: &Node<'a>| node.namespace_uri() == CONFIGURATION || element.attribute("xproc") == Some(*node);
        if matches!(xspec_name(element), "scenario" | "call") {
            for attempt in element.attributes().chain(element.child_elements()).filter(is_configuration) {
                let message =
                    format!("`{}` has no effect: XSpec cannot configure one scenario", attempt.qualified_name());
                self.reporter.add("xspec/scenario-configuration", attempt, message);
            }
        }
    }
}
