//! Fast paths for a child path that selects at most one node: the node, a cast of its text, and string functions whose
//! result is a slice of the source.
//!
//! Nothing here raises an error. A function returns `None` if it does not apply, and the caller takes the general path.

use std::borrow::Cow;

use super::Session;
use super::string_ops::find;
use crate::xml::{Document, NameId, Node, NodeId, NodeKind, chars};
use crate::xpath::atomic::{Atomic, Str};
use crate::xpath::focus::Focus;
use crate::xpath::ir::{Expr, Op, Step, StringFunction, StringOp, Test};
use crate::xpath::types::{ItemType, Occurrence, SequenceType};

/// In a subtree up to this size, checking that a child is the only one of its name is cheap.
const MAX_SCANNED_SUBTREE: u32 = 96;

#[derive(Clone, Copy, PartialEq)]
pub enum Lookup {
    Nothing,
    One(NodeId),
    Unknown,
}

impl<'a> Session<'a> {
    /// The path's only node, or `Some(None)` if it selects nothing.
    #[inline(always)]
    pub(super) fn single_node(&self, start: &Expr, steps: &[Step], focus: &Focus<'a, '_>) -> Option<Option<Node<'a>>> {
        let from = self.child_path_start(start, steps, focus).filter(|_| steps[0].is_single_node)?;
        match self.follow(steps, from.document(), from.id()) {
            Lookup::Nothing => Some(None),
            Lookup::One(id) => Some(Some(from.document().node(id))),
            Lookup::Unknown => None,
        }
    }

    #[inline(never)]
    fn follow(&self, steps: &[Step], document: &Document, mut id: NodeId) -> Lookup {
        for step in steps {
            let known = |id: Option<NodeId>| id.map_or(Lookup::Nothing, Lookup::One);
            let found = match step.test {
                Test::Named(kind, number) => match self.name_in_checked(number) {
                    None => Lookup::Nothing,
                    Some(name) if kind == NodeKind::Attribute => known(document.attribute_named(id, name)),
                    Some(name) => self.only_child(document, id, name),
                },
                _ => known(document.parent_id(id)),
            };
            let Lookup::One(next) = found else { return found };
            id = next;
        }
        Lookup::One(id)
    }

    #[inline(always)]
    fn only_child(&self, document: &Document, id: NodeId, name: NameId) -> Lookup {
        let (first, has_more) = if let Some(index) = &self.child_index {
            let mut children = index.children(id, name);
            (children.next(), children.next().is_some())
        } else {
            let end = document.subtree_end(id);
            if end - id > MAX_SCANNED_SUBTREE {
                return Lookup::Unknown;
            }
            let first = document.next_named(id + 1..end, name);
            (first, first.and_then(|first| document.next_named(document.subtree_end(first)..end, name)).is_some())
        };
        first.map_or(Lookup::Nothing, |first| if has_more { Lookup::Unknown } else { Lookup::One(first) })
    }

    /// The result of a cast such as `xs:decimal(a/b)`.
    pub(super) fn cast_single_node(
        &self,
        operand: &Expr,
        target: &SequenceType,
        focus: &Focus<'a, '_>,
    ) -> Option<Option<Atomic<'a>>> {
        let (Op::Path(start, steps), ItemType::Atomic(kind), Occurrence::Optional) =
            (&operand.op, &target.item, target.occurrence)
        else {
            return None;
        };
        let Some(node) = self.single_node(start, steps, focus)? else { return Some(None) };
        Atomic::Untyped(Str::Borrowed(node.borrowed_string_value()?)).cast(*kind).ok().map(Some)
    }

    /// An expression's value as the argument of a string function. An empty sequence is the empty string.
    #[inline(always)]
    pub(super) fn borrowed_string(&self, expr: &'a Expr, focus: &Focus<'a, '_>) -> Option<&'a str> {
        expr.as_text().or_else(|| self.text_of_node(expr, focus))
    }

    fn text_of_node(&self, expr: &'a Expr, focus: &Focus<'a, '_>) -> Option<&'a str> {
        let (call, string_op) = match &expr.op {
            Op::Context => return focus.item?.as_node()?.borrowed_string_value(),
            Op::Path(start, steps) => {
                return self.single_node(start, steps, focus)?.map_or(Some(""), Node::borrowed_string_value);
            }
            Op::Builtin(call) if let Some(StringOp::Function(string_op)) = call.string_op => (call, string_op),
            _ => return None,
        };
        let argument = |index: usize| self.borrowed_string(&call.arguments[index], focus);
        let named = || focus.item?.as_node().filter(|_| matches!(call.arguments[0].op, Op::Context));
        let lacks = |text: &&str, changed: fn(&u8) -> bool| text.bytes().all(|byte| byte.is_ascii() && !changed(&byte));
        match string_op {
            StringFunction::Name => named().map(Node::qualified_name),
            StringFunction::LocalName => named().map(Node::local_name),
            StringFunction::String => argument(0),
            StringFunction::NormalizeSpace => argument(0).and_then(normalized),
            StringFunction::UpperCase => argument(0).filter(|text| lacks(text, u8::is_ascii_lowercase)),
            StringFunction::LowerCase => argument(0).filter(|text| lacks(text, u8::is_ascii_uppercase)),
            StringFunction::Before | StringFunction::After => {
                let (text, part) = (argument(0)?, argument(1)?);
                let cut = |at| if string_op == StringFunction::Before { &text[..at] } else { &text[at + part.len()..] };
                Some(find(text, part).map_or("", cut))
            }
            StringFunction::Concat => None,
        }
    }
}

#[inline]
fn normalized(text: &str) -> Option<&str> {
    const WORD: usize = 16;
    if text.len() <= WORD && text.bytes().all(|byte| byte > b' ') {
        return Some(text);
    }
    match chars::normalize_space(text) {
        Cow::Borrowed(trimmed) => Some(trimmed),
        Cow::Owned(_) => None,
    }
}
