//! Attribute declarations, attribute uses and attribute groups.

use foldhash::HashSet;

use super::composition::SymbolSpace;
use super::source::Source;
use super::tags::Tag;
use super::{Builder, Built, built_in};
use crate::validators::xsd::components::{Attribute, Component, Content, Methods, Type, TypeId, ValueConstraint};
use crate::validators::xsd::constraints::Redefinition;
use crate::validators::xsd::symbols::{Namespace, Symbol};
use crate::validators::xsd::wildcard::Wildcard;

/// The attributes that a group or a type has of its own.
#[derive(Default)]
pub struct AttributeGroup {
    uses: Vec<Attribute>,
    prohibited: Vec<Symbol>,
    wildcard: Option<Wildcard>,
    /// The groups that it refers to, which in 1.1 may lead back to it.
    groups: Vec<usize>,
    /// The group that it redefines without referring to it, and so has to restrict.
    restricts: Option<usize>,
}

/// Uses sorted by name, and the wildcard.
type Attributes = (Vec<Attribute>, Option<Wildcard>);

impl<'a> Builder<'a> {
    pub(super) fn global_attribute(&mut self, index: usize) -> Attribute {
        if let Built::Attribute(attribute) = self.built[index] {
            return attribute;
        }
        let definition = self.composition.definitions[index];
        let attribute = self.attribute_declaration(definition.source, definition.key.1);
        self.schema.global_attributes.insert(attribute.name, attribute);
        self.built[index] = Built::Attribute(attribute);
        attribute
    }

    fn attribute_declaration(&mut self, source: Source<'a>, name: Symbol) -> Attribute {
        if self.schema.symbols.local(name) == "xmlns" {
            self.errors.add(source.at("name"), "no-xmlns", "an attribute cannot be named `xmlns`".to_owned());
        } else if self.schema.symbols.name(name).namespace == Namespace::XSI {
            self.errors.add(source.node, "no-xsi", "no attribute can be declared in the `xsi` namespace".to_owned());
        }
        let mut type_id = self.declared_type(source, "type").unwrap_or(TypeId::ANY_SIMPLE);
        if type_id != TypeId::MISSING && !self.schema[type_id].is_simple {
            let message =
                format!("{} is not a simple type, which an attribute needs", self.schema.describe_type(type_id));
            self.errors.add(source.at("type"), "src-resolve", message);
            type_id = TypeId::MISSING;
        }
        let (value, is_inheritable) = (self.value_constraint(source), source.flag("inheritable"));
        Attribute { name, origin: source.origin(), type_id, value, is_required: false, is_inheritable }
    }

    pub(super) fn value_constraint(&mut self, source: Source<'a>) -> Option<ValueConstraint> {
        let (default, fixed) = (source.attribute("default"), source.attribute("fixed"));
        if let (Some(default), Some(_)) = (default, fixed) {
            let constraint = format!("src-{}.1", source.node.local_name());
            self.errors.add(default, &constraint, "`default` and `fixed` cannot both be given".to_owned());
        }
        Some(ValueConstraint { origin: source.origin_of(fixed.or(default)?), is_fixed: fixed.is_some() })
    }

    /// The name of a local element or attribute.
    pub(super) fn local_name(&mut self, source: Source<'a>, is_qualified_by_default: bool) -> Option<Symbol> {
        let (target, form) = (source.document.target, source.get("form"));
        let namespace = match source.get("targetNamespace").map(|uri| self.schema.symbols.intern_namespace(uri)) {
            Some(namespace) => {
                let holders =
                    std::iter::successors(Some(source), |node| Some(node.parent()).filter(|up| up.node != node.node));
                let restriction = holders
                    .take_while(|node| node.tag() != Tag::ComplexType)
                    .find(|node| node.tag() == Tag::Restriction);
                let base = restriction.and_then(|restriction| self.expand(restriction.reference("base")?));
                let is_in_restriction = base.is_some_and(|base| Some(base) != self.schema[TypeId::ANY].name);
                if form.is_some() || (namespace != target && !is_in_restriction) {
                    let message =
                        "`targetNamespace` excludes `form`, and may name another namespace only in a restriction";
                    self.errors.add(
                        source.at("targetNamespace"),
                        "src-element.4 or src-attribute.6",
                        message.to_owned(),
                    );
                }
                namespace
            }
            None if form.map_or(is_qualified_by_default, |form| form == "qualified") => target,
            None => Namespace::ABSENT,
        };
        Some(self.schema.symbols.intern(namespace, source.get("name")?))
    }

    fn attribute_use(&mut self, source: Source<'a>) -> Option<Attribute> {
        let mut attribute = match source.reference("ref") {
            Some(reference) => {
                let name = self.expand_visible(reference)?;
                let declared = match self.schema.global_attributes.get(&name) {
                    Some(declared) => *declared,
                    None => {
                        self.resolve(SymbolSpace::Attribute, reference).map(|index| self.global_attribute(index))?
                    }
                };
                let value = self.value_constraint(source).or(declared.value);
                let is_inheritable = source.boolean("inheritable").unwrap_or(declared.is_inheritable);
                Attribute { origin: source.origin(), value, is_inheritable, ..declared }
            }
            None => {
                let name = self.local_name(source, source.document.qualifies_attributes)?;
                self.attribute_declaration(source, name)
            }
        };
        let usage = source.get("use").unwrap_or("optional");
        let forbidden = ["default", "fixed"].into_iter().find(|&name| {
            source.has(name)
                && if name == "default" { usage != "optional" } else { usage == "prohibited" && !self.is_1_0() }
        });
        if let Some(name) = forbidden {
            self.errors.add(
                source.at(name),
                "src-attribute.2",
                format!("an attribute that is {usage} cannot have `{name}`"),
            );
        }
        attribute.is_required = usage == "required";
        self.schema.has_inheritable_attributes |= attribute.is_inheritable;
        Some(attribute)
    }

    fn own_attributes(&mut self, holder: Source<'a>) -> AttributeGroup {
        let mut group = AttributeGroup::default();
        for child in holder.children() {
            match child.tag() {
                Tag::Attribute => match self.attribute_use(child) {
                    Some(attribute) if child.get("use") == Some("prohibited") => group.prohibited.push(attribute.name),
                    attribute => group.uses.extend(attribute),
                },
                Tag::AttributeGroup => group.groups.extend(self.referenced_group(child, "ref")),
                Tag::AnyAttribute => group.wildcard = Some(self.wildcard(child)),
                _ => {}
            }
        }
        group
    }

    fn referenced_group(&mut self, source: Source<'a>, attribute: &'static str) -> Option<usize> {
        let definition = self.resolve(SymbolSpace::AttributeGroup, source.reference(attribute)?)?;
        if let Built::AttributeGroup(group) = self.built[definition] { Some(group) } else { None }
    }

    pub(super) fn default_attributes(&mut self, root: Source<'a>) -> Option<usize> {
        self.referenced_group(root, "defaultAttributes")
    }

    pub(super) fn build_attribute_group(&mut self, index: usize, id: usize) {
        let definition = self.composition.definitions[index];
        self.redefining = definition.original.map(|_| (index, 0));
        let mut group = self.own_attributes(definition.source);
        match (self.redefining.take(), definition.original.map(|original| self.built[original])) {
            (Some((_, 0)), Some(Built::AttributeGroup(original))) => group.restricts = Some(original),
            (Some((_, 2..)), _) => {
                let message = "a redefined attribute group may refer to itself only once";
                self.errors.add(definition.source.node, "src-redefine.7.1", message.to_owned());
            }
            _ => {}
        }
        self.attribute_groups[id] = group;
    }

    /// Checks each group whether or not a type uses it.
    pub(super) fn check_attribute_groups(&mut self) {
        for (index, definition) in self.composition.definitions.iter().enumerate() {
            let Built::AttributeGroup(id) = self.built[index] else { continue };
            let source = definition.source;
            if self.is_1_0() && self.reachable_groups(self.attribute_groups[id].groups.clone()).contains(&id) {
                self.errors.add_needs_1_1(source.node, "an attribute group that contains itself");
            }
            let [new, old] = [Some(id), self.attribute_groups[id].restricts].map(|group| {
                let attributes = self.collect(AttributeGroup { groups: vec![group?], ..Default::default() }, source);
                let mut holder = Type { origin: source.origin(), ..built_in::complex(TypeId::ANY, Content::Empty) };
                self.set_attributes(&mut holder, attributes);
                Some(Box::new(holder))
            });
            self.redefinitions.extend(new.map(|new| Redefinition::AttributeGroup { new, old }));
        }
    }

    /// In document order, each once.
    fn reachable_groups(&mut self, mut pending: Vec<usize>) -> Vec<usize> {
        let (mut seen, mut reached) = (HashSet::default(), Vec::new());
        pending.reverse();
        while let Some(id) = pending.pop() {
            let group = &self.attribute_groups[id];
            let size = 1 + group.uses.len() + group.groups.len() + group.wildcard.as_ref().map_or(0, Wildcard::size);
            if seen.insert(id) && self.budget.spend_on_components(size) {
                reached.push(id);
                pending.extend(group.groups.iter().rev());
            }
        }
        reached
    }

    /// Adds the attributes of the groups that `own` refers to.
    fn collect(&mut self, own: AttributeGroup, at: Source<'a>) -> Attributes {
        let AttributeGroup { mut uses, mut wildcard, groups, .. } = own;
        let own_size = wildcard.as_ref().map(Wildcard::size);
        for id in self.reachable_groups(groups) {
            let group = &self.attribute_groups[id];
            uses.extend(&group.uses);
            wildcard = match (wildcard, &group.wildcard) {
                (Some(one), Some(other)) => Some(one.intersection(other, &self.schema.symbols)),
                (one, other) => one.or_else(|| other.clone()),
            };
        }
        if wildcard.as_ref().map(Wildcard::size) != own_size {
            self.require_expressible(wildcard.as_ref(), at);
        }
        (self.distinct(uses), wildcard)
    }

    fn distinct(&mut self, mut uses: Vec<Attribute>) -> Vec<Attribute> {
        uses.sort_by_key(|attribute| attribute.name);
        uses.dedup_by(|second, first| {
            if second.name == first.name
                && second.origin != first.origin
                && let Some((second_node, first_node)) =
                    self.schema.node(second.origin).zip(self.schema.node(first.origin))
            {
                let message =
                    format!("the attribute {} is declared twice for one element", self.schema.quoted_name(first.name));
                self.errors.add(second_node, "ct-props-correct.4", message).relate(first_node, "also declared here");
            }
            second.name == first.name
        });
        uses
    }

    fn require_expressible(&mut self, wildcard: Option<&Wildcard>, at: Source<'a>) {
        if self.is_1_0() && wildcard.is_some_and(|wildcard| !wildcard.is_expressible_in_1_0()) {
            self.errors.add_needs_1_1(at.node, "the combination of these attribute wildcards");
        }
    }

    fn set_attributes(&mut self, holder: &mut Type, (uses, wildcard): Attributes) {
        self.budget.spend_on_components(uses.len() + wildcard.as_ref().map_or(0, Wildcard::size));
        holder.required_attributes = uses.iter().filter(|attribute| attribute.is_required).count() as u32;
        holder.attribute_wildcard = wildcard.map(|wildcard| wildcard.add_to(&mut self.schema));
        holder.attributes = uses.into();
    }

    /// Gives a complex type its own attributes, which are the children of `body`, and those that it inherits.
    pub(super) fn add_attributes(&mut self, built: &mut Type, source: Source<'a>, body: Source<'a>) {
        let mut own = self.own_attributes(body);
        if source.boolean("defaultAttributesApply") != Some(false) {
            let root = Source::root(self.composition.files[source.document.file as usize], source.document);
            own.groups.extend(self.default_attributes(root));
        }
        let (base, is_extension) = (&self.schema[built.base], built.method == Methods::EXTENSION);
        if own.uses.is_empty() && own.groups.is_empty() && own.prohibited.is_empty() && own.wildcard.is_none() {
            (built.attributes, built.required_attributes) = (base.attributes.clone(), base.required_attributes);
            built.attribute_wildcard = base.attribute_wildcard.filter(|_| is_extension);
            return;
        }
        let prohibited: HashSet<_> = std::mem::take(&mut own.prohibited).into_iter().collect();
        let (own_uses, mut wildcard) = self.collect(own, body);
        let base = &self.schema[built.base];
        let is_inherited = |inherited: &&Attribute| {
            let is_replaced = own_uses.binary_search_by_key(&inherited.name, |attribute| attribute.name).is_ok();
            is_extension || !(is_replaced || prohibited.contains(&inherited.name))
        };
        let uses = base.attributes.iter().filter(is_inherited).chain(&own_uses).copied().collect();
        if let Some(inherited) = base.attribute_wildcard.filter(|_| is_extension).map(|id| &self.schema[id]) {
            wildcard =
                Some(wildcard.map_or_else(|| inherited.clone(), |own| own.union(inherited, &self.schema.symbols)));
            self.require_expressible(wildcard.as_ref(), body);
        }
        let uses = self.distinct(uses);
        self.set_attributes(built, (uses, wildcard));
    }
}
