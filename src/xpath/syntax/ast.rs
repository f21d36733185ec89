//! The syntax tree. Prefixes are resolved; variables and functions are still names.

use std::fmt::{self, Display, Formatter};
use std::sync::Arc;

use crate::xpath::atomic::{Arithmetic, Atomic, Comparison};
use crate::xpath::context::StaticContext;
use crate::xpath::error::TextRange;
use crate::xpath::types::{NodeTest, SequenceType};

#[derive(Clone, Debug)]
pub struct Expr<'t> {
    pub kind: Kind<'t>,
    pub span: TextRange,
}

type Child<'t> = Box<Expr<'t>>;

#[derive(Clone, Debug)]
pub enum Kind<'t> {
    Literal(Atomic<'t>),
    Variable(Name<'t>),
    Context,
    /// A leading `/`.
    Root,
    /// `(a, b)`; parentheses around one expression leave a sequence of one, since they end a path.
    Sequence(Vec<Expr<'t>>),
    /// Operands of `/`, two or more. `//` is spelled out.
    Path(Vec<Expr<'t>>),
    Step(Axis, Test<'t>, Vec<Qualifier<'t>>),
    Filter(Child<'t>, Vec<Qualifier<'t>>),
    Binary(Operator, Child<'t>, Child<'t>),
    And(Vec<Expr<'t>>),
    Or(Vec<Expr<'t>>),
    Signed {
        negative: bool,
        operand: Child<'t>,
    },
    Binding(Binder, Name<'t>, Child<'t>, Child<'t>),
    If(Child<'t>, Child<'t>, Child<'t>),
    Typed(TypeOperator, Child<'t>, SequenceType),
    /// A `None` argument is a `?` placeholder.
    Call(Name<'t>, Vec<Option<Expr<'t>>>),
    DynamicCall(Child<'t>, Vec<Option<Expr<'t>>>),
    FunctionReference(Name<'t>, usize),
    InlineFunction(Vec<(Name<'t>, SequenceType)>, SequenceType, Child<'t>),
    Map(Vec<(Expr<'t>, Expr<'t>)>),
    SquareArray(Vec<Expr<'t>>),
    CurlyArray(Child<'t>),
    /// A `None` key is `*`.
    Lookup(Child<'t>, Option<Child<'t>>),
    /// An expression written under other prefixes or another base URI than the one around it, as in XSLT.
    Within(Arc<StaticContext>, Child<'t>),
}

/// What follows a step or a primary expression.
#[derive(Clone, Debug)]
pub enum Qualifier<'t> {
    Predicate(Expr<'t>),
    /// The local variable with this number is declared here.
    Local(usize),
}

#[derive(Clone, Debug)]
pub enum Test<'t> {
    Name(Name<'t>),
    Other(Box<NodeTest>),
}

#[derive(Clone, Copy, Debug)]
pub struct Name<'t> {
    pub prefix: &'t str,
    /// `None` for an unprefixed name, whose namespace depends on where it is used.
    pub uri: Option<&'t str>,
    pub local: &'t str,
    pub span: TextRange,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    General(Comparison),
    Value(Comparison),
    /// `is`, `<<` and `>>`.
    Order(std::cmp::Ordering),
    Concat,
    Range,
    Arithmetic(Arithmetic),
    Set(SetOperator),
    Map,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SetOperator {
    Union,
    Intersect,
    Except,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binder {
    For,
    Let,
    Some,
    Every,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TypeOperator {
    InstanceOf,
    Treat,
    Castable,
    Cast,
    /// The function conversion rules, which XSLT's `as` asks for.
    Convert,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Axis {
    Child,
    Descendant,
    Attribute,
    Itself,
    DescendantOrSelf,
    FollowingSibling,
    Following,
    Namespace,
    Parent,
    Ancestor,
    PrecedingSibling,
    Preceding,
    AncestorOrSelf,
    /// The attributes of the node and of its descendants: `//@…` in one step. Only the optimiser makes it.
    SubtreeAttribute,
}

impl Axis {
    pub fn is_reverse(self) -> bool {
        matches!(self, Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf | Axis::PrecedingSibling | Axis::Preceding)
    }
}

impl<'t> Name<'t> {
    pub fn new(uri: Option<&'t str>, local: &'t str) -> Self {
        Name { prefix: "", uri, local, span: TextRange::default() }
    }

    /// Namespace and local part, for a name that takes no default namespace.
    pub fn expanded(&self) -> (&'t str, &'t str) {
        (self.uri.unwrap_or_default(), self.local)
    }
}

impl Display for Name<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match (self.prefix, self.uri) {
            ("", None | Some("")) => out.write_str(self.local),
            ("", Some(uri)) => write!(out, "Q{{{uri}}}{}", self.local),
            (prefix, _) => write!(out, "{prefix}:{}", self.local),
        }
    }
}

impl<'t> Expr<'t> {
    pub fn new(kind: Kind<'t>, span: TextRange) -> Self {
        Expr { kind, span }
    }

    /// The step that `//` stands for.
    pub fn any_depth(span: TextRange) -> Self {
        Expr::new(Kind::Step(Axis::DescendantOrSelf, Test::Other(Box::default()), Vec::new()), span)
    }

    /// Calls `visit` on each direct subexpression, in the order of the text.
    pub fn for_each_child<'e>(&'e self, visit: &mut dyn FnMut(&'e Expr<'t>)) {
        let predicates = |qualifiers: &'e [Qualifier<'t>]| {
            qualifiers.iter().filter_map(|qualifier| match qualifier {
                Qualifier::Predicate(predicate) => Some(predicate),
                Qualifier::Local(_) => None,
            })
        };
        match &self.kind {
            Kind::Literal(_) | Kind::Variable(_) | Kind::Context | Kind::Root | Kind::FunctionReference(..) => {}
            Kind::Sequence(all) | Kind::Path(all) | Kind::And(all) | Kind::Or(all) | Kind::SquareArray(all) => {
                all.iter().for_each(visit)
            }
            Kind::Step(_, _, qualifiers) => predicates(qualifiers).for_each(visit),
            Kind::Filter(base, qualifiers) => [&**base].into_iter().chain(predicates(qualifiers)).for_each(visit),
            Kind::Binary(_, first, second) | Kind::Binding(_, _, first, second) => {
                [&**first, second].into_iter().for_each(visit)
            }
            Kind::If(test, then, otherwise) => [&**test, then, otherwise].into_iter().for_each(visit),
            Kind::Signed { operand: only, .. }
            | Kind::Typed(_, only, _)
            | Kind::InlineFunction(_, _, only)
            | Kind::CurlyArray(only)
            | Kind::Within(_, only) => visit(only),
            Kind::Call(_, arguments) => arguments.iter().flatten().for_each(visit),
            Kind::DynamicCall(target, arguments) => {
                [&**target].into_iter().chain(arguments.iter().flatten()).for_each(visit)
            }
            Kind::Map(entries) => entries.iter().flat_map(|(key, value)| [key, value]).for_each(visit),
            Kind::Lookup(base, key) => [base].into_iter().chain(key).for_each(|child| visit(child)),
        }
    }

    /// Whether `test` holds for this expression or any inside it.
    pub fn contains(&self, test: &dyn Fn(&Expr<'t>) -> bool) -> bool {
        let mut pending = vec![self];
        while let Some(expr) = pending.pop() {
            if test(expr) {
                return true;
            }
            expr.for_each_child(&mut |child| pending.push(child));
        }
        false
    }
}
