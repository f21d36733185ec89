//! The constraints on element and attribute declarations.

use foldhash::HashSet;

use super::Checker;
use crate::datatypes::{AtomicType, FacetKind, Value, Variety, Version, quoted};
use crate::validators::xsd::components::{
    Attribute, Content, Element, ElementId, Methods, Origin, Prefixes, Schema, Type, TypeId, ValueConstraint,
};
use crate::validators::xsd::errors::Errors;
use crate::validators::xsd::limits::Budget;

pub fn link_substitution_groups(schema: &mut Schema, errors: &mut Errors, budget: &mut Budget) {
    let mut reached = HashSet::default();
    for member in (0..schema.elements.len() as u32).map(ElementId) {
        let mut pending = schema[member].heads.clone();
        reached.clear();
        while let Some(head) = pending.pop() {
            if head == member {
                let message = format!("{} is in its own substitution group", schema.quoted_name(schema[member].name));
                schema.node(schema[member].origin).map(|node| errors.add(node, "e-props-correct.6", message));
            } else if reached.insert(head) && budget.spend_on_components(1 + schema[head].heads.len() / 8) {
                pending.extend(&schema[head].heads);
                if schema.is_substitutable(member, head) {
                    schema[head].substitutes.push(member);
                }
            }
        }
    }
}

pub fn mark_referring_defaults(schema: &mut Schema, budget: &mut Budget) {
    for id in (0..schema.types.len() as u32).map(TypeId) {
        let refers = |attribute: &Attribute| {
            attribute.value.is_some()
                && schema[attribute.type_id].simple_content().is_some_and(|content| content.has_references)
        };
        schema[id].has_referring_defaults =
            budget.spend(schema[id].attributes.len() as u64) && schema[id].attributes.iter().any(refers);
    }
}

impl<'a> Checker<'a> {
    pub(super) fn check_declarations(&mut self) {
        let schema = self.schema;
        for element in &schema.elements {
            self.check_element(element);
        }
        for attribute in schema.global_attributes.values() {
            self.check_value_constraint(attribute.type_id, attribute.value, attribute.origin);
        }
    }

    fn check_element(&mut self, element: &Element) {
        let schema = self.schema;
        self.check_value_constraint(element.type_id, element.value, element.origin);
        for head in element.heads.iter().map(|&head| &schema[head]) {
            if !schema.is_derived(element.type_id, head.type_id, head.finals) {
                let problem = match schema.is_derived(element.type_id, head.type_id, Methods::NONE) {
                    true => "is derived in a way that `final` forbids",
                    false => "is not derived",
                };
                let [member, name] = [element.name, head.name].map(|name| schema.quoted_name(name));
                let message =
                    format!("the type of {member} {problem} from that of {name}, the head of its substitution group");
                self.report_pair([element.origin, head.origin], "the head", "e-props-correct.4", message);
            }
        }
        for alternative in &element.alternatives {
            let id = alternative.type_id;
            if self.atomic_type(id) != Some(AtomicType::Error)
                && !schema.is_derived(id, element.type_id, element.blocks)
            {
                let [own, declared] = [id, element.type_id].map(|id| schema.describe_type(id));
                self.report(
                    alternative.origin,
                    "e-props-correct.7",
                    format!("{own} cannot stand in for {declared}, the element's type"),
                );
            }
        }
    }

    fn atomic_type(&self, id: TypeId) -> Option<AtomicType> {
        if let Variety::Atomic(kind) = self.schema[id].simple_content()?.datatype.variety() {
            Some(*kind)
        } else {
            None
        }
    }

    fn check_value_constraint(&mut self, type_id: TypeId, value: Option<ValueConstraint>, declaration: Origin) {
        let (schema, is_1_0) = (self.schema, self.schema.version == Version::V1_0);
        let definition = &schema[type_id];
        if self.atomic_type(type_id) == Some(AtomicType::Notation)
            && definition.simple_content().is_some_and(|content| !content.datatype.has_facet(FacetKind::Enumeration))
            && is_1_0
        {
            let message = "`xs:NOTATION` can be used only through a restriction that lists notations";
            self.report(declaration, "enumeration-required-notation", message.to_owned());
        }
        let Some(value) = value.filter(|_| !definition.is_faulty) else { return };
        let node = schema.value_node(value);
        let (text, context) = (node.value(), Prefixes(node));
        let message = match &definition.content {
            Content::Simple(_) if is_1_0 && self.atomic_type(type_id) == Some(AtomicType::Id) => {
                return self.errors.add_needs_1_1(node, "a default or fixed value for an ID");
            }
            Content::Simple(content) => {
                if !self.budget.spend(content.steps_to_check(text)) || content.datatype.accepts(text, &context) {
                    return;
                }
                let reason = content.datatype.explain(text, &context, content.datatype.suggests_cheaply(text)).reason;
                format!("{} is not a valid value of its type: {reason}", quoted(text))
            }
            Content::Elements(model) if model.is_mixed && schema.is_emptiable(&model.particle) => return,
            _ => format!("`{}` needs a type that allows text alone", node.local_name()),
        };
        self.report(value.origin, "cos-valid-default", message);
    }

    pub(super) fn check_attribute_uses(&mut self, holder: &Type) {
        let schema = self.schema;
        let inherited = &schema[holder.base];
        if std::sync::Arc::ptr_eq(&holder.attributes, &inherited.attributes) {
            return;
        }
        for attribute in holder.attributes.iter() {
            if inherited.attribute(attribute.name).is_some_and(|other| other.origin == attribute.origin) {
                continue;
            }
            let is_reference = schema.node(attribute.origin).is_some_and(|node| node.attribute("ref").is_some());
            let declared = schema.global_attributes.get(&attribute.name).filter(|_| is_reference);
            if declared.is_none() || attribute.value.is_some() {
                self.check_value_constraint(attribute.type_id, attribute.value, attribute.origin);
            }
            if let Some(declared) = declared
                && !self.keeps_fixed_value((attribute.type_id, attribute.value), (declared.type_id, declared.value))
            {
                let message =
                    format!("the value of {} is fixed where it is declared", schema.quoted_name(attribute.name));
                self.report_pair([attribute.origin, declared.origin], "declared here", "au-props-correct.2", message);
            }
        }
        let is_id = |attribute: &&Attribute| self.atomic_type(attribute.type_id) == Some(AtomicType::Id);
        if schema.version == Version::V1_0
            && let Some(second) =
                holder.attributes.iter().filter(is_id).nth(1).and_then(|second| schema.node(second.origin))
        {
            self.errors.add_needs_1_1(second, "a second ID attribute");
        }
    }

    /// Whether the first of two declarations fixes the value that the second does, if that fixes one.
    pub(super) fn keeps_fixed_value(
        &self,
        (derived_type, derived): (TypeId, Option<ValueConstraint>),
        (base_type, base): (TypeId, Option<ValueConstraint>),
    ) -> bool {
        let Some(base) = base.filter(|base| base.is_fixed) else { return true };
        let value = |type_id: TypeId, constraint| {
            let node = self.schema.value_node(constraint);
            let typed = self.schema[type_id]
                .simple_content()
                .and_then(|content| content.datatype.value(node.value(), &Prefixes(node)));
            typed.unwrap_or(Value::String(node.value().into(), AtomicType::String))
        };
        derived.is_some_and(|derived| {
            derived.is_fixed
                && [derived_type, base_type].into_iter().any(|id| value(id, derived) == value(base_type, base))
        })
    }

    /// Whether two elements have equivalent type tables.
    pub(super) fn have_same_alternatives(&self, one: &Element, other: &Element) -> bool {
        let schema = self.schema;
        let test = |origin| schema.node(origin).and_then(|node| node.attribute_value("test"));
        one.alternatives.len() == other.alternatives.len()
            && one
                .alternatives
                .iter()
                .zip(&other.alternatives)
                .all(|(one, other)| one.type_id == other.type_id && test(one.origin) == test(other.origin))
    }
}
