//! The slow check of one element's content, which says what is wrong with it.

use super::simulation::StateSet;
use super::{Validation, is_plain_space};
use crate::diagnostic::quoted;
use crate::xml::dtd::declarations::{ContentSpec, ElementDeclaration, Subset, alternatives};
use crate::xml::dtd::model::Model;
use crate::xml::tree::flags;
use crate::xml::{Node, NodeKind, chars};

const CODE: &str = "dtd/content-model";

impl<'a> Validation<'a> {
    /// Reports the first child that does not fit, or the element if its content ends too soon.
    #[inline(never)]
    pub(super) fn check_content(&mut self, element: Node<'a>) {
        let kind = self.element_type(element.id(), element.record());
        let Some(declared) = kind.declaration else { return };
        let subset = self.subsets[usize::from(kind.subset)];
        let mismatch = match &declared.content {
            ContentSpec::Any => None,
            ContentSpec::Empty => mismatch_in_empty(element),
            // Where a reference could not be followed, what is left of the content says nothing of its order.
            ContentSpec::Children(_) if self.document.gap_in(element.id()).is_some() => None,
            ContentSpec::Children(model) => {
                self.check_standalone_space(element, declared);
                self.first_mismatch(element, model, subset, false)
            }
            ContentSpec::Mixed(model) => self.first_mismatch(element, model, subset, true),
        };
        if let Some((node, message)) = mismatch {
            let label = format!("{} is declared here", quoted(element.qualified_name()));
            self.report(CODE, message, node).related.push((declared.span.clone(), label));
        }
    }

    fn first_mismatch(
        &mut self,
        element: Node<'a>,
        model: &Model,
        subset: &Subset,
        allows_text: bool,
    ) -> Option<(Node<'a>, String)> {
        let parent = || quoted(element.qualified_name());
        let expectation = |current: &StateSet| {
            let end = current.may_end.then(|| format!("the end of {}", parent()));
            alternatives(
                current.names.iter().map(|&name| subset.names.get(name)),
                if allows_text { Some("text".to_owned()) } else { end },
            )
        };
        let mut current = self.simulation.at(model, Model::START.to_vec())?;
        for child in element.children() {
            let found = match child.kind() {
                NodeKind::Text if !allows_text && !is_plain_space(self.document, child.record()) => {
                    describe_text(child)
                }
                NodeKind::Element => {
                    let name = child.qualified_name();
                    let mut next = subset.names.find(name).map(|name| current.after(name)).unwrap_or_default();
                    // An undeclared element is reported as that, and not here too.
                    if next.is_empty() && self.dtd.element(name).is_none() {
                        next.clone_from(&current.after_unknown);
                    }
                    if !next.is_empty() {
                        current = self.simulation.at(model, next)?;
                        continue;
                    }
                    quoted(name)
                }
                _ => continue,
            };
            return Some((
                child,
                format!("{found} is not allowed here in {}; expected {}", parent(), expectation(&current)),
            ));
        }
        if !current.may_end {
            return Some((element, format!("{} ends too soon; expected {}", parent(), expectation(&current))));
        }
        (!allows_text && element.record().has(flags::HAS_CDATA))
            .then(|| (element, format!("a CDATA section is not allowed in {}, which holds only elements", parent())))
    }

    fn check_standalone_space(&mut self, element: Node<'a>, declared: &ElementDeclaration) {
        let is_space =
            |child: Node<'a>| child.kind() == NodeKind::Text && is_plain_space(self.document, child.record());
        if self.is_standalone && declared.is_externally_declared && element.children().any(is_space) {
            let name = quoted(element.qualified_name());
            self.report_standalone(
                &format!("only an external declaration tells that the white space in {name} is not text"),
                element,
            );
        }
    }

    pub(super) fn report_standalone(&mut self, dependence: &str, node: Node<'a>) {
        self.report("dtd/standalone", format!("the document says standalone=\"yes\", but {dependence}"), node);
    }
}

fn mismatch_in_empty(element: Node<'_>) -> Option<(Node<'_>, String)> {
    let child = element.children().next();
    let found = match child.map(|child| (child, child.kind())) {
        Some((child, NodeKind::Element)) => quoted(child.qualified_name()),
        Some((child, NodeKind::Text)) => describe_text(child),
        Some((_, NodeKind::Comment)) => "a comment".to_owned(),
        Some(_) => "a processing instruction".to_owned(),
        None if element.record().has(flags::HAS_CDATA) => "a CDATA section".to_owned(),
        None if element.record().has(flags::HAS_REFERENCE) => "an entity reference".to_owned(),
        None => return None,
    };
    let message = format!("{found} is not allowed in {}, which is declared EMPTY", quoted(element.qualified_name()));
    Some((child.unwrap_or(element), message))
}

fn describe_text(text: Node<'_>) -> String {
    const SHOWN: usize = 30;
    let mut characters = chars::trim(text.value()).chars();
    let start: String = characters.by_ref().take(SHOWN).collect();
    match chars::normalize_space(&start) {
        start if !start.is_empty() => {
            format!("the text `{start}{}`", if characters.next().is_some() { "…" } else { "" })
        }
        _ if text.in_cdata() => "a CDATA section".to_owned(),
        _ if text.record().has(flags::ESCAPED) => "a character reference".to_owned(),
        _ => "white space".to_owned(),
    }
}
