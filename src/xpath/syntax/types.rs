//! Sequence types and kind tests.

use std::sync::Arc;

use nom::Parser;
use nom::combinator::{cut, opt};
use nom::sequence::{delimited, preceded, separated_pair, terminated};

use super::primaries::list;
use super::tokens::{self, Parsed, keyword, ncname, skip, symbol};
use super::{Grammar, Name, UNBOUND};
use crate::xml::{NodeKind, chars};
use crate::xpath::atomic::AtomicType;
use crate::xpath::context::XS;
use crate::xpath::error::Error;
use crate::xpath::types::{ItemType, NameTest, NodeTest, Occurrence, SequenceType, Signature};

/// The built-in list types, each with the type of its members.
const LIST_TYPES: &[(&str, &str)] = &[("NMTOKENS", "NMTOKEN"), ("IDREFS", "IDREF"), ("ENTITIES", "ENTITY")];

/// A word and the opening parenthesis after it.
fn opening(input: &str) -> Parsed<'_, &str> {
    terminated(ncname, symbol("(")).parse(skip(input))
}

pub fn is_kind_test(input: &str) -> bool {
    matches!(
        opening(input),
        Ok((
            _,
            "node"
                | "text"
                | "comment"
                | "namespace-node"
                | "processing-instruction"
                | "document-node"
                | "element"
                | "attribute"
                | "schema-element"
                | "schema-attribute"
        ))
    )
}

impl<'t> Grammar<'t> {
    /// SequenceType ::= ("empty-sequence" "(" ")") | (ItemType OccurrenceIndicator?)
    pub(super) fn sequence_type(&self, input: &'t str) -> Parsed<'t, SequenceType> {
        if let Ok((rest, "empty-sequence")) = opening(input) {
            return symbol(")")
                .map(|()| SequenceType { item: ItemType::Any, occurrence: Occurrence::Zero })
                .parse(rest);
        }
        let (rest, item) = self.item_type(input)?;
        let occurrence = match skip(rest).bytes().next() {
            Some(b'?') => Occurrence::Optional,
            Some(b'*') => Occurrence::Any,
            Some(b'+') => Occurrence::AtLeastOne,
            _ => return Ok((rest, SequenceType { item, occurrence: Occurrence::One })),
        };
        Ok((&skip(rest)[1..], SequenceType { item, occurrence }))
    }

    /// SingleType ::= SimpleTypeName "?"?. A list type is represented as a sequence of its member type.
    pub(super) fn single_type(&self, input: &'t str) -> Parsed<'t, SequenceType> {
        let (rest, (name, optional)) =
            (|input| self.node_name(NodeKind::Element, input), opt(symbol("?"))).parse(input)?;
        let built_in = if name.uri == Some(XS) { name.local } else { "" };
        if let Some(member) = list_member(built_in) {
            let occurrence = if optional.is_some() { Occurrence::Any } else { Occurrence::AtLeastOne };
            return Ok((rest, SequenceType::atomic(member, occurrence)));
        }
        let kind = if matches!(built_in, "anyAtomicType" | "anySimpleType" | "NOTATION") {
            self.report(Error::new("XPST0080", format!("nothing can be cast to the abstract type {name}")), name.span);
            AtomicType::String
        } else {
            self.atomic_type(name, "XQST0052")
        };
        Ok((rest, SequenceType::atomic(kind, if optional.is_some() { Occurrence::Optional } else { Occurrence::One })))
    }

    fn item_type(&self, input: &'t str) -> Parsed<'t, ItemType> {
        let sequence_type = |input| self.sequence_type(input);
        let atomic_type = |input| {
            self.node_name(NodeKind::Element, input).map(|(rest, name)| (rest, self.atomic_type(name, "XPST0051")))
        };
        let any = || Box::new(SequenceType::ANY);
        self.nested(input, || {
            match opening(input).map(|(rest, word)| (word, (symbol("*"), symbol(")")).parse(rest), rest)) {
                _ if is_kind_test(input) => {
                    self.kind_test(input).map(|(rest, test)| (rest, ItemType::Node(Box::new(test))))
                }
                Ok(("item", _, rest)) => symbol(")").map(|()| ItemType::Any).parse(rest),
                Ok(("function", Ok((rest, _)), _)) => Ok((rest, ItemType::Function(None))),
                Ok(("map", Ok((rest, _)), _)) => Ok((rest, ItemType::Map(AtomicType::AnyAtomic, any()))),
                Ok(("array", Ok((rest, _)), _)) => Ok((rest, ItemType::Array(any()))),
                Ok(("function", _, rest)) => separated_pair(list(sequence_type, ")"), keyword("as"), sequence_type)
                    .map(|(parameters, result)| ItemType::Function(Some(Arc::new(Signature { parameters, result }))))
                    .parse(rest),
                Ok(("map", _, rest)) => {
                    terminated(separated_pair(atomic_type, symbol(","), sequence_type), symbol(")"))
                        .map(|(keys, values)| ItemType::Map(keys, Box::new(values)))
                        .parse(rest)
                }
                Ok(("array", _, rest)) => {
                    terminated(sequence_type, symbol(")")).map(|members| ItemType::Array(Box::new(members))).parse(rest)
                }
                _ if skip(input).starts_with('(') => {
                    delimited(symbol("("), |input| self.item_type(input), symbol(")")).parse(input)
                }
                _ => atomic_type.map(ItemType::Atomic).parse(input),
            }
        })
    }

    fn atomic_type(&self, name: Name<'t>, code: &'static str) -> AtomicType {
        let known = AtomicType::from_name(name.local);
        if name.uri != Some(UNBOUND) && (name.uri != Some(XS) || known.is_none()) {
            let error = Error::new(code, format!("there is no atomic type {name}"));
            self.report(
                if known.is_some() { error.with_help(format!("did you mean xs:{}?", name.local)) } else { error },
                name.span,
            );
        }
        known.unwrap_or(AtomicType::String)
    }

    pub(super) fn kind_test(&self, input: &'t str) -> Parsed<'t, NodeTest> {
        let (rest, word) = opening(input)?;
        let (rest, test) = match word {
            "text" => (rest, NodeTest::of_kind(NodeKind::Text)),
            "comment" => (rest, NodeTest::of_kind(NodeKind::Comment)),
            "namespace-node" => (rest, NodeTest::of_kind(NodeKind::Namespace)),
            "processing-instruction" => self.instruction_test(rest)?,
            "element" => self.named_test(NodeKind::Element, rest)?,
            "attribute" => self.named_test(NodeKind::Attribute, rest)?,
            "document-node" => match opening(rest) {
                Ok((_, "element" | "schema-element")) => {
                    let (rest, element) = self.kind_test(rest)?;
                    (rest, NodeTest { root_element: Some(Box::new(element)), ..NodeTest::of_kind(NodeKind::Document) })
                }
                _ => (rest, NodeTest::of_kind(NodeKind::Document)),
            },
            "schema-element" | "schema-attribute" => {
                let (rest, name) = cut(|input| self.name(input)).parse(rest)?;
                self.report(
                    Error::new("XPST0008", format!("{word}({name}) needs a schema, and schemas are not supported")),
                    name.span,
                );
                (rest, NodeTest::default())
            }
            _ => (rest, NodeTest::default()),
        };
        cut(symbol(")")).parse(rest).map(|(rest, ())| (rest, test))
    }

    /// The inside of PITest ::= "processing-instruction" "(" (NCName | StringLiteral)? ")"
    fn instruction_test(&self, input: &'t str) -> Parsed<'t, NodeTest> {
        let (rest, target) = opt(ncname.map(Into::into).or(tokens::string)).parse(skip(input))?;
        let local = target.map(|target| Box::<str>::from(chars::trim(&target)));
        if let Some(target) = local.as_ref().filter(|target| !chars::is_ncname(target)) {
            let message = format!("no processing instruction can be named \"{target}\"");
            self.report(Error::new("XPTY0004", message), self.span(input, rest));
        }
        Ok((
            rest,
            NodeTest { name: NameTest { uri: None, local }, ..NodeTest::of_kind(NodeKind::ProcessingInstruction) },
        ))
    }

    /// The inside of ElementTest and AttributeTest: (NameOrWildcard ("," TypeName "?"?)?)?
    fn named_test(&self, kind: NodeKind, input: &'t str) -> Parsed<'t, NodeTest> {
        let exact = |name: Name<'t>| NameTest { uri: name.uri.map(Into::into), local: Some(name.local.into()) };
        let name = symbol("*").map(|()| NameTest::default()).or((|input| self.node_name(kind, input)).map(exact));
        let nillable =
            |input| if kind == NodeKind::Element { opt(symbol("?")).parse(input) } else { Ok((input, None)) };
        let annotation = preceded(symbol(","), cut((|input| self.node_name(NodeKind::Element, input), nillable)));
        let (rest, Some((name, annotation))) = opt((name, opt(annotation))).parse(input)? else {
            return Ok((input, NodeTest::of_kind(kind)));
        };
        let annotation = annotation.map(|(name, nillable)| {
            let complex =
                matches!(name.local, "anyType" | "anySimpleType" | "untyped") || list_member(name.local).is_some();
            if !(complex && name.uri == Some(XS)) {
                self.atomic_type(name, "XPST0008");
            }
            (name.local.into(), nillable.is_some())
        });
        Ok((rest, NodeTest { name, annotation, ..NodeTest::of_kind(kind) }))
    }
}

/// The type of the members, if `local` names a built-in list type.
pub fn list_member(local: &str) -> Option<AtomicType> {
    LIST_TYPES.iter().find(|(list, _)| *list == local).and_then(|(_, member)| AtomicType::from_name(member))
}
