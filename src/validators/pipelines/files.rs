//! Opens the files that pipelines and suites refer to. Each is parsed once a run.

use std::cell::RefCell;
use std::sync::Arc;

use foldhash::HashMap;
use typed_arena::Arena;

use crate::files::ReadError;
use crate::xml::{Document, Node};
use crate::xpath::Resources;

pub struct OpenedFiles<'a> {
    pub resources: &'a Resources,
    arena: &'a Arena<Arc<Document>>,
    /// Root elements by URI, so that a file reached in two ways is one file.
    roots: RefCell<HashMap<&'a str, Node<'a>>>,
}

/// Why a file cannot be used. Each variant holds the message.
pub enum Unavailable {
    NotLocal(String),
    Blocked(String),
    /// Absent, or not well-formed.
    Unreadable(String),
}

impl Unavailable {
    pub fn reason(&self) -> &str {
        let (Unavailable::NotLocal(reason) | Unavailable::Blocked(reason) | Unavailable::Unreadable(reason)) = self;
        reason
    }
}

impl<'a> OpenedFiles<'a> {
    pub fn new(resources: &'a Resources, arena: &'a Arena<Arc<Document>>, checked: Node<'a>) -> Self {
        let roots = checked.document().uri().map(|uri| (uri, checked)).into_iter().collect();
        OpenedFiles { resources, arena, roots: RefCell::new(roots) }
    }

    /// The root element of the file that an element's attribute names.
    pub fn open(&self, element: Node<'a>, attribute: &str) -> Result<Node<'a>, Unavailable> {
        let address = super::token(element, attribute)
            .ok_or_else(|| Unavailable::Unreadable(format!("`{attribute}` is missing")))?;
        let base = element.base_uri();
        self.resources.reader().resolve(address, base.as_deref()).map_err(|error| match error {
            ReadError::Remote { .. } => Unavailable::NotLocal(error.to_string()),
            ReadError::Blocked { .. } => Unavailable::Blocked(error.to_string()),
            _ => Unavailable::Unreadable(error.to_string()),
        })?;
        let document = self
            .resources
            .document(address, base.as_deref())
            .map_err(|error| Unavailable::Unreadable(error.message().into()))?;
        let document: &'a Document = self.arena.alloc(document);
        let root = document.root_element().ok_or_else(|| Unavailable::Unreadable(format!("`{address}` is empty")))?;
        Ok(*self.roots.borrow_mut().entry(document.uri().unwrap_or(address)).or_insert(root))
    }
}
