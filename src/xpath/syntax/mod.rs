//! The XPath 3.1 grammar, as nom parsers. Text goes in; a syntax tree with spans comes out.

mod ast;
mod operators;
mod paths;
mod primaries;
#[cfg(test)]
mod tests;
mod tokens;
mod types;

use std::cell::{Cell, RefCell};

pub use ast::{Axis, Binder, Expr, Kind, Name, Operator, Qualifier, SetOperator, Test, TypeOperator};
use tokens::{Expected, Parsed, SyntaxError, skip};
pub use types::list_member;

use super::context::StaticContext;
use super::error::{Error, TextRange};
use super::limits::{self, MAX_NESTING, with_stack};
use super::types::SequenceType;
use crate::diagnostic::suggest;

/// The text of an expression, and what its names and spans are relative to.
#[derive(Clone, Copy)]
pub struct ExprSource<'t> {
    pub text: &'t str,
    pub statics: &'t StaticContext,
    /// Added to every span, so that the expressions of one ruleset do not share offsets.
    pub base: u32,
    /// The offsets in `text` at which local variables are declared, in order.
    pub locals: &'t [usize],
}

/// A result and the errors found while parsing. Unknown prefixes and types do not stop the parser, so there may be
/// both.
pub struct ParseOutcome<T> {
    pub value: Option<T>,
    pub errors: Vec<Error>,
}

impl<T> ParseOutcome<T> {
    /// The value, or the first error.
    pub fn into_result(self) -> Result<T, Error> {
        match (self.value, self.errors.into_iter().next()) {
            (Some(value), None) => Ok(value),
            (_, error) => Err(error.unwrap_or_else(|| Error::new("XPST0003", "the expression cannot be read"))),
        }
    }
}

impl<'t> ExprSource<'t> {
    pub fn new(text: &'t str, statics: &'t StaticContext) -> Self {
        ExprSource { text, statics, base: 0, locals: &[] }
    }

    /// The whole text.
    pub fn span(self) -> TextRange {
        TextRange { start: self.base, end: self.base + self.text.len() as u32 }
    }

    /// Whether only white space and comments follow an offset.
    pub fn ends_at(self, offset: usize) -> bool {
        skip(&self.text[offset..]).is_empty()
    }

    pub fn expression(self) -> ParseOutcome<Expr<'t>> {
        self.whole(Grammar::expression)
    }

    pub fn sequence_type(self) -> ParseOutcome<SequenceType> {
        self.whole(Grammar::sequence_type)
    }

    /// A variable's or a function's name.
    pub fn name(self) -> ParseOutcome<Name<'t>> {
        self.whole(Grammar::name)
    }

    fn whole<T>(self, parser: fn(&Grammar<'t>, &'t str) -> Parsed<'t, T>) -> ParseOutcome<T> {
        let grammar =
            Grammar { source: self, depth: Cell::new(0), next_local: Cell::new(0), errors: RefCell::default() };
        let stop = match with_stack(|| parser(&grammar, self.text)) {
            Ok((rest, value)) if skip(rest).is_empty() => {
                return ParseOutcome { value: Some(value), errors: grammar.errors.take() };
            }
            Ok((rest, _)) => {
                SyntaxError { rest, expected: Expected::Construct("an operator or the end of the expression") }
            }
            Err(nom::Err::Error(stop) | nom::Err::Failure(stop)) => stop,
            Err(nom::Err::Incomplete(_)) => SyntaxError { rest: "", expected: Expected::Construct("more text") },
        };
        let mut errors = grammar.errors.take();
        errors.insert(0, grammar.explain(stop));
        ParseOutcome { value: None, errors }
    }
}

/// The length of the expression that starts `text` and ends before an unmatched `}`, as in a message or a value template.
pub fn enclosed_length(text: &str) -> Option<usize> {
    let (mut rest, mut depth) = (text, 0);
    loop {
        rest = skip(rest);
        let next = rest.chars().next()?;
        match next {
            '}' if depth == 0 => return Some(text.len() - rest.len()),
            '}' => depth -= 1,
            '{' => depth += 1,
            '"' | '\'' => rest = &rest[1 + rest[1..].find(next)?..],
            _ => {}
        }
        rest = &rest[next.len_utf8()..];
    }
}

/// The state of one parse. Its methods are the productions.
struct Grammar<'t> {
    source: ExprSource<'t>,
    depth: Cell<u32>,
    next_local: Cell<usize>,
    errors: RefCell<Vec<Error>>,
}

impl<'t> Grammar<'t> {
    fn offset(&self, rest: &str) -> usize {
        self.source.text.len() - rest.len()
    }

    /// From the first token of `from` to the start of `to`.
    fn span(&self, from: &str, to: &str) -> TextRange {
        let end = self.source.base + self.offset(to) as u32;
        TextRange { start: (self.source.base + self.offset(skip(from)) as u32).min(end), end }
    }

    fn node(&self, kind: Kind<'t>, from: &'t str, rest: &'t str) -> Parsed<'t, Expr<'t>> {
        Ok((rest, Expr::new(kind, self.span(from, rest))))
    }

    fn report(&self, error: Error, span: TextRange) {
        self.errors.borrow_mut().push(error.at(span));
    }

    /// Runs a production that may nest. Levels that it adds with `deepen` end with it.
    fn nested<T>(&self, input: &'t str, production: impl FnOnce() -> Parsed<'t, T>) -> Parsed<'t, T> {
        let depth = self.depth.get();
        self.deepen(input)?;
        let result = with_stack(production);
        self.depth.set(depth);
        result
    }

    /// Counts one more level of the tree, which later passes recurse on.
    fn deepen(&self, input: &'t str) -> Parsed<'t, ()> {
        self.depth.set(self.depth.get() + 1);
        if self.depth.get() > MAX_NESTING {
            return Err(nom::Err::Failure(SyntaxError { rest: input, expected: Expected::LessNesting }));
        }
        Ok((input, ()))
    }

    fn namespace(&self, prefix: &str, span: TextRange) -> &'t str {
        let statics = self.source.statics;
        statics.resolve_prefix(prefix).unwrap_or_else(|| {
            let help = match suggest::nearest(prefix, statics.bindings().map(|(prefix, _)| prefix)) {
                Some(nearest) => format!("did you mean `{nearest}`?"),
                None => {
                    "declare it where the expression is written; the prefixes of the checked document are not in scope"
                        .into()
                }
            };
            self.report(Error::new("XPST0081", format!("the prefix `{prefix}` is not declared")).with_help(help), span);
            UNBOUND
        })
    }

    fn explain(&self, stop: SyntaxError<'t>) -> Error {
        let rest = skip(stop.rest);
        let token = tokens::next_token(rest);
        let span = self.span(rest, &rest[token.len()..]);
        let found = if token.is_empty() { "the end of the expression".into() } else { format!("`{token}`") };
        let message = match stop.expected {
            Expected::LessNesting => {
                return limits::exceeded(format!("the expression is nested more than {MAX_NESTING} levels deep"))
                    .at(span);
            }
            _ if rest.starts_with("(:") => "this comment is not closed".into(),
            Expected::Construct(thing) => format!("expected {thing}, found {found}"),
            Expected::Token(wanted) => format!("expected `{wanted}`, found {found}"),
            Expected::Message(message) => message.into(),
        };
        let error = Error::new("XPST0003", message).at(span);
        match token {
            "=" if self.source.text[..self.offset(rest)].trim_end().ends_with('=') => {
                error.with_help("equality is a single `=`")
            }
            "&" => error.with_help("XPath writes `and`"),
            "‘" | "’" | "“" | "”" => error.with_help("use straight quotes"),
            _ => error,
        }
    }
}

/// A placeholder for the namespace of an undeclared prefix, so that names with that prefix cause no further errors.
pub const UNBOUND: &str = "undeclared prefix";
