//! Identity constraints: `xs:key`, `xs:unique` and `xs:keyref`.

use std::borrow::Cow;
use std::collections::hash_map::Entry;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::Run;
use super::assertions::ValueContext;
use super::report::{self, Finding};
use crate::datatypes::{Value, Version, quoted};
use crate::validators::xsd::components::{Attribute, Category, ElementId, IdentityConstraint, IdentityId, TypeId};
use crate::validators::xsd::paths::{NameTest, Path, Paths};
use crate::validators::xsd::symbols::Symbol;
use crate::xml::{NameId, Node, NodeId, NodeKind, chars};

/// The element that has each key. The values of several fields are held as a list.
type Table<'a> = HashMap<Value<'a>, NodeId>;

#[derive(Default)]
pub struct KeyTables<'a> {
    /// For each constraint that a keyref refers to, its tables, in the order in which their elements ended.
    scopes: HashMap<IdentityId, Vec<Scope<'a>>>,
    /// The document's id for each of the schema's names, once a selector has needed one.
    name_ids: Option<HashMap<Symbol, NameId>>,
}

struct Scope<'a> {
    element: NodeId,
    table: Table<'a>,
}

/// What a field selects.
#[derive(Clone, Copy)]
enum Field<'a> {
    Node(Node<'a>),
    /// An attribute that an element has by default.
    Default(Node<'a>, &'a Attribute),
}

impl<'a> Run<'a> {
    pub(super) fn check_identities(&mut self, element: NodeId, declaration: ElementId) {
        let (schema, scope) = (self.schema, self.document.node(element));
        let identities = &schema[declaration].identities;
        for &id in identities.iter().filter(|&&id| schema[id].category != Category::KeyRef) {
            let table = self.build_table(scope, &schema[id]);
            if schema[id].is_referenced {
                self.budget.spend_on_components(2 * table.table.len());
                self.key_tables.scopes.entry(id).or_default().push(table);
            }
        }
        for keyref in identities.iter().map(|&id| &schema[id]) {
            keyref.refers_to.into_iter().for_each(|key| self.check_keyref(scope, keyref, key));
        }
    }

    fn build_table(&mut self, scope: Node<'a>, constraint: &'a IdentityConstraint) -> Scope<'a> {
        let targets = self.targets(scope, &constraint.selector);
        let mut table = Table::with_capacity_and_hasher(targets.len(), Default::default());
        for target in targets.into_iter().map(|id| self.document.node(id)) {
            let Some(key) = self.key_of(target, constraint) else { continue };
            match table.entry(key) {
                Entry::Vacant(slot) => drop(slot.insert(target.id())),
                Entry::Occupied(_) if self.is_within_misplaced(target) => {}
                Entry::Occupied(first) => {
                    let ((at, value), (first, _)) = (
                        self.describe_key(target, constraint),
                        self.describe_key(self.document.node(*first.get()), constraint),
                    );
                    let message = format!("{value} is used twice, but {} must be unique", self.describe(constraint));
                    self.report(
                        Finding::new(report::IDENTITY, "cvc-identity-constraint.4.1", at, constraint.origin)
                            .after(first),
                        message,
                    );
                }
            }
        }
        Scope { element: scope.id(), table }
    }

    fn check_keyref(&mut self, scope: Node<'a>, keyref: &'a IdentityConstraint, key: IdentityId) {
        let all = self.key_tables.scopes.remove(&key).unwrap_or_default();
        let inside = &all[all.len() - all.iter().rev().take_while(|table| table.element >= scope.id()).count()..];
        let (own, inner) = match inside.split_last() {
            Some((own, inner)) if own.element == scope.id() => (Some(&own.table), inner),
            _ => (None, inside),
        };
        self.budget.spend(inside.len() as u64);
        // A key that two descendants have for different elements does not reach this one.
        let mut inherited: Option<HashMap<&Value, Option<NodeId>>> = None;
        for target in self.targets(scope, &keyref.selector).into_iter().map(|id| self.document.node(id)) {
            let Some(value) =
                self.key_of(target, keyref).filter(|value| !own.is_some_and(|own| own.contains_key(value)))
            else {
                continue;
            };
            let inherited = inherited.get_or_insert_with(|| {
                let mut merged = HashMap::default();
                for (value, &holder) in inner.iter().flat_map(|scope| &scope.table) {
                    merged
                        .entry(value)
                        .and_modify(|known: &mut Option<_>| *known = known.filter(|&known| known == holder))
                        .or_insert(Some(holder));
                    self.budget.spend(40);
                }
                merged
            });
            let problem = match inherited.get(&value) {
                Some(Some(_)) => continue,
                Some(None) => "matches more than one element of",
                None if self.may_mean_unchecked_key(target, keyref) => continue,
                None => "matches nothing in",
            };
            let (at, value) = self.describe_key(target, keyref);
            let message = format!(
                "{value} {problem} {}, which {} refers to",
                self.describe(&self.schema[key]),
                self.describe(keyref)
            );
            self.report(Finding::new(report::IDENTITY, "cvc-identity-constraint.4.3", at, keyref.origin), message);
        }
        self.key_tables.scopes.insert(key, all);
    }

    fn may_mean_unchecked_key(&mut self, target: Node<'a>, keyref: &IdentityConstraint) -> bool {
        keyref.fields.iter().any(|field| {
            let found = self.field(target, field).first().and_then(|&found| self.text_of(found));
            found.is_some_and(|(text, ..)| self.is_in_unchecked_node(&text))
        })
    }

    /// In document order.
    fn targets(&mut self, scope: Node<'a>, selector: &Paths) -> Vec<NodeId> {
        let mut targets = Vec::new();
        for path in &selector.paths {
            self.select(scope, path, &mut |_, element| targets.push(element.id()));
        }
        if selector.paths.len() > 1 {
            targets.sort_unstable();
            targets.dedup();
        }
        self.budget.spend(100 + targets.len() as u64 * 50);
        targets
    }

    /// Visits the elements that the element steps of a path select. Those that were skipped are not there for it.
    fn select(&mut self, from: Node<'a>, path: &Path, visit: &mut impl FnMut(&Self, Node<'a>)) {
        let document = self.document;
        if !path.is_deep && path.steps.is_empty() {
            return visit(self, from);
        }
        // Published schemas have thousands of such selectors on one element, so they must not each scan its subtree.
        if let (true, Some(&NameTest::Named(last))) = (path.is_deep, path.steps.last()) {
            let name = self
                .key_tables
                .name_ids
                .get_or_insert_with(|| self.names.iter().map(|name| name.symbol).zip(0..).collect())
                .get(&last);
            let named = name.map_or(&[][..], |&name| document.elements_named(name));
            let inside = named[named.partition_point(|&id| id <= from.id())..].iter();
            for node in inside.take_while(|&&id| id < document.subtree_end(from.id())).map(|&id| document.node(id)) {
                if !self.budget.spend(2 + path.steps.len() as u64) {
                    return;
                }
                if self.annotations.types[node.id() as usize] != TypeId::MISSING && self.ends_path(node, from, path) {
                    visit(self, node);
                }
            }
            self.budget.spend(10);
            return;
        }
        // The ends of the open elements below `from`.
        let mut open: SmallVec<[NodeId; 8]> = SmallVec::new();
        let (mut id, end) = (from.id(), document.subtree_end(from.id()));
        while id < end && self.budget.spend(2 + path.steps.len() as u64) {
            while open.last().is_some_and(|&end| end <= id) {
                open.pop();
            }
            let (node, depth) = (document.node(id), open.len());
            if node.kind() != NodeKind::Element || self.annotations.types[id as usize] == TypeId::MISSING {
                id = document.subtree_end(id);
                continue;
            }
            let descends = if path.is_deep {
                if self.ends_path(node, from, path) {
                    visit(self, node);
                }
                true
            } else {
                let matches = depth == 0 || path.steps[depth - 1].matches(self.name(id));
                if matches && depth == path.steps.len() {
                    visit(self, node);
                }
                matches && depth < path.steps.len()
            };
            open.extend(descends.then(|| document.subtree_end(id)));
            id = if descends { id + 1 } else { document.subtree_end(id) };
        }
    }

    /// Whether an element and its nearest ancestors below `from` match the steps of a path.
    fn ends_path(&self, element: Node<'a>, from: Node<'a>, path: &Path) -> bool {
        let mut lineage = std::iter::once(element).chain(element.ancestors()).take_while(|&node| node != from);
        path.steps.iter().rev().all(|test| lineage.next().is_some_and(|node| test.matches(self.name(node.id()))))
    }

    /// The first two things that a field selects.
    fn field(&mut self, target: Node<'a>, field: &Paths) -> SmallVec<[Field<'a>; 2]> {
        let mut found = SmallVec::<[Field<'a>; 2]>::new();
        let identity = |field: &Field| match field {
            Field::Node(node) => (node.id(), None),
            Field::Default(element, attribute) => (element.id(), Some(attribute.name)),
        };
        let mut add = |field: Field<'a>| {
            if found.len() < 2 && found.iter().all(|other| identity(other) != identity(&field)) {
                found.push(field);
            }
        };
        for path in &field.paths {
            self.select(target, path, &mut |run, element| {
                let Some(test) = path.attribute else { return add(Field::Node(element)) };
                let mut is_written = false;
                for attribute in element.attributes().filter(|attribute| test.matches(run.name(attribute.id()))) {
                    is_written = true;
                    // One that a wildcard let through has no typed value.
                    if run.annotations.types[attribute.id() as usize] != TypeId::MISSING {
                        add(Field::Node(attribute));
                    }
                }
                let definition = &run.schema[run.annotations.types[element.id() as usize]];
                let add_default = |attribute: &'a Attribute| {
                    if attribute.value.is_some() && test.matches(run.schema.symbols.name(attribute.name)) {
                        add(Field::Default(element, attribute));
                    }
                };
                match test {
                    NameTest::Named(name) => {
                        definition.attribute(name).filter(|_| !is_written).into_iter().for_each(add_default)
                    }
                    _ => run.absent(element, definition).for_each(add_default),
                }
            });
        }
        found
    }

    /// A field's text, the node that gives its prefixes, and its type. `None` if it is nil.
    fn text_of(&self, field: Field<'a>) -> Option<(Cow<'a, str>, Node<'a>, TypeId)> {
        let (node, type_id) = match field {
            Field::Default(_, attribute) => (self.schema.value_node(attribute.value?), attribute.type_id),
            Field::Node(node) => match self.annotations.supplied.get(&node.id()) {
                Some(supplied) => (self.schema.value_node((*supplied)?), self.annotations.types[node.id() as usize]),
                None => (node, self.annotations.types[node.id() as usize]),
            },
        };
        Some((node.string_value(), node, type_id))
    }

    /// `None` if a field has no value, or if what is wrong with it has been reported.
    fn key_of(&mut self, target: Node<'a>, constraint: &'a IdentityConstraint) -> Option<Value<'a>> {
        if let [only] = &constraint.fields[..] {
            return self.field_value(target, only, constraint);
        }
        let values: Vec<_> =
            constraint.fields.iter().map(|field| self.field_value(target, field, constraint)).collect();
        values.into_iter().collect::<Option<_>>().map(Value::List)
    }

    fn field_value(
        &mut self,
        target: Node<'a>,
        field: &Paths,
        constraint: &'a IdentityConstraint,
    ) -> Option<Value<'a>> {
        let is_key = constraint.category == Category::Key;
        let problem = match self.field(target, field)[..] {
            [] if !is_key || self.has_fault_at_top(target.id()) => return None,
            [] => "lacks",
            [Field::Node(node)] if is_key && self.annotations.nillable.contains(&node.id()) => {
                "has a nillable element for"
            }
            [Field::Node(node)]
                if node.kind() == NodeKind::Element
                    && self.schema[self.annotations.types[node.id() as usize]].simple_content().is_none() =>
            {
                "has an element without simple content for"
            }
            [found] => {
                let (text, prefixes, type_id) = self.text_of(found)?;
                let content = self.schema[type_id].simple_content()?;
                let is_default = !std::ptr::eq(prefixes.document(), self.document);
                let steps = if is_default { content.steps_to_check(&text) } else { text.len() as u64 };
                self.budget.spend(steps).then_some(())?;
                let context = ValueContext { run: self, node: target, prefixes };
                return match &text {
                    Cow::Borrowed(text) => content.datatype.value(text, &context),
                    Cow::Owned(text) => content.datatype.value(text, &context).map(Value::into_owned),
                }
                .map(|value| match value {
                    // In 1.1, a list of one item equals that item.
                    Value::List(mut items) if items.len() == 1 && self.schema.version == Version::V1_1 => {
                        items.remove(0)
                    }
                    value => value,
                });
            }
            _ if self.has_fault_at_top(target.id()) => return None,
            _ => "has more than one",
        };
        let (name, field) = (quoted(target.qualified_name()), quoted(&field.text));
        let message = format!("{name} {problem} {field}, which is a field of {}", self.describe(constraint));
        self.report(Finding::new(report::IDENTITY, "cvc-identity-constraint.3", target, constraint.origin), message);
        None
    }

    /// Where a key is written, and its text.
    fn describe_key(&mut self, target: Node<'a>, constraint: &IdentityConstraint) -> (Node<'a>, String) {
        let fields: Vec<_> =
            constraint.fields.iter().filter_map(|field| self.field(target, field).first().copied()).collect();
        let texts: Vec<_> =
            fields.iter().filter_map(|&field| Some(quoted(chars::trim(&self.text_of(field)?.0)))).collect();
        match fields[..] {
            [Field::Node(node)] => (node, format!("the value {}", texts.concat())),
            [_] => (target, format!("the value {}", texts.concat())),
            _ => (target, format!("the combination ({})", texts.join(", "))),
        }
    }

    fn describe(&self, constraint: &IdentityConstraint) -> String {
        let kind = match constraint.category {
            Category::Key => "the key",
            Category::Unique => "the constraint",
            Category::KeyRef => "the keyref",
        };
        format!("{kind} {}", self.schema.quoted_name(constraint.name))
    }
}
