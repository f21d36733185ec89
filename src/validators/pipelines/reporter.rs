//! Collects the diagnostics of a pipeline or a suite.

use foldhash::HashSet;

use crate::diagnostic::{Diagnostic, suggest};
use crate::xml::{Document, Node};

/// The diagnostics of one document, without repeats.
pub struct Reporter<'a> {
    pub checked: &'a Document,
    pub found: Vec<Diagnostic>,
    seen: HashSet<(&'static str, Node<'a>, String)>,
}

impl<'a> Reporter<'a> {
    pub fn new(root: Node<'a>) -> Self {
        Reporter { checked: root.document(), found: Vec::new(), seen: HashSet::default() }
    }

    /// Reports a rule once for each element. Returns the diagnostic, so that help and related spans can be added.
    pub fn add(&mut self, rule: &'static str, at: Node<'a>, message: String) -> Option<&mut Diagnostic> {
        self.add_about("", rule, at, message)
    }

    /// Reports a rule once for each element and subject.
    pub fn add_about(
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
        let (node, path) = if is_here { (Some(at.id()), None) } else { (None, Some(at.path())) };
        Some(self.found.push_mut(Diagnostic { node, path, ..error }))
    }
}

/// Adds help and related spans to a diagnostic, unless it was suppressed and is `None`.
pub trait Annotate: Sized {
    fn help(self, help: impl Into<String>) -> Self;
    fn related(self, node: Node<'_>, label: impl Into<String>) -> Self;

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

impl Annotate for Option<&mut Diagnostic> {
    fn help(self, help: impl Into<String>) -> Self {
        let error = self?;
        error.help = Some(help.into());
        Some(error)
    }

    fn related(self, node: Node<'_>, label: impl Into<String>) -> Self {
        let error = self?;
        error.related.extend(node.span().map(|span| (span, label.into())));
        Some(error)
    }
}
