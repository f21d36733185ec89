//! Assertions and type alternatives. Each sees a copy of its element, so that it cannot look outside.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::report::{self, Finding};
use super::{Governed, Run};
use crate::datatypes::{AtomicType, Context, Rounding, Value, quoted};
use crate::validators::xsd::components::{Attribute, Content, Element, Methods, Prefixes, Schema, TestId, TypeId};
use crate::validators::xsd::limits::max_xpath_steps;
use crate::validators::xsd::symbols::Namespace;
use crate::xml::{Document, Node, NodeKind, TreeBuilder, chars};
use crate::xpath::Arena;
use crate::xpath::atomic::{Atomic, QName};
use crate::xpath::error::{Error, Result};
use crate::xpath::functions::NodeTypes;
use crate::xpath::value::{Item, Sequence};

/// The attributes by which other processors give an assertion a message.
const MESSAGE_NAMESPACES: [&str; 2] = ["http://xerces.apache.org", "http://saxon.sf.net/"];
/// The steps that are charged for copying a node, and for evaluating an expression.
const STEPS_PER_NODE: u64 = 60;
const STEPS_PER_TEST: u64 = 200;

/// The context of a value in a document.
pub struct ValueContext<'r, 'a> {
    pub run: &'r Run<'a>,
    pub node: Node<'a>,
    /// Differs from `node` for a default, which is written in the schema.
    pub prefixes: Node<'a>,
}

impl Context for ValueContext<'_, '_> {
    fn namespace(&self, prefix: &str) -> Option<&str> {
        self.prefixes.resolve_prefix(prefix)
    }

    fn has_unparsed_entity(&self, name: &str) -> bool {
        self.node.has_unparsed_entity(name)
    }

    fn satisfies(&self, assertion: u32, value: &Value) -> bool {
        self.run.evaluate(TestId(assertion), None, Some(atomics(value)), None).unwrap_or(false)
    }
}

/// A copy of an element, with the type of each of its nodes and the node that gives its prefixes.
struct TypedCopy<'r, 'a> {
    run: &'r Run<'a>,
    document: Document,
    types: Vec<(TypeId, Option<Node<'a>>)>,
}

struct Copier<'r, 'a> {
    run: &'r Run<'a>,
    builder: TreeBuilder,
    types: Vec<(TypeId, Option<Node<'a>>)>,
}

impl<'a> Run<'a> {
    /// Expressions share one allowance of work for the whole document.
    fn evaluate(
        &self,
        test: TestId,
        context: Option<Node<'_>>,
        value: Option<Vec<Atomic<'static>>>,
        node_types: Option<&dyn NodeTypes>,
    ) -> Result<bool> {
        if self.has_exceeded_work() {
            return Ok(true);
        }
        let (arena, values) = (Arena::default(), value.map(sequence).into_iter().collect());
        let (query, max_work) = (&self.schema[test].query, max_xpath_steps(self.document.node_count()));
        let (result, work) =
            query.evaluate_typed(&arena, self.resources, context.map(Item::Node), values, node_types, max_work);
        // An expression that met a limit is neither true nor false.
        let is_undecided = result.as_ref().is_err_and(|error| error.code() == "XPDY0130");
        self.work.fetch_add(if is_undecided { u64::MAX / 4 } else { work + STEPS_PER_TEST }, Ordering::Relaxed);
        if is_undecided { Ok(true) } else { result?.effective_boolean() }
    }

    pub(super) fn has_exceeded_work(&self) -> bool {
        self.work.load(Ordering::Relaxed) > max_xpath_steps(self.document.node_count())
    }

    pub(super) fn check_assertions(&mut self, governed: Governed) {
        let (schema, element) = (self.schema, self.document.node(governed.element));
        let tests = &schema[governed.type_id].assertions;
        let size = u64::from(self.document.subtree_end(element.id()) - element.id());
        // Such a mistake is the likely reason for a failure, and one further down is the likely reason for an error.
        if self.has_fault_at_top(element.id()) || !self.budget.spend(size * (STEPS_PER_NODE + tests.len() as u64)) {
            return;
        }
        let copy = Copier::new(self, element).copy_typed(element);
        let root = copy.document.root();
        let is_simple = schema[governed.type_id].simple_content().is_some();
        let value = is_simple.then(|| copy.value_of(root)?.ok()).flatten().unwrap_or_default();
        let outcomes =
            tests.iter().map(|&test| (test, self.evaluate(test, Some(root), Some(value.clone()), Some(&copy))));
        let failures: Vec<_> = outcomes
            .filter(|(_, outcome)| !matches!(outcome, Ok(true)))
            .map(|(test, outcome)| (test, outcome.err()))
            .collect();
        let is_sound = self.faults_within(element.id()).next().is_none();
        for (test, error) in failures.into_iter().filter(|(_, error)| is_sound || error.is_none()) {
            self.report_assertion(element, element, test, error);
        }
    }

    pub(super) fn report_assertion(&mut self, at: Node<'a>, subject: Node<'a>, test: TestId, error: Option<Error>) {
        let origin = self.schema[test].origin;
        let Some(written) = self.schema.node(origin) else { return };
        let own = MESSAGE_NAMESPACES.iter().find_map(|uri| written.attribute_ns(uri, "message"));
        let (name, text) = (
            quoted(subject.qualified_name()),
            quoted(&chars::normalize_space(written.attribute_value("test").unwrap_or_default())),
        );
        let message = match (own, error) {
            (Some(own), _) => chars::normalize_space(own.value()).into_owned(),
            (None, Some(error)) => format!("{name} fails the assertion {text}, which raises {error}"),
            (None, None) if written.local_name() == "assertion" => {
                format!(
                    "the value {} of {name} fails the assertion {text}",
                    quoted(chars::trim(&subject.string_value()))
                )
            }
            (None, None) => format!("{name} fails the assertion {text}"),
        };
        self.report(Finding::new(report::ASSERT, "cvc-assertion", at, origin), message);
    }

    /// The type of the first alternative whose test is true of the element's own and inherited attributes.
    pub(super) fn choose_alternative(&mut self, element: Node<'a>, declaration: &'a Element) -> TypeId {
        let schema = self.schema;
        let ancestors = if schema.has_inheritable_attributes { &self.open[..] } else { &[] };
        let mut copier = Copier::new(self, element);
        let mut steps = declaration.alternatives.len() as u64;
        // An attribute replaces an earlier one of its name, so the nearest wins.
        for frame in ancestors {
            let (owner, definition) = (self.document.node(frame.governed.element), &schema[frame.governed.type_id]);
            steps += 10 + definition.attributes.len() as u64;
            for attribute in owner.attributes() {
                let name = self.name(attribute.id()).symbol;
                if definition
                    .attribute(name)
                    .or(schema.global_attributes.get(&name))
                    .is_some_and(|declared| declared.is_inheritable)
                {
                    copier.add_attribute(attribute, TypeId::MISSING);
                    steps += STEPS_PER_NODE;
                }
            }
            self.absent(owner, definition)
                .filter(|attribute| attribute.is_inheritable)
                .for_each(|attribute| copier.add_default(attribute));
        }
        element.attributes().for_each(|attribute| copier.add_attribute(attribute, TypeId::MISSING));
        let copy = copier.builder.finish();
        self.budget.spend(steps);
        let holds = |test| self.evaluate(test, Some(copy.root()), None, None).unwrap_or(false);
        let chosen = declaration.alternatives.iter().find(|alternative| alternative.test.is_none_or(holds));
        chosen.map_or(declaration.type_id, |alternative| alternative.type_id)
    }
}

impl<'r, 'a> Copier<'r, 'a> {
    /// Starts the copy of an element.
    fn new(run: &'r Run<'a>, element: Node<'a>) -> Self {
        let mut copier =
            Self { run, builder: TreeBuilder::new(run.document.uri().map(str::to_owned)), types: Vec::new() };
        copier.start_element(element, true);
        copier
    }

    fn start_element(&mut self, element: Node<'a>, is_root: bool) {
        self.builder.start_element(element.prefix(), element.namespace_uri(), element.local_name());
        if is_root || element.declares_namespaces() {
            element.in_scope_namespaces().into_iter().for_each(|(prefix, uri)| self.builder.namespace(prefix, uri));
        }
        let type_id = self.run.annotations.types.get(element.id() as usize).copied().unwrap_or(TypeId::MISSING);
        let prefixes = match self.run.annotations.supplied.get(&element.id()) {
            Some(supplied) => supplied.map(|value| self.run.schema.value_node(value)),
            None => Some(element),
        };
        self.annotate(type_id, prefixes);
    }

    /// Gives the latest node its type. A nil element has no `prefixes`.
    fn annotate(&mut self, type_id: TypeId, prefixes: Option<Node<'a>>) {
        self.types.resize(self.builder.node_count() as usize - 1, (TypeId::MISSING, None));
        self.types.push((type_id, prefixes));
    }

    fn add_attribute(&mut self, attribute: Node<'a>, type_id: TypeId) {
        self.builder.attribute(
            attribute.prefix(),
            attribute.namespace_uri(),
            attribute.local_name(),
            attribute.value(),
        );
        self.annotate(type_id, Some(attribute));
    }

    fn add_default(&mut self, attribute: &Attribute) {
        let Schema { symbols, .. } = self.run.schema;
        let Some(value) = attribute.value.map(|value| self.run.schema.value_node(value)) else { return };
        self.builder.attribute("", symbols.uri_of(attribute.name), symbols.local(attribute.name), value.value());
        self.annotate(attribute.type_id, Some(value));
    }

    /// Adds the rest of the element, with defaults, and without comments, instructions and ignorable white space.
    fn copy_typed(mut self, root: Node<'a>) -> TypedCopy<'r, 'a> {
        let (run, types) = (self.run, &self.run.annotations.types);
        let mut ends = Vec::new();
        for node in std::iter::once(root).chain(root.descendants()) {
            while ends.pop_if(|end| *end <= node.id()).is_some() {
                self.builder.end();
            }
            let parent_type = || &run.schema[types[run.document.parent_id(node.id()).unwrap_or_default() as usize]];
            match node.kind() {
                NodeKind::Text if parent_type().model().is_none_or(|model| model.is_mixed) => {
                    self.builder.text(node.value())
                }
                NodeKind::Element => {
                    if node != root {
                        self.start_element(node, false);
                    }
                    node.attributes()
                        .for_each(|attribute| self.add_attribute(attribute, types[attribute.id() as usize]));
                    run.absent(node, &run.schema[types[node.id() as usize]])
                        .for_each(|attribute| self.add_default(attribute));
                    if let Some(Some(default)) = run.annotations.supplied.get(&node.id()) {
                        self.builder.text(run.schema.value_node(*default).value());
                    }
                    ends.push(run.document.subtree_end(node.id()));
                }
                _ => {}
            }
        }
        TypedCopy { run, document: self.builder.finish(), types: self.types }
    }
}

/// The root is not yet known to be valid, so it has no type.
impl NodeTypes for TypedCopy<'_, '_> {
    fn typed_value(&self, node: Node<'_>) -> Option<Result<Vec<Atomic<'static>>>> {
        self.is_below_root(node).then(|| self.value_of(node))?
    }

    fn has_type(&self, node: Node<'_>, local: &str) -> bool {
        let schema = self.run.schema;
        let own =
            self.types.get(node.id() as usize).filter(|(id, _)| self.is_below_root(node) && *id != TypeId::MISSING);
        match (own, schema.global_types.get(&schema.symbols.find(Namespace::XS, local))) {
            (Some(&(own, _)), wanted) => wanted.is_some_and(|&wanted| schema.is_derived(own, wanted, Methods::NONE)),
            _ if node.kind() == NodeKind::Element => local == "anyType",
            _ => matches!(local, "untypedAtomic" | "anyAtomicType" | "anySimpleType" | "anyType"),
        }
    }
}

impl TypedCopy<'_, '_> {
    fn is_below_root(&self, node: Node<'_>) -> bool {
        std::ptr::eq(node.document(), &self.document) && node.id() > 0
    }

    /// `None` for a node that is untyped.
    fn value_of(&self, node: Node<'_>) -> Option<Result<Vec<Atomic<'static>>>> {
        let run = self.run;
        let &(type_id, prefixes) =
            self.types.get(node.id() as usize).filter(|(id, _)| *id != TypeId::MISSING && !node.is_namespace())?;
        match (&run.schema[type_id].content, prefixes) {
            (Content::Empty, _) | (_, None) => Some(Ok(Vec::new())),
            (Content::Elements(model), _) if model.is_mixed => None,
            (Content::Elements(_), _) => Some(Err(Error::new(
                "FOTY0012",
                format!("<{}> holds only elements, so it has no value", node.qualified_name()),
            ))),
            (Content::Simple(content), Some(prefixes)) => {
                let text = node.string_value();
                let value = match content.width {
                    1 => content.datatype.value(&text, &Prefixes(prefixes)),
                    // Assertions decide among the members of a union.
                    _ => content.datatype.value(&text, &ValueContext { run, node: run.document.root(), prefixes }),
                };
                Some(Ok(atomics(&value?)))
            }
        }
    }
}

fn sequence<'a>(values: Vec<Atomic<'a>>) -> Sequence<'a> {
    values.into_iter().map(Item::Atomic).collect()
}

fn atomics(value: &Value) -> Vec<Atomic<'static>> {
    value.items().iter().filter_map(atomic).collect()
}

fn atomic(value: &Value) -> Option<Atomic<'static>> {
    Some(match value {
        Value::String(text, AtomicType::Untyped | AtomicType::AnyAtomic) => Atomic::Untyped(text.to_string().into()),
        Value::String(text, kind) => Atomic::String(text.to_string().into(), *kind),
        Value::AnyUri(text) => Atomic::AnyUri(text.to_string().into()),
        Value::Boolean(value) => Atomic::Boolean(*value),
        Value::Decimal(value, AtomicType::Decimal) => Atomic::Decimal(value.clone()),
        Value::Decimal(value, kind) => Atomic::Integer(value.to_integer(Rounding::Truncate), *kind),
        Value::Float(value) => Atomic::Float(*value),
        Value::Double(value) => Atomic::Double(*value),
        Value::Duration(value, kind) => Atomic::Duration(*value, *kind),
        Value::DateTime(value, kind) => Atomic::DateTime(*value, *kind),
        Value::Binary(bytes, kind) => Atomic::Binary(Arc::from(&bytes[..]), *kind),
        Value::Name(name, _) => QName::new(&name.prefix, &name.uri, &name.local).into(),
        Value::List(_) => return None,
    })
}
