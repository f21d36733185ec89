//! Reads the XML syntax (section 3 of the standard), follows references to files, and resolves names (4.1 to 4.18).

mod datatypes;
mod elements;
mod files;
mod grammars;
mod name_classes;
mod patterns;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashMap;

use self::datatypes::Datatypes;
pub use self::files::Files;
use self::grammars::Scope;
use super::names::{NameClass, Names};
use super::vocabulary::rule;
use crate::datatypes::{SimpleType, Value};
use crate::diagnostic::{Diagnostic, SourceFile, Span};
use crate::xml::Node;

/// An index into [`Syntax::nodes`].
pub type SyntaxId = usize;

/// A grammar's patterns as they are written, each with its element.
#[derive(Default)]
pub struct Syntax<'t> {
    pub nodes: Vec<(Form<'t>, Node<'t>)>,
    /// The name and the pattern of each `define` and `start`. One that is missing has no pattern.
    pub definitions: Vec<(&'t str, Option<SyntaxId>)>,
    pub names: Names,
}

pub enum Form<'t> {
    Empty,
    NotAllowed,
    Text,
    Choice(Vec<SyntaxId>),
    Group(Vec<SyntaxId>),
    Interleave(Vec<SyntaxId>),
    OneOrMore(SyntaxId),
    List(SyntaxId),
    Element(Box<NameClass>, SyntaxId),
    Attribute(Box<NameClass>, SyntaxId),
    Data(Arc<SimpleType>, Option<SyntaxId>),
    Value(Arc<SimpleType>, Box<(Value<'static>, std::borrow::Cow<'t, str>)>),
    /// An index into [`Syntax::definitions`].
    Ref(usize),
    /// Stands for a pattern with an error, and breaks no restriction.
    Invalid,
}

/// What an element inherits from those around it.
#[derive(Clone, Copy, Default)]
struct Inherited<'t> {
    namespace: &'t str,
    datatype_library: &'t str,
    /// The innermost grammar.
    scope: Option<usize>,
    /// Whether this is in a definition that an `include` overrides, where references need not resolve.
    is_overridden: bool,
}

struct Reader<'r, 't> {
    files: &'r mut Files<'t>,
    errors: &'r mut Vec<Diagnostic>,
    syntax: Syntax<'t>,
    scopes: Vec<Scope<'t>>,
    datatypes: Datatypes<'t>,
    /// The references to each definition that was not defined when they were read.
    pending: HashMap<usize, Vec<Node<'t>>>,
    /// The files that are being read, with links resolved.
    open_files: Vec<PathBuf>,
    /// How many elements have been read. One in a file that is included twice counts twice.
    element_count: usize,
    is_over_limit: bool,
    /// Whether a file with an error was left out, so that a missing definition may be no mistake.
    is_incomplete: bool,
}

/// Gives the patterns and the start among them. `origin` is the first file, with links resolved.
pub fn read<'t>(origin: &Path, files: &mut Files<'t>, errors: &mut Vec<Diagnostic>) -> (Syntax<'t>, SyntaxId) {
    let root = files.roots[0];
    let mut reader = Reader {
        files,
        errors,
        syntax: Syntax::default(),
        scopes: Vec::new(),
        datatypes: Datatypes::default(),
        pending: HashMap::default(),
        open_files: vec![origin.to_owned()],
        element_count: 0,
        is_over_limit: false,
        is_incomplete: false,
    };
    let start = reader.root_pattern(root, Inherited::default());
    (reader.syntax, start)
}

impl<'t> Reader<'_, 't> {
    fn add(&mut self, form: Form<'t>, node: Node<'t>) -> SyntaxId {
        self.syntax.nodes.push((form, node));
        self.syntax.nodes.len() - 1
    }

    fn error(&mut self, message: impl Into<String>, at: Node<'_>) {
        self.errors.push(error(message, at));
    }
}

pub fn error(message: impl Into<String>, at: Node<'_>) -> Diagnostic {
    Diagnostic::new(rule::SCHEMA, message, span(at))
}

pub fn span(node: Node<'_>) -> Span {
    node.span().unwrap_or_else(|| Span::new(&SourceFile::new("grammar".into(), String::new()), 0..0))
}
