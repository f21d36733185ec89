//! From schema documents to components.

mod attributes;
mod complex_types;
mod composition;
mod elements;
mod expressions;
mod particles;
mod references;
mod simple_types;
mod source;
mod syntax;
mod tags;

use std::sync::Arc;

use foldhash::HashMap;

use self::attributes::AttributeGroup;
use self::composition::{Composer, Composition, SymbolSpace};
use self::source::Source;
use self::tags::Tag;
use super::built_in;
use super::components::{Attribute, Component, Element, ElementId, GroupId, IdentityId, Schema, TypeId};
use super::constraints::{self, Redefinition};
use super::content::Automata;
use super::errors::Errors;
use super::limits::{Budget, MAX_ADVICE_STEPS, MAX_DEPTH, MAX_LOAD_STEPS};
use super::symbols::{Namespace, Symbol};
use super::wildcard::sorted;
use crate::datatypes::Version;
use crate::xml::{Document, Node};
use crate::xpath::limits::with_stack;

/// Finds the documents that a schema refers to.
pub trait Resolver {
    /// The document at a location, or else the one that a catalog gives for the namespace. One file is always one
    /// document. `Ok(None)` means that there is nothing to look for, or that the fault has been reported.
    fn read(
        &mut self,
        location: Option<&str>,
        namespace: Option<&str>,
        at: Node<'_>,
    ) -> Result<Option<Arc<Document>>, String>;

    /// Parses a schema document that is built in.
    fn parse(&mut self, text: &str) -> Option<Arc<Document>>;
}

/// The schema that some documents form together. It must not be used if there are errors.
pub fn load(
    roots: &[Arc<Document>],
    version: Option<Version>,
    resolver: &mut dyn Resolver,
) -> (Schema, Automata, Errors) {
    let defaults = roots.iter().filter_map(|root| root.root_element()).map(syntax::default_version);
    let version = version.or_else(|| defaults.min()).unwrap_or(Version::V1_1);
    let (mut schema, mut errors, mut budget) =
        (built_in::schema(version), Errors::default(), Budget::new(MAX_LOAD_STEPS));
    let arenas = Default::default();
    let composer = Composer {
        arenas: &arenas,
        version,
        resolver,
        symbols: &mut schema.symbols,
        errors: &mut errors,
        budget: &mut budget,
    };
    let composition = composer.compose(roots);
    schema.documents = composition.files.iter().map(|file| Arc::clone(&file.document)).collect();
    schema.targets = sorted(composition.documents.iter().map(|document| document.target));
    let mut builder = Builder::new(schema, &composition, errors, budget);
    builder.build();
    let Builder { mut schema, mut errors, mut budget, redefinitions, .. } = builder;
    let automata = Automata::new(&schema);
    constraints::check(&mut schema, &automata, &redefinitions, &mut errors, &mut budget);
    if let Some(root) = roots.first().and_then(|root| root.root_element()).filter(|_| budget.is_exhausted()) {
        // Checks that were cut short may have reported what is not so.
        errors.errors.clear();
        errors.add_limit(root, format!("the schema takes more than {MAX_LOAD_STEPS} steps to load"));
    }
    errors.sort();
    (schema, automata, errors)
}

/// The component of a top-level definition.
#[derive(Clone, Copy)]
enum Built {
    Nothing,
    /// A reference that arrives at this closes a circle.
    Unfinished,
    Type(TypeId),
    Element(ElementId),
    Attribute(Attribute),
    Group(GroupId),
    /// An index into `Builder::attribute_groups`.
    AttributeGroup(usize),
}

/// A type gets its id when it is first named, and is built later or when another one derives from it. So types can
/// refer to each other through their elements, and the stack grows only with derivations.
#[derive(Clone, Copy)]
enum TypeState<'a> {
    /// With the index of its definition, if it is global.
    Waiting(Source<'a>, Option<usize>),
    Unfinished,
    /// With the length of its longest chain of base, item and member types.
    Finished(u32),
}

struct Builder<'a> {
    schema: Schema,
    composition: &'a Composition<'a>,
    errors: Errors,
    budget: Budget,
    /// For finding the names that undefined ones were meant to be.
    advice: Budget,
    /// For each definition.
    built: Vec<Built>,
    /// For each type.
    states: Vec<TypeState<'a>>,
    attribute_groups: Vec<AttributeGroup>,
    identities: HashMap<Symbol, IdentityId>,
    /// What refers to an identity constraint, with its element and, for a keyref, itself.
    identity_references: Vec<(Source<'a>, ElementId, Option<IdentityId>)>,
    redefinitions: Vec<Redefinition>,
    /// The members of substitution groups that state no type.
    untyped_members: Vec<ElementId>,
    /// The `xs:defaultOpenContent` of each schema document.
    default_open_content: Vec<Option<Source<'a>>>,
    /// The redefinition of a group that is being built, and how often it has referred to the original.
    redefining: Option<(usize, u32)>,
    /// How many names were missed in each namespace of which a document could not be read.
    unread_names: HashMap<Namespace, u32>,
    depth: u32,
}

impl<'a> Builder<'a> {
    fn new(schema: Schema, composition: &'a Composition<'a>, errors: Errors, budget: Budget) -> Self {
        let roots = composition
            .documents
            .iter()
            .map(|document| Source::root(composition.files[document.file as usize], document));
        Self {
            states: vec![TypeState::Finished(0); schema.types.len()],
            schema,
            composition,
            errors,
            budget,
            advice: Budget::new(MAX_ADVICE_STEPS),
            built: vec![Built::Nothing; composition.definitions.len()],
            attribute_groups: Vec::new(),
            identities: HashMap::default(),
            identity_references: Vec::new(),
            redefinitions: Vec::new(),
            untyped_members: Vec::new(),
            default_open_content: roots.map(|root| root.child(&[Tag::DefaultOpenContent])).collect(),
            redefining: None,
            unread_names: HashMap::default(),
            depth: 0,
        }
    }

    fn build(&mut self) {
        self.declare_globals();
        for (index, definition) in self.composition.definitions.iter().enumerate() {
            match self.built[index] {
                Built::Element(id) => self.build_element(definition.source, id, true),
                _ if definition.key.0 == SymbolSpace::Attribute => drop(self.global_attribute(index)),
                _ if definition.key.0 == SymbolSpace::Group => drop(self.named_group(index, definition.source)),
                Built::AttributeGroup(group) => self.build_attribute_group(index, group),
                _ if definition.key.0 == SymbolSpace::Notation => self.notation(definition.source, definition.key.1),
                _ => {}
            }
        }
        self.inherit_types();
        self.check_attribute_groups();
        self.check_document_defaults();
        let mut next = 0;
        while next < self.states.len() && !self.budget.is_exhausted() {
            self.finish_type(TypeId(next as u32));
            next += 1;
        }
        self.resolve_identity_references();
    }

    /// Gives ids to the global types, elements and attribute groups.
    fn declare_globals(&mut self) {
        for (index, definition) in self.composition.definitions.iter().enumerate() {
            let (space, name) = definition.key;
            let is_current = self.composition.index[&definition.key] == index;
            self.built[index] = match space {
                // The schema for schemas defines the built-in types again.
                SymbolSpace::Type if self.schema.global_types.contains_key(&name) && is_current => Built::Nothing,
                SymbolSpace::Type => {
                    let id = self.declare_type(definition.source, Some(index));
                    self.schema.global_types.extend(is_current.then_some((name, id)));
                    Built::Type(id)
                }
                SymbolSpace::Element => {
                    let id = Element::new(name, definition.source.origin()).add_to(&mut self.schema);
                    self.schema.global_elements.insert(name, id);
                    Built::Element(id)
                }
                SymbolSpace::AttributeGroup => {
                    self.attribute_groups.push(AttributeGroup::default());
                    Built::AttributeGroup(self.attribute_groups.len() - 1)
                }
                _ => Built::Nothing,
            };
        }
    }

    fn declare_type(&mut self, source: Source<'a>, definition: Option<usize>) -> TypeId {
        let mut placeholder = self.schema[TypeId::MISSING].clone();
        placeholder.name = definition.map(|index| self.composition.definitions[index].key.1);
        (placeholder.origin, placeholder.is_simple) = (source.origin(), source.tag() == Tag::SimpleType);
        self.states.push(TypeState::Waiting(source, definition));
        placeholder.add_to(&mut self.schema)
    }

    fn finish_type(&mut self, id: TypeId) {
        let TypeState::Waiting(source, definition) = self.states[id.0 as usize] else { return };
        self.states[id.0 as usize] = TypeState::Unfinished;
        let (errors, redefining) = (self.errors.count(), self.redefining.take());
        let original = definition.and_then(|index| self.composition.definitions[index].original);
        let built = self.nested(source, |builder| match source.tag() {
            Tag::SimpleType => builder.simple_type(source, id, original),
            _ => builder.complex_type(source, id, original),
        });
        self.redefining = redefining;
        let mut depth = 0;
        if let Some((mut built, item)) = built {
            let depth_of =
                |id: &TypeId| if let TypeState::Finished(depth) = self.states[id.0 as usize] { depth } else { 0 };
            depth = 1 + built.members.iter().chain([&built.base]).chain(&item).map(depth_of).max().unwrap_or(0);
            built.is_faulty = self.errors.count() > errors;
            if depth > MAX_DEPTH {
                self.errors.add_limit(source.node, format!("types build on each other more than {MAX_DEPTH} deep"));
            } else {
                self.schema[id] = built;
            }
        }
        self.states[id.0 as usize] = TypeState::Finished(depth);
    }

    /// Builds a type that another one builds on. `None` if that cannot be used, which has been reported.
    fn require_type(&mut self, id: TypeId, at: Node<'a>) -> Option<TypeId> {
        if matches!(self.states[id.0 as usize], TypeState::Unfinished) {
            let message = format!("{} is defined in terms of itself", self.schema.describe_type(id));
            self.errors.add(at, "st-props-correct.2 or ct-props-correct.3", message);
            return None;
        }
        self.finish_type(id);
        (!self.schema[id].is_faulty).then_some(id)
    }

    /// Runs a step that can lead to further ones, within the limit on depth.
    fn nested<T>(&mut self, source: Source<'a>, step: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if self.depth > MAX_DEPTH {
            self.errors.add_limit(source.node, format!("definitions build on each other more than {MAX_DEPTH} deep"));
            return None;
        }
        self.depth += 1;
        let result = with_stack(|| step(self));
        self.depth -= 1;
        result
    }

    fn is_1_0(&self) -> bool {
        self.schema.version == Version::V1_0
    }

    fn notation(&mut self, notation: Source<'a>, name: Symbol) {
        self.schema.notations.insert(name);
        if !notation.has("public") && !notation.has("system") {
            self.errors.add(notation.node, "s4s-att-must-appear", "a notation needs `public` or `system`".to_owned());
        }
    }

    /// Finds the errors in defaults that no type uses.
    fn check_document_defaults(&mut self) {
        for document in &self.composition.documents {
            let root = Source::root(self.composition.files[document.file as usize], document);
            self.default_attributes(root);
            if let Some(any) = self.default_open_content[document.index].and_then(|open| open.child(&[Tag::Any])) {
                self.wildcard(any);
            }
        }
    }
}
