//! A whole file, and the components of a grammar.

use super::lexer::Token;
use super::parser::Parser;
use super::{Element, Parsed};

impl<'s> Parser<'s> {
    /// `topLevel ::= decl* (pattern | grammarContent*)`
    pub fn top_level(&mut self) -> Parsed<Element<'s>> {
        self.declarations()?;
        let (position, errors, range) = (self.position(), self.errors.len(), self.range());
        self.leading_annotations()?;
        let is_grammar = self.peek() == Token::End || self.is_at_component() || self.is_at_annotation_element();
        self.rewind(position);
        self.forget_since(errors);

        let root = if is_grammar {
            Element::new("grammar", range).with_children(self.components(Token::End))
        } else {
            let pattern = self.outermost_pattern()?;
            if pattern.name.local == "grammar" {
                pattern
            } else {
                Element::new("group", range).with_children([pattern])
            }
        };
        if self.peek() != Token::End {
            return Err(self.expected("`,`, `|`, `&` or the end of the file"));
        }
        Ok(root.with_children(std::mem::take(&mut self.annotations)))
    }

    /// `"{" grammarContent* "}"`
    pub fn braced_components(&mut self) -> Parsed<Vec<Element<'s>>> {
        self.between("{", "}", |parser| Ok(parser.components(Token::Punctuation("}"))))
    }

    fn components(&mut self, end: Token<'_>) -> Vec<Element<'s>> {
        let mut components = Vec::new();
        while self.peek() != end && self.peek() != Token::End {
            let start = self.position();
            match self.component() {
                Ok(component) => components.extend(component),
                Err(error) => {
                    self.errors.push(error);
                    self.skip_component(start, end);
                }
            }
        }
        components
    }

    /// After an error, goes on to the next component, so that one run finds the errors of all.
    fn skip_component(&mut self, start: usize, end: Token<'_>) {
        let failed = self.position();
        self.rewind(start);
        let mut open = 0;
        while self.peek() != Token::End {
            if self.position() >= failed && self.position() > start {
                // A parameter and an annotation attribute look like a definition whose pattern is a literal.
                let is_next = self.is_at_component() && (open == 0 || !self.assigns_literal());
                if is_next || (open == 0 && self.peek() == end) {
                    return;
                }
            }
            match self.peek() {
                Token::Punctuation("{" | "[") => open += 1,
                Token::Punctuation("}" | "]") if open > 0 => open -= 1,
                _ => {}
            }
            self.advance();
        }
    }

    fn assigns_literal(&mut self) -> bool {
        let position = self.position();
        self.advance();
        let is_literal = matches!(self.peek_second(), Token::Literal(_));
        self.rewind(position);
        is_literal
    }

    fn is_at_component(&self) -> bool {
        matches!(
            (self.peek(), self.peek_second()),
            (Token::Name(_) | Token::Quoted(_), Token::Punctuation("=" | "|=" | "&="))
                | (Token::Name("div"), Token::Punctuation("{"))
                | (Token::Name("include"), Token::Literal(_))
        )
    }

    fn is_at_annotation_element(&self) -> bool {
        (self.peek_identifier().is_some() || matches!(self.peek(), Token::Prefixed(..)))
            && self.peek_second() == Token::Punctuation("[")
    }

    /// Gives nothing for an annotation that stands alone.
    fn component(&mut self) -> Parsed<Option<Element<'s>>> {
        if self.is_at_annotation_element() {
            return self.annotation_element().map(|()| None);
        }
        self.leading_annotations()?;
        let component = match (self.peek(), self.peek_identifier()) {
            (_, Some(name)) => {
                let define = Element::new("define", self.advance()).with_attribute("name", name);
                self.definition(define)?
            }
            (Token::Name("start"), _) => {
                let start = Element::new("start", self.advance());
                self.definition(start)?
            }
            (Token::Name(keyword), _) if matches!(self.peek_second(), Token::Punctuation("=" | "|=" | "&=")) => {
                return Err(self.error(format!("`{keyword}` is a keyword; write `\\{keyword}` to use it as a name")));
            }
            (Token::Name("div"), _) => Element::new("div", self.advance()).with_children(self.braced_components()?),
            (Token::Name("include"), _) => {
                let include = self.reference("include")?;
                if self.is_at("{") { include.with_children(self.braced_components()?) } else { include }
            }
            _ => return Err(self.expected("a definition, or `,`, `|` or `&` between patterns")),
        };
        Ok(Some(component))
    }

    fn definition(&mut self, head: Element<'s>) -> Parsed<Element<'s>> {
        let head = match self.peek() {
            Token::Punctuation("=") => head,
            Token::Punctuation("|=") => head.with_attribute("combine", "choice"),
            Token::Punctuation("&=") => head.with_attribute("combine", "interleave"),
            _ => return Err(self.expected("`=`, `|=` or `&=` after the name of a definition")),
        };
        self.advance();
        Ok(head.with_children([self.pattern()?]))
    }

    /// `("include" | "external") literal ["inherit" "=" identifierOrKeyword]`
    pub fn reference(&mut self, local: &'static str) -> Parsed<Element<'s>> {
        let start = self.advance().start;
        let href = self.literal()?;
        let reference = Element::new(local, self.since(start)).with_attribute("href", href);
        if !self.eat_keyword("inherit") {
            return Ok(reference.with_attribute("ns", self.namespace("")));
        }
        self.expect("=")?;
        let (Token::Name(prefix) | Token::Quoted(prefix)) = self.peek() else { return Err(self.expected("a prefix")) };
        let namespace = self.namespace(prefix);
        self.advance();
        Ok(reference.with_attribute("ns", namespace))
    }
}
