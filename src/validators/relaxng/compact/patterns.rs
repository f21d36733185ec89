//! Patterns and name classes.

use super::lexer::Token;
use super::parser::Parser;
use super::{Element, Parsed};

impl<'s> Parser<'s> {
    /// The pattern that is a whole file. It must translate to one element, so no annotation can follow it.
    pub fn outermost_pattern(&mut self) -> Parsed<Element<'s>> {
        let (position, errors) = (self.position(), self.errors.len());
        self.leading_annotations()?;
        let first = self.primary()?;
        let _ = self.eat("?") || self.eat("*") || self.eat("+");
        let followed = self.is_at(">>").then(|| self.range());
        self.following_annotations()?;
        if let Some(range) = followed.filter(|_| self.peek() == Token::End) {
            self.report("an annotation cannot follow the pattern that is the whole file", range);
            return Ok(first);
        }
        self.rewind(position);
        self.forget_since(errors);
        self.pattern()
    }

    /// `pattern ::= particle (("," particle)* | ("|" particle)* | ("&" particle)*) | dataExcept`
    pub fn pattern(&mut self) -> Parsed<Element<'s>> {
        self.leading_annotations()?;
        let is_bare = !self.is_at("(");
        let first = self.primary()?;
        if is_bare && first.name.local == "data" && self.is_at("-") {
            return self.data_except(first);
        }
        let first = self.repeated(first)?;
        let (operator, local) = match self.peek() {
            Token::Punctuation(",") => (",", "group"),
            Token::Punctuation("|") => ("|", "choice"),
            Token::Punctuation("&") => ("&", "interleave"),
            _ => return Ok(first),
        };
        let (range, mut operands) = (self.range(), vec![first]);
        while self.eat(operator) {
            self.leading_annotations()?;
            let operand = self.primary()?;
            operands.push(self.repeated(operand)?);
        }
        match self.peek() {
            Token::Punctuation(other @ ("," | "|" | "&" | "-")) => Err(self.mixed_operators(operator, other)),
            _ => Ok(Element::new(local, range).with_children(operands)),
        }
    }

    fn mixed_operators(&self, first: &str, second: &str) -> super::SyntaxError {
        self.error(format!("`{first}` and `{second}` cannot be mixed without parentheses"))
    }

    fn data_except(&mut self, data: Element<'s>) -> Parsed<Element<'s>> {
        let except = Element::new("except", self.advance());
        self.leading_annotations()?;
        let except = except.with_children([self.primary()?]);
        self.following_annotations()?;
        match self.peek() {
            Token::Punctuation(other @ ("," | "|" | "&" | "-" | "?" | "*" | "+")) => {
                Err(self.mixed_operators("-", other))
            }
            _ => Ok(data.with_children([except])),
        }
    }

    /// Adds the `?`, `*` or `+` that may follow.
    fn repeated(&mut self, operand: Element<'s>) -> Parsed<Element<'s>> {
        self.following_annotations()?;
        let local = match self.peek() {
            Token::Punctuation("?") => "optional",
            Token::Punctuation("*") => "zeroOrMore",
            Token::Punctuation("+") => "oneOrMore",
            _ => return Ok(operand),
        };
        let repeated = Element::new(local, self.advance()).with_children([operand]);
        self.following_annotations()?;
        Ok(repeated)
    }

    fn primary(&mut self) -> Parsed<Element<'s>> {
        if let Some(name) = self.peek_identifier() {
            return Ok(Element::new("ref", self.advance()).with_attribute("name", name));
        }
        Ok(match self.peek() {
            Token::Name(local @ ("element" | "attribute")) => {
                let start = self.advance().start;
                let names = self.name_class(local == "element")?;
                Element::new(local, self.since(start)).with_children([names, self.braced_pattern()?])
            }
            Token::Name(local @ ("list" | "mixed")) => {
                Element::new(local, self.advance()).with_children([self.braced_pattern()?])
            }
            Token::Name(local @ ("empty" | "text" | "notAllowed")) => Element::new(local, self.advance()),
            Token::Name("parent") => {
                self.advance();
                let name = self.peek_identifier().ok_or_else(|| self.expected("the name of a definition"))?;
                Element::new("parentRef", self.advance()).with_attribute("name", name)
            }
            Token::Name("grammar") => Element::new("grammar", self.advance()).with_children(self.braced_components()?),
            Token::Name("external") => self.reference("externalRef")?,
            Token::Name(name @ ("string" | "token")) => self.data_or_value("".into(), name)?,
            Token::Prefixed(prefix, name) => {
                let library = self.datatype_library(prefix);
                self.data_or_value(library, name)?
            }
            Token::Literal(_) => {
                let (start, value) = (self.range().start, self.literal()?);
                Element::new("value", self.since(start)).with_text(value)
            }
            Token::Punctuation("(") => self.between("(", ")", Self::enclosed_pattern)?,
            _ => return Err(self.expected("a pattern")),
        })
    }

    fn braced_pattern(&mut self) -> Parsed<Element<'s>> {
        self.between("{", "}", Self::enclosed_pattern)
    }

    fn enclosed_pattern(&mut self) -> Parsed<Element<'s>> {
        let pattern = self.pattern()?;
        match self.peek() {
            Token::Punctuation(")" | "}") => Ok(pattern),
            _ => Err(self.expected("`,`, `|`, `&` or a closing bracket")),
        }
    }

    /// `datatypeName (literal | ["{" param* "}"])`
    fn data_or_value(&mut self, library: std::borrow::Cow<'s, str>, name: &'s str) -> Parsed<Element<'s>> {
        let range = self.advance();
        let typed =
            |element: Element<'s>| element.with_attribute("datatypeLibrary", library).with_attribute("type", name);
        if let Token::Literal(_) = self.peek() {
            let value = self.literal()?;
            let element = typed(Element::new("value", self.since(range.start)));
            return Ok(element.with_attribute("ns", self.namespace("")).with_text(value));
        }
        let data = typed(Element::new("data", range));
        Ok(if self.is_at("{") { data.with_children(self.between("{", "}", Self::parameters)?) } else { data })
    }

    fn parameters(&mut self) -> Parsed<Vec<Element<'s>>> {
        let mut parameters = Vec::new();
        while !self.is_at("}") {
            self.leading_annotations()?;
            let (start, name) = (self.range().start, self.identifier_or_keyword()?);
            self.expect("=")?;
            let value = self.literal()?;
            parameters.push(Element::new("param", self.since(start)).with_attribute("name", name).with_text(value));
        }
        Ok(parameters)
    }

    /// `nameClass ::= simpleNameClass ("|" simpleNameClass)* | (nsName | "*") "-" simpleNameClass`
    fn name_class(&mut self, of_element: bool) -> Parsed<Element<'s>> {
        self.leading_annotations()?;
        let is_wildcard = self.is_at("*") || matches!(self.peek(), Token::NsName(_));
        let first = self.simple_name_class(of_element)?;
        if is_wildcard && self.is_at("-") {
            let except = Element::new("except", self.advance());
            self.leading_annotations()?;
            let except = except.with_children([self.simple_name_class(of_element)?]);
            return match self.peek() {
                Token::Punctuation(other @ ("|" | "-")) => Err(self.mixed_operators("-", other)),
                _ => Ok(first.with_children([except])),
            };
        }
        if !self.is_at("|") {
            return Ok(first);
        }
        let (range, mut operands) = (self.range(), vec![first]);
        while self.eat("|") {
            self.leading_annotations()?;
            operands.push(self.simple_name_class(of_element)?);
        }
        Ok(Element::new("choice", range).with_children(operands))
    }

    fn simple_name_class(&mut self, of_element: bool) -> Parsed<Element<'s>> {
        let names = match self.peek() {
            Token::Name(local) | Token::Quoted(local) => {
                let namespace = if of_element { self.namespace("") } else { "".into() };
                Element::new("name", self.advance()).with_attribute("ns", namespace).with_text(local)
            }
            Token::Prefixed(prefix, local) => {
                let namespace = self.namespace(prefix);
                Element::new("name", self.advance()).with_attribute("ns", namespace).with_text(local)
            }
            Token::NsName(prefix) => {
                let namespace = self.namespace(prefix);
                Element::new("nsName", self.advance()).with_attribute("ns", namespace)
            }
            Token::Punctuation("*") => Element::new("anyName", self.advance()),
            Token::Punctuation("(") => self.between("(", ")", |parser| parser.name_class(of_element))?,
            _ => return Err(self.expected("a name")),
        };
        self.following_annotations()?;
        Ok(names)
    }
}
