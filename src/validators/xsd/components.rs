//! The components of a schema. They refer to each other by index, and are immutable once the schema is loaded.

use std::ops::{BitOr, Index, IndexMut};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::paths::Paths;
use super::symbols::{Namespace, Symbol, Symbols};
use super::wildcard::Wildcard;
use crate::datatypes::{Context, SimpleType, Version, quoted};
use crate::xml::{Document, Node, NodeId};
use crate::xpath::Query;

pub struct Schema {
    pub version: Version,
    pub symbols: Symbols,
    pub documents: Vec<Arc<Document>>,
    pub types: Vec<Type>,
    pub elements: Vec<Element>,
    pub groups: Vec<ModelGroup>,
    pub wildcards: Vec<Wildcard>,
    pub identities: Vec<IdentityConstraint>,
    /// The expressions of assertions and of type alternatives.
    pub tests: Vec<Test>,
    pub global_types: HashMap<Symbol, TypeId>,
    pub global_elements: HashMap<Symbol, ElementId>,
    pub global_attributes: HashMap<Symbol, Attribute>,
    pub notations: HashSet<Symbol>,
    /// The target namespaces of its documents.
    pub targets: Vec<Namespace>,
    pub model_count: u32,
    pub has_inheritable_attributes: bool,
}

macro_rules! ids {
    ($($id:ident: $field:ident of $component:ty,)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $id(pub u32);

        impl Index<$id> for Schema {
            type Output = $component;

            #[inline]
            fn index(&self, id: $id) -> &$component {
                &self.$field[id.0 as usize]
            }
        }

        impl IndexMut<$id> for Schema {
            fn index_mut(&mut self, id: $id) -> &mut $component {
                &mut self.$field[id.0 as usize]
            }
        }

        impl Component for $component {
            type Id = $id;

            fn add_to(self, schema: &mut Schema) -> $id {
                schema.$field.push(self);
                $id(schema.$field.len() as u32 - 1)
            }
        }
    )*};
}

pub trait Component {
    type Id;

    fn add_to(self, schema: &mut Schema) -> Self::Id;
}

ids! {
    TypeId: types of Type,
    ElementId: elements of Element,
    GroupId: groups of ModelGroup,
    WildcardId: wildcards of Wildcard,
    IdentityId: identities of IdentityConstraint,
    TestId: tests of Test,
}

impl TypeId {
    pub const ANY: Self = Self(0);
    /// Stands in for a type that a faulty schema does not define.
    pub const MISSING: Self = Self(1);
    pub const ANY_SIMPLE: Self = Self(2);
}

/// Where a component is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Origin {
    pub document: u32,
    pub node: NodeId,
}

impl Origin {
    pub const BUILT_IN: Self = Self { document: u32::MAX, node: 0 };
}

/// A set of the methods that `block` and `final` name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Methods(u8);

impl Methods {
    pub const NONE: Self = Self(0);
    pub const EXTENSION: Self = Self(1);
    pub const RESTRICTION: Self = Self(2);
    pub const SUBSTITUTION: Self = Self(4);
    pub const LIST: Self = Self(8);
    pub const UNION: Self = Self(16);

    pub fn parse(text: &str) -> Self {
        let method = |word| match word {
            "extension" => Self::EXTENSION,
            "restriction" => Self::RESTRICTION,
            "substitution" => Self::SUBSTITUTION,
            "list" => Self::LIST,
            "union" => Self::UNION,
            _ => Self(31),
        };
        text.split_ascii_whitespace().map(method).fold(Self::NONE, Self::bitor)
    }

    pub fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// Whether this blocks all that `other` does.
    pub fn blocks_all_of(self, other: Self) -> bool {
        other.0 & !self.0 & (Self::EXTENSION | Self::RESTRICTION | Self::SUBSTITUTION).0 == 0
    }
}

impl BitOr for Methods {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// A simple or a complex type definition.
#[derive(Clone)]
pub struct Type {
    pub name: Option<Symbol>,
    pub origin: Origin,
    pub base: TypeId,
    pub method: Methods,
    pub finals: Methods,
    pub blocks: Methods,
    pub is_simple: bool,
    pub is_abstract: bool,
    /// Set if an error was reported in it or in a type that it builds on, so that no further ones are.
    pub is_faulty: bool,
    pub content: Content,
    /// The member types of a union.
    pub members: Vec<TypeId>,
    /// Sorted by name.
    pub attributes: Arc<[Attribute]>,
    pub required_attributes: u32,
    /// Whether an attribute that is absent has a default that must be checked, as an IDREF must.
    pub has_referring_defaults: bool,
    pub attribute_wildcard: Option<WildcardId>,
    pub assertions: Vec<TestId>,
}

#[derive(Clone)]
pub enum Content {
    Empty,
    Simple(SimpleContent),
    Elements(ContentModel),
}

#[derive(Clone)]
pub struct SimpleContent {
    pub definition: TypeId,
    pub datatype: Arc<SimpleType>,
    /// Whether a value may hold an ID, an IDREF, an ENTITY or a NOTATION.
    pub has_references: bool,
    /// How many member types a check may try, with nested unions expanded.
    pub width: u32,
    /// The same, with their patterns and any very long bounds counted too.
    pub cost: u32,
}

impl SimpleContent {
    /// For a text of the schema's that is checked again and again. Parsing a long number takes quadratic time.
    pub fn steps_to_check(&self, text: &str) -> u64 {
        let length = text.len() as u64;
        u64::from(self.cost).saturating_mul(10 + length + length * length / 2_000)
    }
}

#[derive(Clone, Copy)]
pub struct ContentModel {
    /// Numbers the models of a schema. Types that have the same one share its automaton.
    pub index: u32,
    pub particle: Particle,
    pub is_mixed: bool,
    pub open: Option<OpenContent>,
}

#[derive(Clone, Copy, Debug)]
pub struct OpenContent {
    pub wildcard: WildcardId,
    /// Otherwise its elements may only follow those of the content model.
    pub is_interleaved: bool,
}

/// The `max` of a particle that has no limit. Larger numbers than 64 bits hold are kept just below it.
pub const UNBOUNDED: u64 = u64::MAX;

#[derive(Clone, Copy, Debug)]
pub struct Particle {
    pub min: u64,
    pub max: u64,
    pub term: Term,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Term {
    Element(ElementId),
    Wildcard(WildcardId),
    Group(GroupId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compositor {
    Sequence,
    Choice,
    All,
}

pub struct ModelGroup {
    pub compositor: Compositor,
    pub particles: Vec<Particle>,
    /// Whether it matches no elements at all.
    pub is_emptiable: bool,
    pub depth: u32,
    /// The number of particles, with groups expanded.
    pub size: u64,
}

#[derive(Clone)]
pub struct Element {
    pub name: Symbol,
    pub origin: Origin,
    pub type_id: TypeId,
    pub value: Option<ValueConstraint>,
    pub is_nillable: bool,
    pub is_abstract: bool,
    pub blocks: Methods,
    pub finals: Methods,
    /// The heads of the substitution groups that it names.
    pub heads: Vec<ElementId>,
    /// The other elements that may stand in for it.
    pub substitutes: Vec<ElementId>,
    pub identities: Vec<IdentityId>,
    pub alternatives: Vec<Alternative>,
}

#[derive(Clone, Copy)]
pub struct Alternative {
    pub test: Option<TestId>,
    pub type_id: TypeId,
    pub origin: Origin,
}

/// An attribute declaration, or a use of one.
#[derive(Clone, Copy, Debug)]
pub struct Attribute {
    pub name: Symbol,
    pub origin: Origin,
    pub type_id: TypeId,
    pub value: Option<ValueConstraint>,
    pub is_required: bool,
    pub is_inheritable: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct ValueConstraint {
    /// The `default` or `fixed` attribute, which gives the text and the prefixes in scope.
    pub origin: Origin,
    pub is_fixed: bool,
}

/// Gives a value in a schema its prefixes. Entities are those of the document that will be validated.
pub struct Prefixes<'a>(pub Node<'a>);

impl Context for Prefixes<'_> {
    fn namespace(&self, prefix: &str) -> Option<&str> {
        self.0.resolve_prefix(prefix)
    }
}

pub struct IdentityConstraint {
    pub name: Symbol,
    pub origin: Origin,
    pub category: Category,
    pub selector: Paths,
    pub fields: Vec<Paths>,
    /// The key that a keyref refers to.
    pub refers_to: Option<IdentityId>,
    /// Whether a keyref refers to this one, so that its values are needed outside their element.
    pub is_referenced: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Category {
    Key,
    Unique,
    KeyRef,
}

pub struct Test {
    pub origin: Origin,
    pub query: Query,
}

impl Element {
    /// A declaration of `xs:anyType` with nothing else to it.
    pub fn new(name: Symbol, origin: Origin) -> Self {
        Self {
            name,
            origin,
            type_id: TypeId::ANY,
            value: None,
            is_nillable: false,
            is_abstract: false,
            blocks: Methods::NONE,
            finals: Methods::NONE,
            heads: Vec::new(),
            substitutes: Vec::new(),
            identities: Vec::new(),
            alternatives: Vec::new(),
        }
    }
}

impl ModelGroup {
    pub fn new(compositor: Compositor, particles: Vec<Particle>, schema: &Schema) -> Self {
        let (mut depth, mut size) = (1, 1);
        for particle in &particles {
            let group = if let Term::Group(id) = particle.term { Some(&schema[id]) } else { None };
            depth = depth.max(group.map_or(0, |group| group.depth + 1));
            size += group.map_or(1, |group| group.size);
        }
        let is_emptiable = match compositor {
            Compositor::Choice => particles.iter().any(|particle| schema.is_emptiable(particle)),
            _ => particles.iter().all(|particle| schema.is_emptiable(particle)),
        };
        Self { compositor, particles, is_emptiable, depth, size }
    }
}

impl Type {
    pub fn attribute(&self, name: Symbol) -> Option<&Attribute> {
        match &*self.attributes {
            few @ ([] | [_] | [_, _]) => few.iter().find(|attribute| attribute.name == name),
            many => many.binary_search_by_key(&name, |attribute| attribute.name).ok().map(|index| &many[index]),
        }
    }

    #[inline]
    pub fn simple_content(&self) -> Option<&SimpleContent> {
        if let Content::Simple(simple) = &self.content { Some(simple) } else { None }
    }

    pub fn model(&self) -> Option<&ContentModel> {
        if let Content::Elements(model) = &self.content { Some(model) } else { None }
    }
}

impl Schema {
    pub fn add_model(&mut self, particle: Particle, is_mixed: bool, open: Option<OpenContent>) -> Content {
        self.model_count += 1;
        Content::Elements(ContentModel { index: self.model_count - 1, particle, is_mixed, open })
    }

    /// `None` for what is built in.
    pub fn node(&self, origin: Origin) -> Option<Node<'_>> {
        Some(self.documents.get(origin.document as usize)?.node(origin.node))
    }

    /// The `default` or `fixed` attribute.
    pub fn value_node(&self, value: ValueConstraint) -> Node<'_> {
        self.documents[value.origin.document as usize].node(value.origin.node)
    }

    pub fn is_emptiable(&self, particle: &Particle) -> bool {
        particle.min == 0 || matches!(particle.term, Term::Group(group) if self[group].is_emptiable)
    }

    /// A declaration, and those that may stand in for it.
    pub fn substitution_group(&self, head: ElementId) -> impl Iterator<Item = ElementId> {
        std::iter::once(head).chain(self[head].substitutes.iter().copied())
    }

    /// A component's name for a message about the schema.
    pub fn quoted_name(&self, name: Symbol) -> String {
        let local = self.symbols.local(name);
        match self.symbols.name(name).namespace {
            Namespace::XS => format!("`xs:{local}`"),
            Namespace::XML => format!("`xml:{local}`"),
            _ => quoted(local),
        }
    }

    pub fn describe_type(&self, id: TypeId) -> String {
        self[id].name.map_or_else(|| "an anonymous type".to_owned(), |name| self.quoted_name(name))
    }
}
