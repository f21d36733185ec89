//! Follows `p:import`.

use foldhash::HashSet;

use super::{OpenedFiles, is_conditional, is_pipeline_root, markup_named, xproc_name};
use crate::xml::Node;

/// What a declaration or a library reaches through its imports.
#[derive(Default)]
pub struct Imports<'a> {
    /// Root elements, each once, with whether `use-when` may cut every way to it.
    pub roots: Vec<(Node<'a>, bool)>,
    /// The imports that cannot be followed, each with the reason.
    pub unresolved: Vec<(Node<'a>, String)>,
}

impl<'a> Imports<'a> {
    /// Imports pass on through libraries. XSpec also follows those of an imported step, which `through_steps` asks for.
    pub fn of(holder: Node<'a>, files: &OpenedFiles<'a>, through_steps: bool) -> Self {
        let (mut imports, mut seen) = (Imports::default(), HashSet::from_iter([holder]));
        let (mut certain, mut doubtful): (Vec<_>, Vec<_>) =
            markup_named(holder, "import").partition(|import| !is_conditional(*import));
        // The certain ways come first, so that a file is doubtful only if every way to it is.
        while let Some((import, is_doubtful)) =
            certain.pop().map(|import| (import, false)).or_else(|| Some((doubtful.pop()?, true)))
        {
            let root = match files.open(import, "href") {
                Ok(root) if is_pipeline_root(root) => root,
                Ok(root) => {
                    imports
                        .unresolved
                        .push((import, format!("its root is <{}>, so it is not XProc", root.qualified_name())));
                    continue;
                }
                Err(unavailable) => {
                    imports.unresolved.push((import, unavailable.reason().into()));
                    continue;
                }
            };
            if super::presence(root) == super::Presence::Removed || !seen.insert(root) {
                continue;
            }
            let is_doubtful = is_doubtful || is_conditional(root);
            imports.roots.push((root, is_doubtful));
            for next in markup_named(root, "import").filter(|_| through_steps || xproc_name(root) == "library") {
                if is_doubtful || is_conditional(next) { &mut doubtful } else { &mut certain }.push(next);
            }
        }
        imports
    }
}
