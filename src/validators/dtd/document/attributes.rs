//! Checks attributes against their declarations, and references against IDs.

use std::collections::hash_map::Entry;

use super::{ElementType, Symbols, UNKNOWN, Validation};
use crate::diagnostic::{Diagnostic, Span, quoted};
use crate::xml::dtd::declarations::{AttributeDeclaration, AttributeType, DefaultDecl, Subset};
use crate::xml::tree::{Binding, Record, flags};
use crate::xml::{Node, NodeId, NodeKind, XINCLUDE_NAMESPACE, chars};

const MAX_MISSING: usize = 20;

/// An attribute or a namespace declaration, which a DTD treats alike.
#[derive(Clone, Copy)]
pub enum AttributeRef<'a> {
    Attribute(NodeId),
    Namespace(&'a Binding),
}

impl<'a> Validation<'a> {
    /// Checks the attributes of the element `id`, and returns the id of the node after them.
    #[inline]
    pub(super) fn check_attributes(&mut self, element: NodeId, kind: &ElementType<'a>) -> NodeId {
        let document = self.document;
        let (mut id, mut required) = (element + 1, 0);
        while let Some(record) = document.records.get(id as usize).filter(|record| record.is(NodeKind::Attribute)) {
            let symbols = self.attribute_symbols(id, record);
            required += usize::from(
                self.check_attribute(kind, symbols, AttributeRef::Attribute(id), || document.value_of(record)),
            );
            id += 1;
        }
        if document.record(element).has(flags::DECLARES) {
            required += self.check_namespaces(element, kind);
        }
        if required < kind.required_attributes as usize {
            self.report_missing(document.node(element), kind);
        }
        if self.is_standalone {
            self.check_standalone_attributes(document.node(element));
        }
        id
    }

    #[inline]
    fn attribute_symbols(&mut self, id: NodeId, record: &Record) -> Symbols {
        let name = record.name() as usize;
        if let Some(known) = self.attribute_symbols[name].filter(|_| !record.has(flags::OTHER_PREFIX)) {
            return known;
        }
        let symbols = self.symbols(self.document.node(id).qualified_name());
        if !record.has(flags::OTHER_PREFIX) {
            self.attribute_symbols[name] = Some(symbols);
        }
        symbols
    }

    /// Returns how many of the element's namespace declarations are required attributes.
    fn check_namespaces(&mut self, element: NodeId, kind: &ElementType<'a>) -> usize {
        let (strings, mut required) = (&self.document.names.strings, 0);
        while let Some(binding) =
            self.document.bindings.get(self.next_binding).filter(|binding| binding.element == element)
        {
            self.next_binding += 1;
            if binding.span.is_some() {
                let attribute = AttributeRef::Namespace(binding);
                let symbols = self.symbols(&self.name_of(attribute));
                required += usize::from(self.check_attribute(kind, symbols, attribute, || strings.get(binding.uri)));
            }
        }
        required
    }

    /// Returns whether it is a required attribute.
    #[inline(always)]
    fn check_attribute(
        &mut self,
        element: &ElementType<'a>,
        name: Symbols,
        attribute: AttributeRef<'a>,
        value: impl FnOnce() -> &'a str,
    ) -> bool {
        let declared_in = |rank: usize| {
            let subset = Some(self.subsets[rank]).filter(|_| element.symbols[rank] != UNKNOWN)?;
            Some((subset, subset.attribute(element.symbols[rank], name[rank])?))
        };
        let Some((subset, declared)) = declared_in(0).or_else(|| declared_in(1)) else {
            self.report_undeclared_attribute(element, attribute, value());
            return false;
        };
        if declared.kind != AttributeType::Cdata || matches!(declared.default, DefaultDecl::Fixed(_)) {
            self.check_value(subset, declared, attribute, value());
        }
        matches!(declared.default, DefaultDecl::Required)
    }

    fn check_value(
        &mut self,
        subset: &Subset,
        declared: &AttributeDeclaration,
        attribute: AttributeRef<'a>,
        value: &'a str,
    ) {
        let is_legal = match &declared.default {
            DefaultDecl::Fixed(fixed) => **fixed == *value,
            _ => declared.accepts(value, &subset.names),
        };
        if !is_legal {
            self.report_value(subset, declared, attribute, value);
        }
        match declared.kind {
            AttributeType::Id if !self.is_supplied(attribute) => self.record_id(attribute, value),
            AttributeType::IdRef if is_legal => self.references.push((value, attribute)),
            AttributeType::IdRefs if is_legal => {
                self.references.extend(value.split(chars::is_space_character).map(|id| (id, attribute)))
            }
            AttributeType::Entity | AttributeType::Entities if is_legal => self.check_entity_names(attribute, value),
            _ => {}
        }
    }

    #[cold]
    fn report_value(
        &mut self,
        subset: &Subset,
        declared: &AttributeDeclaration,
        attribute: AttributeRef<'a>,
        value: &str,
    ) {
        // A bad default is an error in the DTD, and is reported there.
        if self.is_supplied(attribute) {
            return;
        }
        let (code, expected) = match (&declared.default, declared.kind) {
            (DefaultDecl::Fixed(fixed), _) => ("dtd/fixed-attribute", format!("its fixed value {}", quoted(fixed))),
            (_, AttributeType::Enumeration | AttributeType::Notation) => {
                ("dtd/enumeration", declared.expectation(&subset.names))
            }
            _ => ("dtd/attribute-value", declared.expectation(&subset.names)),
        };
        let found = if value.is_empty() { "empty".to_owned() } else { quoted(value) };
        let message = format!("the attribute {} is {found}, but must be {expected}", quoted(&self.name_of(attribute)));
        let help = self.suggest(value, declared.tokens.iter().map(|&token| subset.names.get(token)));
        let error = self.report_attribute(code, message, attribute);
        error.help = help;
        error.related.push((declared.span.clone(), "declared here".to_owned()));
    }

    #[cold]
    fn report_undeclared_attribute(&mut self, kind: &ElementType<'a>, attribute: AttributeRef<'a>, value: &'a str) {
        self.possible_ids.insert(value);
        // The declaration of the XInclude namespace is not part of the result that is validated.
        let is_for_xinclude = matches!(attribute, AttributeRef::Namespace(_))
            && self.document.has_inclusions
            && value == XINCLUDE_NAMESPACE;
        if kind.declaration.is_none() || self.is_supplied(attribute) || is_for_xinclude {
            return;
        }
        let (name, element) = (self.name_of(attribute), self.element_of(attribute).qualified_name());
        let declared = self.subsets.into_iter().zip(kind.symbols).flat_map(|(subset, symbol)| {
            subset
                .attributes
                .iter()
                .filter(move |other| other.element == symbol)
                .map(|other| subset.names.get(other.name))
        });
        let help = match attribute {
            AttributeRef::Attribute(_) => self.suggest(&name, declared),
            AttributeRef::Namespace(_) => {
                Some("To a DTD, a namespace declaration is an attribute like any other.".to_owned())
            }
        };
        let message = format!("the attribute {} is not declared for {}", quoted(&name), quoted(element));
        self.report_attribute("dtd/undeclared-attribute", message, attribute).help = help;
    }

    #[cold]
    fn report_missing(&mut self, element: Node<'a>, kind: &ElementType<'a>) {
        let present: foldhash::HashSet<_> =
            self.attributes_of(element).map(|attribute| self.name_of(attribute)).collect();
        let missing = self.required_attributes(kind.symbols).filter(|&name| !present.contains(name));
        // However many are missing, an element gets a bounded number of findings.
        for name in missing.take(MAX_MISSING).collect::<Vec<_>>() {
            let message = format!("{} lacks the required attribute {}", quoted(element.qualified_name()), quoted(name));
            self.report("dtd/required-attribute", message, element);
        }
    }

    #[cold]
    fn check_standalone_attributes(&mut self, element: Node<'a>) {
        let dtd = self.dtd;
        let is_external = |name| {
            dtd.attribute(element.qualified_name(), name).is_some_and(|(_, declared)| declared.is_externally_declared)
        };
        let written = self.attributes_of(element).filter(|&attribute| !self.is_supplied(attribute));
        let written: foldhash::HashSet<_> = written.map(|attribute| self.name_of(attribute)).collect();
        for (name, _) in
            dtd.defaults(element.qualified_name()).filter(|&(name, _)| is_external(name) && !written.contains(name))
        {
            self.report_standalone(
                &format!("the attribute {} gets its value from an external declaration", quoted(name)),
                element,
            );
        }
        for attribute in element
            .attributes()
            .filter(|node| node.record().has(flags::COLLAPSED) && is_external(node.qualified_name()))
        {
            let name = quoted(attribute.qualified_name());
            self.report_standalone(
                &format!("an external declaration changes the blanks in the attribute {name}"),
                attribute,
            );
        }
    }

    fn check_entity_names(&mut self, attribute: AttributeRef<'a>, value: &str) {
        let dtd = self.dtd;
        for name in
            value.split(' ').filter(|name| dtd.general_entity(name).is_none_or(|entity| entity.as_unparsed().is_none()))
        {
            let message = format!("{} is not the name of an unparsed entity, one declared with NDATA", quoted(name));
            self.report_attribute("dtd/unknown-unparsed-entity", message, attribute);
        }
    }

    #[inline]
    fn record_id(&mut self, attribute: AttributeRef<'a>, value: &'a str) {
        let first = match self.ids.entry(value) {
            Entry::Occupied(first) => *first.get(),
            Entry::Vacant(free) => {
                free.insert(attribute);
                return;
            }
        };
        let first = self.span_of(first).map(|span| (span, "first used here".to_owned()));
        let message = format!("the ID {} is already in use", quoted(value));
        self.report_attribute("dtd/duplicate-id", message, attribute).related.extend(first);
    }

    pub(super) fn check_references(&mut self) {
        // The ID may be in the content that could not be read.
        if self.document.gaps.iter().any(|gap| gap.may_hold_elements) {
            return;
        }
        let (ids, mut reported) = (std::mem::take(&mut self.ids), foldhash::HashSet::default());
        for (id, attribute) in std::mem::take(&mut self.references) {
            if !ids.contains_key(id)
                && !self.possible_ids.contains(id)
                && reported.insert((id, self.node_of(attribute)))
            {
                let message = format!(
                    "{} refers to the ID {}, which no element has",
                    quoted(&self.name_of(attribute)),
                    quoted(id)
                );
                self.report_attribute("dtd/unknown-idref", message, attribute);
            }
        }
    }

    fn attributes_of(&self, element: Node<'a>) -> impl Iterator<Item = AttributeRef<'a>> + use<'a> {
        let attributes = element.attributes().map(|attribute| AttributeRef::Attribute(attribute.id()));
        attributes.chain(element.bindings().iter().map(AttributeRef::Namespace))
    }

    #[inline]
    fn is_supplied(&self, attribute: AttributeRef<'a>) -> bool {
        match attribute {
            AttributeRef::Attribute(id) => self.document.record(id).has(flags::SUPPLIED),
            AttributeRef::Namespace(binding) => binding.span.is_none(),
        }
    }

    fn name_of(&self, attribute: AttributeRef<'a>) -> std::borrow::Cow<'a, str> {
        match attribute {
            AttributeRef::Attribute(id) => self.document.node(id).qualified_name().into(),
            AttributeRef::Namespace(binding) => match self.document.names.strings.get(binding.prefix) {
                "" => "xmlns".into(),
                prefix => ["xmlns:", prefix].concat().into(),
            },
        }
    }

    fn node_of(&self, attribute: AttributeRef<'a>) -> NodeId {
        match attribute {
            AttributeRef::Attribute(id) => id,
            AttributeRef::Namespace(binding) => binding.element,
        }
    }

    fn element_of(&self, attribute: AttributeRef<'a>) -> Node<'a> {
        self.document.node(match attribute {
            AttributeRef::Attribute(id) => self.document.record(id).parent,
            AttributeRef::Namespace(binding) => binding.element,
        })
    }

    fn span_of(&self, attribute: AttributeRef<'a>) -> Option<Span> {
        match attribute {
            AttributeRef::Attribute(id) => self.document.node(id).span(),
            AttributeRef::Namespace(binding) => self.document.span_of(binding.span?),
        }
    }

    fn report_attribute(
        &mut self,
        code: &'static str,
        message: String,
        attribute: AttributeRef<'a>,
    ) -> &mut Diagnostic {
        self.report_at(code, message, self.node_of(attribute), self.span_of(attribute))
    }
}
