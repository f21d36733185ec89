//! The elements of a schema document, and what the schema for schemas lets each of them have.

use std::sync::LazyLock;

macro_rules! tags {
    ($($tag:ident $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Tag {
            $($tag,)*
            /// Not an element of XML Schema.
            Foreign,
        }

        impl Tag {
            pub const NAMES: &[&str] = &[$($name,)*];

            pub fn from_name(local: &str) -> Self {
                match local {
                    $($name => Self::$tag,)*
                    _ => Self::Foreign,
                }
            }
        }
    };
}

tags! {
    All "all", Alternative "alternative", Annotation "annotation", Any "any", AnyAttribute "anyAttribute",
    Appinfo "appinfo", Assert "assert", Assertion "assertion", Attribute "attribute", AttributeGroup "attributeGroup",
    Choice "choice", ComplexContent "complexContent", ComplexType "complexType",
    DefaultOpenContent "defaultOpenContent", Documentation "documentation", Element "element",
    Enumeration "enumeration", ExplicitTimezone "explicitTimezone", Extension "extension", Field "field",
    FractionDigits "fractionDigits", Group "group", Import "import", Include "include", Key "key", KeyRef "keyref",
    Length "length", List "list", MaxExclusive "maxExclusive", MaxInclusive "maxInclusive", MaxLength "maxLength",
    MinExclusive "minExclusive", MinInclusive "minInclusive", MinLength "minLength", Notation "notation",
    OpenContent "openContent", Override "override", Pattern "pattern", Redefine "redefine", Restriction "restriction",
    Schema "schema", Selector "selector", Sequence "sequence", SimpleContent "simpleContent", SimpleType "simpleType",
    TotalDigits "totalDigits", Union "union", Unique "unique", WhiteSpace "whiteSpace",
}

impl Tag {
    pub fn is_new_in_1_1(self) -> bool {
        use Tag::{Alternative, Assert, Assertion, DefaultOpenContent, ExplicitTimezone, OpenContent, Override};
        matches!(
            self,
            Alternative | Assert | Assertion | DefaultOpenContent | ExplicitTimezone | OpenContent | Override
        )
    }

    pub fn bit(self) -> u64 {
        1 << self as u64
    }
}

/// What an element may have in one kind of place.
pub struct Form {
    /// Each with whether it is required. `id` is always allowed.
    pub attributes: Vec<(&'static str, bool)>,
    /// A sequence.
    pub children: Vec<Slot>,
}

pub struct Slot {
    /// The bits of the tags that fit.
    pub tags: u64,
    pub is_required: bool,
    pub repeats: bool,
}

impl Form {
    /// A `!` marks a required attribute. Children are written as in a DTD, without parentheses.
    fn new(attributes: &'static str, children: &[&str]) -> Self {
        let attribute = |word: &'static str| (word.trim_end_matches('!'), word.ends_with('!'));
        let slot = |word: &str| Slot {
            tags: word.trim_end_matches(['?', '*', '+']).split('|').map(|name| Tag::from_name(name).bit()).sum(),
            is_required: !word.ends_with(['?', '*']),
            repeats: word.ends_with(['*', '+']),
        };
        Self {
            attributes: attributes.split_ascii_whitespace().map(attribute).collect(),
            children: children.iter().flat_map(|part| part.split_ascii_whitespace()).map(slot).collect(),
        }
    }
}

/// What decides among the forms of one tag.
#[derive(Clone, Copy)]
pub struct Place {
    pub parent: Tag,
    pub has_ref: bool,
    /// Whether it has `xs:simpleContent` or `xs:complexContent`.
    pub is_derived: bool,
}

const ATTRIBUTES: &str = "attribute|attributeGroup* anyAttribute? assert*";
const PARTICLE: &str = "annotation? openContent? group|all|choice|sequence?";
const FACETS: &str = "annotation? simpleType? minExclusive|minInclusive|maxExclusive|maxInclusive|totalDigits|\
    fractionDigits|length|minLength|maxLength|enumeration|whiteSpace|pattern|assertion|explicitTimezone*";
const ELEMENT: &str = "annotation? simpleType|complexType? alternative* unique|key|keyref*";
const DERIVED: &str = "annotation? simpleContent|complexContent";
const NESTED: &str = "annotation? element|group|choice|sequence|any*";
const ANNOTATION: &str = "annotation?";

pub fn form(tag: Tag, place: Place) -> &'static Form {
    macro_rules! form {
        ($attributes:expr $(, $children:expr)*) => {{
            static FORM: LazyLock<Form> = LazyLock::new(|| Form::new($attributes, &[$($children),*]));
            &*FORM
        }};
    }
    let is_global = matches!(place.parent, Tag::Schema | Tag::Redefine | Tag::Override);
    match tag {
        Tag::Schema => form!(
            "targetNamespace version finalDefault blockDefault attributeFormDefault elementFormDefault \
             defaultAttributes xpathDefaultNamespace",
            "include|import|redefine|override|annotation* defaultOpenContent?",
            "simpleType|complexType|group|attributeGroup|element|attribute|notation|annotation*"
        ),
        Tag::Include => form!("schemaLocation!", ANNOTATION),
        Tag::Import => form!("namespace schemaLocation", ANNOTATION),
        Tag::Redefine => form!("schemaLocation!", "annotation|simpleType|complexType|group|attributeGroup*"),
        Tag::Override => {
            form!(
                "schemaLocation!",
                "annotation|simpleType|complexType|group|attributeGroup|element|attribute|notation*"
            )
        }
        Tag::Annotation => form!("", "appinfo|documentation*"),
        Tag::Appinfo | Tag::Documentation | Tag::Foreign => form!("source"),
        Tag::Notation => form!("name! public system", ANNOTATION),
        Tag::Element if is_global => {
            form!("name! type substitutionGroup default fixed nillable abstract final block", ELEMENT)
        }
        Tag::Element if place.has_ref => form!("ref minOccurs maxOccurs", ANNOTATION),
        Tag::Element => {
            form!("name! type minOccurs maxOccurs default fixed nillable block form targetNamespace", ELEMENT)
        }
        Tag::Alternative => form!("test type xpathDefaultNamespace", "annotation? simpleType|complexType?"),
        Tag::Attribute if is_global => form!("name! type default fixed inheritable", "annotation? simpleType?"),
        Tag::Attribute if place.has_ref => form!("ref use default fixed inheritable", ANNOTATION),
        Tag::Attribute => {
            form!("name! type use default fixed form targetNamespace inheritable", "annotation? simpleType?")
        }
        Tag::AttributeGroup if is_global => form!("name!", "annotation? attribute|attributeGroup* anyAttribute?"),
        Tag::AttributeGroup => form!("ref!", ANNOTATION),
        Tag::AnyAttribute => form!("namespace notNamespace notQName processContents", ANNOTATION),
        Tag::ComplexType => match (is_global, place.is_derived) {
            (true, true) => form!("name! mixed abstract final block defaultAttributesApply", DERIVED),
            (true, false) => form!("name! mixed abstract final block defaultAttributesApply", PARTICLE, ATTRIBUTES),
            (false, true) => form!("mixed defaultAttributesApply", DERIVED),
            (false, false) => form!("mixed defaultAttributesApply", PARTICLE, ATTRIBUTES),
        },
        Tag::SimpleContent => form!("", "annotation? restriction|extension"),
        Tag::ComplexContent => form!("mixed", "annotation? restriction|extension"),
        Tag::Restriction if place.parent == Tag::SimpleType => form!("base", FACETS),
        Tag::Restriction if place.parent == Tag::SimpleContent => form!("base!", FACETS, ATTRIBUTES),
        Tag::Extension if place.parent == Tag::SimpleContent => form!("base!", ANNOTATION, ATTRIBUTES),
        Tag::Restriction | Tag::Extension => form!("base!", PARTICLE, ATTRIBUTES),
        Tag::OpenContent => form!("mode", "annotation? any?"),
        Tag::DefaultOpenContent => form!("mode appliesToEmpty", "annotation? any"),
        Tag::Group if is_global => form!("name!", "annotation? all|choice|sequence"),
        Tag::Group => form!("ref! minOccurs maxOccurs", ANNOTATION),
        Tag::All if place.parent == Tag::Group => form!("", "annotation? element|any|group*"),
        Tag::All => form!("minOccurs maxOccurs", "annotation? element|any|group*"),
        Tag::Choice | Tag::Sequence if place.parent == Tag::Group => form!("", NESTED),
        Tag::Choice | Tag::Sequence => form!("minOccurs maxOccurs", NESTED),
        Tag::Any if matches!(place.parent, Tag::OpenContent | Tag::DefaultOpenContent) => {
            form!("namespace notNamespace notQName processContents", ANNOTATION)
        }
        Tag::Any => form!("namespace notNamespace notQName processContents minOccurs maxOccurs", ANNOTATION),
        Tag::Unique | Tag::Key | Tag::KeyRef if place.has_ref => form!("ref", ANNOTATION),
        Tag::Unique | Tag::Key => form!("name!", "annotation? selector field+"),
        Tag::KeyRef => form!("name! refer!", "annotation? selector field+"),
        Tag::Selector | Tag::Field => form!("xpath! xpathDefaultNamespace", ANNOTATION),
        Tag::Assert | Tag::Assertion => form!("test! xpathDefaultNamespace", ANNOTATION),
        Tag::SimpleType if is_global => form!("name! final", "annotation? restriction|list|union"),
        Tag::SimpleType => form!("", "annotation? restriction|list|union"),
        Tag::List => form!("itemType", "annotation? simpleType?"),
        Tag::Union => form!("memberTypes", "annotation? simpleType*"),
        Tag::Enumeration | Tag::Pattern => form!("value!", ANNOTATION),
        Tag::ExplicitTimezone
        | Tag::FractionDigits
        | Tag::Length
        | Tag::MaxExclusive
        | Tag::MaxInclusive
        | Tag::MaxLength
        | Tag::MinExclusive
        | Tag::MinInclusive
        | Tag::MinLength
        | Tag::TotalDigits
        | Tag::WhiteSpace => form!("value! fixed", ANNOTATION),
    }
}
