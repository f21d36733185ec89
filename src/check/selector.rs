//! A rule id or a glob of ids.

use super::globs::{Globs, has_wildcard};
use crate::diagnostic::Span;

#[derive(Clone, Debug)]
pub struct Selector {
    pub text: String,
    /// Where the configuration gives it.
    pub span: Option<Span>,
    glob: Option<Globs>,
}

impl Selector {
    /// Text that is no valid glob is taken as an id, since Schematron ids are free.
    pub fn new(text: &str, span: Option<Span>) -> Selector {
        Selector { text: text.to_owned(), span, glob: has_wildcard(text).then(|| Globs::of_ids(text).ok()).flatten() }
    }

    /// Takes the text as an id, whatever characters it has.
    pub fn exact(text: &str) -> Selector {
        Selector { text: text.to_owned(), span: None, glob: None }
    }

    pub fn matches(&self, id: &str) -> bool {
        self.text == id || self.glob.as_ref().is_some_and(|glob| glob.is_match(id))
    }

    /// The same for a rule of the engine, which `*` must not reach by accident: the family has to be spelled out.
    pub fn matches_by_family(&self, id: &str) -> bool {
        self.text.split('/').next() == id.split('/').next() && self.matches(id)
    }
}
