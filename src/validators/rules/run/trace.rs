//! The trace of a Schematron run. It is recorded only when a report asks for it.

use super::checks::Collector;
use crate::validators::interface::{Assertion, TraceEvent};
use crate::validators::rules::model::{Context, Group};
use crate::xml::Node;

impl<'a> Collector<'a> {
    pub fn trace_rule(&mut self, context: &Context, node: Node<'a>) {
        self.events.push((node, TraceEvent::FiredRule(context.attributes.clone())));
    }

    /// It belongs to the rule that fired last.
    pub fn trace_assertion(&mut self, assertion: Assertion) {
        if let Some(&(node, _)) = self.events.last() {
            self.events.push((node, TraceEvent::Assertion(Box::new(assertion))));
        }
    }

    /// Puts the events since `first` in document order, under their pattern.
    pub fn trace_pattern(&mut self, group: &Group, root: Node<'a>, first: usize) {
        self.events[first..].sort_by_key(|(node, _)| *node);
        let mut attributes = group.attributes.clone();
        let other_document = root.document().uri().filter(|_| group.documents.is_some());
        attributes.extend(other_document.map(|uri| ("documents", uri.to_owned())));
        self.events.insert(first, (root, TraceEvent::ActivePattern(attributes)));
    }
}
