//! Follows `p:import`.

use foldhash::HashSet;

use super::{OpenedFiles, is_conditional, is_pipeline_root, xproc_children, xproc_name};
use crate::xml::Node;

/// What a declaration or a library reaches through its imports.
#[derive(Default)]
pub struct Imports<'a> {
    /// Root elements, each once, with whether `use-when` may remove every chain of imports to it.
    pub roots: Vec<(Node<'a>, bool)>,
    /// The imports that cannot be followed, each with the reason.
    pub unresolved: Vec<(Node<'a>, String)>,
}

impl<'a> Imports<'a> {
    /// Imports are transitive through libraries. XSpec also follows those of an imported step,
    /// which `through_steps` asks for.
    pub fn of(owner: Node<'a>, files: &OpenedFiles<'a>, through_steps: bool) -> Self {
        let (mut imports, mut seen) = (Imports::default(), HashSet::from_iter([owner]));
        let (mut certain, mut conditional): (Vec<_>, Vec<_>) =
            xproc_children(owner, "import").partition(|import| !is_conditional(*import));
        // Unconditional imports come first, so that a file is conditional only if every chain to it is.
        while let Some((import, may_be_removed)) =
            certain.pop().map(|import| (import, false)).or_else(|| Some((conditional.pop()?, true)))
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
            if super::use_when(root) == super::UseWhen::Removed || !seen.insert(root) {
                continue;
            }
            let may_be_removed = may_be_removed || is_conditional(root);
            imports.roots.push((root, may_be_removed));
            for next in xproc_children(root, "import").filter(|_| through_steps || xproc_name(root) == "library") {
                if may_be_removed || is_conditional(next) { &mut conditional } else { &mut certain }.push(next);
            }
        }
        imports
    }
}
