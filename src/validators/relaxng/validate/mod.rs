//! Runs the automaton over a document, in one pass in document order.

mod attributes;
mod elements;
mod ids;
mod values;
mod wording;

use foldhash::HashSet;

use self::ids::Ids;
use super::automaton::{Automaton, Step};
use super::grammar::Grammar;
use super::names::Symbol;
use super::pattern::{NOT_ALLOWED, PatternId, kinds};
use crate::diagnostic::Diagnostic;
use crate::xml::{Document, Node, NodeId, NodeKind, chars};

/// The state of an element that has no definition. Its children are checked against their own, if they have one.
const UNCHECKED: PatternId = NOT_ALLOWED;

/// An open element, or the document.
#[derive(Clone, Copy)]
struct Frame {
    id: NodeId,
    end: NodeId,
    /// The parent's transition for this element.
    step: Step,
    /// The state before the first child.
    first: PatternId,
    state: PatternId,
}

/// Why validation stopped early.
pub enum Interruption {
    /// The automaton filled up, and held states from other documents.
    Full,
    /// It took too much work or memory.
    Exhausted,
}

pub struct Validation<'v> {
    grammar: &'v Grammar,
    automaton: &'v mut Automaton,
    document: &'v Document,
    /// By the document's name ids.
    symbols: Vec<Symbol>,
    /// The frames around the current one.
    outer: Vec<Frame>,
    ids: Ids<'v>,
    pub findings: Vec<Diagnostic>,
    /// The names that were reported as missing from an element or misplaced in it. A moved child is both.
    reported: HashSet<(NodeId, Symbol)>,
    /// Elements reported to be in the wrong namespace, whose descendants inherit that: the end, the wrong and the right.
    wrong_namespaces: Vec<(NodeId, &'v str, &'v str)>,
    /// Names and values looked at for messages.
    effort: usize,
}

impl<'v> Validation<'v> {
    pub fn new(grammar: &'v Grammar, automaton: &'v mut Automaton, document: &'v Document) -> Self {
        Self {
            grammar,
            automaton,
            document,
            symbols: document.names().map(|(_, uri, local)| grammar.names.find(uri, local)).collect(),
            outer: Vec::new(),
            ids: Ids::default(),
            findings: Vec::new(),
            reported: HashSet::default(),
            wrong_namespaces: Vec::new(),
            effort: 0,
        }
    }

    /// `is_fresh` says that the automaton has seen no other document.
    pub fn run(&mut self, is_fresh: bool) -> Result<(), Interruption> {
        let (grammar, document, start) = (self.grammar, self.document, self.grammar.start);
        let step = Step::to(start);
        let mut frame = Frame { id: 0, end: document.node_count(), step, first: start, state: start };
        let mut id = 1;
        loop {
            while id == frame.end {
                let Some(mut parent) = self.outer.pop() else {
                    self.check_references();
                    return self.make_room(&mut frame, is_fresh);
                };
                parent.state = self.end_tag(&frame, &parent);
                frame = parent;
            }
            let record = document.record(id);
            if record.is(NodeKind::Element) {
                if self.automaton.is_full {
                    self.make_room(&mut frame, is_fresh)?;
                }
                let step =
                    self.automaton.step(grammar, frame.state, kinds::ELEMENT, self.symbols[record.name() as usize]);
                // Most elements hold one text node and nothing else.
                if step.takes_any_text && record.extent == id + 2 && document.record(id + 1).is(NodeKind::Text) {
                    (frame.state, id) = (step.next, record.extent);
                    continue;
                }
                let child;
                (child, id) = self.start_tag(id, record.extent, step, &frame);
                if id == child.end {
                    frame.state = self.end_tag(&child, &frame);
                } else {
                    self.outer.push(std::mem::replace(&mut frame, child));
                }
                continue;
            }
            if record.is(NodeKind::Text) && !chars::is_all_space(document.value_of(record)) {
                self.text(id, &mut frame);
            }
            id += 1;
        }
    }

    /// Interrupts, or empties an automaton that is full. What was remembered from other documents must not decide
    /// whether this one exceeds a limit, so only a fresh automaton goes on.
    #[cold]
    fn make_room(&mut self, frame: &mut Frame, is_fresh: bool) -> Result<(), Interruption> {
        match (self.automaton.derivatives.is_exhausted(), self.automaton.is_full) {
            (false, false) => Ok(()),
            _ if !is_fresh => Err(Interruption::Full),
            (true, _) => Err(Interruption::Exhausted),
            (false, true) => {
                let states = self.outer.iter_mut().chain([frame]).flat_map(|Frame { step, first, state, .. }| {
                    [&mut step.leaves, &mut step.content, &mut step.next, first, state]
                });
                self.automaton.keep_only(self.grammar, states);
                Ok(())
            }
        }
    }

    #[inline]
    fn symbol(&self, id: NodeId) -> Symbol {
        self.symbols[self.document.record(id).name() as usize]
    }

    /// Gives the element's frame, and the next node to look at.
    #[inline]
    fn start_tag(&mut self, id: NodeId, end: NodeId, mut step: Step, parent: &Frame) -> (Frame, NodeId) {
        let (grammar, document) = (self.grammar, self.document);
        if step.content == NOT_ALLOWED {
            step = self.unexpected_element(document.node(id), parent);
        }
        let mut frame = Frame { id, end, step, first: UNCHECKED, state: step.content };
        let mut next = id + 1;
        while next < frame.end && document.record(next).is(NodeKind::Attribute) {
            frame.state = self.attribute(document.node(next), &frame);
            next += 1;
        }
        frame.first = self.automaton.after_start_tag(grammar, frame.state);
        if frame.first == NOT_ALLOWED {
            frame.first = self.missing_attributes(&frame);
        }
        frame.state = frame.first;
        if self.automaton.holds(frame.state, kinds::DATA) && document.node(id).child_elements().next().is_none() {
            frame.state = self.simple_content(&frame);
            next = frame.end;
        }
        (frame, next)
    }

    #[inline]
    fn attribute(&mut self, attribute: Node<'v>, frame: &Frame) -> PatternId {
        let grammar = self.grammar;
        let step = self.automaton.step(grammar, frame.state, kinds::ATTRIBUTE, self.symbol(attribute.id()));
        if step.takes_any_text {
            return step.next;
        }
        if step.is_ambiguous {
            return self.ambiguous_attribute(attribute, step, frame.state);
        }
        let Some(named) = grammar.named(step.leaves) else { return self.unexpected_attribute(attribute, frame) };
        if !self.automaton.accepts(grammar, step.content, attribute.value(), attribute) {
            self.invalid_attribute(attribute, step);
        } else if let Some(id_type) = named.id_type {
            self.record_id(attribute, id_type, named);
        }
        step.next
    }

    fn ambiguous_attribute(&mut self, attribute: Node<'v>, step: Step, state: PatternId) -> PatternId {
        let (next, matched) = self.automaton.after_attribute(self.grammar, state, step, attribute);
        if next == NOT_ALLOWED {
            self.invalid_attribute(attribute, step);
            return step.next;
        }
        if let Some(named) = matched.and_then(|leaf| self.grammar.named(leaf))
            && let Some(id_type) = named.id_type
        {
            self.record_id(attribute, id_type, named);
        }
        next
    }

    /// Checks the text of an element that has no child elements, and may hold data.
    fn simple_content(&mut self, frame: &Frame) -> PatternId {
        let element = self.document.node(frame.id);
        let text = element.string_value();
        let mut state = self.automaton.after_string(self.grammar, frame.state, &text, element);
        if self.automaton.is_nullable(frame.state) && chars::trim(&text).is_empty() {
            state = self.automaton.union(&[state, frame.state]);
        }
        if self.automaton.is_nullable(state) { state } else { self.invalid_content(frame, &text) }
    }

    /// Text other than white space, beside elements or in an element that holds no data.
    #[inline]
    fn text(&mut self, id: NodeId, frame: &mut Frame) {
        match self.automaton.after_text(self.grammar, frame.state) {
            NOT_ALLOWED if frame.state != UNCHECKED => self.unexpected_text(self.document.node(id), frame),
            next => frame.state = next,
        }
    }

    /// Gives the parent's next state.
    #[inline]
    fn end_tag(&mut self, frame: &Frame, parent: &Frame) -> PatternId {
        if !self.automaton.is_nullable(frame.state) {
            self.missing_content(frame);
        } else if frame.step.is_ambiguous {
            let matched = self.automaton.matched_elements(frame.state);
            return self.automaton.after_leaves(self.grammar, parent.state, matched);
        }
        frame.step.next
    }
}
