//! What the readers of all notations share: they hand over names, expressions and messages with their places, and get a
//! compiled ruleset or all of its faults.

mod criterion;
mod globals;
mod message;
mod text;

use std::path::PathBuf;
use std::sync::Arc;

pub use criterion::Criterion;
pub use globals::{Value, Variable};
pub use message::{Draft, call, literal};
use text::Texts;
pub use text::{Origin, Text};
use typed_arena::Arena;

use super::model::Question;
use super::{LoadOptions, Ruleset};
use crate::diagnostic::{Diagnostic, Span};
use crate::xml::{Document, Node, ReadOptions};
use crate::xpath::compile::Compiler;
use crate::xpath::error::Error;
use crate::xpath::syntax::{self, ExprSource, Name, ParseOutcome};
use crate::xpath::types::SequenceType;
use crate::xpath::{Resources, StaticContext};

/// A part of a ruleset is missing, misplaced or malformed.
pub const INVALID: &str = "ruleset/invalid";
/// It is correct, but not something that xprobe does.
pub const UNSUPPORTED: &str = "ruleset/unsupported";

pub const UNREADABLE: &str = "ruleset/unreadable";

/// Rulesets may use XInclude.
pub const XML_READING: ReadOptions = ReadOptions { xinclude: true, checked: false };

pub type Statics<'t> = &'t Arc<StaticContext>;

/// Owns what syntax trees borrow from while a ruleset is read.
#[derive(Default)]
pub struct Store {
    documents: Arena<Document>,
    pub strings: Arena<String>,
    pub statics: Arena<Arc<StaticContext>>,
    offsets: Arena<Vec<usize>>,
}

pub struct Builder<'t> {
    pub store: &'t Store,
    pub options: &'t LoadOptions,
    pub resources: &'t Resources,
    pub compiler: Compiler<'t>,
    pub ruleset: Ruleset,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    texts: Texts<'t>,
    included: Vec<(PathBuf, Option<Node<'t>>)>,
    /// For each global, those that its value names.
    dependencies: Vec<(u32, Name<'t>, Vec<u32>)>,
}

impl<'t> Builder<'t> {
    /// `root` is the place of last resort.
    pub fn new(store: &'t Store, options: &'t LoadOptions, resources: &'t Resources, root: Origin<'t>) -> Self {
        Builder {
            store,
            options,
            resources,
            compiler: Compiler::new(),
            ruleset: Ruleset { language: "XPath 3.1", ..Ruleset::default() },
            errors: Vec::new(),
            warnings: Vec::new(),
            texts: Texts::new(root),
            included: Vec::new(),
            dependencies: Vec::new(),
        }
    }

    /// The ruleset, its errors and its warnings.
    pub fn finish(mut self) -> (Ruleset, Vec<Diagnostic>, Vec<Diagnostic>) {
        self.report_cycles();
        self.errors.extend(self.compiler.errors.iter().map(|error| self.texts.diagnostic(error)));
        self.warnings.extend(self.compiler.warnings.iter().map(|error| self.texts.diagnostic(error)));
        self.ruleset.files = self.included.into_iter().map(|(path, _)| path).collect();
        (
            Ruleset { program: self.compiler.finish(), text: self.texts.into_text(), ..self.ruleset },
            self.errors,
            self.warnings,
        )
    }

    pub fn statics(&self, statics: StaticContext) -> Statics<'t> {
        self.store.statics.alloc(Arc::new(statics))
    }

    pub fn span(&self, at: impl Into<Origin<'t>>) -> Span {
        self.texts.span_of(at.into())
    }

    pub fn diagnostic(&self, code: &'static str, message: impl Into<String>, at: impl Into<Origin<'t>>) -> Diagnostic {
        Diagnostic::new(code, message, self.span(at))
    }

    pub fn error(&mut self, code: &'static str, message: impl Into<String>, at: impl Into<Origin<'t>>) {
        self.errors.push(self.diagnostic(code, message, at));
    }

    /// Records an XPath error, whose span is in a text that was handed over.
    pub fn xpath_error(&mut self, error: Error) {
        self.compiler.errors.push(error);
    }

    /// Absent after a syntax error.
    pub fn parse(&mut self, text: &Text<'t>, statics: Statics<'t>) -> Option<syntax::Expr<'t>> {
        let outcome = self.source(text, statics).expression();
        self.accept(outcome)
    }

    pub fn parse_type(&mut self, text: &Text<'t>, statics: Statics<'t>) -> Option<SequenceType> {
        let outcome = self.source(text, statics).sequence_type();
        self.accept(outcome)
    }

    /// A variable's, a function's or a key's name.
    pub fn parse_name(&mut self, text: &Text<'t>, statics: Statics<'t>) -> Option<Name<'t>> {
        let source = self.source(text, statics);
        let outcome = source.name();
        if outcome.value.is_none() {
            let written = source.text.trim();
            let error = Diagnostic::new(
                "ruleset/invalid-name",
                format!("\"{written}\" is not a valid name"),
                self.texts.span(source.span()),
            );
            let help = if written.starts_with('$') {
                "leave the `$` out here"
            } else {
                "a name is an XML name, with or without a prefix"
            };
            self.errors.push(error.with_help(help));
            return None;
        }
        self.accept(outcome)
    }

    /// Compiles an expression that is evaluated once, in a frame of its own.
    pub fn question(&mut self, tree: &syntax::Expr<'t>) -> Question {
        Question { expr: self.compiler.expression_run_once(tree), slots: self.compiler.end_frame() }
    }

    /// Reads another XML file of the ruleset, named at `reference`, and gives its root element. Each is read once.
    pub fn include(&mut self, address: &str, reference: Node<'t>) -> Option<Node<'t>> {
        let reader = self.resources.reader();
        let path = match reader.resolve(address, reference.base_uri().as_deref()) {
            Ok(path) => path,
            Err(error) => {
                self.error(UNREADABLE, error.to_string(), reference);
                return None;
            }
        };
        if let Some((_, known)) = self.included.iter().find(|(known, _)| *known == path) {
            return *known;
        }
        let root = match reader.read(&path, XML_READING) {
            Ok(parsed) => {
                self.errors.extend(parsed.errors);
                parsed.document.and_then(|document| self.store.documents.alloc(document).root_element())
            }
            Err(error) => {
                self.error(UNREADABLE, format!("cannot read {}: {error}", path.display()), reference);
                None
            }
        };
        self.included.push((path, root));
        root
    }

    fn source(&mut self, text: &Text<'t>, statics: Statics<'t>) -> ExprSource<'t> {
        let locals = if text.locals.is_empty() { &[][..] } else { self.store.offsets.alloc(text.locals.clone()) };
        ExprSource { text: text.joined(self.store), statics, base: self.texts.register(text), locals }
    }

    fn accept<T>(&mut self, outcome: ParseOutcome<T>) -> Option<T> {
        self.compiler.errors.extend(outcome.errors);
        outcome.value
    }
}
