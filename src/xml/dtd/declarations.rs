//! What one subset of a DTD declares.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::OnceLock;

use foldhash::HashMap;
use foldhash::quality::FixedState;

use super::model::Model;
use super::pairs::PairMap;
use crate::diagnostic::{Diagnostic, Span, any_of, quoted};
use crate::xml::chars;
use crate::xml::strings::{StringId, Strings};
use crate::xml::syntax::EntityTable;

/// The internal or the external subset, with all the parameter entities that it loads.
#[derive(Default)]
pub struct Subset {
    /// The names of elements and attributes, and enumerated values.
    pub names: Strings,
    /// By the id of a name. Names past the end have nothing declared.
    pub symbols: Vec<Symbol>,
    pub attributes: Vec<AttributeDeclaration>,
    /// Indexes into `attributes`, by the ids of the element's and the attribute's name.
    attribute_index: PairMap,
    pub general_entities: EntityTable,
    pub parameter_entities: EntityTable,
    pub notations: HashMap<Box<str>, Span>,
    /// The notations that attribute types and unparsed entities name. Either subset may declare them.
    pub notation_uses: Vec<(Box<str>, Span)>,
    /// Indexes of the attributes of type NOTATION.
    pub notation_attributes: Vec<u32>,
    /// Broken validity constraints.
    pub errors: Vec<Diagnostic>,
    /// References that could not be followed.
    pub reading_errors: Vec<Diagnostic>,
    /// Whether declarations may be missing, because a file could not be read.
    pub is_partial: bool,
    pub has_parameter_references: bool,
    /// The subset's own text, and that of each file that it loaded.
    pub texts: Vec<Span>,
    content_hash: OnceLock<u64>,
}

/// All that is declared about one name. The numbers are indexes of attributes of the element of this name.
#[derive(Default)]
pub struct Symbol {
    pub element: Option<Box<ElementDeclaration>>,
    pub required: Vec<u32>,
    pub defaulted: Vec<u32>,
    pub id: Option<u32>,
    pub notation: Option<u32>,
    /// Whether some element has an attribute of this name whose type is not CDATA.
    pub is_tokenized_attribute: bool,
}

pub struct ElementDeclaration {
    pub content: ContentSpec,
    pub span: Span,
    pub is_externally_declared: bool,
}

pub enum ContentSpec {
    Empty,
    Any,
    Mixed(Model),
    Children(Model),
}

pub struct AttributeDeclaration {
    pub element: StringId,
    pub name: StringId,
    pub kind: AttributeType,
    /// The values of an enumeration or a notation type, sorted by id.
    pub tokens: Box<[StringId]>,
    pub default: DefaultDecl,
    pub span: Span,
    pub is_externally_declared: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AttributeType {
    Cdata,
    Id,
    IdRef,
    IdRefs,
    Entity,
    Entities,
    NameToken,
    NameTokens,
    Notation,
    Enumeration,
}

pub enum DefaultDecl {
    Required,
    Implied,
    Fixed(Box<str>),
    Default(Box<str>),
}

impl DefaultDecl {
    pub fn value(&self) -> Option<&str> {
        match self {
            Self::Required | Self::Implied => None,
            Self::Fixed(value) | Self::Default(value) => Some(value),
        }
    }
}

impl Subset {
    #[inline]
    pub fn symbol(&self, name: &str) -> Option<&Symbol> {
        self.symbols.get(self.names.find(name)? as usize)
    }

    pub fn symbol_mut(&mut self, name: StringId) -> &mut Symbol {
        if self.symbols.len() <= name as usize {
            self.symbols.resize_with(name as usize + 1, Symbol::default);
        }
        &mut self.symbols[name as usize]
    }

    #[inline]
    pub fn attribute(&self, element: StringId, name: StringId) -> Option<&AttributeDeclaration> {
        self.attribute_index.get(element, name).map(|index| &self.attributes[index as usize])
    }

    pub fn attribute_named(&self, element: &str, name: &str) -> Option<&AttributeDeclaration> {
        self.attribute(self.names.find(element)?, self.names.find(name)?)
    }

    /// Records an attribute that its element does not have yet.
    pub fn add_attribute(&mut self, declared: AttributeDeclaration) {
        let index = self.attributes.len() as u32;
        self.attribute_index.insert(declared.element, declared.name, index);
        if declared.kind != AttributeType::Cdata {
            self.symbol_mut(declared.name).is_tokenized_attribute = true;
        }
        let element = self.symbol_mut(declared.element);
        match declared.default {
            DefaultDecl::Required => element.required.push(index),
            DefaultDecl::Implied => {}
            DefaultDecl::Fixed(_) | DefaultDecl::Default(_) => element.defaulted.push(index),
        }
        let first_of_type = match declared.kind {
            AttributeType::Id => *element.id.get_or_insert(index),
            AttributeType::Notation => *element.notation.get_or_insert(index),
            _ => index,
        };
        if first_of_type != index {
            self.errors.push(declared.second_of_its_type(&self.names, &self.attributes[first_of_type as usize]));
        }
        if declared.kind == AttributeType::Notation {
            self.notation_attributes.push(index);
        }
        self.attributes.push(declared);
    }

    pub fn content_hash(&self) -> u64 {
        *self.content_hash.get_or_init(|| {
            let mut hasher = FixedState::default().build_hasher();
            self.texts
                .iter()
                .for_each(|text| text.file.text()[text.start as usize..text.end as usize].hash(&mut hasher));
            hasher.finish()
        })
    }
}

impl AttributeDeclaration {
    /// Whether a normalised value has the form that the type asks for.
    #[inline]
    pub fn accepts(&self, value: &str, names: &Strings) -> bool {
        match self.kind {
            AttributeType::Cdata => true,
            AttributeType::Id | AttributeType::IdRef | AttributeType::Entity => chars::is_ncname(value),
            AttributeType::IdRefs | AttributeType::Entities => {
                value.split(chars::is_space_character).all(chars::is_ncname)
            }
            AttributeType::NameToken => chars::is_nmtoken(value),
            AttributeType::NameTokens => value.split(chars::is_space_character).all(chars::is_nmtoken),
            AttributeType::Notation | AttributeType::Enumeration => match self.tokens.len() {
                ..=8 => self.tokens.iter().any(|&token| names.get(token) == value),
                _ => names.find(value).is_some_and(|token| self.tokens.binary_search(&token).is_ok()),
            },
        }
    }

    /// Ends the sentence "the value must be …".
    pub fn expectation(&self, names: &Strings) -> String {
        let form = match self.kind {
            AttributeType::Cdata => "text",
            AttributeType::Id => "an ID: a name with no colon or blank that does not start with a digit",
            AttributeType::IdRef => "an IDREF: one name with no colon that does not start with a digit",
            AttributeType::IdRefs => "IDREFS: one or more names with no colon that do not start with a digit",
            AttributeType::Entity => "the name of an unparsed entity",
            AttributeType::Entities => "one or more names of unparsed entities",
            AttributeType::NameToken => "an NMTOKEN: letters, digits and `.-_:`, with no blank",
            AttributeType::NameTokens => "NMTOKENS: one or more words of letters, digits and `.-_:`",
            AttributeType::Notation | AttributeType::Enumeration => {
                return alternatives(self.tokens.iter().map(|&token| names.get(token)), None);
            }
        };
        form.to_owned()
    }

    /// The error for an ID or NOTATION attribute on an element that already has `first`.
    pub fn second_of_its_type(&self, names: &Strings, first: &Self) -> Diagnostic {
        let (code, kind) = if self.kind == AttributeType::Id {
            ("dtd/multiple-ids", "ID")
        } else {
            ("dtd/multiple-notations", "NOTATION")
        };
        let [element, name] = [self.element, self.name].map(|name| quoted(names.get(name)));
        let message = format!("{name} is a second attribute of type {kind} on {element}, which may have only one");
        Diagnostic::new(code, message, self.span.clone()).with_related(first.span.clone(), "the other")
    }
}

/// The error for a second declaration, at `span`, of what was declared at `first`.
pub fn declared_twice(what: &str, name: &str, span: Span, first: &Span) -> Diagnostic {
    Diagnostic::new(format!("dtd/duplicate-{what}"), format!("the {what} {} is declared twice", quoted(name)), span)
        .with_related(first.clone(), "also declared here")
}

/// The most names that a message lists.
pub const MAX_ALTERNATIVES: usize = 8;

/// "`a`, `b` or `c`", with `last` as one more choice. A long list is cut short.
pub fn alternatives<'a>(names: impl ExactSizeIterator<Item = &'a str>, last: Option<String>) -> String {
    let count = names.len();
    let shown = if count > MAX_ALTERNATIVES { MAX_ALTERNATIVES - 2 } else { count };
    let mut choices: Vec<String> = names.take(shown).map(quoted).collect();
    choices.extend((count > shown).then(|| format!("one of {} others", count - shown)));
    choices.extend(last);
    any_of(&choices)
}
