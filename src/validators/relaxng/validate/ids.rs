//! The ID checks of RELAX NG DTD Compatibility. An attribute has the ID-type of the patterns that it matched, so a
//! grammar that is not compatible still has its IDs checked wherever they are certain.

use foldhash::{HashMap, HashSet};

use super::Validation;
use crate::diagnostic::{quoted, suggest};
use crate::validators::relaxng::derivative::{Leaves, Reach};
use crate::validators::relaxng::grammar::{IdType, Named};
use crate::validators::relaxng::pattern::{NOT_ALLOWED, kinds};
use crate::validators::relaxng::vocabulary::rule;
use crate::xml::{Node, NodeId, NodeKind, chars};

#[derive(Default)]
pub struct Ids<'v> {
    defined: HashMap<&'v str, NodeId>,
    references: Vec<(NodeId, &'v Named)>,
    /// The values of attributes that were not matched, any of which may have been meant as an ID.
    excused: HashSet<&'v str>,
}

impl<'v> Ids<'v> {
    pub fn excuse(&mut self, attribute: Node<'v>) {
        self.excused.insert(chars::trim(attribute.value()));
    }
}

impl<'v> Validation<'v> {
    pub(super) fn record_id(&mut self, attribute: Node<'v>, id_type: IdType, pattern: &'v Named) {
        if id_type == IdType::Reference {
            return self.ids.references.push((attribute.id(), pattern));
        }
        let value = chars::trim(attribute.value());
        let first = self.document.node(*self.ids.defined.entry(value).or_insert(attribute.id()));
        if first == attribute {
            return;
        }
        let count = self.findings.len();
        self.report(rule::ID, format!("the ID {} is used twice", quoted(value)), help(attribute, pattern), attribute);
        if let Some(finding) = self.findings.get_mut(count) {
            finding.related.extend(first.span().map(|span| (span, "it is first used here".to_owned())));
        }
    }

    pub(super) fn check_references(&mut self) {
        let mut has_searched = false;
        for (id, pattern) in std::mem::take(&mut self.ids.references) {
            let attribute = self.document.node(id);
            for value in attribute.value().split_ascii_whitespace() {
                if self.ids.defined.contains_key(value) {
                    continue;
                }
                if !std::mem::replace(&mut has_searched, true) {
                    self.excuse_uncertain_ids();
                }
                if self.ids.excused.contains(value) {
                    continue;
                }
                let is_affordable = self.can_afford(self.ids.defined.len());
                let nearest =
                    is_affordable.then(|| suggest::nearest(value, self.ids.defined.keys().copied())).flatten();
                let hint = nearest.map(|nearest| format!("did you mean {}? ", quoted(nearest))).unwrap_or_default();
                let message = format!(
                    "no element has the ID {}, which `{}` refers to",
                    quoted(value),
                    attribute.qualified_name()
                );
                self.report(rule::ID, message, hint + &help(attribute, pattern), attribute);
            }
        }
    }

    /// Lets references reach an attribute that some pattern for its element's name types as an ID, though it matched
    /// a wildcard.
    fn excuse_uncertain_ids(&mut self) {
        let (grammar, document, mut known) = (self.grammar, self.document, HashMap::default());
        for id in (0..document.node_count()).filter(|&id| document.kind(id) == NodeKind::Attribute) {
            let (element, attribute) = (self.symbol(document.record(id).parent), self.symbol(id));
            let is_id = *known.entry((element, attribute)).or_insert_with(|| {
                let elements = self.find(grammar.any_element, Leaves::Named(kinds::ELEMENT, element), Reach::Next);
                let content = self.automaton.step_into(grammar, elements, NOT_ALLOWED).content;
                let leaves = self.automaton.step(grammar, content, kinds::ATTRIBUTE, attribute).leaves;
                let id_type = |leaf| grammar.named(leaf).and_then(|named| named.id_type);
                self.automaton.alternatives(leaves).into_iter().any(|leaf| id_type(leaf) == Some(IdType::Id))
            });
            if is_id && !self.ids.defined.contains_key(chars::trim(document.node(id).value())) {
                self.ids.excuse(document.node(id));
            }
        }
    }
}

fn help(attribute: Node<'_>, pattern: &Named) -> String {
    format!("`{}` is defined at {} (RELAX NG DTD Compatibility 4)", attribute.qualified_name(), pattern.span)
}
