//! Element declarations, with their type alternatives and identity constraints.

use super::composition::SymbolSpace;
use super::source::Source;
use super::tags::Tag;
use super::{Builder, Built};
use crate::datatypes::quoted;
use crate::validators::xsd::components::{
    Alternative, Category, Component, Element, ElementId, IdentityConstraint, IdentityId, TypeId,
};
use crate::validators::xsd::paths::{PathParser, Paths};

fn category(tag: Tag) -> Option<Category> {
    match tag {
        Tag::Key => Some(Category::Key),
        Tag::Unique => Some(Category::Unique),
        Tag::KeyRef => Some(Category::KeyRef),
        _ => None,
    }
}

impl<'a> Builder<'a> {
    pub(super) fn local_element(&mut self, source: Source<'a>) -> Option<ElementId> {
        let name = self.local_name(source, source.document.qualifies_elements)?;
        let id = Element::new(name, source.origin()).add_to(&mut self.schema);
        self.build_element(source, id, false);
        Some(id)
    }

    pub(super) fn build_element(&mut self, source: Source<'a>, id: ElementId, is_global: bool) {
        let mut element = Element {
            value: self.value_constraint(source),
            is_nillable: source.flag("nillable"),
            is_abstract: is_global && source.flag("abstract"),
            blocks: source.blocks(),
            finals: source.finals(),
            ..Element::new(self.schema[id].name, source.origin())
        };
        for reference in source.references("substitutionGroup").filter(|_| is_global) {
            if let Some(Built::Element(head)) =
                self.resolve(SymbolSpace::Element, reference).map(|index| self.built[index])
            {
                element.heads.push(head);
            }
        }
        if element.heads.len() > 1 && self.is_1_0() {
            self.errors.add_needs_1_1(source.at("substitutionGroup"), "more than one substitution group");
        }
        match self.declared_type(source, "type") {
            Some(type_id) => element.type_id = type_id,
            None if !element.heads.is_empty() => self.untyped_members.push(id),
            None => {}
        }
        for child in source.children() {
            if child.tag() == Tag::Alternative {
                if let Some(earlier) = element.alternatives.last().filter(|earlier| earlier.test.is_none())
                    && let Some(earlier) =
                        self.schema.node(earlier.origin).filter(|node| node.attribute("test").is_none())
                {
                    self.errors.add(earlier, "src-element.5", "only the last alternative may lack a `test`".to_owned());
                }
                element.alternatives.push(self.alternative(child));
            } else if child.has("ref") {
                self.identity_references.push((child, id, None));
            } else if let Some(category) = category(child.tag()) {
                element.identities.extend(self.identity_constraint(child, category, id));
            }
        }
        self.schema[id] = element;
    }

    /// Gives each member of a substitution group that states no type that of its first head.
    pub(super) fn inherit_types(&mut self) {
        let mut untyped: foldhash::HashSet<_> = self.untyped_members.iter().copied().collect();
        for &member in &self.untyped_members {
            let (mut chain, mut next) = (Vec::new(), member);
            while untyped.remove(&next) {
                chain.push(next);
                next = self.schema[next].heads[0];
            }
            let type_id = self.schema[next].type_id;
            chain.into_iter().for_each(|element| self.schema[element].type_id = type_id);
        }
    }

    fn alternative(&mut self, source: Source<'a>) -> Alternative {
        let type_id = self.declared_type(source, "type").unwrap_or_else(|| {
            self.errors.add(source.node, "src-ta", "an alternative needs `type` or a type of its own".to_owned());
            TypeId::MISSING
        });
        Alternative { test: self.test(source), type_id, origin: source.origin() }
    }

    fn identity_constraint(
        &mut self,
        source: Source<'a>,
        category: Category,
        element: ElementId,
    ) -> Option<IdentityId> {
        let name = self.schema.symbols.intern(source.document.target, source.get("name")?);
        let paths: Vec<_> = source.children().map(|child| self.paths(child)).collect();
        let mut paths = paths.into_iter();
        let (selector, origin) = (paths.next()?, source.origin());
        let constraint = IdentityConstraint {
            name,
            origin,
            category,
            selector,
            fields: paths.collect(),
            refers_to: None,
            is_referenced: false,
        };
        let id = constraint.add_to(&mut self.schema);
        if let Some(first) =
            self.identities.insert(name, id).and_then(|first| self.schema.node(self.schema[first].origin))
        {
            let message = format!("the identity constraint {} is defined twice", self.schema.quoted_name(name));
            self.errors.add(source.at("name"), "sch-props-correct.2", message).relate(first, "also defined here");
        }
        if category == Category::KeyRef {
            self.identity_references.push((source, element, Some(id)));
        }
        Some(id)
    }

    /// From `xs:selector` or `xs:field`.
    fn paths(&mut self, source: Source<'a>) -> Paths {
        let Some(text) = source.get("xpath") else { return Paths::default() };
        let default_namespace = self.xpath_default_namespace(source);
        let (symbols, allows_attributes) = (&mut self.schema.symbols, source.tag() == Tag::Field);
        let parsed = PathParser { scope: source.node, default_namespace, allows_attributes, symbols }.parse(text);
        parsed.unwrap_or_else(|reason| {
            let message = format!("{} is not a valid {}: {reason}", quoted(text), source.node.local_name());
            self.errors.add(
                source.at("xpath"),
                if allows_attributes { "c-fields-xpaths" } else { "c-selector-xpath" },
                message,
            );
            Paths::default()
        })
    }

    pub(super) fn resolve_identity_references(&mut self) {
        for (source, element, keyref) in std::mem::take(&mut self.identity_references) {
            let Some(reference) = source.reference(if keyref.is_some() { "refer" } else { "ref" }) else { continue };
            let Some(name) = self.expand_visible(reference) else { continue };
            let target =
                self.identities.get(&name).map(|&id| (id, self.schema[id].category, self.schema[id].fields.len()));
            let problem = match (target, keyref) {
                (None, _) => "is not defined",
                (Some((id, found, _)), None) if Some(found) == category(source.tag()) => {
                    self.schema[element].identities.push(id);
                    continue;
                }
                (Some(_), None) => "is of another kind",
                (Some((_, Category::KeyRef, _)), Some(_)) => "is a keyref, not a key",
                (Some((_, _, fields)), Some(keyref)) if fields != self.schema[keyref].fields.len() => {
                    "has another number of fields"
                }
                (Some((id, ..)), Some(keyref)) => {
                    self.schema[keyref].refers_to = Some(id);
                    self.schema[id].is_referenced = true;
                    continue;
                }
            };
            let message = format!("the identity constraint {} {problem}", quoted(reference.text));
            self.errors.add(
                reference.node(),
                if target.is_none() { "src-resolve" } else { "c-props-correct" },
                message,
            );
        }
    }
}
