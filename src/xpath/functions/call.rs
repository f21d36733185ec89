//! What a built-in function receives: its arguments, already converted to their declared types, and its context.

use std::any::Any;
use std::sync::Arc;
use std::time::SystemTime;

use crate::xml::{Document, Node};
use crate::xpath::atomic::{Atomic, QName, Str};
use crate::xpath::context::StaticContext;
use crate::xpath::error::Result;
use crate::xpath::focus::{Focus, Frame};
use crate::xpath::ir::CallSite;
use crate::xpath::resources::Resources;
use crate::xpath::value::{Item, Sequence};

pub struct Call<'a, 'c> {
    pub args: &'c [Sequence<'a>],
    pub session: &'c dyn DynamicContext<'a>,
    pub focus: &'c Focus<'a, 'c>,
    pub statics: &'a StaticContext,
    /// `None` in a dynamic call.
    pub site: Option<&'a CallSite>,
}

/// The types that validation has given to nodes.
pub trait NodeTypes: Sync {
    /// `None` for a node whose value is untyped.
    fn typed_value(&self, node: Node<'_>) -> Option<Result<Vec<Atomic<'static>>>>;

    /// Whether a node's type is derived from the built-in type of this local name.
    fn has_type(&self, node: Node<'_>, local: &str) -> bool;
}

/// What a function can ask of the evaluation that called it. Functions of their arguments alone never use it.
pub trait DynamicContext<'a> {
    fn resources(&self) -> &'a Resources;

    /// The document being checked.
    fn document(&self) -> Option<&'a Document>;

    /// Outside XML Schema's assertions there are none.
    fn node_types(&self) -> Option<&'a dyn NodeTypes>;

    /// The same instant throughout the evaluation.
    fn now(&self) -> SystemTime;

    /// The root of the document at a URI: the same node each time.
    fn open(&self, reference: &str, base_uri: Option<&str>) -> Result<Node<'a>>;

    /// Keeps a document alive for as long as the results, and returns its root.
    fn keep(&self, document: Arc<Document>) -> Node<'a>;

    /// Calls a function, a map or an array.
    fn apply(&self, function: &Item<'a>, arguments: Vec<Sequence<'a>>, frame: &Frame<'a>) -> Result<Sequence<'a>>;

    /// The result of `fn:function-lookup`.
    fn function_item(
        &self,
        name: &QName,
        arity: usize,
        focus: &Focus<'a, '_>,
        statics: &'a StaticContext,
    ) -> Option<Item<'a>>;

    /// `uri` is `None` for an unprefixed name, and `arity` is `None` if any will do.
    fn has_function(&self, uri: Option<&str>, local: &str, arity: Option<usize>, statics: &StaticContext) -> bool;

    /// The nodes of `root`'s document that have one of `values` for the `xsl:key` of this name, in document order.
    fn keyed(
        &self,
        name: (&str, &str),
        values: &Sequence<'a>,
        root: Node<'a>,
        frame: &Frame<'a>,
    ) -> Result<Sequence<'a>>;

    /// Compiles and evaluates an expression that is given as text. It sees no variables.
    fn evaluate_text(
        &self,
        text: &str,
        statics: &StaticContext,
        context: Item<'a>,
        frame: &Frame<'a>,
    ) -> Result<Sequence<'a>>;
}

impl<'a, 'c> Call<'a, 'c> {
    /// An argument's first item, unless the argument is empty or omitted.
    #[inline]
    pub fn item(&self, index: usize) -> Option<&'c Item<'a>> {
        self.args.get(index)?.first()
    }

    #[inline]
    pub fn atomic(&self, index: usize) -> Option<&'c Atomic<'a>> {
        self.item(index)?.as_atomic()
    }

    #[inline]
    pub fn node(&self, index: usize) -> Option<Node<'a>> {
        self.item(index)?.as_node()
    }

    #[inline]
    pub fn optional_text(&self, index: usize) -> Option<&'c str> {
        self.atomic(index)?.as_str()
    }

    /// A string argument; an empty sequence gives the empty string.
    #[inline]
    pub fn text(&self, index: usize) -> &'c str {
        self.optional_text(index).unwrap_or_default()
    }

    /// Like `text`, for a result that shares the argument's memory.
    #[inline]
    pub fn shared_text(&self, index: usize) -> Str<'a> {
        self.atomic(index).map_or(Str::Borrowed(""), Atomic::to_str)
    }

    /// Calls a function, map or array.
    pub fn apply(&self, function: &Item<'a>, arguments: Vec<Sequence<'a>>) -> Result<Sequence<'a>> {
        self.session.apply(function, arguments, self.focus.frame)
    }

    /// Keeps a document for as long as the evaluation's results, and returns its root.
    pub fn keep(&self, document: impl Into<Arc<Document>>) -> Node<'a> {
        self.session.keep(document.into())
    }

    /// The result of `prepare`, cached at the call site for all documents if the arguments in `from` are constant or
    /// omitted. `None` if they vary. A function can cache one such value.
    #[inline]
    pub fn prepared<T: Any + Send + Sync>(&self, from: &[usize], prepare: impl FnOnce() -> T) -> Option<&'a T> {
        let site = self.site.filter(|site| from.iter().all(|index| site.is_constant(*index)))?;
        site.prepared.get_or_init(|| Box::new(prepare())).downcast_ref()
    }
}
