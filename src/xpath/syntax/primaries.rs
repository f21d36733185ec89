//! Primary and postfix expressions: literals, calls, constructors and lookups.

use nom::Parser;
use nom::character::complete::digit1;
use nom::combinator::{cut, opt};
use nom::multi::separated_list1;
use nom::sequence::{delimited, preceded, separated_pair, terminated};

use super::tokens::{self, Expected, Parsed, SyntaxError, fail, keyword, ncname, skip, symbol};
use super::{Expr, Grammar, Kind};
use crate::xpath::atomic::{Atomic, AtomicType};
use crate::xpath::error::Error;
use crate::xpath::types::SequenceType;

/// Names that no unprefixed function can have.
const RESERVED: &[&str] = &[
    "array",
    "attribute",
    "comment",
    "document-node",
    "element",
    "empty-sequence",
    "function",
    "if",
    "item",
    "map",
    "namespace-node",
    "node",
    "processing-instruction",
    "schema-attribute",
    "schema-element",
    "switch",
    "text",
    "typeswitch",
];

/// Comma-separated items up to `close`. The opening token has already been consumed.
pub fn list<'t, T>(
    item: impl Parser<&'t str, Output = T, Error = SyntaxError<'t>>,
    close: &'static str,
) -> impl Parser<&'t str, Output = Vec<T>, Error = SyntaxError<'t>> {
    let items = cut(terminated(separated_list1(symbol(","), cut(item)), symbol(close)));
    symbol(close).map(|()| Vec::new()).or(items)
}

impl<'t> Grammar<'t> {
    /// PostfixExpr ::= PrimaryExpr (Predicate | ArgumentList | Lookup)*
    pub(super) fn postfix(&self, input: &'t str) -> Parsed<'t, Expr<'t>> {
        let (mut rest, mut base) = self.primary(input)?;
        loop {
            let (after, qualifiers) = self.qualifiers(rest)?;
            let (after, kind) = match skip(after).as_bytes() {
                _ if !qualifiers.is_empty() => (after, Kind::Filter(Box::new(base), qualifiers)),
                [b'(', b':', ..] => return Ok((rest, base)),
                [b'(', ..] => {
                    self.arguments(after).map(|(rest, all)| (rest, Kind::DynamicCall(Box::new(base), all)))?
                }
                [b'?', ..] => self.lookup(base, &skip(after)[1..])?,
                _ => return Ok((rest, base)),
            };
            self.deepen(rest)?;
            (rest, base) = self.node(kind, input, after)?;
        }
    }

    pub(super) fn primary(&self, input: &'t str) -> Parsed<'t, Expr<'t>> {
        let input = skip(input);
        let single = |input| self.single(input);
        let (rest, kind) = match input.as_bytes() {
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
                number(tokens::number(input, self.source.statics.xpath1_mode)?)?
            }
            [b'\'' | b'"', ..] => tokens::string.map(|text| Kind::Literal(Atomic::string(text))).parse(input)?,
            [b'$', ..] => cut(|input| self.name(input)).map(Kind::Variable).parse(&input[1..])?,
            [b'(', ..] => preceded(symbol("("), list(single, ")")).map(Kind::Sequence).parse(input)?,
            [b'[', ..] => list(single, "]").map(Kind::SquareArray).parse(&input[1..])?,
            [b'.', ..] => (&input[1..], Kind::Context),
            [b'?', ..] => self.lookup(Expr::new(Kind::Context, self.span(input, &input[1..])), &input[1..])?,
            _ if ncname(input).is_ok() => self.named(input)?,
            _ => return fail(input, Expected::Construct("an expression")),
        };
        self.node(kind, input, rest)
    }

    /// A call, a function reference, an inline function, or a map or array constructor.
    fn named(&self, input: &'t str) -> Parsed<'t, Kind<'t>> {
        let single = |input| self.single(input);
        let (rest, name) = self.name(input)?;
        let word = if name.uri.is_none() { name.local } else { "" };
        match (word, skip(rest).bytes().next()) {
            ("map", Some(b'{')) => {
                preceded(symbol("{"), list(separated_pair(single, symbol(":"), single), "}")).map(Kind::Map).parse(rest)
            }
            ("array", Some(b'{')) => self.enclosed(rest).map(|(rest, body)| (rest, Kind::CurlyArray(Box::new(body)))),
            ("function", Some(b'(')) => self.inline_function(rest),
            _ if RESERVED.contains(&word) => {
                fail(input, Expected::Message("this word is reserved, and names no function"))
            }
            (_, Some(b'#')) => {
                let (rest, digits) = tokens::number(&skip(rest)[1..], false)?;
                if !digits.bytes().all(|digit| digit.is_ascii_digit()) {
                    return fail(input, Expected::Message("the number of arguments after `#` must be an integer"));
                }
                let arity = digits.parse().unwrap_or_else(|_| {
                    let error = Error::new("FOAR0002", "this number of arguments is too large");
                    self.report(error, self.span(input, rest));
                    usize::MAX
                });
                Ok((rest, Kind::FunctionReference(name, arity)))
            }
            _ => self.arguments(rest).map(|(rest, arguments)| (rest, Kind::Call(name, arguments))),
        }
    }

    /// ArgumentList ::= "(" (Argument ("," Argument)*)? ")"
    pub(super) fn arguments(&self, input: &'t str) -> Parsed<'t, Vec<Option<Expr<'t>>>> {
        let argument = |input| match symbol("?")(input) {
            Ok((rest, ())) if skip(rest).starts_with([',', ')']) => Ok((rest, None)),
            _ => self.single(input).map(|(rest, argument)| (rest, Some(argument))),
        };
        preceded(symbol("("), list(argument, ")")).parse(input)
    }

    /// InlineFunctionExpr ::= "function" "(" ParamList? ")" ("as" SequenceType)? FunctionBody
    fn inline_function(&self, input: &'t str) -> Parsed<'t, Kind<'t>> {
        let declared = || {
            opt(preceded(keyword("as"), cut(|input| self.sequence_type(input))))
                .map(|given| given.unwrap_or(SequenceType::ANY))
        };
        let parameter = (preceded(symbol("$"), |input| self.name(input)), declared());
        (preceded(symbol("("), list(parameter, ")")), declared(), |input| self.enclosed(input))
            .map(|(parameters, result, body)| Kind::InlineFunction(parameters, result, Box::new(body)))
            .parse(input)
    }

    /// EnclosedExpr ::= "{" Expr? "}"
    fn enclosed(&self, input: &'t str) -> Parsed<'t, Expr<'t>> {
        if let Ok((rest, _)) = (symbol("{"), symbol("}")).parse(input) {
            return self.node(Kind::Sequence(Vec::new()), input, rest);
        }
        delimited(symbol("{"), |input| self.expression(input), symbol("}")).parse(input)
    }

    /// KeySpecifier ::= NCName | IntegerLiteral | ParenthesizedExpr | "*"
    fn lookup(&self, base: Expr<'t>, input: &'t str) -> Parsed<'t, Kind<'t>> {
        let input = skip(input);
        let (rest, key) = match input.as_bytes() {
            [b'*', ..] => return Ok((&input[1..], Kind::Lookup(Box::new(base), None))),
            [b'(', ..] => self.primary(input)?,
            [b'0'..=b'9', ..] => number(digit1(input)?).and_then(|(rest, kind)| self.node(kind, input, rest))?,
            _ => cut(ncname)
                .parse(input)
                .and_then(|(rest, key)| self.node(Kind::Literal(Atomic::string(key)), input, rest))?,
        };
        Ok((rest, Kind::Lookup(Box::new(base), Some(Box::new(key)))))
    }
}

fn number<'t>((rest, text): (&'t str, &'t str)) -> Parsed<'t, Kind<'t>> {
    let kind = match (text.contains(['e', 'E']), text.contains('.')) {
        (true, _) => AtomicType::Double,
        (false, true) => AtomicType::Decimal,
        (false, false) => AtomicType::Integer,
    };
    match Atomic::string(text).cast(kind) {
        Ok(value) => Ok((rest, Kind::Literal(value))),
        Err(_) => fail(rest, Expected::Message("the number before this place is too long")),
    }
}
