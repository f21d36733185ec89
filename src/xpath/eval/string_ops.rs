//! The most common string functions, run on string slices, so that a test such as `normalize-space(code) = 'S'` builds
//! no sequence.
//!
//! An argument that is not obviously one string goes through the function conversion rules, which raise any errors.

use std::borrow::Cow;
use std::ops::Deref;

use foldhash::HashSet;

use super::Session;
use super::stream::{CONTINUE, STOP};
use crate::xml::{Node, chars};
use crate::xpath::atomic::Str;
use crate::xpath::error::Result;
use crate::xpath::focus::Focus;
use crate::xpath::functions::{check_text, lower_case, upper_case};
use crate::xpath::ir::{
    BuiltinCall, Expr, ItemClass, NodeOrder, Op, ShortString, StringFunction, StringOp, StringTest, Uses,
};
use crate::xpath::value::{Item, Sequence};

/// A string that is copied into shared memory only if it becomes an item.
pub enum StringValue<'a> {
    Shared(Str<'a>),
    Owned(String),
}

impl Deref for StringValue<'_> {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        match self {
            StringValue::Shared(text) => text,
            StringValue::Owned(text) => text,
        }
    }
}

impl<'a> From<Cow<'a, str>> for StringValue<'a> {
    #[inline]
    fn from(text: Cow<'a, str>) -> Self {
        match text {
            Cow::Borrowed(text) => StringValue::Shared(Str::Borrowed(text)),
            Cow::Owned(text) => StringValue::Owned(text),
        }
    }
}

impl<'a> StringValue<'a> {
    #[inline]
    fn transform(self, change: impl for<'t> FnOnce(&'t str) -> Cow<'t, str>) -> Self {
        match self {
            StringValue::Shared(Str::Borrowed(text)) => change(text).into(),
            StringValue::Shared(shared) => StringValue::Shared(shared.transform(change)),
            StringValue::Owned(text) => StringValue::Owned(change(&text).into_owned()),
        }
    }
}

impl<'a> Session<'a> {
    pub(super) fn run_string_op(
        &self,
        string_op: StringOp,
        call: &'a BuiltinCall,
        focus: &Focus<'a, '_>,
    ) -> Result<Sequence<'a>> {
        Ok(match string_op {
            StringOp::Test(test) => Sequence::one(self.test_text(test, call, focus)?),
            StringOp::Length => Sequence::one(self.text_length(call, focus)?),
            StringOp::Function(string_op) => match self.make_text(string_op, call, focus)? {
                StringValue::Shared(text) => Sequence::one(text),
                StringValue::Owned(text) => Sequence::one(text),
            },
        })
    }

    #[inline(never)]
    pub(super) fn test_text(&self, test: StringTest, call: &'a BuiltinCall, focus: &Focus<'a, '_>) -> Result<bool> {
        let passes = |text: &str, part: &str| match test {
            StringTest::Contains | StringTest::InList(_) => find(text, part).is_some(),
            StringTest::StartsWith => text.starts_with(part),
            StringTest::EndsWith => {
                text.as_bytes().last() == part.as_bytes().last() && text.ends_with(part) || part.is_empty()
            }
        };
        if let Some(text) = self.borrowed_string(&call.arguments[0], focus) {
            if let Some(part) = self.borrowed_string(&call.arguments[1], focus) {
                return Ok(passes(text, part));
            }
            if let StringTest::InList(separator) = test
                && let Some(is_listed) = self.look_up_in_list(call, text, separator, focus)
            {
                return Ok(is_listed);
            }
        }
        Ok(passes(&self.text_argument(call, 0, focus)?, &self.text_argument(call, 1, focus)?))
    }

    /// `contains(' A B C ', concat(' ', code, ' '))`. `None` unless the code is short and has no separator in it.
    fn look_up_in_list(&self, call: &'a BuiltinCall, list: &str, separator: u8, focus: &Focus<'a, '_>) -> Option<bool> {
        let Op::Builtin(concat) = &call.arguments[1].op else { return None };
        let code = self.borrowed_string(&concat.arguments[1], focus)?;
        let code = ShortString::of(code).filter(|_| code.bytes().all(|byte| byte != separator))?;
        let prepare = || {
            let mut members = list.split(char::from(separator));
            // The first and last pieces lack a separator on one side, so they cannot match.
            members.next();
            members.next_back();
            Box::new(members.filter_map(ShortString::of).collect::<HashSet<_>>()) as _
        };
        Some(call.site.prepared.get_or_init(prepare).downcast_ref::<HashSet<ShortString>>()?.contains(&code))
    }

    fn make_text(
        &self,
        string_op: StringFunction,
        call: &'a BuiltinCall,
        focus: &Focus<'a, '_>,
    ) -> Result<StringValue<'a>> {
        let argument = |index| self.text_argument(call, index, focus);
        let text = match string_op {
            StringFunction::Name | StringFunction::LocalName => {
                let node = match (&call.arguments[0].op, focus.item) {
                    (Op::Context, Some(Item::Node(node))) => Some(*node),
                    _ => self.converted_argument(call, 0, focus)?.first().and_then(Item::as_node),
                };
                let name = |node: Node<'a>| {
                    if string_op == StringFunction::Name { node.qualified_name() } else { node.local_name() }
                };
                return Ok(StringValue::Shared(Str::Borrowed(node.map_or("", name))));
            }
            StringFunction::String => return argument(0),
            StringFunction::NormalizeSpace => return Ok(argument(0)?.transform(chars::normalize_space)),
            StringFunction::Before | StringFunction::After => {
                let (text, part) = (argument(0)?, argument(1)?);
                let range = find(&text, &part).map_or(0..0, |at| {
                    if string_op == StringFunction::Before { 0..at } else { at + part.len()..text.len() }
                });
                return Ok(text.transform(|text| text[range].into()));
            }
            StringFunction::UpperCase => argument(0)?.transform(upper_case),
            StringFunction::LowerCase => argument(0)?.transform(lower_case),
            StringFunction::Concat => {
                let mut joined = String::with_capacity(32);
                for index in 0..call.arguments.len() {
                    let part = argument(index)?;
                    check_text(joined.len() + part.len())?;
                    joined.push_str(&part);
                }
                StringValue::Owned(joined)
            }
        };
        if let StringValue::Owned(built) = &text {
            check_text(built.len())?;
            focus.frame.spend(built.len() as u64 / 16)?;
        }
        Ok(text)
    }

    #[inline]
    fn text_argument(&self, call: &'a BuiltinCall, index: usize, focus: &Focus<'a, '_>) -> Result<StringValue<'a>> {
        match self.borrowed_string(&call.arguments[index], focus) {
            Some(text) => Ok(StringValue::Shared(Str::Borrowed(text))),
            None => self.computed_text(call, index, focus),
        }
    }

    pub(super) fn text_length(&self, call: &'a BuiltinCall, focus: &Focus<'a, '_>) -> Result<usize> {
        Ok(self.text_argument(call, 0, focus)?.chars().count())
    }

    fn computed_text(&self, call: &'a BuiltinCall, index: usize, focus: &Focus<'a, '_>) -> Result<StringValue<'a>> {
        let argument = &call.arguments[index];
        if let Some(text) = self.string_op_result(argument, focus) {
            return text;
        }
        match (&argument.op, focus.item) {
            (Op::Context, Some(Item::Node(node))) => return Ok(node.string_value().into()),
            // A path with predicates is not tried twice: nested, that would take exponential time.
            (Op::Path(start, steps), _) if argument.facts.size == 2 => {
                let mut first = None;
                let mut take = |node| Ok(first.replace(node).is_none());
                if self
                    .walk_path(start, steps, NodeOrder::Distinct, focus, &mut take)
                    .is_ok_and(|flow| flow == CONTINUE)
                {
                    return Ok(first.map_or(Cow::Borrowed(""), Node::string_value).into());
                }
            }
            _ => {}
        }
        Ok(StringValue::Shared(match self.converted_argument(call, index, focus)?.first() {
            Some(Item::Atomic(value)) if call.statics.xpath1_mode => value.xpath1_string(),
            Some(item) => item.string_value()?,
            None => Str::default(),
        }))
    }

    /// `None` unless the expression is a string operation that returns a string.
    #[inline]
    fn string_op_result(&self, expr: &'a Expr, focus: &Focus<'a, '_>) -> Option<Result<StringValue<'a>>> {
        let Op::Builtin(call) = &expr.op else { return None };
        let Some(StringOp::Function(string_op)) = call.string_op else { return None };
        Some(self.make_text(string_op, call, focus).map_err(|error| error.at(expr.span)))
    }

    /// Whether some value of `expr` is `wanted`, or with `equal` false, is not. `None` unless its values are known to
    /// be strings.
    #[inline]
    pub(super) fn has_text(
        &self,
        expr: &'a Expr,
        wanted: &str,
        equal: bool,
        focus: &Focus<'a, '_>,
    ) -> Option<Result<bool>> {
        let flow = match &expr.op {
            Op::Context => return Some(Ok((focus.item?.as_node()?.string_value() == wanted) == equal)),
            Op::Builtin(_) if let Some(text) = self.borrowed_string(expr, focus) => {
                return Some(Ok((text == wanted) == equal));
            }
            Op::Builtin(_) => return Some(self.string_op_result(expr, focus)?.map(|text| (*text == *wanted) == equal)),
            Op::Path(start, steps) if let Some(node) = self.single_node(start, steps, focus) => {
                return Some(Ok(node.is_some_and(|node| (node.string_value() == wanted) == equal)));
            }
            Op::Path(start, steps) => self.walk_path(start, steps, NodeOrder::MayRepeat, focus, &mut |node| {
                Ok((node.string_value() == wanted) != equal)
            }),
            Op::Slash(left, right) if left.facts.class == ItemClass::Nodes && returns_string(right) => {
                self.stream(left, NodeOrder::MayRepeat, focus, &mut |item| {
                    let text = self.string_op_result(right, &focus.at(&item, 1, 0)).transpose()?;
                    Ok(text.is_none_or(|text| (*text == *wanted) != equal))
                })
            }
            _ => return None,
        };
        Some(flow.map(|flow| flow == STOP).map_err(|error| error.at(expr.span)))
    }
}

fn returns_string(expr: &Expr) -> bool {
    matches!(&expr.op, Op::Builtin(call) if matches!(call.string_op, Some(StringOp::Function(_))))
        && !expr.facts.uses.any_of(Uses::POSITION_OR_SIZE)
}

/// Most texts are short, and building a searcher for one costs more than the search.
#[inline]
pub fn find(text: &str, part: &str) -> Option<usize> {
    const SHORT: usize = 32;
    match part.as_bytes() {
        [only] if text.len() <= SHORT => text.bytes().position(|byte| byte == *only),
        part => memchr::memmem::find(text.as_bytes(), part),
    }
}
