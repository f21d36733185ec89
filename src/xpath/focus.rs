//! The focus, and the frame that holds the variables of one function call or rule.

use std::cell::{Cell, RefCell};

use crate::xml::{Node, NodeKind};
use crate::xpath::error::{Error, Result};
use crate::xpath::ir::Slot;
use crate::xpath::limits::{self, CALL_COST, MAX_CALL_DEPTH, MAX_WORK};
use crate::xpath::value::{Item, Sequence};

#[derive(Clone, Copy)]
pub struct Focus<'a, 'f> {
    pub item: Option<&'f Item<'a>>,
    pub position: usize,
    /// Zero while items are streamed to an expression that does not call `last()`.
    pub size: usize,
    pub frame: &'f Frame<'a>,
}

impl<'a, 'f> Focus<'a, 'f> {
    pub fn new(item: Option<&'f Item<'a>>, frame: &'f Frame<'a>) -> Self {
        Focus { item, position: 1, size: 1, frame }
    }

    #[inline]
    pub fn at<'g>(&'g self, item: &'g Item<'a>, position: usize, size: usize) -> Focus<'a, 'g> {
        Focus { item: Some(item), position, size, frame: self.frame }
    }

    #[inline]
    pub fn item(&self) -> Result<&'f Item<'a>> {
        self.item.ok_or_else(|| Error::new("XPDY0002", "there is no context item here"))
    }

    pub fn position(&self) -> Result<usize> {
        self.item().map(|_| self.position)
    }

    pub fn size(&self) -> Result<usize> {
        self.item().map(|_| self.size)
    }

    #[inline]
    pub fn node(&self) -> Result<Node<'a>> {
        match self.item()? {
            Item::Node(node) => Ok(*node),
            other => {
                Err(Error::new("XPTY0020", format!("a path needs a node to start from, not {}", other.describe())))
            }
        }
    }

    #[inline]
    pub fn root(&self) -> Result<Node<'a>> {
        let root = self.node()?.document().root();
        if root.kind() != NodeKind::Document {
            return Err(Error::new("XPDY0050", "`/` needs a tree that has a document node"));
        }
        Ok(root)
    }
}

pub struct Frame<'a> {
    slots: Box<[RefCell<SlotValue<'a>>]>,
    /// Counts assignments, so that a memo can tell whether it is newer than the variables it used.
    clock: Cell<u64>,
    work: Cell<u64>,
    depth: u32,
    /// Whether this thread is evaluating a global variable.
    pub in_global: bool,
}

struct SlotValue<'a> {
    /// An error is stored, and raised only when the variable is used, as under lazy evaluation.
    value: Result<Sequence<'a>>,
    set_at: u64,
    /// For a memo, the context node that it was evaluated at.
    anchor: Option<Node<'a>>,
}

impl<'a> Frame<'a> {
    pub fn new(slots: Slot) -> Self {
        let unset = |_| RefCell::new(SlotValue { value: Ok(Sequence::Empty), set_at: 0, anchor: None });
        Frame {
            slots: (0..slots).map(unset).collect(),
            clock: Cell::new(0),
            work: Cell::new(0),
            depth: 0,
            in_global: false,
        }
    }

    /// Runs a call in a new frame, within the limits on depth and work.
    pub fn call<T>(&self, slots: Slot, body: impl FnOnce(&mut Frame<'a>) -> Result<T>) -> Result<T> {
        if self.depth >= MAX_CALL_DEPTH {
            let message = format!("functions call each other more than {MAX_CALL_DEPTH} levels deep");
            return Err(limits::exceeded(message).with_help("does the recursion have a base case?"));
        }
        self.spend(CALL_COST)?;
        let mut inner =
            Frame { work: self.work.clone(), depth: self.depth + 1, in_global: self.in_global, ..Frame::new(slots) };
        let result = limits::with_stack(|| body(&mut inner));
        self.work.set(inner.work.get());
        result
    }

    #[inline]
    pub fn spend(&self, work: u64) -> Result<()> {
        self.work.set(self.work.get().saturating_add(work));
        if self.work.get() > MAX_WORK {
            return Err(limits::exceeded(format!("the expression takes more than {MAX_WORK} steps")));
        }
        Ok(())
    }

    pub fn work(&self) -> u64 {
        self.work.get()
    }

    /// Gives the next expression the full budget of work.
    #[inline]
    pub fn reset_work(&self) {
        self.work.set(0);
    }

    #[inline]
    pub fn get(&self, slot: Slot) -> Result<Sequence<'a>> {
        self.slots[slot as usize].borrow().value.clone()
    }

    #[inline]
    pub fn set(&self, slot: Slot, value: Result<Sequence<'a>>) {
        self.set_memo(slot, value, None);
    }

    #[inline]
    pub fn set_memo(&self, slot: Slot, value: Result<Sequence<'a>>, anchor: Option<Node<'a>>) {
        self.clock.set(self.clock.get() + 1);
        self.slots[slot as usize].replace(SlotValue { value, set_at: self.clock.get(), anchor });
    }

    /// A memo's value, if it was evaluated at the node `anchor` and none of `inputs` has been set since.
    #[inline]
    pub fn get_memo(&self, slot: Slot, anchor: Option<Node<'a>>, inputs: &[Slot]) -> Option<Result<Sequence<'a>>> {
        let memo = self.slots[slot as usize].borrow();
        let is_older = |input: &Slot| self.slots[*input as usize].borrow().set_at < memo.set_at;
        (memo.set_at > 0 && memo.anchor == anchor && inputs.iter().all(is_older)).then(|| memo.value.clone())
    }
}
