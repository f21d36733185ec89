//! XPointer: shorthand pointers and the `element()` scheme.

use crate::diagnostic::quoted;
use crate::xml::{Document, Node, chars};

/// The parts of a pointer, of which the first that finds an element counts.
pub struct Pointer<'a> {
    parts: Vec<PointerPart<'a>>,
    /// The first scheme that was skipped because it is not supported.
    pub unsupported: Option<&'a str>,
}

/// An ID, or the document, and then positions among child elements.
struct PointerPart<'a> {
    id: Option<&'a str>,
    steps: Vec<usize>,
}

impl<'a> Pointer<'a> {
    /// The error is a message for users.
    pub fn parse(text: &'a str) -> Result<Self, String> {
        if chars::is_ncname(text) {
            return Ok(Self { parts: vec![PointerPart { id: Some(text), steps: Vec::new() }], unsupported: None });
        }
        let malformed = || format!("{} is neither an ID nor a pointer such as element(/1/2)", quoted(text));
        let (mut pointer, mut rest) = (Self { parts: Vec::new(), unsupported: None }, text);
        loop {
            let (scheme, after) =
                rest.split_once('(').filter(|(scheme, _)| chars::is_name(scheme)).ok_or_else(malformed)?;
            let (data, after) = after.split_at(data_length(after).ok_or_else(malformed)?);
            match scheme {
                "element" => pointer.parts.push(PointerPart::parse(data).ok_or_else(malformed)?),
                "xmlns" => {}
                _ => pointer.unsupported = pointer.unsupported.or(Some(scheme)),
            }
            rest = chars::trim(&after[1..]);
            if rest.is_empty() {
                return Ok(pointer);
            }
        }
    }

    /// Whether it is one ID and nothing more, which means the same before and after inclusion.
    pub fn is_plain_id(&self) -> bool {
        matches!(&self.parts[..], [PointerPart { id: Some(_), steps }] if steps.is_empty())
    }

    /// How many elements `find` visits at most.
    pub fn cost(&self, document: &Document) -> u64 {
        let steps = self.parts.iter().flat_map(|part| &part.steps);
        steps.map(|&position| u64::from(document.node_count()).min(position as u64)).sum()
    }

    pub fn find<'d>(&self, document: &'d Document) -> Option<Node<'d>> {
        self.parts.iter().find_map(|part| {
            let start = part.id.map_or(Some(document.root()), |id| document.element_by_id(id))?;
            part.steps.iter().try_fold(start, |parent, position| parent.child_elements().nth(position - 1))
        })
    }
}

impl<'a> PointerPart<'a> {
    fn parse(data: &'a str) -> Option<Self> {
        let mut pieces = data.split('/');
        let id = pieces.next().filter(|id| !id.is_empty());
        let position = |step: &str| step.parse().ok().filter(|_| step.starts_with(|c| matches!(c, '1'..='9')));
        let steps: Vec<usize> = pieces.map(position).collect::<Option<_>>()?;
        id.map_or(!steps.is_empty(), chars::is_ncname).then_some(Self { id, steps })
    }
}

/// The offset of the parenthesis that ends a part. Others come in pairs, or are escaped with `^`.
fn data_length(text: &str) -> Option<usize> {
    let (mut bytes, mut depth) = (text.bytes().enumerate(), 0usize);
    loop {
        match bytes.next()? {
            (at, b')') if depth == 0 => return Some(at),
            (_, b')') => depth -= 1,
            (_, b'(') => depth += 1,
            (_, b'^') => drop(bytes.next()?),
            _ => {}
        }
    }
}
