//! Paths, steps, predicates and the places where local variables are declared.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::tag;
use nom::character::complete::char;
use nom::combinator::{cut, opt};
use nom::sequence::{preceded, terminated};

use super::tokens::{Expected, Parsed, braced_uri, fail, ncname, skip, symbol};
use super::types::is_kind_test;
use super::{Axis, Expr, Grammar, Kind, Name, Qualifier, Test};
use crate::xml::NodeKind;
use crate::xpath::error::Error;
use crate::xpath::types::{NameTest, NodeTest};

impl<'t> Grammar<'t> {
    /// PathExpr ::= ("/" RelativePathExpr?) | ("//" RelativePathExpr) | RelativePathExpr
    pub(super) fn path(&self, input: &'t str) -> Parsed<'t, Expr<'t>> {
        let input = skip(input);
        let (mut rest, first) = match input.strip_prefix('/') {
            Some(after) => {
                let mut root = Expr::new(Kind::Root, self.span(input, after));
                let mut locals = Vec::new();
                self.locals(after, &mut locals);
                if !locals.is_empty() {
                    root = Expr { span: root.span, kind: Kind::Filter(Box::new(root), locals) };
                }
                if !after.starts_with('/') && !starts_step(skip(after)) {
                    return Ok((after, root));
                }
                (input, root)
            }
            None => self.step(input)?,
        };
        if !skip(rest).starts_with('/') {
            return Ok((rest, first));
        }
        let mut operands = vec![first];
        while let (after, Some(double)) = opt(preceded(symbol("/"), opt(char('/')))).parse(rest)? {
            self.deepen(rest)?;
            if double.is_some() {
                operands.push(Expr::any_depth(self.span(rest, after)));
            }
            let step;
            (rest, step) = cut(|input| self.step(input)).parse(after)?;
            operands.push(step);
        }
        self.node(Kind::Path(operands), input, rest)
    }

    /// StepExpr ::= PostfixExpr | AxisStep
    fn step(&self, input: &'t str) -> Parsed<'t, Expr<'t>> {
        let input = skip(input);
        let (rest, (axis, test)) = match input.as_bytes() {
            [b'.', b'.', ..] => (&input[2..], (Axis::Parent, Test::Other(Box::default()))),
            [b'@', ..] => self.node_test(Some(Axis::Attribute), &input[1..])?,
            [b'*', ..] => self.node_test(None, input)?,
            _ => match ncname(input) {
                Ok((rest, word)) => match symbol("::")(rest) {
                    Ok((rest, ())) => self.node_test(Some(axis(word, input)?.1), rest)?,
                    Err(_) if starts_primary(input) => return self.postfix(input),
                    Err(_) => self.node_test(None, input)?,
                },
                Err(_) => return self.postfix(input),
            },
        };
        let (rest, qualifiers) = self.qualifiers(rest)?;
        self.node(Kind::Step(axis, test, qualifiers), input, rest)
    }

    /// NodeTest ::= KindTest | NameTest. With no axis written, the test picks it.
    fn node_test(&self, axis: Option<Axis>, input: &'t str) -> Parsed<'t, (Axis, Test<'t>)> {
        let input = skip(input);
        if is_kind_test(input) {
            let (rest, test) = self.kind_test(input)?;
            let implied = match test.kind {
                Some(NodeKind::Attribute) => Axis::Attribute,
                Some(NodeKind::Namespace) => Axis::Namespace,
                _ => Axis::Child,
            };
            return Ok((rest, (axis.unwrap_or(implied), Test::Other(Box::new(test)))));
        }
        let axis = axis.unwrap_or(Axis::Child);
        let kind = match axis {
            Axis::Attribute => NodeKind::Attribute,
            Axis::Namespace => NodeKind::Namespace,
            _ => NodeKind::Element,
        };
        let other = |name| Test::Other(Box::new(NodeTest { name, ..NodeTest::of_kind(kind) }));
        if let (rest, Some(name)) = opt(|input| self.wildcard(input)).parse(input)? {
            return Ok((rest, (axis, other(name))));
        }
        let (rest, name) = self.node_name(kind, input)?;
        let test = match kind {
            NodeKind::Namespace => other(NameTest { uri: name.uri.map(Into::into), local: Some(name.local.into()) }),
            _ => Test::Name(name),
        };
        Ok((rest, (axis, test)))
    }

    /// Wildcard ::= "*" | NCName ":*" | "*:" NCName | BracedURILiteral "*"
    fn wildcard(&self, input: &'t str) -> Parsed<'t, NameTest> {
        let in_namespace = |uri: &str| NameTest { uri: Some(uri.into()), local: None };
        alt((
            preceded(char('*'), opt(preceded(char(':'), ncname)))
                .map(|local| NameTest { uri: None, local: local.map(Into::into) }),
            terminated(braced_uri, char('*')).map(|uri| in_namespace(self.source.statics.braced_uri(uri))),
            terminated(ncname, tag(":*"))
                .map(|prefix| in_namespace(self.namespace(prefix, self.span(input, &input[prefix.len()..])))),
        ))
        .parse(input)
    }

    /// A name that takes the default namespace if it is an element's.
    pub(super) fn node_name(&self, kind: NodeKind, input: &'t str) -> Parsed<'t, Name<'t>> {
        let (rest, name) = self.name(input)?;
        let default = || self.source.statics.resolve_prefix("").filter(|_| kind == NodeKind::Element);
        Ok((rest, Name { uri: name.uri.or_else(default).or(Some("")), ..name }))
    }

    /// EQName ::= QName | URIQualifiedName
    pub(super) fn name(&self, input: &'t str) -> Parsed<'t, Name<'t>> {
        let input = skip(input);
        let (rest, (prefix, uri, local)) = lexical_name(input)?;
        let (span, uri) = (self.span(input, rest), uri.map(|uri| self.source.statics.braced_uri(uri)));
        if uri == Some("http://www.w3.org/2000/xmlns/") {
            self.report(Error::new("XQST0070", "no name is in the namespace of namespace declarations"), span);
        }
        let uri = uri.or_else(|| (!prefix.is_empty()).then(|| self.namespace(prefix, span)));
        Ok((rest, Name { prefix, uri, local, span }))
    }

    /// Predicates, and the local variables that are declared among them.
    pub(super) fn qualifiers(&self, mut input: &'t str) -> Parsed<'t, Vec<Qualifier<'t>>> {
        let mut all = Vec::new();
        loop {
            self.locals(input, &mut all);
            let Ok((rest, ())) = symbol("[")(input) else { return Ok((input, all)) };
            let predicate;
            (input, predicate) = cut(terminated(|input| self.expression(input), symbol("]"))).parse(rest)?;
            all.push(Qualifier::Predicate(predicate));
        }
    }

    /// Consumes the declarations of local variables between the previous token and the next.
    fn locals(&self, input: &'t str, out: &mut Vec<Qualifier<'t>>) {
        while let Some(&at) = self.source.locals.get(self.next_local.get())
            && at <= self.offset(skip(input))
        {
            if at >= self.offset(input) {
                out.push(Qualifier::Local(self.next_local.get()));
            }
            self.next_local.set(self.next_local.get() + 1);
        }
    }
}

/// Prefix, braced URI and local part.
fn lexical_name(input: &str) -> Parsed<'_, (&str, Option<&str>, &str)> {
    let qname = (ncname, opt(preceded(char(':'), ncname))).map(|(first, second)| match second {
        Some(local) => (first, None, local),
        None => ("", None, first),
    });
    alt(((braced_uri, cut(ncname)).map(|(uri, local)| ("", Some(uri), local)), qname)).parse(input)
}

fn axis<'t>(word: &str, input: &'t str) -> Parsed<'t, Axis> {
    let axis = match word {
        "child" => Axis::Child,
        "descendant" => Axis::Descendant,
        "attribute" => Axis::Attribute,
        "self" => Axis::Itself,
        "descendant-or-self" => Axis::DescendantOrSelf,
        "following-sibling" => Axis::FollowingSibling,
        "following" => Axis::Following,
        "namespace" => Axis::Namespace,
        "parent" => Axis::Parent,
        "ancestor" => Axis::Ancestor,
        "preceding-sibling" => Axis::PrecedingSibling,
        "preceding" => Axis::Preceding,
        "ancestor-or-self" => Axis::AncestorOrSelf,
        _ => return fail(input, Expected::Construct("the name of an axis")),
    };
    Ok((input, axis))
}

/// Whether a `/` before this text starts a path, as opposed to being the root on its own.
fn starts_step(input: &str) -> bool {
    input.starts_with(|first: char| first.is_ascii_digit() || "*@.$('\"[?".contains(first)) || ncname(input).is_ok()
}

/// Whether the name that starts this text opens a call, a reference or a constructor, and so is no node test.
fn starts_primary(input: &str) -> bool {
    let Ok((rest, (prefix, uri, local))) = lexical_name(input) else { return false };
    match skip(rest).bytes().next() {
        Some(b'(') => !is_kind_test(input),
        Some(b'#') => true,
        Some(b'{') => prefix.is_empty() && uri.is_none() && matches!(local, "map" | "array"),
        _ => false,
    }
}
