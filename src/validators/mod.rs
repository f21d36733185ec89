//! The native analyses behind the built-in rulesets, for what XPath cannot say well.

mod pipelines;
pub mod rules;
mod xproc;
mod xspec;

use foldhash::HashSet;

use crate::diagnostic::{Diagnostic, suggest};
use crate::xml::{self, Document, Node};
use crate::xpath::Resources;

/// The name of the built-in ruleset, and of the analysis, that validates a document against its DTD.
pub const DTD: &str = "dtd";
const XPROC: &str = "xproc";
const XSPEC: &str = "xspec";

/// What an analysis found. The fault's code is the id of a rule in the built-in ruleset of the same name.
pub struct Found {
    pub error: Diagnostic,
    /// The path of a node in another file than the checked one.
    pub path: Option<String>,
}

impl From<Diagnostic> for Found {
    fn from(error: Diagnostic) -> Self {
        Found { error, path: None }
    }
}

/// Whether a document gets this built-in when no ruleset is named.
pub fn fits(name: &str, document: &Document) -> bool {
    match name {
        DTD => document.wants_validation(),
        XPROC => document.root_element().is_some_and(pipelines::is_pipeline_root),
        XSPEC => document.root_element().is_some_and(xspec::is_suite),
        _ => false,
    }
}

pub fn run(name: &str, document: &Document, resources: &Resources) -> Vec<Found> {
    if name == DTD {
        return xml::validate(document).into_iter().map(Found::from).collect();
    }
    let Some(root) = document.root_element().filter(|_| fits(name, document)) else { return Vec::new() };
    let arena = typed_arena::Arena::new();
    let files = pipelines::Files::new(resources, &arena, root);
    if name == XPROC { xproc::check(root, &files) } else { xspec::check(root, &files) }.found
}

/// The findings on one document, each once.
struct Findings<'a> {
    checked: &'a Document,
    found: Vec<Found>,
    seen: HashSet<(&'static str, Node<'a>, String)>,
}

impl<'a> Findings<'a> {
    fn new(root: Node<'a>) -> Self {
        Findings { checked: root.document(), found: Vec::new(), seen: HashSet::default() }
    }

    /// Reports a rule once for each element. Gives the fault, for help and related places to be added.
    fn add(&mut self, rule: &'static str, at: Node<'a>, message: String) -> Option<&mut Diagnostic> {
        self.add_about("", rule, at, message)
    }

    /// Reports a rule once for each element and subject.
    fn add_about(
        &mut self,
        subject: &str,
        rule: &'static str,
        at: Node<'a>,
        message: String,
    ) -> Option<&mut Diagnostic> {
        let error = Diagnostic::new(rule, message, at.span()?);
        if !self.seen.insert((rule, at, subject.to_owned())) {
            return None;
        }
        let is_here = std::ptr::eq(at.document(), self.checked);
        self.found.push(if is_here { error.at_node(at.id()).into() } else { Found { error, path: Some(at.path()) } });
        self.found.last_mut().map(|found| &mut found.error)
    }
}

/// Additions to a fault that may not have been reported.
trait Explain: Sized {
    fn help(self, help: impl Into<String>) -> Self;
    fn see(self, node: Node<'_>, label: impl Into<String>) -> Self;

    /// Suggests the nearest of the names that would do, or else lists a few.
    fn suggest<'n>(self, name: &str, known: impl IntoIterator<Item = &'n str>) -> Self {
        const LISTED: usize = 8;
        let mut known: Vec<_> = known.into_iter().collect();
        known.sort_unstable();
        known.dedup();
        match suggest::nearest(name, known.iter().copied()) {
            Some(nearest) => self.help(format!("did you mean `{nearest}`?")),
            None if (1..=LISTED).contains(&known.len()) => {
                self.help(format!("the choice here is: {}", known.join(", ")))
            }
            None => self,
        }
    }
}

impl Explain for Option<&mut Diagnostic> {
    fn help(self, help: impl Into<String>) -> Self {
        let error = self?;
        error.help = Some(help.into());
        Some(error)
    }

    fn see(self, node: Node<'_>, label: impl Into<String>) -> Self {
        let error = self?;
        error.related.extend(node.span().map(|span| (span, label.into())));
        Some(error)
    }
}
