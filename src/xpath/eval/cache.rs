//! Cached values: globals, and the subexpressions that the optimiser hoists.
//!
//! All are lazy, so that hoisting an expression never adds an error.

use std::sync::atomic::{AtomicBool, AtomicU8, Ordering};
use std::sync::{Mutex, OnceLock};

use foldhash::HashMap;

use super::Session;
use super::session::lock;
use crate::xml::Node;
use crate::xpath::error::{Error, Result};
use crate::xpath::focus::{Focus, Frame};
use crate::xpath::ir::{Expr, Program, Slot, Uses};
use crate::xpath::value::{Item, Sequence};

/// The error code for a use of a global that failed. The global's own error is reported once, not at each use.
const FAILED_GLOBAL: &str = "xprobe/failed-global";

pub fn is_failed_global(error: &Error) -> bool {
    error.code() == FAILED_GLOBAL
}

pub struct ValueCache<'a> {
    globals: Box<[(OnceLock<Result<Sequence<'a>>>, AtomicBool)]>,
    /// Held by the one thread that is evaluating globals. With one lock, two threads cannot wait for each other.
    defining: Mutex<()>,
    cached: Box<[OnceLock<Result<Sequence<'a>>>]>,
    /// Cached booleans: 0 for unknown, 1 for false and 2 for true.
    booleans: Box<[AtomicU8]>,
    /// Cached values for trees other than the checked one.
    in_other_documents: Mutex<HashMap<(u32, Node<'a>), Result<Sequence<'a>>>>,
}

impl ValueCache<'_> {
    pub fn new(program: &Program) -> Self {
        ValueCache {
            globals: program.globals.iter().map(|_| Default::default()).collect(),
            defining: Mutex::new(()),
            cached: (0..program.cached).map(|_| OnceLock::new()).collect(),
            booleans: (0..program.cached).map(|_| AtomicU8::new(0)).collect(),
            in_other_documents: Mutex::default(),
        }
    }
}

impl<'a> Session<'a> {
    /// Sets the value of an external variable.
    pub fn supply(&self, global: u32, value: Sequence<'a>) {
        self.cache.globals[global as usize].0.get_or_init(|| Ok(value));
    }

    /// The name and error of each global that was needed and could not be evaluated.
    pub fn failed_globals(&self) -> impl Iterator<Item = (&'a str, &Error)> {
        self.program.globals.iter().zip(&self.cache.globals).filter_map(|(global, (value, _))| {
            Some((global.name.as_str(), value.get()?.as_ref().err().filter(|error| !is_failed_global(error))?))
        })
    }

    pub(super) fn global(&self, global: u32, frame: &Frame<'a>) -> Result<Sequence<'a>> {
        let value = match self.cache.globals[global as usize].0.get() {
            Some(value) => value,
            None => self.define(global, frame)?,
        };
        value.as_ref().cloned().map_err(|_| Error::new(FAILED_GLOBAL, "a global variable has no value"))
    }

    fn define(&self, global: u32, frame: &Frame<'a>) -> Result<&Result<Sequence<'a>>> {
        let ((value, begun), global) = (&self.cache.globals[global as usize], &self.program.globals[global as usize]);
        let _turn = (!frame.in_global).then(|| lock(&self.cache.defining));
        if let Some(value) = value.get() {
            return Ok(value);
        }
        let Some(routine) = &global.value else {
            return Err(Error::new("XPDY0002", format!("${} was given no value", global.name)));
        };
        if begun.swap(true, Ordering::Relaxed) {
            return Err(Error::new("XTDE0640", format!("${} depends on itself", global.name)));
        }
        let result = frame.call(routine.slots, |inner| {
            inner.in_global = true;
            self.value(&routine.body, &Focus::new(self.global_context.as_ref(), inner))
        });
        Ok(value.get_or_init(|| result))
    }

    pub(super) fn constant(
        &self,
        inner: &'a Expr,
        kept: &'a OnceLock<Sequence<'static>>,
        focus: &Focus<'a, '_>,
    ) -> Result<Sequence<'a>> {
        if let Some(value) = kept.get() {
            return Ok(value.borrowed());
        }
        let value = self.value(inner, focus)?;
        Ok(value.to_static().map_or(value, |lasting| kept.get_or_init(|| lasting).borrowed()))
    }

    /// Two threads may both evaluate it. Waiting instead could deadlock a recursive function.
    pub(super) fn cached(&self, number: u32, inner: &'a Expr, focus: &Focus<'a, '_>) -> Result<Sequence<'a>> {
        if inner.facts.uses.any_of(Uses::ROOT) {
            let Some(Item::Node(node)) = focus.item else { return self.value(inner, focus) };
            if !self.is_checked(node.document()) {
                let key = (number, node.document().root());
                let known = lock(&self.cache.in_other_documents).get(&key).cloned();
                return known.unwrap_or_else(|| {
                    let value = self.value(inner, focus);
                    lock(&self.cache.in_other_documents).entry(key).or_insert(value).clone()
                });
            }
        }
        let kept = &self.cache.cached[number as usize];
        if let Some(value) = kept.get() {
            return value.clone();
        }
        let value = self.value(inner, focus);
        kept.get_or_init(|| value).clone()
    }

    /// The effective boolean value of a cached expression, which is stored in one byte.
    #[inline(never)]
    pub(super) fn cached_boolean(&self, number: u32, inner: &'a Expr, focus: &Focus<'a, '_>) -> Result<bool> {
        let (boolean, kept) = (&self.cache.booleans[number as usize], &self.cache.cached[number as usize]);
        if !matches!(focus.item, Some(Item::Node(node)) if self.is_checked(node.document())) || kept.get().is_some() {
            return self.cached(number, inner, focus)?.effective_boolean();
        }
        if let known @ 1.. = boolean.load(Ordering::Relaxed) {
            return Ok(known == 2);
        }
        let holds = self.boolean(inner, focus).inspect_err(|error| _ = kept.set(Err(error.clone())))?;
        boolean.store(1 + u8::from(holds), Ordering::Relaxed);
        Ok(holds)
    }

    pub(super) fn memo(&self, slot: Slot, inner: &'a Expr, focus: &Focus<'a, '_>) -> Result<Sequence<'a>> {
        let uses = inner.facts.uses;
        let anchor = match focus.item {
            _ if !uses.any_of(Uses::FOCUS) => None,
            Some(Item::Node(node)) if uses.any_of(Uses::ITEM) => Some(*node),
            Some(Item::Node(node)) => Some(node.document().root()),
            _ => return self.value(inner, focus),
        };
        focus.frame.get_memo(slot, anchor, &inner.facts.locals).unwrap_or_else(|| {
            let value = self.value(inner, focus);
            focus.frame.set_memo(slot, value.clone(), anchor);
            value
        })
    }
}
