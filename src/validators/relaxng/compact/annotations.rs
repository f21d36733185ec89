//! Annotations: foreign attributes and elements, in square brackets.

use foldhash::HashSet;

use super::lexer::Token;
use super::parser::Parser;
use super::{Attribute, Child, Element, Name, Parsed};
use crate::validators::relaxng::vocabulary::{NAMESPACE, XMLNS_NAMESPACE};

impl<'s> Parser<'s> {
    /// `annotations ::= documentation* ["[" annotationAttribute* annotationElement* "]"]`
    pub fn leading_annotations(&mut self) -> Parsed<()> {
        while self.peek() == Token::Documentation {
            self.advance();
        }
        if !self.is_at("[") {
            return Ok(());
        }
        self.between("[", "]", |parser| {
            for Attribute { name, range, .. } in parser.annotation_attributes()? {
                if name.uri.is_empty() || name.uri == NAMESPACE {
                    parser.report("an annotation attribute needs a namespace, other than that of RELAX NG", range);
                }
            }
            while !parser.is_at("]") {
                parser.annotation_element()?;
            }
            Ok(())
        })
    }

    /// `followAnnotations ::= (">>" annotationElement)*`
    pub fn following_annotations(&mut self) -> Parsed<()> {
        while self.eat(">>") {
            self.annotation_element()?;
        }
        Ok(())
    }

    pub fn annotation_element(&mut self) -> Parsed<()> {
        let element = self.foreign_element()?;
        if element.name.uri == NAMESPACE {
            self.report("an annotation cannot be in the namespace of RELAX NG", element.range.clone());
        }
        self.annotations.push(element);
        Ok(())
    }

    /// `name "[" annotationAttribute* (nestedElement | literal)* "]"`
    fn foreign_element(&mut self) -> Parsed<Element<'s>> {
        let (range, name) = (self.range(), self.foreign_name()?);
        self.between("[", "]", |parser| {
            let (attributes, mut children) = (parser.annotation_attributes()?, Vec::new());
            while !parser.is_at("]") {
                let start = parser.range().start;
                children.push(match parser.peek() {
                    Token::Literal(_) => Child::Text(parser.literal()?, parser.since(start)),
                    _ => Child::Element(parser.foreign_element()?),
                });
            }
            Ok(Element { name, range, attributes, children })
        })
    }

    fn annotation_attributes(&mut self) -> Parsed<Vec<Attribute<'s>>> {
        let (mut attributes, mut seen) = (Vec::new(), HashSet::default());
        while self.peek_second() == Token::Punctuation("=") && !self.is_at("]") {
            let (start, name) = (self.range().start, self.foreign_name()?);
            self.advance();
            let (value, range) = (self.literal()?, self.since(start));
            if (name.uri.is_empty() && name.local == "xmlns") || name.uri.trim_end_matches('/') == XMLNS_NAMESPACE {
                self.report("an annotation cannot declare a namespace; use `namespace`", range.clone());
            } else if !seen.insert((name.uri.clone(), name.local)) {
                self.report(format!("the attribute `{}` is given twice", name.local), range.clone());
            }
            attributes.push(Attribute { name, value, range });
        }
        Ok(attributes)
    }

    fn foreign_name(&mut self) -> Parsed<Name<'s>> {
        let name = match self.peek() {
            Token::Name(local) | Token::Quoted(local) => Name { prefix: "", uri: "".into(), local },
            Token::Prefixed(prefix, _) if self.is_inherited(prefix) => {
                return Err(self.error(format!("an annotation cannot use `{prefix}`, which is declared as `inherit`")));
            }
            Token::Prefixed(prefix, local) => Name { prefix, uri: self.namespace(prefix), local },
            _ => return Err(self.expected("the name of an annotation, or `]`")),
        };
        self.advance();
        Ok(name)
    }
}
