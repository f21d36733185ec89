//! Finds the declaration and the type that govern an element.

use super::report::{self, Finding};
use super::{Governed, Run};
use crate::datatypes::{Version, parse_boolean, quoted};
use crate::diagnostic::suggest;
use crate::validators::xsd::components::{Methods, Origin, TypeId, WildcardId};
use crate::validators::xsd::symbols::{Symbol, XSI};
use crate::validators::xsd::wildcard::{ProcessContents, sorted};
use crate::xml::{Node, NodeId, chars};

impl<'a> Run<'a> {
    pub(super) fn enter_root(&mut self, root: Node<'a>) -> NodeId {
        self.enter_global(root.id(), ProcessContents::Strict)
    }

    pub(super) fn enter_by_wildcard(&mut self, element: NodeId, wildcard: WildcardId) -> NodeId {
        let process = self.schema[wildcard].process;
        if process == ProcessContents::Skip {
            return self.document.subtree_end(element);
        }
        if self.schema.version == Version::V1_1 {
            self.check_consistent_type(element);
        }
        self.enter_global(element, process)
    }

    fn enter_global(&mut self, element: NodeId, process: ProcessContents) -> NodeId {
        let declaration = self.schema.global_elements.get(&self.name(element).symbol).copied();
        if declaration.is_none() && process == ProcessContents::Strict && self.xsi(element, "type").is_none() {
            if !self.unavailable.contains(&self.document.node(element).namespace_uri()) {
                self.report_undeclared(self.document.node(element));
            }
            return self.skip(element);
        }
        self.enter(element, declaration)
    }

    fn xsi(&self, element: NodeId, local: &str) -> Option<Node<'a>> {
        self.has_xsi.then(|| self.document.node(element).attribute_ns(XSI, local))?
    }

    /// An element that a wildcard matches must have a type that fits any declaration of its name in the same model.
    fn check_consistent_type(&mut self, element: NodeId) {
        let (schema, name, node) = (self.schema, self.name(element).symbol, self.document.node(element));
        let Some(parent) = self.open.last().filter(|_| name != Symbol::UNKNOWN) else { return };
        let mut models = schema.ancestry(parent.governed.type_id).filter_map(|id| schema[id].model());
        let Some(local) = models.find_map(|model| self.automata.get(model, schema).declaration(name)) else { return };
        let stated = self.xsi(element, "type").and_then(|attribute| self.named_type(attribute));
        let governing = stated.or_else(|| Some(schema[*schema.global_elements.get(&name)?].type_id));
        if governing.is_some_and(|governing| !schema.is_derived(governing, schema[local].type_id, Methods::NONE)) {
            let name = quoted(node.qualified_name());
            let message = format!(
                "{name} matches a wildcard, with a type that does not fit its declaration in the same content model"
            );
            self.report(Finding::new(report::TYPE, "cvc-complex-type.5", node, schema[local].origin), message);
        }
    }

    fn named_type(&self, attribute: Node<'a>) -> Option<TypeId> {
        let (prefix, local) = chars::split_qname(chars::trim(attribute.value()))?;
        let uri = attribute.resolve_prefix(prefix).or(prefix.is_empty().then_some(""))?;
        self.schema.global_types.get(&self.schema.symbols.find_name(uri, local).symbol).copied()
    }

    /// The governing type, and whether the element is nil. `None` if it has been reported and cannot be checked.
    #[inline(never)]
    pub(super) fn select_type(&mut self, governed: Governed) -> Option<(TypeId, bool)> {
        let (schema, node) = (self.schema, self.document.node(governed.element));
        let declaration = governed.declaration.map(|id| &schema[id]);
        let origin = declaration.map_or(Origin::BUILT_IN, |declaration| declaration.origin);
        let name = || quoted(node.qualified_name());
        if let Some(head) = declaration.filter(|declaration| declaration.is_abstract) {
            let members = head.substitutes.iter().map(|&id| &schema[id]).filter(|member| !member.is_abstract);
            let advice = self.advise(node, members.map(|member| member.name), "use");
            self.report(
                Finding::new(report::TYPE, "cvc-elt.2", node, origin),
                format!("{} is abstract{advice}", name()),
            );
            return None;
        }
        let mut type_id = match declaration {
            Some(declaration) if !declaration.alternatives.is_empty() => self.choose_alternative(node, declaration),
            _ => governed.type_id,
        };
        if let Some(attribute) = self.xsi(governed.element, "type") {
            let blocked = declaration.map_or(Methods::NONE, |declaration| declaration.blocks | schema[type_id].blocks);
            type_id = self.stated_type(attribute, type_id, blocked, origin)?;
        }
        if schema[type_id].is_abstract {
            let advice = self.advise(node, self.concrete_types(type_id), "set `xsi:type` to");
            let kind = schema.describe_type(type_id);
            let message = format!("the type of {}, {kind}, is abstract{advice}", name());
            self.report(Finding::new(report::TYPE, "cvc-type.2", node, schema[type_id].origin), message);
            return None;
        }
        let (Some(attribute), Some(declaration)) = (self.xsi(governed.element, "nil"), declaration) else {
            return Some((type_id, false));
        };
        let is_nil = parse_boolean(chars::trim(attribute.value())) == Some(true);
        let problem = match declaration.value {
            _ if !declaration.is_nillable => "is not nillable",
            Some(value) if value.is_fixed && is_nil => "has a fixed value",
            _ => return Some((type_id, is_nil)),
        };
        let message = format!("{} {problem}, so it cannot have {}", name(), quoted(attribute.qualified_name()));
        self.report(Finding::new(report::TYPE, "cvc-elt.3", attribute, origin), message);
        Some((type_id, is_nil && node.children().next().is_none()))
    }

    fn stated_type(
        &mut self,
        attribute: Node<'a>,
        declared: TypeId,
        blocked: Methods,
        origin: Origin,
    ) -> Option<TypeId> {
        let (schema, text) = (self.schema, chars::trim(attribute.value()));
        let stated = self.named_type(attribute);
        let prefix = chars::split_qname(text).map(|(prefix, _)| prefix);
        if stated.is_none()
            && prefix
                .is_some_and(|prefix| self.unavailable.contains(&attribute.resolve_prefix(prefix).unwrap_or_default()))
        {
            return None;
        }
        self.budget.spend(schema[declared].simple_content().map_or(0, |content| u64::from(content.width) * 20));
        let problem = match stated {
            Some(stated) if schema.is_derived(stated, declared, blocked) => return Some(stated),
            Some(stated) if schema.is_derived(stated, declared, Methods::NONE) => "is blocked from standing in for",
            Some(_) => "is not derived from",
            None => "",
        };
        let element = attribute.parent().unwrap_or(attribute);
        let message = match chars::split_qname(text) {
            _ if stated.is_some() => {
                let advice = self.advise(element, self.concrete_types(declared), "use");
                format!("the type {} {problem} that of {}{advice}", quoted(text), quoted(element.qualified_name()))
            }
            Some((prefix, _)) if !prefix.is_empty() && attribute.resolve_prefix(prefix).is_none() => {
                format!("the prefix of the type {} is not declared", quoted(text))
            }
            split => {
                let local = split.map_or(text, |(_, local)| local);
                let known = self.concrete_types(declared);
                self.affords(suggest::cost(local, known.len()));
                let nearest = suggest::nearest(local, known.iter().map(|&name| schema.symbols.local(name)));
                let meant = [Some(local), nearest]
                    .into_iter()
                    .find_map(|wanted| known.iter().find(|&&name| Some(schema.symbols.local(name)) == wanted));
                let advice = meant.map(|&name| format!("; did you mean {}?", self.spell_in_full(name, element)));
                format!("the type {} is not defined{}", quoted(text), advice.unwrap_or_default())
            }
        };
        self.report(Finding::new(report::TYPE, "cvc-elt.4", attribute, origin), message);
        None
    }

    /// The names of the types that can stand in for `base`, for a message.
    fn concrete_types(&self, base: TypeId) -> Vec<Symbol> {
        let schema = self.schema;
        let all = self
            .affords(schema.global_types.len() as u64 * 100)
            .then(|| schema.global_types.iter())
            .into_iter()
            .flatten();
        let usable =
            all.filter(|(_, id)| !schema[**id].is_abstract && schema.is_derived(**id, base, schema[base].blocks));
        sorted(usable.map(|(name, _)| *name))
    }

    fn report_undeclared(&mut self, element: Node<'a>) {
        let schema = self.schema;
        let all = self
            .affords(schema.global_elements.len() as u64 * 100)
            .then(|| schema.global_elements.iter())
            .into_iter()
            .flatten();
        let declared = sorted(all.filter(|(_, id)| !schema[**id].is_abstract).map(|(name, id)| (*id, *name)));
        let declared: Vec<_> = declared.into_iter().map(|(_, name)| name).collect();
        let name = quoted(element.qualified_name());
        let message = match self.near_miss(element, &declared) {
            Some((_, message)) => message,
            None if !self.open.is_empty() => {
                format!("{name} is not declared, though the wildcard that it matches requires that")
            }
            None if declared.iter().all(|&name| schema.symbols.uri_of(name) != element.namespace_uri())
                && self.explains() =>
            {
                format!(
                    "{name} is not declared; the schema has no elements in {}",
                    report::namespace(element.namespace_uri())
                )
            }
            None => {
                let neighbours =
                    declared.into_iter().filter(|&name| schema.symbols.uri_of(name) == element.namespace_uri());
                format!("{name} is not declared{}", self.advise(element, neighbours, "expected"))
            }
        };
        let origin = self.open.last().map_or(Origin::BUILT_IN, |parent| schema[parent.governed.type_id].origin);
        self.report(Finding::new(report::ELEMENT, "cvc-elt.1", element, origin), message);
    }
}
