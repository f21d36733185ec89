//! Compiles the expressions of one ruleset into one program. It takes names and expressions with where they were
//! written, so that each error points into its file.

mod globals;
mod message;
mod text;

use std::sync::Arc;

pub use message::{MessagePart, call, literal};
use text::ExpressionTexts;
pub use text::{LocatedText, Origin};
use typed_arena::Arena;

use crate::diagnostic::{Diagnostic, SourceFile, Span};
use crate::files::ResolvedPath;
use crate::xml::{Document, Node, ReadOptions};
use crate::xpath::compile::Compiler;
use crate::xpath::error::Error;
use crate::xpath::ir::Program;
use crate::xpath::syntax::{self, ExprSource, Name, ParseOutcome};
use crate::xpath::types::SequenceType;
use crate::xpath::{Resources, StaticContext};

/// A part of a ruleset is missing, misplaced or malformed.
pub const INVALID: &str = "ruleset/invalid";
/// It is correct, but not something that xprobe does.
pub const UNSUPPORTED: &str = "ruleset/unsupported";

pub const UNREADABLE: &str = "ruleset/unreadable";

/// Rulesets may use XInclude.
pub const READ_OPTIONS: ReadOptions = ReadOptions { xinclude: true, checked: false };

pub type Statics<'t> = &'t Arc<StaticContext>;

/// Owns what syntax trees borrow from while a ruleset is read.
#[derive(Default)]
pub struct SyntaxArena {
    documents: Arena<Document>,
    pub strings: Arena<String>,
    pub statics: Arena<Arc<StaticContext>>,
    offsets: Arena<Vec<usize>>,
}

pub struct ProgramBuilder<'t> {
    pub arena: &'t SyntaxArena,
    /// The values that the user gives to global variables.
    params: &'t [(String, String)],
    pub resources: &'t Resources,
    pub compiler: Compiler<'t>,
    /// The global variables that can be set so.
    parameters: Vec<String>,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    pub texts: ExpressionTexts<'t>,
    included: Vec<(ResolvedPath, Option<Node<'t>>)>,
    /// For each global, those that its value names.
    dependencies: Vec<(u32, Name<'t>, Vec<u32>)>,
}

pub struct BuiltProgram {
    pub program: Program,
    /// The text of every expression. The program's text ranges are offsets in it.
    pub text: String,
    pub parameters: Vec<String>,
    /// The files that were included.
    pub read: Vec<Arc<SourceFile>>,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

impl<'t> ProgramBuilder<'t> {
    /// `root` stands for what was not written anywhere.
    pub fn new(
        arena: &'t SyntaxArena,
        params: &'t [(String, String)],
        resources: &'t Resources,
        root: Origin<'t>,
    ) -> Self {
        ProgramBuilder {
            arena,
            params,
            resources,
            compiler: Compiler::new(),
            parameters: Vec::new(),
            errors: Vec::new(),
            warnings: Vec::new(),
            texts: ExpressionTexts::new(root),
            included: Vec::new(),
            dependencies: Vec::new(),
        }
    }

    pub fn finish(mut self) -> BuiltProgram {
        self.report_cycles();
        self.errors.extend(self.compiler.errors.iter().map(|error| self.texts.diagnostic(error)));
        self.warnings.extend(self.compiler.warnings.iter().map(|error| self.texts.diagnostic(error)));
        let sources = |root: Node<'t>| {
            root.root().span().map(|span| span.file).into_iter().chain(root.document().other_sources().iter().cloned())
        };
        BuiltProgram {
            program: self.compiler.finish(),
            text: self.texts.into_text(),
            parameters: self.parameters,
            read: self.included.iter().filter_map(|(_, root)| *root).flat_map(sources).collect(),
            errors: self.errors,
            warnings: self.warnings,
        }
    }

    pub fn statics(&self, statics: StaticContext) -> Statics<'t> {
        self.arena.statics.alloc(Arc::new(statics))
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
    pub fn parse(&mut self, text: &LocatedText<'t>, statics: Statics<'t>) -> Option<syntax::Expr<'t>> {
        let outcome = self.source(text, statics).expression();
        self.accept(outcome)
    }

    pub fn parse_type(&mut self, text: &LocatedText<'t>, statics: Statics<'t>) -> Option<SequenceType> {
        let outcome = self.source(text, statics).sequence_type();
        self.accept(outcome)
    }

    /// A variable's, a function's or a key's name.
    pub fn parse_name(&mut self, text: &LocatedText<'t>, statics: Statics<'t>) -> Option<Name<'t>> {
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
        let root = match reader.read(&path, READ_OPTIONS) {
            Ok(parsed) => {
                self.errors.extend(parsed.errors);
                parsed.document.and_then(|document| self.arena.documents.alloc(document).root_element())
            }
            Err(error) => {
                self.error(UNREADABLE, format!("cannot read {}: {error}", path.display()), reference);
                None
            }
        };
        self.included.push((path, root));
        root
    }

    pub fn source(&mut self, text: &LocatedText<'t>, statics: Statics<'t>) -> ExprSource<'t> {
        let locals = if text.locals.is_empty() { &[][..] } else { self.arena.offsets.alloc(text.locals.clone()) };
        ExprSource { text: text.joined(self.arena), statics, base: self.texts.register(text), locals }
    }

    pub fn accept<T>(&mut self, outcome: ParseOutcome<T>) -> Option<T> {
        self.compiler.errors.extend(outcome.errors);
        outcome.value
    }
}
