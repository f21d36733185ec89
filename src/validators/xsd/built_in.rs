//! The components that every schema has.

use std::sync::Arc;

use foldhash::HashMap;

use super::components::{
    Attribute, Component, Compositor, Content, Methods, ModelGroup, Origin, Particle, Schema, SimpleContent, Term,
    Type, TypeId, UNBOUNDED,
};
use super::symbols::{Namespace, Symbol, Symbols};
use super::wildcard::{ProcessContents, Wildcard};
use crate::datatypes::{AtomicType, SimpleType, Variety, Version};

pub fn schema(version: Version) -> Schema {
    let mut schema = Schema {
        version,
        symbols: Symbols::new(),
        documents: Vec::new(),
        types: Vec::new(),
        elements: Vec::new(),
        groups: Vec::new(),
        wildcards: Vec::new(),
        identities: Vec::new(),
        tests: Vec::new(),
        global_types: HashMap::default(),
        global_elements: HashMap::default(),
        global_attributes: HashMap::default(),
        notations: Default::default(),
        targets: Vec::new(),
        model_count: 0,
        has_inheritable_attributes: false,
    };
    let any_type = any_type(&mut schema);
    add_global(&mut schema, "anyType", any_type.clone());
    Type { is_faulty: true, ..any_type }.add_to(&mut schema);
    for local in SimpleType::built_in_names(version) {
        let Some(datatype) = SimpleType::built_in(local, version) else { continue };
        let base = match datatype.variety() {
            Variety::Atomic(AtomicType::Untyped) => TypeId::ANY,
            Variety::Atomic(AtomicType::AnyAtomic | AtomicType::Error) | Variety::List(_) | Variety::Union(_) => {
                TypeId::ANY_SIMPLE
            }
            Variety::Atomic(kind) => find(&schema, kind.base().name()).unwrap_or(TypeId::ANY_SIMPLE),
        };
        let has_references = matches!(local, "ID" | "IDREF" | "IDREFS" | "ENTITY" | "ENTITIES" | "NOTATION");
        let definition = TypeId(schema.types.len() as u32);
        add_global(
            &mut schema,
            local,
            simple(base, SimpleContent { definition, datatype, has_references, width: 1, cost: 1 }),
        );
    }
    add_xsi_attributes(&mut schema);
    schema
}

/// An anonymous simple type with no place.
pub fn simple(base: TypeId, content: SimpleContent) -> Type {
    Type { is_simple: true, ..complex(base, Content::Simple(content)) }
}

/// An anonymous restriction with no place and no attributes.
pub fn complex(base: TypeId, content: Content) -> Type {
    Type {
        name: None,
        origin: Origin::BUILT_IN,
        base,
        method: Methods::RESTRICTION,
        finals: Methods::NONE,
        blocks: Methods::NONE,
        is_simple: false,
        is_abstract: false,
        is_faulty: false,
        content,
        members: Vec::new(),
        attributes: Arc::default(),
        required_attributes: 0,
        has_referring_defaults: false,
        attribute_wildcard: None,
        assertions: Vec::new(),
    }
}

fn any_type(schema: &mut Schema) -> Type {
    let wildcard = Wildcard::any(ProcessContents::Lax).add_to(schema);
    let anything = Particle { min: 0, max: UNBOUNDED, term: Term::Wildcard(wildcard), origin: Origin::BUILT_IN };
    let group = ModelGroup {
        compositor: Compositor::Sequence,
        particles: vec![anything],
        is_emptiable: true,
        depth: 1,
        size: 2,
    };
    let particle = Particle { min: 1, max: 1, term: Term::Group(group.add_to(schema)), origin: Origin::BUILT_IN };
    let content = schema.add_model(particle, true, None);
    Type { attribute_wildcard: Some(wildcard), ..complex(TypeId::ANY, content) }
}

fn add_global(schema: &mut Schema, local: &str, definition: Type) {
    let name = schema.symbols.intern(Namespace::XS, local);
    let id = Type { name: Some(name), ..definition }.add_to(schema);
    schema.global_types.insert(name, id);
}

fn find(schema: &Schema, local: &str) -> Option<TypeId> {
    schema.global_types.get(&schema.symbols.find(Namespace::XS, local)).copied()
}

fn add_xsi_attributes(schema: &mut Schema) {
    let [qname, boolean, uri] =
        ["QName", "boolean", "anyURI"].map(|local| find(schema, local).unwrap_or(TypeId::ANY_SIMPLE));
    let uris = schema[uri].simple_content().cloned().map_or(uri, |item| {
        let (definition, datatype) = (TypeId(schema.types.len() as u32), Arc::new(SimpleType::list(item.datatype)));
        simple(TypeId::ANY_SIMPLE, SimpleContent { definition, datatype, ..item }).add_to(schema)
    });
    for (name, type_id) in [
        (Symbol::XSI_TYPE, qname),
        (Symbol::XSI_NIL, boolean),
        (Symbol::XSI_SCHEMA_LOCATION, uris),
        (Symbol::XSI_NO_NAMESPACE_SCHEMA_LOCATION, uri),
    ] {
        let attribute = Attribute {
            name,
            origin: Origin::BUILT_IN,
            type_id,
            value: None,
            is_required: false,
            is_inheritable: false,
        };
        schema.global_attributes.insert(name, attribute);
    }
}
