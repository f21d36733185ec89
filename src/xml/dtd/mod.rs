//! Document type definitions: what they declare, and how they are read and shared.

mod cache;
pub mod declarations;
pub mod model;
mod pairs;
mod parser;

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, OnceLock};

use foldhash::quality::FixedState;

pub use self::cache::DtdCache;
pub use self::declarations::AttributeType;
use self::declarations::{AttributeDeclaration, ContentSpec, ElementDeclaration, Subset};
pub(super) use self::parser::{ExternalSubset, read};
use super::syntax::{Entity, ExternalId};
use super::{Limits, file_uri, uri};
use crate::diagnostic::{Diagnostic, Span};

/// The DTD of one document: its own internal subset, over an external subset that documents share.
pub struct Dtd {
    /// The name after `DOCTYPE`. There is none where `--dtd` gave a DTD to a document that has no DOCTYPE.
    pub root_name: Option<Box<str>>,
    id: Option<ExternalId>,
    /// The whole DOCTYPE.
    pub span: Span,
    pub standalone: bool,
    pub limits: Limits,
    pub internal: Subset,
    pub external: Option<Arc<Subset>>,
    /// Whether there should be an external subset, whether or not it was found.
    names_external_subset: bool,
    pub(super) not_found: Option<Diagnostic>,
    content_hash: OnceLock<u64>,
}

impl Dtd {
    pub fn public_id(&self) -> Option<&str> {
        self.id.as_ref()?.public.as_deref()
    }

    pub fn system_id(&self) -> Option<&str> {
        Some(&self.id.as_ref()?.system)
    }

    /// Whether the element of this qualified name is declared `EMPTY`.
    pub fn is_declared_empty(&self, name: &str) -> bool {
        self.element(name).is_some_and(|(_, element)| matches!(element.content, ContentSpec::Empty))
    }

    /// Whether the element of this qualified name is declared with mixed content or `ANY`.
    pub fn allows_pcdata(&self, name: &str) -> bool {
        self.element(name)
            .is_some_and(|(_, element)| matches!(element.content, ContentSpec::Any | ContentSpec::Mixed(_)))
    }

    /// A hash of the text of both subsets and of all that they load. It is the same in every run.
    pub fn content_hash(&self) -> u64 {
        *self.content_hash.get_or_init(|| {
            let mut hasher = FixedState::default().build_hasher();
            self.subsets().for_each(|subset| subset.content_hash().hash(&mut hasher));
            hasher.finish()
        })
    }

    /// The absolute URI of an unparsed entity.
    pub fn unparsed_entity_uri(&self, name: &str) -> Option<String> {
        let external = self.general_entity(name)?.as_unparsed()?;
        Some(uri::join(Some(&file_uri(external.base.path())), &external.id.system))
    }

    /// The subsets in the order in which their declarations win.
    pub fn subsets(&self) -> impl Iterator<Item = &Subset> + Clone {
        std::iter::once(&self.internal).chain(self.external.as_deref())
    }

    pub fn element(&self, name: &str) -> Option<(&Subset, &ElementDeclaration)> {
        self.subsets().find_map(|subset| Some((subset, subset.symbol(name)?.element.as_deref()?)))
    }

    pub fn attribute(&self, element: &str, name: &str) -> Option<(&Subset, &AttributeDeclaration)> {
        self.subsets().find_map(|subset| Some((subset, subset.attribute_named(element, name)?)))
    }

    /// The names and default values of an element's attributes.
    pub fn defaults<'a>(&'a self, element: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.subsets().enumerate().flat_map(move |(rank, subset)| {
            let defaulted = subset.symbol(element).into_iter().flat_map(|symbol| &symbol.defaulted);
            defaulted.filter_map(move |&index| {
                let declared = &subset.attributes[index as usize];
                let name = subset.names.get(declared.name);
                let is_overridden = rank > 0 && self.internal.attribute_named(element, name).is_some();
                declared.default.value().filter(|_| !is_overridden).map(|value| (name, value))
            })
        })
    }

    /// Whether any element has an attribute of this name whose type is not CDATA.
    pub(super) fn may_be_tokenized(&self, name: &str) -> bool {
        self.subsets().any(|subset| subset.symbol(name).is_some_and(|symbol| symbol.is_tokenized_attribute))
    }

    pub fn general_entity(&self, name: &str) -> Option<&Entity> {
        self.subsets().find_map(|subset| subset.general_entities.get(name))
    }

    /// Whether a reference to an undeclared entity breaks well-formedness, and not only validity.
    pub(super) fn must_declare_entities(&self) -> bool {
        self.standalone || !(self.names_external_subset || self.internal.has_parameter_references)
    }

    /// Whether every part could be read.
    pub fn is_whole(&self) -> bool {
        self.names_external_subset == self.external.is_some() && self.subsets().all(|subset| !subset.is_partial)
    }

    /// Whether it has an external subset or declares an element, so that validation is intended.
    pub fn is_grammar(&self) -> bool {
        self.names_external_subset || self.internal.symbols.iter().any(|symbol| symbol.element.is_some())
    }

    /// The errors that are reported whether or not the document is validated.
    pub(super) fn reading_errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.subsets().flat_map(|subset| &subset.reading_errors)
    }
}
