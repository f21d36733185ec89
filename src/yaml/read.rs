//! The two passes over a YAML file: one for its structure and text, one for the positions of its scalars.

use std::fmt;
use std::sync::Arc;

use serde::de::{DeserializeSeed, Deserializer, EnumAccess, Error, MapAccess, SeqAccess, Visitor};

use super::{Node, ScalarSource};
use crate::diagnostic::{Diagnostic, SourceFile, Span};

/// What aliases may add to a file's content, in bytes.
const ALIAS_ALLOWANCE: usize = 32 << 20;

pub(super) fn nodes(text: &str) -> Result<Vec<Node>, serde_yaml::Error> {
    let read = |part: &str| {
        let mut reader = NodeReader { nodes: Vec::new(), budget: text.len() * size_of::<Node>() + ALIAS_ALLOWANCE };
        reader.deserialize(serde_yaml::Deserializer::from_str(part)).map(|_| reader.nodes)
    };
    // `serde_yaml` scans a whole text before it applies its limit on nesting, in time that is quadratic in the depth of
    // brackets. So a text with thousands of them is first tried in growing prefixes, until one has an error that is too
    // far from its end to come from the cut.
    let step = (10 * text.len().isqrt()).max(4096);
    for (end, _) in text.match_indices(['[', '{']).step_by(step).skip(1) {
        match read(&text[..end]) {
            Err(error) if error.location().is_none_or(|at| at.index() + 1024 < end) => return Err(error),
            _ => {}
        }
    }
    read(text)
}

pub(super) fn sources(text: &str, nodes: &[Node]) -> Vec<ScalarSource> {
    let mut found = vec![ScalarSource::default(); nodes.len()];
    // The first pass accepted this text, so the second has no error of its own to give.
    let _ = Locator { nodes, index: 0, found: &mut found }.deserialize(serde_yaml::Deserializer::from_str(text));
    let lines = line_starts(text);
    // In the order of the file, so that a long line is walked once. Aliases put scalars out of that order.
    let mut in_order: Vec<_> = found.iter_mut().collect();
    in_order.sort_by_key(|scalar| scalar.position);
    let (mut reached, mut offset) = ((0, 0), 0);
    for scalar in in_order {
        let (line, column) = scalar.position;
        if line != reached.0 {
            (reached, offset) = ((line, 0), lines.get(line).copied().unwrap_or(text.len()));
        }
        offset += text[offset..].chars().take(column - reached.1).map(char::len_utf8).sum::<usize>();
        (reached, scalar.start) = (scalar.position, offset);
    }
    found
}

pub(super) fn error(error: &serde_yaml::Error, file: &Arc<SourceFile>) -> Diagnostic {
    let text = file.text();
    let start = text.floor_char_boundary(error.location().map_or(0, |location| location.index()));
    let end = text.ceil_char_boundary(start + 1);
    let message = error.to_string();
    let cause = message.split(" at line ").next().unwrap_or(&message);
    let span = Span { file: file.clone(), start: start as u32, end: end as u32 };
    let error = Diagnostic::new("yaml/syntax", format!("this is not valid YAML: {cause}"), span);
    if text[start..].starts_with('\t') {
        error.with_help("indent with spaces; YAML allows no tabs there")
    } else if cause.contains("escape") {
        error.with_help("a backslash is an escape between double quotes; use single quotes, or double it")
    } else {
        error.with_help(
            "check the indentation, and put quotes around a value that starts with one of @ * [ { & ! % ' \" \
             or holds \": \"",
        )
    }
}

struct NodeReader {
    nodes: Vec<Node>,
    budget: usize,
}

impl NodeReader {
    fn push<E: Error>(&mut self, node: Node) -> Result<usize, E> {
        let cost = size_of::<Node>() + if let Node::Text(text) = &node { text.len() } else { 0 };
        self.budget = self.budget.checked_sub(cost).ok_or_else(|| E::custom("its aliases expand too far"))?;
        self.nodes.push(node);
        Ok(self.nodes.len() - 1)
    }
}

impl<'de> DeserializeSeed<'de> for &mut NodeReader {
    type Value = usize;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<usize, D::Error> {
        deserializer.deserialize_any(self)
    }
}

macro_rules! visit_as {
    ($node:expr; $($method:ident($($kind:ty)?)),*) => {
        $(fn $method<E: Error>(self $(, _: $kind)?) -> Result<usize, E> {
            self.push($node)
        })*
    };
}

impl<'de> Visitor<'de> for &mut NodeReader {
    type Value = usize;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a value")
    }

    visit_as!(Node::Null; visit_none(), visit_unit());
    visit_as!(Node::Typed; visit_bool(bool), visit_f64(f64));
    visit_as!(Node::Typed; visit_i64(i64), visit_u64(u64), visit_i128(i128), visit_u128(u128));

    fn visit_str<E: Error>(self, text: &str) -> Result<usize, E> {
        self.push(Node::Text(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<usize, A::Error> {
        let index = self.push(Node::Null)?;
        let mut items = Vec::new();
        while let Some(item) = access.next_element_seed(&mut *self)? {
            items.push(item);
        }
        self.nodes[index] = Node::Sequence(items);
        Ok(index)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<usize, A::Error> {
        let index = self.push(Node::Null)?;
        let mut children = Vec::new();
        while let Some(key) = access.next_key_seed(&mut *self)? {
            children.extend([key, access.next_value_seed(&mut *self)?]);
        }
        self.nodes[index] = Node::Mapping(children);
        Ok(index)
    }

    fn visit_enum<A: EnumAccess<'de>>(self, _: A) -> Result<usize, A::Error> {
        Err(A::Error::custom("tags such as `!name` are not supported"))
    }
}

/// `serde_yaml` gives a position only in an error. So this pass rejects every scalar, takes the position from the
/// error, and goes on.
struct Locator<'a> {
    nodes: &'a [Node],
    index: usize,
    found: &'a mut [ScalarSource],
}

impl<'a> Locator<'a> {
    fn at(&mut self, index: usize) -> Locator<'_> {
        Locator { nodes: self.nodes, index, found: self.found }
    }

    fn children(&self) -> &'a [usize] {
        match &self.nodes[self.index] {
            Node::Sequence(children) | Node::Mapping(children) => children,
            _ => &[],
        }
    }
}

impl<'de> DeserializeSeed<'de> for Locator<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(mut self, deserializer: D) -> Result<(), D::Error> {
        if matches!(self.nodes[self.index], Node::Sequence(_) | Node::Mapping(_)) {
            return deserializer.deserialize_any(self);
        }
        if let Err(error) = deserializer.deserialize_str(self.at(self.index)) {
            self.found[self.index].position = position_in(&error.to_string()).unwrap_or_default();
        }
        Ok(())
    }
}

/// The line and column, from 0, that end an error's text. An error at the very start names none.
fn position_in(error: &str) -> Option<(usize, usize)> {
    let (line, column) = error.rsplit_once(" at line ")?.1.split_once(" column ")?;
    Some((line.parse::<usize>().ok()? - 1, column.parse::<usize>().ok()? - 1))
}

impl<'de> Visitor<'de> for Locator<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("the value that the first pass found")
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<(), E> {
        if matches!(self.nodes[self.index], Node::Typed) {
            self.found[self.index].text = text.to_owned();
        }
        Err(E::custom("found"))
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut access: A) -> Result<(), A::Error> {
        self.children().iter().try_for_each(|&item| access.next_element_seed(self.at(item)).map(drop))
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut access: A) -> Result<(), A::Error> {
        self.children().chunks_exact(2).try_for_each(|pair| {
            access.next_key_seed(self.at(pair[0]))?;
            access.next_value_seed(self.at(pair[1]))
        })
    }
}

/// The byte offset of each line, by YAML's idea of a line break.
fn line_starts(text: &str) -> Vec<usize> {
    let breaks = text.match_indices(['\n', '\r', '\u{85}', '\u{2028}', '\u{2029}']);
    let ends = breaks.filter(|&(at, _)| !text[at..].starts_with("\r\n")).map(|(at, found)| at + found.len());
    std::iter::once(0).chain(ends).collect()
}
