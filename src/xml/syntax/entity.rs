//! Entities, as a DTD declares them.

use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::diagnostic::{Diagnostic, SourceFile, Span, quoted};
use crate::files::ReadError;
use crate::xml::error::code;
use crate::xml::limits::Budget;

/// A general or a parameter entity.
pub struct Entity {
    pub name: Box<str>,
    pub is_parameter: bool,
    pub definition: Definition,
    /// Whether the declaration is in the external subset or in a parameter entity.
    pub is_externally_declared: bool,
    /// The span of the name in the declaration.
    pub span: Span,
    /// What one reference takes from the expansion budget.
    pub cost: u64,
    is_plain: bool,
}

pub enum Definition {
    /// The replacement text.
    Internal(Box<str>),
    External(ExternalEntity),
}

pub struct ExternalEntity {
    pub id: ExternalId,
    /// The file that a relative system id is resolved against.
    pub base: Arc<SourceFile>,
    /// Set for an unparsed entity.
    pub notation: Option<Box<str>>,
}

#[derive(Clone, PartialEq)]
pub struct ExternalId {
    /// With its white space normalised.
    pub public: Option<Box<str>>,
    pub system: Box<str>,
}

impl Entity {
    pub fn new(
        name: &str,
        is_parameter: bool,
        definition: Definition,
        is_externally_declared: bool,
        span: Span,
    ) -> Self {
        let (cost, is_plain) = match &definition {
            Definition::Internal(text) if is_parameter => (Budget::cost_of("") + text.len() as u64, false),
            Definition::Internal(text) => (Budget::cost_of(text), !text.bytes().any(|byte| b"<&]".contains(&byte))),
            Definition::External(_) => (Budget::cost_of(""), false),
        };
        Self { name: name.into(), is_parameter, definition, is_externally_declared, span, cost, is_plain }
    }

    /// A reference to it, as that is written.
    pub fn reference(&self) -> String {
        format!("{}{};", if self.is_parameter { '%' } else { '&' }, self.name)
    }

    /// The replacement text, if there is nothing in it to parse.
    #[inline]
    pub fn plain_text(&self) -> Option<&str> {
        match &self.definition {
            Definition::Internal(text) if self.is_plain => Some(text),
            _ => None,
        }
    }

    pub fn as_unparsed(&self) -> Option<&ExternalEntity> {
        match &self.definition {
            Definition::External(external) if external.notation.is_some() => Some(external),
            _ => None,
        }
    }

    /// Whether a reference to either gives the same text.
    pub fn means_the_same(&self, other: &Self) -> bool {
        (self.is_parameter, &self.name) == (other.is_parameter, &other.name)
            && match (&self.definition, &other.definition) {
                (Definition::Internal(a), Definition::Internal(b)) => a == b,
                (Definition::External(a), Definition::External(b)) => {
                    a.id == b.id && a.base.path().parent() == b.base.path().parent()
                }
                _ => false,
            }
    }

    /// The error for a reference to this entity when its file cannot be read.
    pub fn unreadable(&self, error: &ReadError, span: Span) -> Diagnostic {
        Diagnostic::new(code::of(error), format!("cannot read the entity {}: {error}", quoted(&self.reference())), span)
    }
}

/// Entities by name.
#[derive(Default)]
pub struct EntityTable {
    entities: HashTable<Arc<Entity>>,
    hasher: RandomState,
}

impl EntityTable {
    #[inline]
    pub fn get(&self, name: &str) -> Option<&Entity> {
        self.get_shared(name).map(Arc::as_ref)
    }

    #[inline]
    pub fn get_shared(&self, name: &str) -> Option<&Arc<Entity>> {
        self.entities.find(self.hasher.hash_one(name), |entity| &*entity.name == name)
    }

    /// The name must be new.
    pub fn add(&mut self, entity: Entity) {
        let hash = |entity: &Arc<Entity>| self.hasher.hash_one(&*entity.name);
        let entity = Arc::new(entity);
        self.entities.insert_unique(hash(&entity), entity, hash);
    }

    /// In no particular order.
    pub fn iter(&self) -> impl Iterator<Item = &Arc<Entity>> {
        self.entities.iter()
    }
}
