//! The `xml-model` processing instructions of a document, and their pseudo-attributes.

use crate::xml::{Document, Node, NodeKind, chars};

pub struct Instruction<'a> {
    pub node: Node<'a>,
    /// `None` if they are malformed.
    attributes: Option<Vec<(&'a str, String)>>,
}

impl<'a> Instruction<'a> {
    /// Only those before the root element count.
    pub fn all_in(document: &'a Document) -> impl Iterator<Item = Self> {
        let prolog = document.root().children().take_while(|node| node.kind() != NodeKind::Element);
        prolog
            .filter(|node| node.kind() == NodeKind::ProcessingInstruction && node.local_name() == "xml-model")
            .map(|node| Self { node, attributes: pseudo_attributes(node.value()) })
    }

    pub fn is_well_formed(&self) -> bool {
        self.attributes.is_some()
    }

    /// An empty value counts as none.
    pub fn get(&self, name: &str) -> Option<&str> {
        let (_, value) = self.attributes.iter().flatten().find(|(own, _)| *own == name)?;
        Some(chars::trim(value)).filter(|value| !value.is_empty())
    }
}

/// `PseudoAtts ::= PseudoAtt? (S PseudoAtt)* S?`
fn pseudo_attributes(data: &str) -> Option<Vec<(&str, String)>> {
    let (mut rest, mut attributes, mut seen) = (chars::trim(data), Vec::new(), foldhash::HashSet::default());
    while !rest.is_empty() {
        let (name, after) = rest.split_once('=')?;
        let (name, after) = (chars::trim(name), after.trim_start_matches(chars::is_space));
        let quote = after.chars().next().filter(|quote| matches!(quote, '"' | '\''))?;
        let (value, after) = after[1..].split_once(quote)?;
        if !chars::is_name(name) || !seen.insert(name) {
            return None;
        }
        attributes.push((name, unescape(value)?));
        rest = after;
    }
    Some(attributes)
}

fn unescape(value: &str) -> Option<String> {
    let mut pieces = value.split('&');
    let mut text = pieces.next()?.to_owned();
    for piece in pieces {
        let (reference, rest) = piece.split_once(';')?;
        text.push(match reference {
            "amp" => '&',
            "lt" => '<',
            "gt" => '>',
            "quot" => '"',
            "apos" => '\'',
            _ => {
                let number = reference.strip_prefix('#')?;
                let (digits, radix) = number.strip_prefix('x').map_or((number, 10), |digits| (digits, 16));
                char::from_u32(u32::from_str_radix(digits, radix).ok()?).filter(|&c| chars::is_char(c))?
            }
        });
        text.push_str(rest);
    }
    Some(text)
}
