//! Says why text or an attribute's value does not fit.

use super::{Frame, UNCHECKED, Validation};
use crate::datatypes::{alternatives, quoted};
use crate::validators::relaxng::automaton::Step;
use crate::validators::relaxng::grammar::Data;
use crate::validators::relaxng::pattern::{NOT_ALLOWED, PatternId, kinds};
use crate::validators::relaxng::vocabulary::rule;
use crate::xml::{Node, NodeKind, chars};

/// The section of the standard on `data` and `value`.
const DATA_PATTERNS: &str = "6.2.8";
/// How many of the datatypes in a choice a message explains.
const MAX_REASONS: usize = 3;

impl<'v> Validation<'v> {
    #[cold]
    pub(super) fn invalid_attribute(&mut self, attribute: Node<'v>, step: Step) {
        self.ids.excuse(attribute);
        let name = attribute.qualified_name();
        let reason = self.reason(step.content, attribute.value(), attribute);
        let message = format!("{} is not a valid value of the attribute `{name}`: {reason}", shown(attribute.value()));
        self.report(rule::VALUE, message, self.help(step.leaves, name, DATA_PATTERNS), attribute);
    }

    /// Gives the state for the end tag.
    #[cold]
    pub(super) fn invalid_content(&mut self, frame: &Frame, text: &str) -> PatternId {
        let (element, text_is_blank) = (self.document.node(frame.id), chars::trim(text).is_empty());
        let allows_elements = self.automaton.holds(frame.state, kinds::ELEMENT);
        if allows_elements && (text_is_blank || self.automaton.holds(frame.state, kinds::TEXT)) {
            return frame.state;
        }
        let name = element.qualified_name();
        let reason = self.reason(frame.state, text, element);
        let or_elements = if allows_elements { "; or child elements" } else { "" };
        let message = format!("{} is not a valid value of `{name}`: {reason}{or_elements}", shown(text));
        let first =
            element.children().find(|node| node.kind() == NodeKind::Text && !chars::trim(node.value()).is_empty());
        self.report(rule::VALUE, message, self.help(frame.step.leaves, name, DATA_PATTERNS), first.unwrap_or(element));
        UNCHECKED
    }

    /// What a pattern expects in place of the text, as a clause.
    fn reason(&mut self, pattern: PatternId, text: &str, at: Node<'v>) -> String {
        let (grammar, data) = (self.grammar, self.automaton.next_data(self.grammar, pattern));
        let (mut listed, mut reasons) = (Vec::new(), Vec::new());
        if !self.can_afford(1) {
            return "expected another".to_owned();
        }
        for data in self.automaton.alternatives(data).into_iter().filter_map(|leaf| grammar.data(leaf)) {
            self.effort += 1;
            let reason = match data {
                Data::Values { values, .. } => {
                    listed.extend(values.values().map(|value| &**value));
                    continue;
                }
                _ if reasons.len() > MAX_REASONS => continue,
                Data::Type { datatype, .. } if datatype.accepts(text, &at) => {
                    format!("expected {} other than this one", datatype.description())
                }
                Data::Type { datatype, .. } => datatype.explain(text, &at, true).reason,
                Data::List(items) => self.list_reason(*items, text, at),
            };
            if !reasons.contains(&reason) {
                reasons.push(reason);
            }
        }
        if reasons.len() > MAX_REASONS {
            reasons[MAX_REASONS] = "a value of another of its types".to_owned();
        }
        if !listed.is_empty() {
            self.effort += listed.len();
            let mut seen = foldhash::HashSet::default();
            listed.retain(|value| seen.insert(*value));
            reasons.insert(0, format!("expected {}", alternatives(chars::trim(text), &listed)));
        }
        if reasons.is_empty() {
            return "expected nothing".to_owned();
        }
        for reason in &mut reasons[1..] {
            *reason = reason.trim_start_matches("expected ").to_owned();
        }
        reasons.join("; or ")
    }

    fn list_reason(&mut self, mut state: PatternId, text: &str, at: Node<'v>) -> String {
        let mut count = 0;
        for item in text.split_ascii_whitespace() {
            let next = self.automaton.after_string(self.grammar, state, item, at);
            if next != NOT_ALLOWED {
                (state, count) = (next, count + 1);
            } else if !self.automaton.holds(state, kinds::DATA) {
                return format!("expected a list of {}", items(count));
            } else if item == chars::trim(text) {
                return self.reason(state, item, at);
            } else {
                return format!("for the item {}, {}", quoted(item), self.reason(state, item, at));
            }
        }
        if count == 0 {
            "expected at least one item".to_owned()
        } else {
            format!("expected a list of more than {}", items(count))
        }
    }
}

fn shown(text: &str) -> String {
    if text.is_empty() {
        "the empty string".to_owned()
    } else {
        quoted(Some(chars::trim(text)).filter(|it| !it.is_empty()).unwrap_or(text))
    }
}

fn items(count: usize) -> String {
    format!("{count} item{}", if count == 1 { "" } else { "s" })
}
