//! Recognises a finding in a later version of its document, for baselines and fingerprints.
//!
//! Baselines store these hashes, so a change to what goes into them needs a new baseline format.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::diagnostic::Span;
use crate::xml::{Node, NodeKind};

/// How much of a node's text counts, in bytes, and how many of its descendants.
const MAX_TEXT: usize = 512;
const MAX_NODES: usize = 32;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Identity {
    /// Equal for findings that are alike: rule, message, kind of path, and the node's own text. It holds no position.
    pub key: u64,
    /// The same with the content in and around the node, and without the message's numbers. It tells which of several
    /// alike findings are the old ones, and knows a finding whose message counts the siblings before it.
    pub content: u64,
    /// How many findings before this one in the document have the same key.
    pub repeat: u32,
}

impl Identity {
    pub(super) fn new(
        id: &str,
        message: &str,
        names_files: bool,
        path: &str,
        source: Option<(&Span, Option<Node>)>,
    ) -> Identity {
        let mut key = Vec::with_capacity(256);
        key.extend(id.bytes().chain([0]));
        push_without_positions(&mut key, path);
        let mut around = Vec::new();
        if let Some((span, node)) = source {
            // There is one root element, so its text is not needed to tell it from another.
            if node.is_none_or(|node| Some(node) != node.document().root_element()) {
                push_own_text(&mut key, span, node);
            }
            let holder =
                node.and_then(|node| if node.kind() == NodeKind::Element { Some(node) } else { node.parent() });
            for near in holder.iter().flat_map(|holder| holder.attributes().chain(holder.descendants()).take(MAX_NODES))
            {
                push_without_spaces(&mut around, near.value());
            }
        }
        let message = if names_files { without_folders(message).into() } else { Cow::from(message) };
        around.extend(key.iter().copied().chain(message.bytes().filter(|byte| !byte.is_ascii_digit())));
        push_without_positions(&mut key, &message);
        Identity { key: xxh3_64(&key), content: xxh3_64(&around), repeat: 0 }
    }

    /// Unique among the findings of a run. `document` is the document's name.
    pub fn fingerprint(&self, document: &str) -> u128 {
        let parts = [document.as_bytes(), &self.key.to_le_bytes(), &self.repeat.to_le_bytes()];
        xxhash_rust::xxh3::xxh3_128(&parts.concat())
    }
}

/// xprobe's own messages name files from the working directory, which must not make a finding new.
fn without_folders(message: &str) -> String {
    let is_quoted = [false, true].into_iter().cycle();
    let words = message
        .split('`')
        .zip(is_quoted)
        .flat_map(|(part, is_quoted)| part.split(move |next| next == ' ' && !is_quoted));
    words.filter_map(|word| word.rsplit('/').next()).collect()
}

/// The span as written, and the text of an element that holds no other element.
fn push_own_text(key: &mut Vec<u8>, span: &Span, node: Option<Node>) {
    push_without_spaces(key, span.file.text().get(span.start as usize..span.end as usize).unwrap_or_default());
    let Some(node) = node else { return };
    let children = || node.children().take(MAX_NODES);
    if children().all(|child| child.kind() != NodeKind::Element) {
        children()
            .filter(|child| child.kind() == NodeKind::Text)
            .for_each(|text| push_without_spaces(key, text.value()));
    }
}

/// Indentation and line ends do not make a finding new.
fn push_without_spaces(key: &mut Vec<u8>, text: &str) {
    key.extend(text.bytes().filter(|byte| !byte.is_ascii_whitespace()).take(MAX_TEXT));
}

/// Leaves out the digits of `/step[3]` and `line 3`, which change when something is added above.
fn push_without_positions(key: &mut Vec<u8>, text: &str) {
    let mut in_path = false;
    for byte in text.bytes() {
        in_path = byte == b'/' || (in_path && byte != b' ');
        if !(byte.is_ascii_digit() && ((in_path && key.ends_with(b"[")) || key.ends_with(b"line "))) {
            key.push(byte);
        }
    }
    key.push(0);
}
