//! Expressions from `Expr` down to `SimpleMapExpr`: binders, conditionals and operators, by precedence climbing.

use std::cmp::Ordering;

use nom::Parser;
use nom::branch::alt;
use nom::combinator::{cut, opt};
use nom::multi::{many0, separated_list1};
use nom::sequence::{delimited, preceded};

use super::tokens::{Expected, Parsed, fail, keyword, ncname, skip, symbol};
use super::{Binder, Expr, Grammar, Kind, Operator, SetOperator, TypeOperator};
use crate::xpath::atomic::{Arithmetic, Comparison};
use crate::xpath::error::TextRange;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Lowest,
    Or,
    And,
    Comparison,
    /// In XPath 1.0, `<`, `<=`, `>` and `>=` bind tighter than `=`.
    Relation,
    Concat,
    Range,
    Additive,
    Multiplicative,
    Union,
    Intersect,
    InstanceOf,
    Treat,
    Castable,
    Cast,
    Arrow,
    Operand,
}

#[derive(Clone, Copy)]
enum Infix {
    Or,
    And,
    Binary(Operator),
    /// With the second word of the operator.
    Typed(TypeOperator, &'static str),
    Arrow,
}

impl<'t> Grammar<'t> {
    /// Expr ::= ExprSingle ("," ExprSingle)*
    pub(super) fn expression(&self, input: &'t str) -> Parsed<'t, Expr<'t>> {
        let (rest, first) = self.single(input)?;
        let (rest, mut all) = many0(preceded(symbol(","), |input| self.single(input))).parse(rest)?;
        if all.is_empty() {
            return Ok((rest, first));
        }
        all.insert(0, first);
        self.node(Kind::Sequence(all), input, rest)
    }

    /// ExprSingle ::= ForExpr | LetExpr | QuantifiedExpr | IfExpr | OrExpr
    pub(super) fn single(&self, input: &'t str) -> Parsed<'t, Expr<'t>> {
        let input = skip(input);
        let production = |input| match ncname(input).map(|(rest, word)| (word, skip(rest).bytes().next(), rest)) {
            Ok(("for", Some(b'$'), rest)) => self.binding(Binder::For, input, rest),
            Ok(("let", Some(b'$'), rest)) => self.binding(Binder::Let, input, rest),
            Ok(("some", Some(b'$'), rest)) => self.binding(Binder::Some, input, rest),
            Ok(("every", Some(b'$'), rest)) => self.binding(Binder::Every, input, rest),
            Ok(("if", Some(b'('), rest)) => self.conditional(input, rest),
            _ => self.operators(input, Precedence::Lowest),
        };
        self.nested(input, || cut(production).parse(input))
    }

    /// The clauses of `for`, `let`, `some` or `every`, each nested in the one before.
    fn binding(&self, binder: Binder, start: &'t str, input: &'t str) -> Parsed<'t, Expr<'t>> {
        let assign = |input| if binder == Binder::Let { symbol(":=")(input) } else { keyword("in")(input) };
        let name = delimited(symbol("$"), |input| self.name(input), assign);
        let clause = cut((|input| self.deepen(input), name, |input| self.single(input)));
        let ending = if matches!(binder, Binder::For | Binder::Let) { "return" } else { "satisfies" };
        let body = preceded(keyword(ending), |input| self.single(input));
        let (rest, (clauses, body)) = (separated_list1(symbol(","), clause), body).parse(input)?;
        let span = self.span(start, rest);
        let wrap =
            |body, ((), name, value)| Expr::new(Kind::Binding(binder, name, Box::new(value), Box::new(body)), span);
        Ok((rest, clauses.into_iter().rfold(body, wrap)))
    }

    /// IfExpr ::= "if" "(" Expr ")" "then" ExprSingle "else" ExprSingle
    fn conditional(&self, start: &'t str, input: &'t str) -> Parsed<'t, Expr<'t>> {
        let test = delimited(symbol("("), |input| self.expression(input), symbol(")"));
        let branch = |word| preceded(keyword(word), |input| self.single(input)).map(Box::new);
        let (rest, (test, then, otherwise)) = (test, branch("then"), branch("else")).parse(input)?;
        self.node(Kind::If(Box::new(test), then, otherwise), start, rest)
    }

    /// An operand and the operators after it that bind tighter than `floor`.
    fn operators(&self, input: &'t str, floor: Precedence) -> Parsed<'t, Expr<'t>> {
        let (depth, xpath1_mode) = (self.depth.get(), self.source.statics.xpath1_mode);
        let (mut rest, mut left) = self.unary(input)?;
        let mut last = Precedence::Operand;
        while let Some((after, infix, precedence)) = infix(rest, xpath1_mode).filter(|found| found.2 > floor) {
            let chains = match infix {
                Infix::Binary(Operator::General(_)) => xpath1_mode,
                Infix::Typed(..) => false,
                _ => !matches!(precedence, Precedence::Comparison | Precedence::Range),
            };
            if precedence > last || (precedence == last && !chains) {
                return fail(rest, Expected::Message("this operator needs parentheses around what stands before it"));
            }
            if !matches!(infix, Infix::Or | Infix::And) {
                self.deepen(rest)?;
            }
            let kind;
            (rest, kind) = self.operation(left, infix, precedence, after)?;
            (left, last) = (Expr::new(kind, self.span(input, rest)), precedence);
        }
        self.depth.set(depth);
        Ok((rest, left))
    }

    fn operation(&self, left: Expr<'t>, infix: Infix, precedence: Precedence, input: &'t str) -> Parsed<'t, Kind<'t>> {
        let (rest, right) = match infix {
            Infix::Arrow => return self.arrow(left, input),
            Infix::Typed(operator, word) => {
                let (rest, ()) = keyword(word)(input)?;
                let (rest, target) = match operator {
                    TypeOperator::Cast | TypeOperator::Castable => self.single_type(rest)?,
                    _ => self.sequence_type(rest)?,
                };
                return Ok((rest, Kind::Typed(operator, Box::new(left), target)));
            }
            _ => self.operators(input, precedence)?,
        };
        let extended = |mut all: Vec<_>, last| {
            all.push(last);
            all
        };
        let kind = match (infix, left) {
            (Infix::Binary(operator), left) => Kind::Binary(operator, Box::new(left), Box::new(right)),
            (Infix::Or, Expr { kind: Kind::Or(all), .. }) => Kind::Or(extended(all, right)),
            (Infix::And, Expr { kind: Kind::And(all), .. }) => Kind::And(extended(all, right)),
            (Infix::Or, left) => Kind::Or(vec![left, right]),
            (_, left) => Kind::And(vec![left, right]),
        };
        Ok((rest, kind))
    }

    /// "=>" (EQName | VarRef | ParenthesizedExpr) ArgumentList
    fn arrow(&self, first: Expr<'t>, input: &'t str) -> Parsed<'t, Kind<'t>> {
        let arguments = |input| self.arguments(input);
        let with_first = |others| [Some(first)].into_iter().chain(others).collect();
        if skip(input).starts_with(['$', '(']) {
            let (rest, (target, others)) = (|input| self.primary(input), arguments).parse(input)?;
            return Ok((rest, Kind::DynamicCall(Box::new(target), with_first(others))));
        }
        let (rest, (name, others)) = (|input| self.name(input), arguments).parse(input)?;
        Ok((rest, Kind::Call(name, with_first(others))))
    }

    /// UnaryExpr ::= ("-" | "+")* PathExpr ("!" PathExpr)*
    fn unary(&self, input: &'t str) -> Parsed<'t, Expr<'t>> {
        let (rest, signs) = many0(alt((symbol("-").map(|()| true), symbol("+").map(|()| false)))).parse(input)?;
        let (mut rest, mut operand) = self.path(rest)?;
        while let (after, Some(())) = opt(symbol("!")).parse(rest)?
            && !after.starts_with('=')
        {
            self.deepen(rest)?;
            let right;
            (rest, right) = self.path(after)?;
            let span = TextRange { start: operand.span.start, end: right.span.end };
            operand = Expr::new(Kind::Binary(Operator::Map, Box::new(operand), Box::new(right)), span);
        }
        if signs.is_empty() {
            return Ok((rest, operand));
        }
        let negative = signs.iter().filter(|minus| **minus).count() % 2 == 1;
        self.node(Kind::Signed { negative, operand: Box::new(operand) }, input, rest)
    }
}

/// The operator that starts `input`, if any, with the text after it.
fn infix(input: &str, xpath1_mode: bool) -> Option<(&str, Infix, Precedence)> {
    use Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
    let input = skip(input);
    let length = match input.as_bytes() {
        [b'!' | b'<' | b'>', b'=', ..] | [b'<', b'<', ..] | [b'>' | b'=', b'>', ..] | [b'|', b'|', ..] => 2,
        [b'=' | b'<' | b'>' | b'|' | b'+' | b'-' | b'*', ..] => 1,
        _ => ncname(input).ok()?.1.len(),
    };
    let compare = |operator| (Infix::Binary(operator), Precedence::Comparison);
    let relate = |comparison| {
        (
            Infix::Binary(Operator::General(comparison)),
            if xpath1_mode { Precedence::Relation } else { Precedence::Comparison },
        )
    };
    let arithmetic = |operator, precedence| (Infix::Binary(Operator::Arithmetic(operator)), precedence);
    let set = |operator, precedence| (Infix::Binary(Operator::Set(operator)), precedence);
    let (infix, precedence) = match &input[..length] {
        "or" => (Infix::Or, Precedence::Or),
        "and" => (Infix::And, Precedence::And),
        "=" => compare(Operator::General(Eq)),
        "!=" => compare(Operator::General(Ne)),
        "<" => relate(Lt),
        "<=" => relate(Le),
        ">" => relate(Gt),
        ">=" => relate(Ge),
        "eq" => compare(Operator::Value(Eq)),
        "ne" => compare(Operator::Value(Ne)),
        "lt" => compare(Operator::Value(Lt)),
        "le" => compare(Operator::Value(Le)),
        "gt" => compare(Operator::Value(Gt)),
        "ge" => compare(Operator::Value(Ge)),
        "is" => compare(Operator::Order(Ordering::Equal)),
        "<<" => compare(Operator::Order(Ordering::Less)),
        ">>" => compare(Operator::Order(Ordering::Greater)),
        "||" => (Infix::Binary(Operator::Concat), Precedence::Concat),
        "to" => (Infix::Binary(Operator::Range), Precedence::Range),
        "+" => arithmetic(Arithmetic::Add, Precedence::Additive),
        "-" => arithmetic(Arithmetic::Subtract, Precedence::Additive),
        "*" => arithmetic(Arithmetic::Multiply, Precedence::Multiplicative),
        "div" => arithmetic(Arithmetic::Divide, Precedence::Multiplicative),
        "idiv" => arithmetic(Arithmetic::IntegerDivide, Precedence::Multiplicative),
        "mod" => arithmetic(Arithmetic::Modulo, Precedence::Multiplicative),
        "|" | "union" => set(SetOperator::Union, Precedence::Union),
        "intersect" => set(SetOperator::Intersect, Precedence::Intersect),
        "except" => set(SetOperator::Except, Precedence::Intersect),
        "instance" => (Infix::Typed(TypeOperator::InstanceOf, "of"), Precedence::InstanceOf),
        "treat" => (Infix::Typed(TypeOperator::Treat, "as"), Precedence::Treat),
        "castable" => (Infix::Typed(TypeOperator::Castable, "as"), Precedence::Castable),
        "cast" => (Infix::Typed(TypeOperator::Cast, "as"), Precedence::Cast),
        "=>" => (Infix::Arrow, Precedence::Arrow),
        _ => return None,
    };
    Some((&input[length..], infix, precedence))
}
