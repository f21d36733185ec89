//! The parser's position among the tokens, and the declarations that give prefixes their meaning.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;

use super::lexer::{Token, literal_value};
use super::{Element, Parsed, SyntaxError};
use crate::validators::relaxng::vocabulary::XSD_DATATYPES;
use crate::xml::XML_NAMESPACE;
use crate::xpath::limits::with_stack;

/// Brackets open at once.
const MAX_NESTING: u32 = 500;

/// Bytes that the URIs of all prefixed names may take, since each name gets a copy.
const MAX_URI_BYTES: usize = 64 << 20;

const KEYWORDS: &[&str] = &[
    "attribute",
    "default",
    "datatypes",
    "div",
    "element",
    "empty",
    "external",
    "grammar",
    "include",
    "inherit",
    "list",
    "mixed",
    "namespace",
    "notAllowed",
    "parent",
    "start",
    "string",
    "text",
    "token",
];

pub struct Parser<'s> {
    tokens: Vec<(Token<'s>, Range<usize>)>,
    position: usize,
    nesting: u32,
    uri_bytes: usize,
    inherited: &'s str,
    /// `None` is `inherit`. The empty prefix has the default namespace.
    namespaces: BTreeMap<&'s str, Option<Cow<'s, str>>>,
    datatypes: BTreeMap<&'s str, Cow<'s, str>>,
    /// The annotation elements. What they annotate makes no difference, so all go under the root.
    pub annotations: Vec<Element<'s>>,
    /// The errors after which parsing went on.
    pub errors: Vec<SyntaxError>,
}

impl<'s> Parser<'s> {
    pub fn new(tokens: Vec<(Token<'s>, Range<usize>)>, inherited: &'s str) -> Self {
        Self {
            tokens,
            position: 0,
            nesting: 0,
            uri_bytes: 0,
            inherited,
            namespaces: BTreeMap::new(),
            datatypes: BTreeMap::new(),
            annotations: Vec::new(),
            errors: Vec::new(),
        }
    }

    pub fn peek(&self) -> Token<'s> {
        self.tokens[self.position].0
    }

    pub fn peek_second(&self) -> Token<'s> {
        self.tokens.get(self.position + 1).map_or(Token::End, |(token, _)| *token)
    }

    /// The place of the next token.
    pub fn range(&self) -> Range<usize> {
        self.tokens[self.position].1.clone()
    }

    /// From `start` to the end of the last token that was taken.
    pub fn since(&self, start: usize) -> Range<usize> {
        start..self.tokens[self.position.saturating_sub(1)].1.end.max(start)
    }

    /// Takes the next token, and gives its place.
    pub fn advance(&mut self) -> Range<usize> {
        let range = self.range();
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        range
    }

    pub fn position(&self) -> usize {
        self.position
    }

    pub fn rewind(&mut self, position: usize) {
        self.position = position;
    }

    /// Undoes a look ahead at the start of the file, before which there were so many errors.
    pub fn forget_since(&mut self, errors: usize) {
        self.errors.truncate(errors);
        self.annotations.clear();
        self.uri_bytes = 0;
    }

    pub fn is_at(&self, punctuation: &str) -> bool {
        self.peek() == Token::Punctuation(punctuation)
    }

    pub fn eat(&mut self, punctuation: &str) -> bool {
        let is_there = self.is_at(punctuation);
        self.position += usize::from(is_there);
        is_there
    }

    pub fn eat_keyword(&mut self, keyword: &str) -> bool {
        let is_there = self.peek() == Token::Name(keyword);
        self.position += usize::from(is_there);
        is_there
    }

    pub fn expect(&mut self, punctuation: &str) -> Parsed<()> {
        if self.eat(punctuation) { Ok(()) } else { Err(self.expected(&format!("`{punctuation}`"))) }
    }

    pub fn expected(&self, what: &str) -> SyntaxError {
        let found = match self.peek() {
            Token::Stray('"' | '\'') => return self.error("the literal is not closed on its line"),
            Token::Name(keyword) if KEYWORDS.contains(&keyword) => format!("the keyword `{keyword}`"),
            Token::Name(text) | Token::Quoted(text) | Token::Punctuation(text) => format!("`{text}`"),
            Token::Prefixed(prefix, local) => format!("`{prefix}:{local}`"),
            Token::NsName(prefix) => format!("`{prefix}:*`"),
            Token::Literal(_) => "a literal".to_owned(),
            Token::Documentation => "a `##` comment, which must come before what it documents".to_owned(),
            Token::Stray(character) if character.is_control() => "an escaped line end".to_owned(),
            Token::Stray(character) => format!("`{character}`"),
            Token::End => "the end of the file".to_owned(),
        };
        self.error(format!("expected {what}, found {found}"))
    }

    /// An error at the next token.
    pub fn error(&self, message: impl Into<String>) -> SyntaxError {
        SyntaxError { message: message.into(), range: self.range() }
    }

    /// Records an error that does not stop the parser.
    pub fn report(&mut self, message: impl Into<String>, range: Range<usize>) {
        self.errors.push(SyntaxError { message: message.into(), range });
    }

    /// Parses what stands between two brackets.
    pub fn between<T>(&mut self, open: &str, close: &str, inside: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.nesting == MAX_NESTING {
            return Err(self.error(format!("brackets are nested deeper than the limit of {MAX_NESTING}")));
        }
        self.expect(open)?;
        self.nesting += 1;
        let parsed = with_stack(|| inside(self));
        self.nesting -= 1;
        parsed.and_then(|parsed| self.expect(close).map(|()| parsed))
    }

    /// The next token, if it is a name other than a keyword.
    pub fn peek_identifier(&self) -> Option<&'s str> {
        match self.peek() {
            Token::Name(name) if !KEYWORDS.contains(&name) => Some(name),
            Token::Quoted(name) => Some(name),
            _ => None,
        }
    }

    pub fn identifier_or_keyword(&mut self) -> Parsed<&'s str> {
        let (Token::Name(name) | Token::Quoted(name)) = self.peek() else { return Err(self.expected("a name")) };
        self.advance();
        Ok(name)
    }

    /// `literal ::= literalSegment ("~" literalSegment)*`
    pub fn literal(&mut self) -> Parsed<Cow<'s, str>> {
        let mut joined = Cow::Borrowed("");
        loop {
            let Token::Literal(segment) = self.peek() else { return Err(self.expected("a literal in quotes")) };
            self.advance();
            joined += literal_value(segment);
            if !self.eat("~") {
                return Ok(joined);
            }
        }
    }

    /// `decl*`
    pub fn declarations(&mut self) -> Parsed<()> {
        loop {
            let start = self.range().start;
            if self.eat_keyword("datatypes") {
                self.datatypes_declaration(start)?;
            } else if self.eat_keyword("namespace") {
                self.namespace_declaration(false, start)?;
            } else if self.eat_keyword("default") {
                if !self.eat_keyword("namespace") {
                    return Err(self.expected("`namespace`"));
                }
                self.namespace_declaration(true, start)?;
            } else {
                self.namespaces.entry("").or_insert(None);
                self.namespaces.entry("xml").or_insert(Some(XML_NAMESPACE.into()));
                self.datatypes.entry("xsd").or_insert(XSD_DATATYPES.into());
                return Ok(());
            }
        }
    }

    fn datatypes_declaration(&mut self, start: usize) -> Parsed<()> {
        let prefix = self.identifier_or_keyword()?;
        self.expect("=")?;
        let uri = self.literal()?;
        if prefix == "xsd" && uri != XSD_DATATYPES {
            self.report(format!("the prefix `xsd` can only stand for {XSD_DATATYPES}"), self.since(start));
        }
        if self.datatypes.insert(prefix, uri).is_some() {
            self.report(format!("the datatypes prefix `{prefix}` is declared twice"), self.since(start));
        }
        Ok(())
    }

    fn namespace_declaration(&mut self, is_default: bool, start: usize) -> Parsed<()> {
        let prefix = if is_default && self.is_at("=") { None } else { Some(self.identifier_or_keyword()?) };
        self.expect("=")?;
        let uri = if self.eat_keyword("inherit") { None } else { Some(self.literal()?) };
        let range = self.since(start);
        if prefix == Some("xmlns") {
            self.report("the prefix `xmlns` cannot be declared", range.clone());
        } else if (prefix == Some("xml")) != (uri.as_deref() == Some(XML_NAMESPACE)) {
            self.report(format!("the prefix `xml` and {XML_NAMESPACE} can only go with each other"), range.clone());
        }
        if let Some(prefix) = prefix.filter(|prefix| self.namespaces.insert(prefix, uri.clone()).is_some()) {
            self.report(format!("the prefix `{prefix}` is declared twice"), range.clone());
        }
        if is_default && self.namespaces.insert("", uri).is_some() {
            self.report("the default namespace is declared twice", range);
        }
        Ok(())
    }

    /// The namespace of a prefix of the next token. The empty prefix gives the default namespace.
    pub fn namespace(&mut self, prefix: &str) -> Cow<'s, str> {
        match self.namespaces.get(prefix) {
            Some(_) if self.uri_bytes > MAX_URI_BYTES => "".into(),
            Some(uri) => self.counted(uri.clone().unwrap_or(self.inherited.into())),
            None => {
                let message = format!("the prefix `{prefix}` is not declared: add `namespace {prefix} = \"…\"`");
                self.report(message, self.range());
                prefix.to_owned().into()
            }
        }
    }

    fn counted(&mut self, uri: Cow<'s, str>) -> Cow<'s, str> {
        self.uri_bytes += uri.len();
        if self.uri_bytes > MAX_URI_BYTES {
            self.report(format!("prefixes expand past the limit of {MAX_URI_BYTES} bytes"), self.range());
        }
        uri
    }

    pub fn is_inherited(&self, prefix: &str) -> bool {
        self.namespaces.get(prefix) == Some(&None)
    }

    /// The datatype library of a prefix of the next token.
    pub fn datatype_library(&mut self, prefix: &str) -> Cow<'s, str> {
        match self.datatypes.get(prefix) {
            Some(_) if self.uri_bytes > MAX_URI_BYTES => "".into(),
            Some(uri) => self.counted(uri.clone()),
            None => {
                let message = format!("the prefix `{prefix}` is not declared: add `datatypes {prefix} = \"…\"`");
                self.report(message, self.range());
                "".into()
            }
        }
    }

    pub fn prefixes(&self) -> impl Iterator<Item = (&str, &str)> {
        let declared = self.namespaces.iter().filter(|(prefix, _)| !prefix.is_empty());
        declared.map(|(prefix, uri)| (*prefix, uri.as_deref().unwrap_or(self.inherited)))
    }
}
