//! The path of a node, which outlives its document.

use std::fmt;
use std::sync::Arc;

use smallvec::SmallVec;

/// Paths share their ancestors' steps and the text of their names, so that many deep findings take little memory.
#[derive(Clone)]
pub struct NodePath(Arc<Step>);

struct Step {
    parent: Option<NodePath>,
    name: Arc<StepName>,
    /// Among the siblings of its name, from 1. A step with no predicate has 0.
    position: u32,
    /// An upper bound on the bytes of the path up to here.
    length: usize,
}

/// A step without its position, with its leading slash.
pub struct StepName {
    /// As `fn:path` writes it, with `Q{}` before the name of an element in no namespace.
    pub braced: Box<str>,
    /// With namespace URIs only where there are any, as in `/Q{urn:example}body`.
    pub expanded: Box<str>,
    /// With the document's own prefix.
    pub lexical: Box<str>,
}

impl NodePath {
    pub fn new(parent: Option<NodePath>, name: Arc<StepName>, position: u32) -> NodePath {
        let length = parent.as_ref().map_or(0, NodePath::max_length) + name.braced.len() + "[4294967295]".len();
        NodePath(Arc::new(Step { parent, name, position, length }))
    }

    /// A path that is known only as text.
    pub fn from_text(expanded: &str, lexical: &str) -> NodePath {
        NodePath::new(
            None,
            Arc::new(StepName { braced: expanded.into(), expanded: expanded.into(), lexical: lexical.into() }),
            0,
        )
    }

    /// No shorter than the expanded form.
    pub fn max_length(&self) -> usize {
        self.0.length
    }

    /// For programs: it needs no namespace bindings.
    pub fn expanded(&self) -> String {
        self.text(|name| &name.expanded)
    }

    /// The result of `fn:path`.
    pub fn braced(&self) -> String {
        self.text(|name| &name.braced)
    }

    /// For people.
    pub fn lexical(&self) -> String {
        self.text(|name| &name.lexical)
    }

    fn text(&self, spelling: impl Fn(&StepName) -> &str) -> String {
        let upward = std::iter::successors(Some(&*self.0), |step| step.parent.as_ref().map(|parent| &*parent.0));
        let mut text = String::with_capacity(self.max_length());
        for step in upward.collect::<SmallVec<[&Step; 16]>>().iter().rev() {
            text.push_str(spelling(&step.name));
            if step.position > 0 {
                text.push('[');
                text.push_str(itoa::Buffer::new().format(step.position));
                text.push(']');
            }
        }
        text
    }
}

/// Unlinks the steps in a loop, since a path may be deeper than the stack.
impl Drop for Step {
    fn drop(&mut self) {
        let mut next = self.parent.take();
        while let Some(mut step) = next.and_then(|path| Arc::into_inner(path.0)) {
            next = step.parent.take();
        }
    }
}

impl fmt::Debug for NodePath {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.expanded().fmt(formatter)
    }
}
