//! Text and the values of attributes, with the IDs and references among them.

use std::borrow::Cow;
use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::assertions::ValueContext;
use super::report::{self, Finding};
use super::{Governed, Run};
use crate::datatypes::{AtomicType, Value, Variety, Version, quoted};
use crate::diagnostic::suggest;
use crate::validators::xsd::components::{Origin, Prefixes, SimpleContent, TestId, ValueConstraint};
use crate::xml::{Node, NodeId, NodeKind};

/// A check of a value against so few member types and patterns counts as part of the one pass over the document.
const FREE_COST: u32 = 32;

#[derive(Default)]
pub struct Ids<'a> {
    /// The element that each ID identifies, and the node that holds the ID.
    defined: HashMap<Cow<'a, str>, (NodeId, NodeId)>,
    /// The references to IDs that had not been met yet.
    pending: Vec<(Cow<'a, str>, NodeId)>,
    /// Reported nodes. One of them may be meant to hold an ID or a key, and a reference to it is then no second mistake.
    pub unchecked: Vec<Range<NodeId>>,
    /// The words of those that have been looked at.
    unchecked_words: HashSet<&'a str>,
}

impl<'a> Run<'a> {
    /// `children` are the ids of the element's descendants.
    #[inline]
    pub(super) fn check_simple_content(
        &mut self,
        governed: Governed,
        content: &'a SimpleContent,
        children: Range<NodeId>,
    ) {
        let (schema, document) = (self.schema, self.document);
        let declaration = governed.declaration.map(|id| &schema[id]);
        let constraint = declaration.and_then(|declaration| declaration.value);
        let is_one_text = children.len() == 1 && document.kind(children.start) == NodeKind::Text;
        if (is_one_text || children.is_empty()) && constraint.is_none() && content.datatype.accepts_any_text() {
            return;
        }
        let element = document.node(governed.element);
        let origin = declaration.map_or(schema[governed.type_id].origin, |declaration| declaration.origin);
        let text = if is_one_text {
            Cow::Borrowed(document.node(children.start).value())
        } else if let Some(child) = element.child_elements().next() {
            let message = format!(
                "{} is not allowed in {}, which holds only text",
                quoted(child.qualified_name()),
                quoted(element.qualified_name())
            );
            self.report(Finding::new(report::ELEMENT, "cvc-type.3.1.2", child, origin), message);
            self.skip(governed.element);
            return;
        } else {
            element.string_value()
        };
        match constraint {
            Some(value) if text.is_empty() => {
                self.annotations.supplied.insert(governed.element, Some(value));
                self.check_default(element, element.parent().unwrap_or(element), value, content);
            }
            _ => {
                let declared = declaration.and_then(|declaration| schema[declaration.type_id].simple_content());
                let is_typed = |declared: &&SimpleContent| {
                    !matches!(declared.datatype.variety(), Variety::Atomic(AtomicType::Untyped | AtomicType::AnyAtomic))
                };
                let fixed = constraint.map(|value| (value, declared.filter(is_typed).unwrap_or(content)));
                self.check_value(element, text, content, fixed, origin);
            }
        }
    }

    /// Checks the text of an element or an attribute. A value constraint comes with the type that it was written for.
    #[inline]
    pub(super) fn check_value(
        &mut self,
        holder: Node<'a>,
        text: Cow<'a, str>,
        content: &'a SimpleContent,
        constraint: Option<(ValueConstraint, &'a SimpleContent)>,
        origin: Origin,
    ) {
        if content.cost > FREE_COST && !self.budget.spend(u64::from(content.cost) * (10 + text.len() as u64)) {
            return;
        }
        let context = ValueContext { run: self, node: holder, prefixes: holder };
        let value = match &text {
            Cow::Borrowed(text) => content.datatype.value(text, &context),
            Cow::Owned(text) => content.datatype.value(text, &context).map(Value::into_owned),
        };
        let Some(value) = value else { return self.report_value(holder, holder, &text, content, origin) };
        if let Some((fixed, declared)) = constraint.filter(|(constraint, _)| constraint.is_fixed) {
            let node = self.schema.value_node(fixed);
            self.budget.spend(declared.steps_to_check(node.value()));
            if !declared
                .datatype
                .value(node.value(), &Prefixes(node))
                .is_some_and(|fixed| fixed.items() == value.items())
            {
                return self.report_fixed(holder, &text, fixed);
            }
        }
        if content.has_references {
            self.note_references(holder, holder.parent().unwrap_or(holder), value);
        }
    }

    /// Checks a default where it is used, since `xsi:type` may have narrowed its type and it may be a reference.
    pub(super) fn check_default(
        &mut self,
        at: Node<'a>,
        identified: Node<'a>,
        value: ValueConstraint,
        content: &'a SimpleContent,
    ) {
        let node = self.schema.value_node(value);
        if !self.budget.spend(content.steps_to_check(node.value())) {
            return;
        }
        match content.datatype.value(node.value(), &ValueContext { run: self, node: at, prefixes: node }) {
            Some(value) if content.has_references => self.note_references(at, identified, value),
            Some(_) => {}
            None => self.report_value(at, node, node.value(), content, value.origin),
        }
    }

    /// The fixed or default value of an element with mixed content.
    pub(super) fn check_mixed_value(&mut self, governed: Governed, value: ValueConstraint) {
        let element = self.document.node(governed.element);
        let is_mixed = self.schema[governed.type_id].model().is_some_and(|model| model.is_mixed);
        let text = element.child_elements().next().is_none().then(|| element.string_value());
        match text {
            Some(text) if text.is_empty() && is_mixed => {
                self.annotations.supplied.insert(governed.element, Some(value));
            }
            Some(text) if text.is_empty() => self.report_unusable_default(element, value),
            _ if !value.is_fixed => {}
            Some(text) if text == self.schema.value_node(value).value() => {}
            text => self.report_fixed(element, &text.unwrap_or(Cow::Borrowed("<…>")), value),
        }
    }

    fn report_unusable_default(&mut self, element: Node<'a>, value: ValueConstraint) {
        let message =
            format!("the type of {} allows no text, so it cannot take its default", quoted(element.qualified_name()));
        self.report(Finding::new(report::TYPE, "cvc-elt.5.1.1", element, value.origin), message);
    }

    pub(super) fn check_empty(&mut self, governed: Governed, children: Range<NodeId>) {
        if !children.is_empty() {
            self.require_no_content(governed, "cvc-complex-type.2.1", "must be empty");
        } else if let Some(value) = governed.declaration.and_then(|id| self.schema[id].value) {
            self.report_unusable_default(self.document.node(governed.element), value);
        }
    }

    pub(super) fn check_nil(&mut self, governed: Governed) {
        self.annotations.supplied.insert(governed.element, None);
        self.require_no_content(governed, "cvc-elt.3.2.1", "is nil");
    }

    fn require_no_content(&mut self, governed: Governed, constraint: &str, reason: &str) {
        let element = self.document.node(governed.element);
        let text = || element.children().find(|child| child.kind() == NodeKind::Text);
        let Some(child) = element.child_elements().next().or_else(text) else { return };
        let (rule, found) = match child.kind() {
            NodeKind::Element => (report::ELEMENT, quoted(child.qualified_name())),
            _ => (report::CONTENT, report::describe_text(child)),
        };
        let rule = if self.annotations.supplied.contains_key(&governed.element) { report::TYPE } else { rule };
        let message = format!("{found} is not allowed in {}, which {reason}", quoted(element.qualified_name()));
        self.report(Finding::new(rule, constraint, child, self.schema[governed.type_id].origin), message);
        self.skip(governed.element);
    }

    #[cold]
    fn report_value(
        &mut self,
        holder: Node<'a>,
        prefixes: Node<'a>,
        text: &str,
        content: &SimpleContent,
        origin: Origin,
    ) {
        let suggests = self.affords(content.datatype.suggestion_cost(text));
        let violation = content.datatype.explain(text, &ValueContext { run: self, node: holder, prefixes }, suggests);
        let at = report::value_of(holder);
        if let Some(test) = violation.assertion {
            return self.report_assertion(at, holder, TestId(test), None);
        }
        let message = format!("{}: {}", report::invalid_value(holder, text), violation.reason);
        self.report(Finding::new(report::VALUE, &violation.constraint, at, origin), message);
        self.ids.unchecked.push(at.id()..at.id() + 1);
    }

    #[cold]
    fn report_fixed(&mut self, holder: Node<'a>, text: &str, fixed: ValueConstraint) {
        let expected = quoted(self.schema.value_node(fixed).value());
        let message = format!("{}: expected {expected}, which is fixed", report::invalid_value(holder, text));
        let constraint = if holder.kind() == NodeKind::Attribute { "cvc-au" } else { "cvc-elt.5.2.2" };
        self.report(Finding::new(report::VALUE, constraint, report::value_of(holder), fixed.origin), message);
    }

    fn note_references(&mut self, holder: Node<'a>, identified: Node<'a>, value: Value<'a>) {
        match value {
            Value::List(items) => items.into_iter().for_each(|item| self.note_references(holder, identified, item)),
            Value::String(name, AtomicType::IdRef) if !self.ids.defined.contains_key(&name) => {
                self.ids.pending.push((name, holder.id()));
            }
            Value::Name(name, AtomicType::Notation)
                if !self.schema.notations.contains(&self.schema.symbols.find_name(&name.uri, &name.local).symbol) =>
            {
                let message =
                    format!("{}: expected the name of a notation", report::invalid_value(holder, &name.local));
                self.report(Finding::new(report::VALUE, "cvc-datatype-valid", holder, Origin::BUILT_IN), message);
            }
            // In 1.1 an element's ID identifies its parent, which the root lacks.
            Value::String(name, AtomicType::Id)
                if identified.kind() != NodeKind::Element && self.schema.version == Version::V1_1 =>
            {
                let message =
                    format!("the ID {} identifies no element, as it is the content of the root", quoted(&name));
                self.report(Finding::new(report::IDENTITY, "cvc-id.1", holder, Origin::BUILT_IN), message);
            }
            Value::String(name, AtomicType::Id) => {
                let (element, first) = *self.ids.defined.entry(name.clone()).or_insert((identified.id(), holder.id()));
                let is_repeated =
                    element != identified.id() || (first != holder.id() && self.schema.version == Version::V1_0);
                if is_repeated && !self.is_within_misplaced(holder) {
                    let finding = Finding::new(report::IDENTITY, "cvc-id.2", holder, Origin::BUILT_IN);
                    self.report(
                        finding.after(self.document.node(first)),
                        format!("the ID {} is used twice", quoted(&name)),
                    );
                }
            }
            _ => {}
        }
    }

    pub(super) fn is_in_unchecked_node(&mut self, text: &str) -> bool {
        let Ids { unchecked, unchecked_words, .. } = &mut self.ids;
        let values = unchecked.drain(..).flatten().map(|id| self.document.node(id).value());
        unchecked_words.extend(values.flat_map(str::split_ascii_whitespace));
        !unchecked_words.is_empty() && text.split_ascii_whitespace().all(|word| unchecked_words.contains(word))
    }

    pub(super) fn check_references(&mut self) {
        let (defined, pending) = (std::mem::take(&mut self.ids.defined), std::mem::take(&mut self.ids.pending));
        for (name, holder) in pending {
            if defined.contains_key(&name) || self.is_in_unchecked_node(&name) {
                continue;
            }
            let mut message = format!("no element has the ID {}", quoted(&name));
            if self.affords(suggest::cost(&name, defined.len())) {
                // Among numbered IDs, another number is no likely correction.
                let stem = |id: &str| id.replace(|c: char| c.is_ascii_digit(), "");
                let nearest = suggest::nearest(&name, defined.keys().map(|id| &**id))
                    .filter(|nearest| stem(nearest) != stem(&name));
                message.extend(nearest.map(|nearest| format!("; did you mean {}?", quoted(nearest))));
            }
            self.report(
                Finding::new(report::IDENTITY, "cvc-id.1", self.document.node(holder), Origin::BUILT_IN),
                message,
            );
        }
    }
}
