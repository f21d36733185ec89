//! `<!-- xprobe-ignore RULE... -->` comments.

use std::rc::Rc;

use foldhash::HashMap;

use super::Selector;
use super::globs::has_wildcard;
use crate::xml::{Document, NodeId, NodeKind};

const KEYWORD: &str = "xprobe-ignore";
/// Each costs time and memory to compile, so further globs in one document suppress nothing.
const MAX_GLOBS: usize = 256;

/// The rules that each element is excused from, along with all inside it.
pub struct Suppressions<'a> {
    document: &'a Document,
    by_element: HashMap<NodeId, Excuses>,
}

struct Excuses {
    selectors: Vec<Rc<Selector>>,
    /// By rule. A document can have as many comments as findings, and must not make each meet each.
    answers: HashMap<Box<str>, bool>,
}

impl Excuses {
    fn cover(&mut self, rule: &str) -> bool {
        self.answers.get(rule).copied().unwrap_or_else(|| {
            *self.answers.entry(rule.into()).or_insert(self.selectors.iter().any(|selector| selector.matches(rule)))
        })
    }
}

impl<'a> Suppressions<'a> {
    pub fn new(document: &'a Document) -> Suppressions<'a> {
        let mut by_element = HashMap::default();
        let mut compiled: HashMap<&str, Rc<Selector>> = HashMap::default();
        let (mut waiting, mut parent, mut globs) = (Vec::new(), None, 0);
        for id in 0..document.node_count() {
            let kind = document.kind(id);
            if kind != NodeKind::Comment && (kind != NodeKind::Element || waiting.is_empty()) {
                continue;
            }
            // A comment that ends its parent covers nothing.
            if parent != document.parent_id(id) {
                waiting.clear();
                parent = document.parent_id(id);
            }
            if kind == NodeKind::Element {
                // What stands before the root element covers the document node too.
                let covered = parent.filter(|parent| *parent == 0).unwrap_or(id);
                by_element
                    .insert(covered, Excuses { selectors: std::mem::take(&mut waiting), answers: HashMap::default() });
                continue;
            }
            let mut words = document.node(id).value().split([' ', '\t', '\n', ',']).filter(|word| !word.is_empty());
            if words.next() == Some(KEYWORD) {
                let mut compile = |word| {
                    globs += usize::from(has_wildcard(word));
                    Rc::new(if globs <= MAX_GLOBS { Selector::new(word, None) } else { Selector::exact(word) })
                };
                waiting.extend(words.map(|word| compiled.entry(word).or_insert_with(|| compile(word)).clone()));
            }
        }
        Suppressions { document, by_element }
    }

    pub fn cover(&mut self, node: NodeId, rule: &str) -> bool {
        if self.by_element.is_empty() || rule.starts_with("xml/") {
            return false;
        }
        std::iter::successors(Some(node), |&id| self.document.parent_id(id))
            .any(|id| self.by_element.get_mut(&id).is_some_and(|excuses| excuses.cover(rule)))
    }
}
