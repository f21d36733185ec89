//! Attributes that are not allowed and attributes that are missing.

use foldhash::HashSet;

use super::wording::{Difference, expecting};
use super::{Frame, UNCHECKED, Validation};
use crate::datatypes::quoted;
use crate::validators::relaxng::derivative::{Leaves, Operation};
use crate::validators::relaxng::pattern::kinds::ATTRIBUTE;
use crate::validators::relaxng::pattern::{EMPTY, NOT_ALLOWED, PatternId};
use crate::validators::relaxng::vocabulary::rule;
use crate::xml::Node;

impl<'v> Validation<'v> {
    /// Gives the state to go on from.
    #[cold]
    pub(super) fn unexpected_attribute(&mut self, attribute: Node<'v>, frame: &Frame) -> PatternId {
        self.ids.excuse(attribute);
        if frame.state == UNCHECKED {
            return UNCHECKED;
        }
        let (element, symbol) = (self.document.node(frame.id), self.symbol(attribute.id()));
        let (name, owner) = (attribute.qualified_name(), element.qualified_name());
        if let Some(other) = self.excluding_attribute(attribute, frame) {
            let other = format!("`{}`{}", other.qualified_name(), self.deciding_value(other, attribute, frame));
            let message = format!("the attribute `{name}` is not allowed on `{owner}` together with {other}");
            self.report_in(frame, rule::ATTRIBUTE, message, attribute);
            // Either of the two may be the mistake, so what goes with this one is allowed as well.
            let instead = self.automaton.step(self.grammar, frame.step.content, ATTRIBUTE, symbol).next;
            let instead = self.without_required_attributes(instead);
            return self.automaton.union(&[frame.state, instead]);
        }

        let mut expected = self.allowed(frame.state, ATTRIBUTE, attribute.local_name());
        if !expected.symbols.is_empty() {
            let present: HashSet<_> = element.attributes().map(|present| self.symbol(present.id())).collect();
            self.effort += element.attributes().count();
            expected.symbols.retain(|symbol| !present.contains(symbol));
        }
        let meant = self.nearest(attribute, &expected);
        if let Some((meant, _)) = meant {
            expected.symbols.shift_insert(0, meant);
        }
        let message = meant.and_then(|meant| self.near_miss(attribute, ATTRIBUTE, meant)).unwrap_or_else(|| {
            let list = self.list(&expected, ATTRIBUTE, attribute, None, "or");
            let none = if self.automaton.holds(frame.step.content, ATTRIBUTE) { "" } else { ", which takes none" };
            format!("the attribute `{name}` is not allowed on `{owner}`{none}{}", expecting(list))
        });
        self.report_in(frame, rule::ATTRIBUTE, message, attribute);
        let Some((meant, difference)) = meant else { return frame.state };
        let step = self.automaton.step(self.grammar, frame.state, ATTRIBUTE, meant);
        if difference == Difference::Spelling { self.automaton.union(&[frame.state, step.next]) } else { step.next }
    }

    /// The state in which the required attributes that are left are optional.
    fn without_required_attributes(&mut self, state: PatternId) -> PatternId {
        self.automaton.apply(self.grammar, state, Operation::Replace(Leaves::All(ATTRIBUTE), EMPTY))
    }

    /// The earlier attribute that rules out this one, which the element could otherwise have.
    fn excluding_attribute(&mut self, attribute: Node<'v>, frame: &Frame) -> Option<Node<'v>> {
        let (grammar, symbol, mut state) = (self.grammar, self.symbol(attribute.id()), frame.step.content);
        if self.automaton.step(grammar, state, ATTRIBUTE, symbol).next == NOT_ALLOWED {
            return None;
        }
        for earlier in attribute.parent()?.attributes().take_while(|&earlier| earlier != attribute) {
            let step = self.automaton.step(grammar, state, ATTRIBUTE, self.symbol(earlier.id()));
            let (next, _) = self.automaton.after_attribute(grammar, state, step, earlier);
            if next != NOT_ALLOWED {
                state = next;
            }
            if !self.can_afford(1) {
                break;
            } else if self.automaton.step(grammar, state, ATTRIBUTE, symbol).next == NOT_ALLOWED {
                return Some(earlier);
            }
        }
        None
    }

    /// The value of `other` for a message, if another value would allow the attribute.
    fn deciding_value(&mut self, other: Node<'v>, attribute: Node<'v>, frame: &Frame) -> String {
        let next = self.automaton.step(self.grammar, frame.step.content, ATTRIBUTE, self.symbol(other.id())).next;
        let is_deciding =
            self.automaton.step(self.grammar, next, ATTRIBUTE, self.symbol(attribute.id())).next != NOT_ALLOWED;
        if is_deciding { format!(" set to {}", quoted(other.value())) } else { String::new() }
    }

    /// Gives the state for the element's children.
    #[cold]
    pub(super) fn missing_attributes(&mut self, frame: &Frame) -> PatternId {
        if frame.state == UNCHECKED {
            return UNCHECKED;
        }
        let element = self.document.node(frame.id);
        let (missing, needs_all) = self.required(frame.state, ATTRIBUTE);
        let name = element.qualified_name();
        let message = match self.list(&missing, ATTRIBUTE, element, None, if needs_all { "and" } else { "or" }) {
            Some(list) if needs_all && missing.symbols.len() > 1 => format!("`{name}` lacks the attributes {list}"),
            Some(list) if needs_all => format!("`{name}` lacks the attribute {list}"),
            list => format!("`{name}` lacks an attribute{}", expecting(list)),
        };
        self.report_in(frame, rule::ATTRIBUTE, message, element);
        self.without_required_attributes(frame.state)
    }
}
