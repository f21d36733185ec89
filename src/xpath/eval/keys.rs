//! The tables behind `xsl:key`, each built on its first use in a document.

use std::sync::{Arc, Mutex};

use foldhash::HashMap;

use super::Session;
use super::session::lock;
use crate::xml::Node;
use crate::xpath::atomic::{Atomic, Comparison, compare_values};
use crate::xpath::error::{Error, Result};
use crate::xpath::focus::{Focus, Frame};
use crate::xpath::ir::KeyDefinition;
use crate::xpath::value::{IndexBuilder, Item, Sequence, ValueIndex};

/// By the number of the key's first declaration, and the document's root.
#[derive(Default)]
pub struct Keys<'a>(Mutex<HashMap<(usize, Node<'a>), TableResult<'a>>>);

type TableResult<'a> = Result<Arc<KeyTable<'a>>>;

struct KeyTable<'a> {
    /// In document order.
    entries: Vec<(Node<'a>, Atomic<'a>)>,
    index: ValueIndex,
    is_numeric: bool,
    /// The nodes for each string that was looked up, so that a large group is collected once.
    groups: Mutex<HashMap<Box<str>, Sequence<'a>>>,
}

impl<'a> Session<'a> {
    /// The nodes of `root`'s document that have one of `values` under a key, in document order.
    pub(super) fn look_up_key(
        &self,
        (uri, local): (&str, &str),
        values: &Sequence<'a>,
        root: Node<'a>,
        frame: &Frame<'a>,
    ) -> Result<Sequence<'a>> {
        let is_it = |key: &KeyDefinition| key.name.local == local && key.name.uri == uri;
        let Some(first) = self.program.keys.iter().position(is_it) else {
            return Err(Error::new("XTDE1260", format!("no xsl:key is named \"{local}\"")));
        };
        #[cfg(test)]
        if self.program.is_reference {
            return self.reference_key((uri, local), values, root, frame);
        }
        let known = lock(&self.keys.0).get(&(first, root)).cloned();
        let table = known.unwrap_or_else(|| {
            let table = self.build_table(self.program.keys.iter().filter(|key| is_it(key)), root, frame);
            lock(&self.keys.0).entry((first, root)).or_insert(table).clone()
        })?;
        if let [Item::Atomic(only)] = &**values {
            return Ok(table.group(table.as_number(only).as_ref().unwrap_or(only)));
        }
        let mut nodes: Vec<_> =
            values.atomics().flat_map(|value| table.nodes(table.as_number(value).as_ref().unwrap_or(value))).collect();
        nodes.sort();
        nodes.dedup();
        Ok(nodes.into_iter().collect())
    }

    fn build_table(
        &self,
        keys: impl Iterator<Item = &'a KeyDefinition>,
        root: Node<'a>,
        frame: &Frame<'a>,
    ) -> TableResult<'a> {
        let mut entries = Vec::new();
        for key in keys {
            frame.call(key.slots, |frame| {
                let selected = self.select(&key.nodes, root, frame);
                // Any other error counts as no match, but exceeding a limit would leave the table incomplete.
                if let Some((_, error)) = selected.errors.into_iter().find(|(_, error)| error.code() == "XPDY0130") {
                    return Err(error);
                }
                for node in selected.nodes.iter().map(|reached| reached.node) {
                    let values = self.value(&key.value, &Focus::new(Some(&node.into()), frame))?.atomize()?;
                    entries.extend(values.atomics().map(|value| (node, value.clone())));
                }
                Ok(())
            })?;
        }
        entries.sort_by_key(|(node, _)| *node);
        let mut index = IndexBuilder::default();
        entries.iter().zip(0..).for_each(|((_, value), entry)| index.add(&value.clone().into(), entry));
        let is_numeric = entries.iter().all(|(_, value)| value.is_numeric());
        Ok(Arc::new(KeyTable { entries, is_numeric, index: index.finish(), groups: Mutex::default() }))
    }
}

impl<'a> KeyTable<'a> {
    /// Text from a document is read as a number where the keys are numbers, as in Saxon.
    fn as_number(&self, value: &Atomic<'a>) -> Option<Atomic<'a>> {
        (self.is_numeric && matches!(value, Atomic::Untyped(_))).then(|| Atomic::Double(value.number()))
    }

    fn group(&self, value: &Atomic<'a>) -> Sequence<'a> {
        const LARGE: usize = 16;
        match (value.as_str(), self.index.candidates(value)) {
            (Some(text), Some(candidates)) if candidates.len() > LARGE => {
                lock(&self.groups).entry(text.into()).or_insert_with(|| self.nodes(value).into_iter().collect()).clone()
            }
            _ => self.nodes(value).into_iter().collect(),
        }
    }

    /// Values that cannot be compared are not equal.
    fn nodes(&self, value: &Atomic<'a>) -> Vec<Node<'a>> {
        let equal = |(node, own): &(Node<'a>, Atomic<'a>)| {
            compare_values(own, Comparison::Eq, value).unwrap_or(false).then_some(*node)
        };
        let mut nodes: Vec<_> = match self.index.candidates(value) {
            Some(candidates) => candidates.iter().filter_map(|entry| equal(&self.entries[entry.1 as usize])).collect(),
            None => self.entries.iter().filter_map(equal).collect(),
        };
        nodes.dedup();
        nodes
    }
}
