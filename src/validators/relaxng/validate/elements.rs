//! Children that do not fit and children that are missing: what to say, and the state to go on from.

use std::iter;

use super::wording::{Difference, Expected, MAX_LISTED, expecting};
use super::{Frame, UNCHECKED, Validation};
use crate::datatypes::quoted;
use crate::validators::relaxng::automaton::Step;
use crate::validators::relaxng::derivative::{Leaves, Operation, Reach};
use crate::validators::relaxng::names::Symbol;
use crate::validators::relaxng::pattern::kinds::{ATTRIBUTE, DATA, ELEMENT, TEXT};
use crate::validators::relaxng::pattern::{NOT_ALLOWED, PatternId, PatternList};
use crate::validators::relaxng::vocabulary::rule;
use crate::xml::{Node, NodeKind, chars};

/// How many later siblings decide which mistake was made.
const LOOKAHEAD: usize = 8;
/// How many nodes are searched for the place where an element belongs.
const MAX_SCANNED: usize = 400;

impl<'v> Validation<'v> {
    /// Reports an element that the parent's state has no transition for, and gives one.
    #[cold]
    pub(super) fn unexpected_element(&mut self, element: Node<'v>, parent: &Frame) -> Step {
        let symbol = self.intended_symbol(element);
        let step = self.automaton.step(self.grammar, parent.state, ELEMENT, symbol);
        if step.content != NOT_ALLOWED {
            return step;
        }
        let (definitions, next) = if parent.state == UNCHECKED && parent.id != 0 {
            (self.definitions(symbol), UNCHECKED)
        } else {
            self.recover(element, symbol, parent)
        };
        Step { is_ambiguous: false, ..self.automaton.step_into(self.grammar, definitions, next) }
    }

    /// The element's name, in the right namespace if it has only inherited one that was reported.
    fn intended_symbol(&mut self, element: Node<'_>) -> Symbol {
        while self.wrong_namespaces.pop_if(|(end, ..)| *end <= element.id()).is_some() {}
        self.inherited_symbol(element)
    }

    fn inherited_symbol(&self, element: Node<'_>) -> Symbol {
        let names = &self.grammar.names;
        let inherited = self.wrong_namespaces.last().filter(|(_, wrong, _)| *wrong == element.namespace_uri());
        inherited.map_or(self.symbol(element.id()), |(.., right)| names.find(right, element.local_name()))
    }

    /// The element patterns of the whole grammar that have this very name.
    pub(super) fn definitions(&mut self, symbol: Symbol) -> PatternId {
        let grammar = self.grammar;
        let all = self.find(grammar.any_element, Leaves::Named(ELEMENT, symbol), Reach::Next);
        let mut leaves: PatternList = self.automaton.alternatives(all);
        leaves.retain(|leaf| grammar.named(*leaf).is_some_and(|named| !named.names.is_infinite()));
        self.automaton.union(&leaves)
    }

    /// Gives the patterns that the element is checked against, and the parent's next state.
    fn recover(&mut self, element: Node<'v>, symbol: Symbol, parent: &Frame) -> (PatternId, PatternId) {
        let (state, named) = (parent.state, Leaves::Named(ELEMENT, symbol));
        let replaced = self.automaton.apply(self.grammar, state, Operation::Derive(Leaves::All(ELEMENT), Reach::Next));
        let (if_ignored, if_replaced) = (self.progress(state, element), self.progress(replaced, element));
        let later = self.find(state, named, Reach::Anywhere);
        if later != NOT_ALLOWED {
            let skipped = self.automaton.apply(self.grammar, state, Operation::Derive(named, Reach::Anywhere));
            let if_skipped = self.progress(skipped, element);
            if if_replaced < if_skipped.max(if_ignored) || self.resembles(element, later) {
                let is_gap = if_skipped >= if_ignored;
                self.too_early(element, symbol, parent, is_gap);
                return (later, if is_gap { skipped } else { state });
            }
        }
        let own =
            if later == NOT_ALLOWED { self.find(parent.step.content, named, Reach::Anywhere) } else { NOT_ALLOWED };
        if own != NOT_ALLOWED && self.reported.remove(&(parent.id, symbol)) {
            return (own, state);
        }

        let mut expected = self.allowed(state, ELEMENT, element.local_name());
        let definitions = if own == NOT_ALLOWED { self.definitions(symbol) } else { own };
        // The name of another element is a mistake for the expected one, unless the content goes with that name.
        let definitions =
            if own != NOT_ALLOWED || self.resembles(element, definitions) { definitions } else { NOT_ALLOWED };
        let nearest = self.nearest(element, &expected).filter(|_| own == NOT_ALLOWED);
        if let Some((meant, _)) = nearest {
            expected.symbols.shift_insert(0, meant);
        }
        let meant = nearest.filter(|&(_, difference)| difference != Difference::Spelling || definitions == NOT_ALLOWED);
        let message = match meant.and_then(|meant| self.near_miss(element, ELEMENT, meant)) {
            Some(message) => message,
            None if later != NOT_ALLOWED => {
                let owner = self.document.node(parent.id).qualified_name();
                let expecting = self.expecting_child(element, parent, &expected);
                format!("`{}` is not allowed here in `{owner}`{expecting}", element.qualified_name())
            }
            None if own == NOT_ALLOWED => self.not_allowed(element, parent, &expected),
            None => self.too_late(element, symbol, parent, &expected),
        };
        self.report_in(parent, rule::ELEMENT, message, element);

        if let Some((meant, difference)) = meant {
            let step = self.automaton.step(self.grammar, state, ELEMENT, meant);
            if difference == Difference::Namespace {
                let end = self.document.subtree_end(element.id());
                self.wrong_namespaces.push((end, element.namespace_uri(), self.grammar.names.uri(meant)));
            }
            let is_likely = difference != Difference::Spelling || self.resembles(element, step.leaves);
            if is_likely && step.next != NOT_ALLOWED && self.progress(step.next, element) >= if_ignored {
                return (step.leaves, step.next);
            }
        }
        (definitions, if parent.id != 0 && if_replaced > if_ignored { replaced } else { state })
    }

    /// Whether the names of the element's attributes and children fit one of these patterns.
    fn resembles(&mut self, element: Node<'v>, leaves: PatternId) -> bool {
        let grammar = self.grammar;
        let mut state = self.automaton.step_into(grammar, leaves, NOT_ALLOWED).content;
        for attribute in element.attributes() {
            state = self.automaton.step(grammar, state, ATTRIBUTE, self.symbol(attribute.id())).next;
        }
        state = self.automaton.after_start_tag(grammar, state);
        for child in element.children() {
            if child.kind() == NodeKind::Element {
                state = self.automaton.step(grammar, state, ELEMENT, self.inherited_symbol(child)).next;
            } else if !is_blank_or_markup(child) && !self.automaton.holds(state, DATA) {
                state = self.automaton.after_text(grammar, state);
            }
        }
        self.automaton.is_nullable(state) || self.automaton.holds(state, DATA)
    }

    /// How many of the elements after this one fit from a state on. The parent's end counts too.
    fn progress(&mut self, mut state: PatternId, element: Node<'v>) -> usize {
        let mut count = 0;
        for sibling in siblings_from(element).skip(1).filter(is_element).take(LOOKAHEAD) {
            state = self.automaton.step(self.grammar, state, ELEMENT, self.inherited_symbol(sibling)).next;
            if state == NOT_ALLOWED {
                return count;
            }
            count += 1;
        }
        count + usize::from(count == LOOKAHEAD || self.automaton.is_nullable(state))
    }

    fn not_allowed(&self, element: Node<'v>, parent: &Frame, expected: &Expected<'_>) -> String {
        let (name, owner) = (element.qualified_name(), self.document.node(parent.id).qualified_name());
        if parent.id == 0 {
            let list = self.list(expected, ELEMENT, element, None, "or");
            return format!("`{name}` is not allowed as the root element{}", expecting(list));
        }
        if self.automaton.holds(parent.step.content, ELEMENT) {
            return format!("`{name}` is not allowed in `{owner}`{}", self.expecting_child(element, parent, expected));
        }
        let content = if self.automaton.holds(parent.first, TEXT | DATA) { "holds only text" } else { "must be empty" };
        format!("`{name}` is not allowed in `{owner}`, which {content}")
    }

    fn expecting_child(&self, at: Node<'v>, parent: &Frame, expected: &Expected<'_>) -> String {
        let is_known = !expected.symbols.is_empty() || !self.automaton.holds(parent.state, ELEMENT);
        let is_short = expected.symbols.len() <= MAX_LISTED;
        let end = (is_known && is_short && self.automaton.is_nullable(parent.state))
            .then(|| format!("the end of `{}`", self.document.node(parent.id).qualified_name()));
        expecting(self.list(expected, ELEMENT, at, end, "or"))
    }

    /// Reports an element that can come only after something which has not come. `is_gap` says that the elements after
    /// it go on from there.
    fn too_early(&mut self, element: Node<'v>, symbol: Symbol, parent: &Frame, is_gap: bool) {
        let mut missing = self.expected(parent.state, ELEMENT, Reach::FirstRequired);
        let mut enough = self.allowed(parent.state, ELEMENT, "").symbols;
        enough.retain(|&first| {
            let next = self.automaton.step(self.grammar, parent.state, ELEMENT, first).next;
            self.automaton.step(self.grammar, next, ELEMENT, symbol).next != NOT_ALLOWED
        });
        if !enough.is_empty() {
            missing.symbols = enough;
        }
        if is_gap && missing.symbols.iter().any(|&first| self.reported.remove(&(parent.id, first))) {
            return;
        }
        let mut following =
            siblings_from(element).skip(1).take(MAX_SCANNED).filter(is_element).map(|it| self.inherited_symbol(it));
        let moved = following.find(|symbol| missing.symbols.contains(symbol));
        self.reported.insert((parent.id, moved.filter(|_| is_gap).unwrap_or(symbol)));
        let (name, owner) = (element.qualified_name(), self.document.node(parent.id).qualified_name());
        let message = match (moved, self.list(&missing, ELEMENT, element, None, "or")) {
            (Some(moved), _) => {
                format!(
                    "`{name}` comes too early in `{owner}`: {} must come first",
                    self.spell(moved, ELEMENT, element)
                )
            }
            (None, Some(list)) if is_gap => {
                self.reported.remove(&(parent.id, symbol));
                format!("`{owner}` lacks {list} before `{name}`")
            }
            (None, list) => format!("`{name}` comes too early in `{owner}`{}", expecting(list)),
        };
        self.report_in(parent, rule::ELEMENT, message, element);
    }

    /// The message for an element that the parent can hold, but not after what it has so far.
    fn too_late(&mut self, element: Node<'v>, symbol: Symbol, parent: &Frame, expected: &Expected<'_>) -> String {
        let (name, owner) = (element.qualified_name(), self.document.node(parent.id));
        let owner_name = owner.qualified_name();
        let expecting = self.expecting_child(element, parent, expected);
        if self.find(parent.first, Leaves::Named(ELEMENT, symbol), Reach::Anywhere) == NOT_ALLOWED {
            let cause =
                if owner.attributes().next().is_some() { "with these attributes" } else { "without an attribute" };
            return format!("`{name}` is not allowed in `{owner_name}` {cause}{expecting}");
        }
        match self.obstacle(element, symbol, parent) {
            Some((sibling, _)) if self.inherited_symbol(sibling) == symbol => {
                format!("`{name}` cannot be repeated here in `{owner_name}`{expecting}")
            }
            Some((sibling, true)) => {
                format!("`{name}` belongs earlier in `{owner_name}`, before `{}`", sibling.qualified_name())
            }
            Some((sibling, false)) => {
                format!("`{name}` cannot follow `{}` in `{owner_name}`{expecting}", sibling.qualified_name())
            }
            None => format!("`{name}` is not allowed here in `{owner_name}`{expecting}"),
        }
    }

    /// The earlier sibling after which the element had no place any more, and whether it would fit just before that.
    fn obstacle(&mut self, element: Node<'v>, symbol: Symbol, parent: &Frame) -> Option<(Node<'v>, bool)> {
        let (grammar, mut state) = (self.grammar, parent.first);
        let siblings = siblings_from(self.document.node(parent.id + 1)).take(MAX_SCANNED);
        for sibling in siblings.filter(is_element).take_while(|&sibling| sibling != element) {
            let own = self.inherited_symbol(sibling);
            let next = self.automaton.step(grammar, state, ELEMENT, own).next;
            if !self.can_afford(1) {
                break;
            } else if next == NOT_ALLOWED {
                continue;
            } else if self.find(next, Leaves::Named(ELEMENT, symbol), Reach::Anywhere) == NOT_ALLOWED {
                let inserted = self.automaton.step(grammar, state, ELEMENT, symbol).next;
                return Some((sibling, self.automaton.step(grammar, inserted, ELEMENT, own).next != NOT_ALLOWED));
            }
            state = next;
        }
        None
    }

    /// Whether the element holds only data. If it has a child element, that is its one mistake.
    fn holds_only_data(&self, frame: &Frame) -> bool {
        self.automaton.holds(frame.state, DATA) && !self.automaton.holds(frame.state, ELEMENT)
    }

    #[cold]
    pub(super) fn unexpected_text(&mut self, text: Node<'v>, frame: &Frame) {
        // A comment splits text in two, which is still one mistake.
        let mut before = iter::successors(text.previous_sibling(), |node| node.previous_sibling());
        let previous = before.find(|node| node.kind() == NodeKind::Element || !is_blank_or_markup(*node));
        if self.holds_only_data(frame) || previous.is_some_and(|node| node.kind() == NodeKind::Text) {
            return;
        }
        let (owner, shown) = (self.document.node(frame.id).qualified_name(), quoted(chars::trim(text.value())));
        let message = if self.automaton.holds(frame.first, ELEMENT) {
            let expected = self.allowed(frame.state, ELEMENT, "");
            let here = if self.automaton.holds(frame.first, TEXT) { "here " } else { "" };
            format!(
                "the text {shown} is not allowed {here}in `{owner}`{}",
                self.expecting_child(text, frame, &expected)
            )
        } else {
            format!("the text {shown} is not allowed in `{owner}`, which must be empty")
        };
        self.report_in(frame, rule::CONTENT, message, text);
    }

    #[cold]
    pub(super) fn missing_content(&mut self, frame: &Frame) {
        // Reading has reported a reference that could not be followed, and what is missing may be in there.
        let has_gap = self.document.gap_in(frame.id).is_some_and(|gap| gap.may_hold_elements);
        if frame.state == UNCHECKED || has_gap || self.holds_only_data(frame) {
            return;
        }
        let element = self.document.node(frame.id);
        let (mut missing, needs_all) = self.required(frame.state, ELEMENT);
        let count = missing.symbols.len();
        missing.symbols.retain(|&symbol| !self.reported.remove(&(frame.id, symbol)));
        if missing.symbols.len() < count && (!needs_all || missing.symbols.is_empty()) {
            return;
        }
        let (name, value) =
            (element.qualified_name(), self.automaton.holds(frame.state, DATA).then(|| "a value".into()));
        let message = match self.list(&missing, ELEMENT, element, value, if needs_all { "and" } else { "or" }) {
            Some(list) if needs_all => format!("`{name}` lacks {list}"),
            list => format!("`{name}` is incomplete{}", expecting(list)),
        };
        self.report_in(frame, rule::CONTENT, message, element);
    }
}

fn is_blank_or_markup(node: Node<'_>) -> bool {
    node.kind() != NodeKind::Text || chars::is_all_space(node.value())
}

fn is_element(node: &Node<'_>) -> bool {
    node.kind() == NodeKind::Element
}

/// A node, and those after it that have the same parent.
fn siblings_from(first: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let document = first.document();
    let end = first.parent().map_or(0, |parent| document.subtree_end(parent.id()));
    let ids = iter::successors(Some(first.id()), move |&id| Some(document.subtree_end(id)).filter(|&id| id < end));
    ids.map(|id| document.node(id))
}
