//! `fn:xml-to-json`.

use foldhash::HashSet;

use super::scanner::units;
use super::{new_line, write_character};
use crate::xml::{Node, NodeKind, chars};
use crate::xpath::atomic::{Atomic, AtomicType};
use crate::xpath::context::FN;
use crate::xpath::error::{Error, Result, quoted};
use crate::xpath::functions::Call;
use crate::xpath::limits::with_stack;
use crate::xpath::value::Sequence;

pub fn xml_to_json<'a>(call: &Call<'a, '_>) -> Result<Sequence<'a>> {
    let mut writer = Writer { out: String::new(), indent: call.options(1).flag("indent")? == Some(true) };
    let Some(node) = call.node(0) else { return Ok(Sequence::Empty) };
    let roots = if node.kind() == NodeKind::Document { members(node)? } else { vec![node] };
    let [root] = roots[..] else { return Err(invalid(node, "must hold exactly one element")) };
    writer.value(root, 0)?;
    call.built(writer.out)
}

struct Writer {
    out: String,
    indent: bool,
}

impl Writer {
    fn value(&mut self, element: Node, depth: usize) -> Result<()> {
        if element.kind() != NodeKind::Element || element.namespace_uri() != FN {
            return Err(invalid(element, &format!("is not an element in the namespace {FN}")));
        }
        let known = |name: &str| matches!(name, "key" | "escaped-key" | "escaped");
        let is_stray =
            |node: &Node| node.namespace_uri() == FN || (node.namespace_uri().is_empty() && !known(node.local_name()));
        if let Some(stray) = element.attributes().find(is_stray) {
            return Err(invalid(element, &format!("cannot have the attribute {}", stray.qualified_name())));
        }
        match element.local_name() {
            "map" => with_stack(|| self.container(element, depth, '{', '}')),
            "array" => with_stack(|| self.container(element, depth, '[', ']')),
            _ if element.child_elements().next().is_some() => Err(invalid(element, "cannot hold elements")),
            name => self.scalar(element, name, &element.string_value()),
        }
    }

    fn scalar(&mut self, element: Node, name: &str, text: &str) -> Result<()> {
        let typed = |kind| Atomic::string(text).cast(kind).ok().filter(|value| value.number().is_finite());
        let value = match name {
            "string" => return self.string(text, flag(element, "escaped")?),
            "number" => typed(AtomicType::Double),
            "boolean" => typed(AtomicType::Boolean),
            "null" => chars::trim(text).is_empty().then(|| Atomic::string("null")),
            _ => return Err(invalid(element, "is not the name of a JSON type")),
        };
        self.out += &value.ok_or_else(|| invalid(element, &format!("cannot hold {}", quoted(text))))?.to_str();
        Ok(())
    }

    fn container(&mut self, element: Node, depth: usize, opener: char, closer: char) -> Result<()> {
        let (members, mut keys) = (members(element)?, HashSet::default());
        self.out.push(opener);
        for (index, member) in members.iter().enumerate() {
            self.out += if index == 0 { "" } else { "," };
            if self.indent {
                new_line(&mut self.out, depth + 1);
            }
            if opener == '{' {
                let key = member.attribute_value("key").ok_or_else(|| invalid(*member, "has no key"))?;
                let start = self.out.len();
                self.string(key, flag(*member, "escaped-key")?)?;
                if !keys.insert(units(&self.out[start..]).flatten().map(|unit| unit.code).collect::<Vec<_>>()) {
                    return Err(invalid(element, &format!("has the key {} twice", quoted(key))));
                }
                self.out += if self.indent { ": " } else { ":" };
            }
            self.value(*member, depth + 1)?;
        }
        if self.indent && !members.is_empty() {
            new_line(&mut self.out, depth);
        }
        self.out.push(closer);
        Ok(())
    }

    /// In a text that is `escaped`, the escapes are copied unchanged.
    fn string(&mut self, text: &str, escaped: bool) -> Result<()> {
        self.out.push('"');
        if escaped {
            for unit in units(text) {
                let unit =
                    unit.ok_or_else(|| Error::new("FOJS0007", format!("{} has an invalid escape", quoted(text))))?;
                match char::from_u32(unit.code).filter(|_| !unit.written.starts_with('\\')) {
                    Some(c) => write_character(&mut self.out, c),
                    None => self.out += unit.written,
                }
            }
        } else {
            text.chars().for_each(|c| write_character(&mut self.out, c));
        }
        self.out.push('"');
        Ok(())
    }
}

fn members(parent: Node<'_>) -> Result<Vec<Node<'_>>> {
    if parent.children().any(|child| child.kind() == NodeKind::Text && !chars::trim(child.value()).is_empty()) {
        return Err(invalid(parent, "cannot hold text"));
    }
    Ok(parent.child_elements().collect())
}

fn flag(element: Node, name: &str) -> Result<bool> {
    match element.attribute_value(name).map(chars::trim) {
        Some("true" | "1") => Ok(true),
        Some("false" | "0") | None => Ok(false),
        Some(_) => Err(invalid(element, &format!("has a value for {name} that is not a boolean"))),
    }
}

fn invalid(node: Node, problem: &str) -> Error {
    Error::new("FOJS0006", format!("the XML does not represent JSON: {} {problem}", node.path().expanded()))
}
