//! The intermediate representation (IR) of compiled expressions: variables are slots, and functions and names are
//! resolved.
//!
//! It is shared by all threads, and immutable except for values that are cached on first use.

mod builtin;
mod facts;
mod program;
mod string_ops;
mod visit;

use std::any::Any;
use std::sync::{Arc, OnceLock};

pub use builtin::{Builtin, BuiltinId, Omitted, Parameter};
pub use facts::{Facts, ItemClass, Uses};
pub use program::{Global, KeyDefinition, NameNumber, NameTable, Program, Routine, Standalone, UserFunction};
pub use string_ops::{ShortString, ShortStringTest, StringFunction, StringOp, StringTest};
pub use visit::Role;

use super::atomic::{Arithmetic, Atomic, Comparison};
use super::context::StaticContext;
use super::error::TextRange;
use super::syntax::{Axis, Binder, SetOperator, TypeOperator};
use super::types::{NodeTest, SequenceType};
use super::value::{Item, Sequence};
use crate::xml::NodeKind;

/// The maximum number of steps that are evaluated recursively, depth first.
pub const MAX_RECURSIVE_STEPS: usize = 16;

/// A variable's index in its frame. Each variable of a frame has its own.
pub type Slot = u32;

#[derive(Clone, Debug)]
pub struct Expr {
    pub op: Op,
    pub span: TextRange,
    pub facts: Facts,
}

type Child = Box<Expr>;

#[derive(Clone, Debug)]
pub enum Op {
    Literal(Sequence<'static>),
    Context,
    Root,
    /// The root of the context node's tree, which need not be a document node.
    TreeRoot,
    /// The context item that the whole evaluation started with.
    GlobalContext,
    Position,
    Size,
    Local(Slot),
    Global(u32),
    Sequence(Vec<Expr>),
    Range(Child, Child),
    Path(Child, Vec<Step>),
    /// `a/b`, where `b` is not an axis step.
    Slash(Child, Child),
    /// `a!b`.
    Map(Child, Child),
    Filter(Child, Vec<Predicate>, Option<Box<Join>>),
    Set(SetOperator, Child, Child),
    Binding {
        binder: Binder,
        slot: Slot,
        source: Child,
        body: Child,
        join: Option<Box<Join>>,
    },
    If(Child, Child, Child),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Not(Child),
    Boolean(Child),
    Exists(Child),
    /// Counting may stop at the number given.
    Count(Child, usize),
    General {
        comparison: Comparison,
        left: Child,
        right: Child,
        xpath1_mode: bool,
        short_string: Option<ShortStringTest>,
    },
    Value(Comparison, Child, Child),
    Order(std::cmp::Ordering, Child, Child),
    Arithmetic {
        operator: Arithmetic,
        left: Child,
        right: Child,
        xpath1_mode: bool,
    },
    Signed {
        negative: bool,
        operand: Child,
        xpath1_mode: bool,
    },
    Typed(TypeOperator, Child, Box<SequenceType>, Arc<StaticContext>),
    Builtin(Box<BuiltinCall>),
    User(u32, Vec<Expr>),
    /// A `None` argument is a placeholder.
    Apply(Child, Vec<Option<Expr>>),
    Reference(Box<FunctionReference>),
    /// An inline function, with the variables that it captures.
    Closure(Arc<Routine>, Vec<Expr>),
    /// Keys and values, alternating.
    MapOf(Vec<Expr>),
    ArrayOf(Vec<Expr>),
    ArrayOfItems(Child),
    Lookup(Child, Option<Child>),
    /// A value that is the same for every document, cached here on first use.
    Constant(Child, Box<OnceLock<Sequence<'static>>>),
    /// A value that is constant within a document, cached under this number in the session.
    Cached(u32, Child),
    /// A value cached in a slot until a variable or the context node that it depends on changes.
    Memo(Slot, Child),
    /// A reference to a lazily evaluated variable: its definition, already optimised and shared by all references.
    LazyVariable(Arc<Expr>),
    /// Grows the stack if needed. The compiler inserts one every few levels.
    StackCheck(Child),
}

#[derive(Clone, Debug)]
pub struct Step {
    pub axis: Axis,
    pub test: Test,
    pub predicates: Vec<Predicate>,
    pub join: Option<Box<Join>>,
    /// The order in which a depth-first walk of this step and the following ones returns nodes, starting from one node.
    pub order: NodeOrder,
    /// The optimiser's cached result of `ignores_positions`.
    pub is_position_free: bool,
    /// Whether the path from here on is a child path: any `..` steps, then only named children or attributes, with no
    /// positional predicate.
    pub is_child_path: bool,
    /// Whether it is a child path without predicates. Such a path usually selects at most one node, and is tried that
    /// way first.
    pub is_single_node: bool,
    /// Whether it selects descendant elements by name without a positional predicate, and is followed only by a
    /// downward child path.
    pub uses_name_index: bool,
    /// For a descendant step without positional predicates, how many leading predicates depend only on the node's name.
    pub name_predicates: u8,
}

#[derive(Clone, Debug)]
pub enum Test {
    Named(NodeKind, NameNumber),
    /// `None` is any node.
    Kind(Option<NodeKind>),
    Other(Box<NodeTest>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum NodeOrder {
    MayRepeat,
    Distinct,
    InOrder,
}

#[derive(Clone, Debug)]
pub struct Predicate {
    pub test: Expr,
    pub kind: PredicateKind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PredicateKind {
    /// Nothing is known: it may need the position and the size.
    General,
    /// It may need the position, but not the size.
    Positional,
    /// A boolean that does not depend on the item's position.
    Boolean,
    /// It has the same value for all items, as in `[$n]` and `[last()]`.
    Invariant,
    /// It keeps an inclusive range of positions.
    Window(usize, usize),
}

/// An equality that an index can answer: only items whose `key` equals `probe` can pass.
#[derive(Clone, Debug)]
pub struct Join {
    pub number: u32,
    pub key: Expr,
    pub probe: Expr,
    /// Whether a number may be looked up. With `eq`, comparing a number with an untyped key is an error.
    pub takes_numbers: bool,
    /// The join is for a negated `!=`, which an empty key or probe also satisfies.
    pub takes_empty: bool,
}

#[derive(Clone, Debug)]
pub struct BuiltinCall {
    pub builtin: &'static Builtin,
    pub arguments: Vec<Expr>,
    pub statics: Arc<StaticContext>,
    pub site: Arc<CallSite>,
    pub string_op: Option<StringOp>,
}

/// What one function call in the source caches across documents, such as a compiled regular expression.
#[derive(Debug, Default)]
pub struct CallSite {
    /// A bit for each argument that is not a constant.
    pub varying: u64,
    pub prepared: OnceLock<Box<dyn Any + Send + Sync>>,
}

#[derive(Clone, Debug)]
pub struct FunctionReference {
    pub name: super::atomic::QName,
    pub arity: usize,
    pub target: Target,
    pub statics: Arc<StaticContext>,
}

/// What a function name resolves to.
#[derive(Clone, Debug)]
pub enum Target {
    Builtin(&'static Builtin),
    User(u32),
    Constructor(SequenceType),
}

/// An expression that selects a rule's nodes, decomposed into parts so that local variables can be bound along the way,
/// and so that an error affects only the node that raised it.
#[derive(Debug)]
pub enum Selection {
    Whole(Expr),
    /// The whole expression, and its decomposed form to fall back on if it raises an error.
    Guarded(Expr, Box<Selection>),
    /// Evaluates the second selection for each item of the first.
    Each(Box<Selection>, Box<Selection>, Iteration),
    Filter {
        base: Box<Selection>,
        reverse: bool,
        actions: Vec<Action>,
    },
    Set(SetOperator, Box<Selection>, Box<Selection>),
    Sequence(Vec<Selection>),
    If(Expr, Box<Selection>, Box<Selection>),
    Let(Slot, Expr, Box<Selection>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Iteration {
    Path,
    Map,
    For(Slot),
}

#[derive(Debug)]
pub enum Action {
    Keep(Expr),
    Bind(Slot, Expr),
}

impl Expr {
    pub fn new(mut op: Op, span: TextRange) -> Self {
        Expr { facts: Facts::of(&mut op), op, span }
    }

    /// Recomputes the facts after a subexpression has changed.
    pub fn refresh(&mut self) {
        match self.op {
            // The facts of a variable come from its declaration.
            Op::Local(_) | Op::Global(_) => {}
            Op::User(..) => self.facts = Facts::of(&mut self.op).returning(self.facts.class),
            _ => self.facts = Facts::of(&mut self.op),
        }
    }

    /// Moves the expression out, to be built into its replacement.
    pub fn take(&mut self) -> Expr {
        std::mem::replace(self, Expr::new(Op::Context, self.span))
    }

    pub fn wrap(&mut self, wrapper: impl FnOnce(Child) -> Op) {
        let span = self.span;
        *self = Expr::new(wrapper(Box::new(self.take())), span);
    }

    /// `start` followed by `steps`, as one path.
    pub fn path(start: Expr, steps: impl IntoIterator<Item = Step>, span: TextRange) -> Expr {
        let (start, mut all) = match start.op {
            Op::Path(start, earlier) => (start, earlier),
            _ => (Box::new(start), Vec::new()),
        };
        all.extend(steps);
        if all.is_empty() { *start } else { Expr::new(Op::Path(start, all), span) }
    }

    #[inline]
    pub fn as_text(&self) -> Option<&str> {
        match &self.op {
            Op::Literal(Sequence::One(Item::Atomic(Atomic::String(text, _)))) => Some(text),
            _ => None,
        }
    }

    #[inline]
    pub fn as_integer(&self) -> Option<i64> {
        match &self.op {
            Op::Literal(Sequence::One(item)) => item.as_atomic()?.as_i64(),
            _ => None,
        }
    }
}

impl Step {
    pub fn new(axis: Axis, test: Test, predicates: Vec<Predicate>) -> Self {
        Step {
            axis,
            test,
            predicates,
            join: None,
            order: NodeOrder::MayRepeat,
            is_position_free: false,
            is_child_path: false,
            is_single_node: false,
            uses_name_index: false,
            name_predicates: 0,
        }
    }

    /// Whether no predicate depends on a position, so that a node's result is the same whichever node the step started
    /// from.
    pub fn ignores_positions(&self) -> bool {
        self.predicates.iter().all(|predicate| predicate.kind == PredicateKind::Boolean)
    }
}

impl Predicate {
    pub fn new(test: Expr, kind: PredicateKind) -> Self {
        Predicate { test, kind }
    }
}

impl CallSite {
    pub fn is_constant(&self, argument: usize) -> bool {
        argument < 64 && self.varying & (1 << argument) == 0
    }
}
