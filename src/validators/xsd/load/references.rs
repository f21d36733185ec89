//! Resolves the qualified names by which components refer to each other.

use super::composition::SymbolSpace;
use super::source::Source;
use super::tags::Tag;
use super::{Builder, Built};
use crate::datatypes::{SimpleType, Version, quoted};
use crate::diagnostic::suggest;
use crate::validators::xsd::components::TypeId;
use crate::validators::xsd::symbols::{Namespace, Symbol};
use crate::xml::chars;

/// A qualified name in an attribute.
#[derive(Clone, Copy)]
pub struct Reference<'a> {
    pub source: Source<'a>,
    pub attribute: &'static str,
    pub text: &'a str,
}

impl<'a> Source<'a> {
    pub fn reference(self, attribute: &'static str) -> Option<Reference<'a>> {
        Some(Reference { source: self, attribute, text: self.get(attribute)? })
    }

    /// The names in a list.
    pub fn references(self, attribute: &'static str) -> impl Iterator<Item = Reference<'a>> {
        let words = self.get(attribute).unwrap_or_default().split_ascii_whitespace();
        words.map(move |text| Reference { source: self, attribute, text })
    }
}

impl<'a> Reference<'a> {
    pub fn node(self) -> crate::xml::Node<'a> {
        self.source.at(self.attribute)
    }
}

impl<'a> Builder<'a> {
    pub(super) fn expand(&mut self, reference: Reference<'a>) -> Option<Symbol> {
        let Reference { source, text, .. } = reference;
        let Some((prefix, local)) = chars::split_qname(text) else {
            let message =
                format!("{} is not a valid value of `{}`: expected a name", quoted(text), reference.attribute);
            self.errors.add(reference.node(), "s4s-att-invalid-value", message);
            return None;
        };
        let declared = source.known_prefix(prefix);
        let namespace = match declared
            .or_else(|| Some(self.schema.symbols.intern_namespace(source.node.resolve_prefix(prefix)?)))
        {
            Some(namespace) => namespace,
            None if !prefix.is_empty() => {
                let message = format!("the prefix of {} is not declared", quoted(text));
                self.errors.add(reference.node(), "src-qname", message);
                return None;
            }
            None if source.home.is_chameleon => source.home.target,
            None => Namespace::ABSENT,
        };
        Some(self.schema.symbols.intern(namespace, local))
    }

    /// Like [`Builder::expand`], but the name's namespace must be one that the document may refer to.
    pub(super) fn expand_visible(&mut self, reference: Reference<'a>) -> Option<Symbol> {
        let (name, source) = (self.expand(reference)?, reference.source);
        let namespace = self.schema.symbols.name(name).namespace;
        let is_visible = namespace == source.document.target
            || matches!(namespace, Namespace::XS | Namespace::XSI)
            || source.home.imports.contains(&namespace)
            || source.document.imports.contains(&namespace);
        if !is_visible {
            let place = match self.schema.symbols.uri(namespace) {
                "" => "no namespace".to_owned(),
                uri => format!("the namespace {}", quoted(uri)),
            };
            let message =
                format!("{} is in {place}, which this document neither defines nor imports", quoted(reference.text));
            self.errors.add(reference.node(), "src-resolve.4", message);
        }
        is_visible.then_some(name)
    }

    /// The index of the definition that a name means.
    pub(super) fn resolve(&mut self, space: SymbolSpace, reference: Reference<'a>) -> Option<usize> {
        let name = self.expand_visible(reference)?;
        if let Some((index, count)) = &mut self.redefining
            && self.composition.definitions[*index].key == (space, name)
        {
            *count += 1;
            return self.composition.definitions[*index].original;
        }
        let found = self.composition.index.get(&(space, name)).copied();
        if found.is_none() {
            self.report_undefined(space, name, reference);
        }
        found
    }

    pub(super) fn resolve_type(&mut self, reference: Reference<'a>) -> TypeId {
        let Some(name) = self.expand_visible(reference) else { return TypeId::MISSING };
        self.schema.global_types.get(&name).copied().unwrap_or_else(|| {
            self.report_undefined(SymbolSpace::Type, name, reference);
            TypeId::MISSING
        })
    }

    /// The finished base type of a derivation. A redefinition has to name itself, which means the `original`.
    pub(super) fn base_type(&mut self, derivation: Source<'a>, id: TypeId, original: Option<usize>) -> Option<TypeId> {
        let reference = derivation.reference("base")?;
        let base = match original.map(|index| self.built[index]) {
            Some(Built::Type(original)) if self.expand(reference) == self.schema[id].name => original,
            Some(_) => return self.report_unrelated_redefinition(derivation),
            None => self.resolve_type(reference),
        };
        self.require_type(base, reference.node())
    }

    pub(super) fn report_unrelated_redefinition<T>(&mut self, at: Source<'a>) -> Option<T> {
        self.errors.add(at.node, "src-redefine.5", "a redefined type must have its own name as its `base`".to_owned());
        None
    }

    /// The type that an attribute names or a child defines, which is not built yet.
    pub(super) fn declared_type(&mut self, source: Source<'a>, attribute: &'static str) -> Option<TypeId> {
        let anonymous = source.child(&[Tag::SimpleType, Tag::ComplexType]).map(|child| self.declare_type(child, None));
        let Some(reference) = source.reference(attribute) else { return anonymous };
        if anonymous.is_some() {
            let message =
                format!("{} has both `{attribute}` and a type of its own", quoted(source.node.qualified_name()));
            self.errors.add(reference.node(), &format!("src-{}", source.node.local_name()), message);
        }
        Some(self.resolve_type(reference))
    }

    pub(super) fn report_undefined(&mut self, space: SymbolSpace, name: Symbol, reference: Reference<'a>) {
        let symbols = &self.schema.symbols;
        let (namespace, local) = (symbols.name(name).namespace, symbols.local(name));
        if space == SymbolSpace::Type
            && namespace == Namespace::XS
            && SimpleType::built_in(local, Version::V1_1).is_some()
        {
            return self.errors.add_needs_1_1(reference.node(), &format!("the type {}", quoted(reference.text)));
        }
        let mut message = format!("the {} {} is not defined", space.noun(), quoted(reference.text));
        let unread = self.composition.unread.iter().filter(|(missing, _)| *missing == namespace).take(3);
        if unread.clone().next().is_some() {
            // A document that cannot be read is one mistake, however many names it would have defined.
            const SHOWN: u32 = 3;
            let count = *self.unread_names.entry(namespace).and_modify(|count| *count += 1).or_insert(1);
            if count > SHOWN {
                return self.errors.add_implied();
            } else if count == SHOWN {
                message += "; further names of its namespace are not listed";
            }
        }
        if unread.clone().next().is_none()
            && self.advice.spend(suggest::cost(local, self.composition.definitions.len() + 100))
        {
            let defined = self.composition.definitions.iter().map(|definition| definition.key);
            let built_in = self.schema.global_types.keys().map(|&name| (SymbolSpace::Type, name));
            let known: Vec<_> = defined.chain(built_in).filter(|key| key.0 == space).map(|key| key.1).collect();
            let neighbours = known.iter().filter(|&&other| symbols.name(other).namespace == namespace);
            if let Some(&other) = known.iter().find(|&&other| symbols.local(other) == local) {
                message += &match symbols.uri_of(other) {
                    "" => "; there is one of that name in no namespace".to_owned(),
                    uri => format!("; there is one of that name in the namespace {}", quoted(uri)),
                };
            } else if let Some(nearest) = suggest::nearest(local, neighbours.map(|&other| symbols.local(other))) {
                message +=
                    &format!("; did you mean `{}{nearest}`?", &reference.text[..reference.text.len() - local.len()]);
            }
        }
        let spans = unread.map(|(_, span)| span.clone());
        self.errors
            .add(reference.node(), "src-resolve", message)
            .relate_spans(spans, "this document could not be read");
    }
}
