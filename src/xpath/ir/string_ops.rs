//! Operations that the evaluator runs directly on string slices: common built-in functions, and comparisons with short
//! literals.

use std::num::NonZeroU64;

use super::{BuiltinCall, Expr, Op};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StringOp {
    Function(StringFunction),
    Test(StringTest),
    Length,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StringFunction {
    Name,
    LocalName,
    String,
    NormalizeSpace,
    UpperCase,
    LowerCase,
    Concat,
    Before,
    After,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StringTest {
    Contains,
    /// `contains(' A B ', concat(' ', x, ' '))`: membership in a literal list with this separator.
    InList(u8),
    StartsWith,
    EndsWith,
}

impl StringOp {
    pub fn of(call: &BuiltinCall) -> Option<StringOp> {
        let by_code_points = call.arguments.len() == 2 && call.statics.default_collation.is_none();
        Some(match call.builtin.name {
            "fn:name" => StringOp::Function(StringFunction::Name),
            "fn:local-name" => StringOp::Function(StringFunction::LocalName),
            "fn:string" => StringOp::Function(StringFunction::String),
            "fn:normalize-space" => StringOp::Function(StringFunction::NormalizeSpace),
            "fn:upper-case" => StringOp::Function(StringFunction::UpperCase),
            "fn:lower-case" => StringOp::Function(StringFunction::LowerCase),
            "fn:concat" => StringOp::Function(StringFunction::Concat),
            "fn:string-length" => StringOp::Length,
            "fn:substring-before" if by_code_points => StringOp::Function(StringFunction::Before),
            "fn:substring-after" if by_code_points => StringOp::Function(StringFunction::After),
            "fn:contains" if by_code_points => {
                StringOp::Test(list_separator(call).map_or(StringTest::Contains, StringTest::InList))
            }
            "fn:starts-with" if by_code_points => StringOp::Test(StringTest::StartsWith),
            "fn:ends-with" if by_code_points => StringOp::Test(StringTest::EndsWith),
            _ => return None,
        })
    }
}

fn list_separator(contains: &BuiltinCall) -> Option<u8> {
    let [list, Expr { op: Op::Builtin(concat), .. }] = &contains.arguments[..] else { return None };
    let [before, _, after] = &concat.arguments[..] else { return None };
    let &[separator] = before.as_text()?.as_bytes() else { return None };
    let is_concat = concat.string_op == Some(StringOp::Function(StringFunction::Concat));
    (is_concat && list.as_text().is_some() && after.as_text() == before.as_text()).then_some(separator)
}

/// An equality between a short literal and an operand that the ruleset repeats. The operand's number identifies its
/// cache.
#[derive(Clone, Copy, Debug)]
pub struct ShortStringTest {
    pub operand: u32,
    pub literal: ShortString,
}

/// A string of up to seven bytes, packed into a word whose top byte is its length plus one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ShortString(NonZeroU64);

impl ShortString {
    pub fn of(text: &str) -> Option<ShortString> {
        let length = Some(text.len() as u64).filter(|length| *length < 8)?;
        NonZeroU64::new(text.bytes().fold(0, |word, byte| word << 8 | u64::from(byte)) | (length + 1) << 56)
            .map(ShortString)
    }

    pub fn word(self) -> u64 {
        self.0.get()
    }
}
