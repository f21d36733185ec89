//! What the expressions of one ruleset share: names, global variables, functions and keys.

use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::{Expr, Selection, Slot};
use crate::xml::{Document, NameId, NodeKind, chars};
use crate::xpath::atomic::QName;
use crate::xpath::types::Signature;

#[derive(Debug, Default)]
pub struct Program {
    pub names: NameTable,
    pub globals: Vec<Global>,
    pub functions: Vec<UserFunction>,
    pub keys: Vec<KeyDefinition>,
    /// How many numbers `Op::Cached`, `Join` and `ShortStringTest` have been allocated.
    pub cached: u32,
    pub joins: u32,
    pub short_string_operands: u32,
    /// How many axis steps the expressions have.
    pub steps: u32,
    /// Set only in tests: the program is not optimised, and runs on the reference interpreter.
    pub is_reference: bool,
}

/// One expression with a program of its own.
#[derive(Debug)]
pub struct Standalone {
    pub program: Program,
    pub body: Expr,
    pub slots: Slot,
}

#[derive(Debug)]
pub struct Global {
    pub name: String,
    /// `None` for an external variable.
    pub value: Option<Routine>,
}

#[derive(Debug)]
pub struct UserFunction {
    pub name: QName,
    pub signature: Arc<Signature>,
    pub routine: Option<Routine>,
}

/// An expression with a frame of its own. Its parameters take the first slots.
#[derive(Debug)]
pub struct Routine {
    pub body: Expr,
    pub slots: Slot,
    pub signature: Arc<Signature>,
    /// The slots of the captured variables.
    pub captures: Vec<Slot>,
}

/// One `xsl:key`.
#[derive(Debug)]
pub struct KeyDefinition {
    pub name: QName,
    pub nodes: Selection,
    pub value: Expr,
    pub slots: Slot,
}

pub type NameNumber = u32;

/// The element and attribute names that the expressions test for.
#[derive(Debug, Default)]
pub struct NameTable {
    /// Namespace and local part, by number.
    all: Vec<(Arc<str>, Arc<str>)>,
    by_local: HashMap<Arc<str>, SmallVec<[NameNumber; 2]>>,
    /// By number: whether an element is tested for it, and not only an attribute.
    is_element: Vec<bool>,
    element_namespaces: Vec<Arc<str>>,
}

impl NameTable {
    pub fn number(&mut self, kind: NodeKind, uri: &str, local: &str) -> NameNumber {
        let number = self.find(uri, local).unwrap_or_else(|| {
            let (number, local) = (self.all.len() as NameNumber, Arc::<str>::from(local));
            self.all.push((uri.into(), local.clone()));
            self.by_local.entry(local).or_default().push(number);
            self.is_element.push(false);
            number
        });
        if kind == NodeKind::Element
            && !std::mem::replace(&mut self.is_element[number as usize], true)
            && !self.has_elements_in(uri)
        {
            self.element_namespaces.push(self.all[number as usize].0.clone());
        }
        number
    }

    pub fn has_elements_in(&self, uri: &str) -> bool {
        self.element_namespaces.iter().any(|own| chars::are_equal(own, uri))
    }

    /// The namespaces in which elements of this local name are tested for.
    pub fn namespaces_of_element(&self, local: &str) -> impl Iterator<Item = &str> {
        let numbers = self.by_local.get(local).into_iter().flatten();
        numbers.filter(|number| self.is_element[**number as usize]).map(|number| self.get(*number).0)
    }

    fn find(&self, uri: &str, local: &str) -> Option<NameNumber> {
        self.by_local.get(local)?.iter().copied().find(|number| chars::are_equal(self.get(*number).0, uri))
    }

    pub fn get(&self, number: NameNumber) -> (&str, &str) {
        let (uri, local) = &self.all[number as usize];
        (uri, local)
    }

    /// The document's id for each number, found by iterating over whichever has fewer names.
    pub fn ids_in(&self, document: &Document) -> Vec<Option<NameId>> {
        if self.all.len() <= document.name_count() {
            return self.all.iter().map(|(uri, local)| document.find_name(uri, local)).collect();
        }
        let mut ids = vec![None; self.all.len()];
        for (id, uri, local) in document.names() {
            if let Some(number) = self.find(uri, local) {
                ids[number as usize] = Some(id);
            }
        }
        ids
    }
}
