//! Checks an XSpec suite against the XProc steps that it tests.

mod call;
mod importers;
mod scenarios;
mod target;

use std::sync::Arc;

use foldhash::HashMap;
use target::Target;

use super::interface::{BuiltIn, CheckContext, Coverage, Diagnostics, Validator};
use super::pipelines::{Annotate, OpenedFiles, Reporter, token};
use crate::xml::{Document, Node};

const X: &str = "http://www.jenitennison.com/xslt/xspec";

pub fn is_suite(root: Node<'_>) -> bool {
    root.is_element(X, "description")
}

/// The local name of an XSpec element. It is empty for any other.
fn xspec_name(element: Node<'_>) -> &str {
    if element.namespace_uri() == X { element.local_name() } else { "" }
}

fn children_named<'a>(parent: Node<'a>, name: &'static str) -> impl Iterator<Item = Node<'a>> {
    parent.child_elements().filter(move |child| xspec_name(*child) == name)
}

struct Suite<'a, 'f> {
    files: &'f OpenedFiles<'a>,
    reporter: Reporter<'a>,
    /// Absent if it is not named, or cannot be used.
    target: Option<Target<'a>>,
    by_label: HashMap<String, Vec<Node<'a>>>,
    /// The `step` attribute of a call that some scenario runs.
    called_step: Option<Node<'a>>,
    /// How many more elements may be visited; `x:like` can multiply them.
    budget: usize,
}

pub const BUILT_IN: BuiltIn = BuiltIn {
    name: "xspec",
    ruleset: include_str!("../../../rulesets/xspec.yaml"),
    validator: || Arc::new(XspecValidator),
    set_properties: |_| {},
    chooses_rulesets: false,
};

struct XspecValidator;

impl Validator for XspecValidator {
    fn applies_to(&self, document: &Document) -> bool {
        document.root_element().is_some_and(is_suite)
    }

    fn validate(&self, document: &Document, context: &CheckContext<'_>, out: &mut Diagnostics) {
        let Some(root) = document.root_element().filter(|root| is_suite(*root)) else {
            return out.coverage = Coverage::Skipped("no document is an XSpec suite".into());
        };
        let arena = typed_arena::Arena::new();
        out.found.append(&mut check(root, &OpenedFiles::new(context.resources, &arena, root)).found);
    }
}

fn check<'a>(root: Node<'a>, files: &OpenedFiles<'a>) -> Reporter<'a> {
    let reporter = Reporter::new(root);
    let mut suite = Suite {
        files,
        reporter,
        target: None,
        by_label: HashMap::default(),
        called_step: None,
        budget: scenarios::MAX_ELEMENTS,
    };
    let descriptions = suite.descriptions(root);
    descriptions.iter().for_each(|description| suite.index_labels(*description));
    if root.attribute("xproc").is_some() {
        suite.target = suite.open_pipeline(root).map(|pipeline| suite.read_target(pipeline));
        let helpers = descriptions.iter().flat_map(|description| children_named(*description, "helper"));
        helpers.filter(|helper| helper.attribute("xproc").is_some()).for_each(|helper| _ = suite.open_pipeline(helper));
    }
    descriptions.iter().for_each(|description| suite.description(*description));
    if root.attribute("xproc").is_some() {
        return suite.reporter;
    }
    // Without a target it is not known to be a test of XProc at all, so no other rule applies.
    let mut reporter = Reporter::new(root);
    if let Some(step) = suite.called_step.filter(|_| !importers::is_imported(root, files)) {
        let message = format!(
            "this suite calls the step {}, but has no `xproc` attribute to say where that is declared",
            step.value()
        );
        reporter.add("xspec/missing-xproc-attribute", root, message).related(step, "the step is called here");
    }
    reporter
}

impl<'a> Suite<'a, '_> {
    /// The suite and all that it imports, each once.
    fn descriptions(&mut self, root: Node<'a>) -> Vec<Node<'a>> {
        let (mut all, mut next) = (vec![root], 0);
        while let Some(&description) = all.get(next) {
            next += 1;
            for import in children_named(description, "import") {
                let reason = match self.files.open(import, "href") {
                    Ok(imported) if all.contains(&imported) => continue,
                    Ok(imported) if is_suite(imported) => {
                        all.push(imported);
                        continue;
                    }
                    Ok(other) => format!("its root is <{}>, so it is not XSpec", other.qualified_name()),
                    Err(unavailable) => unavailable.reason().into(),
                };
                let address = token(import, "href").unwrap_or_default();
                self.reporter.add(
                    "xspec/unresolved-reference",
                    import,
                    format!("the scenarios of `{address}` are not checked: {reason}"),
                );
            }
        }
        all
    }
}
