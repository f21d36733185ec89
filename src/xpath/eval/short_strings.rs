//! Caches, for each node, the short string that an expression returns there.
//!
//! Rulesets compare the same expression at the same nodes with one code after another: `normalize-space(id) = 'S'`,
//! then `'Z'`.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use super::Session;
use crate::xpath::atomic::Atomic;
use crate::xpath::focus::Focus;
use crate::xpath::ir::{Expr, Op, ShortString, ShortStringTest};
use crate::xpath::value::{Item, Sequence};

/// A table has a word for each node, so larger documents do not get one.
const MAX_NODES: u32 = 1 << 14;

/// Markers that are distinct from every `ShortString`.
const UNKNOWN: u64 = 0;
const NO_VALUE: u64 = 1;
const LONG_TEXT: u64 = 2;
const SEVERAL_OR_ERROR: u64 = 3;

/// One table for each cached operand.
pub type ShortStringTables = Box<[OnceLock<Box<[AtomicU64]>>]>;

impl<'a> Session<'a> {
    /// Whether `operand` equals the test's literal. `None` if the general comparison is needed.
    #[inline]
    pub(super) fn equals_short_string(
        &self,
        test: ShortStringTest,
        operand: &'a Expr,
        focus: &Focus<'a, '_>,
    ) -> Option<bool> {
        let node = focus
            .item?
            .as_node()
            .filter(|node| self.can_walk_child_path(*node) && node.document().node_count() <= MAX_NODES)?;
        let table = self.short_strings[test.operand as usize]
            .get_or_init(|| (0..node.document().node_count()).map(|_| AtomicU64::new(UNKNOWN)).collect());
        let place = &table[node.id() as usize];
        let mut word = place.load(Ordering::Relaxed);
        if word == UNKNOWN {
            word = self.evaluate_short_string(operand, focus);
            place.store(word, Ordering::Relaxed);
        }
        (word != SEVERAL_OR_ERROR).then_some(word == test.literal.word())
    }

    #[inline(never)]
    fn evaluate_short_string(&self, operand: &'a Expr, focus: &Focus<'a, '_>) -> u64 {
        if let (Op::Builtin(_), Some(text)) = (&operand.op, self.borrowed_string(operand, focus)) {
            return ShortString::of(text).map_or(LONG_TEXT, ShortString::word);
        }
        match self.value(operand, focus) {
            Ok(Sequence::Empty) => NO_VALUE,
            Ok(Sequence::One(Item::Atomic(Atomic::String(text, _)))) => {
                ShortString::of(&text).map_or(LONG_TEXT, ShortString::word)
            }
            _ => SEVERAL_OR_ERROR,
        }
    }
}
