//! Translates the compact syntax to the XML syntax. The tree keeps its places in the compact file, so one reader serves
//! both, and so does the reader of embedded Schematron.

mod annotations;
mod grammars;
mod lexer;
mod parser;
mod patterns;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use self::lexer::Unescaped;
use self::parser::Parser;
use super::vocabulary::{NAMESPACE, rule};
use crate::diagnostic::{Diagnostic, SourceFile, Span};
use crate::xml::{Document, TreeBuilder};
use crate::xpath::limits::with_stack;

/// `inherited` is the namespace that the file which refers to this one passes on.
pub fn translate(file: &Arc<SourceFile>, inherited: &str) -> Result<Document, Vec<Diagnostic>> {
    let diagnostic = |error: SyntaxError| Diagnostic::new(rule::SCHEMA, error.message, Span::new(file, error.range));
    let unescaped = Unescaped::new(file.text()).map_err(|error| vec![diagnostic(error)])?;
    let mut parser = Parser::new(unescaped.tokens(), inherited);
    let root = match parser.top_level() {
        Ok(root) if parser.errors.is_empty() => root,
        outcome => return Err(parser.errors.into_iter().chain(outcome.err()).map(diagnostic).collect()),
    };
    let mut builder = TreeBuilder::placed_in(file.clone());
    root.start(&mut builder, file);
    // Values of the type QName need them.
    for (prefix, uri) in parser.prefixes() {
        builder.namespace(prefix, uri);
    }
    root.finish(&mut builder, file);
    Ok(builder.finish())
}

struct SyntaxError {
    message: String,
    range: Range<usize>,
}

type Parsed<T> = Result<T, SyntaxError>;

#[derive(Clone)]
struct Name<'s> {
    prefix: &'s str,
    uri: Cow<'s, str>,
    local: &'s str,
}

struct Attribute<'s> {
    name: Name<'s>,
    value: Cow<'s, str>,
    range: Range<usize>,
}

enum Child<'s> {
    Element(Element<'s>),
    Text(Cow<'s, str>, Range<usize>),
}

/// An operator follows its first operand, so the tree cannot be built in document order as it is parsed.
struct Element<'s> {
    name: Name<'s>,
    range: Range<usize>,
    attributes: Vec<Attribute<'s>>,
    children: Vec<Child<'s>>,
}

impl<'s> Element<'s> {
    /// An element of RELAX NG.
    fn new(local: &'s str, range: Range<usize>) -> Self {
        let name = Name { prefix: "", uri: NAMESPACE.into(), local };
        Self { name, range, attributes: Vec::new(), children: Vec::new() }
    }

    fn with_attribute(mut self, local: &'s str, value: impl Into<Cow<'s, str>>) -> Self {
        let name = Name { prefix: "", uri: "".into(), local };
        self.attributes.push(Attribute { name, value: value.into(), range: self.range.clone() });
        self
    }

    fn with_children(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children.into_iter().map(Child::Element));
        self
    }

    fn with_text(mut self, text: impl Into<Cow<'s, str>>) -> Self {
        self.children.push(Child::Text(text.into(), self.range.clone()));
        self
    }

    fn start(&self, builder: &mut TreeBuilder, file: &Arc<SourceFile>) {
        builder.start_element(self.name.prefix, &self.name.uri, self.name.local);
        builder.place_last(Some(Span::new(file, self.range.clone())));
    }

    fn finish(&self, builder: &mut TreeBuilder, file: &Arc<SourceFile>) {
        for Attribute { name, value, range } in &self.attributes {
            builder.attribute(name.prefix, &name.uri, name.local, value);
            builder.place_last(Some(Span::new(file, range.clone())));
        }
        for child in &self.children {
            match child {
                Child::Element(element) => {
                    element.start(builder, file);
                    with_stack(|| element.finish(builder, file));
                }
                Child::Text(text, range) => {
                    builder.text(text);
                    builder.place_last(Some(Span::new(file, range.clone())));
                }
            }
        }
        builder.end();
    }
}
