//! The pipeline under test, and which of its steps a suite can call.
//!
//! XSpec takes every `use-when` on a declaration or a port as true, so none is removed here.

use super::Suite;
use crate::validators::pipelines::{
    Annotate, Imports, Name, P, Unavailable, Version, is_private, name_in, token, xproc_name,
};
use crate::xml::Node;

pub struct Target<'a> {
    root: Node<'a>,
    /// The declarations that are a root, or a child of a root library, of the target or of what it imports.
    top_level: Vec<Node<'a>>,
    pub library_options: Vec<Node<'a>>,
    is_complete: bool,
}

pub fn declared<'a>(parent: Node<'a>, name: &'static str) -> impl Iterator<Item = Node<'a>> + Clone {
    parent.child_elements().filter(move |child| xproc_name(*child) == name)
}

impl<'a> Suite<'a, '_> {
    /// The root of the file in an element's `xproc` attribute, if XSpec can use it.
    pub(super) fn open_pipeline(&mut self, owner: Node<'a>) -> Option<Node<'a>> {
        let address = token(owner, "xproc").unwrap_or_default();
        let (rule, message) = match self.files.open(owner, "xproc") {
            Ok(root) if !matches!(xproc_name(root), "library" | "declare-step") => (
                "xspec/not-xproc",
                format!(
                    "the root of `{address}` is <{}>, not XProc's p:library or p:declare-step",
                    root.qualified_name()
                ),
            ),
            Ok(root) if Version::of(root) == Version::One => {
                ("xspec/xproc-version", format!("`{address}` is XProc 1.0, and XSpec runs only XProc 3"))
            }
            Ok(root) => return Some(root),
            Err(Unavailable::NotLocal(reason)) => {
                ("xspec/unresolved-reference", format!("calls are not checked against this pipeline: {reason}"))
            }
            Err(Unavailable::Blocked(reason)) => ("xml/blocked-reference", reason),
            Err(Unavailable::Unreadable(reason)) => {
                ("xspec/xproc-unreadable", format!("the pipeline cannot be read: {reason}"))
            }
        };
        self.reporter.add(rule, owner, message);
        None
    }

    pub(super) fn read_target(&mut self, root: Node<'a>) -> Target<'a> {
        let imports = Imports::of(root, self.files, true);
        for (import, reason) in &imports.unresolved {
            self.reporter.add(
                "xspec/unresolved-reference",
                *import,
                format!("the steps of this import are not known: {reason}"),
            );
        }
        let roots = [root].into_iter().chain(imports.roots.iter().map(|(root, _)| *root));
        let (libraries, mut top_level): (Vec<_>, Vec<_>) = roots.partition(|root| xproc_name(*root) == "library");
        top_level.extend(libraries.iter().flat_map(|library| declared(*library, "declare-step")));
        let library_options = libraries.iter().flat_map(|library| declared(*library, "option")).collect();
        Target { root, top_level, library_options, is_complete: imports.unresolved.is_empty() }
    }

    /// The declaration of the step that a call names. Reports why, if it cannot be called.
    pub(super) fn callable(&mut self, call: Node<'a>) -> Option<Node<'a>> {
        let (name, written) = (name_in(call, "step")?, token(call, "step")?);
        if name.0 == P {
            self.reporter.add(
                "xspec/standard-step",
                call,
                format!("{written} is a standard step, which XSpec cannot call"),
            );
            return None;
        }
        let target = self.target.as_ref()?;
        let is_untyped = |declaration: &Node<'a>| declaration.attribute("type").is_none();
        let typed: Vec<_> = target
            .top_level
            .iter()
            .copied()
            .filter(|declaration| name_in(*declaration, "type") == Some(name))
            .collect();
        let (rule, why, cause) =
            match typed.iter().copied().filter(|declaration| !is_private(*declaration)).collect::<Vec<_>>()[..] {
                _ if xproc_name(target.root) == "declare-step" && is_untyped(&target.root) => {
                    ("xspec/untyped-step", "the pipeline has no type", target.root)
                }
                [only] => return Some(only),
                // Which of several is in force depends on `use-when`.
                [_, ..] => return None,
                [] if let Some(private) = typed.first() => {
                    ("xspec/private-step", "it is private to its library", *private)
                }
                [] if let Some(nested) = target.nested(name) => {
                    ("xspec/nested-step", "it is declared inside another step", nested)
                }
                [] if let Some(named) = target
                    .top_level
                    .iter()
                    .find(|declaration| is_untyped(declaration) && token(**declaration, "name") == Some(name.1)) =>
                {
                    ("xspec/untyped-step", "its declaration has a name but no type", *named)
                }
                [] if target.is_complete => {
                    let known = target.callable_names(call);
                    let message = format!("the pipeline and its imports declare no step {written}");
                    self.reporter
                        .add("xspec/unknown-step", call, message)
                        .suggest(written, known.iter().map(String::as_str));
                    return None;
                }
                [] => return None,
            };
        self.reporter
            .add(rule, call, format!("{written} cannot be called: {why}"))
            .related(cause, "the declaration is here");
        None
    }
}

impl<'a> Target<'a> {
    fn nested(&self, name: Name<'a>) -> Option<Node<'a>> {
        let mut pending: Vec<_> =
            self.top_level.iter().flat_map(|declaration| declared(*declaration, "declare-step")).collect();
        while let Some(declaration) = pending.pop() {
            if name_in(declaration, "type") == Some(name) {
                return Some(declaration);
            }
            pending.extend(declared(declaration, "declare-step"));
        }
        None
    }

    /// The callable steps, as they would be written at a call.
    fn callable_names(&self, call: Node<'a>) -> Vec<String> {
        let types = self
            .top_level
            .iter()
            .filter(|declaration| !is_private(**declaration))
            .filter_map(|declaration| name_in(*declaration, "type"));
        types.map(|name| lexical_name(name, call)).collect()
    }
}

/// How a name is written with the prefixes that are in scope at an element.
pub fn lexical_name((uri, local): Name<'_>, at: Node<'_>) -> String {
    match at.in_scope_namespaces().into_iter().find(|(prefix, own)| *own == uri && !prefix.is_empty()) {
        _ if uri.is_empty() => local.into(),
        Some((prefix, _)) => format!("{prefix}:{local}"),
        None => format!("Q{{{uri}}}{local}"),
    }
}
