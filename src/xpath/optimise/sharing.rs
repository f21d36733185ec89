//! Common subexpression elimination across a ruleset.
//!
//! A path is cached from its second occurrence on. One that occurs once is streamed.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use foldhash::HashMap;

use super::Optimiser;
use crate::xpath::atomic::Comparison;
use crate::xpath::ir::{Expr, ItemClass, Op, ShortString, ShortStringTest, Step, Test, Uses};
use crate::xpath::limits::with_stack;
use crate::xpath::types::ItemType;
use crate::xpath::value::{Item, Sequence};

/// The largest path that is fingerprinted. Each level of nesting fingerprints its contents again.
const MAX_SHARED_SIZE: u32 = 200;

/// The fingerprints of the paths seen so far, each with its cache number once it has been seen twice.
#[derive(Default)]
pub struct SeenPaths(HashMap<Box<[u8]>, Option<u32>>);

impl Optimiser<'_> {
    /// Caches, for each node, a string operand that is compared with a short literal, from the operand's second
    /// occurrence on.
    pub(super) fn cache_short_string(&mut self, expr: &mut Expr) {
        const MAX_OPERAND_SIZE: u32 = 16;
        let Op::General { comparison: Comparison::Eq, left, right, short_string: test, .. } = &mut expr.op else {
            return;
        };
        let Some(literal) = right.as_text() else { return };
        let facts = &left.facts;
        let is_of_node = facts.uses == Uses::ITEM
            && facts.locals.is_empty()
            && facts.class == ItemClass::String
            && facts.size <= MAX_OPERAND_SIZE;
        // No path's fingerprint starts with this byte.
        let mut text = vec![u8::MAX];
        let Some(literal) = ShortString::of(literal).filter(|_| is_of_node && fingerprint(left, &mut text).is_some())
        else {
            return;
        };
        match self.in_program.0.entry(text.into()) {
            Entry::Vacant(first) => _ = first.insert(None),
            Entry::Occupied(mut again) => {
                let count = &mut self.program.short_string_operands;
                *test = Some(ShortStringTest {
                    operand: *again.get_mut().get_or_insert_with(|| std::mem::replace(count, *count + 1)),
                    literal,
                });
            }
        }
    }

    /// Caches the longest prefix of a path that was seen before and ends in a predicate. Returns whether there is one.
    pub(super) fn share_start(&mut self, expr: &mut Expr) -> bool {
        let span = expr.span;
        let (is_document_constant, can_cache) =
            (expr.facts.is_document_constant(), !expr.facts.uses.any_of(Uses::EFFECTS.and(Uses::POSITION_OR_SIZE)));
        let Op::Path(start, steps) = &mut expr.op else { return false };
        // A relative path of one step is nearly always evaluated at a different node each time.
        let is_worthwhile = is_document_constant || steps.len() > 1;
        if !can_cache
            || !is_worthwhile
            || expr.facts.size > MAX_SHARED_SIZE
            || steps.iter().all(|step| step.predicates.is_empty())
        {
            return false;
        }
        let seen_paths = if is_document_constant { &mut self.in_program.0 } else { &mut self.in_frame.0 };
        let (mut text, mut longest) = (Vec::with_capacity(256), None);
        let mut is_known = fingerprint(start, &mut text).is_some();
        for (index, step) in steps.iter_mut().enumerate() {
            // A step with a positional predicate stops early, and is cheaper uncached.
            is_known = is_known && step.ignores_positions() && fingerprint_step(step, &mut text).is_some();
            if is_known && !step.predicates.is_empty() {
                if seen_paths.contains_key(&text[..]) {
                    longest = Some((index, text.len()));
                } else {
                    seen_paths.insert(text[..].into(), None);
                }
            }
        }
        let Some((last, kept)) = longest.and_then(|(last, length)| Some((last, seen_paths.get_mut(&text[..length])?)))
        else {
            return false;
        };
        let counter = if is_document_constant { &mut self.program.cached } else { &mut *self.slots };
        let number = *kept.get_or_insert_with(|| std::mem::replace(counter, *counter + 1));
        let rest = steps.split_off(last + 1);
        let mut shared = Expr::new(Op::Path(Box::new(start.take()), std::mem::take(steps)), span);
        self.hoist_in_shared(&mut shared);
        shared.wrap(|inner| if is_document_constant { Op::Cached(number, inner) } else { Op::Memo(number, inner) });
        *expr = Expr::path(shared, rest, span);
        true
    }
}

fn fingerprint_step(step: &mut Step, text: &mut Vec<u8>) -> Option<()> {
    fingerprint_test(step, text)?;
    step.predicates.iter_mut().try_for_each(|predicate| fingerprint(&mut predicate.test, text))
}

fn fingerprint_test(step: &Step, text: &mut Vec<u8>) -> Option<()> {
    let (kind, name) = match step.test {
        Test::Named(kind, name) => (Some(kind), name),
        Test::Kind(kind) => (kind, u32::MAX),
        Test::Other(_) => return None,
    };
    text.extend([
        b'/',
        step.axis as u8,
        kind.map_or(u8::MAX, |kind| kind as u8),
        u8::try_from(step.predicates.len()).ok()?,
    ]);
    text.extend(name.to_le_bytes());
    Some(())
}

/// Appends bytes that are equal for two expressions only if they are equivalent. `None` for unsupported operations.
pub fn fingerprint(expr: &mut Expr, text: &mut Vec<u8>) -> Option<()> {
    let mut put = |tag: u8, detail: usize| {
        text.push(tag);
        text.extend(detail.to_le_bytes());
    };
    match &expr.op {
        Op::Context => put(0, 0),
        Op::Root => put(1, 0),
        Op::Local(slot) => put(2, *slot as usize),
        Op::Global(global) => put(3, *global as usize),
        Op::Slash(..) => put(4, 0),
        Op::And(_) => put(5, 0),
        Op::Or(_) => put(6, 0),
        Op::Not(_) => put(7, 0),
        Op::Exists(_) => put(8, 0),
        Op::Sequence(_) => put(9, 0),
        Op::Set(operator, ..) => put(10, *operator as usize),
        Op::Value(comparison, ..) => put(11, *comparison as usize),
        Op::General { comparison, xpath1_mode, .. } => put(12 + u8::from(*xpath1_mode), *comparison as usize),
        Op::Builtin(call) => {
            put(14, std::ptr::from_ref(call.builtin).addr());
            put(14, Arc::as_ptr(&call.statics).addr());
        }
        Op::Typed(operator, _, target, statics) => {
            let ItemType::Atomic(kind) = target.item else { return None };
            put(15, (*operator as usize) << 16 | (kind as usize) << 8 | target.occurrence as usize);
            put(15, Arc::as_ptr(statics).addr());
        }
        Op::Literal(Sequence::One(Item::Atomic(value))) => {
            let written = value.to_str();
            put(16, written.len() << 8 | value.type_of() as usize);
            text.extend(written.as_bytes());
        }
        Op::Path(_, steps) => {
            put(17, steps.len());
            steps.iter().try_for_each(|step| fingerprint_test(step, text))?;
        }
        _ => return None,
    }
    let mut is_known = true;
    with_stack(|| expr.op.for_each_child(&mut |child, _| is_known = is_known && fingerprint(child, text).is_some()));
    text.push(u8::MAX);
    is_known.then_some(())
}
