//! The attributes of an element.

use super::report::{self, Finding};
use super::{Governed, Run};
use crate::datatypes::{AtomicType, Variety, Version, quoted};
use crate::validators::xsd::components::{Attribute, Type};
use crate::validators::xsd::symbols::{Name, Symbol};
use crate::validators::xsd::wildcard::ProcessContents;
use crate::xml::{Node, NodeId, NodeKind};

impl<'a> Run<'a> {
    /// Gives the id of the element's first child, or else `end`.
    #[inline]
    pub(super) fn check_attributes(&mut self, governed: Governed, end: NodeId) -> NodeId {
        let definition = &self.schema[governed.type_id];
        let (mut next, mut required, mut meant) = (governed.element + 1, 0, Vec::new());
        while next < end && self.document.kind(next) == NodeKind::Attribute {
            let name = self.name(next);
            match definition.attribute(name.symbol) {
                Some(attribute) => {
                    required += u32::from(attribute.is_required);
                    self.check_attribute(next, attribute);
                }
                None => meant.extend(self.check_undeclared(self.document.node(next), name, definition)),
            }
            next += 1;
        }
        if required < definition.required_attributes || definition.has_referring_defaults {
            self.check_absent(self.document.node(governed.element), definition, &meant);
        }
        next
    }

    #[inline]
    fn check_attribute(&mut self, id: NodeId, attribute: &'a Attribute) {
        self.annotations.set_type(id, attribute.type_id);
        let Some(content) = self.schema[attribute.type_id].simple_content() else { return };
        if attribute.value.is_some_and(|value| value.is_fixed) || !content.datatype.accepts_any_text() {
            let node = self.document.node(id);
            self.check_value(
                node,
                node.value().into(),
                content,
                attribute.value.map(|value| (value, content)),
                attribute.origin,
            );
        }
    }

    /// Gives the declared attribute that a reported one was probably meant to be.
    fn check_undeclared(&mut self, node: Node<'a>, name: Name, definition: &'a Type) -> Option<Symbol> {
        let schema = self.schema;
        let global = schema.global_attributes.get(&name.symbol);
        let wildcard = definition.attribute_wildcard.map(|id| &schema[id]);
        let allowing =
            wildcard.filter(|wildcard| wildcard.allows(name) && !(wildcard.excludes_defined && global.is_some()));
        match (allowing.map(|wildcard| wildcard.process), global) {
            (_, Some(global)) if name.symbol.is_xsi() => self.check_attribute(node.id(), global),
            (Some(ProcessContents::Skip), _) | (Some(ProcessContents::Lax), None) => {}
            (Some(_), None) if self.unavailable.contains(&node.namespace_uri()) => {}
            (Some(_), Some(global)) => {
                self.check_attribute(node.id(), global);
                if schema.version == Version::V1_0 {
                    self.check_single_id(node, global, definition);
                }
            }
            (process, _) => return self.report_attribute(node, definition, process.is_some()),
        }
        None
    }

    /// In 1.0, a wildcard must not give an element a second ID attribute.
    fn check_single_id(&mut self, node: Node<'a>, declaration: &Attribute, definition: &Type) {
        let schema = self.schema;
        let is_id = |attribute: &Attribute| {
            let content = schema[attribute.type_id].simple_content();
            content.is_some_and(|content| matches!(content.datatype.variety(), Variety::Atomic(AtomicType::Id)))
        };
        let earlier = node.parent().into_iter().flat_map(Node::attributes).take_while(|&other| other != node);
        let earlier = earlier.filter_map(|other| schema.global_attributes.get(&self.name(other.id()).symbol));
        if is_id(declaration) && definition.attributes.iter().chain(earlier).any(is_id) {
            let message = format!(
                "{} is a second ID attribute, which XML Schema 1.0 does not allow",
                quoted(node.qualified_name())
            );
            self.report(Finding::new(report::ATTRIBUTE, "cvc-complex-type.5", node, declaration.origin), message);
        }
    }

    #[cold]
    fn report_attribute(&mut self, node: Node<'a>, definition: &'a Type, matches_wildcard: bool) -> Option<Symbol> {
        let element = node.parent()?;
        let absent: Vec<_> = if self.affords(definition.attributes.len() as u64 * 50) {
            self.absent(element, definition).map(|attribute| attribute.name).collect()
        } else {
            Vec::new()
        };
        let (name, owner) = (quoted(node.qualified_name()), quoted(element.qualified_name()));
        let (meant, message) = match self.near_miss(node, &absent) {
            Some((meant, message)) => (Some(meant), message),
            None if matches_wildcard => (
                None,
                format!(
                    "the attribute {name} is not declared, though the wildcard that it matches on {owner} requires that"
                ),
            ),
            None => {
                let advice = self.advise(node, absent.iter().copied(), "expected");
                (self.nearest(node, &absent), format!("the attribute {name} is not allowed on {owner}{advice}"))
            }
        };
        self.ids.unchecked.push(node.id()..node.id() + 1);
        self.report(Finding::new(report::ATTRIBUTE, "cvc-complex-type.3", node, definition.origin), message);
        meant
    }

    /// The attribute uses that an element does not have.
    pub(super) fn absent(
        &self,
        element: Node<'a>,
        definition: &'a Type,
    ) -> impl Iterator<Item = &'a Attribute> + use<'a> {
        let mut present: smallvec::SmallVec<[Symbol; 8]> =
            element.attributes().map(|attribute| self.name(attribute.id()).symbol).collect();
        present.sort_unstable();
        definition.attributes.iter().filter(move |attribute| present.binary_search(&attribute.name).is_err())
    }

    fn check_absent(&mut self, element: Node<'a>, definition: &'a Type, meant: &[Symbol]) {
        self.budget.spend(definition.attributes.len() as u64 * 10);
        let mut missing: Vec<&Attribute> = Vec::new();
        for attribute in self.absent(element, definition) {
            let content = self.schema[attribute.type_id].simple_content().filter(|content| content.has_references);
            match attribute.value.zip(content) {
                _ if attribute.is_required => missing.extend((!meant.contains(&attribute.name)).then_some(attribute)),
                Some((value, content)) => self.check_default(element, element, value, content),
                None => {}
            }
        }
        if let Some(first) = missing.first() {
            let names = report::enumerate(
                missing.iter().map(|attribute| self.spell(attribute.name, element, true)),
                missing.len(),
            );
            let plural = if missing.len() == 1 { "" } else { "s" };
            let message = format!("{} lacks the attribute{plural} {names}", quoted(element.qualified_name()));
            self.report(Finding::new(report::ATTRIBUTE, "cvc-complex-type.4", element, first.origin), message);
        }
    }
}
