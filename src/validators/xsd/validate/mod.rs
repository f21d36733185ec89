//! Validates a document in one pass over its nodes, with a stack of the open elements.

mod assertions;
mod attributes;
mod elements;
mod identity;
mod recovery;
mod report;
mod values;

use std::collections::BTreeSet;
use std::sync::atomic::AtomicU64;

use foldhash::{HashMap, HashSet};

use self::identity::KeyTables;
use self::recovery::Repairs;
use self::values::Ids;
use super::components::{Content, ElementId, Schema, TypeId, ValueConstraint};
use super::content::{Automata, Automaton, Matched, State};
use super::limits::{Budget, max_validation_steps};
use super::symbols::{Name, Namespace, Symbol};
use crate::diagnostic::Diagnostic;
use crate::xml::{Document, Node, NodeId, NodeKind, chars};
use crate::xpath::Resources;

#[derive(Clone, Copy)]
pub struct Options<'a> {
    pub resources: &'a Resources,
    /// Namespaces whose schema documents were reported as missing. That their names are not declared is no finding.
    pub unavailable: &'a [&'a str],
}

/// The findings on a document, in document order.
pub fn validate(schema: &Schema, automata: &Automata, document: &Document, options: Options<'_>) -> Vec<Diagnostic> {
    let Some(root) = document.root_element() else { return Vec::new() };
    let mut run = Run::new(schema, automata, document, options);
    run.walk(root);
    if run.budget.is_exhausted() || run.has_exceeded_work() {
        run.report_limit(root);
    } else {
        run.check_references();
    }
    run.findings.sort_by_key(|finding| finding.node);
    run.findings
}

/// The validation of one document.
struct Run<'a> {
    schema: &'a Schema,
    automata: &'a Automata,
    document: &'a Document,
    resources: &'a Resources,
    /// The schema's name for each of the document's.
    names: Vec<Name>,
    /// Whether the document has `xsi:type` or `xsi:nil` anywhere.
    has_xsi: bool,
    open: Vec<Frame<'a>>,
    budget: Budget,
    /// The steps that XPath expressions have taken.
    work: AtomicU64,
    /// The steps that the searches for advice have taken.
    advice: AtomicU64,
    /// See [`Options::unavailable`].
    unavailable: &'a [&'a str],
    findings: Vec<Diagnostic>,
    /// The nodes whose name, content or value has been reported. What depends on them is not reported too.
    faulty: BTreeSet<NodeId>,
    /// The elements that did not fit their parent's content model.
    misplaced: HashSet<NodeId>,
    ids: Ids<'a>,
    annotations: Annotations,
    key_tables: KeyTables<'a>,
}

/// What identity constraints and assertions need to know of the nodes. Empty if the schema has neither.
#[derive(Default)]
struct Annotations {
    /// By node id. [`TypeId::MISSING`] for a node that was not assessed.
    types: Vec<TypeId>,
    /// The elements that have no value of their own: they take a default, or else they are nil.
    supplied: HashMap<NodeId, Option<ValueConstraint>>,
    /// The elements whose declarations are nillable, which a key cannot use.
    nillable: HashSet<NodeId>,
}

impl Annotations {
    #[inline]
    fn set_type(&mut self, node: NodeId, type_id: TypeId) {
        if let Some(slot) = self.types.get_mut(node as usize) {
            *slot = type_id;
        }
    }
}

/// How an element is assessed.
#[derive(Clone, Copy)]
struct Governed {
    element: NodeId,
    declaration: Option<ElementId>,
    type_id: TypeId,
}

/// An open element with a content model.
struct Frame<'a> {
    governed: Governed,
    end: NodeId,
    automaton: &'a Automaton,
    state: State,
    allows_text: bool,
    /// Set once a child has not fitted.
    repairs: Option<Box<Repairs>>,
}

impl<'a> Run<'a> {
    fn new(schema: &'a Schema, automata: &'a Automata, document: &'a Document, options: Options<'a>) -> Self {
        // A document has few namespaces, and holds each in one place.
        let mut recent = [("", Namespace::ABSENT); 8];
        let mut next = 0;
        let mut name = |(_, uri, local): (_, &'a str, &str)| {
            let known = recent.iter().find(|(known, _)| std::ptr::eq(*known, uri)).map(|(_, namespace)| *namespace);
            let namespace = known.unwrap_or_else(|| {
                next = (next + 1) % recent.len();
                recent[next] = (uri, schema.symbols.find_namespace(uri));
                recent[next].1
            });
            Name { symbol: schema.symbols.find(namespace, local), namespace }
        };
        let names: Vec<_> = document.names().map(&mut name).collect();
        let mut annotations = Annotations::default();
        if !schema.identities.is_empty() || !schema.tests.is_empty() {
            annotations.types = vec![TypeId::MISSING; document.node_count() as usize];
        }
        Self {
            schema,
            automata,
            document,
            resources: options.resources,
            has_xsi: names.iter().any(|name| name.symbol <= Symbol::XSI_NIL),
            names,
            open: Vec::with_capacity(16),
            budget: Budget::new(max_validation_steps(document.node_count())),
            work: AtomicU64::new(0),
            advice: AtomicU64::new(0),
            unavailable: options.unavailable,
            findings: Vec::new(),
            faulty: BTreeSet::new(),
            misplaced: HashSet::default(),
            ids: Ids::default(),
            annotations,
            key_tables: KeyTables::default(),
        }
    }

    /// The name of an element or an attribute.
    #[inline]
    fn name(&self, node: NodeId) -> Name {
        self.names[self.document.name_id(node).unwrap_or_default() as usize]
    }

    fn walk(&mut self, root: Node<'a>) {
        let (schema, document) = (self.schema, self.document);
        let mut next = self.enter_root(root);
        while let Some(frame) = self.open.last_mut() {
            if next >= frame.end {
                self.leave();
                continue;
            }
            match document.kind(next) {
                NodeKind::Element => {
                    let name = self.names[document.name_id(next).unwrap_or_default() as usize];
                    next = match frame.automaton.step(&mut frame.state, name, schema, &mut self.budget) {
                        _ if self.budget.is_exhausted() => return,
                        Some(Matched::Element(declaration)) => self.enter(next, Some(declaration)),
                        Some(Matched::Wildcard(wildcard)) => self.enter_by_wildcard(next, wildcard),
                        None => self.recover(document.node(next)),
                    };
                }
                NodeKind::Text if !frame.allows_text && !chars::is_all_space(document.node(next).value()) => {
                    self.report_text(document.node(next));
                    next += 1;
                }
                _ => next += 1,
            }
        }
    }

    /// Starts on an element, and gives the node to go on with.
    #[inline]
    fn enter(&mut self, element: NodeId, declaration: Option<ElementId>) -> NodeId {
        let (schema, end) = (self.schema, self.document.subtree_end(element));
        let declared = declaration.map(|id| &schema[id]);
        let mut governed =
            Governed { element, declaration, type_id: declared.map_or(TypeId::ANY, |declared| declared.type_id) };
        let mut is_nil = false;
        let is_plain = declared.is_none_or(|declared| !declared.is_abstract && declared.alternatives.is_empty());
        if self.has_xsi || !is_plain || schema[governed.type_id].is_abstract {
            let Some(selected) = self.select_type(governed) else { return self.skip(element) };
            (governed.type_id, is_nil) = selected;
        }
        if !self.annotations.types.is_empty() {
            self.annotations.set_type(element, governed.type_id);
            self.annotations.nillable.extend(declared.filter(|declared| declared.is_nillable).map(|_| element));
        }
        let content = self.check_attributes(governed, end);
        match &schema[governed.type_id].content {
            _ if is_nil => self.check_nil(governed),
            Content::Simple(simple) => self.check_simple_content(governed, simple, content..end),
            Content::Elements(model) => {
                let (automaton, state) = (self.automata.get(model, schema), State::start());
                self.open.push(Frame { governed, end, automaton, state, allows_text: model.is_mixed, repairs: None });
                return content;
            }
            Content::Empty => self.check_empty(governed, content..end),
        }
        self.finish(governed);
        end
    }

    fn leave(&mut self) {
        let Some(frame) = self.open.last() else { return };
        let governed = frame.governed;
        if !frame.automaton.accepts(&frame.state) {
            self.report_missing_children();
        }
        self.open.pop();
        if let Some(value) = governed.declaration.and_then(|id| self.schema[id].value) {
            self.check_mixed_value(governed, value);
        }
        self.finish(governed);
    }

    /// Checks what depends on all of an element's content.
    #[inline]
    fn finish(&mut self, governed: Governed) {
        if self.annotations.types.is_empty() {
            return;
        }
        if !self.schema[governed.type_id].assertions.is_empty() {
            self.check_assertions(governed);
        }
        if let Some(declaration) = governed.declaration.filter(|&id| !self.schema[id].identities.is_empty()) {
            self.check_identities(governed.element, declaration);
        }
    }

    /// Leaves out an element that has been reported.
    fn skip(&mut self, element: NodeId) -> NodeId {
        let end = self.document.subtree_end(element);
        self.ids.unchecked.push(element..end);
        end
    }

    /// An element that is there twice by mistake repeats its keys and IDs, which is no further mistake.
    fn is_within_misplaced(&self, node: Node<'a>) -> bool {
        const MAX_ANCESTORS: usize = 32;
        std::iter::once(node)
            .chain(node.ancestors())
            .take(MAX_ANCESTORS)
            .any(|node| self.misplaced.contains(&node.id()))
    }

    /// Whether the element itself, one of its attributes or children, or the value of a child has been reported.
    fn has_fault_at_top(&self, element: NodeId) -> bool {
        let is_at_top = |&id: &NodeId| {
            let node = self.document.node(id);
            let levels = if node.kind() == NodeKind::Text { 2 } else { 1 };
            id == element || node.ancestors().take(levels).any(|ancestor| ancestor.id() == element)
        };
        self.faults_within(element).take(100).any(is_at_top)
    }

    fn faults_within(&self, element: NodeId) -> impl Iterator<Item = &NodeId> {
        self.faulty.range(element..self.document.subtree_end(element))
    }
}
